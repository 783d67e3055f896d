//! Turns a conflict into a clause: replaces its latest literal by the reason for it until one decision level has a
//! single literal left (Marques-Silva and Sakallah, 1999), then drops the literals that the others imply.

use std::collections::BinaryHeap;

use super::literal::Literal;
use super::network::Network;
use super::trail::{Conflict, Reason};

/// How far back to look for a proof that a literal follows from the others.
const DEEPEST: u32 = 24;

/// What is known of a change during one analysis.
#[derive(Clone, Copy, Default, PartialEq)]
enum Mark {
    #[default]
    Unseen,
    /// The conflict needs its view to be at least this.
    Needed(i64),
    /// It follows from the literals that are kept.
    Implied,
    Independent,
}

/// A clause that the constraints imply, and that the current bounds break.
#[derive(Default)]
pub(super) struct Lesson {
    /// The first is the only one of the highest level, and the second is of the next highest.
    pub clause: Vec<Literal>,
    /// The level at which the clause makes its first literal true.
    pub level: u32,
    /// The level of its first literal.
    pub height: u32,
    pub glue: u32,
    /// The literals that took part.
    pub involved: Vec<Literal>,
}

#[derive(Default)]
pub(super) struct Analysis {
    pub lesson: Lesson,
    /// By position on the trail.
    marks: Vec<Mark>,
    marked: Vec<usize>,
    /// The positions of the needed changes that have not been replaced.
    pending: BinaryHeap<usize>,
    /// A stack of reasons that are being read.
    reasons: Vec<Literal>,
    /// By view, the position of its strongest literal in the clause.
    strongest: Vec<Option<u32>>,
    /// By level, whether the clause has a literal of it.
    has_level: Vec<bool>,
}

impl Analysis {
    /// Works out the lesson of a conflict. There is none if the conflict rests on no decision.
    pub fn learn(&mut self, conflict: Conflict, network: &mut Network) -> Option<&Lesson> {
        self.marks.resize(self.marks.len().max(network.trail.changes().len()), Mark::Unseen);
        self.strongest.resize(network.trail.views(), None);
        self.lesson.involved.clear();
        network.explain_conflict(conflict, &mut self.reasons);
        let pivot = self.resolve(network);
        if let Some(pivot) = pivot {
            self.conclude(pivot, network);
        }
        network.trail.work += 30 * self.marked.len() as u64;
        self.marked.drain(..).for_each(|at| self.marks[at] = Mark::Unseen);
        pivot.map(|_| &self.lesson)
    }

    fn mark(&mut self, at: usize, mark: Mark) {
        if std::mem::replace(&mut self.marks[at], mark) == Mark::Unseen {
            self.marked.push(at);
        }
    }

    fn needed(&self, at: usize, network: &Network) -> Literal {
        let change = &network.trail.changes()[at];
        if let Mark::Needed(value) = self.marks[at] { change.view.at_least(value) } else { change.literal() }
    }

    /// Finds the last change of the conflict that is alone on its level.
    fn resolve(&mut self, network: &mut Network) -> Option<usize> {
        loop {
            network.trail.work += 3 * self.reasons.len() as u64;
            while let Some(literal) = self.reasons.pop() {
                let Some(at) = network.trail.cause(literal) else { continue };
                match self.marks[at] {
                    Mark::Needed(value) => self.marks[at] = Mark::Needed(value.max(literal.value)),
                    _ => {
                        self.mark(at, Mark::Needed(literal.value));
                        self.pending.push(at);
                    }
                }
            }
            let at = self.pending.pop()?;
            let (changes, literal) = (network.trail.changes(), self.needed(at, network));
            self.lesson.involved.push(literal);
            if self.pending.peek().is_none_or(|&next| changes[next].level < changes[at].level) {
                return Some(at);
            }
            let why = changes[at].reason;
            network.explain(literal, why, at, &mut self.reasons);
            if let Reason::Clause(clause) = why {
                network.clauses.touch(clause);
            }
        }
    }

    /// Makes the clause of the pivot and the pending changes.
    fn conclude(&mut self, pivot: usize, network: &Network) {
        let changes = network.trail.changes();
        self.has_level.clear();
        self.has_level.resize(network.trail.level() as usize + 1, false);
        self.strongest[changes[pivot].view.index()] = Some(pivot as u32);
        let mut others = Vec::with_capacity(self.pending.len());
        while let Some(at) = self.pending.pop() {
            // A later literal of the same view is a stronger one.
            if *self.strongest[changes[at].view.index()].get_or_insert(at as u32) == at as u32 {
                others.push(at);
                self.has_level[changes[at].level as usize] = true;
            }
        }
        self.lesson.clause = vec![!self.needed(pivot, network)];
        (self.lesson.level, self.lesson.glue) = (0, 1);
        self.lesson.height = changes[pivot].level;
        let mut last_level = None;
        for &at in &others {
            let literal = self.needed(at, network);
            self.lesson.involved.push(literal);
            if !self.follows(literal, at, 0, network) {
                self.lesson.clause.push(!literal);
                self.lesson.level = self.lesson.level.max(changes[at].level);
                self.lesson.glue += u32::from(last_level.replace(changes[at].level) != Some(changes[at].level));
            }
        }
        others.iter().chain([&pivot]).for_each(|&at| self.strongest[changes[at].view.index()] = None);
    }

    /// Whether a literal, which the change at a position made true, follows from earlier literals of the conflict.
    fn follows(&mut self, literal: Literal, at: usize, depth: u32, network: &Network) -> bool {
        let change = &network.trail.changes()[at];
        if matches!(change.reason, Reason::Given) || depth > DEEPEST || !self.has_level[change.level as usize] {
            return false;
        }
        let start = self.reasons.len();
        network.explain(literal, change.reason, at, &mut self.reasons);
        let follows = (start..self.reasons.len()).all(|next| self.is_covered(self.reasons[next], at, depth, network));
        self.reasons.truncate(start);
        follows
    }

    /// Whether a literal of the reason for the change at `before` needs nothing beyond the conflict's. Only earlier
    /// literals may cover it, so that no two stand in for each other.
    fn is_covered(&mut self, literal: Literal, before: usize, depth: u32, network: &Network) -> bool {
        let Some(at) = network.trail.cause(literal) else { return true };
        let kept = self.strongest[literal.view.index()].map(|kept| kept as usize).filter(|&kept| kept < before);
        if kept.is_some_and(|kept| self.needed(kept, network).value >= literal.value) {
            return true;
        }
        match self.marks[at] {
            Mark::Implied => true,
            Mark::Needed(_) | Mark::Independent => false,
            Mark::Unseen => {
                let follows = self.follows(network.trail.changes()[at].literal(), at, depth + 1, network);
                self.mark(at, if follows { Mark::Implied } else { Mark::Independent });
                follows
            }
        }
    }
}
