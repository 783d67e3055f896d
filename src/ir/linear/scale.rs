//! Changes a program's units, by powers of two, so that its numbers come near to 1 and none is rounded.

use super::{Polynomial, Program};
use crate::ir::Bounds;
use crate::ir::flat::Col;

/// Rounds of the least-squares fit to the logarithms (Curtis and Reid 1972).
const ROUNDS: usize = 12;
/// The size that a cost should have. Solvers take a difference of 1e-7 for none, so it is above 1.
const COST: f64 = 128.0;

/// The factors of a change of units.
#[derive(Clone, Debug)]
pub(crate) struct Scale {
    /// What each row is multiplied by.
    pub rows: Vec<f64>,
    /// What one new unit of each column is in the old.
    pub columns: Vec<f64>,
    /// What the criterion is multiplied by.
    pub cost: f64,
}

impl Scale {
    /// Changes nothing.
    pub fn unit(program: &Program) -> Scale {
        Scale { rows: vec![1.0; program.rows.len()], columns: vec![1.0; program.columns.len()], cost: 1.0 }
    }

    /// The best fit. Integer columns keep their units, and so do those in products and functions. `counts` says
    /// which entries of the rows and the criterion to go by.
    pub fn fit(program: &Program, counts: impl Fn(&(Col, f64)) -> bool) -> Scale {
        let mut is_free: Vec<bool> = program.columns.iter().map(|column| !column.integer).collect();
        let sums = program.rows.iter().map(|row| &row.sum).chain(program.criteria.iter().map(|it| &it.sum));
        let factors = sums.flat_map(|sum| &sum.quadratic).flat_map(|&(a, b, _)| [a, b]);
        let functions = program.functions.iter().flat_map(|&(column, operation)| [column, operation.operands()[0]]);
        factors.chain(functions).for_each(|column| is_free[column.index()] = false);

        let (mut rows, mut columns) = (vec![0.0; program.rows.len()], vec![0.0; program.columns.len()]);
        let sizes = |sum: &Polynomial, columns: &[f64]| {
            let linear = sum.linear.iter().filter(|it| counts(it)).map(|it| it.1.abs().log2() + columns[it.0.index()]);
            linear.chain(sum.quadratic.iter().map(|product| product.2.abs().log2())).fold(Mean::default(), Mean::with)
        };
        for round in 0..=ROUNDS {
            let mut pulls = vec![Mean::default(); columns.len()];
            for (row, factor) in program.rows.iter().zip(&mut rows) {
                // While the columns settle, the ends have a say: they tell how large the values are.
                let ends = [row.lower, row.upper].into_iter().filter(|end| end.is_normal() && round < ROUNDS).take(1);
                *factor = -ends.map(|end| end.abs().log2()).fold(sizes(&row.sum, &columns), Mean::with).value();
                for &(column, weight) in row.sum.linear.iter().filter(|entry| counts(entry)) {
                    pulls[column.index()] = pulls[column.index()].with(weight.abs().log2() + *factor);
                }
            }
            for at in (0..columns.len()).filter(|&at| is_free[at] && round < ROUNDS) {
                let Bounds { lower, upper } = program.columns[at].bounds;
                let ends = [upper, lower].into_iter().filter(|end| end.is_normal() && pulls[at].count == 0.0).take(1);
                columns[at] = -ends.map(|end| -end.abs().log2()).fold(pulls[at], Mean::with).value();
            }
        }
        let cost = program.criteria.first().map_or(0.0, |it| COST.log2() - sizes(&it.sum, &columns).value());
        let power = |logarithm: f64| 2_f64.powi(logarithm.round().clamp(-200.0, 200.0) as i32);
        Scale {
            rows: rows.into_iter().map(power).collect(),
            columns: columns.into_iter().map(power).collect(),
            cost: power(cost),
        }
    }

    pub fn apply(&self, program: &mut Program) {
        let stretch = |sum: &mut Polynomial, factor: f64| {
            sum.linear.iter_mut().for_each(|entry| entry.1 *= factor * self.columns[entry.0.index()]);
            sum.quadratic.iter_mut().for_each(|product| product.2 *= factor);
        };
        for (row, &factor) in program.rows.iter_mut().zip(&self.rows) {
            stretch(&mut row.sum, factor);
            (row.lower, row.upper) = (row.lower * factor, row.upper * factor);
        }
        for criterion in &mut program.criteria {
            stretch(&mut criterion.sum, self.cost);
            criterion.constant *= self.cost;
        }
        for (at, column) in program.columns.iter_mut().enumerate() {
            column.bounds = self.bounds(at, column.bounds);
        }
    }

    /// Bounds of a column in its new units.
    pub fn bounds(&self, column: usize, bounds: Bounds) -> Bounds {
        Bounds::new(bounds.lower / self.columns[column], bounds.upper / self.columns[column])
    }

    /// Values of the columns, from the new units to the old.
    pub fn restore(&self, values: &[f64]) -> Vec<f64> {
        values.iter().zip(&self.columns).map(|(value, unit)| value * unit).collect()
    }
}

#[derive(Clone, Copy, Default)]
struct Mean {
    total: f64,
    count: f64,
}

impl Mean {
    fn with(self, value: f64) -> Mean {
        Mean { total: self.total + value, count: self.count + 1.0 }
    }

    fn value(self) -> f64 {
        self.total / self.count.max(1.0)
    }
}
