//! The values of terms at a point. Truths are 0 and 1.

use super::arithmetic::finite_or_zero;
use super::whole::Orders;
use super::{Problem, Sort, Summand, Term, TermId, Terms};
use crate::value::MAX_INT;

/// How far apart the sides of a comparison of float variables may be and still count as equal, by default.
pub(crate) const TOLERANCE: f64 = 1e-6;

/// The error that rounding may leave in a float term: a share of its value, and one of its largest summand. The
/// normal form forgets what stood on which side, so both are the least that any way of writing it would be allowed.
const ROUNDING: f64 = 5e-10;
const CANCELLATION: f64 = 1e-12;
/// Without float variables, the evaluator caps the first of those.
pub(super) const MOST_ROUNDING: f64 = 1e-4;

/// How much a point's standing as a solution depends on the arithmetic, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fit {
    /// It is one in exact arithmetic.
    Exact,
    /// It leans on rounding, or on less than half the tolerance.
    Close,
    /// It is so near an edge, or so large, that other arithmetic may find otherwise.
    Doubtful,
}

impl Terms {
    /// The value of every term, by id.
    pub fn evaluate(&self, point: &[f64], tolerance: f64) -> Vec<f64> {
        let mut values: Vec<f64> = Vec::with_capacity(self.len());
        let mut orders = Orders::default();
        for id in self.ids() {
            values.push(self.value_among(id, |operand| values[operand.index()], point, tolerance, &mut orders));
        }
        values
    }

    /// The values of some terms, at a cost that goes by their size and not by the arena's.
    pub fn values_of(&self, roots: &[TermId], point: &[f64], tolerance: f64) -> Vec<f64> {
        let needed = self.reachable(roots);
        let position = |id: TermId| needed.partition_point(|&other| other < id);
        let mut values: Vec<f64> = Vec::with_capacity(needed.len());
        let mut orders = Orders::default();
        for &id in &needed {
            values.push(self.value_among(id, |operand| values[position(operand)], point, tolerance, &mut orders));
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
            Term::Whole(whole, _) => self.whole_value(whole, &value, &mut Orders::default()),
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
        let (share, cancelled) = (ROUNDING * value(term).abs(), CANCELLATION * largest);
        match self.is_continuous(term) {
            true => finite_or_zero(share + cancelled) + tolerance,
            false => finite_or_zero(share.min(MOST_ROUNDING / 2.0) + cancelled),
        }
    }

    /// How surely the comparison of a float term with a constant has the truth that [`Terms::evaluate`] gives it.
    fn fit(&self, term: TermId, bound: f64, values: &[f64], tolerance: f64) -> Fit {
        let summands = if let Term::Sum(summands, _) = self.get(term) { summands } else { &[] };
        let parts = summands.iter().map(|part| (part.coefficient * values[part.term.index()]).abs());
        let (least, total) = parts
            .filter(|&part| part > 0.0)
            .fold((f64::INFINITY, bound.abs()), |(least, total), part| (part.min(least), total + part));
        let distance = (values[term.index()] - bound).abs();
        let tolerance = if self.is_continuous(term) { tolerance } else { 0.0 };
        if distance > 2.0 * tolerance + 8.0 * ROUNDING * total || (distance == 0.0 && least > CANCELLATION * total) {
            Fit::Exact
        } else if distance <= tolerance / 2.0 + CANCELLATION * total / 8.0 {
            Fit::Close
        } else {
            Fit::Doubtful
        }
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
    /// The tolerance of its comparisons of float variables.
    pub fn tolerance(&self) -> f64 {
        if self.exact { 0.0 } else { TOLERANCE }
    }

    /// The fit of a solution, given the value of every term there.
    pub fn fit(&self, point: &[f64], values: &[f64]) -> Fit {
        let (terms, tolerance) = (&self.terms, self.tolerance());
        let of_terms = terms.ids().map(|id| match terms.get(id) {
            Term::Compare(term, _, bound) if terms.sort(term) == Sort::Float => {
                terms.fit(term, bound, values, tolerance)
            }
            _ if terms.sort(id) == Sort::Int && values[id.index()].abs() > MAX_INT as f64 => Fit::Doubtful,
            _ => Fit::Exact,
        });
        let of_domains = self.variables.iter().zip(point).map(|(it, value)| (it.lower - value).max(value - it.upper));
        let of_domains = of_domains.filter(|&outside| outside > 0.0);
        let of_domains = of_domains.map(|outside| if outside <= tolerance / 2.0 { Fit::Close } else { Fit::Doubtful });
        of_terms.chain(of_domains).max().unwrap_or(Fit::Exact)
    }

    /// Whether it has a float variable, or compares a term that may be rounded.
    pub fn has_tolerance(&self) -> bool {
        let is_float =
            |id| matches!(self.terms.get(id), Term::Compare(term, ..) if self.terms.sort(term) == Sort::Float);
        !self.exact && (self.variables.iter().any(|it| it.sort == Sort::Float) || self.terms.ids().any(is_float))
    }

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
        self.terms.values_of(criteria, point, self.tolerance())
    }
}
