//! `--stay-near`: among the solutions that are nearly as good as the best, the one that changes an earlier plan least.
//!
//! Changes of integers count first: each by its size, and one of an interval, a sequence or a set as 1. Among equals,
//! the sizes of the changes of floats are added up.

use std::sync::Arc;

use super::engines::Posed;
use super::options::SolveOptions;
use super::pin;
use super::solved::{Change, Changes, Solved, criteria};
use super::status::Status;
use crate::data::Sensitivity;
use crate::ir::{
    BindingId, Constraint, Linear, Objective, Origin, Point, Problem, Relation, Sort, StatementId, TermId, VarId,
    Variable,
};
use crate::judge::Verified;
use crate::solution::Given;
use crate::solve;
use crate::source::Diagnostics;
use crate::value::{Kind, Layout, Sense, Value};

/// A float that moves by less than this share, or than this, has not changed.
const SAME: f64 = 1e-6;

/// The options for the solve that finds the best: it has half the time, and the gap is not for it.
pub(super) fn for_the_best(posed: &Posed, options: &SolveOptions) -> SolveOptions {
    let time = options.time_limit.into_iter().chain(posed.cx.deadline.remaining()).min();
    SolveOptions { gap: None, time_limit: time.map(|time| time / 2), ..options.clone() }
}

/// The result of that solve, with the nearest solution in the place of its best one.
pub(super) fn nearest(
    posed: &Posed,
    solved: Solved,
    earlier: &Given,
    options: &SolveOptions,
) -> Result<Solved, Diagnostics> {
    let Some(best) = solved.best.clone().filter(|_| solved.status != Status::Different) else { return Ok(solved) };
    let mut problem = within_gap(&posed.problem, &criteria(best.objective()), options.gap.unwrap_or(0.0));
    let (of_integers, of_floats) = distances(&mut problem, earlier);
    let engines = solve::Options { duals: false, gap: 0.0, ..posed.engine_options(&for_the_best(posed, options)) };
    let minimise = |problem: &Problem, criteria: Vec<TermId>, options: solve::Options| {
        let objective = Some(Objective { sense: Sense::Minimize, criteria, span: earlier.span });
        solve::solve(&Problem { objective, ..problem.clone() }, &options, &mut |_| {})
    };
    // If no integer need change, the rest is far easier.
    let mut kept = problem.clone();
    let unchanged = kept.terms_mut().compare_with(of_integers, Relation::AtMost, 0.0);
    require(&mut kept, unchanged);
    for (id, value) in pin::known(&mut kept, earlier) {
        let variable = &mut kept.variables[id.index()];
        if variable.sort != Sort::Float {
            (variable.lower, variable.upper) = (variable.lower.max(value), variable.upper.min(value));
        }
    }
    let mut outcome = minimise(&kept, vec![of_floats], solve::Options { start: Vec::new(), ..engines.clone() })?;
    if outcome.point.is_none() {
        let start = known_of(&mut problem, &best);
        let deadline = posed.engine_options(&SolveOptions { time_limit: None, ..options.clone() }).deadline;
        let deadline = deadline.within(options.time_limit.map(|time| time / 2));
        outcome = minimise(&problem, vec![of_integers, of_floats], solve::Options { start, deadline, ..engines })?;
    }
    let are_least = outcome.status == solve::Status::Optimal;
    let Some(mut point): Option<Point> = outcome.point else { return Ok(with_changes(solved, earlier, false)) };
    point.truncate(posed.problem.variables.len());
    let near = posed.verify_as_it_is(&point)?;
    let is_as_good = |(new, old): (f64, f64)| (new - old).abs() <= 1e-8 * old.abs().max(1.0);
    let is_best = criteria(near.objective()).into_iter().zip(criteria(best.objective())).all(is_as_good);
    let status = if is_best { solved.status } else { Status::Feasible };
    // The duals of one optimum are those of any other.
    let mut sensitivity = posed.slacks_at(&point)?;
    if is_best {
        sensitivity.rows.iter_mut().zip(&solved.sensitivity.rows).for_each(|(row, old)| row.dual = old.dual);
        sensitivity = Sensitivity { reduced_costs: solved.sensitivity.reduced_costs.clone(), ..sensitivity };
    }
    Ok(with_changes(Solved { status, best: Some(Arc::new(near)), sensitivity, ..solved }, earlier, are_least))
}

/// No report shows this constraint, and it belongs to no statement.
fn require(problem: &mut Problem, term: TermId) {
    problem
        .constraints
        .push(Constraint { term, origin: Origin { statement: StatementId(u32::MAX), bindings: BindingId::NONE } });
}

fn within_gap(problem: &Problem, best: &[f64], gap: f64) -> Problem {
    let mut within = problem.clone();
    let Some(objective) = within.objective.take() else { return within };
    let (relation, sign) =
        if objective.sense == Sense::Minimize { (Relation::AtMost, 1.0) } else { (Relation::AtLeast, -1.0) };
    for (&criterion, &value) in objective.criteria.iter().zip(best) {
        let term = within.terms_mut().compare_with(criterion, relation, value + sign * (gap + 1e-12) * value.abs());
        require(&mut within, term);
    }
    within
}

/// Terms for how much the integers and the floats have changed. A linear problem stays linear.
fn distances(problem: &mut Problem, earlier: &Given) -> (TermId, TermId) {
    let (mut integers, mut floats) = (Linear::default(), Linear::default());
    for (output, offset, value) in pin::values(earlier) {
        let declared = &problem.outputs[output];
        let is_float = matches!(declared.variable.kind, Kind::Float);
        let (Kind::Boolean | Kind::Int | Kind::Float, &[cell], Some(old)) =
            (&declared.variable.kind, declared.cells[offset].terms(), value.as_float())
        else {
            let is_same = problem.pin(output, offset, value).condition;
            integers.add(1.0, problem.terms_mut().not(is_same));
            continue;
        };
        let total = if is_float { &mut floats } else { &mut integers };
        let variable = problem.terms.as_variable(cell).map(|id| &problem.variables[id.index()]);
        let side = variable.and_then(|it| if old <= it.lower { Some(1.0) } else { (old >= it.upper).then_some(-1.0) });
        if let Some(side) = side {
            total.add(side, cell);
            total.add_constant(-side * old);
            continue;
        }
        let sort = if is_float { Sort::Float } else { Sort::Int };
        let size = problem.add_variable(Variable { sort, lower: 0.0, upper: f64::INFINITY, owner: None });
        for side in [1.0, -1.0] {
            let difference = problem.terms_mut().sum([(side, cell), (-1.0, size)].into_iter().collect());
            let term = problem.terms_mut().compare_with(difference, Relation::AtMost, side * old);
            require(problem, term);
        }
        total.add(1.0, size);
    }
    (problem.terms_mut().sum(integers), problem.terms_mut().sum(floats))
}

fn known_of(problem: &mut Problem, solution: &Verified) -> Vec<(VarId, f64)> {
    let cells = solution
        .assignment()
        .values()
        .enumerate()
        .flat_map(|(output, value)| value.cells().iter().enumerate().map(move |it| (output, it)));
    cells.flat_map(|(output, (offset, value))| problem.pin(output, offset, value).known).collect()
}

fn with_changes(solved: Solved, earlier: &Given, are_least: bool) -> Solved {
    let cells = solved.best.as_ref().map(|best| changes(&solved.layout, earlier, best));
    Solved { changes: cells.map(|cells| Changes { cells, are_least }), ..solved }
}

/// Those of integers first.
fn changes(layout: &Layout, earlier: &Given, solution: &Verified) -> Vec<Change> {
    let change = |(output, offset, old): (usize, usize, &Value)| {
        let variable = &layout[output];
        let (new, is_float) =
            (solution.assignment().get(&variable.name)?.cells().get(offset)?, matches!(variable.kind, Kind::Float));
        let is_same = match old.as_float().zip(new.as_float()) {
            Some((old, new)) if is_float => (new - old).abs() <= SAME * old.abs().max(1.0),
            _ => old == new,
        };
        (!is_same).then(|| {
            (
                is_float,
                Change { cell: variable.shape.cell_name(&variable.name, offset), from: old.clone(), to: new.clone() },
            )
        })
    };
    let mut all: Vec<(bool, Change)> = pin::values(earlier).filter_map(change).collect();
    all.sort_by_key(|(is_float, _)| *is_float);
    all.into_iter().map(|(_, change)| change).collect()
}
