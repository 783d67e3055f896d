//! Turns a 0/1 variable for each task and period into a time for each task (the formulation of Pritsker, Watters and
//! Wolfe 1969, backwards).

use std::collections::BTreeMap;
use std::sync::Arc;

use super::plain::Plain;
use super::view::{Unit, View};
use crate::ir::{Bounds, Linear, Relation, Sort, Term, TermId, Terms, VarId};

/// A row with fewer options is no time.
const FEWEST: usize = 4;

/// The problem with a new variable for each row, which counts its options. `None` unless it is linear, and some row is
/// weighed by its periods.
pub(super) fn as_times(plain: &Plain, view: &View) -> Option<Plain> {
    let rows: Vec<Unit> =
        (0..view.variables.len()).filter(|&unit| view.option(VarId(unit as u32)) == Some(0)).collect();
    let mut plain = (rows.len() > 2).then(|| plain.clone())?;
    (plain.terms, plain.defined) = Default::default();
    let mut rewriter = Rewriter { view, plain, terms: Terms::default(), times: BTreeMap::new(), has_ramp: false };
    rows.into_iter().for_each(|row| rewriter.add_time(row));
    let parts = |term| match view.terms.get(term) {
        Term::Sum(parts, constant) => (constant, parts.iter().map(|part| (part.coefficient, part.term)).collect()),
        _ => (0.0, vec![(1.0, term)]),
    };
    let mut facts = Vec::new();
    for &fact in &view.facts {
        let Term::Compare(term, relation, bound) = view.terms.get(fact) else { return None };
        let sum = rewriter.sum(&parts(term))?;
        facts.push(rewriter.terms.compare_with(sum, relation, bound));
    }
    if let Some(cost) = &view.cost {
        rewriter.plain.cost = Some((1.0, rewriter.sum(cost)?));
    }
    for &(variable, term) in &view.defined {
        let term = rewriter.sum(&parts(term))?;
        rewriter.plain.defined.push((variable, term));
    }
    let Rewriter { mut plain, terms, has_ramp, .. } = rewriter;
    (plain.terms, plain.facts) = (Arc::new(terms), facts);
    plain.tidy();
    has_ramp.then_some(plain)
}

struct Rewriter<'a> {
    view: &'a View,
    plain: Plain,
    terms: Terms,
    times: BTreeMap<Unit, TermId>,
    has_ramp: bool,
}

impl Rewriter<'_> {
    fn add_time(&mut self, row: Unit) {
        let (options, variable) = (self.view.options(row), VarId(self.plain.variables.len() as u32));
        self.plain.add_variable(Sort::Int, Bounds::new(0.0, options.len() as f64 - 1.0));
        let time = self.terms.variable(variable, Sort::Int);
        for (period, setting) in options.iter().enumerate() {
            let is_then = self.terms.compare_with(time, Relation::Equal, period as f64);
            self.plain.defined.push((setting.variable, is_then));
        }
        self.times.insert(row, time);
    }

    /// Weights that rise evenly along a row become a multiple of its time, and others a test for each stretch.
    fn sum(&mut self, (constant, parts): &(f64, Vec<(f64, TermId)>)) -> Option<TermId> {
        let (view, mut sum) = (self.view, Linear::default());
        let mut rows: BTreeMap<Unit, Vec<(usize, f64)>> = BTreeMap::new();
        sum.add_constant(*constant);
        for &(weight, term) in parts {
            let variable = view.terms.as_variable(term)?;
            match view.option(variable) {
                _ if view.is_fixed(variable) => sum.add_product(weight, view.base[variable.index()]),
                Some(option) => rows.entry(view.unit(variable)).or_default().push((option, weight)),
                None => sum.add(weight, self.terms.variable(variable, view.terms.sort(term))),
            }
        }
        for (row, mut weights) in rows {
            let (time, count) = (self.times[&row], view.count(row)?);
            weights.sort_by_key(|weight| weight.0);
            let step = weights.get(1).map_or(0.0, |second| second.1 - weights[0].1);
            let first = weights[0].1 - step * weights[0].0 as f64;
            let is_even = weights.iter().all(|&(period, weight)| weight == first + step * period as f64);
            let is_full = weights.len() == count || (weights.len() + 1 == count && first == 0.0);
            if step != 0.0 && is_even && is_full && count >= FEWEST {
                self.has_ramp = true;
                sum.add(step, time);
                sum.add_constant(first);
                continue;
            }
            for run in weights.chunk_by(|a, b| a.0 + 1 == b.0 && a.1 == b.1) {
                sum.add(run[0].1, self.terms.within(time, run[0].0 as f64, run[run.len() - 1].0 as f64));
            }
        }
        Some(self.terms.sum(sum))
    }
}
