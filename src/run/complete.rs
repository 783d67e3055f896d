//! Supplies the values that a solution file lacks.

use std::time::Duration;

use rustc_hash::FxHashSet;

use super::engines::Posed;
use super::options::{SolveOptions, Status};
use super::pin;
use super::verify::{Judge, Verification};
use crate::ir::{Problem, VarId};
use crate::solution::{Absent, Given};
use crate::source::{Context, Diagnostic, Diagnostics};
use crate::value::Place;
use crate::z::{By, Fault, Violation};

/// How long to look for the best completion, once there is one.
const IMPROVING: Duration = Duration::from_secs(10);

/// Gives any value of its domain to each absent cell that no constraint and no objective mentions.
pub(super) fn unused(cx: &Context, problem: &Problem, given: &mut Given) -> Result<(), Diagnostics> {
    let used: FxHashSet<_> = problem
        .variables
        .iter()
        .zip(problem.used_variables())
        .filter(|(_, used)| *used)
        .filter_map(|(it, _)| it.owner)
        .collect();
    let spare = problem.decode(&problem.default_point())?;
    for ((variable, cells), (name, spare)) in (0..).zip(&mut given.cells).zip(&spare) {
        let open = (0..).zip(cells).filter(|(offset, cell)| cell.is_none() && !used.contains(&(variable, *offset)));
        let count = open.map(|(offset, cell)| *cell = Some(spare.cells()[offset as usize].clone())).count();
        if count > 0 && given.absent == Absent::Missing {
            let message =
                format!("the file has no value for {count} of the cells of `{name}`, which the model never uses");
            cx.warn(Diagnostic::warning("solution::unused_missing", message));
        }
    }
    Ok(())
}

/// Asks the engines whether the given values extend to a solution, and judges the best that they find.
pub(super) fn extend(judge: &Judge, given: Given) -> Result<Verification, Diagnostics> {
    let problem = judge.problem()?;
    let completed = given.cells.iter().flatten().filter(|cell| cell.is_none()).count();
    let pose = |slack| {
        let mut problem = problem.clone();
        pin::hold(&mut problem, &given, slack);
        Posed {
            cx: judge.cx,
            subject: &judge.subject,
            problem,
            checker: judge.checker.clone(),
            start: Vec::new(),
            grounding: Duration::ZERO,
        }
    };
    // Floats as printed may miss a tight constraint by their rounding, so they may move that far if they must.
    let slacks = [0.0, judge.tolerance().0];
    for &slack in &slacks[..if given.inexact { 2 } else { 1 }] {
        let mut posed = pose(slack);
        let mut solved = posed.solve(&SolveOptions { time_limit: Some(IMPROVING), ..SolveOptions::default() }, &())?;
        if matches!(solved.status, Status::Unknown | Status::Unbounded) {
            posed.problem.objective = None;
            solved = posed.solve(&SolveOptions::default(), &())?;
        }
        match (solved.best, solved.status) {
            // The stated objective is that of the file's own completion, which need not be this one.
            (Some(best), _) => {
                let result = judge.whole(&Given { claim: None, ..given.clone() }, best.assignment().clone())?;
                return Ok(Verification { completed, ..result });
            }
            (None, Status::Infeasible) => {}
            (None, _) => return Ok(Verification::default()),
        }
    }
    Ok(Verification { status: Status::Invalid, violations: reasons(judge, &given)?, ..Verification::default() })
}

/// The constraints that the given values break whatever the others are, or else the bare fact that none fit.
fn reasons(judge: &Judge, given: &Given) -> Result<Vec<Violation>, Diagnostics> {
    let mut problem = judge.problem()?.clone();
    let known: FxHashSet<VarId> = pin::known(&mut problem, given).into_iter().map(|(variable, _)| variable).collect();
    let settled = problem
        .constraints
        .iter()
        .filter(|it| problem.terms.variables_of(&[it.term]).iter().all(|id| known.contains(id)));
    let key = |place: &Place| (judge.cx.line(place.span), place.bindings.clone());
    let settled: FxHashSet<_> = settled.map(|constraint| key(&problem.origins.place(constraint.origin))).collect();

    let mut padded = Given { claim: None, ..given.clone() };
    for (cells, spare) in padded.cells.iter_mut().zip(problem.decode(&problem.default_point())?.values()) {
        for (cell, spare) in cells.iter_mut().zip(spare.cells()) {
            cell.get_or_insert_with(|| spare.clone());
        }
    }
    let mut violations = judge.whole(&padded, padded.assignment(judge.checker.layout())?)?.violations;
    violations.retain(|it| it.by == By::Model && (it.fault == Fault::Domain || settled.contains(&key(&it.place))));
    if violations.is_empty() {
        let place = Place { span: given.span, label: None, bindings: Vec::new() };
        let message = "no values for the other variables make these a solution".to_owned();
        violations.push(Violation { place, by: By::Model, fault: Fault::Constraint, miss: None, message });
    }
    Ok(violations)
}
