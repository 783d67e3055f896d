//! A safe handle on one HiGHS instance, which minimises over the linear rows of a program and never prints.
#![expect(unsafe_code, reason = "calls HiGHS")]

use std::ffi::{CStr, c_int};
use std::ptr::{null, null_mut};

use super::library::{Api, ERROR, Handle};
use crate::ir::Bounds;
use crate::ir::linear::{Program, Row};
use crate::solve::exact::Place;
use crate::source::Diagnostic;

const BY_ROWS: c_int = 2;
const MINIMISE: c_int = 1;
const TRIANGULAR: c_int = 1;
const FEASIBLE: c_int = 2;

/// The value of an option.
#[derive(Clone, Copy)]
pub(super) enum Setting {
    Flag(bool),
    Int(i32),
    Real(f64),
    Text(&'static CStr),
}

/// An instance with a program in it. `highs` is valid from `new` until the drop, and has this many columns and rows.
pub(super) struct Model {
    pub api: &'static Api,
    pub highs: Handle,
    pub columns: usize,
    rows: usize,
    /// The number of columns and coefficients.
    pub size: u64,
}

impl Drop for Model {
    fn drop(&mut self) {
        // SAFETY: the instance is ours, and nothing uses it afterwards.
        unsafe { (self.api.destroy)(self.highs) };
    }
}

/// Rows as HiGHS takes them.
#[derive(Default)]
struct Sparse {
    lower: Vec<f64>,
    upper: Vec<f64>,
    starts: Vec<c_int>,
    columns: Vec<c_int>,
    weights: Vec<f64>,
}

impl Sparse {
    fn of(rows: &[Row]) -> Result<Sparse, Diagnostic> {
        let mut sparse = Sparse::default();
        for row in rows {
            sparse.lower.push(row.lower);
            sparse.upper.push(row.upper);
            sparse.starts.push(sparse.columns.len() as c_int);
            sparse.columns.extend(row.sum.linear.iter().map(|entry| entry.0.0 as c_int));
            sparse.weights.extend(row.sum.linear.iter().map(|entry| entry.1));
        }
        let too_large = |_| Diagnostic::error("limit::exceeded", "the model is too large for HiGHS");
        c_int::try_from(sparse.columns.len()).map(|_| sparse).map_err(too_large)
    }
}

fn check(code: c_int) -> Result<(), Diagnostic> {
    let refusal = || Diagnostic::warning("solve::undecided", "HiGHS cannot take this model's numbers");
    if code == ERROR { Err(refusal()) } else { Ok(()) }
}

impl Model {
    /// Minimises `sign` times the linear part of the first criterion. Integers are floats unless it is `integral`.
    pub fn new(api: &'static Api, program: &Program, sign: f64, integral: bool) -> Result<Model, Diagnostic> {
        let (columns, rows, size) = (program.columns.len(), program.rows.len(), program.size() as u64);
        // SAFETY: this takes nothing, and aborts rather than fail.
        let mut model = Model { api, highs: unsafe { (api.create)() }, columns, rows, size };
        model.set(&[(c"output_flag", Setting::Flag(false)), (c"threads", Setting::Int(1))])?;
        let ((costs, constant), sparse) = (program.costs(sign), Sparse::of(&program.rows)?);
        let (lower, upper): (Vec<f64>, Vec<f64>) =
            program.columns.iter().map(|column| (column.bounds.lower, column.bounds.upper)).unzip();
        let kinds: Vec<c_int> = program.columns.iter().map(|column| (integral && column.integer).into()).collect();
        // SAFETY: each array has the length that goes with it, and is copied. HiGHS checks the indices.
        check(unsafe {
            (api.pass_model)(
                model.highs,
                columns as c_int,
                rows as c_int,
                sparse.columns.len() as c_int,
                BY_ROWS,
                MINIMISE,
                constant,
                costs.as_ptr(),
                lower.as_ptr(),
                upper.as_ptr(),
                sparse.lower.as_ptr(),
                sparse.upper.as_ptr(),
                sparse.starts.as_ptr(),
                sparse.columns.as_ptr(),
                sparse.weights.as_ptr(),
                if kinds.contains(&1) { kinds.as_ptr() } else { null() },
            )
        })?;
        Ok(model)
    }

    pub fn set(&mut self, settings: &[(&CStr, Setting)]) -> Result<(), Diagnostic> {
        for &(name, value) in settings {
            // SAFETY: the instance is valid; an unknown name or a value out of range gives an error code.
            let code = unsafe {
                match value {
                    Setting::Flag(flag) => (self.api.set_bool)(self.highs, name.as_ptr(), flag.into()),
                    Setting::Int(number) => (self.api.set_int)(self.highs, name.as_ptr(), number),
                    Setting::Real(number) => (self.api.set_real)(self.highs, name.as_ptr(), number),
                    Setting::Text(text) => (self.api.set_text)(self.highs, name.as_ptr(), text.as_ptr()),
                }
            };
            check(code).map_err(|_| Diagnostic::internal(format!("HiGHS refuses its option {name:?}")))?;
        }
        Ok(())
    }

    /// Adds half of `x Q x` to the cost. For each column, `lower` has the entries of `Q` on and below the diagonal.
    pub fn set_hessian(&mut self, lower: &[Vec<(usize, f64)>]) -> Result<(), Diagnostic> {
        assert_eq!(lower.len(), self.columns);
        let (mut starts, mut rows, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        for column in lower {
            starts.push(rows.len() as c_int);
            rows.extend(column.iter().map(|entry| entry.0 as c_int));
            weights.extend(column.iter().map(|entry| entry.1));
        }
        let (width, count) = (self.columns as c_int, rows.len() as c_int);
        // SAFETY: each array has the length that goes with it, and is copied.
        check(unsafe {
            (self.api.pass_hessian)(
                self.highs,
                width,
                count,
                TRIANGULAR,
                starts.as_ptr(),
                rows.as_ptr(),
                weights.as_ptr(),
            )
        })
    }

    pub fn add_rows(&mut self, rows: &[Row]) -> Result<(), Diagnostic> {
        let Sparse { lower, upper, starts, columns, weights } = Sparse::of(rows)?;
        if rows.is_empty() {
            return Ok(());
        }
        let (height, count) = (rows.len() as c_int, columns.len() as c_int);
        // Counted first, so that no array for HiGHS to fill is ever too short.
        (self.rows, self.size) = (self.rows + rows.len(), self.size + count as u64);
        let (starts, columns, weights) = (starts.as_ptr(), columns.as_ptr(), weights.as_ptr());
        // SAFETY: each array has the length that goes with it, and is copied.
        check(unsafe {
            (self.api.add_rows)(self.highs, height, lower.as_ptr(), upper.as_ptr(), count, starts, columns, weights)
        })
    }

    pub fn set_bounds(&mut self, column: usize, bounds: Bounds) -> Result<(), Diagnostic> {
        // SAFETY: the instance is valid, and checks the index.
        check(unsafe { (self.api.set_bounds)(self.highs, column as c_int, bounds.lower, bounds.upper) })
    }

    pub fn set_cost(&mut self, column: usize, cost: f64) -> Result<(), Diagnostic> {
        // SAFETY: the instance is valid, and checks the index.
        check(unsafe { (self.api.set_cost)(self.highs, column as c_int, cost) })
    }

    /// Gives a branch and cut its first solution, if there is a value for every column.
    pub fn start_at(&mut self, values: &[f64]) {
        if values.len() == self.columns {
            // SAFETY: the array has an element for every column, and the others may be null.
            unsafe { (self.api.set_solution)(self.highs, values.as_ptr(), null(), null(), null()) };
        }
    }

    /// HiGHS makes a basis of places that are none.
    pub fn set_basis(&mut self, places: &[Place]) {
        let code = |place: &Place| match place {
            Place::Lower => 0,
            Place::Basic => 1,
            Place::Upper => 2,
        };
        let codes: Vec<c_int> = places.iter().map(code).collect();
        if codes.len() == self.columns + self.rows {
            // SAFETY: each array has an element for every column or row.
            unsafe { (self.api.set_basis)(self.highs, codes.as_ptr(), codes[self.columns..].as_ptr()) };
        }
    }

    /// The places of the columns, then of the rows.
    pub fn basis(&self) -> Vec<Place> {
        let mut codes = vec![0; self.columns + self.rows];
        let (columns, rows) = codes.split_at_mut(self.columns);
        // SAFETY: each array has an element for every column or row.
        unsafe { (self.api.basis)(self.highs, columns.as_mut_ptr(), rows.as_mut_ptr()) };
        let place = |code: c_int| match code {
            1 => Place::Basic,
            2 => Place::Upper,
            _ => Place::Lower,
        };
        codes.into_iter().map(place).collect()
    }

    /// The cost of the last solution.
    pub fn cost(&self) -> f64 {
        // SAFETY: the instance is valid.
        unsafe { (self.api.cost)(self.highs) }
    }

    /// Whether the last run has left values that meet the rows.
    pub fn has_solution(&self) -> bool {
        let mut status = 0;
        // SAFETY: the instance is valid.
        let code = unsafe { (self.api.int_info)(self.highs, c"primal_solution_status".as_ptr(), &mut status) };
        code != ERROR && status == FEASIBLE
    }

    /// The bound at which the last branch and cut ended, if that is finite.
    pub fn bound(&self) -> Option<f64> {
        let mut bound = f64::NAN;
        // SAFETY: the instance is valid.
        let code = unsafe { (self.api.real_info)(self.highs, c"mip_dual_bound".as_ptr(), &mut bound) };
        (code == 0 && bound.is_finite()).then_some(bound)
    }

    /// One of the four parts of the last solution.
    fn part(&self, which: usize, length: usize) -> Vec<f64> {
        let (mut part, mut all) = (vec![0.0; length], [null_mut(); 4]);
        all[which] = part.as_mut_ptr();
        // SAFETY: the callers give the length of that part, and the others may be null.
        unsafe { (self.api.solution)(self.highs, all[0], all[1], all[2], all[3]) };
        part
    }

    pub fn values(&self) -> Vec<f64> {
        self.part(0, self.columns)
    }

    pub fn reduced_costs(&self) -> Vec<f64> {
        self.part(1, self.columns)
    }

    pub fn multipliers(&self) -> Vec<f64> {
        self.part(3, self.rows)
    }

    /// The multipliers of the rows that show that there is no solution, if the last run has found them.
    pub fn dual_ray(&mut self) -> Option<Vec<f64>> {
        self.ray(self.api.dual_ray, self.rows)
    }

    /// The direction in which the cost falls for ever, if the last run has found it.
    pub fn primal_ray(&mut self) -> Option<Vec<f64>> {
        self.ray(self.api.primal_ray, self.columns)
    }

    fn ray(
        &mut self,
        get: unsafe extern "C" fn(Handle, *mut c_int, *mut f64) -> c_int,
        length: usize,
    ) -> Option<Vec<f64>> {
        let (mut has, mut ray) = (0, vec![0.0; length]);
        // SAFETY: the array has the ray's length. Asked without one, HiGHS only says whether it need not solve again.
        let is_found = unsafe {
            length > 0
                && get(self.highs, &mut has, null_mut()) != ERROR
                && has != 0
                && get(self.highs, &mut has, ray.as_mut_ptr()) != ERROR
        };
        (is_found && has != 0).then_some(ray)
    }

    /// After an optimum: the range of each column's cost, then of each row's activity.
    pub fn ranges(&mut self) -> Option<Vec<Bounds>> {
        let (mut lower, mut upper) = (vec![0.0; self.columns + self.rows], vec![0.0; self.columns + self.rows]);
        let [(cost_down, row_down), (cost_up, row_up)] = [&mut lower, &mut upper].map(|ends| {
            let (columns, rows) = ends.split_at_mut(self.columns);
            (columns.as_mut_ptr(), rows.as_mut_ptr())
        });
        let (f, i) = (null_mut(), null_mut());
        // SAFETY: each array has an element for every column or row, and what is not wanted may be null.
        let code = unsafe {
            (self.api.ranging)(
                self.highs, cost_up, f, i, i, cost_down, f, i, i, f, f, i, i, f, f, i, i, row_up, f, i, i, row_down, f,
                i, i,
            )
        };
        (code != ERROR).then(|| lower.into_iter().zip(upper).map(|(lower, upper)| Bounds::new(lower, upper)).collect())
    }
}
