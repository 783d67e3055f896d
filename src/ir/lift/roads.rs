//! Vehicles that visit customers, as a problem on intervals: a sequence for each vehicle, between a start and an end.

use std::sync::Arc;

use super::write::{HORIZON, Writer, start_at};
use super::{FINEST, round_down, round_up, scale_of};
use crate::ir::whole::{Attribute, Interval, Question, Reading, Transitions};
use crate::ir::{Linear, Problem, Relation, TermId, Terms};
use crate::source::Span;

/// Site 0 is where every vehicle starts, and the last site is where it ends. Tables have a row for each site.
#[derive(Default)]
pub(super) struct Roads {
    pub sites: usize,
    pub vehicles: usize,
    /// Whether each vehicle must serve somebody.
    pub all_leave: bool,
    /// Infinite where there is no road.
    pub costs: Vec<f64>,
    pub constant: f64,
    pub clock: Option<Clock>,
    /// What each site takes, and what each vehicle holds.
    pub loads: Vec<(Vec<f64>, Vec<f64>)>,
}

pub(super) struct Clock {
    /// From the time of one site to that of the next.
    pub gaps: Vec<f64>,
    pub windows: Vec<[f64; 2]>,
}

/// Reads the routes off a solution.
pub(super) struct Stops {
    terms: Arc<Terms>,
    by_vehicle: Vec<Vec<Interval>>,
}

impl Stops {
    /// By vehicle, its sites in order.
    pub fn routes(&self, point: &[f64]) -> Vec<Vec<usize>> {
        let route = |stops: &Vec<Interval>| {
            let times = stops
                .iter()
                .enumerate()
                .filter_map(|(site, it)| Some((start_at(&self.terms, it, point)? as i64, site)));
            let mut times: Vec<_> = times.collect();
            times.sort_unstable();
            times.into_iter().map(|(_, site)| site).collect()
        };
        self.by_vehicle.iter().map(route).collect()
    }
}

impl Roads {
    /// The least cost of a road, and the steps in a unit of cost, if those make all the costs whole.
    fn grid(&self) -> (f64, Option<f64>) {
        let finite = self.costs.iter().copied().filter(|cost| cost.is_finite());
        (finite.clone().fold(0.0, f64::min), scale_of(finite))
    }

    /// Whether [`Roads::write`] rounds no cost of a plain tour.
    pub fn is_exact(&self) -> bool {
        self.grid().1 == Some(1.0)
    }

    /// A clock on which a road takes one step more than it costs.
    fn odometer(&self) -> (Clock, f64, f64) {
        let (least, scale) = self.grid();
        let scale = scale.unwrap_or(FINEST);
        let gaps = self.costs.iter().map(|cost| ((cost - least) * scale).round() + 1.0).collect();
        (Clock { gaps, windows: vec![[0.0, HORIZON]; self.sites] }, least, scale)
    }

    /// `None` if its times would be too large.
    pub fn write(&self, span: Span) -> Option<(Problem, Stops)> {
        let (count, last, (odometer, least, steps)) = (self.sites, self.sites - 1, self.odometer());
        let Clock { gaps, windows } = self.clock.as_ref().unwrap_or(&odometer);
        let scale = scale_of(gaps.iter().chain(windows.iter().flatten().filter(|it| it.abs() < 1e12)).copied())
            .unwrap_or(FINEST);
        let is_road = |cell: usize| self.costs[cell].is_finite() && gaps[cell] < f64::INFINITY;
        let longest = (0..gaps.len()).filter(|&cell| is_road(cell)).fold(1.0, |most, cell| gaps[cell].max(most));
        let latest = windows.iter().map(|window| window[0]).fold(0.0, f64::max);
        // Where there is no road, the way takes longer than any route.
        let never = round_up((latest + longest * count as f64) * scale) + count as f64;
        let first = windows.iter().map(|window| window[0]).fold(f64::INFINITY, f64::min).max(-1e9);
        (never - first * scale < 1e13).then_some(())?;
        let (mut transitions, mut is_sparse) = (Transitions::default(), false);
        for (from, to) in (0..last).flat_map(|from| (1..count).map(move |to| (from, to))).filter(|it| it.0 != it.1) {
            let gap = if is_road(from * count + to) {
                round_up(gaps[from * count + to] * scale)
            } else {
                2.0 * never - first * scale
            };
            is_sparse |= !is_road(from * count + to) && (from, to) != (0, last);
            transitions.add(from as i64, to as i64, (gap - 1.0).max(0.0) as i64);
        }
        // A tour may take a road that is none, at a cost that its search soon gets rid of.
        let is_tour = self.vehicles == 1 && self.clock.is_none();
        let horizon = if is_sparse && !is_tour { never } else { HORIZON - 1.0 };
        let window = |site: usize| {
            [round_up(windows[site][0].max(first) * scale), round_down(windows[site][1] * scale).min(horizon) + 1.0]
        };
        let (mut writer, transitions) = (Writer::default(), Arc::new(transitions));
        let is_shared = |site: usize| self.vehicles > 1 && (1..last).contains(&site);
        let stops = |_| (0..count).map(|site| writer.interval(window(site), [1.0; 2], is_shared(site))).collect();
        let by_vehicle: Vec<Vec<Interval>> = (0..self.vehicles).map(stops).collect();
        for site in (0..count).filter(|&site| is_shared(site)) {
            let visit = writer.interval(window(site), [1.0; 2], false);
            writer.alternative(visit, by_vehicle.iter().map(|stops| stops[site]).collect());
        }
        let mut cost = Linear::default();
        cost.add_constant(self.constant);
        for (vehicle, stops) in by_vehicle.iter().enumerate() {
            let sequence = writer.machine(stops.clone(), transitions.clone(), true);
            for (member, last) in [(0, false), (last, true)] {
                let is_there = writer.terms.whole(Reading { sequence, member, question: Question::Outermost { last } });
                writer.require(is_there);
            }
            self.add_loads(&mut writer, vehicle, stops);
            if is_tour {
                cost.add(1.0 / steps, stops[last].start);
                cost.add_constant(last as f64 * (least - 1.0 / steps));
            } else {
                (0..last).for_each(|site| cost.add(1.0, self.leg_after(&mut writer.terms, sequence, site)));
            }
        }
        let cost = writer.terms.sum(cost);
        let problem = writer.finish(Some(cost), span);
        let stops = Stops { terms: problem.terms.clone(), by_vehicle };
        Some((problem, stops))
    }

    fn add_loads(&self, writer: &mut Writer, vehicle: usize, stops: &[Interval]) {
        let weighed =
            |weights: &[f64]| weights.iter().zip(stops).map(|(&weight, stop)| (weight, stop.present)).collect();
        let limits = self.loads.iter().map(|(demands, limits)| (weighed(demands), Relation::AtMost, limits[vehicle]));
        let leaves = self.all_leave.then(|| (weighed(&vec![1.0; stops.len()]), Relation::AtLeast, 3.0));
        for (sum, relation, bound) in limits.chain(leaves) {
            let sum = writer.terms.sum(sum);
            let condition = writer.terms.compare_with(sum, relation, bound);
            writer.require(condition);
        }
    }

    /// The cost of the road that leaves a site, or 0 if the vehicle is not there.
    fn leg_after(&self, terms: &mut Terms, sequence: TermId, site: usize) -> TermId {
        let row = self.costs[site * self.sites..][..self.sites].iter().enumerate();
        let costs: Vec<TermId> =
            row.map(|(to, &cost)| terms.constant(if to != site && cost.is_finite() { cost } else { 0.0 })).collect();
        let own = terms.constant(site as f64);
        let question = Question::Neighbour { next: true, attribute: Attribute::Type, outermost: own, absent: own };
        let next = terms.whole(Reading { sequence, member: site, question });
        terms.element(next, &costs)
    }
}
