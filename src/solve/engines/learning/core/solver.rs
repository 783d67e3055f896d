//! The search: decide, propagate, learn from each conflict, and jump back.

use super::analysis::Analysis;
use super::branching::{Branching, Order};
use super::literal::Literal;
use super::network::{Network, Rest};
use super::trail::{Conflict, Reason, Trail};
use crate::solve::worker::{MILLISECOND, Worker};

/// How many learnt clauses are kept at first, and how many more after each reduction.
const FIRST_CAPACITY: usize = 4000;
const CAPACITY_STEP: usize = 200;

/// The worker's steps in one unit of the solver's own count, as measured on scheduling models.
const STEPS_PER_UNIT: u64 = 2;

/// One dive of the search, between two restarts.
#[derive(Clone, Copy)]
pub(crate) struct Episode<'a> {
    /// What to suppose throughout.
    pub premise: Literal,
    /// What to decide first, as far as it can still hold.
    pub hints: &'a [Literal],
    /// Whether to end once the hints have been found to lead nowhere.
    pub is_confined: bool,
    pub conflicts: u64,
}

impl Episode<'_> {
    /// A free search of so many conflicts.
    pub fn of(conflicts: u64) -> Self {
        Self { premise: Literal::TRUE, hints: &[], is_confined: false, conflicts }
    }
}

/// How an episode ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    /// Every variable is fixed, and stays so until the next restart.
    Solution,
    /// The premise is false, and is now known to be.
    Refuted,
    /// The hints of a confined episode lead nowhere.
    Exhausted,
    /// There is no solution at all.
    Infeasible,
    /// It has had its conflicts, or a decision has led to propagation without end.
    OutOfConflicts,
    /// The worker must stop, or the facts alone lead to propagation without end.
    Stopped,
}

pub(crate) struct Solver {
    pub network: Network,
    pub branching: Branching,
    analysis: Analysis,
    capacity: usize,
}

impl Solver {
    pub fn new(network: Network, order: Order) -> Self {
        let branching = Branching::new(order, &network.trail);
        Self { network, branching, analysis: Analysis::default(), capacity: FIRST_CAPACITY }
    }

    /// Adds a truth that the other variables settle, with the value to try first. No decision may be in force.
    pub fn add_truth(&mut self, is_likely: bool) -> Literal {
        let truth = self.network.add_truth();
        self.branching.add_truth(is_likely.into());
        truth
    }

    /// Takes back every decision.
    pub fn restart(&mut self) {
        self.backtrack(0);
    }

    fn backtrack(&mut self, level: u32) {
        let trail = &self.network.trail;
        if level < trail.level() {
            self.branching.backtrack(level, &trail.changes()[trail.length_at(level)..]);
            self.network.backtrack(level);
        }
    }

    /// The work that the worker has not been told of.
    pub fn work(&self) -> u64 {
        STEPS_PER_UNIT * self.network.trail.work
    }

    pub fn search(&mut self, episode: Episode, worker: &mut Worker) -> End {
        self.restart();
        let mut dive = Dive { episode, followed: vec![0], fence: None };
        let mut conflicts = 0;
        while !self.network.is_refuted {
            if self.work() > MILLISECOND {
                let work = self.work();
                self.network.trail.work = 0;
                if !worker.spend(work) {
                    return End::Stopped;
                }
            }
            match self.network.propagate() {
                Err(conflict) => {
                    conflicts += 1;
                    self.learn(conflict, dive.fence);
                }
                Ok(Rest::Paused) => {}
                Ok(Rest::Runaway) if self.network.trail.level() > 0 => return End::OutOfConflicts,
                Ok(Rest::Runaway) => return End::Stopped,
                Ok(Rest::Complete) if self.network.trail.fails(episode.premise) => return End::Refuted,
                Ok(Rest::Complete) if dive.has_left(self.network.trail.level(), conflicts) => return End::Exhausted,
                Ok(Rest::Complete) if conflicts >= episode.conflicts => return End::OutOfConflicts,
                Ok(Rest::Complete) => {
                    self.make_room();
                    let trail = &mut self.network.trail;
                    let Some(decision) = dive.next(trail).or_else(|| self.branching.choose(trail)) else {
                        return End::Solution;
                    };
                    trail.decide(decision);
                }
            }
        }
        End::Infeasible
    }

    /// Learns a clause and jumps back, but not behind a fence unless the conflict lies there.
    fn learn(&mut self, conflict: Conflict, fence: Option<u32>) {
        let Some(lesson) = self.analysis.learn(conflict, &mut self.network) else {
            self.network.is_refuted = true;
            return;
        };
        self.branching.credit(&lesson.involved);
        let fence = fence.filter(|&fence| fence < lesson.height && lesson.level > 0);
        let level = lesson.level.max(fence.unwrap_or(0));
        self.backtrack(level);
        let lesson = &self.analysis.lesson;
        let reason = if level == 0 { Reason::Given } else { self.network.clauses.add(&lesson.clause, lesson.glue) };
        // The literal was false by a change of a higher level, so it is not false any more.
        let raised = self.network.trail.raise(lesson.clause[0], reason);
        debug_assert!(raised.is_ok());
    }

    fn make_room(&mut self) {
        let Network { trail, clauses, .. } = &mut self.network;
        if trail.level() == 0 && clauses.dispensable > self.capacity {
            clauses.reduce(trail);
            self.capacity += CAPACITY_STEP;
        }
    }
}

/// How far an episode has come with its premise and its hints.
struct Dive<'a> {
    episode: Episode<'a>,
    /// By level, how many of the hints are decided.
    followed: Vec<usize>,
    /// In a confined episode, the level at which they all were.
    fence: Option<u32>,
}

impl Dive<'_> {
    /// The premise, or the next hint that is still open.
    fn next(&mut self, trail: &Trail) -> Option<Literal> {
        let (Episode { premise, hints, .. }, level) = (self.episode, trail.level() as usize);
        self.followed.resize(level + 1, self.followed[self.followed.len() - 1]);
        if trail.is_open(premise) {
            return Some(premise);
        }
        self.followed[level] += hints[self.followed[level]..].iter().take_while(|&&hint| !trail.is_open(hint)).count();
        let next = hints.get(self.followed[level]).copied();
        if next.is_none() && self.episode.is_confined {
            self.fence.get_or_insert(trail.level());
        }
        next
    }

    /// Whether a confined episode has found its hints to lead nowhere.
    fn has_left(&self, level: u32, conflicts: u64) -> bool {
        self.episode.is_confined && self.fence.map_or(conflicts > 0, |fence| level < fence)
    }
}
