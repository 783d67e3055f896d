//! The ground problem: variables, terms and constraints without quantifiers, each with its origin. Knows no syntax.
//!
//! Every number is an `f64`. OPL's integers stop at 2^53 - 1, so all of them are exact; a term of sort
//! [`Sort::Int`] holds only whole numbers, and no simplification of it rounds.

mod arena;
mod arithmetic;
mod big_m;
mod bounds;
mod compare;
mod curve;
mod evaluate;
mod expand;
pub(crate) mod flat;
pub(crate) mod lift;
pub(crate) mod linear;
mod logic;
mod number;
mod origin;
mod output;
mod print;
mod sum;
mod term;
#[cfg(test)]
mod tests;
mod walk;
pub(crate) mod whole;

use std::sync::Arc;

pub(crate) use arena::Terms;
pub(crate) use bounds::Bounds;
pub(crate) use evaluate::{Fit, TOLERANCE};
pub(crate) use number::{fraction, gcd, is_integer};
pub(crate) use origin::{BindingId, Origin, Origins, Role, StatementId, StatementInfo};
pub(crate) use output::{Cell, Output};
pub(crate) use sum::Linear;
pub(crate) use term::{Function, Relation, Sort, Summand, Term, TermId};

use crate::source::{Limits, Span};
use crate::value::Sense;

/// A position in [`Problem::variables`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct VarId(pub u32);

impl VarId {
    /// The position in a table that has an entry for each variable.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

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
    /// Whether floats are compared exactly, as Z's reals are, and not within the tolerance.
    pub exact: bool,
    /// Some number of a Z specification had more digits than the engines read, so their proofs are about another problem.
    pub rounded: bool,
    /// Variables that mean nothing unless a condition holds, as the height of a pulse unless its interval is present.
    pub conditional: Arc<Vec<(VarId, TermId)>>,
    /// What an expansion may grow to.
    pub limits: Limits,
}

impl Problem {
    /// Why a constraint is there.
    pub fn role(&self, constraint: &Constraint) -> Role {
        self.origins.statement(constraint.origin.statement).role
    }

    /// How many decision variables and written constraints there are.
    pub fn size(&self) -> (usize, usize) {
        let variables = self.outputs.iter().map(|output| output.cells.len()).sum();
        (variables, self.constraints.iter().filter(|it| self.role(it) == Role::Written).count())
    }

    /// The arena, to add terms to. It is copied first if a clone of the problem shares it.
    pub fn terms_mut(&mut self) -> &mut Terms {
        Arc::make_mut(&mut self.terms)
    }

    /// The conditions that must hold, each once.
    pub fn facts(&self) -> Vec<TermId> {
        let parts = self.constraints.iter().flat_map(|constraint| self.terms.conjuncts(&constraint.term));
        let mut facts: Vec<TermId> = parts.copied().collect();
        facts.sort_unstable();
        facts.dedup();
        facts
    }

    pub fn has_intervals(&self) -> bool {
        self.outputs.iter().any(|output| matches!(output.variable.kind, crate::value::Kind::Interval))
    }

    /// The terms of the constraints and the criteria.
    fn roots(&self) -> Vec<TermId> {
        let criteria = self.objective.iter().flat_map(|objective| objective.criteria.iter().copied());
        self.constraints.iter().map(|constraint| constraint.term).chain(criteria).collect()
    }

    /// For each variable, whether a constraint or the objective depends on it.
    pub fn used_variables(&self) -> Vec<bool> {
        let mut used = vec![false; self.variables.len()];
        self.terms.variables_of(&self.roots()).into_iter().for_each(|variable| used[variable.index()] = true);
        used
    }

    /// The point at which each variable is as near to zero as its bounds allow.
    pub fn default_point(&self) -> Point {
        self.variables.iter().map(Variable::resting_value).collect()
    }

    /// Adds a variable, and gives the term that stands for it.
    pub fn add_variable(&mut self, variable: Variable) -> TermId {
        let (id, sort) = (VarId(self.variables.len() as u32), variable.sort);
        self.variables.push(variable);
        self.terms_mut().variable(id, sort)
    }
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

impl Variable {
    /// The value to give it where nothing else does: the nearest to zero.
    pub fn resting_value(&self) -> f64 {
        Bounds::new(self.lower, self.upper).nearest_to_zero()
    }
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
