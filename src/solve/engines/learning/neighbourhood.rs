//! Large neighbourhoods (Shaw, 1998): most of the best solution is kept, and the rest is searched again. A schedule
//! keeps the order of its intervals and not their times, so that it can close up.

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::core::{Literal, Solver, View};
use crate::ir::{Problem, Relation, Term, VarId};
use crate::value::Kind as Declared;

/// By what factor a neighbourhood grows when it held nothing better, and shrinks when it was too large to search.
const ADAPTATION: f64 = 1.1;

/// Which variables are set free.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// Neighbours in time, or in the order of declaration.
    Window,
    Scattered,
}

pub(super) struct Neighbourhoods {
    /// Truths that relate two times.
    links: Vec<(Literal, [View; 2])>,
    times: Vec<View>,
    /// The model's variables that are no times, no links, and follow from no others.
    choices: Vec<View>,
    /// By kind, the share of the variables that it sets free.
    shares: [f64; 2],
    kind: Kind,
}

impl Neighbourhoods {
    /// `variables` are those of the problem.
    pub fn new(solver: &Solver, problem: &Problem, variables: &[View]) -> Self {
        let order = solver.branching.order();
        let times: FxHashSet<View> = order.times.iter().copied().collect();
        let links: Vec<_> =
            solver.network.links().filter(|link| link.1.iter().all(|end| times.contains(end))).collect();
        let mut free: FxHashSet<View> = links.iter().map(|link| link.0.view.variable()).collect();
        free.extend(followers(problem).map(|variable| variables[variable.index()]));
        let choices = order.choices.iter().copied().filter(|view| !free.contains(view)).collect();
        Self { links, times: order.times.clone(), choices, shares: [0.15; 2], kind: Kind::Window }
    }

    pub fn is_empty(&self) -> bool {
        self.links.is_empty() && self.choices.is_empty()
    }

    /// The size of the lists that a choice of neighbourhood reads.
    pub fn size(&self) -> usize {
        self.links.len() + self.times.len() + self.choices.len()
    }

    /// What the next neighbourhood keeps of a solution, and the times whose order it keeps.
    pub fn next(&mut self, value: impl Fn(View) -> i64, rng: &mut Rng) -> (Vec<Literal>, FxHashSet<View>) {
        self.kind = if rng.u8(..3) == 0 { Kind::Scattered } else { Kind::Window };
        // Variables at the same time go together, as do the alternatives of one operation.
        let mut moments: Vec<i64> = self.times.iter().map(|&view| value(view)).collect();
        moments.sort_unstable();
        moments.dedup();
        let is_kept = self.kept(moments.len(), rng);
        let is_time_kept = |&view: &View| moments.binary_search(&value(view)).is_ok_and(|at| is_kept[at]);
        let times: FxHashSet<View> = self.times.iter().copied().filter(is_time_kept).collect();
        let holding = self.links.iter().filter(|(guard, _)| value(guard.view) >= guard.value);
        let mut kept: Vec<Literal> =
            holding.filter(|link| link.1.iter().all(|end| times.contains(end))).map(|link| link.0).collect();
        for (&view, _) in self.choices.iter().zip(self.kept(self.choices.len(), rng)).filter(|pair| pair.1) {
            kept.extend([view.at_least(value(view)), view.at_most(value(view))]);
        }
        (kept, times)
    }

    /// Which of so many things in a row to keep.
    fn kept(&self, count: usize, rng: &mut Rng) -> Vec<bool> {
        let free = (self.shares[self.kind as usize] * count as f64).ceil() as usize;
        let mut kept: Vec<bool> = (0..count).map(|at| at >= free).collect();
        match self.kind {
            Kind::Window => kept.rotate_right(rng.usize(..=count)),
            Kind::Scattered => rng.shuffle(&mut kept),
        }
        kept
    }

    /// Makes the next neighbourhood of the last one's kind larger or smaller.
    pub fn adapt(&mut self, grow: bool) {
        let share = &mut self.shares[self.kind as usize];
        *share = (if grow { *share * ADAPTATION } else { *share / ADAPTATION }).clamp(0.002, 0.95);
    }
}

/// The numbers that seem to follow from others, so that to keep them would be to keep those: one that is alone of its array
/// in an equality, and one that stands by itself among arrays.
fn followers(problem: &Problem) -> impl Iterator<Item = VarId> {
    let (terms, all) = (&*problem.terms, (0..problem.variables.len() as u32).map(VarId));
    let array = |variable: VarId| {
        let output = problem.variables[variable.index()].owner?.0 as usize;
        matches!(problem.outputs[output].variable.kind, Declared::Int | Declared::Boolean).then_some(output)
    };
    let named = move |fact| {
        let Term::Compare(sum, Relation::Equal, _) = terms.get(fact) else { return None };
        let mut own: Vec<VarId> = terms.get(sum).operands().filter_map(|it| terms.as_variable(it)).collect();
        own.sort_unstable();
        let alone = own.chunk_by(|&a, &b| array(a) == array(b)).filter(|run| run.len() == 1).map(|run| run[0]);
        alone.filter(|&it| array(it).is_some() && matches!(terms.get(sum), Term::Sum(..))).max()
    };
    let has_arrays = 4 * problem.outputs.len() < problem.variables.len();
    let is_single = move |it: &VarId| has_arrays && array(*it).is_some_and(|at| problem.outputs[at].cells.len() == 1);
    problem.facts().into_iter().filter_map(named).chain(all.filter(is_single))
}
