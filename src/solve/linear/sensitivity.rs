//! The multipliers and ranges of a program's rows and columns, in terms of the problem's constraints and variables.

use super::candidates::Candidates;
use super::relaxation::Optimum;
use crate::ir::linear::Program;
use crate::ir::{Bounds, Problem};
use crate::solve::outcome::{Duals, Ranges};
use crate::value::Leeway;

/// `rates` has one for each column and then each row. Each is multiplied by `sign`.
pub(super) fn by_constraint(problem: &Problem, program: &Program, rates: &[f64], sign: f64) -> Duals {
    let (columns, rows) = rates.split_at(program.columns.len());
    let mut constraints = vec![0.0; problem.constraints.len()];
    for (source, rate) in program.rows.iter().zip(rows).filter_map(|(row, rate)| row.source.zip(Some(rate))) {
        constraints[source as usize] += sign * rate;
    }
    Duals { constraints, reduced_costs: columns.iter().map(|rate| sign * rate).collect(), ranges: None }
}

/// `ranges` are as [`Relaxation::ranges`](super::Relaxation::ranges) gives them.
pub(super) fn duals(candidates: &Candidates, optimum: &Optimum, ranges: Option<&[Option<Bounds>]>) -> Duals {
    let Candidates { task, program, sign, .. } = *candidates;
    let ranges = ranges.map(|ranges| {
        let (columns, rows) = ranges.split_at(program.columns.len());
        let cost = |(range, value): (&Option<Bounds>, f64)| {
            let Bounds { lower, upper } = range.unwrap_or(Bounds::ALL);
            Leeway::around(value, lower, upper).times(if sign < 0.0 { -1.0 } else { 1.0 })
        };
        let costs = columns.iter().zip(program.costs(sign).0).map(cost).collect();
        Ranges { costs, constraints: of_rows(&task.problem, program, &optimum.values, rows) }
    });
    Duals { ranges, ..by_constraint(&task.problem, program, &optimum.rates, sign) }
}

/// Of a constraint with two ends, the range is that of the nearer one, which may not pass the other.
fn of_rows(problem: &Problem, program: &Program, values: &[f64], ranges: &[Option<Bounds>]) -> Vec<Option<Leeway>> {
    let mut nearest: Vec<Option<(f64, Leeway)>> = vec![None; problem.constraints.len()];
    for (row, range) in program.rows.iter().zip(ranges) {
        let Some(source) = row.source else { continue };
        let activity: f64 = row.sum.linear.iter().map(|&(column, weight)| weight * values[column.index()]).sum();
        let is_upper = row.upper - activity < activity - row.lower;
        let end = if is_upper { row.upper } else { row.lower };
        let leeway = match range {
            Some(range) => Leeway::around(end, range.lower, range.upper),
            None if row.lower == row.upper => Leeway::around(end, end, end),
            None if is_upper => Leeway::around(end, activity, f64::INFINITY),
            None => Leeway::around(end, f64::NEG_INFINITY, activity),
        };
        let distance = if range.is_some() { -1.0 } else { (end - activity).abs() };
        let best = &mut nearest[source as usize];
        if end.is_finite() && best.is_none_or(|best| distance < best.0) {
            *best = Some((distance, leeway));
        }
    }
    nearest.into_iter().map(|best| best.map(|best| best.1)).collect()
}
