//! The range of numbers within which the proofs of a branch and cut are believed, and the changes that bring a program
//! into it. Its solutions are checked anyway.

use std::ops::RangeInclusive;

use crate::ir::Bounds;
use crate::ir::flat::{Col, Column, Operation};
use crate::ir::linear::{Polynomial, Program, Row, Scale, product_range};

/// A bound from here on is taken as none. Solvers do not compute with larger numbers.
pub(in crate::solve) const HUGE: f64 = 1e15;

/// The sizes that a program's numbers may have.
struct Range {
    weights: RangeInclusive<f64>,
    costs: RangeInclusive<f64>,
    /// Of an end that is not zero. The upper limit is for one that forces a value to be as large.
    ends: RangeInclusive<f64>,
}

/// Within this range a program keeps its units.
const PLAIN: Range = Range { weights: 1e-3..=1e4, costs: 1e-3..=1e7, ends: 1e-7..=1e8 };
/// Within this one a solver is believed. Its tolerances are 1e-6 on a row and 1e-7 on a cost, and 1e-9 is zero to it.
const RELIABLE: Range = Range { weights: 5e-4..=1e4, costs: 1e-3..=1e7, ends: 1e-7..=1e9 };

/// From here on, a solver's relative tolerance comes near to a whole unit of an integer.
const LARGEST_INTEGER: f64 = 1e7;
/// A term that stays below this, beside others of a plain size, is rounding, like `cos(PI / 2)`.
const NEGLIGIBLE: f64 = 1e-12;

/// A program as a solver gets it.
pub(in crate::solve) struct Prepared {
    /// In its own units, with big-Ms that may be smaller.
    pub shrunk: Program,
    /// And in the solver's.
    pub scaled: Program,
    pub scale: Scale,
    /// Whether it kept its units.
    pub is_plain: bool,
    pub is_reliable: bool,
}

impl Prepared {
    /// Keeps the solutions whose cost, the criterion times `sign`, is at most `ceiling`.
    pub fn new(program: &Program, sign: f64, ceiling: f64) -> Self {
        let (bounds, mut shrunk) = (program.implied_bounds(sign, ceiling), program.clone());
        shrunk.shrink_big_ms(&bounds);
        let mut scaled = shrunk.clone();
        let scale = in_good_units(&mut scaled, &bounds);
        let (is_plain, scale) = (scale.is_none(), scale.unwrap_or_else(|| Scale::unit(program)));
        let bounds: Vec<Bounds> = bounds.iter().enumerate().map(|(at, &bounds)| scale.bounds(at, bounds)).collect();
        let is_reliable =
            RELIABLE.holds(&scaled, &bounds) && has_small_integers(&scaled) && is_tame(&scaled, sign, &bounds);
        Self { shrunk, scaled, scale, is_plain, is_reliable }
    }

    /// Whether a solution, in the solver's units, is within the range too.
    pub fn covers(&self, values: impl Iterator<Item = f64>) -> bool {
        let most = |column: &Column| if column.integer { 100.0 * LARGEST_INTEGER } else { 100.0 * RELIABLE.ends.end() };
        values.zip(&self.scaled.columns).all(|(value, column)| value.abs() <= most(column))
    }
}

pub(super) fn has_plain_numbers(program: &Program, bounds: &[Bounds]) -> bool {
    PLAIN.holds(program, bounds)
}

/// Changes a program's units unless they are plain, and says how. `bounds` hold at its solutions.
pub(super) fn in_good_units(program: &mut Program, bounds: &[Bounds]) -> Option<Scale> {
    if has_plain_numbers(program, bounds) {
        return None;
    }
    let scale = Scale::fit(program, |entry| counts(entry, bounds));
    scale.apply(program);
    Some(scale)
}

fn counts(&(column, weight): &(Col, f64), bounds: &[Bounds]) -> bool {
    weight.abs() > NEGLIGIBLE / 100.0 || weight.abs() * bounds[column.index()].magnitude() > NEGLIGIBLE
}

/// How far from zero some ends force a value.
fn forced(Bounds { lower, upper }: Bounds) -> f64 {
    lower.max(-upper).max(0.0)
}

impl Range {
    fn holds(&self, program: &Program, bounds: &[Bounds]) -> bool {
        let sum_holds = |sum: &Polynomial, range: &RangeInclusive<f64>| {
            let linear = sum.linear.iter().filter(|entry| counts(entry, bounds)).map(|entry| entry.1);
            let mut weights = linear.chain(sum.quadratic.iter().map(|product| product.2)).peekable();
            (weights.peek().is_some() || sum.linear.is_empty()) && weights.all(|weight| range.contains(&weight.abs()))
        };
        let ends_hold = |ends: Bounds| {
            forced(ends) <= *self.ends.end()
                && [ends.lower, ends.upper].iter().all(|&end| end == 0.0 || end.abs() >= *self.ends.start())
        };
        program
            .rows
            .iter()
            .all(|row| sum_holds(&row.sum, &self.weights) && ends_hold(Bounds::new(row.lower, row.upper)))
            && program.criteria.iter().all(|criterion| sum_holds(&criterion.sum, &self.costs))
            && program.columns.iter().all(|column| ends_hold(column.bounds))
    }
}

/// Whether no integer, and no sum of them, is pressed against a number so large that the next one looks the same.
fn has_small_integers(program: &Program) -> bool {
    let row_holds = |row: &Row| {
        let unit = |&(column, weight): &(Col, f64)| program.columns[column.index()].integer.then_some(weight.abs());
        let Some(unit) = row.sum.linear.iter().try_fold(f64::INFINITY, |least, entry| Some(least.min(unit(entry)?)))
        else {
            return true;
        };
        [row.lower, row.upper].iter().all(|end| end.abs() >= HUGE || end.abs() < LARGEST_INTEGER * unit)
    };
    program.rows.iter().all(row_holds)
        && program.columns.iter().all(|it| !it.integer || forced(it.bounds) < LARGEST_INTEGER)
}

/// Whether each product, function and switched row stays far from SCIP's infinity, which is 1e20. SCIP has been wrong
/// where one does not.
fn is_tame(program: &Program, sign: f64, bounds: &[Bounds]) -> bool {
    let is_bounded = |column: Col| bounds[column.index()].magnitude() < HUGE;
    let sums = program.rows.iter().map(|row| &row.sum).chain(program.criteria.iter().map(|criterion| &criterion.sum));
    let mut products = sums.flat_map(|sum| &sum.quadratic);
    let mut switched = program.rows.iter().filter(|row| row.indicator.is_some()).flat_map(|row| &row.sum.linear);
    let function_holds = |&(column, operation): &(Col, Operation)| match operation {
        Operation::Exp(_) => is_bounded(column),
        // A logarithm is cut off at 1e-9, which does no harm where it should be as large as can be.
        Operation::Ln(of) => {
            is_bounded(of) && (bounds[of.index()].lower >= 1e-8 || is_wanted_large(program, sign, column))
        }
        Operation::Power(..) | Operation::Product(..) => is_bounded(column) && is_bounded(operation.operands()[0]),
    };
    products.all(|&(a, b, _)| product_range(bounds, a, b).magnitude() < 1e3 * HUGE)
        && switched.all(|entry| is_bounded(entry.0))
        && program.functions.iter().all(function_holds)
}

/// Whether to raise a column never breaks a row or adds to the cost.
fn is_wanted_large(program: &Program, sign: f64, column: Col) -> bool {
    let allows = |sum: &Polynomial, ends: Bounds| {
        let stop = |weight: f64| if weight > 0.0 { ends.upper } else { ends.lower };
        sum.linear.iter().all(|entry| entry.0 != column || stop(entry.1).is_infinite())
            && sum.quadratic.iter().all(|product| product.0 != column && product.1 != column)
    };
    let cheaper = if sign > 0.0 { Bounds::new(f64::NEG_INFINITY, 0.0) } else { Bounds::new(0.0, f64::INFINITY) };
    program.rows.iter().all(|row| allows(&row.sum, Bounds::new(row.lower, row.upper)))
        && program.criteria.iter().all(|criterion| allows(&criterion.sum, cheaper))
        && program.functions.iter().all(|function| function.1.operands()[0] != column)
}
