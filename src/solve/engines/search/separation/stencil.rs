//! The costs that one variable casts on the values of another, padded to whole vectors.

use std::collections::BTreeMap;

use crate::solve::structure::graph::Graph;

/// The costs in one vector.
pub(super) const LANES: usize = 8;

/// The values that one variable rules out for another, and where their costs are kept.
#[derive(Clone, Copy)]
pub(super) struct Stencil {
    /// It starts this far below the variable's value, and covers `length` values.
    before: u16,
    length: u16,
    start: u32,
}

/// The stencils of one graph.
pub(super) struct Stencils {
    costs: Vec<i16>,
    known: BTreeMap<(i32, i32), Stencil>,
    cost: fn(i32) -> i16,
    /// The vectors in the longest stencil between two nodes, up to three. Every stencil is padded to that many.
    pub usual_vectors: usize,
    /// No stencil reaches further from its centre, padding included.
    pub margin: usize,
}

impl Stencil {
    pub fn vectors(self) -> usize {
        usize::from(self.length).div_ceil(LANES)
    }

    pub fn covers(self, own: i32, other: i32) -> bool {
        (other.wrapping_sub(own).wrapping_add(self.before.into()) as u32) < u32::from(self.length)
    }
}

impl Stencils {
    /// `cost` prices a pair by how much too close it is.
    pub fn new(graph: &Graph, cost: fn(i32) -> i16) -> Self {
        let edges = graph.nodes.iter().flat_map(|node| &node.edges);
        let widest = edges.map(|edge| edge.above as usize).max().unwrap_or(1);
        let usual_vectors = (2 * widest - 1).div_ceil(LANES).min(3);
        let widest = graph.nodes.iter().map(|node| node.spacing as usize).fold(widest, usize::max);
        let margin = (widest + usual_vectors * LANES).next_multiple_of(LANES);
        Self { costs: Vec::new(), known: BTreeMap::new(), cost, usual_vectors, margin }
    }

    /// The stencil for values that must be `below` under the centre, or `above` over it.
    pub fn get(&mut self, below: i32, above: i32) -> Stencil {
        *self.known.entry((below, above)).or_insert_with(|| {
            let stencil = Stencil {
                before: below as u16 - 1,
                length: (below + above - 1) as u16,
                start: self.costs.len() as u32,
            };
            self.costs.extend((1..below + above).map(|depth| (self.cost)(depth.min(below + above - depth))));
            self.costs.resize(stencil.start as usize + stencil.vectors().max(self.usual_vectors) * LANES, 0);
            stencil
        })
    }

    /// Each value that a stencil covers, with its cost.
    pub fn costs(&self, stencil: Stencil, centre: i32) -> impl Iterator<Item = (i32, i16)> {
        (centre - i32::from(stencil.before)..)
            .zip(self.costs[stencil.start as usize..][..stencil.length.into()].iter().copied())
    }

    /// Adds stencils to a table, each around a cell and times a weight.
    pub fn add(&self, cells: &mut [i16], stencils: impl Iterator<Item = (usize, Stencil, i16)>) {
        match self.usual_vectors {
            1 => self.add_in_runs::<LANES>(cells, stencils),
            2 => self.add_in_runs::<{ 2 * LANES }>(cells, stencils),
            _ => self.add_in_runs::<{ 3 * LANES }>(cells, stencils),
        }
    }

    /// The first `RUN` costs are added without a loop, since a loop's end is hard to predict; few stencils have more.
    fn add_in_runs<const RUN: usize>(&self, cells: &mut [i16], stencils: impl Iterator<Item = (usize, Stencil, i16)>) {
        for (centre, stencil, weight) in stencils {
            let (first, start) = (centre.wrapping_sub(stencil.before.into()), stencil.start as usize);
            add_run::<RUN>(&mut cells[first..first.wrapping_add(RUN)], &self.costs[start..start + RUN], weight);
            let mut done = RUN;
            while done < usize::from(stencil.length) {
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
