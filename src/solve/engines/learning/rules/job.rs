//! An interval's demand on a resource, and its mirror image in time, by which one rule serves both ends.

use crate::solve::engines::learning::core::{Literal, Trail, View};

/// A variable plus a constant.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quantity {
    pub view: View,
    pub offset: i64,
}

impl Quantity {
    pub fn lower(self, trail: &Trail) -> i64 {
        trail.lower(self.view) + self.offset
    }

    pub fn upper(self, trail: &Trail) -> i64 {
        trail.upper(self.view) + self.offset
    }

    pub fn at_least(self, value: i64) -> Literal {
        self.view.at_least(value - self.offset)
    }

    pub fn at_most(self, value: i64) -> Literal {
        self.view.at_most(value - self.offset)
    }

    pub fn negated(self) -> Quantity {
        Quantity { view: -self.view, offset: -self.offset }
    }
}

/// While present, it takes `height` from `start` up to `end`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Job {
    pub present: Literal,
    pub start: Quantity,
    pub end: Quantity,
    /// Other constraints keep it at least this long.
    pub least_length: i64,
    pub height: Quantity,
}

impl Job {
    /// The job with time running backwards.
    pub fn mirrored(self) -> Job {
        Job { start: self.end.negated(), end: self.start.negated(), ..self }
    }

    pub fn triggers(&self) -> [View; 6] {
        [self.present.view, self.start.view, -self.start.view, self.end.view, -self.end.view, self.height.view]
    }
}
