//! Files, encodings, spans, diagnostics and limits. Knows no language.

mod accents;
mod context;
mod deadline;
mod decode;
mod diagnostic;
mod file;
pub(crate) mod forecast;
mod index;
pub(crate) mod layout;
mod limits;
mod output;
mod paths;
mod reach;
mod secret;
mod stack;
mod suggest;

pub(crate) use accents::{composed, decomposed, decomposed_accent, is_decomposed, rival_spellings};
pub(crate) use context::{Context, Drafts};
pub(crate) use deadline::Deadline;
pub(crate) use decode::foreign_format;
pub(crate) use diagnostic::{Diagnostic, Diagnostics, Severity};
pub(crate) use file::{FileId, SourceFile, Span};
pub(crate) use forecast::Forecast;
pub(crate) use index::{Index, PROBE, Symbol, SymbolKind};
pub use limits::{Limit, Limits};
pub(crate) use output::{check_writable, write_together, write_whole};
pub(crate) use paths::{has_extension, real_path, resolve, unreadable};
pub(crate) use reach::{Reach, Rights};
pub(crate) use secret::without_passwords;
pub(crate) use stack::{deep_thread, on_deep_stack, stack_size};
pub(crate) use suggest::closest;
