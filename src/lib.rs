//! oplz checks, solves and translates OPL optimisation models.

#![allow(dead_code, unused_imports)]

mod check;
mod emit;
mod flat;
mod ground;
mod instance;
mod ir;
mod linear;
mod lower;
mod opl;
mod script;
mod solution;
mod solve;
mod source;
mod value;
mod z;

pub use source::{Limit, Limits};
