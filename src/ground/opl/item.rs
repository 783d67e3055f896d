//! What expressions and the cells of variables ground to.

use std::rc::Rc;

use super::choice::Choice;
use super::{Result, misfit};
use crate::ir::TermId;
use crate::ir::whole::{Contribution, Interval};
use crate::opl::typed::{DeclId, Point};
use crate::source::Span;

/// What an expression that is not an array grounds to.
#[derive(Clone, Debug)]
pub(super) enum Item {
    /// A number or a condition.
    Number(TermId),
    Choice(Choice),
    Interval(Interval),
    /// The term of a [`Sequence`](crate::ir::whole::Sequence).
    Sequence(TermId),
    /// A position among the schedule's state functions.
    States(usize),
    Cumul(Rc<[Contribution]>),
}

impl Item {
    pub fn number(self, span: Span) -> Result<TermId> {
        if let Item::Number(term) = self { Ok(term) } else { Err(misfit(span)) }
    }

    pub fn choice(self, span: Span) -> Result<Choice> {
        if let Item::Choice(choice) = self { Ok(choice) } else { Err(misfit(span)) }
    }

    pub fn interval(self, span: Span) -> Result<Interval> {
        if let Item::Interval(interval) = self { Ok(interval) } else { Err(misfit(span)) }
    }
}

/// One cell of a decision variable.
#[derive(Clone, Copy, Debug)]
pub(super) struct Owner {
    pub decl: DeclId,
    pub output: usize,
    pub offset: usize,
}

impl Owner {
    /// As [`Variable::owner`](crate::ir::Variable::owner) has it.
    pub fn key(self) -> Option<(u32, u32)> {
        Some((self.output as u32, self.offset as u32))
    }
}

/// The start or the end of an interval.
pub(super) fn time_at(interval: Interval, point: Point) -> TermId {
    if point == Point::Start { interval.start } else { interval.end }
}
