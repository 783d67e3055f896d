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
//!
//! | To | Call | With | And get |
//! | --- | --- | --- | --- |
//! | Find the best solution, or list solutions | [`Model::solve`] | [`SolveOptions`] | An [`Outcome`] |
//! | Learn why there is none, or prove a property | [`Model::check`] | [`CheckOptions`] | An [`Outcome`] |
//! | Check someone else's solution | [`Model::verify`] | [`VerifyOptions`] | An [`Outcome`] |
//! | Translate the model | [`Model::emit`] | A [`Target`] and [`EmitOptions`] | [`Code`] |
//!
//! [`Input::set`] gives data from memory, [`Outcome::table`] gives typed values, and a [`Watch`] follows a run and
//! cancels it.
//!
//! Options may gain fields, so start from the default and set those that you need:
//!
//! ```
//! let mut options = oplz::SolveOptions::default();
//! options.time_limit = Some(std::time::Duration::from_secs(10));
//! options.listing = oplz::Listing::All;
//!
//! let queens = oplz::load(&oplz::Input::new("specs/queens/model.mod").define("n", "4"))?;
//! assert!(queens.solve(&options)?.to_json().contains(r#""complete":true"#));
//! # Ok::<(), oplz::Error>(())
//! ```
//!
//! The library prints nothing: an [`Outcome`] holds the warnings and what scripts have printed. Unlike the program, it
//! runs the engines in the caller's process, so its time limits are soft and a crash in Z3 or SCIP is the caller's too.

mod api;
mod certify;
mod cli;
mod commands;
mod data;
mod diagnose;
mod emit;
mod ground;
mod ir;
mod judge;
mod lsp;
mod opl;
mod report;
mod script;
mod solution;
mod solve;
mod source;
mod value;
mod z;

pub use api::{Error, Model, Outcome, Watch, load};
#[doc(hidden)]
pub use cli::main;
pub use commands::{
    CheckMode, CheckOptions, EmitOptions, Engine, Goal, Input, Listing, Progress, SolveOptions, Status, Target,
    VerifyOptions,
};
pub use emit::Code;
pub use report::{Cell, Message, Table};
pub use source::{Limit, Limits};
