//! A convex quadratic cost over linear rows. HiGHS's active-set method finds a point, or for a large program gradient
//! steps do. The cost is nowhere below its tangent there, so the least of that tangent, which is a linear program and is
//! checked like any other, is a bound.

use std::collections::BTreeMap;

use super::first_order;
use super::library::Api;
use super::model::{Model, Setting};
use crate::ir::flat::Col;
use crate::ir::linear::{Criterion, Polynomial, Program};
use crate::solve::board::Scope;
use crate::solve::linear::{ACCURACY, Candidates, Finding, Relaxation};
use crate::solve::worker::{MILLISECOND, Worker};
use crate::source::Diagnostic;

const PROOF: &str = "the tangent of a convex objective, checked in exact arithmetic";

/// The most columns that are tested for convexity together, which takes their cube.
const LARGEST_DENSE: usize = 1500;
/// How far below zero rounding may leave an eigenvalue, of a matrix with ones on its diagonal.
const ROUNDING: f64 = 1e-11;
/// The active-set method cannot be interrupted, and each of its steps takes the square of the columns that are off their bounds.
const MOST_COLUMNS: usize = 2000;
/// With more columns than this, gradient steps go first, for this much work.
const FEW_COLUMNS: usize = 500;
const FOR_GRADIENTS: u64 = 5000 * MILLISECOND;

/// For each column, the second derivatives on and below the diagonal.
pub(super) type Hessian = Vec<Vec<(usize, f64)>>;

/// Whether only the objective has products, and no column is an integer.
pub(super) fn applies(program: &Program) -> bool {
    program.functions.is_empty()
        && program.rows.iter().all(|row| row.sum.quadratic.is_empty() && row.indicator.is_none())
        && program.columns.iter().all(|column| !column.integer)
}

/// Gives the reason in case the task is not settled.
pub(super) fn solve(
    api: &'static Api,
    candidates: &Candidates,
    worker: &mut Worker,
) -> Result<&'static str, Diagnostic> {
    let Candidates { task, program, sign, .. } = *candidates;
    let (board, hessian) = (&task.board, hessian(program, sign));
    if !is_convex(&hessian) {
        return Ok("the objective is not shown to be convex");
    }
    let count = program.columns.len();
    let gradients = |worker: &mut Worker| first_order::minimise(program, sign, &hessian, worker);
    let mut found = (count > FEW_COLUMNS).then(|| worker.at_most(FOR_GRADIENTS, gradients)).flatten();
    if found.is_none() && count <= MOST_COLUMNS {
        found = by_active_set(api, program, sign, &hessian, worker)?;
    }
    let Some(values) = found else { return Ok("its methods for quadratic programs found no solution") };
    candidates.offer_vertex(&values, worker);
    let cost = board.cost();
    if cost.is_finite()
        && let tangent = tangent(program, sign, &hessian, &values, cost)
        && let Finding::Optimum(least) = Relaxation::new(candidates.solver, &tangent, 1.0)?.solve(worker)?
    {
        let error = ACCURACY * cost.abs().max(1e-3);
        let bound = if least.bound >= cost - error { cost } else { least.bound - error };
        board.raise_bound_within(Scope::Rounded, bound, PROOF);
    }
    Ok("its solution of a quadratic program is not close enough for a proof")
}

fn by_active_set(
    api: &'static Api,
    program: &Program,
    sign: f64,
    hessian: &Hessian,
    worker: &mut Worker,
) -> Result<Option<Vec<f64>>, Diagnostic> {
    let mut model = Model::new(api, program, sign, false)?;
    model.set_hessian(hessian)?;
    let most = 1000 + 10 * (program.columns.len() + program.rows.len()).min(1 << 24) as i32;
    model.set(&[(c"qp_iteration_limit", Setting::Int(most)), (c"qp_regularization_value", Setting::Real(1e-12))])?;
    model.solve(worker)?;
    Ok((worker.spend(1000 * model.size) && model.has_solution()).then(|| model.values()))
}

fn hessian(program: &Program, sign: f64) -> Hessian {
    let mut columns = vec![BTreeMap::new(); program.columns.len()];
    for &(a, b, weight) in program.criteria.iter().take(1).flat_map(|criterion| &criterion.sum.quadratic) {
        let factor = if a == b { 2.0 } else { 1.0 };
        *columns[a.min(b).index()].entry(a.max(b).index()).or_insert(0.0) += factor * sign * weight;
    }
    columns.into_iter().map(|column| column.into_iter().filter(|entry| entry.1 != 0.0).collect()).collect()
}

/// The program with the tangent at `values` as its cost, within the bounds of the solutions that cost about `cost` at most.
fn tangent(program: &Program, sign: f64, hessian: &Hessian, values: &[f64], cost: f64) -> Program {
    let (mut slopes, mut constant) = program.costs(sign);
    for (column, &(row, weight)) in hessian.iter().enumerate().flat_map(|(at, all)| all.iter().map(move |it| (at, it)))
    {
        let weight = if row == column { weight / 2.0 } else { weight };
        slopes[column] += weight * values[row];
        slopes[row] += weight * values[column];
        constant -= weight * values[row] * values[column];
    }
    let linear = (0..).map(Col).zip(slopes).filter(|entry| entry.1 != 0.0).collect();
    let criterion = Criterion { sum: Polynomial { linear, quadratic: Vec::new() }, constant };
    let mut tangent = Program { criteria: vec![criterion], ..program.clone() };
    let implied = program.implied_bounds(sign, cost + 1e-3 * cost.abs().max(1.0));
    for (column, implied) in tangent.columns.iter_mut().zip(implied).filter(|it| it.1.lower <= it.1.upper) {
        column.bounds = implied;
    }
    tangent
}

/// A diagonal that outweighs the rest shows it at once. Otherwise Cholesky's factors must exist.
fn is_convex(hessian: &Hessian) -> bool {
    let (mut diagonal, mut others) = (vec![0.0; hessian.len()], vec![0.0; hessian.len()]);
    let entries = || hessian.iter().enumerate().flat_map(|(at, all)| all.iter().map(move |it| (at, it.0, it.1)));
    for (column, row, weight) in entries() {
        if row == column {
            diagonal[column] = weight;
        } else {
            [row, column].into_iter().for_each(|at| others[at] += weight.abs());
        }
    }
    if diagonal.iter().zip(&others).all(|(own, others)| own >= others) {
        return true;
    }
    let coupled: Vec<usize> = (0..hessian.len()).filter(|&at| others[at] > 0.0).collect();
    if coupled.len() > LARGEST_DENSE
        || diagonal.iter().any(|&own| own < 0.0)
        || coupled.iter().any(|&at| diagonal[at] == 0.0)
    {
        return false;
    }
    let mut rows: Vec<Vec<f64>> = (0..coupled.len()).map(|at| vec![0.0; at + 1]).collect();
    for (column, row, weight) in entries() {
        if let (Ok(across), Ok(down)) = (coupled.binary_search(&column), coupled.binary_search(&row)) {
            rows[down][across] = weight / diagonal[row].sqrt() / diagonal[column].sqrt();
        }
    }
    (0..rows.len()).all(|at| {
        let (done, rest) = rows.split_at_mut(at);
        let row = &mut rest[0];
        for (across, earlier) in done.iter().enumerate() {
            let known: f64 = row[..across].iter().zip(earlier).map(|(a, b)| a * b).sum();
            row[across] = (row[across] - known) / earlier[across];
        }
        row[at] = (row[at] + ROUNDING - row[..at].iter().map(|it| it * it).sum::<f64>()).sqrt();
        row[at] > 0.0
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn convexity_is_told_in_any_units() {
        let pair = |a: f64, b: f64, c: f64| is_convex(&vec![vec![(0, a), (1, b)], vec![(1, c)]]);
        assert!(pair(2.0, -2.0, 2.0) && pair(1.0, 3.0, 9.0) && pair(1e-8, 1.0, 1e8));
        assert!(!pair(1.0, 3.0, 8.999) && !pair(1e-8, 1.001, 1e8) && !pair(0.0, 1e-9, 1.0));
        assert!(!is_convex(&vec![vec![(0, -1e-12)]]));
    }
}
