//! The SCIP engine: branch and cut on the problem as a mixed-integer program.
//!
//! SCIP works to tolerances. A solution counts only once the board has accepted it, if need be after a repair, and
//! a proof only as far as the program's numbers allow.

mod library;
mod model;
mod simplex;
mod trust;

use std::ffi::CStr;

use library::Api;
pub(in crate::solve) use library::MISSING;
use model::{End, HUGE, Model, Moment, Setting};
use trust::{Trust, put_floor, trust};

use super::z3;
use crate::ir::flat::Column;
use crate::ir::linear::{Choices, Program, linearise};
use crate::ir::{Bounds, Point};
use crate::solve::task::Task;
use crate::solve::worker::{MILLISECOND, Worker};
use crate::solve::{Duals, Engine};
use crate::source::Diagnostic;

/// The relative error that SCIP's costs and bounds may have.
const ACCURACY: f64 = 1e-6;

/// Times SCIP's tolerance on an integer, a larger M would let a row be broken by more than a margin.
const BIG_M: f64 = 1e4;

/// The work that Z3 gets to contradict a doubtful proof, on a program of at most this size.
const SECOND_OPINION: (u64, usize) = (300 * MILLISECOND, 20_000);

pub(in crate::solve) fn version() -> Option<String> {
    library::scip().ok().map(|(_, version)| version.clone())
}

/// Runs until the task is settled or the worker must stop. Fails with the reason if SCIP can do no more.
pub(in crate::solve) fn run(task: &Task, worker: &mut Worker) -> Result<(), Diagnostic> {
    let (api, _) = library::scip()?;
    let choices = Choices { margin: task.options.margin, big_m: BIG_M, deadline: worker.deadline.clone() };
    let mut program = linearise(&task.problem, Some(&task.domains()), choices)?;
    if program.columns.iter().any(|column| column.bounds.lower > column.bounds.upper) {
        return Err(undecided("a variable has no value to take"));
    }
    let (sign, trust) = (task.goal.map_or(0.0, |goal| goal.sign), trust(&program));
    let floor = put_floor(api, &mut program, sign, worker)?;
    let run = Run { api, task, program: &program, sign, trust, floor };
    if task.options.duals && task.is_linear_program() {
        run.simplex(worker)?;
    }
    let tolerances = if program.is_linear() { [1e-6, 1e-9] } else { [1e-7, 1e-9] };
    for tolerance in tolerances {
        if !worker.spend(100 * program.size() as u64) {
            return Ok(());
        }
        run.branch_and_cut(tolerance, worker)?;
    }
    if worker.spend(0) { Err(undecided("its tolerances are too coarse for this model's numbers")) } else { Ok(()) }
}

fn undecided(reason: &str) -> Diagnostic {
    Diagnostic::warning("solve::undecided", format!("SCIP cannot finish: {reason}"))
}

/// The steps of work in one iteration of the simplex, roughly.
fn iteration_price(program: &Program) -> u64 {
    4000 + 2 * (program.rows.len() + program.columns.len()) as u64
}

fn error_at(cost: f64) -> f64 {
    ACCURACY * cost.abs().max(1.0)
}

struct Run<'a> {
    api: &'static Api,
    task: &'a Task,
    program: &'a Program,
    /// The factor from the criterion to the cost; 0 without one.
    sign: f64,
    trust: Trust,
    /// The program counts any lower cost as this one.
    floor: f64,
}

/// What has passed between SCIP and the board in one solve.
struct Exchange {
    /// The cost, by SCIP's reckoning, of its last solution that the board has seen.
    taken: f64,
    /// The cost of the board's last incumbent that SCIP has heard of.
    given: f64,
    /// The limit that SCIP has been set.
    limit: f64,
    iterations: u64,
}

impl Run<'_> {
    fn simplex(&self, worker: &mut Worker) -> Result<(), Diagnostic> {
        let Some(optimum) = simplex::solve(self.api, self.program, self.sign, worker)? else { return Ok(()) };
        let Some((point, cost)) = self.as_solution(&optimum.values) else { return Ok(()) };
        let tidy = |rate: f64| if rate.abs() < 1e-11 { 0.0 } else { self.sign * rate };
        let mut constraints = vec![0.0; self.task.problem.constraints.len()];
        for (row, dual) in self.program.rows.iter().zip(optimum.duals) {
            if let Some(source) = row.source {
                constraints[source as usize] += tidy(dual);
            }
        }
        self.task
            .board
            .set_duals(Duals { constraints, reduced_costs: optimum.reduced_costs.into_iter().map(tidy).collect() });
        self.task.board.offer(&point, Engine::Scip);
        self.conclude(cost, worker)
    }

    fn settings(&self, tolerance: f64, worker: &Worker) -> Vec<(&'static CStr, Setting)> {
        let mut settings = vec![
            (c"numerics/feastol", Setting::Real(tolerance)),
            (c"randomization/randomseedshift", Setting::Int((worker.seed % (1 << 30)) as i32)),
        ];
        settings
            .extend(worker.deadline.remaining().map(|time| (c"limits/time", Setting::Real(time.as_secs_f64() + 0.05))));
        if self.program.has_indicators() {
            // Beside indicators, SCIP 10.0's probing draws on these reductions and can cut off every optimum.
            settings.push((c"misc/allowstrongdualreds", Setting::Flag(false)));
        }
        if !self.program.is_linear() && !self.task.board.grid.is_discrete() {
            // Cuts only ever approach a curve.
            settings.extend([c"limits/gap", c"limits/absgap"].map(|name| (name, Setting::Real(ACCURACY / 10.0))));
        }
        settings
    }

    fn branch_and_cut(&self, tolerance: f64, worker: &mut Worker) -> Result<(), Diagnostic> {
        let model = Model::new(self.api, self.program, self.sign, &self.settings(tolerance, worker))?;
        let mut exchange = Exchange { taken: f64::INFINITY, given: f64::INFINITY, limit: f64::INFINITY, iterations: 0 };
        let (model, end) = model.solve(&mut |model, moment| self.watch(model, moment, &mut exchange, worker))?;
        if end == End::NoLeast {
            return self.look_for_any(tolerance, worker);
        }
        self.take_best(&model, &mut exchange, worker);
        if end == End::Stopped {
            return if worker.spend(0) { Err(undecided("it reached one of its limits")) } else { Ok(()) };
        }
        let least = model.cost(0).unwrap_or(f64::INFINITY).min(exchange.limit);
        // SCIP ranks by a cost that may be a little off, and one near the top may be better or the only sound one.
        if !self.program.is_linear() || self.task.board.cost() > least + error_at(least) {
            for (point, _) in
                (1..10).map_while(|rank| model.values(rank)).filter_map(|values| self.as_solution(&values))
            {
                self.task.board.offer(&point, Engine::Scip);
            }
        }
        self.conclude(least, worker)
    }

    fn watch(
        &self,
        model: &Model,
        moment: Moment,
        exchange: &mut Exchange,
        worker: &mut Worker,
    ) -> Result<bool, Diagnostic> {
        let board = &self.task.board;
        self.take_best(model, exchange, worker);
        if moment == Moment::Between {
            let known = exchange.given.min(exchange.taken);
            if let Some(incumbent) =
                (board.cost() < known - error_at(board.cost())).then(|| board.incumbent()).flatten()
            {
                exchange.given = incumbent.cost;
                if !model.suggest(&incumbent.point)? {
                    exchange.limit = incumbent.cost;
                    model.limit(incumbent.cost)?;
                }
            }
            // That the gap has closed is a claim for the end, where it is weighed.
            if let Some(bound) =
                model.bound().filter(|&bound| self.trust > Trust::None && self.sign != 0.0 && bound > self.floor / 2.0)
            {
                let bound = bound - error_at(bound);
                if board.grid.round_up(bound) < board.cost() || self.trust == Trust::Full {
                    board.raise_bound(bound, "SCIP");
                }
            }
        }
        let iterations = model.iterations().unwrap_or(exchange.iterations).max(exchange.iterations);
        let steps = (1 + iterations - exchange.iterations) * iteration_price(self.program);
        exchange.iterations = iterations;
        Ok(worker.spend(steps + MILLISECOND / 4))
    }

    /// Offers the board SCIP's best solution, if that is new.
    fn take_best(&self, model: &Model, exchange: &mut Exchange, worker: &Worker) {
        let Some(cost) = model.cost(0).filter(|&cost| cost < exchange.taken) else { return };
        exchange.taken = cost;
        let Some(values) = model.values(0) else { return };
        if let Some((point, _)) = self.as_solution(&values).or_else(|| self.repair(&values, worker)) {
            self.task.board.offer(&point, Engine::Scip);
        }
    }

    /// The problem's part of some values, freed of noise, with its cost, if it is a solution.
    fn as_solution(&self, values: &[f64]) -> Option<(Point, f64)> {
        let columns = &self.program.columns[..self.task.problem.variables.len()];
        [1e-9, 0.0].into_iter().find_map(|noise| {
            let clean = |(column, &value): (&Column, &f64)| {
                let is_whole = column.integer || (value - value.round()).abs() <= noise;
                (if is_whole { value.round() } else { value }).max(column.bounds.lower).min(column.bounds.upper)
            };
            let point: Point = columns.iter().zip(values).map(clean).collect();
            let cost = point.iter().all(|value| value.abs() < 9.0 * HUGE).then(|| self.task.board.judge(&point))??;
            Some((point, cost))
        })
    }

    /// Fixes the integers at their rounded values, and solves for the floats again with a tight tolerance.
    fn repair(&self, values: &[f64], worker: &Worker) -> Option<(Point, f64)> {
        let mut fixed = self.task.has_floats().then(|| self.program.clone())?;
        for (column, value) in fixed.columns.iter_mut().zip(values).filter(|(column, _)| column.integer) {
            column.bounds = Bounds::point(value.round());
        }
        let model = Model::new(self.api, &fixed, self.sign, &self.settings(1e-9, worker)).ok()?;
        let mut calls = 0..500;
        let (model, _) = model.solve(&mut |_, _| Ok(calls.next().is_some() && !worker.deadline.passed())).ok()?;
        (0..3).map_while(|rank| model.values(rank)).find_map(|values| self.as_solution(&values))
    }

    /// Weighs SCIP's claim that no solution costs less than `least`.
    fn conclude(&self, least: f64, worker: &mut Worker) -> Result<(), Diagnostic> {
        let board = &self.task.board;
        let is_far = board.grid.is_discrete() && least.is_finite() && least.abs() >= 1e9;
        let pressed = board.incumbent().is_some_and(|best| best.point.iter().any(|value| value.abs() >= 1e13));
        if board.is_settled() {
            return Ok(());
        } else if self.trust == Trust::None || pressed || least <= self.floor / 2.0 {
            return Err(undecided("this model's numbers are too large or too small for a proof in floating point"));
        }
        let (budget, size) = SECOND_OPINION;
        if (self.trust == Trust::Doubtful || is_far) && self.program.size() <= size {
            let mut second = Worker::alone(worker.deadline.clone(), worker.seed, budget.min(worker.remaining()));
            // If Z3 cannot take the problem, it has no opinion.
            let _ = z3::run(self.task, &mut second);
            if !worker.spend(second.spent()) {
                return Ok(());
            }
        }
        let cost = board.cost();
        if cost.is_finite() && (least.is_infinite() || cost < least - 2.0 * error_at(least)) {
            return Err(undecided("another engine has refuted its proof"));
        }
        // On a grid, a gap of a whole step is a real one however large the cost.
        let is_met = least.is_infinite()
            || (cost <= least + 2.0 * error_at(least)
                && (!board.grid.is_discrete() || cost - least < (board.grid.above(cost) - cost) / 2.0));
        board.raise_bound(if is_met { cost } else { least - error_at(least) }, "SCIP");
        Ok(())
    }

    /// A linear program whose relaxation is unbounded is unbounded itself if it has any solution.
    fn look_for_any(&self, tolerance: f64, worker: &mut Worker) -> Result<(), Diagnostic> {
        let is_dropped = |end: f64| end.is_finite() && end.abs() >= HUGE;
        let ends = self.program.columns.iter().map(|column| column.bounds);
        let ends = ends.chain(self.program.rows.iter().map(|row| Bounds::new(row.lower, row.upper)));
        let is_whole = !{ ends }.any(|ends| is_dropped(ends.lower) || is_dropped(ends.upper));
        let model = Model::new(self.api, self.program, 0.0, &self.settings(tolerance, worker))?;
        let (model, end) = model.solve(&mut |_, _| Ok(worker.spend(MILLISECOND)))?;
        match model
            .values(0)
            .and_then(|values| self.as_solution(&values).or_else(|| Run { sign: 0.0, ..*self }.repair(&values, worker)))
        {
            Some(_)
                if is_whole
                    && self.trust == Trust::Full
                    && self.program.is_linear()
                    && !self.program.has_indicators() =>
            {
                self.task.board.declare_unbounded("SCIP");
                Ok(())
            }
            Some((point, _)) => {
                self.task.board.offer(&point, Engine::Scip);
                Err(undecided("the relaxation of this model is unbounded"))
            }
            None if end == End::Exhausted && model.cost(0).is_none() => self.conclude(f64::INFINITY, worker),
            None => Ok(()),
        }
    }
}
