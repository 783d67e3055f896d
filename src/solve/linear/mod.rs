//! A task as a mixed-integer program, and what may be believed of a solver that works on it in floating point. Knows no
//! particular solver.
//!
//! A solution counts only once the board has accepted it. What a solver says of a linear program is proved in exact
//! arithmetic. Its other proofs count only within a range of numbers; outside that, they are left to an exact branch and
//! bound, or to another engine.

mod bases;
mod candidates;
mod claims;
mod phase_one;
mod relaxation;
mod sensitivity;
mod solver;
mod tree;
mod trust;

use std::sync::OnceLock;

pub(crate) use bases::Bases;
pub(super) use candidates::Candidates;
pub(super) use claims::{Claims, Ending};
pub(super) use phase_one::{least_help, phase_one};
pub(super) use relaxation::{Finding, Optimum, Relaxation};
pub(super) use solver::{Guess, Simplex, Solver};
pub(super) use trust::{HUGE, Prepared};

use super::board::Scope;
use super::plan::Shape;
use super::task::Task;
use super::worker::{MILLISECOND, Worker};
use crate::ir::flat::Reading;
use crate::ir::linear::{Choices, Program, linearise};
use crate::source::Diagnostic;

/// The relative error that a solver's costs and bounds may have.
pub(super) const ACCURACY: f64 = 1e-6;

/// The finest tolerance of a branch and cut, which it takes to tell a strict comparison from its opposite.
pub(super) const FINE: f64 = 1e-9;

/// From this many columns and coefficients on, a simplex may take seconds.
pub(super) const LARGE: usize = 50_000;

/// The largest big M. Times the tolerance on an integer, it must stay below a unit, or below a margin if there is one.
const BIG_M: f64 = 1e4;
const BIG_M_BESIDE_MARGINS: f64 = 1e2;

/// The work that the exact branch and bound gets before the solver's, if the numbers are not plain, and after it.
const FIRST_TRY: u64 = 100 * MILLISECOND;
const LAST_TRY: u64 = 30_000 * MILLISECOND;

const SIMPLEX: &str = "the simplex, checked in exact arithmetic";

/// Why an engine gives up on a linear program.
pub(super) const NOT_BORNE_OUT: &str = "exact arithmetic does not bear out its simplex";

/// A task's program, which the first engine that asks for it makes.
#[derive(Default)]
pub(super) struct Linearised(OnceLock<Result<Program, Diagnostic>>);

/// Fails if some column or row has no value to take, which no solver is given.
pub(super) fn program_of(task: &Task) -> Result<&Program, Diagnostic> {
    let make = || {
        let program = linearised(task, task.options.reading)?;
        if has_empty_ends(&program) {
            return Err(Diagnostic::warning("solve::undecided", "a variable has no value to take"));
        }
        Ok(program)
    };
    task.linearised.0.get_or_init(make).as_ref().map_err(Clone::clone)
}

pub(super) fn has_empty_ends(program: &Program) -> bool {
    let is_empty = |lower: f64, upper: f64| lower > upper || lower == f64::INFINITY || upper == f64::NEG_INFINITY;
    program.columns.iter().any(|column| is_empty(column.bounds.lower, column.bounds.upper))
        || program.rows.iter().any(|row| is_empty(row.lower, row.upper))
}

fn linearised(task: &Task, reading: Reading) -> Result<Program, Diagnostic> {
    let (domains, deadline) = (task.domains(), &task.options.deadline);
    let with = |big_m| linearise(&task.problem, Some(&domains), Choices { reading, big_m, deadline: deadline.clone() });
    with(BIG_M).and_then(|program| if program.has_margins { with(BIG_M_BESIDE_MARGINS) } else { Ok(program) })
}

/// Fails with the reason why an engine can do no more, unless its work is over anyway.
pub(super) fn give_up(solver: &dyn Solver, reason: &str, worker: &mut Worker) -> Result<(), Diagnostic> {
    let message = format!("{} cannot finish: {reason}", solver.engine().name());
    if worker.spend(0) { Err(Diagnostic::warning("solve::undecided", message)) } else { Ok(()) }
}

/// Solves a program that is linear and leaves no integer open, and tells the board.
pub(super) fn solve_linear(candidates: &Candidates, worker: &mut Worker) -> Result<bool, Diagnostic> {
    let Candidates { solver, task, program, sign, .. } = *candidates;
    let mut relaxation = Relaxation::new(solver, program, sign)?;
    let bases = task.options.bases.as_ref();
    if let Some(places) = bases.and_then(|bases| bases.recall(&task.problem, program)) {
        relaxation.start_from(&places);
    }
    let finding = relaxation.solve(worker)?;
    if let Finding::Optimum(optimum) = &finding {
        bases.inspect(|bases| bases.keep(&task.problem, program, &relaxation.basis()));
        if task.options.duals && task.is_linear_program() && !optimum.rates.is_empty() {
            let ranges = task.options.ranging.then(|| relaxation.ranges()).flatten();
            task.board.set_duals(sensitivity::duals(candidates, optimum, ranges.as_deref()));
        }
    }
    post(candidates, &finding, worker);
    Ok(!matches!(finding, Finding::Unknown))
}

/// Tells the board what is proved of a program that leaves no integer open, or that any program has no solution.
pub(super) fn post(candidates: &Candidates, finding: &Finding, worker: &mut Worker) {
    let Candidates { task, program, .. } = *candidates;
    let board = &task.board;
    match finding {
        Finding::Optimum(optimum) => {
            let is_met = candidates.offer_vertex(&optimum.values, worker) && optimum.is_tight;
            let is_near = board.cost() <= optimum.bound + ACCURACY * optimum.bound.abs();
            board.raise_bound(if is_met || is_near { board.cost() } else { optimum.bound }, SIMPLEX);
        }
        Finding::Infeasible { within_tolerance, rates } => {
            let scope = if *within_tolerance && Shape::of(task).logic == 0 { Scope::Widest } else { Scope::Exact };
            if !rates.is_empty() {
                board.set_ray(sensitivity::by_constraint(&task.problem, program, rates, 1.0));
            }
            board.raise_bound_within(scope, f64::INFINITY, SIMPLEX);
        }
        Finding::Unbounded(values) => {
            candidates.offer_vertex(values, worker);
            board.incumbent().inspect(|_| board.declare_unbounded(SIMPLEX));
        }
        Finding::Unknown => {}
    }
}

/// Runs the solver's branch and cut, and the exact one around it. Gives the reason in case the task is not settled.
pub(super) fn solve_mixed(candidates: &Candidates, worker: &mut Worker) -> Result<&'static str, Diagnostic> {
    let Candidates { solver, task, program, sign, .. } = *candidates;
    let is_linear = program.is_linear() && !program.has_indicators();
    let prepare = || Prepared::new(program, sign, task.board.cost());
    let mut prepared = prepare();
    if is_linear && !(prepared.is_plain && prepared.is_reliable) {
        tree::search(candidates, &prepared.shrunk, FIRST_TRY, worker)?;
    }
    let coarse = if program.is_linear() { 1e-6 } else { 1e-7 };
    let mut tolerances = if program.has_margins { vec![FINE] } else { vec![FINE, coarse] };
    let mut reason = "its tolerances are too coarse for this model's numbers";
    while let Some(&tolerance) = tolerances.last().filter(|_| worker.spend(100 * program.size() as u64)) {
        match solver.and_cut(candidates, &prepared, tolerance, worker)? {
            Ending::Open => drop(tolerances.pop()),
            Ending::InRange => prepared = Prepared { is_reliable: true, ..prepare() },
            Ending::Stuck(why) => {
                reason = why;
                break;
            }
        }
    }
    if is_linear && worker.spend(0) {
        // Whichever engine comes next needs time too.
        let half = worker
            .deadline
            .remaining()
            .map_or(u64::MAX, |left| (left.as_millis() as u64).saturating_mul(MILLISECOND) / 2);
        let steps = if worker.goes_by_clock() { LAST_TRY.min(half) } else { LAST_TRY };
        tree::search(candidates, &prepare().shrunk, steps, worker)?;
    }
    Ok(reason)
}
