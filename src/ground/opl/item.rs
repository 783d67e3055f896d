//! What expressions and the cells of variables ground to.

use std::rc::Rc;

use super::choice::Choice;
use super::{Result, misfit};
use crate::ir::{Bounds, TermId};
use crate::opl::typed::{DeclId, Point};
use crate::source::Span;

/// What an expression that is not an array grounds to.
#[derive(Clone, Debug)]
pub(super) enum Item {
    /// A number or a condition.
    Number(TermId),
    Choice(Choice),
    Interval(Interval),
    /// A position among the schedule's sequences.
    Sequence(usize),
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

/// An interval variable, or a constant stretch of time. The times of an absent one mean nothing.
#[derive(Clone, Copy, Debug)]
pub(super) struct Interval {
    pub present: TermId,
    pub start: TermId,
    pub end: TermId,
    pub size: TermId,
    /// Its declaration allows no shorter length.
    pub least_length: f64,
    /// Its declaration keeps it within these times.
    pub window: Bounds,
}

impl Interval {
    pub fn at(self, point: Point) -> TermId {
        if point == Point::Start { self.start } else { self.end }
    }

    /// Each interval variable has a start of its own.
    pub fn is(self, other: Interval) -> bool {
        self.start == other.start
    }
}

/// One pulse or step of a cumul function.
#[derive(Clone, Copy, Debug)]
pub(super) struct Contribution {
    pub interval: Interval,
    /// Where a step is; a pulse has none.
    pub step: Option<Point>,
    /// Never negative.
    pub height: TermId,
    pub adds: bool,
}

impl Contribution {
    pub fn from(self) -> TermId {
        self.interval.at(self.step.unwrap_or(Point::Start))
    }

    /// Whether it adds to the level for the length of its interval.
    pub fn is_pulse(self) -> bool {
        self.adds && self.step.is_none()
    }

    /// When it moves the level up, or else down.
    pub fn moves(self, up: bool) -> Option<TermId> {
        if self.adds == up { Some(self.from()) } else { self.step.is_none().then_some(self.interval.end) }
    }
}
