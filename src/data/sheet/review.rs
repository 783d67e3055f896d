//! Warnings for a table that can be read, but likely not as its author meant. The cells are read as IBM reads them.

use super::area::{Address, Area};
use super::book::same;
use super::grid::Grid;
use crate::data::delimited::is_total;
use crate::opl::typed::Type;
use crate::source::Diagnostic;

/// The warning for a row of sums, which `what` names.
pub(super) fn total_row(what: &str) -> Diagnostic {
    Diagnostic::warning("sheet::total_row", format!("{what} is labelled as a total, and is read as data"))
        .help("if it only sums the rows above it, leave it out")
}

/// Warns if the last row of an area has the label of a total, which may stand to the left of the area.
pub(super) fn ends_in_total(grid: &Grid, area: Area) -> Option<Diagnostic> {
    let mut filled = grid.filled(area);
    let (top, row) = (filled.next()?.row, filled.next_back()?.row);
    let up_to_its_end = Area { first: Address { row, column: 0 }, last: Address { row, ..area.last } };
    let label = grid.filled(up_to_its_end).find(|&cell| row > top && grid.text(cell).is_some_and(is_total))?;
    Some(total_row(&format!("the row of {}", grid.name(label))).at(grid.span(label)))
}

/// Warns if a heading just above an area of tuples names another field than the one that its column is read into.
pub(super) fn swapped_columns(grid: &Grid, area: Area, element: &Type) -> Option<Diagnostic> {
    let Type::Tuple(tuple) = element else { return None };
    let row = area.first.row.checked_sub(1).filter(|_| area.columns() == tuple.fields.len())?;
    tuple.fields.iter().zip(area.first.column..).find_map(|(field, column)| {
        let heading = grid.text(Address { row, column })?.trim();
        let names_another = !same(heading, &field.name) && tuple.fields.iter().any(|other| same(heading, &other.name));
        names_another.then(|| {
            let message = format!("the column `{heading}` is read into the field `{}`", field.name);
            Diagnostic::warning("sheet::swapped_columns", message)
                .help("columns are read in the order of the tuple's fields, whatever their headings say")
        })
    })
}
