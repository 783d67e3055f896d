//! One run of SCIP's branch and cut, and what passes between it and the board. Costs here are the board's.

use super::candidates::Candidates;
use super::model::{End, Model, Moment};
use super::trust::{Prepared, put_floor};
use super::{ACCURACY, FINE, UNCHECKED, iteration_price, settings};
use crate::ir::linear::Program;
use crate::solve::board::{Board, Scope};
use crate::solve::worker::{MILLISECOND, Worker};
use crate::source::Diagnostic;

const PROOF: &str = "SCIP";

/// SCIP tells two costs apart if they differ by more than a billionth.
const MOST_STEPS: f64 = 1e9;

const OUT_OF_RANGE: &str = "this model's numbers are too large or too small for a proof in floating point";

/// How a run ended, in case it did not settle the board.
pub(super) enum Ending {
    /// A finer tolerance may do better.
    Open,
    /// A solution has bounded the columns enough for the program to be prepared anew, and then believed.
    InRange,
    /// With the reason.
    Stuck(&'static str),
}

struct Run<'a> {
    candidates: &'a Candidates<'a>,
    board: &'a Board,
    prepared: &'a Prepared,
    /// What SCIP has been given, which counts any cost below the floor as that.
    program: &'a Program,
    floor: f64,
    /// The cost, by SCIP's reckoning, of its last solution that the board has seen.
    taken: f64,
    /// The cost of the board's last incumbent that SCIP has heard of.
    given: f64,
    /// The limit that SCIP has been set.
    limit: f64,
    iterations: u64,
    /// The board's cost when the range was last looked at, how many costs it has had, and what came of the look.
    looked: (f64, u32, bool),
}

pub(super) fn and_cut(
    candidates: &Candidates,
    prepared: &Prepared,
    tolerance: f64,
    worker: &mut Worker,
) -> Result<Ending, Diagnostic> {
    let Candidates { api, task, sign, .. } = *candidates;
    let mut program = prepared.scaled.clone();
    let floor = put_floor(api, &mut program, sign, worker)? / prepared.scale.cost;
    let (board, program, none) = (&task.board, &program, f64::INFINITY);
    let mut run = Run {
        candidates,
        board,
        prepared,
        program,
        floor,
        taken: none,
        given: none,
        limit: none,
        iterations: 0,
        looked: (none, 0, false),
    };
    let mut settings = settings(task, program, tolerance, worker);
    settings.extend(UNCHECKED.into_iter().filter(|_| tolerance == FINE && !prepared.is_reliable));
    let solved =
        Model::new(api, program, sign, &settings)?.solve(&mut |model, moment| run.watch(model, moment, worker));
    let Ok((model, end)) = solved else {
        return solved.map(|_| Ending::Open).or_else(|failure| match failure.is_internal() || failure.is_stop() {
            true => Err(failure),
            false => Ok(Ending::Stuck("its simplex met numerical trouble, or it ran out of memory")),
        });
    };
    if end == End::NoLeast {
        // Whether the problem is unbounded is for exact arithmetic to say, which a solution helps.
        let (any, _) = Model::new(api, program, 0.0, &settings)?.solve(&mut |_, _| Ok(worker.spend(MILLISECOND)))?;
        any.values(0).inspect(|values| run.offer(values, worker));
        return Ok(Ending::Stuck("the relaxation of this model is unbounded"));
    }
    run.take_best(&model, worker);
    if !prepared.is_reliable && (run.looked.2 || run.is_in_range_now()) {
        return Ok(Ending::InRange);
    } else if end == End::Stopped {
        return Ok(Ending::Stuck("it reached one of its limits"));
    }
    Ok(run.conclude(&model, worker))
}

impl Run<'_> {
    fn cost(&self, model: &Model) -> Option<f64> {
        model.cost(0).map(|cost| cost / self.prepared.scale.cost)
    }

    fn error_at(&self, cost: f64) -> f64 {
        ACCURACY * cost.abs().max(self.prepared.scale.cost.recip().min(1.0))
    }

    fn offer(&self, values: &[f64], worker: &mut Worker) {
        let plain = self.prepared.is_plain && self.prepared.is_reliable;
        self.candidates.offer(&self.prepared.scale.restore(values), plain, worker);
    }

    /// The board's incumbent in SCIP's units.
    fn incumbent(&self) -> Option<(f64, Vec<f64>)> {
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

    /// Whether SCIP's word on this cost counts.
    fn is_believed(&self, cost: f64) -> bool {
        let grid = self.board.grid;
        let is_far = grid.is_exact() && cost.is_finite() && cost.abs() >= MOST_STEPS * grid.step();
        self.prepared.is_reliable && cost > self.floor / 2.0 && !is_far
    }

    fn watch(&mut self, model: &Model, moment: Moment, worker: &mut Worker) -> Result<bool, Diagnostic> {
        let board = self.board;
        self.take_best(model, worker);
        if !self.prepared.is_reliable && board.cost() < self.looked.0 {
            let count = self.looked.1 + 1;
            self.looked = (board.cost(), count, self.looked.2 || (count.is_power_of_two() && self.is_in_range_now()));
        }
        if moment == Moment::Between {
            let is_news = board.cost() < self.given.min(self.taken) - self.error_at(board.cost());
            if let Some((cost, values)) = is_news.then(|| self.incumbent()).flatten() {
                self.given = cost;
                if !model.suggest(&values)? {
                    self.limit = cost;
                    model.limit(cost * self.prepared.scale.cost)?;
                }
            }
            // That the gap has closed is a claim for the end, where it is weighed.
            let bound = model.bound().map(|bound| bound / self.prepared.scale.cost);
            let bound = bound.filter(|&bound| self.candidates.sign != 0.0 && self.is_believed(bound));
            if let Some(bound) = bound.map(|bound| bound - self.error_at(bound))
                && (board.grid.round_up(bound) < board.cost() || !self.candidates.task.has_floats())
            {
                board.raise_bound_within(Scope::Rounded, bound, PROOF);
            }
        }
        let iterations = model.iterations().unwrap_or(self.iterations).max(self.iterations);
        let steps = (1 + iterations - self.iterations) * iteration_price(self.program);
        self.iterations = iterations;
        Ok(worker.spend(steps + MILLISECOND / 4) && !self.looked.2)
    }

    /// Offers the board SCIP's best solution, if that is new.
    fn take_best(&mut self, model: &Model, worker: &mut Worker) {
        let Some(cost) = self.cost(model).filter(|&cost| cost < self.taken) else { return };
        self.taken = cost;
        model.values(0).inspect(|values| self.offer(values, worker));
    }

    /// Weighs SCIP's claim that no solution is better than its best one or its limit.
    fn conclude(&self, model: &Model, worker: &mut Worker) -> Ending {
        let (board, Candidates { task, program, .. }) = (self.board, self.candidates);
        let least = self.cost(model).unwrap_or(f64::INFINITY).min(self.limit);
        // SCIP ranks by a cost that may be a little off, and one near the top may be better or the only sound one.
        if !program.is_linear() || board.cost() > least + self.error_at(least) {
            (1..10).map_while(|rank| model.values(rank)).for_each(|values| self.offer(&values, worker));
        }
        // With the integers of its best solution, the best floats can be had exactly. They may refute it.
        if let Some(values) = model.values(0).filter(|_| program.is_linear() && task.has_floats()) {
            self.candidates.polish(&self.prepared.scale.restore(&values), worker);
        }
        let cost = board.cost();
        if !self.is_believed(least) || self.incumbent().is_some_and(|best| !self.prepared.covers(best.1.into_iter())) {
            return Ending::Stuck(OUT_OF_RANGE);
        } else if board.has_refuted(PROOF)
            || (cost.is_finite() && (least.is_infinite() || cost < least - 2.0 * self.error_at(least)))
        {
            return Ending::Stuck("a solution has refuted its proof");
        }
        // On a grid, a gap of a whole step is a real one however large the cost.
        let is_met = least.is_infinite()
            || (cost <= least + 2.0 * self.error_at(least)
                && (!board.grid.is_discrete() || cost - least < (board.grid.above(cost) - cost) / 2.0));
        board.raise_bound_within(Scope::Rounded, if is_met { cost } else { least - self.error_at(least) }, PROOF);
        Ending::Open
    }
}
