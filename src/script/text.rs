//! Numbers, tuples, sets and arrays as IBM's scripts print them.

use std::sync::Arc;

use crate::value::{MAX_INT, Set, Value};

/// A line of a set or an array is broken once it has reached this column.
const WIDTH: usize = 74;

/// A number by itself: nine decimals at most.
pub(super) fn number(value: f64) -> String {
    if value.is_nan() {
        "NaN".into()
    } else if value.is_infinite() {
        if value > 0.0 { "Infinity" } else { "-Infinity" }.into()
    } else if value.fract() == 0.0 && value.abs() <= MAX_INT as f64 {
        (value as i64).to_string()
    } else if (1e-5..1e10).contains(&value.abs()) {
        trimmed(&format!("{value:.9}")).into()
    } else {
        let (digits, exponent) = scientific(value, 9);
        format!("{digits}e{exponent:+03}")
    }
}

/// A float inside a tuple, a set or an array: five digits.
fn short(value: f64) -> String {
    if !value.is_finite() {
        return number(value);
    }
    match scientific(value + 0.0, 4) {
        (_, exponent @ -4..=4) => trimmed(&format!("{:.*}", (4 - exponent) as usize, value + 0.0)).into(),
        (digits, exponent) => format!("{}e{exponent:+}", trimmed(&digits)),
    }
}

fn scientific(value: f64, decimals: usize) -> (String, i32) {
    let text = format!("{value:.decimals$e}");
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    (digits.into(), exponent.parse().unwrap_or(0))
}

fn trimmed(digits: &str) -> &str {
    if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { digits }
}

/// What `writeln` prints. A tuple, a set or an array starts with a space.
pub(super) fn value(value: &Value) -> String {
    match value {
        Value::Str(text) => text.to_string(),
        Value::Float(float) => number(*float),
        _ => Printer::print(value, short),
    }
}

/// A tuple with every digit, so that no two have the same text.
pub(super) fn exact(tuple: &Value) -> String {
    Printer::print(tuple, |float| Value::Float(float).to_string())
}

struct Printer {
    text: String,
    /// Where the last line starts.
    line: usize,
    float: fn(f64) -> String,
}

impl Printer {
    fn print(value: &Value, float: fn(f64) -> String) -> String {
        let spaced = match value {
            Value::Set(set) => matches!(**set, Set::Listed(_)),
            _ => matches!(value, Value::Tuple(_) | Value::Array(_) | Value::Interval(_)),
        };
        let mut printer = Printer { text: " ".repeat(spaced.into()), line: 0, float };
        printer.value(value);
        printer.text
    }

    fn value(&mut self, value: &Value) {
        match value {
            Value::Float(float) => self.text += &(self.float)(*float),
            Value::Tuple(tuple) => self.list(['<', '>'], tuple.fields().iter().cloned(), None),
            Value::Set(set) if matches!(**set, Set::Listed(_)) => self.list(['{', '}'], set.iter(), Some(5)),
            Value::Array(array) => self.rows(&array.shape().0, array.cells(), 1),
            Value::Piecewise(_) | Value::Stepwise(_) => {
                self.text += &value.to_string().replace('{', "{ ").replace('}', " }")
            }
            _ => self.text += &value.to_string(),
        }
    }

    /// Long lines are broken if there is an `indent` for the next.
    fn list(&mut self, [open, close]: [char; 2], items: impl Iterator<Item = Value>, indent: Option<usize>) {
        self.text.push(open);
        for (position, item) in items.enumerate() {
            match indent.filter(|_| position > 0 && self.text.len() - self.line >= WIDTH) {
                Some(indent) => self.new_line(indent),
                None if position > 0 => self.text.push(' '),
                None => {}
            }
            if open == '[' && matches!(item, Value::Tuple(_)) {
                self.text.push(' ');
            }
            self.value(&item);
        }
        self.text.push(close);
    }

    fn rows(&mut self, sets: &[Arc<Set>], cells: &[Value], depth: usize) {
        let [first, _, ..] = sets else { return self.list(['[', ']'], cells.iter().cloned(), Some(1 + 4 * depth)) };
        let width = cells.len().checked_div(first.len()).unwrap_or(0);
        self.text.push('[');
        for row in 0..first.len() {
            if row > 0 {
                self.new_line(5 + 4 * depth);
            }
            self.rows(&sets[1..], &cells[row * width..][..width], depth + 1);
        }
        self.text.push(']');
    }

    fn new_line(&mut self, indent: usize) {
        self.text.push('\n');
        self.line = self.text.len();
        self.text += &" ".repeat(indent);
    }
}
