//! `noOverlap`: the present members of a sequence follow one another in time, with transitions between them.

use std::sync::Arc;

use super::{Expanded, Expander, Global, Interval, Transitions, Valuation, pairs};
use crate::ir::{TermId, Terms};

/// Up to this many members, gaps between neighbours are closed under shortest paths, which takes cubic time.
const MOST_FOR_PATHS: usize = 500;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct NoOverlap {
    /// That of a plain array is tied to time, and has no keys.
    pub sequence: TermId,
    pub transitions: Arc<Transitions>,
    /// Whether a transition holds between neighbours only, and not between each member and all that follow.
    pub neighbours_only: bool,
}

impl Global for NoOverlap {
    fn name(&self) -> &'static str {
        "noOverlap"
    }

    fn each_term(&mut self, visit: &mut dyn FnMut(&mut TermId)) {
        visit(&mut self.sequence);
    }

    fn value(&self, at: &mut Valuation) -> f64 {
        let (order, sequence) = (at.order(self.sequence), at.terms.sequence(self.sequence));
        // The latest end of each type, for as long as a transition from it may be under way.
        let mut recent: Vec<(i64, i128)> = Vec::new();
        for &member in &order.members {
            let (interval, ty) = (&sequence.members[member], sequence.types[member]);
            let (start, end) = (at.integer(interval.start), at.integer(interval.end));
            if recent.iter().any(|&(from, ended)| ended + i128::from(self.transitions.gap(from, ty)) > start) {
                return 0.0;
            }
            let reach = if self.neighbours_only { 0 } else { i128::from(self.transitions.longest()) };
            recent.retain(|&(from, ended)| from != ty && ended + reach > end);
            recent.push((ty, end));
        }
        1.0
    }

    fn expansion_size(&self, terms: &Terms) -> f64 {
        let members = &terms.sequence(self.sequence).members;
        let is_plain = members.iter().all(|it| terms.as_truth(it.present).is_some());
        let each = if is_plain { 10.0 } else { 12.0 } + if self.neighbours_only { 10.0 } else { 0.0 };
        each * pairs(members.len())
    }

    fn expand(&self, to: &mut Expander) -> Expanded {
        let sequence = to.terms.sequence(self.sequence).clone();
        let written = |i: usize, j: usize| self.transitions.gap(sequence.types[i], sequence.types[j]) as f64;
        let implied = self.neighbours_only.then(|| shortest_gaps(&sequence.members, written));
        let gap =
            |i: usize, j: usize| implied.as_ref().map_or(written(i, j), |gaps| gaps.get(i).map_or(0.0, |row| row[j]));
        to.all_pairs(sequence.members.len(), |to, i, j| {
            let (mut orders, mut parts) = (Vec::new(), Vec::new());
            for (i, j) in [(i, j), (j, i)] {
                let (end, start) = (sequence.members[i].end, sequence.members[j].start);
                let mut order = vec![to.terms.no_later(end, gap(i, j), start)];
                // Times alone settle the order, unless it is free of them or two points may fall together.
                if !sequence.timed || (gap(i, j) == 0.0 && gap(j, i) > 0.0) {
                    order.push(sequence.precedes(to.terms, i, j));
                }
                orders.push(to.terms.and(order));
                if written(i, j) > gap(i, j) {
                    let adjacent = to.adjacent(self.sequence, i, j);
                    let apart = to.terms.no_later(end, written(i, j), start);
                    parts.push(to.terms.implies(adjacent, apart));
                }
            }
            orders.extend([i, j].map(|member| to.terms.not(sequence.members[member].present)));
            parts.push(to.terms.or(orders));
            to.terms.and(parts)
        })
    }
}

/// The gaps that hold between any two members, neighbours or not, when the written ones hold between neighbours
/// (Floyd and Warshall). Empty for a long sequence.
fn shortest_gaps(members: &[Interval], written: impl Fn(usize, usize) -> f64) -> Vec<Vec<f64>> {
    let count = if members.len() > MOST_FOR_PATHS { 0 } else { members.len() };
    let mut gaps: Vec<Vec<f64>> = (0..count).map(|i| (0..count).map(|j| written(i, j)).collect()).collect();
    for (via, member) in members.iter().enumerate().take(count) {
        let onward = gaps[via].clone();
        for row in &mut gaps {
            let through = row[via] + member.least_length;
            row.iter_mut().zip(&onward).for_each(|(gap, rest)| *gap = gap.min(through + rest));
        }
    }
    gaps
}
