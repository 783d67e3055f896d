//! Holds the objective that a file states against the one that its values give.

use crate::judge::{By, Fault, Tolerance, Violation};
use crate::solution::{Caveat, Given, display_number};
use crate::source::{Context, Diagnostic};
use crate::value::Place;

/// The violation for the first criterion that the file misstates, if it states any.
pub(super) fn check(cx: &Context, given: &Given, objective: &[f64], tolerance: Tolerance) -> Option<Violation> {
    let claim = given.claim.as_ref()?;
    if claim.caveat == Some(Caveat::Weighted) && objective.len() > 1 {
        return None;
    }
    let distance = |stated: f64, actual: f64| match claim.caveat {
        Some(Caveat::EitherSign) => (stated.abs() - actual.abs()).abs(),
        _ => (stated - actual).abs(),
    };
    let is_false =
        |&(stated, actual): &(f64, f64)| distance(stated, actual) > tolerance.0 + noise(given) * actual.abs();
    let (stated, actual) = claim.values.iter().copied().zip(objective.iter().copied()).find(is_false)?;

    let [stated_text, actual_text] = [stated, actual].map(display_number);
    let message = format!("the file states the objective {stated_text}, but its values give {actual_text}");
    if claim.caveat == Some(Caveat::NoConstant) {
        let help = "GLPK reads no constant in an objective, so this may be the constant alone";
        cx.warn(Diagnostic::warning("solution::objective_differs", message).at(claim.span).help(help));
        return None;
    }
    let place = Place { span: claim.span, label: Some("objective".into()), bindings: Vec::new() };
    Some(Violation { place, by: By::Model, fault: Fault::Objective, miss: Some(distance(stated, actual)), message })
}

/// By what fraction the objective may have moved as the values were rounded, for printing or to whole numbers.
fn noise(given: &Given) -> f64 {
    match (given.inexact, given.digits) {
        (true, Some(digits)) => (10.0 * 0.1_f64.powi(digits as i32)).max(1e-6),
        (true, None) => 1e-6,
        (false, _) => 1e-9,
    }
}
