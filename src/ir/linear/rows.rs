//! Makes rows of clauses and of guarded comparisons, and puts products back into the rows that use them.

use std::collections::BTreeMap;
use std::ops::Not;

use super::{Polynomial, Row};
use crate::ir::Bounds;
use crate::ir::flat::{Affine, Clauses, Col, Column, Entries, Flat, Lit, Operation};

/// That a 0/1 column has a truth.
#[derive(Clone, Copy)]
pub(super) struct Switch(Col, bool);

impl Not for Switch {
    type Output = Switch;

    fn not(self) -> Switch {
        Switch(self.0, !self.1)
    }
}

/// The rows so far.
pub(super) struct Rows {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    /// The source of the rows that come now.
    pub source: Option<u32>,
    big_m: f64,
}

impl Rows {
    pub fn new(flat: &Flat, big_m: f64) -> Self {
        Self { columns: flat.columns.clone(), rows: Vec::new(), source: None, big_m }
    }

    pub fn add(&mut self, linear: Entries, lower: f64, upper: f64, indicator: Option<(Col, bool)>) {
        let sum = Polynomial { linear, quadratic: Vec::new() };
        self.rows.push(Row { sum, lower, upper, indicator, source: self.source });
    }

    /// The row of `entries`, with `weight` more for each switch that is on.
    fn add_switched(&mut self, entries: &[(Col, f64)], weight: f64, switches: &[Switch], ends: Bounds) {
        let mut sum = Affine { entries: entries.into(), constant: 0.0 };
        for &Switch(column, truth) in switches {
            sum.entries.push((column, if truth { weight } else { -weight }));
            sum.constant += if truth { 0.0 } else { weight };
        }
        sum.tidy();
        self.add(sum.entries, ends.lower - sum.constant, ends.upper - sum.constant, None);
    }

    /// One end of a row, which the sum can pass by `excess` at most.
    fn guard(&mut self, entries: &[(Col, f64)], ends: Bounds, excess: f64, unless: &[Switch]) {
        if excess <= 0.0 {
            return;
        }
        if excess <= self.big_m {
            return self.add_switched(entries, if ends.upper.is_finite() { -excess } else { excess }, unless, ends);
        }
        let Switch(column, truth) = match unless {
            &[only] => !only,
            _ => {
                let none = self.fresh();
                self.clause(&[unless, &[none]].concat());
                none
            }
        };
        self.add(entries.into(), ends.lower, ends.upper, Some((column, truth)));
    }
}

impl Clauses for Rows {
    type Atom = Switch;

    fn atom(&mut self, flat: &Flat, lit: Lit) -> Option<Switch> {
        flat.as_switch(lit).map(|(column, truth)| Switch(column, truth))
    }

    fn fresh(&mut self) -> Switch {
        self.columns.push(Column { integer: true, bounds: Bounds::new(0.0, 1.0), values: None });
        Switch(Col(self.columns.len() as u32 - 1), true)
    }

    fn clause(&mut self, switches: &[Switch]) {
        self.add_switched(&[], 1.0, switches, Bounds::new(1.0, f64::INFINITY));
    }

    fn within(&mut self, flat: &Flat, entries: &[(Col, f64)], lower: f64, upper: f64, unless: &[Switch]) {
        if unless.is_empty() {
            return self.add(entries.into(), lower, upper, None);
        }
        let activity = flat.activity(entries);
        if lower.is_finite() {
            self.guard(entries, Bounds::new(lower, f64::INFINITY), lower - activity.lower, unless);
        }
        if upper.is_finite() {
            self.guard(entries, Bounds::new(f64::NEG_INFINITY, upper), activity.upper - upper, unless);
        }
    }
}

/// The columns that stand for products. A solver can see that a row is convex only if the products are in it, so a
/// product keeps its column only where a row must be linear or it is an operand itself.
pub(super) struct Products {
    /// The factors of each, and whether it keeps its column.
    factors: BTreeMap<Col, (Col, Col, bool)>,
}

impl Products {
    pub fn new(flat: &Flat, rows: &[Row]) -> Self {
        let mut factors = BTreeMap::new();
        for &(column, operation) in &flat.definitions {
            if let Operation::Product(a, b) = operation {
                factors.insert(column, (a, b, false));
            }
        }
        let operands = flat.definitions.iter().flat_map(|definition| definition.1.operands());
        let guarded = rows.iter().filter(|row| row.indicator.is_some()).flat_map(|row| &row.sum.linear);
        for column in operands.chain(guarded.map(|entry| entry.0)) {
            factors.entry(column).and_modify(|product| product.2 = true);
        }
        Self { factors }
    }

    pub fn expand(&self, mut linear: Entries) -> Polynomial {
        let mut quadratic = Vec::new();
        if !self.factors.is_empty() {
            linear.retain(|&mut (column, coefficient)| {
                let product = self.factors.get(&column).filter(|product| !product.2);
                quadratic.extend(product.map(|&(a, b, _)| (a, b, coefficient)));
                product.is_none()
            });
        }
        Polynomial { linear, quadratic }
    }

    /// A row for each product that keeps its column.
    pub fn definitions(&self) -> impl Iterator<Item = Row> {
        self.factors.iter().filter(|(_, product)| product.2).map(|(&column, &(a, b, _))| Row {
            sum: Polynomial { linear: Affine::from(column).times(-1.0).entries, quadratic: vec![(a, b, 1.0)] },
            lower: 0.0,
            upper: 0.0,
            indicator: None,
            source: None,
        })
    }
}
