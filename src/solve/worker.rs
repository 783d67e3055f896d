//! An engine's claim on a core. Engines count their work here, and so take turns and learn when to stop.

use crate::source::Deadline;

/// Steps of work in a millisecond, roughly. A step is one pass of a simple inner loop.
pub(crate) const MILLISECOND: u64 = 200_000;

/// What one engine runs with.
pub(crate) struct Worker {
    /// Passes at the time limit, and once the board is settled.
    pub deadline: Deadline,
    pub seed: u64,
    /// The steps that are left.
    budget: u64,
}

impl Worker {
    /// A worker for the caller's thread, which stops after `budget` steps.
    pub fn alone(deadline: Deadline, seed: u64, budget: u64) -> Self {
        Self { deadline, seed, budget }
    }

    /// Counts work that was done, waits while it is another engine's turn, and says whether to go on.
    /// Call it about every millisecond; it costs a few nanoseconds.
    #[must_use]
    pub fn spend(&mut self, steps: u64) -> bool {
        self.budget = self.budget.saturating_sub(steps);
        self.budget > 0 && !self.deadline.passed()
    }
}
