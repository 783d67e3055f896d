//! A problem as cost tables: each constraint and each part of the cost speaks of at most two finite decisions.
//!
//! A 0/1 variable that serves one pair, as the flag of a penalty or the switch of a big M, is taken out by trying its
//! values. A decision that another determines is merged with it. A few wider constraints may stand beside the tables.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Classes;
use super::complete::Draft;
use super::probe::Probe;
use super::view::{Setting, Unit, View};
use crate::ir::{Point, Relation, Term, TermId};
use crate::source::Deadline;

/// The most units, the most cells in all the tables, and the most cells that are worked out.
const MOST_UNITS: usize = 100_000;
const MOST_CELLS: usize = 24_000_000;
const MOST_WORK: usize = 200_000_000;
/// The most flags that one table may have, and the most terms in the wider constraints.
const MOST_FLAGS: usize = 4;
const MOST_REST: usize = 20_000;

/// Some constraints and costs on at most two units, with the flags that only they mention.
#[derive(Default)]
struct Bundle {
    flags: Vec<Unit>,
    /// A fact has no weight.
    terms: Vec<(Option<f64>, TermId)>,
}

type Scope = [Option<Unit>; 2];

/// A problem that is known to fit tables, which are yet to be worked out.
pub(crate) struct Outline {
    view: Arc<View>,
    bundles: BTreeMap<Scope, Vec<Bundle>>,
    rest: Vec<TermId>,
}

/// Whole costs that are never negative, by decision and value.
#[derive(Clone, Debug, Default)]
pub(crate) struct Costs {
    pub unary: Vec<Vec<i32>>,
    pub pairs: Vec<Pair>,
    /// The cost of what is not allowed. It is more than all else that one decision can cost, and all the costs of one
    /// decision add up without overflow.
    pub forbidden: i32,
}

/// The costs of two decisions, with a row for each value of the first.
#[derive(Clone, Debug)]
pub(crate) struct Pair {
    pub decisions: [usize; 2],
    pub costs: Vec<i32>,
}

pub(crate) struct Tables {
    pub costs: Costs,
    view: Arc<View>,
    /// By decision and value, what its units do.
    settings: Vec<Vec<Vec<Setting>>>,
    flagged: Vec<Bundle>,
    rest: Vec<TermId>,
    /// The problem's cost is at least the first plus the second times that of the tables.
    scale: [f64; 2],
}

impl Outline {
    pub(super) fn of(view: Arc<View>) -> Option<Self> {
        let counts =
            view.used_units().iter().map(|&unit| view.count(unit).filter(|&it| it > 0)).collect::<Option<Vec<_>>>()?;
        // Tables add up in another order than the evaluator, which is the same only while no sum is rounded.
        let bounds = view.terms.bounds(&view.variables);
        let is_vast = |id: TermId| match view.terms.get(id) {
            Term::Sum(parts, constant) => {
                let sizes = parts.iter().map(|part| part.coefficient.abs() * bounds[part.term.index()].magnitude());
                constant.abs() + sizes.sum::<f64>() > 4e15
            }
            _ => false,
        };
        (counts.len() <= MOST_UNITS && !view.terms.reachable(&view.facts).into_iter().any(is_vast)).then_some(())?;
        let has_wide = counts.iter().any(|&count| count > 2);
        has_wide.then(|| Self::with(&view, true)).flatten().or_else(|| Self::with(&view, false))
    }

    fn with(view: &Arc<View>, has_flags: bool) -> Option<Self> {
        let is_flag = |unit: &Unit| has_flags && view.count(*unit) == Some(2);
        let costs = view.cost.iter().flat_map(|cost| &cost.1).map(|&(weight, term)| (Some(weight), term));
        let (mut narrow, mut rest, mut classes) = (Vec::new(), Vec::new(), Classes::new(view.variables.len()));
        for (weight, term) in view.facts.iter().map(|&fact| (None, fact)).chain(costs) {
            match view.support(term).filter(|all| all.iter().filter(|unit| !is_flag(unit)).count() <= 2) {
                Some(units) => {
                    let flag = units.iter().copied().find(is_flag);
                    units.iter().filter(|unit| is_flag(unit)).for_each(|&it| classes.join(it, flag.unwrap_or(it)));
                    narrow.push((weight, term, units, flag));
                }
                // A search for the least cost need not mind a limit on it.
                None if weight.is_none() && limits_cost(view, term) => {}
                None if weight.is_none() => rest.push(term),
                None => return None,
            }
        }
        let below = view.terms.reachable(&rest);
        let has_flag = below.iter().filter_map(|&it| view.terms.as_variable(it)).any(|it| is_flag(&view.unit(it)));
        (below.len() <= MOST_REST && 10 * rest.len() <= narrow.len() && !has_flag).then_some(())?;
        // A bundle goes by its first flag or, without any, by its units.
        let mut groups: BTreeMap<Result<Unit, Vec<Unit>>, (Vec<Unit>, Bundle)> = BTreeMap::new();
        for (weight, term, mut units, flag) in narrow {
            units.sort_unstable();
            let (own, bundle) = groups.entry(flag.map(|it| classes.of(it)).ok_or_else(|| units.to_vec())).or_default();
            for unit in units {
                let list = if is_flag(&unit) { &mut bundle.flags } else { &mut *own };
                list.extend((!list.contains(&unit)).then_some(unit));
            }
            (own.len() <= 2 && bundle.flags.len() <= MOST_FLAGS).then_some(())?;
            bundle.terms.push((weight, term));
        }
        let (mut bundles, mut work) = (BTreeMap::<Scope, Vec<Bundle>>::new(), 0);
        let cells = |scope: &Scope| scope.iter().flatten().filter_map(|&unit| view.count(unit)).product::<usize>();
        for (mut units, bundle) in groups.into_values() {
            units.sort_unstable();
            let scope = [0, 1].map(|at| units.get(at).copied());
            let sweeps = if units.iter().all(|&unit| view.is_row(unit)) { 1 } else { bundle.terms.len() };
            work += (sweeps * cells(&scope) + 50 * bundle.terms.len()) << bundle.flags.len();
            bundles.entry(scope).or_default().push(bundle);
        }
        let fits = work <= MOST_WORK && bundles.keys().map(cells).sum::<usize>() <= MOST_CELLS;
        let has_pairs = bundles.keys().any(|scope| scope[1].is_some());
        (fits && has_pairs).then(|| Self { view: view.clone(), bundles, rest })
    }

    pub fn has_rest(&self) -> bool {
        !self.rest.is_empty()
    }

    /// `None` if time is up, or a cost is no number.
    pub fn tabulate(&self, deadline: &Deadline) -> Option<Tables> {
        let (view, mut tables) = (&*self.view, Vec::new());
        let mut probe = Probe::new(view);
        for (&scope, bundles) in &self.bundles {
            deadline.check().ok()?;
            let mut table = vec![0.0; scope.iter().flatten().filter_map(|&unit| view.count(unit)).product()];
            for bundle in bundles {
                let mut least = vec![f64::INFINITY; table.len()];
                probe.each_case(&bundle.flags.iter().map(|&it| view.options(it)).collect::<Vec<_>>(), |probe, _| {
                    let mut own = vec![0.0; least.len()];
                    for &(weight, term) in &bundle.terms {
                        probe.add_to(&mut own, scope, term, |value| worth(weight, value));
                    }
                    least.iter_mut().zip(own).for_each(|(least, own)| *least = least.min(own));
                    Some(())
                });
                table.iter_mut().zip(least).for_each(|(cell, least)| *cell += least);
            }
            tables.push((scope, table));
        }
        let flagged = self.bundles.values().flatten().filter(|bundle| !bundle.flags.is_empty());
        let flagged: Vec<_> = flagged.map(|it| Bundle { flags: it.flags.clone(), terms: it.terms.clone() }).collect();
        let mut units = view.used_units();
        let flags: rustc_hash::FxHashSet<Unit> = flagged.iter().flat_map(|it| it.flags.iter().copied()).collect();
        units.retain(|unit| !flags.contains(unit));
        let merged = Merged::new(view, &units, &tables);
        let (costs, [offset, step]) = whole_costs(merged.tables(view, tables), &merged.values)?;
        let settings = |(members, values): (&Vec<Unit>, &Vec<Vec<usize>>)| {
            let options: Vec<_> = members.iter().map(|&unit| view.options(unit)).collect();
            values.iter().map(|value| value.iter().zip(&options).map(|(&at, all)| all[at]).collect()).collect()
        };
        let settings = merged.members.iter().zip(&merged.values).map(settings).collect();
        let scale = [offset + view.cost.as_ref().map_or(0.0, |cost| cost.0), step];
        Some(Tables { costs, view: self.view.clone(), settings, flagged, rest: self.rest.clone(), scale })
    }
}

fn limits_cost(view: &View, fact: TermId) -> bool {
    let Term::Compare(left, relation, _) = view.terms.get(fact) else { return false };
    let (Term::Sum(parts, _), Some((_, cost))) = (view.terms.get(left), &view.cost) else { return false };
    let factor = cost.first().map_or(0.0, |first| first.0 / parts[0].coefficient);
    relation == if factor > 0.0 { Relation::AtMost } else { Relation::AtLeast }
        && parts.iter().map(|part| (factor * part.coefficient, part.term)).eq(cost.iter().copied())
}

/// What the value of a fact, or of a part of the cost, adds.
fn worth(weight: Option<f64>, value: f64) -> f64 {
    weight.map_or(if value == 0.0 { f64::INFINITY } else { 0.0 }, |weight| weight * value)
}

/// The decisions: each has some units, and a value is an option for each of those.
struct Merged {
    members: Vec<Vec<Unit>>,
    values: Vec<Vec<Vec<usize>>>,
    /// By unit, its decision and its place among the members.
    homes: Vec<(usize, usize)>,
}

impl Merged {
    fn new(view: &View, units: &[Unit], tables: &[(Scope, Vec<f64>)]) -> Self {
        let count = |unit| view.count(unit).unwrap_or(0);
        let mut merged = Merged {
            members: units.iter().map(|&unit| vec![unit]).collect(),
            values: units.iter().map(|&unit| (0..count(unit)).map(|option| vec![option]).collect()).collect(),
            homes: vec![(0, 0); view.variables.len()],
        };
        merged.find_homes();
        for (scope, table) in tables {
            if let [Some(only), None] = *scope {
                let values = &mut merged.values[merged.homes[only].0];
                // A decision with no value left keeps one, which is forbidden.
                values.retain(|value| {
                    table[value[0]].is_finite() || value[0] == 0 && table.iter().all(|it| it.is_infinite())
                });
            }
        }
        for (scope, table) in tables {
            let [Some(a), Some(b)] = *scope else { continue };
            let ((first, i), (second, j), width) = (merged.homes[a], merged.homes[b], count(b));
            let most = merged.values[first].len().max(merged.values[second].len());
            let all = merged.values[first].iter().flat_map(|x| merged.values[second].iter().map(move |y| (x, y)));
            let allowed: Vec<_> = all.filter(|(x, y)| table[x[i] * width + y[j]].is_finite()).take(most + 1).collect();
            if first != second && (1..=most).contains(&allowed.len()) {
                merged.values[first] = allowed.into_iter().map(|(x, y)| [&x[..], y].concat()).collect();
                for unit in std::mem::take(&mut merged.members[second]) {
                    merged.homes[unit] = (first, merged.members[first].len());
                    merged.members[first].push(unit);
                }
                merged.values[second].clear();
            }
        }
        merged.members.retain(|members| !members.is_empty());
        merged.values.retain(|values| !values.is_empty());
        merged.find_homes();
        merged
    }

    fn find_homes(&mut self) {
        for (decision, members) in self.members.iter().enumerate() {
            members.iter().enumerate().for_each(|(place, &unit)| self.homes[unit] = (decision, place));
        }
    }

    /// The tables by decisions.
    fn tables(&self, view: &View, by_units: Vec<(Scope, Vec<f64>)>) -> BTreeMap<Scope, Vec<f64>> {
        let mut tables: BTreeMap<Scope, Vec<f64>> = BTreeMap::new();
        for (scope, table) in by_units {
            let width = scope[1].and_then(|unit| view.count(unit)).unwrap_or(1);
            let [a, b] = scope.map(|unit| unit.map(|unit| self.homes[unit].0));
            let [rows, columns]: [Vec<usize>; 2] = scope.map(|unit| match unit.map(|unit| self.homes[unit]) {
                Some((decision, place)) => self.values[decision].iter().map(|value| value[place]).collect(),
                None => vec![0],
            });
            let cell = |(i, j): (&usize, &usize)| table[i * width + j];
            let (scope, cells): (Scope, Vec<f64>) = match b {
                Some(_) if a == b => ([a, None], rows.iter().zip(&columns).map(cell).collect()),
                Some(_) if b < a => {
                    ([b, a], columns.iter().flat_map(|j| rows.iter().map(move |i| (i, j))).map(cell).collect())
                }
                _ => ([a, b], rows.iter().flat_map(|i| columns.iter().map(move |j| (i, j))).map(cell).collect()),
            };
            let sum = tables.entry(scope).or_insert_with(|| vec![0.0; cells.len()]);
            sum.iter_mut().zip(cells).for_each(|(sum, cell)| *sum += cell);
        }
        tables
    }
}

/// The tables in whole steps above their least entries, rounded down if they must be; the offset, and the step.
fn whole_costs(mut tables: BTreeMap<Scope, Vec<f64>>, values: &[Vec<Vec<usize>>]) -> Option<(Costs, [f64; 2])> {
    let (mut offset, mut loads) = (0.0, vec![(0.0, 2.0); values.len()]);
    for (scope, table) in &mut tables {
        let finite = || table.iter().copied().filter(|cell| *cell != f64::INFINITY);
        finite().all(f64::is_finite).then_some(())?;
        let least = finite().reduce(f64::min).unwrap_or(if scope[0].is_some() { 0.0 } else { f64::INFINITY });
        let most = finite().fold(0.0, |most, cell| (cell - least).max(most));
        offset += least;
        table.iter_mut().for_each(|cell| *cell -= least);
        scope.iter().flatten().for_each(|&it| loads[it] = (loads[it].0 + most, loads[it].1 + 1.0));
    }
    tables.remove(&[None; 2]);
    let (heaviest, degree) = loads.iter().fold((0.0, 2.0), |all: (f64, f64), it| (all.0.max(it.0), all.1.max(it.1)));
    let is_hard = |table: &Vec<f64>| table.contains(&f64::INFINITY);
    let room = f64::from(i32::MAX) / if tables.values().any(is_hard) { degree + 1.0 } else { 3.0 };
    let exact = super::scale_of(tables.values().flatten().copied()).filter(|scale| scale * heaviest < room);
    let scale = exact.unwrap_or((room - 2.0) / heaviest);
    let forbidden = (scale * heaviest).ceil() as i32 + 1;
    let whole = |cell: f64| (if exact.is_some() { (cell * scale).round() } else { cell * scale } as i32).min(forbidden);
    let mut costs =
        Costs { unary: values.iter().map(|all| vec![0; all.len()]).collect(), pairs: Vec::new(), forbidden };
    for (scope, table) in tables {
        let cells: Vec<i32> = table.into_iter().map(whole).collect();
        match scope {
            [Some(a), Some(b)] if cells.iter().any(|&it| it > 0) => {
                costs.pairs.push(Pair { decisions: [a, b], costs: cells })
            }
            [Some(only), None] => costs.unary[only] = cells,
            _ => {}
        }
    }
    Some((costs, [offset, 1.0 / scale]))
}

impl Tables {
    /// The least that the problem's cost can be where the tables add up to this. Rounding errs on the low side.
    pub fn least_cost(&self, total: i64) -> f64 {
        let [offset, step] = self.scale;
        let cost = offset + step * total as f64;
        let is_exact = step == 1.0 && offset.fract() == 0.0 && cost.abs() < 1e15;
        if is_exact || cost.is_infinite() { cost } else { cost - 1e-9 * (offset.abs() + step * total as f64) }
    }

    /// The point at which the decisions have these values.
    pub fn point(&self, values: &[usize]) -> Point {
        let (mut draft, mut probe) = (Draft::new(&self.view), Probe::new(&self.view));
        for &setting in self.settings.iter().zip(values).flat_map(|(all, &value)| &all[value]) {
            draft.take(setting);
            probe.take(setting);
        }
        for bundle in &self.flagged {
            let lists: Vec<_> = bundle.flags.iter().map(|&flag| self.view.options(flag)).collect();
            let mut best = (f64::INFINITY, vec![0; lists.len()]);
            probe.each_case(&lists, |probe, at| {
                let cost: f64 = bundle.terms.iter().map(|&(weight, term)| worth(weight, probe.value(term))).sum();
                if cost < best.0 {
                    best = (cost, at.to_vec());
                }
                Some(())
            });
            lists.iter().zip(best.1).for_each(|(list, at)| draft.take(list[at]));
        }
        draft.finish().0
    }

    /// What prices the wider constraints, if there are any.
    pub fn pricer(&self) -> Option<Pricer<'_>> {
        let view = &*self.view;
        let mut is_used = vec![false; view.variables.len()];
        view.terms.variables_of(&self.rest).into_iter().for_each(|it| is_used[view.unit(it)] = true);
        let matters = |values: &Vec<Vec<Setting>>| values[0].iter().any(|it| is_used[view.unit(it.variable)]);
        let (matters, work) = (self.settings.iter().map(matters).collect(), 3 * view.terms.reachable(&self.rest).len());
        let pricer =
            || Pricer { tables: self, probe: Probe::new(view), values: vec![0; self.settings.len()], matters, work };
        (!self.rest.is_empty()).then(pricer).map(|mut pricer| {
            (0..pricer.values.len()).for_each(|decision| pricer.set(decision, 0));
            pricer
        })
    }
}

/// Tells by how much the wider constraints are missed.
pub(crate) struct Pricer<'a> {
    tables: &'a Tables,
    probe: Probe<'a>,
    values: Vec<usize>,
    /// By decision, whether any of them depends on it.
    pub matters: Vec<bool>,
    /// The steps in [`Pricer::misses`].
    pub work: usize,
}

impl Pricer<'_> {
    pub fn set(&mut self, decision: usize, value: usize) {
        let (settings, old) = (&self.tables.settings[decision], std::mem::replace(&mut self.values[decision], value));
        settings[old].iter().for_each(|&setting| self.probe.leave(setting));
        settings[value].iter().for_each(|&setting| self.probe.take(setting));
    }

    /// 1 or more for each that fails, and the more the further it is from holding.
    pub fn misses(&self) -> f64 {
        let terms = &*self.tables.view.terms;
        let miss = |&fact: &TermId| match terms.get(fact) {
            Term::Compare(term, _, bound) => 1.0 + (self.probe.value(term) - bound).abs().sqrt(),
            Term::AllDifferent(all) => {
                let taken: rustc_hash::FxHashSet<i64> = all.iter().map(|&it| self.probe.value(it) as i64).collect();
                (all.len() - taken.len()) as f64
            }
            _ => 1.0,
        };
        self.tables.rest.iter().filter(|&&fact| !self.probe.holds(fact)).map(miss).sum()
    }
}
