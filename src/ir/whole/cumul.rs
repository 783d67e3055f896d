//! A bound on a cumul function. A level can pass a bound only at a time when it moves that way, so only those times
//! count, and the start of the window if there is one.

use super::{Expanded, Expander, Global, Interval, Valuation};
use crate::ir::{Linear, Relation, TermId, Terms};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Cumul {
    pub parts: Vec<Contribution>,
    /// `AtMost`, `Less` or `AtLeast`.
    pub relation: Relation,
    pub bound: TermId,
    /// When the bound holds. Without one it always does, and another constraint compares it with zero.
    pub window: Option<Interval>,
}

/// One pulse or step of a cumul function.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Contribution {
    pub interval: Interval,
    pub effect: Effect,
    /// Never negative.
    pub height: TermId,
    pub adds: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Effect {
    Pulse,
    StepAtStart,
    StepAtEnd,
}

impl Contribution {
    pub fn from(self) -> TermId {
        if self.effect == Effect::StepAtEnd { self.interval.end } else { self.interval.start }
    }

    /// Whether it adds to the level for the length of its interval.
    pub fn is_pulse(self) -> bool {
        self.adds && self.effect == Effect::Pulse
    }

    /// When it moves the level up, or else down.
    fn moves(self, up: bool) -> Option<TermId> {
        if self.adds == up { Some(self.from()) } else { (self.effect == Effect::Pulse).then_some(self.interval.end) }
    }
}

impl Terms {
    /// The sum of some contributions at a time.
    pub fn level(&mut self, parts: impl Iterator<Item = Contribution>, time: TermId) -> Linear {
        let zero = self.constant(0.0);
        let share = |part: Contribution| {
            let begun = self.no_later(part.from(), 0.0, time);
            let lasting =
                if part.effect == Effect::Pulse { self.no_later(time, 1.0, part.interval.end) } else { begun };
            let active = self.and([part.interval.present, begun, lasting]);
            (if part.adds { 1.0 } else { -1.0 }, self.choose(active, part.height, zero))
        };
        parts.map(share).collect()
    }
}

impl Global for Cumul {
    fn name(&self) -> &'static str {
        if self.is_ceiling() { "cumulAtMost" } else { "cumulAtLeast" }
    }

    fn each_term(&mut self, visit: &mut dyn FnMut(&mut TermId)) {
        for part in &mut self.parts {
            part.interval.each_term(visit);
            visit(&mut part.height);
        }
        visit(&mut self.bound);
        self.window.iter_mut().for_each(|window| window.each_term(visit));
    }

    fn value(&self, at: &mut Valuation) -> f64 {
        let present = || self.parts.iter().filter(|part| at.holds(part.interval.present));
        let mut levels = Vec::new();
        for part in present() {
            let (from, height) = (at.integer(part.from()), at.integer(part.height) * if part.adds { 1 } else { -1 });
            levels.push((from, height));
            levels.extend((part.effect == Effect::Pulse).then(|| (at.integer(part.interval.end).max(from), -height)));
        }
        levels.sort_unstable_by_key(|change| change.0);
        (1..levels.len()).for_each(|next| levels[next].1 += levels[next - 1].1);
        let is_kept = |time: i128| {
            let level = levels[..levels.partition_point(|change| change.0 <= time)].last().map_or(0, |last| last.1);
            self.relation.holds((level - at.integer(self.bound)).signum() as f64, 0.0, 0.0)
        };
        let mut moves = present().filter_map(|part| part.moves(self.is_ceiling())).map(|time| at.integer(time));
        let holds = match self.window.map(|window| at.times(&window).filter(|(from, to)| from < to)) {
            None => moves.all(is_kept),
            Some(None) => true,
            Some(Some((from, to))) => moves.filter(|&time| from < time && time < to).chain([from]).all(is_kept),
        };
        holds.into()
    }

    fn expansion_size(&self, _: &Terms) -> f64 {
        10.0 * (self.parts.len() as f64).powi(2)
    }

    fn expand(&self, to: &mut Expander) -> Expanded {
        if let Some((heights, most)) = self.plain_numbers(to.terms).filter(|_| self.window.is_none()) {
            return self.plain_capacity(to, &heights, most);
        }
        let Some(window) = self.window else { return self.at_each_move(to) };
        let at_first = self.level_is(to.terms, self.parts.iter().copied(), window.start);
        let later = self.at_each_move(to)?;
        let (applies, within) = (to.terms.takes_time(window), to.terms.and([at_first, later]));
        Ok(to.terms.implies(applies, within))
    }
}

impl Cumul {
    fn is_ceiling(&self) -> bool {
        matches!(self.relation, Relation::AtMost | Relation::Less)
    }

    /// Whether it keeps a sum of pulses at or below its bound.
    pub fn is_capacity(&self) -> bool {
        self.relation == Relation::AtMost && self.parts.iter().all(|part| part.is_pulse())
    }

    /// The heights and the bound, if it is a capacity and all of them are constant.
    pub fn plain_numbers(&self, terms: &Terms) -> Option<(Vec<f64>, f64)> {
        let most = terms.as_constant(self.bound).filter(|_| self.is_capacity())?;
        self.parts.iter().map(|part| terms.as_constant(part.height)).collect::<Option<_>>().zip(Some(most))
    }

    /// Whether two pulses of a plain capacity are too high to run together.
    pub fn clash(&self, heights: &[f64], most: f64, i: usize, j: usize) -> bool {
        i != j
            && heights[i].min(heights[j]) > 0.0
            && heights[i] + heights[j] > most
            && self.parts[i].interval.least_length.min(self.parts[j].interval.least_length) > 0.0
    }

    /// Two pulses that are too high together are simply disjoint, and leave each other's sums.
    fn plain_capacity(&self, to: &mut Expander, heights: &[f64], most: f64) -> Expanded {
        let parts = &self.parts;
        let mut checks = vec![to.all_pairs(parts.len(), |to, i, j| match self.clash(heights, most, i, j) {
            true => to.terms.disjoint(parts[i].interval, parts[j].interval),
            false => to.terms.truth(true),
        })?];
        for i in (0..parts.len()).filter(|&i| heights[i] > 0.0) {
            let company = (0..parts.len()).filter(|&j| heights[j] > 0.0 && !self.clash(heights, most, i, j));
            if company.clone().map(|j| heights[j]).sum::<f64>() > most {
                let holds = self.level_is(to.terms, company.map(|j| parts[j]), parts[i].from());
                checks.push(to.terms.implies(parts[i].interval.present, holds));
                to.go_on()?;
            }
        }
        Ok(to.terms.and(checks))
    }

    fn level_is(&self, terms: &mut Terms, parts: impl Iterator<Item = Contribution>, time: TermId) -> TermId {
        let mut difference = terms.level(parts, time);
        difference.add(-1.0, self.bound);
        terms.compare_sum(difference, self.relation)
    }

    /// The bound holds each time that the level moves towards it: always, or strictly within the window.
    fn at_each_move(&self, to: &mut Expander) -> Expanded {
        let mut checks = Vec::new();
        for part in &self.parts {
            let Some(time) = part.moves(self.is_ceiling()) else { continue };
            let terms = &mut *to.terms;
            let inside = self.window.map(|it| [terms.no_later(it.start, 1.0, time), terms.no_later(time, 1.0, it.end)]);
            let relevant = terms.and(inside.into_iter().flatten().chain([part.interval.present]));
            let holds = self.level_is(terms, self.parts.iter().copied(), time);
            checks.push(terms.implies(relevant, holds));
            to.go_on()?;
        }
        Ok(to.terms.and(checks))
    }
}
