//! What a caller may ask of a solve.

use crate::ir::{MARGIN, VarId};
use crate::source::Deadline;

/// How to solve. The default runs the portfolio on every core until it has a proof.
#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub deadline: Deadline,
    pub engine: Engine,
    /// How many engines may run at once. With one, a seed repeats a run exactly.
    pub threads: usize,
    pub seed: u64,
    /// Stop once the best solution is within this fraction of the bound. The status is then `Feasible`.
    pub gap: f64,
    pub stops: super::Stops,
    pub listing: Listing,
    /// Values to begin from, for some or all of the variables. They need not be part of any solution.
    pub start: Vec<(VarId, f64)>,
    /// Whether to work out [`Duals`](super::Duals), if the problem is a linear program.
    pub duals: bool,
    /// By how much a strict or negated comparison of float variables must hold.
    pub margin: f64,
    /// Whether this is one of many small solves on one thread. Z3 then gets a brief try on that thread first, which
    /// saves the time that it takes to start on a new one.
    pub repeated: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { threads: std::thread::available_parallelism().map_or(1, usize::from), ..Self::sequential() }
    }
}

impl Options {
    /// The default, on one thread.
    pub fn sequential() -> Self {
        Self {
            deadline: Deadline::default(),
            engine: Engine::Auto,
            threads: 1,
            seed: 0,
            gap: 0.0,
            stops: super::Stops::default(),
            listing: Listing::One,
            start: Vec::new(),
            duals: false,
            margin: MARGIN,
            repeated: false,
        }
    }
}

/// Which engine to use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Engine {
    /// Those that suit the problem, together.
    Auto,
    Z3,
    Search,
    Scip,
    Learning,
}

impl Engine {
    /// The name to show in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "the portfolio",
            Self::Z3 => "Z3",
            Self::Search => "search",
            Self::Scip => "SCIP",
            Self::Learning => "clause learning",
        }
    }
}

/// How many solutions to give. With an objective, only optimal ones are listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Listing {
    One,
    UpTo(usize),
    All,
}
