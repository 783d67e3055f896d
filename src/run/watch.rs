//! How a caller follows a command while it runs.

use super::{Solved, Subject};

/// The state of a search at one moment.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Progress {
    pub seconds: f64,
    /// The first criterion of the best solution so far.
    pub best: Option<f64>,
    pub bound: Option<f64>,
}

impl Progress {
    /// How far the bound is from the best solution, as a fraction of the latter.
    pub fn gap(&self) -> Option<f64> {
        let (best, bound) = self.best.zip(self.bound)?;
        Some((best - bound).abs() / best.abs().max(1e-10))
    }
}

/// Receives news from any thread. The unit value ignores it all.
pub(crate) trait Observer: Sync {
    /// A script has printed this.
    fn print(&self, _text: &str) {}

    /// The top model has its data, and is about to be solved, checked or verified.
    fn prepared(&self, _subject: &Subject) {}

    /// The best solution or the bound has improved.
    fn progress(&self, _progress: Progress) {}

    /// Whether to spend time on [`Observer::provisional`] results.
    fn wants_provisional(&self) -> bool {
        false
    }

    /// The checked result to give if the run is cut off from here on.
    fn provisional(&self, _solved: &Solved) {}
}

impl Observer for () {}
