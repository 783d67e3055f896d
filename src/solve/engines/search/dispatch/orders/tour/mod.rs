//! One vehicle that must make every stop, whenever it likes: the shortest [`circuit`].

mod circuit;

use self::circuit::Circuit;
use super::network::{Network, Stop};
use super::{Method, Mode, is_required, mode_at};
use crate::solve::engines::search::dispatch::Search;
use crate::solve::engines::search::dispatch::model::{Model, Time};
use crate::solve::worker::Worker;

/// The fewest towns that leave room for a kick, and the most whose legs are tabulated.
const SIZES: [usize; 2] = [8, 4000];

pub(super) struct Tour<'a> {
    model: &'a Model<'a>,
    /// The stops that must be first and last, which together are town 0; and the other towns, from 1 on.
    ends: [Option<Mode>; 2],
    towns: Vec<Mode>,
    circuit: Circuit,
    /// The length of the shortest trip that has been judged.
    known: f64,
}

impl<'a> Tour<'a> {
    pub fn new(network: &Network<'a>, is_makespan: bool, deliveries: &[Time]) -> Option<Self> {
        let (model, stops) = (network.model, &network.stops);
        let [machine] = &model.machines[..] else { return None };
        let is_all =
            stops.len() == network.customers.len() && stops.iter().all(|stop| is_required(model, stop.mode.activity));
        (is_all && model.watched.is_empty() && model.stocks.is_empty() && (is_makespan || network.has_legs()))
            .then_some(())?;
        let ends = machine.ends.map(|end| stops.iter().find(|stop| Some(stop.member) == end));
        let towns: Vec<_> = stops.iter().filter(|stop| !machine.ends.contains(&Some(stop.member))).collect();
        let count = Some(towns.len() + 1).filter(|count| (SIZES[0]..SIZES[1]).contains(count))?;
        let slowest = |from: &Stop| {
            stops.iter().map(|to| machine.gap(from.member, to.member)).max().unwrap_or(0) + from.mode.length
        };
        let latest = stops.iter().map(slowest).fold(towns[0].mode.window[0], Time::saturating_add);
        // A release that no way from another town could beat matters to the first town alone. Rounding may be off by one.
        let earliest = towns.iter().map(|stop| stop.mode.window[0]).min()?;
        let is_free = towns.iter().all(|stop| {
            let release = stop.mode.window[0];
            let is_no_wait = |from: &&Stop| {
                from.mode.window[0] + from.mode.length + machine.gap(from.member, stop.member) + 1 >= release
            };
            let is_released = release == earliest || (ends[0].is_none() && towns.iter().all(is_no_wait));
            let operation = &model.operations[stop.mode.activity];
            let is_end = |other: usize| ends.iter().flatten().any(|end| end.mode.activity == other);
            let is_in_time = is_released && stop.mode.window[1] >= latest;
            is_in_time
                && operation.holes.is_empty()
                && operation.calendar.is_none()
                && operation.before.iter().all(|lag| is_end(lag.other))
        });
        is_free.then_some(())?;
        let member =
            |town: usize, side: usize| town.checked_sub(1).map_or(machine.ends[side], |at| Some(towns[at].member));
        let leg = |cell: usize| {
            let (from, to) = (cell / count, cell % count);
            let outer = match (from, to) {
                _ if from == to => return 0.0,
                _ if network.has_legs() => 0,
                (0, _) => towns[to - 1].mode.window[0] - earliest,
                (_, 0) if ends[1].is_none() => deliveries[towns[from - 1].mode.activity],
                _ => 0,
            };
            network.leg(0, member(from, 0), member(to, 1)) + outer as f64
        };
        let circuit = Circuit::new(count, (0..count * count).map(leg).collect());
        let towns = towns.iter().map(|stop| stop.mode).collect();
        Some(Self { model, ends: ends.map(|end| end.map(|stop| stop.mode)), towns, circuit, known: f64::INFINITY })
    }
}

impl Method for Tour<'_> {
    fn load(&mut self, point: &[f64]) {
        let mut order: Vec<usize> = (0..=self.towns.len()).collect();
        order[1..].sort_by_key(|town| mode_at(self.model, &self.towns[town - 1..*town], point));
        self.circuit.load(order);
    }

    fn spell(&mut self, search: &mut Search, until: u64, worker: &mut Worker) -> bool {
        self.circuit.search(until, &mut search.rng, worker);
        let Some((order, length)) = Some(&self.circuit.best).filter(|best| best.1 < self.known) else { return false };
        self.known = *length;
        let inner = order.iter().cycle().skip_while(|&&town| town != 0).skip(1).take(self.towns.len());
        let modes = self.ends[0].into_iter().chain(inner.map(|town| self.towns[town - 1])).chain(self.ends[1]);
        search.judge_order(modes, worker).is_some_and(|verdict| verdict.1)
    }
}
