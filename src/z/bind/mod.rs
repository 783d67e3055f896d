//! Gives the names of a specification their values, from a model's instance or from data files.

use indexmap::IndexMap;

use super::tree::{Specification, Type};
use crate::opl::typed::DeclId;
use crate::value::{Name, Value};

/// A specification derived from a model. Its last schema is the problem.
///
/// Its axioms are not checked, and a name that an equation or clauses define is evaluated only where it is used.
#[derive(Clone, Debug, Default)]
pub(crate) struct Derived {
    pub specification: Specification,
    /// Where each given set, each constant without a definition and each decision variable gets its value, and the
    /// Z type in which to see it.
    pub sources: IndexMap<Name, (Source, Type)>,
    /// The component that an equation fixes to the objective: a number, or a sequence of criteria.
    pub objective: Option<Name>,
}

/// Where a name of a derived specification gets its value.
#[derive(Clone, Debug)]
pub(crate) enum Source {
    /// A datum, which is computed only if the specification mentions it, or a decision variable.
    Declared(DeclId),
    /// A value that has no name in the model, such as the bounds that a script set.
    Value(Value),
}
