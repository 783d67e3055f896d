//! One of Z3's solvers, with its parameters, its budget and its interruption.
//!
//! Z3 takes a misspelt parameter in silence and then loses an assertion, so parameters are set here alone.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use z3::ast::{Bool, Real};
use z3::{Context, Model, Optimize, Params, SatResult, StatisticsValue, Tactic};

use crate::solve::worker::{MILLISECOND, Worker};
use crate::source::Deadline;

/// Steps of work in one of Z3's resource units, of which it spends 1 to 8 million a second.
const STEPS_PER_UNIT: u64 = 50;

/// The least budget of a check. The SAT core is through with it too soon to need interrupting.
const BRIEF: u64 = 40 * MILLISECOND;

/// By what factor a check may pass its budget before it is cut off.
const OVERRUN: u64 = 8;

/// Which of Z3's decision procedures to use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Procedure {
    /// The SAT core, with pseudo-Boolean constraints.
    Sat,
    /// Difference logic by a matrix of distances.
    DenseDifferences,
    /// Difference logic by a graph.
    SparseDifferences,
    /// Z3's older simplex, which is the quicker where logic outweighs arithmetic, as in scheduling.
    Simplex,
    /// Simplex with branching and strong cuts, and lemmas for products.
    Arithmetic,
    /// Cylindrical algebraic decomposition. It starts afresh on each check, and gives no cores.
    Polynomials,
}

/// What one check came to.
pub(super) enum Verdict {
    Sat(Model),
    /// With some of the assumptions that cannot hold together.
    Unsat(Vec<Bool>),
    /// The budget or the time ran out.
    Undecided,
    /// The procedure cannot decide this problem.
    GaveUp,
}

impl Procedure {
    /// Steps of work in one resource unit of its search. Z3 does not count the work of keeping distances, which
    /// took 5 to 10 microseconds a unit on job shops and frequency assignments.
    fn price(self) -> u64 {
        match self {
            Self::DenseDifferences => 1200,
            Self::SparseDifferences => 200,
            Self::Sat | Self::Simplex | Self::Arithmetic | Self::Polynomials => 2 * STEPS_PER_UNIT,
        }
    }

    /// Steps of work in one conflict, roughly.
    fn conflict_price(self) -> u64 {
        if self == Self::Sat { MILLISECOND / 20 } else { MILLISECOND / 4 }
    }

    pub fn is_for_differences(self) -> bool {
        matches!(self, Self::DenseDifferences | Self::SparseDifferences)
    }
}

/// The work that one check may take, in steps.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    /// For reading what is new. Z3 starts that over if it is cut short.
    pub reading: u64,
    pub searching: u64,
}

pub(super) struct Solver {
    inner: z3::Solver,
    procedure: Procedure,
    seed: u64,
}

impl Solver {
    pub fn new(procedure: Procedure, seed: u64) -> Self {
        let inner = match procedure {
            Procedure::Sat => z3::Solver::new_for_logic("QF_FD").unwrap_or_default(),
            Procedure::Polynomials => Tactic::new("qfnra-nlsat").solver(),
            Procedure::DenseDifferences | Procedure::SparseDifferences | Procedure::Simplex | Procedure::Arithmetic => {
                z3::Solver::new()
            }
        };
        let solver = Self { inner, procedure, seed };
        solver.configure(u64::MAX, u64::MAX, u64::MAX);
        solver
    }

    /// Sets every parameter: Z3 takes some that are left out back to their defaults.
    fn configure(&self, conflicts: u64, units: u64, milliseconds: u64) {
        let (procedure, mut params) = (self.procedure, limited(units));
        params.set_u32("timeout", milliseconds.try_into().unwrap_or(u32::MAX));
        if procedure != Procedure::Polynomials {
            params.set_u32("random_seed", self.seed as u32);
            params.set_u32("max_conflicts", conflicts.try_into().unwrap_or(u32::MAX));
        }
        if !matches!(procedure, Procedure::Sat | Procedure::Polynomials) {
            // Otherwise a check without assumptions goes to a tactic, which keeps nothing and looks at the clock.
            params.set_bool("combined_solver.ignore_solver1", true);
        }
        let theories = [Procedure::SparseDifferences, Procedure::Simplex, Procedure::DenseDifferences];
        if let Some(at) = theories.iter().position(|&theory| theory == procedure) {
            params.set_bool("auto_config", false);
            params.set_u32("arith.solver", 1 + at as u32);
        }
        if procedure == Procedure::Simplex {
            params.set_u32("relevancy", 0);
        }
        self.inner.set_params(&params);
    }

    pub fn assert(&self, formula: &Bool) {
        self.inner.assert(formula);
    }

    /// Checks within a budget, and says how many steps that took.
    pub fn check(&self, assumptions: &[Bool], budget: Budget, worker: &Worker) -> (Verdict, u64) {
        let (searching, price) = (budget.searching.max(BRIEF), self.procedure.price());
        let (reading, by_clock) = (budget.reading / STEPS_PER_UNIT, worker.goes_by_clock());
        // A check that ends at a conflict has learnt something; one that is cut off on its way down has not. So the
        // other limits are only for when conflicts come slowly.
        let most = searching.saturating_mul(OVERRUN).min(worker.remaining().max(BRIEF));
        let limit = reading + most / price;
        let time = if by_clock && reading == 0 { most / MILLISECOND } else { u64::MAX };
        self.configure(searching / self.procedure.conflict_price(), limit, time);
        let (before, start) = (self.units_used(), Instant::now());
        let afresh = self.procedure == Procedure::Polynomials;
        if afresh {
            self.inner.push();
            assumptions.iter().for_each(|assumption| self.inner.assert(assumption));
        }
        let check = || self.inner.check_assumptions(if afresh { &[] } else { assumptions });
        let is_brief = searching == BRIEF && budget.reading < BRIEF && self.procedure == Procedure::Sat;
        let result = if is_brief { check() } else { interruptible(&worker.deadline, check) };
        let units = self.units_used().saturating_sub(before);
        let steps = match by_clock {
            true => start.elapsed().as_micros() as u64 * (MILLISECOND / 1000),
            false => units.min(reading) * STEPS_PER_UNIT + units.saturating_sub(reading) * price,
        };
        let verdict = match result {
            SatResult::Sat => self.inner.get_model().map_or(Verdict::GaveUp, Verdict::Sat),
            SatResult::Unsat if afresh => Verdict::Unsat(assumptions.to_vec()),
            SatResult::Unsat => Verdict::Unsat(self.inner.get_unsat_core()),
            SatResult::Unknown if units >= limit / 2 || steps >= searching || worker.deadline.passed() => {
                Verdict::Undecided
            }
            SatResult::Unknown
                if self.inner.get_reason_unknown().is_some_and(|reason| reason.contains("conflicts")) =>
            {
                Verdict::Undecided
            }
            SatResult::Unknown => Verdict::GaveUp,
        };
        if afresh {
            self.inner.pop(1);
        }
        (verdict, steps)
    }

    /// The resources that this thread's context has used in all.
    fn units_used(&self) -> u64 {
        match self.inner.get_statistics().value("rlimit count") {
            Some(StatisticsValue::UInt(count)) => count.into(),
            Some(StatisticsValue::Double(count)) => count as u64,
            None => 0,
        }
    }

    /// A model of the assertions and `extra` with a low cost. Z3 has been wrong about optima, so this proves nothing.
    pub fn descend(&self, extra: &[Bool], cost: &Real, steps: u64, worker: &mut Worker) -> Option<Model> {
        let optimiser = Optimize::new();
        optimiser.set_params(&limited(steps / STEPS_PER_UNIT));
        self.inner.get_assertions().iter().chain(extra).for_each(|formula| optimiser.assert(formula));
        optimiser.minimize(cost);
        let before = self.units_used();
        let result = interruptible(&worker.deadline, || optimiser.check(&[]));
        let go_on = worker.spend(self.units_used().saturating_sub(before) * STEPS_PER_UNIT);
        (go_on && result == SatResult::Sat).then(|| optimiser.get_model())?
    }
}

fn limited(units: u64) -> Params {
    let mut params = Params::new();
    params.set_bool("ctrl_c", false);
    params.set_u32("rlimit", units.clamp(1, u32::MAX.into()) as u32);
    params
}

/// Runs a check while another thread stands by to interrupt it at the deadline.
fn interruptible(deadline: &Deadline, check: impl FnOnce() -> SatResult) -> SatResult {
    let context = Context::thread_local();
    let (handle, done, interrupted) = (context.handle(), AtomicBool::new(false), AtomicBool::new(false));
    let result = std::thread::scope(|scope| {
        let watch = || {
            while !done.load(Ordering::Acquire) {
                // Z3 can miss an interrupt, so it gets one after another.
                if deadline.passed() {
                    interrupted.store(true, Ordering::Relaxed);
                    handle.interrupt();
                }
                std::thread::park_timeout(Duration::from_millis(5));
            }
        };
        let watcher = std::thread::Builder::new().spawn_scoped(scope, watch);
        let result = check();
        done.store(true, Ordering::Release);
        watcher.iter().for_each(|watcher| watcher.thread().unpark());
        result
    });
    if !interrupted.into_inner() {
        return result;
    }
    // An interrupt that came between checks would make later calls fail in silence. Only a check clears it.
    let clearing = z3::Solver::new();
    clearing.set_params(&limited(BRIEF / STEPS_PER_UNIT));
    clearing.check();
    SatResult::Unknown
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_procedure_loses_an_assertion_to_its_parameters() {
        use Procedure::*;
        for procedure in [Sat, DenseDifferences, SparseDifferences, Simplex, Arithmetic, Polynomials] {
            let (solver, truth) = (Solver::new(procedure, 7), Bool::new_const("p"));
            let worker = Worker::alone(Deadline::default(), 0, u64::MAX);
            let check = || solver.check(&[], Budget { reading: 0, searching: 2 * BRIEF }, &worker).0;
            solver.assert(&truth);
            assert!(matches!(check(), Verdict::Sat(_)), "{procedure:?}");
            solver.assert(&truth.not());
            assert!(matches!(check(), Verdict::Unsat(_)), "{procedure:?}");
        }
    }
}
