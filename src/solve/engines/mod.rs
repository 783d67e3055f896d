//! The engines, a folder each. They know the task and its board, and not one another.

pub(super) mod backtrack;
pub(crate) mod bounds;
pub(super) mod cpsat;
pub(super) mod highs;
pub(super) mod learning;
pub(super) mod scip;
pub(super) mod search;
pub(super) mod z3;
