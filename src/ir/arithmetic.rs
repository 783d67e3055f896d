//! Constructors for the numeric terms that are not sums. Where a constant operand leaves an operation without a
//! value, the result is 0; the caller's guard is false there.

use super::number::{exact, snap};
use super::{Function, Linear, Relation, Sort, Summand, Term, TermId, Terms, is_integer};

/// Whole powers up to this one become products.
const SMALL_POWER: f64 = 8.0;

impl Terms {
    pub fn multiply(&mut self, a: TermId, b: TermId) -> TermId {
        match (self.as_constant(a), self.as_constant(b)) {
            (Some(factor), _) => return self.scale(factor, b),
            (_, Some(factor)) => return self.scale(factor, a),
            _ => {}
        }
        let ((p, x), (q, y)) = (self.factored(a), self.factored(b));
        let (coefficient, a, b) = exact(p * q, p, q).map_or((1.0, a, b), |coefficient| (coefficient, x, y));
        let product = match self.sort(a).max(self.sort(b)) {
            Sort::Bool => self.and([a, b]),
            sort => self.intern(Term::Product(a.min(b), a.max(b)), sort),
        };
        self.scale(coefficient, product)
    }

    /// A term as a coefficient times another that is not constant.
    fn factored(&self, term: TermId) -> (f64, TermId) {
        match self.get(term) {
            Term::Sum(&[Summand { coefficient, term }], 0.0) if self.as_constant(term).is_none() => (coefficient, term),
            _ => (1.0, term),
        }
    }

    /// Real division.
    pub fn divide(&mut self, dividend: TermId, divisor: TermId) -> TermId {
        let Some(divisor) = self.as_constant(divisor) else {
            return self.intern(Term::Divide(dividend, divisor), Sort::Float);
        };
        // Dividing each coefficient keeps `49 * x / 49` whole, which multiplying by a reciprocal would not.
        let whole = self.linear(dividend);
        let mut parts: Linear = whole.summands.iter().map(|part| (part.coefficient / divisor, part.term)).collect();
        parts.add_constant(whole.constant / divisor);
        let finite = parts.constant.is_finite() && parts.summands.iter().all(|part| part.coefficient.is_finite());
        if finite { self.sum(parts) } else { self.constant(0.0) }
    }

    /// Integer division, towards zero.
    pub fn quotient(&mut self, dividend: TermId, divisor: TermId) -> TermId {
        match (self.as_constant(dividend), self.as_constant(divisor)) {
            (_, Some(0.0)) | (Some(0.0), _) => self.constant(0.0),
            (Some(a), Some(b)) => self.constant((a - a % b) / b),
            (_, Some(unit @ (1.0 | -1.0))) => self.scale(unit, dividend),
            _ => self.intern(Term::Quotient(dividend, divisor), Sort::Int),
        }
    }

    /// What [`Terms::quotient`] leaves.
    pub fn remainder(&mut self, dividend: TermId, divisor: TermId) -> TermId {
        match (self.as_constant(dividend), self.as_constant(divisor)) {
            (_, Some(0.0 | 1.0 | -1.0)) | (Some(0.0), _) => self.constant(0.0),
            (Some(a), Some(b)) => self.constant(a % b),
            _ => self.intern(Term::Remainder(dividend, divisor), Sort::Int),
        }
    }

    /// Integer division, rounding down.
    pub fn floor_quotient(&mut self, dividend: TermId, divisor: TermId) -> TermId {
        let (quotient, remainder) = (self.quotient(dividend, divisor), self.remainder(dividend, divisor));
        let positive = self.compare_with(divisor, Relation::Greater, 0.0);
        let below = self.compare_with(remainder, Relation::Less, 0.0);
        let above = self.compare_with(remainder, Relation::Greater, 0.0);
        let rounded_up = self.choose(positive, below, above);
        self.subtract(quotient, rounded_up)
    }

    pub fn power(&mut self, base: TermId, exponent: TermId) -> TermId {
        let natural = self.as_constant(exponent).filter(|&times| is_integer(times) && times >= 0.0);
        match (self.as_constant(base).zip(self.as_constant(exponent)), natural) {
            (Some((base, exponent)), _) => self.constant(finite_or_zero(base.powf(exponent))),
            (_, Some(times)) if times <= SMALL_POWER => {
                let one = self.constant(1.0);
                (0..times as u32).fold(one, |product, _| self.multiply(product, base))
            }
            (_, Some(_)) => self.intern(Term::Power(base, exponent), self.sort(base).max(Sort::Int)),
            (_, None) => self.intern(Term::Power(base, exponent), Sort::Float),
        }
    }

    pub fn abs(&mut self, term: TermId) -> TermId {
        let linear = [(1.0, term)].into_iter().collect();
        self.abs_sum(linear)
    }

    /// The size of a sum. `x - y` and `y - x` give the same term.
    pub fn abs_sum(&mut self, mut linear: Linear) -> TermId {
        self.normalise(&mut linear);
        if linear.summands.first().map_or(linear.constant, |first| first.coefficient) < 0.0 {
            linear.negate();
        }
        let term = self.normal_sum(&linear);
        let (coefficient, inner) = self.factored(term);
        if self.sort(inner) == Sort::Bool || matches!(self.get(inner), Term::Const(_) | Term::Abs(_)) {
            return term;
        }
        let size = self.intern(Term::Abs(inner), self.sort(inner));
        if coefficient == 1.0 { size } else { self.scale(coefficient, size) }
    }

    /// The least of one term or more.
    pub fn min(&mut self, terms: impl IntoIterator<Item = TermId>) -> TermId {
        self.extreme(false, terms)
    }

    /// The greatest of one term or more.
    pub fn max(&mut self, terms: impl IntoIterator<Item = TermId>) -> TermId {
        self.extreme(true, terms)
    }

    fn extreme(&mut self, greatest: bool, terms: impl IntoIterator<Item = TermId>) -> TermId {
        let mut flat = Vec::new();
        for term in terms {
            match (self.get(term), greatest) {
                (Term::Max(inner), true) | (Term::Min(inner), false) => flat.extend_from_slice(inner),
                _ => flat.push(term),
            }
        }
        let constants = flat.iter().filter_map(|&term| self.as_constant(term));
        let constant = constants.reduce(if greatest { f64::max } else { f64::min });
        flat.retain(|&term| self.as_constant(term).is_none());
        flat.extend(constant.map(|value| self.constant(value)));
        flat.sort_unstable();
        flat.dedup();
        match flat[..] {
            [] => self.constant(0.0),
            [only] => only,
            _ => self.intern(if greatest { Term::Max(&flat) } else { Term::Min(&flat) }, self.number_sort(&flat)),
        }
    }

    fn number_sort(&self, terms: &[TermId]) -> Sort {
        terms.iter().fold(Sort::Int, |sort, &term| sort.max(self.sort(term)))
    }

    /// The choice at an index, counted from 0. A choice among truths is a number.
    pub fn element(&mut self, index: TermId, choices: &[TermId]) -> TermId {
        match (self.as_constant(index), choices) {
            (Some(at), _) if at >= 0.0 && at < choices.len() as f64 => choices[at as usize],
            (Some(_), _) | (_, []) => self.constant(0.0),
            (_, [first, rest @ ..]) if rest.iter().all(|choice| choice == first) => *first,
            _ => self.intern(Term::Element(index, choices), self.number_sort(choices)),
        }
    }

    pub fn apply(&mut self, function: Function, term: TermId) -> TermId {
        match (self.as_constant(term), function) {
            (Some(value), _) => self.constant(function.at(value)),
            (_, Function::Floor) if self.sort(term) != Sort::Float => term,
            (_, Function::Floor) => {
                self.exact_floor(term).unwrap_or_else(|| self.intern(Term::Apply(function, term), Sort::Int))
            }
            (_, Function::Sign) if self.is_continuous(term) => self.intern(Term::Apply(function, term), Sort::Int),
            (_, Function::Sign) => {
                let sides = [(1.0, Relation::Greater), (-1.0, Relation::Less)];
                let signs = sides.map(|(sign, relation)| (sign, self.compare_with(term, relation, 0.0)));
                self.sum(Linear::from_iter(signs))
            }
            (_, Function::Sqrt | Function::Exp | Function::Ln) => self.intern(Term::Apply(function, term), Sort::Float),
        }
    }

    /// That a term has a relation to zero, with no tolerance: -1e-9 has no root, and is cut off to 0.
    pub fn has_sign(&mut self, term: TermId, relation: Relation) -> TermId {
        let sign = if self.is_continuous(term) { self.apply(Function::Sign, term) } else { term };
        self.compare_with(sign, relation, 0.0)
    }

    /// The floor of a ratio of integers, without floats.
    fn exact_floor(&mut self, term: TermId) -> Option<TermId> {
        if let Term::Divide(a, b) = self.get(term) {
            return (self.number_sort(&[a, b]) == Sort::Int).then(|| self.floor_quotient(a, b));
        }
        let mut linear = self.linear(term);
        if linear.summands.iter().any(|summand| self.sort(summand.term) == Sort::Float) {
            return None;
        }
        let scale = linear.clear_fractions()?;
        // The rest is whole, so the constant's fraction cannot carry it past a multiple of the scale.
        linear.constant = Some(snap(linear.constant * scale).floor()).filter(|&whole| is_integer(whole))?;
        let (dividend, divisor) = (self.normal_sum(&linear), self.constant(scale));
        Some(self.floor_quotient(dividend, divisor))
    }
}

impl Function {
    /// The value at an argument, or 0 where there is none.
    pub fn at(self, value: f64) -> f64 {
        finite_or_zero(match self {
            Function::Floor => snap(value).floor(),
            Function::Sign => f64::from(i8::from(value > 0.0) - i8::from(value < 0.0)),
            Function::Sqrt => value.sqrt(),
            Function::Exp => value.exp().min(f64::MAX),
            Function::Ln => value.ln(),
        })
    }
}

pub(super) fn finite_or_zero(value: f64) -> f64 {
    if value.is_finite() { value } else { 0.0 }
}
