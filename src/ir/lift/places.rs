//! A permutation that says what stands in each place, as an array or as a square of 0/1 variables: a tour, if the cost
//! is a table on neighbouring places, or a flow shop, if it is the makespan of jobs in that order.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::complete::Draft;
use super::probe::Probe;
use super::roads::Roads;
use super::view::{Setting, Unit, View};
use super::write::{HORIZON, Writer, start_at};
use super::{FINEST, Lifted, round_up, scale_of};
use crate::ir::{Point, Term, TermId};
use crate::source::Deadline;

struct Places {
    units: Vec<Unit>,
    /// By place and thing, how to put it there.
    settings: Vec<Vec<Setting>>,
}

pub(super) fn lift(view: &Arc<View>, deadline: &Deadline) -> Option<Lifted> {
    let places = Places::of_array(view).or_else(|| Places::of_square(view)).filter(|it| it.units.len() > 3)?;
    let places = Arc::new(places);
    tour(view, &places, deadline).or_else(|| flow_shop(view, &places))
}

impl Places {
    fn of_array(view: &View) -> Option<Self> {
        view.facts.iter().find_map(|&fact| {
            let Term::AllDifferent(all) = view.terms.get(fact) else { return None };
            let variables = all.iter().filter(|&&it| !view.is_constant(it)).map(|&it| view.terms.as_variable(it));
            let mut units: Vec<Unit> = variables.map(|it| it.map(|it| it.index())).collect::<Option<_>>()?;
            units.sort_unstable();
            let is_full =
                |unit: &Unit| view.count(*unit) == Some(units.len()) && view.values[*unit] == view.values[units[0]];
            let settings = units.iter().all(is_full).then(|| units.iter().map(|&unit| view.options(unit)).collect())?;
            Some(Self { units, settings })
        })
    }

    fn of_square(view: &View) -> Option<Self> {
        let units: Vec<Unit> = view.columns.first()?.iter().map(|&flag| view.unit(flag)).collect();
        let is_across = |column: &&Vec<_>| column.iter().map(|&flag| view.unit(flag)).eq(units.iter().copied());
        let columns: Vec<_> = view.columns.iter().filter(is_across).collect();
        let is_square = columns.len() == units.len() && units.iter().all(|&unit| view.count(unit) == Some(units.len()));
        let flags: BTreeSet<_> = columns.iter().copied().flatten().collect();
        (is_square && flags.len() == units.len() * units.len() && units.is_sorted_by(|a, b| a < b)).then_some(())?;
        let setting = |variable| Setting { variable, value: 1.0, option: view.option(variable) };
        let settings =
            (0..units.len()).map(|place| columns.iter().map(|column| setting(column[place])).collect()).collect();
        Some(Self { units, settings })
    }

    /// The point with these things in the places, and its cost if it meets the facts.
    fn fill(&self, view: &View, things: impl Iterator<Item = (usize, usize)>) -> (Point, Option<f64>) {
        let mut draft = Draft::new(view);
        things.for_each(|(place, thing)| draft.take(self.settings[place][thing]));
        draft.finish()
    }

    /// The sum of some parts of the cost, by the thing in one place and then in another.
    fn table(&self, probe: &Probe, places: [Option<usize>; 2], parts: &[(f64, TermId)]) -> Vec<f64> {
        let (count, units) = (self.units.len(), places.map(|place| place.map(|place| self.units[place])));
        let width = if places[1].is_some() { count } else { 1 };
        let mut table = vec![0.0; count * width];
        parts.iter().for_each(|&(weight, term)| probe.add_to(&mut table, units, term, |value| weight * value));
        let option =
            |side: usize, thing: usize| places[side].and_then(|it| self.settings[it][thing].option).unwrap_or(0);
        (0..table.len()).map(|cell| table[option(0, cell / width) * width + option(1, cell % width)]).collect()
    }
}

fn tour(view: &Arc<View>, places: &Arc<Places>, deadline: &Deadline) -> Option<Lifted> {
    let ((constant, parts), count, probe) = (view.cost.as_ref()?, places.units.len(), Probe::new(view));
    let (mut constant, mut groups) = (*constant, BTreeMap::<Vec<usize>, Vec<(f64, TermId)>>::new());
    for &(weight, term) in parts {
        let own = view.support(term)?.into_iter().map(|unit| places.units.binary_search(&unit).ok());
        let mut own: Vec<usize> = own.collect::<Option<_>>()?;
        own.sort_unstable();
        match own.is_empty() {
            true => constant += weight * probe.value(term),
            false => groups.entry(own).or_default().push((weight, term)),
        }
    }
    let closing = groups.remove(&vec![0, count - 1]);
    let ends = [0, count - 1].map(|place| groups.remove(&vec![place]).unwrap_or_default());
    let is_round = closing.is_some();
    (groups.len() == count - 1 && (!is_round || ends.iter().all(Vec::is_empty))).then_some(())?;
    let step =
        |place: usize| Some(places.table(&probe, [Some(place), Some(place + 1)], groups.get(&vec![place, place + 1])?));
    let legs = step(0)?;
    let is_same =
        |other: Vec<f64>| (0..legs.len()).all(|cell| cell.is_multiple_of(count + 1) || legs[cell] == other[cell]);
    (1..count - 1).all(|place| !deadline.passed() && step(place).is_some_and(is_same)).then_some(())?;
    closing.is_none_or(|parts| is_same(places.table(&probe, [Some(count - 1), Some(0)], &parts))).then_some(())?;

    // A round trip starts and ends at its first thing.
    let things: Vec<usize> = (usize::from(is_round)..count).collect();
    let (out, home): (Vec<f64>, Vec<f64>) = match is_round {
        true => (legs[..count].to_vec(), legs.iter().copied().step_by(count).collect()),
        false => {
            (places.table(&probe, [Some(0), None], &ends[0]), places.table(&probe, [Some(count - 1), None], &ends[1]))
        }
    };
    let sites = things.len() + 2;
    let mut costs = vec![f64::INFINITY; sites * sites];
    for (site, &thing) in (1..).zip(&things) {
        (costs[site], costs[site * sites + sites - 1]) = (out[thing], home[thing]);
        (1..)
            .zip(&things)
            .filter(|it| it.0 != site)
            .for_each(|(to, &other)| costs[site * sites + to] = legs[thing * count + other]);
    }
    let roads = Roads { sites, vehicles: 1, costs, constant, ..Roads::default() };
    let (problem, stops) = roads.write(view.span)?;
    let (view, places) = (view.clone(), places.clone());
    let back = move |point: &[f64]| {
        let route = stops.routes(point).concat();
        let mut order: Vec<usize> = route.iter().filter_map(|site| things.get(site.checked_sub(1)?).copied()).collect();
        let mut filled = |is_reversed: bool| {
            order[..if is_reversed { things.len() } else { 0 }].reverse();
            places.fill(&view, is_round.then_some(0).into_iter().chain(order.iter().copied()).enumerate())
        };
        // Models often allow only one of the two directions.
        Some(filled(false)).filter(|it| it.1.is_some()).unwrap_or_else(|| filled(true)).0
    };
    Some(Lifted { problem, is_relaxation: roads.is_exact(), back: Box::new(back) })
}

/// The lengths are the numbers that the first place looks up. Whether they make a flow shop is settled by trial.
fn flow_shop(view: &Arc<View>, places: &Arc<Places>) -> Option<Lifted> {
    let (count, terms, probe) = (places.units.len(), &*view.terms, Probe::new(view));
    let mut stages: Vec<Vec<f64>> = Vec::new();
    let parts = view.cost.as_ref()?.1.iter().map(|part| part.1);
    let roots: Vec<TermId> = view.facts.iter().copied().chain(parts).collect();
    let mut by_place: FxHashMap<usize, Vec<Vec<f64>>> = FxHashMap::default();
    for id in terms.reachable(&roots) {
        let Term::Sum(parts, _) = terms.get(id) else { continue };
        let mut own: BTreeMap<usize, Vec<(f64, TermId)>> = BTreeMap::new();
        // A bare number is the index of a look-up, and no length.
        let is_bare = |term| terms.as_variable(term).is_some_and(|it| view.option(it).is_none());
        for part in parts.iter().filter(|part| !is_bare(part.term)) {
            let Some(&[unit]) = view.support(part.term).as_deref() else { continue };
            let place = places.units.binary_search(&unit).ok().filter(|&place| place < 2);
            place.into_iter().for_each(|place| own.entry(place).or_default().push((part.coefficient.abs(), part.term)));
        }
        for (place, parts) in own.into_iter().filter(|it| view.is_row(places.units[0]) || it.1.len() == 1) {
            let (lengths, known) =
                (places.table(&probe, [Some(place), None], &parts), by_place.entry(place).or_default());
            if lengths.iter().filter(|&&length| length > 0.0).count() > count / 2 && !known.contains(&lengths) {
                known.push(lengths);
            }
        }
    }
    // The second place is not special, as the first may be.
    stages.extend(by_place.remove(&1).or(by_place.remove(&0))?);
    (2..=1000).contains(&stages.len()).then_some(())?;
    let mut rng = fastrand::Rng::with_seed(0);
    let trials = [(); 3].map(|()| {
        let mut order: Vec<usize> = (0..count).collect();
        rng.shuffle(&mut order);
        (places.fill(view, order.iter().copied().enumerate()).1, order)
    });
    let explains = |stages: &[Vec<f64>]| {
        trials.iter().all(|(cost, order)| cost.is_some_and(|it| (it - makespan(stages, order)).abs() < 1e-6))
    };
    // The first machine is often spelled apart, and after the others.
    let turned = |turn: usize| [&stages[turn..], &stages[..turn]].concat();
    let stages = [0, stages.len() - 1, 1].map(turned).into_iter().find(|stages| explains(stages))?;

    let (scale, mut writer) = (scale_of(stages.iter().flatten().copied()).unwrap_or(FINEST), Writer::default());
    let mut rows = Vec::new();
    for lengths in &stages {
        let steps = lengths.iter().map(|length| round_up(length * scale).max(0.0));
        let row: Vec<_> = steps.map(|length| writer.interval([0.0, HORIZON], [length; 2], false)).collect();
        rows.push((writer.machine(row.clone(), Arc::default(), false), row));
    }
    for pair in rows.windows(2) {
        pair[0].1.iter().zip(&pair[1].1).for_each(|(earlier, later)| writer.precede(earlier.end, 0.0, later.start));
        writer.same_order([rows[0].0, pair[1].0], (0..count).map(|job| [job; 2]).collect());
    }
    let end = writer.terms.max(rows.last()?.1.iter().map(|interval| interval.end));
    let cost = writer.terms.scale(1.0 / scale, end);
    let problem = writer.finish(Some(cost), view.span);
    let (terms, firsts, view, places) = (problem.terms.clone(), rows.swap_remove(0).1, view.clone(), places.clone());
    let back = move |point: &[f64]| {
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by_key(|&job| {
            (start_at(&terms, &firsts[job], point).map(|start| start as i64), firsts[job].least_length as i64)
        });
        places.fill(&view, order.into_iter().enumerate()).0
    };
    Some(Lifted { problem, is_relaxation: false, back: Box::new(back) })
}

fn makespan(stages: &[Vec<f64>], order: &[usize]) -> f64 {
    let mut free = vec![0.0; stages.len()];
    for &job in order {
        stages.iter().zip(&mut free).fold(0.0, |ready: f64, (lengths, free)| {
            *free = ready.max(*free) + lengths[job];
            *free
        });
    }
    free[stages.len() - 1]
}
