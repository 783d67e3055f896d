//! Where each constraint came from: its statement, and the values of the indices around it.

use crate::source::Span;
use crate::value::{Name, Place, Value};

/// A position among the statements of [`Origins`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct StatementId(pub u32);

/// The innermost of a chain of bound values. Instances of a statement share the outer part of their chains.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct BindingId(u32);

impl BindingId {
    /// The chain with nothing in it.
    pub const NONE: BindingId = BindingId(u32::MAX);
}

/// One instance of a statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Origin {
    pub statement: StatementId,
    pub bindings: BindingId,
}

/// A constraint as it was written, without the `forall`s around it.
#[derive(Clone, Debug)]
pub(crate) struct StatementInfo {
    pub span: Span,
    pub label: Option<Name>,
    /// The names that the `forall`s around it bind, outermost first.
    pub names: Vec<Name>,
    pub role: Role,
}

/// Why a statement constrains the problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// The user wrote it as a constraint.
    Written,
    /// Part of a variable's declaration that bounds cannot say, such as an interval's size.
    Domain,
    /// Keeps the objective defined.
    Objective,
    /// Gives helper variables their meaning, and rules out no solution. Reports never show it.
    Definition,
}

/// The origins of a problem's constraints.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origins {
    /// Every statement, including those that have no instance.
    pub statements: Vec<StatementInfo>,
    values: Vec<Value>,
    outer: Vec<BindingId>,
}

impl Origins {
    pub fn add_statement(&mut self, statement: StatementInfo) -> StatementId {
        self.statements.push(statement);
        StatementId(self.statements.len() as u32 - 1)
    }

    pub fn statement(&self, id: StatementId) -> &StatementInfo {
        &self.statements[id.0 as usize]
    }

    /// Makes room for this many more bound values.
    pub fn reserve(&mut self, more: usize) {
        self.values.reserve(more);
        self.outer.reserve(more);
    }

    /// The chain `outer` with one more value.
    pub fn bind(&mut self, outer: BindingId, value: Value) -> BindingId {
        self.values.push(value);
        self.outer.push(outer);
        BindingId(self.values.len() as u32 - 1)
    }

    /// Each bound name with its value, outermost first.
    pub fn bindings(&self, origin: Origin) -> Vec<(Name, Value)> {
        let chain = std::iter::successors(Some(origin.bindings), |id| self.outer.get(id.0 as usize).copied());
        let values: Vec<&Value> = chain.filter_map(|id| self.values.get(id.0 as usize)).collect();
        self.statement(origin.statement).names.iter().cloned().zip(values.into_iter().rev().cloned()).collect()
    }

    /// An instance in the user's terms.
    pub fn place(&self, origin: Origin) -> Place {
        let statement = self.statement(origin.statement);
        Place { span: statement.span, label: statement.label.clone(), bindings: self.bindings(origin) }
    }
}
