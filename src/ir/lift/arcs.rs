//! Reads the options of units as arcs: a successor array, or a 0/1 variable for each arc.
//!
//! An arc leaves the unit that it is an option of. Where it leads is shown by a `circuit`, or by the times and loads
//! that it passes on (Miller, Tucker and Zemlin 1960), or by [flows], and for the other arcs by the company that they keep.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::Classes;
use super::flows::{self, Goods};
use super::plain::Plain;
use super::probe::Probe;
use super::rows::{Demand, Lag, Reader};
use super::view::{Setting, Unit, View};
use crate::ir::whole::Whole;
use crate::ir::{Bounds, Relation, Sort, Term, TermId, VarId};
use crate::source::Deadline;

/// A fact with more labels than this passes nothing on.
const MOST_LABELS: usize = 100;
/// Roads have a table of each site with each.
const MOST_SITES: usize = 4000;

pub(super) struct Arc {
    pub setting: Setting,
    /// A 0/1 variable that is in no row leaves the depot.
    pub tail: Option<Unit>,
    pub head: Option<Unit>,
    pub vehicle: Option<usize>,
    /// What holds if it is taken.
    pub lags: Vec<Lag>,
}

#[derive(Default)]
pub(super) struct Arcs {
    pub all: Vec<Arc>,
    /// By variable and value.
    numbers: FxHashMap<(VarId, i64), usize>,
    /// By time or load, the unit that it belongs to.
    pub owners: BTreeMap<Unit, Unit>,
    pub vehicles: usize,
    pub goods: Vec<Goods>,
    /// Whether a `circuit` says that the units make one round.
    pub is_circuit: bool,
}

/// The values that a term compares a variable with, if it does nothing else with it.
fn tests(view: &View, term: TermId, unit: Unit, found: &mut Vec<f64>) -> Option<()> {
    match view.terms.get(term) {
        _ if !view.touches(term, unit) => {}
        Term::Compare(inner, Relation::Equal | Relation::NotEqual, value)
            if view.terms.as_variable(inner).is_some() =>
        {
            found.push(value)
        }
        Term::Or(_) | Term::Compare(..) | Term::Sum(..) if found.len() < 4 => {
            view.terms.get(term).operands().try_for_each(|operand| tests(view, operand, unit, found))?;
        }
        _ => return None,
    }
    Some(())
}

/// The least value and the units of a permutation that is priced, if the model looks up variables by it or it by a variable.
/// Such an array is taken to name the successor of each of its cells.
fn followed(view: &View) -> Option<(i64, Vec<Unit>)> {
    let terms = &*view.terms;
    let priced = terms.variables_of(&view.cost.as_ref()?.1.iter().map(|part| part.1).collect::<Vec<_>>());
    let mut arrays = view.facts.iter().flat_map(|&fact| match terms.get(fact) {
        Term::AllDifferent(all) => vec![terms.variables_of(all)],
        Term::Whole(Whole::Inverse(it), _) => it.cells.iter().map(|cells| terms.variables_of(cells)).collect(),
        _ => Vec::new(),
    });
    let all = arrays.find(|all| *all == priced)?;
    let is_own = |term| view.support(term).is_some_and(|own| own.iter().any(|&it| all.contains(&VarId(it as u32))));
    let is_followed = terms.ids().any(|id| match terms.get(id) {
        Term::Element(index, choices) => {
            choices.iter().any(|&it| !view.is_constant(it)) && (is_own(index) || is_own(choices[0]))
        }
        _ => false,
    });
    let ends = all.iter().map(|it| [view.variables[it.index()].lower, view.variables[it.index()].upper]);
    let [least, most] = ends.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?;
    (is_followed && most - least + 1.0 == all.len() as f64)
        .then(|| (least as i64, all.iter().map(|it| it.index()).collect()))
}

/// An arc that must be taken is still an arc. This opens such 0/1 variables and successors again, and leaves the other
/// integers no bounds but those that are written. `None` if no arc must be taken.
pub(super) fn loosened(plain: &Plain) -> Option<Plain> {
    let (terms, all) = (&*plain.terms, (0..plain.variables.len() as u32).map(VarId));
    let index = |id| match terms.get(id) {
        Term::Element(index, choices) if terms.as_constant(choices[0]).is_none() => Some(index),
        _ => None,
    };
    let mut forced = terms.variables_of(&terms.ids().filter_map(index).collect::<Vec<_>>());
    forced.extend(all.clone().filter(|&it| plain.is_flag(it) && plain.bounds(it).lower == 1.0));
    forced.retain(|&it| plain.bounds(it).fixed().is_some() && plain.declared(it).fixed().is_none());
    let mut open = (!forced.is_empty()).then(|| plain.clone())?;
    let mut written: Vec<Bounds> = all.clone().map(|it| plain.declared(it)).collect();
    for (parts, ends) in plain.facts.iter().filter_map(|&fact| terms.as_row(fact)) {
        if let [(variable, 1.0)] = parts[..] {
            let own = &mut written[variable.index()];
            *own = Bounds::new(own.lower.max(ends.lower), own.upper.min(ends.upper));
        }
    }
    forced.into_iter().for_each(|it| written[it.index()] = plain.declared(it));
    all.filter(|it| plain.variables[it.index()].sort != Sort::Float).for_each(|it| open.widen(it, written[it.index()]));
    Some(open)
}

impl Arcs {
    /// `None` unless the cost depends on labels alone, and some arc leads somewhere.
    pub fn read(view: &View, deadline: &Deadline) -> Option<Self> {
        let (mut probe, is_label, mut arcs) = (Probe::new(view), view.labels(), Arcs::default());
        let is_priced =
            |part: &(f64, TermId)| view.support(part.1).is_some_and(|all| all.iter().all(|&it| is_label[it]));
        view.cost.as_ref()?.1.iter().all(is_priced).then_some(())?;
        let reader = Reader::new(&probe, &is_label);
        let units: Vec<Unit> = view.used_units().into_iter().filter(|&unit| is_label[unit]).collect();
        let is_lone = |unit: Unit| !view.is_row(unit) && view.is_flag(VarId(unit as u32));
        let options: usize = units.iter().filter(|&&unit| !is_lone(unit)).filter_map(|&unit| view.count(unit)).sum();
        let sites = units.iter().filter(|&&unit| !is_lone(unit)).count();
        ((12..=4 * view.terms.size()).contains(&options) && sites <= MOST_SITES).then_some(())?;
        for unit in units {
            for setting in view.options(unit).into_iter().skip(is_lone(unit).into()) {
                arcs.numbers.insert((setting.variable, setting.value as i64), arcs.all.len());
                arcs.all.push(Arc {
                    setting,
                    tail: (!is_lone(unit)).then_some(unit),
                    head: None,
                    vehicle: None,
                    lags: Vec::new(),
                });
            }
        }
        let mut probes = 4 * view.terms.size();
        for (at, &fact) in view.facts.iter().enumerate().filter(|it| reader.has_measures(*it.1)) {
            (at % 1024 > 0 || !deadline.passed()).then_some(())?;
            let labels = Some(reader.units(&probe, fact).0).filter(|labels| labels.len() <= MOST_LABELS);
            for label in labels.into_iter().flatten() {
                let (variable, mut values) = (VarId(label as u32), Vec::new());
                let settings = match view.is_row(label) || tests(view, fact, label, &mut values).is_none() {
                    true => view.classes(fact, label),
                    false => values.into_iter().map(|value| Setting { variable, value, option: None }).collect(),
                };
                probes = probes.checked_sub(settings.len())?;
                for setting in settings {
                    let Some(arc) = arcs.number(setting.variable, setting.value) else { continue };
                    probe.take(setting);
                    let demand = reader.demand(&probe, fact);
                    probe.leave(setting);
                    let Some(demand) = demand else { break };
                    if let Demand::All(lags) = demand {
                        arcs.all[arc].lags.extend(lags);
                    }
                }
            }
        }
        arcs.find_owners();
        arcs.find_heads(view);
        arcs.goods = flows::follow(view, &mut arcs);
        arcs.all.iter().any(|arc| arc.head.is_some()).then_some(())?;
        arcs.follow_sums(view);
        arcs.find_dead_ends(view);
        // What no arc passes on belongs to where it arrives.
        for (head, lags) in arcs.all.iter().filter_map(|arc| arc.tail.and(arc.head).map(|head| (head, &arc.lags))) {
            lags.iter()
                .filter_map(|lag| lag.earlier.zip(lag.later))
                .flat_map(<[Unit; 2]>::from)
                .for_each(|it| _ = arcs.owners.entry(it).or_insert(head));
        }
        Some(arcs)
    }

    pub fn number(&self, variable: VarId, value: f64) -> Option<usize> {
        self.numbers.get(&(variable, value as i64)).copied()
    }

    /// The arcs of a sum of 0/1 variables, with their weights.
    pub fn in_sum(&self, view: &View, sum: TermId) -> Option<Vec<(usize, f64)>> {
        let Term::Sum(parts, _) = view.terms.get(sum) else { return None };
        let open = parts.iter().filter(|part| !view.is_constant(part.term));
        let arc = |term| self.number(view.terms.as_variable(term).filter(|&it| view.is_flag(it))?, 1.0);
        open.map(|part| Some((arc(part.term)?, part.coefficient))).collect()
    }

    /// A measure belongs to the unit whose arcs tie it to the most others.
    fn find_owners(&mut self) {
        let mut partners: BTreeMap<(Unit, Unit), BTreeSet<Unit>> = BTreeMap::new();
        for arc in &self.all {
            for (tail, (a, b)) in arc.lags.iter().filter_map(|lag| arc.tail.zip(lag.earlier.zip(lag.later))) {
                partners.entry((a, tail)).or_default().insert(b);
                partners.entry((b, tail)).or_default().insert(a);
            }
        }
        let mut claims: Vec<_> = partners.into_iter().map(|(key, others)| (others.len(), key)).collect();
        claims.sort_unstable();
        self.owners.extend(claims.into_iter().filter(|claim| claim.0 > 1).map(|claim| claim.1));
        // A unit with one arc has the measure at the same end of its lags as the others have.
        let rising =
            || self.all.iter().flat_map(|arc| arc.lags.iter().filter(|lag| lag.gap > 0.0).map(|lag| (arc.tail, lag)));
        let ends = || rising().filter_map(|(tail, lag)| Some((tail?, [lag.earlier?, lag.later?])));
        let owned = |side: usize| ends().filter(|(tail, ends)| self.owners.get(&ends[side]) == Some(tail)).count();
        let side = usize::from(owned(1) > owned(0));
        let is_lone = |it: &(Option<Unit>, &Lag)| it.0.is_none() && it.1.earlier.and(it.1.later).is_some();
        let at_depot: BTreeSet<_> = rising().filter(is_lone).map(|it| [it.1.earlier, it.1.later][side]).collect();
        for (tail, ends) in ends().filter(|it| !at_depot.contains(&Some(it.1[side]))) {
            if self.owners.get(&ends[1 - side]) != Some(&tail) {
                self.owners.entry(ends[side]).or_insert(tail);
            }
        }
    }

    fn find_heads(&mut self, view: &View) {
        let mut by_value: FxHashMap<i64, Unit> = FxHashMap::default();
        let is_number = |arc: &Arc| arc.tail.is_some_and(|tail| !view.is_row(tail));
        for arc in &mut self.all {
            let measures = arc.lags.iter().flat_map(|lag| [lag.later, lag.earlier]).flatten();
            arc.head =
                measures.filter_map(|measure| self.owners.get(&measure).copied()).find(|&it| Some(it) != arc.tail);
            by_value.extend(arc.head.filter(|_| is_number(arc)).map(|head| (arc.setting.value as i64, head)));
        }
        let mut successors: BTreeSet<Unit> = self.owners.values().copied().collect();
        for &fact in &view.facts {
            let Some(Whole::Circuit(circuit)) = view.terms.as_whole(fact) else { continue };
            let shifted = |&term: &TermId| match view.terms.get(term) {
                Term::Sum(&[only], shift) if only.coefficient == 1.0 => {
                    Some((view.terms.as_variable(only.term)?, shift))
                }
                _ => Some((view.terms.as_variable(term)?, 0.0)),
            };
            let Some(all) = circuit.successors.iter().map(shifted).collect::<Option<Vec<_>>>() else { continue };
            let open = all.iter().enumerate().filter(|it| !view.is_fixed(it.1.0));
            by_value = open.clone().map(|(node, it)| (node as i64 - it.1 as i64, it.0.index())).collect();
            successors = open.map(|it| it.1.0.index()).collect();
            self.is_circuit =
                !circuit.partial && successors.len() == all.len() && all.iter().all(|it| it.1 == all[0].1);
        }
        if by_value.is_empty()
            && let Some((least, all)) = followed(view)
        {
            by_value = (least..).zip(all.iter().copied()).collect();
            successors = all.into_iter().collect();
        }
        // The other arcs of numbers, such as those of a label for the vehicle, are no arcs.
        let all_different = view.facts.iter().filter_map(|&fact| match view.terms.get(fact) {
            Term::AllDifferent(all) => Some(view.terms.variables_of(all)),
            _ => None,
        });
        for all in all_different.collect::<Vec<_>>() {
            if 2 * all.iter().filter(|it| successors.contains(&it.index())).count() >= all.len() {
                successors.extend(all.iter().map(|it| it.index()));
            }
        }
        for arc in self.all.iter_mut().filter(|arc| is_number(arc)) {
            arc.tail = arc.tail.filter(|tail| successors.contains(tail));
            arc.head = arc.tail.and(by_value.get(&(arc.setting.value as i64)).copied());
        }
    }

    /// Of the arcs into a customer one is taken. If nothing is passed on from there, its time or load stands for it.
    fn find_dead_ends(&mut self, view: &View) {
        for column in view.columns.iter().filter(|_| self.vehicles == 0) {
            let arcs: Vec<usize> = column.iter().filter_map(|&flag| self.number(flag, 1.0)).collect();
            let passed = |arc: usize| self.all[arc].lags.iter().filter_map(|lag| lag.earlier.and(lag.later));
            let mut measures = arcs.iter().flat_map(|&arc| passed(arc)).filter(|it| !self.owners.contains_key(it));
            if let Some(own) = measures.next().filter(|_| arcs.iter().all(|&arc| self.all[arc].head.is_none())) {
                arcs.iter().for_each(|&arc| self.all[arc].head = Some(own));
            }
        }
    }

    /// Arcs that are added up with those into a customer lead there too. Arcs in one balance are of one vehicle.
    fn follow_sums(&mut self, view: &View) {
        let (mut fleet, mut balanced) = (Classes::new(self.all.len()), Vec::new());
        for &fact in &view.facts {
            let Term::Compare(sum, Relation::Equal, _) = view.terms.get(fact) else { continue };
            let Some(parts) = self.in_sum(view, sum) else { continue };
            let sides =
                [1.0, -1.0].map(|sign| parts.iter().filter(|it| it.1 == sign).map(|it| it.0).collect::<Vec<_>>());
            for side in &sides {
                let heads: BTreeSet<Unit> = side.iter().filter_map(|&arc| self.all[arc].head).collect();
                let is_column = side.iter().any(|&arc| self.all[arc].tail != self.all[side[0]].tail);
                if let (Some(&head), 1, true) = (heads.first(), heads.len(), is_column) {
                    side.iter().for_each(|&arc| self.all[arc].head = Some(head));
                }
            }
            if sides.iter().all(|side| !side.is_empty()) {
                // What balances one vehicle's share of the arcs from a customer leads there.
                for (out, inward) in [(&sides[0], &sides[1]), (&sides[1], &sides[0])] {
                    let tail = self.all[out[0]].tail.filter(|&tail| view.count(tail) >= Some(2 * out.len()));
                    let is_share = tail.is_some() && out.iter().all(|&arc| self.all[arc].tail == tail);
                    if is_share && inward.iter().all(|&arc| self.all[arc].head.is_none()) {
                        inward.iter().for_each(|&arc| self.all[arc].head = tail);
                    }
                }
                parts.iter().for_each(|part| fleet.join(parts[0].0, part.0));
                balanced.extend(parts.iter().map(|part| part.0));
            }
        }
        let firsts: BTreeSet<usize> = balanced.iter().map(|&arc| fleet.of(arc)).collect();
        let numbers: BTreeMap<usize, usize> = firsts.into_iter().zip(0..).collect();
        if numbers.len() > 1 {
            self.vehicles = numbers.len();
            balanced.into_iter().for_each(|arc| self.all[arc].vehicle = Some(numbers[&fleet.of(arc)]));
            // The arc of a vehicle that stays at home is in no balance, but in one row with its other arcs.
            for row in self.all.chunk_by_mut(|a, b| a.tail.is_some() && a.tail == b.tail) {
                let vehicles: BTreeSet<usize> = row.iter().filter_map(|arc| arc.vehicle).collect();
                if vehicles.len() == 1 {
                    row.iter_mut().for_each(|arc| arc.vehicle = vehicles.first().copied());
                }
            }
        }
    }
}
