//! The time and the memory that scripts may use.

use std::cell::Cell;
use std::time::{Duration, Instant};

use crate::source::{Context, Diagnostic, Limit};

/// How long scripts may go on past the run's deadline, to report what a solve found by then.
const GRACE: Duration = Duration::from_millis(400);

#[derive(Default)]
pub(super) struct Budget {
    /// The time used before `since`.
    spent: Cell<Duration>,
    /// When the clock was started, if it runs.
    since: Cell<Option<Instant>>,
    /// When the deadline was first seen to have passed.
    late: Cell<Option<Instant>>,
    /// There is a solution. The deadline stops the next solve, but not the scripts that report and store this one.
    unhurried: Cell<bool>,
    /// What scripts hold outside the engine, which counts its own memory, and what they have printed.
    bytes: Cell<u64>,
}

impl Budget {
    /// Does `work` with the clock running or stopped.
    pub fn timed<T>(&self, running: bool, work: impl FnOnce() -> T) -> T {
        let before = self.switch(running);
        let result = work();
        self.switch(before);
        result
    }

    fn switch(&self, running: bool) -> bool {
        self.spent.set(self.used());
        self.since.replace(running.then(Instant::now)).is_some()
    }

    fn used(&self) -> Duration {
        self.spent.get() + self.since.get().map_or(Duration::ZERO, |since| since.elapsed())
    }

    pub fn lift_deadline(&self) {
        self.unhurried.set(true);
    }

    pub fn is_unhurried(&self) -> bool {
        self.unhurried.get()
    }

    /// Fails once scripts must stop.
    pub fn check_time(&self, cx: &Context) -> Result<(), Diagnostic> {
        if self.used().as_secs() >= cx.limits.get(Limit::ScriptSeconds) {
            return Err(out_of_time(cx));
        } else if self.unhurried.get() || !cx.deadline.passed() {
            return Ok(());
        }
        let late = self.late.get().unwrap_or_else(Instant::now);
        self.late.set(Some(late));
        if late.elapsed() < GRACE { Ok(()) } else { cx.deadline.check() }
    }

    pub fn charge(&self, cx: &Context, bytes: usize) -> Result<(), Diagnostic> {
        self.bytes.set(self.bytes.get().saturating_add(bytes as u64));
        cx.limits.check(Limit::ScriptMemory, self.bytes.get(), || "what scripts have stored and printed".into())
    }

    pub fn refund(&self, bytes: usize) {
        self.bytes.set(self.bytes.get().saturating_sub(bytes as u64));
    }
}

pub(super) fn out_of_time(cx: &Context) -> Diagnostic {
    cx.limits.exceeded(Limit::ScriptSeconds, "the time that scripts have run for")
}
