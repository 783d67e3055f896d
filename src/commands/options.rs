//! What a caller may ask of each command.

use std::path::PathBuf;
use std::time::Duration;

pub use crate::solve::Engine;

/// What to optimise.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Goal {
    /// What the model says.
    #[default]
    AsWritten,
    /// This expression, in the model's language.
    Minimize(String),
    /// This expression, in the model's language.
    Maximize(String),
    /// Nothing: any solution will do.
    Satisfy,
}

/// How many solutions to find. With an objective, only optimal ones are listed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Listing {
    /// The best one.
    #[default]
    One,
    /// At most this many.
    UpTo(usize),
    /// Every one, each once.
    All,
}

/// How to solve.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SolveOptions {
    /// When to stop with the best solution so far. In the library this limit is soft: reading and checking go on to
    /// their next stopping point, and an engine that ignores it is left to finish on a thread of its own.
    pub time_limit: Option<Duration>,
    /// Stop once the objective is within this fraction of its bound. Without one, a search that is within 1e-4 tries a
    /// little longer for its proof and then stops; 0 goes on.
    pub gap: Option<f64>,
    /// How many engines may run at once; by default, one for each core.
    pub threads: Option<usize>,
    /// With one thread, a seed repeats a run exactly.
    pub seed: u64,
    /// Which engine solves.
    pub engine: Engine,
    /// What to optimise.
    pub goal: Goal,
    /// How many solutions to find.
    pub listing: Listing,
    /// A solution file, whole or in part, to begin from.
    pub start: Option<PathBuf>,
    /// A solution file to stay near: of the solutions within `gap` of the best, the one that changes it least is given.
    pub stay_near: Option<PathBuf>,
    /// The decision variables that tell listed solutions apart; all do if there are none.
    pub only: Vec<String>,
    /// Work out the ranges of the costs and right-hand sides of a linear program.
    pub ranging: bool,
    /// A solution file whose values every solution must keep.
    pub fix: Option<PathBuf>,
    /// Solve the model as it is declared, without running its `main` block.
    pub skip_main: bool,
    /// Work for a proof that the answer is optimal, infeasible or unbounded, and write it to this file.
    pub certificate: Option<PathBuf>,
    /// What the model's own settings add.
    pub(crate) tuning: crate::script::Tuning,
    /// What the solves of one run leave for one another.
    pub(crate) bases: Option<crate::solve::Bases>,
}

/// How to verify.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct VerifyOptions {
    /// How far apart two sides that depend on float variables may be and still count as equal; 1e-6 by default.
    pub tolerance: Option<f64>,
    /// Ask an engine whether the given values extend to a solution.
    pub complete: bool,
    /// When to give up. Soft, like that of [`SolveOptions`].
    pub time_limit: Option<Duration>,
}

/// What `check` is asked.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CheckMode {
    /// Whether the constraints can be met, what in them is dead, and whether the specification agrees.
    #[default]
    Consistency,
    /// Whether the files parse, type-check and, given data, ground.
    Static,
    /// The fewest constraint instances to give up for a solution to exist.
    Repair,
    /// The least total by which the constraints with these labels must give for a solution to exist. Without any, all that
    /// have a label can give, or all if none has.
    Relax(Vec<String>),
    /// Whether every solution satisfies this predicate, in the model's language.
    Prove(String),
}

/// How to check.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// What to ask.
    pub mode: CheckMode,
    /// What has no data takes all sizes up to this. A Z specification that lacks data has a scope of 3 by default.
    pub scope: Option<usize>,
    /// Work for a proof that the model is inconsistent, or of the predicate, and write it to this file.
    pub certificate: Option<PathBuf>,
    /// The time for all proofs together. Soft, like that of [`SolveOptions`].
    pub time_limit: Option<Duration>,
}

/// What `emit` writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// A Z specification.
    Z,
    /// A MiniZinc model.
    MiniZinc,
    /// A Python program for OR-Tools' CP-SAT.
    CpSat,
    /// A Rust module that checks solutions.
    Rust,
    /// SMT-LIB 2.
    Smt2,
    /// A linear program in the LP format.
    Lp,
    /// A linear program in free MPS.
    Mps,
    /// The data, as JSON.
    Data,
    /// An OPL model, from a Z specification.
    Opl,
}

/// How to emit.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct EmitOptions {
    /// What to optimise. A Z specification has no direction of its own.
    pub goal: Goal,
    /// For [`Target::Z`]: plain text instead of LaTeX.
    pub unicode: bool,
    /// The stem of the file that the code is for. Without one there is no companion, and the code holds its data
    /// where its language allows.
    pub stem: Option<String>,
    /// For [`Target::Data`]: the syntax of `.dat` files instead of JSON.
    pub dat: bool,
    /// For [`Target::Lp`] and [`Target::Mps`]: the integrality tolerance of the solver that reads the file; 1e-5 by
    /// default. A smaller one allows larger big-Ms.
    pub integrality: Option<f64>,
}
