//! Runs work on a stack that is deep enough for it, and turns a panic into a diagnostic.

use super::{Diagnostic, Diagnostics};

/// The stack that every thread which walks a tree gets: enough for any nesting that [`Limits`](super::Limits)
/// admits. It is address space, and costs memory only as it is used.
pub(crate) const STACK_SIZE: usize = 512 << 20;

/// Runs `work` on a thread of its own and waits for it.
pub(crate) fn on_deep_stack<T: Send>(work: impl FnOnce() -> Result<T, Diagnostics> + Send) -> Result<T, Diagnostics> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, work);
        let thread = thread.map_err(|error| Diagnostic::internal(format!("cannot start a thread: {error}")))?;
        thread.join().unwrap_or_else(|panic| {
            let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Err(Diagnostic::internal(format!("oplz failed: {}", cause.unwrap_or("it panicked"))).into())
        })
    })
}
