//! `Infeasible` must hold for the evaluator, which lets a constraint on floats fail by the tolerance. So a problem that
//! has no solution as it is written is solved again, with its constraints widened.

use super::board::Scope;
use super::task::Task;
use super::{Options, Outcome, Status};
use crate::ir::flat::Reading;
use crate::ir::{Problem, TOLERANCE};
use crate::source::Diagnostic;

/// The code of the warning that a solution needs the tolerance.
pub(super) const LEANS: &str = "solve::within_tolerance";

/// The slacks to try in turn. The less a solution leans on the tolerance, the better.
const SLACKS: [f64; 3] = [TOLERANCE / 1000.0, TOLERANCE / 2.0, 0.99 * TOLERANCE];

/// What one task came to.
pub(super) struct Stage {
    pub outcome: Outcome,
    pub reading: Reading,
    /// Whether it ended of itself, and not at the deadline.
    pub is_settled: bool,
    /// For which points it was proved that none is a solution.
    empty: Option<Scope>,
}

impl Stage {
    /// `whole` is the problem with all its criteria.
    pub fn of(task: &Task, whole: &Problem) -> Stage {
        let empty = task.board.state().bound().filter(|bound| bound.cost == f64::INFINITY).map(|bound| bound.scope);
        Stage {
            outcome: task.outcome(whole),
            reading: task.options.reading,
            is_settled: task.board.is_settled(),
            empty,
        }
    }
}

/// Solves a problem with `run`, in as many readings as it takes.
pub(super) fn solve(
    problem: &Problem,
    options: &Options,
    run: &mut dyn FnMut(Problem, Options) -> Result<Stage, Diagnostic>,
) -> Result<Stage, Diagnostic> {
    let mut best = run(problem.clone(), options.clone())?;
    if matches!(best.empty, None | Some(Scope::Widest)) || options.repeated || !problem.has_tolerance() {
        return Ok(best);
    }
    if best.outcome.point.is_none() {
        let any = Problem { objective: None, ..problem.clone() };
        best = run(any, Options { reading: Reading::WIDEST, ..options.clone() })?;
        if best.outcome.status == Status::Infeasible {
            return Ok(best);
        }
    }
    for slack in SLACKS.into_iter().filter(|&slack| slack > options.reading.slack) {
        let stage = run(problem.clone(), Options { reading: options.reading.with_slack(slack), ..options.clone() })?;
        let is_empty = stage.empty.is_some();
        if stage.outcome.point.is_some() || stage.outcome.status == Status::Unbounded {
            best = stage;
        }
        if !is_empty {
            break;
        }
    }
    let message = match best.outcome.status {
        Status::Unknown => {
            "there is no exact solution, and it is not decided whether there is one within the tolerance"
        }
        _ => "there is no exact solution, but there is one within the tolerance",
    };
    let help =
        format!("a constraint on float variables may fail by {TOLERANCE:e}; look for rounded data or tiny units");
    best.outcome.warnings.push(Diagnostic::warning(LEANS, message).help(help));
    Ok(best)
}
