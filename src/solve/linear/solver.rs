//! What is asked of a solver in floating point. Nothing that it says counts until it has been checked or weighed.

use super::candidates::Candidates;
use super::claims::Ending;
use super::trust::Prepared;
use crate::ir::Bounds;
use crate::ir::linear::Program;
use crate::solve::Engine;
use crate::solve::exact::Place;
use crate::solve::worker::Worker;
use crate::source::Diagnostic;

/// What a simplex believes.
pub(in crate::solve) enum Guess {
    /// The values of the columns, and the multipliers of the rows.
    Optimal(Vec<f64>, Vec<f64>),
    /// The multipliers of the rows that show it; none, from a method that has no ray.
    Infeasible(Vec<f64>),
    /// The direction, by column.
    Unbounded(Vec<f64>),
    Nothing,
}

/// A linear program that is minimised, in the hands of a solver that ends at a basis.
pub(in crate::solve) trait Simplex {
    fn set_bounds(&mut self, column: usize, bounds: Bounds) -> Result<(), Diagnostic>;

    /// Solves from the last basis, for as long as the worker may go on.
    fn solve(&mut self, tolerance: f64, worker: &mut Worker) -> Result<Guess, Diagnostic>;

    /// The places of the columns, then of the rows. They are no basis if the solver has none.
    fn basis(&self) -> Vec<Place>;

    /// Begins the next solve near these places, which need not be a basis. A solver may ignore them.
    fn start_from(&mut self, _places: &[Place]) {}

    /// How far each cost, and then the end at which each row rests, may move while the basis stays optimal.
    fn ranges(&mut self) -> Option<Vec<Bounds>> {
        None
    }
}

/// A solver of linear and mixed-integer programs. Each minimises `sign` times a program's first criterion.
pub(in crate::solve) trait Solver {
    fn engine(&self) -> Engine;

    /// For the linear rows of a program, without its integrality.
    fn simplex(&self, program: &Program, sign: f64) -> Result<Box<dyn Simplex>, Diagnostic>;

    /// The best few solutions of a short search at the finest tolerance.
    fn solve_briefly(&self, candidates: &Candidates, program: &Program, worker: &Worker) -> Vec<Vec<f64>>;

    /// One run of its branch and cut, which tells the board what it finds.
    fn and_cut(
        &self,
        candidates: &Candidates,
        prepared: &Prepared,
        tolerance: f64,
        worker: &mut Worker,
    ) -> Result<Ending, Diagnostic>;
}
