//! One line on a terminal that shows how a search is going.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::streams::{is_interactive, to_stderr};
use crate::commands::Progress;
use crate::solution::display_number;

/// Shorter runs show nothing.
const QUIET: Duration = Duration::from_millis(500);
const REDRAW: Duration = Duration::from_millis(100);
const ERASE_LINE: &str = "\r\x1b[2K";

/// Redraws the line until it is finished. Does nothing unless standard error is a terminal.
pub(super) struct Meter(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    progress: Progress,
    drawn: bool,
    /// A script has begun a line, which the meter would overwrite.
    mid_line: bool,
    finished: bool,
}

impl Meter {
    pub fn start(began: Instant, wanted: bool) -> Meter {
        let meter = Meter(Arc::default());
        if wanted && is_interactive() {
            let meter = Meter(meter.0.clone());
            // Without the thread there is no meter, and nothing else is lost.
            let _ = std::thread::Builder::new().spawn(move || {
                std::thread::sleep(QUIET);
                while meter.draw(began.elapsed()) {
                    std::thread::sleep(REDRAW);
                }
            });
        }
        meter
    }

    pub fn update(&self, progress: Progress) {
        self.state().progress = progress;
    }

    /// Clears the line for this text to be printed.
    pub fn make_way(&self, text: &str) {
        let mut state = self.state();
        if std::mem::take(&mut state.drawn) {
            to_stderr(ERASE_LINE);
        }
        state.mid_line = !text.ends_with('\n');
    }

    pub fn finish(&self) {
        self.state().finished = true;
        self.make_way("");
    }

    /// Returns whether to go on.
    fn draw(&self, elapsed: Duration) -> bool {
        let mut state = self.state();
        if !state.finished && !state.mid_line {
            to_stderr(&format!("{ERASE_LINE}{}", line(state.progress, elapsed)));
            state.drawn = true;
        }
        !state.finished
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn line(progress: Progress, elapsed: Duration) -> String {
    let number = |value: Option<f64>| value.map_or("-".to_owned(), display_number);
    let gap = progress.gap().map_or("-".to_owned(), |gap| format!("{:.2}%", 100.0 * gap));
    format!(
        "best {}  bound {}  gap {gap}  time {:.1} s",
        number(progress.best),
        number(progress.bound),
        elapsed.as_secs_f64()
    )
}
