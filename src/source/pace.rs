//! Tells early that a loop, with the loops inside it, is on course for far more steps than the limit allows.
//!
//! Only steps through ranges and fixed sets should be counted. Sets that differ from one pass to the next may be
//! large at first and small later, so that the first passes say nothing of the rest.

use super::{Diagnostic, Limit, Limits};

/// A loop runs away if what is left of it would take this many times `ground-size` steps.
const EXCESS: u64 = 10;
/// The pace is measured over stretches of this share of `ground-size`, and of at least `PASSES` passes.
const SHARE: u64 = 200;
const PASSES: usize = 4;
/// So many stretches in a row must agree, since work that is done only once slows the first.
const STRETCHES: u8 = 3;

/// The pace of one run of a loop.
pub(crate) struct Pace<'a> {
    limits: &'a Limits,
    passes: usize,
    /// The pass and the step at which the current stretch began.
    since: (usize, u64),
    too_slow: u8,
}

impl<'a> Pace<'a> {
    /// For a loop of so many passes, which begins when a running count of steps is at `steps`.
    #[inline]
    pub fn new(limits: &'a Limits, passes: usize, steps: u64) -> Self {
        Pace { limits, passes, since: (0, steps), too_slow: 0 }
    }

    /// Fails if the loop is running away, now that `done` passes have brought the count to `steps`.
    #[inline]
    pub fn check(&mut self, done: usize, steps: u64) -> Result<(), Diagnostic> {
        let (passes, spent) = (done - self.since.0, steps.saturating_sub(self.since.1));
        if spent == 0 || passes < PASSES || spent < self.limits.get(Limit::GroundSize) / SHARE {
            return Ok(());
        }
        self.since = (done, steps);
        self.foresee((spent / passes as u64).saturating_mul((self.passes - done) as u64))
    }

    #[cold]
    fn foresee(&mut self, steps_left: u64) -> Result<(), Diagnostic> {
        let course = Self::check_course(self.limits, steps_left as f64);
        self.too_slow = if course.is_err() { self.too_slow + 1 } else { 0 };
        if self.too_slow < STRETCHES { Ok(()) } else { course }
    }

    /// Fails if loops that are on course for so many steps are running away.
    pub fn check_course(limits: &Limits, steps: f64) -> Result<(), Diagnostic> {
        let what = || format!("the work of these nested loops, which are on course for {steps:.0e} steps,");
        limits.check(Limit::GroundSize, steps as u64 / EXCESS, what)
    }
}
