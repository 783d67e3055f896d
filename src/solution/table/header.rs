//! Works out from a header, and from the model's names, how the rows under it are laid out.

use rustc_hash::FxHashSet;

use super::layout::{Layout, Long, Matrix, Wide};
use crate::data::delimited::{Record, is_total};
use crate::solution::collect::Collector;
use crate::solution::index::{self, fold, number};
use crate::solution::write::CORNER;

const VARIABLE_HEADINGS: [&str; 3] = ["variable", "var", "dvar"];
const VALUE_HEADINGS: [&str; 5] = ["value", "values", "val", "level", "activity"];
const REMARK_HEADINGS: [&str; 6] = ["comment", "comments", "note", "notes", "remark", "remarks"];

/// What stands above a row.
#[derive(Clone, Copy)]
pub(super) struct Surroundings {
    /// The variable that a title has named.
    pub titled: Option<usize>,
    /// Whether a header has come since.
    pub in_table: bool,
}

/// The layout that the row announces, if it is a header.
pub(super) fn layout(model: &Collector, row: &Record, around: Surroundings) -> Option<Layout> {
    let header = Header { model, row, headings: row.cells[..row.width()].iter().map(|cell| fold(cell)).collect() };
    let listing = match around.titled {
        Some(variable) => header.list_of(variable).map(Layout::Wide),
        None => header.long().map(Layout::Long),
    };
    listing.or_else(|| header.matrix(around).map(Layout::Matrix)).or_else(|| header.wide().map(Layout::Wide))
}

/// Advice for a first row that names a variable of two dimensions, and so may be a header with a slip in it.
pub(super) fn stray_label(model: &Collector, row: &Record) -> Option<String> {
    let variable = model.variable_in_any_case(row.cell(0))?;
    let ([_, across], [_, set]) = (model.indexers(variable), &model.layout[variable].shape.0[..]) else { return None };
    let stray = row.cells[1..row.width()].iter().find(|label| across.find(&[label]).is_none())?;
    Some(format!("if this is the header of a matrix, its label `{stray}` is not in {}", set.brief()))
}

struct Header<'h, 'a> {
    model: &'h Collector<'a>,
    row: &'h Record,
    /// The cells up to the last that is filled, without differences of case and spacing.
    headings: Vec<String>,
}

impl Header<'_, '_> {
    /// The last column with one of these headings.
    fn column(&self, headings: &[&str]) -> Option<usize> {
        self.headings.iter().rposition(|heading| headings.contains(&heading.as_str()))
    }

    fn columns_except(&self, taken: &[Option<usize>]) -> Vec<usize> {
        (0..self.headings.len()).filter(|&column| !taken.contains(&Some(column))).collect()
    }

    /// The column that oplz's own matrices mark as the last of their margin.
    fn corner(&self) -> Option<usize> {
        self.row.cells.iter().position(|cell| cell.contains(CORNER))
    }

    fn long(&self) -> Option<Long> {
        let value = self.column(&VALUE_HEADINGS);
        // `name` may as well head the indices of a wide table, so it counts only beside `value`.
        let variable = self.column(&VARIABLE_HEADINGS).or_else(|| value.and(self.column(&["name"])))?;
        let (value, solution) = (value.or(Some(self.headings.len() - 1)), self.column(&["solution"]));
        let mut indices =
            self.columns_except(&[Some(variable), value, solution, self.column(&REMARK_HEADINGS), self.column(&[""])]);
        // Columns that are numbered, `index1` and `index2`, may stand in any order.
        let rank = |&column: &usize| self.headings[column].strip_prefix("index")?.trim().parse::<usize>().ok();
        if indices.iter().all(|column| rank(column).is_some()) {
            indices.sort_by_key(rank);
        }
        Some(Long { variable, value, solution, indices: Some(indices) })
    }

    /// `index, ..., value`, for a variable that is known already.
    fn list_of(&self, variable: usize) -> Option<Wide> {
        let value = self.column(&VALUE_HEADINGS).filter(|_| self.corner().is_none())?;
        Some(Wide { variables: vec![(value, variable)], others: self.columns_except(&[Some(value)]) })
    }

    fn wide(&self) -> Option<Wide> {
        if self.row.filled().any(|cell| number(cell).is_some()) {
            return None;
        }
        let named = |column| Some((column, self.model.variable_in_any_case(self.row.cell(column))?));
        let variables: Vec<(usize, usize)> = (0..self.headings.len()).filter_map(named).collect();
        if variables.is_empty() {
            // A model's only variable need not be named.
            return self.list_of(0).filter(|_| self.model.layout.len() == 1);
        }
        let taken: Vec<Option<usize>> = variables.iter().map(|&(column, _)| Some(column)).collect();
        Some(Wide { variables, others: self.columns_except(&taken) })
    }

    /// The variable of a matrix is named in its title or its corner, or is the only one that fits its labels.
    fn matrix(&self, around: Surroundings) -> Option<Matrix> {
        let first = self.row.cell(0);
        let in_corner = first.split(['[', '(']).next().and_then(|name| self.model.variable_in_any_case(name));
        if let Some(variable) = around.titled.filter(|_| !around.in_table).or(in_corner) {
            return self.matrix_of(variable);
        }
        // Within a table, a row that does not read is a mistake and no new header.
        if around.in_table && !first.is_empty() {
            return None;
        }
        let mut fitting = (0..self.model.layout.len()).filter_map(|variable| self.matrix_of(variable));
        fitting.next().filter(|_| fitting.next().is_none())
    }

    fn matrix_of(&self, variable: usize) -> Option<Matrix> {
        let indexers = self.model.indexers(variable);
        let fields: usize = indexers.iter().map(|indexer| indexer.widths()[0]).sum();
        let last_indexer = indexers.last().filter(|_| fields > 1)?;
        let last_fields = self.last_fields(variable);
        let is_label = |column: usize| {
            last_fields.contains(&self.headings[column]) || last_indexer.find(&[self.row.cell(column)]).is_some()
        };
        // The margin has a column for each other field of the indices, or for each other index, or one for all.
        let last = self.headings.len().checked_sub(1)?;
        let has_totals = is_total(&self.headings[last]) && !is_label(last);
        let width = self.headings.len() - usize::from(has_totals);
        let margins = [self.corner().map_or(fields - 1, |corner| corner + 1), indexers.len() - 1, 1];
        let margin = margins.into_iter().find(|&margin| margin < width && (margin..width).all(is_label))?;
        let (corner, labels) = self.row.cells[..width].split_at(margin);
        let matrix = Matrix { variable, margin, labels: labels.to_vec(), has_totals };
        corner.iter().all(|cell| number(cell).is_none()).then_some(matrix)
    }

    /// Where the last index is a tuple, only its last field or its last key may run along the header.
    fn last_fields(&self, variable: usize) -> FxHashSet<String> {
        let indices = self.model.layout[variable].shape.0.last().into_iter().flat_map(|set| set.iter());
        let last = indices.flat_map(|index| [false, true].map(|keys_only| index::fields(&index, keys_only).pop()));
        last.flatten().map(|field| fold(&index::label(&field))).collect()
    }
}
