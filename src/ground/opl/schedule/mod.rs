//! Intervals, sequences, cumul and state functions, and the constraints on them.

mod calendar;
mod cumul;
mod interval;
mod relation;
mod sequence;
mod states;
mod transitions;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use self::states::{StateFunction, StateRule};
use super::{Grounder, Result};
use crate::ir::TermId;
use crate::ir::whole::Transitions;
use crate::opl::typed::{Builtin, DeclId, Expr, Type};
use crate::source::Diagnostic;
use crate::value::Set;

/// What grounding knows of a model's sequences and state functions.
#[derive(Default)]
pub(super) struct Schedule {
    /// By a sequence and the start of a member, its position. Filled for a sequence when its order is first read.
    positions: FxHashMap<TermId, FxHashMap<TermId, usize>>,
    /// The latest set of transitions, which many resources may share.
    transitions: Option<(Arc<Set>, Arc<Transitions>)>,
    /// The cells of sequence variables that a `noOverlap` ties to time in every solution.
    timed: FxHashSet<(DeclId, usize)>,
    /// Whether no sequence is to be taken as timed.
    order_apart: bool,
    /// Whether a constraint has read the order of a timed sequence.
    leans_on_times: bool,
    functions: Vec<StateFunction>,
    /// The constraints that must wait until every segment is known; `None` once they have been completed.
    rules: Option<Vec<StateRule>>,
}

impl Schedule {
    pub fn new() -> Schedule {
        Schedule { rules: Some(Vec::new()), ..Schedule::default() }
    }

    pub fn leans_on_times(&self) -> bool {
        self.leans_on_times
    }

    pub fn keep_order_apart(&mut self) {
        self.order_apart = true;
    }
}

impl<'a> Grounder<'a> {
    pub(super) fn scheduling_constraint(
        &mut self,
        builtin: Builtin,
        arguments: &'a [Expr],
        whole: &'a Expr,
    ) -> Result<TermId> {
        use Builtin as B;
        match (builtin, arguments) {
            (B::PresenceOf, [a]) => Ok(self.interval(a)?.present),
            (B::Before(..) | B::At(..), [a, b, delay @ ..]) => self.precedence(builtin, a, b, delay.first()),
            (B::Span, [a, members]) => self.span(a, members),
            (B::Alternative, [a, members, count @ ..]) => self.alternative(a, members, count.first()),
            (B::Synchronize, [a, members]) => self.synchronize(a, members),
            (B::Isomorphism, [first, second, map @ ..]) => self.isomorphism(first, second, map),
            (B::Forbid(point), [a, calendar]) => self.forbid(a, Some(point), calendar),
            (B::ForbidExtent, [a, calendar]) => self.forbid(a, None, calendar),
            (B::NoOverlap, [members]) => self.no_overlap(members),
            (B::NoOverlapSequence, [sequence, rest @ ..]) => self.no_overlap_in(sequence, rest),
            (B::SequenceFirst | B::SequenceLast | B::SequenceBefore | B::SequencePrev, [sequence, members @ ..]) => {
                self.order_constraint(builtin, sequence, members)
            }
            (B::SameSequence | B::SameCommonSubsequence, [first, second, members @ ..]) => {
                self.same_order([first, second], members, builtin == B::SameSequence)
            }
            (B::AlwaysIn, [f, during @ .., least, most]) if matches!(f.ty, Type::Cumul) => {
                self.cumul_always_in(f, during, least, most)
            }
            (B::AlwaysIn | B::AlwaysEqual | B::AlwaysConstant | B::AlwaysNoState, _) => {
                Err(Diagnostic::unsupported("a constraint on a state function inside an expression", whole.span))
            }
            _ => Err(self.refuse(whole)),
        }
    }
}
