//! Finds the variables that only name an expression, as in `end == start + length` or `serves == sum(...) goes`.

use super::plain::{Case, Name, Plain, Round};
use crate::ir::{Relation, Sort, Summand, Term, TermId, VarId};

/// Equalities that each define a variable, by others that none of them defines.
pub(super) fn find(plain: &Plain) -> Vec<Name> {
    let (terms, mut round) = (&*plain.terms, Round::new(plain));
    let goal = plain.cost.and_then(|cost| terms.as_variable(cost.1));
    for &fact in &plain.facts {
        let Term::Compare(sum, Relation::Equal, bound) = terms.get(fact) else { continue };
        let Term::Sum(parts, _) = terms.get(sum) else { continue };
        let variables = parts.iter().filter_map(|part| Some((terms.as_variable(part.term)?, part)));
        let numbers = variables.clone().filter(|it| plain.is_number(it.0));
        let is_fit = |it: &(VarId, &Summand)| it.1.coefficient.abs() == 1.0 && round.is_free(it.0);
        let own = match numbers.clone().count() {
            0 => variables.max_by_key(|it| it.0).filter(is_fit).filter(|it| stands_apart(plain, it.1, parts)).or_else(
                || {
                    let first = parts.first().and_then(|part| Some((terms.as_variable(part.term)?, part)));
                    first.filter(is_fit).filter(|it| parts.len() > 2 && stands_apart(plain, it.1, parts))
                },
            ),
            count => {
                let own = numbers.filter(is_fit).filter(|it| count <= 3 || Some(it.0) == goal);
                own.max_by_key(|it| (Some(it.0) == goal, it.0))
            }
        };
        let Some((variable, own)) = own else { continue };
        let others = parts.iter().filter(|part| part.term != own.term);
        let parts: Vec<_> = others.map(|part| (-part.coefficient * own.coefficient, part.term)).collect();
        let is_whole = terms.sort(sum) != Sort::Float || terms.sort(own.term) == Sort::Float;
        // A look-up among variables is a step along a route, and a length after the later of two times one in a schedule.
        let is_step = |term: TermId| match terms.get(term) {
            Term::Element(_, all) => terms.as_constant(all[0]).is_none(),
            Term::Max(_) => parts.len() > 1,
            _ => false,
        };
        if is_whole && !parts.iter().any(|part| is_step(part.1)) {
            let cases = vec![Case { parts, constant: bound * own.coefficient, excuses: Vec::new(), fact }];
            round.offer(terms, Name { variable, cases, least: f64::NEG_INFINITY });
        }
    }
    round.names
}

/// Whether a 0/1 variable is alone on its side of an equality, and the only one there from its array.
fn stands_apart(plain: &Plain, own: &Summand, parts: &[Summand]) -> bool {
    let array = |part: &Summand| plain.terms.as_variable(part.term).map(|variable| plain.array(variable));
    let is_open =
        plain.terms.as_variable(own.term).map(|it| &plain.variables[it.index()]).is_some_and(|it| it.lower < it.upper);
    let mut others = parts.iter().filter(|part| part.term != own.term);
    is_open && others.all(|part| part.coefficient * own.coefficient < 0.0 && array(part) != array(own))
}
