//! Finds the variables that everything wants low, and that a few constraints hold up, as in `end >= start + length` or
//! `late >= end - due`. Some optimum has each at the greatest of its floors.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::plain::{Case, Name, Plain, Round};
use crate::ir::{Relation, Sort, Summand, Term, TermId, Terms, VarId};

/// Which way a term is wanted, as bits.
const LOW: u8 = 1;
const HIGH: u8 = 2;

fn turned(wish: u8, is_turned: bool) -> u8 {
    if is_turned { (wish & LOW) << 1 | wish >> 1 } else { wish }
}

/// Which way the left side of a comparison is wanted if the comparison should hold.
fn wish_of(relation: Relation) -> u8 {
    match relation {
        Relation::AtMost | Relation::Less => LOW,
        Relation::AtLeast | Relation::Greater => HIGH,
        Relation::Equal | Relation::NotEqual => LOW | HIGH,
    }
}

fn summands(terms: &Terms, term: TermId) -> SmallVec<[Summand; 4]> {
    if let Term::Sum(parts, _) = terms.get(term) {
        parts.into()
    } else {
        [Summand { coefficient: 1.0, term }][..].into()
    }
}

/// A fact, and the comparison in it that may hold a variable up.
type Floor = [TermId; 2];

/// Those that follow one other number, and those that only the cost reads. Of the latter, one that waits for several
/// numbers, as a makespan does, is named only if `with_latest`.
pub(super) fn find(plain: &Plain, with_latest: bool) -> Vec<Name> {
    let (terms, mut round) = (&*plain.terms, Round::new(plain));
    let (mut wishes, mut floors) = (vec![0; terms.len()], vec![Vec::<Floor>::new(); plain.variables.len()]);
    for &fact in &plain.facts {
        let cases = if let Term::Or(cases) = terms.get(fact) { cases } else { std::slice::from_ref(&fact) };
        for &case in cases {
            let (left, wish) = match terms.get(case) {
                Term::Compare(left, relation @ (Relation::AtMost | Relation::AtLeast), _) => (left, wish_of(relation)),
                // An equality under a condition also caps the variable, which its least value need not mind.
                Term::Compare(left, Relation::Equal, _) if case != fact => (left, LOW | HIGH),
                _ => {
                    wishes[case.index()] |= HIGH;
                    continue;
                }
            };
            for Summand { coefficient, term } in summands(terms, left) {
                let wish = turned(wish, coefficient < 0.0);
                let floored = terms.as_variable(term).filter(|&it| wish & HIGH > 0 && plain.is_number(it));
                floored.iter().for_each(|variable| floors[variable.index()].push([fact, case]));
                wishes[term.index()] |= if floored.is_some() { wish & LOW } else { wish };
            }
        }
    }
    let by_facts = spread(terms, wishes);
    let mut wishes = vec![0; terms.len()];
    plain.cost.iter().for_each(|&(sign, term)| wishes[term.index()] = turned(LOW, sign < 0.0));
    let by_cost = spread(terms, wishes);
    for (term, variable) in terms.ids().filter_map(|id| Some((id, terms.as_variable(id)?))) {
        let (floors, least) = (&floors[variable.index()], plain.declared(variable).lower);
        if floors.is_empty() || (by_facts[term.index()] | by_cost[term.index()]) & HIGH > 0 || !round.is_free(variable)
        {
            continue;
        }
        let is_sink = by_facts[term.index()] == 0 && (with_latest || floors.len() == 1);
        if !is_sink && !has_one_leader(plain, variable, floors) {
            continue;
        }
        let cases = floors
            .iter()
            .map(|&floor| case(terms, term, floor).filter(|it| it.excuses.is_empty() || least.is_finite()));
        cases.collect::<Option<_>>().into_iter().for_each(|cases| round.offer(terms, Name { variable, cases, least }));
    }
    round.names
}

/// Whether the floors of a variable add at most one other number. Those that are only tested or looked up by do not count.
fn has_one_leader(plain: &Plain, variable: VarId, floors: &[Floor]) -> bool {
    let (terms, mut leader, mut seen) = (&*plain.terms, None, FxHashSet::default());
    floors.iter().all(|floor| {
        let mut pending: SmallVec<[TermId; 8]> = terms.get(floor[1]).operands().collect();
        while let Some(id) = pending.pop() {
            match terms.get(id) {
                term if term.operands().next().is_some() && !seen.insert(id) => {}
                Term::Var(other)
                    if other != variable && plain.is_number(other) && *leader.get_or_insert(other) != other =>
                {
                    return false;
                }
                Term::Element(_, choices) => pending.extend_from_slice(choices),
                term if terms.sort(id) != Sort::Bool => pending.extend(term.operands()),
                _ => {}
            }
        }
        true
    })
}

/// `None` if the floor of an integer need not be whole.
fn case(terms: &Terms, variable: TermId, [fact, comparison]: Floor) -> Option<Case> {
    let Term::Compare(left, _, bound) = terms.get(comparison) else { return None };
    let parts = summands(terms, left);
    let own = parts.iter().find(|part| part.term == variable)?.coefficient;
    (terms.sort(variable) == Sort::Float || (terms.sort(left) != Sort::Float && own.abs() == 1.0)).then_some(())?;
    let parts = parts.iter().filter(|part| part.term != variable).map(|part| (-part.coefficient / own, part.term));
    let excuses = terms.get(fact).operands().filter(|&it| fact != comparison && it != comparison).collect();
    Some(Case { parts: parts.collect(), constant: bound / own, excuses, fact })
}

/// Passes wishes on from terms to their operands.
fn spread(terms: &Terms, mut wishes: Vec<u8>) -> Vec<u8> {
    for id in terms.ids().rev() {
        let (wish, term) = (wishes[id.index()], terms.get(id));
        let mut pass = |operand: TermId, wish: u8| wishes[operand.index()] |= wish;
        match term {
            _ if wish == 0 => {}
            Term::Sum(parts, _) => parts.iter().for_each(|it| pass(it.term, turned(wish, it.coefficient < 0.0))),
            Term::Min(all) | Term::Max(all) | Term::And(all) | Term::Or(all) => {
                all.iter().for_each(|&it| pass(it, wish))
            }
            Term::Not(inner) => pass(inner, turned(wish, true)),
            Term::Compare(left, relation, _) if wish_of(relation) != LOW | HIGH => {
                pass(left, turned(wish, wish_of(relation) == LOW));
            }
            _ => term.operands().for_each(|operand| pass(operand, LOW | HIGH)),
        }
    }
    wishes
}
