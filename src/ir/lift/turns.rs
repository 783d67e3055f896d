//! Reads what the facts say of pairs of times: that one waits for the other, or that the two take turns, as a
//! disjunction or under a big M, and perhaps only in some modes. Cliques of pairs that take turns are machines.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::Classes;
use super::probe::Probe;
use super::rows::{Demand, Lag, Reader};
use super::view::{Setting, Unit, View};
use crate::ir::{Term, TermId};
use crate::source::Deadline;

/// The most ordered pairs of operations that are kept.
const MOST_TURNS: usize = 4_000_000;
/// The most pairs of modes that two times may have.
const MOST_CASES: usize = 10_000;

/// A time, in one of its modes.
pub(super) type Operation = (Unit, usize);

/// The value of a 0/1 decision that puts one operation so far ahead of another, and its other value.
#[derive(Clone, Copy)]
pub(super) struct Guard {
    pub pair: [Operation; 2],
    pub gap: f64,
    pub settings: [Setting; 2],
}

#[derive(Default)]
pub(super) struct Turns {
    /// By time, the unit that chooses its mode.
    pub modes: BTreeMap<Unit, Unit>,
    /// By the earlier time and the later: the gap for each two modes, by rows.
    pub links: BTreeMap<[Unit; 2], Vec<f64>>,
    /// By time, what the facts on it alone leave.
    pub windows: BTreeMap<Unit, [f64; 2]>,
    /// For two that take turns, the gap if the first goes first.
    pub gaps: FxHashMap<[Operation; 2], f64>,
    pub guards: Vec<Guard>,
    pub switches: BTreeSet<Unit>,
    /// The facts that say something else.
    pub others: Vec<TermId>,
}

impl Turns {
    /// `None` if some switch does something else than to order a pair.
    pub fn read(view: &View, facts: &[TermId], deadline: &Deadline) -> Option<Self> {
        let (mut probe, is_label, mut turns) = (Probe::new(view), view.labels(), Turns::default());
        let reader = Reader::new(&probe, &is_label);
        // A mode is always seen with its own time, and with more than one other.
        let mut company: BTreeMap<Unit, Vec<Unit>> = BTreeMap::new();
        for &fact in facts.iter().filter(|&&fact| view.support(fact).is_some()) {
            let (labels, times) = reader.units(&probe, fact);
            for label in labels.into_iter().filter(|_| times.len() == 2) {
                company.entry(label).or_insert_with(|| times.to_vec()).retain(|time| times.contains(time));
            }
        }
        for (label, times) in company {
            match times[..] {
                [own] => turns.modes.insert(own, label).is_none().then_some(())?,
                _ => (view.count(label) == Some(2) && turns.switches.insert(label)).then_some(())?,
            }
        }
        let mut ties: FxHashMap<[Unit; 2], Vec<TermId>> = FxHashMap::default();
        for (at, &fact) in facts.iter().enumerate() {
            (at % 4096 > 0 || !deadline.passed() && turns.gaps.len() + turns.guards.len() < MOST_TURNS).then_some(())?;
            let (labels, times) = view.support(fact).map(|_| reader.units(&probe, fact)).unwrap_or_default();
            let mut switches: Vec<Unit> = labels.iter().copied().filter(|it| turns.switches.contains(it)).collect();
            switches.sort_unstable();
            let is_read = match (&times[..], &switches[..]) {
                (&[a, b], [] | [_]) => turns.pair(&mut probe, &reader, fact, [a, b], switches.first().copied()),
                ([_, _], _) => return None,
                ([_], []) if labels.is_empty() => turns.window(reader.demand(&probe, fact)),
                ([], &[a, b]) => {
                    ties.entry([a, b]).or_default().push(fact);
                    Some(())
                }
                _ => None,
            };
            turns.others.extend(is_read.is_none().then_some(fact));
        }
        turns.join_guards(&mut probe, &ties)?;
        Some(turns)
    }

    pub fn mode_count(&self, view: &View, time: Unit) -> usize {
        self.modes.get(&time).and_then(|&mode| view.count(mode)).unwrap_or(1)
    }

    fn window(&mut self, demand: Option<Demand>) -> Option<()> {
        let Demand::All(lags) = demand? else { return None };
        for Lag { earlier, later, gap } in lags {
            let window = self.windows.entry(earlier.or(later)?).or_insert([f64::NEG_INFINITY, f64::INFINITY]);
            *window = if later.is_some() { [window[0].max(gap), window[1]] } else { [window[0], window[1].min(-gap)] };
        }
        Some(())
    }

    fn pair(
        &mut self,
        probe: &mut Probe,
        reader: &Reader,
        fact: TermId,
        times: [Unit; 2],
        switch: Option<Unit>,
    ) -> Option<()> {
        let view = probe.view;
        let modes = times.map(|time| self.modes.get(&time).copied().filter(|&mode| view.touches(fact, mode)));
        let labels: Vec<Unit> = modes.into_iter().chain([switch]).flatten().collect();
        let is_small = self.mode_count(view, times[0]) * self.mode_count(view, times[1]) <= MOST_CASES;
        (is_small && view.support(fact)?.len() == 2 + labels.len()).then_some(())?;
        let classes = |&label: &Unit| match Some(label) == switch {
            true => view.options(label),
            false => unexcused(probe, fact, label, modes).unwrap_or_else(|| view.classes(fact, label)),
        };
        let (lists, mut cases): (Vec<Vec<Setting>>, _) = (labels.iter().map(classes).collect(), Vec::new());
        probe.each_case(&lists, |probe, at| {
            let (lags, is_either) = match reader.demand(probe, fact)? {
                Demand::Impossible => return None,
                Demand::All(lags) => (lags, false),
                Demand::Either([a, b]) => {
                    (Some([a, b]).filter(|_| a.earlier == b.later && switch.is_none())?.into(), true)
                }
            };
            let is_wide = lags.iter().all(|lag| lag.gap > 0.0);
            // Under a big M, a gap below zero is the case that is switched off, and a single time that of an absent mode.
            let is_on = |lag: &Lag| lag.gap >= 0.0 && (labels.len() == 1 || lag.earlier.and(lag.later).is_some());
            for lag in lags.into_iter().filter(|lag| switch.is_none() || is_on(lag)) {
                (!is_either || lag.gap >= 0.0).then_some(())?;
                cases.push((
                    [lag.earlier?, lag.later?],
                    lag.gap,
                    is_either.then_some(is_wide),
                    smallvec::SmallVec::<[usize; 3]>::from(at),
                ));
            }
            Some(())
        })?;
        for (order, gap, disjunction, at) in cases {
            let counts = order.map(|time| self.mode_count(view, time));
            let [firsts, seconds] =
                [0, 1].map(|side| match labels.iter().position(|it| self.modes.get(&order[side]) == Some(it)) {
                    Some(list) => view.members(labels[list], &lists[list], at[list]),
                    None => (0..counts[side]).collect(),
                });
            for (&i, &j) in firsts.iter().flat_map(|i| seconds.iter().map(move |j| (i, j))) {
                let pair = [(order[0], i), (order[1], j)];
                if let (Some(_), Some(options), Some(&on)) = (switch, lists.last(), at.last()) {
                    self.guards.push(Guard { pair, gap, settings: [options[on], options[1 - on]] });
                } else if let Some(is_wide) = disjunction {
                    // Two disjunctions on one pair choose the same order if one rules out equal times. Else the first stands.
                    let known = self.gaps.entry(pair).or_insert(gap);
                    *known = if is_wide { known.max(gap) } else { *known };
                } else {
                    let gaps =
                        self.links.entry(order).or_insert_with(|| vec![f64::NEG_INFINITY; counts[0] * counts[1]]);
                    gaps[i * counts[1] + j] = gaps[i * counts[1] + j].max(gap);
                }
            }
        }
        Some(())
    }

    /// Two operations take turns if each has a guard against the other, and both cannot be off.
    fn join_guards(&mut self, probe: &mut Probe, ties: &FxHashMap<[Unit; 2], Vec<TermId>>) -> Option<()> {
        let view = probe.view;
        let by_pair: FxHashMap<[Operation; 2], &Guard> = self.guards.iter().map(|it| (it.pair, it)).collect();
        for guard in &self.guards {
            let other = by_pair.get(&[guard.pair[1], guard.pair[0]])?;
            let mut switches = [guard, other].map(|it| view.unit(it.settings[0].variable));
            switches.sort_unstable();
            let are_exclusive = match ties.get(&switches) {
                _ if guard.pair[0] > guard.pair[1] => false,
                _ if switches[0] == switches[1] => guard.settings[0] != other.settings[0],
                None => false,
                Some(facts) => {
                    let modes =
                        guard.pair.iter().filter_map(|(time, mode)| Some(view.options(*self.modes.get(time)?)[*mode]));
                    let settings: Vec<Setting> = modes.chain([guard.settings[1], other.settings[1]]).collect();
                    let is_set = |unit: &Unit| settings.iter().any(|it| view.unit(it.variable) == *unit);
                    settings.iter().for_each(|&setting| probe.take(setting));
                    let fails = |&fact: &TermId| {
                        view.support(fact).is_some_and(|all| all.iter().all(is_set)) && !probe.holds(fact)
                    };
                    let is_needed = facts.iter().any(fails);
                    settings.iter().for_each(|&setting| probe.leave(setting));
                    is_needed
                }
            };
            if are_exclusive {
                self.gaps.extend([(guard.pair, guard.gap), (other.pair, other.gap)]);
            }
        }
        Some(())
    }

    /// Covers the pairs that take turns with machines, and tells whether every pair on each takes turns. Models leave
    /// out those of one job, which links keep apart, so `jobs` has classes whose members may share a machine unasked.
    pub fn machines(&self, jobs: &mut Classes) -> (Vec<Vec<Operation>>, bool) {
        let mut uncovered: BTreeMap<Operation, BTreeSet<Operation>> = BTreeMap::new();
        self.gaps.keys().for_each(|&[a, b]| _ = uncovered.entry(a).or_default().insert(b));
        let (mut machines, mut is_complete) = (Vec::new(), true);
        let operations: Vec<Operation> = uncovered.keys().copied().collect();
        for first in operations {
            while let Some(&second) = uncovered[&first].first() {
                let mut members = vec![first, second];
                for &other in uncovered[&first].union(&uncovered[&second]) {
                    let missing = members.iter().filter(|&&member| !self.gaps.contains_key(&[member, other]));
                    let missing: Vec<Unit> = missing.map(|member| member.0).collect();
                    let is_kin = |&time: &Unit| time != other.0 && jobs.of(time) == jobs.of(other.0);
                    if missing.len() < members.len() && missing.iter().all(is_kin) {
                        is_complete &= missing.is_empty();
                        members.push(other);
                    }
                }
                members.sort_unstable();
                for member in &members {
                    uncovered.entry(*member).or_default().retain(|other| members.binary_search(other).is_err());
                }
                machines.push(members);
            }
        }
        (machines, is_complete)
    }
}

/// The options of one of two modes that need a look, if a case of a disjunction excuses all the others.
fn unexcused(probe: &Probe, fact: TermId, own: Unit, modes: [Option<Unit>; 2]) -> Option<Vec<Setting>> {
    let (view, other) = (probe.view, modes.into_iter().flatten().find(|&mode| mode != own));
    let Term::Or(parts) = view.terms.get(fact) else { return None };
    let is_excuse = |&&part: &&TermId| {
        view.support(part).is_some_and(|all| all.contains(&own) && all.iter().all(|&it| modes.contains(&Some(it))))
    };
    parts.iter().filter(is_excuse).find_map(|&excuse| {
        let mut classes = view.classes(excuse, own);
        let others = other.filter(|&it| view.touches(excuse, it)).map_or_else(Vec::new, |it| view.classes(excuse, it));
        let verdicts = probe.sweep(excuse, [(own, &classes), (other.unwrap_or(own), &others)]);
        let (mut rows, count) = (verdicts.chunks(others.len().max(1)), classes.len());
        classes.retain(|_| rows.next().is_some_and(|row| row.contains(&0.0)));
        (classes.len() < count && classes.iter().all(|setting| setting.option.is_some())).then_some(classes)
    })
}
