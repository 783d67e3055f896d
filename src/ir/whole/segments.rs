//! The segments of a state function: any two that exist are the same, or lie apart by the gap between their states.

use std::sync::Arc;

use super::{Expanded, Expander, Global, Interval, Valuation, pairs};
use crate::ir::{Linear, Relation, TermId, Terms};

/// Other constraints give each segment that exists a length, and a state from 0 to `last_state`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Segments {
    pub segments: Vec<Segment>,
    /// The gap from each state to each, row by row, with no quicker detours. Empty if there are no transitions.
    pub gaps: Arc<[f64]>,
    pub last_state: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Segment {
    pub exists: TermId,
    pub start: TermId,
    pub end: TermId,
    pub state: TermId,
    /// The stretch that it was made to cover.
    pub covers: Interval,
}

impl Segments {
    pub fn gap(&self, from: f64, to: f64) -> f64 {
        self.gaps.get(((self.last_state + 1.0) * from + to) as usize).copied().unwrap_or(0.0)
    }
}

impl Global for Segments {
    fn name(&self) -> &'static str {
        "segments"
    }

    fn each_term(&mut self, visit: &mut dyn FnMut(&mut TermId)) {
        for Segment { exists, start, end, state, covers } in &mut self.segments {
            [exists, start, end, state].into_iter().for_each(&mut *visit);
            covers.each_term(visit);
        }
    }

    fn value(&self, at: &mut Valuation) -> f64 {
        let existing = self.segments.iter().filter(|segment| at.holds(segment.exists));
        let mut all: Vec<_> = existing.map(|it| [it.start, it.end, it.state].map(|term| at.integer(term))).collect();
        all.sort_unstable();
        all.dedup();
        let gap = |from: i128, to: i128| self.gap(from as f64, to as f64) as i128;
        all.is_sorted_by(|&[_, end, from], &[start, _, to]| end + gap(from, to) <= start).into()
    }

    fn expansion_size(&self, terms: &Terms) -> f64 {
        let is_known = self.segments.iter().all(|segment| terms.as_constant(segment.state).is_some());
        (30.0 + if is_known { 0.0 } else { 2.0 * self.gaps.len() as f64 }) * pairs(self.segments.len())
    }

    fn expand(&self, to: &mut Expander) -> Expanded {
        let gaps: Vec<TermId> = self.gaps.iter().map(|&gap| to.terms.constant(gap)).collect();
        to.all_pairs(self.segments.len(), |to, i, j| {
            let (a, b, terms) = (self.segments[i], self.segments[j], &mut *to.terms);
            let same = [(a.start, b.start), (a.end, b.end), (a.state, b.state)]
                .map(|(a, b)| terms.compare(a, Relation::Equal, b));
            let mut cases = vec![terms.and(same), terms.not(a.exists), terms.not(b.exists)];
            for (first, second) in [(a, b), (b, a)] {
                let pair = terms.sum(Linear::from_iter([(self.last_state + 1.0, first.state), (1.0, second.state)]));
                let gap = terms.element(pair, &gaps);
                let difference = Linear::from_iter([(1.0, first.end), (1.0, gap), (-1.0, second.start)]);
                cases.push(terms.compare_sum(difference, Relation::AtMost));
            }
            terms.or(cases)
        })
    }
}
