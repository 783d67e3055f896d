//! The dearer bounds on a span: many cliques, each tried by the shortest path through it and by linear programs that
//! remember more and more.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::clique::{self, Cliques};
use super::tour::Cities;
use super::walk::Walks;
use crate::solve::structure::graph::Graph;

/// The steps of work for each stage: about 40 ms.
const STAGE_WORK: u64 = 8_000_000;
/// The most nodes in a clique that gets a linear program.
const LARGEST: usize = 64;
const MOST_ARCS: usize = 100_000;

/// Hears of the search's work and of its findings.
pub(super) trait Audience {
    /// Whether to go on after some steps of work.
    fn proceed(&mut self, work: u64) -> bool;
    /// The largest span of these nodes that would be no news.
    fn known(&self, nodes: &[usize]) -> i64;
    /// The nodes need this span, by the bound that is named.
    fn found(&mut self, nodes: &[usize], span: i64, method: &str);
}

pub(super) fn search(graph: &Graph, audience: &mut impl Audience) {
    let cliques = candidates(graph, audience);
    stage(graph, &cliques, audience, "travelling-salesman", |cities, _, proceed| {
        let work = cities.path_work().filter(|&work| work as u64 <= STAGE_WORK / 4)?;
        proceed(work as u64).then(|| cities.shortest_path())
    });
    let repeats = graph.nodes.iter().any(|node| node.demand > 2);
    for &memory in if repeats { &[0, 1, 3, 6, LARGEST][..] } else { &[0] } {
        stage(graph, &cliques, audience, "linear-programming", |cities, known, proceed| {
            let mut busiest: Vec<usize> = (0..cities.demands.len()).collect();
            busiest.sort_by_key(|&node| Reverse(cities.demands[node] as i64 * i64::from(cities.steps[node][node])));
            busiest.truncate(memory);
            let remembered: Vec<bool> = (0..cities.demands.len()).map(|node| busiest.contains(&node)).collect();
            let Some(mut walks) = Walks::new(cities, &remembered, MOST_ARCS) else {
                proceed(4 * MOST_ARCS as u64);
                return None;
            };
            Some(walks.bound(known, proceed))
        });
    }
}

/// Tries one bound on clique after clique, until its work is used up.
fn stage(
    graph: &Graph,
    cliques: &[Vec<usize>],
    audience: &mut impl Audience,
    method: &str,
    bound: impl Fn(&Cities, i64, &mut dyn FnMut(u64) -> bool) -> Option<i64>,
) {
    let mut used = 0;
    for nodes in cliques {
        let known = audience.known(nodes);
        let mut proceed = |work| {
            used += work;
            audience.proceed(work) && used < 2 * STAGE_WORK
        };
        if !proceed(4 * nodes.len().pow(2) as u64) {
            return;
        }
        if let Some(span) = bound(&Cities::new(graph, nodes), known, &mut proceed).filter(|&span| span > known) {
            audience.found(nodes, span, method);
        }
        if used > STAGE_WORK {
            return;
        }
    }
}

/// Different maximal cliques, the most promising first.
fn candidates(graph: &Graph, audience: &mut impl Audience) -> Vec<Vec<usize>> {
    let distances = clique::distances(graph);
    let mut found = BTreeSet::new();
    for &distance in &distances {
        let (mut cliques, mut used) = (Cliques::new(graph, distance, true), 0);
        while cliques.rounds() < 20 && used < STAGE_WORK / 4 / distances.len() as u64 {
            found.insert(cliques.next());
            used += cliques.work;
            if !audience.proceed(std::mem::take(&mut cliques.work)) {
                return Vec::new();
            }
        }
    }
    // The length of a path in random order.
    let promise = |nodes: &Vec<usize>| {
        let Cities { demands, steps } = Cities::new(graph, nodes);
        let from = |steps: &Vec<i32>| {
            steps.iter().zip(&demands).map(|(&step, &demand)| f64::from(step) * demand as f64).sum::<f64>()
        };
        let total: f64 = steps.iter().zip(&demands).map(|(steps, &demand)| from(steps) * demand as f64).sum();
        Reverse((total / demands.iter().sum::<usize>() as f64) as i64)
    };
    let mut cliques: Vec<_> = found.into_iter().filter(|nodes| (2..=LARGEST).contains(&nodes.len())).collect();
    cliques.sort_by_cached_key(promise);
    cliques
}
