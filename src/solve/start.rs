//! Makes a solution of the values that the caller gave to begin from. They may be some only, or those of other data.

use super::engines::{highs, scip};
use super::plan::Shape;
use super::task::Task;
use super::worker::{MILLISECOND, Worker};
use super::{Engine, fragment};
use crate::ir::{Linear, Objective, Point, Problem, Sort, VarId};
use crate::source::Span;
use crate::value::Sense;

/// The work that each try may take: this much, and as much for each term and operand.
const ALLOWANCE: (u64, u64) = (3000 * MILLISECOND, 3000);

/// Keeps the values and solves for the rest. Failing that it keeps only the integers, and failing that, as nearly those as
/// it can. The floats of a linear problem are always solved for, since that gives the best ones.
pub(super) fn complete(task: &Task, worker: &mut Worker) {
    let (problem, is_linear) = (&task.problem, Shape::of(task).logic == 0);
    let engine = match task.options.engine {
        Engine::Auto | Engine::Highs if is_linear && task.has_floats() && highs::version().is_some() => Engine::Highs,
        Engine::Auto | Engine::Highs if is_linear && scip::version().is_some() => Engine::Scip,
        Engine::Scip if scip::version().is_some() => Engine::Scip,
        _ => Engine::Z3,
    };
    let steps = ALLOWANCE.0 + ALLOWANCE.1 * problem.terms.size() as u64;
    let mut solve = |part: Problem| {
        let point = worker.spend(0).then(|| fragment(&part, engine, worker, steps).point)??;
        task.board.offer(&point, engine);
        Some(point)
    };
    let variable = |id: VarId| &problem.variables[id.index()];
    let is_possible = |&(id, value): &(VarId, f64)| (variable(id).lower..=variable(id).upper).contains(&value);
    let is_integer = |&(id, _): &(VarId, f64)| variable(id).sort != Sort::Float;
    let given: Vec<(VarId, f64)> = task.options.start.iter().copied().filter(is_possible).collect();
    let integers: Vec<(VarId, f64)> = given.iter().copied().filter(is_integer).collect();
    if !is_linear && given.len() > integers.len() && solve(keeping(problem, &given)).is_some() {
        return;
    }
    if integers.is_empty() || solve(keeping(problem, &integers)).is_some() {
        return;
    }
    let nearest: Option<Point> = solve(near(problem, &integers));
    if let Some(point) = nearest.filter(|_| task.has_floats()) {
        solve(keeping(problem, &(0..).map(VarId).zip(point).filter(is_integer).collect::<Vec<_>>()));
    }
}

fn keeping(problem: &Problem, values: &[(VarId, f64)]) -> Problem {
    let mut kept = problem.clone();
    for &(id, value) in values {
        let variable = &mut kept.variables[id.index()];
        (variable.lower, variable.upper) = (value, value);
    }
    kept
}

/// The problem with the distance from some integers as its objective.
fn near(problem: &Problem, values: &[(VarId, f64)]) -> Problem {
    let (mut near, mut distance) = (problem.clone(), Linear::default());
    for &(id, value) in values {
        let (variable, terms) = (&problem.variables[id.index()], near.terms_mut());
        let term = terms.variable(id, variable.sort);
        match value {
            _ if value == variable.lower => distance.add(1.0, term),
            _ if value == variable.upper => distance.add(-1.0, term),
            _ => {
                let difference = terms.offset(term, -value);
                distance.add(1.0, terms.abs(difference));
            }
        }
    }
    let criteria = vec![near.terms_mut().sum(distance)];
    let span: Option<Span> = problem.origins.statements.first().map(|statement| statement.span);
    near.objective = span.map(|span| Objective { sense: Sense::Minimize, criteria, span });
    near
}
