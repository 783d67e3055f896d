//! How long a search keeps to one method, and when it gives up.

use crate::solve::task::Task;
use crate::solve::worker::{MILLISECOND, Worker};

/// The work in the first spell of a method, on a small problem.
const SPELL: u64 = 20 * MILLISECOND;
/// With no time limit, the search ends after this much work in vain, plus some times what its last success took.
const PATIENCE: u64 = 5000 * MILLISECOND;
/// The work for each point of a small space, after which the search is taken to have seen them all.
const WORK_PER_POINT: f64 = 2000.0;

/// How long spells are, and when to give up.
pub(super) struct Pace {
    shortest: u64,
    /// The work in vain after which every point has very likely been seen.
    exhaustion: u64,
    has_time_limit: bool,
    /// The worker's count at the last success.
    success: u64,
}

impl Pace {
    pub fn new(task: &Task, worker: &Worker) -> Self {
        let points: f64 = task.structure.domains.iter().map(|(lower, upper)| (upper - lower + 1.0).max(1.0)).product();
        let exhaustion = (WORK_PER_POINT * (points + 50.0)) as u64;
        let shortest = SPELL.max(100 * task.problem.terms.size() as u64).min(exhaustion / 16);
        Self { shortest, exhaustion, has_time_limit: worker.deadline.remaining().is_some(), success: worker.spent() }
    }

    pub fn goes_on(&self, worker: &mut Worker) -> bool {
        let patience = (PATIENCE + 10 * self.shortest).saturating_add(self.success.saturating_mul(3));
        let in_vain = worker.spent() - self.success;
        worker.spend(0) && in_vain < self.exhaustion && (self.has_time_limit || in_vain < patience)
    }

    /// Gives a method a spell, which is longer the longer the search has been in vain, and tells whether it
    /// succeeded. `None` if the search is over.
    pub fn spell(&mut self, worker: &mut Worker, method: impl FnOnce(u64, &mut Worker) -> bool) -> Option<bool> {
        let work = self.shortest + (worker.spent() - self.success) / 12;
        let has_succeeded = self.goes_on(worker).then(|| method(work, worker))?;
        if has_succeeded {
            self.success = worker.spent();
        }
        Some(has_succeeded)
    }
}
