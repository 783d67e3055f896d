//! Z notation: tree, reader, type checker, printer, and derivation from typed OPL. Never imports the solving path.

pub(crate) mod derive;
pub(crate) mod print;
pub(crate) mod questions;
mod read;
pub(crate) mod syntax;
pub(crate) mod tree;
pub(crate) mod typecheck;

#[cfg(test)]
pub(crate) use crate::judge::derive;
pub(crate) use derive::scripts::changed as changed_by_scripts;
pub(crate) use read::{is_library, read, read_objective, read_predicate, survey};
pub(crate) use tree::Specification;
pub(crate) use typecheck::{Word, toolkit_words};
