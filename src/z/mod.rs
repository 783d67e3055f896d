//! Z notation: tree, reader, printer, derivation from typed OPL, and the evaluator. Never imports the solving path.

pub(crate) mod bind;
pub(crate) mod tree;
mod verdict;

pub(crate) use tree::Specification;
pub(crate) use verdict::{By, Checker, Claim, Fault, Options, Rejection, Tolerance, Verdict, Verified, Violation};
