//! Results as text for a person and as JSON for a program. Pure printers: each returns what it wrote.

mod check;
mod conflict;
mod diagnostics;
mod html;
mod place;
mod solve;
mod verify;
mod violations;

pub use diagnostics::Message;
pub(crate) use diagnostics::{error_json, render};
pub(crate) use html::{Background, page};
use html::{Mark, Page};
use serde_json::{Map, Value as Json};
pub(crate) use solve::{solved_csv, solved_dat, solved_summary};

use crate::run::Status;
use crate::solution::{display_number, json_number};
use crate::source::Context;
use crate::value::Value;

/// The result of a command.
pub(crate) trait Report {
    fn status(&self) -> Status;

    /// What follows the line with the status.
    fn details(&self, cx: &Context) -> String;

    /// The members beside `status` and `warnings`.
    fn members(&self, cx: &Context) -> Object;

    /// What a web page shows of it.
    fn page(&self, cx: &Context) -> Page<'_>;

    fn text(&self, cx: &Context) -> String {
        format!("status: {}\n{}", self.status().name(), self.details(cx))
    }

    fn json(&self, cx: &Context) -> Json {
        let mut object = Object::default().with("status", self.status().name());
        object.0.extend(self.members(cx).0);
        object.with_warnings(cx).into()
    }
}

/// A JSON object, whose members keep their order.
#[derive(Default)]
pub(crate) struct Object(Map<String, Json>);

impl Object {
    fn with(mut self, name: &str, value: impl Into<Json>) -> Object {
        self.0.insert(name.to_owned(), value.into());
        self
    }

    /// Adds the member only if there is a value for it.
    fn maybe(self, name: &str, value: Option<impl Into<Json>>) -> Object {
        match value {
            Some(value) => self.with(name, value),
            None => self,
        }
    }

    fn with_warnings(self, cx: &Context) -> Object {
        let warnings = cx.warnings();
        self.maybe("warnings", (!warnings.is_empty()).then(|| diagnostics::to_json(cx, &warnings)))
    }
}

impl From<Object> for Json {
    fn from(object: Object) -> Json {
        Json::Object(object.0)
    }
}

/// The numbers of an objective that the evaluator has recomputed.
pub(crate) fn criteria(objective: &[Value]) -> Vec<f64> {
    objective.iter().filter_map(Value::as_float).collect()
}

/// A number, a list for `staticLex`, or null where there is none.
fn criteria_json(criteria: &[f64], lexicographic: bool) -> Json {
    match criteria {
        [] => Json::Null,
        [only] if !lexicographic => json_number(*only),
        all => all.iter().copied().map(json_number).collect(),
    }
}

/// A line such as `objective: 145`, or nothing where there are no criteria.
fn criteria_line(name: &str, criteria: &[f64]) -> String {
    let numbers: Vec<String> = criteria.iter().copied().map(display_number).collect();
    if numbers.is_empty() { String::new() } else { format!("{name}: {}\n", numbers.join("; ")) }
}

/// A count with its noun, such as `7,746 constraints`.
fn count(number: usize, noun: &str) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    format!("{} {noun}{}", groups.join(","), if number == 1 { "" } else { "s" })
}
