//! Linear programs in exact arithmetic: what a solver in floating point has found becomes a proof here, or is put
//! right. Knows no solver.
//!
//! A program has a variable for each column and one for each row, and asks that `A x - r = 0` with every variable
//! between its ends. For any multipliers `y` of the rows, the cost is then the sum of `d * v` over the variables, where
//! `d` is a variable's cost less `y` times its column. So the least of that sum within the ends is a bound, whoever
//! found `y`; and if it is above zero with all costs taken for zero, there is no solution.
//!
//! A number of up to 14 digits is the decimal that was written. One with more was computed and may be off in its last
//! digit, so in a program that has such a number, a `d` that is within the rounding of its terms counts as zero.

mod bound;
mod factor;
mod simplex;
#[cfg(test)]
mod tests;

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

pub(super) use bound::{Least, rounded_least};
pub(super) use simplex::End;

use super::worker::{MILLISECOND, Worker};
use crate::ir::flat::is_rounded;
use crate::ir::linear::Program;
use crate::ir::{Bounds, fraction, is_integer};

/// The share of its terms by which a sum of computed numbers may miss zero.
const NOISE: f64 = 4e-15;

/// A program without its ends, which may change from one question to the next.
pub(super) struct Lp {
    /// By variable, each row that it is in.
    columns: Vec<Vec<(u32, RBig)>>,
    /// By variable.
    costs: Vec<RBig>,
    rows: usize,
    /// Whether some number was computed.
    pub is_rounded: bool,
}

/// Where a variable is in a basis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Basic,
    Lower,
    Upper,
}

/// The ends of a program's variables: its columns, then its rows.
pub(super) fn ends_of(program: &Program) -> Vec<Bounds> {
    let rows = program.rows.iter().map(|row| Bounds::new(row.lower, row.upper));
    program.columns.iter().map(|column| column.bounds).chain(rows).collect()
}

impl Lp {
    /// The linear rows of a program, with these costs for its columns.
    pub fn new(program: &Program, costs: &[f64]) -> Lp {
        let rows = program.rows.len();
        let mut columns = vec![Vec::new(); program.columns.len()];
        for (row, at) in program.rows.iter().zip(0..) {
            row.sum.linear.iter().for_each(|&(column, weight)| columns[column.index()].push((at, meant(weight))));
        }
        columns.extend((0..rows as u32).map(|at| vec![(at, RBig::NEG_ONE)]));
        let weights = program.rows.iter().flat_map(|row| &row.sum.linear).map(|entry| entry.1);
        let ends = ends_of(program).into_iter().flat_map(|ends| [ends.lower, ends.upper]);
        let is_rounded = weights.chain(costs.iter().copied()).chain(ends).any(is_rounded);
        let costs = costs.iter().map(|&cost| meant(cost)).chain(std::iter::repeat_n(RBig::ZERO, rows)).collect();
        Lp { columns, costs, rows, is_rounded }
    }

    /// `cost` less the multipliers times the variable's column.
    fn reduced(&self, variable: usize, cost: &RBig, multipliers: &[RBig], meter: &mut Meter) -> Option<RBig> {
        let (mut reduced, mut size) = (cost.clone(), cost.to_f64_fast().abs());
        for (row, weight) in self.columns[variable].iter().filter(|entry| !multipliers[entry.0 as usize].is_zero()) {
            let part = weight * &multipliers[*row as usize];
            size += if self.is_rounded { part.to_f64_fast().abs() } else { 0.0 };
            reduced -= part;
            meter.spend(factor::Number::price(&reduced))?;
        }
        let is_noise = self.is_rounded && size.is_finite() && reduced.to_f64_fast().abs() <= NOISE * size;
        Some(if is_noise { RBig::ZERO } else { reduced })
    }

    /// The `d` of every variable, as the nearest floats. That of a row is its multiplier.
    pub fn rates(&self, multipliers: &[RBig], with_costs: bool, meter: &mut Meter) -> Option<Vec<f64>> {
        let zero = RBig::ZERO;
        let rate = |(variable, cost)| {
            Some(nearest(&self.reduced(variable, if with_costs { cost } else { &zero }, multipliers, meter)?))
        };
        self.costs.iter().enumerate().map(rate).collect()
    }
}

/// The number that a finite float was meant to be.
fn meant(value: f64) -> RBig {
    if is_integer(value) {
        return RBig::from(value as i64);
    } else if is_rounded(value) {
        let simple = fraction(value).map(|(above, below)| RBig::from_parts(above.into(), below.unsigned_abs().into()));
        return simple.unwrap_or_else(|| RBig::try_from(value).unwrap_or_default());
    }
    // Most data has a few decimals, and no two such numbers of under 14 digits round to the same float.
    let millionths = (value * 1e6).round();
    if millionths.abs() < 1e13 && millionths / 1e6 == value {
        return RBig::from_parts((millionths as i64).into(), 1_000_000_u32.into());
    }
    let text = format!("{value:.13e}").replace('.', "");
    let parts =
        text.split_once('e').and_then(|(digits, power)| digits.parse::<i64>().ok().zip(power.parse::<i32>().ok()));
    let (digits, power) = parts.expect("a finite float is written as digits and a power of ten");
    let unit = UBig::from(10_u8).pow((power - 13).unsigned_abs() as usize);
    if power < 13 { RBig::from_parts(digits.into(), unit) } else { RBig::from(IBig::from(digits) * unit) }
}

fn nearest(value: &RBig) -> f64 {
    value.to_f64().value()
}

/// An allowance of work, which is paid to a worker as it is used.
pub(super) struct Meter<'a> {
    worker: &'a mut Worker,
    left: u64,
    unpaid: u64,
}

impl<'a> Meter<'a> {
    pub fn new(worker: &'a mut Worker, steps: u64) -> Self {
        Self { worker, left: steps, unpaid: 0 }
    }

    /// `None` once the allowance is used up, or the worker must stop.
    fn spend(&mut self, steps: u64) -> Option<()> {
        self.left = self.left.checked_sub(steps)?;
        self.unpaid += steps;
        (self.unpaid < MILLISECOND || self.worker.spend(std::mem::take(&mut self.unpaid))).then_some(())
    }
}

impl Drop for Meter<'_> {
    fn drop(&mut self) {
        // Whoever holds the worker asks it again before going on.
        let _ = self.worker.spend(self.unpaid);
    }
}
