//! Poses the question whether a cost can fall without limit.

use rustc_hash::FxHashMap;

use super::{Affine, Col, Flat, Lit, Node, Row};
use crate::ir::Bounds;

impl Flat {
    /// A form whose solutions are a solution of this one and a direction, such that every whole step that way is a
    /// solution too and lowers the cost. Without definitions, there is one exactly when the cost has no least value.
    pub fn ray(&self, cost: &Affine) -> Flat {
        let mut ray = Ray { flat: self.clone(), shift: self.columns.len() as u32, lasting: FxHashMap::default() };
        for column in &self.columns {
            let stop = |end: f64| if end.is_finite() { 0.0 } else { end };
            ray.flat.add_column(column.integer, Bounds::new(stop(column.bounds.lower), stop(column.bounds.upper)));
        }
        // The steps are variables in their own right: nothing else implies their bounds.
        ray.flat.variables = ray.flat.columns.len();
        for &(column, operation) in &self.definitions {
            for still in operation.operands().into_iter().chain([column]) {
                ray.flat.columns[still.index() + self.columns.len()].bounds = Bounds::point(0.0);
            }
        }
        for assertion in &self.assertions {
            let lasting = ray.lasting(assertion.lit);
            ray.flat.assert(lasting);
        }
        let slope = ray.slope(&cost.entries);
        let falls = ray.flat.at_most(&slope, -1.0);
        ray.flat.assert(falls);
        ray.flat
    }
}

struct Ray {
    flat: Flat,
    /// From a column to its step.
    shift: u32,
    lasting: FxHashMap<Lit, Lit>,
}

impl Ray {
    fn slope(&self, entries: &[(Col, f64)]) -> Affine {
        let steps = entries.iter().map(|&(column, coefficient)| (Col(column.0 + self.shift), coefficient));
        Affine {
            entries: steps.filter(|step| self.flat.column(step.0).bounds.fixed().is_none()).collect(),
            constant: 0.0,
        }
    }

    /// That a literal holds, and goes on holding along the ray.
    fn lasting(&mut self, lit: Lit) -> Lit {
        if let Some(&known) = self.lasting.get(&lit) {
            return known;
        }
        let lasting = match (self.flat.node(lit).clone(), lit.is_negated()) {
            (Node::And(parts), negated) => {
                let parts: Vec<Lit> =
                    parts.iter().map(|&part| self.lasting(if negated { !part } else { part })).collect();
                if negated { self.flat.or(parts) } else { self.flat.and(parts) }
            }
            (Node::Row(row), false) => self.staying(&row, row.lower, row.upper),
            (Node::Row(row), true) => {
                let below = row.lower.is_finite().then(|| self.staying(&row, f64::NEG_INFINITY, row.lower - 1.0));
                let above = row.upper.is_finite().then(|| self.staying(&row, row.upper + 1.0, f64::INFINITY));
                self.flat.or(below.into_iter().chain(above))
            }
        };
        self.lasting.insert(lit, lasting);
        lasting
    }

    fn staying(&mut self, row: &Row, lower: f64, upper: f64) -> Lit {
        let stop = |end: f64| if end.is_finite() { 0.0 } else { end };
        let (now, slope) = (Affine { entries: row.entries.clone(), constant: 0.0 }, self.slope(&row.entries));
        let both = [self.flat.within(now, lower, upper), self.flat.within(slope, stop(lower), stop(upper))];
        self.flat.and(both)
    }
}
