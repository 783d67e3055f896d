//! Recognises a sum that counts the values in use: each summand is at least 1 once some variable takes its value.

use rustc_hash::FxHashMap;

use super::difference::related;
use super::graph::Aim;
use super::measure::{Form, Measure, Reader};
use super::set::{IntSet, whole};
use crate::ir::{Sort, Term, TermId, VarId};

/// How far below a summand to look, through terms and through the constraints on 0/1 variables.
const DEEPEST: usize = 8;

/// The form as a number of different values, if there are variables whose every value raises one of its summands.
pub(super) fn count(reader: &Reader, form: &Form) -> Option<Measure> {
    let mut finder = Finder { reader, found: Vec::new(), work: 8 * reader.network.size };
    let mut noticed: FxHashMap<VarId, Vec<i64>> = FxHashMap::default();
    let (mut scale, mut offset) = (f64::INFINITY, form.constant);
    for &(factor, term) in &form.parts {
        let (low, high) = finder.range(term);
        if low < 0 || (factor < 0.0 && high > 1) {
            return None;
        }
        // A negative summand counts the values that are left free: -b = -1 + (1 - b).
        offset += factor.min(0.0);
        finder.causes(term, factor > 0.0, DEEPEST);
        // One value to a summand, so that different values raise different summands.
        if let Some(&(_, value)) = finder.found.first() {
            scale = scale.min(factor.abs());
            for (variable, _) in finder.found.drain(..).filter(|cause| cause.1 == value) {
                noticed.entry(variable).or_default().push(value);
            }
        }
    }
    let mut members = Vec::new();
    for (variable, mut values) in noticed {
        let (low, high) = reader.ranges.1[variable.index()];
        let domain = reader.facts.values[variable.index()].intersection(&IntSet::between(low, high));
        values.sort_unstable();
        values.dedup();
        if values.iter().filter(|&&value| domain.contains(value)).count() as i64 == domain.size() {
            members.push(variable);
        }
    }
    members.sort_unstable();
    (members.len() > 1).then_some(Measure { aim: Aim::Count, mirrored: false, members, scale, offset })
}

struct Finder<'a> {
    reader: &'a Reader<'a>,
    /// Variables, each with a value.
    found: Vec<(VarId, i64)>,
    work: usize,
}

impl Finder<'_> {
    fn range(&self, term: TermId) -> (i64, i64) {
        self.reader.ranges.0[self.reader.network.position(term)]
    }

    /// Finds assignments that each make a term at least 1, if `raised`, or else at most 0.
    fn causes(&mut self, term: TermId, raised: bool, depth: usize) {
        if depth == 0 || self.work == 0 {
            return;
        }
        self.work -= 1;
        let terms = &self.reader.network.terms;
        match (terms.get(term), raised) {
            (Term::Not(inner), _) => self.causes(inner, !raised, depth - 1),
            (Term::Or(any) | Term::Max(any), true) | (Term::And(any) | Term::Min(any), false) => {
                any.iter().for_each(|&one| self.causes(one, raised, depth - 1));
            }
            (Term::Min(&[first, second]), true) if self.range(first).0 >= 1 => self.causes(second, true, depth - 1),
            (Term::Min(&[first, second]), true) if self.range(second).0 >= 1 => self.causes(first, true, depth - 1),
            (Term::Sum(..), true) if terms.sort(term) == Sort::Int => self.raisers(&self.reader.form(1.0, term), depth),
            (Term::Compare(inner, relation, constant), _) if terms.sort(inner) == Sort::Int => {
                let holds = related(relation, constant);
                self.reaching(inner, &if raised { holds } else { holds.complement() }, depth);
            }
            (Term::Var(flag), true) if terms.sort(term) == Sort::Int => self.setters(flag, depth),
            _ => {}
        }
    }

    /// Finds assignments that put a term's value in a set.
    fn reaching(&mut self, term: TermId, values: &IntSet, depth: usize) {
        let is_flag = self.range(term).0 >= 0 && self.range(term).1 <= 1;
        let covers = |range: &(i64, i64)| range.0 <= 1 && range.1 >= self.range(term).1.max(1);
        match (self.reader.network.terms.as_variable(term), values.ranges()) {
            (Some(variable), &[(low, high)])
                if low == high && (!is_flag || self.reader.mentions(variable).is_empty()) =>
            {
                self.found.push((variable, low));
            }
            _ if values.ranges().iter().any(covers) => self.causes(term, true, depth - 1),
            _ => {}
        }
    }

    /// Finds assignments that make a form positive.
    fn raisers(&mut self, form: &Form, depth: usize) {
        if form.constant >= 0.0 && form.parts.iter().all(|&(factor, term)| factor > 0.0 && self.range(term).0 >= 0) {
            form.parts.iter().for_each(|part| self.causes(part.1, true, depth - 1));
        }
    }

    /// Finds assignments under which the constraints make an integer variable at least 1.
    fn setters(&mut self, flag: VarId, depth: usize) {
        let (reader, terms) = (self.reader, &self.reader.network.terms);
        let least = reader.ranges.1[flag.index()].0;
        // Whether a comparison fails for every value of its term from `least` to 0.
        let is_positive =
            |relation, constant| related(relation, constant).intersection(&IntSet::between(least, 0)).size() == 0;
        let sets_flag = |term| match terms.get(term) {
            Term::Compare(inner, relation, constant) => {
                terms.as_variable(inner) == Some(flag) && is_positive(relation, constant)
            }
            _ => false,
        };
        for literal in reader.mentions(flag) {
            match terms.get(literal.term) {
                Term::Or(&[first, second]) | Term::Iff(first, second) => {
                    let is_iff = matches!(terms.get(literal.term), Term::Iff(..));
                    let other = [(first, second), (second, first)].into_iter().find(|pair| sets_flag(pair.0));
                    other.into_iter().for_each(|pair| self.causes(pair.1, is_iff, depth - 1));
                }
                Term::Compare(inner, relation, constant) if is_positive(relation, constant) => {
                    self.choosers(inner, flag)
                }
                _ => {}
            }
        }
        // A margin that is far above any tolerance, for a floor with fractions in it.
        for floor in reader.floors(flag, 1.0).filter(|floor| floor.parts.iter().all(|part| part.0 > 1e-5)) {
            self.raisers(&floor, depth);
        }
    }

    /// Finds assignments of an index variable that make `term` pick the flag.
    fn choosers(&mut self, term: TermId, flag: VarId) {
        let terms = &self.reader.network.terms;
        let Term::Element(index, choices) = terms.get(term) else { return };
        let Form { parts, constant } = self.reader.form(1.0, index);
        if let ([(1.0, index)], Some(shift)) = (&parts[..], whole(constant))
            && let Some(variable) = terms.as_variable(*index)
        {
            // Variables are mostly made in the order of the array, which spares a scan for each flag.
            let is_flag = |&choice: &TermId| terms.as_variable(choice) == Some(flag);
            let guess = choices.partition_point(|&choice| terms.as_variable(choice) < Some(flag));
            let at =
                choices.get(guess).is_some_and(is_flag).then_some(guess).or_else(|| choices.iter().position(is_flag));
            self.found.extend(at.map(|at| (variable, at as i64 - shift)));
        }
    }
}
