//! Jobs that keep one order on all machines: a few are taken out and put back where they do best (iterated greedy:
//! Ruiz and Stützle 2007). All the places for a job are priced in one pass (Taillard 1990).

use super::{Method, Mode};
use crate::solve::engines::search::dispatch::Search;
use crate::solve::engines::search::dispatch::blocks::Blocks;
use crate::solve::engines::search::dispatch::model::{Model, Time};
use crate::solve::worker::Worker;

/// How many jobs are taken out at a time.
const REMOVED: usize = 4;
/// The temperature, as a share of the mean length of an operation.
const WARMTH: f64 = 0.04;

/// An operation of a job.
struct Step {
    mode: Mode,
    machine: usize,
    /// From its start to that of the job's next step.
    lag: Time,
}

pub(super) struct Flow<'a> {
    model: &'a Model<'a>,
    jobs: Vec<Vec<Step>>,
    order: Vec<usize>,
    /// The makespan of that order, and the least so far.
    span: Time,
    best: Time,
    temperature: f64,
    /// By place and machine: when the jobs before it leave the machine, and how long those from there on need.
    heads: Vec<Time>,
    tails: Vec<Time>,
    work: u64,
}

impl<'a> Flow<'a> {
    /// `None` unless each activity is present, and has one machine.
    pub fn new(model: &'a Model, blocks: &Blocks, modes: &[Vec<Mode>]) -> Option<Self> {
        let mut jobs: Vec<Vec<Step>> = model.operations.iter().map(|_| Vec::new()).collect();
        for modes in modes {
            let (&[mode], None) = (&modes[..], model.operations[modes[0].activity].flag) else { return None };
            let job = &mut jobs[blocks.leaders[mode.activity]];
            if let Some(last) = job.last_mut() {
                let lags = blocks.forward[last.mode.activity].iter().filter(|lag| lag.0 == mode.activity);
                last.lag = lags.map(|lag| lag.1).max()?;
            }
            job.push(Step { mode, machine: mode.seat?.0, lag: 0 });
        }
        jobs.retain(|job| !job.is_empty());
        let total: f64 = modes.iter().map(|modes| modes[0].length as f64).sum();
        let (order, heads, tails, span, best, work) = Default::default();
        let temperature = WARMTH * total / modes.len() as f64;
        (total < 1e15).then_some(Self { model, jobs, order, span, best, temperature, heads, tails, work })
    }

    /// Puts a job where the makespan is least, and gives that.
    fn insert(&mut self, job: usize) -> Time {
        let (width, count) = (self.model.machines.len(), self.order.len());
        self.heads.resize((count + 1) * width, 0);
        self.tails.resize((count + 1) * width, 0);
        self.tails[count * width..].fill(0);
        for (place, &other) in self.order.iter().enumerate() {
            self.heads.copy_within(place * width..(place + 1) * width, (place + 1) * width);
            let (free, mut ready) = (&mut self.heads[(place + 1) * width..], 0);
            for step in &self.jobs[other] {
                let start = free[step.machine].max(ready).max(step.mode.window[0]);
                (free[step.machine], ready) = (start + step.mode.length, start + step.lag);
            }
        }
        for (place, &other) in self.order.iter().enumerate().rev() {
            self.tails.copy_within((place + 1) * width..(place + 2) * width, place * width);
            let (needed, mut rest) = (&mut self.tails[place * width..], 0);
            for step in self.jobs[other].iter().rev() {
                rest = (needed[step.machine] + step.mode.length).max(rest + step.lag);
                needed[step.machine] = rest;
            }
        }
        self.work += (3 * count * width) as u64 + 20;
        let span = |place: usize| {
            let (free, needed) = (&self.heads[place * width..], &self.tails[place * width..]);
            let ends = self.jobs[job].iter().scan(0, |ready, step| {
                let start = free[step.machine].max(*ready).max(step.mode.window[0]);
                *ready = start + step.lag;
                Some(start + step.mode.length + needed[step.machine])
            });
            (ends.fold(0, Time::max), place)
        };
        let (span, place) = (0..=count).map(span).min().unwrap_or_default();
        self.order.insert(place, job);
        span
    }

    /// Moves each job to its best place, for as long as that helps.
    fn descend(&mut self, mut span: Time, search: &mut Search, worker: &mut Worker) -> Time {
        let (mut jobs, mut in_vain) = (self.order.clone(), 0);
        search.rng.shuffle(&mut jobs);
        for &job in jobs.iter().cycle() {
            self.order.retain(|&other| other != job);
            let new = self.insert(job);
            (in_vain, span) = (if new < span { 0 } else { in_vain + 1 }, new);
            if in_vain >= jobs.len() || !worker.spend(std::mem::take(&mut self.work)) {
                break;
            }
        }
        span
    }
}

impl Method for Flow<'_> {
    fn load(&mut self, point: &[f64]) {
        self.order = (0..self.jobs.len()).collect();
        self.order.sort_by_key(|&job| self.model.operations[self.jobs[job][0].mode.activity].start_at(point));
        (self.span, self.best) = (Time::MAX, Time::MAX);
    }

    fn spell(&mut self, search: &mut Search, until: u64, worker: &mut Worker) -> bool {
        let mut has_improved = false;
        while worker.spend(0) && worker.spent() < until {
            let before = self.order.clone();
            let removed: Vec<usize> = (0..REMOVED.min(before.len()))
                .map(|_| self.order.remove(search.rng.usize(..self.order.len())))
                .collect();
            let span = removed.into_iter().fold(0, |_, job| self.insert(job));
            let span = self.descend(span, search, worker);
            if span < self.best {
                let modes = self.order.iter().flat_map(|&job| self.jobs[job].iter().map(|step| step.mode));
                has_improved |= search.judge_order(modes, worker).is_some_and(|verdict| verdict.1);
                self.best = span;
            }
            match span as f64 <= self.span as f64 - self.temperature * search.rng.f64().ln() {
                true => self.span = span,
                false => self.order = before,
            }
        }
        has_improved
    }
}
