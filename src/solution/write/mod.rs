//! Solutions as JSON, `.dat`, CSV and tables for a person. Each reads back as what was written.

mod grid;
mod text;
mod value;

use serde_json::{Map, Value as Json, json};

pub(super) use grid::CORNER;
pub(crate) use grid::Grid;
pub(crate) use text::{CHECKED, to_text};
pub(super) use text::{NO_CELL, WITHOUT_ZEROS};
pub(crate) use value::{display_number, show};

use self::value::cell_text;
use super::index::{fields, label};
use crate::data::delimited::guarded;
use crate::value::{Assignment, Layout, MAX_INT, Set, Value};

/// An object with a member for each variable.
pub(crate) fn to_json(assignment: &Assignment) -> Json {
    Json::Object(assignment.iter().map(|(name, value)| (name.to_string(), json_value(value))).collect())
}

/// A number, without a fraction if it is whole. JSON has no infinity, so that is `null`.
pub(crate) fn json_number(number: f64) -> Json {
    if number.fract() == 0.0 && number.abs() <= MAX_INT as f64 { json!(number as i64) } else { json!(number) }
}

/// An array is an object keyed by index, a set is a list, and a tuple is text as in OPL.
pub(crate) fn json_value(value: &Value) -> Json {
    match value {
        Value::Bool(truth) => json!(u8::from(*truth)),
        Value::Int(number) => json!(number),
        Value::Float(number) => json_number(*number),
        Value::Set(set) => set.iter().map(|element| json_value(&element)).collect(),
        Value::Array(array) => nest(&array.shape().0, array.cells(), &json_value, &|entries| {
            Json::Object(entries.into_iter().map(|(index, value)| (label(&index), value)).collect::<Map<_, _>>())
        }),
        Value::Interval(it) => json!({"present": it.present, "start": it.start, "end": it.end, "size": it.size}),
        Value::Sequence(order) => json!(**order),
        Value::States(segments) => {
            segments.iter().map(|it| json!({"start": it.start, "end": it.end, "state": it.state})).collect()
        }
        Value::Str(_) | Value::Tuple(_) | Value::FloatRange(_) | Value::Piecewise(_) | Value::Stepwise(_) => {
            json!(label(value))
        }
    }
}

/// Folds the cells of an array into one value, a dimension at a time.
fn nest<T>(
    sets: &[std::sync::Arc<Set>],
    cells: &[Value],
    cell: &impl Fn(&Value) -> T,
    level: &impl Fn(Vec<(Value, T)>) -> T,
) -> T {
    let [first, rest @ ..] = sets else { return cell(&cells[0]) };
    let width = cells.len().checked_div(first.len()).unwrap_or(0);
    let row = |(at, index): (usize, Value)| (index, nest(rest, &cells[at * width..(at + 1) * width], cell, level));
    level(first.iter().enumerate().map(row).collect())
}

/// One `name = value;` item for each variable, as a model that declares them with `= ...` reads it.
pub(crate) fn to_dat(assignment: &Assignment) -> String {
    let item = |(name, value): (_, &Value)| match value.as_array() {
        Some(array) => {
            let rows = |entries: Vec<(Value, String)>| {
                let rows: Vec<String> = entries.into_iter().map(|(_, row)| row).collect();
                let between = if rows.first().is_some_and(|row| row.starts_with('[')) { ",\n  " } else { ", " };
                format!("[{}]", rows.join(between))
            };
            format!("{name} = {};\n", nest(&array.shape().0, array.cells(), &cell_text, &rows))
        }
        None => format!("{name} = {};\n", cell_text(value)),
    };
    assignment.iter().map(item).collect()
}

/// A row for each cell: `variable,index1,...,value`. Several solutions get a first column that numbers them.
pub(crate) fn to_csv(layout: &Layout, solutions: &[&Assignment]) -> String {
    let indices = |variable: &crate::value::Variable, offset| -> Vec<String> {
        variable.shape.indices(offset).iter().flat_map(|index| fields(index, false)).map(|it| csv_cell(&it)).collect()
    };
    let width = layout.iter().map(|variable| indices(variable, 0).len()).max().unwrap_or(0);
    let numbered = solutions.len() > 1;
    let mut csv = csv::Writer::from_writer(Vec::new());
    let mut write = |number: String, name: &str, mut indices: Vec<String>, value: String| {
        indices.resize(width, String::new());
        let row = numbered.then_some(number).into_iter().chain([name.to_owned()]).chain(indices).chain([value]);
        // Writing rows of one length to memory cannot fail.
        let _ = csv.write_record(row);
    };
    write("solution".into(), "variable", (1..=width).map(|n| format!("index{n}")).collect(), "value".into());
    for (number, assignment) in (1..).zip(solutions) {
        for variable in layout {
            let cells = assignment.get(&variable.name).map(Value::cells).unwrap_or_default();
            for (offset, value) in cells.iter().enumerate() {
                write(format!("{number}"), &variable.name, indices(variable, offset), csv_cell(value));
            }
        }
    }
    String::from_utf8_lossy(&csv.into_inner().unwrap_or_default()).into_owned()
}

/// A string stands bare, unless a reader would then trim it, take it for no cell or strip its quotes.
fn csv_cell(value: &Value) -> String {
    let Some(text) = value.as_str() else { return cell_text(value) };
    if text.is_empty() || text.trim() != text || text.starts_with('"') || text.contains(char::is_control) {
        value.to_string()
    } else if text.starts_with('\'') {
        // Readers of solutions take one apostrophe off, whatever follows it.
        format!("'{text}")
    } else {
        guarded(text)
    }
}
