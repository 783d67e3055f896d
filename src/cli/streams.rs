//! Standard output and standard error.

use std::io::{ErrorKind, IsTerminal, Write};

use crate::report;
use crate::source::{Context, Diagnostic};

/// A reader that has gone, as `head` does, is no error.
pub(super) fn to_stdout(text: &str) -> std::io::Result<()> {
    let mut out = std::io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

pub(super) fn to_stderr(text: &str) {
    // There is nowhere left to report a failure of this.
    let _ = std::io::stderr().write_all(text.as_bytes());
}

/// Whether standard error is a terminal that can move its cursor.
pub(super) fn is_interactive() -> bool {
    std::io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

/// Diagnostics as standard error should get them: in colour if that is a terminal and `NO_COLOR` is not set.
pub(super) fn drawn(cx: &Context, diagnostics: &[Diagnostic]) -> String {
    let colour = is_interactive() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    report::render(cx, diagnostics, colour)
}
