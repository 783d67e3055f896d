//! What grounding knows beyond the letter of the constraints. They imply all of it, but an engine that is told can
//! reason better.

use super::{Bounds, TermId};

#[derive(Clone, Debug, Default)]
pub(crate) struct Insights {
    pub resources: Vec<Resource>,
    pub workloads: Vec<Workload>,
    pub lemmas: Vec<Lemma>,
}

/// Where all of `conditions` hold, so does `consequence`.
#[derive(Clone, Debug)]
pub(crate) struct Lemma {
    pub conditions: Vec<TermId>,
    pub consequence: TermId,
}

/// Where all of `conditions` hold, the demands at any one time add up to no more than the capacity.
#[derive(Clone, Debug)]
pub(crate) struct Resource {
    pub demands: Vec<Demand>,
    pub capacity: TermId,
    pub conditions: Vec<TermId>,
    /// Those of the conditions that add up the demands at some time. They hold wherever the capacity is kept.
    pub levels: Vec<TermId>,
}

/// While it is present, an interval takes `height`, which is not negative, from its start up to its end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Demand {
    pub present: TermId,
    pub start: TermId,
    pub end: TermId,
    /// Its declaration allows no shorter length.
    pub least_length: f64,
    pub height: TermId,
}

/// All of `conditions` hold exactly where an interval is absent, or the integral of a rate over it is within `work`.
#[derive(Clone, Debug)]
pub(crate) struct Workload {
    pub present: TermId,
    pub start: TermId,
    pub end: TermId,
    pub work: Bounds,
    /// The rate is always whole, and never negative.
    pub first_rate: f64,
    /// When the rate changes, and by how much, in order of time.
    pub changes: Vec<(f64, f64)>,
    pub conditions: Vec<TermId>,
}
