//! Twins in a graph with labelled edges: vertices that can swap places and leave every label as it was.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// The neighbours of a vertex, ascending, each with the label of the edge as seen from here.
pub(super) type Adjacency = Vec<(u32, u32)>;

/// Classes of twins that share a colour, each ascending, in the order of their first members. A vertex without a
/// colour is left out.
///
/// Twins have the same row once each counts itself as a neighbour, by the label that joins them. A hash of the row
/// proposes them, in time linear in the edges, and a comparison confirms them.
pub(super) fn classes(rows: &[Adjacency], colours: &[Option<u64>]) -> Vec<Vec<u32>> {
    let entry = |(vertex, label): (u32, u32)| mix(u64::from(vertex) << 32 | u64::from(label));
    let hashes: Vec<u64> = (rows.iter().zip(colours))
        .map(|(row, colour)| row.iter().fold(mix(colour.unwrap_or(0)), |sum, &edge| sum.wrapping_add(entry(edge))))
        .collect();
    let mut unjoined = FxHashMap::default();
    let mut classes: IndexMap<u32, Vec<u32>, FxBuildHasher> = IndexMap::default();
    for vertex in (0..rows.len() as u32).filter(|&vertex| colours[vertex as usize].is_some()) {
        let closed = |vertex: u32, label| hashes[vertex as usize].wrapping_add(entry((vertex, label)));
        let earlier = rows[vertex as usize].iter().take_while(|edge| edge.0 < vertex);
        let joined = earlier.filter(|&&(other, label)| closed(other, label) == closed(vertex, label));
        let apart = *unjoined.entry(hashes[vertex as usize]).or_insert(vertex);
        let first = joined.map(|edge| edge.0).chain([apart]).find(|&other| {
            classes.contains_key(&other)
                && colours[other as usize] == colours[vertex as usize]
                && are_twins(rows, other, vertex)
        });
        classes.entry(first.unwrap_or(vertex)).or_default().push(vertex);
    }
    classes.into_values().collect()
}

fn are_twins(rows: &[Adjacency], first: u32, second: u32) -> bool {
    let outside = |vertex: u32, twin| rows[vertex as usize].iter().filter(move |edge| edge.0 != twin);
    let between = |vertex: u32, twin| rows[vertex as usize].iter().find(|edge| edge.0 == twin).map(|edge| edge.1);
    between(first, second) == between(second, first) && outside(first, second).eq(outside(second, first))
}

/// Scatters the bits of a number, so that sums of the results rarely collide (the finaliser of SplitMix64).
pub(super) fn mix(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ value >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ value >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ value >> 31
}
