//! `pack`: each item is in a bin, and the load of a bin is the weight of its items.

use super::{Expanded, Expander, Global, Indices, Valuation};
use crate::ir::{Relation, TermId, Terms};

/// Another constraint keeps each place among the bins.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Pack {
    pub bins: Indices,
    pub loads: Vec<TermId>,
    pub places: Vec<TermId>,
    pub weights: Vec<TermId>,
    /// The number of bins that have an item.
    pub used: Option<TermId>,
}

impl Global for Pack {
    fn name(&self) -> &'static str {
        "pack"
    }

    fn each_term(&mut self, visit: &mut dyn FnMut(&mut TermId)) {
        self.loads.iter_mut().chain(&mut self.places).chain(&mut self.weights).chain(&mut self.used).for_each(visit);
    }

    fn value(&self, at: &mut Valuation) -> f64 {
        let mut contents: Vec<Option<i128>> = vec![None; self.loads.len()];
        for (&place, &weight) in self.places.iter().zip(&self.weights) {
            let Some(bin) = self.bins.position(at.of(place)) else { return 0.0 };
            *contents[bin].get_or_insert(0) += at.integer(weight);
        }
        let is_counted = self.used.is_none_or(|used| at.of(used) == contents.iter().flatten().count() as f64);
        (is_counted && self.loads.iter().zip(contents).all(|(&load, sum)| at.integer(load) == sum.unwrap_or(0))).into()
    }

    fn expansion_size(&self, _: &Terms) -> f64 {
        3.0 * self.places.len() as f64 * self.loads.len() as f64
    }

    fn expand(&self, to: &mut Expander) -> Expanded {
        let placed = self.bins.table(to, &self.places)?;
        let (mut parts, mut occupied) = (Vec::new(), Vec::new());
        for (bin, &load) in self.loads.iter().enumerate() {
            to.go_on()?;
            let terms = &mut *to.terms;
            let shares = placed.iter().zip(&self.weights).map(|(row, &weight)| (1.0, terms.multiply(weight, row[bin])));
            let excess = shares.chain([(-1.0, load)]).collect();
            parts.push(terms.compare_sum(excess, Relation::Equal));
            occupied.extend(self.used.map(|_| terms.or(placed.iter().map(|row| row[bin]))));
        }
        // This follows, but only by a counting argument that no engine would find.
        let terms = &mut *to.terms;
        let (loaded, weighed) = (terms.total(self.loads.iter().copied()), terms.total(self.weights.iter().copied()));
        parts.push(terms.compare(loaded, Relation::Equal, weighed));
        if let Some(used) = self.used {
            let occupied = terms.total(occupied);
            parts.push(terms.compare(used, Relation::Equal, occupied));
        }
        Ok(terms.and(parts))
    }
}
