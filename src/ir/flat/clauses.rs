//! Turns formulas into clauses and guarded rows, each needed in one direction only (Plaisted and Greenbaum, 1986).

use std::ops::Not;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Col, Flat, Lit, Node, Row};

/// A back end that takes clauses over atoms of its own, and rows that hold unless one of some atoms does.
pub(crate) trait Clauses {
    type Atom: Copy + Not<Output = Self::Atom>;

    /// The atom that is equivalent to a literal, if the back end has one.
    fn atom(&mut self, flat: &Flat, lit: Lit) -> Option<Self::Atom>;

    fn fresh(&mut self) -> Self::Atom;

    fn clause(&mut self, atoms: &[Self::Atom]);

    fn within(&mut self, flat: &Flat, entries: &[(Col, f64)], lower: f64, upper: f64, unless: &[Self::Atom]);

    /// Keeps integer entries off one value, and says so, if the back end has a better way than two cases.
    fn differs(&mut self, _flat: &Flat, _entries: &[(Col, f64)], _value: f64, _unless: &[Self::Atom]) -> bool {
        false
    }
}

/// Feeds a back end.
pub(crate) struct Enforcer<C: Clauses> {
    pub target: C,
    witnesses: FxHashMap<Lit, C::Atom>,
    /// The conjunctions and disjunctions that have been spelled out once already.
    spelled: FxHashSet<Lit>,
}

impl<C: Clauses> Enforcer<C> {
    pub fn new(target: C) -> Self {
        Self { target, witnesses: FxHashMap::default(), spelled: FxHashSet::default() }
    }

    /// An atom that implies the literal.
    pub fn witness(&mut self, flat: &Flat, lit: Lit) -> C::Atom {
        if let Some(atom) = self.known(flat, lit) {
            return atom;
        }
        let atom = self.target.fresh();
        self.spell(flat, lit, &[!atom]);
        self.witnesses.insert(lit, atom);
        atom
    }

    fn known(&mut self, flat: &Flat, lit: Lit) -> Option<C::Atom> {
        self.target.atom(flat, lit).or_else(|| self.witnesses.get(&lit).copied())
    }

    /// Makes the literal hold unless one of the atoms does.
    pub fn enforce(&mut self, flat: &Flat, lit: Lit, unless: &[C::Atom]) {
        let repeated = matches!(flat.node(lit), Node::And(_)) && !unless.is_empty() && !self.spelled.insert(lit);
        if repeated || unless.len() > 3 || self.known(flat, lit).is_some() {
            let atom = self.witness(flat, lit);
            self.target.clause(&[unless, &[atom]].concat());
        } else {
            self.spell(flat, lit, unless);
        }
    }

    fn spell(&mut self, flat: &Flat, lit: Lit, unless: &[C::Atom]) {
        match (flat.node(lit), lit.is_negated()) {
            (Node::And(parts), false) => parts.iter().for_each(|&part| self.enforce(flat, part, unless)),
            (Node::And(parts), true) => self.any(flat, parts.iter().map(|&part| !part), unless),
            (Node::Row(row), false) => self.target.within(flat, &row.entries, row.lower, row.upper, unless),
            (Node::Row(row), true) => self.outside(flat, row, unless),
        }
    }

    /// One alternative needs no atom of its own: it holds unless another does.
    fn any(&mut self, flat: &Flat, alternatives: impl Iterator<Item = Lit>, unless: &[C::Atom]) {
        let (mut unless, mut last) = (unless.to_vec(), None);
        for alternative in alternatives {
            match self.known(flat, alternative) {
                Some(atom) => unless.push(atom),
                None => unless.extend(last.replace(alternative).map(|earlier| self.witness(flat, earlier))),
            }
        }
        match last {
            Some(last) => self.enforce(flat, last, &unless),
            None => self.target.clause(&unless),
        }
    }

    fn outside(&mut self, flat: &Flat, row: &Row, unless: &[C::Atom]) {
        if row.lower == row.upper && self.target.differs(flat, &row.entries, row.lower, unless) {
            return;
        }
        let (mut below, mut above) = (unless.to_vec(), unless.to_vec());
        if row.lower.is_finite() && row.upper.is_finite() {
            let is_above = self.target.fresh();
            below.push(is_above);
            above.push(!is_above);
        }
        if row.lower.is_finite() {
            self.target.within(flat, &row.entries, f64::NEG_INFINITY, row.lower - 1.0, &below);
        }
        if row.upper.is_finite() {
            self.target.within(flat, &row.entries, row.upper + 1.0, f64::INFINITY, &above);
        }
    }
}
