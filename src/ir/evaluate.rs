//! The values of terms at a point. Truths are 0 and 1.

use super::arithmetic::finite_or_zero;
use super::{Problem, Sort, Summand, Term, TermId, Terms};
use crate::value::MAX_INT;

/// How far apart the sides of a comparison of float variables may be and still count as equal, by default.
pub(crate) const TOLERANCE: f64 = 1e-6;

/// The error that rounding may leave in a float term: a share of its value, and one of its largest summand. The
/// normal form forgets what stood on which side, so both are the least that any way of writing it would be allowed.
const ROUNDING: f64 = 5e-10;
const CANCELLATION: f64 = 1e-12;

impl Terms {
    /// The value of every term, by id.
    pub fn evaluate(&self, point: &[f64], tolerance: f64) -> Vec<f64> {
        let mut values: Vec<f64> = Vec::with_capacity(self.len());
        for id in self.ids() {
            values.push(self.value_from(id, |operand| values[operand.index()], point, tolerance));
        }
        values
    }

    /// The values of some terms, at a cost that goes by their size and not by the arena's.
    pub fn values_of(&self, roots: &[TermId], point: &[f64], tolerance: f64) -> Vec<f64> {
        let needed = self.reachable(roots);
        let position = |id: TermId| needed.partition_point(|&other| other < id);
        let mut values: Vec<f64> = Vec::with_capacity(needed.len());
        for &id in &needed {
            values.push(self.value_from(id, |operand| values[position(operand)], point, tolerance));
        }
        roots.iter().map(|&root| values[position(root)]).collect()
    }

    /// The value of one term, given those of the terms below it.
    #[inline]
    pub fn value_from(&self, id: TermId, value: impl Fn(TermId) -> f64, point: &[f64], tolerance: f64) -> f64 {
        let holds = |term: &TermId| value(*term) != 0.0;
        match self.get(id) {
            Term::Truth(truth) => truth.into(),
            Term::Const(constant) => constant,
            Term::Var(variable) => point[variable.index()],
            Term::Sum(summands, constant) => sum(summands, constant, self.sort(id), value),
            Term::Product(a, b) => value(a) * value(b),
            Term::Divide(a, b) => finite_or_zero(value(a) / value(b)),
            Term::Quotient(a, b) => (value(a) as i64).checked_div(value(b) as i64).unwrap_or(0) as f64,
            Term::Remainder(a, b) => (value(a) as i64).checked_rem(value(b) as i64).unwrap_or(0) as f64,
            Term::Power(a, b) => finite_or_zero(value(a).powf(value(b)).clamp(f64::MIN, f64::MAX)),
            Term::Abs(a) => value(a).abs(),
            Term::Min(all) => all.iter().map(|&term| value(term)).fold(f64::INFINITY, f64::min),
            Term::Max(all) => all.iter().map(|&term| value(term)).fold(f64::NEG_INFINITY, f64::max),
            Term::Apply(function, a) => function.at(value(a)),
            Term::If(condition, then, otherwise) => value(if holds(&condition) { then } else { otherwise }),
            Term::Element(index, choices) => value(choices[(value(index) as usize).min(choices.len() - 1)]),
            Term::Compare(a, relation, bound) => {
                relation.holds(value(a), bound, self.slack(a, &value, tolerance)).into()
            }
            Term::Not(a) => (!holds(&a)).into(),
            Term::And(all) => all.iter().all(holds).into(),
            Term::Or(all) => all.iter().any(holds).into(),
            Term::Iff(a, b) => (holds(&a) == holds(&b)).into(),
            Term::AllDifferent(all) => {
                let mut taken: Vec<f64> = all.iter().map(|&term| value(term)).collect();
                taken.sort_unstable_by(f64::total_cmp);
                taken.windows(2).all(|pair| pair[0] != pair[1]).into()
            }
        }
    }

    /// How far a term may be from a constant and still count as equal to it.
    #[inline]
    pub fn slack(&self, term: TermId, value: impl Fn(TermId) -> f64, tolerance: f64) -> f64 {
        if self.sort(term) != Sort::Float {
            return 0.0;
        }
        let summands = if let Term::Sum(summands, _) = self.get(term) { summands } else { &[] };
        let largest = summands.iter().map(|part| (part.coefficient * value(part.term)).abs()).fold(0.0, f64::max);
        let rounding = finite_or_zero(ROUNDING * value(term).abs() + CANCELLATION * largest);
        rounding + if self.is_continuous(term) { tolerance } else { 0.0 }
    }
}

#[inline]
fn sum(summands: &[Summand], constant: f64, sort: Sort, value: impl Fn(TermId) -> f64) -> f64 {
    let (total, size) = summands.iter().fold((constant, constant.abs()), |(total, size), summand| {
        let part = summand.coefficient * value(summand.term);
        (total + part, size + part.abs())
    });
    if sort == Sort::Float || size <= MAX_INT as f64 || size > 1e37 {
        return total;
    }
    // A partial sum may have been rounded, although the whole can be small.
    let parts = summands.iter().map(|summand| summand.coefficient as i128 * value(summand.term) as i128);
    (parts.sum::<i128>() + constant as i128) as f64
}

impl Problem {
    /// The positions of the constraints that fail, given the value of every term.
    pub fn failing<'a>(&'a self, values: &'a [f64]) -> impl Iterator<Item = usize> + 'a {
        (0..self.constraints.len()).filter(|&at| values[self.constraints[at].term.index()] == 0.0)
    }

    /// Whether each variable is within its bounds, and whole if it must be.
    pub fn in_domain(&self, point: &[f64], tolerance: f64) -> bool {
        point.len() == self.variables.len()
            && self.variables.iter().zip(point).all(|(variable, &value)| {
                let slack = if variable.sort == Sort::Float { tolerance } else { 0.0 };
                (variable.lower - slack..=variable.upper + slack).contains(&value)
                    && value.is_finite()
                    && (variable.sort == Sort::Float || value.fract() == 0.0)
            })
    }

    /// Whether a point is in the domains and meets every constraint.
    pub fn accepts(&self, point: &[f64], tolerance: f64) -> bool {
        self.in_domain(point, tolerance) && self.failing(&self.terms.evaluate(point, tolerance)).next().is_none()
    }

    /// The value of each criterion of the objective; none if there is no objective.
    pub fn objective_at(&self, point: &[f64]) -> Vec<f64> {
        let criteria = self.objective.as_ref().map_or(&[][..], |objective| &objective.criteria);
        self.terms.values_of(criteria, point, TOLERANCE)
    }
}
