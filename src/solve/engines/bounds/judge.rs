//! Turns what is known of a clique into a bound on the cost, or into infeasibility, and says why in words.

use super::clique::weight;
use crate::solve::board::Board;
use crate::solve::structure::graph::Aim;
use crate::solve::structure::{Purpose, Separation};
use crate::value::MAX_INT;

/// A bound, with what proves it.
#[derive(Clone, Debug)]
pub(super) struct Finding {
    /// Infinite if there is no solution.
    pub cost: f64,
    /// Completes "proved by …".
    pub proof: String,
    pub nodes: Vec<usize>,
}

/// Keeps the best finding.
pub(super) struct Judge<'a> {
    separation: &'a Separation,
    pub best: Option<Finding>,
}

impl<'a> Judge<'a> {
    pub fn new(separation: &'a Separation) -> Self {
        Self { separation, best: None }
    }

    /// Whether the problem is known to be infeasible.
    pub fn is_done(&self) -> bool {
        self.best.as_ref().is_some_and(|finding| finding.cost == f64::INFINITY)
    }

    pub fn post(&self, board: &Board) {
        if let Some(finding) = &self.best {
            board.raise_bound(finding.cost, &finding.proof);
        }
    }

    /// Weighs nodes that are all `distance` apart, and returns their weight.
    pub fn clique(&mut self, nodes: &[usize], distance: i32) -> i64 {
        let graph = &self.separation.graph;
        let size = self.size(nodes);
        let spaced: i64 = nodes.iter().map(|&node| weight(&graph.nodes[node], distance)).sum();
        let differing = || format!("a clique of {size} variables that must all differ");
        self.span(nodes, (spaced - 1) * i64::from(distance), &|| match distance {
            1 => differing(),
            _ => format!("a clique of {spaced} variables that must all be {distance} or more apart"),
        });
        let values = self.value_count(nodes);
        if size as i64 > values {
            self.record(f64::INFINITY, nodes, &|| format!("{}, and have {values} values between them", differing()));
        } else if graph.aim == Aim::Count {
            self.score(size as i64, nodes, &differing);
        }
        spaced
    }

    /// Takes note that the highest value of some nodes is at least `span` above their lowest.
    pub fn span(&mut self, nodes: &[usize], span: i64, proof: &dyn Fn() -> String) {
        let graph = &self.separation.graph;
        let (low, high) = self.hull(nodes);
        match graph.aim {
            _ if span > high - low => self.record(f64::INFINITY, nodes, &|| {
                format!("{}: they need a range of {} values and have {}", proof(), span + 1, high - low + 1)
            }),
            Aim::Top if low >= -MAX_INT => self.score(low + span - graph.origin, nodes, proof),
            Aim::Span => self.score(span, nodes, proof),
            Aim::Top | Aim::Count | Aim::Fit => {}
        }
    }

    /// The largest span of some nodes that neither shows infeasibility nor lifts the cost above `bound`.
    pub fn known_span(&self, nodes: &[usize], bound: f64) -> i64 {
        let (separation, (low, high)) = (self.separation, self.hull(nodes));
        let score = separation.score_within(if separation.purpose == Purpose::Limit { 0.0 } else { bound });
        (high - low).min(match separation.graph.aim {
            _ if separation.purpose == Purpose::Unknown => i64::MAX,
            Aim::Top => score + separation.graph.origin - low,
            Aim::Span => score,
            Aim::Count | Aim::Fit => i64::MAX,
        })
    }

    /// The number of variables in some nodes.
    pub fn size(&self, nodes: &[usize]) -> usize {
        nodes.iter().map(|&node| self.separation.graph.nodes[node].demand).sum()
    }

    /// The least and the greatest value that some node of these may take.
    fn hull(&self, nodes: &[usize]) -> (i64, i64) {
        let ranges = nodes.iter().flat_map(|&node| self.separation.graph.nodes[node].values.iter().copied());
        ranges.reduce(|all, one| (all.0.min(one.0), all.1.max(one.1))).unwrap_or((0, 0))
    }

    fn score(&mut self, score: i64, nodes: &[usize], proof: &dyn Fn() -> String) {
        let separation = self.separation;
        match separation.purpose {
            _ if nodes.iter().any(|&node| !separation.graph.nodes[node].counted) => {}
            Purpose::Objective => self.record(separation.cost(score), nodes, proof),
            Purpose::Limit if score > separation.score_within(0.0) => {
                self.record(f64::INFINITY, nodes, &|| format!("{}, which is more than a constraint allows", proof()));
            }
            Purpose::Limit | Purpose::Unknown => {}
        }
    }

    fn record(&mut self, cost: f64, nodes: &[usize], proof: &dyn Fn() -> String) {
        if self.best.as_ref().is_none_or(|best| cost > best.cost) {
            self.best = Some(Finding { cost, proof: proof(), nodes: nodes.to_vec() });
        }
    }

    /// How many values some node of these may take.
    fn value_count(&self, nodes: &[usize]) -> i64 {
        let mut ranges: Vec<_> = nodes.iter().flat_map(|&node| &self.separation.graph.nodes[node].values).collect();
        ranges.sort_unstable();
        let add = |(count, next): (i64, i64), range: &&(i64, i64)| {
            (count + (range.1 + 1 - range.0.max(next)).max(0), next.max(range.1 + 1))
        };
        ranges.iter().fold((0, i64::MIN), add).0
    }
}
