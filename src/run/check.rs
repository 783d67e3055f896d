//! `check`.

use super::load::{Loaded, usage};
use super::options::{CheckMode, CheckOptions, Status};
use super::solve::or_unknown;
use super::subject::Subject;
use super::watch::Observer;
use crate::ir::Role;
use crate::source::{Context, Diagnostics};
use crate::z::Violation;

/// The result of `check`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Checked {
    pub status: Status,
    /// How many variables and constraints there are, if there was data to ground with.
    pub size: Option<(usize, usize)>,
    /// The axioms of a Z specification that are false of the data.
    pub violations: Vec<Violation>,
}

pub(crate) fn check(
    cx: &Context,
    loaded: &Loaded,
    options: &CheckOptions,
    observer: &dyn Observer,
) -> Result<Checked, Diagnostics> {
    or_unknown(match options.mode {
        CheckMode::Static => statically(cx, loaded, observer),
        _ => Err(usage("only `check --static` is available")),
    })
}

fn statically(cx: &Context, loaded: &Loaded, observer: &dyn Observer) -> Result<Checked, Diagnostics> {
    let well_formed = Checked { status: Status::WellFormed, ..Checked::default() };
    if !loaded.can_ground() {
        return Ok(well_formed);
    }
    let subject = match Subject::prepare(cx, loaded, observer)? {
        Ok(subject) => subject,
        Err(violations) => return Ok(Checked { status: Status::Inconsistent, violations, ..well_formed }),
    };
    let problem = subject.ground(cx)?;
    if let Some(Err(violations)) = subject.counterpart(cx, loaded)? {
        return Ok(Checked { status: Status::Different, violations, ..well_formed });
    }
    let variables = problem.outputs.iter().map(|output| output.cells.len()).sum();
    let constraints = problem
        .constraints
        .iter()
        .filter(|it| problem.origins.statement(it.origin.statement).role == Role::Written)
        .count();
    Ok(Checked { size: Some((variables, constraints)), ..well_formed })
}
