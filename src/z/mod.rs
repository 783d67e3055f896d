//! Z notation: tree, reader, type checker, printer, and derivation from typed OPL. Never imports the solving path.

pub(crate) mod derive;
pub(crate) mod import;
pub(crate) mod print;
mod read;
pub(crate) mod syntax;
pub(crate) mod tree;
pub(crate) mod typecheck;

pub(crate) use derive::scripts::changed as changed_by_scripts;
pub(crate) use derive::{derive, derive_statement};
pub(crate) use read::{read, read_objective, read_predicate};
pub(crate) use tree::Specification;
