//! The values of numbers and strings.

use super::Parsed;
use crate::source::Diagnostic;
use crate::value::{MAX_INT, Value};

/// A whole number past `maxint` is a float, as big-M constants are often written out.
pub(super) fn number(text: &str) -> Parsed<Value> {
    if let Some(value) = text.parse().ok().filter(|value| *value <= MAX_INT) {
        return Ok(Value::Int(value));
    }
    text.parse().ok().filter(|value: &f64| value.is_finite()).map(Value::Float).ok_or_else(|| {
        Diagnostic::error("syntax::number", "this number is larger than any float")
            .help("write `infinity` for no bound")
    })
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
