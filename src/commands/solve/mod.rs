//! `solve`: the model's own solve, with what its scripts and the command line add to it.

mod assure;
mod flow;
mod job;

use super::assurance::Assurance;
use super::load::{Loaded, Text};
use super::options::SolveOptions;
use super::solved::Solved;
use super::status::{Status, or_unknown};
use super::watch::Observer;
use super::{certificate, goal, prepare};
use crate::source::{Context, Diagnostics};
use crate::z::Specification;
use job::Job;

/// Solves until the context's deadline.
pub(crate) fn solve(
    cx: &Context,
    loaded: &Loaded,
    options: &SolveOptions,
    observer: &dyn Observer,
) -> Result<Solved, Diagnostics> {
    let has_main = matches!(&loaded.model, Text::Opl(model) if model.main.is_some());
    let options = &SolveOptions { bases: has_main.then(Default::default), ..options.clone() };
    let job = Job { cx, loaded, options, observer };
    certificate::check_target(options.certificate.as_deref())?;
    let solved: Solved = or_unknown(match &loaded.model {
        Text::Opl(model) => goal::for_model(cx, model, &options.goal).and_then(|model| flow::solve(&job, &model)),
        Text::Z(specification) => solve_schema(&job, specification),
    })?;
    if options.certificate.is_some() {
        certificate::warn_unless_tried(cx, &solved.assurance, solved.status);
    }
    Ok(solved)
}

fn solve_schema(job: &Job, specification: &Specification) -> Result<Solved, Diagnostics> {
    let query = goal::for_schema(job.cx, specification, job.loaded.schema.as_deref(), &job.options.goal)?;
    match prepare::schema(job.cx, specification, &query, &job.loaded.data)? {
        Ok(subject) => job.solve(&subject),
        Err(violations) => {
            Ok(Solved { status: Status::Infeasible, assurance: Assurance::Evaluated, violations, ..Solved::default() })
        }
    }
}
