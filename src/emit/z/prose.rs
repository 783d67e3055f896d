//! The informal text of a document. Whatever it holds, neither LaTeX nor a reader of Z takes it for a command.

use std::fmt::Write;

use crate::source::layout::fill;
use crate::z::print::Markup;

/// Characters on a line of prose.
const WIDTH: usize = 100;

pub(super) fn heading(markup: Markup, title: &str) -> String {
    match markup {
        Markup::Latex => format!("\n\\section{{{title}}}\n\n"),
        Markup::Unicode => format!("\n{title}\n{}\n\n", "-".repeat(title.len())),
    }
}

/// Our own words, in which backticks mark a name.
pub(super) fn words(markup: Markup, text: &str) -> String {
    let parts = text.split('`').enumerate().map(|(position, part)| match (markup, position % 2) {
        (Markup::Latex, 1) => format!("${}$", part.replace('_', r"\_")),
        _ => part.to_owned(),
    });
    wrapped(&parts.collect::<String>())
}

/// The words of a model's author.
pub(super) fn quoted(markup: Markup, lines: &[String]) -> String {
    wrapped(&escaped(markup, &lines.join(" ")))
}

pub(super) fn escaped(markup: Markup, text: &str) -> String {
    let mut out = String::new();
    for character in text.chars().filter(|character| !character.is_control()) {
        let _ = match (markup, character) {
            (Markup::Latex, '#' | '%' | '&' | '_') => write!(out, "\\{character}"),
            (Markup::Latex, '$' | '\\' | '{' | '}' | '^' | '~' | '<' | '>' | '|' | '"') => {
                write!(out, "\\ch{{{}}}", u32::from(character))
            }
            (Markup::Latex, _) if !is_in_plain_latex(character) => write!(out, "\\foreign{{{character}}}"),
            (Markup::Unicode, _) => write!(out, "{}", harmless(character)),
            (Markup::Latex, _) => write!(out, "{character}"),
        };
    }
    out
}

/// Whether LaTeX's default fonts have a character.
fn is_in_plain_latex(character: char) -> bool {
    character.is_ascii() || (('À'..='ÿ').contains(&character) && !"ÐÞðþ×÷".contains(character))
}

/// A look-alike for each character that could open a box or a directive.
fn harmless(character: char) -> char {
    match character {
        '─'..='╿' => '-',
        '\\' => '＼',
        '%' => '％',
        _ => character,
    }
}

fn wrapped(text: &str) -> String {
    fill(text.split_whitespace(), WIDTH).filter(|line| !line.is_empty()).map(|line| line + "\n").collect()
}
