//! The tuned search for separation problems. This file joins it to the task; the others see only the graph.

mod wheel;

use wheel::Wheel;

use crate::solve::board::Offer;
use crate::solve::structure::graph::{Aim, Plan};
use crate::solve::structure::{Purpose, Separation};
use crate::solve::task::Task;
use crate::solve::worker::{MILLISECOND, Worker};
use crate::solve::{Engine, bounds};

/// The work that construction may take before the other engines start.
const CONSTRUCTION_WORK: u64 = 15 * MILLISECOND;

/// Offers the best of some greedy plans.
pub(super) fn construct(task: &Task, worker: &mut Worker) {
    if let Some(separation) = &task.structure.separation {
        spin(task, separation, worker, if separation.is_whole { CONSTRUCTION_WORK } else { 0 });
    }
}

/// Whether the problem is one of separation and little else.
pub(super) fn applies(task: &Task) -> bool {
    task.structure.separation.as_ref().is_some_and(|separation| separation.is_whole)
}

pub(super) fn run(task: &Task, worker: &mut Worker) {
    if let Some(separation) = &task.structure.separation {
        spin(task, separation, worker, 2000 * MILLISECOND);
    }
}

fn spin(task: &Task, separation: &Separation, worker: &mut Worker, work: u64) {
    let graph = &separation.graph;
    let first = if graph.aim == Aim::Count { bounds::heavy_clique(graph) } else { Vec::new() };
    let mut wheel = Wheel::new(graph, &first, worker.seed);
    let enough = separation.score_within(if separation.purpose == Purpose::Limit { 0.0 } else { task.board.bound() });
    let mut best: Option<(i64, Plan)> = None;
    loop {
        let before = wheel.work;
        let plan = wheel.turn(best.as_ref().map_or(i64::MAX, |best| best.0 - 1));
        let score = graph.score(&plan);
        let is_complete = plan.iter().zip(&graph.nodes).all(|(values, node)| values.len() == node.demand);
        if is_complete && best.as_ref().is_none_or(|best| score < best.0) {
            best = Some((score, plan));
        }
        let is_done = best.as_ref().is_some_and(|best| graph.aim == Aim::Fit || best.0 <= enough);
        if is_done || wheel.work > work || !worker.spend(wheel.work - before) {
            break;
        }
    }
    if let Some(point) = best.and_then(|best| task.structure.point(&best.1)) {
        task.board.offer(&point, Engine::Search);
    }
}
