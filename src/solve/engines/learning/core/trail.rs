//! The bounds of every variable, and the changes that led to them, each with its reason.

use super::literal::{Literal, View};

/// No bound is further from zero, so that the sum or the difference of two of them fits an `i64`.
pub(crate) const WIDEST: i64 = 1 << 61;

/// Stands for no position on the trail.
const NOWHERE: u32 = u32::MAX;

/// Why a bound was raised. Most reasons are spelled out only if a conflict asks for them.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Reason {
    /// A decision or, before the first one, a fact.
    Given,
    Clause(u32),
    Edge(u32),
    /// The edge cannot hold, so its guard does not.
    EdgeGuard(u32),
    Sum {
        row: u32,
        term: u32,
    },
    SumGuard(u32),
    /// The literals that were [noted](Trail::note) between these positions.
    Noted(u32, u32),
}

/// A dead end.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Conflict {
    /// A literal has a reason, and yet is false.
    Crossed(Literal, Reason),
    /// The last change follows from an earlier one of the same view, so that it would rise for ever.
    Cycle,
}

pub(crate) type Propagation = Result<(), Conflict>;

/// One rise of a lower bound.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    pub view: View,
    pub old: i64,
    pub new: i64,
    pub reason: Reason,
    pub level: u32,
    /// The change of the same view before this one.
    previous: u32,
    /// The change that this one follows at a fixed distance, given the rest of its reason.
    leader: u32,
}

impl Change {
    pub fn literal(&self) -> Literal {
        self.view.at_least(self.new)
    }

    pub fn leader(&self) -> Option<usize> {
        (self.leader != NOWHERE).then_some(self.leader as usize)
    }

    /// Whether this is the change that made a lower bound of `value` true.
    pub fn reaches(&self, value: i64) -> bool {
        self.old < value && value <= self.new
    }
}

#[derive(Default)]
pub(crate) struct Trail {
    /// By view.
    lower: Vec<i64>,
    /// By view, the bound that holds whatever is decided.
    root: Vec<i64>,
    /// By view, its last change.
    latest: Vec<u32>,
    changes: Vec<Change>,
    notes: Vec<Literal>,
    /// For each decision, how many changes and notes came before it.
    decisions: Vec<(u32, u32)>,
    /// Steps of work since the count was last taken.
    pub work: u64,
}

impl Trail {
    pub fn add_variable(&mut self, lower: i64, upper: i64) -> View {
        let view = View::from_index(self.lower.len());
        self.lower.extend([lower, -upper]);
        self.root.extend([lower, -upper]);
        self.latest.extend([NOWHERE; 2]);
        view
    }

    pub fn views(&self) -> usize {
        self.lower.len()
    }

    pub fn lower(&self, view: View) -> i64 {
        self.lower[view.index()]
    }

    pub fn upper(&self, view: View) -> i64 {
        -self.lower(-view)
    }

    pub fn root_lower(&self, view: View) -> i64 {
        self.root[view.index()]
    }

    pub fn is_fixed(&self, view: View) -> bool {
        self.lower(view) == self.upper(view)
    }

    pub fn holds(&self, literal: Literal) -> bool {
        self.lower(literal.view) >= literal.value
    }

    pub fn fails(&self, literal: Literal) -> bool {
        self.upper(literal.view) < literal.value
    }

    pub fn is_open(&self, literal: Literal) -> bool {
        !self.holds(literal) && !self.fails(literal)
    }

    /// The number of decisions in force.
    pub fn level(&self) -> u32 {
        self.decisions.len() as u32
    }

    pub fn changes(&self) -> &[Change] {
        &self.changes
    }

    /// The position of a view's last change.
    pub fn latest(&self, view: View) -> Option<usize> {
        Some(self.latest[view.index()]).filter(|&at| at != NOWHERE).map(|at| at as usize)
    }

    /// The lower bound that a view had before the change at a position.
    pub fn lower_before(&self, view: View, position: usize) -> i64 {
        let (mut at, mut value) = (self.latest[view.index()], self.lower(view));
        while at != NOWHERE && at as usize >= position {
            let change = &self.changes[at as usize];
            (at, value) = (change.previous, change.old);
        }
        value
    }

    /// The position of the change that made a literal true, unless it holds without any decision.
    pub fn cause(&self, literal: Literal) -> Option<usize> {
        if self.root_lower(literal.view) >= literal.value {
            return None;
        }
        let mut at = self.latest[literal.view.index()] as usize;
        while self.changes[at].old >= literal.value {
            at = self.changes[at].previous as usize;
        }
        Some(at)
    }

    pub fn decide(&mut self, literal: Literal) {
        debug_assert!(self.is_open(literal));
        self.decisions.push((self.changes.len() as u32, self.notes.len() as u32));
        self.push(literal, Reason::Given, NOWHERE);
    }

    pub fn raise(&mut self, literal: Literal, reason: Reason) -> Propagation {
        self.raise_behind(literal, reason, None)
    }

    /// Raises a bound that keeps a fixed distance from the change at `leader`.
    pub fn raise_behind(&mut self, literal: Literal, reason: Reason, leader: Option<usize>) -> Propagation {
        if self.fails(literal) {
            return Err(Conflict::Crossed(literal, reason));
        }
        if !self.holds(literal) {
            self.push(literal, reason, leader.map_or(NOWHERE, |at| at as u32));
            if leader.is_some() && self.closes_cycle() {
                return Err(Conflict::Cycle);
            }
        }
        Ok(())
    }

    fn push(&mut self, Literal { view, value }: Literal, reason: Reason, leader: u32) {
        let (old, level) = (self.lower(view), self.level());
        let previous = std::mem::replace(&mut self.latest[view.index()], self.changes.len() as u32);
        self.changes.push(Change { view, old, new: value, reason, level, previous, leader });
        self.lower[view.index()] = value;
        if level == 0 {
            self.root[view.index()] = value;
        }
        self.work += 6;
    }

    /// Whether the last change is led by one of its own view. Only the third change of a view since the last decision
    /// is worth the look.
    fn closes_cycle(&mut self) -> bool {
        let start = self.decisions.last().map_or(0, |decision| decision.0);
        let recent = |at: u32| self.changes.get(at as usize).filter(|_| at >= start);
        let Some(last) = self.changes.last() else { return false };
        if recent(last.previous).and_then(|change| recent(change.previous)).is_none() {
            return false;
        }
        let mut leaders = std::iter::successors(recent(last.leader), |change| recent(change.leader));
        leaders.any(|change| {
            self.work += 1;
            change.view == last.view
        })
    }

    /// Keeps literals, which all hold, as a reason.
    pub fn note(&mut self, literals: &[Literal]) -> Reason {
        debug_assert!(literals.iter().all(|&literal| self.holds(literal)), "{literals:?}");
        let start = self.notes.len() as u32;
        self.notes.extend(literals.iter().filter(|literal| self.root[literal.view.index()] < literal.value));
        self.work += 2 * literals.len() as u64;
        Reason::Noted(start, self.notes.len() as u32)
    }

    pub fn noted(&self, start: u32, end: u32) -> &[Literal] {
        &self.notes[start as usize..end as usize]
    }

    /// Raises a bound because of literals that all hold.
    pub fn infer(&mut self, literal: Literal, because: &[Literal]) -> Propagation {
        if self.holds(literal) {
            return Ok(());
        }
        let reason = self.note(because);
        self.raise(literal, reason)
    }

    /// How many changes are left after going back to a level.
    pub fn length_at(&self, level: u32) -> usize {
        self.decisions.get(level as usize).map_or(self.changes.len(), |decision| decision.0 as usize)
    }

    pub fn backtrack(&mut self, level: u32) {
        let Some(&(changes, notes)) = self.decisions.get(level as usize) else { return };
        for change in self.changes.drain(changes as usize..).rev() {
            self.lower[change.view.index()] = change.old;
            self.latest[change.view.index()] = change.previous;
        }
        self.notes.truncate(notes as usize);
        self.decisions.truncate(level as usize);
    }

    /// Drops the record of changes that rest on no decision, which no conflict ever looks at.
    pub fn forget(&mut self) {
        debug_assert_eq!(self.level(), 0);
        self.changes.drain(..).for_each(|change| self.latest[change.view.index()] = NOWHERE);
        self.notes.clear();
    }
}
