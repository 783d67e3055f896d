//! A model as vehicles and the stops that they can make: what each leg costs, and what each stop loads.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Mode;
use crate::ir::whole::{Attribute, Question, Reading, Whole};
use crate::ir::{Relation, Term, TermId, Terms, VarId};
use crate::solve::engines::search::dispatch::model::Model;
use crate::solve::task::Task;

/// The costs of legs are tabulated if there are no more than these.
const MOST_LEGS: usize = 8_000_000;

/// A mode on a vehicle.
#[derive(Clone)]
pub(super) struct Stop {
    pub mode: Mode,
    /// Which activity it serves, as a position in [`Network::customers`].
    pub customer: usize,
    pub vehicle: usize,
    pub member: usize,
    pub price: f64,
    /// By capacity, how much of it the stop takes.
    pub loads: Vec<(usize, f64)>,
}

pub(super) struct Network<'a> {
    pub model: &'a Model<'a>,
    pub stops: Vec<Stop>,
    /// By activity, its stops.
    pub customers: Vec<Vec<usize>>,
    pub capacities: Vec<f64>,
    /// The watched constraints that are no capacities.
    pub others: Vec<TermId>,
    /// By vehicle, the cost from each member to each, where one past the last stands for none. If the objective has no
    /// such costs there are no tables, and the aim is to be done early.
    legs: Vec<Rc<[f64]>>,
}

impl<'a> Network<'a> {
    /// `None` unless legs differ, and few activities wait for others than the ends of their routes.
    pub fn new(task: &Task, model: &'a Model, modes: &[Vec<Mode>]) -> Option<Self> {
        let (mut stops, mut customers, mut flags) = (Vec::new(), Vec::new(), FxHashMap::default());
        for modes in modes {
            let first = stops.len();
            for &mode in modes {
                let ((vehicle, member), flag) = (mode.seat?, model.operations[mode.operation].flag);
                flags.extend(flag.map(|flag| (flag, stops.len())));
                let price = flag.map_or(0.0, |flag| model.slopes[flag.index()]);
                stops.push(Stop { mode, customer: customers.len(), vehicle, member, price, loads: Vec::new() });
            }
            customers.push((first..stops.len()).collect());
        }
        let mut network =
            Self { model, stops, customers, capacities: Vec::new(), others: Vec::new(), legs: Vec::new() };
        network.others =
            model.watched.iter().copied().filter(|&it| network.add_capacity(it, &flags).is_none()).collect();
        network.tabulate(task);
        let is_end = |at: usize| {
            model.operations[at].seats.iter().any(|&(it, seat)| model.machines[it].ends.contains(&Some(seat)))
        };
        let waits = (0..model.operations.len()).filter(|&at| !is_end(at));
        let waits = waits.filter(|&at| model.operations[at].before.iter().any(|lag| !is_end(lag.other))).count();
        (network.has_legs() || (model.has_setups() && 4 * waits < modes.len())).then_some(network)
    }

    /// Adds a constraint that keeps a sum of presences below a limit, if it is one.
    fn add_capacity(&mut self, fact: TermId, flags: &FxHashMap<VarId, usize>) -> Option<()> {
        let terms = self.model.terms;
        let Term::Compare(sum, Relation::AtMost, limit) = terms.get(fact) else { return None };
        let Term::Sum(parts, _) = terms.get(sum) else { return None };
        let stop = |term| match terms.get(term) {
            Term::Compare(flag, Relation::AtLeast, 1.0) => flags.get(&terms.as_variable(flag)?).copied(),
            _ => None,
        };
        let loads = parts.iter().map(|part| stop(part.term).zip(Some(part.coefficient).filter(|&it| it > 0.0)));
        for (stop, load) in loads.collect::<Option<Vec<_>>>()? {
            self.stops[stop].loads.push((self.capacities.len(), load));
        }
        self.capacities.push(limit);
        Some(())
    }

    /// Reads the parts of the cost that depend on nothing but the type of one member's neighbour.
    fn tabulate(&mut self, task: &Task) {
        let (terms, machines) = (self.model.terms, &self.model.machines);
        let widths: Vec<usize> = machines.iter().map(|machine| machine.kinds.len() + 1).collect();
        let Some(goal) = task.goal.filter(|_| widths.iter().map(|it| it * it).sum::<usize>() <= MOST_LEGS) else {
            return;
        };
        let (mut tables, mut pending) = (Vec::new(), vec![(goal.sign, goal.term)]);
        while let Some((weight, term)) = pending.pop() {
            if let Term::Sum(parts, _) = terms.get(term) {
                pending.extend(parts.iter().map(|part| (weight * part.coefficient, part.term)));
            } else if let Some(reading) = sole_reading(terms, term, 4)
                && let Question::Neighbour { next, attribute: Attribute::Type, outermost, absent } = reading.question
                && let Some(vehicle) = machines.iter().position(|machine| machine.sequence == Some(reading.sequence))
            {
                if tables.is_empty() {
                    tables = widths.iter().map(|width| vec![0.0; width * width]).collect();
                }
                let [outermost, absent] = [outermost, absent].map(|it| terms.as_constant(it).unwrap_or(0.0));
                let types = terms.sequence(reading.sequence).types.iter().map(|&ty| ty as f64).chain([outermost]);
                for (other, ty) in types.enumerate() {
                    let (from, to) = if next { (reading.member, other) } else { (other, reading.member) };
                    let cost = weight * (value_for(terms, term, ty) - value_for(terms, term, absent));
                    tables[vehicle][from * widths[vehicle] + to] += cost;
                }
            }
        }
        for table in tables {
            // Vehicles are mostly alike, and one table stays in the cache.
            let known = self.legs.last().filter(|last| last[..] == table[..]).cloned();
            self.legs.push(known.unwrap_or_else(|| table.into()));
        }
    }

    pub fn has_legs(&self) -> bool {
        !self.legs.is_empty()
    }

    /// The cost of going from one member of a vehicle to another, where a route may begin or end.
    #[inline]
    pub fn leg(&self, vehicle: usize, from: Option<usize>, to: Option<usize>) -> f64 {
        let machine = &self.model.machines[vehicle];
        let none = machine.kinds.len();
        match self.legs.get(vehicle) {
            Some(table) => table[from.unwrap_or(none) * (none + 1) + to.unwrap_or(none)],
            None => from.zip(to).map_or(0.0, |(from, to)| machine.gap(from, to) as f64),
        }
    }
}

/// The one reading that a term depends on, if it has nothing else below it but constants, down to a depth.
fn sole_reading(terms: &Terms, term: TermId, depth: usize) -> Option<&Reading> {
    if let Some(whole) = terms.as_whole(term) {
        return if let Whole::Reading(reading) = whole { Some(reading) } else { None };
    }
    let mut open = terms.get(term).operands().filter(|&operand| terms.as_constant(operand).is_none());
    let only = open.next().filter(|_| open.next().is_none())?;
    sole_reading(terms, only, depth.checked_sub(1)?)
}

/// The value of such a term when its reading has this one.
fn value_for(terms: &Terms, term: TermId, reading: f64) -> f64 {
    match terms.as_whole(term) {
        Some(_) => reading,
        None => terms.value_from(term, |operand| value_for(terms, operand, reading), &[], 0.0),
    }
}
