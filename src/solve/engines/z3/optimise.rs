//! Solves a task with Z3: finds a solution, then tightens a bound on the cost until none is left.

use super::reasoner::{Reasoner, Reply};
use crate::ir::Point;
use crate::ir::flat::{Affine, Col, Flat, Lit, Reading};
use crate::solve::Engine;
use crate::solve::board::Offer;
use crate::solve::task::Task;
use crate::solve::worker::Worker;
use crate::source::Diagnostic;

/// Z3 stops after this many of its solutions have failed the evaluation, which works in floating point.
const MOST_REJECTIONS: u32 = 200;

/// No number of a solution may be larger, so a cost that has come this far is not followed further.
const FAR: f64 = 1e30;

/// Margins that cut off solutions, for when those that the evaluator asks for cannot be worked out. They prove nothing.
const WIDE_MARGINS: [f64; 2] = [1e-4, 1e-1];

/// Runs until the task is settled or the worker must stop.
pub(in crate::solve) fn run(task: &Task, worker: &mut Worker) -> Result<(), Diagnostic> {
    let plain = task.options.reading;
    let proportional = Reading { proportional: true, ..plain };
    for reading in [plain, proportional].into_iter().chain(WIDE_MARGINS.map(|margin| proportional.with_margin(margin)))
    {
        let mut descent = Descent::new(task, reading, worker)?;
        descent.run(worker)?;
        if !descent.is_misled || !worker.spend(0) {
            return Ok(());
        } else if !descent.flat.has_margins {
            break;
        }
    }
    Err(lost_in_rounding())
}

pub(super) fn lost_in_rounding() -> Diagnostic {
    Diagnostic::warning("solve::undecided", "Z3's solutions do not survive rounding to floating point")
}

pub(super) fn gave_up() -> Diagnostic {
    Diagnostic::warning("solve::undecided", "Z3 cannot decide this model's non-linear arithmetic")
}

struct Descent<'a> {
    task: &'a Task,
    flat: Flat,
    reasoner: Reasoner,
    cost: Affine,
    /// Only solutions that cost less than this are left in the flat form.
    ceiling: f64,
    /// How far below the ceiling to aim next.
    stride: f64,
    /// How many checks have had a ceiling.
    probes: u32,
    solutions: u32,
    rejections: u32,
    /// Whether the reading leaves every solution in, so that to find none is a proof.
    proves: bool,
    /// Whether it has led to a point with floats that is no solution.
    is_misled: bool,
    /// Whether the incumbent may well be the optimum, as when a descent has just reached a vertex.
    may_be_done: bool,
    /// The search for a ray, until it has come to an end.
    ray: Ray,
}

enum Ray {
    NotPosed,
    Posed(Box<(Flat, Reasoner)>),
    None,
}

impl<'a> Descent<'a> {
    fn new(task: &'a Task, reading: Reading, worker: &Worker) -> Result<Self, Diagnostic> {
        let (flat, cost) = task.finish_for_proof(task.flatten(&task.problem, reading, &worker.deadline)?)?;
        Ok(Self {
            task,
            reasoner: Reasoner::new(&flat, worker.seed),
            flat,
            cost,
            ceiling: f64::INFINITY,
            stride: f64::INFINITY,
            probes: 0,
            solutions: 0,
            rejections: 0,
            proves: reading.margin == task.options.reading.margin,
            is_misled: false,
            may_be_done: false,
            ray: Ray::NotPosed,
        })
    }

    fn run(&mut self, worker: &mut Worker) -> Result<(), Diagnostic> {
        if self.task.has_floats() {
            // Under a ceiling that came from a point within the tolerance, to find nothing would look like an optimum.
            match self.reasoner.decide(&self.flat, &[], worker) {
                Reply::Sat(point) => self.take(&point, worker)?,
                Reply::Unsat(_) => return self.prove(f64::INFINITY),
                Reply::Undecided => return Ok(()),
                Reply::GaveUp => return Err(gave_up()),
            }
        }
        while !self.is_misled && worker.spend(0) {
            self.step(worker)?;
        }
        Ok(())
    }

    /// Posts that no solution costs less than `least`.
    fn prove(&self, least: f64) -> Result<(), Diagnostic> {
        let (board, proof) = (&self.task.board, self.reasoner.method());
        if self.proves {
            board.raise_bound(least, proof);
        }
        if self.proves && !board.has_refuted(proof) { Ok(()) } else { Err(lost_in_rounding()) }
    }

    fn cheaper_than(&mut self, limit: f64) -> Lit {
        self.flat.at_most(&self.cost, self.task.board.grid.below(limit))
    }

    fn lower_ceiling(&mut self, ceiling: f64) {
        if ceiling < self.ceiling {
            self.ceiling = ceiling;
            let cheaper = self.cheaper_than(ceiling);
            self.flat.assert(cheaper);
        }
    }

    /// Asks once for a solution that is cheaper than some limit.
    fn step(&mut self, worker: &mut Worker) -> Result<(), Diagnostic> {
        let board = &self.task.board;
        self.lower_ceiling(board.cost());
        if self.ceiling < -FAR {
            return Err(Diagnostic::warning(
                "solve::undecided",
                "the objective seems to improve without limit, but that is not proved",
            ));
        }
        let limit = self.aim();
        let aim: Vec<Lit> = (limit < self.ceiling).then(|| self.cheaper_than(limit)).into_iter().collect();
        match self.reasoner.check(&self.flat, &aim, worker) {
            Reply::Sat(point) => {
                let before = self.ceiling;
                self.take(&point, worker)?;
                self.stride = 2.0 * self.stride.max(before - board.cost());
            }
            Reply::Unsat(_) if aim.is_empty() => {
                self.prove(if self.ceiling.is_finite() { board.cost() } else { self.ceiling })?;
            }
            Reply::Unsat(_) if !self.proves => self.stride = (self.ceiling - limit) / 3.0,
            Reply::Unsat(core) => {
                self.prove(limit)?;
                // The limit played no part, so the proof is likely to be at hand.
                self.may_be_done = core.is_empty();
            }
            Reply::Undecided if self.ceiling.is_finite() => self.stride = self.stride.min(self.ceiling - limit) / 3.0,
            Reply::Undecided => {}
            Reply::GaveUp => return Err(gave_up()),
        }
        Ok(())
    }

    /// The limit for the next check: a long way down while that pays, and never past the middle of the gap.
    fn aim(&mut self) -> f64 {
        let (grid, floor) = (self.task.board.grid, self.task.board.bound());
        if !self.ceiling.is_finite() || std::mem::take(&mut self.may_be_done) {
            return self.ceiling;
        }
        self.probes += 1;
        let gap = self.ceiling - floor;
        let limit = if !floor.is_finite() {
            self.ceiling - self.stride.min(8.0 * self.ceiling.abs().max(1.0))
        } else if self.probes == 1 && grid.is_discrete() {
            // A bound from the structure is often the optimum, and otherwise soon refuted.
            floor
        } else if self.probes.is_multiple_of(5) && self.stride < gap / 64.0 {
            // Better solutions have dried up; a part of the effort goes to the bound.
            floor + gap / 8.0
        } else {
            self.ceiling - self.stride.min(gap / 2.0)
        };
        grid.round_up(limit).max(grid.above(floor)).min(self.ceiling)
    }

    fn take(&mut self, point: &Point, worker: &mut Worker) -> Result<(), Diagnostic> {
        let board = &self.task.board;
        match board.offer(point, Engine::Z3) {
            Offer::Rejected => return self.reject(point),
            // Rounding has eaten the gain; asking for the same again would find the same again.
            Offer::NoBetter if board.cost() >= self.ceiling => {
                self.lower_ceiling(board.grid.below(self.ceiling).min(self.ceiling.next_down()))
            }
            Offer::NoBetter | Offer::Improved => {}
        }
        self.solutions += 1;
        let is_real = self.cost.entries.iter().any(|entry| !self.flat.column(entry.0).integer);
        if board.bound() == f64::NEG_INFINITY && !board.is_settled() && (is_real || self.solutions >= 2) {
            self.seek_ray(worker);
        }
        if is_real && self.flat.definitions.is_empty() && !board.is_settled() {
            let vertex = self.reasoner.descend(&self.flat, &self.cost, worker);
            self.may_be_done = vertex.is_some_and(|vertex| board.offer(&vertex, Engine::Z3) != Offer::Rejected)
                && self.solutions % 2 == 1;
        }
        Ok(())
    }

    /// Rules out a point that holds in exact arithmetic and fails in floating point.
    fn reject(&mut self, point: &Point) -> Result<(), Diagnostic> {
        debug_assert!(!self.task.is_exact_at(point), "Z3's solution {point:?} fails:\n{}", self.task.problem);
        self.rejections += 1;
        // A point that the evaluator cannot work out may still be a solution.
        if self.rejections > MOST_REJECTIONS || self.task.board.state().objection.is_some() {
            return Err(lost_in_rounding());
        } else if self.task.has_floats() {
            self.is_misled = true;
            return Ok(());
        }
        let other: Vec<Lit> =
            point.iter().zip(0..).map(|(&value, at)| !self.flat.equal(&Col(at).into(), value)).collect();
        self.flat.assert_any(other);
        Ok(())
    }

    /// Gives the search for a ray one turn.
    fn seek_ray(&mut self, worker: &mut Worker) {
        if let Ray::NotPosed = self.ray {
            let flat = self.flat.ray(&self.cost);
            let reasoner = Reasoner::new(&flat, worker.seed);
            self.ray = Ray::Posed(Box::new((flat, reasoner)));
        }
        let Ray::Posed(posed) = &mut self.ray else { return };
        match posed.1.check(&posed.0, &[], worker) {
            Reply::Sat(_) => self.task.board.declare_unbounded("Z3, which found a direction that improves for ever"),
            Reply::Undecided => {}
            Reply::Unsat(_) | Reply::GaveUp => self.ray = Ray::None,
        }
    }
}
