//! First fit in an order that learns: whatever ends up beyond the target moves towards the front of the next pass
//! (squeaky wheel optimisation: Joslin and Clements 1999).

use fastrand::Rng;

use crate::solve::structure::graph::{Aim, Graph, Plan};

/// Builds one plan after another.
pub(super) struct Wheel<'a> {
    graph: &'a Graph,
    /// The words in a row of bits.
    words: usize,
    /// For each node, a bit for each value that is not in its domain.
    outside: Vec<u64>,
    /// For each node, a bit for each value that it can no longer take.
    blocked: Vec<u64>,
    /// A bit for each value that counts and is in use.
    used: Vec<u64>,
    /// A node for each value to place, with its rank; the lowest goes first.
    order: Vec<(f32, u32)>,
    rng: Rng,
    pub work: u64,
}

impl<'a> Wheel<'a> {
    /// The nodes in `first` begin at the front; the others follow, the most constrained first.
    pub fn new(graph: &'a Graph, first: &[usize], seed: u64) -> Self {
        let words = graph.width.div_ceil(64);
        let mut outside = vec![0; words * graph.nodes.len()];
        for (node, row) in outside.chunks_mut(words).enumerate() {
            graph.window(node).for_each(|(low, high)| set(row, low, high));
            row.iter_mut().for_each(|word| *word = !*word);
        }
        let pressure = |index: usize| {
            let node = &graph.nodes[index];
            let around =
                node.edges.iter().map(|edge| graph.nodes[edge.node as usize].demand as f64 * f64::from(edge.gap()));
            let room: i32 = graph.window(index).map(|(low, high)| high - low + 1).sum();
            (around.sum::<f64>() + node.demand as f64 * f64::from(node.spacing)) / f64::from(room.max(1))
        };
        let mut nodes: Vec<(bool, f64, usize)> =
            (0..graph.nodes.len()).map(|node| (first.binary_search(&node).is_ok(), pressure(node), node)).collect();
        nodes.sort_by(|a, b| b.0.cmp(&a.0).then(b.1.total_cmp(&a.1)));
        let order =
            nodes.iter().flat_map(|entry| std::iter::repeat_n((0.0, entry.2 as u32), graph.nodes[entry.2].demand));
        let (blocked, used) = (outside.clone(), vec![0; words]);
        Self { graph, words, outside, blocked, used, order: order.collect(), rng: Rng::with_seed(seed), work: 0 }
    }

    /// One pass. What takes the score beyond `target`, or finds no value, is placed earlier next time. In the second
    /// case the plan lacks that value.
    pub fn turn(&mut self, target: i64) -> Plan {
        self.blocked.copy_from_slice(&self.outside);
        self.used.fill(0);
        self.work += (self.blocked.len() / 4 + 20 * self.order.len()) as u64;
        let mut plan: Plan = self.graph.nodes.iter().map(|node| Vec::with_capacity(node.demand)).collect();
        let mut count = 0;
        for position in 0..self.order.len() {
            let node = self.order[position].1 as usize;
            let squeaks = self.choose(node).is_none_or(|value| {
                plan[node].push(value);
                let is_new = self.place(node, value);
                count += i64::from(is_new);
                match self.graph.aim {
                    Aim::Fit => false,
                    Aim::Top | Aim::Span => self.graph.nodes[node].counted && i64::from(value) > target,
                    Aim::Count => is_new && count > target,
                }
            });
            self.order[position].0 = position as f32 * if squeaks { self.rng.f32() } else { 1.0 };
        }
        self.order.sort_by(|a, b| a.0.total_cmp(&b.0));
        plan
    }

    /// The lowest free value; one that is in use already, if that is the aim.
    fn choose(&self, node: usize) -> Option<i32> {
        let row = &self.blocked[node * self.words..][..self.words];
        let reused = (self.graph.aim == Aim::Count)
            .then(|| lowest(row.iter().zip(&self.used).map(|(blocked, used)| !blocked & used)));
        reused.flatten().or_else(|| lowest(row.iter().map(|blocked| !blocked)))
    }

    /// Blocks what a value rules out, and tells whether it counts and is new.
    fn place(&mut self, index: usize, value: i32) -> bool {
        let node = &self.graph.nodes[index];
        let words = self.words;
        set(&mut self.blocked[index * words..][..words], value - node.spacing + 1, value + node.spacing - 1);
        for edge in &node.edges {
            set(
                &mut self.blocked[edge.node as usize * words..][..words],
                value - edge.below + 1,
                value + edge.above - 1,
            );
        }
        self.work += node.edges.len() as u64;
        let (word, bit) = (&mut self.used[value as usize / 64], u64::from(node.counted) << (value % 64));
        let is_new = bit & !*word != 0;
        *word |= bit;
        is_new
    }
}

fn lowest(words: impl Iterator<Item = u64>) -> Option<i32> {
    words.zip(0..).find(|(word, _)| *word != 0).map(|(word, index)| 64 * index + word.trailing_zeros() as i32)
}

/// Sets the bits from `low` to `high`, as far as the row has them. Some of them must be in it.
fn set(row: &mut [u64], low: i32, high: i32) {
    let (low, high) = (low.max(0) as usize, (high as usize).min(64 * row.len() - 1));
    let (head, tail) = (u64::MAX << (low % 64), u64::MAX >> (63 - high % 64));
    match &mut row[low / 64..=high / 64] {
        [] => {}
        [only] => *only |= head & tail,
        [first, middle @ .., last] => {
            *first |= head;
            middle.fill(u64::MAX);
            *last |= tail;
        }
    }
}
