//! Annealing on cost tables: each decision in turn draws a value, with odds that fall with its cost (a heat bath). What
//! a round ends with is crossed with the best so far, and neighbourhoods of growing size are then solved exactly
//! (variable-neighbourhood search: Loudni and Boizumault 2003).

use fastrand::Rng;

use super::exact::Exact;
use super::network::{Network, State};
use crate::solve::worker::Worker;

/// The sweeps of the first round, how their number grows, and where it stops growing.
const FIRST_ROUND: f64 = 50.0;
const GROWTH: f64 = 1.25;
const LONGEST_ROUND: f64 = 1500.0;
/// The first temperature as a share of the mean price, and the last as a share of the least.
const WARMTH: [f64; 2] = [0.8, 0.2];
/// The most sweeps of a quench, and its least first temperature as a share of the usual one.
const QUENCH: [f64; 2] = [30.0, 0.05];
/// Quenches get so many times the work of long rounds.
const QUENCHING: f64 = 4.0;
/// A value that costs so many temperatures more than the cheapest is never drawn.
const REACH: f32 = 12.0;
/// The odds are tabulated in so many steps.
const STEPS: usize = 256;
/// How many good states are kept to be crossed.
const POOL: usize = 10;
/// The sizes of the neighbourhoods, and the most work on one.
const SIZES: [usize; 2] = [3, 9];
const REPAIR: u64 = 100_000;

/// Constraints beside the tables.
pub(super) trait Rest {
    fn matters(&self, decision: usize) -> bool;

    /// Gives a decision a value, and tells by how much they are missed and how many steps that took.
    fn misses_with(&mut self, changes: &[(usize, usize)]) -> (f64, u64);
}

pub(super) struct Annealer<'a> {
    network: &'a Network<'a>,
    rest: Option<&'a mut dyn Rest>,
    state: State,
    misses: f64,
    /// The best of this round, and those of the earlier rounds with the best first. All meet the rest.
    record: Option<(i64, Vec<usize>)>,
    pool: Vec<(i64, Vec<usize>)>,
    temperatures: [f64; 2],
    /// The sweeps of this round so far, and in all.
    round: [f64; 2],
    /// The first temperature of this round, and the length that is due for a long one.
    heat: f64,
    longest: f64,
    /// The sweeps that short rounds may take before the next long one.
    credit: f64,
    odds: Vec<f32>,
    work: u64,
}

impl<'a> Annealer<'a> {
    pub fn new(network: &'a Network, rest: Option<&'a mut dyn Rest>, values: Vec<usize>) -> Self {
        let (count, sum, least) = network.prices().fold((0.0, 0.0, network.costs.forbidden), |all, price| {
            (all.0 + 1.0, all.1 + f64::from(price), all.2.min(price))
        });
        let mean = if count > 0.0 { sum / count } else { f64::from(least) };
        let temperatures = [WARMTH[0] * mean, WARMTH[1] * f64::from(least)];
        let odds =
            (0..=STEPS).map(|step| (-REACH * step as f32 / STEPS as f32).exp() * f32::from(step < STEPS)).collect();
        let (state, round) = (State::new(network, values.clone()), [0.0, FIRST_ROUND]);
        let mut annealer = Self {
            network,
            rest,
            state,
            misses: 0.0,
            record: None,
            pool: Vec::new(),
            temperatures,
            round,
            heat: temperatures[0],
            longest: FIRST_ROUND,
            credit: 0.0,
            odds,
            work: 0,
        };
        annealer.go_to(&values);
        annealer
    }

    /// The least total so far, with its values.
    pub fn best(&self) -> Option<&(i64, Vec<usize>)> {
        self.pool.first().into_iter().chain(&self.record).min_by_key(|it| it.0)
    }

    /// Moves to some values, and notes them if they are the best of the round.
    pub fn go_to(&mut self, values: &[usize]) {
        let changes: Vec<(usize, usize)> = values.iter().copied().enumerate().collect();
        for &(decision, value) in &changes {
            self.work +=
                if self.state.values[decision] == value { 1 } else { self.state.set(self.network, decision, value) };
        }
        self.misses = self.rest.as_mut().map_or(0.0, |rest| rest.misses_with(&changes).0);
        self.note();
    }

    fn note(&mut self) {
        let State { total, values, .. } = &self.state;
        if self.misses == 0.0 && self.record.as_ref().is_none_or(|record| *total < record.0) {
            self.work += values.len() as u64 / 8;
            self.record = Some((*total, values.clone()));
        }
    }

    /// Searches until the worker has spent `until`.
    pub fn search(&mut self, until: u64, rng: &mut Rng, worker: &mut Worker) {
        let mut sums = Vec::new();
        while worker.spend(std::mem::take(&mut self.work) + 50) && worker.spent() < until {
            let (hot, cold) = (self.heat, self.temperatures[1].min(self.heat));
            let temperature = hot * (cold / hot).powf(self.round[0] / self.round[1]);
            (0..self.network.len()).for_each(|decision| self.draw(decision, temperature, &mut sums, rng));
            self.note();
            self.round[0] += 1.0;
            if self.round[0] > self.round[1] {
                self.end_round(rng, worker);
                self.begin_round(rng);
            }
        }
    }

    #[inline]
    fn draw(&mut self, decision: usize, temperature: f64, sums: &mut Vec<(f32, usize)>, rng: &mut Rng) {
        let (field, old) = (&self.state.fields[decision], self.state.values[decision]);
        let (least, scale) = (field.iter().copied().min().unwrap_or(0), STEPS as f32 / (REACH * temperature as f32));
        let (most, mut sum) = (least.saturating_add((REACH * temperature as f32) as i32), 0.0);
        sums.clear();
        for (value, &cost) in field.iter().enumerate().filter(|it| *it.1 <= most) {
            sum += self.odds[((cost.wrapping_sub(least) as f32 * scale) as usize).min(STEPS)];
            sums.push((sum, value));
        }
        self.work += 5 + (field.len() / 6 + sums.len()) as u64;
        let drawn = rng.f32() * sum;
        let mut value = sums.iter().find(|it| it.0 > drawn).map_or(old, |it| it.1);
        if let Some(rest) = self.rest.as_mut().filter(|rest| rest.matters(decision)) {
            // While something is missed, any value may be the way out.
            let is_blind = self.misses > 0.0 && rng.bool();
            value = if is_blind { rng.usize(..field.len()) } else { value };
            if value == old {
                return;
            }
            let (misses, work) = rest.misses_with(&[(decision, value)]);
            let rise = if is_blind { f64::from(field[value]) - f64::from(field[old]) } else { 0.0 };
            let rise = rise + (misses - self.misses) * 8.0 * self.temperatures[0];
            self.work += work;
            if rise > -temperature * rng.f64().ln() {
                self.work += rest.misses_with(&[(decision, old)]).1;
                return;
            }
            self.misses = misses;
        }
        if value != old {
            self.work += self.state.set(self.network, decision, value);
            if self.state.total < self.pool.first().map_or(i64::MIN, |best| best.0) {
                self.note();
            }
        }
    }

    /// Slow cooling ends in the widest valley, which need not be the deepest. So long rounds take turns with quenches.
    fn begin_round(&mut self, rng: &mut Rng) {
        if self.credit <= 0.0 {
            self.longest = (GROWTH * self.longest).min(LONGEST_ROUND);
            (self.round, self.heat, self.credit) =
                ([0.0, self.longest], self.temperatures[0], QUENCHING * self.longest);
            return;
        }
        let values: Vec<usize> =
            (0..self.network.len()).map(|decision| rng.usize(..self.network.size(decision))).collect();
        self.go_to(&values);
        (self.round, self.heat) =
            ([0.0, QUENCH[0].powf(rng.f64()) + 3.0], self.temperatures[0] * QUENCH[1].powf(rng.f64()));
        self.credit -= self.round[1] + 100.0;
    }

    fn end_round(&mut self, rng: &mut Rng, worker: &mut Worker) {
        let Some((_, values)) = self.record.clone() else { return };
        self.go_to(&values);
        self.repair(rng, worker);
        // It is crossed with a member of the pool, whose place it takes, so that the members stay unlike one another.
        let mate = (self.pool.len() >= POOL).then(|| rng.usize(1..self.pool.len()));
        if let Some(mate) = mate {
            let other = self.pool[rng.usize(..self.pool.len())].1.clone();
            self.cross(&self.pool[mate].1.clone(), worker);
            if rng.u8(..3) == 0 {
                self.cross(&other, worker);
            }
        }
        let own = self.record.clone();
        if let Some((_, best)) = self.pool.first().cloned() {
            self.cross(&best, worker);
        }
        let is_new = |pool: &[(i64, Vec<usize>)], total: i64| pool.iter().all(|known| known.0 != total);
        match (own.filter(|own| is_new(&self.pool, own.0)), mate) {
            (Some(own), Some(mate)) if own.0 < self.pool[mate].0 => self.pool[mate] = own,
            (Some(own), None) => self.pool.push(own),
            _ => {}
        }
        self.pool.sort_by_key(|member| member.0);
        if let Some((best, record)) = self.pool.first_mut().zip(self.record.take()).filter(|it| it.1.0 < it.0.0) {
            *best = record;
        }
    }

    /// Takes the best of some values for some decisions, if that is better and meets the rest.
    fn improve(&mut self, free: Vec<(usize, Vec<usize>)>, steps: u64, worker: &mut Worker) -> bool {
        let Some(better) = Exact::solve(self.network, &self.state, free, self.state.total, steps, worker).best else {
            return false;
        };
        let before = self.state.values.clone();
        self.go_to(&better);
        let is_kept = self.misses == 0.0;
        if !is_kept {
            self.go_to(&before);
        }
        is_kept
    }

    /// Gives each decision its own value or that of another state, whichever mix is best (Kolen 2007).
    fn cross(&mut self, mate: &[usize], worker: &mut Worker) {
        let mut differs: Vec<bool> = self.state.values.iter().zip(mate).map(|(own, other)| own != other).collect();
        for first in 0..mate.len() {
            let (mut part, mut done) = (Vec::from_iter(std::mem::take(&mut differs[first]).then_some(first)), 0);
            while let Some(&decision) = part.get(done) {
                let (own, other) = (self.state.values[decision], mate[decision]);
                for edge in &self.network.edges[decision] {
                    // Two are tied only if the table between them does not fall apart into a cost for each.
                    let step = |value| {
                        i64::from(edge.row(value)[mate[edge.other]])
                            - i64::from(edge.row(value)[self.state.values[edge.other]])
                    };
                    part.extend(
                        (step(own) != step(other) && std::mem::take(&mut differs[edge.other])).then_some(edge.other),
                    );
                }
                done += 1;
            }
            let both = |decision: usize| [self.state.values[decision], mate[decision]];
            let free: Vec<_> = part
                .into_iter()
                .map(|it| (it, vec![both(it)[0].min(both(it)[1]), both(it)[0].max(both(it)[1])]))
                .collect();
            if !free.is_empty() && worker.spend(mate.len() as u64 / 4) {
                self.improve(free, 10 * REPAIR, worker);
            }
        }
    }

    /// Solves neighbourhoods around decisions that cost something, and grows them while that is in vain.
    fn repair(&mut self, rng: &mut Rng, worker: &mut Worker) {
        let (network, mut size) = (self.network, SIZES[0]);
        while size <= SIZES[1] && worker.spend(network.len() as u64) {
            let State { fields, values, .. } = &self.state;
            let costly: Vec<usize> = (0..network.len()).filter(|&it| fields[it][values[it]] > 0).collect();
            let mut part = Vec::from_iter(rng.choice(costly));
            for _ in 0..4 * size {
                let next =
                    rng.choice(&part).and_then(|&member| rng.choice(&network.edges[member])).map(|edge| edge.other);
                part.extend(next.filter(|next| part.len() < size && !part.contains(next)));
            }
            let free = part.into_iter().map(|decision| (decision, (0..network.size(decision)).collect())).collect();
            size = if self.improve(free, REPAIR, worker) { SIZES[0] } else { size + 1 };
        }
    }
}
