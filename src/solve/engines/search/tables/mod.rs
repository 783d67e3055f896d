//! Search and proof on [cost tables](crate::ir::lift::Tables), as of frequency networks.

mod anneal;
mod consistency;
mod exact;
mod network;
#[cfg(test)]
mod tests;

use fastrand::Rng;

use self::anneal::{Annealer, Rest};
use self::consistency::{Consistency, Verdict};
use self::exact::Exact;
use self::network::{Network, State};
use super::pace::Pace;
use crate::ir::lift::{Pricer, Tables};
use crate::solve::Engine;
use crate::solve::board::Offer;
use crate::solve::task::Task;
use crate::solve::worker::{MILLISECOND, Worker};

const NO_VALUES: &str = "search with arc consistency on the tables of pairs";
const NO_BETTER: &str = "branch and bound with soft arc consistency";
/// The work of the first try at a proof. Each has so many times more, and waits for three times that in all.
const FIRST_PROOF: u64 = 5 * MILLISECOND;
const GROWTH: u64 = 3;
/// With more decisions than the first, no try is longer than the second.
const MOST_FOR_PROOF: (usize, u64) = (60, 200 * MILLISECOND);
/// A bound rises in so many steps from nothing to the best cost.
const RUNGS: i64 = 16;

impl Rest for Pricer<'_> {
    fn matters(&self, decision: usize) -> bool {
        self.matters[decision]
    }

    fn misses_with(&mut self, changes: &[(usize, usize)]) -> (f64, u64) {
        changes.iter().for_each(|&(decision, value)| self.set(decision, value));
        (self.misses(), self.work as u64)
    }
}

/// Runs until the task is settled, the worker must stop, or there is little hope of more.
pub(in crate::solve) fn run(task: &Task, worker: &mut Worker) {
    let Some(tables) = task.tables() else { return };
    let (network, mut rng, mut pricer) = (Network::new(&tables.costs), Rng::with_seed(worker.seed), tables.pricer());
    let is_hard = tables.costs.pairs.iter().any(|pair| pair.costs.contains(&tables.costs.forbidden));
    let mut consistency = Some(Consistency::new(&network)).filter(|_| is_hard || network.prices().next().is_none());
    let values: Vec<usize> = (0..network.len()).map(|decision| rng.usize(..network.size(decision))).collect();
    let mut annealer = Annealer::new(&network, pricer.as_mut().map(|it| it as &mut dyn Rest), values);
    let (mut pace, mut offered, mut proof) = (Pace::new(task, worker), i64::MAX, FIRST_PROOF);
    // In a portfolio the complete search does not give up, and keeps most of the work for as long as there is no solution.
    while pace.goes_on(worker) || (consistency.is_some() && task.options.engine == Engine::Auto && worker.spend(0)) {
        match consistency.as_mut().map(|it| it.search(worker.spent() + 100 * MILLISECOND, &mut rng, worker)) {
            Some(Verdict::Impossible) => return task.board.raise_bound(f64::INFINITY, NO_VALUES),
            Some(Verdict::Found(values)) => {
                task.board.offer(&tables.point(&values), Engine::Search);
                annealer.go_to(&values);
                consistency = None;
            }
            Some(Verdict::Open) | None => {}
        }
        pace.spell(worker, |work, worker| {
            annealer.search(worker.spent() + work.min(30 * MILLISECOND), &mut rng, worker);
            let Some((total, values)) = annealer.best().filter(|best| best.0 < offered) else { return false };
            offered = *total;
            network.is_allowed(values) && task.board.offer(&tables.point(values), Engine::Search) == Offer::Improved
        });
        consistency = consistency.filter(|_| task.board.cost() == f64::INFINITY);
        if let Some(best) = annealer.best().filter(|_| task.goal.is_some() && worker.spent() / 3 > proof) {
            let (state, steps) = (State::new(&network, best.1.clone()), proof);
            proof = if network.len() <= MOST_FOR_PROOF.0 || GROWTH * proof < MOST_FOR_PROOF.1 {
                GROWTH * proof
            } else {
                u64::MAX
            };
            let (better, is_complete) = prove(task, tables, &network, &state, steps, worker);
            better.into_iter().for_each(|values| annealer.go_to(&values));
            proof = if is_complete { u64::MAX } else { proof };
        }
    }
}

/// Tries for the proof, and then to rule out ever higher costs. Gives better values if it meets any, and whether it
/// has finished.
fn prove(
    task: &Task,
    tables: &Tables,
    network: &Network,
    state: &State,
    steps: u64,
    worker: &mut Worker,
) -> (Option<Vec<usize>>, bool) {
    let (mut floor, mut ceiling, mut better) = (0, state.total, None);
    let until = worker.spent() + steps;
    for attempt in 0.. {
        let all = (0..network.len()).map(|decision| (decision, (0..network.size(decision)).collect())).collect();
        let wanted = if attempt == 0 { ceiling } else { ceiling.min(floor + 1 + ceiling / RUNGS) };
        let exact = Exact::solve(network, state, all, wanted, (until - worker.spent()).min(steps / 2), worker);
        if let Some(values) = exact.best {
            task.board.offer(&tables.point(&values), Engine::Search);
            (ceiling, better) = (exact.ceiling, Some(values));
        }
        floor = floor.max(exact.floor);
        task.board.raise_bound(tables.least_cost(floor), NO_BETTER);
        if floor >= ceiling || worker.spent() >= until || !worker.spend(0) {
            break;
        }
    }
    (better, floor >= ceiling)
}
