//! When long work must stop: at a time, or when someone asks.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::Diagnostic;

/// A time to stop at, and a flag to stop earlier. Clones share the flag. The default never passes by itself.
#[derive(Clone, Debug, Default)]
pub(crate) struct Deadline {
    at: Option<Instant>,
    cancelled: Arc<AtomicBool>,
    /// The flags of the deadlines that this one was cut from.
    outer: Vec<Arc<AtomicBool>>,
}

impl Deadline {
    /// A deadline that passes with this one, or after `time`. Cancelling it leaves this one running.
    pub fn within(&self, time: Option<Duration>) -> Deadline {
        let at = time.and_then(|time| Instant::now().checked_add(time)).into_iter().chain(self.at).min();
        let outer = self.outer.iter().chain([&self.cancelled]).cloned().collect();
        Deadline { at, cancelled: Arc::default(), outer }
    }

    /// Makes this deadline, its clones and those cut from it pass now.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether it is time to stop. Reads the clock, so hot loops call it every few thousand steps.
    pub fn passed(&self) -> bool {
        self.outer.iter().chain([&self.cancelled]).any(|flag| flag.load(Ordering::Relaxed))
            || self.at.is_some_and(|at| Instant::now() >= at)
    }

    /// The time that is left, if there is a time limit.
    pub fn remaining(&self) -> Option<Duration> {
        self.at.map(|at| at.saturating_duration_since(Instant::now()))
    }

    /// Fails once it is time to stop. Callers turn this error into the status `unknown`.
    pub fn check(&self) -> Result<(), Diagnostic> {
        if self.passed() { Err(Diagnostic::error("stopped::time", "stopped before the work was done")) } else { Ok(()) }
    }
}
