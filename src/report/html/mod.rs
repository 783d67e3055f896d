//! A result as one web page that needs no network and runs no script.

mod canvas;
mod heat;
mod history;
mod markup;
mod page;
mod schedule;
mod source;
mod strips;
mod tables;

use markup::{caption, preformatted};
pub(super) use markup::{escape, pane, section};
pub(crate) use page::{Background, Mark, Page};

use super::{Message, Report};
use crate::source::{Context, Span, without_passwords};

pub(crate) fn page(cx: &Context, result: &dyn Report, background: &Background) -> String {
    let (page, status) = (result.page(cx), result.status());
    let name = background.files.first().map(|&id| cx.file(id).name()).unwrap_or_default();
    let command = without_passwords(&background.command);
    let (name, command) = (escape(&name), escape(&command));
    let tone = ["yes", "no"].get(usize::from(status.exit_code())).unwrap_or(&"unknown");

    let mut body = format!(
        "<header><h1>{name}</h1><p class=\"status {tone}\">{status}</p></header>\n<p class=\"command\">{command}</p>\n"
    );
    body += &section("Verdict", &pane(&preformatted(page.summary.trim())));
    let warnings: Vec<String> = cx.warnings().iter().map(|it| Message::new(cx, it).to_string()).collect();
    body += &section("Warnings", &pane(&preformatted(&warnings.join("\n"))));
    // Where the source is marked, that is what the reader has come for.
    let mut parts = [values(&page, background), sources(cx, &page, background)];
    if !page.marks.is_empty() {
        parts.reverse();
    }
    body.extend(parts);
    body += &section("The model's predicates, in Z", &predicates(cx, &background.derived));
    body += &section("The specification, in Z", &predicates(cx, &background.written));
    document(&format!("{name}: {status}"), &body)
}

/// Both parts are HTML.
pub(super) fn document(title: &str, body: &str) -> String {
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <title>{title}</title>\n<style>\n{}</style>\n</head>\n<body>\n{body}<footer>oplz {}</footer>\n</body>\n</html>\n",
        include_str!("style.css"),
        env!("CARGO_PKG_VERSION"),
    )
}

/// The solution, the search for it, and what scripts have printed.
fn values(page: &Page, background: &Background) -> String {
    let mut html = String::new();
    if let Some((layout, assignment)) = page.solution {
        html.extend(page.about_values.as_ref().map(|text| format!("<p class=\"about\">{}</p>\n", escape(text))));
        html += &section("Schedule", &schedule::charts(layout, assignment, &background.resources));
        let variables = layout.iter().filter_map(|variable| Some((variable, assignment.get(&variable.name)?)));
        let (arrays, scalars): (Vec<_>, Vec<_>) = variables.partition(|(variable, _)| !variable.shape.0.is_empty());
        html += &section("Values", &tables::scalars(&scalars));
        for (variable, value) in arrays {
            let cells = value.cells();
            html += &section(&variable.name, &(strips::chart(variable, cells) + &tables::array(variable, cells)));
        }
    }
    html.extend(
        page.appendices.iter().map(|(title, text)| section(title, &pane(&preformatted(text.trim_matches('\n'))))),
    );
    html += &section("Objective and bound", &history::chart(&page.history));
    let (printed, is_cut) = &background.printed;
    let rest = if *is_cut { caption("The rest is left out.") } else { String::new() };
    html + &section("What the scripts printed", &(pane(&preformatted(printed.trim_matches('\n'))) + &rest))
}

/// The model, its specification, and any other file that has a mark.
fn sources(cx: &Context, page: &Page, background: &Background) -> String {
    let marked = page.marks.iter().map(|mark| mark.span.file);
    let files: indexmap::IndexSet<_> = background.files.iter().copied().chain(marked).collect();
    files.into_iter().map(|id| cx.file(id)).map(|it| section(&it.name(), &source::listing(&it, &page.marks))).collect()
}

/// Each under its line, and under its file too if they come from several.
fn predicates(cx: &Context, predicates: &[(Span, String)]) -> String {
    let Some((first, _)) = predicates.first() else { return String::new() };
    let has_one_file = predicates.iter().all(|(span, _)| span.file == first.file);
    let row = |(span, text): &(Span, String)| {
        let file = if has_one_file { "line ".to_owned() } else { cx.file(span.file).name() + ":" };
        format!("<tr><th>{}{}</th><td>{}</td></tr>\n", escape(&file), cx.line(*span), preformatted(text))
    };
    format!("<table class=\"z\">\n{}</table>\n", predicates.iter().map(row).collect::<String>())
}
