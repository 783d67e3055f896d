//! The incumbent and the bound that engines share. Costs are minimised; without an objective every cost is 0.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::grid::Grid;
use super::task::Goal;
use super::{Duals, Engine, Options};
use crate::ir::{Point, Problem, TOLERANCE};
use crate::source::{Deadline, Diagnostic};

/// The tolerance at which points are judged. The checker's is wider, and its arithmetic is not ours.
pub(super) const STRICTNESS: f64 = TOLERANCE / 2.0;

/// The best that is known about one [`Task`](super::task::Task).
pub(crate) struct Board {
    pub grid: Grid,
    problem: Problem,
    goal: Option<Goal>,
    gap: f64,
    /// Cancelled once nothing is left to find out.
    deadline: Deadline,
    state: Mutex<State>,
    /// Copies of the state's cost and bound, as bits.
    cost: AtomicU64,
    bound: AtomicU64,
}

/// What a board holds.
#[derive(Clone, Debug, Default)]
pub(super) struct State {
    pub incumbent: Option<Incumbent>,
    /// With what proved it.
    pub bound: Option<(f64, String)>,
    /// What proved that the cost falls without limit.
    pub unbounded: Option<String>,
    pub duals: Option<Arc<Duals>>,
    pub warnings: Vec<Diagnostic>,
    /// From then on the board stays as it is, so that an engine which is slow to stop cannot change the answer.
    pub is_settled: bool,
}

/// The best solution so far.
#[derive(Clone, Debug)]
pub(crate) struct Incumbent {
    pub point: Arc<Point>,
    pub cost: f64,
    pub engine: Engine,
}

/// What became of a point that was offered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Offer {
    Improved,
    NoBetter,
    /// It is no solution.
    Rejected,
}

impl Board {
    pub(super) fn new(problem: Problem, goal: Option<Goal>, options: &Options) -> Self {
        Self {
            grid: Grid::of(&problem.terms, goal),
            problem,
            goal,
            gap: options.gap,
            deadline: options.deadline.clone(),
            state: Mutex::default(),
            cost: f64::INFINITY.to_bits().into(),
            bound: f64::NEG_INFINITY.to_bits().into(),
        }
    }

    /// The state is whole between any two statements that change it, so a panic elsewhere does it no harm.
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn state(&self) -> State {
        self.lock().clone()
    }

    /// The cost of a point, if it is a solution.
    pub fn judge(&self, point: &[f64]) -> Option<f64> {
        let values =
            self.problem.in_domain(point, STRICTNESS).then(|| self.problem.terms.evaluate(point, STRICTNESS))?;
        let cost = self.goal.map_or(0.0, |goal| goal.sign * values[goal.term.index()] + 0.0);
        (cost.is_finite() && self.problem.failing(&values).next().is_none()).then_some(cost)
    }

    /// Evaluates a point against the whole problem, and keeps it if it is the best solution so far.
    pub fn offer(&self, point: &[f64], engine: Engine) -> Offer {
        let Some(cost) = self.judge(point) else { return Offer::Rejected };
        let mut state = self.lock();
        if state.is_settled || cost >= self.cost() {
            return Offer::NoBetter;
        }
        state.incumbent =
            Some(Incumbent { point: Arc::new(point.iter().map(|value| value + 0.0).collect()), cost, engine });
        self.cost.store(cost.to_bits(), Ordering::Relaxed);
        self.settle_if_met(&mut state);
        Offer::Improved
    }

    /// Records that no solution costs less than `cost`; infinity says that there is none. `proof` completes
    /// "proved by …".
    pub fn raise_bound(&self, cost: f64, proof: &str) {
        let bound = self.grid.round_up(cost);
        let mut state = self.lock();
        if !state.is_settled && bound > self.bound() {
            state.bound = Some((bound, proof.to_owned()));
            self.bound.store(bound.to_bits(), Ordering::Relaxed);
            self.settle_if_met(&mut state);
        }
    }

    /// Records that there are solutions, and that their cost falls without limit.
    pub fn declare_unbounded(&self, proof: &str) {
        let mut state = self.lock();
        if !state.is_settled {
            state.unbounded = Some(proof.to_owned());
            self.settle(&mut state);
        }
    }

    /// Records the duals of the optimum. They must come before the bound that settles the board.
    pub fn set_duals(&self, duals: Duals) {
        self.lock().duals = Some(Arc::new(duals));
    }

    pub fn warn(&self, warning: Diagnostic) {
        self.lock().warnings.push(warning);
    }

    fn settle_if_met(&self, state: &mut State) {
        let (cost, bound) = (self.cost(), self.bound());
        let near = cost.is_finite() && cost - bound <= self.gap * cost.abs();
        if self.is_closed() || near || (self.goal.is_none() && cost.is_finite()) {
            self.settle(state);
        }
    }

    fn settle(&self, state: &mut State) {
        state.is_settled = true;
        self.deadline.cancel();
    }

    /// Whether the bound has reached the incumbent or, without one, infinity.
    pub fn is_closed(&self) -> bool {
        self.bound() >= self.cost() - self.grid.resolution(self.cost())
    }

    /// Ends the search with what there is. With a solution that is good enough, a later criterion gets its turn.
    pub(super) fn stop(&self) {
        let mut state = self.lock();
        state.is_settled |= state.incumbent.is_some();
        self.deadline.cancel();
    }

    pub fn incumbent(&self) -> Option<Incumbent> {
        self.lock().incumbent.clone()
    }

    /// The incumbent's cost, or infinity. Cheap enough for an inner loop.
    pub fn cost(&self) -> f64 {
        f64::from_bits(self.cost.load(Ordering::Relaxed))
    }

    /// The bound, or minus infinity. Cheap enough for an inner loop.
    pub fn bound(&self) -> f64 {
        f64::from_bits(self.bound.load(Ordering::Relaxed))
    }

    /// Whether nothing is left to find out.
    pub fn is_settled(&self) -> bool {
        self.lock().is_settled
    }
}
