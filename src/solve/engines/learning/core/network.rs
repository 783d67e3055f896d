//! The constraints together: propagates them to a fixed point, and spells out the reason for any change.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::clauses::Clauses;
use super::edges::Edges;
use super::literal::{Literal, View};
use super::sums::Sums;
use super::trail::{Conflict, Propagation, Reason, Trail};

/// Bounds that creep up by small steps can fill any memory. Past this many changes, propagation gives up.
const LONGEST_TRAIL: usize = 2_000_000;

/// The work after which propagation lets its caller look at the time.
const STINT: u64 = 200_000;

/// A constraint that gives its reasons as it goes. It runs once the cheaper kinds have nothing left to do.
pub(crate) trait Rule {
    /// The views whose rise may give it something to do.
    fn triggers(&self) -> Vec<View>;

    fn propagate(&mut self, trail: &mut Trail) -> Propagation;
}

/// Where propagation has come to without a conflict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rest {
    Complete,
    /// It goes on at the next call.
    Paused,
    Runaway,
}

/// Constraints are added while no decision is in force.
pub(crate) struct Network {
    pub trail: Trail,
    pub(super) clauses: Clauses,
    edges: Edges,
    sums: Sums,
    rules: Vec<Box<dyn Rule>>,
    /// By view, the rules that it triggers.
    triggered: Vec<Vec<u32>>,
    due: VecDeque<u32>,
    is_due: Vec<bool>,
    /// How many changes the clauses have seen, and how many the edges and rules have.
    seen_by_clauses: usize,
    seen_by_edges: usize,
    /// The truths that [`Network::none_of`] has made.
    negations: FxHashMap<Vec<Literal>, Literal>,
    /// Whether the constraints are known to have no solution.
    pub(super) is_refuted: bool,
}

impl Default for Network {
    fn default() -> Self {
        let mut network = Self {
            trail: Trail::default(),
            clauses: Clauses::default(),
            edges: Edges::default(),
            sums: Sums::default(),
            rules: Vec::new(),
            triggered: Vec::new(),
            due: VecDeque::new(),
            is_due: Vec::new(),
            seen_by_clauses: 0,
            seen_by_edges: 0,
            negations: FxHashMap::default(),
            is_refuted: false,
        };
        let zero = network.add_variable(0, 0);
        debug_assert_eq!(zero, View::ZERO);
        network
    }
}

impl Network {
    pub fn add_variable(&mut self, lower: i64, upper: i64) -> View {
        self.is_refuted |= lower > upper;
        self.clauses.add_variable(upper.abs_diff(lower));
        self.edges.add_variable();
        self.sums.add_variable();
        self.triggered.extend([Vec::new(), Vec::new()]);
        self.trail.add_variable(lower, upper.max(lower))
    }

    pub fn add_truth(&mut self) -> Literal {
        self.add_variable(0, 1).at_least(1)
    }

    /// A literal that holds exactly when none of these does.
    pub fn none_of(&mut self, literals: &[Literal]) -> Literal {
        let mut open: Vec<Literal> = literals.iter().copied().filter(|&literal| !self.trail.fails(literal)).collect();
        open.sort_unstable();
        match open[..] {
            [] => Literal::TRUE,
            [only] => !only,
            _ if open.iter().any(|&literal| self.trail.holds(literal)) => Literal::FALSE,
            _ => self.negations.get(&open).copied().unwrap_or_else(|| {
                let none = self.add_truth();
                open.iter().for_each(|&literal| self.add_clause(&[!none, !literal]));
                self.add_clause(&[&open[..], &[none]].concat());
                self.negations.insert(open, none);
                none
            }),
        }
    }

    pub fn add_clause(&mut self, literals: &[Literal]) {
        if literals.iter().any(|&literal| self.trail.holds(literal)) {
            return;
        }
        let mut open: Vec<Literal> = literals.iter().copied().filter(|&literal| !self.trail.fails(literal)).collect();
        open.sort_unstable();
        open.dedup_by_key(|literal| literal.view);
        match open[..] {
            [] => self.is_refuted = true,
            [fact] => self.is_refuted |= self.trail.raise(fact, Reason::Given).is_err(),
            _ => drop(self.clauses.add(&open, 0)),
        }
    }

    /// Keeps a weighted sum at or below a limit while a guard holds.
    pub fn add_at_most(&mut self, guard: Literal, terms: &[(i64, View)], limit: i64) {
        let positive = |&(weight, view): &(i64, View)| if weight < 0 { (-weight, -view) } else { (weight, view) };
        let terms: Vec<(i64, View)> = terms.iter().map(positive).collect();
        match terms[..] {
            _ if self.trail.fails(guard) => {}
            [(weight, view)] => self.add_clause(&[!guard, view.at_most(limit.div_euclid(weight))]),
            [(1, first), (1, second)] => {
                self.is_refuted |= self.edges.add(guard, first, -limit, -second, &mut self.trail).is_err();
            }
            _ => self.sums.add(guard, &terms, limit.into(), &mut self.trail),
        }
    }

    pub fn add_rule(&mut self, rule: impl Rule + 'static) {
        let number = self.rules.len() as u32;
        let mut triggers = rule.triggers();
        triggers.sort_unstable();
        triggers.dedup();
        triggers.into_iter().for_each(|view| self.triggered[view.index()].push(number));
        self.rules.push(Box::new(rule));
        self.is_due.push(true);
        self.due.push_back(number);
    }

    /// The guard of each difference that has one, with its two variables.
    pub fn links(&self) -> impl Iterator<Item = (Literal, [View; 2])> {
        self.edges.links()
    }

    /// Runs the cheapest constraint that has something to look at, again and again.
    pub(super) fn propagate(&mut self) -> Result<Rest, Conflict> {
        let pause = self.trail.work + STINT;
        while self.trail.work < pause {
            if let Some(&change) = self.trail.changes().get(self.seen_by_clauses) {
                self.seen_by_clauses += 1;
                self.clauses.propagate(&change, &mut self.trail)?;
            } else if let Some(&change) = self.trail.changes().get(self.seen_by_edges) {
                self.seen_by_edges += 1;
                self.trigger(change.view);
                self.edges.propagate(&change, &mut self.trail)?;
            } else if let Some(result) = self.sums.propagate_next(&mut self.trail) {
                result?;
            } else if let Some(rule) = self.due.pop_front() {
                self.is_due[rule as usize] = false;
                self.rules[rule as usize].propagate(&mut self.trail)?;
            } else {
                self.forget_facts();
                return Ok(Rest::Complete);
            }
        }
        Ok(if self.trail.changes().len() > LONGEST_TRAIL { Rest::Runaway } else { Rest::Paused })
    }

    fn trigger(&mut self, view: View) {
        for &rule in &self.triggered[view.index()] {
            if !std::mem::replace(&mut self.is_due[rule as usize], true) {
                self.due.push_back(rule);
            }
        }
    }

    fn forget_facts(&mut self) {
        if self.trail.level() == 0 {
            self.trail.forget();
            self.sums.forget();
            (self.seen_by_clauses, self.seen_by_edges) = (0, 0);
        }
    }

    /// Takes back the decisions above a level, at which propagation was complete.
    pub(super) fn backtrack(&mut self, level: u32) {
        let length = self.trail.length_at(level);
        self.sums.backtrack(self.trail.changes(), length);
        self.due.drain(..).for_each(|rule| self.is_due[rule as usize] = false);
        self.trail.backtrack(level);
        (self.seen_by_clauses, self.seen_by_edges) = (length, length);
    }

    /// Adds literals that held before a position on the trail and, by a reason, imply `literal`.
    pub(super) fn explain(&self, literal: Literal, why: Reason, position: usize, reason: &mut Vec<Literal>) {
        let moment = (&self.trail, position);
        match why {
            Reason::Given => {}
            Reason::Clause(clause) => self.clauses.explain(clause, literal.view, reason),
            Reason::Edge(edge) => self.edges.explain(edge, literal.value, reason),
            Reason::EdgeGuard(edge) => self.edges.explain_guard(edge, &self.trail, position, reason),
            Reason::Sum { row, term } => self.sums.explain(row, Some((term, literal)), moment, reason),
            Reason::SumGuard(row) => self.sums.explain(row, None, moment, reason),
            Reason::Noted(start, end) => reason.extend_from_slice(self.trail.noted(start, end)),
        }
    }

    /// Adds literals that all hold, and cannot hold together.
    pub(super) fn explain_conflict(&self, conflict: Conflict, reason: &mut Vec<Literal>) {
        match conflict {
            Conflict::Crossed(literal, why) => {
                reason.push(!literal);
                self.explain(literal, why, self.trail.changes().len(), reason);
            }
            Conflict::Cycle => self.explain_cycle(reason),
        }
    }

    /// The reasons around a cycle, without the bounds that go round it: those reasons make any bounds rise.
    fn explain_cycle(&self, reason: &mut Vec<Literal>) {
        let changes = self.trail.changes();
        let mut at = changes.len() - 1;
        let view = changes[at].view;
        while let Some(leader) = changes[at].leader() {
            let first = reason.len();
            self.explain(changes[at].literal(), changes[at].reason, at, reason);
            if let Some(found) = reason[first..].iter().position(|&literal| literal == changes[leader].literal()) {
                reason.swap_remove(first + found);
            }
            if changes[leader].view == view {
                return;
            }
            at = leader;
        }
    }
}
