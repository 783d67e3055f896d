//! Sums: gathered in any order, then flattened, sorted and merged once.

use smallvec::SmallVec;

use super::big_m::VAST;
use super::number::{add, exact, fraction, gcd};
use super::{Sort, Summand, Term, TermId, Terms, is_integer};

/// A sum in the making. [`Terms::sum`] or [`Terms::compare_sum`] makes a term of it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Linear {
    pub(super) summands: SmallVec<[Summand; 4]>,
    pub(super) constant: f64,
    /// The constants that were added, in two totals: those below [`VAST`], and the others.
    pub(super) by_size: [f64; 2],
    /// Products of two constants that `constant` could not take without rounding an integer.
    spilled: Vec<(f64, f64)>,
}

impl Linear {
    /// Adds a finite coefficient times a term.
    #[inline]
    pub fn add(&mut self, coefficient: f64, term: TermId) {
        if coefficient != 0.0 {
            self.summands.push(Summand { coefficient, term });
        }
    }

    /// Adds a constant. Only a sum that is to be compared may have an infinite one.
    #[inline]
    pub fn add_constant(&mut self, value: f64) {
        self.add_product(1.0, value);
    }

    /// Adds the product of two constants.
    #[inline]
    pub fn add_product(&mut self, a: f64, b: f64) {
        self.by_size[usize::from((a * b).abs() >= VAST)] += a * b;
        if !b.is_finite() || !self.constant.is_finite() {
            self.constant += a * b;
        } else if let Some(sum) = exact(a * b, a, b).and_then(|product| add(self.constant, product)) {
            self.constant = sum;
        } else {
            self.spilled.push((a, b));
        }
    }

    /// How many summands were added.
    pub fn len(&self) -> usize {
        self.summands.len()
    }

    /// The constants that were added, in all.
    pub fn constant(&self) -> f64 {
        self.constant
    }

    pub(super) fn negate(&mut self) {
        self.summands.iter_mut().for_each(|summand| summand.coefficient = -summand.coefficient);
        self.constant = -self.constant;
    }

    /// Multiplies the coefficients by the least number that makes them whole, if they are simple fractions, and
    /// gives that number. The constant is left alone.
    pub(super) fn clear_fractions(&mut self) -> Option<f64> {
        if self.summands.iter().all(|summand| is_integer(summand.coefficient)) {
            return Some(1.0);
        }
        let scale = self.summands.iter().try_fold(1, |scale, summand| {
            let (_, denominator) = fraction(summand.coefficient)?;
            Some(scale / gcd(scale, denominator) * denominator).filter(|&scale| scale <= 1_000_000)
        })? as f64;
        // Larger coefficients would trouble the engines that compute in floats more than the fractions do.
        if self.summands.iter().any(|summand| (summand.coefficient * scale).abs() > 1e9) {
            return None;
        }
        self.summands.iter_mut().for_each(|summand| summand.coefficient = (summand.coefficient * scale).round());
        Some(scale)
    }
}

impl FromIterator<(f64, TermId)> for Linear {
    fn from_iter<I: IntoIterator<Item = (f64, TermId)>>(summands: I) -> Linear {
        let mut linear = Linear::default();
        summands.into_iter().for_each(|(coefficient, term)| linear.add(coefficient, term));
        linear
    }
}

impl Terms {
    pub fn sum(&mut self, mut linear: Linear) -> TermId {
        self.normalise(&mut linear);
        self.normal_sum(&linear)
    }

    /// The sum of terms, each taken once.
    pub fn total(&mut self, terms: impl IntoIterator<Item = TermId>) -> TermId {
        self.sum(terms.into_iter().map(|term| (1.0, term)).collect())
    }

    pub fn add(&mut self, a: TermId, b: TermId) -> TermId {
        self.total([a, b])
    }

    pub fn subtract(&mut self, a: TermId, b: TermId) -> TermId {
        self.sum([(1.0, a), (-1.0, b)].into_iter().collect())
    }

    /// `coefficient * term`.
    pub fn scale(&mut self, coefficient: f64, term: TermId) -> TermId {
        self.sum([(coefficient, term)].into_iter().collect())
    }

    /// `term + constant`.
    pub fn offset(&mut self, term: TermId, constant: f64) -> TermId {
        let mut linear: Linear = [(1.0, term)].into_iter().collect();
        linear.add_constant(constant);
        self.sum(linear)
    }

    /// A term as a sum in normal form.
    pub(super) fn linear(&mut self, term: TermId) -> Linear {
        let mut linear = [(1.0, term)].into_iter().collect();
        self.normalise(&mut linear);
        linear
    }

    /// The term for a sum that is in normal form.
    pub(super) fn normal_sum(&mut self, linear: &Linear) -> TermId {
        match linear.summands[..] {
            [] => self.constant(linear.constant),
            [Summand { coefficient: 1.0, term }] if linear.constant == 0.0 => term,
            ref summands => {
                let whole =
                    |summand: &Summand| is_integer(summand.coefficient) && self.sort(summand.term) != Sort::Float;
                let sort =
                    if is_integer(linear.constant) && summands.iter().all(whole) { Sort::Int } else { Sort::Float };
                self.intern(Term::Sum(summands, linear.constant), sort)
            }
        }
    }

    /// Opens inner sums, folds constants, sorts the summands and merges equal ones.
    pub(super) fn normalise(&mut self, linear: &mut Linear) {
        let compound =
            |summand: &Summand| matches!(self.get(summand.term), Term::Sum(..) | Term::Const(_) | Term::Truth(_));
        if linear.summands.iter().any(compound) {
            for summand in std::mem::take(&mut linear.summands) {
                self.open(summand, linear);
            }
        }
        for (coefficient, value) in std::mem::take(&mut linear.spilled) {
            match exact(coefficient * value, coefficient, value).and_then(|product| add(linear.constant, product)) {
                Some(sum) => linear.constant = sum,
                None => linear.add(coefficient, self.constant(value)),
            }
        }
        if linear.summands.is_sorted_by(|a, b| a.term < b.term) {
            return;
        }
        linear.summands.sort_by_key(|summand| summand.term);
        linear.summands.dedup_by(|next, kept| {
            let merged = if next.term == kept.term { add(kept.coefficient, next.coefficient) } else { None };
            merged.inspect(|&sum| kept.coefficient = sum).is_some()
        });
        linear.summands.retain(|summand| summand.coefficient != 0.0);
    }

    fn open(&self, Summand { coefficient, term }: Summand, into: &mut Linear) {
        let fits = |inner: &Summand| exact(coefficient * inner.coefficient, coefficient, inner.coefficient).is_some();
        match self.get(term) {
            Term::Truth(value) => into.add_product(coefficient, value.into()),
            Term::Const(value) => into.add_product(coefficient, value),
            Term::Sum(summands, constant) if summands.iter().all(fits) => {
                summands.iter().for_each(|inner| into.add(coefficient * inner.coefficient, inner.term));
                into.add_product(coefficient, constant);
            }
            _ => into.add(coefficient, term),
        }
    }
}
