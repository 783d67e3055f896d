//! The constraints that an assignment breaks.

use indexmap::IndexMap;
use serde_json::Value as Json;

use super::words::count;
use super::{Mark, place};
use crate::judge::{By, Fault, Violation};
use crate::solution::{display_number, json_number};
use crate::source::Context;

/// How many instances of one statement the text shows.
const SHOWN: usize = 5;

/// The violations by statement: the worst first, within a group and among groups.
fn grouped(violations: &[Violation]) -> Vec<Vec<&Violation>> {
    // A false objective follows from the other faults, and a miss without a size is as bad as any.
    let badness = |it: &Violation| if it.fault == Fault::Objective { -1.0 } else { it.miss.unwrap_or(f64::INFINITY) };
    let mut groups = IndexMap::<_, Vec<&Violation>>::new();
    for violation in violations {
        groups.entry(violation.place.span).or_default().push(violation);
    }
    let mut groups: Vec<_> = groups.into_values().collect();
    groups.iter_mut().for_each(|group| group.sort_by(|a, b| badness(b).total_cmp(&badness(a))));
    groups.sort_by(|a, b| badness(b[0]).total_cmp(&badness(a[0])));
    groups
}

pub(super) fn text(cx: &Context, violations: &[Violation]) -> String {
    let mut text = String::new();
    for group in grouped(violations) {
        let first = &group[0].place;
        text += &format!("\n{}: {}\n", place::statement(cx, first), count(group.len(), "violation"));
        text += &format!("  | {}\n", place::source(cx, first));
        for violation in group.iter().take(SHOWN) {
            text += &format!("  {}\n", line(violation));
        }
        if group.len() > SHOWN {
            text += &format!("  and {} not shown\n", count(group.len() - SHOWN, "other"));
        }
    }
    text
}

/// The bindings, the values and the size of the miss.
fn line(violation: &Violation) -> String {
    let bindings = place::bindings(&violation.place.bindings);
    let miss = violation.miss.map(|miss| format!(" (off by {})", display_number(miss))).unwrap_or_default();
    format!("{bindings}{}{}{miss}", if bindings.is_empty() { "" } else { ": " }, violation.message)
}

pub(super) fn marks(violations: &[Violation]) -> Vec<Mark> {
    let mark = |violation: &Violation| Mark { span: violation.place.span, severe: true, note: line(violation) };
    grouped(violations).into_iter().flatten().map(mark).collect()
}

/// A side, as JSON names it.
pub(super) fn side(by: By) -> &'static str {
    match by {
        By::Model => "model",
        By::Specification => "spec",
    }
}

pub(super) fn json(cx: &Context, violations: &[Violation]) -> Json {
    let one = |violation: &Violation| {
        let kind = match violation.fault {
            Fault::Domain => "domain",
            Fault::Constraint => "constraint",
            Fault::Undefined => "undefined",
            Fault::Objective => "objective",
        };
        let object = place::json(cx, &violation.place).with("by", side(violation.by)).with("kind", kind);
        Json::from(object.with("message", violation.message.as_str()).with("miss", violation.miss.map(json_number)))
    };
    grouped(violations).into_iter().flatten().map(one).collect()
}
