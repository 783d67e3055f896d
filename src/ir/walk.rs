//! Walks below a term, without recursion: what it reaches, its variables, and its copy in another arena.

use std::collections::BinaryHeap;

use super::{Bounds, Linear, Relation, Sort, Term, TermId, Terms, VarId};

impl Terms {
    /// The roots and every term below them, once each and by ascending id.
    pub fn reachable(&self, roots: &[TermId]) -> Vec<TermId> {
        let mut pending: BinaryHeap<TermId> = BinaryHeap::new();
        let mut found = Vec::new();
        if roots.len() > self.len() / 64 {
            return self.marked(roots);
        }
        pending.extend(roots);
        while let Some(id) = pending.pop() {
            if found.last() != Some(&id) {
                found.push(id);
                pending.extend(self.get(id).operands());
            }
            if pending.len() > self.len() {
                return self.marked(roots);
            }
        }
        found.reverse();
        found
    }

    /// The same, in one pass over all the terms.
    fn marked(&self, roots: &[TermId]) -> Vec<TermId> {
        let mut needed = vec![false; self.len()];
        roots.iter().for_each(|root| needed[root.index()] = true);
        for id in self.ids().rev() {
            if needed[id.index()] {
                self.get(id).operands().for_each(|operand| needed[operand.index()] = true);
            }
        }
        self.ids().filter(|id| needed[id.index()]).collect()
    }

    /// The variables that the roots depend on, ascending.
    pub fn variables_of(&self, roots: &[TermId]) -> Vec<VarId> {
        let mut variables: Vec<VarId> =
            self.reachable(roots).into_iter().filter_map(|id| self.as_variable(id)).collect();
        variables.sort_unstable();
        variables
    }

    /// The parts of a conjunction, or any other term as its one part.
    pub fn conjuncts<'a>(&'a self, term: &'a TermId) -> &'a [TermId] {
        if let Term::And(parts) = self.get(*term) { parts } else { std::slice::from_ref(term) }
    }

    /// A comparison that is not strict, of a sum of variables: their coefficients, and the ends of the sum.
    pub fn as_row(&self, term: TermId) -> Option<(Vec<(VarId, f64)>, Bounds)> {
        let Term::Compare(left, relation, end) = self.get(term) else { return None };
        let ends = match relation {
            Relation::AtMost => Bounds::new(f64::NEG_INFINITY, end),
            Relation::AtLeast => Bounds::new(end, f64::INFINITY),
            Relation::Equal => Bounds::point(end),
            Relation::NotEqual | Relation::Less | Relation::Greater => return None,
        };
        let Term::Sum(parts, constant) = self.get(left) else {
            return Some((vec![(self.as_variable(left)?, 1.0)], ends));
        };
        let entries = parts.iter().map(|part| Some((self.as_variable(part.term)?, part.coefficient)));
        let is_tidy = constant == 0.0 && parts.windows(2).all(|pair| pair[0].term != pair[1].term);
        Some((entries.collect::<Option<_>>().filter(|_| is_tidy)?, ends))
    }

    /// Copies terms from another arena, with `substitute`'s term in place of each variable, and simplifies them.
    pub fn import(
        &mut self,
        source: &Terms,
        roots: &[TermId],
        mut substitute: impl FnMut(&mut Terms, VarId) -> TermId,
    ) -> Vec<TermId> {
        let needed = source.reachable(roots);
        let mut copies: rustc_hash::FxHashMap<TermId, TermId> = Default::default();
        copies.reserve(needed.len());
        for id in needed {
            let copy = match source.get(id) {
                Term::Var(variable) => substitute(self, variable),
                term => self.rebuild(term, source.sort(id), |operand| copies[&operand]),
            };
            copies.insert(id, copy);
        }
        roots.iter().map(|root| copies[root]).collect()
    }

    /// Builds a term like `term`, which has this sort in its own arena, on the operands that `copy` gives.
    pub fn rebuild(&mut self, term: Term<'_>, sort: Sort, copy: impl Fn(TermId) -> TermId) -> TermId {
        let copies = term.operands().map(&copy);
        match term {
            Term::Truth(value) => self.truth(value),
            Term::Const(value) => self.constant(value),
            Term::Var(variable) => self.variable(variable, sort),
            Term::Sum(summands, constant) => {
                let mut linear: Linear = summands.iter().map(|part| part.coefficient).zip(copies).collect();
                linear.add_constant(constant);
                self.sum(linear)
            }
            Term::Product(a, b) => self.multiply(copy(a), copy(b)),
            Term::Divide(a, b) => self.divide(copy(a), copy(b)),
            Term::Quotient(a, b) => self.quotient(copy(a), copy(b)),
            Term::Remainder(a, b) => self.remainder(copy(a), copy(b)),
            Term::Power(a, b) => self.power(copy(a), copy(b)),
            Term::Abs(a) => self.abs(copy(a)),
            Term::Min(_) => self.min(copies),
            Term::Max(_) => self.max(copies),
            Term::Apply(function, a) => self.apply(function, copy(a)),
            Term::If(condition, then, otherwise) => self.choose(copy(condition), copy(then), copy(otherwise)),
            Term::Element(index, _) => self.element(copy(index), &copies.skip(1).collect::<Vec<_>>()),
            Term::Compare(a, relation, bound) => self.compare_with(copy(a), relation, bound),
            Term::Not(a) => self.not(copy(a)),
            Term::And(_) => self.and(copies),
            Term::Or(_) => self.or(copies),
            Term::Iff(a, b) => self.iff(copy(a), copy(b)),
            Term::AllDifferent(_) => self.all_different(copies),
            Term::Whole(whole, _) => {
                let mut whole = whole.clone();
                whole.each_term(&mut |operand| *operand = copy(*operand));
                self.whole(whole)
            }
        }
    }
}
