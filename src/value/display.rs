//! Values as text, in the syntax of a data file. A tuple reads `<1,"a">`, which is also its key in JSON.

use std::fmt::{Display, Formatter, Result, Write};
use std::sync::Arc;

use super::{Interval, Set, Value};

impl Display for Value {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Value::Bool(value) => write!(f, "{value}"),
            Value::Int(value) => write!(f, "{value}"),
            Value::Float(value) => float(f, *value),
            Value::Str(text) => quoted(f, text),
            Value::Tuple(tuple) => list(f, "<", ",", ">", tuple.fields()),
            Value::Set(set) => write!(f, "{set}"),
            Value::FloatRange(range) => write!(f, "{}..{}", Value::Float(range.0), Value::Float(range.1)),
            Value::Array(array) => rows(f, &array.shape().0, array.cells()),
            Value::Piecewise(function) => {
                pieces(f, "piecewise", &function.slopes, &function.breakpoints)?;
                write!(f, "({}, {})", function.anchor.0, function.anchor.1)
            }
            Value::Stepwise(function) => pieces(f, "stepwise", &function.values, &function.breakpoints),
            Value::Interval(interval) => {
                let Interval { present, start, end, size } = **interval;
                write!(f, "<{} {start} {end} {size}>", u8::from(present))
            }
            Value::Sequence(order) => list(f, "{", ", ", "}", order.iter()),
            Value::States(segments) => {
                list(f, "{", ", ", "}", segments.iter().map(|s| format!("<{} {} {}>", s.start, s.end, s.state)))
            }
        }
    }
}

impl Display for Set {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Set::Range(low, high) => write!(f, "{low}..{high}"),
            Set::Listed(elements) => list(f, "{", ", ", "}", elements),
        }
    }
}

impl Set {
    /// The set for a message: whole if it is small, and otherwise its ends and its size.
    pub fn brief(&self) -> String {
        if self.len() <= 8 || matches!(self, Set::Range(..)) {
            return self.to_string();
        }
        let show = |position| self.get(position).map(|element| element.to_string()).unwrap_or_default();
        format!("{{{}, {}, {}, ..., {}}} ({} elements)", show(0), show(1), show(2), show(self.len() - 1), self.len())
    }
}

/// The shortest text that reads back as the same number.
fn float(f: &mut Formatter<'_>, value: f64) -> Result {
    if value.is_infinite() {
        f.write_str(if value > 0.0 { "infinity" } else { "-infinity" })
    } else if value == 0.0 {
        f.write_char('0')
    } else if (1e-5..1e15).contains(&value.abs()) {
        write!(f, "{value}")
    } else {
        write!(f, "{value:e}")
    }
}

fn quoted(f: &mut Formatter<'_>, text: &str) -> Result {
    f.write_char('"')?;
    for character in text.chars() {
        match character {
            '"' => f.write_str("\\\"")?,
            '\\' => f.write_str("\\\\")?,
            '\n' => f.write_str("\\n")?,
            '\t' => f.write_str("\\t")?,
            control if control.is_ascii_control() => write!(f, "\\{:03o}", u32::from(control))?,
            other => f.write_char(other)?,
        }
    }
    f.write_char('"')
}

fn list(
    f: &mut Formatter<'_>,
    open: &str,
    between: &str,
    close: &str,
    items: impl IntoIterator<Item: Display>,
) -> Result {
    f.write_str(open)?;
    for (position, item) in items.into_iter().enumerate() {
        write!(f, "{}{item}", if position == 0 { "" } else { between })?;
    }
    f.write_str(close)
}

fn rows(f: &mut Formatter<'_>, sets: &[Arc<Set>], cells: &[Value]) -> Result {
    let [first, rest @ ..] = sets else { return list(f, "", ", ", "", cells) };
    let width = cells.len().checked_div(first.len()).unwrap_or(0);
    f.write_char('[')?;
    for row in 0..first.len() {
        f.write_str(if row == 0 { "" } else { ", " })?;
        rows(f, rest, &cells[row * width..(row + 1) * width])?;
    }
    f.write_char(']')
}

fn pieces(f: &mut Formatter<'_>, keyword: &str, values: &[f64], breakpoints: &[f64]) -> Result {
    let piece = |(at, value): (usize, &f64)| match breakpoints.get(at) {
        Some(breakpoint) => format!("{value} -> {breakpoint}"),
        None => value.to_string(),
    };
    f.write_str(keyword)?;
    list(f, "{", "; ", "}", values.iter().enumerate().map(piece))
}
