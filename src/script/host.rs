//! What scripts ask of the command that runs them, and what it answers.

use std::time::Duration;

use super::fault::Result;
use crate::data::{Instance, Sensitivity};
use crate::value::{Assignment, Ending, Place};

/// What scripts need from the command that runs them.
pub(crate) trait Host {
    fn print(&mut self, text: &str);

    fn solve(&mut self, request: Request) -> Result<Answer>;

    fn measure(&mut self, instance: Instance) -> Result<Size>;

    /// Constraints of an infeasible problem that are to blame, if some are found in a moment.
    fn diagnose(&mut self, instance: Instance, wanted: Diagnosis) -> Option<Vec<Place>>;
}

/// Which constraints to blame.
#[derive(Clone, Copy)]
pub(crate) enum Diagnosis {
    /// Some that cannot all be met.
    Conflict,
    /// Some without which the rest can be met.
    Repair,
}

/// How large a ground problem is.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Size {
    pub variables: usize,
    pub booleans: usize,
    /// The integer variables that are not boolean.
    pub integers: usize,
    pub constraints: usize,
    /// The variables of each constraint, added up.
    pub occurrences: usize,
}

/// One solve.
pub(crate) struct Request {
    pub instance: Instance,
    /// Whether this is the model that the command was given, with whatever data.
    pub top: bool,
    pub time_limit: Option<Duration>,
    pub gap: Option<f64>,
    /// How many solutions to list, if more than the best one is wanted.
    pub listing: Option<usize>,
}

/// The result of a [`Request`].
pub(crate) struct Answer {
    /// That of the request, with the data that solving has computed.
    pub instance: Instance,
    pub outcome: Outcome,
}

/// What a solve found.
#[derive(Debug, Default)]
pub(crate) struct Outcome {
    pub ending: Ending,
    /// The best one, or those listed.
    pub solutions: Vec<Solution>,
    /// Whether a listing is proved to hold every solution.
    pub complete: bool,
    pub bound: Vec<f64>,
    pub sensitivity: Sensitivity,
}

/// A checked solution.
#[derive(Clone, Debug)]
pub(crate) struct Solution {
    pub values: Assignment,
    pub objective: Vec<f64>,
}
