//! Keeps the relaxation of a program with indicators bounded.

use crate::ir::Bounds;
use crate::ir::flat::{Affine, Col, Column};
use crate::ir::linear::{Criterion, Polynomial, Program, Row};
use crate::solve::linear::{Finding, HUGE, Relaxation, Solver};
use crate::solve::worker::Worker;
use crate::source::Diagnostic;

/// The floor under a cost that needs one.
const FLOOR: f64 = -1e9;

/// Where a relaxation without its indicators is unbounded, SCIP can drop a branch and call the rest optimal. So such
/// a program is changed to minimise the greater of its cost and a floor. Gives the floor, or minus infinity.
pub(super) fn put_floor(
    solver: &dyn Solver,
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
        if !criterion.sum.linear.iter().any(can_fall)
            || matches!(Relaxation::new(solver, &relaxation(), sign)?.solve(worker)?, Finding::Optimum(_))
        {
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
