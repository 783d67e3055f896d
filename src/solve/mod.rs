//! Structure analysis, the engines and their portfolio. Knows no syntax.

mod board;
pub(crate) mod bounds;
mod options;
mod outcome;
mod search;
mod structure;
mod task;
mod worker;

pub(crate) use options::{Engine, Listing, Options};
pub(crate) use outcome::{Duals, Event, Outcome, Status};

use crate::ir::Problem;
use crate::source::Diagnostic;

/// Solves a problem, and reports progress to `events` on the caller's thread.
///
/// Running out of time is no error: the outcome is then `Feasible` or `Unknown`. Every point has passed the IR's
/// evaluation, but none has been checked against the model.
pub(crate) fn solve(
    _problem: &Problem,
    _options: &Options,
    _events: &mut dyn FnMut(Event),
) -> Result<Outcome, Diagnostic> {
    Err(Diagnostic::internal("no engine is built in"))
}

/// The name and version of each outside engine; SCIP has no version when it cannot be loaded.
pub(crate) fn versions() -> [(&'static str, Option<String>); 2] {
    [("Z3", Some(::z3::full_version().to_owned())), ("SCIP", None)]
}
