//! The threads that engines run on. Nobody waits for them, so a solve ends on time even if an engine does not.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, Once, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crate::source::{Diagnostic, deep_thread};

/// How long the process waits at its exit for engines to stop.
const GRACE: Duration = Duration::from_millis(400);

static RUNNING: Mutex<Vec<JoinHandle<()>>> = Mutex::new(Vec::new());

/// Runs `work` on a thread of its own, and gives its result, or its panic as an error, to `done`.
pub(super) fn detach<T>(
    work: impl FnOnce() -> Result<T, Diagnostic> + Send + 'static,
    done: impl FnOnce(Result<T, Diagnostic>) + Send + 'static,
) -> Result<(), Diagnostic> {
    static REGISTERED: Once = Once::new();
    REGISTERED.call_once(wait_at_exit);
    let guarded = move || {
        done(catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
            let text =
                panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
            Err(Diagnostic::internal(format!("an engine failed: {}", text.unwrap_or("no reason was given"))))
        }));
    };
    let thread = deep_thread().name("oplz-engine".to_owned()).spawn(guarded);
    let thread =
        thread.map_err(|error| Diagnostic::error("solve::thread", format!("cannot start a thread: {error}")))?;
    let mut running = RUNNING.lock().unwrap_or_else(PoisonError::into_inner);
    running.retain(|other| !other.is_finished());
    running.push(thread);
    Ok(())
}

/// Makes the process wait for engines before the libraries that are loaded by now free what those still use.
#[expect(unsafe_code, reason = "the standard library has no exit hook")]
pub(super) fn wait_at_exit() {
    extern "C" fn wait() {
        let (start, threads) =
            (Instant::now(), std::mem::take(&mut *RUNNING.lock().unwrap_or_else(PoisonError::into_inner)));
        for thread in threads {
            while !thread.is_finished() && start.elapsed() < GRACE {
                std::thread::sleep(Duration::from_micros(200));
            }
            if thread.is_finished() {
                // This waits for the thread's own Z3 context to go.
                let _ = thread.join();
            }
        }
    }
    // SAFETY: `wait` is a plain function that lives as long as the process, and does not unwind.
    unsafe { libc::atexit(wait) };
}
