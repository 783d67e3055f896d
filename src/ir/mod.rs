//! The ground problem: variables, terms and constraints without quantifiers, each with its origin. Knows no syntax.
//!
//! Every number is an `f64`. OPL's integers stop at 2^53 - 1, so all of them are exact; a term of sort
//! [`Sort::Int`] holds only whole numbers, and no simplification of it rounds.

mod origin;
mod output;
mod term;

use std::sync::Arc;

pub(crate) use origin::{BindingId, Origin, Origins, Role, StatementId, StatementInfo};
pub(crate) use output::{Cell, Output};
pub(crate) use term::{Function, Relation, Sort, Summand, Term, TermId, Terms};

use crate::source::Span;
use crate::value::Sense;

/// A position in [`Problem::variables`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct VarId(pub u32);

/// A value for each variable, by [`VarId`]. Nobody has checked it.
pub(crate) type Point = Vec<f64>;

/// A ground problem. Clones share the large parts, so a subset of the constraints is cheap to pose.
#[derive(Clone, Debug, Default)]
pub(crate) struct Problem {
    pub variables: Vec<Variable>,
    pub terms: Arc<Terms>,
    /// One for each instance of a constraint statement, in the order of the text, even if it is always true.
    pub constraints: Vec<Constraint>,
    pub objective: Option<Objective>,
    pub origins: Arc<Origins>,
    /// How to read a solution off a point. Two points are the same solution when their outputs agree.
    pub outputs: Arc<Vec<Output>>,
}

/// An unknown. It keeps its declared bounds: no constraint is folded into them.
#[derive(Clone, Debug)]
pub(crate) struct Variable {
    /// [`Sort::Int`] or [`Sort::Float`].
    pub sort: Sort,
    /// May be infinite, and may exceed `upper`.
    pub lower: f64,
    pub upper: f64,
    /// The position in [`Problem::outputs`] and the cell that this is, or is part of. `None` for a helper that
    /// grounding added: the constraints that mention it hold if some value of it makes them hold.
    pub owner: Option<(u32, u32)>,
}

/// A term of sort [`Sort::Bool`] that must be true, together with whatever keeps its partial operations defined.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Constraint {
    pub term: TermId,
    pub origin: Origin,
}

/// What to optimise.
#[derive(Clone, Debug)]
pub(crate) struct Objective {
    pub sense: Sense,
    /// Most important first.
    pub criteria: Vec<TermId>,
    pub span: Span,
}
