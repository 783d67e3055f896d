//! Asks the Z evaluator about an assignment, and says what its answer means.

use super::solved::criteria;
use crate::judge::{self, By, Checker, Verdict, Verified, Violation};
use crate::source::{Context, Diagnostic, Span};
use crate::value::{Assignment, Place, Value};

/// An assignment that an engine takes for a solution of the checker's own problem.
pub(super) fn confirm(
    cx: &Context,
    checker: &Checker,
    assignment: &Assignment,
    options: &judge::Options,
) -> Result<Verified, Diagnostic> {
    match checker.verify(cx, assignment, options)? {
        Verdict::Valid(verified) => Ok(verified),
        Verdict::Rejected(rejection) => Err(engine_at_fault(&rejection.violations[0])),
    }
}

/// The engines and the evaluator read the same model, so a rejection is a fault in one of them.
pub(super) fn engine_at_fault(violation: &Violation) -> Diagnostic {
    Diagnostic::internal(format!("the Z evaluator rejects an engine's solution: {}", violation.message))
        .at(violation.place.span)
}

/// What a checker has against an assignment: nothing if it is a solution.
pub(super) fn violations(
    cx: &Context,
    checker: &Checker,
    assignment: &Assignment,
    options: &judge::Options,
) -> Result<Vec<Violation>, Diagnostic> {
    Ok(match checker.verify(cx, assignment, options)? {
        Verdict::Valid(_) => Vec::new(),
        Verdict::Rejected(rejection) => rejection.violations,
    })
}

/// What a specification has against an assignment, and against the model's value of the objective.
pub(super) fn against_specification(
    cx: &Context,
    specification: &Checker,
    assignment: &Assignment,
    objective: &[Value],
    options: &judge::Options,
) -> Result<Vec<Violation>, Diagnostic> {
    let has_floats = objective.iter().any(|value| matches!(value, Value::Float(_)));
    let claim =
        judge::Claim { criteria: criteria(objective), within: if has_floats { options.tolerance.0 } else { 0.0 } };
    let found = violations(cx, specification, assignment, &judge::Options { claim: Some(claim), ..options.clone() })?;
    Ok(found.into_iter().map(|violation| Violation { by: By::Specification, ..violation }).collect())
}

/// Whether the grounder and the evaluator mean one instance of one constraint. Each may name only a part of its text,
/// and only some of its iterators.
pub(super) fn is_same_instance(ground: &Place, evaluated: &Place) -> bool {
    let is_bound = |name| evaluated.bindings.iter().any(|(other, _)| other == name);
    overlap(ground.span, evaluated.span)
        && ground.bindings.iter().all(|binding| !is_bound(&binding.0) || evaluated.bindings.contains(binding))
}

fn overlap(a: Span, b: Span) -> bool {
    a.file == b.file && a.start < b.end && b.start < a.end
}
