//! Constraints with reasoning of their own.

mod calendar;
mod cumulative;
mod disjunctive;
mod job;
mod product;
mod turns;

pub(super) use calendar::Calendar;
pub(super) use cumulative::Cumulative;
pub(super) use disjunctive::Disjunctive;
pub(super) use job::{Job, Quantity};
pub(super) use product::Product;
pub(super) use turns::{Clashes, Turns};
