//! Comparisons in normal form: one term against one constant, as tight as integers allow.

use super::number::{gcd, snap};
use super::{Linear, Relation, Sort, Summand, Term, TermId, Terms, is_integer};

impl Terms {
    pub fn compare(&mut self, left: TermId, relation: Relation, right: TermId) -> TermId {
        self.compare_sum([(1.0, left), (-1.0, right)].into_iter().collect(), relation)
    }

    /// A term against a constant, which may be infinite.
    pub fn compare_with(&mut self, term: TermId, relation: Relation, constant: f64) -> TermId {
        let mut linear: Linear = [(1.0, term)].into_iter().collect();
        linear.add_constant(-constant);
        self.compare_sum(linear, relation)
    }

    /// `lower <= term <= upper`; either end may be infinite.
    pub fn within(&mut self, term: TermId, lower: f64, upper: f64) -> TermId {
        if lower == upper {
            return self.compare_with(term, Relation::Equal, lower);
        }
        let ends =
            [self.compare_with(term, Relation::AtLeast, lower), self.compare_with(term, Relation::AtMost, upper)];
        self.and(ends)
    }

    /// A sum against zero.
    pub fn compare_sum(&mut self, mut linear: Linear, mut relation: Relation) -> TermId {
        self.normalise(&mut linear);
        if linear.summands.is_empty() || !linear.constant.is_finite() {
            return self.truth(relation.holds(linear.constant, 0.0, 0.0));
        }
        if linear.summands[0].coefficient < 0.0 {
            linear.negate();
            relation = relation.mirrored();
        }
        let bound = -std::mem::take(&mut linear.constant);
        let integral = linear.summands.iter().all(|summand| self.sort(summand.term) != Sort::Float);
        match integral.then(|| linear.clear_fractions()).flatten() {
            Some(scale) => self.compare_integers(linear, relation, bound * scale),
            None => {
                let term = self.normal_sum(&linear);
                self.intern(Term::Compare(term, relation, bound), Sort::Bool)
            }
        }
    }

    /// `linear` has whole coefficients on integer terms, and no constant.
    fn compare_integers(&mut self, mut linear: Linear, relation: Relation, bound: f64) -> TermId {
        let bound = if is_integer(bound) { bound } else { snap(bound.clamp(-1e300, 1e300)) };
        let (relation, mut bound) = match relation {
            Relation::Equal | Relation::NotEqual if bound.fract() != 0.0 => {
                return self.truth(relation == Relation::NotEqual);
            }
            Relation::Equal | Relation::NotEqual => (relation, bound),
            Relation::AtMost | Relation::AtLeast if is_integer(bound) => (relation, bound),
            Relation::AtMost => (relation, bound.floor()),
            Relation::AtLeast => (relation, bound.ceil()),
            Relation::Less => (Relation::AtMost, before(bound.ceil())),
            Relation::Greater => (Relation::AtLeast, -before(-bound.floor())),
        };
        let common =
            |divisor, summand: &Summand| if divisor == 1 { 1 } else { gcd(summand.coefficient as i64, divisor) };
        let divisor = linear.summands.iter().fold(0, common);
        if divisor > 1 && is_integer(bound) {
            let (quotient, inexact) = ((bound as i64).div_euclid(divisor), bound as i64 % divisor != 0);
            if inexact && matches!(relation, Relation::Equal | Relation::NotEqual) {
                return self.truth(relation == Relation::NotEqual);
            }
            bound = (quotient + i64::from(inexact && relation == Relation::AtLeast)) as f64;
            linear.summands.iter_mut().for_each(|summand| summand.coefficient /= divisor as f64);
        }
        if let Some(logic) = self.compare_truths(&linear.summands, relation, bound) {
            return logic;
        }
        let term = self.normal_sum(&linear);
        match (self.get(term), relation) {
            (Term::Abs(_), _) if bound < 0.0 => self.truth(relation.holds(0.0, bound, 0.0)),
            (Term::Abs(_), Relation::AtLeast) if bound == 0.0 => self.truth(true),
            (Term::Abs(inner), Relation::NotEqual) if bound == 0.0 => self.compare_with(inner, relation, 0.0),
            (Term::Abs(inner), _) if bound == 0.0 => self.compare_with(inner, Relation::Equal, 0.0),
            _ => self.intern(Term::Compare(term, relation, bound), Sort::Bool),
        }
    }

    /// A comparison of one or two truths, as logic.
    fn compare_truths(&mut self, summands: &[Summand], relation: Relation, bound: f64) -> Option<TermId> {
        if summands.len() > 2 || summands.iter().any(|summand| self.sort(summand.term) != Sort::Bool) {
            return None;
        }
        let first = summands.first()?;
        let second = summands.get(1).map_or(0.0, |second| second.coefficient);
        let other = summands.last()?.term;
        let mut given =
            |value: f64| match [0.0, second].map(|rest| relation.holds(first.coefficient * value + rest, bound, 0.0)) {
                [false, true] => other,
                [true, false] => self.not(other),
                [always, _] => self.truth(always),
            };
        let (then, otherwise) = (given(1.0), given(0.0));
        Some(self.choose(first.term, then, otherwise))
    }

    /// The opposite of a comparison in normal form.
    pub(super) fn opposite(&mut self, term: TermId, relation: Relation, bound: f64) -> TermId {
        let (relation, bound) = match (self.sort(term), relation) {
            (Sort::Int, Relation::AtMost) => (Relation::AtLeast, -before(-bound)),
            (Sort::Int, Relation::AtLeast) => (Relation::AtMost, before(bound)),
            _ => (relation.negated(), bound),
        };
        self.intern(Term::Compare(term, relation, bound), Sort::Bool)
    }
}

/// The whole number before this one, or past 2^53 the nearest that an `f64` can hold.
fn before(whole: f64) -> f64 {
    (whole - 1.0).min(whole.next_down())
}
