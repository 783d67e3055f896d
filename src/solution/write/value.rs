//! One value as text.

use crate::value::{Interval, Set, Value};

/// A data file has no ranges, so a set is always listed.
pub(super) fn cell_text(value: &Value) -> String {
    value.as_set().map_or_else(|| value.to_string(), |set| set.iter().collect::<Set>().to_string())
}

/// A number to twelve significant digits, which hides an engine's rounding and stays well within any tolerance.
pub(crate) fn display_number(number: f64) -> String {
    let rounded = if number.fract() == 0.0 { number } else { format!("{number:.11e}").parse().unwrap_or(number) };
    Value::Float(rounded).to_string()
}

/// One cell or index, as a table shows it.
pub(crate) fn show(value: &Value) -> String {
    match value {
        Value::Float(number) => display_number(*number),
        Value::Str(text) if is_plain(text) => text.to_string(),
        Value::Interval(interval) => match **interval {
            Interval { present: false, .. } => "absent".to_owned(),
            Interval { start, end, size, .. } if size == end - start => format!("[{start}, {end})"),
            Interval { start, end, size, .. } => format!("[{start}, {end}) size {size}"),
        },
        other => cell_text(other),
    }
}

/// Whether a string can stand in a table without quotes.
fn is_plain(text: &str) -> bool {
    let odd = |character: char| character.is_control() || "\"\\:".contains(character);
    text.starts_with(char::is_alphanumeric) && text.trim() == text && !text.contains("  ") && !text.contains(odd)
}
