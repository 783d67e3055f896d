//! The HiGHS engine: linear programs, convex quadratic ones, and mixed-integer ones whole and block by block.
//! [`crate::solve::linear`] decides what of its answers counts.

mod blocks;
mod branch;
mod crash;
mod first_order;
mod library;
mod model;
mod quadratic;
mod root;
mod run;
mod simplex;

use library::Api;
pub(in crate::solve) use library::MISSING;
pub(in crate::solve) use root::Shared;

use crate::ir::linear::Program;
use crate::solve::Engine;
use crate::solve::linear::{self, Candidates, Ending, LARGE, Prepared, Simplex, Solver};
use crate::solve::task::Task;
use crate::solve::worker::Worker;
use crate::source::{Deadline, Diagnostic};

/// With fewer columns and coefficients than this, a branch and cut on the whole soon has a better bound than the blocks.
const FOR_BLOCK_BOUND: usize = 10_000;

/// How a linear program is solved first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::solve) enum Method {
    Simplex,
    /// The simplex on the program as it is, so that its ray is one of a basis.
    Unpresolved,
    Interior,
}

/// HiGHS as a [`Solver`].
pub(in crate::solve) struct Highs {
    api: &'static Api,
    method: Method,
    /// Passes once its linear programs need no answer.
    needless: Deadline,
}

impl Highs {
    pub fn new(method: Method) -> Result<Highs, Diagnostic> {
        Ok(Highs { api: &library::highs()?.0, method, needless: Deadline::default() })
    }
}

pub(in crate::solve) fn version() -> Option<String> {
    library::highs().ok().map(|(_, version)| version.clone())
}

/// Runs until the task is settled or the worker must stop. Fails with the reason if HiGHS can do no more.
pub(in crate::solve) fn run(task: &Task, worker: &mut Worker) -> Result<(), Diagnostic> {
    let (highs, program) = (Highs::new(Method::Simplex)?, linear::program_of(task)?);
    let candidates = Candidates::new(&highs, task, program);
    let reason = if !program.is_linear() && quadratic::applies(program) {
        quadratic::solve(highs.api, &candidates, worker)?
    } else if !program.is_linear() {
        "it takes products only in the objective of a model without integers, and no other functions"
    } else if program.has_indicators() {
        "it takes a conditional constraint only if the variables in it have modest bounds"
    } else if !program.has_open_integers() {
        root::solve(&highs, task, &|| false, worker)?;
        linear::NOT_BORNE_OUT
    } else if program.size() < LARGE && !root::prepared(&candidates).is_reliable {
        // It could prove nothing, and unlike SCIP it may search such a program for ever.
        "this model's numbers are too large or too small for it"
    } else {
        if program.size() >= FOR_BLOCK_BOUND
            && let Some(optimum) = root::solve(&highs, task, &|| false, worker)?
        {
            blocks::bound(highs.api, &candidates, optimum, worker)?;
        }
        if worker.spend(0) { linear::solve_mixed(&candidates, worker)? } else { "" }
    };
    linear::give_up(&highs, reason, worker)
}

/// The job beside [`run`]. It races the simplex on a large relaxation, and then searches block by block.
pub(in crate::solve) fn search(task: &Task, worker: &mut Worker) -> Result<(), Diagnostic> {
    let (highs, program) = (Highs::new(Method::Simplex)?, linear::program_of(task)?);
    if !program.is_linear() || program.has_indicators() {
        return Ok(());
    }
    let is_open = program.has_open_integers();
    let optimum = root::solve(&highs, task, &|| is_open && task.board.cost().is_finite(), worker)?;
    if is_open && worker.spend(0) {
        blocks::search(highs.api, &Candidates::new(&highs, task, program), optimum, worker)?;
    }
    Ok(())
}

impl Solver for Highs {
    fn engine(&self) -> Engine {
        Engine::Highs
    }

    fn simplex(&self, program: &Program, sign: f64) -> Result<Box<dyn Simplex>, Diagnostic> {
        Ok(Box::new(simplex::Linear::new(self, program, sign)?))
    }

    fn solve_briefly(&self, candidates: &Candidates, program: &Program, worker: &Worker) -> Vec<Vec<f64>> {
        let is_taken = program.is_linear() && !program.has_indicators();
        is_taken.then(|| branch::briefly(self.api, program, candidates.sign, worker)).flatten().into_iter().collect()
    }

    fn and_cut(
        &self,
        candidates: &Candidates,
        prepared: &Prepared,
        tolerance: f64,
        worker: &mut Worker,
    ) -> Result<Ending, Diagnostic> {
        branch::and_cut(self.api, candidates, prepared, tolerance, worker)
    }
}
