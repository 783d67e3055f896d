//! `span`: the whole reaches from the first start of its present members to their last end, and is absent if they are.

use super::{Expanded, Expander, Global, Interval, Valuation};
use crate::ir::{TermId, Terms};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Spanning {
    pub whole: Interval,
    pub members: Vec<Interval>,
}

impl Global for Spanning {
    fn name(&self) -> &'static str {
        "span"
    }

    fn each_term(&mut self, visit: &mut dyn FnMut(&mut TermId)) {
        self.members.iter_mut().chain([&mut self.whole]).for_each(|interval| interval.each_term(visit));
    }

    fn value(&self, at: &mut Valuation) -> f64 {
        let times = self.members.iter().filter_map(|member| at.times(member));
        (times.reduce(|all, one| (all.0.min(one.0), all.1.max(one.1))) == at.times(&self.whole)).into()
    }

    fn expansion_size(&self, _: &Terms) -> f64 {
        25.0 * self.members.len() as f64
    }

    fn expand(&self, to: &mut Expander) -> Expanded {
        let (whole, terms) = (self.whole, &mut *to.terms);
        let (mut parts, mut opening, mut closing) = (Vec::new(), Vec::new(), Vec::new());
        for member in &self.members {
            let inside = [
                whole.present,
                terms.no_later(whole.start, 0.0, member.start),
                terms.no_later(member.end, 0.0, whole.end),
            ];
            parts.extend(inside.map(|condition| terms.implies(member.present, condition)));
            let (opens, closes) =
                (terms.no_later(member.start, 0.0, whole.start), terms.no_later(whole.end, 0.0, member.end));
            opening.push(terms.and([member.present, opens]));
            closing.push(terms.and([member.present, closes]));
        }
        for cases in [opening, closing] {
            let touched = terms.or(cases);
            parts.push(terms.implies(whole.present, touched));
        }
        Ok(terms.and(parts))
    }
}
