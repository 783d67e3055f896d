//! The values of a circuit's nodes, kept up to date as inputs change, and the weighted violation of its rows.
//!
//! A move is a run of [`State::set`], which [`State::undo`] takes back or [`State::commit`] keeps.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use super::circuit::{Circuit, Node, Op};
use super::tally::Tally;
use crate::ir::{Bounds, TOLERANCE};

/// Values are cut off here, so that sums of them stay finite.
const HUGE: f64 = 1e100;
const NOWHERE: u32 = u32::MAX;

/// How a node learns that an operand has changed.
#[derive(Clone, Copy, PartialEq)]
enum Update {
    /// A sum that nothing uses. It changes at once, which is the fast path for linear rows.
    Row,
    Sum,
    Tally(u32),
    Compute,
}

/// What the inner loop needs of a node, in one cache line.
#[derive(Clone, Copy)]
struct Cell {
    value: f64,
    /// What the value of a sum or a tally will be once the node has had its turn.
    next: f64,
    range: Bounds,
    weight: f64,
    update: Update,
    /// Its position among the violated rows.
    place: u32,
    is_queued: bool,
}

impl Cell {
    fn violation(&self, value: f64) -> f64 {
        distance(self.range, value)
    }
}

fn distance(range: Bounds, value: f64) -> f64 {
    let (under, over) = (range.lower - value, value - range.upper);
    let worse = if under > over { under } else { over };
    if worse > 0.0 { worse } else { 0.0 }
}

pub(super) struct State<'a> {
    circuit: &'a Circuit<'a>,
    cells: Vec<Cell>,
    /// By node, the weight at which one typical step of an operand counts 1.
    units: Vec<f64>,
    /// The rows that weigh more than their unit.
    stressed: Vec<usize>,
    pub tallies: Vec<Tally>,
    /// The rows that were out of range at the last commit.
    pub violated: Vec<usize>,
    /// What the move so far adds to the weighted violation.
    pub delta: f64,
    /// The steps of work done.
    pub work: u64,
    queue: BinaryHeap<Reverse<usize>>,
    /// The nodes that the move has changed, with the values that they had.
    trail: Vec<(usize, f64)>,
    /// The move's changes to tallies: tally, node, from and to.
    shifts: Vec<(usize, usize, f64, f64)>,
    /// The largest value since the last restart, which bounds the rounding in sums.
    peak: f64,
    commits: usize,
}

impl<'a> State<'a> {
    /// It has no values until it is restarted.
    pub fn new(circuit: &'a Circuit<'a>) -> Self {
        let cell = |node: &Node| {
            let update = match node.op {
                Op::Sum(_) if node.users.is_empty() => Update::Row,
                Op::Sum(_) => Update::Sum,
                Op::Repeats(tally) => Update::Tally(tally as u32),
                _ => Update::Compute,
            };
            Cell { value: 0.0, next: 0.0, range: node.range, weight: 0.0, update, place: NOWHERE, is_queued: false }
        };
        let tally = |&node: &usize| {
            let items = &circuit.nodes[node].operands;
            let reach = items.iter().map(|item| circuit.nodes[item.node].reach).reduce(Bounds::hull);
            Tally::new(items.len(), reach.unwrap_or(Bounds::ALL))
        };
        Self {
            circuit,
            cells: circuit.nodes.iter().map(cell).collect(),
            units: units(circuit),
            stressed: Vec::new(),
            tallies: circuit.tallies.iter().map(tally).collect(),
            violated: Vec::new(),
            delta: 0.0,
            work: 0,
            queue: BinaryHeap::new(),
            trail: Vec::new(),
            shifts: Vec::new(),
            peak: 0.0,
            commits: 0,
        }
    }

    /// Gives each input a value, computes the rest from nothing, and forgets the weights.
    pub fn restart(&mut self, mut input: impl FnMut(usize) -> f64) {
        self.tallies.iter_mut().for_each(Tally::clear);
        self.violated.clear();
        self.stressed.clear();
        self.peak = 0.0;
        let circuit = self.circuit;
        for (at, node) in circuit.nodes.iter().enumerate() {
            let value = match node.op {
                Op::Input => input(at),
                Op::Repeats(tally) => {
                    let (tally, cells) = (&mut self.tallies[tally], &self.cells);
                    node.operands.iter().map(|item| tally.enter(item.node, cells[item.node].value)).sum()
                }
                _ => self.compute(at),
            };
            self.cells[at] = Cell { value, next: value, weight: self.units[at], place: NOWHERE, ..self.cells[at] };
            self.peak = self.peak.max(value.abs());
            self.file(at);
            self.work += 6 + node.operands.len() as u64;
        }
    }

    pub fn value(&self, node: usize) -> f64 {
        self.cells[node].value
    }

    pub fn weight(&self, node: usize) -> f64 {
        self.cells[node].weight
    }

    /// The value nearest to a row's own that it may have.
    pub fn wanted(&self, row: usize) -> f64 {
        let Cell { value, range, .. } = self.cells[row];
        value.max(range.lower).min(range.upper)
    }

    /// Holds a row to at most `upper`.
    pub fn cap(&mut self, row: usize, upper: f64) {
        self.cells[row].range.upper = upper;
        self.file(row);
    }

    /// Makes a row weigh more, by some of its units.
    pub fn stress(&mut self, row: usize, amount: f64) {
        let (weight, unit) = (&mut self.cells[row].weight, self.units[row]);
        self.stressed.extend((*weight <= unit).then_some(row));
        *weight += amount * unit;
    }

    /// Divides the weights by a factor, but for one row's, and none to below its unit.
    pub fn fade(&mut self, factor: f64, spared: Option<usize>) {
        self.work += self.stressed.len() as u64;
        self.stressed.retain(|&row| {
            let (weight, unit) = (&mut self.cells[row].weight, self.units[row]);
            *weight = if Some(row) == spared { *weight } else { unit.max(*weight / factor) };
            *weight > unit
        });
    }

    /// Makes a value that is repeated in a row weigh more. Nothing may use the row.
    pub fn stress_value(&mut self, row: usize, tally: usize, value: f64) {
        let cell = &mut self.cells[row];
        cell.value += self.tallies[tally].stress(value);
        cell.next = cell.value;
    }

    /// Changes some inputs, and all that follows from them.
    pub fn set(&mut self, changes: &[(usize, f64)]) {
        changes.iter().for_each(|&(input, value)| self.publish(input, value));
        while let Some(Reverse(node)) = self.queue.pop() {
            self.cells[node].is_queued = false;
            self.work += 8;
            let value = if self.cells[node].update == Update::Compute {
                let Node { op, operands, .. } = &self.circuit.nodes[node];
                self.work += if matches!(op, Op::Term(_)) { 4 } else { operands.len() as u64 / 2 };
                self.compute(node)
            } else {
                self.cells[node].next
            };
            self.publish(node, value);
        }
    }

    #[inline]
    fn write(&mut self, node: usize, value: f64) {
        let cell = &mut self.cells[node];
        self.trail.push((node, cell.value));
        self.delta += cell.weight * (cell.violation(value) - cell.violation(cell.value));
        (cell.value, cell.next) = (value, value);
    }

    fn publish(&mut self, node: usize, value: f64) {
        let old = self.cells[node].value;
        if old == value {
            return;
        }
        self.write(node, value);
        let circuit = self.circuit;
        let users = &circuit.nodes[node].users;
        self.work += 2 + 2 * users.len() as u64;
        for user in users {
            let cell = &mut self.cells[user.node];
            match cell.update {
                Update::Row => {
                    let sum = cell.value + user.coefficient * (value - old);
                    self.write(user.node, sum);
                    continue;
                }
                Update::Sum => cell.next += user.coefficient * (value - old),
                Update::Tally(tally) => {
                    cell.next += self.tallies[tally as usize].shift(node, old, value);
                    self.shifts.push((tally as usize, node, old, value));
                }
                Update::Compute => {}
            }
            if !std::mem::replace(&mut cell.is_queued, true) {
                self.queue.push(Reverse(user.node));
            }
        }
    }

    /// A node's value from those of its operands alone.
    fn compute(&self, node: usize) -> f64 {
        let Node { op, operands, .. } = &self.circuit.nodes[node];
        let values = operands.iter().map(|operand| self.value(operand.node));
        let value = match *op {
            Op::Input => self.value(node),
            Op::Sum(constant) => {
                return operands.iter().fold(constant, |sum, part| sum + part.coefficient * self.value(part.node));
            }
            Op::Repeats(tally) => {
                let mut seen = BTreeSet::new();
                let repeats = values.filter(|&value| !seen.insert(value as i64));
                repeats.map(|value| self.tallies[tally].weight(value)).sum()
            }
            Op::Outside(range) => distance(range, self.value(operands[0].node)).ceil(),
            Op::Inside(range) => range.contains(self.value(operands[0].node)).into(),
            Op::Least => values.fold(HUGE, f64::min),
            Op::Greatest => values.fold(-HUGE, f64::max),
            Op::Term(term) => {
                self.circuit.terms.value_from(term, |it| self.value(self.circuit.value_node(it)), &[], TOLERANCE)
            }
        };
        if value.is_nan() { 0.0 } else { value.clamp(-HUGE, HUGE) }
    }

    /// The rows that the move has made worse at some point, and that are still violated.
    pub fn harmed(&self) -> impl Iterator<Item = usize> {
        let is_worse = |&&(node, old): &&(usize, f64)| {
            let cell = &self.cells[node];
            cell.violation(cell.value) > cell.violation(old)
        };
        self.trail.iter().filter(is_worse).map(|change| change.0)
    }

    pub fn undo(&mut self) {
        for (node, value) in self.trail.drain(..).rev() {
            (self.cells[node].value, self.cells[node].next) = (value, value);
        }
        for (tally, node, from, to) in self.shifts.drain(..).rev() {
            self.tallies[tally].shift(node, to, from);
        }
        self.delta = 0.0;
    }

    pub fn commit(&mut self) {
        while let Some((node, old)) = self.trail.pop() {
            self.peak = self.peak.max(old.abs()).max(self.value(node).abs());
            self.file(node);
        }
        self.shifts.clear();
        self.delta = 0.0;
        self.commits += 1;
        debug_assert!(!self.commits.is_multiple_of(1 + self.cells.len() / 16) || self.agrees_with_scratch());
    }

    /// Keeps the list of violated rows right about one node.
    fn file(&mut self, node: usize) {
        let cell = &mut self.cells[node];
        match (cell.violation(cell.value) > 0.0, cell.place) {
            (true, NOWHERE) => {
                cell.place = self.violated.len() as u32;
                self.violated.push(node);
            }
            (true, _) | (false, NOWHERE) => {}
            (false, place) => {
                cell.place = NOWHERE;
                self.violated.swap_remove(place as usize);
                if let Some(&moved) = self.violated.get(place as usize) {
                    self.cells[moved].place = place;
                }
            }
        }
    }

    fn agrees_with_scratch(&self) -> bool {
        self.cells.iter().enumerate().all(|(node, cell)| {
            let error = (cell.value - self.compute(node)).abs();
            (error <= 1e-6 * (1.0 + self.peak) || !error.is_finite())
                && (cell.violation(cell.value) > 0.0) == (self.violated.get(cell.place as usize) == Some(&node))
        })
    }
}

/// For each node, one over the size of a typical step in its value.
fn units(circuit: &Circuit) -> Vec<f64> {
    let mut steps: Vec<f64> = Vec::with_capacity(circuit.nodes.len());
    for node in &circuit.nodes {
        let total: f64 = node.operands.iter().map(|part| part.coefficient.abs() * steps[part.node]).sum();
        steps.push(match node.op {
            Op::Sum(_) | Op::Outside(_) | Op::Least | Op::Greatest if total > 0.0 => total / node.operands.len() as f64,
            Op::Term(_) if node.reach.is_finite() => (node.reach.upper - node.reach.lower).sqrt().clamp(1.0, 1e3),
            _ => 1.0,
        });
    }
    steps.into_iter().map(|step| step.clamp(1e-12, 1e12).recip()).collect()
}
