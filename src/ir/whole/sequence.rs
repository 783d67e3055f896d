//! The order of the present members of a sequence variable. Its own term has no value; other whole terms read it.
//!
//! A sequence that a `noOverlap` ties to time has no variables of its own: its order is that of the times. Members
//! get a *key* only where times cannot tell, which is when several may have no length, or when the sequence is not
//! tied to time. Members sort by key and then by position, so any values of the keys make an order.

use std::rc::Rc;
use std::sync::Arc;

use super::{Expanded, Expander, Global, Interval, Valuation, Whole};
use crate::ir::{Sort, TermId, Terms};

/// Up to this many members, being neighbours is "nobody is in between": pure logic, but cubic in all.
pub(super) const MOST_FOR_CUBIC: usize = 40;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sequence {
    pub members: Vec<Interval>,
    pub types: Vec<i64>,
    pub timed: bool,
    pub keys: Vec<Option<TermId>>,
}

/// A sequence at a point.
pub(super) struct Order {
    /// The positions of the present members, in order.
    pub members: Vec<usize>,
    /// By position, how many present members come before it.
    pub ranks: Vec<Option<usize>>,
}

impl Global for Sequence {
    fn name(&self) -> &'static str {
        "sequence"
    }

    fn each_term(&mut self, visit: &mut dyn FnMut(&mut TermId)) {
        self.members.iter_mut().for_each(|member| member.each_term(visit));
        self.keys.iter_mut().flatten().for_each(visit);
    }

    fn value(&self, _: &mut Valuation) -> f64 {
        0.0
    }

    fn expansion_size(&self, _: &Terms) -> f64 {
        0.0
    }

    /// Its readers expand it, as far as they need it.
    fn expand(&self, to: &mut Expander) -> Expanded {
        Ok(to.terms.whole(self.clone()))
    }

    fn sort(&self) -> Sort {
        Sort::Int
    }
}

impl Terms {
    /// The sequence that a term stands for.
    pub fn sequence(&self, id: TermId) -> &Arc<Sequence> {
        match self.as_whole(id) {
            Some(Whole::Sequence(sequence)) => sequence,
            _ => unreachable!("grounding gives readers the term of a sequence, and copies keep its kind"),
        }
    }
}

impl Valuation<'_> {
    pub(super) fn order(&mut self, id: TermId) -> Rc<Order> {
        if let Some(known) = self.orders.0.get(&id) {
            return known.clone();
        }
        let sequence = self.terms.sequence(id);
        let place = |(at, member): (usize, &Interval)| {
            let times = self.times(member)?;
            let key = sequence.keys[at].map_or(0, |key| self.integer(key));
            Some((if sequence.timed { times } else { (0, 0) }, key, at))
        };
        let mut places: Vec<_> = sequence.members.iter().enumerate().filter_map(place).collect();
        places.sort_unstable();
        let mut order =
            Order { members: places.iter().map(|place| place.2).collect(), ranks: vec![None; sequence.members.len()] };
        order.members.iter().enumerate().for_each(|(rank, &member)| order.ranks[member] = Some(rank));
        self.orders.0.entry(id).or_insert(Rc::new(order)).clone()
    }
}

impl Sequence {
    /// The positions other than one.
    pub(super) fn others(&self, member: usize) -> impl Iterator<Item = usize> + use<> {
        (0..self.members.len()).filter(move |&other| other != member)
    }

    /// Whether member `i` comes before member `j`, supposing that both are present.
    pub fn precedes(&self, terms: &mut Terms, i: usize, j: usize) -> TermId {
        if i == j {
            return terms.truth(false);
        }
        let (a, b) = (self.members[i], self.members[j]);
        let Some((first, second)) = self.keys[i].zip(self.keys[j]) else {
            return terms.no_later(a.end, 0.0, b.start);
        };
        let by_key = terms.no_later(first, (i > j).into(), second);
        if !self.timed {
            return by_key;
        }
        let (in_time, apart) = (terms.no_later(a.end, 0.0, b.start), terms.no_later(a.start, 1.0, b.end));
        let decided = terms.or([apart, by_key]);
        terms.and([in_time, decided])
    }

    /// Whether a member, supposing that it is present, has none after it, or else none before it.
    pub(super) fn is_outermost(&self, terms: &mut Terms, member: usize, last: bool) -> TermId {
        let behind = |other| {
            let (i, j) = if last { (other, member) } else { (member, other) };
            let precedes = self.precedes(terms, i, j);
            terms.implies(self.members[other].present, precedes)
        };
        let parts: Vec<TermId> = self.others(member).map(behind).collect();
        terms.and(parts)
    }
}

impl Expander<'_> {
    /// How many present members of a sequence come before one; -1 if that is absent.
    pub(super) fn rank(&mut self, id: TermId, member: usize) -> TermId {
        if let Some(&known) = self.ranks.get(&(id, member)) {
            return known;
        }
        let (sequence, terms) = (self.terms.sequence(id).clone(), &mut *self.terms);
        let is_ahead = |other| {
            let precedes = sequence.precedes(terms, other, member);
            terms.and([sequence.members[other].present, precedes])
        };
        let ahead: Vec<TermId> = sequence.others(member).map(is_ahead).collect();
        let (count, none) = (terms.total(ahead), terms.constant(-1.0));
        let rank = terms.choose(sequence.members[member].present, count, none);
        self.ranks.insert((id, member), rank);
        rank
    }

    /// Whether both members are present and `j` comes directly after `i`.
    pub(super) fn adjacent(&mut self, id: TermId, i: usize, j: usize) -> TermId {
        let sequence = self.terms.sequence(id).clone();
        let members = &sequence.members;
        let mut parts = vec![members[i].present, members[j].present, sequence.precedes(self.terms, i, j)];
        if members.len() > MOST_FOR_CUBIC {
            // The `max` changes no rank that matters, and keeps the two sums from being copied into a third.
            let zero = self.terms.constant(0.0);
            let [first, second] = [i, j].map(|member| self.rank(id, member));
            let [first, second] = [first, second].map(|rank| self.terms.max([rank, zero]));
            parts.push(self.terms.no_later(second, -1.0, first));
            return self.terms.and(parts);
        }
        for other in sequence.others(i).filter(|&other| other != j) {
            let absent = self.terms.not(members[other].present);
            let outside = [absent, sequence.precedes(self.terms, other, i), sequence.precedes(self.terms, j, other)];
            parts.push(self.terms.or(outside));
        }
        self.terms.and(parts)
    }
}
