//! For each variable and value, the weighted conflict that the variable would have there, kept up to date.
//!
//! A neighbour adds a short stencil of costs around its own value. Rows are flat arrays of 16-bit numbers and stencils are
//! padded to whole vectors, so an update is a few vector instructions. The sums wrap rather than overflow: they only
//! steer the search, and the list of broken pairs is exact whatever they say.

use super::room::Room;
use super::stencil::{LANES, Stencil, Stencils};
use crate::solve::structure::graph::Graph;

/// Added to a cell that must not be chosen.
pub(super) const BARRED: i16 = 10_000;

/// Two variables that must keep apart, seen from one of them.
#[derive(Clone, Copy)]
struct Link {
    other: u32,
    pair: u32,
    stencil: Stencil,
}

/// The variables of a graph, one for each value that a node needs, with their values and conflicts.
pub(super) struct Table {
    /// By variable, its node. Those of one node are consecutive.
    pub nodes: Vec<u32>,
    pub values: Vec<i32>,
    /// The pairs that are too close.
    pub broken: Vec<u32>,
    /// By pair, its two variables.
    pub pairs: Vec<[u32; 2]>,
    pub weights: Vec<i16>,
    /// By variable, shortest stencils first, which makes their lengths easy to predict.
    links: Vec<Vec<Link>>,
    /// By pair, what its first variable casts on the second, and the reverse.
    casts: Vec<[Stencil; 2]>,
    stencils: Stencils,
    /// By pair, its position in `broken` if it is there.
    positions: Vec<u32>,
    costs: Vec<i16>,
    /// A row has `margin` cells, the values rounded up to pairs of vectors, and `margin` more.
    margin: usize,
    stride: usize,
    pub work: u64,
}

impl Table {
    /// The number of pairs of variables in a graph, if a table can be made for it.
    pub fn size(graph: &Graph) -> Option<u64> {
        const MOST_PAIRS: u64 = 4_000_000;
        const WIDEST_GAP: i32 = 4000;
        let mut ends = 0;
        for node in &graph.nodes {
            let others: usize = node.edges.iter().map(|edge| graph.nodes[edge.node as usize].demand).sum();
            ends += (node.demand * (others + node.demand - 1)) as u64;
            if node.edges.iter().map(|edge| edge.below).fold(node.spacing, i32::max) > WIDEST_GAP {
                return None;
            }
        }
        Some(ends / 2).filter(|&pairs| pairs <= MOST_PAIRS)
    }

    /// A table for a graph that has a [`Table::size`]. `cost` prices a pair by how much too close it is.
    pub fn new(graph: &Graph, cost: fn(i32) -> i16) -> Self {
        let mut nodes = Vec::new();
        let variables: Vec<std::ops::Range<u32>> = (graph.nodes.iter().zip(0..))
            .map(|(node, index)| {
                nodes.extend(std::iter::repeat_n(index, node.demand));
                (nodes.len() - node.demand) as u32..nodes.len() as u32
            })
            .collect();
        let mut stencils = Stencils::new(graph, cost);
        let (mut links, mut pairs, mut casts) = (vec![Vec::new(); nodes.len()], Vec::new(), Vec::new());
        for (index, node) in graph.nodes.iter().enumerate() {
            let later = node.edges.iter().filter(|edge| edge.node as usize > index);
            let edges = later.map(|edge| (edge.node as usize, edge.below, edge.above));
            for (other, below, above) in edges.chain([(index, node.spacing, node.spacing)]) {
                let cast = [stencils.get(below, above), stencils.get(above, below)];
                for first in variables[index].clone() {
                    for second in variables[other].clone().filter(|&second| second > first) {
                        let pair = pairs.len() as u32;
                        links[first as usize].push(Link { other: second, pair, stencil: cast[0] });
                        links[second as usize].push(Link { other: first, pair, stencil: cast[1] });
                        pairs.push([first, second]);
                        casts.push(cast);
                    }
                }
            }
        }
        links.iter_mut().for_each(|links| links.sort_by_key(|link| link.stencil.vectors()));
        let margin = stencils.margin;
        let (values, weights, positions) = (vec![0; nodes.len()], vec![0; pairs.len()], vec![0; pairs.len()]);
        let (broken, costs, work) = (Vec::new(), Vec::new(), 8 * pairs.len() as u64);
        Self {
            nodes,
            values,
            broken,
            pairs,
            weights,
            links,
            casts,
            stencils,
            positions,
            costs,
            margin,
            stride: 0,
            work,
        }
    }

    /// Empties the table, and bars what is outside the room. Each variable must then be [`put`](Self::put), and the
    /// pairs [`surveyed`](Self::survey).
    pub fn reset(&mut self, room: &Room) {
        self.stride = room.width.next_multiple_of(2 * LANES) + 2 * self.margin;
        self.costs.clear();
        self.costs.resize(self.stride * self.nodes.len(), BARRED);
        for (row, &node) in self.costs.chunks_mut(self.stride).zip(&self.nodes) {
            let cells = row[self.margin..].iter_mut().zip(room.row(node as usize));
            cells.for_each(|(cost, &open)| *cost = if open { 0 } else { BARRED });
        }
        self.work += self.costs.len() as u64 / 8;
    }

    pub fn put(&mut self, variable: usize, value: i32) {
        self.values[variable] = value;
        self.cast(variable, 1);
    }

    /// Lists the broken pairs afresh.
    pub fn survey(&mut self) {
        self.broken = self.broken_from_scratch();
        self.broken.iter().zip(0..).for_each(|(&pair, position)| self.positions[pair as usize] = position);
        self.work += self.pairs.len() as u64 / 2;
    }

    /// A variable's costs by value, in whole vectors.
    pub fn row(&self, variable: usize) -> &[i16] {
        &self.costs[variable * self.stride + self.margin..(variable + 1) * self.stride - self.margin]
    }

    /// Adds to one cell, to bar it or to lift the bar.
    pub fn add(&mut self, variable: usize, value: i32, cost: i16) {
        let cell = &mut self.costs[variable * self.stride + self.margin + value as usize];
        *cell = cell.wrapping_add(cost);
    }

    pub fn shift(&mut self, variable: usize, value: i32) {
        // Two passes, as loads that overlap the stores just before them stall.
        self.cast(variable, -1);
        let old = std::mem::replace(&mut self.values[variable], value);
        for link in &self.links[variable] {
            let other = self.values[link.other as usize];
            match (link.stencil.covers(old, other), link.stencil.covers(value, other)) {
                (before, after) if before == after => {}
                (_, true) => {
                    self.positions[link.pair as usize] = self.broken.len() as u32;
                    self.broken.push(link.pair);
                }
                (_, false) => {
                    let position = self.positions[link.pair as usize];
                    self.broken.swap_remove(position as usize);
                    if let Some(&moved) = self.broken.get(position as usize) {
                        self.positions[moved as usize] = position;
                    }
                }
            }
        }
        self.cast(variable, 1);
    }

    pub fn reweigh(&mut self, pair: usize, change: i16) {
        self.weights[pair] += change;
        let [first, second] = self.pairs[pair].map(|variable| variable as usize);
        let centre = |from: usize, to: usize| to * self.stride + self.margin + self.values[from] as usize;
        let [forth, back] = self.casts[pair];
        let stencils = [(centre(first, second), forth, change), (centre(second, first), back, change)];
        self.stencils.add(&mut self.costs, stencils.into_iter());
        self.work += 3;
    }

    /// Adds a variable's stencils to the rows of its neighbours, or takes them away.
    fn cast(&mut self, variable: usize, sign: i16) {
        let (links, column) = (&self.links[variable], self.margin + self.values[variable] as usize);
        let (stride, weights) = (self.stride, &self.weights[..]);
        self.work += (links.len() * (2 + self.stencils.usual_vectors)) as u64 / 5;
        self.stencils.add(
            &mut self.costs,
            links.iter().map(|link| {
                let centre = (link.other as usize).wrapping_mul(stride).wrapping_add(column);
                (centre, link.stencil, weights[link.pair as usize].wrapping_mul(sign))
            }),
        );
    }

    fn broken_from_scratch(&self) -> Vec<u32> {
        let is_broken = |&pair: &u32| {
            let [first, second] = self.pairs[pair as usize].map(|variable| self.values[variable as usize]);
            self.casts[pair as usize][0].covers(first, second)
        };
        (0..self.pairs.len() as u32).filter(is_broken).collect()
    }

    /// Whether the broken pairs and a variable's row are what they would be if worked out afresh, but for bars.
    pub fn is_consistent(&self, variable: usize) -> bool {
        let mut row = self.row(variable).to_vec();
        for link in &self.links[variable] {
            let stencil =
                self.casts[link.pair as usize][usize::from(self.pairs[link.pair as usize][0] as usize == variable)];
            for (value, cost) in self.stencils.costs(stencil, self.values[link.other as usize]) {
                if let Some(cell) = row.get_mut(value as usize) {
                    *cell = cell.wrapping_sub(cost.wrapping_mul(self.weights[link.pair as usize]));
                }
            }
        }
        let mut broken = self.broken.clone();
        broken.sort_unstable();
        row.iter().all(|&rest| rest == 0 || rest == BARRED) && broken == self.broken_from_scratch()
    }
}
