//! The result of a solve, and the states that its search went through.

use std::sync::Arc;

use super::assurance::Assurance;
use super::status::Status;
use crate::data::{Computed, Sensitivity};
use crate::diagnose::Explanation;
use crate::judge::{Verified, Violation};
use crate::script::Unstored;
use crate::value::{Layout, Value};

/// The result of `solve`. Every solution in it has passed the evaluator.
#[derive(Clone, Debug, Default)]
pub(crate) struct Solved {
    pub status: Status,
    pub layout: Layout,
    pub best: Option<Arc<Verified>>,
    /// The solutions that a listing asked for, and whether they are all that there are.
    pub listed: Option<(Vec<Verified>, bool)>,
    /// The solutions that the search has improved on, if a script has asked for them.
    pub earlier: Vec<Verified>,
    /// Whether it is proved that no solution is as good as the model's cut-off.
    pub all_cut_off: bool,
    /// Whether the objective's value is a list.
    pub lexicographic: bool,
    /// For each criterion that has one.
    pub bound: Vec<f64>,
    pub found_by: Option<&'static str>,
    /// Completes "proved by".
    pub proof: Option<String>,
    pub assurance: Assurance,
    pub variables: usize,
    pub constraints: usize,
    pub sensitivity: Sensitivity,
    /// What the model has worked out from the solution, if the caller shows tables.
    pub computed: Vec<Computed>,
    /// Whether a written specification accepted the solutions too.
    pub specified: bool,
    /// What a written specification has against the solution or the data.
    pub violations: Vec<Violation>,
    /// Why there is no solution, if that came cheaply.
    pub conflict: Option<Explanation>,
    /// Cells that can grow without end if the objective is unbounded, each with whether it rises or falls.
    pub runaway: Vec<(String, bool)>,
    /// How the solution differs from the plan that it was to stay near.
    pub changes: Option<Changes>,
    /// The variables that tell the listed solutions apart, if not all do.
    pub only: Vec<String>,
    /// What the model asked to store, and was not.
    pub unstored: Vec<Unstored>,
    pub history: Vec<Progress>,
}

/// The differences from an earlier plan.
#[derive(Clone, Debug)]
pub(crate) struct Changes {
    pub cells: Vec<Change>,
    /// Whether it is proved that no solution within the gap changes less.
    pub are_least: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Change {
    pub cell: String,
    pub from: Value,
    pub to: Value,
}

impl Solved {
    /// The criteria of the best solution; none if there is no solution or no objective.
    pub fn objective(&self) -> Vec<f64> {
        self.best.as_ref().map(|best| criteria(best.objective())).unwrap_or_default()
    }

    /// The listed solutions, or else the best.
    pub fn solutions(&self) -> Vec<&Verified> {
        match &self.listed {
            Some((listed, _)) if !listed.is_empty() => listed.iter().collect(),
            _ => self.best.as_deref().into_iter().collect(),
        }
    }

    /// The objective and its bound at the end.
    pub fn progress(&self) -> Progress {
        Progress {
            seconds: self.history.last().map_or(0.0, |last| last.seconds),
            best: self.objective().first().copied(),
            bound: self.bound.first().copied(),
        }
    }
}

/// The numbers of an objective that the evaluator has computed.
pub(super) fn criteria(objective: &[Value]) -> Vec<f64> {
    objective.iter().filter_map(Value::as_float).collect()
}

/// The state of a search at one moment.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// How long the search has run.
    pub seconds: f64,
    /// The first criterion of the best solution so far.
    pub best: Option<f64>,
    /// No solution is better than this.
    pub bound: Option<f64>,
}

impl Progress {
    /// How far the bound is from the best solution, as a fraction of the latter.
    pub fn gap(&self) -> Option<f64> {
        let (best, bound) = self.best.zip(self.bound)?;
        Some((best - bound).abs() / best.abs().max(1e-10))
    }
}
