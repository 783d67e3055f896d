//! A result as one web page that needs no network and runs no script. All text from users passes through [`escape`].

mod charts;
mod source;
mod tables;

use super::Report;
use crate::run::Progress;
use crate::source::{Context, FileId, Span};
use crate::value::{Assignment, Layout};

/// What a result adds to a page, beside its verdict.
#[derive(Default)]
pub(crate) struct Page<'a> {
    /// The text of the verdict without any solution in it.
    pub summary: String,
    pub solution: Option<(&'a Layout, &'a Assignment)>,
    pub marks: Vec<Mark>,
    pub history: &'a [Progress],
}

/// A remark on a part of the source.
pub(crate) struct Mark {
    pub span: Span,
    /// A violation or a member of a conflict, and not only a finding.
    pub severe: bool,
    pub note: String,
}

/// What was asked about: the same for every result of one run.
#[derive(Default)]
pub(crate) struct Background {
    /// The model and its specification.
    pub files: Vec<FileId>,
    /// Each predicate that the evaluator checks, in Z, with the text that it comes from.
    pub predicates: Vec<(Span, String)>,
}

pub(crate) fn page(cx: &Context, result: &dyn Report, background: &Background) -> String {
    let page = result.page(cx);
    let status = result.status();
    let name = background.files.first().map(|&id| cx.file(id).name()).unwrap_or_default();
    let tone = ["yes", "no"].get(usize::from(status.exit_code())).unwrap_or(&"unknown");

    let mut body =
        format!("<header><h1>{}</h1><p class=\"status {tone}\">{}</p></header>\n", escape(&name), status.name());
    body += &section("Verdict", &preformatted(page.summary.trim()));
    let warnings: Vec<String> = cx.warnings().iter().map(|it| super::Message::new(cx, it).to_string()).collect();
    body += &section("Warnings", &preformatted(&warnings.join("\n")));
    if let Some((layout, assignment)) = page.solution {
        body += &section("Schedule", &charts::gantt(layout, assignment));
        let variables = layout.iter().filter_map(|variable| Some((variable, assignment.get(&variable.name)?)));
        let (arrays, scalars): (Vec<_>, Vec<_>) = variables.partition(|(variable, _)| !variable.shape.0.is_empty());
        body += &section("Values", &tables::scalars(&scalars));
        for (variable, value) in arrays {
            body += &section(
                &variable.name,
                &(charts::strips(variable, value.cells()) + &tables::array(variable, value.cells())),
            );
        }
    }
    body += &section("Objective and bound", &charts::history(page.history));
    let mut files = background.files.clone();
    for mark in &page.marks {
        if !files.contains(&mark.span.file) {
            files.push(mark.span.file);
        }
    }
    for file in files.into_iter().map(|id| cx.file(id)) {
        body += &section(&file.name(), &source::listing(&file, &page.marks));
    }
    body += &section("The predicates, in Z", &predicates(cx, &background.predicates));
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <title>{}: {}</title>\n<style>\n{}</style>\n</head>\n<body>\n{body}<footer>oplz {}</footer>\n</body>\n</html>\n",
        escape(&name),
        status.name(),
        include_str!("style.css"),
        env!("CARGO_PKG_VERSION"),
    )
}

/// Nothing, if there is no content.
fn section(title: &str, content: &str) -> String {
    if content.is_empty() {
        String::new()
    } else {
        format!("<section><h2>{}</h2>\n{content}</section>\n", escape(title))
    }
}

fn preformatted(text: &str) -> String {
    if text.is_empty() { String::new() } else { format!("<pre>{}</pre>\n", escape(text)) }
}

fn predicates(cx: &Context, predicates: &[(Span, String)]) -> String {
    let row = |(span, text): &(Span, String)| {
        format!("<tr><th>line {}</th><td>{}</td></tr>\n", cx.line(*span), preformatted(text))
    };
    if predicates.is_empty() {
        String::new()
    } else {
        format!("<table class=\"z\">\n{}</table>\n", predicates.iter().map(row).collect::<String>())
    }
}

fn escape(text: &str) -> std::borrow::Cow<'_, str> {
    quick_xml::escape::escape(text)
}
