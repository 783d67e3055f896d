//! A safe handle on SCIP's simplex alone, which unlike its branch and bound gives a basis and a multiplier for every row.
#![expect(unsafe_code, reason = "calls SCIP")]

use std::ffi::c_int;
use std::ptr::{null, null_mut};

use super::library::{Api, Handle, NAME, OKAY, check};
use crate::ir::Bounds;
use crate::ir::linear::Program;
use crate::solve::exact::Place;
use crate::solve::linear::{Guess, HUGE, Simplex};
use crate::solve::worker::Worker;
use crate::source::Diagnostic;

const PRESOLVING: c_int = 3;
const FEASIBILITY_TOLERANCE: c_int = 6;
const OPTIMALITY_TOLERANCE: c_int = 7;
const ITERATION_LIMIT: c_int = 10;
const TIME_LIMIT: c_int = 11;
const WALL_CLOCK: (c_int, c_int) = (16, 2);

/// A linear program that is minimised. `lp` is null or valid, and has this many columns and rows.
pub(super) struct Linear {
    api: &'static Api,
    lp: Handle,
    columns: usize,
    rows: usize,
    /// The steps of work in one iteration.
    price: u64,
}

impl Drop for Linear {
    fn drop(&mut self) {
        if !self.lp.is_null() {
            // SAFETY: the solver is ours, and nothing uses it afterwards.
            unsafe { (self.api.lp_free)(&mut self.lp) };
        }
    }
}

impl Linear {
    /// The linear rows of a program, with `sign` times its first criterion as the cost.
    pub fn new(api: &'static Api, program: &Program, sign: f64) -> Result<Self, Diagnostic> {
        let (columns, rows, price) = (program.columns.len(), program.rows.len(), super::iteration_price(program));
        let mut simplex = Linear { api, lp: null_mut(), columns, rows, price };
        // SAFETY: this fills the handle, which the calls after it use only if it succeeded. Without a message handler
        // nothing is printed.
        unsafe {
            check((api.lp_create)(&mut simplex.lp, null_mut(), NAME.as_ptr(), 1))?;
            check((api.lp_set_int)(simplex.lp, WALL_CLOCK.0, WALL_CLOCK.1))?;
        }
        simplex.load(program, &program.costs(sign).0)?;
        Ok(simplex)
    }

    /// An end that is too large to compute with is none, or if it forces a value, as large as can be.
    fn ends(&self, Bounds { lower, upper }: Bounds) -> (f64, f64) {
        // SAFETY: the solver is valid.
        let infinity = unsafe { (self.api.lp_infinity)(self.lp) };
        let end = |end: f64| if end >= 1e3 * HUGE { infinity } else { end.max(-1e3 * HUGE) };
        (-end(-lower), end(upper))
    }

    fn load(&self, program: &Program, costs: &[f64]) -> Result<(), Diagnostic> {
        let (lower, upper): (Vec<f64>, Vec<f64>) =
            program.columns.iter().map(|column| self.ends(column.bounds)).unzip();
        let (least, most): (Vec<f64>, Vec<f64>) =
            program.rows.iter().map(|row| self.ends(Bounds::new(row.lower, row.upper))).unzip();
        let (mut starts, mut columns, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        for row in &program.rows {
            starts.push(columns.len() as c_int);
            columns.extend(row.sum.linear.iter().map(|entry| entry.0.0 as c_int));
            weights.extend(row.sum.linear.iter().map(|entry| entry.1));
        }
        let count = c_int::try_from(columns.len())
            .map_err(|_| Diagnostic::error("limit::exceeded", "the model is too large for SCIP"))?;
        let (api, lp, unnamed, width, height) =
            (self.api, self.lp, null_mut(), self.columns as c_int, self.rows as c_int);
        // SAFETY: each array has the length that goes with it, and every index is that of a column.
        unsafe {
            let (costs, lower, upper) = (costs.as_ptr(), lower.as_ptr(), upper.as_ptr());
            check((api.lp_add_columns)(lp, width, costs, lower, upper, unnamed, 0, null(), null(), null()))?;
            let (starts, columns, weights) = (starts.as_ptr(), columns.as_ptr(), weights.as_ptr());
            check((api.lp_add_rows)(
                lp,
                height,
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

    fn guess(&self) -> Guess {
        let (api, lp, mut columns, mut rows) = (self.api, self.lp, vec![0.0; self.columns], vec![0.0; self.rows]);
        let (by_column, by_row, none) = (columns.as_mut_ptr(), rows.as_mut_ptr(), null_mut());
        // SAFETY: the solver is valid, and each array has an element for every column or row.
        unsafe {
            if (api.lp_is_optimal)(lp) != 0 && (api.lp_solution)(lp, none, by_column, by_row, none, none) == OKAY {
                Guess::Optimal(columns, rows)
            } else if (api.lp_has_dual_ray)(lp) != 0 && (api.lp_dual_ray)(lp, by_row) == OKAY {
                Guess::Infeasible(rows)
            } else if (api.lp_has_primal_ray)(lp) != 0 && (api.lp_primal_ray)(lp, by_column) == OKAY {
                Guess::Unbounded(columns)
            } else {
                Guess::Nothing
            }
        }
    }
}

impl Simplex for Linear {
    fn set_bounds(&mut self, column: usize, bounds: Bounds) -> Result<(), Diagnostic> {
        assert!(column < self.columns);
        let (lower, upper) = self.ends(bounds);
        // SAFETY: the solver is valid and has that column, and each array has one element.
        check(unsafe { (self.api.lp_set_bounds)(self.lp, 1, &(column as c_int), &lower, &upper) })
    }

    fn solve(&mut self, tolerance: f64, worker: &mut Worker) -> Result<Guess, Diagnostic> {
        let (api, lp) = (self.api, self.lp);
        // Presolving leaves no ray, and only the primal simplex finds a direction that improves for ever.
        for method in [api.lp_solve, api.lp_solve, api.lp_solve_primal] {
            let mut iterations = 0;
            // In numerical trouble the simplex can go round in circles.
            let most = (worker.remaining() / self.price).min(1000 + 50 * (self.rows + self.columns) as u64);
            // SAFETY: the solver is valid.
            let is_solved = unsafe {
                check((api.lp_set_real)(lp, FEASIBILITY_TOLERANCE, tolerance))?;
                check((api.lp_set_real)(lp, OPTIMALITY_TOLERANCE, tolerance))?;
                check((api.lp_set_int)(lp, ITERATION_LIMIT, most.min(c_int::MAX as u64) as c_int))?;
                if let Some(time) = worker.deadline.remaining() {
                    check((api.lp_set_real)(lp, TIME_LIMIT, time.as_secs_f64().max(1e-3)))?;
                }
                let code = method(lp);
                check((api.lp_iterations)(lp, &mut iterations))?;
                code == OKAY
            };
            let goes_on = worker.spend((1 + iterations as u64) * self.price);
            let guess = if is_solved { self.guess() } else { Guess::Nothing };
            // SAFETY: the solver is valid.
            check(unsafe { (api.lp_set_int)(lp, PRESOLVING, 0) })?;
            if !goes_on || !matches!(guess, Guess::Nothing) {
                return Ok(guess);
            }
        }
        Ok(Guess::Nothing)
    }

    fn basis(&self) -> Vec<Place> {
        let mut places = vec![0; self.columns + self.rows];
        let (columns, rows) = places.split_at_mut(self.columns);
        // SAFETY: the solver is valid, and each array has an element for every column or row.
        let code = unsafe { (self.api.lp_basis)(self.lp, columns.as_mut_ptr(), rows.as_mut_ptr()) };
        let place = |code: &c_int| match code {
            1 => Place::Basic,
            2 => Place::Upper,
            _ => Place::Lower,
        };
        places.iter().filter(|_| code == OKAY).map(place).collect()
    }
}
