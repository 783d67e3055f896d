//! Bounds from what has to fit: the lengths on a machine, the areas under a capacity, and the weights in a `pack`.
//!
//! A cost is ruled out if propagation under it leaves some resource less room than its work needs (the destructive
//! bounds of Klein and Scholl 1999).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::setups::Path;
use crate::ir::whole::{Interval, Pack, Question, Whole};
use crate::ir::{Sort, TermId, Terms};
use crate::solve::task::Task;
use crate::solve::worker::Worker;
use crate::value::MAX_INT;

const PROOF: &str = "the work that has to fit a resource";

/// The least and the greatest value of a term.
type Ranges<'a> = &'a dyn Fn(TermId) -> (i64, i64);

/// The most members of a machine whose transitions are tabulated.
const MOST_FOR_SETUPS: usize = 2000;

fn wholes(task: &Task) -> impl Iterator<Item = &Whole> {
    let terms = &task.problem.terms;
    let facts = task.problem.constraints.iter().flat_map(|constraint| terms.conjuncts(&constraint.term));
    facts.filter_map(|&fact| terms.as_whole(fact))
}

fn resources(task: &Task) -> impl Iterator<Item = &Whole> {
    wholes(task).filter(|whole| matches!(whole, Whole::NoOverlap(_) | Whole::Cumul(_) | Whole::Pack(_)))
}

/// Intervals that each take one of some machines, with the least time that they take there; and how many those are.
fn pool(task: &Task) -> (Vec<(Interval, i64)>, i64) {
    let terms = &*task.problem.terms;
    let machines =
        wholes(task).filter_map(|whole| if let Whole::NoOverlap(it) = whole { Some(it.sequence) } else { None });
    let seats: FxHashMap<TermId, TermId> =
        machines.flat_map(|id| terms.sequence(id).members.iter().map(move |it| (it.start, id))).collect();
    let (mut users, mut used, mut seen) = (Vec::new(), FxHashSet::default(), FxHashSet::default());
    for whole in wholes(task) {
        let Whole::Alternative(it) = whole else { continue };
        // A mode that two share would be counted twice.
        let is_seated = |mode: &Interval| seats.contains_key(&mode.start) && seen.insert(mode.start);
        let shortest = it.members.iter().map(|mode| mode.least_length).reduce(f64::min);
        if let Some(least_length) = shortest.filter(|_| it.members.iter().all(is_seated)) {
            used.extend(it.members.iter().map(|mode| seats[&mode.start]));
            users.push((Interval { least_length, ..it.whole }, 1));
        }
    }
    (users, used.len() as i64)
}

/// For each machine with transitions whose members are all present: those that may be its first, those that may be its
/// last, and the least time from the start of the one to the end of the other.
fn spans(task: &Task, worker: &mut Worker) -> Vec<([Vec<Interval>; 2], i64)> {
    let (terms, mut spans) = (&*task.problem.terms, Vec::new());
    for whole in wholes(task) {
        let Whole::NoOverlap(machine) = whole else { continue };
        let sequence = terms.sequence(machine.sequence);
        let (members, types) = (&sequence.members, &sequence.types);
        let is_full = members.iter().all(|member| terms.as_truth(member.present) == Some(true));
        let is_suited =
            (3..=MOST_FOR_SETUPS).contains(&members.len()) && (1..1 << 40).contains(&machine.transitions.longest());
        if !(is_full && is_suited && worker.spend(5 * members.len().pow(2) as u64)) {
            continue;
        }
        let ends = [false, true].map(|last| {
            let mut readings =
                wholes(task).filter_map(|whole| if let Whole::Reading(it) = whole { Some(it) } else { None });
            readings
                .find(|it| it.sequence == machine.sequence && it.question == Question::Outermost { last })
                .map(|it| it.member)
        });
        let inner: Vec<usize> = (0..members.len()).filter(|&member| !ends.contains(&Some(member))).collect();
        let gap = |from: Option<usize>, to: Option<usize>| {
            from.zip(to).map_or(0, |(a, b)| machine.transitions.gap(types[a], types[b])) as f64
        };
        let legs = inner.iter().flat_map(|&a| inner.iter().map(move |&b| gap(Some(a), Some(b)))).collect();
        let outer = [
            inner.iter().map(|&it| gap(ends[0], Some(it))).collect(),
            inner.iter().map(|&it| gap(Some(it), ends[1])).collect(),
        ];
        let work = members.iter().fold(0_i64, |sum, member| sum.saturating_add(member.least_length as i64));
        let candidates = ends.map(|end| end.map_or_else(|| members.clone(), |member| vec![members[member]]));
        spans.push((candidates, work.saturating_add(Path { legs, ends: outer }.least(worker))));
    }
    spans
}

pub(super) fn applies(task: &Task) -> bool {
    task.expansion_size.is_some() && resources(task).next().is_some()
}

pub(super) fn run(task: &Task, worker: &mut Worker) {
    let (users, machines) = pool(task);
    bisect(task, PROOF, worker, &|range| {
        resources(task).any(|it| is_overloaded(it, &task.problem.terms, range))
            || overflows(users.iter().copied(), machines, range)
    });
    let spans = spans(task, worker);
    let is_cramped = |range: Ranges| {
        spans.iter().any(|([firsts, lasts], least)| {
            let (start, end) =
                (firsts.iter().map(|it| range(it.start).0).min(), lasts.iter().map(|it| range(it.end).1).max());
            start.zip(end).is_some_and(|(start, end)| end - start < *least)
        })
    };
    if !spans.is_empty() {
        bisect(task, "the 1-tree of the transitions on a machine", worker, &is_cramped);
    }
}

/// Finds the highest cost that a test rules out.
fn bisect(task: &Task, proof: &str, worker: &mut Worker, fails: &dyn Fn(Ranges) -> bool) {
    let is_ruled_out = |cost: Option<i64>| task.structure.with_cost_at_most(cost, fails).unwrap_or(true);
    if task.board.cost() == f64::INFINITY && is_ruled_out(None) {
        return task.board.raise_bound(f64::INFINITY, proof);
    }
    let [mut open, mut reached] =
        [task.board.bound(), task.board.cost()].map(|it| (it as i64).clamp(-MAX_INT, MAX_INT));
    // Construction often meets the bound, so the first try is just below its cost.
    let mut cost = reached - 1;
    let is_whole = task.goal.is_some_and(|goal| task.problem.terms.sort(goal.term) != Sort::Float);
    while is_whole && open < reached && worker.spend(3 * task.structure.point_work()) {
        if is_ruled_out(Some(cost)) {
            open = cost + 1;
            task.board.raise_bound(open as f64, proof);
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

/// Whether the work misses a deadline even if it can be broken up at will. Doing what is due first settles that
/// (Jackson 1955), and on one machine gives the bound of Carlier (1982).
fn overflows(users: impl Iterator<Item = (Interval, i64)>, capacity: i64, range: Ranges) -> bool {
    let window = |(interval, height): (Interval, i64)| {
        (range(interval.start).0, range(interval.end).1, interval.least_length as i128 * i128::from(height))
    };
    let mut windows: Vec<_> = users.filter(|user| range(user.0.present).0 == 1).map(window).collect();
    windows.sort_unstable_by_key(|window| Reverse(window.0));
    // The clock counts work, so that it stays whole.
    let (clock, mut now, mut open) =
        (|time: i64| i128::from(time) * i128::from(capacity), i128::MIN, BinaryHeap::new());
    loop {
        while let Some((start, end, area)) = windows.pop_if(|window| open.is_empty() || clock(window.0) <= now) {
            now = now.max(clock(start));
            open.push((Reverse(end), area));
        }
        let Some((Reverse(end), area)) = open.pop() else { return false };
        let done = windows.last().map_or(area, |next| area.min(clock(next.0) - now));
        if now + area > clock(end) {
            return true;
        }
        now += done;
        open.extend((done < area).then_some((Reverse(end), area - done)));
    }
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
