//! One run of SCIP's branch and cut. Costs here are the board's.

use super::floor::put_floor;
use super::library::Api;
use super::model::{End, Model, Moment};
use super::{UNCHECKED, iteration_price, settings};
use crate::solve::board::Board;
use crate::solve::linear::{Candidates, Claims, Ending, FINE, Prepared};
use crate::solve::worker::{MILLISECOND, Worker};
use crate::source::Diagnostic;

const PROOF: &str = "SCIP";

struct Run<'a> {
    claims: Claims<'a>,
    board: &'a Board,
    /// From a cost of the board's to one of SCIP's.
    unit: f64,
    /// The steps of work in one iteration.
    price: u64,
    /// The cost, by SCIP's reckoning, of its last solution that the board has seen.
    taken: f64,
    /// The cost of the board's last incumbent that SCIP has heard of.
    given: f64,
    /// The limit that SCIP has been set.
    limit: f64,
    iterations: u64,
}

pub(super) fn and_cut(
    api: &'static Api,
    candidates: &Candidates,
    prepared: &Prepared,
    tolerance: f64,
    worker: &mut Worker,
) -> Result<Ending, Diagnostic> {
    let Candidates { solver, task, sign, .. } = *candidates;
    let (mut program, mut claims) = (prepared.scaled.clone(), Claims::new(candidates, prepared, PROOF));
    let unit = prepared.scale.cost;
    claims.floor = put_floor(solver, &mut program, sign, worker)? / unit;
    let (board, program, price, none) = (&task.board, &program, iteration_price(&program), f64::INFINITY);
    let mut run = Run { claims, board, unit, price, taken: none, given: none, limit: none, iterations: 0 };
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
        any.values(0).inspect(|values| run.claims.offer(values, worker));
        return Ok(Ending::Stuck("the relaxation of this model is unbounded"));
    }
    run.take_best(&model, worker);
    if run.claims.has_come_in_range(true) {
        return Ok(Ending::InRange);
    } else if end == End::Stopped {
        return Ok(Ending::Stuck("it reached one of its limits"));
    }
    let least = run.cost(&model).unwrap_or(f64::INFINITY).min(run.limit);
    // SCIP ranks by a cost that may be a little off, and one near the top may be better or the only sound one.
    if !program.is_linear() || board.cost() > least + run.claims.error_at(least) {
        (1..10).map_while(|rank| model.values(rank)).for_each(|values| run.claims.offer(&values, worker));
    }
    Ok(run.claims.conclude(least, model.values(0), worker))
}

impl Run<'_> {
    fn cost(&self, model: &Model) -> Option<f64> {
        model.cost(0).map(|cost| cost / self.unit)
    }

    fn watch(&mut self, model: &Model, moment: Moment, worker: &mut Worker) -> Result<bool, Diagnostic> {
        let board = self.board;
        self.take_best(model, worker);
        let has_come_in_range = self.claims.has_come_in_range(false);
        if moment == Moment::Between {
            let is_news = board.cost() < self.given.min(self.taken) - self.claims.error_at(board.cost());
            if let Some((cost, values)) = is_news.then(|| self.claims.incumbent()).flatten() {
                self.given = cost;
                if !model.suggest(&values)? {
                    self.limit = cost;
                    model.limit(cost * self.unit)?;
                }
            }
            model.bound().inspect(|&bound| self.claims.raise_bound(bound));
        }
        let iterations = model.iterations().unwrap_or(self.iterations).max(self.iterations);
        let steps = (1 + iterations - self.iterations) * self.price;
        self.iterations = iterations;
        Ok(worker.spend(steps + MILLISECOND / 4) && !has_come_in_range)
    }

    /// Offers the board SCIP's best solution, if that is new.
    fn take_best(&mut self, model: &Model, worker: &mut Worker) {
        let Some(cost) = self.cost(model).filter(|&cost| cost < self.taken) else { return };
        self.taken = cost;
        model.values(0).inspect(|values| self.claims.offer(values, worker));
    }
}
