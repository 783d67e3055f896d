//! Flattens products, divisions, powers and functions: as tables or cases where the operands have few values, and
//! otherwise as [`Operation`]s. What is added holds also where the term is undefined.

use super::affine::{LARGEST, is_whole, trusted};
use super::numbers::Side;
use super::{Affine, Col, Flattener, Lit, Operation, Style};
use crate::ir::{Bounds, Function, TermId, fraction};
use crate::source::Diagnostic;

/// The most cases for a table where arithmetic would also do.
const SMALL_TABLE: f64 = 256.0;
/// The most cases for a table where the alternative is hard or impossible for the solver.
const LARGE_TABLE: f64 = 20_000.0;
/// The least argument of a logarithm.
const TINY: f64 = 1e-9;

fn refusal(what: &str) -> Diagnostic {
    Diagnostic::error("unsupported::feature", format!("{what} is not supported by this engine"))
}

impl Flattener<'_> {
    /// A function of two sums as a table, if it has at most `most` cases.
    fn tabulate(&mut self, a: &Affine, b: &Affine, most: f64, function: impl Fn(f64, f64) -> f64) -> Option<Affine> {
        let all = self.combinations(&[a, b], most)?;
        let value = |result: f64| if result.is_nan() || result.is_infinite() { 0.0 } else { result };
        let cases: Vec<(Lit, f64)> =
            all.iter().map(|case| (case.unless, value(function(case.value_of(a), case.value_of(b))))).collect();
        Some(self.table(&cases))
    }

    /// The floor of a [curve](crate::ir::Terms::as_curve) with few values, as a table that has no fraction in it.
    pub(super) fn rounded_curve(&mut self, inner: TermId) -> Option<Affine> {
        let (variable, at) = (self.settings.style == Style::Logic).then(|| self.terms.as_curve(inner))??;
        let argument = Some(Col(variable.0)).filter(|&it| self.flat.column(it).integer)?.into();
        self.tabulate(&argument, &argument, SMALL_TABLE, |value, _| Function::Floor.at(at(value)))
    }

    /// The most cases for a table of a function that is no polynomial.
    fn table_limit(&self) -> f64 {
        if self.settings.style == Style::Logic { LARGE_TABLE } else { SMALL_TABLE }
    }

    fn define(&mut self, operation: Operation, integer: bool, bounds: Bounds) -> Affine {
        let column = self.flat.add_column(integer, trusted(bounds));
        self.flat.definitions.push((column, operation));
        column.into()
    }

    pub(super) fn multiply(&mut self, a: &Affine, b: &Affine) -> Affine {
        for (factor, other) in [(a, b), (b, a)] {
            if let Some(factor) = self.flat.range(factor).fixed() {
                return self.flat.plus(&Affine::default(), factor, other);
            }
        }
        // Multiplying out lets a solver see that a quadratic is convex. So does leaving a square whole.
        let square = a == b && (a.entries.len() > 1 || a.constant != 0.0);
        let small =
            |sum: &Affine| sum.entries.iter().map(|entry| entry.1).chain([sum.constant]).all(|value| value.abs() < 9e7);
        if self.settings.style == Style::Logic
            || square
            || a.entries.len() * b.entries.len() > 10_000
            || !small(a)
            || !small(b)
        {
            let (x, y) = (self.flat.name(a), self.flat.name(b));
            return self.product(x, y);
        }
        let mut total = self.flat.plus(&Affine::default(), a.constant, b);
        for &(x, left) in &a.entries {
            total.entries.push((x, left * b.constant));
            for &(y, right) in &b.entries {
                let product = self.product(x, y);
                self.flat.accumulate(&mut total, left * right, &product);
            }
        }
        total.tidy();
        total
    }

    fn product(&mut self, x: Col, y: Col) -> Affine {
        let key = (x.min(y), x.max(y));
        if let Some(known) = self.products.get(&key) {
            return known.clone();
        }
        let (few, many) = if self.flat.column(x).size() <= self.flat.column(y).size() { (x, y) } else { (y, x) };
        let product = self.product_by_cases(few, many).unwrap_or_else(|| {
            let (left, right) = (self.flat.column(x), self.flat.column(y));
            let mut bounds = left.bounds.times(right.bounds);
            bounds.lower = if x == y { bounds.lower.max(0.0) } else { bounds.lower };
            self.define(Operation::Product(key.0, key.1), left.integer && right.integer, bounds)
        });
        self.products.insert(key, product.clone());
        product
    }

    fn product_by_cases(&mut self, few: Col, many: Col) -> Option<Affine> {
        let [first, second] = [few, many].map(|column| self.flat.column(column).clone());
        let (few_sum, many_sum) = (Affine::from(few), Affine::from(many));
        if first.is_binary() && second.is_binary() {
            let both = [self.flat.is_set(few, true), self.flat.is_set(many, true)];
            let both = self.flat.and(both);
            return Some(self.flat.indicator(both));
        }
        let logic = self.settings.style == Style::Logic;
        if logic && first.bounds.times(second.bounds).magnitude() <= LARGEST {
            let most = if few == many { 4.0 * SMALL_TABLE } else { SMALL_TABLE };
            if let Some(table) = self.tabulate(&few_sum, &many_sum, most, |a, b| a * b) {
                return Some(table);
            }
        }
        let all = (few != many && (logic || first.is_binary())).then(|| self.combinations(&[&few_sum], 128.0))??;
        let cases: Vec<(Lit, Affine)> =
            all.iter().map(|case| (case.unless, many_sum.clone().times(case.value_of(&few_sum)))).collect();
        Some(self.select(&cases))
    }

    /// `is_nonzero` says that no solution has a divisor of zero.
    pub(super) fn divide(&mut self, dividend: &Affine, divisor: &Affine, is_nonzero: bool) -> Affine {
        if let Some(table) = self.tabulate(dividend, divisor, SMALL_TABLE, |a, b| a / b) {
            return table;
        }
        if let Some(all) = self.combinations(&[divisor], 64.0) {
            let share = |by: f64| if by == 0.0 { Affine::default() } else { dividend.clone().times(by.recip()) };
            let cases: Vec<(Lit, Affine)> =
                all.iter().map(|case| (case.unless, share(case.value_of(divisor)))).collect();
            return self.select(&cases);
        }
        let by = self.flat.range(divisor);
        let inverse = match (by.contains(0.0), is_nonzero) {
            (false, _) => Bounds::new(by.upper.recip(), by.lower.recip()),
            (true, true) if by.lower == 0.0 && by.upper > 0.0 => Bounds::new(by.upper.recip(), f64::INFINITY),
            (true, _) => Bounds::ALL,
        };
        let ratio = self.flat.add_column(false, trusted(self.flat.range(dividend).times(inverse))).into();
        let product = self.multiply(&ratio, divisor);
        let undefined = if by.contains(0.0) && !is_nonzero { self.flat.equal(divisor, 0.0) } else { Lit::FALSE };
        let right = self.flat.difference(&product, dividend, 0.0, 0.0);
        self.flat.assert_any([undefined, right]);
        ratio
    }

    /// The quotient, towards zero, and the remainder.
    pub(super) fn division(&mut self, dividend: TermId, divisor: TermId) -> Result<[Affine; 2], Diagnostic> {
        if let Some(known) = self.divisions.get(&(dividend, divisor)) {
            return Ok(known.clone());
        }
        let (a, b) = (self.number(dividend, Side::BOTH)?, self.number(divisor, Side::BOTH)?);
        let both = self.division_table(&a, &b).unwrap_or_else(|| self.long_division(&a, &b));
        self.divisions.insert((dividend, divisor), both.clone());
        Ok(both)
    }

    fn division_table(&mut self, a: &Affine, b: &Affine) -> Option<[Affine; 2]> {
        if self.settings.style == Style::Algebra || ![a, b].iter().all(|sum| self.flat.range(sum).is_finite()) {
            return None;
        }
        let mut table = |operation: fn(i64, i64) -> Option<i64>| {
            self.tabulate(a, b, SMALL_TABLE, |a, b| operation(a as i64, b as i64).unwrap_or(0) as f64)
        };
        Some([table(i64::checked_div)?, table(i64::checked_rem)?])
    }

    fn long_division(&mut self, a: &Affine, b: &Affine) -> [Affine; 2] {
        let (size, by) = (self.flat.range(a).hull(Bounds::point(0.0)), self.flat.range(b));
        let least = by.lower.max(-by.upper).max(1.0);
        let signs = Bounds::new(if by.lower < 0.0 { -1.0 } else { 0.0 }, if by.upper > 0.0 { 1.0 } else { 0.0 });
        let shrunk = Bounds::new((size.lower / least).floor(), (size.upper / least).ceil());
        let quotient = self.flat.add_column(true, shrunk.times(signs)).into();
        let most = (by.magnitude() - 1.0).max(0.0);
        let remainder = self.flat.add_column(true, Bounds::new(size.lower.max(-most), size.upper.min(most))).into();

        let product = self.multiply(&quotient, b);
        let flat = &mut self.flat;
        let (total, zero) = (flat.plus(&product, 1.0, &remainder), flat.equal(b, 0.0));
        let adds_up = flat.difference(&total, a, 0.0, 0.0);
        flat.assert_any([zero, adds_up]);
        for sign in [1.0, -1.0] {
            let [a, b, remainder] = [a, b, &remainder].map(|sum| sum.clone().times(sign));
            let same_sign = [flat.at_most(&a, -1.0), flat.at_least(&remainder, 0.0)];
            flat.assert_any(same_sign);
            for way in [1.0, -1.0] {
                let room = flat.plus(&b, way, &remainder);
                let smaller = [flat.at_most(&b, 0.0), flat.at_least(&room, 1.0)];
                flat.assert_any(smaller);
            }
        }
        [quotient, remainder]
    }

    pub(super) fn power(&mut self, base: TermId, exponent: TermId) -> Result<Affine, Diagnostic> {
        let is_nonzero = self.nonzero.contains(&base);
        let (base, exponent) = (self.number(base, Side::BOTH)?, self.number(exponent, Side::BOTH)?);
        let fixed = self.flat.range(&exponent).fixed();
        let polynomial = fixed.is_some_and(|exponent| is_whole(exponent) && exponent.abs() <= 64.0);
        let most = if polynomial { SMALL_TABLE } else { self.table_limit() };
        let capped = |a: f64, b: f64| if a == 0.0 && b < 0.0 { 0.0 } else { a.powf(b).clamp(f64::MIN, f64::MAX) };
        if let Some(table) = self.tabulate(&base, &exponent, most, capped) {
            return Ok(table);
        }
        if let Some(exponent) = fixed {
            return self.signed_power(&base, exponent, is_nonzero);
        }
        if let Some(all) = self.combinations(&[&exponent], 16.0) {
            let cases = all
                .iter()
                .map(|case| Ok((case.unless, self.signed_power(&base, case.value_of(&exponent), is_nonzero)?)));
            let cases = cases.collect::<Result<Vec<_>, Diagnostic>>()?;
            return Ok(self.select(&cases));
        }
        if self.settings.style == Style::Logic || self.flat.range(&base).lower <= 0.0 {
            return Err(refusal("a power whose exponent is a variable with many values"));
        }
        let logarithm = self.function(Function::Ln, &base)?;
        let product = self.multiply(&logarithm, &exponent);
        self.function(Function::Exp, &product)
    }

    fn signed_power(&mut self, base: &Affine, exponent: f64, is_nonzero: bool) -> Result<Affine, Diagnostic> {
        let power = self.fixed_power(base, exponent.abs())?;
        Ok(if exponent < 0.0 { self.divide(&1.0.into(), &power, is_nonzero) } else { power })
    }

    fn fixed_power(&mut self, base: &Affine, exponent: f64) -> Result<Affine, Diagnostic> {
        if exponent > 1024.0 {
            return Err(refusal("a variable to a power above 1024"));
        }
        if is_whole(exponent) {
            return Ok(self.repeated(base, exponent as u32));
        }
        let column = self.raised_to(base, 0.0);
        let root = if self.settings.style == Style::Algebra { exponent } else { exponent.fract() };
        if self.settings.style == Style::Logic && fraction(root).is_none_or(|(_, denominator)| denominator > 20) {
            return Err(refusal("a variable to a power that is no simple fraction"));
        }
        let range = self.flat.column(column).bounds;
        let bounds = Bounds::new(range.lower.powf(root), range.upper.powf(root));
        let part = self.define(Operation::Power(column, root), false, bounds);
        let whole = self.repeated(&column.into(), (exponent - root).round() as u32);
        Ok(self.multiply(&part, &whole))
    }

    fn repeated(&mut self, base: &Affine, times: u32) -> Affine {
        if times <= 1 {
            return if times == 0 { 1.0.into() } else { base.clone() };
        }
        let half = self.repeated(base, times / 2);
        let square = self.multiply(&half, &half);
        if times.is_multiple_of(2) { square } else { self.multiply(&square, base) }
    }

    pub(super) fn apply(&mut self, function: Function, argument: TermId) -> Result<Affine, Diagnostic> {
        let argument = self.number(argument, Side::BOTH)?;
        self.function(function, &argument)
    }

    fn function(&mut self, function: Function, argument: &Affine) -> Result<Affine, Diagnostic> {
        if let Some(table) = self.tabulate(argument, argument, self.table_limit(), |value, _| function.at(value)) {
            return Ok(table);
        }
        let (column, operation): (Col, fn(Col) -> Operation) = match (function, self.settings.style) {
            (Function::Floor | Function::Sign, _) => {
                return Err(Diagnostic::internal("a step is taken for a smooth function"));
            }
            (Function::Sqrt, _) => return self.fixed_power(argument, 0.5),
            (Function::Exp, Style::Logic) => {
                return Err(refusal("`exp` of a float, or of an integer with many values,"));
            }
            (Function::Ln, Style::Logic) => {
                return Err(refusal("a logarithm of a float, or of an integer with many values,"));
            }
            (Function::Exp, Style::Algebra) => (self.flat.name(argument), Operation::Exp),
            (Function::Ln, Style::Algebra) => (self.raised_to(argument, TINY), Operation::Ln),
        };
        let range = self.flat.column(column).bounds;
        let image = |end: f64| if function == Function::Exp { end.exp() } else { end.ln() };
        Ok(self.define(operation(column), false, Bounds::new(image(range.lower), image(range.upper))))
    }
}
