//! Checks the engines' newest point from time to time, so that there is a result if the run is cut off. Where checking is
//! slow, it stops the engines in time for the last check.

use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::engines::OVERTIME_FOR_BEST;
use crate::ir::Point;
use crate::source::{Context, Deadline};

/// Most solves end within this time, and need no provisional result.
const FIRST_PAUSE: Duration = Duration::from_millis(100);

/// The engines' best point at some moment, not yet checked.
pub(super) struct Incumbent {
    pub point: Point,
    pub objective: Vec<f64>,
    pub bound: Option<f64>,
}

pub(super) struct Review {
    /// That of the checks, which ends with [`Review::close`].
    cx: Context,
    run: Deadline,
    engines: Deadline,
    /// When the check that is under way began.
    busy_since: Mutex<Option<Instant>>,
}

impl Review {
    pub fn new(cx: &Context, engines: Deadline) -> Self {
        Self { cx: cx.until(Deadline::default()), run: cx.deadline.clone(), engines, busy_since: Mutex::default() }
    }

    /// Works until the sender of the incumbents is gone, or a check fails.
    pub fn run(&self, incumbents: Receiver<Incumbent>, check: impl Fn(&Context, Incumbent) -> Option<()>) {
        let (mut pause, mut last_call) = (FIRST_PAUSE, None);
        let note = |since| *self.busy_since.lock().unwrap_or_else(PoisonError::into_inner) = since;
        while let Some(incumbent) = newest(&incumbents, Instant::now() + pause, last_call) {
            let began = Instant::now();
            note(Some(began));
            let Some(()) = check(&self.cx, incumbent) else { return };
            note(None);
            // This keeps the thread to a tenth of a core.
            pause = pause.max(began.elapsed() * 9);
            last_call = self.spare(began.elapsed()).and_then(|spare| Instant::now().checked_add(spare));
        }
        if last_call.is_some_and(|time| time <= Instant::now()) {
            self.engines.cancel();
        }
    }

    /// Ends the check that is under way, unless it has shown that there is no time for another.
    pub fn close(&self) {
        let since = *self.busy_since.lock().unwrap_or_else(PoisonError::into_inner);
        if since.and_then(|since| self.spare(since.elapsed())) != Some(Duration::ZERO) {
            self.cx.deadline.cancel();
        }
    }

    /// How soon a check that takes so long must begin. `None` if it may as well begin at the time limit.
    fn spare(&self, check: Duration) -> Option<Duration> {
        Some(self.run.remaining()?.saturating_sub(check.checked_sub(OVERTIME_FOR_BEST)?))
    }
}

/// Waits for an incumbent, and then until `due` for newer ones. `None` means that the engines have finished, or that it
/// is time for the `last_call`.
fn newest(incumbents: &Receiver<Incumbent>, due: Instant, last_call: Option<Instant>) -> Option<Incumbent> {
    let left = |time: Instant| time.saturating_duration_since(Instant::now());
    let until_last = || last_call.map_or(Duration::MAX, left);
    let mut newest = incumbents.recv_timeout(until_last()).ok()?;
    loop {
        match incumbents.recv_timeout(left(due).min(until_last())) {
            Ok(newer) => newest = newer,
            Err(RecvTimeoutError::Timeout) => return (!until_last().is_zero()).then_some(newest),
            Err(RecvTimeoutError::Disconnected) => return None,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::channel;

    use super::*;

    /// Reviews one point with a slow check, and tells whether the engines were stopped and whether the check was cut short.
    fn slow_check(limit: Duration, has_ended: bool) -> [bool; 2] {
        let cx = Context::default().until(Deadline::default().within(Some(limit)));
        let (review, (sender, incumbents)) = (Review::new(&cx, Deadline::default()), channel());
        sender.send(Incumbent { point: Vec::new(), objective: Vec::new(), bound: None }).unwrap();
        review.run(incumbents, |_, _| {
            std::thread::sleep(OVERTIME_FOR_BEST + FIRST_PAUSE);
            has_ended.then(|| review.close()).is_none().then_some(())
        });
        [review.engines.passed(), review.cx.deadline.passed()]
    }

    #[test]
    fn a_slow_check_stops_the_engines_when_time_is_short() {
        assert_eq!(slow_check(Duration::ZERO, false), [true, false]);
    }

    #[test]
    fn a_check_is_cut_short_only_if_there_is_time_for_another() {
        assert_eq!(slow_check(Duration::from_secs(3600), true), [false, true]);
        assert_eq!(slow_check(Duration::ZERO, true), [false, false]);
    }
}
