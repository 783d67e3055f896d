//! The incumbent and the bound that engines share. Costs are minimised; without an objective every cost is 0.

use std::sync::Arc;

use super::task::Goal;
use super::{Engine, Options};
use crate::ir::{Point, Problem};

/// The best that is known about one [`Task`](super::task::Task).
pub(crate) struct Board {}

/// The best solution so far.
#[derive(Clone, Debug)]
pub(crate) struct Incumbent {
    pub point: Arc<Point>,
    pub cost: f64,
    pub engine: Engine,
}

/// What became of a point that was offered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Offer {
    Improved,
    NoBetter,
    /// It is no solution.
    Rejected,
}

impl Board {
    pub(super) fn new(_problem: Problem, _goal: Option<Goal>, _options: &Options) -> Self {
        Self {}
    }

    /// Evaluates a point against the whole problem, and keeps it if it is the best solution so far.
    pub fn offer(&self, _point: &[f64], _engine: Engine) -> Offer {
        Offer::Rejected
    }

    /// Records that no solution costs less than `cost`; infinity says that there is none. `proof` completes
    /// "proved by …".
    pub fn raise_bound(&self, _cost: f64, _proof: &str) {}

    pub fn incumbent(&self) -> Option<Incumbent> {
        None
    }

    /// The incumbent's cost, or infinity. Cheap enough for an inner loop.
    pub fn cost(&self) -> f64 {
        f64::INFINITY
    }

    /// The bound, or minus infinity. Cheap enough for an inner loop.
    pub fn bound(&self) -> f64 {
        f64::NEG_INFINITY
    }

    /// Whether nothing is left to find out.
    pub fn is_settled(&self) -> bool {
        false
    }
}
