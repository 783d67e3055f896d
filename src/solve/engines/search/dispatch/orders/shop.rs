//! Tabu search for the makespan, in which an operation on the critical path goes to the best place on any of its
//! machines (Mastrolilli and Gambardella 2000).

use fastrand::Rng;

use super::{Method, Mode, mode_at};
use crate::solve::engines::search::dispatch::Search;
use crate::solve::engines::search::dispatch::blocks::Blocks;
use crate::solve::engines::search::dispatch::model::{END, FAR, Lag, Model, START, Time};
use crate::solve::worker::Worker;

/// After so many moves for each activity without a record, the search returns to its best schedule.
const PATIENCE: u64 = 100;

/// By activity its mode, if it is present; and by machine its activities, in order.
#[derive(Clone, Default)]
struct Plan {
    modes: Vec<Option<usize>>,
    queues: Vec<Vec<usize>>,
}

/// An activity, its new mode, and its place in that mode's queue.
type Move = (usize, usize, usize);

pub(super) struct Shop<'a> {
    model: &'a Model<'a>,
    /// All these go by activity.
    modes: Vec<Vec<Mode>>,
    before: Vec<Vec<Lag>>,
    after: Vec<Vec<Lag>>,
    lengths: Vec<Time>,
    /// The neighbours in its queue, each with the transition.
    previous: Vec<Option<(usize, Time)>>,
    next: Vec<Option<(usize, Time)>>,
    /// The earliest start, and the longest path from the start to the end of all.
    heads: Vec<Time>,
    tails: Vec<Time>,
    /// The step until which it may not move.
    banned: Vec<u64>,
    plan: Plan,
    span: Time,
    /// The best plan, its makespan, and when it was last found or returned to.
    best: (Plan, Time, u64),
    step: u64,
    work: u64,
}

impl<'a> Shop<'a> {
    /// `None` if the lags have a cycle.
    pub fn new(model: &'a Model, blocks: &Blocks, modes: Vec<Vec<Mode>>) -> Option<Self> {
        let (count, mut numbers) = (modes.len(), vec![0; model.operations.len()]);
        for (number, mode) in modes.iter().enumerate().flat_map(|(at, modes)| modes.iter().map(move |it| (at, it))) {
            (numbers[mode.activity], numbers[mode.operation]) = (number, number);
        }
        let (mut before, mut after) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        for (at, operation) in model.operations.iter().enumerate() {
            for lag in operation.after.iter().filter(|lag| lag.to == START && numbers[lag.other] != numbers[at]) {
                after[numbers[at]].push(Lag { other: numbers[lag.other], ..*lag });
                before[numbers[lag.other]].push(Lag { other: numbers[at], ..*lag });
            }
        }
        let ([lengths, heads, tails], [previous, next]) =
            ([0; 3].map(|it| vec![it; count]), [None; 2].map(|it| vec![it; count]));
        let (banned, (plan, span, best, step, work)) = (vec![0; count], Default::default());
        #[rustfmt::skip]
        let shop = Self { model, modes, before, after, lengths, previous, next, heads, tails, banned, plan, span, best, step, work };
        (blocks.members.len() == count && model.stocks.is_empty()).then_some(shop)
    }

    fn mode(&self, at: usize) -> Option<&Mode> {
        self.plan.modes[at].map(|mode| &self.modes[at][mode])
    }

    /// The transition between two activities of a queue, where the one that moves has this mode.
    fn setup(&self, machine: usize, first: Option<&Mode>, second: Option<&Mode>) -> Time {
        let machine = &self.model.machines[machine];
        let seats = || first?.seat.zip(second?.seat);
        if machine.has_setups() { seats().map_or(0, |(from, to)| machine.gap(from.1, to.1)) } else { 0 }
    }

    /// The earliest start by the lags alone.
    fn release(&self, at: usize) -> Time {
        let lags = self.before[at].iter().filter(|lag| self.plan.modes[lag.other].is_some());
        lags.map(|it| self.heads[it.other] + it.gap + if it.from == END { self.lengths[it.other] } else { 0 })
            .fold(-FAR, Time::max)
    }

    /// The longest path from the start by the lags alone, at this length.
    fn remainder(&self, at: usize, length: Time) -> Time {
        let lags = self.after[at].iter().filter(|lag| self.plan.modes[lag.other].is_some());
        lags.map(|it| self.tails[it.other] + it.gap + if it.from == END { length } else { 0 }).fold(length, Time::max)
    }

    /// Works out heads, tails and the makespan, and gives the activities in an order that follows them. `None` if the
    /// queues make a cycle.
    fn refresh(&mut self) -> Option<Vec<usize>> {
        let count = self.modes.len();
        self.work += 25 * count as u64;
        self.previous.fill(None);
        self.next.fill(None);
        for (machine, queue) in self.plan.queues.iter().enumerate() {
            for pair in queue.windows(2) {
                let setup = self.setup(machine, self.mode(pair[0]), self.mode(pair[1]));
                (self.next[pair[0]], self.previous[pair[1]]) = (Some((pair[1], setup)), Some((pair[0], setup)));
            }
        }
        let waits = |at: usize| self.before[at].len() + usize::from(self.previous[at].is_some());
        let mut waits: Vec<usize> = (0..count).map(waits).collect();
        let (mut sorted, mut done): (Vec<usize>, _) = ((0..count).filter(|&at| waits[at] == 0).collect(), 0);
        self.span = -FAR;
        while let Some(&at) = sorted.get(done) {
            done += 1;
            if let Some(&Mode { length, window, .. }) = self.mode(at) {
                let free = self.previous[at].map_or(-FAR, |(it, setup)| self.heads[it] + self.lengths[it] + setup);
                (self.heads[at], self.lengths[at]) = (self.release(at).max(free).max(window[0]).min(FAR), length);
                self.span = self.span.max(self.heads[at] + length);
            }
            for later in self.after[at].iter().map(|lag| lag.other).chain(self.next[at].map(|next| next.0)) {
                waits[later] -= 1;
                sorted.extend((waits[later] == 0).then_some(later));
            }
        }
        for &at in sorted.iter().rev() {
            let queued = self.next[at].map_or(0, |(next, setup)| self.lengths[at] + setup + self.tails[next]);
            self.tails[at] = self.remainder(at, self.lengths[at]).max(queued).min(FAR);
        }
        (done == count).then_some(sorted)
    }

    fn critical_path(&self, rng: &mut Rng) -> Vec<usize> {
        let is_critical = |&at: &usize| self.plan.modes[at].is_some() && self.heads[at] + self.tails[at] == self.span;
        let ends = (0..self.modes.len()).filter(is_critical).filter(|&at| self.tails[at] == self.lengths[at]);
        let last = rng.choice(ends.collect::<Vec<_>>());
        let cause = |&at: &usize| {
            let queued = self.previous[at].map(|(other, setup)| Lag { other, from: END, to: START, gap: setup });
            let end =
                |lag: &Lag| self.heads[lag.other] + lag.gap + if lag.from == END { self.lengths[lag.other] } else { 0 };
            let tight = self.before[at].iter().copied().chain(queued).filter(|lag| end(lag) == self.heads[at]);
            tight.map(|lag| lag.other).filter(is_critical).max_by_key(|_| rng.u32(..))
        };
        std::iter::successors(last, cause).collect()
    }

    /// The best place for an activity in a mode, with the length of the longest path through it there.
    fn best_place(&mut self, at: usize, number: usize, places: &mut Vec<(usize, [Time; 2])>) -> Option<(Time, usize)> {
        let mode = self.modes[at][number];
        let (release, remainder) = (self.release(at), self.remainder(at, mode.length));
        let earliest = release.max(mode.window[0]);
        let Some((machine, _)) = mode.seat else {
            return (self.plan.modes[at] != Some(number)).then_some((earliest + remainder, 0));
        };
        // The others in the queue, each with its end and its tail as they would be without this one.
        let queue = &self.plan.queues[machine];
        let own = queue.iter().position(|&other| other == at);
        places.clear();
        places.extend(
            queue.iter().filter(|&&it| it != at).map(|&it| (it, [self.heads[it] + self.lengths[it], self.tails[it]])),
        );
        self.work += 10 + 4 * places.len() as u64;
        let setup = |first: usize, second: usize| self.setup(machine, self.mode(first), self.mode(second));
        for place in own.map_or(0..0, |own| own..places.len()) {
            let other = places[place].0;
            let free = place.checked_sub(1).map_or(-FAR, |it| places[it].1[0] + setup(places[it].0, other));
            let opens = self.mode(other).map_or(-FAR, |mode| mode.window[0]);
            places[place].1[0] = free.max(self.release(other)).max(opens) + self.lengths[other];
        }
        for place in (0..own.unwrap_or(0)).rev() {
            let other = places[place].0;
            let queued = places.get(place + 1).map_or(0, |it| self.lengths[other] + setup(other, it.0) + it.1[1]);
            places[place].1[1] = queued.max(self.remainder(other, self.lengths[other]));
        }
        // It must follow all that may lead to it, and precede all that it may lead to.
        let first = places.partition_point(|it| self.heads[it.0] + self.lengths[it.0] <= release);
        let last = places.partition_point(|it| self.tails[it.0] > remainder - mode.length);
        let length = |place: usize| {
            let (previous, next) = (place.checked_sub(1).map(|it| places[it]), places.get(place));
            let free = previous.map_or(-FAR, |it| it.1[0] + self.setup(machine, self.mode(it.0), Some(&mode)));
            let queued = next.map_or(0, |it| mode.length + self.setup(machine, Some(&mode), self.mode(it.0)) + it.1[1]);
            (free.max(earliest) + queued.max(remainder), place)
        };
        let is_new = |&place: &usize| Some(place) != own || self.plan.modes[at] != Some(number);
        (first.min(last)..=last.max(first)).filter(is_new).map(length).min()
    }

    /// The best move that is allowed, and for how long to ban the next one of its activity.
    fn best_move(&mut self, rng: &mut Rng) -> Option<(Move, u64)> {
        let (path, mut places, mut best) = (self.critical_path(rng), Vec::new(), None);
        for &at in &path {
            for number in 0..self.modes[at].len() {
                let Some((length, place)) = self.best_place(at, number, &mut places) else { continue };
                // Work that a move adds holds up others, although no path shows it yet.
                let price = length + self.modes[at][number].length - self.lengths[at];
                let is_banned = self.banned[at] > self.step;
                let key = (is_banned, if is_banned { self.banned[at] as Time } else { price }, rng.u32(..));
                best = Some((key, (at, number, place))).into_iter().chain(best).min();
            }
        }
        best.map(|best| (best.1, 2 + rng.u64(..=path.len() as u64)))
    }

    /// Makes a move, and gives the one that takes it back.
    fn apply(&mut self, (at, number, place): Move) -> Move {
        let (old, mut from) = (self.plan.modes[at].unwrap_or(0), 0);
        if let Some((machine, _)) = self.modes[at][old].seat {
            from = self.plan.queues[machine].iter().position(|&other| other == at).unwrap_or(0);
            self.plan.queues[machine].remove(from);
        }
        self.modes[at][number].seat.iter().for_each(|seat| self.plan.queues[seat.0].insert(place, at));
        self.plan.modes[at] = Some(number);
        (at, old, from)
    }
}

impl Method for Shop<'_> {
    fn load(&mut self, point: &[f64]) {
        let chosen: Vec<_> = self.modes.iter().map(|modes| mode_at(self.model, modes, point)).collect();
        let mut queues = vec![Vec::new(); self.model.machines.len()];
        let mut order: Vec<_> = chosen
            .iter()
            .enumerate()
            .filter_map(|(at, it)| Some((it.as_ref()?.1, self.modes[at][it.as_ref()?.0], at)))
            .collect();
        order.sort_by_key(|&(start, mode, _)| (start, mode.length));
        order.iter().for_each(|(_, mode, at)| mode.seat.iter().for_each(|seat| queues[seat.0].push(*at)));
        self.plan = Plan { modes: chosen.iter().map(|it| it.map(|it| it.0)).collect(), queues };
        self.span = self.refresh().map_or(-FAR, |_| self.span);
        self.best = (self.plan.clone(), self.span, self.step);
    }

    fn spell(&mut self, search: &mut Search, until: u64, worker: &mut Worker) -> bool {
        let mut record = None;
        while self.span > -FAR && worker.spend(std::mem::take(&mut self.work) + 100) && worker.spent() < until {
            self.step += 1;
            let Some((step, tenure)) = self.best_move(&mut search.rng) else { break };
            self.banned[step.0] = self.step + tenure;
            let back = self.apply(step);
            match self.refresh() {
                Some(mut sorted) if self.span < self.best.1 => {
                    self.best = (self.plan.clone(), self.span, self.step);
                    sorted.sort_by_key(|&at| self.heads[at]);
                    record = Some(sorted.into_iter().filter_map(|at| self.mode(at).copied()).collect::<Vec<_>>());
                }
                Some(_) if self.span == self.best.1 => self.best.0.clone_from(&self.plan),
                Some(_) if self.step - self.best.2 > PATIENCE * self.modes.len() as u64 => {
                    (self.plan, self.best.2) = (self.best.0.clone(), self.step);
                    self.refresh();
                }
                Some(_) => {}
                None => {
                    self.apply(back);
                    self.refresh();
                }
            }
        }
        record.and_then(|order| search.judge_order(order.into_iter(), worker)).is_some_and(|verdict| verdict.1)
    }
}
