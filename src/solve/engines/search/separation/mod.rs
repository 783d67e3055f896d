//! The tuned search for separation problems. This file joins it to the task; the others see only the graph.

mod descent;
mod repair;
mod room;
mod stencil;
mod sweep;
mod table;
#[cfg(test)]
mod tests;
mod wheel;

use descent::Descent;

use crate::ir::VarId;
use crate::solve::Engine;
use crate::solve::board::Offer;
use crate::solve::engines::bounds;
use crate::solve::structure::graph::{Aim, Graph};
use crate::solve::structure::{Purpose, Separation};
use crate::solve::task::Task;
use crate::solve::worker::{MILLISECOND, Worker};

/// The work that construction may take before the other engines start.
const CONSTRUCTION_WORK: u64 = 5 * MILLISECOND;
/// How long to go on without a better solution, when the aim is only a guess at the objective.
const GUESSING_WORK: u64 = 1000 * MILLISECOND;
/// The most work on a plan that other searches must mend, in all and for each term.
const DRAFTING_WORK: u64 = 500 * MILLISECOND;
const DRAFTING_PER_TERM: u64 = 2000;
/// After this many plans in a row that were not the solutions they seemed, the graph is not the whole problem.
const MOST_LETDOWNS: u32 = 3;

/// Offers the best of some greedy plans.
pub(super) fn construct(task: &Task, worker: &mut Worker) {
    let Some(separation) = &task.structure.separation else { return };
    let mut search = Search::new(task, separation, worker.seed, Descent::greedy);
    let mut left = if separation.is_whole { CONSTRUCTION_WORK } else { 0 };
    while !search.descent.is_done() {
        let mut proceed = |work| {
            left = left.saturating_sub(work);
            worker.spend(work) && left > 0
        };
        if !search.descent.turn(&mut proceed) {
            break;
        }
    }
    search.offer();
}

/// Whether the problem is one of separation and little else.
pub(super) fn applies(task: &Task) -> bool {
    task.structure.separation.as_ref().is_some_and(|separation| separation.is_whole)
}

/// Offers better and better plans. Returns early if they turn out not to be solutions.
pub(super) fn run(task: &Task, worker: &mut Worker) {
    let Some(separation) = task.structure.separation.as_ref().filter(|separation| separation.is_whole) else { return };
    let mut search = Search::new(task, separation, worker.seed, Descent::thorough);
    // An offer evaluates the whole problem, so on a large one improvements are saved up.
    let offer_work = 3 * task.problem.terms.len() as u64 + task.structure.point_work();
    let (mut idle, mut goes_on) = (0, true);
    while goes_on && search.letdowns < MOST_LETDOWNS && !(search.is_guessing() && idle > GUESSING_WORK) {
        search.catch_up();
        goes_on = !search.descent.is_done()
            && search.descent.turn(&mut |work| {
                idle += work;
                worker.spend(work)
            });
        if (!goes_on || idle > 2 * offer_work) && search.offer() {
            idle = 0;
            goes_on &= worker.spend(offer_work);
        }
    }
}

/// Where a few other constraints stand beside the distances: the values of a good plan that leaves them out.
pub(super) fn draft(task: &Task, worker: &mut Worker) -> Option<Vec<(VarId, f64)>> {
    let separation = task.structure.separation.as_ref()?;
    (separation.is_nearly_whole && !separation.is_whole && separation.purpose == Purpose::Objective).then_some(())?;
    let mut search = Search::new(task, separation, worker.seed, Descent::thorough);
    worker.at_most(DRAFTING_WORK.min(DRAFTING_PER_TERM * task.problem.terms.size() as u64), |worker| {
        while !search.descent.is_done() && search.descent.turn(&mut |work| worker.spend(work)) {}
    });
    search.offer();
    let values = separation.values(&search.descent.best.as_ref()?.1);
    Some(values.into_iter().map(|(variable, value)| (variable, value as f64)).collect())
}

/// A descent, and what has passed between it and the board.
struct Search<'a> {
    task: &'a Task,
    separation: &'a Separation,
    descent: Descent<'a>,
    /// The score of the last plan that went to the board or came from it.
    shared: i64,
    /// The cost of the last incumbent that was looked at.
    seen: f64,
    letdowns: u32,
}

impl<'a> Search<'a> {
    fn new(
        task: &'a Task,
        separation: &'a Separation,
        seed: u64,
        descent: fn(&'a Graph, &[usize], u64) -> Descent<'a>,
    ) -> Self {
        let graph = &separation.graph;
        let is_guess = separation.purpose == Purpose::Unknown && graph.aim != Aim::Fit;
        let clique = if graph.aim == Aim::Count || is_guess { bounds::heavy_clique(graph) } else { Vec::new() };
        let mut descent = descent(graph, if is_guess { &[] } else { &clique }, seed);
        descent.floor = match separation.purpose {
            Purpose::Limit => separation.score_within(0.0),
            Purpose::Objective | Purpose::Unknown => {
                clique.iter().map(|&node| graph.nodes[node].demand as i64).sum::<i64>() - 1
            }
        }
        .max(0);
        let mut search = Self { task, separation, descent, shared: i64::MAX, seen: f64::INFINITY, letdowns: 0 };
        search.catch_up();
        search
    }

    fn is_guessing(&self) -> bool {
        self.separation.purpose == Purpose::Unknown && self.task.board.cost().is_finite()
    }

    /// Takes the bound and the incumbent that others have found.
    fn catch_up(&mut self) {
        let board = &self.task.board;
        if self.separation.purpose != Purpose::Objective {
            return;
        }
        self.descent.floor = self.descent.floor.max(self.separation.score_within(board.bound()));
        if board.cost() < self.seen
            && let Some(incumbent) = board.incumbent()
        {
            self.seen = incumbent.cost;
            if self.separation.plan(&incumbent.point).is_some_and(|plan| self.descent.adopt(plan)) {
                self.shared = self.descent.best.as_ref().map_or(i64::MAX, |best| best.0);
            }
        }
    }

    /// Offers the best plan if it is news, and tells whether it was.
    fn offer(&mut self) -> bool {
        let Some((score, plan)) = self.descent.best.as_ref().filter(|best| best.0 < self.shared) else { return false };
        if self.separation.purpose == Purpose::Limit && *score > self.descent.floor {
            return false;
        }
        self.shared = *score;
        let board = &self.task.board;
        let is_letdown = match self.task.structure.point(plan).map(|point| board.offer(&point, Engine::Search)) {
            Some(Offer::Improved) => false,
            // Another search may just have been quicker.
            Some(Offer::NoBetter) => {
                self.separation.purpose != Purpose::Objective || self.separation.score_within(board.cost()) > *score
            }
            Some(Offer::Rejected) | None => true,
        };
        self.letdowns = if is_letdown { self.letdowns + 1 } else { 0 };
        true
    }
}
