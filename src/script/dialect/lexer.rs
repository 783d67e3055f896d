//! The tokens of a script.

use crate::source::{Diagnostic, SourceFile, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    Number,
    String,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'t> {
    pub kind: Kind,
    pub text: &'t str,
    pub span: Span,
    /// The line breaks between the token before and this one.
    pub breaks: usize,
}

/// Each comes before those that it starts with.
const LONG_SYMBOLS: [&str; 25] = [
    ">>>=", "===", "!==", ">>>", "<<=", ">>=", "==", "!=", "<=", ">=", "&&", "||", "++", "--", "<<", ">>", "+=", "-=",
    "*=", "/=", "%=", "&=", "|=", "^=", "..",
];

/// The tokens of the text under `body`. The last is [`Kind::End`].
pub(super) fn tokens(file: &SourceFile, body: Span) -> Result<Vec<Token<'_>>, Diagnostic> {
    let (mut rest, mut tokens) = (file.slice(body), Vec::new());
    loop {
        let text = skip_blanks(rest);
        let breaks = rest[..rest.len() - text.len()].matches('\n').count();
        let start = body.end as usize - text.len();
        let (kind, length) = measure(text).ok_or_else(|| {
            Diagnostic::error("script::syntax", "this string is not closed on its line").at(file.span(start, start + 1))
        })?;
        tokens.push(Token { kind, text: &text[..length], span: file.span(start, start + length), breaks });
        if kind == Kind::End {
            return Ok(tokens);
        }
        rest = &text[length..];
    }
}

fn skip_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'));
        if text.starts_with("//") {
            text = &text[text.find('\n').unwrap_or(text.len())..];
        } else if let Some((_, after)) = text.strip_prefix("/*").and_then(|comment| comment.split_once("*/")) {
            text = after;
        } else {
            return text;
        }
    }
}

fn measure(text: &str) -> Option<(Kind, usize)> {
    let Some(first) = text.chars().next() else { return Some((Kind::End, 0)) };
    let in_word = |c: char| c.is_alphanumeric() || c == '_' || c == '$';
    Some(if text.strip_prefix('.').unwrap_or(text).starts_with(|c: char| c.is_ascii_digit()) {
        (Kind::Number, number(text.as_bytes()))
    } else if in_word(first) {
        (Kind::Word, text.find(|c| !in_word(c)).unwrap_or(text.len()))
    } else if first == '"' || first == '\'' {
        (Kind::String, string(text.as_bytes())?)
    } else {
        let long = LONG_SYMBOLS.iter().find(|symbol| text.starts_with(**symbol));
        (Kind::Symbol, long.map_or(first.len_utf8(), |symbol| symbol.len()))
    })
}

/// Takes in whatever may be part of a number, and leaves it to the engine to say whether it is one.
fn number(text: &[u8]) -> usize {
    let ends = |&at: &usize| match text[at] {
        b'+' | b'-' => !text[at - 1].eq_ignore_ascii_case(&b'e') || text[1].eq_ignore_ascii_case(&b'x'),
        b'.' => text.get(at + 1) == Some(&b'.'),
        byte => !byte.is_ascii_alphanumeric(),
    };
    (1..text.len()).find(ends).unwrap_or(text.len())
}

fn string(text: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        match *text.get(at)? {
            b'\\' => at += 2,
            b'\n' => return None,
            byte if byte == text[0] => return Some(at + 1),
            _ => at += 1,
        }
    }
}

/// A string literal as the engine takes it. In `"c:\users"` the backslash starts no escape.
pub(super) fn modern_string(literal: &str) -> String {
    let (mut modern, mut characters) = (String::new(), literal.chars());
    while let Some(character) = characters.next() {
        if character != '\\' {
            modern.push(character);
            continue;
        }
        let Some(escaped) = characters.next() else { break };
        let hex = characters.clone().take(4).take_while(char::is_ascii_hexdigit).count();
        if !matches!((escaped, hex), ('x', ..2) | ('u', ..4)) {
            modern.push('\\');
        }
        modern.push(escaped);
    }
    modern.replace('\0', "\\x00")
}
