//! A number beside each successor may say which vehicle makes the stop, as in `van[after[s]] == van[s]`. Loads are then sums
//! over those numbers, or a `pack`.

use std::collections::BTreeMap;

use super::view::{Unit, View};
use crate::ir::whole::Whole;
use crate::ir::{Relation, Term, TermId, VarId};

/// Each kind of load: what each site takes, and what the vehicle of each start holds. Where a start's number is open, that
/// is the least that any holds.
pub(super) fn loads(view: &View, sites: &BTreeMap<Unit, usize>, starts: &[Unit]) -> Vec<(Vec<f64>, Vec<f64>)> {
    let owners: BTreeMap<VarId, Unit> = view.facts.iter().filter_map(|&fact| passed_on(view, fact)).collect();
    let mut kinds: Vec<(Vec<f64>, BTreeMap<i64, f64>)> = Vec::new();
    for (shares, van, limit) in view.facts.iter().filter(|_| !owners.is_empty()).flat_map(|&fact| limits(view, fact)) {
        let mut demands = vec![0.0; sites.len() + 2];
        let site = |number: &VarId| sites.get(owners.get(number)?).copied();
        shares.iter().filter_map(|(number, weight)| Some((site(number)?, weight))).for_each(|it| demands[it.0] += it.1);
        if demands.iter().sum::<f64>() > limit {
            let at = kinds.iter().position(|kind| kind.0 == demands).unwrap_or(kinds.len());
            kinds.extend((at == kinds.len()).then(|| (demands, BTreeMap::new())));
            kinds[at].1.entry(van).and_modify(|most| *most = most.min(limit)).or_insert(limit);
        }
    }
    let van =
        |start: &Unit| owners.iter().find(|it| it.1 == start && view.is_fixed(*it.0)).map(|it| view.base[it.0.index()]);
    let held = |limits: &BTreeMap<i64, f64>, start| match van(start) {
        Some(van) => limits.get(&(van as i64)).copied().unwrap_or(f64::INFINITY),
        None => limits.values().copied().fold(f64::INFINITY, f64::min),
    };
    kinds.into_iter().map(|(demands, limits)| (demands, starts.iter().map(|it| held(&limits, it)).collect())).collect()
}

/// A variable that equals what a successor looks up, with that successor.
fn passed_on(view: &View, fact: TermId) -> Option<(VarId, Unit)> {
    let Term::Compare(difference, Relation::Equal, 0.0) = view.terms.get(fact) else { return None };
    let Term::Sum(&[a, b], _) = view.terms.get(difference) else { return None };
    [(a.term, b.term), (b.term, a.term)].into_iter().find_map(|(own, other)| {
        let Term::Element(index, _) = view.terms.get(other) else { return None };
        let [successor] = view.support(index)?[..] else { return None };
        Some((view.terms.as_variable(own)?, successor))
    })
}

/// Variables with their weights, a value, and the most that those with that value may weigh.
type Limit = (Vec<(VarId, f64)>, i64, f64);

fn limits(view: &View, fact: TermId) -> Vec<Limit> {
    let terms = &*view.terms;
    let share = |test, weight| match terms.get(test) {
        Term::Compare(number, Relation::Equal, van) => Some(((terms.as_variable(number)?, weight), van as i64)),
        _ => None,
    };
    let read = || match terms.get(fact) {
        Term::Compare(sum, Relation::AtMost, limit) => {
            let Term::Sum(parts, _) = terms.get(sum) else { return None };
            let (shares, vans): (_, Vec<i64>) =
                parts.iter().map(|it| share(it.term, it.coefficient)).collect::<Option<_>>()?;
            vans.iter().all(|&van| van == vans[0]).then(|| vec![(shares, vans[0], limit)])
        }
        Term::Whole(Whole::Pack(pack), _) => {
            let share = |(&place, &weight)| terms.as_variable(place).zip(terms.as_constant(weight));
            let shares: Vec<_> = pack.places.iter().zip(&pack.weights).filter_map(share).collect();
            let most = |load| terms.as_variable(load).map_or(f64::INFINITY, |it| view.variables[it.index()].upper);
            let vans =
                (0..pack.loads.len()).map(|bin| (shares.clone(), pack.bins.label(bin) as i64, most(pack.loads[bin])));
            Some(vans.collect())
        }
        _ => None,
    };
    read().unwrap_or_default()
}
