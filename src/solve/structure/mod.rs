//! Structure found in the IR alone: narrowed domains, interchangeable variables, and the graph of a separation problem.
//!
//! All of it holds for any problem, and takes time about linear in the problem's size.

mod difference;
mod facts;
pub(crate) mod graph;
mod measure;
mod network;
mod propagate;
mod separation;
mod set;
mod symmetry;
#[cfg(test)]
pub(super) mod tests;
mod twins;
mod usage;

use facts::Facts;
use graph::Plan;
use network::Network;
use propagate::{Contradiction, Propagator};
pub(crate) use separation::{Purpose, Separation};
use set::{FAR, IntSet, Range};

use crate::ir::lift::Ranges;
use crate::ir::{Point, Problem, Sort, TermId, VarId};
use crate::source::Deadline;
use crate::value::{MAX_INT, Sense};

/// What is known of a problem before any engine runs.
pub(crate) struct Structure {
    /// By variable, bounds that every solution keeps.
    pub domains: Vec<(f64, f64)>,
    /// Whether propagation has shown that there is no solution.
    pub is_infeasible: bool,
    /// No solution's first criterion costs less.
    pub least_cost: f64,
    pub separation: Option<Separation>,
    facts: Facts,
    network: Network,
    ranges: Vec<Range>,
    sense: Option<Sense>,
}

/// `low + gap <= high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Ordering {
    pub low: VarId,
    pub high: VarId,
    pub gap: f64,
}

impl Structure {
    /// Finds less once the deadline has passed, but nothing untrue.
    pub fn analyse(problem: &Problem, deadline: &Deadline) -> Self {
        let facts = Facts::gather(problem, deadline);
        let network = Network::new(problem, &facts);
        let mut propagator = Propagator::new(&facts, &network, facts.values.iter().map(IntSet::hull).collect(), false);
        let is_infeasible = propagator.run().is_err();
        let sense = problem.objective.as_ref().map(|objective| objective.sense);
        let least_cost = network.criteria.first().map_or(-FAR, |&criterion| {
            let (low, high) = propagator.range(criterion);
            if sense == Some(Sense::Minimize) { low } else { -high }
        });
        let Propagator { variables: ranges, nodes, .. } = propagator;
        let separation = (!is_infeasible && !deadline.passed())
            .then(|| Separation::find(problem, &facts, &network, (&nodes, &ranges)))
            .flatten();
        let domains = problem.variables.iter().zip(&ranges).map(|(variable, &(low, high))| match variable.sort {
            Sort::Float => (variable.lower, variable.upper),
            Sort::Int | Sort::Bool => (exact(low).unwrap_or(variable.lower), exact(high).unwrap_or(variable.upper)),
        });
        let least_cost = exact(least_cost).unwrap_or(f64::NEG_INFINITY);
        Self { domains: domains.collect(), is_infeasible, least_cost, separation, facts, network, ranges, sense }
    }

    /// Orders each class of interchangeable variables. Every solution has a twin of the same cost that keeps them
    /// all, so they are for proofs and optima, and never for listing solutions. Worked out on each call.
    pub fn orderings(&self) -> Vec<Ordering> {
        let order = |pair: &[VarId]| {
            let gap = self.facts.difference(pair[0], pair[1]).and_then(|set| set.around_zero().1);
            Ordering { low: pair[0], high: pair[1], gap: gap.and_then(exact).unwrap_or(0.0) }
        };
        let classes = symmetry::interchangeable(&self.facts, &self.network);
        classes.iter().flat_map(|class| class.windows(2).map(order)).collect()
    }

    /// The point that follows a plan, with the variables outside the graph as good for the objective as propagation
    /// lets them be. It may well be no solution.
    pub fn point(&self, plan: &Plan) -> Option<Point> {
        let mut ranges = self.ranges.clone();
        for (variable, value) in self.separation.as_ref()?.values(plan) {
            ranges[variable.index()] = (value, value);
        }
        if ranges.iter().any(|range| range.0 != range.1) {
            ranges = self.settle(ranges).ok()?;
        }
        Some(ranges.into_iter().map(|(low, high)| if low > -MAX_INT { low } else { high.min(0) } as f64).collect())
    }

    /// Asks a question about the ranges of the terms of whole constraints, as propagation leaves them when the first
    /// criterion may cost at most so much. `None` if it finds that to be impossible.
    pub fn with_cost_at_most<T>(
        &self,
        cost: Option<i64>,
        ask: impl FnOnce(&dyn Fn(TermId) -> Range) -> T,
    ) -> Option<T> {
        self.propagated(cost).map(|propagator| ask(&|term| propagator.range(term)))
    }

    fn propagated(&self, cost: Option<i64>) -> Option<Propagator<'_>> {
        let mut propagator = Propagator::new(&self.facts, &self.network, self.ranges.clone(), false);
        if let Some((&criterion, cost)) = self.network.criteria.first().zip(cost) {
            let allowed = if self.sense == Some(Sense::Minimize) { (-FAR, cost) } else { (-cost, FAR) };
            propagator.narrow(criterion, allowed).ok()?;
        }
        propagator.run().ok()?;
        Some(propagator)
    }

    /// By integer variable, ranges that hold its values in every solution that costs at most so much.
    pub fn values(&self, cost: Option<i64>) -> Vec<Ranges> {
        let narrowed = cost.and_then(|cost| self.propagated(Some(cost))).map(|propagator| propagator.variables);
        let within =
            |(set, &(low, high)): (&IntSet, &Range)| set.intersection(&IntSet::between(low, high)).ranges().into();
        self.facts.values.iter().zip(narrowed.as_ref().unwrap_or(&self.ranges)).map(within).collect()
    }

    /// The steps of work in [`Structure::point`], roughly.
    pub fn point_work(&self) -> u64 {
        (20 * self.network.size + 4 * self.network.precedences.len()) as u64
    }

    fn settle(&self, ranges: Vec<Range>) -> Result<Vec<Range>, Contradiction> {
        let mut propagator = Propagator::new(&self.facts, &self.network, ranges, true);
        propagator.run()?;
        let open = propagator.variables.clone();
        let Some(&criterion) = self.network.criteria.first() else { return Ok(open) };
        let (low, high) = propagator.range(criterion);
        let best = if self.sense == Some(Sense::Minimize) { low } else { high };
        let reached =
            best.abs() < FAR && propagator.narrow(criterion, (best, best)).and_then(|()| propagator.run()).is_ok();
        Ok(if reached { propagator.variables } else { open })
    }

    /// The positions of constraints that imply what the graph says of some of its variables, ascending.
    pub fn grounds(&self, variables: &[VarId]) -> Vec<usize> {
        let mut among = vec![false; self.ranges.len()];
        variables.iter().for_each(|variable| among[variable.index()] = true);
        let is_narrowed = |id: &VarId| self.ranges[id.index()] != self.facts.values[id.index()].hull();
        let propagated = variables.iter().any(is_narrowed)
            || self.separation.as_ref().is_none_or(|found| found.is_ordered || found.purpose == Purpose::Limit);
        let is_bounded = |x, y| self.facts.difference(x, y).is_some_and(|set| set.hull() != (-FAR, FAR));
        let values = self.facts.value_sources.iter().filter(|source| propagated || among[source.0.index()]);
        let pairs = self.facts.pair_sources.iter();
        let pairs =
            pairs.filter(|&&(x, y, _)| (among[x.index()] && among[y.index()]) || (propagated && is_bounded(x, y)));
        let rest = self.facts.rest.iter().filter(|_| propagated).map(|literal| literal.constraint);
        let sources = values.map(|source| source.1).chain(pairs.map(|source| source.2)).chain(rest);
        let mut positions: Vec<usize> = sources.map(|position| position as usize).collect();
        positions.sort_unstable();
        positions.dedup();
        positions
    }
}

/// An end of a range as a number, unless it is infinite or would be rounded.
fn exact(end: i64) -> Option<f64> {
    (end.abs() <= MAX_INT).then_some(end as f64)
}
