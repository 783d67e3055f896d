//! Z notation: tree, reader, printer, derivation from typed OPL, and the evaluator. Never imports the solving path.

pub(crate) mod bind;
pub(crate) mod derive;
pub(crate) mod eval;
mod import;
pub(crate) mod print;
mod read;
pub(crate) mod resolved;
mod syntax;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
pub(crate) mod tree;
mod typecheck;
mod verdict;

pub(crate) use derive::scripts::changed as changed_by_scripts;
pub(crate) use derive::{derive, derive_statement};
pub(crate) use read::{read, read_objective, read_predicate};
pub(crate) use tree::Specification;
pub(crate) use verdict::{By, Checker, Claim, Fault, Options, Tolerance, Verdict, Verified, Violation};
