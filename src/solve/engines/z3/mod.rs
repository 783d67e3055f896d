//! The Z3 engine. Z3's types stay inside this module, and on the thread that made them.

mod arithmetic;
mod list;
mod optimise;
mod order;
mod propositional;
mod reasoner;
mod session;
mod solver;

pub(in crate::solve) use list::list;
pub(in crate::solve) use optimise::run;
pub(crate) use session::{Answer, Session};

pub(in crate::solve) fn version() -> String {
    ::z3::full_version().trim_start_matches("Z3 ").to_owned()
}
