//! Conflicts, repairs, dead constraints, and one set of constraints against another. Knows no particular engine.
//!
//! Everything here is about one instance, and every point that it returns is still to be checked by the evaluator.

mod balance;
mod compare;
mod conflict;
mod dead;
mod entail;
mod farkas;
mod fold;
mod forms;
mod ignored;
mod inside;
mod prover;
mod repair;
mod twin;
mod unused;

pub(crate) use balance::Balance;
pub(crate) use compare::{Comparison, Difference, Theory, compare, keeps_optimum, refines};
pub(crate) use conflict::{Conflict, Domains, conflict};
pub(crate) use dead::{conditions, dead_statements};
pub(crate) use entail::{Entailment, entails};
pub(crate) use fold::{DomainGroup, Explanation, Group, explain};
pub(crate) use forms::{forms, keeps_forms};
pub(crate) use ignored::ignored_data;
pub(crate) use inside::{Part, look_inside};
pub(crate) use prover::{Answer, PAST_ROUNDING, Prover, portion, share};
pub(crate) use repair::repair;
pub(crate) use twin::import;
pub(crate) use unused::{unused_names, unused_variables};

use crate::source::Span;
use crate::value::{Name, Place};

/// Something that does no harm to the solutions, but is likely not what the author meant.
#[derive(Clone, Debug)]
pub(crate) struct Finding {
    pub kind: FindingKind,
    pub place: Place,
    pub message: String,
}

impl Finding {
    /// A finding on the declaration of a name.
    fn about(kind: FindingKind, name: &Name, span: Span, message: String) -> Finding {
        Finding { kind, place: Place { span, label: Some(name.clone()), bindings: Vec::new() }, message }
    }
}

/// The kinds of [`Finding`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FindingKind {
    Vacuous,
    Trivial,
    Redundant,
    Unused,
    IgnoredData,
    /// An operation of Z that cannot always happen.
    Partial,
}

impl FindingKind {
    /// The value of `kind` in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Vacuous => "vacuous",
            Self::Trivial => "trivial",
            Self::Redundant => "redundant",
            Self::Unused => "unused",
            Self::IgnoredData => "ignored-data",
            Self::Partial => "partial",
        }
    }
}

/// A question about a statement that time did not suffice for.
#[derive(Clone, Debug)]
pub(crate) struct Undecided {
    pub place: Place,
    /// Completes "it is not known".
    pub question: String,
}
