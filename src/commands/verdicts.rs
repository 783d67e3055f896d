//! Asks the Z evaluator about an assignment, and says what its answer means.

use super::solved::criteria;
use crate::judge::{self, By, Checker, Verdict, Verified, Violation};
use crate::source::{Context, Diagnostic, Span};
use crate::value::{Assignment, Name, Place, Value};

/// An assignment that an engine takes for a solution of the checker's own problem.
pub(super) fn confirm(
    cx: &Context,
    checker: &Checker,
    assignment: &Assignment,
    options: &judge::Options,
) -> Result<Verified, Diagnostic> {
    match checker.verify(cx, assignment, options)? {
        Verdict::Valid(verified) => Ok(verified),
        Verdict::Rejected(rejection) if checker.program().written => {
            cx.warn(unconfirmed(&rejection.violations[0]));
            Err(Diagnostic::error("stopped::unconfirmed", "no solution was confirmed"))
        }
        Verdict::Rejected(rejection) => Err(engine_at_fault(&rejection.violations[0])),
    }
}

/// The engines compute in doubles, and a written specification is exact, so it may reject what they take for a solution.
pub(super) fn unconfirmed(violation: &Violation) -> Diagnostic {
    let message = format!("the evaluator does not confirm the values that an engine found: {}", violation.message);
    Diagnostic::warning("z::unconfirmed", message).at(violation.place.span)
}

/// Why a proof about a [rounded](crate::ir::Problem::rounded) problem is not believed.
pub(super) fn rounded() -> Diagnostic {
    let message =
        "some number has more than the 14 digits that the engines read, and their proof is about its rounding";
    Diagnostic::warning("z::rounded", message)
}

/// Why a proof about a model with a [rounding edge](crate::ir::Problem::rounding_edge) is not believed.
pub(super) fn on_an_edge(value: f64) -> Diagnostic {
    let whole = value.round();
    let message =
        format!("no proof is given: the model rounds {value}, which oplz takes for {whole} and IBM's OPL may not");
    Diagnostic::warning("solve::rounding_edge", message).help("move it off the edge, as in `floor(x + 1e-6)`")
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
    let agrees = |(name, value): &(Name, Value)| {
        let mut others = evaluated.bindings.iter().filter(|(other, _)| other == name).peekable();
        others.peek().is_none() || others.any(|(_, other)| leaves(other) == leaves(value))
    };
    overlap(ground.span, evaluated.span) && ground.bindings.iter().all(agrees)
}

/// The numbers and strings in the value of an iterator. To the evaluator a tuple has no keys, a tuple of one field is that
/// field, and a set in it may be a sequence.
pub(super) fn leaves(value: &Value) -> Vec<&Value> {
    match value {
        Value::Tuple(tuple) => tuple.fields().iter().flat_map(leaves).collect(),
        Value::Set(_) | Value::Array(_) => Vec::new(),
        leaf => vec![leaf],
    }
}

fn overlap(a: Span, b: Span) -> bool {
    a.file == b.file && a.start < b.end && b.start < a.end
}
