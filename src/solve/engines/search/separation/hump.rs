//! The costs that one variable casts on the values of another, padded to whole vectors.

use std::collections::BTreeMap;

use crate::solve::structure::graph::Graph;

/// The costs in one vector.
pub(super) const LANES: usize = 8;

/// The values that one variable rules out for another, and where their costs are kept.
#[derive(Clone, Copy)]
pub(super) struct Hump {
    /// It starts this far below the variable's value, and covers `length` values.
    before: u16,
    length: u16,
    start: u32,
}

/// The humps of one graph.
pub(super) struct Humps {
    costs: Vec<i16>,
    known: BTreeMap<(i32, i32), Hump>,
    cost: fn(i32) -> i16,
    /// The vectors in the longest hump between two nodes, up to three. Every hump is padded to that many.
    pub usual_vectors: usize,
    /// No hump reaches further from its centre, padding included.
    pub margin: usize,
}

impl Hump {
    pub fn vectors(self) -> usize {
        usize::from(self.length).div_ceil(LANES)
    }

    pub fn covers(self, own: i32, other: i32) -> bool {
        (other.wrapping_sub(own).wrapping_add(self.before.into()) as u32) < u32::from(self.length)
    }
}

impl Humps {
    /// `cost` prices a pair by how much too close it is.
    pub fn new(graph: &Graph, cost: fn(i32) -> i16) -> Self {
        let edges = graph.nodes.iter().flat_map(|node| &node.edges);
        let widest = edges.map(|edge| edge.above as usize).max().unwrap_or(1);
        let usual_vectors = (2 * widest - 1).div_ceil(LANES).min(3);
        let widest = graph.nodes.iter().map(|node| node.spacing as usize).fold(widest, usize::max);
        let margin = (widest + usual_vectors * LANES).next_multiple_of(LANES);
        Self { costs: Vec::new(), known: BTreeMap::new(), cost, usual_vectors, margin }
    }

    /// The hump for values that must be `below` under the centre, or `above` over it.
    pub fn get(&mut self, below: i32, above: i32) -> Hump {
        *self.known.entry((below, above)).or_insert_with(|| {
            let hump =
                Hump { before: below as u16 - 1, length: (below + above - 1) as u16, start: self.costs.len() as u32 };
            self.costs.extend((1..below + above).map(|depth| (self.cost)(depth.min(below + above - depth))));
            self.costs.resize(hump.start as usize + hump.vectors().max(self.usual_vectors) * LANES, 0);
            hump
        })
    }

    /// Each value that a hump covers, with its cost.
    pub fn costs(&self, hump: Hump, centre: i32) -> impl Iterator<Item = (i32, i16)> {
        (centre - i32::from(hump.before)..).zip(self.costs[hump.start as usize..][..hump.length.into()].iter().copied())
    }

    /// Adds humps to a table, each around a cell and times a weight.
    pub fn add(&self, cells: &mut [i16], humps: impl Iterator<Item = (usize, Hump, i16)>) {
        match self.usual_vectors {
            1 => self.add_in_runs::<LANES>(cells, humps),
            2 => self.add_in_runs::<{ 2 * LANES }>(cells, humps),
            _ => self.add_in_runs::<{ 3 * LANES }>(cells, humps),
        }
    }

    /// The first `RUN` costs are added without a loop, since a loop's end is hard to predict; few humps have more.
    fn add_in_runs<const RUN: usize>(&self, cells: &mut [i16], humps: impl Iterator<Item = (usize, Hump, i16)>) {
        for (centre, hump, weight) in humps {
            let (first, start) = (centre.wrapping_sub(hump.before.into()), hump.start as usize);
            add_run::<RUN>(&mut cells[first..first.wrapping_add(RUN)], &self.costs[start..start + RUN], weight);
            let mut done = RUN;
            while done < usize::from(hump.length) {
                add_run::<LANES>(&mut cells[first + done..][..LANES], &self.costs[start + done..][..LANES], weight);
                done += LANES;
            }
        }
    }
}

/// The copy shows the compiler that the cells and the costs do not overlap.
#[inline(always)]
fn add_run<const RUN: usize>(cells: &mut [i16], costs: &[i16], weight: i16) {
    let mut sums = [0; RUN];
    sums.copy_from_slice(costs);
    for (sum, cell) in sums.iter_mut().zip(&cells[..RUN]) {
        *sum = cell.wrapping_add(sum.wrapping_mul(weight));
    }
    cells.copy_from_slice(&sums);
}
