//! Turns a recipe into a point, block by block, and scores it.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};

use super::blocks::Blocks;
use super::model::{END, FAR, Lag, Model, START, Time, time};
use super::profile::Profile;
use super::rules::{Recipe, Style};
use super::timeline::Timeline;
use super::watch::Watch;
use crate::ir::whole::Orders;
use crate::ir::{TOLERANCE, TermId, VarId};
use crate::solve::task::Task;
use crate::solve::worker::{MILLISECOND, Worker};

/// How often a block is tried among what has been placed, and how often after all of that. A large one has fewer tries.
const TRIES_AMONG: usize = 60;
const TRIES_AFTER: usize = 12;
const PLACEMENTS_PER_BLOCK: usize = 20_000;

/// How good a point is. Lower is better.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) struct Score {
    /// How many constraints it breaks, roughly, and by how much it is late or overfull.
    pub misses: u64,
    excess: f64,
    pub cost: f64,
}

impl Score {
    pub const WORST: Score = Score { misses: u64::MAX, excess: 0.0, cost: 0.0 };

    pub fn is_solution(&self) -> bool {
        self.misses == 0
    }
}

/// A step that can be taken back.
pub(super) enum Entry {
    Placed(usize),
    Seated { machine: usize, position: usize },
    Drawn { stock: usize, times: [Time; 2], amounts: [i64; 2] },
    Flaw(Time),
}

/// The lengths of the log and of the watch's trail.
pub(super) type Mark = (usize, usize);

pub(super) struct Builder<'a> {
    task: &'a Task,
    pub model: &'a Model<'a>,
    pub blocks: &'a Blocks,
    pub watch: Watch<'a>,
    pub timelines: Vec<Timeline>,
    pub profiles: Vec<Profile>,
    pub log: Vec<Entry>,
    /// By operation: its times if it is present, and when that was logged.
    pub times: Vec<Option<[Time; 2]>>,
    pub serials: Vec<usize>,
    /// By operation, what earlier tries of its block have shown: how late it must be, and whether it must be present.
    pub releases: Vec<[Time; 2]>,
    pub presence: Vec<Option<bool>>,
    /// The latest end so far.
    pub horizon: Time,
    /// The picks that were made.
    pub picks: Vec<Option<usize>>,
    /// The entries of the list that did not fit.
    pub flawed: Vec<usize>,
    /// By operation, its place in the list.
    ranks: Vec<usize>,
    /// The terms that a score needs, ascending, and by term its value.
    scored: Vec<TermId>,
    values: Vec<f64>,
}

impl<'a> Builder<'a> {
    pub fn new(task: &'a Task, model: &'a Model<'a>, blocks: &'a Blocks) -> Self {
        let count = model.operations.len();
        let roots: Vec<TermId> = model.checked.iter().copied().chain(task.goal.map(|goal| goal.term)).collect();
        Self {
            task,
            model,
            blocks,
            watch: Watch::new(model),
            timelines: model.machines.iter().map(|_| Timeline::default()).collect(),
            profiles: Vec::new(),
            log: Vec::new(),
            times: vec![None; count],
            serials: vec![0; count],
            releases: vec![[-FAR; 2]; count],
            presence: vec![None; count],
            horizon: -FAR,
            picks: vec![None; model.choices.len() + model.items],
            flawed: Vec::new(),
            ranks: vec![0; count],
            scored: model.terms.reachable(&roots),
            values: vec![0.0; model.terms.len()],
        }
    }

    /// The point that was last built.
    pub fn point(&self) -> &[f64] {
        &self.watch.point
    }

    /// `None` if the worker must stop. Work is counted at the end, so only the clock cuts a build short.
    pub fn build(&mut self, recipe: &Recipe, worker: &mut Worker) -> Option<Score> {
        let model = self.model;
        worker.spend(std::mem::take(&mut self.watch.work)).then_some(())?;
        self.begin(recipe);
        model.packings.iter().for_each(|(packs, first)| self.pack(packs, *first, recipe));
        self.place_all(recipe, worker)?;
        self.complete(recipe);
        Some(self.score())
    }

    /// The recipe that was last built, changed so that it gives that point with no choice left to its style.
    pub fn as_built(&self, mut recipe: Recipe) -> Recipe {
        let mut moments = vec![None; self.times.len()];
        for at in self.blocks.activities() {
            let (own, known) =
                (self.times[at].map(|times| (times[START], self.serials[at])), &mut moments[self.blocks.leaders[at]]);
            *known = own.into_iter().chain(*known).min();
        }
        // What has no time stays behind the entry before it.
        let mut last = (-FAR, 0);
        let mut moment = |entry: usize| {
            last = moments.get(entry).copied().flatten().unwrap_or(last);
            (entry >= moments.len(), last)
        };
        let mut timed: Vec<_> = recipe.list.iter().map(|&entry| (moment(entry), entry)).collect();
        timed.sort_by_key(|entry| entry.0);
        recipe.list = timed.into_iter().map(|entry| entry.1).collect();
        Recipe { picks: self.picks.clone(), style: Style { lookahead: 1, ..recipe.style }, ..recipe }
    }

    pub(super) fn mark(&self) -> Mark {
        (self.log.len(), self.watch.mark())
    }

    pub(super) fn undo(&mut self, (logged, watched): Mark) {
        self.watch.undo(watched);
        for entry in self.log.drain(logged..).rev() {
            match entry {
                Entry::Placed(at) => self.times[at] = None,
                Entry::Seated { machine, position } => _ = self.timelines[machine].0.remove(position),
                Entry::Drawn { stock, times, amounts } => {
                    self.profiles[stock].draw(times, amounts.map(i64::saturating_neg))
                }
                Entry::Flaw(_) => _ = self.flawed.pop(),
            }
        }
    }

    /// Notes that an entry of the list did not fit, and by how much.
    pub(super) fn flaw(&mut self, entry: usize, excess: Time) {
        self.flawed.push(entry);
        self.log.push(Entry::Flaw(excess));
    }

    fn begin(&mut self, recipe: &Recipe) {
        let model = self.model;
        self.watch.undo(0);
        self.watch.work += 20 * (recipe.list.len() + model.operations.len()) as u64 + 500;
        self.log.clear();
        self.flawed.clear();
        self.times.fill(None);
        self.releases.fill([-FAR; 2]);
        self.presence.fill(None);
        self.horizon = -FAR;
        self.timelines.iter_mut().zip(&model.machines).for_each(|(timeline, it)| timeline.0.clone_from(&it.fixed));
        for (rank, &entry) in recipe.list.iter().enumerate() {
            self.ranks.get_mut(entry).into_iter().for_each(|known| *known = rank);
        }
        for at in self.blocks.activities() {
            self.ranks[at] = self.ranks[self.blocks.leaders[at]];
        }
        self.profiles.clear();
        for stock in &model.stocks {
            let mut profile = Profile::default();
            for &(stretch, bound, margin) in &stock.ceilings {
                let ceiling = stock.sign * self.loosest(bound, stock.sign, recipe) - margin;
                profile.change(stretch, |left| left.min(ceiling));
            }
            stock.fixed.iter().for_each(|(times, draw)| profile.draw(*times, self.amount(draw, recipe)));
            self.profiles.push(profile);
        }
    }

    /// The value of a bound on a stock. A variable is left open, to follow the level that comes about.
    pub(super) fn loosest(&mut self, bound: TermId, sign: i64, recipe: &Recipe) -> Time {
        let Some(variable) = self.model.terms.as_variable(bound) else { return self.settle(bound, recipe) };
        let domain = self.model.domains[variable.index()];
        let [lower, upper] = [domain.lower, domain.upper].map(time);
        recipe.wishes.get(&variable).map_or(if sign > 0 { upper } else { lower }, |&wish| wish.max(lower).min(upper))
    }

    fn place_all(&mut self, recipe: &Recipe, worker: &Worker) -> Option<()> {
        let blocks = self.blocks;
        let rank = |members: &Vec<usize>| members.iter().map(|&at| self.ranks[at]).min().unwrap_or(0);
        let ranks: Vec<usize> = blocks.members.iter().map(rank).collect();
        let (entry, mut waits) = (|block: usize| Reverse((ranks[block], block)), blocks.waits.clone());
        let mut ready: BinaryHeap<_> = (0..waits.len()).filter(|&block| waits[block] == 0).map(entry).collect();
        // The blocks that are stuck, and how many have been since one was placed.
        let (mut shortlist, mut stuck, mut in_vain, mut look) = (Vec::new(), VecDeque::new(), 0, MILLISECOND);
        loop {
            if self.watch.work > look {
                look = (!worker.deadline.passed()).then_some(self.watch.work + MILLISECOND)?;
            }
            let wanted = recipe.style.lookahead.saturating_sub(shortlist.len());
            shortlist.extend(std::iter::from_fn(|| ready.pop()).take(wanted).map(|Reverse((_, block))| block));
            let is_weighed = shortlist.len() > 1;
            let key = |&at: &usize| {
                let fit = is_weighed.then(|| self.foresee(blocks.members[shortlist[at]][0], recipe));
                (fit.map(|fit| (fit.is_stuck, fit.times[START])), ranks[shortlist[at]])
            };
            let next = (0..shortlist.len()).min_by_key(key).map(|at| shortlist.swap_remove(at));
            let is_forced = next.is_none() && in_vain >= stuck.len();
            let Some(block) = next.or_else(|| stuck.pop_front()) else { return Some(()) };
            if !self.place_block(block, is_forced, recipe) {
                stuck.push_back(block);
                in_vain += 1;
                continue;
            }
            if !is_forced {
                in_vain = 0;
                ready.extend(stuck.pop_front().map(entry));
            }
            for &later in &blocks.successors[block] {
                waits[later] -= 1;
                ready.extend((waits[later] == 0).then(|| entry(later)));
            }
        }
    }

    /// False if the block is stuck and has been left for later.
    fn place_block(&mut self, block: usize, is_forced: bool, recipe: &Recipe) -> bool {
        let (members, mark, horizon) = (&self.blocks.members[block], self.mark(), self.horizon);
        let sorted = if members.len() > 1 { &self.sorted(members) } else { members };
        if self.drive(sorted, recipe).is_some() {
            return true;
        }
        let among = (PLACEMENTS_PER_BLOCK / members.len()).clamp(TRIES_AFTER / 2, TRIES_AMONG);
        for attempt in 0..among + TRIES_AFTER {
            self.undo(mark);
            if attempt == among {
                members.iter().for_each(|&at| self.releases[at][START] = self.releases[at][START].max(horizon));
            }
            if !sorted.iter().all(|&at| self.place(at, recipe) || is_forced) {
                self.undo(mark);
                return false;
            }
            if members.len() == 1 || self.review(mark) {
                return true;
            }
        }
        self.flaw(self.blocks.leaders[members[0]], 0);
        true
    }

    /// Places a block that one variable settles, with the cheapest value at which all fits. `None` if there is none.
    fn drive(&mut self, members: &[usize], recipe: &Recipe) -> Option<()> {
        let driver = self.model.operations[members[0]].driver?;
        members.iter().all(|&at| self.model.operations[at].driver == Some(driver)).then_some(())?;
        let ([lower, upper], mark, flaws) = (self.watch.implied(driver), self.mark(), self.flawed.len());
        for step in 0..=upper - lower {
            let value = if self.model.slopes[driver.index()] < 0.0 { upper - step } else { lower + step };
            let fits = self.watch.fix(driver, value)
                && members.iter().all(|&at| self.place(at, recipe) && self.flawed.len() == flaws);
            if fits && self.review(mark) {
                return Some(());
            }
            self.undo(mark);
            members.iter().for_each(|&at| self.releases[at] = [-FAR; 2]);
        }
        None
    }

    /// The members of a block by their ranks, as far as the forward lags allow.
    fn sorted(&mut self, members: &[usize]) -> Vec<usize> {
        for &at in members.iter().rev() {
            let later = self.blocks.forward[at].iter().map(|&(next, _)| self.ranks[next]);
            self.ranks[at] = later.fold(self.ranks[at], usize::min);
        }
        let mut sorted = members.to_vec();
        sorted.sort_by_key(|&at| self.ranks[at]);
        sorted
    }

    /// Whether what was placed since a mark keeps its lags, spans and `prev`s. If not, notes how to do better.
    fn review(&mut self, mark: Mark) -> bool {
        let (model, mut is_fine) = (self.model, true);
        let Self { log, times, releases, presence, timelines, .. } = self;
        let mut delay = |at: usize, side: usize, until: Time| {
            let is_early = times[at].is_some_and(|times| times[side] < until);
            releases[at][side] = if is_early { releases[at][side].max(until).min(FAR) } else { releases[at][side] };
            is_early
        };
        for entry in &log[mark.0..] {
            let &Entry::Placed(at) = entry else { continue };
            let (operation, Some(own)) = (&model.operations[at], times[at]) else { continue };
            for &Lag { other, from, to, gap } in &operation.after {
                is_fine &= !delay(other, to, own[from] + gap);
            }
            let present = operation.spanned.iter().filter_map(|&member| Some((times[member]?, member)));
            match (present.clone().map(|it| it.0[START]).min(), present.max_by_key(|it| it.0[END])) {
                (Some(first), Some((_, last))) => is_fine &= !(delay(at, START, first) || delay(last, END, own[END])),
                _ if operation.spanned.is_empty() => {}
                _ if operation.flag.is_some() && presence[at].is_none() => {
                    (presence[at], is_fine) = (Some(false), false)
                }
                _ => {
                    let willing = operation.spanned.iter().find(|&&member| presence[member].is_none());
                    willing.into_iter().for_each(|&member| presence[member] = Some(true));
                    is_fine = false;
                }
            }
            for &(number, seat) in &operation.seats {
                let machine = &model.machines[number];
                let follower = machine.followers[seat].and_then(|it| Some((it, times[machine.operations[it]?]?)));
                let previous = follower.and_then(|(member, times)| timelines[number].before(member, times[END]));
                if let Some(intruder) = previous.filter(|slot| slot.member != seat) {
                    is_fine &= !delay(at, START, intruder.times[END]);
                }
            }
        }
        is_fine
    }

    /// The value of a term, once the variables in it have been given theirs.
    pub(super) fn settle(&mut self, term: TermId, recipe: &Recipe) -> Time {
        let terms = self.model.terms;
        if let Some(value) = terms.as_constant(term) {
            return time(value);
        }
        terms.variables_of(&[term]).into_iter().for_each(|variable| self.decide(variable, None, recipe));
        time(terms.values_of(&[term], &self.watch.point, TOLERANCE)[0])
    }

    /// Gives an open variable the nearest value to the wished one, or to the cheapest, that the watch allows.
    fn decide(&mut self, variable: VarId, wish: Option<Time>, recipe: &Recipe) {
        if let Some(value) = self.watch.bounds(variable).fixed() {
            self.watch.point[variable.index()] = value;
            return;
        }
        let ([lower, upper], slope) = (self.watch.implied(variable), self.model.slopes[variable.index()]);
        let cheapest = if slope == 0.0 { 0 } else { -time(slope.signum()) * FAR };
        let wish = wish.or(recipe.wishes.get(&variable).copied()).unwrap_or(cheapest).min(upper).max(lower);
        if self.watch.fix_first(variable, wish, 1).or_else(|| self.watch.fix_first(variable, wish - 1, -1)).is_none() {
            let own = self.watch.bounds(variable);
            self.watch.force(variable, wish.min(time(own.upper)).max(time(own.lower)));
        }
    }

    /// Gives a term the value that it must have, if it is a variable.
    pub(super) fn impose(&mut self, term: TermId, value: Time) {
        if let Some(variable) = self.model.terms.as_variable(term) {
            let own = self.watch.bounds(variable);
            self.watch.force(variable, value.min(time(own.upper)).max(time(own.lower)));
        }
    }

    /// Gives their values to the variables that follow from the placements, and then to the rest.
    fn complete(&mut self, recipe: &Recipe) {
        let model = self.model;
        for (operation, _) in model.operations.iter().zip(&self.times).filter(|it| it.1.is_none()) {
            for (variable, time) in operation.times.into_iter().zip(operation.earliest) {
                variable.iter().for_each(|variable| self.watch.point[variable.index()] = time as f64);
            }
        }
        for (sequence, operations) in &model.sequences {
            let moment = |at: usize| operations[at].and_then(|at| Some((self.times[at]?, self.serials[at])));
            let mut keys: Vec<_> =
                sequence.keys.iter().enumerate().filter_map(|(at, &key)| Some((moment(at), key?))).collect();
            keys.sort_unstable();
            keys.into_iter().zip(0..).for_each(|((_, key), rank)| self.impose(key, rank));
        }
        for (segment, operation) in
            model.functions.iter().flat_map(|(it, operations)| it.segments.iter().zip(operations))
        {
            let stretch = [segment.covers.start, segment.covers.end].map(|it| time(model.bounds[it.index()].lower));
            let [start, end] = operation.and_then(|at| self.times[at]).unwrap_or(stretch);
            self.impose(segment.start, start);
            self.impose(segment.end, end);
        }
        self.tighten_bounds(recipe);
        let wholes = self.watch.wholes.clone();
        let values = model.terms.values_of(&wholes, &self.watch.point, TOLERANCE);
        wholes.into_iter().zip(values).for_each(|(term, value)| self.watch.reveal(term, value));
        model.free.iter().for_each(|&variable| self.decide(variable, None, recipe));
    }

    /// Makes each variable that bounds stocks as tight as their levels allow, unless the cost wants it loose.
    fn tighten_bounds(&mut self, recipe: &Recipe) {
        let (model, mut wishes) = (self.model, BTreeMap::new());
        for (number, stock) in model.stocks.iter().enumerate() {
            for &(stretch, bound, _) in &stock.ceilings {
                let Some(variable) = model.terms.as_variable(bound) else { continue };
                let may_tighten = model.slopes[variable.index()] * stock.sign as f64 >= 0.0;
                let spare = if may_tighten { self.profiles[number].least(stretch).clamp(0, FAR) } else { 0 };
                let tightest = self.loosest(bound, stock.sign, recipe) - stock.sign * spare;
                let wish = wishes.entry(variable).or_insert(tightest);
                *wish = stock.sign * (stock.sign * *wish).max(stock.sign * tightest);
            }
        }
        wishes.into_iter().for_each(|(variable, wish)| self.decide(variable, Some(wish), recipe));
    }

    fn score(&mut self) -> Score {
        let (terms, mut orders) = (self.model.terms, Orders::default());
        for &id in &self.scored {
            let value = |operand: TermId| self.values[operand.index()];
            self.values[id.index()] = terms.value_among(id, value, &self.watch.point, 0.0, &mut orders);
        }
        self.watch.work += 4 * self.scored.len() as u64;
        let broken = self.model.checked.iter().filter(|fact| self.values[fact.index()] == 0.0).count();
        let excess = self.log.iter().map(|entry| if let Entry::Flaw(excess) = entry { *excess as f64 } else { 0.0 });
        let cost = self.task.goal.map_or(0.0, |goal| goal.sign * self.values[goal.term.index()]);
        Score { misses: (broken + self.flawed.len()) as u64, excess: excess.sum(), cost }
    }
}
