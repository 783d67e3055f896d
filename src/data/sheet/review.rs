//! Holds the headings above a table against the fields that its columns are read into.

use super::area::{Address, Area};
use super::book::same;
use super::grid::Grid;
use crate::data::Result;
use crate::opl::typed::Type;
use crate::source::{Context, Diagnostic, Span};

/// A heading just above an area of tuples may name another field than the one that its column is read into. That is an
/// error if the field's own name heads another column.
pub(super) fn check_headings(cx: &Context, grid: &Grid, area: Area, element: &Type, span: Span) -> Result<()> {
    let (Type::Tuple(tuple), Some(row)) = (element, area.first.row.checked_sub(1)) else { return Ok(()) };
    if area.columns() != tuple.fields.len() {
        return Ok(());
    }
    let heading = |column| grid.text(Address { row, column }).unwrap_or_default().trim();
    let headings: Vec<&str> = (area.first.column..=area.last.column).map(heading).collect();
    for (field, heading) in tuple.fields.iter().zip(&headings) {
        if !same(heading, &field.name) && tuple.fields.iter().any(|other| same(heading, &other.name)) {
            let message = format!("the column `{heading}` is in the place of the field `{}`", field.name);
            let help = "columns are read in the order of the tuple's fields: put both in one order";
            if headings.iter().any(|other| same(other, &field.name)) {
                return Err(Diagnostic::error("sheet::swapped_columns", message).help(help));
            }
            cx.warn(Diagnostic::warning("sheet::swapped_columns", message).at(span).help(help));
        }
    }
    Ok(())
}
