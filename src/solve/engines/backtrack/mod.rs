//! Backtracking in a fixed order, for a few integers under `allDifferent`. Such models give little to learn from, and a node
//! here costs a hundredth of a conflict.

mod levels;
#[cfg(test)]
mod tests;

use self::levels::{Levels, Row};
use crate::ir::{Bounds, Term, TermId, Terms, Variable};
use crate::solve::Engine;
use crate::solve::task::Task;
use crate::solve::worker::{MILLISECOND, Worker};

const PROOF: &str = "backtracking through all values";
/// The work before the first look at how far the search has come.
const TRIAL: u64 = 100 * MILLISECOND;
/// It gives up if the whole tree seems to take more work than this. The first branches are often the largest by far.
const HOPELESS: f64 = 3e6 * MILLISECOND as f64;

pub(in crate::solve) fn applies(task: &Task) -> bool {
    Levels::of(task).is_some()
}

/// Runs until the task is settled, the worker must stop, or the tree has turned out too large.
pub(in crate::solve) fn run(task: &Task, worker: &mut Worker) {
    let Some(levels) = Levels::of(task) else { return };
    let (terms, point) =
        (&*task.problem.terms, task.domains().iter().map(|it| it.nearest_to_zero()).collect::<Vec<_>>());
    let (values, is_taken) = (terms.evaluate(&point, 0.0), vec![false; levels.slots]);
    let (bounds, taken, starts, work, done) = Default::default();
    let mut search = Search {
        task,
        terms,
        levels: &levels,
        point,
        values,
        bounds,
        ceiling: f64::NAN,
        is_taken,
        taken,
        starts,
        work,
        done,
    };
    search.narrow(f64::INFINITY);
    let is_possible = search.admits(0);
    if !is_possible || search.descend(1, 1.0, worker).is_some() {
        task.board.raise_bound(search.ceiling, PROOF);
    }
}

struct Search<'a> {
    task: &'a Task,
    terms: &'a Terms,
    levels: &'a Levels,
    point: Vec<f64>,
    /// By term: its value, if it is of a level that has been reached; and its bounds in any solution below the ceiling.
    values: Vec<f64>,
    bounds: Vec<Bounds>,
    ceiling: f64,
    /// By slot, whether an item has that value; and the slots that are taken, in order.
    is_taken: Vec<bool>,
    taken: Vec<usize>,
    /// For the items of each level on the path: the slot if the level's variable were zero, and its factor.
    starts: Vec<[i64; 2]>,
    work: u64,
    /// The share of the tree that is behind it, if all branches of a node were alike.
    done: f64,
}

impl Search<'_> {
    /// Looks only for what costs less than this from now on.
    fn narrow(&mut self, ceiling: f64) {
        let most = (ceiling.is_finite() && self.task.goal.is_some()).then_some(ceiling as i64 - 1);
        let narrowed = |(variable, ranges): (&Variable, crate::ir::lift::Ranges)| {
            let ends = ranges.first().zip(ranges.last()).map_or([1.0, 0.0], |it| [it.0.0 as f64, it.1.1 as f64]);
            Variable { lower: ends[0].max(variable.lower), upper: ends[1].min(variable.upper), ..*variable }
        };
        let variables: Vec<_> =
            self.task.problem.variables.iter().zip(self.task.structure.values(most)).map(narrowed).collect();
        (self.bounds, self.ceiling) = (self.terms.bounds(&variables), ceiling);
        self.work += self.task.structure.point_work() + 10 * self.terms.size() as u64;
    }

    /// Tries each value at a level. `None` if the search must stop.
    fn descend(&mut self, at: usize, share: f64, worker: &mut Worker) -> Option<()> {
        let Some(level) = self.levels.all.get(at) else {
            self.task.board.offer(&self.point, Engine::Search);
            self.narrow(self.cost());
            return (!worker.deadline.passed()).then_some(());
        };
        if self.work > MILLISECOND {
            let is_hopeless = worker.spent() > TRIAL && worker.spent() as f64 > HOPELESS * self.done;
            (worker.spend(std::mem::take(&mut self.work)) && !is_hopeless).then_some(())?;
            if self.task.board.cost() < self.ceiling {
                self.narrow(self.task.board.cost());
            }
        }
        let (own, variable) = level.variable?;
        let range = level.rows.iter().fold(self.bounds[own.index()], |range, row| self.within(range, row, own, at));
        let (first, known, done) = (self.starts.len(), self.taken.len(), self.done);
        for &(item, origin) in &level.items {
            let Term::Sum(parts, constant) = self.terms.get(item) else {
                self.starts.extend((item == own).then_some([origin, 1]));
                continue;
            };
            let earlier = parts.iter().filter(|part| self.levels.by_term[part.term.index()] < at);
            let (count, start) = earlier
                .fold((0, constant), |all, it| (all.0 + 1, all.1 + it.coefficient * self.values[it.term.index()]));
            let factor = parts.iter().find(|part| part.term == own).filter(|_| count + 1 == parts.len());
            self.starts.extend(factor.map(|part| [origin + start as i64, part.coefficient as i64]));
        }
        let each = share / (range.upper - range.lower + 1.0);
        for value in range.lower as i64..=range.upper as i64 {
            self.work += 2;
            let is_taken =
                |&[start, factor]: &[i64; 2]| self.is_taken.get((start + factor * value) as usize) == Some(&true);
            if self.starts[first..].iter().any(is_taken) {
                continue;
            }
            (self.point[variable.index()], self.done) = (value as f64, done + each * (value as f64 - range.lower));
            if self.admits(at) {
                self.descend(at + 1, each, worker)?;
            }
            self.taken.drain(known..).for_each(|slot| self.is_taken[slot] = false);
        }
        self.starts.truncate(first);
        Some(())
    }

    /// What a row leaves of the range of a variable in it.
    fn within(&mut self, range: Bounds, row: &Row, own: TermId, at: usize) -> Bounds {
        let Term::Sum(parts, constant) = self.terms.get(row.sum) else { return range };
        let limits = row.limits.unwrap_or_else(|| match self.task.goal.map_or(1.0, |goal| goal.sign) {
            1.0 => Bounds::new(f64::NEG_INFINITY, self.ceiling - 1.0),
            _ => Bounds::new(1.0 - self.ceiling, f64::INFINITY),
        });
        let (mut low, mut high, mut factor) = (limits.lower - constant, limits.upper - constant, 0.0);
        for part in parts {
            let (term, is_known) = (part.term.index(), self.levels.by_term[part.term.index()] < at);
            let Bounds { lower, upper } = if is_known { Bounds::point(self.values[term]) } else { self.bounds[term] };
            let [a, b] = [lower, upper].map(|end| part.coefficient * end);
            match part.term == own {
                true => factor += part.coefficient,
                false => (low, high) = (low - a.max(b), high - a.min(b)),
            }
        }
        self.work += 3 * parts.len() as u64;
        let [low, high] = if factor > 0.0 { [low, high] } else { [high, low] }.map(|end| end / factor);
        Bounds::new(range.lower.max(low.ceil()), range.upper.min(high.floor()))
    }

    /// Works out the terms of a level, takes the values of its items, and tells whether its constraints hold.
    fn admits(&mut self, at: usize) -> bool {
        let level = &self.levels.all[at];
        for &id in &level.terms {
            self.values[id.index()] = self.terms.value_from(id, |it| self.values[it.index()], &self.point, 0.0);
        }
        self.work += 10 + 3 * level.terms.len() as u64;
        let is_dear = at >= self.levels.of_cost && self.cost() >= self.ceiling;
        !is_dear
            && level.facts.iter().all(|fact| self.values[fact.index()] != 0.0)
            && level.items.iter().all(|&(item, origin)| {
                let slot = (origin + self.values[item.index()] as i64) as usize;
                let is_free = !std::mem::replace(&mut self.is_taken[slot], true);
                self.taken.extend(is_free.then_some(slot));
                is_free
            })
    }

    fn cost(&self) -> f64 {
        self.task.goal.map_or(0.0, |goal| goal.sign * self.values[goal.term.index()])
    }
}
