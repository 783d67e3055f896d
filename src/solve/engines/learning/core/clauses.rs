//! Clauses, the model's and the learnt ones, with two watched literals each (Moskewicz and others, 2001).

use super::literal::{Literal, View};
use super::trail::{Change, Propagation, Reason, Trail};

/// The watches of a view are spread over at most this many lists by their value, so that a small step of a wide
/// variable looks at few of them.
const MOST_LISTS: u64 = 32;

/// A learnt clause that spans no more decision levels is kept for good (Audemard and Simon, 2009).
const CORE_GLUE: u32 = 2;

struct Clause {
    start: u32,
    length: u32,
    /// The number of decision levels that it spanned when it was learnt; 0 for one of the model.
    glue: u32,
    /// The count of uses of any clause, when this one was last used.
    used: u64,
}

#[derive(Clone, Copy)]
struct Watch {
    /// The lower bound at which the watched literal becomes false.
    trigger: i64,
    /// Another literal of the clause; while it holds, the clause need not be read.
    blocker: Literal,
    clause: u32,
}

#[derive(Default)]
pub(super) struct Clauses {
    clauses: Vec<Clause>,
    literals: Vec<Literal>,
    lists: Vec<Vec<Watch>>,
    /// By view, its first list and how many it has, which is a power of two.
    spreads: Vec<(u32, u32)>,
    uses: u64,
    /// How many learnt clauses may be dropped.
    pub dispensable: usize,
}

impl Clauses {
    /// Makes room for a variable with this many steps between its bounds.
    pub fn add_variable(&mut self, steps: u64) {
        let count = steps.clamp(1, MOST_LISTS).next_power_of_two() as u32;
        for _view in 0..2 {
            self.spreads.push((self.lists.len() as u32, count));
            self.lists.resize_with(self.lists.len() + count as usize, Vec::new);
        }
    }

    /// Adds a clause with at least two literals, of different views, and watches the first two.
    pub fn add(&mut self, literals: &[Literal], glue: u32) -> Reason {
        let clause = self.clauses.len() as u32;
        let (start, length) = (self.literals.len() as u32, literals.len() as u32);
        self.clauses.push(Clause { start, length, glue, used: self.uses });
        self.literals.extend_from_slice(literals);
        self.watch(literals[0], literals[1], clause);
        self.watch(literals[1], literals[0], clause);
        self.dispensable += usize::from(glue > CORE_GLUE);
        Reason::Clause(clause)
    }

    fn list(&self, view: View, value: i64) -> usize {
        let (first, count) = self.spreads[view.index()];
        (first + (value as u32 & (count - 1))) as usize
    }

    fn watch(&mut self, literal: Literal, blocker: Literal, clause: u32) {
        let Literal { view, value: trigger } = !literal;
        let list = self.list(view, trigger);
        self.lists[list].push(Watch { trigger, blocker, clause });
    }

    pub fn propagate(&mut self, change: &Change, trail: &mut Trail) -> Propagation {
        let count = self.spreads[change.view.index()].1;
        for value in change.old + 1..=change.new.min(change.old + i64::from(count)) {
            let list = self.list(change.view, value);
            if !self.lists[list].is_empty() {
                // No watch moves to this list meanwhile, since a clause has one literal at most for each view.
                let mut watches = std::mem::take(&mut self.lists[list]);
                let result = self.visit(&mut watches, change, trail);
                self.lists[list] = watches;
                result?;
            }
        }
        Ok(())
    }

    fn visit(&mut self, watches: &mut Vec<Watch>, change: &Change, trail: &mut Trail) -> Propagation {
        trail.work += watches.len() as u64;
        let mut at = 0;
        while let Some(watch) = watches.get_mut(at) {
            at += 1;
            if !change.reaches(watch.trigger) || trail.holds(watch.blocker) {
                continue;
            }
            let Clause { start, length, .. } = self.clauses[watch.clause as usize];
            let literals = &mut self.literals[start as usize..][..length as usize];
            if literals[0].view == -change.view {
                literals.swap(0, 1);
            }
            let other = literals[0];
            watch.blocker = other;
            trail.work += 4;
            if trail.holds(other) {
                continue;
            }
            let Some(next) = literals[2..].iter().position(|&literal| !trail.fails(literal)) else {
                trail.raise(other, Reason::Clause(watch.clause))?;
                continue;
            };
            trail.work += next as u64 / 2;
            literals.swap(1, 2 + next);
            let watched = literals[1];
            self.watch(watched, other, watch.clause);
            at -= 1;
            watches.swap_remove(at);
        }
        Ok(())
    }

    /// Adds what made a clause raise a view.
    pub fn explain(&self, clause: u32, raised: View, reason: &mut Vec<Literal>) {
        let Clause { start, length, .. } = self.clauses[clause as usize];
        let literals = &self.literals[start as usize..][..length as usize];
        reason.extend(literals.iter().filter(|literal| literal.view != raised).map(|&literal| !literal));
    }

    /// Records that a clause took part in a conflict.
    pub fn touch(&mut self, clause: u32) {
        self.uses += 1;
        self.clauses[clause as usize].used = self.uses;
    }

    /// Drops the less useful half of the learnt clauses, and whatever the facts have settled. It renumbers the
    /// clauses, so the trail must be empty, and propagation complete.
    pub fn reduce(&mut self, trail: &mut Trail) {
        let now = self.uses;
        let staleness = |clause: &Clause| (now - clause.used + 1) * u64::from(clause.glue.min(12));
        let mut ranks: Vec<u64> = self.clauses.iter().filter(|clause| clause.glue > CORE_GLUE).map(staleness).collect();
        let middle = ranks.len() / 2;
        let limit = if ranks.is_empty() { 0 } else { *ranks.select_nth_unstable(middle).1 };
        let (clauses, literals) = (std::mem::take(&mut self.clauses), std::mem::take(&mut self.literals));
        trail.work += (2 * literals.len() + self.lists.len()) as u64;
        self.lists.iter_mut().for_each(Vec::clear);
        self.dispensable = 0;
        let mut open = Vec::new();
        for clause in clauses.iter().filter(|clause| clause.glue <= CORE_GLUE || staleness(clause) < limit) {
            let literals = &literals[clause.start as usize..][..clause.length as usize];
            if !literals.iter().any(|&literal| trail.holds(literal)) {
                open.clear();
                open.extend(literals.iter().filter(|&&literal| !trail.fails(literal)));
                self.uses = clause.used;
                self.add(&open, clause.glue);
            }
        }
        self.uses = now;
    }
}
