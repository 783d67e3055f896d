//! Local search that gives every variable a value in the room, and moves them until no pair is too close.

use fastrand::Rng;

use super::room::Room;
use super::stencil::LANES;
use super::table::{BARRED, Table};
use crate::solve::structure::graph::{Graph, Plan};

/// How the search leaves a local minimum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Escape {
    /// The broken pairs weigh more, until some move pays (breakout: Morris 1993).
    Weights,
    /// It takes the least bad move and forbids the way back (TabuCol: Hertz and de Werra 1987). This is the better
    /// way on dense graphs without structure.
    Tabu,
}

/// What a pair weighs at first, and at most.
const LEAST_WEIGHT: i16 = 2;
const MOST_WEIGHT: i16 = 250;

// Tuned on the larger GEOM graphs. The time to a near-optimal plan changes little around these values, but is several
// times longer with one sampled pair, or with weights that fade three times as often.
const SAMPLED_PAIRS: usize = 3;
/// How often a move that changes nothing is taken.
const SIDEWAYS: f32 = 0.15;
/// How often a move that makes things worse is taken.
const UPHILL: f32 = 0.02;
const LONGEST_REST: u64 = 2;
/// How many rises of a weight there are between two fadings.
const RISES_PER_VARIABLE: f32 = 6.0;
const WEIGHT_KEPT: f32 = 0.25;
const MEAN_KEPT: f32 = 0.95;
const MEAN_STEP: f32 = 0.02;

pub(super) struct Repair {
    pub table: Table,
    escape: Escape,
    step: u64,
    /// By variable, the first step at which it may be looked at again.
    resting: Vec<u64>,
    /// Values that were left, which stay barred until a step: the step, the variable and the value.
    tabu: Vec<(u64, usize, i32)>,
    /// The pairs that have been above the least weight lately, each with its mean excess over many fadings.
    heavy: Vec<(u32, f32)>,
    /// By pair, whether it is among them.
    is_heavy: Vec<bool>,
    /// How many more times weights rise before they fade.
    patience: i64,
    ties: Vec<i32>,
    rng: Rng,
}

/// A pair that misses by little is nearly mended, since a neighbour may give way; beyond that, a miss is a miss.
fn shortfall_cost(shortfall: i32) -> i16 {
    match shortfall {
        1 => 2,
        2 => 3,
        3 => 4,
        _ => 5,
    }
}

impl Repair {
    pub fn new(graph: &Graph, escape: Escape, seed: u64) -> Self {
        let mut table = Table::new(graph, shortfall_cost);
        table.weights.fill(LEAST_WEIGHT);
        let resting = vec![0; table.nodes.len()];
        let (tabu, heavy, ties) = Default::default();
        let is_heavy = vec![false; table.pairs.len()];
        Self { table, escape, step: 0, resting, tabu, heavy, is_heavy, patience: 0, ties, rng: Rng::with_seed(seed) }
    }

    /// Starts from as much of a plan as is in the room. The other variables take their cheapest values, in random order.
    pub fn begin(&mut self, room: &Room, plan: &Plan) {
        self.table.reset(room);
        self.tabu.clear();
        let mut homeless = Vec::new();
        for variable in 0..self.table.nodes.len() {
            let node = self.table.nodes[variable];
            let rank = variable - self.table.nodes.partition_point(|&other| other < node);
            match plan.get(node as usize).and_then(|values| values.get(rank)) {
                Some(&value) if room.row(node as usize).get(value as usize) == Some(&true) => {
                    self.table.put(variable, value)
                }
                _ => homeless.push(variable),
            }
        }
        self.rng.shuffle(&mut homeless);
        for variable in homeless {
            let open = room.row(self.table.nodes[variable] as usize);
            let first = open.iter().position(|&open| open).unwrap_or(0) as i32;
            let value = self.cheapest_value(variable, room).unwrap_or(first);
            self.table.put(variable, value);
        }
        // A variable's own value is barred, so that the least of its row is the best place to go.
        (0..self.table.nodes.len()).for_each(|variable| self.table.add(variable, self.table.values[variable], BARRED));
        self.table.survey();
    }

    /// Searches the room that it began in for some steps of work. Gives the plan once no pair is broken.
    pub fn search(&mut self, room: &Room, work: u64) -> Option<Plan> {
        let end = self.table.work + work;
        while !self.table.broken.is_empty() {
            if self.table.work >= end {
                debug_assert!(self.table.is_consistent(self.step as usize % self.table.nodes.len()));
                return None;
            }
            self.step += 1;
            self.table.work += 20;
            match self.escape {
                Escape::Weights => self.step_by_weights(room),
                Escape::Tabu => self.step_by_tabu(room),
            }
        }
        let mut plan = vec![Vec::new(); self.table.nodes.last().map_or(0, |&last| last as usize + 1)];
        self.table.nodes.iter().zip(&self.table.values).for_each(|(&node, &value)| plan[node as usize].push(value));
        Some(plan)
    }

    fn step_by_weights(&mut self, room: &Room) {
        match self.best_move(SAMPLED_PAIRS) {
            Some((change, variable)) if change < 0 || self.rng.f32() < if change == 0 { SIDEWAYS } else { UPHILL } => {
                if let Some(old) = self.shift(variable, room) {
                    self.table.add(variable, old, -BARRED);
                }
                self.resting[variable] = self.step + 1 + self.rng.u64(..=LONGEST_REST);
            }
            _ => self.raise_weights(),
        }
    }

    fn step_by_tabu(&mut self, room: &Room) {
        for (_, variable, value) in self.tabu.extract_if(.., |entry| entry.0 <= self.step) {
            self.table.add(variable, value, -BARRED);
        }
        if let Some((_, variable)) = self.best_move(usize::MAX)
            && let Some(old) = self.shift(variable, room)
        {
            let tenure = self.table.broken.len() as u64 + self.rng.u64(1..=10);
            self.tabu.push((self.step + tenure, variable, old));
        }
    }

    /// Of the variables in some of the broken pairs, the one with the best move, and that move's change in cost.
    fn best_move(&mut self, pairs: usize) -> Option<(i32, usize)> {
        let broken = &self.table.broken;
        let (early, late) = broken.split_at(self.rng.usize(..broken.len()));
        // The change, then random bits that break ties, then the variable.
        let (mut best, mut rows) = (i64::MAX, 0);
        for &pair in late.iter().chain(early).take(pairs) {
            for variable in self.table.pairs[pair as usize].map(|variable| variable as usize) {
                if self.resting[variable] <= self.step {
                    self.resting[variable] = self.step + 1;
                    let row = self.table.row(variable);
                    let change = i64::from(least(row))
                        - i64::from(row[self.table.values[variable] as usize].wrapping_sub(BARRED));
                    best = best.min(change << 40 | i64::from(self.rng.u8(..)) << 32 | variable as i64);
                    rows += 1;
                }
            }
        }
        self.table.work += rows * (4 + self.table.row(0).len() as u64 / 48);
        (best != i64::MAX).then_some(((best >> 40) as i32, best as u32 as usize))
    }

    /// Moves a variable to its cheapest value, and gives the old one, which is still barred.
    fn shift(&mut self, variable: usize, room: &Room) -> Option<i32> {
        let old = self.table.values[variable];
        let value = self.cheapest_value(variable, room)?;
        self.table.shift(variable, value);
        self.table.add(variable, value, BARRED);
        Some(old)
    }

    fn cheapest_value(&mut self, variable: usize, room: &Room) -> Option<i32> {
        let row = self.table.row(variable);
        let least = least(row);
        self.ties.clear();
        for (vector, first) in row.as_chunks::<LANES>().0.iter().zip((0..).step_by(LANES)) {
            if vector.iter().fold(false, |any, &cost| any | (cost == least)) {
                self.ties.extend(vector.iter().zip(first..).filter(|cell| *cell.0 == least).map(|cell| cell.1));
            }
        }
        self.table.work += 12 + row.len() as u64 / 24;
        let value = *self.rng.choice(&self.ties)?;
        // Checked against the room itself, as a sum that has wrapped may make a barred cell look cheap.
        let is_open = room.row(self.table.nodes[variable] as usize).get(value as usize) == Some(&true);
        (is_open && (0..BARRED).contains(&least)).then_some(value)
    }

    fn raise_weights(&mut self) {
        for position in 0..self.table.broken.len() {
            let pair = self.table.broken[position];
            if !std::mem::replace(&mut self.is_heavy[pair as usize], true) {
                self.heavy.push((pair, 0.0));
            }
            if self.table.weights[pair as usize] < MOST_WEIGHT {
                self.table.reweigh(pair as usize, 1);
            }
        }
        self.patience -= self.table.broken.len() as i64;
        if self.patience < 0 {
            self.patience = (RISES_PER_VARIABLE * self.table.nodes.len() as f32) as i64;
            self.fade_weights();
        }
    }

    /// Weights fall back towards their own long-run means rather than towards the least. So they remember which pairs
    /// are hard, and forget where the search has just been; that saves a third or more of the time on the GEOM graphs.
    fn fade_weights(&mut self) {
        self.table.work += self.heavy.len() as u64;
        self.heavy.retain_mut(|(pair, mean)| {
            let excess = self.table.weights[*pair as usize] - LEAST_WEIGHT;
            *mean += MEAN_STEP * (f32::from(excess) - *mean);
            let kept =
                (WEIGHT_KEPT * f32::from(excess) + MEAN_KEPT * (1.0 - WEIGHT_KEPT) * *mean + self.rng.f32()) as i16;
            if kept != excess {
                self.table.reweigh(*pair as usize, kept - excess);
            }
            self.is_heavy[*pair as usize] = kept > 0 || *mean > 0.01;
            self.is_heavy[*pair as usize]
        });
    }
}

fn least(row: &[i16]) -> i16 {
    row.iter().copied().fold(i16::MAX, i16::min)
}
