//! Cost tables by decision, and the cost of each value beside the values that the neighbours have.

use crate::ir::lift::{Costs, Pair};

/// What a decision has with one neighbour.
pub(super) struct Edge {
    pub other: usize,
    /// The number of the pair.
    pub pair: usize,
    /// A row for each value of this decision.
    costs: Vec<i32>,
    width: usize,
}

impl Edge {
    /// The cost of each value of the neighbour.
    #[inline]
    pub fn row(&self, value: usize) -> &[i32] {
        &self.costs[value * self.width..][..self.width]
    }
}

pub(super) struct Network<'a> {
    pub costs: &'a Costs,
    pub edges: Vec<Vec<Edge>>,
}

impl<'a> Network<'a> {
    pub fn new(costs: &'a Costs) -> Self {
        let mut edges: Vec<Vec<Edge>> = costs.unary.iter().map(|_| Vec::new()).collect();
        for (pair, &Pair { decisions: [a, b], costs: ref cells }) in costs.pairs.iter().enumerate() {
            let [height, width] = [a, b].map(|decision| costs.unary[decision].len());
            let mirrored = (0..cells.len()).map(|cell| cells[cell % height * width + cell / height]).collect();
            edges[a].push(Edge { other: b, pair, costs: cells.clone(), width });
            edges[b].push(Edge { other: a, pair, costs: mirrored, width: height });
        }
        Self { costs, edges }
    }

    pub fn len(&self) -> usize {
        self.edges.len()
    }

    pub fn size(&self, decision: usize) -> usize {
        self.costs.unary[decision].len()
    }

    /// The costs that are neither nothing nor forbidden.
    pub fn prices(&self) -> impl Iterator<Item = i32> {
        let all = self.costs.pairs.iter().map(|pair| &pair.costs).chain(&self.costs.unary).flatten();
        all.copied().filter(|&cost| cost > 0 && cost < self.costs.forbidden)
    }

    pub fn is_allowed(&self, values: &[usize]) -> bool {
        let is_free = |(decision, &value): (usize, &usize)| {
            let pairs = self.edges[decision].iter().map(|edge| edge.row(value)[values[edge.other]]);
            pairs.chain([self.costs.unary[decision][value]]).all(|cost| cost < self.costs.forbidden)
        };
        values.iter().enumerate().all(is_free)
    }
}

/// A value for each decision.
#[derive(Clone)]
pub(super) struct State {
    pub values: Vec<usize>,
    pub total: i64,
    /// By decision, what each of its values would cost with the others as they are.
    pub fields: Vec<Vec<i32>>,
}

impl State {
    pub fn new(network: &Network, values: Vec<usize>) -> Self {
        let (mut fields, mut twice) = (network.costs.unary.clone(), 0);
        for (edges, &value) in network.edges.iter().zip(&values) {
            for edge in edges {
                fields[edge.other].iter_mut().zip(edge.row(value)).for_each(|(sum, cost)| *sum += cost);
            }
        }
        for (decision, &value) in values.iter().enumerate() {
            twice += i64::from(fields[decision][value]) + i64::from(network.costs.unary[decision][value]);
        }
        Self { values, total: twice / 2, fields }
    }

    /// Gives the steps that it took.
    #[inline]
    pub fn set(&mut self, network: &Network, decision: usize, value: usize) -> u64 {
        let (old, field) = (std::mem::replace(&mut self.values[decision], value), &self.fields[decision]);
        self.total += i64::from(field[value]) - i64::from(field[old]);
        let mut work = 0;
        for edge in &network.edges[decision] {
            // No sum overflows, and without the check this is done several at a time.
            let changes = edge.row(value).iter().zip(edge.row(old));
            for (sum, (new, old)) in self.fields[edge.other].iter_mut().zip(changes) {
                *sum = sum.wrapping_add(new.wrapping_sub(*old));
            }
            work += 2 + edge.width as u64 / 12;
        }
        work
    }
}
