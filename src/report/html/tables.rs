//! Values as tables, shaded by size.

use super::heat::{self, Shades};
use super::markup::{caption, escape, pane};
use crate::report::words::count;
use crate::solution::{Grid, show};
use crate::value::{Value, Variable};

/// A browser lays out this many cells at once without delay.
const MOST_CELLS: usize = 20_000;
/// A matrix with more columns than this does not fit the page, and gets a map too.
const WIDE: usize = 26;
const MOST_COLUMNS: usize = 400;
/// A list longer than this is cut into parts that stand side by side.
const LONG: usize = 12;

pub(super) fn scalars(scalars: &[(&Variable, &Value)]) -> String {
    let row = |(variable, value): &(&Variable, &Value)| {
        format!("<tr><th>{}</th><td>{}</td></tr>\n", escape(&variable.name), escape(&show(value)))
    };
    side_by_side(scalars, |part| table(&part.iter().map(row).collect::<String>()))
}

pub(super) fn array(variable: &Variable, cells: &[Value]) -> String {
    let is_blank = |cell: &Value| match cell {
        Value::Interval(interval) => !interval.present,
        _ => cell.as_float() == Some(0.0),
    };
    let filled: Vec<usize> = (0..cells.len()).filter(|&offset| !is_blank(&cells[offset])).collect();
    let is_sparse = cells.len() > 10 * LONG && 4 * filled.len() < cells.len();
    let fits = filled.len() <= MOST_CELLS && cells.len() <= 10 * MOST_CELLS;
    let matrix = Grid::matrix(variable, if fits { cells.len() } else { cells.len().min(MOST_CELLS) }, MOST_COLUMNS);
    let is_wide = |matrix: &Grid| matrix.header.len() > WIDE;
    let has_numbers = cells.first().is_some_and(|cell| cell.as_float().is_some());

    let mut html = match &matrix {
        Some(matrix) if is_wide(matrix) && has_numbers && fits => pane(&heat::map(variable, cells, matrix)),
        _ => String::new(),
    };
    let is_large = |matrix: &Grid| is_wide(matrix) || matrix.rows.len() > 4 * LONG;
    let matrix = matrix.filter(|matrix| !(is_sparse && is_large(matrix)));
    let offsets = if matrix.is_none() && is_sparse { filled } else { (0..cells.len()).collect() };
    let shown = &offsets[..offsets.len().min(MOST_CELLS)];
    let shades = Shades::of(cells);
    html += &match matrix {
        Some(matrix) => {
            let rows = matrix.rows.partition_point(|(_, row)| row.iter().flatten().any(|&offset| offset < shown.len()));
            pane(&grid(&matrix.header, &matrix.rows[..rows], cells, shades))
        }
        None => {
            let list = Grid::list(variable, shown.iter().copied());
            side_by_side(&list.rows, |part| grid(&list.header, part, cells, shades))
        }
    };
    if cells.is_empty() {
        html += &caption("The array has no cells.");
    }
    if offsets.len() < cells.len() {
        let blank = if has_numbers { "zero" } else { "absent interval" };
        html += &caption(&format!("Not listed: {}.", count(cells.len() - offsets.len(), blank)));
    }
    if shown.len() < offsets.len() {
        html += &caption(&format!("Only the first {} are shown.", count(shown.len(), "cell")));
    }
    html
}

fn side_by_side<T>(rows: &[T], part: impl Fn(&[T]) -> String) -> String {
    let height = rows.len().div_ceil(5).clamp(LONG, 2 * LONG);
    let height = rows.len().div_ceil(rows.len().div_ceil(height).max(1)).max(1);
    pane(&rows.chunks(height).map(part).collect::<String>())
}

fn grid(header: &[String], rows: &[(Vec<String>, Vec<Option<usize>>)], cells: &[Value], shades: Shades) -> String {
    let headings =
        |texts: &[String]| -> String { texts.iter().map(|text| format!("<th>{}</th>", escape(text))).collect() };
    let cell = |offset: &Option<usize>| {
        let Some(value) = offset.map(|offset| &cells[offset]) else { return "<td></td>".to_owned() };
        let look = match shades.colour(value, 0.5) {
            Some(colour) => format!(" style=\"background:{colour}\""),
            None if value.as_float().is_some() => " class=\"zero\"".to_owned(),
            None => String::new(),
        };
        format!("<td{look}>{}</td>", escape(&show(value)))
    };
    let mut html = format!("<tr class=\"top\">{}</tr>\n", headings(header));
    for (indices, offsets) in rows {
        html += &format!("<tr>{}{}</tr>\n", headings(indices), offsets.iter().map(cell).collect::<String>());
    }
    table(&html)
}

fn table(rows: &str) -> String {
    format!("<table class=\"values\">\n{rows}</table>\n")
}
