//! Turns a 0/1 variable for each task and period into a time for each task. It says that the task starts then (Pritsker,
//! Watters and Wolfe 1969), or that it has started by then (Klein 2000).

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::plain::Plain;
use super::stocks;
use super::view::{Unit, View};
use crate::ir::{Bounds, Linear, Relation, Sort, Term, TermId, Terms, VarId};

/// A row with fewer options is no time.
const FEWEST: usize = 4;

/// The problem with a new variable for each row or chain, which counts its periods. `None` unless it is linear, and some
/// time is weighed by its periods or waits for another.
pub(super) fn as_times(plain: &Plain, view: &View) -> Option<Plain> {
    let rows: Vec<Unit> =
        (0..view.variables.len()).filter(|&unit| view.option(VarId(unit as u32)) == Some(0)).collect();
    let (chains, links) = if rows.len() > 2 { Default::default() } else { chains(view) };
    let mut plain = (rows.len() + chains.len() > 2).then(|| plain.clone())?;
    (plain.terms, plain.defined) = Default::default();
    let (terms, times, places) = (Terms::default(), Vec::new(), vec![None; view.variables.len()]);
    let mut rewriter = Rewriter { view, plain, terms, times, places, has_ramp: false };
    for row in rows {
        rewriter.add_time(view.options(row).iter().map(|it| it.variable).collect(), Relation::Equal);
    }
    chains.into_iter().for_each(|(flags, relation)| rewriter.add_time(flags, relation));
    let parts = |term| match view.terms.get(term) {
        Term::Sum(parts, constant) => (constant, parts.iter().map(|part| (part.coefficient, part.term)).collect()),
        _ => (0.0, vec![(1.0, term)]),
    };
    let mut facts = Vec::new();
    for &fact in view.facts.iter().filter(|fact| !links.contains(fact)) {
        let Term::Compare(term, relation, bound) = view.terms.get(fact) else { return None };
        let sum = rewriter.sum(&parts(term), if relation == Relation::AtLeast { -1.0 } else { 1.0 })?;
        facts.push(rewriter.terms.compare_with(sum, relation, bound));
    }
    if let Some(cost) = &view.cost {
        rewriter.plain.cost = Some((1.0, rewriter.sum(cost, 1.0)?));
    }
    for &(variable, term) in &view.defined {
        let term = rewriter.sum(&parts(term), 1.0)?;
        rewriter.plain.defined.push((variable, term));
    }
    let Rewriter { mut plain, mut terms, has_ramp, .. } = rewriter;
    let has_lags = join_lags(&mut terms, &plain, &mut facts);
    (plain.terms, plain.facts) = (Arc::new(terms), facts);
    plain.tidy();
    (has_ramp || has_lags).then_some(plain)
}

/// The runs of 0/1 variables that never fall, or never rise, with the relation that a time has to a period where the
/// variable is 1; and the facts that say so. Neighbours in a run are as far apart in their array as most such pairs are.
fn chains(view: &View) -> (Vec<(Vec<VarId>, Relation)>, FxHashSet<TermId>) {
    let mut strides = BTreeMap::<_, BTreeMap<VarId, TermId>>::new();
    for &fact in view.facts.iter().filter(|&&fact| view.support(fact).is_some_and(|all| all.len() == 2)) {
        let Some((parts, ends)) = view.terms.as_row(fact) else { continue };
        let [(first, 1.0), (second, -1.0)] = parts[..] else { continue };
        let is_rising = ends.upper == 0.0;
        if view.is_flag(first) && view.is_flag(second) && is_rising != (ends.lower == 0.0) && first < second {
            strides.entry((second.0 - first.0, is_rising)).or_default().insert(first, fact);
        }
    }
    let Some(((stride, is_rising), mut links)) = strides.into_iter().max_by_key(|it| it.1.len()) else {
        return Default::default();
    };
    let (mut chains, facts) = (Vec::new(), links.values().copied().collect());
    while let Some(&first) = links.keys().next() {
        let flags = std::iter::successors(Some(first), |flag| links.remove(flag).map(|_| VarId(flag.0 + stride)));
        chains.push((flags.collect(), if is_rising { Relation::AtMost } else { Relation::Greater }));
    }
    (chains, facts)
}

/// Where it is said for each period that one time is not past it while another is near it, the other waits for the one.
/// Tells whether there was any such pair.
fn join_lags(terms: &mut Terms, plain: &Plain, facts: &mut Vec<TermId>) -> bool {
    // The time that a condition speaks of, and the first and the last of its values where the condition fails.
    let fails = |condition: TermId| {
        let ((time, [low, high]), is_negated) = match terms.get(condition) {
            Term::Not(inner) => (stocks::stretch(terms, inner)?, true),
            Term::Compare(time, Relation::NotEqual, value) => ((time, [value; 2]), true),
            _ => (stocks::stretch(terms, condition)?, false),
        };
        let own = &plain.variables[terms.as_variable(time)?.index()];
        match (low <= own.lower, high >= own.upper, is_negated) {
            (true, _, true) => Some((time, None, Some(high))),
            (true, _, false) => Some((time, Some(high + 1.0), None)),
            (_, true, true) => Some((time, Some(low), None)),
            (_, true, false) => Some((time, None, Some(low - 1.0))),
            _ => None,
        }
    };
    let mut pairs = BTreeMap::<[TermId; 2], (f64, Vec<TermId>)>::new();
    for &fact in facts.iter() {
        let Term::Or(&[a, b]) = terms.get(fact) else { continue };
        let (Some(((earlier, Some(from), _), (later, _, Some(until))))
        | Some(((later, _, Some(until)), (earlier, Some(from), _)))) = fails(a).zip(fails(b))
        else {
            continue;
        };
        let (gap, own) = pairs.entry([earlier, later]).or_insert((f64::NEG_INFINITY, Vec::new()));
        *gap = gap.max(until + 1.0 - from);
        own.push(fact);
    }
    pairs.retain(|_, it| it.1.len() >= FEWEST);
    let said: FxHashSet<TermId> = pairs.values().flat_map(|it| &it.1).copied().collect();
    facts.retain(|fact| !said.contains(fact));
    facts.extend(pairs.iter().map(|(&[earlier, later], it)| terms.no_later(earlier, it.0, later)));
    !pairs.is_empty()
}

struct Time {
    term: TermId,
    count: usize,
    /// That which it has to a period whose variable is 1.
    relation: Relation,
}

struct Rewriter<'a> {
    view: &'a View,
    plain: Plain,
    terms: Terms,
    times: Vec<Time>,
    /// By variable, its time and its period.
    places: Vec<Option<(usize, usize)>>,
    has_ramp: bool,
}

impl Rewriter<'_> {
    fn add_time(&mut self, flags: Vec<VarId>, relation: Relation) {
        let count = flags.len() + usize::from(relation != Relation::Equal);
        let term = self.terms.variable(VarId(self.plain.variables.len() as u32), Sort::Int);
        self.plain.add_variable(Sort::Int, Bounds::new(0.0, count as f64 - 1.0));
        for (period, flag) in flags.into_iter().enumerate() {
            self.plain.defined.push((flag, self.terms.compare_with(term, relation, period as f64)));
            self.places[flag.index()] = Some((self.times.len(), period));
        }
        self.times.push(Time { term, count, relation });
    }

    /// Weights that rise evenly with a time become a multiple of it, and others a test for each stretch. Where there is a
    /// choice, that has a weight of this `sign`.
    fn sum(&mut self, (constant, parts): &(f64, Vec<(f64, TermId)>), sign: f64) -> Option<TermId> {
        let (view, mut sum) = (self.view, Linear::default());
        let mut rows: BTreeMap<usize, Vec<(usize, f64)>> = BTreeMap::new();
        sum.add_constant(*constant);
        for &(weight, term) in parts {
            let variable = view.terms.as_variable(term)?;
            match self.places[variable.index()] {
                _ if view.is_fixed(variable) => sum.add_product(weight, view.base[variable.index()]),
                Some((time, period)) => rows.entry(time).or_default().push((period, weight)),
                None => sum.add(weight, self.terms.variable(variable, view.terms.sort(term))),
            }
        }
        for (time, mut weights) in rows {
            let Time { term, count, relation } = self.times[time];
            weights.sort_by_key(|weight| weight.0);
            let mut runs = runs(&weights, relation, count);
            let worth = |period: usize| runs.iter().find(|it| it.0.contains(&period)).map_or(0.0, |it| it.1);
            let (first, step) = (worth(0), worth(1) - worth(0));
            let is_even = |(periods, weight): &(RangeInclusive<usize>, f64)| {
                [periods.start(), periods.end()].iter().all(|&&period| *weight == first + step * period as f64)
            };
            // Weights of 0 have no run.
            let zero = Some(-first / step).filter(|it| it.fract() == 0.0 && (0.0..count as f64).contains(it));
            let is_full = runs.len() + zero.iter().count() == count;
            if step != 0.0 && is_full && count >= FEWEST && runs.iter().all(is_even) {
                self.has_ramp = true;
                sum.add(step, term);
                sum.add_constant(first);
                continue;
            }
            // A task that has surely started by now is under way unless it had started long ago.
            if let [(periods, weight)] = &mut runs[..]
                && relation != Relation::Equal
                && *weight * sign < 0.0
                && (*periods.start() == 0) != (*periods.end() == count - 1)
            {
                sum.add_constant(*weight);
                let others =
                    if *periods.start() == 0 { periods.end() + 1..=count - 1 } else { 0..=periods.start() - 1 };
                (*periods, *weight) = (others, -*weight);
            }
            for (periods, weight) in runs {
                sum.add(weight, self.terms.within(term, *periods.start() as f64, *periods.end() as f64));
            }
        }
        Some(self.terms.sum(sum))
    }
}

/// What the weighed variables of one time add up to, for each stretch of its values where that is not 0.
fn runs(weights: &[(usize, f64)], relation: Relation, count: usize) -> Vec<(RangeInclusive<usize>, f64)> {
    if relation == Relation::Equal {
        let runs = weights.chunk_by(|a, b| a.0 + 1 == b.0 && a.1 == b.1);
        return runs.map(|run| (run[0].0..=run[run.len() - 1].0, run[0].1)).collect();
    }
    let is_rising = relation == Relation::AtMost;
    let (mut runs, mut first) = (Vec::new(), 0);
    let mut level: f64 = if is_rising { weights.iter().map(|it| it.1).sum() } else { 0.0 };
    for &(period, weight) in weights.iter().chain([&(count - 1, 0.0)]) {
        runs.extend((level != 0.0).then_some((first..=period, level)));
        (first, level) = (period + 1, if is_rising { level - weight } else { level + weight });
    }
    runs
}
