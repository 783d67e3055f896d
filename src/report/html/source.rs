//! A file's text, with its marks and their notes.

use super::{Mark, escape};
use crate::source::SourceFile;

/// Of a longer file, only the lines near marks are shown.
const MOST_LINES: usize = 1500;
const LONGEST_LINE: usize = 600;
const NOTES_ON_A_LINE: usize = 8;

pub(super) fn listing(file: &SourceFile, marks: &[Mark]) -> String {
    let mut marks: Vec<&Mark> = marks.iter().filter(|mark| mark.span.file == file.id).collect();
    marks.sort_by_key(|mark| mark.span);
    let groups: Vec<&[&Mark]> = marks.chunk_by(|a, b| a.span == b.span).collect();
    let lines = file.text.lines().count();
    let mut html = String::from("<table class=\"source\">\n");
    for number in 1..=lines {
        let line = file.line_span(number);
        let on_line: Vec<&[&Mark]> =
            groups.iter().copied().filter(|it| it[0].span.start <= line.end && it[0].span.end > line.start).collect();
        if lines > MOST_LINES && on_line.is_empty() {
            continue;
        }
        let text = file.slice(line);
        let text = text.char_indices().nth(LONGEST_LINE).map_or(text, |(end, _)| &text[..end]);
        let offset = |at: u32| (at.saturating_sub(line.start) as usize).min(text.len());
        let start = on_line.iter().map(|it| offset(it[0].span.start)).min().unwrap_or(0);
        let end = on_line.iter().map(|it| offset(it[0].span.end)).max().unwrap_or(0);
        let [before, marked, after] =
            [text.get(..start), text.get(start..end), text.get(end..)].map(|part| escape(part.unwrap_or_default()));
        let severe = if on_line.iter().copied().flatten().any(|mark| mark.severe) { " class=\"severe\"" } else { "" };
        let marked = if marked.is_empty() { String::new() } else { format!("<mark{severe}>{marked}</mark>") };
        html += &format!("<tr><th>{number}</th><td>{before}{marked}{after}</td></tr>\n");
        for group in on_line.into_iter().filter(|it| it[0].span.end <= line.end + 1) {
            html += &notes(group);
        }
    }
    html += "</table>\n";
    if lines > MOST_LINES {
        html + "<p class=\"more\">The file is long, so only marked lines are shown.</p>\n"
    } else {
        html
    }
}

fn notes(marks: &[&Mark]) -> String {
    let mut lines: Vec<String> = marks.iter().take(NOTES_ON_A_LINE).map(|mark| mark.note.clone()).collect();
    if marks.len() > NOTES_ON_A_LINE {
        lines.push(format!("and {} more", marks.len() - NOTES_ON_A_LINE));
    }
    let severe = if marks.iter().any(|mark| mark.severe) { " severe" } else { "" };
    format!("<tr><th></th><td class=\"note{severe}\">{}</td></tr>\n", escape(&lines.join("\n")))
}
