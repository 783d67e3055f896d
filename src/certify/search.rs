//! A search that learns clauses on bounds (Ohrimenko, Stuckey and Codish 2009), and logs how each follows. It takes
//! turns with and without the linear relaxation, and each turn keeps what the others have learnt.

use super::branching::Branching;
use super::farkas::{self, Sum};
use super::ladder::{LARGEST, Ladders, Lit, NONE};
use super::log::{Log, Why};
use super::root::Root;
use super::simplex::{End, Simplex};
use super::{Effort, Found};
use crate::judge::proof::{Bound, ClauseId, Number, Side, Var, side_of};

/// The steps of the first turn.
const FIRST_TURN: u64 = 100_000;
/// The search gives up when its log takes this many bytes.
const LARGEST_LOG: usize = 1 << 30;
/// What stands for a strict bound on a real in the relaxation.
const STRICTLY: f64 = 1e-6;
pub(super) const NOWHERE: u32 = u32::MAX;

/// Why a bound holds.
#[derive(Clone, Copy)]
pub(super) enum Cause {
    Decision,
    /// A position in [`Search::clauses`].
    Clause(u32),
    Definition(Side),
    /// A position in [`Search::premises`], and in the log's sums.
    Sum(u32),
}

/// A rise of a bound.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub lit: Lit,
    pub before: i64,
    /// The position of the side's last rise before this.
    pub previous: u32,
    pub level: u32,
    pub cause: Cause,
}

pub(super) struct Clause {
    pub id: ClauseId,
    /// The first two are watched. A clause that was dropped has none.
    pub lits: Vec<Lit>,
    /// How many levels it had when it was learnt; 0 for a fact.
    pub spread: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Watch {
    pub clause: u32,
    /// The bound at which the watched literal is false.
    pub at: i64,
    /// Another literal of the clause.
    pub other: Lit,
}

pub(super) struct Search<'a, 'e> {
    pub log: Log<'a>,
    pub effort: &'e mut Effort,
    /// By side, as are the next five.
    pub lower: Vec<i64>,
    /// The bounds that rest on no decision.
    pub root: Vec<i64>,
    pub latest: Vec<u32>,
    pub watches: Vec<Vec<Watch>>,
    /// For a defined integer, weights of sides that add up to zero. The last side is its own.
    pub rows: Vec<Box<[(Side, i64)]>>,
    /// The rows that have the side.
    pub rows_with: Vec<Vec<Side>>,
    pub clauses: Vec<Clause>,
    /// How many of the clauses are facts.
    pub facts: usize,
    /// The bounds that each sum rests on.
    pub premises: Vec<Box<[Lit]>>,
    pub trail: Vec<Entry>,
    /// Where each level starts.
    pub levels: Vec<usize>,
    /// How much of the trail has been propagated.
    pub head: usize,
    pub queue: std::collections::VecDeque<Side>,
    pub is_queued: Vec<bool>,
    /// Whether the last propagation was cut short, as bounds kept creeping.
    pub has_crept: bool,
    /// By position in the trail, what the conflict in hand needs of it.
    pub needs: Vec<i64>,
    /// By side, the position in the trail of its literal in the clause being learnt.
    pub kept: Vec<u32>,
    pub branching: Branching,
    pub simplex: Option<Simplex>,
    conflicts: u64,
    /// How many clauses there may be before half of the learnt ones are dropped.
    room: usize,
}

/// Why a search is over.
pub(super) enum Ending {
    Refuted,
    /// Every variable has a value, and nothing is in conflict.
    Fixed,
    Tired,
}

/// What the relaxation says.
enum Relaxed {
    Conflict(Cause),
    Narrowed,
    Solved,
    Nothing,
}

impl<'a, 'e> Search<'a, 'e> {
    pub fn new(Root { mut log }: Root<'a>, effort: &'e mut Effort) -> Self {
        let facts =
            (0..).zip(&log.theory.facts).filter(|(_, it)| !it.literals.iter().any(|it| log.variables.imply(it)));
        let facts: Vec<_> = facts.collect();
        log.ladders = Ladders::new(&log.variables, facts.iter().flat_map(|(_, fact)| &fact.literals));
        let first = |(side, bound): (Side, &Option<Bound>)| {
            bound.as_ref().map_or(log.ladders.foot(side), |bound| log.ladders.below(side, bound).value)
        };
        let lower: Vec<i64> = (0..).zip(&log.variables.bounds).map(first).collect();
        let sides = lower.len();
        effort.spend(50 * (sides + facts.len()));
        let mut search = Search {
            root: lower.clone(),
            latest: vec![NOWHERE; sides],
            kept: vec![NOWHERE; sides],
            watches: vec![Vec::new(); sides],
            rows: vec![Box::default(); sides],
            rows_with: vec![Vec::new(); sides],
            is_queued: vec![false; sides],
            branching: Branching::new(sides / 2),
            clauses: Vec::new(),
            facts: 0,
            premises: Vec::new(),
            trail: Vec::new(),
            levels: Vec::new(),
            head: 0,
            queue: Default::default(),
            has_crept: false,
            needs: Vec::new(),
            simplex: None,
            conflicts: 0,
            room: facts.len() + 4000,
            log,
            effort,
            lower,
        };
        for (id, fact) in facts {
            let log = &search.log;
            let mut lits: Vec<Lit> =
                fact.literals.iter().map(|it| log.ladders.below(it.side, &log.variables.rounded(it))).collect();
            lits.sort_unstable();
            lits.dedup_by_key(|lit| lit.side);
            search.clauses.extend(lits.iter().all(|lit| lit.value != NONE).then_some(Clause { id, lits, spread: 0 }));
        }
        search.facts = search.clauses.len();
        (0..sides as Side).for_each(|side| search.add_row(side));
        search
    }

    fn add_row(&mut self, side: Side) {
        let (var, own) = (side as usize / 2, Lit { side: side ^ 1, value: self.lower[side as usize ^ 1] });
        let Some(sum) = self.log.variables.sums[var].as_ref().filter(|_| self.log.variables.whole[var]) else { return };
        let small = |(var, weight): &(Var, Number)| {
            Some((side_of(*var, weight) ^ (side % 2), weight.abs().as_int().filter(|&weight| weight < 1 << 40)?))
        };
        let terms = sum.iter().map(small).chain([Some((own.side, 1))]).collect::<Option<Box<[_]>>>();
        if let Some(terms) = terms.filter(|_| !self.is_fixed(var) || self.log.ladders.whole(own) != NONE) {
            terms.iter().for_each(|term| self.rows_with[term.0 as usize].push(side));
            (self.rows[side as usize], self.is_queued[side as usize]) = (terms, true);
            self.queue.push_back(side);
        }
    }

    pub fn is_true(&self, lit: Lit) -> bool {
        self.lower[lit.side as usize] >= lit.value
    }

    pub fn is_fixed(&self, var: usize) -> bool {
        self.lower[2 * var] >= -self.lower[2 * var + 1]
    }

    pub fn now(&self, side: Side) -> Lit {
        Lit { side, value: self.lower[side as usize] }
    }

    pub fn why(&self, cause: Cause) -> Why {
        match cause {
            Cause::Clause(at) => Why::Clause(self.clauses[at as usize].id),
            Cause::Definition(side) => Why::Definition(side),
            Cause::Sum(at) => Why::Sum(at),
            Cause::Decision => unreachable!("a decision is the first of its level, so it is never resolved"),
        }
    }

    /// Makes true a literal that is open. Without a decision, that is a lemma.
    pub fn raise(&mut self, lit: Lit, cause: Cause) {
        let (side, level) = (lit.side as usize, self.levels.len() as u32);
        self.trail.push(Entry { lit, before: self.lower[side], previous: self.latest[side], level, cause });
        self.lower[side] = lit.value;
        if level > 0 {
            self.latest[side] = self.trail.len() as u32 - 1;
        } else {
            self.root[side] = lit.value;
            self.log.add_packed(&[lit], &[(Lit::FALSE, self.why(cause))]);
        }
    }

    pub fn back_to(&mut self, level: usize) {
        let Some(&start) = self.levels.get(level) else { return };
        for entry in self.trail.drain(start..).rev() {
            (self.lower[entry.lit.side as usize], self.latest[entry.lit.side as usize]) =
                (entry.before, entry.previous);
            self.branching.release(entry.lit);
        }
        self.levels.truncate(level);
        self.head = start;
        self.queue.drain(..).for_each(|row| self.is_queued[row as usize] = false);
    }

    pub fn finish(self, ending: Ending) -> Found<'a> {
        match ending {
            Ending::Refuted => Found::Proof(Box::new(self.log)),
            Ending::Fixed => Found::Values((0..self.lower.len() / 2).map(|var| self.value(var)).collect()),
            Ending::Tired => Found::Nothing,
        }
    }

    /// Stops without an ending once the effort has spent `pause`, and can then be run again.
    pub fn run(&mut self, pause: u64) -> Option<Ending> {
        self.back_to(0);
        let has_reals = self.log.variables.whole.contains(&false);
        let (mut conflict, mut is_relaxing, mut turn) = (self.watch_all(), has_reals, FIRST_TURN);
        let (mut until, mut restarts, mut patience) = (self.effort.spent + turn, 1_u64, 0);
        loop {
            if let Some(cause) = conflict.take().or_else(|| self.propagate()) {
                self.conflicts += 1;
                self.learn(cause);
                if self.log.is_complete() {
                    return Some(Ending::Refuted);
                }
                continue;
            } else if self.effort.is_over() || self.log.size > LARGEST_LOG {
                return Some(Ending::Tired);
            } else if self.effort.spent > pause {
                return None;
            }
            let is_turn_over = self.effort.spent > until;
            if is_turn_over {
                (is_relaxing, turn) = (has_reals || !is_relaxing, if is_relaxing { 2 * turn } else { turn });
                until = self.effort.spent + turn;
            }
            if is_turn_over || (!is_relaxing && self.conflicts > patience) {
                restarts += 1;
                patience = self.conflicts + (32 << restarts.trailing_zeros());
                conflict = self.restart();
                continue;
            }
            let mut next = (!is_relaxing && !self.has_crept).then(|| self.most_active()).flatten();
            if next.is_none() {
                match self.relax(if is_relaxing { until } else { until.max(self.effort.spent + turn) }) {
                    Relaxed::Conflict(cause) => conflict = Some(cause),
                    Relaxed::Narrowed => continue,
                    Relaxed::Solved => next = self.against_relaxation(),
                    Relaxed::Nothing if self.effort.spent > until => continue,
                    Relaxed::Nothing => {}
                }
            }
            if conflict.is_none() {
                let Some(lit) = next.or_else(|| self.most_active()).or_else(|| self.any_open()) else {
                    return Some(Ending::Fixed);
                };
                self.levels.push(self.trail.len());
                self.raise(lit, Cause::Decision);
            }
        }
    }

    fn value(&self, var: usize) -> f64 {
        match &self.simplex {
            Some(simplex) if self.log.ladders.has_rungs(2 * var as Side) || !self.is_fixed(var) => simplex.value(var),
            _ => self.lower[2 * var] as f64,
        }
    }

    /// Takes back every decision. If there are many clauses, it drops the learnt ones that had most levels.
    fn restart(&mut self) -> Option<Cause> {
        self.back_to(0);
        if self.clauses.len() < self.room {
            return None;
        }
        let mut learnt = self.clauses.split_off(self.facts);
        learnt.reverse();
        learnt.sort_by_key(|clause| clause.spread);
        learnt.truncate(learnt.len() / 2);
        self.clauses.extend(learnt);
        self.room = self.room.max(self.clauses.len() + 2000) + 300;
        self.watch_all()
    }

    fn relax(&mut self, until: u64) -> Relaxed {
        let mut simplex = self.simplex.take().unwrap_or_else(|| {
            let cost = self.log.theory.gain.map(|side| side ^ 1).filter(|&side| side > 1);
            let is_idle = |side: Side| self.log.ladders.foot(side) == 0;
            let is_row =
                |var: usize| !is_idle(2 * var as Side + 1) || cost.is_some_and(|side| side as usize / 2 == var);
            Simplex::new(&self.log.variables, cost, is_row, |side| {
                self.near(Lit { side, value: self.root[side as usize] })
            })
        });
        simplex.bound(|side| self.near(self.now(side)));
        let mut relaxed = Relaxed::Nothing;
        for is_last in [false, true] {
            match simplex.solve(self.effort, until) {
                End::Stopped => {}
                End::Optimal => {
                    self.branching.observe(simplex.objective());
                    relaxed = if self.narrow(&simplex) { Relaxed::Narrowed } else { Relaxed::Solved };
                }
                End::Infeasible(floats) => {
                    self.branching.observe(self.cutoff());
                    if let Some(sum) =
                        self.sum(&floats, |lowest| *lowest > Bound { value: Number::ZERO, strict: false })
                    {
                        relaxed = Relaxed::Conflict(self.keep(sum));
                    } else if !is_last {
                        simplex.refresh(self.effort);
                        continue;
                    }
                }
            }
            break;
        }
        self.simplex = Some(simplex);
        relaxed
    }

    /// A bound as the relaxation takes it.
    pub fn near(&self, lit: Lit) -> f64 {
        match self.log.ladders.rung(lit) {
            Some(rung) if rung.exact.strict && Some(lit.side) != self.log.theory.gain => rung.near + STRICTLY,
            Some(rung) => rung.near,
            None if lit.value == NONE || self.log.ladders.has_rungs(lit.side) => f64::NEG_INFINITY,
            None => lit.value as f64,
        }
    }

    /// The most that the objective may cost.
    pub fn cutoff(&self) -> Option<f64> {
        self.log.theory.gain.map(|side| -self.near(self.now(side))).filter(|cutoff| cutoff.is_finite())
    }

    fn sum(&mut self, floats: &[(Var, f64)], is_enough: impl Fn(&Bound) -> bool) -> Option<Sum> {
        let bound = |side: Side| self.log.ladders.bound(Lit { side, value: self.lower[side as usize] });
        farkas::exact(&self.log.variables, floats, bound, is_enough, self.effort)
    }

    /// Logs a sum, with the bounds that it needs. Where it has some to spare, it does without those that add least.
    fn keep(&mut self, Sum { multipliers, terms, lowest }: Sum) -> Cause {
        let part = |(var, weight): &(Var, Number)| {
            let lit = self.now(side_of(*var, weight));
            let root = Lit { value: self.root[lit.side as usize], ..lit };
            let rise = |lit| self.log.ladders.bound(lit).map_or(f64::NEG_INFINITY, |bound| bound.value.to_f64());
            (lit != root).then(|| (weight.to_f64().abs() * (rise(lit) - rise(root) + 1e-15 * rise(lit).abs()), lit))
        };
        let mut parts: Vec<(f64, Lit)> = terms.iter().filter_map(part).collect();
        parts.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut spare = lowest.value.to_f64() * 0.999;
        parts.retain(|part| {
            spare -= part.0;
            spare <= 0.0 || spare.is_nan()
        });
        self.log.size += 40 * multipliers.len() + 16 * parts.len();
        self.log.sums.push(multipliers);
        self.premises.push(parts.into_iter().map(|part| part.1).collect());
        Cause::Sum(self.premises.len() as u32 - 1)
    }

    /// Bounds the integers that cannot move far before the objective passes its cutoff.
    fn narrow(&mut self, simplex: &Simplex) -> bool {
        let Some(room) = self.cutoff().zip(simplex.objective()).map(|(most, now)| most - now) else { return false };
        let width = |search: &Self, var: usize| -(search.lower[2 * var] as f64) - search.lower[2 * var + 1] as f64;
        let is_integer = |search: &Self, var: usize| !search.log.ladders.has_rungs(2 * var as Side);
        let gains = |&(var, rate): &(usize, f64)| {
            is_integer(self, var) && rate.abs() > 1e-7 && rate.abs() * (width(self, var) / 2.0).ceil() > room + 1e-6
        };
        if room < 0.0 || !simplex.rates().any(|entry| !self.is_fixed(entry.0) && gains(&entry)) {
            return false;
        }
        let Some(sum) = self.sum(&simplex.duals(), |lowest| lowest.value <= Number::ZERO) else { return false };
        let tighter = |(var, weight): &(Var, Number)| {
            let now = Some(self.now(side_of(*var, weight)))
                .filter(|now| is_integer(self, now.var()) && !self.is_fixed(now.var()))?;
            let steps = (&-&sum.lowest.value / &weight.abs()).floor().as_int().filter(|&steps| steps < LARGEST / 2)?;
            Some(Lit { side: now.side ^ 1, value: -now.value - steps })
                .filter(|lit| lit.value > -LARGEST && !self.is_true(*lit))
        };
        let lits: Vec<Lit> = sum.terms.iter().filter_map(tighter).collect();
        if !lits.is_empty() {
            let cause = self.keep(sum);
            lits.iter().for_each(|&lit| self.raise(lit, cause));
        }
        !lits.is_empty()
    }
}
