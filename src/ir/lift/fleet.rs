//! Tours and fleets that are written with [arcs](super::arcs) become [`Roads`].

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::arcs::Arcs;
use super::complete::Draft;
use super::probe::Probe;
use super::roads::{Clock, Roads};
use super::rows::Lag;
use super::view::{Ranges, Setting, Unit, View};
use super::{Classes, Lifted, vans};
use crate::ir::{Relation, Term, VarId};
use crate::source::Deadline;

/// Where nothing limits the vehicles, there are so many at most.
const MOST_VEHICLES: usize = 50;

struct Fleet<'a> {
    view: &'a View,
    arcs: &'a Arcs,
    /// By arc, the two sites, if it is a road.
    legs: Vec<Option<[usize; 2]>>,
    sites: BTreeMap<Unit, usize>,
    roads: Roads,
}

/// `narrowed` has the values that every solution keeps.
pub(super) fn lift(view: &Arc<View>, narrowed: &[Ranges], deadline: &Deadline) -> Option<Lifted> {
    let mut arcs = Arcs::read(view, deadline)?;
    // Only the arcs from the depot are in no row. If they are many, the rows are not those of the customers.
    let lone = arcs.all.iter().filter(|arc| arc.tail.is_none() && arc.head.or(arc.vehicle).is_some());
    (2 * lone.count() < arcs.all.len()).then_some(())?;
    let tails: BTreeSet<Unit> = arcs.all.iter().filter_map(|arc| arc.tail).collect();
    let mut customers: BTreeSet<Unit> =
        arcs.all.iter().filter(|arc| arc.head != arc.tail).filter_map(|arc| arc.head).collect();
    let has_lone = arcs.all.iter().any(|arc| arc.tail.is_none() && arc.head.is_some());
    if customers == tails && !has_lone {
        customers.pop_first();
    }
    // Where the depot's arcs are in no row, a choice of arcs that none leads to is a customer who must come first.
    let is_first =
        |tail: &Unit| has_lone && arcs.vehicles == 0 && !customers.contains(tail) && view.count(*tail) > Some(1);
    let firsts: Vec<Unit> = tails.iter().copied().filter(is_first).collect();
    customers.extend(&firsts);
    let is_start = |tail: &Unit| !customers.contains(tail);
    let starts: BTreeSet<Unit> =
        arcs.all.iter().filter(|arc| arc.head.is_some()).filter_map(|arc| arc.tail).filter(is_start).collect();
    let sites: BTreeMap<Unit, usize> = customers.iter().copied().zip(1..).collect();
    let last = sites.len() + 1;
    let (mut legs, mut ends) = (Vec::new(), FxHashMap::default());
    for arc in &mut arcs.all {
        let from = arc
            .tail
            .map_or(arc.head.map(|_| 0), |tail| sites.get(&tail).copied().or(starts.contains(&tail).then_some(0)));
        let to = arc.head.and_then(|head| sites.get(&head).copied()).unwrap_or(last);
        legs.push(from.filter(|_| arc.head.is_none() || arc.head != arc.tail).map(|from| [from, to]));
        // With a start and an end for each vehicle, they pair off in their order.
        if arcs.vehicles == 0 && starts.len() > 1 && !has_lone {
            let rank = (to == last).then(|| *ends.entry(arc.tail).and_modify(|count| *count += 1).or_insert(0));
            arc.vehicle = starts.iter().position(|&start| Some(start) == arc.tail).or(rank);
            let is_astray = rank.is_some() && rank != arc.vehicle;
            legs.last_mut().into_iter().for_each(|leg| *leg = leg.filter(|_| !is_astray));
        }
    }
    let vehicles =
        if has_lone && arcs.vehicles == 0 { last.min(MOST_VEHICLES) } else { arcs.vehicles.max(starts.len()) };
    (last > 3 && vehicles > 0).then_some(())?;
    let mut fleet =
        Fleet { view, arcs: &arcs, legs, sites, roads: Roads { sites: last + 1, vehicles, ..Roads::default() } };
    fleet.price()?;
    fleet.read_limits(has_lone && arcs.vehicles == 0);
    fleet.read_measures();
    fleet.read_goods();
    if starts.len() == vehicles {
        fleet.roads.loads.extend(vans::loads(view, &fleet.sites, &Vec::from_iter(starts)));
    }
    fleet.close_roads(narrowed);
    let Fleet { legs, mut roads, sites, .. } = fleet;
    firsts.iter().for_each(|first| roads.costs[sites[first]] = 0.0);
    // From a customer whose arcs are not known, the only way is home.
    sites.iter().filter(|it| !tails.contains(it.0)).for_each(|it| roads.costs[it.1 * (last + 1) + last] = 0.0);
    // A circuit is the whole story if it has no times or loads to be misread.
    let is_plain = vehicles == 1 && roads.clock.is_none() && roads.loads.is_empty() && roads.is_exact();
    let is_relaxation =
        arcs.is_circuit && is_plain && arcs.all.iter().all(|arc| arc.tail.is_some()) && tails.len() == last;
    let ((problem, stops), view) = (roads.write(view.span)?, view.clone());
    let mut by_leg = FxHashMap::default();
    for (number, leg) in legs.iter().enumerate().rev() {
        by_leg.extend(leg.map(|leg| ((leg, arcs.all[number].vehicle), number)));
    }
    let back = move |point: &[f64]| {
        let mut taken = Vec::new();
        for (vehicle, route) in stops.routes(point).into_iter().enumerate() {
            let arc =
                |leg: &[usize]| [Some(vehicle), None].into_iter().find_map(|it| by_leg.get(&([leg[0], leg[1]], it)));
            taken.extend(route.windows(2).filter_map(arc).map(|&number| &arcs.all[number]));
        }
        let mut draft = Draft::new(&view);
        arcs.all
            .iter()
            .filter(|arc| arc.tail.is_none() && arc.head.is_some())
            .for_each(|arc| draft.set(arc.setting.variable, 0.0));
        taken.iter().for_each(|arc| draft.take(arc.setting));
        let lags: Vec<&Lag> = taken.iter().flat_map(|arc| &arc.lags).collect();
        for lag in lags.iter().chain(lags.iter().rev()) {
            let least = lag.earlier.map_or(0.0, |it| draft.value(VarId(it as u32))) + lag.gap;
            lag.later.into_iter().for_each(|later| _ = draft.raise(VarId(later as u32), least));
        }
        draft.finish().0
    };
    Some(Lifted { problem, is_relaxation, back: Box::new(back) })
}

impl Fleet<'_> {
    /// `None` unless each part of the cost depends on one unit that has arcs.
    fn price(&mut self) -> Option<()> {
        let (view, count) = (self.view, self.roads.sites);
        let (probe, mut tables) = (Probe::new(view), BTreeMap::<Unit, Vec<f64>>::new());
        let (constant, parts) = view.cost.as_ref()?;
        self.roads.constant = *constant;
        for &(weight, term) in parts {
            match view.support(term)?[..] {
                [] => self.roads.constant += weight * probe.value(term),
                [unit] => {
                    let size = view.count(unit)?;
                    view.classes(term, unit).iter().find_map(|it| self.arcs.number(it.variable, it.value))?;
                    let table = tables.entry(unit).or_insert_with(|| vec![0.0; size]);
                    probe.add_to(table, [Some(unit), None], term, |value| weight * value);
                }
                _ => return None,
            }
        }
        self.roads.costs = vec![f64::INFINITY; count * count];
        self.roads.costs[count - 1] = 0.0;
        for (arc, [from, to]) in
            self.arcs.all.iter().zip(&self.legs).rev().filter_map(|(arc, leg)| Some((arc, (*leg)?)))
        {
            let table = tables.get(&view.unit(arc.setting.variable));
            self.roads.costs[from * count + to] =
                table.zip(arc.setting.option).map_or(0.0, |(table, option)| table[option]);
        }
        Some(())
    }

    /// Closes the roads whose arcs are all ruled out.
    fn close_roads(&mut self, narrowed: &[Ranges]) {
        let (count, mut is_open) = (self.roads.sites, vec![false; self.roads.costs.len()]);
        let is_possible = |Setting { variable, value, .. }| {
            narrowed[variable.index()].iter().any(|&(low, high)| (low..=high).contains(&(value as i64)))
        };
        let possible = self.arcs.all.iter().zip(&self.legs).filter(|it| is_possible(it.0.setting));
        for [from, to] in possible.filter_map(|it| *it.1).chain([[0, count - 1]]) {
            is_open[from * count + to] = true;
        }
        self.roads.costs.iter_mut().zip(is_open).filter(|it| !it.1).for_each(|it| *it.0 = f64::INFINITY);
    }

    /// Sums of arcs: how many leave the depot, and what a vehicle carries.
    fn read_limits(&mut self, is_size_open: bool) {
        let (view, count) = (self.view, self.roads.sites);
        for &fact in &view.facts {
            let Term::Compare(sum, relation @ (Relation::AtMost | Relation::Equal), limit) = view.terms.get(fact)
            else {
                continue;
            };
            let Some(parts) = self.arcs.in_sum(view, sum) else { continue };
            let roads: Vec<_> =
                parts.iter().filter_map(|&(arc, weight)| Some((self.legs[arc]?, weight, arc))).collect();
            let Some(&(.., first)) = roads.first().filter(|_| roads.iter().all(|road| road.1 > 0.0)) else { continue };
            let at_depot = [(0, 0), (1, count - 1)]
                .iter()
                .any(|&(side, site)| roads.iter().all(|it| it.0[side] == site && it.1 == 1.0));
            if is_size_open && at_depot && limit >= 1.0 {
                (self.roads.vehicles, self.roads.all_leave) =
                    ((limit as usize).min(count), relation == Relation::Equal);
            }
            let vehicle = self.arcs.all[first].vehicle.filter(|_| relation == Relation::AtMost && !at_depot);
            let Some(vehicle) =
                vehicle.filter(|&it| roads.iter().all(|road| self.arcs.all[road.2].vehicle == Some(it)))
            else {
                continue;
            };
            let by_site = |side: usize| {
                let mut demands = vec![0.0; count];
                roads.iter().for_each(|road| demands[road.0[side]] = road.1);
                // The arcs of one customer are no load, though each has another site at its far end.
                let is_general = demands.iter().filter(|&&it| it > 0.0).count() > 2
                    && roads.iter().any(|road| road.0[1 - side] != roads[0].0[1 - side]);
                (is_general && roads.iter().all(|road| demands[road.0[side]] == road.1)).then_some(demands)
            };
            let Some(demands) = by_site(0).or_else(|| by_site(1)).filter(|_| vehicle < self.roads.vehicles) else {
                continue;
            };
            let loads = &mut self.roads.loads;
            let at = loads.iter().position(|load| load.0 == demands).unwrap_or(loads.len());
            loads.extend((at == loads.len()).then(|| (demands, vec![f64::INFINITY; self.roads.vehicles])));
            loads[at].1[vehicle] = loads[at].1[vehicle].min(limit);
        }
    }

    fn read_goods(&mut self) {
        for (taken, limit) in self.arcs.goods.iter().filter(|_| self.roads.vehicles > 1) {
            let mut demands = vec![0.0; self.roads.sites];
            self.sites.iter().for_each(|(unit, &site)| demands[site] = taken.get(unit).copied().unwrap_or(0.0));
            if demands.iter().sum::<f64>() > *limit {
                self.roads.loads.push((demands, vec![*limit; self.roads.vehicles]));
            }
        }
    }

    /// Measures that arcs tie together are one quantity. Those of the first vehicle stand for all.
    fn read_measures(&mut self) {
        let mut kinds = Classes::new(self.view.variables.len());
        let own = || self.arcs.all.iter().zip(&self.legs).filter(|it| it.0.vehicle.is_none_or(|it| it == 0));
        let own = || own().filter_map(|(arc, leg)| leg.map(|leg| arc.lags.iter().map(move |lag| (leg, lag)))).flatten();
        own().filter_map(|(_, lag)| lag.earlier.zip(lag.later)).for_each(|(a, b)| kinds.join(a, b));
        let mut quantities: BTreeMap<usize, Vec<([usize; 2], Lag)>> = BTreeMap::new();
        for (leg, lag) in own() {
            lag.earlier
                .or(lag.later)
                .into_iter()
                .for_each(|it| quantities.entry(kinds.of(it)).or_default().push((leg, *lag)));
        }
        for lags in quantities.into_values().filter(|lags| lags.len() >= self.roads.sites - 2) {
            // A quantity may fall along a route, and then its negative rises.
            let Some(clock) = self.clock(&lags, false).or_else(|| self.clock(&lags, true)) else { continue };
            match self.as_load(&clock) {
                Some((demands, limit)) if demands.iter().sum::<f64>() <= limit => {}
                Some((demands, limit)) => self.roads.loads.push((demands, vec![limit; self.roads.vehicles])),
                None => _ = self.roads.clock.get_or_insert(clock),
            }
        }
    }

    /// `None` unless the quantity mostly rises.
    fn clock(&self, lags: &[([usize; 2], Lag)], is_negated: bool) -> Option<Clock> {
        let (count, view) = (self.roads.sites, self.view);
        let site = |measure: Option<Unit>| self.sites.get(self.arcs.owners.get(&measure?)?).copied();
        let window = |measure: Option<Unit>| {
            let [lower, upper] = measure.map_or([0.0; 2], |it| [view.variables[it].lower, view.variables[it].upper]);
            if is_negated { [-upper, -lower] } else { [lower, upper] }
        };
        let (mut gaps, mut windows) = (vec![f64::NEG_INFINITY; count * count], vec![None; count]);
        for &([from, to], lag) in lags {
            let (earlier, later) = if is_negated { (lag.later, lag.earlier) } else { (lag.earlier, lag.later) };
            if site(earlier).unwrap_or(0) != from
                || site(later).unwrap_or(count - 1) != to
                || (from, to) == (0, count - 1)
            {
                continue;
            }
            // The depots have no time of their own: one starts at 0, and the other ends at 0 at the latest.
            let gap = lag.gap + if from == 0 { window(earlier)[0] } else { 0.0 }
                - if to == count - 1 { window(later)[1] } else { 0.0 };
            gaps[from * count + to] = gaps[from * count + to].max(gap);
            for (site, measure) in
                [(from, earlier), (to, later)].into_iter().filter(|it| (1..count - 1).contains(&it.0))
            {
                windows[site].get_or_insert_with(|| window(measure));
            }
        }
        let inner =
            (1..count - 1).flat_map(|from| &gaps[from * count + 1..(from + 1) * count - 1]).filter(|it| it.is_finite());
        (2 * inner.clone().filter(|&&gap| gap > 0.0).count() > inner.count()).then_some(())?;
        let mut windows: Vec<[f64; 2]> =
            windows.into_iter().map(|it| it.unwrap_or([f64::NEG_INFINITY, f64::INFINITY])).collect();
        // Move the depots to where all their gaps are positive.
        let (out, back) = (|site: usize| site, |site: usize| site * count + count - 1);
        let opens =
            (1..count - 1).map(|it| windows[it][0].max(gaps[out(it)])).filter(|it| it.abs() < 1e12).fold(0.0, f64::min)
                - 1.0;
        let closes = (1..count - 1).map(|it| windows[it][1].min(-gaps[back(it)])).fold(opens, f64::max) + 1.0;
        for site in 1..count - 1 {
            gaps[out(site)] = (gaps[out(site)] - opens).max(1.0);
            gaps[back(site)] = if closes < 1e12 { (gaps[back(site)] + closes).max(1.0) } else { 1.0 };
        }
        (windows[0], windows[count - 1]) = ([opens; 2], [opens, closes]);
        gaps.iter_mut().for_each(|gap| *gap = gap.max(0.0));
        Some(Clock { gaps, windows })
    }

    /// What each site takes and what a vehicle holds, if the order of a route does not matter to a quantity.
    fn as_load(&self, Clock { gaps, windows }: &Clock) -> Option<(Vec<f64>, f64)> {
        let (count, last) = (self.roads.sites, self.roads.sites - 1);
        let roads = || (1..last).flat_map(|from| (1..last).map(move |to| [from, to]));
        let roads = || roads().filter(|&[from, to]| self.roads.costs[from * count + to].is_finite());
        // The level at each customer if it is the first, and the most that it may be there.
        let least = |site: usize| windows[site][0].max(windows[0][0] + gaps[site]);
        let most = |site: usize| windows[site][1].min(windows[last][1] - gaps[site * count + last]);
        // The level counts a customer's own demand, or else only those before it.
        [true, false].into_iter().find_map(|is_counted| {
            let (mut known, side) = (BTreeMap::new(), usize::from(is_counted));
            roads()
                .all(|road| {
                    *known.entry(road[side]).or_insert(gaps[road[0] * count + road[1]])
                        == gaps[road[0] * count + road[1]]
                })
                .then_some(())?;
            let (&first, &demand) = known.first_key_value()?;
            let [empty, full] =
                if is_counted { [least(first) - demand, most(first)] } else { [least(first), most(first) + demand] };
            let implied = |site: usize| if is_counted { least(site) - empty } else { full - most(site) };
            let demand = |site: usize| known.get(&site).copied().unwrap_or_else(|| implied(site).max(0.0));
            let demands: Vec<f64> =
                (0..count).map(|site| if (1..last).contains(&site) { demand(site) } else { 0.0 }).collect();
            // A model may leave the bounds plain, and so forget the demand of the first customer or of the last.
            let is_level = (1..last).all(|site| if is_counted { most(site) == full } else { least(site) == empty });
            let is_plain = (1..last).all(|site| least(site) == least(first) && most(site) == most(first));
            let limit = if is_plain {
                most(first) - least(first) + demands[1..last].iter().copied().fold(f64::INFINITY, f64::min)
            } else {
                full - empty
            };
            (is_plain || (is_level && (1..last).all(|site| implied(site) == demands[site]))).then_some((demands, limit))
        })
    }
}
