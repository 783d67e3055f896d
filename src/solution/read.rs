//! Tells a solution file's format from its content, and hands it to its reader.

use super::collect::Collector;
use super::{Given, columns, minizinc, nested, smt, table};
use crate::source::{Context, Diagnostic, Diagnostics, SourceFile, Span};
use crate::value::Layout;

/// The solutions in a file: at least one. Values within `integrality` of a whole number count as that number for
/// an integer variable.
pub(crate) fn read(
    cx: &Context,
    file: &SourceFile,
    layout: &Layout,
    integrality: f64,
) -> Result<Vec<Given>, Diagnostics> {
    let mut into = Collector::new(cx, file, layout, integrality);
    let text = file.text.trim_start();
    if text.is_empty() {
        return Err(Diagnostic::error("solution::none", "the solution file is empty").at(file.line_span(1)).into());
    } else if text.starts_with("PK\u{3}\u{4}") || text.contains('\0') {
        let error = Diagnostic::error("solution::binary", format!("`{}` is not a text file", file.name()));
        return Err(error.help("save a workbook as CSV").into());
    } else if table::names_its_separator(text) {
        table::read_csv(&mut into, file);
    } else if let Some(format) = columns::Format::of(text) {
        columns::read(&mut into, file, format);
    } else if smt::recognises(text) {
        smt::read(&mut into, file);
    } else if table::is_report(file) {
        table::read_report(&mut into, file);
    } else if minizinc::recognises(file) {
        minizinc::read(&mut into, file);
    } else if text.starts_with('{') {
        nested::read_json(&mut into, file);
    } else if nested::is_dat(file) {
        nested::read_dat(&mut into, file);
    } else {
        table::read_csv(&mut into, file);
    }
    let solutions = into.finish()?;
    let named = |given: &Given| given.cells.iter().flatten().any(Option::is_some);
    let helpers_only = cx.warnings().iter().any(|warning| warning.code == "solution::helper_columns");
    if helpers_only && solutions.iter().all(|given| given.absent == super::Absent::Missing && !named(given)) {
        let message = "this file has no names from the model, only numbered columns, so it cannot be matched to it";
        return Err(Diagnostic::error("solution::no_names", message).at(file.line_span(1)).into());
    }
    Ok(solutions)
}

/// The error for a file in which a solver says that it found nothing.
pub(super) fn no_solution(span: Span) -> Diagnostic {
    Diagnostic::error("solution::none", "this file holds no solution").at(span)
}

/// A line that is not blank, trimmed.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub text: &'a str,
    pub span: Span,
}

impl<'a> Line<'a> {
    pub fn words(&self) -> Vec<&'a str> {
        self.text.split_whitespace().collect()
    }
}

pub(super) fn lines(file: &SourceFile) -> impl Iterator<Item = Line<'_>> {
    let mut start = 0;
    let line = move |whole: &'_ str| {
        let from = start + whole.len() - whole.trim_start().len();
        start += whole.len();
        let span = file.span(from, from + whole.trim().len());
        Line { text: file.slice(span), span }
    };
    file.text.split_inclusive('\n').map(line).filter(|line| !line.text.is_empty())
}

/// A copy of the file with the lines that are not wanted turned to spaces, so that places stay where they are.
pub(super) fn keeping(
    cx: &Context,
    file: &SourceFile,
    mut wanted: impl FnMut(&Line) -> bool,
) -> std::sync::Arc<SourceFile> {
    let mut text = file.text.clone();
    for line in lines(file).filter(|line| !wanted(line)) {
        text.replace_range(line.span.start as usize..line.span.end as usize, &" ".repeat(line.text.len()));
    }
    cx.add(&file.path, text)
}
