//! Replays a proof that a model has no solution, none better, or none that breaks a predicate.
//!
//! [`read`] takes the Z predicates, with the opposite of the claim, to a [`Theory`]; [`replay`] checks steps that lead
//! from there to a contradiction. Both compute exactly, and neither knows who found the steps.

mod arithmetic;
mod expression;
mod logic;
mod number;
mod read;
mod relation;
mod replay;
mod term;
mod text;
mod theory;
mod toolkit;

pub(crate) use number::{Number, near_fraction};
pub(crate) use replay::{Apart, ClauseId, Flaw, Mark, Reason, Replay, Step, name_of};
pub(crate) use text::{Heading, Lines, is_readable};
pub(crate) use theory::{Bound, Literal, Side, Terms, Theory, Var, Variables, merged, side_of};

use super::Checker;
use crate::source::{Context, Diagnostic};

/// What a proof is to show.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Claim {
    Infeasible,
    /// No solution is better than these values of the criteria.
    Bound(Vec<Number>),
    Unbounded,
    /// Every solution satisfies a predicate.
    Holds,
}

/// A claim about a model.
#[derive(Clone, Copy)]
pub(crate) struct Question<'a> {
    pub checker: &'a Checker,
    pub claim: &'a Claim,
    /// For [`Claim::Holds`] of an OPL model, the checker of the predicate. That of a schema has its own.
    pub predicate: Option<&'a Checker>,
    /// Whether a `count` of variables stays one variable, of which only [`Reason::Distinct`] knows the meaning.
    pub tallies: bool,
}

/// A question that has been read. Only a replay of this can answer it.
pub(crate) struct Posed {
    theory: Theory,
    needs_ray: bool,
}

impl Question<'_> {
    /// Fails after `most_work` steps, and at the deadline.
    pub fn read(&self, cx: &Context, most_work: u64) -> Result<Posed, Diagnostic> {
        Ok(Posed { theory: read::read(cx, self, most_work)?, needs_ray: *self.claim == Claim::Unbounded })
    }
}

impl Posed {
    pub fn theory(&self) -> &Theory {
        &self.theory
    }

    pub fn replay<'a>(&'a self, cx: &'a Context) -> Replay<'a> {
        Replay::new(cx, &self.theory, self.needs_ray)
    }
}
