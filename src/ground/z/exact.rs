//! Sums and comparisons of reals, worked out as fractions before they become doubles.
//!
//! The engines take a double for the simple fraction that it is near, or else for its first 14 digits. Adding doubles
//! would lose that: `1000.3 - 1000.1` is not 0.2 to 14 digits.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::halt::Result;
use super::lowerer::Lowerer;
use super::symbol::Symbol;
use crate::ir::{self, Linear, Relation, Sort, Term, TermId};
use crate::judge::eval::Value;
use crate::z::tree::Toolkit;

/// A sum of terms that are not sums.
struct Sum {
    parts: IndexMap<TermId, Value, FxBuildHasher>,
    constant: Value,
}

/// Each operand with its coefficient.
pub(super) type Weighted<'s> = [(Value, &'s Symbol)];

impl Lowerer<'_> {
    /// Whether these are finite numbers with a real among them, in a problem that is to be exact.
    pub fn needs_fractions(&self, operands: &Weighted) -> bool {
        let is_finite = |value: &Value| value.as_real().is_some_and(f64::is_finite);
        let is_real = |(factor, operand): &(Value, &Symbol)| match operand {
            Symbol::Number(term) => self.terms.sort(*term) == Sort::Float || !matches!(factor, Value::Int(_)),
            known => !matches!((factor, known.known()), (Value::Int(_), Some(Value::Int(_)))),
        };
        let is_plain = |(factor, operand): &(Value, &Symbol)| {
            is_finite(factor) && (matches!(operand, Symbol::Number(_)) || operand.known().is_some_and(is_finite))
        };
        self.exact && operands.iter().any(is_real) && operands.iter().all(is_plain)
    }

    /// The number that the engines take a double for.
    pub fn meant(&mut self, value: f64) -> Value {
        let meant = self.meanings.entry(value.to_bits()).or_insert_with(|| match ir::fraction(value) {
            Some((numerator, denominator)) => Value::fraction(numerator, denominator),
            None => Value::spelt(&format!("{value:.13e}")).unwrap_or(Value::real(value)),
        });
        meant.clone()
    }

    pub fn exact_sum(&mut self, operands: &Weighted) -> Result<Symbol> {
        let sum = self.opened(operands)?;
        if sum.parts.is_empty() {
            return Ok(Symbol::Known(sum.constant));
        }
        let linear = self.doubles(&sum)?;
        Ok(Symbol::Number(self.terms.sum(linear)))
    }

    /// A sum against zero.
    pub fn exact_comparison(&mut self, operands: &Weighted, relation: Relation) -> Result<TermId> {
        let mut sum = self.opened(operands)?;
        if sum.parts.is_empty() && sum.constant.is_exact() {
            return Ok(self.constant_truth(relation.holds(
                f64::from(sum.constant.cmp(&Value::Int(0)) as i8),
                0.0,
                0.0,
            )));
        }
        if let Some(scale) = self.common_denominator(&sum) {
            for factor in sum.parts.values_mut() {
                *factor = factor.times(&scale)?;
            }
            // Among integers, any fraction between the same two says the same.
            let constant = sum.constant.times(&scale)?;
            let whole = self.machine.call(Toolkit::Floor, std::slice::from_ref(&constant))?;
            if whole != constant {
                let linear = self.doubles(&Sum { constant: whole, ..sum })?;
                return Ok(match relation {
                    Relation::Equal | Relation::NotEqual => self.constant_truth(relation == Relation::NotEqual),
                    Relation::Less | Relation::AtMost => self.terms.compare_sum(linear, Relation::Less),
                    Relation::Greater | Relation::AtLeast => self.terms.compare_sum(linear, Relation::AtLeast),
                });
            }
            sum.constant = whole;
        }
        let linear = self.doubles(&sum)?;
        Ok(self.terms.compare_sum(linear, relation))
    }

    /// What makes the coefficients of a sum of integers whole, if they stay small enough for every engine.
    fn common_denominator(&self, sum: &Sum) -> Option<Value> {
        let mut scale = 1_i64;
        for (term, factor) in &sum.parts {
            let denominator = factor.denominator().filter(|_| self.terms.sort(*term) != Sort::Float)?;
            scale = (scale / ir::gcd(scale, denominator)).checked_mul(denominator)?;
        }
        let fits = |value: &Value, most| value.as_real().is_some_and(|real| real.abs() * scale as f64 <= most);
        let is_small =
            sum.constant.is_exact() && fits(&sum.constant, 1e15) && sum.parts.values().all(|it| fits(it, 1e9));
        is_small.then_some(Value::Int(scale))
    }

    fn opened(&mut self, operands: &Weighted) -> Result<Sum> {
        let mut sum = Sum { parts: IndexMap::default(), constant: Value::Int(0) };
        for (factor, operand) in operands {
            let (summands, constant) = match operand {
                Symbol::Known(value) => (Vec::new(), value.clone()),
                _ => {
                    let term = self.term(operand)?;
                    match self.terms.get(term) {
                        Term::Sum(summands, constant) => (summands.to_vec(), self.meant(constant)),
                        Term::Const(constant) => (Vec::new(), self.meant(constant)),
                        Term::Truth(truth) => (Vec::new(), Value::Int(truth.into())),
                        _ => (vec![ir::Summand { coefficient: 1.0, term }], Value::Int(0)),
                    }
                }
            };
            sum.constant = sum.constant.plus(&factor.exactly().times(&constant)?)?;
            for ir::Summand { coefficient, term } in summands {
                let more = factor.times(&self.meant(coefficient))?;
                let total = sum.parts.entry(term).or_insert(Value::Int(0));
                *total = total.plus(&more)?;
            }
        }
        sum.parts.retain(|_, factor| *factor != Value::Int(0));
        Ok(sum)
    }

    fn doubles(&mut self, sum: &Sum) -> Result<Linear> {
        let mut linear = Linear::default();
        for (term, factor) in &sum.parts {
            linear.add(self.constant(factor)?, *term);
        }
        linear.add_constant(self.constant(&sum.constant)?);
        Ok(linear)
    }
}
