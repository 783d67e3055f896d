//! The questions on a whole Z document, with their answers.

use serde_json::{Map, Value as Json};

use super::{Mark, place, violations};
use crate::commands::{Obligation, Outcome};
use crate::source::Context;
use crate::z::questions::About;

/// The value of `kind` in JSON, what is said if the obligation holds, and what if it fails.
fn words(about: About) -> [&'static str; 3] {
    match about {
        About::Axioms => ["axioms", "the axioms have a model", "the axioms have no model"],
        About::State => ["state", "there is such a state", "there is no such state"],
        About::Initial => ["initial", "there is an initial state", "there is no initial state"],
        About::Operation => ["operation", "the operation can happen", "the operation can never happen"],
        About::Schema => ["schema", "the schema has a binding", "the schema is empty"],
        About::Totality => ["total", "the operation is total", "the operation is not total"],
        About::Conjecture => ["conjecture", "the conjecture holds", "the conjecture is false"],
    }
}

fn status(outcome: &Outcome) -> &'static str {
    match outcome {
        Outcome::Holds => "holds",
        Outcome::Fails => "fails",
        Outcome::Unknown(_) => "unknown",
    }
}

fn message(obligation: &Obligation) -> String {
    let [_, holds, fails] = words(obligation.about);
    // A witness and a counterexample stand whatever the scope.
    let is_universal = matches!(obligation.about, About::Totality | About::Conjecture);
    let reach = if obligation.scoped { " within the scope" } else { "" };
    match &obligation.outcome {
        Outcome::Holds => format!("{holds}{}", if is_universal { reach } else { "" }),
        Outcome::Fails => format!("{fails}{}", if is_universal { "" } else { reach }),
        Outcome::Unknown(why) => format!("it is not known whether {holds}: {why}"),
    }
}

/// An operation that is not total is a finding, and is shown among those.
pub(super) fn text(cx: &Context, obligations: &[Obligation]) -> String {
    let shown = || obligations.iter().filter(|it| it.about != About::Totality || it.outcome != Outcome::Fails);
    let line =
        |it: &Obligation| format!("{:8} {}: {}\n", status(&it.outcome), place::statement(cx, &it.place), message(it));
    let mut text: String = shown().map(line).collect();
    for failed in shown().filter(|it| it.outcome == Outcome::Fails) {
        if !failed.example.is_empty() {
            text += &format!("\nA counterexample to {}:\n", place::statement(cx, &failed.place));
            text.extend(failed.example.iter().map(|(name, value)| format!("  {name} = {value}\n")));
        }
        text += &violations::text(cx, &failed.violations);
    }
    text
}

pub(super) fn marks(obligations: &[Obligation]) -> impl Iterator<Item = Mark> {
    let failed = obligations.iter().filter(|it| it.outcome == Outcome::Fails && it.about != About::Totality);
    failed.map(|it| Mark { span: it.place.span, severe: true, note: message(it) })
}

pub(super) fn json(cx: &Context, obligations: &[Obligation]) -> Json {
    let one = |it: &Obligation| {
        let example: Map<String, Json> =
            it.example.iter().map(|(name, value)| (name.to_string(), value.as_str().into())).collect();
        let object = place::json(cx, &it.place)
            .with("kind", words(it.about)[0])
            .with("status", status(&it.outcome))
            .with("scoped", it.scoped)
            .with("message", message(it))
            .maybe("example", (!example.is_empty()).then_some(example))
            .maybe("violations", (!it.violations.is_empty()).then(|| violations::json(cx, &it.violations)));
        Json::from(object)
    };
    obligations.iter().map(one).collect()
}
