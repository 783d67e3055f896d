//! Values for the decision variables, and the description of what they must cover. This is the form in which
//! engines, solution files, scripts and the Z evaluator exchange solutions.

use std::sync::Arc;

use indexmap::IndexMap;

use super::{Array, Name, Set, Shape, Value};
use crate::source::Span;

/// The direction of an objective.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sense {
    Minimize,
    Maximize,
}

/// A value for each decision variable, by name and in order of declaration: an array, or one cell's value.
/// Nobody has checked it. A `dvar boolean` holds `Int(0)` or `Int(1)`.
pub(crate) type Assignment = IndexMap<Name, Value>;

/// The decision variables of a problem, in order of declaration.
pub(crate) type Layout = Vec<Variable>;

/// One declared decision variable, scalar or array.
#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: Name,
    pub span: Span,
    pub shape: Shape,
    /// One for each dimension.
    pub index_types: Vec<IndexType>,
    pub kind: Kind,
}

/// What to call the columns that hold one dimension's indices.
#[derive(Clone, Debug, Default)]
pub(crate) struct IndexType {
    /// The name of the index set, if it has one.
    pub set: Option<Name>,
    /// The names of a tuple index's fields, with nested tuples flattened. Empty for other indices.
    pub fields: Vec<Name>,
}

/// What each cell of a [`Variable`] holds.
#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Boolean,
    Int,
    Float,
    /// An element of this set of strings or tuples: an `enum` of 1999, or a given set of Z.
    Member(Arc<Set>),
    /// A set of elements of this set. Z only; a relation or a partial function is a set of pairs.
    Subset(Arc<Set>),
    Interval,
    Sequence,
    States,
}

impl Variable {
    /// The variable's value, from one value for each cell.
    pub fn value(&self, mut cells: Vec<Value>) -> Value {
        match cells.pop_if(|_| self.shape.0.is_empty()) {
            Some(scalar) => scalar,
            None => Array::new(self.shape.clone(), cells).into(),
        }
    }
}

impl Value {
    /// The cells of an array, or any other value as its one cell.
    pub fn cells(&self) -> &[Value] {
        self.as_array().map_or(std::slice::from_ref(self), |array| array.cells())
    }
}
