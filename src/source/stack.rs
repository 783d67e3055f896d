//! Runs work on a stack that is deep enough for it, and turns a panic into a diagnostic.

use std::sync::LazyLock;
use std::thread::Builder;

use super::{Diagnostic, Diagnostics};

/// The stack that every thread which walks a tree gets: enough for any nesting that [`Limits`](super::Limits)
/// admits. It is address space, and costs memory only as it is used. Where address space is capped, as by
/// `ulimit -v`, it is a share of that, so that a dozen threads can start and leave room for the work.
pub(crate) fn stack_size() -> usize {
    static SIZE: LazyLock<usize> = LazyLock::new(|| (address_space() / 32).clamp(32 << 20, 512 << 20) as usize);
    *SIZE
}

#[expect(unsafe_code, reason = "the standard library cannot read a resource limit")]
fn address_space() -> u64 {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: `limit` is valid for the call to write to. If the call fails, it stays without a limit.
    unsafe { libc::getrlimit(libc::RLIMIT_AS, &raw mut limit) };
    limit.rlim_cur
}

/// A thread with that stack.
pub(crate) fn deep_thread() -> Builder {
    Builder::new().stack_size(stack_size())
}

/// Runs `work` on a thread of its own and waits for it.
pub(crate) fn on_deep_stack<T: Send>(work: impl FnOnce() -> Result<T, Diagnostics> + Send) -> Result<T, Diagnostics> {
    std::thread::scope(|scope| {
        let thread = deep_thread().spawn_scoped(scope, work);
        let thread = thread.map_err(|error| Diagnostic::internal(format!("cannot start a thread: {error}")))?;
        thread.join().unwrap_or_else(|panic| {
            let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Err(Diagnostic::internal(format!("oplz failed: {}", cause.unwrap_or("it panicked"))).into())
        })
    })
}
