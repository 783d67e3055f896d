//! Two machines keep one order if, for each two jobs, a constraint says that the same one starts first on both.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::plain::Plain;
use crate::ir::whole::{SameOrder, Whole};
use crate::ir::{Term, TermId};

/// Puts `sameSequence` in the place of such constraints, and tells whether there were any.
pub(super) fn join(plain: &mut Plain) -> bool {
    let (terms, mut seats) = (&*plain.terms, FxHashMap::default());
    for whole in plain.facts.iter().filter_map(|&fact| terms.as_whole(fact)) {
        let Whole::NoOverlap(machine) = whole else { continue };
        let members = terms.sequence(machine.sequence).members.iter().enumerate();
        for (seat, it) in members.filter(|(_, it)| terms.as_truth(it.present) == Some(true) && it.least_length > 0.0) {
            seats.extend(terms.as_variable(it.start).map(|start| (start, (machine.sequence, seat, it.least_length))));
        }
    }
    // The sequence and the two members of a condition that holds exactly if the first of them goes first.
    let order = |condition: TermId| {
        let (parts, ends) = terms.as_row(condition).filter(|row| row.0.len() == 2 && row.1.lower < row.1.upper)?;
        let [plus, minus] = [1.0, -1.0].map(|sign| seats.get(&parts.iter().find(|it| it.1 == sign)?.0));
        let (a, b, most) =
            if ends.upper.is_finite() { (plus?, minus?, ends.upper) } else { (minus?, plus?, -ends.lower) };
        (a.0 == b.0 && (-a.2..b.2).contains(&most)).then_some((a.0, [a.1, b.1]))
    };
    let mut groups = BTreeMap::<[TermId; 2], Vec<(TermId, [[usize; 2]; 2])>>::new();
    for &fact in &plain.facts {
        let Term::Iff(a, b) = terms.get(fact) else { continue };
        let Some((a, b)) = order(a).zip(order(b)).map(|(a, b)| (a.min(b), a.max(b))) else { continue };
        let mut pairs = [0, 1].map(|at| [a.1[at], b.1[at]]);
        pairs.sort_unstable();
        groups.entry([a.0, b.0]).or_default().push((fact, pairs));
    }
    let (mut old, mut new) = (Vec::new(), Vec::new());
    for (sequences, facts) in groups {
        let asked: BTreeSet<_> = facts.iter().map(|it| it.1).collect();
        let paired: BTreeSet<[usize; 2]> = asked.iter().flatten().copied().collect();
        if paired.len() > 2 && 2 * asked.len() == paired.len() * (paired.len() - 1) {
            old.extend(facts.iter().map(|it| it.0));
            new.push(plain.terms_mut().whole(SameOrder { sequences, paired: paired.into_iter().collect() }));
        }
    }
    plain.drop_facts(old);
    plain.facts.extend(&new);
    !new.is_empty()
}
