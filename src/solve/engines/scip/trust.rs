//! How far to believe what SCIP proves in floating point. Its solutions are checked anyway.

use super::library::Api;
use super::model::HUGE;
use super::simplex;
use crate::ir::Bounds;
use crate::ir::flat::{Affine, Col, Column};
use crate::ir::linear::{Criterion, Polynomial, Program, Row};
use crate::solve::worker::Worker;
use crate::source::Diagnostic;

/// SCIP takes smaller coefficients for zero. Most often they are zero, but for rounding.
const TINY: f64 = 1e-9;
/// From here on, a tolerance on a coefficient or a side comes near to a whole unit.
const LARGE: f64 = 1e7;
/// From here on, neighbouring integers are equal to SCIP by a wide margin.
const VAST: f64 = 1e13;

/// The floor under a cost that needs one.
const FLOOR: f64 = -1e9;

/// The weight of SCIP's claim that it has found the optimum, or that there is no solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Trust {
    /// It proves nothing.
    None,
    /// It stands unless Z3 soon finds otherwise.
    Doubtful,
    Full,
}

pub(super) fn trust(program: &Program) -> Trust {
    let of = |size: f64| match size.abs() {
        0.0 => Trust::Full,
        VAST.. => Trust::None,
        ..TINY | LARGE.. => Trust::Doubtful,
        _ => Trust::Full,
    };
    let sums = program.rows.iter().map(|row| &row.sum).chain(program.criteria.iter().map(|criterion| &criterion.sum));
    let coefficients = sums
        .flat_map(|sum| sum.linear.iter().map(|entry| entry.1).chain(sum.quadratic.iter().map(|product| product.2)));
    // What matters of a range is how far from zero it forces a value, and whether an integer is pressed against it.
    let forced = |lower: f64, upper: f64| lower.max(-upper).max(1.0);
    let sides = program.rows.iter().map(|row| {
        let is_integral = row.sum.linear.iter().all(|entry| program.columns[entry.0.index()].integer);
        let size = [row.lower, row.upper]
            .into_iter()
            .filter(|end| end.abs() < HUGE)
            .fold(1.0, |size, end| end.abs().max(size));
        let pressed = if is_integral { of(size).max(Trust::Doubtful) } else { Trust::Full };
        of(forced(row.lower, row.upper) / if is_integral { 1.0 } else { 100.0 }).min(pressed)
    });
    let bounds = program.columns.iter().map(|column| of(forced(column.bounds.lower, column.bounds.upper)));
    // Without bounds, the relaxation of an indicator or a product says little, and SCIP has been wrong there.
    let is_unbounded = program.columns.iter().any(|column| column.bounds.magnitude() >= HUGE);
    let is_loose = is_unbounded && (program.has_indicators() || !program.is_linear());
    coefficients
        .map(of)
        .chain(sides)
        .chain(bounds)
        .chain(is_loose.then_some(Trust::Doubtful))
        .min()
        .unwrap_or(Trust::Full)
}

/// Where a relaxation without its indicators is unbounded, SCIP can drop a branch and call the rest optimal. So such
/// a program is changed to minimise the greater of its cost and a floor. Gives the floor, or minus infinity.
pub(super) fn put_floor(
    api: &'static Api,
    program: &mut Program,
    sign: f64,
    worker: &mut Worker,
) -> Result<f64, Diagnostic> {
    let Some(criterion) = program.criteria.first().filter(|_| program.has_indicators()).cloned() else {
        return Ok(f64::NEG_INFINITY);
    };
    let can_fall = |&(column, weight): &(Col, f64)| {
        let bounds = program.columns[column.index()].bounds;
        if sign * weight > 0.0 { bounds.lower <= -HUGE } else { bounds.upper >= HUGE }
    };
    if criterion.sum.quadratic.is_empty() {
        let plain = program.rows.iter().filter(|row| row.indicator.is_none() && row.sum.quadratic.is_empty());
        let relaxation = || Program {
            rows: plain.cloned().collect(),
            columns: program.columns.clone(),
            criteria: vec![criterion.clone()],
            ..Program::default()
        };
        if !criterion.sum.linear.iter().any(can_fall) || simplex::solve(api, &relaxation(), sign, worker)?.is_some() {
            return Ok(f64::NEG_INFINITY);
        }
    }
    let cost = Col(program.columns.len() as u32);
    program.columns.push(Column { integer: false, bounds: Bounds::new(FLOOR, f64::INFINITY), values: None });
    let Criterion { mut sum, constant } = criterion;
    sum.linear.push((cost, -sign));
    let (lower, upper) = if sign > 0.0 { (f64::NEG_INFINITY, -constant) } else { (-constant, f64::INFINITY) };
    program.rows.push(Row { sum, lower, upper, indicator: None, source: None });
    let linear = Affine::from(cost).times(sign).entries;
    program.criteria = vec![Criterion { sum: Polynomial { linear, quadratic: Vec::new() }, constant: 0.0 }];
    Ok(FLOOR)
}
