//! A safe handle on one SCIP instance, which minimises a program's first criterion.
#![expect(unsafe_code, reason = "calls SCIP")]

use std::cell::RefCell;
use std::ffi::{CStr, c_int, c_uint};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr::{null, null_mut};

use super::library::{Api, Code, Handle, NAME, OKAY, check, scip};
use crate::ir::Bounds;
use crate::ir::flat::{Col, Operation};
use crate::ir::linear::{Polynomial, Program, Row};
use crate::solve::linear::HUGE;
use crate::source::Diagnostic;

/// SCIP's infinity.
const INFINITY: f64 = 1e20;

const STAGE_SOLVING: c_int = 9;
/// A round of presolving, a node solved, a linear program solved, or a better solution.
const EVENTS: u64 = 0x4_0000 | 0x70_0000 | 0x600_0000 | 0x1000_0000;
/// Before a node, and in its loop of cuts.
const HEURISTIC_TIMING: c_uint = 0x1 | 0x2;
const DID_NOT_FIND: c_int = 3;

/// The value of a parameter.
#[derive(Clone, Copy)]
pub(super) enum Setting {
    Flag(bool),
    Int(i32),
    Real(f64),
}

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    /// No solution is better than the best one or the limit, if there is either.
    Exhausted,
    /// The relaxation is unbounded; there may be no solution.
    NoLeast,
    Stopped,
}

/// When a watcher is called.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Moment {
    /// It may look at solutions.
    Event,
    /// It may also read the bound, and give SCIP solutions and limits.
    Between,
}

/// Is called often while SCIP solves, and says whether to go on.
pub(super) type Watcher<'a> = dyn FnMut(&Model, Moment) -> Result<bool, Diagnostic> + 'a;

/// An instance with a problem in it. `scip` is valid from `new` until the drop, and owns all the other handles.
pub(super) struct Model {
    api: &'static Api,
    scip: Handle,
    variables: Vec<Handle>,
}

/// An end as SCIP takes it.
pub(super) fn finite(end: f64, sign: f64) -> f64 {
    if sign * end >= HUGE { sign * INFINITY } else { end }
}

impl Model {
    /// Minimises `sign` times the first criterion, or nothing if `sign` is 0.
    pub fn new(
        api: &'static Api,
        program: &Program,
        sign: f64,
        settings: &[(&CStr, Setting)],
    ) -> Result<Self, Diagnostic> {
        let mut model = Self { api, scip: null_mut(), variables: Vec::new() };
        // SAFETY: `create` fills the handle, which the calls after it use only if it succeeded.
        unsafe {
            check((api.create)(&mut model.scip))?;
            (api.set_quiet)(model.scip, 1);
            check((api.include_default_plugins)(model.scip))?;
        }
        let always =
            [c"misc/catchctrlc", c"misc/usevartable", c"misc/useconstable"].map(|name| (name, Setting::Flag(false)));
        always.iter().chain(settings).try_for_each(|&(name, value)| model.set(name, value))?;
        // SAFETY: the instance is valid, and copies the name.
        check(unsafe { (api.create_problem)(model.scip, NAME.as_ptr()) })?;
        model.load(program, sign)?;
        Ok(model)
    }

    fn set(&self, name: &CStr, value: Setting) -> Result<(), Diagnostic> {
        // SAFETY: the instance is valid; an unknown name or a value out of range gives an error code.
        check(unsafe {
            match value {
                Setting::Flag(flag) => (self.api.set_bool)(self.scip, name.as_ptr(), flag.into()),
                Setting::Int(number) => (self.api.set_int)(self.scip, name.as_ptr(), number),
                Setting::Real(number) => (self.api.set_real)(self.scip, name.as_ptr(), number),
            }
        })
    }

    fn load(&mut self, program: &Program, sign: f64) -> Result<(), Diagnostic> {
        let criterion = program.criteria.first().filter(|_| sign != 0.0);
        for (column, cost) in program.columns.iter().zip(program.costs(sign).0) {
            self.add_variable(
                column.bounds,
                if column.is_binary() {
                    0
                } else if column.integer {
                    1
                } else {
                    3
                },
                cost,
            )?;
        }
        program.rows.iter().try_for_each(|row| self.add_row(row))?;
        program.functions.iter().try_for_each(|&(column, operation)| self.add_function(column, operation))?;
        let Some(criterion) = criterion else { return Ok(()) };
        if !criterion.sum.quadratic.is_empty() {
            // SCIP's objective is linear, so one more variable bounds the products.
            let above = self.add_variable(Bounds::ALL, 3, 1.0)?;
            let quadratic = criterion.sum.quadratic.iter().map(|&(a, b, weight)| (a, b, sign * weight)).collect();
            let sum = Polynomial { linear: [(above, -1.0)].into_iter().collect(), quadratic };
            self.add_row(&Row { sum, lower: f64::NEG_INFINITY, upper: 0.0, indicator: None, source: None })?;
        }
        // SAFETY: the instance is valid.
        check(unsafe { (self.api.add_offset)(self.scip, sign * criterion.constant) })
    }

    fn add_variable(&mut self, bounds: Bounds, kind: c_int, cost: f64) -> Result<Col, Diagnostic> {
        let (api, mut variable) = (self.api, null_mut());
        let (lower, upper) = (finite(bounds.lower, -1.0), finite(bounds.upper, 1.0));
        // SAFETY: SCIP makes up a name for a null one. The problem keeps the variable alive once we release it.
        unsafe {
            check((api.create_variable)(self.scip, &mut variable, null(), lower, upper, cost, kind))?;
            check((api.add_variable)(self.scip, variable))?;
            self.variables.push(variable);
            check((api.release_variable)(self.scip, &mut variable))?;
        }
        Ok(Col(self.variables.len() as u32 - 1))
    }

    fn variable(&self, column: Col) -> Handle {
        self.variables[column.index()]
    }

    fn add_row(&self, row: &Row) -> Result<(), Diagnostic> {
        let (api, scip, name, mut constraint) = (self.api, self.scip, c"".as_ptr(), null_mut());
        // An indicator's row has an upper end.
        let sign = if row.indicator.is_some() && row.lower.is_finite() { -1.0 } else { 1.0 };
        let entries = row.sum.linear.iter().map(|&(column, weight)| (self.variable(column), sign * weight));
        let (variables, weights): (Vec<Handle>, Vec<f64>) = entries.unzip();
        let products = row.sum.quadratic.iter().map(|&(a, b, weight)| (self.variable(a), self.variable(b), weight));
        let (left, right, factors): (Vec<Handle>, Vec<Handle>, Vec<f64>) = products.collect();
        let (count, lower, upper) = (variables.len() as c_int, finite(row.lower, -1.0), finite(row.upper, 1.0));
        let (variables, weights) = (variables.as_ptr(), weights.as_ptr());
        // SAFETY: each array has the length that goes with it and outlives the call, which copies it.
        unsafe {
            check(if let Some((column, truth)) = row.indicator {
                let mut switch = self.variable(column);
                if !truth {
                    check((api.negated_variable)(scip, switch, &mut switch))?;
                }
                let most = if sign < 0.0 { -lower } else { upper };
                (api.create_indicator)(scip, &mut constraint, name, switch, count, variables, weights, most)
            } else if factors.is_empty() {
                (api.create_linear)(scip, &mut constraint, name, count, variables, weights, lower, upper)
            } else {
                let (products, left, right, factors) =
                    (factors.len() as c_int, left.as_ptr(), right.as_ptr(), factors.as_ptr());
                (api.create_quadratic)(
                    scip,
                    &mut constraint,
                    name,
                    count,
                    variables,
                    weights,
                    products,
                    left,
                    right,
                    factors,
                    lower,
                    upper,
                )
            })?;
            check((api.add_constraint)(scip, constraint))?;
            check((api.release_constraint)(scip, &mut constraint))
        }
    }

    fn add_function(&self, column: Col, operation: Operation) -> Result<(), Diagnostic> {
        let (api, scip, none) = (self.api, self.scip, null_mut());
        let (mut argument, mut function, mut constraint) = (null_mut(), null_mut(), null_mut());
        // SAFETY: each handle is filled before it is used, and the constraint keeps the expressions alive.
        unsafe {
            check((api.variable_expression)(scip, &mut argument, self.variable(operation.operands()[0]), none, none))?;
            check(match operation {
                Operation::Power(_, exponent) => {
                    (api.power_expression)(scip, &mut function, argument, exponent, none, none)
                }
                Operation::Exp(_) => (api.exp_expression)(scip, &mut function, argument, none, none),
                Operation::Ln(_) => (api.log_expression)(scip, &mut function, argument, none, none),
                Operation::Product(..) => return Err(Diagnostic::internal("a product is among a program's functions")),
            })?;
            check((api.create_nonlinear)(scip, &mut constraint, c"".as_ptr(), function, 0.0, 0.0))?;
            check((api.add_to_nonlinear)(scip, constraint, self.variable(column), -1.0))?;
            check((api.add_constraint)(scip, constraint))?;
            check((api.release_constraint)(scip, &mut constraint))?;
            check((api.release_expression)(scip, &mut function))?;
            check((api.release_expression)(scip, &mut argument))
        }
    }

    pub fn solve(self, watcher: &mut Watcher) -> Result<(Solved, End), Diagnostic> {
        let call = RefCell::new(Call { model: &self, watcher, failure: None });
        let (api, scip, name) = (self.api, self.scip, NAME.as_ptr());
        let (data, mut handler, mut heuristic) = ((&raw const call).cast_mut().cast(), null_mut(), null_mut());
        // SAFETY: `call` outlives the solve. No callback comes after it: the events and the heuristic belong to
        // solving alone, and a `Solved` cannot solve again.
        let (code, status) = unsafe {
            check((api.include_event_handler)(scip, &mut handler, name, name, on_event, null_mut()))?;
            let (first, always, timing) = (10_000_000, 1, HEURISTIC_TIMING);
            check((api.include_heuristic)(
                scip,
                &mut heuristic,
                name,
                name,
                b'@' as _,
                first,
                always,
                0,
                -1,
                timing,
                0,
                between,
                data,
            ))?;
            check((api.transform)(scip))?;
            check((api.catch_event)(scip, EVENTS, handler, data, null_mut()))?;
            ((api.solve)(scip), (api.status)(scip))
        };
        if let Some(failure) = call.into_inner().failure {
            return Err(failure.unwrap_or_else(|panic| resume_unwind(panic)));
        }
        check(code)?;
        let end = match status {
            // Optimal, infeasible, or within the gap that was set.
            1 | 2 | 25 => End::Exhausted,
            3 | 4 => End::NoLeast,
            _ => End::Stopped,
        };
        Ok((Solved(self), end))
    }

    /// The cost of the solution at this rank, from 0 for the best.
    pub fn cost(&self, rank: usize) -> Option<f64> {
        // SAFETY: the solution is one of this instance's.
        self.solution(rank).map(|solution| unsafe { (self.api.solution_cost)(self.scip, solution) })
    }

    fn solution(&self, rank: usize) -> Option<Handle> {
        // SAFETY: the array has as many solutions as the count says.
        unsafe {
            (rank < (self.api.solution_count)(self.scip) as usize).then(|| *(self.api.solutions)(self.scip).add(rank))
        }
    }

    /// The value of each column in the solution at this rank.
    pub fn values(&self, rank: usize) -> Option<Vec<f64>> {
        let (solution, mut values) = (self.solution(rank)?, vec![0.0; self.variables.len()]);
        let (count, variables) = (values.len() as c_int, self.variables.as_ptr());
        // SAFETY: both arrays have `count` elements.
        (unsafe { (self.api.solution_values)(self.scip, solution, count, variables, values.as_mut_ptr()) } == OKAY)
            .then_some(values)
    }

    /// The least cost that an open node may have, if that is finite.
    pub fn bound(&self) -> Option<f64> {
        // SAFETY: the instance is valid, and its problem has been transformed.
        Some(unsafe { (self.api.dual_bound)(self.scip) }).filter(|bound| bound.abs() < HUGE)
    }

    /// The iterations of the simplex so far, while it is searching.
    pub fn iterations(&self) -> Option<u64> {
        // SAFETY: the instance is valid, and the count is read only at a stage that has one.
        unsafe { ((self.api.stage)(self.scip) == STAGE_SOLVING).then(|| (self.api.iterations)(self.scip) as u64) }
    }

    /// Asks only for solutions that cost less than this. A limit may only fall.
    pub fn limit(&self, cost: f64) -> Result<(), Diagnostic> {
        // SAFETY: the instance is valid; at the wrong stage this gives an error code.
        check(unsafe { (self.api.set_objective_limit)(self.scip, cost) })
    }

    /// Gives SCIP a solution, if it has a value for every column, and says whether SCIP took it.
    pub fn suggest(&self, values: &[f64]) -> Result<bool, Diagnostic> {
        let (api, scip, mut solution, mut stored) = (self.api, self.scip, null_mut(), 0);
        if values.len() != self.variables.len() {
            return Ok(false);
        }
        // SAFETY: both arrays have the same length, and trying the solution frees it.
        unsafe {
            check((api.create_solution)(scip, &mut solution, null_mut()))?;
            check((api.set_solution_values)(
                scip,
                solution,
                values.len() as c_int,
                self.variables.as_ptr(),
                values.as_ptr(),
            ))?;
            check((api.try_solution)(scip, &mut solution, 0, 0, 1, 1, 1, &mut stored))?;
        }
        Ok(stored != 0)
    }
}

impl Drop for Model {
    fn drop(&mut self) {
        if !self.scip.is_null() {
            // SAFETY: the instance is ours, and nothing uses it afterwards.
            unsafe { (self.api.free)(&mut self.scip) };
        }
    }
}

/// An instance that has been solved, and can only be read.
pub(super) struct Solved(Model);

impl std::ops::Deref for Solved {
    type Target = Model;

    fn deref(&self) -> &Model {
        &self.0
    }
}

/// What the callbacks of one solve share.
struct Call<'a, 'b> {
    model: &'a Model,
    watcher: &'a mut Watcher<'b>,
    /// The watcher's error or panic, which must not unwind through SCIP.
    failure: Option<std::thread::Result<Diagnostic>>,
}

impl Call<'_, '_> {
    fn watch(&mut self, moment: Moment) -> Code {
        if self.failure.is_none() {
            match catch_unwind(AssertUnwindSafe(|| (self.watcher)(self.model, moment))) {
                Ok(Ok(true)) => return OKAY,
                Ok(Ok(false)) => {}
                Ok(Err(error)) => self.failure = Some(Ok(error)),
                Err(panic) => self.failure = Some(Err(panic)),
            }
        }
        // SAFETY: the instance is valid. At a stage that cannot be interrupted, a later call does it.
        unsafe { (self.model.api.interrupt)(self.model.scip) };
        OKAY
    }
}

fn watch(data: Handle, moment: Moment) -> Code {
    // SAFETY: `data` is the cell that `Model::solve` keeps until the solve is over.
    let call = unsafe { &*data.cast::<RefCell<Call>>() };
    // A solution that the watcher suggests raises an event within its own call, which it need not hear of.
    call.try_borrow_mut().map_or(OKAY, |mut call| call.watch(moment))
}

extern "C" fn on_event(_scip: Handle, _handler: Handle, _event: Handle, data: Handle) -> Code {
    watch(data, Moment::Event)
}

extern "C" fn between(
    _scip: Handle,
    heuristic: Handle,
    _timing: c_uint,
    infeasible: c_uint,
    result: *mut c_int,
) -> Code {
    let Ok((api, _)) = scip() else { return OKAY };
    // SAFETY: SCIP passes its own heuristic, and a place for the result.
    let data = unsafe {
        *result = DID_NOT_FIND;
        (api.heuristic_data)(heuristic)
    };
    watch(data, if infeasible == 0 { Moment::Between } else { Moment::Event })
}
