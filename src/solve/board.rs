//! The incumbent and the bound that engines share. Costs are minimised; without an objective every cost is 0.
//!
//! A bound speaks of the solutions in exact arithmetic. If one of those beats it, the board drops every bound that has
//! the same proof, and believes that proof no more.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::grid::Grid;
use super::lifted::Outer;
use super::task::Goal;
use super::worker::note_gain;
use super::{Duals, Engine, Options, Referee};
use crate::ir::{Fit, Point, Problem, Term};
use crate::source::{Deadline, Diagnostic};

/// The code of the warning that a solution has refuted a bound.
pub(super) const REFUTED: &str = "solve::refuted_bound";

/// The share of its terms by which a cost with fractions may beat a bound without refuting it.
const ACCURACY: f64 = 4e-6;
/// A bound that closes this share of the gap is a gain for its engine.
const PROGRESS: f64 = 0.05;

/// The best that is known about one [`Task`](super::task::Task).
pub(crate) struct Board {
    pub grid: Grid,
    problem: Problem,
    goal: Option<Goal>,
    gap: f64,
    referee: Option<Referee>,
    /// Whether logic or a function has floats in it. The IR's arithmetic is then never sure of a point.
    is_delicate: bool,
    /// Cancelled once nothing is left to find out.
    deadline: Deadline,
    /// Where solutions go on to, if the problem was lifted from another.
    pub(super) outer: OnceLock<Outer>,
    state: Mutex<State>,
    /// Copies of the state's cost and bound, as bits.
    cost: AtomicU64,
    bound: AtomicU64,
}

/// What a board holds.
#[derive(Clone, Debug, Default)]
pub(super) struct State {
    pub incumbent: Option<Incumbent>,
    /// The highest of each proof.
    bounds: Vec<Bound>,
    /// The proofs that a solution has refuted.
    refuted: Vec<String>,
    /// What proved that the cost falls without limit.
    pub unbounded: Option<String>,
    pub duals: Option<Arc<Duals>>,
    pub ray: Option<Arc<Duals>>,
    pub warnings: Vec<Diagnostic>,
    /// Why the referee could not rule on some point.
    pub objection: Option<Diagnostic>,
    /// From then on only a refutation changes the board, so that an engine which is slow to stop changes no answer.
    pub is_settled: bool,
}

/// That no solution costs less.
#[derive(Clone, Debug)]
pub(super) struct Bound {
    pub cost: f64,
    /// Completes "proved by …".
    pub proof: String,
    pub scope: Scope,
}

/// The points that a bound speaks of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    /// The solutions in exact arithmetic. One that leans on the tolerance may cost less.
    Exact,
    /// The solutions as a solver in floating point sees them.
    Rounded,
    /// All that meet each constraint within the tolerance.
    Widest,
}

/// The best solution so far.
#[derive(Clone, Debug)]
pub(crate) struct Incumbent {
    pub point: Arc<Point>,
    pub cost: f64,
    pub engine: Engine,
    fit: Fit,
    /// How far the cost may be below a true bound.
    leeway: f64,
}

/// What became of a point that was offered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Offer {
    Improved,
    NoBetter,
    /// It is no solution.
    Rejected,
}

impl State {
    /// The highest bound; of equals, the first.
    pub fn bound(&self) -> Option<&Bound> {
        self.bounds.iter().reduce(|best, other| if other.cost > best.cost { other } else { best })
    }
}

impl Incumbent {
    fn refutes(&self, bound: &Bound) -> bool {
        self.cost + self.leeway < bound.cost && (self.fit == Fit::Exact || bound.scope != Scope::Exact)
    }
}

impl Board {
    pub(super) fn new(problem: Problem, goal: Option<Goal>, options: &Options, is_delicate: bool) -> Self {
        Self {
            grid: Grid::of(&problem.terms, goal),
            problem,
            goal,
            gap: options.gap,
            referee: options.referee.clone(),
            is_delicate,
            deadline: options.deadline.clone(),
            outer: OnceLock::new(),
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
        let (cost, values) = self.evaluate(point)?;
        self.is_upheld(point, self.problem.fit(point, &values)).then_some(cost)
    }

    /// The cost of a point and the value of every term, if the IR's arithmetic takes it for a solution.
    fn evaluate(&self, point: &[f64]) -> Option<(f64, Vec<f64>)> {
        let tolerance = self.problem.tolerance();
        let values = self.problem.in_domain(point, tolerance).then(|| self.problem.terms.evaluate(point, tolerance))?;
        let cost = self.goal.map_or(0.0, |goal| goal.sign * values[goal.term.index()] + 0.0);
        let holds = cost.is_finite() && self.problem.failing(&values).next().is_none();
        holds.then_some((cost, values))
    }

    fn is_upheld(&self, point: &[f64], fit: Fit) -> bool {
        let is_sure = !self.is_delicate && (fit == Fit::Exact || (fit == Fit::Close && !self.problem.exact));
        let Some(Referee(rule)) = self.referee.as_ref().filter(|_| !is_sure) else { return true };
        rule(point).unwrap_or_else(|objection| {
            self.lock().objection.get_or_insert(objection);
            false
        })
    }

    /// Evaluates a point against the whole problem, and keeps it if it is the best solution so far.
    pub fn offer(&self, point: &[f64], engine: Engine) -> Offer {
        let Some((cost, values)) = self.evaluate(point) else { return Offer::Rejected };
        if cost >= self.cost() {
            return Offer::NoBetter;
        }
        let (fit, leeway) = (self.problem.fit(point, &values), self.leeway(cost, &values));
        if !self.is_upheld(point, fit) {
            self.stop_if_out_of_reach(cost);
            return Offer::Rejected;
        }
        if self.outer.get().is_some_and(|outer| outer.offer(point, engine) == Offer::Rejected) {
            return Offer::Rejected;
        }
        let point = Arc::new(point.iter().map(|value| value + 0.0).collect());
        let (incumbent, mut state) = (Incumbent { point, cost, engine, fit, leeway }, self.lock());
        if cost >= self.cost() || (state.is_settled && !state.bounds.iter().any(|bound| incumbent.refutes(bound))) {
            return Offer::NoBetter;
        }
        state.incumbent = Some(incumbent);
        if self.outer.get().is_none() {
            note_gain();
        }
        self.cost.store(cost.to_bits(), Ordering::Relaxed);
        self.weigh(&mut state);
        Offer::Improved
    }

    /// Once a better solution has a cost that the referee cannot work out, no optimum can ever be shown.
    fn stop_if_out_of_reach(&self, cost: f64) {
        let mut state = self.lock();
        let is_beyond = cost <= i64::MIN as f64 && state.incumbent.is_some() && !state.is_settled;
        if let Some(objection) = state.objection.take_if(|_| is_beyond) {
            let message =
                format!("a better solution cannot be checked ({}); the model may be unbounded", objection.message);
            state.warnings.push(Diagnostic::warning("solve::undecided", message));
            self.settle(&mut state);
        }
    }

    fn leeway(&self, cost: f64, values: &[f64]) -> f64 {
        let Some(goal) = self.goal.filter(|_| !self.grid.is_exact()) else { return 0.0 };
        let parts = if let Term::Sum(parts, _) = self.problem.terms.get(goal.term) { parts } else { &[] };
        let size: f64 = parts.iter().map(|part| (part.coefficient * values[part.term.index()]).abs()).sum();
        ACCURACY * size.max(cost.abs()).max(1.0)
    }

    /// Records that no solution costs less than `cost`; infinity says that there is none. `proof` completes
    /// "proved by …".
    pub fn raise_bound(&self, cost: f64, proof: &str) {
        self.raise_bound_within(Scope::Exact, cost, proof);
    }

    pub fn raise_bound_within(&self, scope: Scope, cost: f64, proof: &str) {
        let cost = self.grid.round_up(cost);
        match self.outer.get() {
            Some(outer) => outer.raise_bound(cost, proof),
            None if cost - self.bound() > PROGRESS * (self.cost() - self.bound()) => note_gain(),
            None => {}
        }
        let mut state = self.lock();
        let is_new = cost > self.bound() && state.refuted.iter().all(|refuted| refuted != proof);
        if !state.is_settled && is_new {
            state.bounds.retain(|bound| bound.proof != proof);
            state.bounds.push(Bound { cost, proof: proof.to_owned(), scope });
            self.weigh(&mut state);
        }
    }

    /// Whether a solution has refuted a bound with this proof.
    pub fn has_refuted(&self, proof: &str) -> bool {
        self.lock().refuted.iter().any(|refuted| refuted == proof)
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

    /// Records the multipliers that show that there is no solution. They too must come before their bound.
    pub fn set_ray(&self, ray: Duals) {
        self.lock().ray = Some(Arc::new(ray));
    }

    pub fn warn(&self, warning: Diagnostic) {
        self.lock().warnings.push(warning);
    }

    /// Holds the bounds against the incumbent, and settles the board if they meet.
    fn weigh(&self, state: &mut State) {
        let State { incumbent, bounds, refuted, warnings, .. } = state;
        for Bound { proof, .. } in bounds.extract_if(.., |bound| incumbent.iter().any(|best| best.refutes(bound))) {
            let message = format!("a checked solution is better than the bound from {proof}, so that bound is dropped");
            warnings
                .push(Diagnostic::warning(REFUTED, message).help("the answer does not rest on it; please report this"));
            refuted.push(proof);
        }
        let (cost, bound) = (self.cost(), state.bound().map_or(f64::NEG_INFINITY, |bound| bound.cost));
        self.bound.store(bound.to_bits(), Ordering::Relaxed);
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::Status;
    use crate::solve::task::Task;
    use crate::solve::tests::models::problem;

    fn task(text: &str) -> Task {
        Task::new(problem(text), Options::sequential())
    }

    #[test]
    fn a_solution_that_beats_a_bound_drops_it_in_either_order() {
        for bound_first in [true, false] {
            let task = task("dvar int x in 0..9; minimize x;");
            task.board.raise_bound(1.0, "a sound engine");
            if bound_first {
                task.board.raise_bound(6.0, "a broken engine");
            }
            assert_eq!(task.board.offer(&[4.0], Engine::Search), Offer::Improved);
            task.board.raise_bound(6.0, "a broken engine");
            task.board.raise_bound(4.0, "a broken engine");
            let outcome = task.outcome(&task.problem);
            assert_eq!((outcome.status, outcome.bound, task.board.is_settled()), (Status::Feasible, vec![1.0], false));
            assert_eq!(outcome.warnings.iter().map(|warning| warning.code).collect::<Vec<_>>(), [REFUTED]);

            task.board.offer(&[1.0], Engine::Search);
            assert_eq!(task.outcome(&task.problem).proof.unwrap(), "a sound engine");
        }
    }

    #[test]
    fn a_late_solution_refutes_a_proof_that_there_is_none() {
        let task = task("dvar int x in 0..9; minimize x;");
        task.board.raise_bound(f64::INFINITY, "a broken engine");
        task.board.offer(&[4.0], Engine::Search);
        assert_eq!(task.outcome(&task.problem).status, Status::Feasible);
    }

    #[test]
    fn a_point_that_leans_on_the_tolerance_refutes_only_a_bound_in_floating_point() {
        for (scope, status) in [(Scope::Exact, Status::Optimal), (Scope::Rounded, Status::Feasible)] {
            let task = task("dvar float x in 0..9; minimize x; subject to { 0.0000001 * x >= 0.0000002; }");
            task.board.raise_bound_within(scope, 2.0, "an engine");
            assert_eq!(task.board.offer(&[1.0], Engine::Search), Offer::Improved);
            assert_eq!(task.outcome(&task.problem).status, status);
        }
    }
}
