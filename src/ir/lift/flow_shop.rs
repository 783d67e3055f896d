//! A permutation whose cost is the makespan of jobs in that order becomes a flow shop.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::places::Places;
use super::probe::Probe;
use super::view::View;
use super::write::{HORIZON, Writer, start_at};
use super::{FINEST, Lifted, round_up, scale_of};
use crate::ir::{Term, TermId};

/// The lengths are the numbers that the first place looks up. Whether they make a flow shop is settled by trial.
pub(super) fn lift(view: &Arc<View>, places: &Arc<Places>) -> Option<Lifted> {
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
    // The first machine is often spelled apart, and after the others.
    let turned = |turn: usize| [&stages[turn..], &stages[..turn]].concat();
    let explained = || {
        let trials = places.trials().map(|order| (places.fill(view, order.iter().copied().enumerate()).1, order));
        let explains = |stages: &Vec<Vec<f64>>| {
            trials.iter().all(|(cost, order)| cost.is_some_and(|it| (it - makespan(stages, order)).abs() < 1e-6))
        };
        [0, stages.len() - 1, 1].map(turned).into_iter().find(explains)
    };
    let stages = explained().or_else(|| view.helper.as_first_resort(explained))?;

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
