//! What passes between one run of a branch and cut and the board. Costs here are the board's.

use super::ACCURACY;
use super::candidates::Candidates;
use super::trust::Prepared;
use crate::solve::board::{Board, Scope};
use crate::solve::worker::Worker;

/// A solver tells two costs apart if they differ by more than a billionth.
const MOST_STEPS: f64 = 1e9;

const OUT_OF_RANGE: &str = "this model's numbers are too large or too small for a proof in floating point";

/// How a run ended, in case it did not settle the board.
pub(in crate::solve) enum Ending {
    /// A finer tolerance may do better.
    Open,
    /// A solution has bounded the columns enough for the program to be prepared anew, and then believed.
    InRange,
    /// With the reason.
    Stuck(&'static str),
}

/// Weighs what a solver says of a prepared program.
pub(in crate::solve) struct Claims<'a> {
    candidates: &'a Candidates<'a>,
    board: &'a Board,
    prepared: &'a Prepared,
    /// Completes "proved by".
    proof: &'static str,
    /// The solver counts any cost below this as that.
    pub floor: f64,
    /// The board's cost when the range was last looked at, how many costs it has had, and what came of the look.
    looked: (f64, u32, bool),
}

impl<'a> Claims<'a> {
    pub fn new(candidates: &'a Candidates<'a>, prepared: &'a Prepared, proof: &'static str) -> Self {
        let (board, looked) = (&*candidates.task.board, (f64::INFINITY, 0, false));
        Claims { candidates, board, prepared, proof, floor: f64::NEG_INFINITY, looked }
    }

    pub fn error_at(&self, cost: f64) -> f64 {
        ACCURACY * cost.abs().max(self.prepared.scale.cost.recip().min(1.0))
    }

    /// Offers the board values in the solver's units.
    pub fn offer(&self, values: &[f64], worker: &mut Worker) {
        let plain = self.prepared.is_plain && self.prepared.is_reliable;
        self.candidates.offer(&self.prepared.scale.restore(values), plain, worker);
    }

    /// The board's incumbent in the solver's units. It has no values for the columns that the program has added.
    pub fn incumbent(&self) -> Option<(f64, Vec<f64>)> {
        let best = self.board.incumbent()?;
        Some((
            best.cost,
            best.point.iter().zip(&self.prepared.scale.columns).map(|(value, unit)| value / unit).collect(),
        ))
    }

    fn is_in_range_now(&self) -> bool {
        let (Candidates { program, sign, .. }, ceiling) = (self.candidates, self.board.cost());
        ceiling.is_finite() && Prepared::new(program, *sign, ceiling).is_reliable
    }

    /// Whether the run should end with [`Ending::InRange`]. It looks less and less often, and for sure `at_the_end`.
    pub fn has_come_in_range(&mut self, at_the_end: bool) -> bool {
        if !self.prepared.is_reliable && !self.looked.2 && (at_the_end || self.board.cost() < self.looked.0) {
            let count = self.looked.1 + 1;
            self.looked = (self.board.cost(), count, (at_the_end || count.is_power_of_two()) && self.is_in_range_now());
        }
        self.looked.2
    }

    /// Whether the solver's word on this cost counts.
    fn is_believed(&self, cost: f64) -> bool {
        let grid = self.board.grid;
        let is_far = grid.is_exact() && cost.is_finite() && cost.abs() >= MOST_STEPS * grid.step();
        self.prepared.is_reliable && cost > self.floor / 2.0 && !is_far
    }

    /// Takes a finite bound in the solver's units. That the gap has closed is a claim for the end, where it is weighed.
    pub fn raise_bound(&self, bound: f64) {
        let bound = bound / self.prepared.scale.cost;
        let safe = bound - self.error_at(bound);
        if self.candidates.sign != 0.0
            && self.is_believed(bound)
            && (self.board.grid.round_up(safe) < self.board.cost() || !self.candidates.task.has_floats())
        {
            self.board.raise_bound_within(Scope::Rounded, safe, self.proof);
        }
    }

    /// Weighs the claim that no solution costs less than `least`. `best` is the solver's best solution.
    pub fn conclude(&self, least: f64, best: Option<Vec<f64>>, worker: &mut Worker) -> Ending {
        let (board, Candidates { task, program, .. }) = (self.board, self.candidates);
        // With the integers of its best solution, the best floats can be had exactly. They may refute it.
        if let Some(values) = best.filter(|_| program.is_linear() && task.has_floats()) {
            self.candidates.polish(&self.prepared.scale.restore(&values), worker);
        }
        let cost = board.cost();
        if !self.is_believed(least) || self.incumbent().is_some_and(|best| !self.prepared.covers(best.1.into_iter())) {
            return Ending::Stuck(OUT_OF_RANGE);
        } else if board.has_refuted(self.proof)
            || (cost.is_finite() && (least.is_infinite() || cost < least - 2.0 * self.error_at(least)))
        {
            return Ending::Stuck("a solution has refuted its proof");
        }
        // On a grid, a gap of a whole step is a real one however large the cost.
        let is_met = least.is_infinite()
            || (cost <= least + 2.0 * self.error_at(least)
                && (!board.grid.is_discrete() || cost - least < (board.grid.above(cost) - cost) / 2.0));
        board.raise_bound_within(Scope::Rounded, if is_met { cost } else { least - self.error_at(least) }, self.proof);
        Ending::Open
    }
}
