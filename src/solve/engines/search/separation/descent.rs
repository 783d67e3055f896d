//! Lowers the score of a plan by taking turns among the methods that suit the graph. The method that found the last
//! improvement gets more of the work.

use fastrand::Rng;

use super::repair::{Escape, Repair};
use super::room::Room;
use super::sweep::{Manner, Sweep};
use super::table::Table;
use super::wheel::Wheel;
use crate::solve::structure::graph::{Aim, Graph, Plan};

/// Is told of steps of work as they are done, and says whether to go on.
pub(super) type Proceed<'a> = &'a mut dyn FnMut(u64) -> bool;

/// The steps of work in a turn of local search: about a millisecond.
const TURN: u64 = 200_000;

pub(super) struct Descent<'a> {
    graph: &'a Graph,
    /// The best plan, with its score.
    pub best: Option<(i64, Plan)>,
    /// No lower score is possible, or wanted.
    pub floor: i64,
    runners: Vec<Runner<'a>>,
    /// The runner that found the best plan.
    leader: Option<usize>,
    rng: Rng,
}

/// A method, with its account.
struct Runner<'a> {
    method: Method<'a>,
    share: u64,
    /// Its work so far, each part divided by its share at the time.
    used: u64,
    /// How far below the best score it aims. This grows while it succeeds at once.
    stride: i64,
    attempt: Option<Attempt>,
}

enum Method<'a> {
    Wheel(Box<Wheel<'a>>),
    Sweep(Box<Campaign>),
    /// Its tables are built when it first runs.
    Repair(Escape, Option<Box<Repair>>),
}

/// Sweeps in episodes, each of which begins with fresh prices, as they can settle on the wrong pattern.
struct Campaign {
    sweep: Sweep,
    episode: u32,
    /// The passes of this episode since it last found a plan.
    passes: u32,
}

/// A try at a target in one room.
struct Attempt {
    target: i64,
    /// How many tries at this target came before.
    number: u32,
    room: Option<Room>,
    turns: u64,
}

impl<'a> Descent<'a> {
    /// Only builds plans greedily, which needs no time to set up.
    pub fn greedy(graph: &'a Graph, clique: &[usize], seed: u64) -> Self {
        let mut descent =
            Self { graph, best: None, floor: 0, runners: Vec::new(), leader: None, rng: Rng::with_seed(seed) };
        descent.add(Method::Wheel(Box::new(Wheel::new(graph, clique, seed))), 1);
        descent
    }

    pub fn thorough(graph: &'a Graph, clique: &[usize], seed: u64) -> Self {
        let mut descent = Self::greedy(graph, clique, seed);
        let demand: usize = graph.nodes.iter().map(|node| node.demand).sum();
        // The sweep pays once nodes need several values each, and is far ahead when they need ten or more.
        let repeats = (demand / graph.nodes.len().max(1)) as u64;
        if repeats >= 2 && graph.nodes.len() <= Sweep::MOST_NODES {
            descent.add(
                Method::Sweep(Box::new(Campaign { sweep: Sweep::new(graph, seed), episode: 1, passes: 0 })),
                (repeats * repeats / 4).min(48),
            );
        }
        if let Some(pairs) = Table::size(graph) {
            descent.add(Method::Repair(Escape::Weights, None), 24);
            if !graph.has_distances() {
                descent.add(Method::Repair(Escape::Tabu, None), 24);
            }
            // Tables are dear to build, so the other methods first get as much work as that would take.
            let tabled = descent.runners.iter_mut().filter(|runner| matches!(runner.method, Method::Repair(..)));
            tabled.for_each(|runner| runner.used = 40 * pairs / runner.share);
        }
        descent
    }

    fn add(&mut self, method: Method<'a>, share: u64) {
        self.runners.push(Runner { method, share, used: 0, stride: 1, attempt: None });
    }

    pub fn is_done(&self) -> bool {
        self.best.as_ref().is_some_and(|best| self.graph.aim == Aim::Fit || best.0 <= self.floor)
    }

    /// Keeps a plan if it is the best so far, and tells whether it was.
    pub fn adopt(&mut self, plan: Plan) -> bool {
        let score = self.graph.score(&plan);
        let is_better = self.best.as_ref().is_none_or(|best| score < best.0);
        if is_better {
            self.best = Some((score, plan));
        }
        is_better
    }

    /// Gives one method a turn, and tells whether to go on.
    pub fn turn(&mut self, proceed: Proceed) -> bool {
        let Some(index) = (0..self.runners.len()).min_by_key(|&index| self.runners[index].used) else { return false };
        let (mut work, mut goes_on) = (0, true);
        let runner = &mut self.runners[index];
        let plan = runner.turn(self.graph, self.best.as_ref(), self.floor, &mut self.rng, &mut |steps| {
            work += steps;
            goes_on = goes_on && proceed(steps);
            goes_on
        });
        runner.used += 1 + work / (runner.share * if self.leader == Some(index) { 3 } else { 1 });
        if let Some(plan) = plan {
            debug_assert!(self.graph.allows(&plan));
            if self.adopt(plan) {
                self.leader = Some(index);
            }
        }
        goes_on
    }
}

impl Runner<'_> {
    fn turn(
        &mut self,
        graph: &Graph,
        best: Option<&(i64, Plan)>,
        floor: i64,
        rng: &mut Rng,
        proceed: Proceed,
    ) -> Option<Plan> {
        let target = best.map_or(i64::MAX, |best| (best.0 - self.stride).max(floor));
        // A tight bound is often the optimum, and the sweep learns its prices sooner where there is no slack.
        let is_bold = matches!(&self.method, Method::Sweep(campaign) if campaign.episode % 3 == 2)
            && best.is_some_and(|best| best.0 - floor <= best.0 / 8);
        let target = if is_bold { floor } else { target };
        if let Method::Wheel(wheel) = &mut self.method {
            let plan = wheel.turn(target);
            proceed(std::mem::take(&mut wheel.work));
            return plan.iter().zip(&graph.nodes).all(|(values, node)| values.len() == node.demand).then_some(plan);
        }
        let mut attempt = match self.attempt.take().filter(|attempt| attempt.target == target) {
            Some(attempt) if attempt.turns < Self::patience(graph, attempt.number) => attempt,
            last => {
                let number = last.map_or(0, |last| last.number + 1);
                let room =
                    best.map_or_else(|| Room::whole(graph), |best| Room::below(graph, &best.1, target, number, rng));
                proceed(1000 + (graph.nodes.len() * room.as_ref().map_or(graph.width, |room| room.width)) as u64 / 4);
                Attempt { target, number, room, turns: 0 }
            }
        };
        let plan = self.method.turn(graph, &attempt, best.map(|best| &best.1), rng, proceed);
        attempt.turns += if attempt.room.is_some() { 1 } else { u64::from(u32::MAX) };
        self.stride = if plan.is_some() && attempt.turns == 1 {
            (2 * self.stride).min(1 << 20)
        } else {
            (self.stride / 2).max(1)
        };
        self.attempt = Some(attempt);
        plan
    }

    /// The turns that an attempt may take: many are brief and a few are long.
    fn patience(graph: &Graph, attempt: u32) -> u64 {
        // The room for a span or a count may itself be wrong, so more of them are tried.
        let unit = if matches!(graph.aim, Aim::Span | Aim::Count) { 20 } else { 100 };
        unit << (attempt + 1).trailing_zeros()
    }
}

impl Method<'_> {
    fn turn(
        &mut self,
        graph: &Graph,
        attempt: &Attempt,
        best: Option<&Plan>,
        rng: &mut Rng,
        proceed: Proceed,
    ) -> Option<Plan> {
        let room = attempt.room.as_ref()?;
        match self {
            Self::Wheel(_) => None,
            Self::Sweep(campaign) => campaign.pass(room, rng, proceed),
            Self::Repair(escape, repair) => {
                let repair = repair.get_or_insert_with(|| Box::new(Repair::new(graph, *escape, rng.u64(..))));
                if attempt.turns == 0 {
                    // Every other attempt starts afresh, as the best plan may be in the wrong valley.
                    let start =
                        best.filter(|_| attempt.number.is_multiple_of(2)).map(|best| squeezed(graph, best, rng));
                    repair.begin(room, &start.unwrap_or_default());
                }
                let plan = repair.search(room, TURN.max(2 * repair.table.pairs.len() as u64));
                proceed(std::mem::take(&mut repair.table.work));
                plan
            }
        }
    }
}

impl Campaign {
    fn pass(&mut self, room: &Room, rng: &mut Rng, proceed: Proceed) -> Option<Plan> {
        // Narrow beams learn the prices cheaply, and each wider one gets about as much work as the narrowest.
        self.passes += 1;
        let affordable = (200 * TURN / self.sweep.pass_work(room.width).max(1)).clamp(1, 128) as usize;
        let beam = (4 << (2 * (self.passes.trailing_zeros() / 2))).min(affordable);
        let plan = self.sweep.pass(room, Manner { beam, foresight: 0.5 + 0.4 * rng.f32() }, proceed);
        if plan.is_some() {
            self.passes = 0;
        } else if self.passes >= 15 << self.episode.trailing_zeros() {
            (self.episode, self.passes) = (self.episode + 1, 0);
            self.sweep.forget();
        }
        plan
    }
}

/// A plan with all its values above some cut moved down by one, which leaves only near misses to repair. That needs
/// domains without holes, and distances that are not all 1.
fn squeezed(graph: &Graph, plan: &Plan, rng: &mut Rng) -> Plan {
    let suits = matches!(graph.aim, Aim::Top | Aim::Span) && graph.nodes.iter().all(|node| node.values.len() == 1);
    let top = plan.iter().flatten().copied().max().unwrap_or(0);
    let cut = if suits && graph.has_distances() { rng.i32(0..=top) } else { top };
    plan.iter().map(|values| values.iter().map(|&value| value - i32::from(value > cut)).collect()).collect()
}
