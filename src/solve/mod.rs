//! Structure analysis, the engines and their portfolio. Knows no syntax.

mod board;
pub(crate) mod engines;
mod exact;
mod grid;
mod lifted;
mod linear;
mod native;
mod options;
mod outcome;
mod plan;
mod plan_linear;
mod portfolio;
mod rays;
mod stages;
mod start;
mod stops;
mod structure;
mod task;
#[cfg(test)]
mod tests;
mod threads;
mod tolerance;
mod worker;

pub(crate) use linear::Bases;
pub use options::Engine;
pub(crate) use options::{Listing, Options, Referee};
pub(crate) use outcome::{Duals, Event, Outcome, Status};
pub(crate) use rays::{Wanted, refute, runaway};
pub(crate) use stops::Stops;
pub(crate) use structure::Structure;
use task::Task;
use worker::Worker;

use crate::ir::Problem;
use crate::source::Diagnostic;
pub(crate) use engines::z3::{Answer, Session};
use engines::{highs, learning, scip, z3};

/// Solves a problem, and reports progress to `events` on the caller's thread.
///
/// Running out of time is no error: the outcome is then `Feasible` or `Unknown`. Every point has passed the IR's
/// evaluation, but none has been checked against the model.
pub(crate) fn solve(
    problem: &Problem,
    options: &Options,
    events: &mut dyn FnMut(Event),
) -> Result<Outcome, Diagnostic> {
    stages::solve(problem, options, events)
}

/// Solves a part of an engine's work on its own thread, with SCIP, HiGHS or clause learning as asked, or else with Z3.
/// It takes about `steps` at most, and charges them to the worker. Only the first criterion counts.
fn fragment(problem: &Problem, engine: Engine, worker: &mut Worker, steps: u64) -> Outcome {
    let mut part = problem.clone();
    part.objective.iter_mut().for_each(|objective| objective.criteria.truncate(1));
    let options =
        Options { deadline: worker.deadline.clone(), engine, seed: worker.seed, duals: true, ..Options::sequential() };
    let task = Task::new(part, options);
    let mut inner = Worker::alone(task.options.deadline.clone(), worker.seed, steps.min(worker.remaining()));
    if !task.is_linear_program() {
        task.post_plain_bounds();
    }
    if inner.spend(20 * problem.terms.size() as u64) {
        // A part that the engine refuses is one that stays unknown.
        let _ = match engine {
            Engine::Scip => scip::run(&task, &mut inner),
            Engine::Highs => highs::run(&task, &mut inner),
            Engine::Learning => learning::run(&task, &mut inner),
            _ => z3::run(&task, &mut inner),
        };
    }
    let _ = worker.spend(inner.spent());
    task.outcome(problem)
}

/// The name and version of each outside engine; one has no version when it cannot be loaded.
pub(crate) fn versions() -> [(&'static str, Option<String>); 3] {
    [("Z3", Some(z3::version())), ("SCIP", scip::version()), ("HiGHS", highs::version())]
}
