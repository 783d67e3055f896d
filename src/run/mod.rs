//! The four commands, from loaded files to results. This is the one place where the phases meet, and where an
//! engine's candidate is handed to the Z evaluator. Prints nothing.

mod check;
mod complete;
mod emit;
mod engines;
mod input;
mod load;
mod options;
mod pin;
mod scripted;
mod slips;
mod solve;
mod subject;
#[cfg(test)]
mod tests;
mod verify;
mod watch;

pub(crate) use check::{Checked, check};
pub(crate) use emit::emit;
pub(crate) use engines::Solved;
pub use input::Input;
pub(crate) use load::Loaded;
pub use options::{
    CheckMode, CheckOptions, EmitOptions, Engine, Goal, Listing, SolveOptions, Status, Target, VerifyOptions,
};
pub(crate) use solve::{or_unknown, solve};
pub(crate) use subject::Subject;
pub(crate) use verify::{Verification, verify};
pub(crate) use watch::{Observer, Progress};
