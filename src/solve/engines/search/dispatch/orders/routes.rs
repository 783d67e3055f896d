//! Routes, by ruin and recreate under annealing: strings of stops near one another are taken out, and each is put back
//! where it costs least (Christiaens and Vanden Berghe 2020). Now and then a stretch is reversed instead. The earliest
//! and latest time of each stop tell in constant time whether another fits beside it.

use fastrand::Rng;

use super::demands::Demands;
use super::network::{Network, Stop};
use super::{Method, mode_at};
use crate::solve::engines::search::dispatch::Search;
use crate::solve::engines::search::dispatch::model::{FAR, Time};
use crate::solve::worker::Worker;

const MOST_REMOVED: usize = 20;
const LONGEST_STRING: usize = 10;
const NEIGHBOURS: usize = 40;
/// One place in so many is overlooked, so that a stop does not always return to where it was.
const BLINK: u8 = 100;
/// The first and the last temperature of a round, as shares of the mean cost of a leg.
const WARMTH: [f64; 2] = [1.5, 0.02];
/// The steps of the first round for each stop. Each round has twice as many as the last.
const FIRST_ROUND: u64 = 50;
/// While stops are put back, a broken demand costs so many mean legs.
const FINE: f64 = 100.0;

#[derive(Clone, Copy)]
struct Visit {
    stop: usize,
    member: usize,
    /// When it ends at the earliest, and when it must start at the latest.
    end: Time,
    latest: Time,
}

#[derive(Clone, Default)]
struct Route {
    visits: Vec<Visit>,
    cost: f64,
    is_late: bool,
}

pub(super) struct Routes<'a> {
    network: Network<'a>,
    demands: Demands<'a>,
    routes: Vec<Route>,
    /// The routes that this step has changed, as they were.
    saved: Vec<(usize, Route)>,
    /// By customer, its stop; and the nearest others, once they have been asked for.
    served: Vec<Option<usize>>,
    neighbours: Vec<Vec<usize>>,
    loads: Vec<f64>,
    cost: f64,
    best: (Vec<Route>, f64),
    /// Whether each step is judged against the whole model, because the network has misled the search.
    is_wary: bool,
    /// The mean cost of a leg; the steps of this round so far, and in all.
    scale: f64,
    round: [u64; 2],
    work: u64,
}

impl<'a> Routes<'a> {
    pub fn new(network: Network<'a>, demands: Demands<'a>) -> Self {
        let count = network.customers.len();
        let (routes, saved, loads, cost, best, is_wary, scale, work) = Default::default();
        let (served, neighbours, round) = (vec![None; count], vec![Vec::new(); count], [0, FIRST_ROUND * count as u64]);
        Self { network, demands, routes, saved, served, neighbours, loads, cost, best, is_wary, scale, round, work }
    }

    /// Which end of its route a stop must be, if any.
    fn end(&self, stop: usize) -> Option<usize> {
        let Stop { vehicle, member, .. } = self.network.stops[stop];
        self.network.model.machines[vehicle].ends.iter().position(|&end| end == Some(member))
    }

    fn refresh(&mut self, vehicle: usize) {
        let (network, route) = (&self.network, &mut self.routes[vehicle]);
        let (machine, mut last) = (&network.model.machines[vehicle], None::<Visit>);
        (route.cost, route.is_late) = (0.0, false);
        for visit in &mut route.visits {
            let Stop { mode, price, .. } = &network.stops[visit.stop];
            let start = last.map_or(-FAR, |it| it.end + machine.gap(it.member, visit.member)).max(mode.window[0]);
            route.cost += price + network.leg(vehicle, last.map(|it| it.member), Some(visit.member));
            route.is_late |= start > mode.window[1];
            visit.end = start.min(FAR) + mode.length;
            last = Some(*visit);
        }
        route.cost += last.take().map_or(0.0, |it| network.leg(vehicle, Some(it.member), None));
        for visit in route.visits.iter_mut().rev() {
            let mode = &network.stops[visit.stop].mode;
            let latest = last.map_or(FAR, |it| it.latest - machine.gap(visit.member, it.member) - mode.length);
            visit.latest = latest.min(mode.window[1]).max(-FAR);
            last = Some(*visit);
        }
        self.work += 8 * route.visits.len() as u64;
    }

    fn finish(route: &Route) -> f64 {
        route.visits.last().map_or(0.0, |last| last.end as f64)
    }

    fn total(&mut self) -> f64 {
        let (legs, finishes) = (self.routes.iter().map(|it| it.cost).sum(), self.routes.iter().map(Self::finish));
        match self.network.has_legs() {
            _ if self.demands.broken() > 0 || self.routes.iter().any(|route| route.is_late) => f64::INFINITY,
            true => legs,
            // The routes that are not the longest count a little, or most steps would change nothing.
            false => finishes.clone().fold(f64::MIN, f64::max) + finishes.sum::<f64>() / (2 * self.routes.len()) as f64,
        }
    }

    fn touch(&mut self, vehicle: usize) -> &mut Vec<Visit> {
        if self.saved.iter().all(|saved| saved.0 != vehicle) {
            self.saved.push((vehicle, self.routes[vehicle].clone()));
        }
        &mut self.routes[vehicle].visits
    }

    fn serve(&mut self, stop: usize, is_served: bool) {
        let Stop { customer, loads, .. } = &self.network.stops[stop];
        self.served[*customer] = is_served.then_some(stop);
        self.demands.choose(*customer, is_served.then(|| stop - self.network.customers[*customer][0]));
        loads.iter().for_each(|&(at, load)| self.loads[at] += if is_served { load } else { -load });
    }

    /// Puts routes in place of those of their vehicles.
    fn restore(&mut self, routes: Vec<(usize, Route)>) {
        for (vehicle, _) in &routes {
            std::mem::take(&mut self.routes[*vehicle].visits).iter().for_each(|it| self.serve(it.stop, false));
        }
        for (vehicle, route) in routes {
            route.visits.iter().for_each(|visit| self.serve(visit.stop, true));
            self.work += 4 * route.visits.len() as u64;
            self.routes[vehicle] = route;
        }
    }

    /// The customers nearest to one, itself first.
    fn near(&mut self, customer: usize) -> Vec<usize> {
        if self.neighbours[customer].is_empty() {
            let (stops, network) = (&self.network.stops, &self.network);
            let Stop { vehicle, member, .. } = stops[network.customers[customer][0]];
            let others = (0..stops.len()).filter(|&at| stops[at].vehicle == vehicle && self.end(at).is_none());
            let distance = |at: usize| network.leg(vehicle, Some(member), Some(stops[at].member));
            let mut others: Vec<_> =
                others.map(|at| (distance(at), stops[at].customer)).filter(|it| it.1 != customer).collect();
            others.sort_by(|a, b| a.0.total_cmp(&b.0));
            self.work += 20 * stops.len() as u64;
            self.neighbours[customer] =
                [customer].into_iter().chain(others.iter().take(NEIGHBOURS).map(|it| it.1)).collect();
        }
        self.neighbours[customer].clone()
    }

    /// The vehicle of a customer that may move, and its place there.
    fn place(&self, customer: usize) -> Option<(usize, usize)> {
        let stop = self.served[customer].filter(|&stop| self.end(stop).is_none())?;
        let vehicle = self.network.stops[stop].vehicle;
        Some((vehicle, self.routes[vehicle].visits.iter().position(|visit| visit.stop == stop)?))
    }

    /// The places of a route that are between its fixed ends.
    fn inside(&self, vehicle: usize) -> std::ops::Range<usize> {
        let visits = &self.routes[vehicle].visits;
        let is = |visit: Option<&Visit>, end| usize::from(visit.is_some_and(|it| self.end(it.stop) == Some(end)));
        is(visits.first(), 0)..visits.len() - is(visits.last(), 1)
    }

    /// Takes out strings near a customer, and gives their customers.
    fn ruin(&mut self, near: &[usize], rng: &mut Rng) -> Vec<usize> {
        let (wanted, mut removed) = (rng.usize(1..=MOST_REMOVED), Vec::new());
        for (vehicle, place) in
            near.iter().map(|&customer| self.place(customer)).collect::<Vec<_>>().into_iter().flatten()
        {
            // Places have shifted on a route that is ruined already, which makes another string there as good as any.
            let inside = self.inside(vehicle);
            let is_spared = self.routes.len() > 1 && self.saved.iter().any(|saved| saved.0 == vehicle);
            if removed.len() >= wanted || is_spared || !inside.contains(&place) {
                continue;
            }
            let length = rng.usize(1..=LONGEST_STRING.min(inside.len()).min(wanted));
            let first = place.saturating_sub(rng.usize(..length)).clamp(inside.start, inside.end - length);
            for visit in self.touch(vehicle).drain(first..first + length).collect::<Vec<_>>() {
                self.serve(visit.stop, false);
                removed.push(self.network.stops[visit.stop].customer);
            }
        }
        (0..self.saved.len()).for_each(|at| self.refresh(self.saved[at].0));
        removed
    }

    /// Puts a customer where it costs least. False if it fits nowhere.
    fn insert(&mut self, customer: usize, rng: &mut Rng) -> bool {
        let (network, mut best) = (&self.network, (f64::INFINITY, 0, 0));
        let longest = self.routes.iter().map(Self::finish).fold(f64::MIN, f64::max);
        for (number, &stop) in network.customers[customer].iter().enumerate() {
            let &Stop { mode, vehicle, member, price, ref loads, .. } = &network.stops[stop];
            if loads.iter().any(|&(at, load)| self.loads[at] + load > network.capacities[at])
                || self.end(stop).is_some()
            {
                continue;
            }
            let (machine, visits, inside) =
                (&network.model.machines[vehicle], &self.routes[vehicle].visits, self.inside(vehicle));
            let slack = longest - Self::finish(&self.routes[vehicle]);
            let fine = FINE * self.scale * self.demands.broken_with(customer, number) as f64;
            self.work += 10 + 4 * visits.len() as u64 + std::mem::take(&mut self.demands.work);
            for place in inside.start..=inside.end {
                let (previous, next) = (place.checked_sub(1).map(|at| &visits[at]), visits.get(place));
                let [from, to] = [previous, next].map(|visit| visit.map(|it| it.member));
                let skipped = if visits.is_empty() { 0.0 } else { network.leg(vehicle, from, to) };
                let mut cost =
                    network.leg(vehicle, from, Some(member)) + network.leg(vehicle, Some(member), to) - skipped;
                cost += if network.has_legs() { price } else { mode.length as f64 };
                cost += if network.has_legs() { 0.0 } else { 2.0 * (cost - slack).max(0.0) };
                cost += fine;
                if cost >= best.0 {
                    continue;
                }
                let start = previous.map_or(-FAR, |it| it.end + machine.gap(it.member, member)).max(mode.window[0]);
                let is_in_time =
                    next.is_none_or(|it| start + mode.length + machine.gap(member, it.member) <= it.latest);
                if start <= mode.window[1] && is_in_time && rng.u8(..BLINK) > 0 {
                    best = (cost, stop, place);
                }
            }
        }
        let (stop, Stop { vehicle, member, .. }) = (best.1, &network.stops[best.1]);
        let (vehicle, member) = (*vehicle, *member);
        if best.0.is_finite() {
            self.touch(vehicle).insert(best.2, Visit { stop, member, end: 0, latest: 0 });
            self.serve(stop, true);
            self.refresh(vehicle);
        }
        best.0.is_finite()
    }

    /// Changes the routes. False if that has left a customer out.
    fn change(&mut self, rng: &mut Rng) -> bool {
        let near = self.near(rng.usize(..self.served.len()));
        let other = near[rng.usize(..near.len().min(8))];
        if let Some(((vehicle, a), (same, b))) = self.place(near[0]).zip(self.place(other))
            && vehicle == same
            && rng.u8(..if self.routes.len() > 1 { 8 } else { 2 }) == 0
        {
            let shift = usize::from(rng.bool());
            self.touch(vehicle)[a.min(b) + shift..a.max(b) + shift].reverse();
            self.refresh(vehicle);
            return true;
        }
        let mut removed = self.ruin(&near, rng);
        let window = |&customer: &usize| self.network.stops[self.network.customers[customer][0]].mode.window;
        rng.shuffle(&mut removed);
        match rng.u8(..4) {
            0 => removed.sort_by_key(|customer| window(customer)[1] - window(customer)[0]),
            1 => removed.sort_by_key(|customer| window(customer)[1]),
            _ => {}
        }
        removed.into_iter().all(|customer| self.insert(customer, rng))
    }

    /// The true cost of some routes, and whether they have improved the incumbent.
    fn judge(&self, routes: &[Route], search: &mut Search, worker: &mut Worker) -> Option<(f64, bool)> {
        let mut visits: Vec<&Visit> = routes.iter().flat_map(|route| &route.visits).collect();
        visits.sort_by_key(|visit| visit.end);
        search.judge_order(visits.into_iter().map(|visit| self.network.stops[visit.stop].mode), worker)
    }
}

impl Method for Routes<'_> {
    fn load(&mut self, point: &[f64]) {
        let Network { model, stops, customers, capacities, .. } = &self.network;
        let mut visits = Vec::new();
        for own in customers {
            let modes: Vec<_> = own.iter().map(|&stop| stops[stop].mode).collect();
            let found = mode_at(model, &modes, point).map(|(at, start)| (own[at], start));
            visits.extend(
                found.map(|(stop, start)| {
                    (self.end(stop).map_or(1, |end| 2 * end), start, stops[stop].mode.length, stop)
                }),
            );
        }
        visits.sort_unstable();
        (self.routes, self.loads) = (vec![Route::default(); model.machines.len()], vec![0.0; capacities.len()]);
        self.served.fill(None);
        (0..self.served.len()).for_each(|customer| self.demands.choose(customer, None));
        for &(.., stop) in &visits {
            let Stop { vehicle, member, .. } = self.network.stops[stop];
            self.routes[vehicle].visits.push(Visit { stop, member, end: 0, latest: 0 });
            self.serve(stop, true);
        }
        (0..self.routes.len()).for_each(|vehicle| self.refresh(vehicle));
        self.scale = self.routes.iter().map(|route| route.cost.abs()).sum::<f64>() / visits.len().max(1) as f64;
        self.cost = if self.is_wary { f64::INFINITY } else { self.total() };
        self.best = (self.routes.clone(), self.cost);
    }

    fn spell(&mut self, search: &mut Search, until: u64, worker: &mut Worker) -> bool {
        let (known, mut has_improved) = (self.best.1, false);
        while worker.spend(std::mem::take(&mut self.work) + 200) && worker.spent() < until {
            self.round[0] += 1;
            if self.round[0] > self.round[1] {
                self.round = [0, 2 * self.round[1]];
                self.restore(self.best.0.clone().into_iter().enumerate().collect());
                self.cost = self.best.1;
            }
            let cooled = self.round[0] as f64 / self.round[1] as f64;
            let temperature = self.scale * WARMTH[0] * (WARMTH[1] / WARMTH[0]).powf(cooled);
            let mut cost = if self.change(&mut search.rng) { self.total() } else { f64::INFINITY };
            if self.is_wary && cost.is_finite() {
                let verdict = self.judge(&self.routes, search, worker).unwrap_or((f64::INFINITY, false));
                (cost, has_improved) = (verdict.0, has_improved || verdict.1);
            }
            let saved = std::mem::take(&mut self.saved);
            if cost < self.cost - temperature * search.rng.f64().ln() {
                self.cost = cost;
            } else {
                self.restore(saved);
            }
            if self.cost < self.best.1 {
                self.best = (self.routes.clone(), self.cost);
            }
        }
        if self.best.1 < known && !self.is_wary {
            let Some((cost, is_better)) = self.judge(&self.best.0, search, worker) else { return false };
            has_improved = is_better;
            if let Some(incumbent) = search.task.board.incumbent().filter(|_| cost > search.reached) {
                self.is_wary = true;
                self.load(&incumbent.point);
            }
        }
        has_improved
    }
}
