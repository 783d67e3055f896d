//! Works out the variables that follow from the decisions. Each starts at its least value, and is raised as far as a
//! constraint that fails demands. That finds earliest times, the flags of penalties and the switches of big Ms. What
//! it does not find, such as flows, is left to a solver.

use std::sync::atomic::{AtomicI32, Ordering};

use rustc_hash::FxHashMap;

use super::Solver;
use super::probe::Probe;
use super::view::{Setting, Unit, View};
use super::write::Writer;
use crate::ir::{Linear, Point, Relation, Sort, Term, TermId, VarId};

/// The most facts that are evaluated. Raising never ends on a cycle of delays.
const MOST_LOOKS: usize = 4_000_000;

/// A solver that has never helped is asked so many times.
const CHANCES: i32 = 3;

/// A solver, with its record: above zero once it has helped, and before that less by one for each time that it has not.
pub(super) struct Helper(Solver, AtomicI32);

impl Helper {
    pub fn new(solver: Solver) -> Self {
        Self(solver, AtomicI32::new(0))
    }

    /// Has another try at something with no raising, whose points need not be the cheapest, and keeps to that if it works.
    /// `None` at once if the solver has failed.
    pub fn as_first_resort<T>(&self, work: impl FnOnce() -> Option<T>) -> Option<T> {
        let record = Some(self.1.load(Ordering::Relaxed)).filter(|&record| record >= 0)?;
        self.1.store(1, Ordering::Relaxed);
        let result = work();
        self.1.store(if result.is_some() { 1 } else { record }, Ordering::Relaxed);
        result
    }
}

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
        let (view, given) = (self.probe.view, self.is_decided.clone());
        let is_open = |fact: &TermId| view.support(*fact).is_none_or(|all| all.iter().any(|&it| !given[it]));
        let (mut open, closed): (Vec<TermId>, Vec<TermId>) = view.facts.iter().copied().partition(is_open);
        let (is_possible, record) =
            (closed.iter().all(|&it| self.probe.holds(it)), view.helper.1.load(Ordering::Relaxed));
        let mut is_met = is_possible && record <= 0 && self.raise_all(&mut open);
        if is_possible && !is_met && record > -CHANCES {
            is_met = self.solve(&open, &given).is_some();
            view.helper.1.store(if is_met || record > 0 { 1 } else { record - 1 }, Ordering::Relaxed);
        }
        let mut point = self.probe.point().to_vec();
        view.defined.iter().for_each(|&(variable, term)| point[variable.index()] = self.probe.value(term));
        (point, is_met.then(|| self.probe.cost()))
    }

    /// Tells whether raising has made some facts hold.
    fn raise_all(&mut self, facts: &mut [TermId]) -> bool {
        let view = self.probe.view;
        for unit in 0..view.variables.len() {
            if view.option(VarId(unit as u32)) == Some(0) && !self.is_decided[unit] {
                self.set(VarId(unit as u32), 1.0);
            }
        }
        for round in 0..(MOST_LOOKS / facts.len().max(1)).clamp(8, 2000) {
            if facts.iter().filter(|&&fact| !self.probe.holds(fact) && self.make(fact, true)).count() == 0 {
                break;
            }
            if round > 1 {
                facts.reverse();
            }
        }
        facts.iter().all(|&fact| self.probe.holds(fact))
    }

    /// Has the solver meet some facts with the units that are not `given`.
    fn solve(&mut self, facts: &[TermId], given: &[bool]) -> Option<()> {
        let (view, mut writer, mut open) = (self.probe.view, Writer::default(), Vec::new());
        let parts = view.cost.iter().flat_map(|cost| &cost.1);
        let roots: Vec<TermId> = parts.clone().map(|part| part.1).chain(facts.iter().copied()).collect();
        let (mut images, mut rows) = (FxHashMap::default(), FxHashMap::<Unit, Linear>::default());
        for unit in view.used_units().into_iter().filter(|&unit| !given[unit]) {
            let flags = view.is_row(unit).then(|| view.options(unit).iter().map(|it| it.variable).collect());
            for variable in flags.unwrap_or_else(|| vec![VarId(unit as u32)]) {
                let own = &view.variables[variable.index()];
                let image = writer.variable(own.sort, own.lower, own.upper);
                images.insert(variable, image);
                open.push(variable);
                if view.is_row(unit) {
                    rows.entry(unit).or_default().add(1.0, image);
                }
            }
        }
        for row in rows.into_values() {
            let total = writer.terms.sum(row);
            let is_one = writer.terms.compare_with(total, Relation::Equal, 1.0);
            writer.require(is_one);
        }
        let copies = writer.terms.import(&view.terms, &roots, |terms, variable| {
            images.get(&variable).copied().unwrap_or_else(|| terms.constant(self.value(variable)))
        });
        let mut copies = copies.into_iter();
        let cost = writer.terms.sum(parts.map(|part| part.0).zip(copies.by_ref()).collect());
        copies.for_each(|fact| writer.require(fact));
        let cost = writer.terms.as_constant(cost).is_none().then_some(cost);
        let values = (view.helper.0)(&writer.finish(cost, view.span))?;
        open.into_iter().zip(values).for_each(|(variable, value)| self.probe.set(variable, value));
        Some(())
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
