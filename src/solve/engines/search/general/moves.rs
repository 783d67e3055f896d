//! Moves that respect structure: a choice keeps its one member on, and a permutation stays one.

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::circuit::{Circuit, Node, Op, Wire};
use super::state::State;
use crate::ir::Bounds;

/// The longest stretch of a permutation that one move reverses or rotates.
const LONGEST_STRETCH: usize = 40;

/// The group that an input belongs to: the group's row, and the input's position among its operands.
#[derive(Clone, Copy, PartialEq)]
enum Group {
    Alone,
    /// Inputs of 0 or 1, of which at most one is on.
    Choice(usize, usize),
    /// Inputs that must all differ.
    Permutation(usize, usize),
}

/// Disjoint groups of inputs.
pub(super) struct Groups<'a> {
    circuit: &'a Circuit<'a>,
    /// By node.
    groups: Vec<Group>,
    permutations: Vec<usize>,
}

/// The changes of one move, in the order in which they were made.
#[derive(Default)]
pub(super) struct Move {
    pub changes: Vec<(usize, f64)>,
    /// The position that the last choice gave up. Another choice that takes it completes an exchange.
    pub vacated: Option<usize>,
}

impl<'a> Groups<'a> {
    pub fn find(circuit: &'a Circuit<'a>) -> Self {
        let nodes = &circuit.nodes;
        let is_input = |wire: &Wire| nodes[wire.node].op == Op::Input;
        let is_flag = |wire: &Wire| {
            let Bounds { lower, upper } = nodes[wire.node].reach;
            is_input(wire) && wire.coefficient == 1.0 && lower >= 0.0 && upper <= 1.0
        };
        let is_choice =
            |node: &Node| node.op == Op::Sum(0.0) && node.range.upper == 1.0 && node.operands.iter().all(is_flag);
        let is_permutation = |node: &Node| {
            matches!(node.op, Op::Repeats(_)) && node.range.upper == 0.0 && node.operands.iter().all(is_input)
        };
        let mut rows: Vec<usize> =
            (0..nodes.len()).filter(|&at| is_choice(&nodes[at]) || is_permutation(&nodes[at])).collect();
        rows.sort_by_key(|&row| (nodes[row].range.lower != 1.0, std::cmp::Reverse(nodes[row].operands.len())));
        let (mut groups, mut permutations) = (vec![Group::Alone; nodes.len()], Vec::new());
        for row in rows {
            let members = &nodes[row].operands;
            if members.iter().all(|member| groups[member.node] == Group::Alone) {
                let is_choice = nodes[row].op == Op::Sum(0.0);
                let group = if is_choice { Group::Choice } else { Group::Permutation };
                members.iter().enumerate().for_each(|(at, member)| groups[member.node] = group(row, at));
                permutations.extend((!is_choice).then_some(row));
            }
        }
        Self { circuit, groups, permutations }
    }

    /// The members of the choice that an input is in, if any.
    pub fn alternatives(&self, input: usize) -> &'a [Wire] {
        match self.groups[input] {
            Group::Choice(row, _) => &self.circuit.nodes[row].operands,
            Group::Alone | Group::Permutation(..) => &[],
        }
    }

    /// By node, a value to start from: near zero, but for permutations, which are dealt out at random.
    pub fn start(&self, rng: &mut Rng) -> Vec<f64> {
        let nodes = &self.circuit.nodes;
        let mut values: Vec<f64> = nodes.iter().map(|node| node.reach.lower.max(node.reach.upper.min(0.0))).collect();
        for &row in &self.permutations {
            let mut members: Vec<usize> = nodes[row].operands.iter().map(|member| member.node).collect();
            rng.shuffle(&mut members);
            members.sort_by(|&a, &b| nodes[a].reach.upper.total_cmp(&nodes[b].reach.upper));
            let (mut taken, mut last) = (FxHashSet::default(), (f64::NAN, 0));
            for member in members {
                let first = if values[member] == last.0 { last.1 } else { values[member] as i64 };
                let free = (first..=nodes[member].reach.upper as i64).find(|&value| taken.insert(value));
                if let Some(value) = free {
                    last = (values[member], value);
                    values[member] = value as f64;
                }
            }
        }
        values
    }

    /// Adds a change to a move, with those that keep its group whole. Gives the work that it took.
    pub fn extend(&self, step: &mut Move, (input, value): (usize, f64), state: &State, rng: &mut Rng) -> u64 {
        step.changes.push((input, value));
        match self.groups[input] {
            Group::Alone => 0,
            Group::Choice(row, at) => self.choose(step, row, at, state, rng),
            Group::Permutation(row, at) => {
                self.permute(step, row, (at, value), state, rng);
                4
            }
        }
    }

    fn choose(&self, step: &mut Move, row: usize, at: usize, state: &State, rng: &mut Rng) -> u64 {
        let Node { operands: members, range, .. } = &self.circuit.nodes[row];
        let can_be = |at: usize, value: f64| self.circuit.nodes[members[at].node].reach.contains(value);
        if state.value(members[at].node) == 0.0 {
            let on = members.iter().position(|member| state.value(member.node) != 0.0);
            step.vacated = on.filter(|&on| can_be(on, 0.0));
            step.changes.extend(step.vacated.map(|on| (members[on].node, 0.0)));
            return members.len() as u64 / 4;
        }
        if state.value(row) == 1.0 && members.len() > 1 && (range.lower == 1.0 || rng.bool()) {
            let exchange = step.vacated.filter(|&other| other != at && other < members.len() && rng.u8(..4) > 0);
            let other = exchange.unwrap_or_else(|| (at + rng.usize(1..members.len())) % members.len());
            step.changes.extend(can_be(other, 1.0).then_some((members[other].node, 1.0)));
        }
        step.vacated = Some(at);
        0
    }

    /// Swaps with the member that has the value; now and then, reverses or rotates the stretch between the two.
    fn permute(&self, step: &mut Move, row: usize, (at, value): (usize, f64), state: &State, rng: &mut Rng) {
        let nodes = &self.circuit.nodes;
        let (members, Op::Repeats(tally)) = (&nodes[row].operands, nodes[row].op) else { return };
        let Some(holder) = state.tallies[tally].holder(value) else { return };
        let Group::Permutation(_, other) = self.groups[holder] else { return };
        let length = at.abs_diff(other);
        let along = |offset: usize| members[if at < other { at + offset } else { at - offset }].node;
        let kind = if length <= LONGEST_STRETCH { rng.u8(..8) } else { u8::MAX };
        let first = if kind < 2 { 1 } else { length.max(1) };
        for offset in first..=length {
            let source = if kind == 0 { offset - 1 } else { length - offset };
            let (member, value) = (along(offset), state.value(along(source)));
            step.changes.extend(nodes[member].reach.contains(value).then_some((member, value)));
        }
    }
}
