//! How a caller follows a command while it runs.

use super::checked::Checked;
use super::solved::{Progress, Solved};
use super::subject::Subject;

/// Receives news from any thread. The unit value ignores it all.
pub(crate) trait Observer: Sync {
    /// A script has printed this.
    fn print(&self, _text: &str) {}

    /// The top model has its data, and is about to be solved, checked or verified.
    fn prepared(&self, _subject: &Subject) {}

    /// The best solution or the bound has improved.
    fn progress(&self, _progress: Progress) {}

    /// Whether the caller shows slacks and duals, which cost a second reading of the labelled constraints.
    fn wants_sensitivity(&self) -> bool {
        true
    }

    /// Whether the caller shows what the model computes from its solution.
    fn wants_computed(&self) -> bool {
        false
    }

    /// Whether to spend time on [`Observer::provisional`] results.
    fn wants_provisional(&self) -> bool {
        false
    }

    /// The checked result to give if the run is cut off from here on.
    fn provisional(&self, _solved: &Solved) {}

    /// The same for `check`.
    fn provisional_check(&self, _checked: &Checked) {}

    /// A search has ended with a solution that scripts or files are waiting for, or the next search begins. The time
    /// limit does not cut off what lies between.
    fn storing(&self, _storing: bool) {}
}

impl Observer for () {}

/// Passes on the news of a solve, with each provisional result revised first, or held back.
pub(super) struct Revising<'a, F> {
    pub observer: &'a dyn Observer,
    pub revise: F,
}

impl<F: Fn(Solved) -> Option<Solved> + Sync> Observer for Revising<'_, F> {
    fn print(&self, text: &str) {
        self.observer.print(text);
    }

    fn prepared(&self, subject: &Subject) {
        self.observer.prepared(subject);
    }

    fn progress(&self, progress: Progress) {
        self.observer.progress(progress);
    }

    fn wants_sensitivity(&self) -> bool {
        self.observer.wants_sensitivity()
    }

    fn wants_provisional(&self) -> bool {
        self.observer.wants_provisional()
    }

    fn storing(&self, storing: bool) {
        self.observer.storing(storing);
    }

    fn provisional(&self, solved: &Solved) {
        if let Some(revised) = (self.revise)(solved.clone()) {
            self.observer.provisional(&revised);
        }
    }
}
