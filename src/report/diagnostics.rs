//! Errors and warnings: as plain data, as JSON, and drawn over their source.

use std::fmt::{Display, Formatter};

use miette::{GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteDiagnostic, MietteError, MietteSpanContents};
use miette::{SourceCode, SourceSpan, SpanContents};
use serde_json::Value as Json;

use super::Object;
use crate::source::{Context, Diagnostic, Severity, SourceFile, Span};

/// An error or a warning.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Message {
    /// Names the kind of fault, as in `data::row_too_long`. A refusal of valid input has `unsupported` in it.
    pub code: &'static str,
    /// The cause.
    pub message: String,
    /// The likely fix.
    pub help: Option<String>,
    /// The file at fault, as it was named.
    pub file: Option<String>,
    /// From 1.
    pub line: Option<usize>,
    /// In characters, from 1.
    pub column: Option<usize>,
}

impl Message {
    pub(crate) fn new(cx: &Context, diagnostic: &Diagnostic) -> Message {
        let place = diagnostic.span.map(|span| (cx.file(span.file), span.start));
        Message {
            code: diagnostic.code,
            message: diagnostic.message.clone(),
            help: diagnostic.help.clone(),
            file: place.as_ref().map(|(file, _)| file.name()),
            line: place.as_ref().map(|(file, at)| file.line(*at)),
            column: place.as_ref().map(|(file, at)| file.column(*at)),
        }
    }
}

/// `file:line:column: message`.
impl Display for Message {
    fn fmt(&self, f: &mut Formatter<'_>) -> std::fmt::Result {
        if let (Some(file), Some(line), Some(column)) = (&self.file, self.line, self.column) {
            write!(f, "{file}:{line}:{column}: ")?;
        }
        f.write_str(&self.message)
    }
}

pub(super) fn to_json(cx: &Context, diagnostics: &[Diagnostic]) -> Json {
    let one = |diagnostic| {
        let Message { code, message, help, file, line, column } = Message::new(cx, diagnostic);
        let object = Object::default().with("code", code).with("message", message).with("file", file);
        Json::from(object.with("line", line).with("column", column).maybe("help", help))
    };
    diagnostics.iter().map(one).collect()
}

/// The report of a command that failed.
pub(crate) fn error_json(cx: &Context, errors: &[Diagnostic]) -> Json {
    Object::default().with("status", "error").with("errors", to_json(cx, errors)).with_warnings(cx).into()
}

/// Draws each diagnostic with the lines that it is about.
pub(crate) fn render(cx: &Context, diagnostics: &[Diagnostic], colour: bool) -> String {
    let theme = if colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
    let handler = GraphicalReportHandler::new_themed(theme).with_links(false).with_wrap_lines(false);
    let mut text = String::new();
    for diagnostic in diagnostics {
        let mut drawn = String::new();
        if handler.render_report(&mut drawn, drawable(cx, diagnostic).as_ref()).is_err() {
            drawn = format!("{}\n", Message::new(cx, diagnostic));
        }
        let severity = if diagnostic.severity == Severity::Error { "error" } else { "warning" };
        text += &format!("{severity}: {}\n\n", drawn.replacen("\n\n", "\n", 1).trim_end());
    }
    text
}

/// Lines longer than this, as a program writes them into data files, are named and not drawn.
const LONGEST_LINE: u32 = 400;
/// A span over more lines than this is drawn by its first line alone.
const MOST_LINES: usize = 4;

fn drawable(cx: &Context, diagnostic: &Diagnostic) -> miette::Report {
    let file = diagnostic.span.map(|span| cx.file(span.file));
    let drawn = |span: Span| {
        let file = file.as_ref().filter(|file| file.id == span.file)?;
        let (first, mut last) = (file.line(span.start), file.line(span.end));
        let mut end = span.end;
        if last >= first + MOST_LINES {
            (last, end) = (first, file.line_span(first).end);
        }
        let fits =
            (first - 1..=last + 1).map(|line| file.line_span(line)).all(|line| line.end - line.start <= LONGEST_LINE);
        fits.then(|| SourceSpan::from((span.start as usize, (end - span.start) as usize)))
    };
    let at = |span: Span| Message::new(cx, &Diagnostic::error("", "").at(span)).to_string();

    let mut message = diagnostic.message.clone();
    let mut labels = Vec::new();
    if let Some(span) = diagnostic.span {
        let words = diagnostic.labels.iter().find(|(labelled, _)| *labelled == span).map(|(_, words)| words.clone());
        match drawn(span) {
            Some(range) => labels.push(LabeledSpan::new_primary_with_span(words, range)),
            None => message = format!("{}{message}", at(span)),
        }
    }
    for (span, words) in diagnostic.labels.iter().filter(|(span, _)| Some(*span) != diagnostic.span) {
        match drawn(*span) {
            Some(range) => labels.push(LabeledSpan::new_with_span(Some(words.clone()), range)),
            None => message += &format!("\n{}{words}", at(*span)),
        }
    }
    let severity =
        if diagnostic.severity == Severity::Error { miette::Severity::Error } else { miette::Severity::Warning };
    let drawing = MietteDiagnostic::new(message).with_code(diagnostic.code).with_severity(severity).with_labels(labels);
    let report = miette::Report::new(MietteDiagnostic { help: diagnostic.help.clone(), ..drawing });
    match file {
        Some(file) => report.with_source_code(Named(file)),
        None => report,
    }
}

/// A file as miette reads it, without a copy of its text.
struct Named(std::sync::Arc<SourceFile>);

impl SourceCode for Named {
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        before: usize,
        after: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let found = self.0.text.read_span(span, before, after)?;
        let (line, column, lines) = (found.line(), found.column(), found.line_count());
        Ok(Box::new(MietteSpanContents::new_named(self.0.name(), found.data(), *found.span(), line, column, lines)))
    }
}
