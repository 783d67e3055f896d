//! A permutation that says what stands in each place, as an array or as a square of 0/1 variables. It may be a
//! [tour] or a [flow shop](flow_shop).

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::complete::Draft;
use super::plain::Plain;
use super::probe::Probe;
use super::view::{Setting, Unit, View};
use super::{Lifted, flow_shop, tour};
use crate::ir::{Bounds, Point, Term, TermId, VarId};
use crate::source::Deadline;

/// The most arrays that are tried.
const MOST_ARRAYS: usize = 3;

pub(super) struct Places {
    pub units: Vec<Unit>,
    /// By place and thing, how to put it there.
    pub settings: Vec<Vec<Setting>>,
    /// Whether the model says in so many words that no thing is in two places.
    pub is_stated: bool,
}

pub(super) fn lift(view: &Arc<View>, deadline: &Deadline) -> Option<Lifted> {
    view.cost.as_ref()?;
    let stated = view.facts.iter().filter_map(|&fact| Places::of_all_different(view, fact)).take(MOST_ARRAYS);
    let mut all: Vec<Places> = stated.chain(Places::of_square(view)).collect();
    if all.is_empty() {
        all = Places::of_arrays(view);
    }
    let mut all = all.into_iter().filter(|it| it.units.len() > 3).map(Arc::new);
    all.find_map(|places| tour::lift(view, &places, deadline).or_else(|| flow_shop::lift(view, &places)))
}

/// The problem in which the open variables of a permutation have all its values again, if other facts have taken some.
pub(super) fn evened(plain: &Plain) -> Option<Plain> {
    let uneven = |&fact: &TermId| {
        let Term::AllDifferent(all) = plain.terms.get(fact) else { return None };
        let mut all = plain.terms.variables_of(all);
        let hull = all.iter().map(|&it| plain.bounds(it)).reduce(Bounds::hull)?;
        (hull.upper - hull.lower + 1.0 == all.len() as f64).then_some(())?;
        all.retain(|&it| plain.bounds(it).fixed().is_none());
        all.iter().any(|it| plain.values[it.index()] != plain.values[all[0].index()]).then_some((all, hull))
    };
    let ((all, hull), mut plain) = (plain.facts.iter().find_map(uneven)?, plain.clone());
    all.into_iter().for_each(|variable| plain.widen(variable, hull));
    Some(plain)
}

impl Places {
    /// `None` unless these variables have the same values, and as many as they are.
    fn of_numbers(view: &View, mut units: Vec<Unit>, is_stated: bool) -> Option<Self> {
        units.sort_unstable();
        let is_full =
            |unit: &Unit| view.count(*unit) == Some(units.len()) && view.values[*unit] == view.values[units[0]];
        let settings = units.iter().all(is_full).then(|| units.iter().map(|&unit| view.options(unit)).collect())?;
        Some(Self { units, settings, is_stated })
    }

    fn of_all_different(view: &View, fact: TermId) -> Option<Self> {
        let Term::AllDifferent(all) = view.terms.get(fact) else { return None };
        let variables = all.iter().filter(|&&it| !view.is_constant(it)).map(|&it| view.terms.as_variable(it));
        Self::of_numbers(view, variables.map(|it| it.map(VarId::index)).collect::<Option<_>>()?, true)
    }

    /// The arrays in which a thing that stands twice breaks more constraints than one in each place does.
    fn of_arrays(view: &View) -> Vec<Self> {
        let mut arrays: BTreeMap<u32, Vec<Unit>> = BTreeMap::new();
        for unit in view.used_units().into_iter().filter(|&unit| view.count(unit) > Some(3) && !view.is_row(unit)) {
            view.variables[unit].owner.iter().for_each(|owner| arrays.entry(owner.0).or_default().push(unit));
        }
        let is_permutation = |places: &Places| {
            let mut probe = Probe::new(view);
            places.settings.iter().enumerate().for_each(|(place, all)| probe.take(all[place]));
            let [once, twice] = [1, 2].map(|thing| {
                probe.take(places.settings[1][thing]);
                view.facts.iter().filter(|&&fact| !probe.holds(fact)).count()
            });
            twice > once
        };
        let full = arrays.into_values().filter_map(|units| Self::of_numbers(view, units, false));
        full.take(MOST_ARRAYS).filter(is_permutation).collect()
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
        Some(Self { units, settings, is_stated: true })
    }

    /// Some random orders, on which to try a guess.
    pub fn trials(&self) -> [Vec<usize>; 3] {
        let mut rng = fastrand::Rng::with_seed(0);
        [(); 3].map(|()| {
            let mut order: Vec<usize> = (0..self.units.len()).collect();
            rng.shuffle(&mut order);
            order
        })
    }

    /// The point with these things in the places, and its cost if it meets the facts.
    pub fn fill(&self, view: &View, things: impl Iterator<Item = (usize, usize)>) -> (Point, Option<f64>) {
        let mut draft = Draft::new(view);
        things.for_each(|(place, thing)| draft.take(self.settings[place][thing]));
        draft.finish()
    }

    /// The sum of some parts of the cost, by the thing in one place and then in another.
    pub fn table(&self, probe: &Probe, places: [Option<usize>; 2], parts: &[(f64, TermId)]) -> Vec<f64> {
        let (count, units) = (self.units.len(), places.map(|place| place.map(|place| self.units[place])));
        let width = if places[1].is_some() { count } else { 1 };
        let mut table = vec![0.0; count * width];
        parts.iter().for_each(|&(weight, term)| probe.add_to(&mut table, units, term, |value| weight * value));
        let option =
            |side: usize, thing: usize| places[side].and_then(|it| self.settings[it][thing].option).unwrap_or(0);
        (0..table.len()).map(|cell| table[option(0, cell / width) * width + option(1, cell % width)]).collect()
    }
}
