//! The threads that engines run on. Nobody waits for them, so a solve ends on time even if an engine does not.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Sender, channel};
use std::sync::{Mutex, Once, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crate::source::{Diagnostic, deep_thread};

/// How long the process waits at its exit for engines to stop.
const GRACE: Duration = Duration::from_millis(400);

static RUNNING: Mutex<Vec<JoinHandle<()>>> = Mutex::new(Vec::new());

/// How many kept threads are at work, and the ways to reach those that are not.
static BUSY: AtomicUsize = AtomicUsize::new(0);
static IDLE: Mutex<Vec<Sender<Errand>>> = Mutex::new(Vec::new());

/// Work, which gives back what is left to do once its thread is free again.
type Errand = Box<dyn FnOnce() -> Box<dyn FnOnce()> + Send>;

/// Which thread to run on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Thread {
    /// A new one, on which Z3 remembers nothing.
    Fresh,
    /// One that is used again and again, for a library that can only tell a few threads apart.
    Kept,
}

/// Runs `work` on a thread of its own, and gives its result, or its panic as an error, to `done`.
pub(super) fn detach<T: 'static>(
    thread: Thread,
    work: impl FnOnce() -> Result<T, Diagnostic> + Send + 'static,
    done: impl FnOnce(Result<T, Diagnostic>) + Send + 'static,
) -> Result<(), Diagnostic> {
    static REGISTERED: Once = Once::new();
    REGISTERED.call_once(wait_at_exit);
    let errand: Errand = Box::new(move || {
        let result = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
            let text =
                panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
            Err(Diagnostic::internal(format!("an engine failed: {}", text.unwrap_or("no reason was given"))))
        });
        Box::new(move || done(result))
    });
    if thread == Thread::Kept {
        return hand_over(errand);
    }
    let thread = spawn(move || errand()())?;
    let mut running = RUNNING.lock().unwrap_or_else(PoisonError::into_inner);
    running.retain(|other| !other.is_finished());
    running.push(thread);
    Ok(())
}

fn spawn(body: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>, Diagnostic> {
    let thread = deep_thread().name("oplz-engine".to_owned()).spawn(body);
    thread.map_err(|error| Diagnostic::error("solve::thread", format!("cannot start a thread: {error}")))
}

/// Gives an errand to a kept thread, which is started if none is idle.
fn hand_over(errand: Errand) -> Result<(), Diagnostic> {
    let idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner).pop();
    let start = || {
        let (sender, errands) = channel::<Errand>();
        let own = sender.clone();
        let serve = move || {
            for errand in errands {
                let rest = errand();
                IDLE.lock().unwrap_or_else(PoisonError::into_inner).push(own.clone());
                BUSY.fetch_sub(1, Ordering::Release);
                rest();
            }
        };
        spawn(serve).map(|_| sender)
    };
    let thread = idle.map_or_else(start, Ok)?;
    BUSY.fetch_add(1, Ordering::Relaxed);
    thread.send(errand).map_err(|_| Diagnostic::internal("a kept thread has ended"))
}

/// Makes the process wait for engines before the libraries that are loaded by now free what those still use.
#[expect(unsafe_code, reason = "the standard library has no exit hook")]
pub(super) fn wait_at_exit() {
    extern "C" fn wait() {
        let (start, threads) =
            (Instant::now(), std::mem::take(&mut *RUNNING.lock().unwrap_or_else(PoisonError::into_inner)));
        while BUSY.load(Ordering::Acquire) > 0 && start.elapsed() < GRACE {
            std::thread::sleep(Duration::from_micros(200));
        }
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
