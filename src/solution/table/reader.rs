//! Reads tables row by row, and tells titles, headers, values and remarks apart.

use super::header::{self, Surroundings};
use super::layout::{Entry, Layout, Long};
use crate::data::delimited::{Notation, Record, is_total};
use crate::solution::collect::Collector;
use crate::solution::index::fold;
use crate::source::Diagnostic;
use crate::value::Kind;

/// A file may hold several tables, each under its own title or header.
pub(super) struct TableReader<'a, 'b> {
    into: &'b mut Collector<'a>,
    notation: Notation,
    /// What the last header says of the rows under it.
    layout: Option<Layout>,
    /// The variable that the last title named.
    titled: Option<usize>,
    /// The text of the `solution` column in the row before.
    solution: String,
    found_table: bool,
}

impl<'a, 'b> TableReader<'a, 'b> {
    pub fn new(into: &'b mut Collector<'a>, notation: Notation) -> Self {
        TableReader { into, notation, layout: None, titled: None, solution: String::new(), found_table: false }
    }

    /// Whether there was a header or a value.
    pub fn found_table(&self) -> bool {
        self.found_table
    }

    pub fn end_table(&mut self) {
        (self.layout, self.titled) = (None, None);
    }

    pub fn row(&mut self, row: &Record) {
        if self.into.errors.is_full() {
            return;
        }
        if let Some(variable) = self.title(row) {
            (self.layout, self.titled) = (None, Some(variable));
            return;
        }
        let headless = Layout::Long(Long::default());
        let entries = self.layout.as_ref().unwrap_or(&headless).entries(self.into, row);
        // Under a title comes a header, even if it looks like a row of values.
        let is_header_due = self.layout.is_none() && self.titled.is_some();
        if (is_header_due || entries.is_err()) && self.take_header(row) {
            return;
        }
        // A row that names its variable may stand in any table.
        match entries.or_else(|error| headless.entries(self.into, row).map_err(|_| error)) {
            Ok(entries) => self.store(row, entries),
            Err(error) => self.remark(row, error),
        }
    }

    /// The variable whose name is all that the row has.
    fn title(&self, row: &Record) -> Option<usize> {
        let mut filled = row.filled();
        let only = filled.next().filter(|_| filled.next().is_none())?;
        self.into.variable_in_any_case(only)
    }

    fn take_header(&mut self, row: &Record) -> bool {
        let around = Surroundings { titled: self.titled, in_table: self.layout.is_some() };
        let Some(layout) = header::layout(self.into, row, around).filter(|_| !is_comment(row)) else { return false };
        (self.layout, self.found_table) = (Some(layout), true);
        true
    }

    fn store(&mut self, row: &Record, entries: Vec<Entry>) {
        self.found_table = true;
        if let Some(Layout::Long(Long { solution: Some(column), .. })) = self.layout
            && row.cell(column) != self.solution
        {
            self.solution = row.cell(column).to_owned();
            self.into.next_solution();
        }
        for Entry { variable, offset, text } in entries.into_iter().filter(|entry| !entry.text.is_empty()) {
            let is_numeric = matches!(self.into.layout[variable].kind, Kind::Boolean | Kind::Int | Kind::Float);
            if !is_numeric {
                self.into.set_text(variable, offset, text, row.span);
            } else if let Some(number) = self.plain_number(text, row) {
                self.into.set_text(variable, offset, &number, row.span);
            }
        }
    }

    /// Deals with a row that gives no value to the model. `error` says why it does not.
    fn remark(&mut self, row: &Record, error: Diagnostic) {
        let filled: Vec<&str> = row.filled().collect();
        let has_value = filled.iter().skip(1).any(|cell| Notation::is_number(cell));
        let reason = match filled[..] {
            _ if is_comment(row) => return,
            [label, value] if fold(label).trim_end_matches(':') == "objective" => {
                let stated = self.plain_number(value, row).unwrap_or_default();
                return self.into.claim(&stated, row.span);
            }
            [label, ..] if self.found_table && is_total(label) => "is a total",
            _ if !has_value && (!self.found_table || filled.len() == 1) => "is neither a header nor a value",
            _ if self.into.has_gone(&error) => return,
            _ => {
                let advice = header::stray_label(self.into, row).filter(|_| !self.found_table);
                return self.into.errors.push(advice.into_iter().fold(error, Diagnostic::help));
            }
        };
        let message = format!("passed over this line, which {reason}");
        self.into.cx.warn(Diagnostic::warning("solution::line_ignored", message).at(row.span));
    }

    /// A number with a decimal point and no grouping, and other text as it is; `None` after reporting an ambiguity.
    fn plain_number(&mut self, text: &str, row: &Record) -> Option<String> {
        match self.notation.read(text) {
            Ok(number) => Some(number.filter(|it| it.is_finite()).map_or_else(|| text.to_owned(), |it| it.to_string())),
            Err(ambiguity) => {
                let error = ambiguity.diagnostic(|message| Diagnostic::error("solution::ambiguous_number", message));
                self.into.errors.push(error.at(row.span));
                None
            }
        }
    }
}

/// Asked only of a row that gives no value, since an index may start with `#` too.
fn is_comment(row: &Record) -> bool {
    row.cell(0).starts_with('#')
}
