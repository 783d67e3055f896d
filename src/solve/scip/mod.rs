//! The SCIP engine.

use super::task::Task;
use super::worker::Worker;
use crate::source::Diagnostic;

pub(super) fn run(_task: &Task, _worker: &mut Worker) -> Result<(), Diagnostic> {
    Err(Diagnostic::warning("solve::no_scip", "SCIP is not available"))
}

pub(super) fn version() -> Option<String> {
    None
}
