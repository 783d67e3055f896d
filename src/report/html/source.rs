//! A file's text, with its marks and their notes.

use super::markup::{caption, escape};
use super::page::Mark;
use crate::source::{SourceFile, Span};

/// Of a longer file, only the lines at marks are shown, or its start if it has none.
const MOST_LINES: usize = 1500;
const LONGEST_LINE: usize = 600;
const NOTES_ON_A_LINE: usize = 8;

/// The marks of one span.
type Group<'a> = &'a [&'a Mark];

pub(super) fn listing(file: &SourceFile, marks: &[Mark]) -> String {
    let mut marks: Vec<&Mark> = marks.iter().filter(|mark| mark.span.file == file.id).collect();
    marks.sort_by_key(|mark| mark.span);
    let mut ahead = marks.chunk_by(|a, b| a.span == b.span).peekable();
    let lines = file.text.trim_end().lines().count();
    let (mut html, mut open) = (String::from("<table class=\"source\">\n"), Vec::<Group>::new());
    for number in 1..=if marks.is_empty() { lines.min(MOST_LINES) } else { lines } {
        let line = file.line_span(number);
        open.extend(std::iter::from_fn(|| ahead.next_if(|group| group[0].span.start <= line.end)));
        if lines <= MOST_LINES || marks.is_empty() || !open.is_empty() {
            html += &format!(
                "<tr><th>{number}</th><td>{}</td></tr>\n",
                marked(&crate::source::without_passwords(file.slice(line)), line, &open)
            );
        }
        html.extend(open.extract_if(.., |group| group[0].span.end <= line.end + 1).map(notes));
    }
    html += "</table>\n";
    match (lines > MOST_LINES, marks.is_empty()) {
        (false, _) => html,
        (true, true) => html + &caption("The file is long, so only its start is shown."),
        (true, false) => html + &caption("The file is long, so only marked lines are shown."),
    }
}

/// A line's text, in which what lies under these marks stands out.
fn marked(whole: &str, line: Span, groups: &[Group]) -> String {
    let text = whole.char_indices().nth(LONGEST_LINE).map_or(whole, |(end, _)| &whole[..end]);
    let offset = |at: u32| (at.saturating_sub(line.start) as usize).min(text.len());
    let (mut html, mut done) = (String::new(), 0);
    for group in groups {
        let indent = text.len() - text.trim_start().len();
        let (start, end) = (offset(group[0].span.start).max(done).max(indent), offset(group[0].span.end));
        if text.get(start..end).is_some_and(|part| !part.is_empty()) {
            let class = if group.iter().any(|mark| mark.severe) { " class=\"severe\"" } else { "" };
            html += &format!("{}<mark{class}>{}</mark>", escape(&text[done..start]), escape(&text[start..end]));
            done = end;
        }
    }
    html + &escape(&text[done..]) + if text.len() < whole.len() { " …" } else { "" }
}

fn notes(marks: Group) -> String {
    let mut lines: Vec<String> = marks.iter().take(NOTES_ON_A_LINE).map(|mark| mark.note.clone()).collect();
    if marks.len() > NOTES_ON_A_LINE {
        lines.push(format!("and {} more", marks.len() - NOTES_ON_A_LINE));
    }
    let severe = if marks.iter().any(|mark| mark.severe) { " severe" } else { "" };
    format!("<tr><th></th><td class=\"note{severe}\">{}</td></tr>\n", escape(&lines.join("\n")))
}
