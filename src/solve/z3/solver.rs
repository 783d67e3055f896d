//! One of Z3's solvers, with its parameters, its budget and its interruption.
//!
//! Z3 takes a misspelt parameter in silence and then loses an assertion, so parameters are set here alone.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use z3::ast::{Bool, Real};
use z3::{Context, Model, Optimize, Params, SatResult, StatisticsValue, Tactic};

use crate::solve::worker::{MILLISECOND, Worker};
use crate::source::Deadline;

/// Steps of work in one of Z3's resource units, of which it spends 1 to 8 million a second.
const STEPS_PER_UNIT: u64 = 50;

/// A check with a smaller budget than this ends sooner than it could be interrupted.
const BRIEF: u64 = 40 * MILLISECOND;

/// Which of Z3's decision procedures to use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Procedure {
    /// The SAT core, with pseudo-Boolean constraints.
    Sat,
    /// Difference logic by a matrix of distances.
    DenseDifferences,
    /// Difference logic by a graph.
    SparseDifferences,
    /// Simplex with branching and cuts, and lemmas for products.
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

pub(super) struct Solver {
    inner: z3::Solver,
    procedure: Procedure,
    /// The resource limit in force. Setting a parameter is slow.
    limit: u32,
}

impl Solver {
    pub fn new(procedure: Procedure, seed: u64) -> Self {
        let inner = match procedure {
            Procedure::Sat => z3::Solver::new_for_logic("QF_FD").unwrap_or_default(),
            Procedure::Polynomials => Tactic::new("qfnra-nlsat").solver(),
            Procedure::DenseDifferences | Procedure::SparseDifferences | Procedure::Arithmetic => z3::Solver::new(),
        };
        let mut params = limited(BRIEF);
        if procedure != Procedure::Polynomials {
            params.set_u32("random_seed", seed as u32);
        }
        if !matches!(procedure, Procedure::Sat | Procedure::Polynomials) {
            // Otherwise a check without assumptions goes to a tactic, which keeps nothing and looks at the clock.
            params.set_bool("combined_solver.ignore_solver1", true);
        }
        if let Procedure::DenseDifferences | Procedure::SparseDifferences = procedure {
            params.set_bool("auto_config", false);
            params.set_u32("arith.solver", if procedure == Procedure::DenseDifferences { 3 } else { 1 });
        }
        inner.set_params(&params);
        Self { inner, procedure, limit: units(BRIEF) }
    }

    pub fn assert(&self, formula: &Bool) {
        self.inner.assert(formula);
    }

    /// Checks for about `steps` of work at most, and says how many it took.
    pub fn check(&mut self, assumptions: &[Bool], steps: u64, deadline: &Deadline) -> (Verdict, u64) {
        let steps = steps.max(BRIEF);
        if self.limit != units(steps) {
            self.limit = units(steps);
            self.inner.set_params(&limited(steps));
        }
        let before = self.units_used();
        let afresh = self.procedure == Procedure::Polynomials;
        if afresh {
            self.inner.push();
            assumptions.iter().for_each(|assumption| self.inner.assert(assumption));
        }
        let check = || self.inner.check_assumptions(if afresh { &[] } else { assumptions });
        let is_brief = steps == BRIEF && !afresh && self.procedure != Procedure::Arithmetic;
        let result = if is_brief { check() } else { interruptible(deadline, check) };
        let used = self.units_used().saturating_sub(before);
        let verdict = match result {
            SatResult::Sat => self.inner.get_model().map_or(Verdict::GaveUp, Verdict::Sat),
            SatResult::Unsat if afresh => Verdict::Unsat(assumptions.to_vec()),
            SatResult::Unsat => Verdict::Unsat(self.inner.get_unsat_core()),
            SatResult::Unknown if used >= u64::from(self.limit) / 2 || deadline.passed() => Verdict::Undecided,
            SatResult::Unknown => Verdict::GaveUp,
        };
        if afresh {
            self.inner.pop(1);
        }
        (verdict, used * STEPS_PER_UNIT)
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
        optimiser.set_params(&limited(steps));
        self.inner.get_assertions().iter().chain(extra).for_each(|formula| optimiser.assert(formula));
        optimiser.minimize(cost);
        let before = self.units_used();
        let result = interruptible(&worker.deadline, || optimiser.check(&[]));
        let go_on = worker.spend(self.units_used().saturating_sub(before) * STEPS_PER_UNIT);
        (go_on && result == SatResult::Sat).then(|| optimiser.get_model())?
    }
}

fn units(steps: u64) -> u32 {
    (steps / STEPS_PER_UNIT).clamp(1, u32::MAX.into()) as u32
}

fn limited(steps: u64) -> Params {
    let mut params = Params::new();
    params.set_bool("ctrl_c", false);
    params.set_u32("rlimit", units(steps));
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
    clearing.set_params(&limited(BRIEF));
    clearing.check();
    SatResult::Unknown
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_procedure_loses_an_assertion_to_its_parameters() {
        use Procedure::*;
        for procedure in [Sat, DenseDifferences, SparseDifferences, Arithmetic, Polynomials] {
            let (mut solver, truth) = (Solver::new(procedure, 7), Bool::new_const("p"));
            solver.assert(&truth);
            assert!(matches!(solver.check(&[], 2 * BRIEF, &Deadline::default()).0, Verdict::Sat(_)), "{procedure:?}");
            solver.assert(&truth.not());
            assert!(matches!(solver.check(&[], BRIEF, &Deadline::default()).0, Verdict::Unsat(_)), "{procedure:?}");
        }
    }
}
