//! Large-neighbourhood search (Shaw 1998): most variables keep the incumbent's values, and an exact engine looks for
//! better values of the rest. A neighbourhood grows while the engine can finish it, and shrinks when it cannot.

use std::sync::Arc;

use fastrand::Rng;

use super::circuit::{Circuit, Op};
use super::moves::Groups;
use crate::ir::{Constraint, Objective, Problem, Relation, TermId, Variable};
use crate::solve::board::{Incumbent, Offer};
use crate::solve::engines::scip;
use crate::solve::plan::Shape;
use crate::solve::task::{Goal, Task};
use crate::solve::worker::{MILLISECOND, Worker};
use crate::solve::{Engine, Status, fragment};

/// The work that the engine gets for one neighbourhood.
const FRAGMENT_WORK: u64 = 100 * MILLISECOND;
/// With no more inputs than this, a neighbourhood is as hard as the whole.
const FEWEST_INPUTS: usize = 8;

/// A way to choose the inputs to free.
#[derive(Clone, Copy)]
enum Kind {
    Scattered,
    /// Stretches of variables that were declared next to each other.
    Stretches,
    /// Those of rows that share variables.
    Connected,
}

const KINDS: [Kind; 3] = [Kind::Scattered, Kind::Stretches, Kind::Connected];

pub(super) struct Neighbourhoods<'a> {
    task: &'a Task,
    circuit: &'a Circuit<'a>,
    groups: &'a Groups<'a>,
    inputs: Vec<usize>,
    /// By kind, how many inputs to free.
    sizes: [f64; 3],
    is_linear: bool,
    rng: Rng,
}

/// A set of nodes.
struct Freed {
    has: Vec<bool>,
    inputs: Vec<usize>,
}

impl<'a> Neighbourhoods<'a> {
    pub fn new(task: &'a Task, circuit: &'a Circuit<'a>, groups: &'a Groups<'a>, seed: u64) -> Self {
        let inputs: Vec<usize> = circuit.inputs().collect();
        let is_linear = Shape::of(task).logic == 0;
        let size = (inputs.len() as f64 / 4.0).min(if is_linear { 300.0 } else { 20.0 });
        Self { task, circuit, groups, inputs, sizes: [size; 3], is_linear, rng: Rng::with_seed(seed) }
    }

    /// Searches for about `work` steps, and tells whether it improved the incumbent.
    pub fn spell(&mut self, work: u64, worker: &mut Worker) -> bool {
        let (start, mut has_improved) = (worker.spent(), false);
        while let (Some(goal), Some(incumbent)) = (self.task.goal, self.task.board.incumbent())
            && self.inputs.len() > FEWEST_INPUTS
            && worker.spent() - start < work
            && worker.spend(MILLISECOND + 30 * self.task.problem.terms.size() as u64)
        {
            has_improved |= self.explore(goal, &incumbent, worker);
        }
        has_improved
    }

    fn explore(&mut self, goal: Goal, incumbent: &Incumbent, worker: &mut Worker) -> bool {
        let kind = self.rng.usize(..KINDS.len());
        let freed = self.choose(KINDS[kind], self.sizes[kind].ceil() as usize);
        let is_free = |node: usize| freed.has[node] || self.circuit.nodes[node].op != Op::Input;
        let free: Vec<usize> =
            (0..incumbent.point.len()).filter(|&at| self.circuit.variables[at].is_some_and(is_free)).collect();
        let part = restrict(self.task, goal, incumbent, &free);
        // On times that have no horizon, Z3 can take seconds over what it counts as little work.
        let other = if self.task.problem.has_intervals() { Engine::Learning } else { Engine::Z3 };
        let engine = if self.is_linear && scip::version().is_some() { Engine::Scip } else { other };
        let outcome = fragment(&part, engine, worker, FRAGMENT_WORK);
        let factor = if matches!(outcome.status, Status::Optimal | Status::Infeasible) { 1.25 } else { 0.75 };
        self.sizes[kind] = (self.sizes[kind] * factor).clamp(2.0, 0.8 * self.inputs.len() as f64);
        outcome.point.is_some_and(|values| {
            let mut point = incumbent.point.to_vec();
            free.iter().zip(values).for_each(|(&at, value)| point[at] = value);
            self.task.board.offer(&point, Engine::Search) == Offer::Improved
        })
    }

    fn choose(&mut self, kind: Kind, size: usize) -> Freed {
        let nodes = &self.circuit.nodes;
        let mut freed = Freed { has: vec![false; nodes.len()], inputs: Vec::new() };
        let count = self.inputs.len();
        let stretch = size.div_ceil(self.rng.usize(1..=4));
        for _ in 0..4 * size {
            let first = self.rng.usize(..count);
            let batch = match kind {
                Kind::Scattered => vec![self.inputs[first]],
                Kind::Stretches => (first..first + stretch).map(|at| self.inputs[at % count]).collect(),
                Kind::Connected => {
                    let from = self.rng.choice(&freed.inputs).copied().unwrap_or(self.inputs[first]);
                    self.row_mates(from, stretch)
                }
            };
            for input in batch {
                if freed.inputs.len() < size && !freed.has[input] {
                    freed.add(input);
                    self.groups.alternatives(input).iter().for_each(|other| freed.add(other.node));
                }
            }
            if freed.inputs.len() >= size {
                break;
            }
        }
        // A variable that stands for the cost must be free to follow the others.
        let parts = self.circuit.cost.map_or(&[][..], |cost| &nodes[cost].operands);
        parts.iter().filter(|_| parts.len() <= 3).for_each(|part| freed.has[part.node] = true);
        freed
    }

    /// Up to `most` inputs of a random row that depends on this one.
    fn row_mates(&mut self, input: usize, most: usize) -> Vec<usize> {
        let nodes = &self.circuit.nodes;
        let mut row = input;
        while let Some(user) = self.rng.choice(&nodes[row].users) {
            row = user.node;
        }
        let descend = |_| {
            let mut node = row;
            while let Some(operand) = self.rng.choice(&nodes[node].operands) {
                node = operand.node;
            }
            node
        };
        let leaves = (0..most.min(4 * nodes[row].operands.len())).map(descend);
        leaves.filter(|&node| nodes[node].op == Op::Input).chain([input]).collect()
    }
}

impl Freed {
    fn add(&mut self, input: usize) {
        if !std::mem::replace(&mut self.has[input], true) {
            self.inputs.push(input);
        }
    }
}

/// The problem of beating the incumbent by changing only some variables, which it numbers in the order given.
fn restrict(task: &Task, goal: Goal, incumbent: &Incumbent, free: &[usize]) -> Problem {
    let whole = &task.problem;
    let mut part = Problem { origins: Arc::clone(&whole.origins), ..Problem::default() };
    let mut stand_ins = vec![None; whole.variables.len()];
    for &at in free {
        let (lower, upper) = task.structure.domains[at];
        stand_ins[at] = Some(part.add_variable(Variable { lower, upper, owner: None, ..whole.variables[at] }));
    }
    let roots: Vec<TermId> = whole.constraints.iter().map(|constraint| constraint.term).chain([goal.term]).collect();
    let terms = part.terms_mut();
    let copies = terms.import(&whole.terms, &roots, |terms, variable| {
        stand_ins[variable.index()].unwrap_or_else(|| terms.constant(incumbent.point[variable.index()]))
    });
    let criterion = copies[whole.constraints.len()];
    let relation = if goal.sign > 0.0 { Relation::AtMost } else { Relation::AtLeast };
    let better = terms.compare_with(criterion, relation, goal.sign * task.board.grid.below(incumbent.cost));
    let constraints = whole.constraints.iter().zip(copies).chain(whole.constraints.first().zip(Some(better)));
    let open = constraints.filter(|&(_, term)| terms.as_truth(term) != Some(true));
    let constraints = open.map(|(constraint, term)| Constraint { term, ..*constraint }).collect();
    let objective = whole.objective.as_ref().map(|objective| Objective { criteria: vec![criterion], ..*objective });
    Problem { constraints, objective, ..part }
}
