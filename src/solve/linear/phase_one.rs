//! Whether linear rows can be met, as the optimum of another program. An interior-point method ends at no ray, but the
//! multipliers of this optimum are one.

use super::relaxation::{Finding, Optimum, Relaxation, outlasts_tolerance};
use super::solver::Solver;
use crate::ir::Bounds;
use crate::ir::flat::{Col, Column};
use crate::ir::linear::{Criterion, Program, Row};
use crate::solve::exact::{Least, ends_of};
use crate::solve::worker::Worker;
use crate::source::Diagnostic;

/// What is proved of a program's linear rows, with no cost. To help every row at each of its ends takes the interior-point
/// method half the time that it takes to help only those that fail at first.
pub(in crate::solve) fn phase_one(
    solver: &dyn Solver,
    program: &Program,
    worker: &mut Worker,
) -> Result<Finding, Diagnostic> {
    least_help(solver, program, &|row| [row.lower.is_finite(), row.upper.is_finite()], worker)
}

/// The same, where `help` says whether a row gets a column that raises it, and one that lowers it. Each costs 1. If no help
/// is enough, nothing is proved.
pub(in crate::solve) fn least_help(
    solver: &dyn Solver,
    program: &Program,
    help: &dyn Fn(&Row) -> [bool; 2],
    worker: &mut Worker,
) -> Result<Finding, Diagnostic> {
    let (mut helped, mut criterion, count) = (program.clone(), Criterion::default(), program.columns.len());
    for row in &mut helped.rows {
        for (_, weight) in help(row).into_iter().zip([1.0, -1.0]).filter(|it| it.0) {
            let column = Col(helped.columns.len() as u32);
            helped.columns.push(Column { integer: false, bounds: Bounds::new(0.0, f64::INFINITY), values: None });
            row.sum.linear.push((column, weight));
            criterion.sum.linear.push((column, 1.0));
        }
    }
    helped.criteria = vec![criterion];
    let mut relaxation = Relaxation::new(solver, &helped, 1.0)?;
    let guess = relaxation.guess(worker)?;
    let Finding::Optimum(Optimum { mut values, bound, mut rates, .. }) = relaxation.decide(guess, worker) else {
        return Ok(Finding::Unknown);
    };
    if values.drain(count..).all(|help| help <= super::FINE) {
        return Ok(Finding::Optimum(Optimum { values, bound: 0.0, is_tight: true, rates: Vec::new() }));
    } else if rates.is_empty() {
        return Ok(Finding::Unknown);
    }
    rates.drain(count..helped.columns.len());
    let part = |(rate, ends): (&f64, Bounds)| rate * if *rate > 0.0 { ends.lower } else { ends.upper };
    let size = rates.iter().zip(ends_of(program)).map(part).filter(|part| part.is_finite()).map(f64::abs).sum();
    let least = Least { cost: bound, size, slope: rates.iter().map(|rate| rate.abs()).sum() };
    // A near thing is for the simplex to decide.
    Ok(if outlasts_tolerance(least) { Finding::Infeasible { within_tolerance: true, rates } } else { Finding::Unknown })
}
