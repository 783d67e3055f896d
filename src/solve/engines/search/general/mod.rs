//! Search for any integer problem: moves on the order if it is one of disjunctive scheduling, and otherwise local
//! search on weighted violations, in turns with large neighbourhoods.

mod blame;
mod circuit;
mod define;
mod moves;
mod neighbourhood;
mod shop;
mod state;
mod tally;
#[cfg(test)]
mod tests;
mod walk;

use circuit::Circuit;
use moves::Groups;
use neighbourhood::Neighbourhoods;
use shop::{Shop, Tabu};
use walk::Walk;

use super::pace::Pace;
use crate::ir::VarId;
use crate::solve::Engine;
use crate::solve::task::Task;
use crate::solve::worker::{MILLISECOND, Worker};

/// The work before the search first gives up its core: so much for each term, up to a limit.
const OPENING_PER_TERM: u64 = 2000;
const LONGEST_OPENING: u64 = 500 * MILLISECOND;
/// Each search builds a circuit several times the size of the terms, so past this size it runs only on request.
const LARGEST: usize = 4_000_000;

pub(super) fn applies(task: &Task) -> bool {
    !task.has_floats() && (task.options.engine == Engine::Search || task.problem.terms.size() <= LARGEST)
}

/// Whether the problem is one of disjunctive scheduling, where search finds far better solutions than the provers.
pub(in crate::solve) fn is_scheduling(task: &Task) -> bool {
    applies(task) && Shop::find(task).is_some()
}

/// Offers better and better solutions, until the worker must stop or there is little hope of more. It first tries to
/// mend a `draft`.
pub(super) fn run(task: &Task, draft: Option<&[(VarId, f64)]>, worker: &mut Worker) {
    if !applies(task) || !worker.spend(0) {
        return;
    }
    // A prover can hold a core for seconds while it reads a large problem, so the search begins without taking turns.
    let opening = (OPENING_PER_TERM * task.problem.terms.size() as u64).min(LONGEST_OPENING).min(worker.remaining());
    let mut opener = Worker::alone(worker.deadline.clone(), !worker.seed, opening);
    search(task, draft, &mut opener);
    if worker.spend(opener.spent()) && opener.remaining() == 0 {
        search(task, None, worker);
    }
}

fn search(task: &Task, draft: Option<&[(VarId, f64)]>, worker: &mut Worker) {
    if !worker.spend(10 * task.problem.terms.size() as u64) {
        return;
    }
    let shop = Shop::find(task).or_else(|| Shop::find(task.expansion().filter(|_| task.expansion_size.is_some())?));
    let mut tabu = shop.as_ref().and_then(|shop| Tabu::new(task, shop, worker.seed));
    let mut pace = Pace::new(task, worker);
    if let Some(tabu) = &mut tabu {
        while pace.spell(worker, |work, worker| tabu.spell(work, worker)).is_some() && tabu.is_useful {}
    }
    let Some(task) = task.expansion().filter(|plain| applies(plain) && pace.goes_on(worker)) else { return };
    let circuit = Circuit::new(task);
    let groups = Groups::find(&circuit);
    let mut walk = Walk::new(task, &circuit, &groups, worker.seed);
    draft.into_iter().for_each(|values| walk.begin_with(values));
    let mut neighbourhoods = Neighbourhoods::new(task, &circuit, &groups, worker.seed);
    pace = Pace::new(task, worker);
    while pace.goes_on(worker) {
        // A method keeps its turn for as long as it succeeds.
        for _ in 0..3 {
            while pace.spell(worker, |work, worker| walk.spell(work, worker)) == Some(true) {}
        }
        while pace.spell(worker, |work, worker| neighbourhoods.spell(2 * work, worker)) == Some(true) {}
        if let Some(tabu) = &mut tabu {
            while pace.spell(worker, |work, worker| tabu.spell(work, worker)) == Some(true) {}
        }
    }
}
