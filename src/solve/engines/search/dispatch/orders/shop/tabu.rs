//! Tabu search for the makespan. An operation of a critical block goes to an end of it, or an end goes inside (the
//! neighbourhood N7 of Zhang, Li, Guan and Rao 2007), or an operation goes to the best place on another of its machines
//! (Mastrolilli and Gambardella 2000). Each run starts between two good schedules (path relinking: Peng, Lü and Cheng 2015).

use fastrand::Rng;

use super::super::demands::Demands;
use super::graph::{Graph, Node, Plan, Shop, Time};
use crate::solve::worker::Worker;

/// No operation moves past more than so many others in its queue.
const REACH: usize = 60;
/// A move may not be undone for so many steps at least, and one more for so many operations on the critical path.
const TENURE: [u64; 2] = [3, 14];
/// A run ends after so many steps for each operation without a record.
const PATIENCE: u64 = 20;
/// How many good plans are kept, and how unlike they must be.
const POOL: usize = 8;
const NEAR: f64 = 0.01;

#[derive(Clone, Copy)]
struct Move {
    at: usize,
    way: usize,
    place: usize,
}

/// The best move so far that is allowed, and one of the others.
struct Choice {
    best: Option<(Time, Move)>,
    banned: Option<Move>,
    /// How many each was drawn from.
    counts: [u32; 2],
}

impl Choice {
    fn offer(&mut self, step: Move, price: Time, is_banned: bool, rng: &mut Rng) {
        if is_banned {
            self.counts[1] += 1;
            self.banned = if rng.u32(..self.counts[1]) == 0 { Some(step) } else { self.banned };
        } else if self.best.is_none_or(|best| price <= best.0) {
            self.counts[0] = if self.best.is_some_and(|best| price == best.0) { self.counts[0] + 1 } else { 1 };
            self.best = if rng.u32(..self.counts[0]) == 0 { Some((price, step)) } else { self.best };
        }
    }
}

pub(super) struct Tabu<'a> {
    graph: Graph<'a>,
    /// No move and no start of a run breaks one.
    pub demands: Demands<'a>,
    /// By a hash of two operations, the step until which the first may not go before the second again; and likewise
    /// of an operation and a way.
    banned: Vec<u64>,
    step: u64,
    /// The best of this run, and when it was found.
    record: (Plan, u64),
    pool: Vec<Plan>,
    best: Plan,
    path: Vec<(usize, bool)>,
    heads: Vec<(usize, Time)>,
}

impl<'a> Tabu<'a> {
    /// `None` if the plan has a cycle.
    pub fn new(shop: &'a Shop, plan: &Plan) -> Option<Self> {
        let mut graph = Graph::new(shop);
        graph.load(plan, plan.span - 1).then_some(())?;
        let (plan, banned) = (Plan { span: plan.span, ..graph.plan() }, vec![0; 1 << 14]);
        let (demands, pool, path, heads) = Default::default();
        Some(Self { graph, demands, banned, step: 0, record: (plan.clone(), 0), pool, best: plan, path, heads })
    }

    pub fn best(&self) -> &Plan {
        &self.best
    }

    /// Takes in a better plan from elsewhere.
    pub fn adopt(&mut self, plan: &Plan) {
        let own = self.graph.plan();
        if plan.span < self.best.span && self.graph.load(plan, plan.span - 1) {
            self.best = Plan { span: plan.span, ..self.graph.plan() };
            if self.pool.is_empty() {
                self.record = (self.best.clone(), self.step);
                return;
            }
            self.keep(self.best.clone());
        }
        self.graph.load(&own, self.best.span - 1);
    }

    fn slot(&self, first: usize, second: usize) -> usize {
        ((first as u64)
            .wrapping_mul(0x9e37_79b9_7f4a_7c15)
            .wrapping_add((second as u64).wrapping_mul(0xc2b2_ae3d_27d4_eb4f))
            >> 50) as usize
    }

    fn is_banned(&self, first: usize, second: usize) -> bool {
        self.banned[self.slot(first, second)] > self.step
    }

    /// Prices the move of one member of a queue to the place of another, by the longest path through those that it
    /// passes (Balas and Vazacopoulos 1998).
    fn try_within(&mut self, queue: &[usize], from: usize, to: usize, choice: &mut Choice, rng: &mut Rng) {
        let (graph, at, other) = (&self.graph, queue[from], queue[to]);
        let (own, passed) = (&graph.nodes[at], &graph.nodes[other]);
        // It must not pass what it leads to, or what leads to it.
        let is_safe = from.abs_diff(to) == 1
            || if from < to {
                passed.tail >= graph.remainder(at, own.length) - own.length
            } else {
                passed.head + passed.length >= graph.release(at)
            };
        if !is_safe || from.abs_diff(to) > REACH {
            return;
        }
        let (first, last) = (from.min(to), from.max(to));
        let member = |place: usize| if place == to { at } else { queue[if from < to { place + 1 } else { place - 1 }] };
        let end = |node: &Node| node.head + node.length;
        let mut previous = first.checked_sub(1).map(|place| (queue[place], end(&graph.nodes[queue[place]])));
        self.heads.clear();
        for it in (first..=last).map(member) {
            let free = previous.map(|(other, end)| end + graph.shop.setup(graph.way(other), graph.way(it)));
            let head = graph.head_floor(it).max(free.unwrap_or(Time::MIN));
            self.heads.push((it, head));
            previous = Some((it, head + graph.nodes[it].length));
        }
        let (mut next, mut longest) = (queue.get(last + 1).map(|&it| (it, graph.nodes[it].tail)), Time::MIN);
        for &(it, head) in self.heads.iter().rev() {
            let queued = next.map_or(0, |(other, tail)| graph.shop.setup(graph.way(it), graph.way(other)) + tail);
            let tail = graph.tail_floor(it).max(graph.nodes[it].length + queued);
            (next, longest) = (Some((it, tail)), longest.max(head + tail));
        }
        let is_reversal =
            |&it: &usize| it != at && if from < to { self.is_banned(it, at) } else { self.is_banned(at, it) };
        let is_banned = longest >= self.record.0.span && queue[first..=last].iter().any(is_reversal);
        choice.offer(Move { at, way: graph.ways[at], place: to }, longest, is_banned, rng);
        self.graph.work += 6 + 5 * (last - first) as u64;
    }

    /// Prices the best place for an operation in each of its other ways.
    fn try_elsewhere(&mut self, at: usize, choice: &mut Choice, rng: &mut Rng) {
        let (graph, mut work) = (&self.graph, 0);
        let (release, own) = (graph.release(at), graph.way(at));
        for (number, way) in graph.shop.ways[at].iter().enumerate().filter(|it| it.0 != graph.ways[at]) {
            let (earliest, remainder) =
                (release.max(way.release), graph.remainder(at, way.length).max(graph.least_tail(way)));
            // Work that a move adds holds up others, although no path shows it yet.
            let added = way.length - own.length;
            work += 3;
            if choice.best.is_some_and(|best| earliest + remainder + added > best.0) {
                continue;
            }
            let queue = graph.queues.get(way.machine).map_or(&[][..], |queue| queue);
            let skipped = if way.machine == own.machine { graph.places[at] } else { usize::MAX };
            let (member, count) = (
                |place: usize| queue[place + usize::from(place >= skipped)],
                queue.len() - usize::from(skipped < queue.len()),
            );
            // It must follow all that may lead to it, and precede all that it may lead to.
            let first =
                queue.partition_point(|&it| graph.nodes[it].head + graph.nodes[it].length <= release).min(count);
            let last = queue.partition_point(|&it| graph.nodes[it].tail > remainder - way.length).min(count);
            let length = |place: usize| {
                let free = place
                    .checked_sub(1)
                    .map(member)
                    .map(|it| graph.nodes[it].head + graph.nodes[it].length + graph.shop.setup(graph.way(it), way));
                let queued = (place < count)
                    .then(|| member(place))
                    .map_or(0, |it| graph.shop.setup(way, graph.way(it)) + graph.nodes[it].tail);
                (earliest.max(free.unwrap_or(earliest)) + remainder.max(way.length + queued), place)
            };
            let Some((length, place)) = (first.min(last)..=last.max(first)).map(length).min() else { continue };
            work += 15 + 3 * first.abs_diff(last) as u64;
            if choice.best.is_some_and(|best| length + added > best.0) || self.demands.broken_with(at, number) > 0 {
                continue;
            }
            let is_banned = self.is_banned(at, graph.nodes.len() + number);
            choice.offer(Move { at, way: number, place }, length + added, is_banned, rng);
        }
        self.graph.work += work + std::mem::take(&mut self.demands.work);
    }

    fn choose(&mut self, rng: &mut Rng) -> Option<Move> {
        let (mut path, mut choice) =
            (std::mem::take(&mut self.path), Choice { best: None, banned: None, counts: [0; 2] });
        self.graph.critical_path(&mut path, rng);
        self.graph.work += 40 + 6 * path.len() as u64;
        for block in path.split_inclusive(|member| !member.1).filter(|block| block.len() > 1) {
            let (last, machine) = (self.graph.places[block[0].0], self.graph.way(block[0].0).machine);
            let (first, queue) = (last + 1 - block.len(), std::mem::take(&mut self.graph.queues[machine]));
            // A change at the very start or end of the path cannot shorten it, unless there are setups or releases.
            let is_plain = self.graph.shop.setups[machine].1.is_empty();
            let opens = is_plain && self.graph.nodes[queue[first]].head <= 0;
            let closes = is_plain && self.graph.nodes[queue[last]].tail == self.graph.nodes[queue[last]].length;
            for place in first..=last {
                let moves = [
                    (place, first, opens, 1),
                    (first, place, opens, 2),
                    (place, last, closes, 1),
                    (last, place, closes, 2),
                ];
                for (number, (from, to, is_idle, least)) in moves.into_iter().enumerate() {
                    let is_whole = from.abs_diff(to) == last - first;
                    let is_twice = is_whole && (number % 2 == 1 || (number == 2 && block.len() == 2));
                    if from.abs_diff(to) >= least && !is_twice && (!is_idle || is_whole) {
                        self.try_within(&queue, from, to, &mut choice, rng);
                    }
                }
                if !is_plain && place > first && place + 1 < last {
                    self.try_within(&queue, place, place + 1, &mut choice, rng);
                }
            }
            self.graph.queues[machine] = queue;
        }
        for &(at, _) in &path {
            if self.graph.shop.ways[at].len() > 1 {
                self.try_elsewhere(at, &mut choice, rng);
            }
        }
        self.path = path;
        choice.best.map(|best| best.1).or(choice.banned)
    }

    fn make(&mut self, Move { at, way, place }: Move, rng: &mut Rng) {
        let tenure = TENURE[0] + self.path.len() as u64 / TENURE[1];
        let (from, old, until) =
            (self.graph.places[at], self.graph.ways[at], self.step + rng.u64(tenure..=2 * tenure + 2));
        let queue = self.graph.queues.get(self.graph.way(at).machine).filter(|_| way == old);
        let passed = queue.map_or(&[][..], |queue| &queue[from.min(place)..=from.max(place)]).to_vec();
        let is_made = self.graph.shift(at, way, place);
        self.demands.choose(at, Some(self.graph.ways[at]));
        for other in passed.into_iter().filter(|&other| other != at) {
            let slot = if (from < place) == is_made { self.slot(at, other) } else { self.slot(other, at) };
            self.banned[slot] = until;
        }
        if way != old {
            let slot = self.slot(at, self.graph.nodes.len() + if is_made { old } else { way });
            self.banned[slot] = until + rng.u64(..=self.path.len() as u64);
        }
    }

    /// Searches until the worker has spent `until`.
    pub fn search(&mut self, until: u64, rng: &mut Rng, worker: &mut Worker) {
        self.tell_ways();
        while self.graph.work < 20_000 || (worker.spend(std::mem::take(&mut self.graph.work)) && worker.spent() < until)
        {
            self.step += 1;
            let step = self.choose(rng);
            step.into_iter().for_each(|step| self.make(step, rng));
            if self.graph.span < self.record.0.span {
                self.record = (self.graph.plan(), self.step);
                self.graph.work += self.graph.nodes.len() as u64 / 2;
            } else if step.is_none() || self.step - self.record.1 > PATIENCE * self.graph.nodes.len() as u64 {
                self.restart(rng);
            }
        }
        if self.record.0.span < self.best.span {
            self.best = self.record.0.clone();
        }
    }

    fn tell_ways(&mut self) {
        self.graph.ways.iter().enumerate().for_each(|(at, &way)| self.demands.choose(at, Some(way)));
    }

    /// How unlike two plans are.
    fn distance(a: &Plan, b: &Plan) -> f64 {
        let times: f64 = a.keys.iter().zip(&b.keys).map(|(a, b)| a.0.abs_diff(b.0) as f64).sum();
        let ways = a.ways.iter().zip(&b.ways).filter(|(a, b)| a != b).count();
        (times / a.span.abs().max(1) as f64 + 0.1 * ways as f64) / a.ways.len() as f64
    }

    /// A plan takes the place of one that is much like it, or else of the worst.
    fn keep(&mut self, plan: Plan) {
        let twin = self.pool.iter().position(|other| Self::distance(other, &plan) < NEAR);
        let worst = (0..self.pool.len()).max_by_key(|&at| self.pool[at].span).filter(|_| self.pool.len() >= POOL);
        match twin.or(worst) {
            Some(at) if plan.span <= self.pool[at].span => self.pool[at] = plan,
            Some(_) => {}
            None => self.pool.push(plan),
        }
    }

    fn restart(&mut self, rng: &mut Rng) {
        let plan = std::mem::take(&mut self.record.0);
        if plan.span < self.best.span {
            self.best = plan.clone();
        }
        self.keep(plan);
        let (count, first) = (self.pool.len(), rng.usize(..self.pool.len()));
        let (a, b) = (&self.pool[first], &self.pool[(first + rng.usize(1..count.max(2))) % count]);
        // Times that are a mix of two schedules keep every link, and every order on which the two agree.
        let share = rng.i64(3..=7);
        let keys = a.keys.iter().zip(&b.keys).map(|(a, b)| {
            (a.0 / 10 * share + b.0 / 10 * (10 - share) + (a.0 % 10 * share + b.0 % 10 * (10 - share)) / 10, a.1 + b.1)
        });
        a.ways.iter().enumerate().for_each(|(at, &way)| self.demands.choose(at, Some(way)));
        let ways = a.ways.iter().zip(&b.ways).enumerate().map(|(at, (&a, &b))| {
            let way = if rng.i64(0..10) < share || self.demands.broken_with(at, b) > 0 { a } else { b };
            self.demands.choose(at, Some(way));
            way
        });
        let child = Plan { ways: ways.collect(), keys: keys.collect(), span: 0 };
        if !self.graph.load(&child, self.best.span - 1) {
            self.graph.load(&self.best, self.best.span - 1);
        }
        self.tell_ways();
        if count < POOL {
            self.shake(3 * self.graph.nodes.len(), rng);
        }
        self.record = (self.graph.plan(), self.step);
    }

    /// Swaps neighbours at random.
    fn shake(&mut self, times: usize, rng: &mut Rng) {
        for _ in 0..times.min(3000) {
            let at = rng.usize(..self.graph.nodes.len());
            if self.graph.way(at).machine < self.graph.queues.len() && self.graph.places[at] > 0 {
                self.graph.shift(at, self.graph.ways[at], self.graph.places[at] - 1);
            }
        }
    }
}
