//! Goods that flow along the arcs that are taken, and are kept in balance at each customer (Gavish and Graves 1978). They show
//! where an arc leads, and what a vehicle carries.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::arcs::Arcs;
use super::view::{Unit, View};
use crate::ir::{Relation, Term};

/// One kind of goods: what each customer takes, and the most that an arc carries.
pub(super) type Goods = (BTreeMap<Unit, f64>, f64);

/// Gives heads to the arcs that have none.
pub(super) fn follow(view: &View, arcs: &mut Arcs) -> Vec<Goods> {
    let mut carriers: FxHashMap<Unit, Vec<(usize, f64)>> = FxHashMap::default();
    for (number, arc) in arcs.all.iter().enumerate() {
        let capped = arc.lags.iter().filter(|lag| lag.later.is_none()).filter_map(|lag| Some((lag.earlier?, -lag.gap)));
        capped.for_each(|(flow, most)| carriers.entry(flow).or_default().push((number, most)));
    }
    let mut kinds: BTreeMap<Option<u32>, Goods> = BTreeMap::new();
    for &fact in view.facts.iter().filter(|_| !carriers.is_empty()) {
        let Term::Compare(sum, Relation::Equal, net) = view.terms.get(fact) else { continue };
        let Term::Sum(parts, _) = view.terms.get(sum) else { continue };
        let (mut sides, mut demand, mut kind) = ([Vec::new(), Vec::new()], net.abs(), None);
        for (variable, part) in parts.iter().filter_map(|part| Some((view.terms.as_variable(part.term)?, part))) {
            if let Some(own) = carriers.get(&variable.index()) {
                sides[usize::from(part.coefficient < 0.0)].extend_from_slice(own);
                kind = view.variables[variable.index()].owner.map(|owner| owner.0);
            } else if view.is_flag(variable) {
                demand = demand.max(part.coefficient.abs());
            }
        }
        let tail = |side: &[(usize, f64)]| {
            arcs.all[side.first()?.0].tail.filter(|&tail| side.iter().all(|it| arcs.all[it.0].tail == Some(tail)))
        };
        let Some((site, inward)) = [0, 1].into_iter().find_map(|out| Some((tail(&sides[out])?, &sides[1 - out])))
        else {
            continue;
        };
        let (demands, limit) = kinds.entry(kind).or_default();
        demands.insert(site, demand);
        *limit = sides.iter().flatten().map(|it| it.1).fold(*limit, f64::max);
        inward.iter().for_each(|&(arc, _)| _ = arcs.all[arc].head.get_or_insert(site));
    }
    kinds.into_values().collect()
}
