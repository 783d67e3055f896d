//! Flattens numeric terms to sums of columns: those that are linear, or linear case by case.

use std::collections::BTreeMap;

use super::affine::{common_step, trusted};
use super::{Affine, Col, Flattener, Lit, Style};
use crate::ir::{Bounds, Function, Relation, Sort, Term, TermId};
use crate::source::Diagnostic;

/// From which sides a sum must be tied to the term that it stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Side {
    /// The sum is at least the term, which is enough to bound the term from above.
    pub over: bool,
    /// The sum is at most the term.
    pub under: bool,
}

impl Side {
    pub const OVER: Side = Side { over: true, under: false };
    pub const UNDER: Side = Side { over: false, under: true };
    pub const BOTH: Side = Side { over: true, under: true };

    /// What a term needs when its multiple needs this.
    pub fn times(self, factor: f64) -> Side {
        if factor < 0.0 { Side { over: self.under, under: self.over } } else { self }
    }
}

/// A value for each of some columns, and a literal that is false exactly when they take those values.
pub(super) struct Combination {
    pub unless: Lit,
    pub values: Vec<(Col, f64)>,
}

impl Combination {
    pub fn value_of(&self, sum: &Affine) -> f64 {
        sum.at(|column| self.values.iter().find(|known| known.0 == column).map_or(0.0, |known| known.1))
    }
}

impl Flattener<'_> {
    pub(super) fn number(&mut self, term: TermId, side: Side) -> Result<Affine, Diagnostic> {
        if let Some((sum, tied)) = self.numbers.get(&term)
            && (tied.over || !side.over)
            && (tied.under || !side.under)
        {
            return Ok(sum.clone());
        }
        self.tick()?;
        let exact = match self.terms.get(term) {
            Term::Truth(truth) => return Ok(f64::from(truth).into()),
            Term::Const(value) => return Ok(value.into()),
            Term::Var(variable) => {
                let column = self.flat.column(Col(variable.0));
                let fixed = column.bounds.fixed().filter(|_| column.integer && self.settings.style == Style::Logic);
                return Ok(fixed.map_or(Col(variable.0).into(), Affine::from));
            }
            Term::Sum(summands, constant) => {
                let mut total = Affine::from(constant);
                for summand in summands {
                    let part = self.number(summand.term, side.times(summand.coefficient))?;
                    self.flat.accumulate(&mut total, summand.coefficient, &part);
                }
                return Ok(total);
            }
            Term::Compare(..) | Term::Not(_) | Term::And(_) | Term::Or(_) | Term::Iff(..) | Term::AllDifferent(_) => {
                return self.truth_value(term, side);
            }
            Term::Whole(..) => return Err(Diagnostic::internal("a whole constraint was not expanded")),
            Term::Abs(inner) => return self.absolute(term, inner, side),
            Term::Max(items) => return self.extreme(term, items, 1.0, side),
            Term::Min(items) => return self.extreme(term, items, -1.0, side),
            Term::Apply(Function::Floor, inner) => match self.rounded_curve(inner) {
                Some(table) => table,
                None => return self.floor(term, inner, side),
            },
            Term::Apply(Function::Sign, _) => return self.sign(term, side),
            node @ (Term::If(..) | Term::Element(..)) => self.choice(node)?,
            Term::Product(a, b) => {
                let (a, b) = (self.number(a, Side::BOTH)?, self.number(b, Side::BOTH)?);
                self.multiply(&a, &b)
            }
            Term::Divide(a, b) => {
                let (dividend, divisor) = (self.number(a, Side::BOTH)?, self.number(b, Side::BOTH)?);
                self.divide(&dividend, &divisor, self.nonzero.contains(&b))
            }
            Term::Quotient(a, b) => self.division(a, b)?[0].clone(),
            Term::Remainder(a, b) => self.division(a, b)?[1].clone(),
            Term::Power(base, exponent) => self.power(base, exponent)?,
            Term::Apply(function, inner) => self.apply(function, inner)?,
        };
        Ok(self.remember(term, exact))
    }

    fn remember(&mut self, term: TermId, exact: Affine) -> Affine {
        self.numbers.insert(term, (exact.clone(), Side::BOTH));
        exact
    }

    /// The column of a term that is tied a side at a time, and which of the sides wanted the caller must now tie.
    fn claim(&mut self, term: TermId, side: Side, integer: bool, bounds: Bounds) -> (Affine, Side) {
        let fresh = || (self.flat.add_column(integer, bounds).into(), Side::default());
        let (column, tied) = self.numbers.entry(term).or_insert_with(fresh);
        let missing = Side { over: side.over && !tied.over, under: side.under && !tied.under };
        *tied = Side { over: side.over || tied.over, under: side.under || tied.under };
        (column.clone(), missing)
    }

    fn truth_value(&mut self, term: TermId, side: Side) -> Result<Affine, Diagnostic> {
        // Each reading is a literal that is on the right side of the condition's truth.
        let under = side.under.then(|| self.condition(term, true)).transpose()?;
        let over = side.over.then(|| self.condition(term, false)).transpose()?.map(|fails| !fails);
        if let Some(reading) = under.or(over).filter(|&reading| over.is_none_or(|over| over == reading))
            && let Some(number) = self.flat.as_number(reading)
        {
            return Ok(number);
        }
        let (column, missing) = self.claim(term, side, true, Bounds::new(0.0, 1.0));
        let set = self.flat.at_least(&column, 1.0);
        if let Some(holds) = under.filter(|_| missing.under) {
            self.flat.assert_any([!set, holds]);
        }
        if let Some(may_hold) = over.filter(|_| missing.over) {
            self.flat.assert_any([set, !may_hold]);
        }
        Ok(column)
    }

    fn absolute(&mut self, term: TermId, inner: TermId, side: Side) -> Result<Affine, Diagnostic> {
        let inner = self.number(inner, Side::BOTH)?;
        let range = self.flat.range(&inner);
        if range.lower >= 0.0 || range.upper <= 0.0 {
            return Ok(self.remember(term, inner.times(if range.lower >= 0.0 { 1.0 } else { -1.0 })));
        }
        let (column, missing) =
            self.claim(term, side, self.flat.is_integral(&inner), Bounds::new(0.0, range.magnitude()));
        self.tie_greatest(&column, &[inner.clone().times(-1.0), inner], missing);
        Ok(column)
    }

    /// The greatest of the items if `sign` is 1, the least if it is -1.
    fn extreme(&mut self, term: TermId, items: &[TermId], sign: f64, side: Side) -> Result<Affine, Diagnostic> {
        let items = items
            .iter()
            .map(|&item| Ok(self.number(item, side)?.times(sign)))
            .collect::<Result<Vec<_>, Diagnostic>>()?;
        let bounds = Bounds::point(sign).times(self.greatest_range(&items));
        let integer = self.terms.sort(term) != Sort::Float || items.iter().all(|item| self.flat.is_integral(item));
        let (column, missing) = self.claim(term, side, integer, bounds);
        self.tie_greatest(&column.clone().times(sign), &items, missing.times(sign));
        Ok(column)
    }

    fn greatest_range(&self, items: &[Affine]) -> Bounds {
        let higher = |a: Bounds, b: Bounds| Bounds::new(a.lower.max(b.lower), a.upper.max(b.upper));
        items.iter().map(|item| self.flat.range(item)).reduce(higher).unwrap_or(Bounds::ALL)
    }

    pub(super) fn tie_greatest(&mut self, greatest: &Affine, items: &[Affine], side: Side) {
        if side.over {
            for item in items {
                let above = self.flat.difference(greatest, item, 0.0, f64::INFINITY);
                self.flat.assert(above);
            }
        }
        if side.under {
            let reached: Vec<Lit> =
                items.iter().map(|item| self.flat.difference(greatest, item, f64::NEG_INFINITY, 0.0)).collect();
            self.flat.assert_any(reached);
        }
    }

    /// A column that equals the greater of a sum and a constant, to keep a function's argument where it has a value.
    pub(super) fn raised_to(&mut self, sum: &Affine, least: f64) -> Col {
        if self.flat.range(sum).lower >= least {
            return self.flat.name(sum);
        }
        let items = [sum.clone(), least.into()];
        let column = self.flat.add_column(false, self.greatest_range(&items));
        self.tie_greatest(&column.into(), &items, Side::BOTH);
        column
    }

    fn floor(&mut self, term: TermId, inner: TermId, side: Side) -> Result<Affine, Diagnostic> {
        let sum = self.number(inner, side)?;
        let range = self.flat.range(&sum);
        // An end that is whole may have been computed a little off.
        let bounds = trusted(Bounds::new((range.lower - 1e-6).floor(), (range.upper + 1e-6).floor()));
        let (column, missing) = self.claim(term, side, true, bounds);
        if missing.under {
            let slack = if self.terms.is_continuous(inner) { 0.0 } else { self.slack(inner, 0.0).min(1e-9) };
            let reached = self.flat.difference(&sum, &column, -slack, f64::INFINITY);
            self.flat.assert(reached);
        }
        if missing.over {
            let short_of_the_next = self.within_a_step(inner, &sum, &column)?;
            self.flat.assert(short_of_the_next);
        }
        Ok(column)
    }

    fn sign(&mut self, term: TermId, side: Side) -> Result<Affine, Diagnostic> {
        let (column, missing) = self.claim(term, side, true, Bounds::new(-1.0, 1.0));
        let ties = [(missing.under, Relation::AtLeast, 1.0), (missing.over, Relation::AtMost, -1.0)];
        for (_, relation, way) in ties.into_iter().filter(|tie| tie.0) {
            for level in [0.0, 1.0] {
                let claimed = self.flat.at_least(&column.clone().times(way), level);
                let holds = self.compare(term, relation, way * level)?;
                self.flat.assert_any([!claimed, holds]);
            }
        }
        Ok(column)
    }

    /// The cases of an `If` or an `Element`: each choice, after a literal that lets another be taken instead.
    pub(super) fn cases(&mut self, node: Term) -> Result<Vec<(Lit, TermId)>, Diagnostic> {
        let (index, choices) = match node {
            Term::If(condition, then, otherwise) => {
                return Ok(vec![
                    (self.condition(condition, false)?, then),
                    (self.condition(condition, true)?, otherwise),
                ]);
            }
            Term::Element(index, choices) => (self.number(index, Side::BOTH)?, choices),
            _ => return Err(Diagnostic::internal("a term without cases is split")),
        };
        let last = choices.len() - 1;
        // The index of a matrix is a sum, whose own columns tell more than its value does.
        if self.settings.style == Style::Logic
            && let Some(all) = self.combinations(&[&index], 2.0 * choices.len() as f64)
        {
            return Ok(all
                .iter()
                .map(|case| (case.unless, choices[(case.value_of(&index) as usize).min(last)]))
                .collect());
        }
        let index = if index.entries.len() > 1 { self.flat.name(&index).into() } else { index };
        if let (Style::Algebra, &[(column, _)]) = (self.settings.style, index.entries.as_slice())
            && self.flat.column(column).size() <= 2.0 * choices.len() as f64
        {
            self.flat.spread(column);
        }
        // An index out of range may give anything, and gives the nearest choice.
        let range = self.flat.range(&index);
        let case = |(at, &choice): (usize, &TermId)| {
            let lower = if at == 0 && range.lower < 0.0 { f64::NEG_INFINITY } else { at as f64 };
            let upper = if at == last && range.upper > at as f64 { f64::INFINITY } else { at as f64 };
            (!self.flat.within(index.clone(), lower, upper), choice)
        };
        Ok(choices.iter().enumerate().map(case).filter(|case| case.0 != Lit::TRUE).collect())
    }

    fn choice(&mut self, node: Term) -> Result<Affine, Diagnostic> {
        let mut cases = Vec::new();
        for (unless, choice) in self.cases(node)? {
            cases.push((unless, self.number(choice, Side::BOTH)?));
        }
        match (node, cases.iter().map(|(unless, sum)| Some((*unless, sum.as_constant()?))).collect::<Option<Vec<_>>>())
        {
            (Term::If(condition, ..), Some(constants)) if (constants[0].1 - constants[1].1).abs() < 1e15 => {
                let truth = self.number(condition, Side::BOTH)?;
                Ok(self.flat.plus(&constants[1].1.into(), constants[0].1 - constants[1].1, &truth))
            }
            (Term::Element(..), Some(constants)) => Ok(self.table(&constants)),
            _ => Ok(self.select(&cases)),
        }
    }

    /// A sum that equals each case's sum unless its literal holds. Some literal fails at every solution.
    pub(super) fn select(&mut self, cases: &[(Lit, Affine)]) -> Affine {
        if let Some((_, certain)) = cases.iter().find(|case| case.0 == Lit::FALSE) {
            return certain.clone();
        }
        let bounds = cases.iter().map(|case| self.flat.range(&case.1)).reduce(Bounds::hull).unwrap_or(Bounds::ALL);
        let column = self.flat.add_column(cases.iter().all(|case| self.flat.is_integral(&case.1)), bounds).into();
        for (unless, sum) in cases {
            let same = self.flat.difference(&column, sum, 0.0, 0.0);
            self.flat.assert_any([*unless, same]);
        }
        column
    }

    /// As `select`, of constants, where exactly one literal fails and each may be negated.
    pub(super) fn table(&mut self, cases: &[(Lit, f64)]) -> Affine {
        let values = cases.iter().map(|case| case.1);
        let Some(bounds) = values.clone().map(Bounds::point).reduce(Bounds::hull) else { return Affine::default() };
        if let Some(only) = bounds.fixed() {
            return only.into();
        }
        if self.settings.style == Style::Algebra {
            return self.weighted(cases, bounds);
        }
        let Some((numerator, denominator)) = common_step(values) else {
            return self.select(&cases.iter().map(|&(unless, value)| (unless, value.into())).collect::<Vec<_>>());
        };
        let mut causes: BTreeMap<i64, Vec<Lit>> = BTreeMap::new();
        for &(unless, value) in cases {
            causes.entry(((value * denominator).round() / numerator) as i64).or_default().push(!unless);
        }
        let values: Box<[f64]> = causes.keys().map(|&value| value as f64).collect();
        let column = self.flat.add_column(true, Bounds::new(values[0], values[values.len() - 1]));
        self.flat.columns[column.index()].values = Some(values);
        for (value, causes) in causes {
            let taken = self.flat.equal(&column.into(), value as f64);
            causes.iter().for_each(|&cause| self.flat.assert_any([!cause, taken]));
            self.flat.assert_any(causes.into_iter().chain([!taken]));
        }
        Affine::from(column).times(numerator / denominator)
    }

    /// A table as the sum of its values, each weighted by the truth of its case.
    fn weighted(&mut self, cases: &[(Lit, f64)], bounds: Bounds) -> Affine {
        let (mut total, mut count) = (Affine::default(), Affine::default());
        for &(unless, value) in cases {
            let taken = self.flat.indicator(!unless);
            self.flat.accumulate(&mut total, value, &taken);
            self.flat.accumulate(&mut count, 1.0, &taken);
        }
        let column = self.flat.add_column(self.flat.is_integral(&total), bounds).into();
        for tie in [self.flat.difference(&column, &total, 0.0, 0.0), self.flat.equal(&count, 1.0)] {
            self.flat.assert(tie);
        }
        column
    }

    /// Every way to give values to the columns of some sums, if there are at most `most`.
    pub(super) fn combinations(&mut self, sums: &[&Affine], most: f64) -> Option<Vec<Combination>> {
        let mut columns: Vec<Col> = sums.iter().flat_map(|sum| &sum.entries).map(|entry| entry.0).collect();
        columns.sort_unstable();
        columns.dedup();
        if columns.iter().map(|&column| self.flat.column(column).size().max(1.0)).product::<f64>() > most {
            return None;
        }
        let mut all = vec![Combination { unless: Lit::FALSE, values: Vec::new() }];
        for column in columns {
            if self.settings.style == Style::Algebra {
                self.flat.spread(column);
            }
            let mut longer = Vec::new();
            for value in self.flat.column(column).each_value() {
                let other = !self.flat.equal(&column.into(), value);
                longer.extend(all.iter().map(|known| Combination {
                    unless: self.flat.or([known.unless, other]),
                    values: known.values.iter().copied().chain([(column, value)]).collect(),
                }));
            }
            all = longer;
        }
        Some(all)
    }
}
