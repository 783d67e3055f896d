//! The errors of scripts. They are made without a place, and get the line that was running as they leave the engine.

use std::fmt::Display;

use crate::source::{Context, Diagnostic, Diagnostics, Span};

pub(super) type Result<T, E = Diagnostics> = std::result::Result<T, E>;

/// The code of `fail()` and `stop()`.
pub(super) const FAILED: &str = "script::failed";

pub(super) fn error(code: &'static str, message: impl Into<String>) -> Diagnostics {
    Diagnostic::error(code, message).into()
}

pub(super) fn unsupported(what: impl Display) -> Diagnostics {
    error("unsupported::script", format!("{what} is not supported"))
}

/// Places an error at a script's line. `block` is the place given to code that asked for one before the line was known.
pub(super) fn locate(error: Diagnostic, block: Span, line: Span) -> Diagnostic {
    match error.span {
        Some(span) if span == block => remake(&error, Diagnostic::error(error.code, &error.message).at(line)),
        _ => error.at(line),
    }
}

/// Makes warnings of faults, each after `lead`, unless the model itself has called a halt.
pub(super) fn forgive(cx: &Context, result: Result<(), Diagnostics>, lead: &str) -> Result<(), Diagnostics> {
    for fault in result.err().into_iter().flatten() {
        if fault.is_stop() || [FAILED, "data::assertion"].contains(&fault.code) {
            return Err(fault.into());
        }
        cx.warn(as_warning(&fault, lead));
    }
    Ok(())
}

fn as_warning(error: &Diagnostic, lead: &str) -> Diagnostic {
    remake(error, Diagnostic::warning(error.code, format!("{lead}{}", error.message)))
}

/// `new`, with the place, the labels and the help of `old`.
fn remake(old: &Diagnostic, new: Diagnostic) -> Diagnostic {
    let new = old.span.into_iter().fold(new, Diagnostic::at);
    let new = old.labels.iter().fold(new, |new, (span, text)| new.label(*span, text));
    old.help.iter().fold(new, Diagnostic::help)
}
