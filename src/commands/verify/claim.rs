//! Holds the objective that a file states against the one that its values give.

use super::judge::Judge;
use crate::commands::pin;
use crate::commands::subject::Subject;
use crate::ir::{Problem, Sort, TOLERANCE, Term, TermId};
use crate::judge::{By, Fault, Violation};
use crate::solution::{Caveat, Given, display_number};
use crate::source::Diagnostic;
use crate::value::{Place, Sense};

/// The violation for the first criterion that the file misstates, if it states any.
pub(super) fn check(judge: &Judge, given: &Given, objective: &[f64]) -> Option<Violation> {
    let claim = given.claim.as_ref()?;
    if claim.caveat == Some(Caveat::Weighted) && objective.len() > 1 {
        return None;
    }
    // An MPS file minimises a maximum negated, and CBC does so with any file.
    let minimises = matches!(&judge.subject, Subject::Model(instance)
        if instance.model().objective.as_ref().is_none_or(|it| it.sense == Sense::Minimize));
    let distance = |stated: f64, actual: f64| match given.from_solver && !minimises {
        true => (stated.abs() - actual.abs()).abs(),
        false => (stated - actual).abs(),
    };
    let is_false = |&(criterion, (stated, actual)): &(usize, (f64, f64))| {
        let excess = distance(stated, actual) - judge.tolerance().0 - noise(given) * actual.abs();
        let is_rounding = || judge.problem().is_ok_and(|problem| excess <= drift(problem, given, criterion));
        excess > 0.0 && !((given.inexact || given.digits.is_some()) && is_rounding())
    };
    let mut criteria = claim.values.iter().copied().zip(objective.iter().copied()).enumerate();
    let (_, (stated, actual)) = criteria.find(is_false)?;

    let [stated_text, actual_text] = [stated, actual].map(display_number);
    let message = format!("the file states the objective {stated_text}, but its values give {actual_text}");
    if claim.caveat == Some(Caveat::NoConstant) {
        let help = "GLPK reads no constant in an objective, so this may be the constant alone";
        judge.cx.warn(Diagnostic::warning("solution::objective_differs", message).at(claim.span).help(help));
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

/// How far that rounding may have moved a criterion whose terms are larger than their sum.
fn drift(problem: &Problem, given: &Given, criterion: usize) -> f64 {
    let Some(&root) = problem.objective.as_ref().and_then(|it| it.criteria.get(criterion)) else { return 0.0 };
    let mut point: Vec<f64> = problem.variables.iter().map(|variable| variable.lower.max(0.0)).collect();
    pin::known(&mut problem.clone(), given).into_iter().for_each(|(variable, value)| point[variable.index()] = value);
    let of_variable = |sort, value: f64| match given.digits.map(f64::from) {
        Some(digits) if sort == Sort::Float || (given.from_solver && value.abs().log10() >= digits) => {
            5.0 * 10.0_f64.powf(value.abs().log10().floor() - digits)
        }
        _ => 1e-14 * value.abs(),
    };
    let snapped = |cell: Option<(u32, u32)>| cell.and_then(|cell| given.snapped.get(&cell)).copied().unwrap_or(0.0);
    let terms = &problem.terms;
    let (values, mut errors) = (terms.evaluate(&point, TOLERANCE), vec![0.0; terms.len()]);
    for id in terms.reachable(&[root]) {
        let (value, error) = (|it: TermId| values[it.index()], |it: TermId| errors[it.index()]);
        let shift = |operand: TermId| {
            let moved = |it| value(it) + if it == operand { error(it) } else { 0.0 };
            (terms.value_from(id, moved, &point, TOLERANCE) - value(id)).abs()
        };
        errors[id.index()] = match terms.get(id) {
            Term::Var(variable) => {
                of_variable(terms.sort(id), value(id)) + snapped(problem.variables[variable.index()].owner)
            }
            Term::Sum(parts, _) => parts.iter().map(|part| part.coefficient.abs() * error(part.term)).sum(),
            term @ (Term::Min(_) | Term::Max(_) | Term::Element(..) | Term::If(..)) => {
                term.operands().map(error).fold(0.0, f64::max)
            }
            term @ (Term::Product(..) | Term::Divide(..) | Term::Power(..) | Term::Abs(_) | Term::Apply(..))
                if terms.sort(id) == Sort::Float =>
            {
                term.operands().map(shift).sum()
            }
            _ => 0.0,
        };
    }
    errors[root.index()]
}
