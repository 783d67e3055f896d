//! Bounds from what has to fit: the lengths on a machine, the areas under a capacity, and the weights in a `pack`.
//!
//! A cost is ruled out if propagation under it leaves some resource less room than its work needs (the destructive
//! bounds of Klein and Scholl 1999).

use crate::ir::whole::{Interval, Pack, Whole};
use crate::ir::{Sort, TermId, Terms};
use crate::solve::task::Task;
use crate::solve::worker::Worker;
use crate::value::MAX_INT;

const PROOF: &str = "the work that has to fit a resource";

/// The least and the greatest value of a term.
type Ranges<'a> = &'a dyn Fn(TermId) -> (i64, i64);

fn resources(task: &Task) -> impl Iterator<Item = &Whole> {
    let terms = &task.problem.terms;
    let facts = task.problem.constraints.iter().flat_map(|constraint| terms.conjuncts(&constraint.term));
    let is_resource = |whole: &&Whole| matches!(whole, Whole::NoOverlap(_) | Whole::Cumul(_) | Whole::Pack(_));
    facts.filter_map(|&fact| terms.as_whole(fact)).filter(is_resource)
}

pub(super) fn applies(task: &Task) -> bool {
    task.expansion_size.is_some() && resources(task).next().is_some()
}

/// Finds the highest cost that it can rule out, by bisection.
pub(super) fn run(task: &Task, worker: &mut Worker) {
    let is_ruled_out = |cost: Option<i64>| {
        let overloaded = |range: Ranges| resources(task).any(|it| is_overloaded(it, &task.problem.terms, range));
        task.structure.with_cost_at_most(cost, overloaded).unwrap_or(true)
    };
    if task.board.cost() == f64::INFINITY && is_ruled_out(None) {
        return task.board.raise_bound(f64::INFINITY, PROOF);
    }
    let [mut open, mut reached] =
        [task.board.bound(), task.board.cost()].map(|it| (it as i64).clamp(-MAX_INT, MAX_INT));
    // Construction often meets the bound, so the first try is just below its cost.
    let mut cost = reached - 1;
    let is_whole = task.goal.is_some_and(|goal| task.problem.terms.sort(goal.term) != Sort::Float);
    while is_whole && open < reached && worker.spend(3 * task.structure.point_work()) {
        if is_ruled_out(Some(cost)) {
            open = cost + 1;
            task.board.raise_bound(open as f64, PROOF);
        } else {
            reached = cost;
        }
        cost = open + (reached - open) / 2;
    }
}

fn is_overloaded(resource: &Whole, terms: &Terms, range: Ranges) -> bool {
    match resource {
        Whole::NoOverlap(it) => overflows(terms.sequence(it.sequence).members.iter().map(|&it| (it, 1)), 1, range),
        Whole::Cumul(it) if it.is_capacity() && it.window.is_none() => {
            let users = it.parts.iter().map(|part| (part.interval, range(part.height).0.max(0)));
            range(it.bound).1 <= MAX_INT && overflows(users, range(it.bound).1.max(0), range)
        }
        Whole::Pack(it) => spills(it, range),
        _ => false,
    }
}

/// Whether those that start from some time on, or end by some time, need more than the capacity gives them.
fn overflows(users: impl Iterator<Item = (Interval, i64)>, capacity: i64, range: Ranges) -> bool {
    let window = |(interval, height): (Interval, i64)| {
        (range(interval.start).0, range(interval.end).1, interval.least_length as i128 * i128::from(height))
    };
    let mut windows: Vec<_> = users.filter(|user| range(user.0.present).0 == 1).map(window).collect();
    (0..2).any(|_| {
        windows.iter_mut().for_each(|window| *window = (-window.1, -window.0, window.2));
        windows.sort_unstable_by_key(|window| window.1);
        let (mut first, mut work) = (i64::MAX, 0_i128);
        windows.iter().any(|&(start, end, area)| {
            (first, work) = (first.min(start), work.saturating_add(area));
            work > (i128::from(end) - i128::from(first)) * i128::from(capacity)
        })
    })
}

/// Whether the items weigh more than the largest bins hold, of as many as may be used.
fn spills(pack: &Pack, range: Ranges) -> bool {
    let mut rooms: Vec<i64> = pack.loads.iter().map(|&load| range(load).1.max(0)).collect();
    rooms.sort_unstable();
    let most = pack.used.map_or(rooms.len(), |used| range(used).1.max(0) as usize);
    let weights = pack.weights.iter().map(|&weight| range(weight).0);
    let is_finite = rooms.iter().copied().chain(weights.clone()).all(|end| end.abs() <= MAX_INT);
    is_finite && weights.map(i128::from).sum::<i128>() > rooms.into_iter().rev().take(most).map(i128::from).sum()
}
