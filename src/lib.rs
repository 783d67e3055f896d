//! oplz checks, solves and translates OPL optimisation models, and shows no solution that an independent reading of
//! the model, in Z notation, has not accepted.
//!
//! [`load`] reads the files that an [`Input`] names; the methods of [`Model`] are the commands of the `oplz` program.
//!
//! ```
//! let model = oplz::load(&oplz::Input::new("specs/knapsack/model.mod").data("specs/knapsack/data.dat"))?;
//! let outcome = model.solve(&oplz::SolveOptions::default())?;
//! assert_eq!(outcome.status(), oplz::Status::Optimal);
//! println!("{outcome}");
//! # Ok::<(), oplz::Error>(())
//! ```

mod api;
mod check;
mod cli;
mod delimited;
mod emit;
mod flat;
mod ground;
mod instance;
mod ir;
mod linear;
mod lower;
mod opl;
mod report;
mod run;
mod script;
mod solution;
mod solve;
mod source;
mod value;
mod z;

pub use api::{Error, Model, Outcome, load};
#[doc(hidden)]
pub use cli::main;
pub use emit::Code;
pub use report::Message;
pub use run::{
    CheckMode, CheckOptions, EmitOptions, Engine, Goal, Input, Listing, SolveOptions, Status, Target, VerifyOptions,
};
pub use source::{Limit, Limits};
