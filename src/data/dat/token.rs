//! The tokens of a data file, a few at a time, and what its literals mean.

use std::borrow::Cow;
use std::collections::VecDeque;

use pest::Parser;

use super::NodeKind;
use crate::source::Diagnostic;
use crate::value::MAX_INT;

#[derive(pest_derive::Parser)]
#[grammar = "grammar/dat.pest"]
struct Grammar;

/// A token: its rule, and its bytes in the text. The end of the text is a token of the rule `EOI`.
#[derive(Clone, Copy)]
pub(super) struct Token {
    pub rule: Rule,
    pub start: usize,
    pub end: usize,
}

/// A stream of tokens.
pub(super) struct Tokens<'t> {
    text: &'t str,
    ahead: VecDeque<Token>,
    /// The end of the last token that was read ahead.
    read: usize,
    /// The end of the last token that was taken.
    pub taken: usize,
}

impl<'t> Tokens<'t> {
    pub fn new(text: &'t str) -> Self {
        Tokens { text, ahead: VecDeque::new(), read: 0, taken: 0 }
    }

    /// The token after `skip` others.
    pub fn peek(&mut self, skip: usize) -> Token {
        while self.ahead.len() <= skip {
            let base = self.read;
            // Any character is a token of some kind, so there is no piece only where nothing but space is left.
            let Ok(pairs) = Grammar::parse(Rule::piece, &self.text[base..]) else {
                let end = self.ahead.back().map_or(self.taken, |last| last.end);
                return Token { rule: Rule::EOI, start: end, end };
            };
            for pair in pairs {
                let span = pair.as_span();
                self.read = base + span.end();
                self.ahead.push_back(Token { rule: pair.as_rule(), start: base + span.start(), end: self.read });
            }
        }
        self.ahead[skip]
    }

    pub fn take(&mut self) -> Token {
        let token = self.peek(0);
        self.ahead.pop_front();
        self.taken = token.end;
        token
    }
}

/// The bytes of the first number in a run, counted from the start of `run`.
pub(super) fn first_number(run: &str) -> std::ops::Range<usize> {
    let is_gap = |byte: u8| matches!(byte, b' ' | b',' | b'\n' | b'\t');
    let start = run.bytes().position(|byte| !is_gap(byte)).unwrap_or(run.len());
    start..run[start..].bytes().position(is_gap).map_or(run.len(), |length| start + length)
}

/// A number as the grammar admits it. An integer too large for 64 bits becomes a float.
pub(super) fn number(text: &str) -> NodeKind<'static> {
    if let Ok(value) = text.parse() {
        return NodeKind::Int(value);
    }
    match text.parse() {
        Ok(value) => NodeKind::Float(value),
        Err(_) if text.starts_with('-') => NodeKind::Int(-MAX_INT),
        Err(_) => NodeKind::Int(MAX_INT),
    }
}

/// The text that a quoted string stands for.
pub(super) fn unquote(quoted: &str, json: bool) -> Result<Cow<'_, str>, Diagnostic> {
    let mut rest = &quoted[1..quoted.len() - 1];
    if !rest.contains('\\') {
        return Ok(Cow::Borrowed(rest));
    } else if json {
        return serde_json::from_str(quoted).map(Cow::Owned).map_err(|_| bad_escape("u"));
    }
    let mut text = String::new();
    while let Some((plain, escape)) = rest.split_once('\\') {
        text.push_str(plain);
        let code = |digits: &str, radix, most| {
            let count = digits.chars().take(most).take_while(|digit| digit.is_digit(radix)).count();
            Some((char::from_u32(u32::from_str_radix(&digits[..count], radix).ok()?), count))
        };
        let (meant, length) = match escape.chars().next() {
            Some(same @ ('"' | '\\' | '\'')) => Some((Some(same), 1)),
            Some('\n') => Some((None, 1)),
            Some('n') => Some((Some('\n'), 1)),
            Some('t') => Some((Some('\t'), 1)),
            Some('r') => Some((Some('\r'), 1)),
            Some('b') => Some((Some('\u{8}'), 1)),
            Some('f') => Some((Some('\u{c}'), 1)),
            Some('x') => code(&escape[1..], 16, 2).map(|(meant, count)| (meant, count + 1)),
            _ => code(escape, 8, 3),
        }
        .ok_or_else(|| bad_escape(&escape.chars().take(1).collect::<String>()))?;
        text.extend(meant);
        rest = &escape[length..];
    }
    Ok(Cow::Owned(text + rest))
}

fn bad_escape(letter: &str) -> Diagnostic {
    Diagnostic::error("data::bad_escape", format!("this string has an escape `\\{letter}` that means nothing"))
        .help("write `\\\\` for a backslash")
}

/// The error for a token that stands where `expected` should.
pub(super) fn unexpected(rule: Rule, text: &str, expected: &str) -> Diagnostic {
    let syntax = |message: String| Diagnostic::error("data::syntax", message);
    let pasted = |message: &str, help: &str| Diagnostic::error("data::pasted_character", message).help(help);
    match (rule, text) {
        (Rule::EOI, _) => syntax(format!("expected {expected}, but the data ends")),
        (Rule::open_text, _) => syntax("this string is never closed".into()).help("end it with `\"` on the same line"),
        (Rule::open_comment, _) => syntax("this comment is never closed".into()).help("end it with `*/`"),
        (Rule::bad_number, _) => {
            syntax(format!("`{text}` is not a number")).help("if it is a string, put it in quotes")
        }
        (Rule::dots, "..") => syntax("a data file cannot hold a range".into())
            .help("list the elements, or give the ends as two data and make the range in the model"),
        (Rule::dots, _) => syntax(format!("expected {expected}, found `{text}`")).help("write every value out"),
        (_, "“" | "”" | "„" | "‘" | "’" | "«" | "»") => {
            pasted(&format!("`{text}` is a curly quote"), "strings are written between straight quotes, `\"`")
        }
        (_, "−" | "–" | "—" | "‐" | "‑") => {
            pasted(&format!("`{text}` is a typographic minus or dash"), "write a plain `-`")
        }
        (Rule::stray | Rule::open_paren | Rule::close_paren, _) => {
            let help = match text {
                "'" => "strings are written between double quotes",
                "#" | "%" => "a comment starts with `//`",
                "-" | "+" | "." => "a sign touches its digits, and a string that is not a plain name needs quotes",
                _ => "a data file holds plain values: compute in the model, and put text in quotes",
            };
            let shown = if text.chars().all(char::is_control) { text.escape_debug().to_string() } else { text.into() };
            syntax(format!("expected {expected}, found `{shown}`")).help(help)
        }
        (Rule::numbers, _) => syntax(format!("expected {expected}, found `{}`", &text[first_number(text)])),
        _ => syntax(format!("expected {expected}, found `{}`", text.chars().take(40).collect::<String>())),
    }
}
