//! `alternative`: so many of the members are present if the whole is, and they have its times; otherwise none is.

use super::{Expanded, Expander, Global, Interval, Valuation};
use crate::ir::{Relation, TermId, Terms};

/// Of the lengths that the members have, only so many of the shortest get a lemma.
const MOST_LENGTHS: usize = 8;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Alternative {
    pub whole: Interval,
    pub members: Vec<Interval>,
    pub count: TermId,
}

impl Global for Alternative {
    fn name(&self) -> &'static str {
        "alternative"
    }

    fn each_term(&mut self, visit: &mut dyn FnMut(&mut TermId)) {
        self.members.iter_mut().chain([&mut self.whole]).for_each(|interval| interval.each_term(visit));
        visit(&mut self.count);
    }

    fn value(&self, at: &mut Valuation) -> f64 {
        let (chosen, count) = (at.sorted_times(&self.members), at.of(self.count));
        let holds = match at.times(&self.whole) {
            Some(times) => count >= 1.0 && chosen.len() as f64 == count && chosen.iter().all(|&it| it == times),
            None => count >= 0.0 && chosen.is_empty(),
        };
        holds.into()
    }

    fn expansion_size(&self, _: &Terms) -> f64 {
        25.0 * self.members.len() as f64
    }

    fn expand(&self, to: &mut Expander) -> Expanded {
        let (Alternative { whole, members, count }, terms) = (self, &mut *to.terms);
        let (zero, chosen) = (terms.constant(0.0), terms.total(members.iter().map(|member| member.present)));
        let (wanted, any) = (terms.choose(whole.present, *count, zero), terms.or(members.iter().map(|it| it.present)));
        let mut parts = vec![
            terms.compare(chosen, Relation::Equal, wanted),
            terms.compare_with(*count, Relation::AtLeast, 0.0),
            terms.implies(whole.present, any),
        ];
        for &member in members {
            let same = terms.coincide(*whole, member);
            parts.extend([whole.present, same].map(|condition| terms.implies(member.present, condition)));
        }
        Ok(terms.and(parts))
    }
}

impl Alternative {
    /// That the whole is as long as the shortest member. This follows from the members' declarations, and bounds a
    /// schedule before any is chosen.
    pub fn shortest_length(&self, terms: &mut Terms) -> TermId {
        let shortest = self.members.iter().map(|member| member.least_length).reduce(f64::min).unwrap_or(0.0);
        let long_enough = terms.no_later(self.whole.start, shortest, self.whole.end);
        terms.implies(self.whole.present, long_enough)
    }

    /// That the whole is as long as the shortest member that is not absent, which follows in the same way.
    pub fn length_lemmas(&self, terms: &mut Terms) -> TermId {
        let mut lengths: Vec<f64> = self.members.iter().map(|member| member.least_length).collect();
        lengths.sort_by(f64::total_cmp);
        lengths.dedup();
        let mut parts = Vec::new();
        for &length in lengths.iter().take(MOST_LENGTHS).skip(1) {
            let cases = [terms.not(self.whole.present), terms.no_later(self.whole.start, length, self.whole.end)];
            let shorter = self.members.iter().filter(|member| member.least_length < length);
            parts.push(terms.or(shorter.map(|member| member.present).chain(cases)));
        }
        terms.and(parts)
    }
}
