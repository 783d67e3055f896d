//! Arithmetic.

use super::halt::{Halt, Result};
use super::lowerer::Lowerer;
use super::symbol::{Entry, Symbol};
use crate::ir::{Function, Linear, Relation, Sort, TermId, is_integer};
use crate::judge::eval::Value;
use crate::source::Diagnostic;
use crate::value::MAX_INT;
use crate::z::tree::{Sign, Toolkit};

impl Lowerer<'_> {
    pub fn number(&mut self, term: TermId) -> Symbol {
        match self.terms.as_constant(term) {
            Some(value) if is_integer(value) => Symbol::Known(Value::Int(value as i64)),
            Some(value) if self.exact => Symbol::Known(self.meant(value)),
            Some(value) => Symbol::Known(Value::real(value)),
            None => Symbol::Number(term),
        }
    }

    /// The string with this code.
    pub fn text(&self, code: TermId) -> Symbol {
        let known = self.terms.as_constant(code).and_then(|code| self.texts().get_index(code as usize));
        known.map_or(Symbol::Text(code), |text| Symbol::Known(Value::Text(text.clone())))
    }

    /// The term for a number, or for the code of a string.
    pub fn term(&mut self, scalar: &Symbol) -> Result<TermId> {
        match scalar {
            Symbol::Number(term) | Symbol::Text(term) => Ok(*term),
            Symbol::Known(value) if !scalar.has_choices() => {
                self.constant(value).map(|value| self.terms.constant(value))
            }
            _ if scalar.has_choices() => Err(Halt::unsupported("this use of a piecewise function that has jumps")),
            _ => Err(Halt::mistyped("a number")),
        }
    }

    pub fn constant(&mut self, value: &Value) -> Result<f64> {
        match value {
            Value::Int(whole) if whole.unsigned_abs() > MAX_INT as u64 => {
                let message =
                    format!("overflow: {whole} is too large to compute with a variable; the most is {MAX_INT}");
                Err(Diagnostic::error("z::overflow", message).into())
            }
            Value::Text(text) => Ok(self.code(text) as f64),
            Value::Ratio(ratio) => {
                self.rounded |= self.exact && self.meant(ratio.1) != *value;
                Ok(ratio.1)
            }
            _ => match value.as_real() {
                Some(real) if real.is_finite() => Ok(real),
                Some(_) => Err(Halt::unsupported("an expression of variables whose value can be infinite")),
                None => Err(Halt::mistyped("a number")),
            },
        }
    }

    /// When a term is an integer.
    pub fn is_whole(&mut self, term: TermId) -> TermId {
        let floor = self.terms.apply(Function::Floor, term);
        if floor == term { self.yes } else { self.terms.compare(floor, Relation::Equal, term) }
    }

    /// A number for an operation that is undefined on fractions.
    pub fn whole(&mut self, number: &Symbol) -> Result<TermId> {
        let term = self.term(number)?;
        let is_whole = self.is_whole(term);
        self.need(is_whole).map(|()| self.terms.apply(Function::Floor, term))
    }

    /// How many of the conditions hold.
    pub fn count(&mut self, conditions: impl IntoIterator<Item = TermId>) -> TermId {
        let sum = conditions.into_iter().map(|condition| (1.0, self.indicator(condition))).collect();
        self.terms.sum(sum)
    }

    pub fn signed_sum(&mut self, terms: &[(Sign, Symbol)]) -> Result<Symbol> {
        let unit = |sign| Value::Int(if sign == Sign::Plus { 1 } else { -1 });
        let weighted: Vec<_> = terms.iter().map(|(sign, term)| (unit(*sign), term)).collect();
        if self.needs_fractions(&weighted) {
            return self.exact_sum(&weighted);
        }
        let mut sum = Linear::default();
        let factor = |sign| if sign == Sign::Plus { 1.0 } else { -1.0 };
        for (sign, term) in terms.iter().filter(|(_, term)| !term.has_choices()) {
            match term {
                Symbol::Known(value) => sum.add_product(factor(*sign), self.constant(value)?),
                _ => sum.add(factor(*sign), self.term(term)?),
            }
        }
        let sum = self.terms.sum(sum);
        let mut total = self.number(sum);
        for (sign, term) in terms.iter().filter(|(_, term)| term.has_choices()) {
            let add = |this: &mut Self, a, b| Ok(this.terms.sum([(1.0, a), (factor(*sign), b)].into_iter().collect()));
            total = self.on_choices(&total, term, true, add)?;
        }
        Ok(total)
    }

    /// The sum or the product of the entries that are present.
    pub fn fold(&mut self, function: Toolkit, entries: &[Entry]) -> Result<Symbol> {
        let neutral = Symbol::int(usize::from(function == Toolkit::Product));
        let mut operands = Vec::with_capacity(entries.len());
        for Entry { present, value } in entries {
            let certain = *present == self.yes;
            operands.push((
                Sign::Plus,
                if certain { value.clone() } else { self.choose(*present, value.clone(), neutral.clone())? },
            ));
        }
        match function {
            Toolkit::Product => operands
                .into_iter()
                .try_fold(neutral, |product, (_, factor)| self.call(Toolkit::Times, &[product, factor])),
            _ => self.signed_sum(&operands),
        }
    }

    pub fn binary(&mut self, function: Toolkit, a: &Symbol, b: &Symbol) -> Result<Symbol> {
        let scaled = match (function, a, b) {
            (Toolkit::Times, Symbol::Known(factor), other) | (Toolkit::Times, other, Symbol::Known(factor)) => {
                Some((factor.clone(), other))
            }
            (Toolkit::Divide, _, Symbol::Known(divisor)) => {
                Some((self.machine.call(function, &[Value::Int(1), divisor.clone()])?, a))
            }
            _ => None,
        };
        if self.needs_fractions(scaled.as_slice()) {
            return self.exact_sum(scaled.as_slice());
        }
        let scales = matches!(function, Toolkit::Times | Toolkit::Divide) && !b.has_choices();
        let linear = scales || (function == Toolkit::Times && !a.has_choices());
        self.on_choices(a, b, linear, |this, a, b| this.binary_terms(function, a, b))
    }

    fn binary_terms(&mut self, function: Toolkit, a: TermId, b: TermId) -> Result<TermId> {
        match function {
            Toolkit::Times => return Ok(self.terms.multiply(a, b)),
            Toolkit::Pow => return self.power(a, b),
            _ => self.require(b, Relation::NotEqual)?,
        }
        if function == Toolkit::Divide {
            return Ok(self.terms.divide(a, b));
        }
        let (a, b) = (self.whole(&Symbol::Number(a))?, self.whole(&Symbol::Number(b))?);
        Ok(match function {
            Toolkit::Quot => self.terms.quotient(a, b),
            Toolkit::Rem => self.terms.remainder(a, b),
            _ if self.is_natural(a) && self.is_natural(b) && function == Toolkit::Div => self.terms.quotient(a, b),
            _ if self.is_natural(a) && self.is_natural(b) => self.terms.remainder(a, b),
            Toolkit::Div => self.terms.floor_quotient(a, b),
            _ => {
                let (down, truncated) = (self.terms.floor_quotient(a, b), self.terms.quotient(a, b));
                let (steps, remainder) = (self.terms.subtract(truncated, down), self.terms.remainder(a, b));
                let correction = self.terms.multiply(steps, b);
                self.terms.add(remainder, correction)
            }
        })
    }

    fn is_natural(&self, term: TermId) -> bool {
        self.bounds(term, &self.declared).lower >= 0.0
    }

    /// Makes the value in hand undefined unless a term stands in `relation` to zero.
    fn require(&mut self, term: TermId, relation: Relation) -> Result<()> {
        let condition = self.terms.compare_with(term, relation, 0.0);
        self.need(condition)
    }

    fn power(&mut self, base: TermId, exponent: TermId) -> Result<TermId> {
        let no_pole = [
            self.terms.compare_with(base, Relation::NotEqual, 0.0),
            self.terms.compare_with(exponent, Relation::AtLeast, 0.0),
        ];
        let no_root = [self.terms.compare_with(base, Relation::AtLeast, 0.0), self.is_whole(exponent)];
        for either in [no_pole, no_root] {
            let condition = self.terms.or(either);
            self.need(condition)?;
        }
        Ok(self.terms.power(base, exponent))
    }

    pub fn unary(&mut self, function: Toolkit, a: &Symbol) -> Result<Symbol> {
        self.on_choices(a, &Symbol::int(0), false, |this, a, _| this.unary_term(function, a))
    }

    fn unary_term(&mut self, function: Toolkit, a: TermId) -> Result<TermId> {
        Ok(match function {
            Toolkit::Abs => self.terms.abs(a),
            Toolkit::Succ => self.require(a, Relation::AtLeast).map(|()| self.terms.offset(a, 1.0))?,
            Toolkit::Sign => {
                let [above, below] =
                    [Relation::Greater, Relation::Less].map(|side| self.terms.compare_with(a, side, 0.0));
                self.terms.subtract(above, below)
            }
            Toolkit::Sqrt => self.require(a, Relation::AtLeast).map(|()| self.terms.apply(Function::Sqrt, a))?,
            Toolkit::Exp => self.terms.apply(Function::Exp, a),
            Toolkit::Ln | Toolkit::Log10 | Toolkit::Log2 => {
                self.require(a, Relation::Greater)?;
                let ln = self.terms.apply(Function::Ln, a);
                let per_ln = match function {
                    Toolkit::Log10 => std::f64::consts::LOG10_E,
                    Toolkit::Log2 => std::f64::consts::LOG2_E,
                    _ => 1.0,
                };
                self.terms.scale(per_ln, ln)
            }
            _ if self.terms.sort(a) != Sort::Float => a,
            Toolkit::Floor => self.rounded(a, 1.0, 0.0),
            Toolkit::Ceil => self.rounded(a, -1.0, 0.0),
            _ => {
                let shift = if function == Toolkit::Round { 0.5 } else { 0.0 };
                let (up, down) = (self.rounded(a, 1.0, shift), self.rounded(a, -1.0, shift));
                let positive = self.terms.compare_with(a, Relation::AtLeast, 0.0);
                self.terms.choose(positive, up, down)
            }
        })
    }

    /// `sign * floor(sign * term + shift)`.
    fn rounded(&mut self, term: TermId, sign: f64, shift: f64) -> TermId {
        let turned = self.terms.scale(sign, term);
        let shifted = self.terms.offset(turned, shift);
        let floor = self.terms.apply(Function::Floor, shifted);
        self.terms.scale(sign, floor)
    }

    /// The least or the greatest of the entries that are present.
    pub fn extreme(&mut self, function: Toolkit, entries: &[Entry]) -> Result<Symbol> {
        let some = self.any(entries);
        self.need(some)?;
        let greatest = function == Toolkit::Max;
        let beats = |a: &Value, b: &Value| if greatest { a > b } else { a < b };
        let certain = || entries.iter().filter(|entry| entry.present == self.yes);
        let best_known =
            certain().filter_map(|entry| entry.value.known()).reduce(|a, b| if beats(b, a) { b } else { a });
        let worst = Value::real(if greatest { f64::NEG_INFINITY } else { f64::INFINITY });
        let has_finite = certain().any(|entry| entry.value.known() != Some(&worst));
        let matters = |entry: &&Entry| match entry.value.known() {
            Some(value) => !(best_known.is_some_and(|best| beats(best, value)) || has_finite && *value == worst),
            None => true,
        };
        let entries: Vec<&Entry> = entries.iter().filter(matters).collect();
        if let [only] = entries[..] {
            return Ok(only.value.clone());
        }
        if entries.iter().any(|entry| entry.value.has_choices()) {
            return self.extreme_choices(greatest, &entries);
        }
        let values = entries.iter().map(|entry| self.term(&entry.value)).collect::<Result<Vec<_>>>()?;
        // An entry that is absent stands in as a value that cannot win alone.
        let stand_in = match entries.iter().position(|entry| entry.present == self.yes) {
            Some(at) => values[at],
            None => self.extreme_term(!greatest, values.clone()),
        };
        let values = entries
            .iter()
            .zip(values)
            .map(|(entry, value)| self.terms.choose(entry.present, value, stand_in))
            .collect();
        let extreme = self.extreme_term(greatest, values);
        Ok(self.number(extreme))
    }

    pub fn extreme_term(&mut self, greatest: bool, terms: Vec<TermId>) -> TermId {
        if greatest { self.terms.max(terms) } else { self.terms.min(terms) }
    }
}
