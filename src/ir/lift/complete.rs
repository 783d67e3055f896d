//! Works out the variables that follow from the decisions. Each starts at its least value, and is raised as far as a
//! constraint that fails demands. That finds earliest times, the flags of penalties and the switches of big Ms.

use super::probe::Probe;
use super::view::{Setting, Unit, View};
use crate::ir::{Point, Relation, Sort, Term, TermId, VarId};

/// The most facts that are evaluated. Raising never ends on a cycle of delays.
const MOST_LOOKS: usize = 4_000_000;

/// A point in the making.
pub(super) struct Draft<'a> {
    probe: Probe<'a>,
    /// By unit.
    is_decided: Vec<bool>,
}

impl<'a> Draft<'a> {
    pub fn new(view: &'a View) -> Self {
        Self { probe: Probe::new(view), is_decided: vec![false; view.variables.len()] }
    }

    pub fn set(&mut self, variable: VarId, value: f64) {
        self.probe.set(variable, value);
        self.is_decided[self.probe.view.unit(variable)] = true;
    }

    pub fn take(&mut self, setting: Setting) {
        self.set(setting.variable, setting.value);
    }

    /// Raises a variable, and leaves it open.
    pub fn raise(&mut self, variable: VarId, least: f64) -> bool {
        let is_low = self.value(variable) < least - 1e-9;
        if is_low {
            let is_whole = self.probe.view.variables[variable.index()].sort != Sort::Float;
            self.probe.set(variable, if is_whole { super::round_up(least) } else { least });
        }
        is_low
    }

    pub fn is_decided(&self, unit: Unit) -> bool {
        self.is_decided[unit]
    }

    pub fn value(&self, variable: VarId) -> f64 {
        self.probe.point()[variable.index()]
    }

    /// The point, with its cost if it meets the facts.
    pub fn finish(mut self) -> (Point, Option<f64>) {
        let view = self.probe.view;
        for unit in 0..view.variables.len() {
            if view.option(VarId(unit as u32)) == Some(0) && !self.is_decided[unit] {
                self.set(VarId(unit as u32), 1.0);
            }
        }
        let is_open = |fact: &TermId| view.support(*fact).is_none_or(|all| all.iter().any(|&it| !self.is_decided[it]));
        let mut open: Vec<TermId> = view.facts.iter().copied().filter(is_open).collect();
        for round in 0..(MOST_LOOKS / open.len().max(1)).clamp(8, 2000) {
            if open.iter().filter(|&&fact| !self.probe.holds(fact) && self.make(fact, true)).count() == 0 {
                break;
            }
            if round > 1 {
                open.reverse();
            }
        }
        let mut point = self.probe.point().to_vec();
        view.defined.iter().for_each(|&(variable, term)| point[variable.index()] = self.probe.value(term));
        (point, view.facts.iter().all(|&fact| self.probe.holds(fact)).then(|| self.probe.cost()))
    }

    /// Moves a condition towards a truth that it does not have, and tells whether anything was raised.
    fn make(&mut self, condition: TermId, truth: bool) -> bool {
        let terms = &*self.probe.view.terms;
        match terms.get(condition) {
            Term::Not(inner) => self.make(inner, !truth),
            Term::And(parts) | Term::Or(parts) => {
                // A condition is not made false to excuse what follows from it.
                let is_test = |part: &&TermId| matches!(terms.get(**part), Term::Compare(_, Relation::NotEqual, _));
                let mut parts = parts.iter().filter(|it| !is_test(it)).chain(parts.iter().filter(is_test));
                parts.any(|&part| self.probe.holds(part) != truth && self.make(part, truth))
            }
            Term::Iff(a, b) => [a, b].into_iter().any(|side| self.make(side, !self.probe.holds(side))),
            Term::Compare(term, relation, bound) => {
                let short = bound - self.probe.value(term);
                match if truth { relation } else { relation.negated() } {
                    Relation::NotEqual => self.shift(term, 1.0) || self.shift(term, -1.0),
                    _ if truth || terms.sort(term) == Sort::Float => self.shift(term, short),
                    Relation::Greater => self.shift(term, short + 1.0),
                    Relation::Less => self.shift(term, short - 1.0),
                    Relation::Equal | Relation::AtMost | Relation::AtLeast => self.shift(term, short),
                }
            }
            _ => false,
        }
    }

    /// Changes a number by so much, or more, by raising one variable.
    fn shift(&mut self, term: TermId, change: f64) -> bool {
        let view = self.probe.view;
        match view.terms.get(term) {
            _ if change == 0.0 || view.is_constant(term) => false,
            Term::Var(variable) => {
                let (own, old) = (&view.variables[variable.index()], self.value(variable));
                let new = if own.sort == Sort::Float { old + change } else { super::round_up(old + change) };
                let is_raised = !self.is_decided[view.unit(variable)] && new.min(own.upper) > old;
                if is_raised {
                    self.probe.set(variable, new.min(own.upper));
                }
                is_raised
            }
            Term::Sum(parts, _) => parts.iter().any(|part| self.shift(part.term, change / part.coefficient)),
            Term::Element(index, choices) => {
                self.shift(choices[(self.probe.value(index) as usize).min(choices.len() - 1)], change)
            }
            Term::If(condition, then, otherwise) => {
                self.shift(if self.probe.holds(condition) { then } else { otherwise }, change)
            }
            Term::Product(a, b) => [(a, b), (b, a)].into_iter().any(|(own, other)| {
                let factor = self.probe.value(other);
                factor != 0.0 && self.shift(own, change / factor)
            }),
            _ if view.terms.sort(term) == Sort::Bool => {
                self.probe.holds(term) != (change > 0.0) && self.make(term, change > 0.0)
            }
            _ => false,
        }
    }
}
