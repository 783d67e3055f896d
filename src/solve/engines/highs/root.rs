//! The relaxation of a whole program, which two jobs need and one solves. The first to come runs the simplex. If that is
//! slow on a large program, the second races it with the interior-point method.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::{Highs, Method};
use crate::solve::linear::{self, Candidates, Finding, LARGE, Optimum, Prepared, Relaxation, phase_one};
use crate::solve::task::Task;
use crate::solve::worker::{MILLISECOND, Worker};
use crate::source::{Deadline, Diagnostic};

/// For each so many columns and coefficients, the simplex has a millisecond to itself.
const HEAD_START: usize = 250;

const PROOF: &str = "the linear relaxation";

/// What HiGHS's jobs on one task share.
#[derive(Default)]
pub(in crate::solve) struct Shared {
    pub(super) prepared: OnceLock<Prepared>,
    pub(super) layout: OnceLock<super::blocks::Layout>,
    is_begun: AtomicBool,
    is_given_up: AtomicBool,
    /// Cancelled once a method has decided the relaxation.
    decided: Deadline,
    optimum: OnceLock<Optimum>,
}

/// The program of a task with open integers, prepared before any solution was known.
pub(super) fn prepared<'a>(candidates: &Candidates<'a>) -> &'a Prepared {
    candidates.task.highs.prepared.get_or_init(|| Prepared::new(candidates.program, candidates.sign, f64::INFINITY))
}

/// Tells the board what the relaxation proves, and gives its optimum if integers are open. A job that only waits for
/// it stops doing so once `is_needless`.
pub(super) fn solve<'a>(
    highs: &Highs,
    task: &'a Task,
    is_needless: &dyn Fn() -> bool,
    worker: &mut Worker,
) -> Result<Option<&'a Optimum>, Diagnostic> {
    let (shared, program) = (&task.highs, linear::program_of(task)?);
    let is_first = !shared.is_begun.swap(true, Ordering::Relaxed);
    let head_start = match program.size() {
        ..LARGE => usize::MAX,
        // Without a cost, the dual simplex has nothing to go by.
        _ if task.goal.is_none() => 0,
        size => size / HEAD_START,
    };
    for _ in (0..head_start).take_while(|_| !is_first) {
        if shared.decided.passed() || shared.is_given_up.load(Ordering::Relaxed) || is_needless() {
            return Ok(shared.optimum.get());
        } else if !worker.spend(MILLISECOND) {
            return Ok(None);
        } else if worker.goes_by_clock() {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
    let method = if is_first { Method::Simplex } else { Method::Interior };
    let racer = Highs { api: highs.api, method, needless: shared.decided.clone() };
    match race(&racer, highs, task, worker) {
        Ok(true) => shared.decided.cancel(),
        Err(reason) if reason.is_internal() => return Err(reason),
        Ok(false) | Err(_) => shared.is_given_up.store(true, Ordering::Relaxed),
    }
    Ok(shared.optimum.get())
}

/// Says whether the relaxation is decided.
fn race(racer: &Highs, highs: &Highs, task: &Task, worker: &mut Worker) -> Result<bool, Diagnostic> {
    let candidates = Candidates::new(highs, task, linear::program_of(task)?);
    let is_open = candidates.program.has_open_integers();
    let has_no_cost = racer.method == Method::Interior && task.goal.is_none();
    if !is_open && !has_no_cost {
        return linear::solve_linear(&Candidates::new(racer, task, candidates.program), worker);
    }
    let program = if is_open { &prepared(&candidates).shrunk } else { candidates.program };
    let finding = match has_no_cost {
        true => phase_one(racer, program, worker)?,
        false => Relaxation::new(racer, program, candidates.sign)?.solve(worker)?,
    };
    match finding {
        Finding::Optimum(optimum) if is_open => {
            let bound = optimum.bound - task.board.grid.resolution(optimum.bound) - 1e-12 * optimum.bound.abs();
            task.goal.inspect(|_| task.board.raise_bound(bound, PROOF));
            task.highs.optimum.get_or_init(|| optimum);
        }
        Finding::Unknown => return Ok(false),
        Finding::Unbounded(_) if is_open => {}
        // A smaller big M keeps the exact solutions, and perhaps not all that use the tolerance.
        Finding::Infeasible { rates, .. } if is_open && program.rows != candidates.program.rows => {
            linear::post(&candidates, &Finding::Infeasible { within_tolerance: false, rates }, worker);
        }
        finding => linear::post(&candidates, &finding, worker),
    }
    Ok(true)
}
