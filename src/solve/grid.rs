//! The values that a cost can take, which decide what "better" and "the bounds have met" mean.

use super::task::Goal;
use crate::ir::flat::{common_step, is_whole};
use crate::ir::{Sort, Term, Terms};

/// Costs are `offset` plus a whole multiple of `step`; any number if the step is 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    step: f64,
    offset: f64,
    /// The least coefficient of the cost, if that is below 1.
    unit: f64,
}

impl Grid {
    pub fn of(terms: &Terms, goal: Option<Goal>) -> Grid {
        let Some(goal) = goal else { return Grid { step: 1.0, offset: 0.0, unit: 1.0 } };
        let parts = if let Term::Sum(parts, _) = terms.get(goal.term) { parts } else { &[] };
        let unit = parts.iter().map(|part| part.coefficient.abs()).fold(1.0, f64::min);
        if let Term::Sum(parts, constant) = terms.get(goal.term)
            && parts.iter().all(|part| terms.sort(part.term) != Sort::Float)
            && let Some((numerator, denominator)) = common_step(parts.iter().map(|part| part.coefficient))
        {
            let step = numerator / denominator;
            return Grid { step, offset: (goal.sign * constant).rem_euclid(step), unit };
        }
        Grid { step: f64::from(terms.sort(goal.term) != Sort::Float), offset: 0.0, unit }
    }

    pub fn is_discrete(self) -> bool {
        self.step > 0.0
    }

    pub fn step(self) -> f64 {
        self.step
    }

    pub fn is_exact(self) -> bool {
        self.is_discrete() && is_whole(self.step) && is_whole(self.offset)
    }

    /// Costs that are closer than this count as equal.
    pub fn resolution(self, cost: f64) -> f64 {
        if self.is_exact() || !cost.is_finite() { 0.0 } else { 1e-9 * self.unit + 1e-11 * cost.abs() }
    }

    /// The least cost that a bound leaves possible.
    pub fn round_up(self, bound: f64) -> f64 {
        if !self.is_discrete() || !bound.is_finite() {
            return bound;
        }
        let steps = (bound - self.resolution(bound) - self.offset) / self.step;
        self.offset + (steps - 1e-6).ceil() * self.step
    }

    /// A number that every cost better than this one is at most, and that no other is.
    pub fn below(self, cost: f64) -> f64 {
        cost - if self.is_exact() { self.step } else { self.resolution(cost).max(self.step / 2.0) }
    }

    /// The next cost after this one.
    pub fn above(self, cost: f64) -> f64 {
        (cost + self.step.max(2.0 * self.resolution(cost))).max(cost.next_up())
    }
}
