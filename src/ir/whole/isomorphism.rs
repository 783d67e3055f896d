//! `isomorphism`: the present intervals of two arrays pair off, and each pair coincides.

use super::{Expanded, Expander, Global, Interval, Valuation};
use crate::ir::{Linear, Relation, TermId, Terms};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Isomorphism {
    pub sides: [Vec<Interval>; 2],
}

impl Global for Isomorphism {
    fn name(&self) -> &'static str {
        "isomorphism"
    }

    fn each_term(&mut self, visit: &mut dyn FnMut(&mut TermId)) {
        self.sides.iter_mut().flatten().for_each(|interval| interval.each_term(visit));
    }

    fn value(&self, at: &mut Valuation) -> f64 {
        (at.sorted_times(&self.sides[0]) == at.sorted_times(&self.sides[1])).into()
    }

    fn expansion_size(&self, _: &Terms) -> f64 {
        10.0 * ((self.sides[0].len() + self.sides[1].len()) as f64).powi(2)
    }

    /// They can pair off exactly when each stretch of time is taken equally often in both.
    fn expand(&self, to: &mut Expander) -> Expanded {
        let ([a, b], mut parts) = (&self.sides, Vec::new());
        for &sample in a.iter().chain(b) {
            to.go_on()?;
            let mut balance = Linear::default();
            for (sign, other) in a.iter().map(|other| (1.0, other)).chain(b.iter().map(|other| (-1.0, other))) {
                let same = to.terms.coincide(sample, *other);
                balance.add(sign, to.terms.and([other.present, same]));
            }
            let balanced = to.terms.compare_sum(balance, Relation::Equal);
            parts.push(to.terms.implies(sample.present, balanced));
        }
        Ok(to.terms.and(parts))
    }
}
