//! Where the cells of an integer array lie in their common range: a strip for each value of the first index.

use indexmap::IndexMap;

use super::canvas::{Scale, frame, row_label};
use super::markup::{caption, escape, pane};
use crate::report::words::count;
use crate::solution::Grid;
use crate::value::{Kind, Value, Variable};

const ROW: f64 = 15.0;
const MOST_ROWS: usize = 400;
const MOST_MARKS: usize = 20_000;

/// Nothing for an array that is small, has few values to choose from, or is mostly zero.
pub(super) fn chart(variable: &Variable, cells: &[Value]) -> String {
    let numbers = || cells.iter().filter_map(Value::as_float);
    let (scale, zeros) = (Scale::across(numbers()), numbers().filter(|&number| number == 0.0).count());
    let is_spread = scale.high - scale.low >= 4.0 && numbers().any(|number| Some(number) != cells[0].as_float());
    let suits = matches!(variable.kind, Kind::Int) && (4..=MOST_MARKS).contains(&cells.len());
    if !suits || !is_spread || 2 * zeros > cells.len() {
        return String::new();
    }
    let list = Grid::list(variable, 0..cells.len());
    let mut strips = IndexMap::<String, Vec<(usize, f64)>>::new();
    for ((indices, _), cell) in list.rows.iter().zip(numbers().enumerate()) {
        let label =
            if indices.len() > 1 { format!("{} {}", list.header[0], indices[0]) } else { variable.name.to_string() };
        strips.entry(label).or_default().push(cell);
    }
    let mut drawing = String::new();
    for (row, (label, cells)) in strips.iter().take(MOST_ROWS).enumerate() {
        let y = ROW * (row as f64 + 0.5);
        drawing += &row_label(label, y);
        for &(offset, number) in cells {
            let (x, name) = (scale.at(number), variable.shape.cell_name(&variable.name, offset));
            let ends = format!("x1=\"{x:.1}\" x2=\"{x:.1}\" y1=\"{}\" y2=\"{}\"", y - 5.5, y + 5.5);
            drawing += &format!("<line class=\"tick\" {ends}><title>{} = {number}</title></line>\n", escape(&name));
        }
    }
    let rows = strips.len().min(MOST_ROWS);
    let chart = pane(&frame(&format!("The values of {}", variable.name), scale, "", ROW * rows as f64, &drawing));
    match strips.len() - rows {
        0 => chart,
        more => chart + &caption(&format!("Not drawn: {}.", count(more, "more strip"))),
    }
}
