//! What a verdict rests on, and what a certificate has shown.

use super::Object;
use super::words::count;
use crate::commands::{Assurance, Replayed, Status};
use crate::solution::CHECKED;

/// The assurance of a status which says that nothing better, or nothing at all, exists.
pub(super) fn of(status: Status, assurance: &Assurance) -> Option<&Assurance> {
    let claims = [Status::Optimal, Status::Infeasible, Status::Unbounded, Status::Inconsistent, Status::Proved];
    claims.contains(&status).then_some(assurance)
}

pub(super) fn line(assurance: Option<&Assurance>) -> String {
    let Some(assurance) = assurance else { return String::new() };
    let grounds = match assurance {
        Assurance::Claimed => "by one engine".to_owned(),
        Assurance::Confirmed([first, second]) => format!("by both {first} and {second}"),
        Assurance::Certified => "by a proof that was replayed against the Z predicates".to_owned(),
        Assurance::Evaluated => "by the Z evaluator".to_owned(),
    };
    format!("assurance: {}, {grounds}\n", assurance.name())
}

pub(super) fn replayed_text(replayed: &Replayed) -> String {
    let (steps, instances) = (count(replayed.steps, "step"), count(replayed.instances, "constraint instance"));
    match &replayed.flaw {
        None => format!("claim: {}\n{CHECKED}{steps} from {instances}, in exact arithmetic\n", replayed.claim),
        Some((line, flaw)) => {
            format!("not shown: {}\nfails at line {line} of the certificate: {flaw}\n", replayed.claim)
        }
    }
}

pub(super) fn replayed_json(replayed: &Replayed) -> Object {
    let failure = |(line, flaw): &(usize, String)| Object::default().with("line", *line).with("message", &**flaw);
    Object::default()
        .with("claim", &*replayed.claim)
        .with("steps", replayed.steps)
        .with("instances", replayed.instances)
        .maybe("failure", replayed.flaw.as_ref().map(failure))
}
