//! The judge: binds a specification to its data, and evaluates it on a candidate. Never imports the solving path.

pub(crate) mod bind;
mod derived;
pub(crate) mod eval;
mod import;
pub(crate) mod proof;
#[cfg(test)]
pub(crate) mod random;
#[cfg(test)]
pub(crate) mod reference;
pub(crate) mod resolved;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;
mod value;
mod verdict;

pub(crate) use derived::{derive, derive_for_proof, derive_statement};
pub(crate) use verdict::{By, Checker, Claim, Coverage, Fault, Options, Tolerance, Verdict, Verified, Violation};
