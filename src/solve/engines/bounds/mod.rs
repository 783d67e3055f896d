//! Lower bounds and proofs of infeasibility that need no engine: from propagation, from cliques of variables that
//! must all keep apart, and from the work on a resource.

mod clique;
mod energy;
mod judge;
mod setups;
mod simplex;
mod span;
#[cfg(test)]
mod tests;
mod tour;
mod walk;

use clique::Cliques;
use judge::{Finding, Judge};

use crate::ir::{Problem, VarId};
use crate::solve::board::Board;
use crate::solve::structure::graph::{Aim, Graph};
use crate::solve::structure::{Purpose, Structure};
use crate::solve::task::Task;
use crate::solve::worker::{MILLISECOND, Worker};
use crate::source::Deadline;

const PROPAGATION: &str = "propagation of the variables' bounds";

/// The work that the first look for cliques may take.
const QUICK_WORK: u64 = 8 * MILLISECOND;

/// The positions, ascending, of constraints that a clique shows at once cannot all hold within the declared bounds.
/// Some of them may be needless.
pub(crate) fn conflict(problem: &Problem, deadline: &Deadline) -> Option<Vec<usize>> {
    let structure = Structure::analyse(&Problem { objective: None, ..problem.clone() }, deadline);
    let separation = structure.separation.as_ref()?;
    let mut judge = Judge::new(separation);
    heavy_cliques(&separation.graph, &mut judge, &mut Worker::alone(deadline.clone(), 0, u64::MAX), QUICK_WORK);
    let Finding { nodes, .. } = judge.best.filter(|finding| finding.cost == f64::INFINITY)?;
    let variables: Vec<VarId> = nodes.iter().flat_map(|&node| separation.members[node].iter().copied()).collect();
    Some(structure.grounds(&variables))
}

/// Posts the bounds that take a few milliseconds.
pub(crate) fn quick(task: &Task, worker: &mut Worker) {
    let structure = &task.structure;
    if structure.is_infeasible {
        return task.board.raise_bound(f64::INFINITY, PROPAGATION);
    }
    if let Some(separation) = &structure.separation {
        let mut judge = Judge::new(separation);
        heavy_cliques(&separation.graph, &mut judge, worker, QUICK_WORK);
        judge.post(&task.board);
    }
    if structure.least_cost > task.board.bound() {
        task.board.raise_bound(structure.least_cost, PROPAGATION);
    }
}

/// Whether [`run_on_resources`] has anything to try.
pub(crate) fn has_resources(task: &Task) -> bool {
    energy::applies(task)
}

/// Posts the bounds that whole constraints give, and returns when it has no more.
pub(crate) fn run_on_resources(task: &Task, worker: &mut Worker) {
    energy::run(task, worker);
}

/// Whether [`run`] has anything to try.
pub(crate) fn applies(task: &Task) -> bool {
    let is_wanted = |purpose| purpose == Purpose::Objective || task.board.cost() == f64::INFINITY;
    task.structure.separation.as_ref().is_some_and(|separation| is_wanted(separation.purpose))
}

/// Posts the dearer bounds, and returns when it has no more.
pub(crate) fn run(task: &Task, worker: &mut Worker) {
    let Some(separation) = &task.structure.separation else { return };
    let mut judge = Judge::new(separation);
    let graph = &separation.graph;
    let has_distances = graph.has_distances();
    heavy_cliques(graph, &mut judge, worker, if has_distances { 2 } else { 20 } * QUICK_WORK);
    judge.post(&task.board);
    if has_distances && !judge.is_done() {
        span::search(graph, &mut Herald { judge, board: &task.board, worker });
    }
}

/// Posts the findings of the dearer bounds as they come.
struct Herald<'a> {
    judge: Judge<'a>,
    board: &'a Board,
    worker: &'a mut Worker,
}

impl span::Audience for Herald<'_> {
    fn proceed(&mut self, work: u64) -> bool {
        self.worker.spend(work)
    }

    fn known(&self, nodes: &[usize]) -> i64 {
        self.judge.known_span(nodes, self.board.bound())
    }

    fn found(&mut self, nodes: &[usize], span: i64, method: &str) {
        let size = self.judge.size(nodes);
        self.judge.span(nodes, span, &|| format!("the {method} bound on a clique of {size} variables"));
        self.judge.post(self.board);
    }
}

/// The nodes of the heaviest clique that a quick look finds among those that count.
pub(crate) fn heavy_clique(graph: &Graph) -> Vec<usize> {
    let (mut cliques, mut best) = (Cliques::new(graph, 1, true), (0, Vec::new()));
    while best.1.is_empty() && cliques.rounds() == 0 || cliques.rounds() < 2 && cliques.work < QUICK_WORK / 2 {
        let nodes = cliques.next();
        best = best.max((nodes.iter().map(|&node| graph.nodes[node].demand).sum(), nodes));
    }
    best.1
}

/// Shows the judge each node alone, and then cliques at each distance.
fn heavy_cliques(graph: &Graph, judge: &mut Judge, worker: &mut Worker, work: u64) {
    for (index, node) in graph.nodes.iter().enumerate().filter(|(_, node)| node.demand > 1) {
        judge.clique(&[index], node.spacing);
    }
    let distances = clique::distances(graph);
    let share = work / distances.len().max(1) as u64;
    for &distance in &distances {
        let mut cliques = Cliques::new(graph, distance, graph.aim != Aim::Fit);
        let (mut heaviest, mut charged) = (0, 0);
        let rounds = (2 * work / QUICK_WORK) as usize;
        while cliques.rounds() < rounds && heaviest < cliques.ceiling() && !judge.is_done() {
            let nodes = cliques.next();
            heaviest = heaviest.max(judge.clique(&nodes, distance));
            if !worker.spend(cliques.work - std::mem::replace(&mut charged, cliques.work)) {
                return;
            }
            if charged > share {
                break;
            }
        }
        // On a large graph, one clique at the least distance may take all the work there is.
        if charged > work {
            return;
        }
    }
}
