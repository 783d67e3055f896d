//! Gives a 0/1 switch to each choice between two orders that has none: where ranks are compared, and where one disjunction
//! orders two jobs on several machines.

use std::collections::BTreeMap;

use super::plain::Plain;
use crate::ir::{Bounds, Linear, Relation, Sort, Term, TermId, Terms, VarId};

/// Tells whether there was any such choice.
pub(super) fn add(plain: &mut Plain) -> bool {
    let has_ranks = plain.facts.clone().into_iter().any(|fact| for_ranks(plain, fact).is_some());
    for_disjunctions(plain) || has_ranks
}

/// A new switch, and the condition that it is on.
fn switch(plain: &mut Plain) -> (TermId, TermId) {
    let flag = plain.add_variable(Sort::Int, Bounds::new(0.0, 1.0));
    (flag, plain.terms_mut().compare_with(flag, Relation::AtLeast, 1.0))
}

/// The two variables of a comparison of their difference.
fn difference(terms: &Terms, condition: TermId) -> Option<[VarId; 2]> {
    let Term::Compare(left, Relation::AtMost | Relation::AtLeast, _) = terms.get(condition) else { return None };
    let Term::Sum(&[a, b], _) = terms.get(left) else { return None };
    ((a.coefficient, b.coefficient) == (1.0, -1.0)).then_some([terms.as_variable(a.term)?, terms.as_variable(b.term)?])
}

fn for_disjunctions(plain: &mut Plain) -> bool {
    let sides = |&fact: &TermId| {
        let terms = &*plain.terms;
        let Term::Or(&[a, b]) = terms.get(fact) else { return None };
        let pairs = [a, b].map(|side| {
            let mut pairs: Vec<_> = terms.conjuncts(&side).iter().map(|&it| difference(terms, it)).collect();
            pairs.sort_unstable();
            pairs
        });
        (pairs[0].len() > 1 && pairs[0][0].is_some() && pairs[0] == pairs[1]).then_some((fact, [a, b]))
    };
    let found: Vec<_> = plain.facts.iter().filter_map(sides).collect();
    plain.drop_facts(found.iter().map(|it| it.0));
    for (_, sides) in &found {
        let (mut is_on, mut facts) = (switch(plain).1, Vec::new());
        let terms = plain.terms_mut();
        for side in sides {
            facts.extend(terms.conjuncts(side).to_vec().into_iter().map(|part| terms.implies(is_on, part)));
            is_on = terms.not(is_on);
        }
        plain.facts.extend(facts);
    }
    plain.tidy();
    !found.is_empty()
}

/// `None` unless the fact keeps some variables different, and all else only asks which of two is the greater.
fn for_ranks(plain: &mut Plain, fact: TermId) -> Option<()> {
    let terms = &*plain.terms;
    let Term::AllDifferent(all) = terms.get(fact) else { return None };
    let mut ranks = all.iter().map(|&it| terms.as_variable(it)).collect::<Option<Vec<_>>>()?;
    ranks.sort_unstable();
    let (mut is_tainted, mut questions) = (vec![false; terms.len()], BTreeMap::<_, Vec<_>>::new());
    for id in terms.ids() {
        let pair = difference(terms, id).filter(|pair| pair.iter().all(|it| ranks.binary_search(it).is_ok()));
        match (terms.get(id), pair) {
            (Term::Var(variable), _) => is_tainted[id.index()] = ranks.binary_search(&variable).is_ok(),
            (Term::Compare(_, Relation::AtMost, -1.0 | 0.0), Some(pair)) => {
                questions.entry(pair).or_default().push((id, true))
            }
            (Term::Compare(_, Relation::AtLeast, 0.0 | 1.0), Some(pair)) => {
                questions.entry(pair).or_default().push((id, false))
            }
            (term, _) => is_tainted[id.index()] = id != fact && term.operands().any(|it| is_tainted[it.index()]),
        }
    }
    let is_used = plain.facts.iter().chain(plain.cost.iter().map(|cost| &cost.1)).any(|it| is_tainted[it.index()]);
    (!is_used && 2 * questions.len() == ranks.len() * (ranks.len() - 1)).then_some(())?;
    plain.drop_facts([fact]);
    let (mut sums, mut answers) = (BTreeMap::<VarId, Linear>::new(), Vec::new());
    for ([first, second], questions) in questions {
        let (flag, is_ahead) = switch(plain);
        let is_behind = plain.terms_mut().not(is_ahead);
        answers
            .extend(questions.into_iter().map(|(id, asks_ahead)| (id, if asks_ahead { is_ahead } else { is_behind })));
        sums.entry(second).or_default().add(1.0, flag);
        sums.entry(first).or_default().add(-1.0, flag);
        sums.entry(first).or_default().add_constant(1.0);
    }
    let least = plain.variables[ranks[0].index()].lower;
    let mut meaning = |(rank, mut sum): (VarId, Linear)| {
        sum.add_constant(least);
        (rank, plain.terms_mut().sum(sum))
    };
    let meanings: Vec<_> = sums.into_iter().map(&mut meaning).collect();
    plain.define(&meanings, &answers);
    Some(())
}
