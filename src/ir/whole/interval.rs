//! Intervals, and the plain terms that compare them. Times are compared by their differences.

use super::Valuation;
use crate::ir::{Bounds, Linear, Relation, TermId, Terms};

/// An interval variable, or a constant stretch of time. The times of an absent one mean nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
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
    /// Each interval variable has a start of its own.
    pub fn is(self, other: Interval) -> bool {
        self.start == other.start
    }

    pub(super) fn each_term(&mut self, visit: &mut dyn FnMut(&mut TermId)) {
        [&mut self.present, &mut self.start, &mut self.end, &mut self.size].into_iter().for_each(visit);
    }
}

impl Valuation<'_> {
    /// The start and the end of an interval, if it is present.
    pub(super) fn times(&self, interval: &Interval) -> Option<(i128, i128)> {
        self.holds(interval.present).then(|| (self.integer(interval.start), self.integer(interval.end)))
    }

    /// The times of those that are present, ascending.
    pub(super) fn sorted_times(&self, intervals: &[Interval]) -> Vec<(i128, i128)> {
        let mut times: Vec<_> = intervals.iter().filter_map(|interval| self.times(interval)).collect();
        times.sort_unstable();
        times
    }
}

impl Terms {
    /// `earlier + gap <= later`.
    pub fn no_later(&mut self, earlier: TermId, gap: f64, later: TermId) -> TermId {
        let mut difference = Linear::from_iter([(1.0, earlier), (-1.0, later)]);
        difference.add_constant(gap);
        self.compare_sum(difference, Relation::AtMost)
    }

    /// Whether an interval is present and has a length.
    pub fn takes_time(&mut self, interval: Interval) -> TermId {
        if interval.least_length > 0.0 {
            return interval.present;
        }
        let long = self.compare(interval.start, Relation::Less, interval.end);
        self.and([interval.present, long])
    }

    /// A condition that is void unless both intervals are present.
    pub fn if_both(&mut self, a: Interval, b: Interval, condition: TermId) -> TermId {
        let absent = [a, b].map(|interval| self.not(interval.present));
        self.or([absent[0], absent[1], condition])
    }

    /// Whether two intervals have the same times.
    pub fn coincide(&mut self, a: Interval, b: Interval) -> TermId {
        let ends = [(a.start, b.start), (a.end, b.end)].map(|(a, b)| self.compare(a, Relation::Equal, b));
        self.and(ends)
    }

    /// Whether one of two intervals is absent, or ends before the other starts.
    pub fn disjoint(&mut self, a: Interval, b: Interval) -> TermId {
        let orders = [self.no_later(a.end, 0.0, b.start), self.no_later(b.end, 0.0, a.start)];
        let absent = [a, b].map(|interval| self.not(interval.present));
        self.or(orders.into_iter().chain(absent))
    }
}
