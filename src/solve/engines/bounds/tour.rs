//! The travelling-salesman bound: in the order of their values, the variables of a clique form a path, and its steps
//! add up to their span.

use crate::solve::structure::graph::Graph;

/// A clique on its own.
pub(super) struct Cities {
    pub demands: Vec<usize>,
    /// How far above a value of one node the next value of another, or of itself, must be.
    pub steps: Vec<Vec<i32>>,
}

impl Cities {
    pub fn new(graph: &Graph, nodes: &[usize]) -> Self {
        let step = |from: usize, to| {
            if from == to { graph.nodes[from].spacing } else { graph.edge(from, to).map_or(0, |edge| edge.above) }
        };
        Self {
            demands: nodes.iter().map(|&node| graph.nodes[node].demand).collect(),
            steps: nodes.iter().map(|&from| nodes.iter().map(|&to| step(from, to)).collect()).collect(),
        }
    }

    /// The steps of work in [`Cities::shortest_path`], unless they are more than can be counted.
    pub fn path_work(&self) -> Option<usize> {
        self.demands.iter().try_fold(self.demands.len().pow(2).div_ceil(8), |work, demand| work.checked_mul(demand + 1))
    }

    /// The length of the shortest path that visits each node as often as its demand (Held and Karp 1962).
    pub fn shortest_path(&self) -> i64 {
        const UNREACHED: i64 = i64::MAX / 2;
        let size = self.demands.len();
        // A state is the number of visits to each node, as the digits of one number.
        let mut places = vec![1];
        self.demands.iter().enumerate().for_each(|(node, demand)| places.push(places[node] * (demand + 1)));
        let mut lengths = vec![UNREACHED; places[size] * size];
        (0..size).for_each(|node| lengths[places[node] * size + node] = 0);
        for state in 1..places[size] {
            for next in (0..size).filter(|&next| state / places[next] % (self.demands[next] + 1) < self.demands[next]) {
                let ways = lengths[state * size..][..size].iter().zip(&self.steps);
                let shortest = ways.map(|(length, steps)| length + i64::from(steps[next])).fold(UNREACHED, i64::min);
                lengths[(state + places[next]) * size + next] = shortest;
            }
        }
        lengths[(places[size] - 1) * size..].iter().copied().min().unwrap_or(0)
    }
}
