//! The amounts by which constraints must give.

use indexmap::IndexMap;
use serde_json::Value as Json;

use super::words::count;
use super::{Mark, Object, place};
use crate::commands::{Eased, Relaxed, Way};
use crate::solution::{CHECKED, display_number, json_number};
use crate::source::Context;

/// How many instances of one statement the text shows.
const SHOWN: usize = 12;

pub(super) fn text(cx: &Context, relaxed: &Relaxed) -> String {
    let proof = match relaxed.at_least {
        least if least >= relaxed.total => "no less will do".to_owned(),
        least if least > 0.0 => format!("no less than {} will do", display_number(least)),
        _ => "less might do".to_owned(),
    };
    let mut text =
        format!("\nThere is a solution if these give by {} in all ({proof}):\n", display_number(relaxed.total));
    let mut statements = IndexMap::<_, Vec<&Eased>>::new();
    relaxed.eased.iter().for_each(|it| statements.entry(it.place.span).or_default().push(it));
    for mut group in statements.into_values() {
        group.sort_by(|a, b| b.amount.total_cmp(&a.amount));
        let first = &group[0].place;
        text += &format!("  {}\n    | {}\n", place::statement(cx, first), place::source(cx, first));
        let (shown, rest) = group.split_at(group.len().min(SHOWN));
        text.extend(shown.iter().map(|it| format!("    {}\n", line(it))));
        if !rest.is_empty() {
            let total = display_number(rest.iter().map(|it| it.amount).sum());
            text += &format!("    and {}, by {total} in all\n", count(rest.len(), "other"));
        }
    }
    text + &format!(
        "\n{CHECKED}the Z evaluator finds that one set of values misses these by no more, and meets all else\n"
    )
}

/// What one instance needs, in terms of its datum if it has one.
fn line(eased: &Eased) -> String {
    let (amount, bindings) = (display_number(eased.amount), place::bindings(&eased.place.bindings));
    let (word, sign) = if eased.way == Way::Lower { ("less", -1.0) } else { ("more", 1.0) };
    let what = match (&eased.datum, eased.way) {
        (_, Way::GiveUp) => "give it up".to_owned(),
        (None, _) => format!("its bound needs {amount} {word}"),
        (Some(datum), _) => {
            let whence = datum.whence.as_ref().map(|whence| format!(" ({whence})")).unwrap_or_default();
            let [old, new] = [datum.value, datum.value + sign * eased.amount].map(display_number);
            return format!("`{}`{whence} needs {amount} {word}: {new} for {old}", datum.name);
        }
    };
    if bindings.is_empty() { what } else { format!("{bindings}: {what}") }
}

pub(super) fn json(cx: &Context, relaxed: &Relaxed) -> Json {
    let one = |eased: &Eased| {
        let way = match eased.way {
            Way::Raise => "raise",
            Way::Lower => "lower",
            Way::GiveUp => "give-up",
        };
        let datum = eased.datum.as_ref().map(|it| {
            Object::default()
                .with("name", it.name.as_str())
                .with("value", json_number(it.value))
                .with("source", it.whence.as_deref())
        });
        Json::from(
            place::json(cx, &eased.place)
                .with("change", way)
                .with("amount", json_number(eased.amount))
                .maybe("datum", datum),
        )
    };
    let object =
        Object::default().with("total", json_number(relaxed.total)).with("bound", json_number(relaxed.at_least));
    object.with("constraints", relaxed.eased.iter().map(one).collect::<Json>()).into()
}

pub(super) fn marks(relaxed: &Relaxed) -> Vec<Mark> {
    relaxed.eased.iter().map(|it| Mark { span: it.place.span, severe: true, note: line(it) }).collect()
}
