//! One instance of a constraint, in the user's terms.

use super::{Name, Value};
use crate::source::Span;

/// A statement, with the values of the indices around it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub span: Span,
    pub label: Option<Name>,
    /// Outermost first.
    pub bindings: Vec<(Name, Value)>,
}
