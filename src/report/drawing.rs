//! Errors and warnings, drawn over their source.

use std::sync::Arc;

use miette::{GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteDiagnostic, MietteError, MietteSpanContents};
use miette::{SourceCode, SourceSpan, SpanContents};

use super::diagnostics::Message;
use crate::source::{Context, Diagnostic, Severity, SourceFile, Span, without_passwords};

/// Lines longer than this, as a program writes them into data files, are named and not drawn.
const LONGEST_LINE: u32 = 400;
/// A span over more lines than this is drawn by its first line alone.
const MOST_LINES: usize = 4;

/// Draws each diagnostic with the lines that it is about.
pub(crate) fn render(cx: &Context, diagnostics: &[Diagnostic], colour: bool) -> String {
    let theme = if colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
    let handler = GraphicalReportHandler::new_themed(theme).with_links(false).with_wrap_lines(false);
    let draw = |diagnostic: &Diagnostic| {
        let mut drawn = String::new();
        if handler.render_report(&mut drawn, drawable(cx, diagnostic).as_ref()).is_err() {
            drawn = harmless(&Message::new(cx, diagnostic).to_string());
        }
        let severity = if diagnostic.severity == Severity::Error { "error" } else { "warning" };
        // miette leaves a line empty between the code and the message.
        format!("{severity}: {}\n\n", drawn.replacen("\n\n", "\n", 1).trim_end())
    };
    diagnostics.iter().map(draw).collect()
}

/// A place that cannot be drawn, as it is in another file or its lines are unfit, is named in the message instead.
fn drawable(cx: &Context, diagnostic: &Diagnostic) -> miette::Report {
    let file = diagnostic.span.map(|span| cx.file(span.file));
    let drawn = |span| drawn_part(file.as_ref()?, span);
    let (own, others): (Vec<_>, Vec<_>) =
        diagnostic.labels.iter().partition(|(span, _)| Some(*span) == diagnostic.span);
    let (mut message, mut labels) = (diagnostic.message.clone(), Vec::new());
    if let Some(span) = diagnostic.span {
        let words = own.first().map(|(_, words)| words.clone());
        match drawn(span) {
            Some(part) => labels.push(LabeledSpan::new_primary_with_span(words, part)),
            None => message = format!("{}: {message}", position(cx, span)),
        }
    }
    for (span, words) in others {
        match drawn(*span) {
            Some(part) => labels.push(LabeledSpan::new_with_span(Some(words.clone()), part)),
            None => message += &format!("\n{}: {words}", position(cx, *span)),
        }
    }
    let severity = match diagnostic.severity {
        Severity::Error => miette::Severity::Error,
        Severity::Warning => miette::Severity::Warning,
    };
    let drawing = MietteDiagnostic::new(harmless(&message)).with_code(diagnostic.code).with_severity(severity);
    let help = diagnostic.help.as_deref().map(harmless);
    let report = miette::Report::new(MietteDiagnostic { help, ..drawing.with_labels(labels) });
    match file {
        Some(file) => report.with_source_code(Named(file)),
        None => report,
    }
}

/// What to underline of a span, if it is in this file and its lines, with one on each side, can be shown.
fn drawn_part(file: &SourceFile, span: Span) -> Option<SourceSpan> {
    if span.file != file.id {
        return None;
    }
    let (first, mut last, mut end) = (file.line(span.start), file.line(span.end), span.end);
    if last >= first + MOST_LINES {
        (last, end) = (first, file.line_span(first).end);
    }
    let is_fit = |line: Span| {
        line.end - line.start <= LONGEST_LINE
            && !file.slice(line).contains(steers_terminal)
            && without_passwords(file.slice(line)) == file.slice(line)
    };
    let are_fit = (first - 1..=last + 1).map(|line| file.line_span(line)).all(is_fit);
    are_fit.then(|| SourceSpan::from((span.start as usize, (end - span.start) as usize)))
}

/// `file:line:column`.
fn position(cx: &Context, span: Span) -> String {
    let file = cx.file(span.file);
    format!("{}:{}:{}", file.name(), file.line(span.start), file.column(span.start))
}

/// Whether a terminal would act on a character from a user's file, and not show it.
fn steers_terminal(character: char) -> bool {
    character.is_control() && !matches!(character, '\n' | '\t')
}

/// The text with such characters spelled out.
pub(super) fn harmless(text: &str) -> String {
    let shown = |character: char| match steers_terminal(character) {
        true => character.escape_debug().to_string(),
        false => character.to_string(),
    };
    without_passwords(text).chars().map(shown).collect()
}

/// A file as miette reads it, without a copy of its text.
struct Named(Arc<SourceFile>);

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
