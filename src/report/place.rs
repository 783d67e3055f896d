//! A statement with its bindings, as reports name it.

use serde_json::{Map, Value as Json};

use super::object::Object;
use crate::solution::json_value;
use crate::source::Context;
use crate::value::{Name, Place, Value};

/// `file`, `line`, `column`, `label` and `bindings`.
pub(super) fn json(cx: &Context, place: &Place) -> Object {
    let file = cx.file(place.span.file);
    let bindings: Map<String, Json> =
        place.bindings.iter().map(|(name, value)| (name.to_string(), json_value(value))).collect();
    Object::default()
        .with("file", file.name())
        .with("line", file.line(place.span.start))
        .with("column", file.column(place.span.start))
        .with("label", place.label.as_deref())
        .with("bindings", bindings)
}

/// `model.mod:12, sameCell`.
pub(super) fn statement(cx: &Context, place: &Place) -> String {
    let label = place.label.as_ref().map(|label| format!(", {label}")).unwrap_or_default();
    format!("{}:{}{label}", cx.file(place.span.file).name(), cx.line(place.span))
}

/// `c = 16, t1 = 1`.
pub(super) fn bindings(bindings: &[(Name, Value)]) -> String {
    bindings.iter().map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ")
}

/// The statement's text on one line, cut short if it is long.
pub(super) fn source(cx: &Context, place: &Place) -> String {
    const LONGEST: usize = 110;
    let file = cx.file(place.span.file);
    let words = file.slice(place.span).split_whitespace().take(LONGEST).collect::<Vec<_>>().join(" ");
    match words.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{} ...", &words[..end]),
        None => words,
    }
}
