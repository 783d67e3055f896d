//! What a caller may ask of a solve.

use std::sync::Arc;

use crate::ir::VarId;
use crate::ir::flat::Reading;
use crate::source::{Deadline, Diagnostic};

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
    /// The positions of the outputs that tell listed solutions apart; all do if there are none.
    pub only: Vec<usize>,
    /// Values to begin from, for some or all of the variables. They need not be part of any solution.
    pub start: Vec<(VarId, f64)>,
    /// Whether to work out [`Duals`](super::Duals), if the problem is a linear program.
    pub duals: bool,
    /// Whether the duals come with their [`Ranges`](super::outcome::Ranges), which only HiGHS gives.
    pub ranging: bool,
    /// Where to look for the last basis of the same model, and to leave this one.
    pub bases: Option<super::Bases>,
    pub reading: Reading,
    /// Who decides on a point that is too near an edge for the IR's arithmetic. Without one, that has the last word.
    pub referee: Option<Referee>,
    /// Whether this is one of many small solves on one thread. Z3 then gets a brief try on that thread first, which
    /// saves the time that it takes to start on a new one; and `Infeasible` is said of the problem as it is
    /// written, without a look at what the tolerance would let pass.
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
            only: Vec::new(),
            start: Vec::new(),
            duals: false,
            ranging: false,
            bases: None,
            reading: Reading::PLAIN,
            referee: None,
            repeated: false,
        }
    }
}

/// Says whether a point is a solution.
#[derive(Clone)]
pub(crate) struct Referee(pub Arc<Ruling>);

type Ruling = dyn Fn(&[f64]) -> Result<bool, Diagnostic> + Send + Sync;

impl std::fmt::Debug for Referee {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("Referee")
    }
}

/// Which engine solves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Engine {
    /// Those that suit the model, together.
    #[default]
    Auto,
    /// Z3 alone, which takes every model.
    Z3,
    /// Construction and local search alone, for finite integer models. It proves only by meeting a bound.
    Search,
    /// SCIP alone.
    Scip,
    /// Propagation with clause learning alone, for integer and scheduling models.
    Learning,
    /// HiGHS and block search alone, for linear models and convex quadratic objectives.
    Highs,
    /// CP-SAT alone, for integer and scheduling models.
    Cpsat,
}

impl Engine {
    /// The name to show in reports.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Auto => "the portfolio",
            Self::Z3 => "Z3",
            Self::Search => "search",
            Self::Scip => "SCIP",
            Self::Highs => "HiGHS",
            Self::Learning => "clause learning",
            Self::Cpsat => "CP-SAT",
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
