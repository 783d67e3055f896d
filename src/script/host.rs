//! What scripts ask of the command that runs them, and what it answers.

use std::time::Duration;

use super::fault::Result;
use crate::data::{Instance, Sensitivity};
use crate::value::{Assignment, Ending, Name, Place, Value};

/// What scripts need from the command that runs them.
pub(crate) trait Host {
    fn print(&mut self, text: &str);

    fn solve(&mut self, request: Request) -> Result<Answer>;

    /// The problem as an MPS or else an LP file.
    fn export(&mut self, instance: Instance, mps: bool) -> Result<String>;

    fn measure(&mut self, instance: Instance) -> Result<Size>;

    /// Constraints of an infeasible problem that are to blame, if some are found in time.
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
    pub tuning: Tuning,
    /// How many solutions to list, if more than the best one is wanted.
    pub listing: Option<usize>,
}

/// What a model's settings ask of a solve.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tuning {
    pub time_limit: Option<Duration>,
    pub gap: Option<f64>,
    pub absolute_gap: Option<f64>,
    pub work: Option<Duration>,
    pub solutions: Option<u64>,
    /// No solution that is worse than this is wanted.
    pub cut_off: Option<f64>,
    /// A solution that is this good ends the search.
    pub enough: Option<f64>,
    pub seed: Option<u64>,
    pub threads: Option<usize>,
    pub pool: Pool,
    /// The solve only serves a diagnosis, and is no result of the run.
    pub aside: bool,
    pub start: Vec<Hint>,
    /// To give each solution on the way, and to stop at one that is better than this value once this much work is done.
    pub improvement: Option<(Option<f64>, Duration)>,
}

/// What `populate` lists beside the best solution.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pool {
    pub wanted: bool,
    pub size: Option<usize>,
    pub gap: Option<f64>,
    pub absolute_gap: Option<f64>,
}

/// A value to begin from, for one cell of a variable or for one part of an interval.
#[derive(Clone, Debug)]
pub(crate) struct Hint {
    pub name: Name,
    pub offset: usize,
    pub part: Option<usize>,
    pub value: Value,
}

impl Hint {
    pub fn all(solution: &Assignment) -> Vec<Hint> {
        let cells =
            solution.iter().flat_map(|(name, value)| value.cells().iter().enumerate().map(move |it| (name, it)));
        cells
            .map(|(name, (offset, value))| Hint { name: name.clone(), offset, part: None, value: value.clone() })
            .collect()
    }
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
    /// Those that the search has improved on, oldest first, if they were asked for.
    pub earlier: Vec<Solution>,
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
