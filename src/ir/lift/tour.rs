//! A permutation whose cost is a table on neighbours becomes a tour. Its variables say which thing is in each place, or else
//! which place each thing has.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Lifted;
use super::places::Places;
use super::probe::Probe;
use super::roads::Roads;
use super::view::View;
use crate::ir::TermId;
use crate::source::Deadline;

/// The parts of the cost, by the positions of the units that they depend on.
type Groups = BTreeMap<Vec<usize>, Vec<(f64, TermId)>>;

struct Trip {
    /// From each thing to each.
    legs: Vec<f64>,
    /// What each thing costs as the first and as the last, unless the trip is round.
    ends: Option<[Vec<f64>; 2]>,
    constant: f64,
    /// Whether units are things, and their values places.
    is_ranked: bool,
}

pub(super) fn lift(view: &Arc<View>, places: &Arc<Places>, deadline: &Deadline) -> Option<Lifted> {
    let ((constant, parts), count, mut probe) = (view.cost.as_ref()?, places.units.len(), Probe::new(view));
    let (mut constant, mut groups) = (*constant, Groups::new());
    for &(weight, term) in parts {
        let own = view.support(term)?.into_iter().map(|unit| places.units.binary_search(&unit).ok());
        let mut own: Vec<usize> = own.collect::<Option<_>>().filter(|own: &Vec<_>| own.len() <= 2)?;
        own.sort_unstable();
        match own.is_empty() {
            true => constant += weight * probe.value(term),
            false => groups.entry(own).or_default().push((weight, term)),
        }
    }
    let Trip { legs, ends, constant, is_ranked } = match groups.keys().filter(|own| own.len() == 2).count() > count {
        true => by_ranks(places, &groups, constant, &mut probe)?,
        false => by_places(places, groups, constant, &probe, deadline)?,
    };
    // A round trip starts and ends at its first thing.
    let is_round = ends.is_none();
    let things: Vec<usize> = (usize::from(is_round)..count).collect();
    let [out, home] = ends.unwrap_or_else(|| [legs[..count].to_vec(), legs.iter().copied().step_by(count).collect()]);
    let sites = things.len() + 2;
    let mut costs = vec![f64::INFINITY; sites * sites];
    for (site, &thing) in (1..).zip(&things) {
        (costs[site], costs[site * sites + sites - 1]) = (out[thing], home[thing]);
        (1..)
            .zip(&things)
            .filter(|it| it.0 != site)
            .for_each(|(to, &other)| costs[site * sites + to] = legs[thing * count + other]);
    }
    let is_open = legs.iter().all(|leg| leg.is_finite());
    let roads = Roads { sites, vehicles: 1, costs, constant, ..Roads::default() };
    let (problem, stops) = roads.write(view.span)?;
    let is_relaxation = roads.is_exact() && places.is_stated && is_open && !is_ranked;
    let (view, places) = (view.clone(), places.clone());
    let back = move |point: &[f64]| {
        let route = stops.routes(point).concat();
        let mut order: Vec<usize> = route.iter().filter_map(|site| things.get(site.checked_sub(1)?).copied()).collect();
        let mut filled = |is_reversed: bool| {
            order[..if is_reversed { things.len() } else { 0 }].reverse();
            let pairs = is_round.then_some(0).into_iter().chain(order.iter().copied()).enumerate();
            places.fill(&view, pairs.map(|(place, thing)| if is_ranked { (thing, place) } else { (place, thing) }))
        };
        // Models often allow only one of the two directions.
        Some(filled(false)).filter(|it| it.1.is_some()).unwrap_or_else(|| filled(true)).0
    };
    Some(Lifted { problem, is_relaxation, back: Box::new(back) })
}

/// `None` unless each two neighbouring places have the same table.
fn by_places(places: &Places, mut groups: Groups, constant: f64, probe: &Probe, deadline: &Deadline) -> Option<Trip> {
    let count = places.units.len();
    let closing = groups.remove(&vec![0, count - 1]);
    let ends = [0, count - 1].map(|place| (place, groups.remove(&vec![place]).unwrap_or_default()));
    let is_round = closing.is_some();
    (groups.len() == count - 1 && (!is_round || ends.iter().all(|end| end.1.is_empty()))).then_some(())?;
    let step =
        |place: usize| Some(places.table(probe, [Some(place), Some(place + 1)], groups.get(&vec![place, place + 1])?));
    let mut legs = step(0)?;
    let is_same =
        |other: Vec<f64>| (0..legs.len()).all(|cell| cell.is_multiple_of(count + 1) || legs[cell] == other[cell]);
    (1..count - 1).all(|place| !deadline.passed() && step(place).is_some_and(is_same)).then_some(())?;
    closing.is_none_or(|parts| is_same(places.table(probe, [Some(count - 1), Some(0)], &parts))).then_some(())?;
    closed_legs(places, probe).into_iter().for_each(|cell| legs[cell] = f64::INFINITY);
    let ends = (!is_round).then(|| ends.map(|(place, parts)| places.table(probe, [Some(place), None], &parts)));
    Some(Trip { legs, ends, constant, is_ranked: false })
}

/// The legs that the facts on two neighbouring places rule out, wherever those are.
fn closed_legs(places: &Places, probe: &Probe) -> Vec<usize> {
    let (view, count, mut groups) = (probe.view, places.units.len(), Groups::new());
    for &fact in &view.facts {
        let own = view.support(fact).into_iter().flatten().map(|unit| places.units.binary_search(&unit).ok());
        let Some(mut own) = own.collect::<Option<Vec<_>>>().filter(|own| own.len() == 2) else { continue };
        own.sort_unstable();
        groups.entry(own).or_default().push((1.0, fact));
    }
    let mut closed: Vec<usize> = (0..count * count).filter(|cell| !cell.is_multiple_of(count + 1)).collect();
    for (from, to) in (0..).zip(1..count) {
        let facts = groups.get(&vec![from, to]).filter(|_| !closed.is_empty());
        let Some(facts) = facts else { return Vec::new() };
        let met = places.table(probe, [Some(from), Some(to)], facts);
        closed.retain(|&cell| met[cell] < facts.len() as f64);
    }
    closed
}

/// A leg costs what two things cost more as neighbours than apart. Whether that is all is settled by trial.
fn by_ranks(places: &Places, groups: &Groups, constant: f64, probe: &mut Probe) -> Option<Trip> {
    let count = Some(places.units.len()).filter(|&count| count > 4)?;
    let mut cost = |parts: &[(f64, TermId)], ranks: &[(usize, usize)]| {
        ranks.iter().for_each(|&(thing, place)| probe.take(places.settings[thing][place]));
        let cost: f64 = parts.iter().map(|&(weight, term)| weight * probe.value(term)).sum();
        ranks.iter().for_each(|&(thing, place)| probe.leave(places.settings[thing][place]));
        cost
    };
    let (mut legs, mut ends, mut is_round) = (vec![0.0; count * count], [vec![0.0; count], vec![0.0; count]], false);
    for (own, parts) in groups {
        if let [only] = own[..] {
            let [first, inner, last] = [0, 1, count - 1].map(|place| cost(parts, &[(only, place)]));
            (ends[0][only], ends[1][only]) = (first - inner, last - inner);
            continue;
        }
        for (a, b) in [(own[0], own[1]), (own[1], own[0])] {
            let [next, apart, around] = [(1, 2), (1, 3), (count - 1, 0)].map(|(i, j)| cost(parts, &[(a, i), (b, j)]));
            (legs[a * count + b], is_round) = (next - apart, is_round || around != apart);
        }
    }
    let parts: Vec<_> = groups.values().flatten().copied().collect();
    let rests = places.trials().map(|order| {
        let (first, last) = (order[0], order[count - 1]);
        let outer = if is_round { legs[last * count + first] } else { ends[0][first] + ends[1][last] };
        let ranks: Vec<_> = order.iter().copied().zip(0..).collect();
        cost(&parts, &ranks) - outer - order.windows(2).map(|leg| legs[leg[0] * count + leg[1]]).sum::<f64>()
    });
    let is_explained = rests.iter().all(|rest| (rest - rests[0]).abs() < 1e-6) && legs.iter().any(|&leg| leg != 0.0);
    is_explained.then(|| Trip {
        legs,
        ends: (!is_round).then_some(ends),
        constant: constant + rests[0],
        is_ranked: true,
    })
}
