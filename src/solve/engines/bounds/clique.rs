//! Heavy cliques, found greedily from one node after another. Any clique gives a bound, so none has to be the best.

use fastrand::Rng;

use crate::solve::structure::graph::{Graph, Node};

/// Maximal cliques among the edges of at least some distance.
pub(super) struct Cliques<'a> {
    graph: &'a Graph,
    distance: i32,
    /// By node; 0 leaves it out.
    weights: Vec<i64>,
    /// The nodes to start from, with the weight of each together with its neighbours, heaviest first.
    starts: Vec<(usize, i64)>,
    taken: usize,
    /// For each candidate, the weight of itself and of the candidates that it joins; 0 for other nodes.
    promise: Vec<i64>,
    rng: Rng,
    pub work: u64,
}

/// How many of a node's values are sure to be `distance` apart: every one, or every second, and so on.
pub(super) fn weight(node: &Node, distance: i32) -> i64 {
    node.demand.div_ceil((distance as usize).div_ceil(node.spacing as usize)) as i64
}

impl<'a> Cliques<'a> {
    /// `counted_only` leaves out the nodes that do not count towards the aim.
    pub fn new(graph: &'a Graph, distance: i32, counted_only: bool) -> Self {
        let weights: Vec<i64> = graph
            .nodes
            .iter()
            .map(|node| if node.counted || !counted_only { weight(node, distance) } else { 0 })
            .collect();
        let work = graph.nodes.iter().map(|node| 1 + node.edges.len() as u64 / 2).sum();
        let (promise, rng) = (vec![0; weights.len()], Rng::with_seed(0));
        let mut cliques = Self { graph, distance, weights, starts: Vec::new(), taken: 0, promise, rng, work };
        let reach = |node| cliques.neighbours(node).chain([node]).map(|other| cliques.weights[other]).sum::<i64>();
        let mut starts: Vec<_> =
            (0..graph.nodes.len()).filter(|&node| cliques.weights[node] > 0).map(|node| (node, reach(node))).collect();
        starts.sort_by_key(|start| -start.1);
        cliques.starts = starts;
        cliques
    }

    /// How many times every start has been tried.
    pub fn rounds(&self) -> usize {
        self.taken.checked_div(self.starts.len()).unwrap_or(usize::MAX)
    }

    /// No clique weighs more.
    pub fn ceiling(&self) -> i64 {
        self.starts.first().map_or(0, |start| start.1)
    }

    /// The next clique, ascending. After the first round, choices are blurred so that others turn up.
    pub fn next(&mut self) -> Vec<usize> {
        let blur = if self.rounds() == 0 { 0.0 } else { 0.5 * self.rng.f64() };
        let Some(&(start, _)) = self.starts.get(self.taken % self.starts.len().max(1)) else { return Vec::new() };
        self.taken += 1;
        let mut clique = vec![start];
        let mut candidates: Vec<usize> = self.neighbours(start).filter(|&node| self.weights[node] > 0).collect();
        candidates.iter().for_each(|&node| self.promise[node] = self.weights[node]);
        candidates.iter().for_each(|&node| self.spread(node, 1));
        loop {
            let rated =
                candidates.iter().map(|&node| (self.promise[node] as f64 * (1.0 - blur * self.rng.f64()), node));
            let Some((_, best)) = rated.max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            clique.push(best);
            let mut joined = self.neighbours(best).peekable();
            let (kept, dropped): (Vec<usize>, Vec<usize>) = candidates.iter().partition(|&&node| {
                while joined.next_if(|&other| other < node).is_some() {}
                joined.peek() == Some(&node)
            });
            drop(joined);
            self.work += 4 * candidates.len() as u64;
            dropped.iter().for_each(|&node| self.promise[node] = 0);
            dropped.iter().for_each(|&node| self.spread(node, -1));
            candidates = kept;
        }
        self.work += 100;
        clique.sort_unstable();
        clique
    }

    fn neighbours(&self, node: usize) -> impl Iterator<Item = usize> {
        let edges = self.graph.nodes[node].edges.iter();
        edges.filter(|edge| edge.gap() >= self.distance).map(|edge| edge.node as usize)
    }

    /// Adds a node's weight to the promise of the candidates around it, or takes it away.
    fn spread(&mut self, node: usize, sign: i64) {
        let edges = &self.graph.nodes[node].edges;
        self.work += edges.len() as u64 / 2;
        for edge in edges {
            let promise = &mut self.promise[edge.node as usize];
            *promise += sign * self.weights[node] * i64::from(*promise > 0 && edge.gap() >= self.distance);
        }
    }
}

/// The distances at which cliques are worth seeking, ascending: those of the edges, thinned out if they are many.
pub(super) fn distances(graph: &Graph) -> Vec<i32> {
    const MOST: usize = 8;
    const SAMPLE: usize = 200;
    let sample = graph.nodes.iter().step_by(graph.nodes.len().div_ceil(SAMPLE).max(1));
    let mut gaps: Vec<i32> = sample.flat_map(|node| node.edges.iter().take(SAMPLE).map(|edge| edge.gap())).collect();
    gaps.sort_unstable();
    gaps.dedup();
    gaps.iter().copied().step_by(gaps.len().div_ceil(MOST).max(1)).collect()
}
