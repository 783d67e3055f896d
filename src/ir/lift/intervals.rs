//! A model that has intervals already may still say things in ways that the searches on orders do not know: a variable for
//! the makespan, a `span` that is only read, presences that add up to 1, one order on all machines, or a capacity as steps
//! or within a window.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::choices::{self, Choices};
use super::plain::{Plain, complete_names};
use super::write::Writer;
use super::{Lifted, labels, levels, names, orders, slacks};
use crate::ir::whole::{Interval, Whole};
use crate::ir::{Bounds, Problem, Relation, Term, TermId};
use crate::source::Deadline;
use crate::value::Kind;

/// `None` if there is nothing to rewrite.
pub(super) fn lift(problem: &Problem, mut plain: Plain, deadline: &Deadline) -> Option<Lifted> {
    plain.cost?;
    let is_number = |(output, _): (u32, u32)| {
        matches!(problem.outputs[output as usize].variable.kind, Kind::Boolean | Kind::Int | Kind::Float)
    };
    plain.is_pinned = problem.variables.iter().map(|variable| !variable.owner.is_some_and(is_number)).collect();
    plain.kept = problem.output_terms();
    let given = plain.facts.clone();
    let is_relaxation = levels::simplify(&mut plain);
    let mut has_changed = given != plain.facts;
    has_changed |= spans(&mut plain);
    has_changed |= labels::take_out(problem, &mut plain, deadline)?;
    has_changed |= plain.take_out(names::find, deadline)?;
    has_changed |= plain.take_out(|plain| slacks::find(plain, true), deadline)?;
    has_changed |= orders::join(&mut plain);
    let choices = choices::find(&plain);
    (has_changed || !choices.is_empty()).then_some(())?;
    plain.drop_facts(choices.iter().map(|choice| choice.0));

    let Plain { terms, mut variables, mut facts, mut cost, defined, kept, span, .. } = plain;
    for (variable, _) in &defined {
        let own = &mut variables[variable.index()];
        (own.lower, own.upper) = (own.resting_value(), own.resting_value());
    }
    let (mut outputs, size) = (Vec::clone(&problem.outputs), variables.len());
    let places = outputs.iter_mut().flat_map(|output| &mut output.cells).flat_map(|cell| cell.terms_mut());
    places.zip(kept).for_each(|(place, term)| *place = term);
    let mut writer = Writer::after(Arc::unwrap_or_clone(terms), variables, outputs);
    if !choices.is_empty() {
        let choices = Choices::write(&mut writer, choices.into_iter().map(|choice| choice.1))?;
        choices.join_lags(&mut writer.terms, &mut facts);
        facts.extend(cost.map(|cost| cost.1));
        facts = choices.join_times(&mut writer.terms, &facts);
        cost = cost.map(|cost| cost.0).zip(facts.pop());
    }
    facts.into_iter().for_each(|fact| require_of_each(&mut writer, fact));
    let cost = cost.map(|(sign, term)| writer.terms.scale(sign, term));
    let problem = Problem { limits: problem.limits.clone(), ..writer.finish(cost, span) };
    let terms = problem.terms.clone();
    let back = move |point: &[f64]| {
        let mut lower = point[..size].to_vec();
        complete_names(&terms, &defined, &mut lower);
        lower
    };
    Some(Lifted { problem, is_relaxation, back: Box::new(back) })
}

/// A deadline on the latest of some times is one on each, and so is a release of the earliest.
fn require_of_each(writer: &mut Writer, fact: TermId) {
    let terms = &mut writer.terms;
    if let Term::Compare(left, relation, bound) = terms.get(fact)
        && let (Term::Max(all), Relation::AtMost) | (Term::Min(all), Relation::AtLeast) = (terms.get(left), relation)
    {
        let mut each = all.to_vec();
        each.iter_mut().for_each(|it| *it = terms.compare_with(*it, relation, bound));
        return each.into_iter().for_each(|fact| writer.require(fact));
    }
    writer.require(fact);
}

/// Takes out each interval that spans others which are present, if no constraint ties it to anything else.
fn spans(plain: &mut Plain) -> bool {
    let terms = &*plain.terms;
    let is_there = |it: &Interval| terms.as_truth(it.present) == Some(true);
    let mut found = Vec::new();
    for &fact in &plain.facts {
        let Some(Whole::Spanning(it)) = terms.as_whole(fact) else { continue };
        let times = terms.as_variable(it.whole.start).zip(terms.as_variable(it.whole.end));
        let is_plain = it.members.len() > 1 && it.members.iter().chain([&it.whole]).all(is_there);
        found.extend(times.filter(|_| is_plain).map(|(start, end)| (fact, [start, end], it.clone())));
    }
    let (mut tied, mut implied) = (FxHashSet::default(), Vec::new());
    let owners: FxHashMap<_, _> = found.iter().flat_map(|it| it.1.map(|time| (time, it))).collect();
    for &fact in plain.facts.iter().filter(|_| !found.is_empty()) {
        let mut times = terms.variables_of(&[fact]);
        times.retain(|it| plain.is_pinned[it.index()]);
        for (own, ends, _) in times.iter().filter_map(|it| owners.get(it)) {
            let is_alone = times.iter().all(|it| ends.contains(it));
            tied.extend((*own != fact && !is_alone).then_some(*own));
            // That it ends no earlier than it starts.
            let order = (vec![(ends[0], 1.0), (ends[1], -1.0)], Bounds::new(f64::NEG_INFINITY, 0.0));
            implied.extend((is_alone && terms.as_row(fact) == Some(order)).then_some((*own, fact)));
        }
    }
    found.retain(|it| !tied.contains(&it.0));
    let mut meanings = Vec::new();
    plain.drop_facts(
        found.iter().map(|it| it.0).chain(implied.iter().filter(|it| !tied.contains(&it.0)).map(|it| it.1)),
    );
    for (_, [start, end], span) in &found {
        let (window, terms) = (span.whole.window, plain.terms_mut());
        let (first, last) =
            (terms.min(span.members.iter().map(|it| it.start)), terms.max(span.members.iter().map(|it| it.end)));
        let ends = [
            terms.compare_with(first, Relation::AtLeast, window.lower),
            terms.compare_with(last, Relation::AtMost, window.upper),
        ];
        plain.facts.extend(ends);
        meanings.extend([(*start, first), (*end, last)]);
    }
    if !meanings.is_empty() {
        plain.define(&meanings, &[]);
    }
    !meanings.is_empty()
}
