//! A number that only says which mode of an interval is present, as in `presenceOf(stop[v][c]) == (van[c] == v)`, is put in
//! terms of the presences. So is a `pack` of such numbers.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::plain::Plain;
use crate::ir::whole::Whole;
use crate::ir::{Problem, Relation, Term, TermId, Terms, VarId};
use crate::source::Deadline;

/// The variable and the value of a test for equality.
fn test(terms: &Terms, condition: TermId) -> Option<(VarId, f64)> {
    let Term::Compare(left, Relation::Equal, value) = terms.get(condition) else { return None };
    Some((terms.as_variable(left)?, value))
}

/// Tells whether there were any such numbers. `None` if a `pack` is too large.
pub(super) fn take_out(problem: &Problem, plain: &mut Plain, deadline: &Deadline) -> Option<bool> {
    let (terms, mut modes) = (&*plain.terms, FxHashMap::default());
    for &fact in &plain.facts {
        let Some(Whole::Alternative(it)) = terms.as_whole(fact) else { continue };
        let is_one = terms.as_truth(it.whole.present) == Some(true) && terms.as_constant(it.count) == Some(1.0);
        let flags =
            it.members.iter().filter_map(|mode| Some((terms.get(mode.present).operands().next()?, mode.present)));
        modes.extend(flags.filter(|_| is_one).map(|(flag, present)| (flag, (fact, it.members.len(), present))));
    }
    // By a number, an alternative and its size: the value for each presence, and the fact if it only implies that.
    let mut ties = BTreeMap::<_, BTreeMap<TermId, (f64, Option<TermId>)>>::new();
    for &fact in &plain.facts {
        let (Term::Iff(a, b) | Term::Or(&[a, b])) = terms.get(fact) else { continue };
        for (condition, (label, value)) in [(a, b), (b, a)].iter().filter_map(|it| Some((it.0, test(terms, it.1)?))) {
            let (flag, implication) = match (terms.get(fact), terms.get(condition)) {
                (Term::Iff(..), Term::Compare(flag, Relation::AtLeast, 1.0)) => (flag, None),
                (Term::Or(_), Term::Compare(flag, Relation::AtMost, 0.0)) => (flag, Some(fact)),
                _ => continue,
            };
            let Some(&(choice, count, present)) = modes.get(&flag) else { continue };
            if !plain.is_pinned[label.index()] && plain.declared(label).contains(value) {
                ties.entry((label, choice, count)).or_default().insert(present, (value, implication));
            }
        }
    }
    let labels: BTreeMap<_, _> = ties.into_iter().filter(|it| it.0.2 == it.1.len()).map(|it| (it.0.0, it.1)).collect();
    if labels.is_empty() {
        return Some(false);
    }
    let is_label = |&term: &TermId| terms.as_variable(term).is_some_and(|it| labels.contains_key(&it));
    let is_packing =
        |fact: &TermId| matches!(terms.as_whole(*fact), Some(Whole::Pack(it)) if it.places.iter().all(is_label));
    let mut packings: Vec<TermId> = plain.facts.iter().copied().filter(is_packing).collect();
    plain.drop_facts(labels.values().flatten().filter_map(|it| it.1.1).chain(packings.clone()));
    plain.terms_mut().expand(&mut packings, &problem.limits, deadline).ok()?;
    plain.facts.extend(packings);

    let terms = plain.terms_mut();
    let tests: Vec<_> = terms.ids().filter_map(|id| Some((id, test(terms, id)?))).collect();
    let answer = |(id, (label, value)): (TermId, (VarId, f64))| {
        Some((id, terms.or(labels.get(&label)?.iter().filter(|it| it.1.0 == value).map(|it| *it.0))))
    };
    let answers: Vec<_> = tests.into_iter().filter_map(answer).collect();
    let meanings =
        labels.iter().map(|(&label, all)| (label, terms.sum(all.iter().map(|it| (it.1.0, *it.0)).collect())));
    let meanings: Vec<_> = meanings.collect();
    plain.define(&meanings, &answers);
    Some(true)
}
