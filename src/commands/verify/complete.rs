//! Supplies the values that a solution file lacks.

use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use super::judge::{Judge, Verification};
use crate::commands::engines::Posed;
use crate::commands::options::SolveOptions;
use crate::commands::pin;
use crate::commands::solved::Solved;
use crate::commands::status::Status;
use crate::commands::verdicts::{is_same_instance, leaves};
use crate::ir::{Constraint, Problem, VarId};
use crate::judge::{By, Fault, Violation};
use crate::solution::{Absent, Given};
use crate::source::{Context, Diagnostic, Diagnostics};
use crate::value::Place;

/// How long to look for the best completion, before any will do.
const IMPROVING: Duration = Duration::from_secs(10);

/// Gives any value of its domain to each absent cell that no constraint and no objective mentions.
pub(super) fn unused(cx: &Context, problem: &Problem, given: &mut Given) -> Result<(), Diagnostics> {
    let in_use = problem.variables.iter().zip(problem.used_variables()).filter(|(_, used)| *used);
    let used: FxHashSet<_> = in_use.filter_map(|(variable, _)| variable.owner).collect();
    let counts = pad(problem, given, |variable, offset| !used.contains(&(variable as _, offset as _)))?;
    for (output, count) in problem.outputs.iter().zip(counts) {
        if count > 0 && given.absent == Absent::Missing {
            let name = &output.variable.name;
            let message =
                format!("the file has no value for {count} of the cells of `{name}`, which the model never uses");
            cx.warn(Diagnostic::warning("solution::unused_missing", message));
        }
    }
    Ok(())
}

/// Gives some value of its domain to each absent cell that is `wanted`, and counts them for each variable.
fn pad(problem: &Problem, given: &mut Given, wanted: impl Fn(usize, usize) -> bool) -> Result<Vec<usize>, Diagnostics> {
    let spares = problem.decode(&problem.default_point())?;
    let mut counts = vec![0; given.cells.len()];
    for (variable, (cells, spare)) in given.cells.iter_mut().zip(spares.values()).enumerate() {
        for (offset, (cell, spare)) in cells.iter_mut().zip(spare.cells()).enumerate() {
            if cell.is_none() && wanted(variable, offset) {
                *cell = Some(spare.clone());
                counts[variable] += 1;
            }
        }
    }
    Ok(counts)
}

/// Asks the engines whether the given values extend to a solution, and judges the best that they find.
pub(super) fn extend(judge: &Judge, given: Given) -> Result<Verification, Diagnostics> {
    // The stated objective is that of the file's own completion, which need not be the one found here.
    let given = Given { claim: None, ..given };
    let mut solved = solve_around(judge, &given, 0.0)?;
    // Floats as printed may miss a tight constraint by their rounding, so they may move that far if they must.
    if solved.status == Status::Infeasible && given.inexact {
        solved = solve_around(judge, &given, judge.tolerance().0)?;
    }
    match (solved.best, solved.status) {
        (Some(best), _) => {
            let completed = given.cells.iter().flatten().filter(|cell| cell.is_none()).count();
            Ok(Verification { completed, ..judge.whole(&given, best.assignment().clone())? })
        }
        (None, Status::Infeasible) => {
            Ok(Verification { status: Status::Invalid, violations: reasons(judge, given)?, ..Verification::default() })
        }
        (None, _) => Ok(Verification::default()),
    }
}

/// Solves with each given value held, floats to within `slack`.
fn solve_around(judge: &Judge, given: &Given, slack: f64) -> Result<Solved, Diagnostics> {
    let mut posed = Posed::of_ground(judge.cx, &judge.subject, judge.problem()?.clone(), judge.checker.clone());
    pin::hold(&mut posed.problem, given, slack);
    let solved = posed.solve(&SolveOptions { time_limit: Some(IMPROVING), ..SolveOptions::default() }, &())?;
    if !matches!(solved.status, Status::Unknown | Status::Unbounded) {
        return Ok(solved);
    }
    posed.problem.objective = None;
    posed.solve(&SolveOptions::default(), &())
}

/// The constraints that the given values break whatever the others are, or else the bare fact that none fit.
fn reasons(judge: &Judge, mut given: Given) -> Result<Vec<Violation>, Diagnostics> {
    let mut problem = judge.problem()?.clone();
    let known: FxHashSet<VarId> = pin::known(&mut problem, &given).into_iter().map(|(variable, _)| variable).collect();
    let is_settled = |it: &&Constraint| problem.terms.variables_of(&[it.term]).iter().all(|id| known.contains(id));
    let key = |place: &Place| place.bindings.iter().flat_map(|(_, value)| leaves(value)).cloned().collect::<Vec<_>>();
    let mut settled = FxHashMap::<_, Vec<Place>>::default();
    for place in problem.constraints.iter().filter(is_settled).map(|it| problem.origins.place(it.origin)) {
        settled.entry(key(&place)).or_default().push(place);
    }
    let is_broken_anyway =
        |place: &Place| settled.get(&key(place)).into_iter().flatten().any(|it| is_same_instance(it, place));

    pad(&problem, &mut given, |_, _| true)?;
    let mut violations = judge.whole(&given, given.assignment(judge.checker.layout())?)?.violations;
    violations.retain(|it| it.by == By::Model && (it.fault == Fault::Domain || is_broken_anyway(&it.place)));
    if violations.is_empty() {
        let place = Place { span: given.span, label: None, bindings: Vec::new() };
        let message = "no values for the other variables make these a solution".to_owned();
        violations.push(Violation { place, by: By::Model, fault: Fault::Constraint, miss: None, message });
    }
    Ok(violations)
}
