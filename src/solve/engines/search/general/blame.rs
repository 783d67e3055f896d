//! From a node that should have another value, down to one input and a value for it that is likely to help.

use fastrand::Rng;

use super::circuit::{Circuit, Node, Op, Wire};
use super::state::State;
use crate::ir::{Bounds, Term};

/// Strides for going round a list. Being prime, they visit all of nearly any list.
const STRIDES: [usize; 8] = [7919, 10_007, 15_013, 27_449, 48_611, 65_537, 86_028_121, 104_729];

/// One random descent through a circuit.
pub(super) struct Blame<'a> {
    pub circuit: &'a Circuit<'a>,
    pub state: &'a State<'a>,
    pub rng: &'a mut Rng,
    /// By node, whether the move has changed it already.
    pub is_held: &'a [bool],
    pub work: u64,
}

/// A node and the value that it should have.
type Wish = (usize, f64);

impl Blame<'_> {
    /// An input that the move has not changed, and another value in its domain.
    pub fn descend(&mut self, mut wish: Wish) -> Option<Wish> {
        while self.circuit.nodes[wish.0].op != Op::Input {
            self.work += 6;
            wish = self.pass_on(wish)?;
        }
        let (input, reach, value) = (wish.0, self.circuit.nodes[wish.0].reach, self.state.value(wish.0));
        let mut target = wish.1.round().max(reach.lower).min(reach.upper);
        if target == value || (reach.upper - reach.lower > 1.0 && self.rng.u8(..4) == 0) {
            target = self.other_value(input);
        }
        (target != value && !self.is_held[input]).then_some((input, target))
    }

    fn pass_on(&mut self, (at, target): Wish) -> Option<Wish> {
        let (circuit, state) = (self.circuit, self.state);
        let Node { op, operands, .. } = &circuit.nodes[at];
        let gap = target - state.value(at);
        match *op {
            Op::Input => None,
            Op::Sum(_) => {
                let part = self.find(operands, |this, part| this.can_move(part.node, gap * part.coefficient))?;
                let step = gap / part.coefficient;
                Some((part.node, state.value(part.node) + step.abs().ceil().copysign(step)))
            }
            Op::Repeats(tally) => {
                let tally = &state.tallies[tally];
                let item = self.find(operands, |this, item| {
                    (gap > 0.0 || tally.count(state.value(item.node)) > 1) && this.can_move(item.node, 0.0)
                })?;
                let free = (0..3).map(|_| self.other_value(item.node)).find(|&value| tally.count(value) == 0);
                Some((item.node, free.unwrap_or_else(|| self.other_value(item.node))))
            }
            Op::Outside(range) | Op::Inside(range) => Some(self.cross(operands[0].node, range, *op, gap)),
            Op::Least | Op::Greatest => {
                // Any operand can pull the extreme outwards, but only those at the extreme can let it in.
                let is_outwards = (gap < 0.0) == (*op == Op::Least);
                let operand = self.find(operands, |this, operand| {
                    (is_outwards || (target - state.value(operand.node)) * gap > 0.0)
                        && this.can_move(operand.node, gap)
                })?;
                Some((operand.node, target))
            }
            Op::Term(term) => self.through_term(circuit.terms.get(term), operands, target, gap),
        }
    }

    /// Takes a node into a range, or out of it.
    fn cross(&mut self, node: usize, range: Bounds, op: Op, gap: f64) -> Wish {
        let (value, reach) = (self.state.value(node), self.circuit.nodes[node].reach);
        if !range.contains(value) {
            let is_wanted_in = matches!(op, Op::Inside(_)) || gap < 0.0;
            return (node, if is_wanted_in { value.max(range.lower).min(range.upper) } else { self.other_value(node) });
        }
        let is_down = range.lower > reach.lower && (range.upper >= reach.upper || self.rng.bool());
        let exit = if is_down { range.lower - 1.0 } else { range.upper + 1.0 };
        let is_point = range.fixed().is_some() && self.rng.bool();
        (node, if exit.is_finite() && !is_point { exit } else { self.other_value(node) })
    }

    fn through_term(&mut self, term: Term, operands: &[Wire], target: f64, gap: f64) -> Option<Wish> {
        let state = self.state;
        let first = operands.first()?.node;
        match term {
            Term::Abs(_) => {
                let is_flipped = self.rng.u8(..4) == 0;
                Some((first, if (state.value(first) < 0.0) != is_flipped { -target } else { target }))
            }
            Term::If(..) => {
                let branch = operands[if state.value(first) != 0.0 { 1 } else { 2 }].node;
                let stays = self.can_move(branch, gap) && self.rng.bool();
                Some(if stays { (branch, target) } else { (first, 1.0 - state.value(first)) })
            }
            Term::Element(..) => {
                let choices = &operands[1..];
                let chosen = choices[(state.value(first) as usize).min(choices.len() - 1)].node;
                if self.can_move(chosen, gap) && self.rng.bool() {
                    return Some((chosen, target));
                }
                let miss = |at: &usize| (state.value(choices[*at].node) - target).abs();
                let tries = self.rng.usize(1..=choices.len().min(8));
                let index =
                    (0..tries).map(|_| self.rng.usize(..choices.len())).min_by(|a, b| miss(a).total_cmp(&miss(b)));
                Some((first, index? as f64))
            }
            _ => {
                let operand = self.find(operands, |this, operand| this.can_move(operand.node, 0.0))?;
                Some((operand.node, self.other_value(operand.node)))
            }
        }
    }

    /// Whether a node has room to go in a direction; in either, if that is 0.
    #[inline]
    fn can_move(&self, node: usize, direction: f64) -> bool {
        let (reach, value) = (self.circuit.nodes[node].reach, self.state.value(node));
        ((direction >= 0.0 && value < reach.upper) || (direction <= 0.0 && value > reach.lower)) && !self.is_held[node]
    }

    /// A random wire of those that pass a test.
    fn find(&mut self, wires: &[Wire], test: impl Fn(&Self, &Wire) -> bool) -> Option<Wire> {
        let count = wires.len();
        let stride = STRIDES[self.rng.usize(..STRIDES.len())].checked_rem(count)?;
        let mut at = self.rng.usize(..count);
        for _ in 0..count {
            self.work += 1;
            if test(self, &wires[at]) {
                return Some(wires[at]);
            }
            at += stride;
            at -= if at >= count { count } else { 0 };
        }
        None
    }

    /// A random value within a node's reach: any, or one at a distance whose order of magnitude is random.
    fn other_value(&mut self, node: usize) -> f64 {
        let (reach, value) = (self.circuit.nodes[node].reach, self.state.value(node));
        let width = reach.upper - reach.lower;
        if (1.0..=1e5).contains(&width) && (width < 8.0 || self.rng.u8(..3) > 0) {
            let other = reach.lower + f64::from(self.rng.u32(..width as u32));
            return if other >= value { other + 1.0 } else { other };
        }
        let furthest = width.min(64.0 + value.abs()).clamp(1.0, 1e15) as u64;
        let bits = self.rng.u32(..=furthest.ilog2());
        let step = self.rng.u64(1..=1 << bits) as f64;
        let is_up = value <= reach.lower || (value < reach.upper && self.rng.bool());
        (if is_up { value + step } else { value - step }).max(reach.lower).min(reach.upper)
    }
}
