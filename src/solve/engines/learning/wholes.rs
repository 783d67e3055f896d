//! Takes out of a problem the whole constraints that have rules of their own.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::core::View;
use super::resources::{Demand, Resource, Sharing};
use super::rules::Quantity;
use crate::ir::flat::{Col, Flattener};
use crate::ir::whole::{Calendar, Cumul, NoOverlap, Whole};
use crate::ir::{Constraint, Problem, Term, TermId, Terms, is_integer};
use crate::source::Diagnostic;

/// So many pairs of jobs get their literals at the start, those of the smallest resources first.
pub(super) const PAIRS_AT_ONCE: usize = 120_000;

/// With greater rates, the work of an interval might not fit the engine's integers.
const GREATEST_RATE: f64 = 1e9;

/// The resources and calendars that a problem states outright.
pub(super) struct Taken {
    pub resources: Vec<Resource>,
    pub calendars: Vec<Arc<Calendar>>,
    /// The problem without what their rules take over, and with lemmas. It is yet to be expanded.
    pub remainder: Problem,
}

pub(super) fn take(problem: &Problem, pairs_at_once: usize) -> Taken {
    let mut taken = Taken { resources: Vec::new(), calendars: Vec::new(), remainder: problem.clone() };
    if !problem.terms.has_wholes() {
        return taken;
    }
    let terms = &*problem.terms;
    let facts = problem.constraints.iter().flat_map(|constraint| {
        terms.conjuncts(&constraint.term).iter().map(|&term| Constraint { term, ..*constraint })
    });
    let paired = paired(terms, facts.clone().map(|fact| fact.term), pairs_at_once);
    let (mut constraints, mut seen) = (Vec::new(), FxHashSet::default());
    for fact in facts.filter(|fact| terms.as_whole(fact.term).is_none() || seen.insert(fact.term)) {
        let is_paired = paired.contains(&fact.term);
        // What is to stand in its place, if anything is.
        let rest = match terms.as_whole(fact.term) {
            Some(Whole::NoOverlap(it)) => taken.machine(it, is_paired),
            Some(Whole::Cumul(it)) => taken.capacity(it, is_paired),
            Some(Whole::Calendar(it)) if fits(it) => {
                taken.calendars.push(it.clone());
                Some(Vec::new())
            }
            Some(Whole::Alternative(it)) => Some(vec![fact.term, it.length_lemmas(taken.remainder.terms_mut())]),
            _ => None,
        };
        match rest {
            Some(rest) => constraints.extend(rest.into_iter().map(|term| Constraint { term, ..fact })),
            None => constraints.push(fact),
        }
    }
    taken.remainder.constraints = constraints;
    taken
}

/// The resources whose pairs get their literals at the start.
fn paired(terms: &Terms, facts: impl Iterator<Item = TermId>, mut room: usize) -> FxHashSet<TermId> {
    let size = |fact| match terms.as_whole(fact)? {
        Whole::NoOverlap(it) => Some((terms.sequence(it.sequence).members.len(), fact)),
        Whole::Cumul(it) if it.window.is_none() && it.is_capacity() => Some((it.parts.len(), fact)),
        _ => None,
    };
    let mut sizes: Vec<(usize, TermId)> = facts.filter_map(size).collect();
    sizes.sort_unstable();
    let mut fits = |count: usize| room.checked_sub(count * count.saturating_sub(1) / 2).map(|left| room = left);
    sizes.into_iter().map_while(|(count, fact)| fits(count).map(|()| fact)).collect()
}

fn fits(calendar: &Calendar) -> bool {
    calendar.first_rate <= GREATEST_RATE
        && calendar.changes.is_sorted_by_key(|change| change.0)
        && calendar.changes.iter().all(|&(at, change)| is_integer(at) && change.abs() <= GREATEST_RATE)
}

impl Taken {
    fn add(&mut self, demands: Vec<Demand>, capacity: TermId, sharing: Sharing) -> Option<()> {
        let resource = Resource { demands, capacity, sharing };
        resource.fits(&self.remainder).then(|| self.resources.push(resource))
    }

    /// Transitions, and an order that is not that of the times, are left to the expansion.
    fn machine(&mut self, constraint: &NoOverlap, is_paired: bool) -> Option<Vec<TermId>> {
        let sequence = self.remainder.terms.sequence(constraint.sequence).clone();
        let height = self.remainder.terms_mut().constant(1.0);
        let demands = sequence.members.iter().map(|&interval| Demand { interval, height }).collect();
        let is_whole = !is_paired && sequence.timed && constraint.transitions.longest() == 0;
        self.add(demands, height, if is_whole { Sharing::Turns } else { Sharing::Pairs })?;
        is_whole.then(Vec::new)
    }

    fn capacity(&mut self, cumul: &Cumul, is_paired: bool) -> Option<Vec<TermId>> {
        let parts = Some(&cumul.parts).filter(|_| cumul.is_capacity())?;
        let mut demands: Vec<_> = parts.iter().map(|it| Demand { interval: it.interval, height: it.height }).collect();
        let numbers = cumul.plain_numbers(&self.remainder.terms);
        if let Some(interval) = cumul.window {
            // This is a resource with room for everything, of which the window takes what is too much.
            let (heights, most) = numbers?;
            let total: f64 = heights.iter().sum();
            if !((0.0..total).contains(&most) && is_integer(total)) {
                return (most >= total).then(Vec::new);
            }
            let [capacity, height] = [total, total - most].map(|it| self.remainder.terms_mut().constant(it));
            demands.push(Demand { interval, height });
            return self.add(demands, capacity, Sharing::Levels).map(|()| Vec::new());
        }
        let Some((heights, most)) = numbers.filter(|_| is_paired) else {
            return self.add(demands, cumul.bound, Sharing::Levels).map(|()| Vec::new());
        };
        let (all, clash) = (0..parts.len(), |i, j| cumul.clash(&heights, most, i, j));
        let company = |i| all.clone().filter(|&j| !clash(i, j)).map(|j| heights[j]).sum::<f64>();
        let has_levels = all.clone().any(|i| heights[i] > 0.0 && company(i) > most);
        self.add(demands, cumul.bound, if has_levels { Sharing::Levels } else { Sharing::Pairs })?;
        let clashing =
            all.clone().flat_map(|i| (i + 1..parts.len()).map(move |j| (i, j))).filter(|&(i, j)| clash(i, j));
        Some(clashing.map(|(i, j)| self.remainder.terms_mut().disjoint(parts[i].interval, parts[j].interval)).collect())
    }
}

/// A term as a column, if any, plus a constant.
#[derive(Clone, Copy)]
pub(super) struct Shifted {
    pub column: Option<Col>,
    offset: i64,
}

impl Shifted {
    pub fn new(term: TermId, problem: &Problem, flattener: &mut Flattener) -> Result<Self, Diagnostic> {
        let (term, offset) = match problem.terms.get(term) {
            Term::Const(value) => (None, value as i64),
            Term::Truth(truth) => (None, truth.into()),
            Term::Sum(&[part], offset) if part.coefficient == 1.0 => (Some(part.term), offset as i64),
            _ => (Some(term), 0),
        };
        Ok(Self { column: term.map(|term| flattener.column(term)).transpose()?, offset })
    }

    /// `views` has the variable of each column.
    pub fn quantity(self, views: &[View]) -> Quantity {
        Quantity { view: self.column.map_or(View::ZERO, |column| views[column.index()]), offset: self.offset }
    }
}
