//! Sorts the constraints into sets of values, sets of differences, and the rest. Together these say exactly what
//! the constraints say.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::difference::{Reading, read, shifted_variable};
use super::set::{IntSet, integers_between};
use super::twins::Adjacency;
use crate::ir::{Problem, Relation, Sort, Term, TermId, VarId};
use crate::source::Deadline;

/// The most pairs that `allDifferent` constraints are spread into; further ones stay whole.
const MOST_SPREAD_PAIRS: usize = 2_500_000;

/// The most terms that are evaluated to find the values that constraints on one variable allow.
const MOST_EVALUATIONS: usize = 12_000_000;

/// A conjunct of a constraint: a term that must be true, or false.
#[derive(Clone, Copy, Debug)]
pub(super) struct Literal {
    pub term: TermId,
    pub truth: bool,
    pub constraint: u32,
}

/// The constraints, sorted by what they speak of.
#[derive(Default)]
pub(super) struct Facts {
    /// By variable, the values that its declaration and the constraints on it alone allow. A float counts as the
    /// integers between its bounds.
    pub values: Vec<IntSet>,
    /// By variable, each other variable with the label of the set that holds the other minus this one.
    pub rows: Vec<Adjacency>,
    pub labels: Labels,
    pub rest: Vec<Literal>,
    /// The constraints behind `values`.
    pub value_sources: Vec<(VarId, u32)>,
    /// The constraints behind `rows`.
    pub pair_sources: Vec<(VarId, VarId, u32)>,
}

/// Sets of differences, numbered.
#[derive(Default)]
pub(super) struct Labels {
    sets: IndexSet<IntSet, FxBuildHasher>,
    mirrors: Vec<u32>,
    meets: FxHashMap<(u32, u32), u32>,
}

impl Labels {
    pub fn get(&self, label: u32) -> &IntSet {
        &self.sets[label as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &IntSet> {
        self.sets.iter()
    }

    /// The label of the same demand, seen from the other variable.
    pub fn mirror(&self, label: u32) -> u32 {
        self.mirrors[label as usize]
    }

    fn intern(&mut self, set: IntSet) -> u32 {
        let (label, is_new) = self.sets.insert_full(set);
        if is_new {
            let (mirror, differs) = self.sets.insert_full(self.sets[label].mirrored());
            self.mirrors.push(mirror as u32);
            self.mirrors.extend(differs.then_some(label as u32));
        }
        label as u32
    }

    fn meet(&mut self, first: u32, second: u32) -> u32 {
        if let Some(&known) = self.meets.get(&(first, second)) {
            return known;
        }
        let both = self.intern(self.get(first).intersection(self.get(second)));
        self.meets.insert((first, second), both);
        both
    }
}

impl Facts {
    /// Once the deadline has passed, the constraints that remain go to `rest` unread.
    pub fn gather(problem: &Problem, deadline: &Deadline) -> Self {
        let declared = problem.variables.iter().map(|variable| integers_between(variable.lower, variable.upper));
        let facts = Facts {
            values: declared.map(|(low, high)| IntSet::between(low, high)).collect(),
            rows: vec![Adjacency::new(); problem.variables.len()],
            ..Facts::default()
        };
        let mut sorter = Sorter {
            problem,
            facts,
            constraint: 0,
            spread: 0,
            evaluations: MOST_EVALUATIONS,
            switched: IndexMap::default(),
        };
        let (mut pending, mut split, mut late) = (Vec::new(), FxHashSet::default(), false);
        for (position, constraint) in problem.constraints.iter().enumerate() {
            late = late || (position % 4096 == 4095 && deadline.passed());
            sorter.constraint = position as u32;
            pending.push((constraint.term, true));
            while let Some((term, truth)) = pending.pop() {
                match (problem.terms.get(term), truth) {
                    (Term::Truth(value), _) if value == truth => {}
                    (Term::Not(inner), _) => pending.push((inner, !truth)),
                    (Term::And(parts), true) | (Term::Or(parts), false) => {
                        // Conjunctions may share conjunctions, to any depth.
                        if split.insert(term) {
                            pending.extend(parts.iter().map(|&part| (part, truth)));
                        }
                    }
                    _ if !late && sorter.absorb(term, truth) => {}
                    _ => sorter.facts.rest.push(Literal { term, truth, constraint: position as u32 }),
                }
            }
        }
        sorter.finish()
    }

    /// The set that holds `to - from`, if any constraint speaks of the two.
    pub fn difference(&self, from: VarId, to: VarId) -> Option<&IntSet> {
        let row = &self.rows[from.index()];
        row.binary_search_by_key(&to.0, |entry| entry.0).ok().map(|index| self.labels.get(row[index].1))
    }
}

/// What the constraints on one pair say for each value of one 0/1 variable, and which they are.
type Switched = IndexMap<(VarId, VarId, VarId), ([IntSet; 2], Vec<u32>), FxBuildHasher>;

struct Sorter<'a> {
    problem: &'a Problem,
    facts: Facts,
    /// The position of the constraint at hand.
    constraint: u32,
    spread: usize,
    /// How many more may be spent on tabulating.
    evaluations: usize,
    switched: Switched,
}

impl Sorter<'_> {
    /// Records what a conjunct says about values and differences, and tells whether that is all it says.
    fn absorb(&mut self, term: TermId, truth: bool) -> bool {
        match self.problem.terms.get(term) {
            // The bounds on resources look for its terms in the network.
            Term::Whole(..) => false,
            Term::AllDifferent(operands) if truth => self.spread(operands),
            Term::Compare(inner, _, _) if self.problem.terms.sort(inner) == Sort::Float => false,
            Term::Compare(inner, relation, constant) if truth => match (self.problem.terms.get(inner), relation) {
                (Term::Min(operands), Relation::AtLeast) | (Term::Max(operands), Relation::AtMost) => {
                    operands.iter().filter(|&&operand| !self.demand(operand, relation, constant)).count() == 0
                }
                _ => self.demand(inner, relation, constant),
            },
            _ => self.demand(term, Relation::Equal, f64::from(truth)),
        }
    }

    fn demand(&mut self, term: TermId, relation: Relation, constant: f64) -> bool {
        match read(self.problem, term, relation, constant, &mut self.evaluations) {
            None => return false,
            Some(Reading::Value(variable, set)) => {
                let values = &mut self.facts.values[variable.index()];
                *values = values.intersection(&set);
                self.facts.value_sources.push((variable, self.constraint));
            }
            Some(Reading::Difference(x, y, set)) => self.pair(x, y, set),
            Some(Reading::Switched { pair: (x, y), switch, sets }) => {
                let (known, sources) =
                    self.switched.entry((x, y, switch)).or_insert_with(|| ([IntSet::all(), IntSet::all()], Vec::new()));
                *known = [0, 1].map(|value| known[value].intersection(&sets[value]));
                sources.push(self.constraint);
                return false;
            }
        }
        true
    }

    /// Records that `x - y` is in `set`.
    fn pair(&mut self, x: VarId, y: VarId, set: IntSet) {
        let label = self.facts.labels.intern(set);
        self.facts.rows[y.index()].push((x.0, label));
        self.facts.rows[x.index()].push((y.0, self.facts.labels.mirror(label)));
        self.facts.pair_sources.push((x, y, self.constraint));
    }

    fn spread(&mut self, operands: &[TermId]) -> bool {
        let shifted = operands.iter().map(|&operand| shifted_variable(self.problem, operand));
        let Some(shifted) = shifted.collect::<Option<Vec<_>>>() else { return false };
        let pairs = shifted.len() * shifted.len() / 2;
        let distinct: FxHashSet<VarId> = shifted.iter().map(|entry| entry.0).collect();
        // Unequal shifts forbid differences other than zero, which serve symmetry at best, and only on a small scale.
        let is_level = shifted.iter().all(|entry| entry.1 == shifted[0].1);
        let most = if is_level { MOST_SPREAD_PAIRS } else { MOST_SPREAD_PAIRS / 100 };
        if self.spread + pairs > most || distinct.len() < shifted.len() {
            return false;
        }
        self.spread += pairs;
        for (index, &(x, x_shift)) in shifted.iter().enumerate() {
            for &(y, y_shift) in &shifted[..index] {
                self.pair(x, y, IntSet::between(y_shift - x_shift, y_shift - x_shift).complement());
            }
        }
        true
    }

    fn finish(mut self) -> Facts {
        for ((x, y, _), ([off, on], sources)) in std::mem::take(&mut self.switched) {
            let either = off.union(&on);
            for source in sources.into_iter().filter(|_| !either.contains(0)) {
                self.constraint = source;
                self.pair(x, y, either.clone());
            }
        }
        let Facts { rows, labels, .. } = &mut self.facts;
        for row in rows {
            // The stable sort merges the few sorted runs that a row is made of.
            row.sort_by_key(|entry| entry.0);
            row.dedup_by(|repeat, kept| {
                if repeat.0 == kept.0 && repeat.1 != kept.1 {
                    kept.1 = labels.meet(kept.1, repeat.1);
                }
                repeat.0 == kept.0
            });
        }
        self.facts
    }
}
