//! Loads a flat form into Z3 as arithmetic: difference logic with pseudo-Boolean constraints if every row allows it,
//! and otherwise linear and polynomial arithmetic over integers and exact rationals.

use rustc_hash::FxHashSet;
use z3::Model;
use z3::ast::{Ast, Bool, Int, Real};

use super::solver::{Procedure, Solver};
use crate::ir::flat::{Affine, Col, Flat, Lit, Node, Operation, Row, is_whole, rational};
use crate::ir::{Point, fraction};
use crate::solve::worker::Worker;
use crate::source::Deadline;

/// The weights of one pseudo-Boolean constraint must add up within Z3's 32 bits.
pub(super) const MOST_WEIGHT: f64 = 1e9;

/// Past 32 bits Z3 computes with big numbers, many times more slowly, and a default domain is far wider than that.
const FAR: f64 = 1e9;

/// The part of a flat form that a solver has been given.
pub(super) struct Arithmetic {
    pub solver: Solver,
    /// Whether to refuse what is not difference logic.
    differences: bool,
    /// Whether the procedure knows pseudo-Boolean constraints.
    weighs: bool,
    /// Whether it gets them also for sums of the problem's own variables.
    weighs_all: bool,
    /// Far bounds, which Z3 gets only once a model has broken one.
    deferred: Vec<Bool>,
    formulas: Vec<Option<Bool>>,
    assumed: FxHashSet<Lit>,
    /// The columns that have been given a numeric constant. A 0/1 column may have a truth alone.
    declared: Vec<bool>,
    assertions: usize,
    definitions: usize,
}

impl Arithmetic {
    pub fn new(procedure: Procedure, seed: u64) -> Self {
        Self {
            solver: Solver::new(procedure, seed),
            differences: procedure.is_for_differences(),
            weighs_all: procedure != Procedure::Arithmetic,
            deferred: Vec::new(),
            weighs: procedure != Procedure::Polynomials,
            formulas: Vec::new(),
            assumed: FxHashSet::default(),
            declared: Vec::new(),
            assertions: 0,
            definitions: 0,
        }
    }

    /// Loads what is new, and gives the assumptions as constants. `None` if it cannot, or time is up.
    pub fn load(&mut self, flat: &Flat, assumptions: &[Lit], deadline: &Deadline) -> Option<Vec<Bool>> {
        self.formulas.resize(flat.size(), None);
        self.declared.resize(flat.columns.len(), false);
        while let Some(assertion) = flat.assertions.get(self.assertions) {
            if self.assertions.is_multiple_of(256) && deadline.passed() {
                return None;
            }
            let formula = self.formula(flat, assertion.lit)?;
            self.solver.assert(&formula);
            self.assertions += 1;
        }
        while let Some(&(column, operation)) = flat.definitions.get(self.definitions) {
            let formula = self.definition(flat, column, operation)?;
            self.solver.assert(&formula);
            self.definitions += 1;
        }
        assumptions.iter().map(|&lit| self.assumption(flat, lit)).collect()
    }

    fn assumption(&mut self, flat: &Flat, lit: Lit) -> Option<Bool> {
        let name = Bool::new_const(format!("assume{}{}", if lit.is_negated() { '-' } else { '+' }, lit.index()));
        let formula = self.formula(flat, lit)?;
        if self.assumed.insert(lit) {
            self.solver.assert(&name.implies(formula));
        }
        Some(name)
    }

    fn formula(&mut self, flat: &Flat, lit: Lit) -> Option<Bool> {
        if let Some((column, set)) = flat.as_switch(lit) {
            return Some(if set { truth(column) } else { truth(column).not() });
        }
        if let (Node::And(parts), true) = (flat.node(lit), lit.is_negated())
            && parts.len() <= 4
            && parts.iter().all(|&part| matches!(flat.node(part), Node::Row(_)))
        {
            return Some(Bool::or(&parts.iter().map(|&part| self.formula(flat, !part)).collect::<Option<Vec<_>>>()?));
        }
        if self.formulas[lit.index()].is_none() {
            self.formulas[lit.index()] = Some(match flat.node(lit) {
                Node::And(parts) => {
                    Bool::and(&parts.iter().map(|&part| self.formula(flat, part)).collect::<Option<Vec<_>>>()?)
                }
                Node::Row(row) => self.row(flat, row)?,
            });
        }
        self.formulas[lit.index()]
            .as_ref()
            .map(|formula| if lit.is_negated() { formula.not() } else { formula.clone() })
    }

    fn row(&mut self, flat: &Flat, row: &Row) -> Option<Bool> {
        let integral = flat.are_integral(&row.entries)
            && [row.lower, row.upper].iter().all(|&end| end.is_infinite() || is_whole(end));
        // A sum of the model's own variables is worth more to a simplex that can cut.
        let counts = |&(column, _): &(Col, f64)| {
            flat.column(column).is_binary() && (self.weighs_all || column.index() >= flat.variables)
        };
        let weight: f64 = row.entries.iter().map(|entry| entry.1.abs()).sum();
        if integral && self.weighs && weight <= MOST_WEIGHT && row.entries.iter().all(counts) {
            let truths: Vec<Bool> = row.entries.iter().map(|entry| truth(entry.0)).collect();
            let weighted: Vec<(&Bool, i32)> =
                truths.iter().zip(&row.entries).map(|(truth, entry)| (truth, entry.1 as i32)).collect();
            return Some(ends(row, |end| Bool::pb_ge(&weighted, end as i32), |end| Bool::pb_le(&weighted, end as i32)));
        }
        if self.differences && !(integral && matches!(row.entries.as_slice(), [(_, 1.0)] | [(_, 1.0), (_, -1.0)])) {
            return None;
        }
        if !integral {
            let sum = self.real_sum(flat, &row.entries);
            return Some(if row.lower == row.upper {
                sum.eq(real(row.lower))
            } else {
                ends(row, |end| sum.ge(real(end)), |end| sum.le(real(end)))
            });
        }
        let part = |&(column, coefficient): &(Col, f64)| match coefficient {
            1.0 => self.integer(flat, column),
            _ => Int::mul(&[whole(coefficient), self.integer(flat, column)]),
        };
        let mut parts: Vec<Int> = row.entries.iter().map(part).collect();
        let sum = if parts.len() == 1 { parts.swap_remove(0) } else { Int::add(&parts) };
        Some(if row.lower == row.upper && !self.differences {
            sum.eq(whole(row.lower))
        } else {
            ends(row, |end| sum.ge(whole(end)), |end| sum.le(whole(end)))
        })
    }

    fn real_sum(&mut self, flat: &Flat, entries: &[(Col, f64)]) -> Real {
        let part = |&(column, coefficient): &(Col, f64)| Real::mul(&[real(coefficient), self.real(flat, column)]);
        Real::add(&entries.iter().map(part).chain([real(0.0)]).collect::<Vec<_>>())
    }

    fn definition(&mut self, flat: &Flat, column: Col, operation: Operation) -> Option<Bool> {
        if self.differences {
            return None;
        }
        match operation {
            Operation::Product(a, b) if flat.column(column).integer => {
                Some(self.integer(flat, column).eq(Int::mul(&[self.integer(flat, a), self.integer(flat, b)])))
            }
            Operation::Product(a, b) => {
                Some(self.real(flat, column).eq(Real::mul(&[self.real(flat, a), self.real(flat, b)])))
            }
            Operation::Power(base, exponent) => {
                let (numerator, denominator) = fraction(exponent)?;
                let (root, base) = (self.real(flat, column), self.real(flat, base));
                let raised = |factor: &Real, times: i64| Real::mul(&vec![factor.clone(); times as usize]);
                Some(Bool::and(&[root.ge(real(0.0)), raised(&root, denominator).eq(raised(&base, numerator))]))
            }
            Operation::Exp(_) | Operation::Ln(_) => None,
        }
    }

    fn integer(&mut self, flat: &Flat, column: Col) -> Int {
        let constant = Int::new_const(column.0);
        if !std::mem::replace(&mut self.declared[column.index()], true) {
            let bounds = flat.column(column).bounds;
            let ends = [(bounds.lower, true), (bounds.upper, false)].into_iter().filter(|end| end.0.is_finite());
            for (end, low) in ends {
                let within = if low { constant.ge(whole(end)) } else { constant.le(whole(end)) };
                if end.abs() >= FAR && (end < 0.0) == low {
                    self.deferred.push(within)
                } else {
                    self.solver.assert(&within)
                }
            }
            if flat.column(column).is_binary() {
                self.solver.assert(&truth(column).iff(constant.ge(whole(1.0))));
            }
        }
        constant
    }

    fn real(&mut self, flat: &Flat, column: Col) -> Real {
        if flat.column(column).integer {
            return self.integer(flat, column).to_real();
        }
        let constant = Real::new_const(column.0);
        if flat.positive == Some(column) && !self.declared[column.index()] {
            self.solver.assert(&constant.gt(real(0.0)));
        }
        if !std::mem::replace(&mut self.declared[column.index()], true) && column.index() < flat.variables {
            let bounds = flat.column(column).bounds;
            let ends = [(bounds.lower, true), (bounds.upper, false)].into_iter().filter(|end| end.0.is_finite());
            ends.for_each(|(end, low)| {
                self.solver.assert(&if low { constant.ge(real(end)) } else { constant.le(real(end)) })
            });
        }
        constant
    }

    /// Whether a model keeps the bounds that Z3 has not been given. If not, it gets them now.
    pub fn admits(&mut self, model: &Model) -> bool {
        let admitted =
            self.deferred.iter().all(|bound| model.eval(bound, true).and_then(|truth| truth.as_bool()) == Some(true));
        if !admitted {
            self.deferred.drain(..).for_each(|bound| self.solver.assert(&bound));
        }
        admitted
    }

    /// The values of the problem's variables.
    pub fn point(&self, flat: &Flat, model: &Model) -> Option<Point> {
        (0..flat.variables as u32).map(|at| self.value(flat, model, Col(at))).collect()
    }

    fn value(&self, flat: &Flat, model: &Model, id: Col) -> Option<f64> {
        let column = flat.column(id);
        if column.is_binary() {
            Some(model.eval(&truth(id), true)?.as_bool()?.into())
        } else if !self.declared[id.index()] {
            Some(column.bounds.nearest_to_zero())
        } else if column.integer {
            let value = model.eval(&Int::new_const(id.0), true)?;
            value.as_i64().map(|small| small as f64).or_else(|| value.to_real().simplify().approx(0).parse().ok())
        } else {
            model.eval(&Real::new_const(id.0), true)?.approx(80).parse().ok()
        }
    }

    /// Keeps a model's integers, and moves its floats as far down the cost as they go: to a vertex, which
    /// tightening a bound would only creep up on.
    pub fn descend(
        &mut self,
        flat: &Flat,
        model: &Model,
        cost: &Affine,
        steps: u64,
        worker: &mut Worker,
    ) -> Option<Point> {
        let cost = self.real_sum(flat, &cost.entries);
        let hold = |id: Col| {
            if flat.column(id).is_binary() {
                Some(truth(id).iff(model.eval(&truth(id), true)?))
            } else {
                Some(Int::new_const(id.0).eq(model.eval(&Int::new_const(id.0), true)?))
            }
        };
        let integers = (0..flat.columns.len() as u32).map(Col).filter(|&id| flat.column(id).integer);
        let held: Vec<Bool> = integers.filter_map(hold).collect();
        self.point(flat, &self.solver.descend(&held, &cost, steps, worker)?)
    }
}

fn truth(column: Col) -> Bool {
    Bool::new_const(column.0)
}

fn ends(row: &Row, at_least: impl Fn(f64) -> Bool, at_most: impl Fn(f64) -> Bool) -> Bool {
    match (row.lower.is_finite(), row.upper.is_finite()) {
        (true, true) => Bool::and(&[at_least(row.lower), at_most(row.upper)]),
        (true, false) => at_least(row.lower),
        (false, true) => at_most(row.upper),
        (false, false) => Bool::from_bool(true),
    }
}

fn whole(value: f64) -> Int {
    if value.abs() < 9e18 { Int::from_i64(value as i64) } else { real(value).to_int().simplify() }
}

fn real(value: f64) -> Real {
    let (numerator, denominator) = rational(value);
    Real::from_rational_str(&numerator, &denominator).expect("a fraction of two decimal integers is a numeral")
}
