//! The four commands, from loaded files to results. This is the one place where the phases meet, and where an
//! engine's candidate is handed to the Z evaluator. Prints nothing.
//!
//! [`load`] reads the files, [`prepare`] gives the model its data and so makes a [`Subject`], and [`engines`] solves a
//! subject once. [`mod@solve`], [`mod@check`], [`mod@verify`] and [`mod@emit`] are built from those.

mod assurance;
mod cause;
mod certificate;
mod check;
mod checked;
mod emit;
mod engines;
mod goal;
mod host;
mod input;
mod load;
mod near;
mod options;
mod pin;
mod prepare;
mod resources;
mod review;
mod slips;
mod solve;
mod solved;
mod status;
mod subject;
#[cfg(test)]
mod tests;
mod translate;
mod tuned;
mod verdicts;
mod verify;
mod watch;

pub(crate) use crate::data::{Run, runs_under};
pub(crate) use crate::ground::opl::Way;
pub(crate) use crate::script::Unstored;
pub(crate) use assurance::Assurance;
pub(crate) use certificate::{Replayed, verify_certificate};
pub(crate) use check::check;
pub(crate) use checked::{Checked, Eased, Obligation, Outcome, Relaxed, Repaired};
pub(crate) use emit::emit;
pub use input::Input;
pub(crate) use load::Loaded;
pub use options::{CheckMode, CheckOptions, EmitOptions, Engine, Goal, Listing, SolveOptions, Target, VerifyOptions};
pub(crate) use resources::Resource;
pub(crate) use solve::solve;
pub use solved::Progress;
pub(crate) use solved::{Changes, Solved};
pub use status::Status;
pub(crate) use status::or_unknown;
pub(crate) use subject::Subject;
pub(crate) use verify::{Verification, verify};
pub(crate) use watch::Observer;
