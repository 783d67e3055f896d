//! Solves a linear program with SCIP's simplex alone, which unlike its branch and bound gives a dual for every row.
#![expect(unsafe_code, reason = "calls SCIP")]

use std::ffi::c_int;
use std::ptr::{null, null_mut};

use super::library::{Api, Handle, NAME, check};
use super::model::HUGE;
use crate::ir::linear::Program;
use crate::solve::worker::Worker;
use crate::source::Diagnostic;

const FEASIBILITY_TOLERANCE: c_int = 6;
const OPTIMALITY_TOLERANCE: c_int = 7;
const ITERATION_LIMIT: c_int = 10;
const TIME_LIMIT: c_int = 11;
const WALL_CLOCK: (c_int, c_int) = (16, 2);

/// An optimum of `sign` times the first criterion.
pub(super) struct Optimum {
    pub values: Vec<f64>,
    /// By row.
    pub duals: Vec<f64>,
    pub reduced_costs: Vec<f64>,
}

/// `lp` is null or valid.
struct Simplex {
    api: &'static Api,
    lp: Handle,
}

impl Drop for Simplex {
    fn drop(&mut self) {
        if !self.lp.is_null() {
            // SAFETY: the solver is ours, and nothing uses it afterwards.
            unsafe { (self.api.lp_free)(&mut self.lp) };
        }
    }
}

/// The optimum of a program without integers, products or indicators, if it has one and the worker may go on so long.
pub(super) fn solve(
    api: &'static Api,
    program: &Program,
    sign: f64,
    worker: &mut Worker,
) -> Result<Option<Optimum>, Diagnostic> {
    let mut simplex = Simplex { api, lp: null_mut() };
    // SAFETY: this fills the handle; without a message handler nothing is printed.
    check(unsafe { (api.lp_create)(&mut simplex.lp, null_mut(), NAME.as_ptr(), 1) })?;
    simplex.load(program, sign)?;
    let (lp, price) = (simplex.lp, super::iteration_price(program));
    let columns = vec![0.0; program.columns.len()];
    let mut optimum = Optimum { values: columns.clone(), duals: vec![0.0; program.rows.len()], reduced_costs: columns };
    let mut iterations = 0;
    // SAFETY: the solver is valid, and each array has an element for every column or row.
    unsafe {
        check((api.lp_set_real)(lp, FEASIBILITY_TOLERANCE, 1e-7))?;
        check((api.lp_set_real)(lp, OPTIMALITY_TOLERANCE, 1e-7))?;
        check((api.lp_set_int)(lp, ITERATION_LIMIT, (worker.remaining() / price).min(c_int::MAX as u64) as c_int))?;
        if let Some(time) = worker.deadline.remaining() {
            check((api.lp_set_int)(lp, WALL_CLOCK.0, WALL_CLOCK.1))?;
            check((api.lp_set_real)(lp, TIME_LIMIT, time.as_secs_f64().max(1e-3)))?;
        }
        check((api.lp_solve)(lp))?;
        check((api.lp_iterations)(lp, &mut iterations))?;
        let _ = worker.spend(iterations as u64 * price);
        if (api.lp_is_optimal)(lp) == 0 {
            return Ok(None);
        }
        let Optimum { values, duals, reduced_costs } = &mut optimum;
        check((api.lp_solution)(
            lp,
            null_mut(),
            values.as_mut_ptr(),
            duals.as_mut_ptr(),
            null_mut(),
            reduced_costs.as_mut_ptr(),
        ))?;
    }
    Ok(Some(optimum))
}

impl Simplex {
    fn load(&self, program: &Program, sign: f64) -> Result<(), Diagnostic> {
        // SAFETY: the solver is valid.
        let infinity = unsafe { (self.api.lp_infinity)(self.lp) };
        let ends = |lower: f64, upper: f64| {
            (if lower <= -HUGE { -infinity } else { lower }, if upper >= HUGE { infinity } else { upper })
        };
        let mut costs = vec![0.0; program.columns.len()];
        for &(column, cost) in program.criteria.iter().take(1).flat_map(|criterion| &criterion.sum.linear) {
            costs[column.index()] += sign * cost;
        }
        let (lower, upper): (Vec<f64>, Vec<f64>) =
            program.columns.iter().map(|column| ends(column.bounds.lower, column.bounds.upper)).unzip();
        let (least, most): (Vec<f64>, Vec<f64>) = program.rows.iter().map(|row| ends(row.lower, row.upper)).unzip();
        let (mut starts, mut columns, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        for row in &program.rows {
            starts.push(columns.len() as c_int);
            columns.extend(row.sum.linear.iter().map(|entry| entry.0.0 as c_int));
            weights.extend(row.sum.linear.iter().map(|entry| entry.1));
        }
        let count = c_int::try_from(columns.len())
            .map_err(|_| Diagnostic::error("limit::exceeded", "the model is too large for SCIP"))?;
        let (api, lp, unnamed) = (self.api, self.lp, null_mut());
        // SAFETY: each array has the length that goes with it, and every index is that of a column.
        unsafe {
            check((api.lp_add_columns)(
                lp,
                costs.len() as c_int,
                costs.as_ptr(),
                lower.as_ptr(),
                upper.as_ptr(),
                unnamed,
                0,
                null(),
                null(),
                null(),
            ))?;
            let (starts, columns, weights) = (starts.as_ptr(), columns.as_ptr(), weights.as_ptr());
            check((api.lp_add_rows)(
                lp,
                least.len() as c_int,
                least.as_ptr(),
                most.as_ptr(),
                unnamed,
                count,
                starts,
                columns,
                weights,
            ))
        }
    }
}
