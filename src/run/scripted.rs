//! Takes an OPL model through its steps: assertions and scripts before the solve, the solve, and what follows it.

use std::sync::Arc;

use super::engines::Solved;
use super::solve::Job;
use super::subject::Subject;
use super::watch::Observer;
use crate::instance::{DataSources, Instance};
use crate::opl::typed::{Model, Step};
use crate::source::{Context, Diagnostic, Diagnostics};

/// The instance as it stands before the solve. Scripts write no files, and `main` is not run.
pub(super) fn prepare(
    cx: &Context,
    model: &Arc<Model>,
    data: &DataSources,
    _observer: &dyn Observer,
) -> Result<Instance, Diagnostics> {
    let instance = Instance::load(cx, model.clone(), data)?;
    let mut errors = Diagnostics::default();
    for step in &model.before {
        match step {
            Step::Declare(_) => {}
            Step::Assert(statement) => drop(errors.take(instance.assert(statement))),
            Step::Execute(script) => return Err(Diagnostic::unsupported("an `execute` block", script.span).into()),
        }
    }
    errors.or(instance)
}

/// The result of the last solve of the top model.
pub(super) fn solve(cx: &Context, model: &Arc<Model>, job: &Job) -> Result<Solved, Diagnostics> {
    if let Some(main) = model.main.as_ref().filter(|_| !job.options.skip_main) {
        return Err(Diagnostic::unsupported("a `main` block", main.span).into());
    }
    job.solve(cx, &Subject::Model(prepare(cx, model, &job.loaded.data, job.observer)?), job.options)
}
