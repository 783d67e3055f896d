//! An intensity: an interval is absent, or the integral of a rate over it is within bounds.

use super::{Expanded, Expander, Global, Interval, Valuation};
use crate::ir::{Bounds, Linear, TermId, Terms};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Calendar {
    pub interval: Interval,
    pub work: Bounds,
    /// The rate is always whole, and never negative.
    pub first_rate: f64,
    /// When the rate changes, and by how much.
    pub changes: Vec<(f64, f64)>,
}

impl Calendar {
    /// The work between two times.
    pub fn work_between(&self, start: f64, end: f64) -> f64 {
        let part = |(at, change): (f64, f64)| (change as i128).saturating_mul((end.max(at) - start.max(at)) as i128);
        let changes = self.changes.iter().copied().chain([(f64::NEG_INFINITY, self.first_rate)]);
        changes.map(part).fold(0, i128::saturating_add) as f64
    }

    /// The term for the work in its interval.
    pub fn work_done(&self, terms: &mut Terms) -> TermId {
        let (zero, mut work) = (terms.constant(0.0), Linear::default());
        for (sign, time) in [(-1.0, self.interval.start), (1.0, self.interval.end)] {
            work.add(sign * self.first_rate, time);
            for &(at, change) in &self.changes {
                let past = terms.offset(time, -at);
                work.add(sign * change, terms.max([past, zero]));
            }
        }
        terms.sum(work)
    }
}

impl Global for Calendar {
    fn name(&self) -> &'static str {
        "intensity"
    }

    fn each_term(&mut self, visit: &mut dyn FnMut(&mut TermId)) {
        self.interval.each_term(visit);
    }

    fn value(&self, at: &mut Valuation) -> f64 {
        let is_within = |(start, end)| self.work.contains(self.work_between(start as f64, end as f64));
        at.times(&self.interval).is_none_or(is_within).into()
    }

    fn expansion_size(&self, _: &Terms) -> f64 {
        14.0 * self.changes.len() as f64
    }

    fn expand(&self, to: &mut Expander) -> Expanded {
        let work = self.work_done(to.terms);
        let sized = to.terms.within(work, self.work.lower, self.work.upper);
        Ok(to.terms.implies(self.interval.present, sized))
    }
}
