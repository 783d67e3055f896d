//! Disjunctive scheduling: each variable is a start time, constraints are precedences or pairs that take turns, and
//! no start is better for being later. An order on each machine then settles everything.

mod schedule;
mod tabu;

use std::collections::BTreeMap;

pub(super) use tabu::Tabu;

use super::circuit::{cost_parts, domains};
use crate::ir::whole::{Interval, NoOverlap, Whole};
use crate::ir::{Bounds, Relation, Sort, Term, TermId, Terms, VarId};
use crate::solve::task::Task;

/// Earlier than any time that matters.
const NEVER: f64 = -1e15;

/// A step takes time quadratic in the operations of a machine, so this search is not for larger ones.
const MOST: usize = 2000;
const MOST_WITH_SETUPS: usize = 300;

/// `start[from] + gap <= start[to]`.
#[derive(Clone, Copy)]
struct Precedence {
    from: usize,
    to: usize,
    gap: f64,
}

/// Operations of which any two take turns.
struct Machine {
    members: Vec<usize>,
    /// How long after one member's start another may start: by the first or, with setups, by the positions of both.
    gaps: Vec<f64>,
    /// Whether a gap depends on what follows. Without setups, only neighbours in the order hold each other up.
    has_setups: bool,
}

impl Machine {
    /// `None` unless the starts of its members say all, and any two of them take turns by gaps of their own.
    fn of(terms: &Terms, whole: &NoOverlap) -> Option<Machine> {
        let sequence = terms.sequence(whole.sequence);
        let (count, has_setups) = (sequence.members.len(), whole.transitions.longest() > 0);
        let is_plain = |it: &Interval| {
            let is_fixed = if it.end == it.start { !has_setups } else { terms.as_variable(it.end).is_none() };
            terms.as_variable(it.start).filter(|_| is_fixed && terms.as_truth(it.present) == Some(true))
        };
        let members = sequence.members.iter().map(|it| is_plain(it).map(VarId::index)).collect::<Option<_>>()?;
        let is_suited = if has_setups { count <= MOST_WITH_SETUPS && !whole.neighbours_only } else { count <= MOST };
        let setups = |from: usize| {
            let targets = &sequence.types[..if has_setups { count } else { 1 }];
            let length = sequence.members[from].least_length;
            targets.iter().map(move |&to| length + whole.transitions.gap(sequence.types[from], to) as f64)
        };
        (is_suited && sequence.timed).then(|| Machine {
            members,
            gaps: (0..count).flat_map(setups).collect(),
            has_setups,
        })
    }

    fn gap(&self, first: usize, second: usize) -> f64 {
        self.gaps[if self.has_setups { first * self.members.len() + second } else { first }]
    }
}

/// The latest of a constant and some starts, each with an offset.
struct Latest {
    floor: f64,
    starts: Vec<(usize, f64)>,
}

/// A scheduling problem. Its operations are the variables.
pub(super) struct Shop {
    windows: Vec<Bounds>,
    /// By operation, those that must come before or after it, with the gap.
    before: Vec<Vec<(usize, f64)>>,
    after: Vec<Vec<(usize, f64)>>,
    machines: Vec<Machine>,
    /// By operation, its machines and its position among their members.
    seats: Vec<Vec<(usize, usize)>>,
    /// The cost, but for a constant: a sum with positive weights.
    parts: Vec<(f64, Latest)>,
}

/// For each operation, those that it takes turns with, and the gap if it goes first.
type Disjunctions = Vec<BTreeMap<usize, f64>>;

impl Shop {
    pub fn find(task: &Task) -> Option<Shop> {
        let terms = &*task.problem.terms;
        let (mut fixed, mut pairs, mut machines) = (Vec::new(), Vec::new(), Vec::new());
        for fact in task.problem.facts() {
            match terms.get(fact) {
                Term::Truth(true) => {}
                Term::Or(&[a, b]) => pairs.push(turns(terms, a, b)?),
                Term::Whole(Whole::NoOverlap(whole), _) => machines.push(Machine::of(terms, whole)?),
                _ => fixed.extend(precedences(terms, fact)?),
            }
        }
        if pairs.is_empty() && machines.is_empty() {
            return None;
        }
        let windows: Vec<Bounds> = domains(task).collect();
        let parts = match task.goal {
            Some(goal) => {
                let parts = cost_parts(terms, goal).0.into_iter();
                parts
                    .map(|it| Some((it.coefficient, latest(terms, it.term)?)).filter(|it| it.0 > 0.0))
                    .collect::<Option<_>>()?
            }
            // With no objective, the aim is to be late for no window.
            None => {
                let starts = windows.iter().map(|window| -window.upper).enumerate().collect();
                vec![(1.0, Latest { floor: NEVER, starts })]
            }
        };
        let empty = vec![Vec::new(); windows.len()];
        let seats = vec![Vec::new(); windows.len()];
        let mut shop = Shop { windows, before: empty.clone(), after: empty, machines: Vec::new(), seats, parts };
        for Precedence { from, to, gap } in fixed {
            shop.after[from].push((to, gap));
            shop.before[to].push((from, gap));
        }
        let mut disjunctions: Disjunctions = vec![BTreeMap::new(); shop.windows.len()];
        for Precedence { from, to, gap } in pairs.into_iter().flatten() {
            disjunctions[from].entry(to).and_modify(|known| *known = known.max(gap)).or_insert(gap);
        }
        machines.into_iter().for_each(|machine| shop.add(machine));
        shop.cover_with_machines(disjunctions);
        Some(shop)
    }

    fn add(&mut self, machine: Machine) {
        machine.members.iter().enumerate().for_each(|(seat, &at)| self.seats[at].push((self.machines.len(), seat)));
        self.machines.push(machine);
    }

    /// Splits the pairs that were written one by one into cliques, greedily.
    fn cover_with_machines(&mut self, mut disjunctions: Disjunctions) {
        for first in 0..disjunctions.len() {
            while !disjunctions[first].is_empty() {
                let mut members = vec![first];
                for &other in disjunctions[first].keys() {
                    if members.iter().all(|member| disjunctions[other].contains_key(member)) {
                        members.push(other);
                    }
                }
                let (mut gaps, mut has_setups) = (Vec::new(), false);
                for &member in &members {
                    let row: Vec<Option<f64>> =
                        members.iter().map(|other| disjunctions[member].remove(other)).collect();
                    has_setups |= row.iter().flatten().any(|gap| Some(gap) != row.iter().flatten().next());
                    gaps.extend(row.into_iter().map(|gap| gap.unwrap_or(f64::INFINITY)));
                }
                if !has_setups {
                    gaps = gaps
                        .chunks(members.len())
                        .map(|row| row.iter().copied().fold(f64::INFINITY, f64::min))
                        .collect();
                }
                self.add(Machine { members, gaps, has_setups });
            }
        }
    }
}

/// The two orders of a pair, if the conditions are just that.
fn turns(terms: &Terms, a: TermId, b: TermId) -> Option<[Precedence; 2]> {
    let single = |condition| <[Precedence; 1]>::try_from(precedences(terms, condition)?).ok();
    let ([a], [b]) = (single(a)?, single(b)?);
    (a.from == b.to && a.to == b.from && a.from != a.to && a.gap >= 0.0 && b.gap >= 0.0).then_some([a, b])
}

/// What a comparison says of the order of starts, if the earliest schedule can be trusted with the rest of it.
fn precedences(terms: &Terms, condition: TermId) -> Option<Vec<Precedence>> {
    let Term::Compare(left, relation, bound) = terms.get(condition) else { return None };
    let Term::Sum(&[plus, minus], _) = terms.get(left) else {
        // The windows have these bounds already.
        let is_bound = terms.as_variable(left).is_some() && relation != Relation::NotEqual;
        return (is_bound || (relation == Relation::AtMost && latest(terms, left).is_some())).then(Vec::new);
    };
    if (plus.coefficient, minus.coefficient) != (1.0, -1.0) || terms.sort(left) != Sort::Int {
        return None;
    }
    let is_max = |term| matches!(terms.get(term), Term::Max(_));
    let (early, late, gap) = match relation {
        Relation::AtMost => (plus.term, minus.term, -bound),
        Relation::AtLeast => (minus.term, plus.term, bound),
        Relation::Equal if is_max(plus.term) => (plus.term, minus.term, -bound),
        Relation::Equal if is_max(minus.term) => (minus.term, plus.term, bound),
        Relation::Equal | Relation::NotEqual | Relation::Less | Relation::Greater => return None,
    };
    let (starts, to) = (latest(terms, early)?.starts, terms.as_variable(late)?.index());
    Some(starts.into_iter().map(|(from, offset)| Precedence { from, to, gap: gap + offset }).collect())
}

fn latest(terms: &Terms, term: TermId) -> Option<Latest> {
    let (mut found, mut pending) = (Latest { floor: NEVER, starts: Vec::new() }, vec![(term, 0.0)]);
    // Shared operands could make the walk far longer than the term.
    for _ in 0..=terms.size() {
        let Some((term, offset)) = pending.pop() else { return Some(found) };
        match terms.get(term) {
            Term::Var(variable) => found.starts.push((variable.index(), offset)),
            Term::Const(value) => found.floor = found.floor.max(value + offset),
            Term::Sum(&[only], constant) if only.coefficient == 1.0 => pending.push((only.term, offset + constant)),
            Term::Max(all) => pending.extend(all.iter().map(|&operand| (operand, offset))),
            _ => return None,
        }
    }
    None
}
