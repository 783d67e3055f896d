//! A convex quadratic program by primal-dual gradient steps (Condat 2013), with a step size for each column and row
//! (Pock and Chambolle 2011). A step costs one pass over the coefficients, so it takes programs with thousands of columns
//! off their bounds, which an active-set method does not. It is slow where the cost is nearly flat.

use super::quadratic::Hessian;
use crate::ir::linear::Program;
use crate::solve::worker::Worker;

/// It has converged when no step is more than this share of the numbers that it comes from.
const STILL: f64 = 1e-11;

/// The optimum, unless the worker must stop first.
pub(super) fn minimise(program: &Program, sign: f64, hessian: &Hessian, worker: &mut Worker) -> Option<Vec<f64>> {
    let mut products = Vec::new();
    for (column, entries) in hessian.iter().enumerate() {
        for &(row, weight) in entries {
            products.push((column, row, weight));
            products.extend((row != column).then_some((row, column, weight)));
        }
    }
    let (costs, count) = (program.costs(sign).0, program.columns.len());
    let (mut curvatures, mut widths) = (vec![0.0; count], vec![0.0; count]);
    products.iter().for_each(|&(column, _, weight)| curvatures[column] += weight.abs());
    let entries = program.rows.iter().flat_map(|row| &row.sum.linear);
    entries.for_each(|&(column, weight)| widths[column.index()] += weight.abs());
    // The multipliers are in units of the cost, so their steps go by its curvature.
    let balance = curvatures.iter().sum::<f64>() / widths.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    let step = |(curvature, width): (&f64, &f64)| (curvature + balance * width).max(1e-9).recip();
    let steps: Vec<f64> = curvatures.iter().zip(&widths).map(step).collect();

    let mut values: Vec<f64> = program.columns.iter().map(|column| column.bounds.nearest_to_zero()).collect();
    let (mut multipliers, mut ahead, mut slopes) = (vec![0.0; program.rows.len()], values.clone(), costs.clone());
    let price = 2 * (program.size() + products.len()) as u64;
    while worker.spend(price) {
        let mut is_still = true;
        slopes.copy_from_slice(&costs);
        products.iter().for_each(|&(column, other, weight)| slopes[column] += weight * values[other]);
        for (row, multiplier) in program.rows.iter().zip(&mut multipliers).filter(|it| !it.0.sum.linear.is_empty()) {
            let add = |sum: (f64, f64), it: &(crate::ir::flat::Col, f64)| {
                (sum.0 + it.1 * ahead[it.0.index()], sum.1 + it.1.abs())
            };
            let (activity, width) = row.sum.linear.iter().fold((0.0, 0.0), add);
            let (step, shifted) = (balance / width, activity + *multiplier * width / balance);
            let new = step * (shifted - shifted.max(row.lower).min(row.upper));
            is_still &= (new - std::mem::replace(multiplier, new)).abs() <= step * STILL * (1.0 + activity.abs());
            row.sum.linear.iter().for_each(|&(column, weight)| slopes[column.index()] += weight * new);
        }
        for (at, column) in program.columns.iter().enumerate() {
            let new = (values[at] - steps[at] * slopes[at]).max(column.bounds.lower).min(column.bounds.upper);
            is_still &= (new - values[at]).abs() <= STILL * (1.0 + new.abs());
            (ahead[at], values[at]) = (2.0 * new - values[at], new);
        }
        if is_still {
            return Some(values);
        }
    }
    None
}
