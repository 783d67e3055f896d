//! Shops and projects that are written with plain times become intervals, machines and capacities. The constraints
//! that are not understood come along as they are, unless they mention a switch.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::complete::Draft;
use super::stocks::Stocks;
use super::turns::{Operation, Turns};
use super::view::{Unit, View};
use super::write::{Writer, start_at, value_at};
use super::{Classes, FINEST, Lifted, round_down, round_up, scale_of};
use crate::ir::whole::{Contribution, Cumul, Effect, Interval, Transitions};
use crate::ir::{Linear, Relation, Sort, Term, TermId, Terms, VarId};
use crate::source::Deadline;

/// A time of the problem, as an interval.
struct Activity {
    whole: Interval,
    /// One for each mode.
    modes: Vec<Interval>,
    /// The time, in steps.
    time: TermId,
}

struct Shop<'a> {
    view: &'a View,
    turns: &'a Turns,
    /// By time, the length in each mode; and whether times are ends.
    lengths: BTreeMap<Unit, Vec<f64>>,
    are_ends: bool,
    /// The steps in one unit of time.
    scale: f64,
    writer: Writer,
    activities: BTreeMap<Unit, Activity>,
    /// What stands for each variable of the problem, and those that stand for themselves.
    images: BTreeMap<VarId, TermId>,
    carried: Vec<(VarId, TermId)>,
    is_relaxation: bool,
}

/// A point of the problem has the first `size` variables of the view.
pub(super) fn lift(view: &Arc<View>, size: usize, deadline: &Deadline) -> Option<Lifted> {
    let (stocks, bounds) = (Stocks::find(view), view.terms.bounds(&view.variables));
    let is_open = |fact: &TermId| bounds[fact.index()].lower < 1.0 && stocks.facts.binary_search(fact).is_err();
    let turns = Turns::read(view, &view.facts.iter().copied().filter(is_open).collect::<Vec<_>>(), deadline)?;
    // Numbers that keep apart, and whose domains are full of holes, are frequencies and no times.
    let has_holes = turns.gaps.keys().all(|pair| view.values[pair[0].0].len() > 2);
    ((turns.gaps.len() > 2 && !has_holes) || !stocks.resources.is_empty()).then_some(())?;
    let has_switch = |term: TermId| view.open_variables(term).iter().any(|&it| turns.switches.contains(&view.unit(it)));
    let sides: Vec<TermId> = turns.others.iter().copied().filter(|&fact| !has_switch(fact)).collect();
    let parts = view.cost.iter().flat_map(|cost| &cost.1);
    (!parts.clone().any(|part| has_switch(part.1))).then_some(())?;

    let mut shop = Shop::new(view, &turns, &stocks)?;
    // A time that only waits for others, as a makespan does, is the latest of them.
    let mut sinks: BTreeSet<Unit> = turns.links.keys().map(|link| link[1]).collect();
    let is_regular = parts.clone().all(|&(weight, term)| weight > 0.0 && is_monotone(&view.terms, term));
    let busy = turns.links.keys().map(|link| link[0]).chain(shop.lengths.keys().copied());
    busy.chain(view.terms.variables_of(&sides).iter().map(|it| it.index())).for_each(|time| _ = sinks.remove(&time));
    sinks.retain(|_| is_regular);
    let times: BTreeSet<Unit> = turns.links.keys().flatten().chain(shop.lengths.keys()).copied().collect();
    for &time in times.difference(&sinks) {
        shop.add_activity(time, stocks.tasks.get(&time).map_or(0.0, |task| task[0]))?;
    }
    shop.add_links(&sinks);
    shop.add_machines(&sinks);
    shop.add_stocks(&stocks);
    let roots: Vec<TermId> = parts.clone().map(|part| part.1).chain(sides.iter().copied()).collect();
    let mut copies = shop.import(&roots)?.into_iter();
    let mut cost: Linear = parts.map(|part| part.0).zip(copies.by_ref()).collect();
    copies.for_each(|side| shop.writer.require(side));
    let cost = view.cost.as_ref().map(|(constant, _)| {
        cost.add_constant(*constant);
        shop.writer.terms.sum(cost)
    });
    // With whole gaps, earliest times are whole. Nothing else says that floats lose nothing on a grid.
    let has_floats = view.variables.iter().any(|variable| variable.sort == Sort::Float);
    // Nor do intervals reach as far as integers do.
    let is_near = times.iter().all(|&time| view.variables[time].upper < 1e15);
    let is_relaxation = shop.is_relaxation
        && (is_near || (is_regular && sides.is_empty()))
        && (!has_floats || (is_regular && sides.is_empty() && shop.scale == 1.0));

    let Shop { writer, activities, carried, scale, .. } = shop;
    let (problem, view) = (writer.finish(cost, view.span), view.clone());
    let terms = problem.terms.clone();
    let back = move |point: &[f64]| {
        let (mut draft, mut modes) = (Draft::new(&view), vec![0; view.variables.len()]);
        for (&time, activity) in &activities {
            draft.set(VarId(time as u32), value_at(&terms, activity.time, point) / scale);
            modes[time] = activity.modes.iter().position(|mode| start_at(&terms, mode, point).is_some()).unwrap_or(0);
            turns.modes.get(&time).into_iter().for_each(|&unit| draft.take(view.options(unit)[modes[time]]));
        }
        carried.iter().for_each(|&(variable, term)| draft.set(variable, value_at(&terms, term, point)));
        // A switch is off where its order fails, and otherwise on.
        for wanted in [false, true] {
            for guard in turns.guards.iter().filter(|guard| guard.pair.iter().all(|&(time, mode)| modes[time] == mode))
            {
                let [first, second] = guard.pair.map(|(time, _)| draft.value(VarId(time as u32)));
                let setting = guard.settings[usize::from(!wanted)];
                if (first + guard.gap <= second + 1e-7) == wanted && !draft.is_decided(view.unit(setting.variable)) {
                    draft.take(setting);
                }
            }
        }
        let mut point = draft.finish().0;
        point.truncate(size);
        point
    };
    Some(Lifted { problem, is_relaxation, back: Box::new(back) })
}

/// Whether a term never falls as its variables rise.
fn is_monotone(terms: &Terms, term: TermId) -> bool {
    terms.reachable(&[term]).into_iter().all(|id| match terms.get(id) {
        Term::Const(_) | Term::Var(_) | Term::Max(_) => true,
        Term::Sum(parts, _) => parts.iter().all(|part| part.coefficient > 0.0),
        _ => false,
    })
}

impl<'a> Shop<'a> {
    fn new(view: &'a View, turns: &'a Turns, stocks: &Stocks) -> Option<Self> {
        // The length of an operation is the least gap after it or, if times are ends, before it.
        let least = [0, 1].map(|side| {
            let mut least: BTreeMap<Operation, f64> = BTreeMap::new();
            turns
                .gaps
                .iter()
                .for_each(|(pair, &gap)| _ = least.entry(pair[side]).and_modify(|it| *it = it.min(gap)).or_insert(gap));
            least
        });
        let is_all = |side: usize| turns.gaps.iter().all(|(pair, gap)| least[side][&pair[side]] == *gap);
        let are_ends = !is_all(0) && is_all(1);
        let mut lengths: BTreeMap<Unit, Vec<f64>> = BTreeMap::new();
        for &time in turns.modes.keys() {
            lengths.insert(time, vec![f64::NAN; turns.mode_count(view, time)]);
        }
        for (&(time, mode), &length) in &least[usize::from(are_ends)] {
            lengths.entry(time).or_insert_with(|| vec![0.0])[mode] = length;
        }
        for (&time, &[offset, length]) in &stocks.tasks {
            let is_new = !lengths.contains_key(&time);
            (*lengths.entry(time).or_insert_with(|| vec![length]) == [length]
                && (is_new || offset == 0.0)
                && !are_ends)
                .then_some(())?;
        }
        // A mode that shares its machine with nothing has its length from a link.
        for (link, gaps) in &turns.links {
            let width = turns.mode_count(view, link[1]);
            let Some(own) = lengths.get_mut(&link[usize::from(are_ends)]) else { continue };
            let gap = |mode: usize| gaps[if are_ends { mode } else { mode * width }];
            let delay = own.iter().enumerate().map(|(mode, length)| gap(mode) - length).find(|it| it.is_finite());
            for (mode, length) in own.iter_mut().enumerate().filter(|it| it.1.is_nan()) {
                *length = (gap(mode) - delay.unwrap_or(0.0)).max(0.0);
            }
        }
        lengths.values_mut().flatten().for_each(|length| *length = length.max(0.0));
        let times = || lengths.keys().chain(turns.links.keys().map(|link| &link[0]));
        let gaps = turns.gaps.values().chain(turns.links.values().flatten()).copied().filter(|gap| gap.is_finite());
        let ends = times().flat_map(|&time| window(view, turns, time)).filter(|end| end.abs() < 1e12);
        let exact = scale_of(gaps.clone().chain(ends));
        let has_integers = times().any(|&time| view.variables[time].sort != Sort::Float);
        let scale = if has_integers { 1.0 } else { exact.unwrap_or(FINEST) };
        gaps.clone().all(|gap| gap * scale < 1e11).then_some(())?;
        let is_relaxation = exact == Some(scale) && stocks.resources.is_empty() && gaps.clone().all(|gap| gap > -1e11);
        let (writer, activities, images, carried) = Default::default();
        Some(Self { view, turns, lengths, are_ends, scale, writer, activities, images, carried, is_relaxation })
    }

    fn steps(&self, gap: f64) -> f64 {
        round_up(gap * self.scale)
    }

    fn length(&self, (time, mode): Operation) -> f64 {
        self.lengths.get(&time).map_or(0.0, |lengths| self.steps(lengths[mode]))
    }

    /// The start is the time plus an offset, unless times are ends.
    fn add_activity(&mut self, time: Unit, offset: f64) -> Option<()> {
        let [first, last] = window(self.view, self.turns, time);
        let [first, last] = [self.steps(first), round_down(last * self.scale)];
        (first > -1e12 && first <= last).then_some(())?;
        let lengths: Vec<f64> =
            (0..self.turns.mode_count(self.view, time)).map(|mode| self.length((time, mode))).collect();
        let range = [f64::min, f64::max].map(|pick| lengths.iter().copied().reduce(pick).unwrap_or(0.0));
        let are_ends = self.are_ends;
        let window =
            |length: f64| if are_ends { [first - length, last] } else { [first + offset, last + offset + length] };
        let whole = self.writer.interval(window(range[1]), range, false);
        let mut modes = vec![whole];
        if let Some(&unit) = self.turns.modes.get(&time) {
            modes = lengths.iter().map(|&length| self.writer.interval(window(length), [length; 2], true)).collect();
            self.writer.alternative(whole, modes.clone());
            let mut sums: BTreeMap<VarId, Linear> = BTreeMap::new();
            for (setting, mode) in self.view.options(unit).iter().zip(&modes) {
                sums.entry(setting.variable).or_default().add(setting.value, mode.present);
            }
            self.images.extend(sums.into_iter().map(|(variable, sum)| (variable, self.writer.terms.sum(sum))));
        }
        let own = if are_ends { whole.end } else { self.writer.terms.offset(whole.start, -offset) };
        self.images.insert(VarId(time as u32), self.writer.terms.scale(1.0 / self.scale, own));
        self.activities.insert(time, Activity { whole, modes, time: own });
        Some(())
    }

    fn add_links(&mut self, sinks: &BTreeSet<Unit>) {
        let mut waits: BTreeMap<Unit, Vec<TermId>> = BTreeMap::new();
        for (&[earlier, later], gaps) in &self.turns.links {
            let width = self.turns.mode_count(self.view, later);
            // A gap that changes with the mode as the length does is a gap from the other end.
            let own =
                |cell: usize| self.length(if self.are_ends { (later, cell % width) } else { (earlier, cell / width) });
            let [plain, beyond] = [0.0, 1.0].map(|share| {
                let all = gaps.iter().enumerate().map(|(cell, &gap)| self.steps(gap) - share * own(cell));
                all.fold([f64::INFINITY, f64::NEG_INFINITY], |ends, gap| [ends[0].min(gap), ends[1].max(gap)])
            });
            let is_beyond = beyond[1] - beyond[0] < plain[1] - plain[0];
            let [least, gap] = if is_beyond { beyond } else { plain };
            self.is_relaxation &= least == gap;
            let first = &self.activities[&earlier];
            let from = if is_beyond && !self.are_ends { first.whole.end } else { first.time };
            match self.activities.get(&later).filter(|_| !sinks.contains(&later)) {
                Some(second) => self.writer.precede(
                    from,
                    gap,
                    if is_beyond && self.are_ends { second.whole.start } else { second.time },
                ),
                None => waits.entry(later).or_default().push(self.writer.terms.offset(from, gap)),
            }
        }
        for (sink, mut all) in waits {
            let [first, last] = window(self.view, self.turns, sink);
            let first = self.steps(first);
            all.extend((first > -1e12).then(|| self.writer.terms.constant(first)));
            let latest = self.writer.terms.max(all);
            if self.view.variables[sink].sort == Sort::Float && last < 1e12 {
                let is_early = self.writer.terms.compare_with(latest, Relation::AtMost, round_down(last * self.scale));
                self.writer.require(is_early);
            }
            self.is_relaxation &= self.view.variables[sink].sort != Sort::Float
                || first == window(self.view, self.turns, sink)[0]
                || first < -1e12;
            self.images.insert(VarId(sink as u32), self.writer.terms.scale(1.0 / self.scale, latest));
        }
    }

    fn add_machines(&mut self, sinks: &BTreeSet<Unit>) {
        let (turns, count) = (self.turns, self.view.variables.len());
        let mut jobs = Classes::new(count);
        turns.links.keys().filter(|link| !sinks.contains(&link[1])).for_each(|link| jobs.join(link[0], link[1]));
        let (machines, is_complete) = turns.machines(&mut jobs);
        self.is_relaxation &= is_complete;
        // A switch that orders several pairs keeps them in one order.
        let (mut mates, mut firsts) = (Classes::new(count), BTreeMap::new());
        for guard in turns.guards.iter().filter(|_| turns.modes.is_empty()) {
            let first = *firsts.entry((guard.settings[0].variable, guard.settings[0].option)).or_insert(guard.pair);
            (0..2).for_each(|side| mates.join(first[side].0, guard.pair[side].0));
        }
        let mut leader: Option<(TermId, BTreeMap<usize, usize>)> = None;
        for members in machines {
            let mut transitions = Transitions::default();
            for ((i, &a), (j, &b)) in
                members.iter().enumerate().flat_map(|a| members.iter().enumerate().map(move |b| (a, b)))
            {
                let setup = turns
                    .gaps
                    .get(&[a, b])
                    .map_or(0.0, |&gap| self.steps(gap) - self.length(if self.are_ends { b } else { a }));
                if setup > 0.0 {
                    transitions.add(i as i64, j as i64, setup as i64);
                }
            }
            // Operations of no length may fall together in an order that a sequence does not have.
            self.is_relaxation &= members.iter().all(|&member| self.length(member) > 0.0);
            let intervals = members.iter().map(|(time, mode)| self.activities[time].modes[*mode]).collect();
            let sequence = self.writer.machine(intervals, Arc::new(transitions), false);
            let seats: BTreeMap<usize, usize> =
                members.iter().enumerate().map(|(seat, it)| (mates.of(it.0), seat)).collect();
            let (first, known) = leader.get_or_insert_with(|| (sequence, seats.clone()));
            let paired: Vec<_> = seats.iter().filter_map(|(mate, &seat)| Some([*known.get(mate)?, seat])).collect();
            if *first != sequence && paired.len() == members.len() && turns.modes.is_empty() && !turns.guards.is_empty()
            {
                self.writer.same_order([*first, sequence], paired);
                self.is_relaxation = false;
            }
        }
    }

    fn add_stocks(&mut self, stocks: &Stocks) {
        for (heights, capacity) in &stocks.resources {
            let terms = &mut self.writer.terms;
            let pulse = |(time, &height)| {
                let activity: &Activity = &self.activities[time];
                Contribution {
                    interval: activity.whole,
                    effect: Effect::Pulse,
                    height: terms.constant(height),
                    adds: true,
                }
            };
            let (parts, bound) = (heights.iter().map(pulse).collect(), terms.constant(*capacity));
            let condition = terms.whole(Cumul { parts, relation: Relation::AtMost, bound, window: None });
            self.writer.require(condition);
        }
    }

    /// Copies terms of the problem. An integer that is no time and no mode stands for itself.
    fn import(&mut self, roots: &[TermId]) -> Option<Vec<TermId>> {
        let view = self.view;
        for variable in view.terms.variables_of(roots) {
            let (own, unit) = (&view.variables[variable.index()], view.unit(variable));
            if self.images.contains_key(&variable) {
                continue;
            } else if view.is_fixed(variable) {
                self.images.insert(variable, self.writer.terms.constant(own.lower));
                continue;
            }
            (own.sort != Sort::Float).then_some(())?;
            let members = if view.is_row(unit) {
                view.options(unit).iter().map(|it| it.variable).collect()
            } else {
                vec![variable]
            };
            let copies: Vec<_> =
                members.into_iter().map(|it| (it, self.writer.integer(own.lower, own.upper))).collect();
            if view.is_row(unit) {
                let total = self.writer.terms.total(copies.iter().map(|copy| copy.1));
                let is_one = self.writer.terms.compare_with(total, Relation::Equal, 1.0);
                self.writer.require(is_one);
            }
            self.images.extend(copies.iter().copied());
            self.carried.extend(copies);
        }
        Some(self.writer.terms.import(&view.terms, roots, |_, variable| self.images[&variable]))
    }
}

/// The first and the last value of a time.
fn window(view: &View, turns: &Turns, time: Unit) -> [f64; 2] {
    let (own, known) = (&view.variables[time], turns.windows.get(&time));
    known.map_or([own.lower, own.upper], |known| [own.lower.max(known[0]), own.upper.min(known[1])])
}
