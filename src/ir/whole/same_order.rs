//! `sameCommonSubsequence`: paired members that are present in both of two sequences come in the same order.

use super::{Expanded, Expander, Global, Valuation, pairs};
use crate::ir::{TermId, Terms};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SameOrder {
    pub sequences: [TermId; 2],
    /// A position in each sequence.
    pub paired: Vec<[usize; 2]>,
}

impl Global for SameOrder {
    fn name(&self) -> &'static str {
        "sameCommonSubsequence"
    }

    fn each_term(&mut self, visit: &mut dyn FnMut(&mut TermId)) {
        self.sequences.iter_mut().for_each(visit);
    }

    fn value(&self, at: &mut Valuation) -> f64 {
        let [s, t] = self.sequences.map(|sequence| at.order(sequence));
        // A member may be paired twice, and does not come before itself: of two pairs in the order written, the first
        // must be strictly ahead in both sequences or in neither. So ties go to the later pair.
        let both = self.paired.iter().rev().filter_map(|&[i, j]| s.ranks[i].zip(t.ranks[j])).enumerate();
        let mut ranks: Vec<_> = both.map(|(tie, (first, second))| [(first, tie), (second, tie)]).collect();
        ranks.sort_unstable();
        ranks.is_sorted_by_key(|ranks| ranks[1]).into()
    }

    fn expansion_size(&self, _: &Terms) -> f64 {
        12.0 * pairs(self.paired.len())
    }

    fn expand(&self, to: &mut Expander) -> Expanded {
        let [s, t] = self.sequences.map(|sequence| to.terms.sequence(sequence).clone());
        to.all_pairs(self.paired.len(), |to, i, j| {
            let ([a, c], [b, d], terms) = (self.paired[i], self.paired[j], &mut *to.terms);
            let (first, second) = (s.precedes(terms, a, b), t.precedes(terms, c, d));
            let same = terms.iff(first, second);
            let same = terms.if_both(s.members[a], s.members[b], same);
            terms.if_both(t.members[c], t.members[d], same)
        })
    }
}
