//! The SCIP engine: the problem as a mixed-integer program.
//!
//! SCIP works to tolerances. A solution counts only once the board has accepted it. What it says of a linear program is
//! proved in exact arithmetic. Its other proofs count only within a range of numbers; outside that, they are left to an
//! exact branch and bound, or to another engine.

mod branch;
mod candidates;
mod library;
mod model;
mod relaxation;
mod simplex;
mod tree;
mod trust;

use std::ffi::CStr;

use branch::Ending;
use candidates::Candidates;
pub(in crate::solve) use library::MISSING;
use model::Setting;
use relaxation::{Finding, Relaxation};
use trust::Prepared;

use crate::ir::flat::Reading;
use crate::ir::linear::{Choices, Program, linearise};
use crate::ir::{Problem, Term};
use crate::solve::Duals;
use crate::solve::board::Scope;
use crate::solve::task::Task;
use crate::solve::worker::{MILLISECOND, Worker};
use crate::source::Diagnostic;

/// The relative error that SCIP's costs and bounds may have.
const ACCURACY: f64 = 1e-6;

/// SCIP's finest tolerance, which it takes to tell a strict comparison from its opposite.
const FINE: f64 = 1e-9;

/// The largest big M. Times the tolerance on an integer, it must stay below a unit, or below a margin if there is one.
const BIG_M: f64 = 1e4;
const BIG_M_BESIDE_MARGINS: f64 = 1e2;

/// The work that the exact branch and bound gets before SCIP, if the numbers are not plain, and after it.
const FIRST_TRY: u64 = 100 * MILLISECOND;
const LAST_TRY: u64 = 30_000 * MILLISECOND;

const SIMPLEX: &str = "the simplex, checked in exact arithmetic";

pub(in crate::solve) fn version() -> Option<String> {
    library::scip().ok().map(|(_, version)| version.clone())
}

/// Whether SCIP may work out derivatives for a problem. The library that does it knows 64 threads in all.
pub(in crate::solve) fn differentiates(problem: &Problem) -> bool {
    let is_curved = |id| {
        let term = problem.terms.get(id);
        matches!(term, Term::Product(..) | Term::Divide(..) | Term::Power(..) | Term::Apply(..))
            || matches!(term, Term::Quotient(..) | Term::Remainder(..))
    };
    problem.terms.ids().any(is_curved)
}

/// Runs until the task is settled or the worker must stop. Fails with the reason if SCIP can do no more.
pub(in crate::solve) fn run(task: &Task, worker: &mut Worker) -> Result<(), Diagnostic> {
    let (api, _) = library::scip()?;
    let program = linearised(task, task.options.reading, worker)?;
    let is_empty = |lower: f64, upper: f64| lower > upper || lower == f64::INFINITY || upper == f64::NEG_INFINITY;
    if program.columns.iter().any(|column| is_empty(column.bounds.lower, column.bounds.upper))
        || program.rows.iter().any(|row| is_empty(row.lower, row.upper))
    {
        return Err(undecided("a variable has no value to take"));
    }
    let candidates = Candidates::new(api, task, &program);
    let is_linear = program.is_linear() && !program.has_indicators();
    let reason = if is_linear && program.columns.iter().all(|column| !column.integer) {
        solve_linear(&candidates, worker)?
    } else {
        solve_mixed(&candidates, is_linear, worker)?
    };
    if worker.spend(0) { Err(undecided(reason)) } else { Ok(()) }
}

fn linearised(task: &Task, reading: Reading, worker: &Worker) -> Result<Program, Diagnostic> {
    let domains = task.domains();
    let with =
        |big_m| linearise(&task.problem, Some(&domains), Choices { reading, big_m, deadline: worker.deadline.clone() });
    with(BIG_M).and_then(|program| if program.has_margins { with(BIG_M_BESIDE_MARGINS) } else { Ok(program) })
}

/// Gives the reason in case the task is not settled.
fn solve_linear(candidates: &Candidates, worker: &mut Worker) -> Result<&'static str, Diagnostic> {
    let Candidates { api, task, program, sign, .. } = *candidates;
    let board = &task.board;
    match Relaxation::new(api, program, sign)?.solve(worker)? {
        Finding::Optimum(optimum) => {
            if task.options.duals && task.is_linear_program() && !optimum.rates.is_empty() {
                let (columns, rows) = optimum.rates.split_at(program.columns.len());
                let mut constraints = vec![0.0; task.problem.constraints.len()];
                for (source, rate) in program.rows.iter().zip(rows).filter_map(|(row, rate)| row.source.zip(Some(rate)))
                {
                    constraints[source as usize] += sign * rate;
                }
                board.set_duals(Duals { constraints, reduced_costs: columns.iter().map(|rate| sign * rate).collect() });
            }
            let is_met = candidates.offer_vertex(&optimum.values, worker) && optimum.is_tight;
            let is_near = board.cost() <= optimum.bound + ACCURACY * optimum.bound.abs();
            board.raise_bound(if is_met || is_near { board.cost() } else { optimum.bound }, SIMPLEX);
        }
        Finding::Infeasible { within_tolerance } => {
            let scope = if within_tolerance && task.is_linear_program() { Scope::Widest } else { Scope::Exact };
            board.raise_bound_within(scope, f64::INFINITY, SIMPLEX);
        }
        Finding::Unbounded(values) => {
            candidates.offer_vertex(&values, worker);
            board.incumbent().inspect(|_| board.declare_unbounded(SIMPLEX));
        }
        Finding::Unknown => {}
    }
    Ok("exact arithmetic does not bear out its simplex")
}

/// Gives the reason in case the task is not settled.
fn solve_mixed(candidates: &Candidates, is_linear: bool, worker: &mut Worker) -> Result<&'static str, Diagnostic> {
    let Candidates { task, program, sign, .. } = *candidates;
    let prepare = || Prepared::new(program, sign, task.board.cost());
    let mut prepared = prepare();
    if is_linear && !(prepared.is_plain && prepared.is_reliable) {
        tree::search(candidates, &prepared.shrunk, FIRST_TRY, worker)?;
    }
    let coarse = if program.is_linear() { 1e-6 } else { 1e-7 };
    let mut tolerances = if program.has_margins { vec![FINE] } else { vec![FINE, coarse] };
    let mut reason = "its tolerances are too coarse for this model's numbers";
    while let Some(&tolerance) = tolerances.last().filter(|_| worker.spend(100 * program.size() as u64)) {
        match branch::and_cut(candidates, &prepared, tolerance, worker)? {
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

fn settings(task: &Task, program: &Program, tolerance: f64, worker: &Worker) -> Vec<(&'static CStr, Setting)> {
    let mut settings = vec![
        (c"numerics/feastol", Setting::Real(tolerance)),
        (c"randomization/randomseedshift", Setting::Int((worker.seed % (1 << 30)) as i32)),
    ];
    settings.extend(worker.deadline.remaining().map(|time| (c"limits/time", Setting::Real(time.as_secs_f64() + 0.05))));
    if program.has_indicators() {
        // Beside indicators, SCIP 10.0's probing draws on these reductions and can cut off every optimum.
        settings.push((c"misc/allowstrongdualreds", Setting::Flag(false)));
    }
    if !program.is_linear() && !library::may_differentiate() {
        settings.push((c"nlp/disable", Setting::Flag(true)));
    }
    if !program.is_linear() && !task.board.grid.is_discrete() {
        // Cuts only ever approach a curve.
        settings.extend([c"limits/gap", c"limits/absgap"].map(|name| (name, Setting::Real(ACCURACY / 10.0))));
    }
    settings
}

/// For a run that proves nothing. SCIP meets a failed check by tightening its tolerance, and below [`FINE`] its simplex
/// complains of that on the terminal.
const UNCHECKED: [(&CStr, Setting); 3] = [
    (c"lp/checkstability", Setting::Flag(false)),
    (c"lp/checkprimfeas", Setting::Flag(false)),
    (c"lp/checkfarkas", Setting::Flag(false)),
];

fn undecided(reason: &str) -> Diagnostic {
    Diagnostic::warning("solve::undecided", format!("SCIP cannot finish: {reason}"))
}

/// The steps of work in one iteration of the simplex, roughly.
fn iteration_price(program: &Program) -> u64 {
    4000 + 2 * (program.rows.len() + program.columns.len()) as u64
}
