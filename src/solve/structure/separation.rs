//! The separation problem inside a problem: its graph, and the way between plans and points.
//!
//! The graph is a relaxation: every solution gives values that it allows. So its bounds always hold, while a plan
//! for it is only a candidate.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::facts::Facts;
use super::graph::{Aim, Edge, Graph, Node, Plan};
use super::measure::{Measure, Reader};
use super::network::Network;
use super::set::{FAR, IntSet, Range};
use super::twins::{self, Adjacency};
use crate::ir::{Problem, Term, VarId};
use crate::value::Sense;

/// Larger distances are cut to this, which keeps sums of them small.
const WIDEST_GAP: i64 = 1 << 24;
/// How many constraints are tried as a limit on the aim, when there is no objective.
const MOST_LIMITS: usize = 8;

/// A graph, with what it stands for.
pub(crate) struct Separation {
    pub graph: Graph,
    /// By node, its variables, in the order in which they take its values.
    pub members: Vec<Vec<VarId>>,
    pub purpose: Purpose,
    /// Whether the graph seems to hold all that the constraints say of its variables.
    pub is_whole: bool,
    /// The same, but for a few constraints that are no distances.
    pub is_nearly_whole: bool,
    /// Whether some of its distances come from orderings.
    pub(super) is_ordered: bool,
    /// The graph's values are the variables' times this, which is 1 or -1.
    sign: i64,
    scale: f64,
    offset: f64,
}

/// What the aim of the graph has to do with the problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// No objective was recognised. If there is one, the aim is a guess at what it likes.
    Unknown,
    /// [`Separation::cost`] is a bound on the cost.
    Objective,
    /// A constraint keeps [`Separation::cost`] at or below zero.
    Limit,
}

impl Separation {
    /// `ranges` are those of the network's terms, and of the variables.
    pub(super) fn find(
        problem: &Problem,
        facts: &Facts,
        network: &Network,
        ranges: (&[Range], &[Range]),
    ) -> Option<Self> {
        let two_sided: Vec<bool> =
            facts.labels.iter().map(|set| matches!(set.around_zero(), (Some(_), Some(_)))).collect();
        let mut inside: Vec<bool> =
            facts.rows.iter().map(|row| row.iter().any(|edge| two_sided[edge.1 as usize])).collect();
        if !inside.contains(&true) {
            return None;
        }
        let (purpose, measure, limit) = purpose(problem, &Reader::new(facts, network, ranges, &inside));
        let mut counted = vec![purpose == Purpose::Unknown; inside.len()];
        for member in &measure.members {
            (inside[member.index()], counted[member.index()]) = (true, true);
        }
        let mut builder = Builder::new(facts, network, ranges.1, &inside);
        let members = builder.classes(&counted);
        let sign = if measure.mirrored { -1 } else { 1 };
        let nodes = builder.nodes(&members, &counted, measure.mirrored);
        let has_all_distances = builder.is_whole(&members);
        let is_whole = has_all_distances && rest_is_for_helpers(facts, network, &inside, limit);
        let is_nearly_whole = has_all_distances && facts.rest.len() <= inside.len() / 2;
        let (graph, is_ordered) = (Graph::new(nodes, measure.aim), !builder.orders.is_empty());
        let Measure { scale, offset, .. } = measure;
        Some(Self { graph, members, purpose, is_whole, is_nearly_whole, is_ordered, sign, scale, offset })
    }

    /// What a score of the graph means for the objective, or for the limit.
    pub fn cost(&self, score: i64) -> f64 {
        let origin = if self.graph.aim == Aim::Top { self.graph.origin } else { 0 };
        self.scale * (origin + score) as f64 + self.offset
    }

    /// The highest score whose cost is at most this, but for rounding.
    pub fn score_within(&self, cost: f64) -> i64 {
        (((cost - self.cost(0)) / self.scale + 1e-6).floor() as i64).clamp(-FAR, FAR)
    }

    /// The value that a plan gives each variable of the graph.
    pub fn values<'a>(&'a self, plan: &'a Plan) -> impl Iterator<Item = (VarId, i64)> + 'a {
        self.members.iter().zip(plan).flat_map(|(members, values)| {
            let mut values: Vec<i64> =
                values.iter().map(|&value| self.sign * (self.graph.origin + i64::from(value))).collect();
            values.sort_unstable();
            members.iter().copied().zip(values)
        })
    }

    /// The plan that a solution follows, if its values are among those that searches use.
    pub fn plan(&self, point: &[f64]) -> Option<Plan> {
        let value = |member: &VarId| {
            let value = self.sign * point[member.index()] as i64 - self.graph.origin;
            (0..self.graph.width as i64).contains(&value).then_some(value as i32)
        };
        self.members.iter().map(|members| members.iter().map(value).collect()).collect()
    }
}

/// The measure that the objective is, or that a constraint limits, with that constraint's position in the rest.
fn purpose(problem: &Problem, reader: &Reader) -> (Purpose, Measure, Option<usize>) {
    let unknown = |aim| Measure { aim, mirrored: false, members: Vec::new(), scale: 1.0, offset: 0.0 };
    if let Some(objective) = &problem.objective {
        let sign = if objective.sense == Sense::Minimize { 1.0 } else { -1.0 };
        return match objective.criteria.first().and_then(|&term| reader.measure(&reader.form(sign, term))) {
            Some(measure) => (Purpose::Objective, measure, None),
            None => (Purpose::Unknown, unknown(Aim::Top), None),
        };
    }
    // A limit is written once, so it is among the first or the last of what may be very many definitions.
    let rest = &reader.facts.rest;
    let ends = (0..rest.len()).filter(|at| *at < MOST_LIMITS || at + MOST_LIMITS >= rest.len());
    let limits = ends.flat_map(|at| reader.inequalities(rest[at]).into_iter().map(move |form| (at, form)));
    let mut measures = limits.filter_map(|(at, form)| Some((at, reader.measure(&form)?)));
    match measures.find(|(_, measure)| measure.members.len() > 1) {
        Some((at, measure)) => (Purpose::Limit, measure, Some(at)),
        None => (Purpose::Unknown, unknown(Aim::Fit), None),
    }
}

/// Whether each remaining constraint but the limit has a variable outside the graph, which may be able to meet it.
fn rest_is_for_helpers(facts: &Facts, network: &Network, inside: &[bool], limit: Option<usize>) -> bool {
    let mut has_helper: Vec<bool> = Vec::with_capacity(network.nodes.len());
    for &term in &network.nodes {
        has_helper.push(match network.terms.get(term) {
            Term::Var(variable) => !inside[variable.index()],
            other => other.operands().any(|operand| has_helper[network.position(operand)]),
        });
    }
    facts.rest.iter().enumerate().all(|(at, literal)| Some(at) == limit || has_helper[network.position(literal.term)])
}

/// Turns sets of differences into distances, and variables into nodes.
struct Builder<'a> {
    facts: &'a Facts,
    ranges: &'a [Range],
    inside: &'a [bool],
    /// By variable; the labels are positions in `gaps`.
    rows: Vec<Adjacency>,
    /// Below and above.
    gaps: IndexSet<(i32, i32), FxBuildHasher>,
    domains: Vec<IntSet>,
    /// Variables inside of which the first must be below the second, and by how much.
    orders: Vec<(VarId, VarId, i64)>,
}

impl<'a> Builder<'a> {
    fn new(facts: &'a Facts, network: &Network, ranges: &'a [Range], inside: &'a [bool]) -> Self {
        let mut gaps = IndexSet::default();
        let labels: Vec<Option<u32>> = (facts.labels.iter().map(IntSet::around_zero))
            .map(|(below, above)| {
                // An ordering is relaxed to a distance, so that the variables that it orders can be one node.
                let (below, above) = (below.map(|below| -below).or(above)?, above.or(below.map(|below| -below))?);
                Some(gaps.insert_full((below.min(WIDEST_GAP) as i32, above.min(WIDEST_GAP) as i32)).0 as u32)
            })
            .collect();
        let row = |(variable, row): (usize, &Adjacency)| {
            let mut kept = Adjacency::with_capacity(if inside[variable] { row.len() } else { 0 });
            let within = row.iter().filter(|edge| inside[variable] && inside[edge.0 as usize]);
            kept.extend(within.filter_map(|&(other, label)| Some((other, labels[label as usize]?))));
            kept
        };
        let rows = facts.rows.iter().enumerate().map(row).collect();
        let narrowed = |(values, range): (&IntSet, &Range)| values.intersection(&IntSet::between(range.0, range.1));
        let domains = facts.values.iter().zip(ranges).map(narrowed).collect();
        let orders = network.precedences.iter().map(|precedence| (precedence.low, precedence.high, precedence.gap));
        let orders =
            orders.filter(|(low, high, gap)| *gap > 0 && inside[low.index()] && inside[high.index()]).collect();
        let mut builder = Self { facts, ranges, inside, rows, gaps, domains, orders };
        for group in builder.ordered_groups() {
            builder.level(&group);
        }
        builder
    }

    /// The sets of variables that orderings connect, each from low to high.
    fn ordered_groups(&self) -> Vec<Vec<VarId>> {
        let mut neighbours = vec![Vec::new(); if self.orders.is_empty() { 0 } else { self.rows.len() }];
        for &(low, high, _) in &self.orders {
            neighbours[low.index()].push(high);
            neighbours[high.index()].push(low);
        }
        let mut groups = Vec::new();
        for &(first, ..) in &self.orders {
            let (mut group, mut pending) = (Vec::new(), vec![first]);
            while let Some(variable) = pending.pop() {
                let next = std::mem::take(&mut neighbours[variable.index()]);
                group.extend((!next.is_empty()).then_some(variable));
                pending.extend(next);
            }
            group.sort_unstable_by_key(|variable| (self.ranges[variable.index()].0, *variable));
            groups.extend((!group.is_empty()).then_some(group));
        }
        groups
    }

    /// Forgets the order of a group: all get the same values and, if they form a chain, its least step as their distance.
    fn level(&mut self, group: &[VarId]) {
        let values = group.iter().fold(IntSet::default(), |all, member| all.union(&self.domains[member.index()]));
        group.iter().for_each(|member| self.domains[member.index()] = values.clone());
        let step = |pair: &[VarId]| self.facts.difference(pair[0], pair[1]).map_or(0, |set| set.hull().0);
        let step = group.windows(2).map(step).min().unwrap_or(0).min(WIDEST_GAP) as i32;
        if step <= 0 || group.len() > 2000 {
            return;
        }
        let label = self.gaps.insert_full((step, step)).0 as u32;
        for &member in group {
            let others = group.iter().filter(|&&other| other != member).map(|other| (other.0, label));
            let row = &mut self.rows[member.index()];
            row.splice(..0, others);
            row.sort_by_key(|edge| edge.0);
            row.dedup_by_key(|edge| edge.0);
        }
    }

    /// Twins that must differ make one node, and any other variable a node of its own.
    fn classes(&mut self, counted: &[bool]) -> Vec<Vec<VarId>> {
        let mut kinds: IndexSet<_, FxBuildHasher> = IndexSet::default();
        let colour = |at: usize| self.inside[at].then(|| kinds.insert_full((&self.domains[at], counted[at])).0 as u64);
        let colours: Vec<Option<u64>> = (0..self.rows.len()).map(colour).collect();
        let mut classes = Vec::new();
        for class in twins::classes(&self.rows, &colours) {
            let mut members: Vec<VarId> = class.into_iter().map(VarId).collect();
            members.sort_by_key(|member| self.ranges[member.index()].0);
            if self.spacing(&members).is_some() {
                classes.push(members);
            } else {
                classes.extend(members.into_iter().map(|member| vec![member]));
            }
        }
        classes
    }

    fn spacing(&self, members: &[VarId]) -> Option<i32> {
        let [first, second, ..] = members else { return None };
        let edge = self.rows[first.index()].iter().find(|edge| edge.0 == second.0)?;
        Some(self.gaps[edge.1 as usize].0)
    }

    fn nodes(&self, classes: &[Vec<VarId>], counted: &[bool], mirrored: bool) -> Vec<Node> {
        let mut led = vec![None; self.rows.len()];
        classes.iter().enumerate().for_each(|(node, members)| led[members[0].index()] = Some(node as u32));
        let edge = |&(other, label): &(u32, u32)| {
            let (below, above) = self.gaps[label as usize];
            let (below, above) = if mirrored { (above, below) } else { (below, above) };
            Some(Edge { node: led[other as usize]?, below, above })
        };
        let node = |members: &Vec<VarId>| {
            let first = members[0].index();
            let mut edges: Vec<Edge> = self.rows[first].iter().filter_map(edge).collect();
            edges.sort_unstable_by_key(|edge| edge.node);
            let values = if mirrored { self.domains[first].mirrored() } else { self.domains[first].clone() };
            let spacing = self.spacing(members).unwrap_or(1);
            Node { demand: members.len(), spacing, values: values.ranges().to_vec(), edges, counted: counted[first] }
        };
        classes.iter().map(node).collect()
    }

    /// Whether the differences say no more than the distances, and the order within each node meets the orderings.
    fn is_whole(&self, classes: &[Vec<VarId>]) -> bool {
        let mut places = vec![(0, 0); self.rows.len()];
        for (node, members) in classes.iter().enumerate() {
            let spacing = i64::from(self.spacing(members).unwrap_or(0));
            members.iter().zip(0..).for_each(|(member, rank)| places[member.index()] = (node, rank * spacing));
        }
        let is_met = |&(low, high, gap): &(VarId, VarId, i64)| {
            let (low, high) = (places[low.index()], places[high.index()]);
            low.0 == high.0 && high.1 - low.1 >= gap
        };
        // The far ends of a big-M constraint are let pass.
        let is_plain: Vec<bool> = self
            .facts
            .labels
            .iter()
            .map(|set| *set == IntSet::all() || (!set.contains(0) && set.ranges().len() <= 2))
            .collect();
        let mut rows = self.facts.rows.iter().zip(self.inside).filter(|(_, inside)| **inside);
        self.orders.iter().all(is_met)
            && rows.all(|(row, _)| row.iter().all(|edge| is_plain[edge.1 as usize] || !self.inside[edge.0 as usize]))
    }
}
