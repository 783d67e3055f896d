//! The ways in which a table lays values out, and the cells that one of its rows gives values to.

use crate::data::delimited::{Notation, Record};
use crate::solution::collect::Collector;
use crate::solution::index;
use crate::source::Diagnostic;

/// What a header says of the rows under it.
pub(super) enum Layout {
    Long(Long),
    Wide(Wide),
    Matrix(Matrix),
}

/// `variable, index, ..., value`: a row for each cell. Each field is a column; the default is for rows with no header.
#[derive(Default)]
pub(super) struct Long {
    pub variable: usize,
    /// `None` is the last cell that is not empty.
    pub value: Option<usize>,
    /// `None` is all between the variable and the value.
    pub indices: Option<Vec<usize>>,
    /// The column that tells several solutions apart.
    pub solution: Option<usize>,
}

/// `index, ..., x, y`: a row for each index, and a column for each of some variables.
pub(super) struct Wide {
    /// A column, and the variable that it has the values of.
    pub variables: Vec<(usize, usize)>,
    /// The columns of the indices, and then perhaps of remarks.
    pub others: Vec<usize>,
}

/// One variable, with its last index along the header.
pub(super) struct Matrix {
    pub variable: usize,
    /// How many columns the other indices take.
    pub margin: usize,
    pub labels: Vec<String>,
    /// Whether a column of sums follows, which is passed over.
    pub has_totals: bool,
}

/// A cell of a variable, and the text of its value.
pub(super) struct Entry<'r> {
    pub variable: usize,
    pub offset: usize,
    pub text: &'r str,
}

impl Layout {
    pub fn entries<'r>(&self, model: &Collector, row: &'r Record) -> Result<Vec<Entry<'r>>, Diagnostic> {
        match self {
            Layout::Long(long) => Ok(vec![long.entry(model, row)?]),
            Layout::Wide(wide) => wide.entries(model, row),
            Layout::Matrix(matrix) => matrix.entries(model, row),
        }
    }
}

impl Long {
    fn entry<'r>(&self, model: &Collector, row: &'r Record) -> Result<Entry<'r>, Diagnostic> {
        let value = self.value.unwrap_or(row.width().max(2) - 1);
        let columns = self.indices.clone().unwrap_or_else(|| (1..value).collect());
        check_no_number_after(row, columns.iter().copied().chain([value, self.variable]).chain(self.solution))?;

        // The name may carry indices of its own, as in `ship["Lyon"][3]`.
        let written = row.cell(self.variable);
        let (name, attached) = written.split_at(written.find(['[', '(']).unwrap_or(written.len()));
        let variable = model.variable_in_any_case(name).ok_or_else(|| model.unknown_name(name, row.span))?;
        let indices = [index::split(attached), texts(row, columns)].concat();

        // An empty cell is padding, unless the empty string is an index.
        let filled: Vec<&str> = indices.iter().copied().filter(|index| !index.is_empty()).collect();
        let with_empty = || (1..=indices.len()).find_map(|count| model.find(variable, &indices[..count]));
        let offset = model
            .offset(variable, &filled, row.span)
            .or_else(|error| with_empty().filter(|_| filled.len() < indices.len()).ok_or(error))?;
        Ok(Entry { variable, offset, text: row.cell(value) })
    }
}

impl Wide {
    fn entries<'r>(&self, model: &Collector, row: &'r Record) -> Result<Vec<Entry<'r>>, Diagnostic> {
        check_no_number_after(row, self.variables.iter().map(|&(column, _)| column).chain(self.others.clone()))?;
        let indices = texts(row, self.others.iter().copied());
        let entry = |&(column, variable): &(usize, usize)| {
            let without_remarks = (0..=indices.len()).rev().find_map(|count| model.find(variable, &indices[..count]));
            let offset = without_remarks.map_or_else(|| model.offset(variable, &indices, row.span), Ok)?;
            Ok(Entry { variable, offset, text: row.cell(column) })
        };
        self.variables.iter().map(entry).collect()
    }
}

impl Matrix {
    fn entries<'r>(&self, model: &Collector, row: &'r Record) -> Result<Vec<Entry<'r>>, Diagnostic> {
        if row.width() > self.margin + self.labels.len() + usize::from(self.has_totals) {
            return Err(too_long(row));
        }
        let margin = texts(row, 0..self.margin);
        let entry = |(label, column): (&String, usize)| {
            let offset = model.offset(self.variable, &[margin.as_slice(), &[label]].concat(), row.span)?;
            Ok(Entry { variable: self.variable, offset, text: row.cell(column) })
        };
        let filled = self.labels.iter().zip(self.margin..).filter(|&(_, column)| !row.cell(column).is_empty());
        let entries: Vec<Result<Entry, Diagnostic>> = filled.map(entry).collect();
        // A column that has gone leaves the rest of its row.
        let is_partly_known = entries.iter().any(Result::is_ok);
        entries
            .into_iter()
            .filter(|it| !(is_partly_known && it.as_ref().is_err_and(|error| model.has_gone(error))))
            .collect()
    }
}

fn texts(row: &Record, columns: impl IntoIterator<Item = usize>) -> Vec<&str> {
    columns.into_iter().map(|column| row.cell(column)).collect()
}

/// Text after the columns in use is a remark, but a number there may be the second half of `0,5`.
fn check_no_number_after(row: &Record, used: impl Iterator<Item = usize>) -> Result<(), Diagnostic> {
    let last = row.width().saturating_sub(1);
    if used.max() < Some(last) && Notation::is_number(row.cell(last)) { Err(too_long(row)) } else { Ok(()) }
}

fn too_long(row: &Record) -> Diagnostic {
    Diagnostic::error("solution::row_too_long", "this row has more values than its header has columns")
        .at(row.span)
        .help("in a file with commas between the columns, a number with a decimal comma needs quotes")
}
