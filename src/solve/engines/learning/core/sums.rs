//! Linear inequalities. Each keeps its slack up to date, and is read only when that has become small.

use std::collections::VecDeque;

use super::literal::{Literal, View};
use super::trail::{Change, Propagation, Reason, Trail};

struct Term {
    /// Positive.
    weight: i64,
    view: View,
    /// The most that it could add to the sum, when the row was made.
    swing: i128,
}

/// While the guard holds, the terms add up to at most `limit`.
struct Inequality {
    /// By falling swing.
    terms: Box<[Term]>,
    limit: i128,
    guard: Literal,
    /// The limit less the terms at their lower bounds, as of the changes that have been taken in.
    slack: i128,
    /// The swing of the first term.
    widest: i128,
    is_queued: bool,
}

#[derive(Default)]
pub(super) struct Sums {
    rows: Vec<Inequality>,
    /// By view, its rows with its weight in each. A guard has the weight 0.
    uses: Vec<Vec<(u32, i64)>>,
    queue: VecDeque<u32>,
    /// How many changes of the trail the slacks reflect.
    taken: usize,
}

fn times(weight: i64, value: i64) -> i128 {
    i128::from(weight) * i128::from(value)
}

impl Sums {
    pub fn add_variable(&mut self) {
        self.uses.extend([Vec::new(), Vec::new()]);
    }

    /// Adds a row, whose weights are positive.
    pub fn add(&mut self, guard: Literal, terms: &[(i64, View)], limit: i128, trail: &mut Trail) {
        self.take_in(trail);
        let number = self.rows.len() as u32;
        terms.iter().for_each(|&(weight, view)| self.uses[view.index()].push((number, weight)));
        if !trail.holds(guard) {
            self.uses[guard.view.index()].push((number, 0));
        }
        let term = |&(weight, view)| Term { weight, view, swing: times(weight, trail.upper(view) - trail.lower(view)) };
        let mut terms: Box<[Term]> = terms.iter().map(term).collect();
        terms.sort_by_key(|term| -term.swing);
        let slack = limit - terms.iter().map(|term| times(term.weight, trail.lower(term.view))).sum::<i128>();
        let widest = terms.first().map_or(0, |term| term.swing);
        self.rows.push(Inequality { terms, limit, guard, slack, widest, is_queued: true });
        self.queue.push_back(number);
    }

    fn take_in(&mut self, trail: &mut Trail) {
        let mut work = 0;
        for change in &trail.changes()[self.taken..] {
            for &(number, weight) in &self.uses[change.view.index()] {
                let row = &mut self.rows[number as usize];
                row.slack -= times(weight, change.new - change.old);
                if !row.is_queued && row.slack < row.widest && (row.slack < 0 || trail.holds(row.guard)) {
                    row.is_queued = true;
                    self.queue.push_back(number);
                }
                work += 3;
            }
        }
        self.taken = trail.changes().len();
        trail.work += work;
    }

    /// Gives back what the changes from a position on took from the slacks.
    pub fn backtrack(&mut self, changes: &[Change], length: usize) {
        for change in changes.get(length..self.taken).unwrap_or_default() {
            for &(number, weight) in &self.uses[change.view.index()] {
                self.rows[number as usize].slack += times(weight, change.new - change.old);
            }
        }
        self.taken = self.taken.min(length);
        self.queue.drain(..).for_each(|number| self.rows[number as usize].is_queued = false);
    }

    /// Follows the trail in dropping its changes, all of which have been taken in.
    pub fn forget(&mut self) {
        self.taken = 0;
    }

    /// Propagates one row that may need it, if there is one.
    pub fn propagate_next(&mut self, trail: &mut Trail) -> Option<Propagation> {
        self.take_in(trail);
        let number = self.queue.pop_front()?;
        let row = &mut self.rows[number as usize];
        row.is_queued = false;
        Some(row.propagate(number, trail))
    }

    /// Adds what made a row bound one term, or else fail, before a position on the trail. Bounds are weakened for as
    /// long as the row stays broken, so that what is learnt applies more widely.
    pub fn explain(
        &self,
        number: u32,
        bounded: Option<(u32, Literal)>,
        (trail, position): (&Trail, usize),
        reason: &mut Vec<Literal>,
    ) {
        let row = &self.rows[number as usize];
        let mut excess = -row.limit - 1;
        let mut raised = smallvec::SmallVec::<[(&Term, i64); 16]>::new();
        for (term, at) in row.terms.iter().zip(0..) {
            let value = match bounded {
                Some((bounded, literal)) if bounded == at => {
                    excess += times(term.weight, (!literal).value);
                    reason.push(row.guard);
                    continue;
                }
                _ => trail.lower_before(term.view, position),
            };
            excess += times(term.weight, value);
            if value > trail.root_lower(term.view) {
                raised.push((term, value));
            }
        }
        debug_assert!(excess >= 0);
        raised.reverse();
        raised.retain(|&mut (term, value)| {
            let part = times(term.weight, value - trail.root_lower(term.view));
            let is_needed = part > excess;
            excess -= if is_needed { 0 } else { part };
            is_needed
        });
        for (term, value) in raised {
            let spare = if excess < term.weight.into() { 0 } else { (excess / i128::from(term.weight)) as i64 };
            excess -= times(term.weight, spare);
            reason.push(term.view.at_least(value - spare));
        }
    }
}

impl Inequality {
    fn propagate(&self, number: u32, trail: &mut Trail) -> Propagation {
        if self.slack < 0 {
            return trail.raise(!self.guard, Reason::SumGuard(number));
        }
        if !trail.holds(self.guard) {
            return Ok(());
        }
        for (term, at) in self.terms.iter().take_while(|term| term.swing > self.slack).zip(0..) {
            trail.work += 1;
            let lower = trail.lower(term.view);
            if times(term.weight, trail.upper(term.view) - lower) > self.slack {
                let room = if self.slack < term.weight.into() { 0 } else { self.slack / i128::from(term.weight) };
                let reason = Reason::Sum { row: number, term: at };
                trail.raise_behind(term.view.at_most(lower + room as i64), reason, self.leader(term, trail))?;
            }
        }
        Ok(())
    }

    /// In a short row, the last change of another term of the same weight. Such a row acts as a difference, and can
    /// be part of a cycle.
    fn leader(&self, follower: &Term, trail: &Trail) -> Option<usize> {
        let peers = self.terms.iter().filter(|term| term.weight == follower.weight && term.view != follower.view);
        (self.terms.len() <= 8).then(|| peers.filter_map(|term| trail.latest(term.view)).max())?
    }
}
