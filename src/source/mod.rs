//! Files, encodings, spans, diagnostics and limits. Knows no language.

mod context;
mod deadline;
mod decode;
mod diagnostic;
mod file;
mod limits;
mod paths;
mod suggest;

pub(crate) use context::Context;
pub(crate) use deadline::Deadline;
pub(crate) use diagnostic::{Diagnostic, Diagnostics, Severity};
pub(crate) use file::{FileId, SourceFile, Span};
pub use limits::{Limit, Limits};
pub(crate) use paths::{has_extension, resolve, write_whole};
pub(crate) use suggest::closest;

/// The stack that every thread which walks a tree gets: enough for any nesting that [`Limits`] admits.
/// It is address space, and costs memory only as it is used.
pub(crate) const STACK_SIZE: usize = 512 << 20;
