//! The values of numbers and strings.

use super::Parsed;
use crate::source::Diagnostic;
use crate::value::{MAX_INT, Value};

pub(super) fn number(text: &str) -> Parsed<Value> {
    let too_large = |what| Diagnostic::error("syntax::number", format!("this number is larger than {what}"));
    if text.bytes().all(|byte| byte.is_ascii_digit()) {
        let value = text.parse().ok().filter(|value| *value <= MAX_INT);
        return value.map(Value::Int).ok_or_else(|| {
            too_large(format!("`maxint`, which is {MAX_INT}")).help("write it as a float, such as `1e20`")
        });
    }
    let value = text.parse().ok().filter(|value: &f64| value.is_finite());
    value.map(Value::Float).ok_or_else(|| too_large("any float".into()).help("write `infinity` for no bound"))
}

/// The text between the quotes, with its escapes replaced.
pub(super) fn string(quoted: &str) -> Parsed<String> {
    let mut rest = &quoted[1..quoted.len() - 1];
    let mut text = String::with_capacity(rest.len());
    while let Some((plain, escaped)) = rest.split_once('\\') {
        text.push_str(plain);
        let (character, length) = escape(escaped).ok_or_else(|| {
            let letter = escaped.chars().next().unwrap_or_default();
            Diagnostic::error("syntax::escape", format!("`\\{letter}` is not an escape that strings have"))
                .help("write `\\\\` for a backslash")
        })?;
        text.extend(character);
        rest = &escaped[length..];
    }
    Ok(text + rest)
}

/// What the text after a backslash stands for, and how many bytes say so.
fn escape(text: &str) -> Option<(Option<char>, usize)> {
    let code = |skip: usize, radix, most| {
        let digits = text[skip..].chars().take(most).take_while(|c| c.is_digit(radix)).count();
        let code = u32::from_str_radix(&text[skip..skip + digits], radix).ok()?;
        Some((char::from_u32(code), skip + digits))
    };
    let character = match text.chars().next()? {
        '\n' => return Some((None, 1)),
        'x' => return code(1, 16, 2),
        '0'..='7' => return code(0, 8, 3),
        'n' => '\n',
        't' => '\t',
        'r' => '\r',
        'b' => '\u{8}',
        'f' => '\u{c}',
        same @ ('"' | '\'' | '\\') => same,
        _ => return None,
    };
    Some((Some(character), 1))
}
