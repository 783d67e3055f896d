//! Values as tables, shaded by size.

use super::escape;
use crate::solution::{Grid, show};
use crate::value::{Value, Variable};

/// A browser lays out this many cells at once without delay.
const MOST_CELLS: usize = 20_000;
const MOST_COLUMNS: usize = 120;

pub(super) fn scalars(scalars: &[(&Variable, &Value)]) -> String {
    let row = |(variable, value): &(&Variable, &Value)| {
        format!("<tr><th>{}</th><td>{}</td></tr>\n", escape(&variable.name), escape(&show(value)))
    };
    if scalars.is_empty() {
        String::new()
    } else {
        format!("<table class=\"values\">\n{}</table>\n", scalars.iter().map(row).collect::<String>())
    }
}

pub(super) fn array(variable: &Variable, cells: &[Value]) -> String {
    let shown = &cells[..cells.len().min(MOST_CELLS)];
    let grid =
        Grid::matrix(variable, shown.len(), MOST_COLUMNS).unwrap_or_else(|| Grid::list(variable, 0..shown.len()));
    let largest = shown.iter().filter_map(Value::as_float).fold(0.0, |largest: f64, value| largest.max(value.abs()));
    let headings =
        |texts: &[String]| -> String { texts.iter().map(|text| format!("<th>{}</th>", escape(text))).collect() };
    let cell = |offset: &Option<usize>| match offset.map(|offset| &cells[offset]) {
        Some(value) => format!("<td{}>{}</td>", shade(value, largest), escape(&show(value))),
        None => "<td></td>".to_owned(),
    };
    let mut html = format!("<table class=\"values\">\n<tr class=\"top\">{}</tr>\n", headings(&grid.header));
    for (indices, offsets) in &grid.rows {
        html += &format!("<tr>{}{}</tr>\n", headings(indices), offsets.iter().map(cell).collect::<String>());
    }
    html += "</table>\n";
    if shown.len() < cells.len() {
        html += &format!("<p class=\"more\">{} more cells are not shown.</p>\n", cells.len() - shown.len());
    }
    html
}

/// Blue for positive numbers and red for negative ones, never so dark that the text is lost.
fn shade(value: &Value, largest: f64) -> String {
    match value.as_float().filter(|&number| number != 0.0) {
        Some(number) => {
            let colour = if number > 0.0 { "37,99,201" } else { "192,48,44" };
            format!(" style=\"background:rgba({colour},{:.2})\"", 0.05 + 0.45 * number.abs() / largest)
        }
        None => String::new(),
    }
}
