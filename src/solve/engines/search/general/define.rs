//! Variables that an equality defines. The search computes them, and so never breaks that equality.

use crate::ir::{Bounds, Problem, Relation, Sort, Summand, Term, TermId, Terms};

/// A variable's value, as a sum of other terms.
#[derive(Clone, Debug)]
pub(super) struct Definition {
    /// The equality that it came from.
    pub source: TermId,
    pub summands: Vec<Summand>,
    pub constant: f64,
}

/// By variable, its definition. None depends on itself, however indirectly.
pub(super) struct Definitions(Vec<Option<Definition>>);

impl Definitions {
    /// `facts` are the conditions that must hold, and `bounds` those of every term.
    pub fn find(problem: &Problem, facts: &[TermId], bounds: &[Bounds]) -> Self {
        let terms = &*problem.terms;
        let mut is_permuted = vec![false; terms.len()];
        for &fact in facts {
            if let Term::AllDifferent(items) = terms.get(fact) {
                items.iter().for_each(|item| is_permuted[item.index()] = true);
            }
        }
        let mut found = Self(vec![None; problem.variables.len()]);
        let (mut seen, mut allowance) = (vec![None; terms.len()], 1_000_000 + 10 * terms.size());
        for &source in facts {
            let Term::Compare(left, Relation::Equal, right) = terms.get(source) else { continue };
            let Term::Sum(parts, _) = terms.get(left) else { continue };
            // Swaps serve a sum over a permutation better, and they need all of its members free.
            if terms.sort(left) == Sort::Float || parts.iter().all(|part| is_permuted[part.term.index()]) {
                continue;
            }
            let Some(chosen) = found.subject(terms, parts, bounds) else { continue };
            let others = parts.iter().filter(|part| part.term != chosen.term);
            let summands: Vec<Summand> =
                others.map(|part| Summand { coefficient: -part.coefficient * chosen.coefficient, ..*part }).collect();
            let mut pending: Vec<TermId> = summands.iter().map(|part| part.term).collect();
            while let Some(&term) = pending.last().filter(|&&term| term != chosen.term && allowance > 0) {
                pending.pop();
                allowance -= 1;
                if seen[term.index()].replace(source) != Some(source) {
                    pending.extend(found.operands(terms, term));
                }
            }
            if let Some(variable) = terms.as_variable(chosen.term)
                && pending.is_empty()
                && summands.len() + 1 == parts.len()
            {
                found.0[variable.index()] = Some(Definition { source, summands, constant: right * chosen.coefficient });
            }
        }
        found
    }

    /// The variable of a sum that is best placed to make up for the rest: the one with the most values.
    fn subject(&self, terms: &Terms, parts: &[Summand], bounds: &[Bounds]) -> Option<Summand> {
        let width = |part: &Summand| bounds[part.term.index()].upper - bounds[part.term.index()].lower;
        let is_open = |part: &&Summand| {
            part.coefficient.abs() == 1.0
                && terms.as_variable(part.term).is_some()
                && self.of(terms, part.term).is_none()
                && width(part) >= if parts.len() == 2 { 1.0 } else { 2.0 }
        };
        parts.iter().filter(is_open).max_by(|a, b| width(a).total_cmp(&width(b))).copied()
    }

    pub fn of(&self, terms: &Terms, term: TermId) -> Option<&Definition> {
        self.0[terms.as_variable(term)?.index()].as_ref()
    }

    pub fn sources(&self) -> impl Iterator<Item = TermId> {
        self.0.iter().flatten().map(|definition| definition.source)
    }

    /// The terms that a term is computed from.
    pub fn operands<'a>(&'a self, terms: &'a Terms, term: TermId) -> impl Iterator<Item = TermId> + 'a {
        let summands = self.of(terms, term).into_iter().flat_map(|definition| &definition.summands);
        terms.get(term).operands().chain(summands.map(|part| part.term))
    }

    /// Every term, each after those that it is computed from.
    pub fn order(&self, terms: &Terms) -> Vec<TermId> {
        let (mut order, mut is_seen) = (Vec::with_capacity(terms.len()), vec![false; terms.len()]);
        let mut pending: Vec<(TermId, bool)> = terms.ids().rev().map(|term| (term, false)).collect();
        while let Some((term, is_ready)) = pending.pop() {
            if is_ready {
                order.push(term);
            } else if !std::mem::replace(&mut is_seen[term.index()], true) {
                pending.push((term, true));
                pending.extend(self.operands(terms, term).filter(|it| !is_seen[it.index()]).map(|it| (it, false)));
            }
        }
        order
    }
}
