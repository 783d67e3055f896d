//! The SCIP engine: the problem as a mixed-integer program, linear or not. [`crate::solve::linear`] decides what of its
//! answers counts.

mod branch;
mod floor;
mod library;
mod model;
mod simplex;

use std::ffi::CStr;

use library::Api;
pub(in crate::solve) use library::MISSING;
use model::{Model, Setting};

use crate::ir::linear::Program;
use crate::ir::{Problem, Term};
use crate::solve::Engine;
use crate::solve::linear::{self, ACCURACY, Candidates, Ending, FINE, Prepared, Simplex, Solver};
use crate::solve::task::Task;
use crate::solve::worker::Worker;
use crate::source::Diagnostic;

/// How often SCIP may call back while it mends one candidate.
const PATIENCE: usize = 500;

/// SCIP as a [`Solver`].
pub(in crate::solve) struct Scip(&'static Api);

impl Scip {
    pub fn new() -> Result<Scip, Diagnostic> {
        Ok(Scip(&library::scip()?.0))
    }
}

pub(in crate::solve) fn version() -> Option<String> {
    library::scip().ok().map(|(_, version)| version.clone())
}

/// Whether SCIP may work out derivatives for a problem. The library that does it knows 64 threads in all.
pub(in crate::solve) fn differentiates(problem: &Problem) -> bool {
    let is_curved = |id| {
        let term = problem.terms.get(id);
        matches!(term, Term::Product(..) | Term::Divide(..) | Term::Power(..) | Term::Apply(..))
            || matches!(term, Term::Quotient(..) | Term::Remainder(..))
    };
    problem.terms.ids().any(is_curved)
}

/// Runs until the task is settled or the worker must stop. Fails with the reason if SCIP can do no more.
pub(in crate::solve) fn run(task: &Task, worker: &mut Worker) -> Result<(), Diagnostic> {
    let (scip, program) = (Scip::new()?, linear::program_of(task)?);
    let candidates = Candidates::new(&scip, task, program);
    let reason = if program.is_linear() && !program.has_indicators() && program.columns.iter().all(|it| !it.integer) {
        linear::solve_linear(&candidates, worker)?;
        linear::NOT_BORNE_OUT
    } else {
        linear::solve_mixed(&candidates, worker)?
    };
    linear::give_up(&scip, reason, worker)
}

impl Solver for Scip {
    fn engine(&self) -> Engine {
        Engine::Scip
    }

    fn simplex(&self, program: &Program, sign: f64) -> Result<Box<dyn Simplex>, Diagnostic> {
        Ok(Box::new(simplex::Linear::new(self.0, program, sign)?))
    }

    fn solve_briefly(&self, candidates: &Candidates, program: &Program, worker: &Worker) -> Vec<Vec<f64>> {
        let settings = [settings(candidates.task, program, FINE, worker).as_slice(), &UNCHECKED].concat();
        let mut calls = 0..PATIENCE;
        let solved = Model::new(self.0, program, candidates.sign, &settings)
            .and_then(|model| model.solve(&mut |_, _| Ok(calls.next().is_some() && !worker.deadline.passed())));
        solved.map(|(model, _)| (0..3).map_while(|rank| model.values(rank)).collect()).unwrap_or_default()
    }

    fn and_cut(
        &self,
        candidates: &Candidates,
        prepared: &Prepared,
        tolerance: f64,
        worker: &mut Worker,
    ) -> Result<Ending, Diagnostic> {
        branch::and_cut(self.0, candidates, prepared, tolerance, worker)
    }
}

fn settings(task: &Task, program: &Program, tolerance: f64, worker: &Worker) -> Vec<(&'static CStr, Setting)> {
    let mut settings = vec![
        (c"numerics/feastol", Setting::Real(tolerance)),
        (c"randomization/randomseedshift", Setting::Int((worker.seed % (1 << 30)) as i32)),
    ];
    settings.extend(worker.deadline.remaining().map(|time| (c"limits/time", Setting::Real(time.as_secs_f64() + 0.05))));
    if program.has_indicators() {
        // Beside indicators, SCIP 10.0's probing draws on these reductions and can cut off every optimum.
        settings.push((c"misc/allowstrongdualreds", Setting::Flag(false)));
    }
    if !program.is_linear() && !library::may_differentiate() {
        settings.push((c"nlp/disable", Setting::Flag(true)));
    }
    if !program.is_linear() && !task.board.grid.is_discrete() {
        // Cuts only ever approach a curve.
        settings.extend([c"limits/gap", c"limits/absgap"].map(|name| (name, Setting::Real(ACCURACY / 10.0))));
    }
    settings
}

/// For a run that proves nothing. SCIP meets a failed check by tightening its tolerance, and below [`FINE`] its simplex
/// complains of that on the terminal.
const UNCHECKED: [(&CStr, Setting); 3] = [
    (c"lp/checkstability", Setting::Flag(false)),
    (c"lp/checkprimfeas", Setting::Flag(false)),
    (c"lp/checkfarkas", Setting::Flag(false)),
];

/// The steps of work in one iteration of the simplex, roughly.
fn iteration_price(program: &Program) -> u64 {
    4000 + 2 * (program.rows.len() + program.columns.len()) as u64
}
