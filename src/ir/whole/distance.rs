//! `allMinDistance`: any two of the values are at least so far apart.

use super::{Expanded, Expander, Global, Valuation, pairs};
use crate::ir::{Linear, Relation, TermId, Terms};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct MinDistance {
    pub values: Vec<TermId>,
    pub distance: TermId,
}

impl Global for MinDistance {
    fn name(&self) -> &'static str {
        "allMinDistance"
    }

    fn each_term(&mut self, visit: &mut dyn FnMut(&mut TermId)) {
        self.values.iter_mut().chain([&mut self.distance]).for_each(visit);
    }

    fn value(&self, at: &mut Valuation) -> f64 {
        let mut values: Vec<i128> = self.values.iter().map(|&term| at.integer(term)).collect();
        values.sort_unstable();
        values.is_sorted_by(|low, high| high - low >= at.integer(self.distance)).into()
    }

    fn expansion_size(&self, _: &Terms) -> f64 {
        6.0 * pairs(self.values.len())
    }

    fn expand(&self, to: &mut Expander) -> Expanded {
        to.all_pairs(self.values.len(), |to, i, j| {
            let apart = to.terms.abs_sum(Linear::from_iter([(1.0, self.values[i]), (-1.0, self.values[j])]));
            to.terms.compare(apart, Relation::AtLeast, self.distance)
        })
    }
}
