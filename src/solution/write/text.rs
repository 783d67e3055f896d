//! A solution as tables with their indices, for a person.

use super::grid::Grid;
use super::value::show;
use crate::value::{Assignment, Layout, Value, Variable};

/// Starts the line that follows the tables in a report.
pub(crate) const CHECKED: &str = "checked: ";
/// Stands in a matrix where the indices name no cell.
pub(in crate::solution) const NO_CELL: &str = ".";
/// Ends the title of a table that lists only the cells that are not zero.
pub(in crate::solution) const WITHOUT_ZEROS: &str = "(zeros not shown)";

/// The widest that a matrix may be, in characters.
const WIDEST: usize = 140;
/// A list longer than this leaves its zeros out, if they are the greater part.
const LONG: usize = 30;

/// Each scalar on a line, and each array as a table under its title.
pub(crate) fn to_text(layout: &Layout, assignment: &Assignment) -> String {
    let mut text = String::new();
    let mut after_table = true;
    for (variable, value) in layout.iter().filter_map(|it| Some((it, assignment.get(&it.name)?))) {
        let is_table = !variable.shape.0.is_empty();
        if std::mem::replace(&mut after_table, is_table) || is_table {
            text.push('\n');
        }
        text +=
            &if is_table { table(variable, value.cells()) } else { format!("{} = {}\n", variable.name, show(value)) };
    }
    text
}

fn table(variable: &Variable, cells: &[Value]) -> String {
    let sets: String = variable.index_types.iter().map(|it| format!("[{}]", it.set.as_deref().unwrap_or(""))).collect();
    let title = format!("{}{}", variable.name, if sets.contains("[]") { "" } else { &sets });
    if cells.is_empty() {
        return format!("{title} (no cells)\n");
    }
    let matrix = Grid::matrix(variable, cells.len(), WIDEST / 3).map(|grid| align(&grid, cells));
    if let Some(matrix) = matrix.filter(|text| text.lines().all(|line| line.chars().count() <= WIDEST)) {
        return format!("{title}\n{matrix}");
    }
    let non_zero = || (0..cells.len()).filter(|&offset| cells[offset].as_float() != Some(0.0));
    if cells.len() > LONG && non_zero().count() * 2 < cells.len() {
        return format!("{title} {WITHOUT_ZEROS}\n{}", align(&Grid::list(variable, non_zero()), cells));
    }
    format!("{title}\n{}", align(&Grid::list(variable, 0..cells.len()), cells))
}

/// Pads indices on the right, and values on the left.
fn align(grid: &Grid, cells: &[Value]) -> String {
    let value = |offset: &Option<usize>| offset.map_or(NO_CELL.to_owned(), |offset| show(&cells[offset]));
    let body =
        grid.rows.iter().map(|(indices, offsets)| indices.iter().cloned().chain(offsets.iter().map(value)).collect());
    let lines: Vec<Vec<String>> = [grid.header.clone()].into_iter().chain(body).collect();
    let left = grid.rows.first().map_or(0, |(indices, _)| indices.len());
    let width = |column: usize| lines.iter().filter_map(|line| line.get(column)).map(|cell| cell.chars().count()).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let mut text = String::new();
    for line in &lines {
        for (column, (cell, width)) in line.iter().zip(&widths).enumerate() {
            let padding = " ".repeat(width - cell.chars().count());
            text += &if column < left { format!("  {cell}{padding}") } else { format!("  {padding}{cell}") };
        }
        text.push('\n');
    }
    text
}
