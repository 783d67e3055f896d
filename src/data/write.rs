//! Writes the data of an instance as a data file.

use std::fmt::{Display, Formatter};
use std::sync::Arc;

use super::Instance;
use crate::opl::typed::{DeclId, DeclKind, Type};
use crate::source::Diagnostics;
use crate::value::{Set, Value};

/// The syntax of a data file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DataFormat {
    Json,
    Dat,
}

/// Which data to write.
#[derive(Clone, Copy)]
pub(crate) enum Selection<'a> {
    /// What is declared `= ...`. The file gives the model the same data again.
    External,
    /// Also those that pass this test among the data that the model computes before the solve, functions aside.
    Computed(&'a dyn Fn(DeclId) -> bool),
}

/// The text of a data file, with the values that the data have now.
pub(crate) fn write_data(instance: &Instance, format: DataFormat, selection: Selection) -> Result<String, Diagnostics> {
    let (mut items, mut errors) = (Vec::new(), Diagnostics::default());
    for (id, decl) in instance.model.declarations() {
        let computed = matches!(decl.kind, DeclKind::Data(_))
            && !decl.after_solve
            && !matches!(decl.element, Type::Piecewise | Type::Stepwise);
        if !(decl.is_external() || (computed && matches!(selection, Selection::Computed(wanted) if wanted(id)))) {
            continue;
        }
        let Some(value) = errors.take(instance.value(id)) else { continue };
        items.push(match (format, value) {
            (DataFormat::Json, _) => format!("  \"{}\": {}", decl.name, Json(value, &decl.element)),
            (DataFormat::Dat, Value::Set(_) | Value::FloatRange(_)) if !matches!(decl.element, Type::Set(_)) => {
                format!("// {} = {value};\n", decl.name)
            }
            (DataFormat::Dat, _) => format!("{} = {value};\n", decl.name),
        });
    }
    errors.or(match format {
        DataFormat::Json if items.is_empty() => "{}\n".into(),
        DataFormat::Json => format!("{{\n{}\n}}\n", items.join(",\n")),
        DataFormat::Dat => items.concat(),
    })
}

/// A value in JSON, with the type of its cells.
struct Json<'v>(&'v Value, &'v Type);

/// The rows of an array in JSON: its index sets, its cells and their type.
struct JsonArray<'v>(&'v [Arc<Set>], &'v [Value], &'v Type);

impl Display for Json<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> std::fmt::Result {
        let Json(value, ty) = *self;
        let ends = |f: &mut Formatter, low, high| members(f, [("from", Json(&low, ty)), ("to", Json(&high, ty))]);
        match (value, ty) {
            (_, Type::Array(_, element)) => Json(value, element).fmt(f),
            (Value::Array(array), _) => JsonArray(&array.shape().0, array.cells(), ty).fmt(f),
            (Value::Tuple(tuple), Type::Tuple(ty)) => members(
                f,
                ty.fields.iter().zip(tuple.fields()).map(|(field, value)| (&field.name, Json(value, &field.ty))),
            ),
            (Value::Set(set), _) => match (&**set, ty) {
                (Set::Range(low, high), Type::Range) => ends(f, Value::Int(*low), Value::Int(*high)),
                (_, Type::Set(element)) => {
                    let elements: Vec<String> = set.iter().map(|value| Json(&value, element).to_string()).collect();
                    write!(f, "[{}]", elements.join(", "))
                }
                _ => quoted(f, &value.to_string()),
            },
            (Value::FloatRange(range), _) => ends(f, Value::Float(range.0), Value::Float(range.1)),
            (Value::Str(text), _) => quoted(f, text),
            _ if value.as_float().is_some_and(f64::is_finite) => write!(f, "{value}"),
            _ => quoted(f, &value.to_string()),
        }
    }
}

impl Display for JsonArray<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> std::fmt::Result {
        let JsonArray(sets, cells, ty) = *self;
        let [set, rest @ ..] = sets else { return cells.iter().try_for_each(|cell| Json(cell, ty).fmt(f)) };
        let width = cells.len().checked_div(set.len()).unwrap_or(0);
        let rows = set.iter().enumerate().map(|(row, index)| {
            let key = index.as_str().map_or_else(|| index.to_string(), str::to_owned);
            (key, JsonArray(rest, &cells[row * width..][..width], ty))
        });
        members(f, rows)
    }
}

fn members(f: &mut Formatter, members: impl IntoIterator<Item = (impl AsRef<str>, impl Display)>) -> std::fmt::Result {
    f.write_str("{")?;
    for (position, (key, value)) in members.into_iter().enumerate() {
        f.write_str(if position == 0 { "" } else { ", " })?;
        quoted(f, key.as_ref())?;
        write!(f, ": {value}")?;
    }
    f.write_str("}")
}

fn quoted(f: &mut Formatter, text: &str) -> std::fmt::Result {
    write!(f, "{}", serde_json::Value::from(text))
}
