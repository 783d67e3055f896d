//! Optional intervals of which exactly one is present are the modes of an `alternative` that the model does not have.
//! What it says alike of all the modes is then said once, of the whole.

use rustc_hash::{FxHashMap, FxHashSet};

use super::plain::Plain;
use super::write::Writer;
use crate::ir::whole::{Interval, Whole};
use crate::ir::{Bounds, Linear, Relation, Term, TermId, Terms};

/// The intervals that a whole constraint keeps apart or adds up.
fn users<'a>(terms: &'a Terms, whole: &'a Whole) -> Vec<&'a Interval> {
    match whole {
        Whole::NoOverlap(it) => terms.sequence(it.sequence).members.iter().collect(),
        Whole::Cumul(it) => it.parts.iter().map(|part| &part.interval).collect(),
        _ => Vec::new(),
    }
}

/// The facts that have exactly one of some intervals present, with those intervals. None is a mode already.
pub(super) fn find(plain: &Plain) -> Vec<(TermId, Vec<Interval>)> {
    let (terms, mut free) = (&*plain.terms, FxHashMap::default());
    let wholes = || plain.facts.iter().filter_map(|&fact| terms.as_whole(fact));
    let optional = wholes().flat_map(|whole| users(terms, whole)).filter(|it| terms.as_truth(it.present).is_none());
    free.extend(optional.filter_map(|it| Some((terms.get(it.present).operands().next()?, *it))));
    let flag = |condition: TermId| terms.get(condition).operands().next();
    for whole in wholes() {
        let Whole::Alternative(it) = whole else { continue };
        it.members.iter().chain([&it.whole]).filter_map(|it| flag(it.present)).for_each(|it| _ = free.remove(&it));
    }
    let choice = |&fact: &TermId| {
        let present = |condition| free.get(&flag(condition)?).filter(|it: &&Interval| it.present == condition).copied();
        let members: Vec<Interval> = match terms.get(fact) {
            Term::Compare(sum, Relation::Equal, 1.0) => {
                let Term::Sum(parts, _) = terms.get(sum) else { return None };
                parts.iter().map(|it| present(it.term).filter(|_| it.coefficient == 1.0)).collect::<Option<_>>()?
            }
            // Of two, one is present exactly if the other is not.
            Term::Iff(a, b) => {
                let is_absence = |it| matches!(terms.get(it), Term::Compare(_, Relation::AtMost, 0.0));
                let [one, other] = if is_absence(a) { [b, a] } else { [a, b] };
                vec![present(one)?, *free.get(&flag(other)?).filter(|it| is_absence(other) && it.present != one)?]
            }
            _ => vec![present(fact)?],
        };
        members.iter().filter_map(|it| flag(it.present)).for_each(|it| _ = free.remove(&it));
        Some((fact, members))
    };
    let mut choices: Vec<_> = plain.facts.iter().filter_map(choice).collect();
    if choices.iter().all(|choice| choice.1.len() == 1) {
        choices.clear();
    }
    choices
}

/// Intervals with their modes.
pub(super) struct Choices(Vec<(Interval, Vec<Interval>)>);

impl Choices {
    /// Writes an `alternative` for each list of modes.
    pub fn write(writer: &mut Writer, all: impl Iterator<Item = Vec<Interval>>) -> Option<Self> {
        let choice = |members: Vec<Interval>| {
            let window = members.iter().map(|it| it.window).reduce(Bounds::hull)?;
            let shortest = members.iter().map(|it| it.least_length).reduce(f64::min)?;
            let whole = writer.interval([window.lower, window.upper], [shortest, f64::INFINITY], false);
            writer.alternative(whole, members.clone());
            Some((whole, members))
        };
        all.map(choice).collect::<Option<_>>().map(Self)
    }

    /// Where each mode of one interval ends before each of another starts, the one precedes the other.
    pub fn join_lags(&self, terms: &mut Terms, facts: &mut Vec<TermId>) {
        let mut owners = FxHashMap::default();
        for (at, mode) in self.0.iter().enumerate().flat_map(|(at, it)| it.1.iter().map(move |mode| (at, mode))) {
            owners.extend([mode.start, mode.end].iter().filter_map(|&it| Some((terms.as_variable(it)?, (at, mode)))));
        }
        let (mut left, mut tried) = (facts.iter().copied().collect::<FxHashSet<_>>(), FxHashSet::default());
        for fact in facts.clone() {
            let lag = terms.get(fact).operands().find_map(|case| {
                let (parts, ends) = terms.as_row(case)?;
                let [plus, minus] = [1.0, -1.0].map(|sign| owners.get(&parts.iter().find(|it| it.1 == sign)?.0));
                let ((first, mode), (second, _), gap) =
                    if ends.upper.is_finite() { (plus?, minus?, -ends.upper) } else { (minus?, plus?, ends.lower) };
                let length = if let Term::Sum(_, length) = terms.get(mode.end) { length } else { 0.0 };
                Some((*first, *second, gap - length))
            });
            let Some((first, second, gap)) = lag.filter(|it| tried.insert((it.0, it.1, it.2.to_bits()))) else {
                continue;
            };
            let ((earlier, firsts), (later, seconds)) = (&self.0[first], &self.0[second]);
            let written = |(&a, &b): (&Interval, &Interval)| {
                let lag = terms.no_later(a.end, gap, b.start);
                Some(terms.if_both(a, b, lag)).filter(|it| left.contains(it))
            };
            let pairs = firsts.iter().flat_map(|a| seconds.iter().map(move |b| (a, b)));
            if let Some(all) = pairs.map(written).collect::<Option<Vec<_>>>() {
                all.iter().for_each(|it| _ = left.remove(it));
                facts.push(terms.no_later(earlier.end, gap, later.start));
                left.extend(facts.last());
            }
        }
        facts.retain(|fact| left.contains(fact));
    }

    /// An absent interval has the times 0. So the sum of the modes' starts or ends is that of the whole, and so is the
    /// greatest unless it is negative.
    pub fn join_times(&self, terms: &mut Terms, roots: &[TermId]) -> Vec<TermId> {
        let (mut owners, zero) = (FxHashMap::default(), terms.constant(0.0));
        for (whole, modes) in self.0.iter().filter(|it| it.0.window.lower >= 0.0) {
            for mode in modes {
                for (own, time) in [(mode.start, whole.start), (mode.end, whole.end)] {
                    owners.insert(terms.choose(mode.present, own, zero), (time, modes.len()));
                }
            }
        }
        let (old, mut copies) = (terms.clone(), FxHashMap::default());
        for id in old.reachable(roots) {
            let copy = |term: TermId| copies.get(&term).copied().unwrap_or(term);
            let joined = |parts: Vec<(f64, TermId)>| {
                let key = |part: &(f64, TermId)| Some((*owners.get(&part.1)?, part.0.to_bits()));
                let mut counts = FxHashMap::<_, usize>::default();
                parts.iter().filter_map(key).for_each(|key| *counts.entry(key).or_default() += 1);
                let mut seen = FxHashSet::default();
                let own = |part: &(f64, TermId)| match key(part).filter(|key| counts[key] == key.0.1) {
                    Some(key) => seen.insert(key).then_some((part.0, key.0.0)),
                    None => Some((part.0, copy(part.1))),
                };
                parts.iter().filter_map(own).collect::<Vec<_>>()
            };
            let new = match old.get(id) {
                Term::Sum(parts, constant) => {
                    let mut sum = Linear::from_iter(joined(parts.iter().map(|it| (it.coefficient, it.term)).collect()));
                    sum.add_constant(constant);
                    terms.sum(sum)
                }
                Term::Max(all) => terms.max(joined(all.iter().map(|&it| (1.0, it)).collect()).iter().map(|it| it.1)),
                term if term.operands().all(|it| copy(it) == it) => id,
                term => terms.rebuild(term, old.sort(id), copy),
            };
            copies.insert(id, new);
        }
        roots.iter().map(|root| copies[root]).collect()
    }
}
