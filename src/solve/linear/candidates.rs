//! Turns values that a solver in floating point takes for a solution into one that the board accepts.

use std::cell::OnceCell;

use super::linearised;
use super::relaxation::{Finding, Relaxation};
use super::solver::Solver;
use super::trust::in_good_units;
use crate::ir::flat::Column;
use crate::ir::linear::{Program, Scale};
use crate::ir::{Point, TOLERANCE};
use crate::solve::board::Offer;
use crate::solve::task::Task;
use crate::solve::worker::Worker;

/// Margins to fall back on. The evaluator's grows with the numbers compared, and a program's does not.
const MARGINS: [f64; 4] = [1.1 * TOLERANCE, 1e-5, 1e-3, 1e-1];

pub(in crate::solve) struct Candidates<'a> {
    pub solver: &'a dyn Solver,
    pub task: &'a Task,
    /// The task's program, in its own units.
    pub program: &'a Program,
    /// The factor from the criterion to the cost; 0 without one.
    pub sign: f64,
    /// The program with each of the wider margins, once it has been needed.
    wider: [OnceCell<Option<Program>>; MARGINS.len()],
}

impl<'a> Candidates<'a> {
    pub fn new(solver: &'a dyn Solver, task: &'a Task, program: &'a Program) -> Self {
        Self { solver, task, program, sign: task.goal.map_or(0.0, |goal| goal.sign), wider: Default::default() }
    }

    /// The problem's part of some values, within the bounds, and whole where it is within `noise` of that.
    fn point(&self, values: &[f64], noise: f64) -> Point {
        let clean = |(column, &value): (&Column, &f64)| {
            let is_whole = column.integer || (value - value.round()).abs() <= noise;
            (if is_whole { value.round() } else { value }).max(column.bounds.lower).min(column.bounds.upper)
        };
        self.program.columns[..self.task.problem.variables.len()].iter().zip(values).map(clean).collect()
    }

    fn is_taken(&self, point: &Point) -> bool {
        self.task.board.offer(point, self.solver.engine()) != Offer::Rejected
    }

    /// Offers values that meet the rows exactly, and says whether they are a solution as they stand.
    pub fn offer_vertex(&self, values: &[f64], worker: &mut Worker) -> bool {
        let is_taken = self.is_taken(&self.point(values, 0.0));
        if !is_taken {
            self.step_back(values, worker);
        }
        is_taken
    }

    /// Offers values that meet the rows within a solver's tolerance, or the nearest solution that can be made of them.
    /// Unless the program's numbers are `plain`, that tolerance may hide much, so they must need none.
    pub fn offer(&self, values: &[f64], plain: bool, worker: &mut Worker) {
        let points = [1e-9, 0.0].map(|noise| self.point(values, if plain { noise } else { 0.0 }));
        let needs_none = || !self.task.has_floats() || self.task.problem.accepts(&points[1], 0.0);
        if (plain || needs_none())
            && (self.is_taken(&points[0]) || (points[1] != points[0] && self.is_taken(&points[1])))
        {
            return;
        }
        if self.task.has_floats() && !self.polish(values, worker) {
            // Nothing solves a curve exactly.
            if self.program.is_linear() || !self.is_taken(&points[1]) {
                self.step_back(values, worker);
            }
        }
    }

    /// Keeps the integers and solves for the floats again, exactly if they are linear. Says whether that gave a solution.
    pub fn polish(&self, values: &[f64], worker: &mut Worker) -> bool {
        let fixed = self.program.fixed_at(values, usize::MAX);
        if !fixed.is_linear() {
            return self.solve_briefly(fixed, worker);
        }
        match Relaxation::new(self.solver, &fixed, self.sign).and_then(|mut relaxation| relaxation.solve(worker)) {
            Ok(Finding::Optimum(optimum)) => self.is_taken(&self.point(&optimum.values, 0.0)),
            Ok(Finding::Unbounded(values)) => self.is_taken(&self.point(&values, 0.0)),
            Ok(Finding::Infeasible { .. } | Finding::Unknown) | Err(_) => false,
        }
    }

    /// Keeps the problem's own integers, and looks for floats that are further from what strict comparisons rule out.
    fn step_back(&self, values: &[f64], worker: &mut Worker) {
        for (program, margin) in self.wider.iter().zip(MARGINS).filter(|_| self.program.has_margins) {
            let reading = self.task.options.reading.with_margin(margin);
            let Some(program) = program.get_or_init(|| linearised(self.task, reading).ok()) else { return };
            if self.solve_briefly(program.fixed_at(values, self.task.problem.variables.len()), worker) {
                return;
            }
        }
    }

    fn solve_briefly(&self, mut program: Program, worker: &Worker) -> bool {
        let bounds = program.implied_bounds(0.0, f64::INFINITY);
        let scale = in_good_units(&mut program, &bounds).unwrap_or_else(|| Scale::unit(&program));
        let solutions = self.solver.solve_briefly(self, &program, worker);
        solutions.iter().any(|values| self.is_taken(&self.point(&scale.restore(values), 0.0)))
    }
}
