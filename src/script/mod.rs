//! Takes a model through its steps: assertions, `execute` blocks, the solve or the `main` block, and post-processing.
//!
//! Scripts are translated (`dialect`) and run by QuickJS (`interpreter`), which starts at the first script. All that
//! they can reach is an [`object::Object`]: the engine itself has no files, processes or network. Knows no solver:
//! the [`Host`] solves, and gives only solutions that the Z evaluator has accepted.
//!
//! From the top down, each imports only what follows: `serve`, `interpreter`, `flow`, `library`, `data`, `model`,
//! `files` and `tuning`, `object`, `session`, `sandbox` and `link`, `host`.

mod budget;
mod catalogue;
mod constant;
mod data;
mod dialect;
mod fault;
mod files;
mod flow;
mod host;
mod interpreter;
mod ledger;
mod library;
mod link;
mod model;
mod object;
mod sandbox;
mod serve;
mod session;
mod text;
mod tuning;

use std::sync::Arc;

use fault::Result;
pub(crate) use host::{Answer, Diagnosis, Hint, Host, Outcome, Request, Size, Solution, Tuning};
pub(crate) use ledger::{Ledger, Unstored, expected};
use model::Opl;
use serve::serve;

use crate::data::{DataSources, Instance};
use crate::opl::typed::{Model, Step};
use crate::source::{Context, Diagnostic};

/// The first fault in the text of each of a model's scripts. None of them is run.
pub(crate) fn syntax_errors(cx: &Context, model: &Model) -> Vec<Diagnostic> {
    let blocks = model.before.iter().chain(&model.after).filter_map(|step| match step {
        Step::Execute(script) => Some((script.body, dialect::Role::Block)),
        Step::Declare(_) | Step::Assert(_) => None,
    });
    let scripts = blocks.chain(model.main.iter().map(|script| (script.body, dialect::Role::Main)));
    scripts.filter_map(|(body, role)| dialect::translate(cx, body, role).err()).collect()
}

/// The instance as it stands before the solve. No file is written, and `main` is not run.
pub(crate) fn prepare(cx: &Context, model: &Arc<Model>, data: &DataSources, host: &mut dyn Host) -> Result<Instance> {
    serve(cx, model, data, None, host, |env, top| top.generate(env).and_then(|()| top.posed()))
}

/// Runs the steps before the solve, solves, and post-processes the solution if there is one. Gives the
/// instance as that has left it.
pub(crate) fn solve(
    cx: &Context,
    model: &Arc<Model>,
    data: &DataSources,
    ledger: &Ledger,
    host: &mut dyn Host,
) -> Result<Option<Instance>> {
    serve(cx, model, data, Some(ledger.clone()), host, |env, top| {
        Opl::run_as_declared(env, top).map(|()| top.solved_instance())
    })
}

/// Runs the `main` block, which decides what is solved.
pub(crate) fn main(
    cx: &Context,
    model: &Arc<Model>,
    data: &DataSources,
    ledger: &Ledger,
    host: &mut dyn Host,
) -> Result<Option<Instance>> {
    serve(cx, model, data, Some(ledger.clone()), host, |env, top| {
        Opl::run_top_main(env, top).map(|()| top.solved_instance())
    })
}
