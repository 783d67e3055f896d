//! Heuristic search: good solutions fast. It proves nothing itself, but may meet a bound.

mod dispatch;
mod general;
mod pace;
mod separation;
mod tables;

pub(in crate::solve) use dispatch::{applies as can_dispatch, has_method, run as dispatch};
pub(in crate::solve) use general::is_scheduling;
pub(in crate::solve) use tables::run as on_tables;

use crate::solve::task::Task;
use crate::solve::worker::Worker;

/// Offers what can be built at once.
pub(crate) fn construct(task: &Task, worker: &mut Worker) {
    separation::construct(task, worker);
    dispatch::construct(task, worker);
}

/// Whether [`run`] has anything to try.
pub(crate) fn applies(task: &Task) -> bool {
    separation::applies(task) || general::applies(task)
}

/// Offers better and better solutions, until the worker is told to stop or nothing is left to try.
pub(crate) fn run(task: &Task, worker: &mut Worker) {
    task.expansion().into_iter().for_each(|plain| separation::run(plain, worker));
    let draft = task.expansion().and_then(|plain| separation::draft(plain, worker));
    general::run(task, draft.as_deref(), worker);
}
