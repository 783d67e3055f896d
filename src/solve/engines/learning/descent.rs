//! Drives the solver from solution to better solution, and raises the bound from below, until the two meet.

use fastrand::Rng;

use super::core::{End, Episode, Focus, Literal, Solver, View};
use super::encode::{Cost, Encoding};
use super::neighbourhood::Neighbourhoods;
use super::pairs::Pairs;
use crate::solve::Engine;
use crate::solve::task::Task;
use crate::solve::worker::Worker;

/// What the board is told has proved a bound.
const PROOF: &str = "clause learning";

/// The conflicts of the shortest episode.
const UNIT: u64 = 50;

/// The conflicts after which a neighbourhood is given up.
const NEARBY: u64 = 40;

/// For how many episodes the search keeps its focus.
const PHASE: u64 = 16;

/// Until there is a solution, one episode in so many starts from random values.
const SCATTER_PERIOD: u64 = 8;

/// What an episode is for.
#[derive(Clone, Copy, PartialEq)]
enum Aim {
    /// A better solution anywhere, and in the end the proof that there is none.
    Anywhere,
    /// A better solution near the best one.
    Nearby,
    /// A higher bound.
    Bound,
}

pub(super) struct Descent<'a> {
    task: &'a Task,
    solver: Solver,
    variables: Vec<View>,
    cost: Cost,
    neighbourhoods: Neighbourhoods,
    pairs: Pairs,
    /// The cost of the best solution that the solver knows of. It looks only for cheaper ones.
    best: f64,
    /// The highest count of the cost that it still looks for.
    ceiling: Option<i64>,
    /// How far below the ceiling the next solution is asked to be, and how far above the bound the next proof.
    stride_down: i64,
    stride_up: i64,
    /// By aim, the work that it has had over its share.
    had: [u64; 3],
    /// How many episodes have searched anywhere, and how many nearby since the last that succeeded.
    episodes: u64,
    in_vain: u64,
    rng: Rng,
}

impl<'a> Descent<'a> {
    pub fn new(task: &'a Task, Encoding { solver, variables, cost, pairs }: Encoding, seed: u64) -> Self {
        Self {
            task,
            neighbourhoods: Neighbourhoods::new(&solver, &task.problem, &variables),
            solver,
            variables,
            cost,
            pairs,
            best: f64::INFINITY,
            ceiling: None,
            stride_down: 0,
            stride_up: 0,
            had: [0; 3],
            episodes: 0,
            in_vain: 0,
            rng: Rng::with_seed(seed),
        }
    }

    pub fn run(&mut self, worker: &mut Worker) {
        for &(variable, value) in &self.task.options.start {
            self.solver.branching.prefer(self.variables[variable.index()], value as i64);
        }
        while worker.spend(0) {
            let end = if self.task.board.cost() < self.best {
                self.adopt(worker)
            } else if self.ceiling.is_none() {
                self.find_first(worker)
            } else {
                self.take_turn(worker)
            };
            if matches!(end, End::Infeasible | End::Stopped) {
                return;
            }
        }
    }

    /// Takes over another engine's solution. Searching for it gives the added variables their values.
    fn adopt(&mut self, worker: &mut Worker) -> End {
        let Some(incumbent) = self.task.board.incumbent() else { return End::Stopped };
        let mut hints = Vec::new();
        for (&view, &value) in self.variables.iter().zip(incumbent.point.iter()) {
            hints.extend([view.at_most(value as i64), view.at_least(value as i64)]);
            self.solver.branching.prefer(view, value as i64);
        }
        let end = self.search(Episode { hints: &hints, ..Episode::of(UNIT) }, worker);
        self.lower_ceiling(incumbent.cost);
        end
    }

    fn find_first(&mut self, worker: &mut Worker) -> End {
        self.episodes += 1;
        self.solver.restart();
        let Solver { branching, network, .. } = &mut self.solver;
        branching.focus = if self.episodes.is_multiple_of(5) { Focus::Orders } else { Focus::Times };
        if self.episodes.is_multiple_of(SCATTER_PERIOD) {
            branching.scatter(&network.trail, &mut self.rng);
        }
        self.search(Episode::of(UNIT * luby(self.episodes)), worker)
    }

    /// Runs an episode for the aim that is furthest behind its share.
    fn take_turn(&mut self, worker: &mut Worker) -> End {
        let aims = [Aim::Anywhere, Aim::Bound, Aim::Nearby];
        let aims = aims
            .into_iter()
            .filter(|&aim| aim != Aim::Nearby || !(self.neighbourhoods.is_empty() && self.pairs.is_empty()));
        let aim = aims.min_by_key(|&aim| self.had[aim as usize]).unwrap_or(Aim::Anywhere);
        let before = worker.spent() + self.solver.work();
        let end = match aim {
            Aim::Anywhere => self.improve(worker),
            Aim::Nearby => self.improve_nearby(worker),
            Aim::Bound => self.raise_bound(worker),
        };
        self.had[aim as usize] += 1 + (worker.spent() + self.solver.work() - before) / self.share(aim);
        end
    }

    /// Neighbourhoods get most of the work while they give, and then leave it to the proof.
    fn share(&self, aim: Aim) -> u64 {
        match (aim, self.in_vain) {
            (Aim::Nearby, ..60) => 32,
            (Aim::Nearby, 60..300) | (Aim::Anywhere, _) => 8,
            (Aim::Nearby, _) => 3,
            (Aim::Bound, _) => 1,
        }
    }

    fn improve(&mut self, worker: &mut Worker) -> End {
        self.episodes += 1;
        self.solver.branching.focus = if self.episodes / PHASE % 4 == 3 { Focus::Orders } else { Focus::Times };
        self.stride_down = self.stride_down.min(self.gap() / 2);
        let premise = self.ceiling.map_or(Literal::TRUE, |ceiling| self.cost.view.at_most(ceiling - self.stride_down));
        let conflicts = UNIT * if self.stride_down > 0 { 1 } else { luby(self.episodes) };
        let end = self.search(Episode { premise, ..Episode::of(conflicts) }, worker);
        self.stride_down = if end == End::Solution { 2 * self.stride_down + 1 } else { self.stride_down / 4 };
        end
    }

    fn improve_nearby(&mut self, worker: &mut Worker) -> End {
        self.solver.restart();
        self.solver.network.trail.work += self.neighbourhoods.size() as u64;
        let (mut kept, times) = self.neighbourhoods.next(|view| self.solver.branching.target(view), &mut self.rng);
        kept.extend(self.pairs.chains(&mut self.solver, |start| times.contains(&start)));
        let mut stride = 0;
        // The neighbourhood is searched for as long as it gives.
        let end = loop {
            let premise = self.ceiling.map_or(Literal::TRUE, |ceiling| self.cost.view.at_most(ceiling - stride));
            let end = self.search(Episode { premise, hints: &kept, is_confined: true, conflicts: NEARBY }, worker);
            if end != End::Solution {
                break end;
            }
            (self.in_vain, stride) = (0, (2 * stride + 1).min(self.gap() / 2));
        };
        self.in_vain += 1;
        if stride == 0 {
            self.neighbourhoods.adapt(end == End::Exhausted);
        }
        end
    }

    fn raise_bound(&mut self, worker: &mut Worker) -> End {
        loop {
            self.stride_up = self.stride_up.min(self.gap() / 2);
            let premise = self.cost.view.at_most(self.floor() + self.stride_up);
            let end = self.search(Episode { premise, ..Episode::of(2 * UNIT) }, worker);
            self.stride_up = if end == End::Refuted { 2 * self.stride_up + 1 } else { self.stride_up / 4 };
            if end != End::Refuted {
                return end;
            }
        }
    }

    /// The lowest count of the cost that has not been ruled out.
    fn floor(&self) -> i64 {
        self.solver.network.trail.root_lower(self.cost.view)
    }

    fn gap(&self) -> i64 {
        self.ceiling.map_or(0, |ceiling| (ceiling - self.floor()).max(0))
    }

    /// Runs an episode, and tells the board what came of it.
    fn search(&mut self, episode: Episode, worker: &mut Worker) -> End {
        self.solver.restart();
        self.pairs.admit_clashes(&mut self.solver);
        let mut end = self.solver.search(episode, worker);
        if end == End::Solution && !self.offer() {
            end = End::Stopped;
        }
        // What the solver has ruled out, it has ruled out below the ceiling only.
        let least = match (end, self.ceiling) {
            (End::Infeasible, None) => Some(f64::INFINITY),
            (End::Infeasible, Some(ceiling)) => self.cost.of_count(ceiling + 1),
            (_, ceiling) => self.cost.of_count(ceiling.map_or(self.floor(), |ceiling| self.floor().min(ceiling + 1))),
        };
        if let Some(least) = least.filter(|least| self.task.goal.is_some() || least.is_infinite()) {
            self.task.board.raise_bound(least, PROOF);
        }
        end
    }

    /// Offers the solution on the trail, and says whether it is a better one. It may not be, where floating point reads
    /// the model otherwise; the engine has then nothing more to give.
    fn offer(&mut self) -> bool {
        let trail = &mut self.solver.network.trail;
        trail.work += 4 * self.task.problem.terms.size() as u64;
        let point: Vec<f64> = self.variables.iter().map(|&view| trail.lower(view) as f64).collect();
        let Some(cost) = self.task.board.judge(&point).filter(|&cost| cost < self.best) else { return false };
        self.solver.branching.follow(trail);
        self.task.board.offer(&point, Engine::Learning);
        self.lower_ceiling(cost);
        true
    }

    fn lower_ceiling(&mut self, cost: f64) {
        if cost < self.best {
            let ceiling = self.cost.count(cost) - 1;
            (self.best, self.ceiling) = (cost, Some(ceiling));
            self.solver.restart();
            self.solver.network.add_clause(&[self.cost.view.at_most(ceiling)]);
        }
    }
}

/// The sequence 1, 1, 2, 1, 1, 2, 4, … of Luby, Sinclair and Zuckerman (1993), counted from 1.
fn luby(mut position: u64) -> u64 {
    while !(position + 1).is_power_of_two() {
        position -= (1 << position.ilog2()) - 1;
    }
    position.div_ceil(2)
}
