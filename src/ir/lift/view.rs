//! A problem as decisions. A *unit* is a variable, or a row of 0/1 variables of which exactly one is 1, so that a
//! number and its 0/1 spelling look alike. Each term knows the units that it depends on, if they are few.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::complete::Helper;
use super::plain::Plain;
use crate::ir::{Point, Relation, Sort, Term, TermId, Terms, VarId, Variable};
use crate::source::Span;

/// Ascending ranges of integers, each with both its ends.
pub(crate) type Ranges = SmallVec<[(i64, i64); 1]>;

/// The number of a variable, or of the first in its row.
pub(super) type Unit = usize;

/// A unit with more values than this has no list of options.
const MOST_OPTIONS: i64 = 5000;

/// What a unit does when it takes one of its options.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Setting {
    pub variable: VarId,
    pub value: f64,
    /// `None` stands for all the options of a row that a term does not mention.
    pub option: Option<usize>,
}

const WIDEST: usize = 5;

#[derive(Clone, Copy, Default)]
struct Support {
    units: [u32; WIDEST],
    /// One more than there is room for, if they are more.
    count: u8,
}

impl Support {
    fn add(&mut self, other: &Support) {
        self.count = self.count.max(if usize::from(other.count) > WIDEST { other.count } else { 0 });
        for unit in other.units.iter().take(other.count.into()) {
            let count = usize::from(self.count);
            if count <= WIDEST && !self.units[..count].contains(unit) {
                self.units.get_mut(count).into_iter().for_each(|free| *free = *unit);
                self.count += 1;
            }
        }
    }
}

pub(super) struct View {
    pub terms: Arc<Terms>,
    pub variables: Vec<Variable>,
    pub values: Vec<Ranges>,
    /// Without those that make the rows.
    pub facts: Vec<TermId>,
    /// What is minimised: a constant plus multiples of terms.
    pub cost: Option<(f64, Vec<(f64, TermId)>)>,
    pub defined: Vec<(VarId, TermId)>,
    /// By variable: its unit, and its option if that is a row.
    units: Vec<(Unit, Option<usize>)>,
    rows: FxHashMap<Unit, Vec<VarId>>,
    /// The sets of 0/1 variables of which at most one is 1, and that are no units.
    pub columns: Vec<Vec<VarId>>,
    supports: Vec<Support>,
    /// Each variable at its least value, and each row empty.
    pub base: Point,
    pub span: Span,
    pub helper: Helper,
}

impl View {
    /// Where rows overlap, those whose variables were declared close together win, or else the others.
    pub fn new(plain: &Plain, is_transposed: bool) -> Self {
        let terms = plain.terms.clone();
        let cost = plain.cost.map(|(sign, term)| match terms.get(term) {
            Term::Sum(parts, constant) => {
                (sign * constant, parts.iter().map(|it| (sign * it.coefficient, it.term)).collect())
            }
            _ => (0.0, vec![(sign, term)]),
        });
        let least = |it: &Variable| if it.lower > -1e12 { it.lower } else { it.resting_value() };
        let mut view = View {
            variables: plain.variables.clone(),
            values: plain.values.clone(),
            facts: Vec::new(),
            defined: plain.defined.clone(),
            units: (0..plain.variables.len()).map(|unit| (unit, None)).collect(),
            rows: FxHashMap::default(),
            columns: Vec::new(),
            supports: Vec::with_capacity(terms.len()),
            base: plain.variables.iter().map(least).collect(),
            span: plain.span,
            helper: Helper::new(plain.solver.clone()),
            terms,
            cost,
        };
        view.find_rows(&plain.facts, is_transposed);
        view.strike_taken_values();
        for id in view.terms.ids() {
            let mut support = Support::default();
            match view.terms.get(id) {
                Term::Var(variable) if view.is_fixed(variable) => {}
                Term::Var(variable) => (support.units[0], support.count) = (view.unit(variable) as u32, 1),
                term => term.operands().for_each(|operand| support.add(&view.supports[operand.index()])),
            }
            view.supports.push(support);
        }
        view
    }

    fn find_rows(&mut self, facts: &[TermId], is_transposed: bool) {
        let mut rows = Vec::new();
        for &fact in facts {
            match self.terms.get(fact) {
                Term::Compare(sum, Relation::Equal, 1.0) if self.flags(sum).is_some() => {
                    rows.extend(self.flags(sum).map(|row| (row, fact)));
                    continue;
                }
                Term::Compare(sum, Relation::AtMost, 1.0) => {
                    self.columns.extend(self.flags(sum).filter(|it| it.len() > 2))
                }
                _ => {}
            }
            self.facts.push(fact);
        }
        rows.sort_by_cached_key(|(row, _)| {
            if row.len() == 1 {
                return [i64::MAX; 2];
            }
            let mut strides: Vec<u32> = row.windows(2).map(|pair| pair[1].0 - pair[0].0).collect();
            let median = *strides.select_nth_unstable((row.len() - 2) / 2).1;
            [median, row[row.len() - 1].0 - row[0].0].map(|it| i64::from(it) * if is_transposed { -1 } else { 1 })
        });
        for (row, fact) in rows {
            if row.iter().any(|flag| self.units[flag.index()].1.is_some()) {
                self.columns.push(row);
                self.facts.push(fact);
            } else {
                row.iter()
                    .enumerate()
                    .for_each(|(option, flag)| self.units[flag.index()] = (row[0].index(), Some(option)));
                self.rows.insert(row[0].index(), row);
            }
        }
    }

    /// The open variables of a sum of 0/1 variables, if there are some and the others are 0.
    fn flags(&self, sum: TermId) -> Option<Vec<VarId>> {
        let Term::Sum(parts, _) = self.terms.get(sum) else {
            return self.terms.as_variable(sum).filter(|&it| self.is_flag(it)).map(|it| vec![it]);
        };
        let mut flags = Vec::new();
        for part in parts {
            let flag = self.terms.as_variable(part.term).filter(|_| part.coefficient == 1.0)?;
            match self.variables[flag.index()] {
                Variable { lower: 0.0, upper: 0.0, .. } => {}
                _ if self.is_flag(flag) => flags.push(flag),
                _ => return None,
            }
        }
        flags.sort_unstable();
        (!flags.is_empty()).then_some(flags)
    }

    /// No variable of an `allDifferent` has the value to which another is fixed.
    fn strike_taken_values(&mut self) {
        for &fact in &self.facts {
            let Term::AllDifferent(all) = self.terms.get(fact) else { continue };
            let shifted = |&term: &TermId| match self.terms.get(term) {
                Term::Sum(&[only], shift) if only.coefficient == 1.0 => {
                    Some((self.terms.as_variable(only.term)?, shift as i64))
                }
                _ => Some((self.terms.as_variable(term)?, 0)),
            };
            let (fixed, open): (Vec<_>, Vec<_>) = all.iter().filter_map(shifted).partition(|it| self.is_fixed(it.0));
            for (taker, own_shift) in fixed {
                for &(variable, shift) in &open {
                    let taken = self.base[taker.index()] as i64 + own_shift - shift;
                    let split = |&(low, high): &(i64, i64)| [(low, high.min(taken - 1)), (low.max(taken + 1), high)];
                    let ranges = &mut self.values[variable.index()];
                    *ranges = ranges.iter().flat_map(split).filter(|range| range.0 <= range.1).collect();
                }
            }
        }
    }

    pub fn is_fixed(&self, variable: VarId) -> bool {
        self.variables[variable.index()].lower == self.variables[variable.index()].upper
    }

    pub fn is_flag(&self, variable: VarId) -> bool {
        matches!(
            self.variables[variable.index()],
            Variable { lower: 0.0, upper: 1.0, sort: Sort::Int | Sort::Bool, .. }
        )
    }

    pub fn has_matrix(&self) -> bool {
        self.rows.len().min(self.columns.len()) > 2
    }

    pub fn unit(&self, variable: VarId) -> Unit {
        self.units[variable.index()].0
    }

    pub fn is_row(&self, unit: Unit) -> bool {
        self.units[unit].1.is_some()
    }

    /// Which option of its row a variable is.
    pub fn option(&self, variable: VarId) -> Option<usize> {
        self.units[variable.index()].1
    }

    /// The units that a term depends on, unless they are many.
    pub fn support(&self, term: TermId) -> Option<SmallVec<[Unit; WIDEST]>> {
        let support = &self.supports[term.index()];
        Some(support.units.get(..support.count.into())?.iter().map(|&unit| unit as Unit).collect())
    }

    pub fn is_constant(&self, term: TermId) -> bool {
        self.supports[term.index()].count == 0
    }

    /// Whether a term may depend on a unit.
    pub fn touches(&self, term: TermId, unit: Unit) -> bool {
        let support = &self.supports[term.index()];
        support.units.get(..support.count.into()).is_none_or(|units| units.contains(&(unit as u32)))
    }

    /// How many options a unit has, unless they are too many to list.
    pub fn count(&self, unit: Unit) -> Option<usize> {
        if let Some(row) = self.rows.get(&unit) {
            return Some(row.len());
        }
        let count: i64 = self.values[unit].iter().map(|(low, high)| high - low + 1).sum();
        (self.variables[unit].sort != Sort::Float && count <= MOST_OPTIONS).then_some(count as usize)
    }

    /// Empty if they are too many.
    pub fn options(&self, unit: Unit) -> Vec<Setting> {
        let setting = |(option, (variable, value))| Setting { variable, value, option: Some(option) };
        match self.rows.get(&unit) {
            Some(row) => row.iter().map(|&flag| (flag, 1.0)).enumerate().map(setting).collect(),
            None if self.count(unit).is_none() => Vec::new(),
            None => {
                let values = self.values[unit].iter().flat_map(|&(low, high)| low..=high);
                values.map(|value| (VarId(unit as u32), value as f64)).enumerate().map(setting).collect()
            }
        }
    }

    /// The options of a unit that a term can tell apart.
    pub fn classes(&self, term: TermId, unit: Unit) -> Vec<Setting> {
        let Some(row) = self.rows.get(&unit) else { return self.options(unit) };
        let own = self.open_variables(term).into_iter().filter(|&flag| self.unit(flag) == unit);
        let mut classes: Vec<_> =
            own.map(|variable| Setting { variable, value: 1.0, option: self.option(variable) }).collect();
        classes.extend((classes.len() < row.len()).then_some(Setting { variable: row[0], value: 0.0, option: None }));
        classes
    }

    /// The options that one of some classes stands for.
    pub fn members(&self, unit: Unit, classes: &[Setting], class: usize) -> SmallVec<[usize; 1]> {
        match classes[class].option {
            Some(option) => smallvec::smallvec![option],
            None => {
                let mut is_left = vec![true; self.count(unit).unwrap_or(0)];
                classes.iter().filter_map(|it| it.option).for_each(|option| is_left[option] = false);
                (0..is_left.len()).filter(|&option| is_left[option]).collect()
            }
        }
    }

    /// The variables below a term that are not fixed, ascending.
    pub fn open_variables(&self, term: TermId) -> Vec<VarId> {
        let (mut found, mut pending, mut seen) = (Vec::new(), vec![term], FxHashSet::default());
        while let Some(term) = pending.pop() {
            match self.terms.get(term) {
                _ if self.is_constant(term) => {}
                Term::Var(variable) => found.push(variable),
                // A chain of single operands cannot lead anywhere twice.
                Term::Compare(inner, ..) => pending.push(inner),
                node if pending.is_empty() && found.is_empty() || seen.insert(term) => pending.extend(node.operands()),
                _ => {}
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// By unit, whether it names something and measures nothing: a row, a 0/1 variable, an index, or a variable
    /// that logic tests for equality.
    pub fn labels(&self) -> Vec<bool> {
        let variables = (0..self.variables.len() as u32).map(VarId);
        let mut is_label: Vec<bool> = variables.map(|variable| self.is_flag(variable)).collect();
        let is_test =
            |term: &TermId| matches!(self.terms.get(*term), Term::Compare(_, Relation::Equal | Relation::NotEqual, _));
        let mut mark = |term| {
            let units = self.support(term).into_iter().flatten();
            units.for_each(|unit| is_label[unit] |= self.count(unit).is_some());
        };
        for id in self.terms.ids() {
            match self.terms.get(id) {
                Term::Element(index, _) => mark(index),
                // The first test is the condition, and an equality after it may be what follows.
                Term::Or(parts) => {
                    let is_guard =
                        |term: &&TermId| matches!(self.terms.get(**term), Term::Compare(_, Relation::NotEqual, _));
                    parts.iter().filter(is_guard).for_each(|&part| mark(part));
                }
                Term::Sum(parts, _) => parts.iter().map(|part| part.term).filter(is_test).for_each(&mut mark),
                Term::Whole(_, operands) => operands.iter().for_each(|&operand| mark(operand)),
                _ => {}
            }
        }
        is_label
    }

    /// The units that the facts or the cost depend on, ascending.
    pub fn used_units(&self) -> Vec<Unit> {
        let parts = self.cost.iter().flat_map(|cost| &cost.1).map(|part| part.1);
        let variables = self.terms.variables_of(&self.facts.iter().copied().chain(parts).collect::<Vec<_>>());
        let units = variables.into_iter().filter(|&variable| !self.is_fixed(variable)).map(|it| self.unit(it));
        let mut units: Vec<Unit> = units.chain(self.rows.keys().copied()).collect();
        units.sort_unstable();
        units.dedup();
        units
    }
}
