//! Chooses the next decision: by the conflicts that a variable was in, or by what it does to the relaxation.

use std::collections::BinaryHeap;

use super::ladder::{LARGEST, Lit, NONE};
use super::search::Search;
use crate::judge::proof::Side;

/// A value that is closer than this to a whole number is taken for it.
const WHOLE: f64 = 1e-6;
/// An integer with more values than this is branched on only where no clause is broken.
const WIDE: i64 = 200;

pub(super) struct Branching {
    /// By variable, as are the next three.
    activity: Vec<f64>,
    /// The bound that a conflict last needed.
    wanted: Vec<Option<Lit>>,
    /// Whether it was last bounded from below.
    went_up: Vec<bool>,
    /// Its activity when it last went into the heap, if it is there.
    listed: Vec<Option<u64>>,
    heap: BinaryHeap<(u64, usize)>,
    increment: f64,
    /// By side: the total rise of the objective for each unit that a decision has moved it, and how many did.
    gains: Vec<(f64, f64)>,
    /// The last decision on a fraction: its side, how far it moves, and the objective before it.
    trial: Option<(Side, f64, f64)>,
}

impl Branching {
    pub fn new(count: usize) -> Branching {
        Branching {
            activity: vec![0.0; count],
            wanted: vec![None; count],
            went_up: vec![true; count],
            listed: vec![Some(0); count],
            heap: (0..count).map(|var| (0, var)).collect(),
            increment: 1.0,
            gains: vec![(0.0, 0.0); 2 * count],
            trial: None,
        }
    }

    fn list(&mut self, var: usize) {
        // Floats that are not negative have the order of their bits.
        let key = self.activity[var].to_bits();
        if self.listed[var].replace(key) != Some(key) {
            self.heap.push((key, var));
        }
    }

    pub fn release(&mut self, lit: Lit) {
        self.went_up[lit.var()] = lit.side.is_multiple_of(2);
        self.list(lit.var());
    }

    pub fn bump(&mut self, lit: Lit) {
        self.activity[lit.var()] += self.increment;
        self.wanted[lit.var()] = Some(lit);
    }

    pub fn fade(&mut self) {
        self.trial = None;
        self.increment *= 1.05;
        if self.increment > 1e100 || self.heap.len() > 8 * self.activity.len() {
            let scale = std::mem::replace(&mut self.increment, 1.0);
            self.activity.iter_mut().for_each(|activity| *activity /= scale);
            self.heap.clear();
            self.listed.fill(None);
            (0..self.activity.len()).for_each(|var| self.list(var));
        }
    }

    /// Hears of the objective after a decision.
    pub fn observe(&mut self, objective: Option<f64>) {
        if let (Some((side, distance, before)), Some(objective)) = (self.trial.take(), objective) {
            let (total, count) = self.gains[side as usize];
            self.gains[side as usize] = (total + (objective - before).max(0.0) / distance, count + 1.0);
        }
    }
}

impl Search<'_, '_> {
    fn is_open(&self, lit: Lit) -> bool {
        !self.is_true(lit) && !self.is_true(!lit)
    }

    fn width(&self, var: usize) -> i64 {
        (-self.lower[2 * var]).saturating_sub(self.lower[2 * var + 1])
    }

    pub fn most_active(&mut self) -> Option<Lit> {
        while let Some((key, var)) = self.branching.heap.pop() {
            self.effort.spend(20);
            if self.branching.listed[var] != Some(key) {
                continue;
            }
            self.branching.listed[var] = None;
            let (width, side) = (self.width(var), 2 * var as Side);
            let middle =
                (width > 0 && width <= WIDE).then(|| Lit { side, value: self.lower[2 * var] + (width + 1) / 2 });
            if let Some(lit) = self.branching.wanted[var].filter(|&lit| self.is_open(lit)).or(middle) {
                self.branching.list(var);
                return Some(if (lit.side == side) == self.branching.went_up[var] { lit } else { !lit });
            }
        }
        None
    }

    /// A step towards fixing some variable, at its value in the relaxation if there is one.
    pub fn any_open(&mut self) -> Option<Lit> {
        self.effort.spend(self.lower.len());
        let var = (0..self.lower.len() / 2).filter(|&var| !self.is_fixed(var)).min_by_key(|&var| self.width(var))?;
        let (side, low, high) = (2 * var as Side, self.lower[2 * var], -self.lower[2 * var + 1]);
        let value = match &self.simplex {
            Some(simplex) if !self.log.ladders.has_rungs(side) => simplex.value(var).round() as i64,
            _ if low == NONE => 0,
            _ => low,
        };
        let value = value.clamp(-LARGEST / 2, LARGEST / 2).clamp(low, high);
        Some(if value > low { Lit { side, value } } else { Lit { side: side + 1, value: -value } })
    }

    /// A decision that the solution of the relaxation does not meet.
    pub fn against_relaxation(&mut self) -> Option<Lit> {
        self.fraction(WIDE).or_else(|| self.broken_clause()).or_else(|| self.fraction(i64::MAX))
    }

    /// Goes by what such decisions have gained so far, and by the least that this one must (Driebeek 1966).
    fn fraction(&mut self, widest: i64) -> Option<Lit> {
        let (simplex, branching) = (self.simplex.as_ref()?, &self.branching);
        let tried = branching.gains.iter().filter(|gain| gain.1 > 0.0);
        let (total, count) = tried.fold((0.0, 1e-9), |(total, count), gain| (total + gain.0 / gain.1, count + 1.0));
        let room = self.cutoff().zip(simplex.objective()).map_or(1.0, |(most, now)| (most - now).max(1e-9));
        let (mut best, mut work) = (None, 2 * self.lower.len());
        for var in (0..self.lower.len() / 2).filter(|&var| !self.log.ladders.has_rungs(2 * var as Side)) {
            let (value, side) = (simplex.value(var), 2 * var as Side);
            let (part, up) = (value - value.floor(), Lit { side, value: value.ceil().clamp(-1e17, 1e17) as i64 });
            if part.min(1.0 - part) < WHOLE || self.width(var) > widest || !self.is_open(up) {
                continue;
            }
            let [down_rate, up_rate] = simplex.penalties(var);
            let gain = |side: Side, least: f64, distance: f64| {
                let (own, times) = branching.gains[side as usize];
                let usual = if times > 0.0 { own / times } else { total / count };
                (usual.max(least) * distance / room).clamp(1e-4, 1.0)
            };
            let (down_gain, up_gain) = (gain(side + 1, down_rate, part), gain(side, up_rate, 1.0 - part));
            let busy = 1.0 + 0.1 * branching.activity[var] / branching.increment + 0.1 * part.min(1.0 - part);
            let choice = if up_gain >= down_gain { (up, 1.0 - part) } else { (!up, part) };
            best = best
                .filter(|best: &(f64, _)| best.0 >= down_gain * up_gain * busy)
                .or(Some((down_gain * up_gain * busy, choice)));
            work += simplex.width();
        }
        self.effort.spend(work);
        let (lit, distance) = best?.1;
        self.branching.trial = simplex.objective().map(|objective| (lit.side, distance, objective));
        Some(lit)
    }

    fn broken_clause(&mut self) -> Option<Lit> {
        let simplex = self.simplex.as_ref()?;
        self.effort.spend(8 * self.facts);
        let miss = |lit: Lit| self.near(lit) - simplex.value(lit.var()) * if lit.side % 2 == 1 { -1.0 } else { 1.0 };
        let broken = self.clauses[..self.facts].iter().filter(|clause| clause.lits.iter().all(|&lit| miss(lit) > 1e-7));
        let lits = broken.flat_map(|clause| &clause.lits).copied().filter(|&lit| self.is_open(lit));
        let rank = |lit: &Lit| self.branching.activity[lit.var()];
        lits.max_by(|a, b| rank(a).total_cmp(&rank(b)))
    }
}
