//! Numbers as shades: in the cells of a table, and as a map of a matrix that is too wide to read as one.

use super::canvas::{LEFT, LETTER, RIGHT, column_label, drawing, row_label};
use super::markup::escape;
use crate::solution::{Grid, show};
use crate::value::{Value, Variable};

/// The shades of one array.
#[derive(Clone, Copy)]
pub(super) struct Shades {
    largest: f64,
}

impl Shades {
    pub fn of(cells: &[Value]) -> Shades {
        Shades { largest: cells.iter().filter_map(Value::as_float).fold(0.0, |most: f64, it| most.max(it.abs())) }
    }

    /// Blue for a positive number and red for a negative one, at most `darkest` opaque. Zero has no colour.
    pub fn colour(self, value: &Value, darkest: f64) -> Option<String> {
        let number = value.as_float().filter(|&number| number != 0.0)?;
        let hue = if number > 0.0 { "37,99,201" } else { "192,48,44" };
        Some(format!("rgba({hue},{:.2})", darkest * (0.1 + 0.9 * number.abs() / self.largest)))
    }
}

/// A square for each cell that is not zero.
pub(super) fn map(variable: &Variable, cells: &[Value], matrix: &Grid) -> String {
    const TOP: f64 = 16.0;
    const TALLEST: f64 = 700.0;
    let columns = matrix.rows.first().map_or(0, |(_, offsets)| offsets.len());
    let width = ((RIGHT - LEFT) / columns as f64).min(16.0);
    let height = width.min(TALLEST / matrix.rows.len() as f64).max(1.0);
    let (shades, bottom) = (Shades::of(cells), height * matrix.rows.len() as f64);
    let mut html = format!(
        "<rect class=\"ground\" x=\"{LEFT}\" y=\"{TOP}\" width=\"{:.1}\" height=\"{bottom:.1}\"/>\n",
        width * columns as f64
    );

    let headings = &matrix.header[matrix.header.len() - columns..];
    let room = LETTER * headings.iter().map(|text| text.chars().count()).max().unwrap_or(0) as f64 + 10.0;
    for (column, text) in headings.iter().enumerate().step_by((room / width).ceil() as usize) {
        html += &column_label(text, LEFT + width * (column as f64 + 0.5), TOP - 5.0);
    }
    for (row, (indices, offsets)) in matrix.rows.iter().enumerate() {
        let y = TOP + height * row as f64;
        if row % (13.0 / height).ceil() as usize == 0 {
            html += &row_label(&indices.join(", "), y + height / 2.0);
        }
        for (column, offset) in offsets.iter().enumerate().filter_map(|(column, it)| Some((column, (*it)?))) {
            let Some(colour) = shades.colour(&cells[offset], 1.0) else { continue };
            html += &format!(
                "<rect x=\"{:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" fill=\"{colour}\">\
                 <title>{} = {}</title></rect>\n",
                LEFT + width * column as f64,
                escape(&variable.shape.cell_name(&variable.name, offset)),
                show(&cells[offset]),
            );
        }
    }
    drawing(&format!("A heat map of {}", variable.name), TOP + bottom + 8.0, &html)
}
