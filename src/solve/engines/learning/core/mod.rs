//! A solver for clauses, differences and sums over integer bounds, which learns from its conflicts. It knows nothing
//! of models.

mod activity;
mod analysis;
mod branching;
mod clauses;
mod edges;
mod literal;
mod network;
mod solver;
mod sums;
mod trail;

pub(super) use branching::{Focus, Order};
pub(super) use literal::{Literal, View};
pub(super) use network::{Network, Rule};
pub(super) use solver::{End, Episode, Solver};
pub(super) use trail::{Propagation, Trail, WIDEST};
