//! Hands out the values from the lowest to the highest, by beam search, to nodes that each need many.
//!
//! A node should have received its share of its demand by each value. A partial plan costs the sum of the squares of
//! its nodes' arrears, each raised by a price. Nodes that were behind in one pass have a higher price in the next, as
//! the multipliers of an augmented Lagrangian do. So the passes learn which nodes are the bottleneck, and the beam
//! finds the repeating pattern that serves those best.

use std::array::from_fn;

use fastrand::Rng;

use super::room::Room;
use crate::solve::structure::graph::{Graph, Plan};

/// Four neighbouring nodes, which one vector instruction handles.
type Block = [f32; 4];

// How prices move from pass to pass. On the Philadelphia instances, the step by mean arrears cuts the passes to
// about a third, and prices that fade faster find the optimum of the fourth instance less often.
const FIRST_PRICE: f32 = 2.0;
/// The extra price of a node that has no choice of values.
const FORCED_PRICE: f32 = 20.0;
const PRICE_KEPT: f32 = 0.995;
const UNPLACED_STEP: f32 = 0.5;
const ARREARS_STEP: f32 = 0.7;
const PRICE_NOISE: f32 = 0.5;

/// A node's wait counts if one of this many next values is open to it.
const LOOKAHEAD: usize = 4;

/// Marks the start of a trail.
const NOTHING: u32 = u32::MAX;

/// The prices, which last from pass to pass, and the graph in blocks.
pub(super) struct Sweep {
    /// By node, the blocks that hold itself or a neighbour, each with the distance that those must keep above it.
    gaps: Vec<Vec<(u32, Block)>>,
    demands: Vec<Block>,
    prices: Vec<f32>,
    /// Random weights that turn the waits of a state into a hash.
    salts: Vec<Block>,
    rng: Rng,
    pub work: u64,
}

/// How a pass is run.
#[derive(Clone, Copy, Debug)]
pub(super) struct Manner {
    /// How many partial plans are kept.
    pub beam: usize,
    /// The part of a node's wait that counts as arrears already.
    pub foresight: f32,
}

/// A block of nodes in a partial plan.
#[derive(Clone, Copy, Default)]
struct Progress {
    /// How many values each must let pass.
    wait: Block,
    placed: Block,
}

/// A block of nodes as the present value finds them.
#[derive(Clone, Copy)]
struct Due {
    /// The price plus the share of the demand that should be placed by now.
    owed: Block,
    /// The arrears for each value of waiting.
    rate: Block,
    demand: Block,
}

/// Partial plans, side by side.
#[derive(Default)]
struct States {
    blocks: Vec<Progress>,
    /// The cost of each, and its last step in the trail.
    heads: Vec<(f32, u32)>,
}

/// One pass.
struct Pass<'a> {
    sweep: &'a mut Sweep,
    manner: Manner,
    dues: Vec<Due>,
    /// The number of values after the present one: no wait counts for more.
    left: f32,
    /// The step before, a node and its value.
    trail: Vec<(u32, u32, i32)>,
    /// The bits of a cost, then a state and perhaps a node, so that they sort as integers.
    choices: Vec<u64>,
    seen: Vec<u32>,
}

impl Sweep {
    /// The work and the memory for each value grow with the square of the nodes.
    pub const MOST_NODES: usize = 1000;

    pub fn new(graph: &Graph, seed: u64) -> Self {
        let count = graph.nodes.len();
        let row = |index: usize| {
            let node = &graph.nodes[index];
            let mut gaps: Vec<_> = node.edges.iter().map(|edge| (edge.node, edge.above)).collect();
            gaps.insert(gaps.partition_point(|gap| gap.0 < index as u32), (index as u32, node.spacing));
            let block = |gaps: &[(u32, i32)]| {
                let lane =
                    |lane: usize| gaps.iter().find(|gap| gap.0 as usize % 4 == lane).map_or(0.0, |gap| gap.1 as f32);
                (gaps[0].0 / 4, from_fn(lane))
            };
            gaps.chunk_by(|a, b| a.0 / 4 == b.0 / 4).map(block).collect()
        };
        let mut rng = Rng::with_seed(seed);
        let demands =
            graph.nodes.chunks(4).map(|nodes| from_fn(|lane| nodes.get(lane).map_or(0.0, |node| node.demand as f32)));
        let salts = (0..count.div_ceil(4)).map(|_| from_fn(|_| rng.f32())).collect();
        Self {
            gaps: (0..count).map(row).collect(),
            demands: demands.collect(),
            prices: vec![FIRST_PRICE; count],
            salts,
            rng,
            work: 0,
        }
    }

    pub fn forget(&mut self) {
        self.prices.fill(FIRST_PRICE);
    }

    /// The steps of work in a pass with a beam of one, roughly.
    pub fn pass_work(&self, width: usize) -> u64 {
        let blocks: usize = self.gaps.iter().map(Vec::len).sum();
        let demand = self.demands.as_flattened().iter().sum::<f32>() as usize;
        ((width + demand) * (blocks / 8 + self.gaps.len())) as u64
    }

    /// Runs one pass and adjusts the prices. `proceed` is told of the work as it is done, and may end the pass.
    pub fn pass(&mut self, room: &Room, manner: Manner, proceed: &mut dyn FnMut(u64) -> bool) -> Option<Plan> {
        let (count, blocks) = (self.gaps.len(), self.demands.len());
        let share =
            |node: usize| self.demands[node / 4][node % 4] / room.row(node).iter().filter(|&&open| open).count() as f32;
        let shares: Vec<f32> = (0..count).map(share).collect();
        let mut dues: Vec<Due> =
            self.demands.iter().map(|&demand| Due { owed: [0.0; 4], rate: [0.0; 4], demand }).collect();
        for (node, &share) in shares.iter().enumerate() {
            let urgency = if share >= 1.0 { FORCED_PRICE } else { 0.0 };
            dues[node / 4].owed[node % 4] = self.prices[node] + urgency + PRICE_NOISE * self.rng.f32();
        }
        let start = dues.clone();
        let mut pass =
            Pass { sweep: self, manner, dues, left: 0.0, trail: Vec::new(), choices: Vec::new(), seen: Vec::new() };
        let mut beam = States { blocks: vec![Progress::default(); blocks], heads: vec![(0.0, NOTHING)] };
        let (mut pool, mut spare, mut arrears) = (States::default(), States::default(), vec![0.0; count]);
        for value in 0..room.width {
            let before = pass.sweep.work;
            let open = pass.arrive(room, &shares, value);
            pass.fill(&mut beam, &mut spare, &mut pool, &open, value as i32);
            pass.advance(&pool, &mut beam);
            for (node, arrears) in arrears.iter_mut().enumerate() {
                let (block, lane) = (node / 4, node % 4);
                *arrears += pass.dues[block].owed[lane] - start[block].owed[lane] - beam.blocks[block].placed[lane];
            }
            if !proceed(pass.sweep.work - before) {
                return None;
            }
        }
        let plan = pass.complete_plan(&pool);
        for (node, price) in self.prices.iter_mut().enumerate() {
            let unplaced = self.demands[node / 4][node % 4] - beam.blocks[node / 4].placed[node % 4];
            *price =
                (*price * PRICE_KEPT + UNPLACED_STEP * unplaced + ARREARS_STEP * arrears[node] / room.width as f32)
                    .max(0.0);
        }
        plan
    }
}

impl Progress {
    fn blocked(self, gaps: Block) -> Self {
        Self { wait: from_fn(|lane| larger(self.wait[lane], gaps[lane])), ..self }
    }

    fn cost(self, due: &Due, left: f32) -> Block {
        from_fn(|lane| {
            let wait = larger(self.wait[lane] - 1.0, 0.0);
            let wait = if wait < left { wait } else { left };
            larger(due.owed[lane] + due.rate[lane] * wait - self.placed[lane], 0.0).powi(2)
        })
    }
}

/// `f32::max` minds NaN, which keeps it from being one instruction.
fn larger(first: f32, second: f32) -> f32 {
    if first > second { first } else { second }
}

fn total(blocks: impl Iterator<Item = Block>) -> f32 {
    let sum = blocks.fold([0.0; 4], |sum: Block, block| from_fn(|lane| sum[lane] + block[lane]));
    (sum[0] + sum[2]) + (sum[1] + sum[3])
}

impl States {
    fn clear(&mut self) {
        self.blocks.clear();
        self.heads.clear();
    }

    fn get(&self, state: usize) -> &[Progress] {
        let size = self.blocks.len() / self.heads.len();
        &self.blocks[state * size..][..size]
    }
}

impl Pass<'_> {
    /// Brings the dues up to a value, and gives the nodes that it is open to.
    fn arrive(&mut self, room: &Room, shares: &[f32], value: usize) -> Vec<u32> {
        let mut open = Vec::with_capacity(shares.len());
        for (node, share) in shares.iter().enumerate() {
            let (due, row) = (&mut self.dues[node / 4], room.row(node));
            // Waiting costs a node nothing where it has no values to take.
            let has_more = row[value + 1..].iter().take(LOOKAHEAD).any(|&open| open);
            due.rate[node % 4] = if has_more { self.manner.foresight * share } else { 0.0 };
            if row[value] {
                due.owed[node % 4] += share;
                open.push(node as u32);
            }
        }
        self.left = (room.width - 1 - value) as f32;
        self.sweep.work += shares.len() as u64;
        open
    }

    /// Gives the value to one node after another. `pool` gets the best plans with each number of takers, none included.
    fn fill(&mut self, layer: &mut States, next: &mut States, pool: &mut States, open: &[u32], value: i32) {
        for state in 0..layer.heads.len() {
            layer.heads[state].0 =
                total(layer.get(state).iter().zip(&self.dues).map(|(block, due)| block.cost(due, self.left)));
        }
        pool.clear();
        while !layer.heads.is_empty() {
            self.rate_takers(layer, open);
            self.choose(layer, next, |pass, blocks, head, node| {
                for &(block, gaps) in &pass.sweep.gaps[node] {
                    blocks[block as usize] = blocks[block as usize].blocked(gaps);
                }
                blocks[node / 4].placed[node % 4] += 1.0;
                pass.trail.push((head, node as u32, value));
                pass.trail.len() as u32 - 1
            });
            pool.blocks.append(&mut layer.blocks);
            pool.heads.append(&mut layer.heads);
            std::mem::swap(layer, next);
        }
    }

    fn rate_takers(&mut self, layer: &States, open: &[u32]) {
        const ONE: [Block; 4] =
            [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0], [0.0, 0.0, 0.0, 1.0]];
        self.choices.clear();
        for (state, &(cost, _)) in layer.heads.iter().enumerate() {
            let blocks = layer.get(state);
            self.sweep.work += open.len() as u64 / 2;
            for &node in open {
                let (own, lane) = (node as usize / 4, node as usize % 4);
                if blocks[own].wait[lane] > 0.0 || blocks[own].placed[lane] >= self.dues[own].demand[lane] {
                    continue;
                }
                let change = |&(block, gaps): &(u32, Block)| {
                    let (old, due) = (blocks[block as usize], &self.dues[block as usize]);
                    let gain = if block as usize == own { ONE[lane] } else { [0.0; 4] };
                    let new = Progress { placed: from_fn(|lane| old.placed[lane] + gain[lane]), ..old.blocked(gaps) };
                    let (before, after) = (old.cost(due, self.left), new.cost(due, self.left));
                    from_fn(|lane| after[lane] - before[lane])
                };
                let gaps = &self.sweep.gaps[node as usize];
                self.sweep.work += 2 + gaps.len() as u64;
                self.choices.push(choice(cost + total(gaps.iter().map(change)), state, node));
            }
        }
    }

    /// Moves on to the next value with the best of the pool.
    fn advance(&mut self, pool: &States, beam: &mut States) {
        self.choices.clear();
        self.choices.extend(pool.heads.iter().enumerate().map(|(state, head)| choice(head.0, state, 0)));
        self.choose(pool, beam, |_, blocks, head, _| {
            blocks.iter_mut().for_each(|block| block.wait = block.wait.map(|wait| larger(wait - 1.0, 0.0)));
            head
        });
    }

    /// Carries out the cheapest choices by `step`. Of those that leave the same waits, only the cheapest is kept, so
    /// that the beam holds different futures.
    fn choose(&mut self, from: &States, to: &mut States, step: impl Fn(&mut Self, &mut [Progress], u32, usize) -> u32) {
        let most = 4 * self.manner.beam;
        if self.choices.len() > most {
            self.choices.select_nth_unstable(most);
            self.choices.truncate(most);
        }
        self.choices.sort_unstable();
        self.seen.clear();
        to.clear();
        for position in 0..self.choices.len() {
            let choice = self.choices[position];
            let (state, start, steps) = (usize::from((choice >> 16) as u16), to.blocks.len(), self.trail.len());
            to.blocks.extend_from_slice(from.get(state));
            let head = step(self, &mut to.blocks[start..], from.heads[state].1, usize::from(choice as u16));
            let salted = to.blocks[start..].iter().zip(&self.sweep.salts);
            let hash = total(salted.map(|(block, salt)| from_fn(|lane| block.wait[lane] * salt[lane]))).to_bits();
            self.sweep.work += (10 + self.dues.len() / 2 + self.seen.len() / 8) as u64;
            if self.seen.contains(&hash) {
                to.blocks.truncate(start);
                self.trail.truncate(steps);
                continue;
            }
            self.seen.push(hash);
            to.heads.push((f32::from_bits((choice >> 32) as u32), head));
            if to.heads.len() == self.manner.beam {
                break;
            }
        }
    }

    fn complete_plan(&self, pool: &States) -> Option<Plan> {
        let unplaced = |state: usize| {
            let blocks = pool.get(state).iter().zip(&self.dues);
            total(blocks.map(|(block, due)| from_fn(|lane| due.demand[lane] - block.placed[lane]))) as usize
        };
        let state = (0..pool.heads.len()).find(|&state| unplaced(state) == 0)?;
        let mut plan = vec![Vec::new(); self.sweep.gaps.len()];
        let last = self.trail.get(pool.heads[state].1 as usize);
        let steps = std::iter::successors(last, |step| self.trail.get(step.0 as usize));
        steps.for_each(|&(_, node, value)| plan[node as usize].push(value));
        Some(plan)
    }
}

/// The bits of numbers that are not negative sort as the numbers do.
fn choice(cost: f32, state: usize, node: u32) -> u64 {
    u64::from(larger(cost, 0.0).to_bits()) << 32 | (state as u64) << 16 | u64::from(node)
}
