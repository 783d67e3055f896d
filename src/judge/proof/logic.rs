//! Turns comparisons of linear expressions, and logic over them, into clauses.
//!
//! A helper variable is defined by facts that some value of it meets whatever the other variables are, so it takes no
//! solution away.

use std::ops::Not;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::theory::{Fact, merged};
use super::{Literal, Number, Terms, Theory, Var};

/// A sum of variables that have no definition, and a constant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Linear {
    pub terms: Terms,
    pub constant: Number,
    /// Whether the evaluator may work it out in floating point.
    pub real: bool,
}

impl Linear {
    pub fn constant(constant: impl Into<Number>) -> Linear {
        Linear { terms: Vec::new(), constant: constant.into(), real: false }
    }

    /// Adds a multiple of another, and leaves it to [`Linear::tidy`] to merge the terms.
    pub fn add(&mut self, factor: &Number, other: &Linear) {
        self.terms.extend(other.terms.iter().map(|(var, weight)| (*var, weight * factor)));
        self.constant = &self.constant + &(factor * &other.constant);
        self.real |= other.real;
    }

    pub fn tidy(self) -> Linear {
        Linear { terms: merged(self.terms), ..self }
    }

    pub fn plus(&self, factor: &Number, other: &Linear) -> Linear {
        let mut sum = Linear { terms: Vec::with_capacity(self.terms.len() + other.terms.len()), ..Linear::constant(0) };
        sum.add(&Number::ONE, self);
        sum.add(factor, other);
        sum.tidy()
    }

    pub fn minus(&self, other: &Linear) -> Linear {
        self.plus(&Number::Small(-1), other)
    }

    pub fn times(&self, factor: &Number) -> Linear {
        Linear::constant(0).plus(factor, self)
    }

    pub fn negated(&self) -> Linear {
        self.times(&Number::Small(-1))
    }
}

/// A predicate, with its negations pushed to the leaves.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Formula {
    Is(Literal),
    /// All that is known is that the first literal holds where it is true, and the second where it is false.
    Loose(Box<[Literal; 2]>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
}

impl Formula {
    pub const TRUE: Formula = Formula::Is(Literal::TRUE);
    pub const FALSE: Formula = Formula::Is(Literal::FALSE);

    pub fn unknown() -> Formula {
        Formula::Loose(Box::new([Literal::TRUE, Literal::TRUE]))
    }

    pub fn of(truth: bool) -> Formula {
        if truth { Formula::TRUE } else { Formula::FALSE }
    }

    pub fn all(parts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::join(true, parts)
    }

    pub fn any(parts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::join(false, parts)
    }

    fn join(is_and: bool, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let (neutral, decisive, mut kept) = (Formula::of(is_and), Formula::of(!is_and), Vec::new());
        for part in parts {
            match (part, is_and) {
                (Formula::And(inner), true) | (Formula::Or(inner), false) => kept.extend(inner),
                (part, _) if part == decisive => return part,
                (part, _) if part == neutral => {}
                (part, _) => kept.push(part),
            }
        }
        match kept.len() {
            0 | 1 => kept.pop().unwrap_or(neutral),
            _ if is_and => Formula::And(kept),
            _ => Formula::Or(kept),
        }
    }

    /// Whether its literals settle its truth.
    fn is_tight(&self) -> bool {
        match self {
            Formula::Is(_) => true,
            Formula::Loose(_) => false,
            Formula::And(parts) | Formula::Or(parts) => parts.iter().all(Formula::is_tight),
        }
    }
}

impl Not for &Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        match self {
            Formula::Is(literal) => Formula::Is(!literal),
            Formula::Loose(both) => Formula::Loose(Box::new([both[1].clone(), both[0].clone()])),
            Formula::And(parts) => Formula::Or(parts.iter().map(Not::not).collect()),
            Formula::Or(parts) => Formula::And(parts.iter().map(Not::not).collect()),
        }
    }
}

/// A theory in the making.
#[derive(Default)]
pub(super) struct Builder {
    pub theory: Theory,
    /// While it is set, a fact of one literal becomes a bound, and one of two is kept in `declared` too.
    pub declaring: bool,
    pub declared: FxHashSet<[Literal; 2]>,
    /// Counts the terms and literals that were handled.
    pub work: u64,
    /// Counts the helper variables.
    pub helpers: u64,
    /// Counts the helpers that stand for something which may have no value.
    pub partial: u64,
    pub spelt: FxHashSet<Linear>,
    pub extremes: FxHashMap<Vec<(Literal, Linear)>, Linear>,
    sums: FxHashMap<Arc<[(Var, Number)]>, Var>,
    flags: FxHashMap<Formula, Linear>,
}

/// The least and the greatest value, where there is one.
pub(super) type Range = [Option<Number>; 2];

impl Builder {
    pub fn new() -> Builder {
        let mut builder = Builder::default();
        builder.variable(true, [Some(Number::ZERO), Some(Number::ZERO)]);
        builder
    }

    pub fn variable(&mut self, whole: bool, [low, high]: Range) -> Linear {
        let var = self.theory.variables.add(whole);
        for (side, end) in [(2 * var, low), (2 * var + 1, high.map(|high| -&high))] {
            end.map(|end| self.theory.variables.impose(&Literal::new(side, end, false)));
        }
        self.work += 2;
        Linear { terms: vec![(var, Number::ONE)], constant: Number::ZERO, real: !whole }
    }

    pub fn helper(&mut self, whole: bool, range: Range) -> Linear {
        self.helpers += 1;
        self.variable(whole, range)
    }

    pub fn range(&self, e: &Linear) -> Range {
        let lowest = |negated| self.theory.variables.lowest(&e.terms, negated);
        [lowest(false).map(|low| &e.constant + &low.value), lowest(true).map(|high| &e.constant - &high.value)]
    }

    pub fn is_whole(&self, e: &Linear) -> bool {
        e.constant.is_whole() && self.theory.variables.is_whole(&e.terms)
    }

    /// `e` as a factor times one variable, plus a constant. Expressions that differ in only those share the variable.
    pub fn as_one(&mut self, e: &Linear) -> (Number, Var, Number) {
        let variables = &mut self.theory.variables;
        let (mut terms, mut constant) = (Terms::with_capacity(e.terms.len()), e.constant.clone());
        self.work += e.terms.len() as u64;
        for (var, weight) in &e.terms {
            match (variables.least(2 * var), variables.least(2 * var + 1)) {
                (Some(low), Some(high)) if *low == -high => constant = &constant + &(weight * low),
                _ => terms.push((*var, weight.clone())),
            }
        }
        let first = match &terms[..] {
            [] => return (Number::ONE, 0, constant),
            [(var, weight)] => return (weight.clone(), *var, constant),
            [(_, first), ..] => first,
        };
        let size = match terms.iter().all(|(var, _)| variables.whole[*var as usize]) {
            true => terms.iter().fold(first.abs(), |size, (_, weight)| weight.common_measure(&size)),
            false => Number::ONE,
        };
        let factor = if first.is_negative() { -&size } else { size };
        terms.iter_mut().for_each(|(_, weight)| *weight = &*weight / &factor);
        let var = self.sums.get(&terms[..]).copied().unwrap_or_else(|| {
            let sum: Arc<[_]> = terms.into();
            *self.sums.entry(sum.clone()).or_insert(variables.define(sum))
        });
        (factor, var, constant)
    }

    /// `factor * var + constant ≥ 0`. On whole numbers it is written with `≥` or `<` alone, so it has one form.
    fn threshold(&self, factor: &Number, var: Var, constant: &Number) -> Literal {
        let variables = &self.theory.variables;
        let mut above = Literal::new(2 * var, &-constant / factor, factor.is_negative());
        above.bound = variables.rounded(&above);
        let is_known = |literal: &Literal| {
            let sum = variables.sums[var as usize].as_ref();
            let lowest = || sum.and_then(|sum| variables.lowest(sum, literal.side % 2 == 1));
            variables.imply(literal) || lowest().is_some_and(|lowest| lowest >= literal.bound)
        };
        if is_known(&above) {
            above = Literal::TRUE;
        } else if is_known(&!&above) {
            above = Literal::FALSE;
        }
        if factor.is_negative() { !&above } else { above }
    }

    /// `e ≥ 0`, for one who may also say so where it fails by the slack.
    pub fn nearly_nonnegative(&mut self, e: &Linear, slack: &Number) -> Formula {
        let (factor, var, constant) = self.as_one(e);
        let exact = self.threshold(&factor, var, &constant);
        match (!slack.is_zero()).then(|| self.threshold(&factor, var, &(&constant + slack))) {
            Some(near) if near != exact => Formula::Loose(Box::new([near, !&exact])),
            _ => Formula::Is(exact),
        }
    }

    pub fn at_least(&mut self, a: &Linear, b: &Linear) -> Formula {
        self.nearly_nonnegative(&a.minus(b), &Number::ZERO)
    }

    /// `|e| ≥ gap`.
    pub fn beyond(&mut self, e: &Linear, gap: &Number) -> Formula {
        let (factor, var, constant) = self.as_one(e);
        let both =
            [self.threshold(&-&factor, var, &(&-&constant - gap)), self.threshold(&factor, var, &(&constant - gap))];
        Formula::any(both.map(Formula::Is))
    }

    pub fn equal(&mut self, a: &Linear, b: &Linear) -> Formula {
        let (factor, var, constant) = self.as_one(&a.minus(b));
        let both = [self.threshold(&factor, var, &constant), self.threshold(&-&factor, var, &-&constant)];
        if both[0] == !&both[1] { Formula::FALSE } else { Formula::all(both.map(Formula::Is)) }
    }

    /// A number that is 1 where a formula is true, and 0 where it is false.
    pub fn flag(&mut self, formula: &Formula) -> Linear {
        let variables = &self.theory.variables;
        if let Formula::Is(literal) = formula {
            let var = literal.var();
            let is_bit = variables.whole[var as usize]
                && variables.sums[var as usize].is_none()
                && variables.least(2 * var) == Some(&Number::ZERO)
                && variables.least(2 * var + 1) == Some(&Number::Small(-1));
            let bit = Linear { terms: vec![(var, Number::ONE)], ..Linear::constant(0) };
            match literal.side % 2 {
                _ if variables.imply(literal) => return Linear::constant(1),
                _ if variables.imply(&!literal) => return Linear::constant(0),
                0 if is_bit => return bit,
                1 if is_bit => return Linear::constant(1).minus(&bit),
                _ => {}
            }
        }
        if let Some(flag) = self.flags.get(formula) {
            return flag.clone();
        }
        let flag = self.helper(true, [Some(Number::ZERO), Some(Number::ONE)]);
        let is_set = Literal::new(2 * flag.terms[0].0, Number::ONE, false);
        self.require_or(formula, &[!&is_set]);
        self.require_or(&!formula, &[is_set]);
        if formula.is_tight() {
            self.flags.insert(formula.clone(), flag.clone());
        }
        flag
    }

    /// A literal with the truth of a formula.
    pub fn literal(&mut self, formula: &Formula) -> Literal {
        if let Formula::Is(literal) = formula {
            return literal.clone();
        }
        let flag = self.flag(formula);
        let (factor, var, constant) = self.as_one(&flag);
        self.threshold(&factor, var, &(&constant - &Number::ONE))
    }

    pub fn require(&mut self, formula: &Formula) {
        self.require_or(formula, &[]);
    }

    pub fn require_if(&mut self, condition: &Formula, formula: Formula) {
        self.require(&Formula::any([!condition, formula]));
    }

    /// Adds facts which say that the formula is true, or else one of the `others`.
    pub fn require_or(&mut self, formula: &Formula, others: &[Literal]) {
        let parts = match formula {
            Formula::And(parts) => return parts.iter().for_each(|part| self.require_or(part, others)),
            Formula::Or(parts) => &parts[..],
            single => std::slice::from_ref(single),
        };
        let (mut clause, mut compound) = (others.to_vec(), Vec::new());
        for part in parts {
            match part {
                Formula::Is(literal) => clause.push(literal.clone()),
                Formula::Loose(both) => clause.push(both[0].clone()),
                Formula::And(_) | Formula::Or(_) => compound.push(part),
            }
        }
        if clause.iter().any(|literal| self.theory.variables.imply(literal)) {
            return;
        } else if let [only] = compound[..] {
            return self.require_or(only, &clause);
        }
        clause.extend(compound.into_iter().map(|part| self.literal(part)));
        clause.retain(|literal| !self.theory.variables.imply(&!literal));
        self.work += 1 + clause.len() as u64;
        match &clause[..] {
            [only] if self.declaring => return drop(self.theory.variables.impose(only)),
            [first, second] if self.declaring => drop(self.declared.insert([first.clone(), second.clone()])),
            _ => {}
        }
        self.theory.facts.push(Fact { literals: clause.into(), place: self.theory.places.len() as u32 - 1 });
    }
}
