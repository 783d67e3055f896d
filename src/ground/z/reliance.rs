//! The bounds that lowering takes from other predicates, as for `1 .. x` where a predicate says `x ≤ 9`.
//!
//! The constraints together are exact. But one that relies on such a bound says nothing true beyond it, which
//! matters to whoever takes the other away.

use super::halt::Result;
use super::lowerer::Lowerer;
use super::symbol::Symbol;
use crate::ir::{Bounds, Relation, TermId};
use crate::judge::eval::Value;
use crate::judge::resolved::Meaning;

impl Lowerer<'_> {
    /// The bounds of a number, by what the specification has said of the variables so far.
    pub fn extent(&mut self, number: &Symbol) -> Result<Bounds> {
        match number.known().and_then(Value::as_real) {
            Some(value) => Ok(Bounds::point(value)),
            None => self.term(number).map(|term| self.bounds(term, &self.stated)),
        }
    }

    /// A bound from below, for a set that starts at a number.
    pub fn least(&mut self, number: &Symbol) -> Result<f64> {
        self.end(number, Relation::AtLeast, |bounds| bounds.lower)
    }

    /// A bound from above, for a set that runs up to a number.
    pub fn greatest(&mut self, number: &Symbol) -> Result<f64> {
        self.end(number, Relation::AtMost, |bounds| bounds.upper)
    }

    fn end(&mut self, number: &Symbol, relation: Relation, side: fn(Bounds) -> f64) -> Result<f64> {
        let stated = side(self.extent(number)?);
        let Some(slack) = self.slack.filter(|_| number.known().is_none() && stated.is_finite()) else {
            return Ok(stated);
        };
        let term = self.term(number)?;
        let declared = side(self.bounds(term, &self.declared));
        if (declared - stated).abs() <= slack {
            return Ok(declared);
        }
        self.relied.push(self.terms.compare_with(term, relation, stated));
        Ok(stated)
    }

    /// What the predicate in hand has relied on, if anything. The values that it has left behind are then dropped,
    /// lest another rely on them unawares.
    pub fn take_reliance(&mut self) -> Option<TermId> {
        if self.relied.is_empty() {
            return None;
        }
        for (value, global) in self.globals.iter_mut().zip(&self.program.globals) {
            value.take_if(|_| !matches!(global.meaning, Meaning::Variable(_)));
        }
        self.memos.fill(None);
        self.closures.clear();
        self.calls.results.clear();
        Some(self.terms.and(self.relied.drain(..)))
    }
}
