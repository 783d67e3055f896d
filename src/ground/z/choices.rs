//! Numbers that have several values, because a piecewise function may take either side of a jump.
//!
//! No helper variable makes the choice: a comparison holds if it holds for some pair of its sides' values.

use std::rc::Rc;

use super::halt::{Halt, Result};
use super::logic::Truth;
use super::lowerer::Lowerer;
use super::symbol::{Choices, Entry, Symbol};
use crate::ir::{Relation, TermId};
use crate::judge::eval::Value;

/// Past this many values only the least and the greatest are kept, which is all that an inequality reads.
const MOST: usize = 16;

impl Symbol {
    pub fn has_choices(&self) -> bool {
        matches!(self, Symbol::Either(_) | Symbol::Known(Value::Either(_)))
    }
}

impl Lowerer<'_> {
    pub fn choices(&mut self, number: &Symbol) -> Result<Rc<Choices>> {
        let (terms, partial) = match number {
            Symbol::Either(choices) => return Ok(choices.clone()),
            Symbol::Known(value @ Value::Either(_)) => {
                let terms = value.choices().iter().map(|choice| self.term(&Symbol::Known(choice.clone())));
                (terms.collect::<Result<_>>()?, value.has_more_choices())
            }
            _ => (vec![self.term(number)?], false),
        };
        Ok(Rc::new(Choices { terms, partial }))
    }

    fn any_of(&mut self, mut terms: Vec<TermId>, partial: bool) -> Symbol {
        terms.sort_unstable();
        terms.dedup();
        match terms[..] {
            [only] => self.number(only),
            _ if terms.len() > MOST => {
                let terms = [false, true].map(|greatest| self.extreme_term(greatest, terms.clone())).into();
                Symbol::Either(Rc::new(Choices { terms, partial: true }))
            }
            _ => Symbol::Either(Rc::new(Choices { terms, partial })),
        }
    }

    pub fn either(&mut self, a: &Symbol, b: &Symbol) -> Result<Symbol> {
        let (a, b) = (self.choices(a)?, self.choices(b)?);
        Ok(self.any_of([&a.terms[..], &b.terms].concat(), a.partial || b.partial))
    }

    /// An operation on each pair of values. One that is `monotone` finds its extremes at those of its operands.
    pub fn on_choices(
        &mut self,
        a: &Symbol,
        b: &Symbol,
        monotone: bool,
        operation: impl Fn(&mut Self, TermId, TermId) -> Result<TermId>,
    ) -> Result<Symbol> {
        if !a.has_choices() && !b.has_choices() {
            let (a, b) = (self.term(a)?, self.term(b)?);
            return operation(self, a, b).map(|term| self.number(term));
        }
        let (a, b) = (self.choices(a)?, self.choices(b)?);
        let partial = a.partial || b.partial;
        if partial && !monotone {
            return Err(too_many());
        }
        let pairs = a.terms.iter().flat_map(|&a| b.terms.iter().map(move |&b| (a, b)));
        let results = pairs.map(|(a, b)| operation(self, a, b)).collect::<Result<_>>()?;
        Ok(self.any_of(results, partial))
    }

    pub fn compare_choices(&mut self, a: &Symbol, relation: Relation, b: &Symbol) -> Result<Truth> {
        let (a, b) = (self.choices(a)?, self.choices(b)?);
        if (a.partial || b.partial) && matches!(relation, Relation::Equal | Relation::NotEqual) {
            return Err(too_many());
        }
        let [holds, fails] = [relation, relation.negated()].map(|relation| {
            let pairs = a.terms.iter().flat_map(|&a| b.terms.iter().map(move |&b| (a, b)));
            let outcomes: Vec<TermId> = pairs.map(|(a, b)| self.terms.compare(a, relation, b)).collect();
            self.terms.or(outcomes)
        });
        Ok(self.ambiguous(holds, fails))
    }

    pub fn pick_choices(&mut self, cases: &[Entry]) -> Result<Symbol> {
        let all = cases.iter().map(|case| self.choices(&case.value)).collect::<Result<Vec<_>>>()?;
        let column = |at: usize| {
            let column =
                cases.iter().zip(&all).map(|(case, choices)| (case.present, choices.terms[at % choices.terms.len()]));
            self.pick_term(&column.collect::<Vec<_>>())
        };
        let terms =
            (0..all.iter().map(|choices| choices.terms.len()).max().unwrap_or(0)).map(column).collect::<Result<_>>()?;
        Ok(self.any_of(terms, all.iter().any(|choices| choices.partial)))
    }

    pub fn extreme_choices(&mut self, greatest: bool, entries: &[&Entry]) -> Result<Symbol> {
        let [first, rest @ ..] = entries else { return Err(Halt::Undefined) };
        if entries.iter().any(|entry| entry.present != self.yes) {
            return Err(Halt::unsupported("the least or greatest of some piecewise functions that have jumps"));
        }
        rest.iter().try_fold(first.value.clone(), |best, entry| {
            self.on_choices(&best, &entry.value, true, |this, a, b| Ok(this.extreme_term(greatest, vec![a, b])))
        })
    }
}

fn too_many() -> Halt {
    Halt::unsupported("anything but an inequality on a sum of many piecewise functions that have jumps")
}
