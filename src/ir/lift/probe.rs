//! Asks terms what they come to when some units take some options. Lifting goes by these answers and not by the shape
//! of a term, so that it does not matter how a condition is spelled.

use std::cell::Cell;

use rustc_hash::FxHashMap;

use super::view::{Setting, Unit, View};
use crate::ir::{Point, TOLERANCE, Term, TermId, VarId};

pub(super) struct Probe<'a> {
    pub view: &'a View,
    point: Point,
    /// By term its value, which is good if it has the latest stamp.
    known: Vec<Cell<(u64, f64)>>,
    stamp: u64,
}

/// A unit and the options to try.
pub(super) type Axis<'a> = (Unit, &'a [Setting]);

/// The values of a term along two axes. The stride of one that it does not depend on is 0.
struct Grid {
    values: Vec<f64>,
    strides: [usize; 2],
}

impl Grid {
    fn at(&self, i: usize, j: usize) -> f64 {
        self.values[i * self.strides[0] + j * self.strides[1]]
    }
}

impl<'a> Probe<'a> {
    pub fn new(view: &'a View) -> Self {
        Self { view, point: view.base.clone(), known: vec![Cell::new((0, 0.0)); view.terms.len()], stamp: 1 }
    }

    pub fn point(&self) -> &[f64] {
        &self.point
    }

    pub fn set(&mut self, variable: VarId, value: f64) {
        self.point[variable.index()] = value;
        self.stamp += 1;
    }

    pub fn take(&mut self, setting: Setting) {
        self.set(setting.variable, setting.value);
    }

    pub fn leave(&mut self, setting: Setting) {
        self.set(setting.variable, self.view.base[setting.variable.index()]);
    }

    pub fn value(&self, term: TermId) -> f64 {
        let known = &self.known[term.index()];
        if known.get().0 != self.stamp {
            let value = self.view.terms.value_from(term, |operand| self.value(operand), &self.point, TOLERANCE);
            known.set((self.stamp, value));
        }
        known.get().1
    }

    pub fn holds(&self, condition: TermId) -> bool {
        self.value(condition) != 0.0
    }

    /// The cost of the point at hand.
    pub fn cost(&self) -> f64 {
        let Some((constant, parts)) = &self.view.cost else { return 0.0 };
        constant + parts.iter().map(|&(weight, term)| weight * self.value(term)).sum::<f64>()
    }

    /// Visits each combination of some lists of settings, with the positions in the lists. Stops at `None`.
    pub fn each_case(
        &mut self,
        lists: &[Vec<Setting>],
        mut visit: impl FnMut(&mut Self, &[usize]) -> Option<()>,
    ) -> Option<()> {
        let mut at: smallvec::SmallVec<[usize; 5]> = smallvec::smallvec![0; lists.len()];
        while lists.iter().all(|list| !list.is_empty()) {
            lists.iter().zip(&at).for_each(|(list, &at)| self.take(list[at]));
            let result = visit(self, &at);
            lists.iter().zip(&at).for_each(|(list, &at)| self.leave(list[at]));
            result?;
            let Some(next) = (0..at.len()).find(|&list| at[list] + 1 < lists[list].len()) else { break };
            at[..next].fill(0);
            at[next] += 1;
        }
        Some(())
    }

    /// The value of a term for each pair of options, row by row. An axis with no options counts as one step.
    pub fn sweep(&self, term: TermId, axes: [Axis; 2]) -> Vec<f64> {
        let mut grids = FxHashMap::default();
        self.fill(term, axes, &mut grids);
        let [rows, columns] = axes.map(|axis| axis.1.len().max(1));
        match grids.remove(&term) {
            Some(grid) if grid.values.len() == rows * columns => grid.values,
            Some(grid) => (0..rows * columns).map(|cell| grid.at(cell / columns, cell % columns)).collect(),
            None => vec![self.value(term); rows * columns],
        }
    }

    fn fill(&self, term: TermId, axes: [Axis; 2], grids: &mut FxHashMap<TermId, Grid>) {
        let (terms, moves) = (&*self.view.terms, axes.map(|it| !it.1.is_empty() && self.view.touches(term, it.0)));
        if moves == [false; 2] || grids.contains_key(&term) {
            return;
        }
        let node = terms.get(term);
        node.operands().for_each(|operand| self.fill(operand, axes, grids));
        let [rows, columns] = [0, 1].map(|axis| if moves[axis] { axes[axis].1.len() } else { 1 });
        let mut values = Vec::with_capacity(rows * columns);
        match node {
            Term::Var(variable) => {
                let value =
                    |it: &Setting| if it.variable == variable { it.value } else { self.point[variable.index()] };
                values.extend(axes[usize::from(moves[1])].1.iter().map(value));
            }
            // Parts that move along one axis are added up there first.
            Term::Sum(parts, constant) => {
                let (mut down, mut across, mut full) = (vec![constant; rows], vec![0.0; columns], Vec::new());
                for part in parts {
                    let add = |(sum, value): (&mut f64, &f64)| *sum += part.coefficient * value;
                    match grids.get(&part.term) {
                        None => down.iter_mut().zip(std::iter::repeat(&self.value(part.term))).for_each(add),
                        Some(Grid { values, strides: [_, 0] }) => down.iter_mut().zip(values).for_each(add),
                        Some(Grid { values, strides: [0, _] }) => across.iter_mut().zip(values).for_each(add),
                        Some(grid) => full.push((part.coefficient, &grid.values)),
                    }
                }
                down.iter().for_each(|first| values.extend(across.iter().map(|second| first + second)));
                for (factor, cells) in full {
                    values.iter_mut().zip(cells).for_each(|(sum, value)| *sum += factor * value);
                }
            }
            Term::Max(all) => {
                values.resize(rows * columns, f64::NEG_INFINITY);
                for operand in all {
                    let (grid, cells) = (grids.get(operand), values.chunks_mut(columns).enumerate());
                    let value = |i, j| grid.map_or_else(|| self.value(*operand), |grid| grid.at(i, j));
                    cells.for_each(|(i, row)| row.iter_mut().enumerate().for_each(|(j, it)| *it = it.max(value(i, j))));
                }
            }
            _ => {
                let first = node.operands().find_map(|operand| Some((operand, grids.get(&operand)?)));
                for (i, j) in (0..rows).flat_map(|i| (0..columns).map(move |j| (i, j))) {
                    let value = |operand| match first.filter(|it| it.0 == operand).map(|it| it.1) {
                        Some(grid) => grid.at(i, j),
                        None => grids.get(&operand).map_or_else(|| self.value(operand), |grid| grid.at(i, j)),
                    };
                    values.push(terms.value_from(term, value, &self.point, TOLERANCE));
                }
            }
        }
        grids.insert(term, Grid { values, strides: [if moves[0] { columns } else { 0 }, usize::from(moves[1])] });
    }

    /// Adds a multiple of a term to a table over all the options of two units, or of one.
    pub fn add_to(&self, table: &mut [f64], units: [Option<Unit>; 2], term: TermId, worth: impl Fn(f64) -> f64) {
        let view = self.view;
        let classes = units.map(|unit| unit.map_or_else(Vec::new, |unit| view.classes(term, unit)));
        let values = self.sweep(term, [0, 1].map(|axis| (units[axis].unwrap_or(0), &classes[axis][..])));
        let (width, steps) = (units[1].and_then(|unit| view.count(unit)).unwrap_or(1), classes[1].len().max(1));
        if units.iter().flatten().all(|&unit| !view.is_row(unit)) {
            return table.iter_mut().zip(values).for_each(|(cell, value)| *cell += worth(value));
        }
        let members = |axis: usize, class| match units[axis] {
            Some(unit) => view.members(unit, &classes[axis], class),
            None => smallvec::smallvec![0],
        };
        for (cell, worth) in values.into_iter().map(worth).enumerate().filter(|cell| cell.1 != 0.0) {
            let columns = members(1, cell % steps);
            for i in members(0, cell / steps) {
                columns.iter().for_each(|j| table[i * width + j] += worth);
            }
        }
    }
}
