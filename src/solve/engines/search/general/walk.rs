//! Local search on weighted violations, after Feasibility Jump (Luteberget and Sartor 2023) and its compound moves
//! (Davies, Didier and Perron 2024).
//!
//! Each step takes one violated row and tries moves that mend it. If none lowers the weighted violation, the row
//! gains weight. The objective is one more row, which asks for less than the incumbent costs.

use fastrand::Rng;

use super::blame::Blame;
use super::circuit::{Circuit, Op, domains};
use super::moves::{Groups, Move};
use super::state::State;
use crate::ir::{Bounds, Point, VarId};
use crate::solve::Engine;
use crate::solve::board::Offer;
use crate::solve::task::Task;
use crate::solve::worker::{MILLISECOND, Worker};

/// Changes in the weighted violation that are smaller than this are rounding.
const NOISE: f64 = 1e-9;
/// After this many steps without a move, the least bad one is made.
const MOST_STALLS: u32 = 30;

/// How one spell of search behaves. No setting suits every model, so they are drawn anew when one fails.
#[derive(Clone, Copy)]
struct Style {
    /// The most repairs in one move.
    depth: u32,
    /// The most moves to try in one step.
    tries: usize,
    /// The factor by which each gain in weight exceeds the last, so that old ones fade.
    growth: f64,
    /// The share of a typical rise in cost that is accepted at the start of a spell, as in annealing.
    heat: f64,
    /// How many times faster than a constraint the objective gains weight. Above 1, its weight never fades.
    firmness: f64,
}

pub(super) struct Walk<'a> {
    task: &'a Task,
    circuit: &'a Circuit<'a>,
    groups: &'a Groups<'a>,
    state: State<'a>,
    rng: Rng,
    style: Style,
    step: Move,
    /// The best move of this step.
    best: Vec<(usize, f64)>,
    is_held: Vec<bool>,
    /// What a row gains in weight next.
    gain: f64,
    /// The rise in cost that is accepted about one time in three.
    temperature: f64,
    /// A running mean of the rises in cost that moves would bring.
    rise: f64,
    stalls: u32,
    /// The cost of the incumbent that the objective's row was set by.
    known: f64,
    /// How much further than the next cost to aim, while solutions come faster than they can be offered.
    leap: f64,
    /// The count of work at the last offer.
    offered: u64,
}

impl<'a> Walk<'a> {
    pub fn new(task: &'a Task, circuit: &'a Circuit<'a>, groups: &'a Groups<'a>, seed: u64) -> Self {
        let mut walk = Self {
            task,
            circuit,
            groups,
            state: State::new(circuit),
            rng: Rng::with_seed(seed),
            style: Style { depth: 2, tries: 32, growth: 1.01, heat: 0.0, firmness: 20.0 },
            step: Move::default(),
            best: Vec::new(),
            is_held: vec![false; circuit.nodes.len()],
            gain: 1.0,
            temperature: 0.0,
            rise: 0.0,
            stalls: 0,
            known: f64::INFINITY,
            leap: 0.0,
            offered: 0,
        };
        walk.set_out(&task.options.start);
        walk
    }

    fn set_out(&mut self, given: &[(VarId, f64)]) {
        let mut values = self.groups.start(&mut self.rng);
        for &(variable, value) in given {
            self.circuit.variables[variable.index()].into_iter().for_each(|node| values[node] = value.round());
        }
        self.restart(&values);
    }

    /// Goes on from these values, and not from the incumbent that there is now.
    pub fn begin_with(&mut self, given: &[(VarId, f64)]) {
        self.set_out(given);
        self.aim(0.0);
    }

    /// Searches for about `work` steps, and tells whether it improved the incumbent.
    pub fn spell(&mut self, work: u64, worker: &mut Worker) -> bool {
        if self.task.board.cost() < self.known {
            self.return_to_incumbent();
        }
        let (start, mut has_improved) = (self.state.work, false);
        while self.state.work - start < work {
            let before = self.state.work;
            let left = 1.0 - (before - start) as f64 / work as f64;
            self.temperature = self.style.heat * self.rise * left * left;
            while self.state.work - before < MILLISECOND.min(work) / 8 + 1 {
                has_improved |= self.advance();
            }
            if !worker.spend(self.state.work - before) {
                return has_improved;
            }
        }
        if !has_improved {
            self.change_style();
        }
        has_improved
    }

    fn change_style(&mut self) {
        let rng = &mut self.rng;
        self.style = Style {
            depth: [1, 2, 2, 3, 5][rng.usize(..5)],
            tries: [8, 32, 128][rng.usize(..3)],
            growth: [1.0001, 1.002, 1.01, 1.05][rng.usize(..4)],
            heat: [0.0, 0.0, 0.1, 0.4][rng.usize(..4)],
            firmness: [0.2, 1.0, 20.0, 100.0][rng.usize(..4)],
        };
        match rng.u8(..8) {
            0 => {
                let values = self.groups.start(rng);
                self.restart(&values);
            }
            1..4 if self.known.is_finite() => self.return_to_incumbent(),
            _ => self.forget_weights(),
        }
    }

    fn restart(&mut self, values: &[f64]) {
        let nodes = &self.circuit.nodes;
        self.state.restart(|input| values[input].max(nodes[input].reach.lower).min(nodes[input].reach.upper));
        self.gain = 1.0;
    }

    fn forget_weights(&mut self) {
        let values: Vec<f64> = (0..self.circuit.nodes.len()).map(|node| self.state.value(node)).collect();
        self.restart(&values);
    }

    fn return_to_incumbent(&mut self) {
        let Some(incumbent) = self.task.board.incumbent() else { return };
        let mut values = vec![0.0; self.circuit.nodes.len()];
        for (node, &value) in self.circuit.variables.iter().zip(incumbent.point.iter()) {
            node.iter().for_each(|&node| values[node] = value);
        }
        self.restart(&values);
        self.aim(0.0);
    }

    /// Has the objective's row ask for `leap` more than the least improvement.
    fn aim(&mut self, leap: f64) {
        let board = &self.task.board;
        (self.known, self.leap) = (board.cost(), leap);
        if let Some(cost) = self.circuit.cost.filter(|_| self.known.is_finite()) {
            let next = board.grid.below(self.known).min(self.known.next_down());
            self.state.cap(cost, (next - leap).max(board.bound()).min(next));
        }
    }

    /// Takes one step, and tells whether it improved the incumbent.
    fn advance(&mut self) -> bool {
        self.state.work += 20;
        let offer_work = 4 * self.circuit.terms.size() as u64;
        let is_quick = self.state.work - self.offered < 3 * offer_work;
        if self.leap > 0.0 && !is_quick {
            self.aim(0.0);
        }
        if let Some(&row) = self.rng.choice(&self.state.violated) {
            self.mend(row);
            return false;
        }
        let (before, offer) = (self.known, self.task.board.offer(&self.point(), Engine::Search));
        self.state.work += offer_work;
        self.offered = self.state.work;
        if offer == Offer::Rejected || (offer == Offer::NoBetter && self.task.board.cost() >= before) {
            // Rounding has misled the circuit.
            self.shake();
        }
        let gained = before - self.task.board.cost();
        self.aim(if is_quick && gained.is_finite() { 2.0 * gained } else { 0.0 });
        offer == Offer::Improved
    }

    fn point(&self) -> Point {
        let value = |(node, domain): (&Option<usize>, Bounds)| {
            node.map_or(domain.lower.max(domain.upper.min(0.0)), |node| self.state.value(node))
        };
        self.circuit.variables.iter().zip(domains(self.task)).map(value).collect()
    }

    /// Changes one input at random, and computes everything anew.
    fn shake(&mut self) {
        let inputs: Vec<usize> = self.circuit.inputs().collect();
        if let Some(input) = self.rng.choice(inputs) {
            self.repair((input, self.state.value(input)));
            self.state.commit();
            self.release();
        }
        self.forget_weights();
    }

    fn mend(&mut self, row: usize) {
        let circuit = self.circuit;
        let allowance = match circuit.cost {
            Some(cost) if self.temperature > 0.0 && row == cost => {
                -self.temperature * self.state.weight(cost) * (1.0 - self.rng.f64()).ln()
            }
            _ => -NOISE,
        };
        let mut least = f64::INFINITY;
        self.best.clear();
        for _ in 0..self.style.tries.min(4 + 4 * circuit.nodes[row].operands.len()) {
            if self.try_move(row, allowance, &mut least) {
                self.stalls = 0;
                return;
            }
        }
        self.stalls += 1;
        if least <= NOISE || self.stalls > MOST_STALLS {
            self.state.set(&self.best);
            self.state.commit();
            self.stalls = if least <= NOISE { self.stalls.min(MOST_STALLS) } else { 0 };
        }
        self.stress(row);
    }

    /// Repairs a row, then what that has harmed, and so on. Keeps the move as soon as it adds less than `allowance`.
    fn try_move(&mut self, mut row: usize, allowance: f64, least: &mut f64) -> bool {
        let cost = self.circuit.cost.map(|cost| (cost, self.state.value(cost)));
        let mut is_kept = false;
        for left in (0..self.style.depth).rev() {
            if !self.repair((row, self.state.wanted(row))) {
                break;
            }
            is_kept = self.state.delta < allowance;
            if is_kept {
                break;
            }
            if self.state.delta < *least {
                *least = self.state.delta;
                self.best.clone_from(&self.step.changes);
            }
            let Some(next) = (left > 0).then(|| self.harmed_row()).flatten() else { break };
            row = next;
        }
        if let Some(rise) = cost.map(|(cost, before)| self.state.value(cost) - before).filter(|&rise| rise > 0.0) {
            self.rise += (rise - self.rise) / 256.0;
        }
        if is_kept {
            self.state.commit()
        } else {
            self.state.undo()
        }
        self.release();
        is_kept
    }

    /// A random one of the rows that the move has harmed; the objective only if there is no other.
    fn harmed_row(&mut self) -> Option<usize> {
        let (mut chosen, mut count) = (None, 0);
        for row in self.state.harmed() {
            if Some(row) == self.circuit.cost {
                chosen = chosen.or(Some(row));
            } else {
                count += 1;
                chosen = if self.rng.u32(..count) == 0 { Some(row) } else { chosen };
            }
        }
        chosen
    }

    /// Extends the move by changes that take a node towards a value, if it finds any.
    fn repair(&mut self, wish: (usize, f64)) -> bool {
        let Self { circuit, state, rng, is_held, step, groups, .. } = self;
        let mut blame = Blame { circuit, state, rng, is_held, work: 20 };
        let change = blame.descend(wish);
        let work = blame.work;
        state.work += work;
        let Some(change) = change else { return false };
        let done = step.changes.len();
        let work = groups.extend(step, change, state, rng);
        state.work += work;
        step.changes[done..].iter().for_each(|change| is_held[change.0] = true);
        state.set(&step.changes[done..]);
        true
    }

    fn release(&mut self) {
        self.step.changes.drain(..).for_each(|change| self.is_held[change.0] = false);
        self.step.vacated = None;
    }

    fn stress(&mut self, row: usize) {
        let node = &self.circuit.nodes[row];
        if let (Op::Repeats(tally), true) = (node.op, node.users.is_empty()) {
            let values = node.operands.iter().map(|item| self.state.value(item.node));
            let repeated: Vec<f64> = values.filter(|&value| self.state.tallies[tally].count(value) > 1).collect();
            self.state.work += node.operands.len() as u64;
            if let Some(value) = self.rng.choice(repeated) {
                self.state.stress_value(row, tally, value);
            }
            // One weight for the whole row could not tell its repeats apart, so it gains only to keep up with others.
            self.state.stress(row, self.gain / node.operands.len() as f64);
        } else if Some(row) == self.circuit.cost {
            self.state.stress(row, self.gain * self.style.firmness);
        } else {
            self.state.stress(row, self.gain);
        }
        self.gain *= self.style.growth;
        if self.gain > 2.0 {
            self.state.fade(self.gain, self.circuit.cost.filter(|_| self.style.firmness > 1.0));
            self.gain = 1.0;
        }
    }
}
