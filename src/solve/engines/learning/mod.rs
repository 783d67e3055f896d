//! Clause learning on integer bounds (Ohrimenko, Stuckey and Codish, 2009): propagation that explains itself, for
//! scheduling and other models that are more logic than arithmetic. It finds solutions and proves, in exact integers.

mod absence;
mod core;
mod descent;
mod encode;
mod load;
mod neighbourhood;
mod pairs;
mod resources;
mod rules;
#[cfg(test)]
mod tests;
mod wholes;

use descent::Descent;

use crate::solve::task::Task;
use crate::solve::worker::Worker;
use crate::source::Diagnostic;

/// Runs until the task is settled or the worker must stop. Fails if the task is not one of integers.
pub(in crate::solve) fn run(task: &Task, worker: &mut Worker) -> Result<(), Diagnostic> {
    run_with(task, wholes::PAIRS_AT_ONCE, worker)
}

fn run_with(task: &Task, pairs_at_once: usize, worker: &mut Worker) -> Result<(), Diagnostic> {
    if task.has_floats() {
        return Err(encode::refusal());
    }
    if let Some(encoding) = encode::encode(task, pairs_at_once, worker)? {
        Descent::new(task, encoding, worker.seed).run(worker);
    }
    Ok(())
}
