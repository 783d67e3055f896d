//! The bounds that follow before any search, in exact arithmetic.

use super::Effort;
use super::log::Log;
use crate::judge::proof::{Bound, ClauseId, Literal, Number, Reason, Theory, Var, side_of};

/// Bounds that take more rounds than this are left to the search.
const ROUNDS: usize = 3;

/// A log whose variables have the bounds that it has derived.
pub(super) struct Root<'a> {
    pub log: Log<'a>,
}

impl<'a> Root<'a> {
    pub fn new(theory: &'a Theory, effort: &mut Effort) -> Root<'a> {
        let mut root = Root { log: Log::new(theory) };
        effort.spend(10 * (theory.variables.len() + theory.facts.len()));
        for (id, fact) in (0..).zip(&theory.facts).filter(|(_, fact)| fact.literals.len() < 2) {
            match fact.literals.first().filter(|only| !root.log.variables.imply(&!*only)) {
                Some(only) if root.log.variables.impose(only).is_some() => root.log.raises(only.side, id),
                Some(_) => {}
                None => {
                    root.conclude(None, Reason::Clause(id));
                    return root;
                }
            }
        }
        // A linear program takes one sum, which needs no more bounds.
        for _ in 0..if theory.has_choices() { ROUNDS } else { 0 } {
            let mut is_news = false;
            for var in 0..theory.variables.len() as Var {
                is_news |= [1, -1].map(|sign| root.narrow(var, sign, effort)).contains(&true);
            }
            for id in 0..theory.facts.len() as ClauseId {
                is_news |= root.propagate(id, effort);
            }
            if !is_news {
                break;
            }
        }
        root
    }

    /// Adds a new bound, or with none the contradiction.
    pub fn conclude(&mut self, literal: Option<Literal>, reason: Reason) {
        let literal = literal.filter(|literal| !self.log.variables.imply(&!literal));
        if !self.log.is_complete() && literal.iter().all(|literal| self.log.variables.impose(literal).is_some()) {
            self.log.add(Vec::from_iter(literal), vec![(Literal::FALSE, reason)]);
        }
    }

    fn propagate(&mut self, id: ClauseId, effort: &mut Effort) -> bool {
        let (literals, variables) = (&self.log.theory.facts[id as usize].literals, &self.log.variables);
        effort.spend(4);
        let mut open = literals.iter().filter(|literal| !variables.imply(&!*literal));
        match (open.next(), open.next()) {
            (only, None) if only.is_none_or(|only| !variables.imply(only)) => {
                self.conclude(only.cloned(), Reason::Clause(id))
            }
            _ => return false,
        }
        true
    }

    /// Bounds the terms of a sum that has a bound. A real gets one only if it has none, and that is a whole number.
    fn narrow(&mut self, var: Var, sign: i64, effort: &mut Effort) -> bool {
        let (variables, multipliers) = (&self.log.variables, vec![(var, Number::from(sign))]);
        let is_bounded = variables.least(2 * var + u32::from(sign > 0)).is_some();
        let terms = (is_bounded && !effort.is_over()).then(|| variables.combine(&multipliers)).flatten();
        let Some(terms) = terms else { return false };
        effort.spend(40 * terms.len());
        let (bounded, unbounded): (Vec<_>, Vec<_>) =
            terms.into_iter().partition(|(var, weight)| variables.least(side_of(*var, weight)).is_some());
        let Some(total) = variables.lowest(&bounded, false).filter(|_| unbounded.len() < 2) else { return false };
        if unbounded.is_empty() && total > (Bound { value: Number::ZERO, strict: false }) {
            self.conclude(None, Reason::Sum(multipliers));
            return true;
        }
        let mut news = Vec::new();
        for (other, weight) in if unbounded.is_empty() { &bounded } else { &unbounded } {
            let (side, is_whole) = (side_of(*other, weight), variables.whole[*other as usize]);
            if *other != var && (is_whole || variables.least(side ^ 1).is_none()) {
                let least = &(&total.value / &weight.abs()) - variables.least(side).unwrap_or(&Number::ZERO);
                news.push(Literal::new(side ^ 1, if is_whole { least.ceil() } else { least.floor() }, false));
            }
        }
        news.retain(|literal| !variables.imply(literal));
        news.iter().for_each(|literal| self.conclude(Some(literal.clone()), Reason::Sum(multipliers.clone())));
        !news.is_empty()
    }
}
