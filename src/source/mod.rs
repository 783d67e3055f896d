//! Files, encodings, spans, diagnostics and limits. Knows no language.

mod context;
mod deadline;
mod decode;
mod diagnostic;
mod file;
mod limits;
mod pace;
mod paths;
mod stack;
mod suggest;

pub(crate) use context::Context;
pub(crate) use deadline::Deadline;
pub(crate) use diagnostic::{Diagnostic, Diagnostics, Severity};
pub(crate) use file::{FileId, SourceFile, Span};
pub use limits::{Limit, Limits};
pub(crate) use pace::Pace;
pub(crate) use paths::{has_extension, resolve, write_whole};
pub(crate) use stack::{STACK_SIZE, on_deep_stack};
pub(crate) use suggest::closest;
