//! The fewest constraint instances to give up for a solution to exist.
//!
//! Every repair takes a member from each conflict, so the smallest set that hits the known conflicts is a lower bound,
//! and is the answer if the rest can be met (implicit hitting sets: Davies and Bacchus 2011). Where conflicts are too
//! many for that to end soon, the engines minimise the count directly, with the known conflicts to help them.

use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use super::conflict::{Conflict, Domains, conflict};
use super::prover::{Answer, Prover, after, options, share};
use crate::ir::{Constraint, Objective, Origin, Point, Problem, Relation, Role, Sort, TermId, VarId, Variable};
use crate::solve::{self, Status};
use crate::source::{Deadline, Diagnostic};
use crate::value::Sense;

/// Constraints to give up, and a point that meets all the others.
#[derive(Clone, Debug)]
pub(crate) struct Repair {
    pub given_up: Vec<Constraint>,
    pub point: Point,
    /// No repair gives up fewer.
    pub at_least: usize,
}

const HITTING_TIME: Duration = Duration::from_secs(4);

/// The best repair found of an inconsistent problem. Declarations are never given up, so there may be none.
pub(crate) fn repair(prover: &Prover, first: &Conflict, deadline: &Deadline) -> Result<Option<Repair>, Diagnostic> {
    let (soft, hard): (Vec<_>, Vec<_>) =
        prover.stated().into_iter().partition(|it| prover.problem.role(it) == Role::Written);
    let mut search = Search { prover, soft, hard, conflicts: Vec::new(), best: None, at_least: 1 };
    let everything = (0..search.soft.len()).collect();
    let Answer::Sat(_) = search.without(&everything, deadline)? else { return Ok(None) };
    search.learn(first);
    search.hit(&after(&share(deadline, 3), HITTING_TIME))?;
    if !search.is_done() {
        search.minimise(deadline)?;
    }
    let Search { soft, best, at_least, .. } = search;
    Ok(best.map(|(broken, point)| Repair { given_up: broken.iter().map(|&at| soft[at]).collect(), point, at_least }))
}

struct Search<'a> {
    prover: &'a Prover,
    soft: Vec<Constraint>,
    hard: Vec<Constraint>,
    /// Each as positions in `soft`.
    conflicts: Vec<Vec<usize>>,
    /// The point that breaks the fewest so far, with those that it breaks.
    best: Option<(Vec<usize>, Point)>,
    at_least: usize,
}

impl Search<'_> {
    fn is_done(&self) -> bool {
        self.best.as_ref().is_some_and(|(broken, _)| broken.len() <= self.at_least)
    }

    fn rest(&self, given_up: &FxHashSet<usize>) -> Vec<Constraint> {
        let kept = self.soft.iter().enumerate().filter(|(at, _)| !given_up.contains(at)).map(|(_, it)| it);
        self.hard.iter().chain(kept).copied().collect()
    }

    fn without(&mut self, given_up: &FxHashSet<usize>, deadline: &Deadline) -> Result<Answer, Diagnostic> {
        let answer = self.prover.decide(&self.rest(given_up).iter().map(|it| it.term).collect::<Vec<_>>(), deadline)?;
        if let Answer::Sat(point) = &answer {
            self.offer(point.clone());
        }
        Ok(answer)
    }

    fn offer(&mut self, point: Point) {
        let truths = self.prover.truths(&self.soft.iter().map(|it| it.term).collect::<Vec<_>>(), &point);
        let broken: Vec<usize> = (0..truths.len()).filter(|&at| !truths[at]).collect();
        if self.best.as_ref().is_none_or(|(fewest, _)| broken.len() < fewest.len()) {
            self.best = Some((broken, point));
        }
    }

    fn learn(&mut self, conflict: &Conflict) {
        let members: FxHashSet<(TermId, Origin)> = conflict.constraints.iter().map(|it| (it.term, it.origin)).collect();
        self.conflicts.push(
            (0..self.soft.len()).filter(|&at| members.contains(&(self.soft[at].term, self.soft[at].origin))).collect(),
        );
    }

    /// Between two smallest hitting sets, gives up one member of each new conflict until the rest can be met.
    fn hit(&mut self, deadline: &Deadline) -> Result<(), Diagnostic> {
        while !self.is_done() {
            let Some(mut given_up) = self.smallest_hitting_set(deadline)? else { return Ok(()) };
            self.at_least = self.at_least.max(given_up.len());
            while !self.is_done() {
                match self.without(&given_up, deadline)? {
                    Answer::Sat(_) => break,
                    Answer::Unknown => return Ok(()),
                    Answer::Unsat => {
                        self.learn(&conflict(self.prover, self.rest(&given_up), Domains::Fixed, deadline)?)
                    }
                }
                let uses = |member: &&usize| self.conflicts.iter().filter(|known| known.contains(member)).count();
                let Some(&member) = self.conflicts.last().and_then(|newest| newest.iter().max_by_key(uses)) else {
                    return Ok(());
                };
                given_up.insert(member);
            }
        }
        Ok(())
    }

    fn smallest_hitting_set(&self, deadline: &Deadline) -> Result<Option<FxHashSet<usize>>, Diagnostic> {
        let mut problem = Problem { origins: self.prover.problem.origins.clone(), ..Problem::default() };
        let flags = self.count_flags(&mut problem, self.conflicts.iter().flatten().copied());
        let outcome = solve::solve(&problem, &options(deadline), &mut |_| {})?;
        let point = outcome.point.filter(|_| outcome.status == Status::Optimal);
        Ok(point
            .map(|point| flags.into_iter().filter(|(_, (id, _))| point[id.index()] > 0.5).map(|(at, _)| at).collect()))
    }

    /// Adds a 0/1 variable for giving up each of these, asks for one in each known conflict, and minimises their count.
    fn count_flags(
        &self,
        problem: &mut Problem,
        members: impl Iterator<Item = usize>,
    ) -> FxHashMap<usize, (VarId, TermId)> {
        let (mut flags, mut all) = (FxHashMap::default(), Vec::new());
        for member in members {
            flags.entry(member).or_insert_with(|| {
                let id = VarId(problem.variables.len() as u32);
                all.push(problem.add_variable(Variable { sort: Sort::Int, lower: 0.0, upper: 1.0, owner: None }));
                (id, all[all.len() - 1])
            });
        }
        let Some(origin) = self.soft.first().map(|it| it.origin) else { return flags };
        let count = problem.terms_mut().total(all);
        let sums: Vec<TermId> =
            self.conflicts.iter().map(|it| problem.terms_mut().total(it.iter().map(|at| flags[at].1))).collect();
        for (sum, least) in sums.into_iter().map(|sum| (sum, 1)).chain([(count, self.at_least)]) {
            let term = problem.terms_mut().compare_with(sum, Relation::AtLeast, least as f64);
            problem.constraints.push(Constraint { term, origin });
        }
        let span = problem.origins.statement(origin.statement).span;
        problem.objective = Some(Objective { sense: Sense::Minimize, criteria: vec![count], span });
        flags
    }

    fn minimise(&mut self, deadline: &Deadline) -> Result<(), Diagnostic> {
        let mut problem = self.prover.problem.clone();
        problem.constraints.retain(|it| self.prover.problem.role(it) != Role::Written);
        let flags = self.count_flags(&mut problem, 0..self.soft.len());
        for (at, constraint) in self.soft.iter().enumerate() {
            let given_up = problem.terms_mut().compare_with(flags[&at].1, Relation::AtLeast, 1.0);
            let term = problem.terms_mut().or([given_up, constraint.term]);
            problem.constraints.push(Constraint { term, ..*constraint });
        }
        let mut options = options(deadline);
        if let Some((broken, point)) = &self.best {
            let flag = |at: usize| (flags[&at].0, f64::from(broken.binary_search(&at).is_ok()));
            options.start = (0..).map(VarId).zip(point.iter().copied()).chain((0..self.soft.len()).map(flag)).collect();
        }
        let outcome = solve::solve(&problem, &options, &mut |_| {})?;
        let proved = if outcome.status == Status::Optimal { &outcome.objective } else { &outcome.bound };
        self.at_least = self.at_least.max(proved.first().map_or(0, |bound| (bound - 1e-6).ceil() as usize));
        if let Some(mut point) = outcome.point {
            point.truncate(self.prover.problem.variables.len());
            self.offer(point);
        }
        Ok(())
    }
}
