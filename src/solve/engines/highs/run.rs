//! One run of a HiGHS instance, which reports its work as it goes and stops when it is told to.
#![expect(unsafe_code, reason = "calls HiGHS")]

use std::ffi::{c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr::null_mut;

use super::library::{Api, ERROR, Handle, Reply, Report};
use super::model::{Model, Setting};
use crate::solve::worker::{MILLISECOND, Worker};
use crate::source::{Deadline, Diagnostic};

const IN_SIMPLEX: c_int = 1;
const IN_INTERIOR: c_int = 2;
const BETTER_SOLUTION: c_int = 4;
const IN_TREE: c_int = 6;
const WANTS_SOLUTION: c_int = 9;

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    Optimal,
    Infeasible,
    /// The relaxation is unbounded; there may be no solution.
    NoLeast,
    Stopped,
}

/// What a watcher is told.
pub(super) enum News<'a> {
    /// So many steps have been done.
    Work(u64),
    /// A better solution of a branch and cut, and its cost.
    Solution(&'a [f64], f64),
    /// Its bound, which is finite.
    Bound(f64),
    /// It would take a solution, with a value for every column.
    Asking(&'a mut Option<Vec<f64>>),
}

/// Is called often while HiGHS runs, and says whether to go on.
pub(super) type Watcher<'a> = dyn FnMut(News) -> bool + 'a;

/// What the callbacks of one run share.
struct Call<'a, 'b> {
    api: &'static Api,
    watcher: &'a mut Watcher<'b>,
    columns: usize,
    size: u64,
    /// The last count of iterations that each kind of callback gave.
    counts: [i64; 3],
    goes_on: bool,
    /// The watcher's panic, which must not unwind through HiGHS.
    panic: Option<Box<dyn std::any::Any + Send>>,
}

impl Model {
    /// Runs from the last basis, if there is one. Presolving and some heuristics heed only the deadline's time.
    pub fn run(&mut self, deadline: &Deadline, watcher: &mut Watcher) -> Result<End, Diagnostic> {
        let (api, highs, columns, size) = (self.api, self.highs, self.columns, self.size);
        if let Some(left) = deadline.remaining() {
            // SAFETY: the instance is valid.
            let before = unsafe { (api.run_time)(highs) };
            self.set(&[(c"time_limit", Setting::Real(before + left.as_secs_f64() + 0.05))])?;
        }
        if !watcher(News::Work(MILLISECOND / 20 + 10 * size)) {
            return Ok(End::Stopped);
        }
        let mut call = Call { api, watcher, columns, size, counts: [0; 3], goes_on: true, panic: None };
        // SAFETY: `call` outlives the run, after which the callback is left without it.
        let (code, status) = unsafe {
            (api.set_callback)(highs, callback, (&raw mut call).cast());
            for kind in [IN_SIMPLEX, IN_INTERIOR, BETTER_SOLUTION, IN_TREE, WANTS_SOLUTION] {
                (api.start_callback)(highs, kind);
            }
            let code = (api.run)(highs);
            (api.set_callback)(highs, callback, null_mut());
            (code, (api.status)(highs))
        };
        if let Some(panic) = call.panic {
            resume_unwind(panic);
        }
        Ok(match status {
            _ if code == ERROR => End::Stopped,
            7 => End::Optimal,
            8 => End::Infeasible,
            9 | 10 => End::NoLeast,
            _ => End::Stopped,
        })
    }

    /// Runs for as long as the worker may go on.
    pub fn solve(&mut self, worker: &mut Worker) -> Result<End, Diagnostic> {
        self.run(&worker.deadline.clone(), &mut |news| worker.spend(news.steps()))
    }
}

impl News<'_> {
    pub fn steps(&self) -> u64 {
        if let News::Work(steps) = self { *steps } else { 0 }
    }
}

impl Call<'_, '_> {
    fn tell(&mut self, news: News) {
        self.goes_on &= (self.watcher)(news);
    }

    /// The prices are from programs of 3,000 to 700,000 coefficients. In a tree, most of the work is not the simplex's.
    fn count(&mut self, kind: usize, count: i64) {
        let iteration = 2500 + self.size / 100;
        let (price, least) = [(iteration, 0), (25 * self.size, iteration), (8 * iteration, MILLISECOND / 10)][kind];
        let new = (count - std::mem::replace(&mut self.counts[kind], count)).max(0) as u64;
        // A simplex may go on from the count of an earlier run.
        self.tell(News::Work(least + price * if kind == 0 { new.min(1) } else { new }));
    }

    fn hear(&mut self, kind: c_int, report: &Report, reply: *mut Reply) {
        match kind {
            IN_SIMPLEX => self.count(0, report.simplex_iterations.into()),
            IN_INTERIOR => self.count(1, report.interior_iterations.into()),
            IN_TREE => {
                if report.bound.is_finite() {
                    self.tell(News::Bound(report.bound));
                }
                self.count(2, report.iterations_in_tree);
            }
            BETTER_SOLUTION if !report.solution.is_null() && report.solution_size as usize == self.columns => {
                // SAFETY: HiGHS has just said that the array is this long, and keeps it until we return.
                let values = unsafe { std::slice::from_raw_parts(report.solution, self.columns) };
                self.tell(News::Solution(values, report.cost));
            }
            WANTS_SOLUTION => {
                let mut answer = None;
                self.tell(News::Asking(&mut answer));
                if let Some(values) = answer.filter(|values| values.len() == self.columns) {
                    // SAFETY: the reply is that of this callback, and the array has that length and is copied.
                    unsafe { (self.api.suggest)(reply, self.columns as c_int, values.as_ptr()) };
                }
            }
            _ => {}
        }
    }
}

extern "C" fn callback(kind: c_int, _message: *const c_char, report: *const Report, reply: *mut Reply, data: Handle) {
    // SAFETY: `data` is null or the call that `Model::run` keeps until the run is over; HiGHS calls on that thread, and
    // passes its own report.
    let (Some(call), Some(report)) = (unsafe { (data.cast::<Call>().as_mut(), report.as_ref()) }) else { return };
    if call.panic.is_none() {
        call.panic = catch_unwind(AssertUnwindSafe(|| call.hear(kind, report, reply))).err();
    }
    if !reply.is_null() {
        let is_heeded = matches!(kind, IN_SIMPLEX | IN_INTERIOR | IN_TREE);
        // SAFETY: HiGHS passes its own reply.
        unsafe { (*reply).interrupt = (is_heeded && (!call.goes_on || call.panic.is_some())).into() };
    }
}
