//! Tells a solution file's format from its content, and hands it to its reader.

use super::collect::Collector;
use super::lines::{Line, keeping, lines};
use super::nesting::{Reach, check_brackets};
use super::{Absent, Given, columns, minizinc, nested, smt, table};
use crate::data::delimited;
use crate::source::{Context, Diagnostic, Diagnostics, SourceFile, foreign_format};
use crate::value::Layout;

/// The solutions in a file: at least one. Values within `integrality` of a whole number count as that number for
/// an integer variable.
pub(crate) fn read(
    cx: &Context,
    file: &SourceFile,
    layout: &Layout,
    integrality: f64,
) -> Result<Vec<Given>, Diagnostics> {
    Ok(read_as(cx, file, layout, integrality, false)?.0)
}

/// The same of a file that was written for other data. A tuple is found by its key, and a value for a cell that the
/// model does not have is passed over. Also gives how many were.
pub(crate) fn read_earlier(
    cx: &Context,
    file: &SourceFile,
    layout: &Layout,
    integrality: f64,
) -> Result<(Vec<Given>, usize), Diagnostics> {
    read_as(cx, file, layout, integrality, true)
}

fn read_as(
    cx: &Context,
    file: &SourceFile,
    layout: &Layout,
    integrality: f64,
    is_earlier: bool,
) -> Result<(Vec<Given>, usize), Diagnostics> {
    check_is_text(file)?;
    // A solution that was pasted from a message may still have the fence of its code block.
    let is_fence = |line: &Line| delimited::is_fence(line.text);
    let unfenced = lines(file).next().filter(is_fence).map(|_| keeping(cx, file, |line| !is_fence(line)));
    let file = unfenced.as_deref().unwrap_or(file);

    let format = Format::of(file);
    if let Some(reach) = format.reach_of_brackets() {
        check_brackets(cx, file, reach)?;
    }
    let mut into = Collector::new(cx, file, layout, integrality, is_earlier);
    format.read(&mut into, file);
    let gone = into.gone();
    let solutions = into.finish().map_err(|errors| colour_codes(file).map_or(errors, Into::into))?;
    check_has_names(cx, file, &solutions)?;
    Ok((solutions, gone))
}

#[derive(Clone, Copy)]
enum Format {
    Columns(columns::Format),
    Smt,
    Report,
    MiniZinc,
    Json,
    Dat,
    Csv,
}

impl Format {
    /// The formats that show in their first line come first, and CSV, which has no mark at all, last.
    fn of(file: &SourceFile) -> Format {
        let text = file.text.trim_start();
        if delimited::declared_separator(text).is_some() {
            Format::Csv
        } else if let Some(format) = columns::Format::of(text) {
            Format::Columns(format)
        } else if smt::recognises(text) {
            Format::Smt
        } else if table::report::recognises(file) {
            Format::Report
        } else if minizinc::recognises(file) {
            Format::MiniZinc
        } else if nested::is_json(file) {
            Format::Json
        } else if nested::is_dat(file) {
            Format::Dat
        } else {
            Format::Csv
        }
    }

    /// `None` where the format's own parser keeps the limit on nesting.
    fn reach_of_brackets(self) -> Option<Reach> {
        match self {
            Format::Columns(_) | Format::Report | Format::Csv => Some(Reach::Line),
            Format::Smt | Format::MiniZinc => Some(Reach::File),
            Format::Json | Format::Dat => None,
        }
    }

    fn read(self, into: &mut Collector, file: &SourceFile) {
        match self {
            Format::Columns(format) => columns::read(into, file, format),
            Format::Smt => smt::read(into, file),
            Format::Report => table::report::read(into, file),
            Format::MiniZinc => minizinc::read(into, file),
            Format::Json => nested::read_json(into, file),
            Format::Dat => nested::read_dat(into, file),
            Format::Csv => table::csv::read(into, file),
        }
    }
}

fn check_is_text(file: &SourceFile) -> Result<(), Diagnostic> {
    if file.text.trim().is_empty() {
        return Err(Diagnostic::error("solution::none", "the solution file is empty").at(file.line_span(1)));
    }
    if let Some(format) = foreign_format(&file.text) {
        let error = Diagnostic::error("solution::binary", format!("`{}` is {format}, not plain text", file.name()));
        return Err(error.help("give a solver's own solution file, or save a table as CSV"));
    }
    let Some(at) = file.text.find('\0') else { return Ok(()) };
    let error = Diagnostic::error("solution::binary", "this line has a NUL character, which no text file has");
    Err(error.at(file.span(at, at + 1)))
}

/// The cause of whatever else is wrong with a file that was copied from a terminal with its colours.
fn colour_codes(file: &SourceFile) -> Option<Diagnostic> {
    let at = file.text.find("\u{1b}[")?;
    let error = Diagnostic::error("solution::syntax", "this line has a terminal's colour codes");
    Some(error.at(file.span(at, at + 1)).help("have the solver write to a file, or turn its colours off"))
}

/// Numbered columns look like an exporter's helpers, which are passed over. A file of nothing else has lost its names.
fn check_has_names(cx: &Context, file: &SourceFile, solutions: &[Given]) -> Result<(), Diagnostic> {
    let is_blank = |given: &Given| given.absent == Absent::Missing && given.cells.iter().flatten().all(Option::is_none);
    let has_helpers = cx.warnings().iter().any(|warning| warning.code == columns::HELPERS);
    if has_helpers && solutions.iter().all(is_blank) {
        let message = "this file has no names from the model, only numbered columns, so it cannot be matched to it";
        return Err(Diagnostic::error("solution::no_names", message).at(file.line_span(1)));
    }
    Ok(())
}
