//! Interval arithmetic: bounds on every term, from the bounds of the variables.

use super::{Function, Relation, Sort, Summand, TOLERANCE, Term, TermId, Terms, Variable};
use crate::value::MAX_INT;

/// Encloses the values that a term takes wherever it is defined. Ends may be infinite; truths are 0 and 1.
/// Those of a float term are good up to rounding.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bounds {
    pub lower: f64,
    pub upper: f64,
}

impl Bounds {
    pub const ALL: Bounds = Bounds { lower: f64::NEG_INFINITY, upper: f64::INFINITY };
    const EITHER: Bounds = Bounds { lower: 0.0, upper: 1.0 };

    pub fn new(lower: f64, upper: f64) -> Bounds {
        Bounds { lower, upper }
    }

    pub fn point(value: f64) -> Bounds {
        Bounds::new(value, value)
    }

    /// The one value, if there is only one.
    pub fn fixed(self) -> Option<f64> {
        (self.lower == self.upper).then_some(self.lower)
    }

    pub fn is_finite(self) -> bool {
        self.lower.is_finite() && self.upper.is_finite()
    }

    pub fn contains(self, value: f64) -> bool {
        (self.lower..=self.upper).contains(&value)
    }

    pub fn nearest_to_zero(self) -> f64 {
        self.lower.max(self.upper.min(0.0))
    }

    /// The greatest absolute value.
    pub fn magnitude(self) -> f64 {
        self.lower.abs().max(self.upper.abs())
    }

    pub fn hull(self, other: Bounds) -> Bounds {
        Bounds::new(self.lower.min(other.lower), self.upper.max(other.upper))
    }

    pub fn times(self, other: Bounds) -> Bounds {
        self.corners(other, |a, b| if a == 0.0 || b == 0.0 { 0.0 } else { a * b }).widened()
    }

    fn corners(self, other: Bounds, operation: impl Fn(f64, f64) -> f64) -> Bounds {
        let corner = |a, b| Some(operation(a, b)).filter(|value| !value.is_nan()).map_or(Bounds::ALL, Bounds::point);
        let along = |a| corner(a, other.lower).hull(corner(a, other.upper));
        along(self.lower).hull(along(self.upper))
    }

    /// Steps outwards from an end that is too large to have been computed exactly.
    fn widened(self) -> Bounds {
        let inexact = |end: f64| end.abs() > MAX_INT as f64;
        Bounds::new(
            if inexact(self.lower) { self.lower.next_down() } else { self.lower },
            if inexact(self.upper) { self.upper.next_up() } else { self.upper },
        )
    }

    fn abs(self) -> Bounds {
        Bounds::new(self.lower.max(-self.upper).max(0.0), self.magnitude())
    }

    /// For a function that does not decrease.
    fn map(self, function: impl Fn(f64) -> f64) -> Bounds {
        Bounds::new(function(self.lower), function(self.upper))
    }

    fn negation(self) -> Bounds {
        Bounds::new(1.0 - self.upper, 1.0 - self.lower)
    }
}

impl Terms {
    /// The bounds of every term, by id.
    pub fn bounds(&self, variables: &[Variable]) -> Vec<Bounds> {
        let mut bounds = Vec::with_capacity(self.len());
        self.extend_bounds(variables, &mut bounds);
        bounds
    }

    /// Adds the bounds of the terms that are newer than `bounds`.
    pub fn extend_bounds(&self, variables: &[Variable], bounds: &mut Vec<Bounds>) {
        for id in (bounds.len() as u32..self.len() as u32).map(TermId) {
            bounds.push(self.bounds_from(id, |operand| bounds[operand.index()], variables));
        }
    }

    /// The bounds of one term, given those of its operands.
    pub fn bounds_from(&self, id: TermId, of: impl Fn(TermId) -> Bounds, variables: &[Variable]) -> Bounds {
        let fold = |all: &[TermId], pick: fn(f64, f64) -> f64| {
            let both = |a: Bounds, b: Bounds| Bounds::new(pick(a.lower, b.lower), pick(a.upper, b.upper));
            all.iter().map(|&term| of(term)).reduce(both).unwrap_or(Bounds::ALL)
        };
        match self.get(id) {
            Term::Truth(value) => Bounds::point(value.into()),
            Term::Const(value) => Bounds::point(value),
            Term::Var(variable) => {
                variables.get(variable.index()).map_or(Bounds::ALL, |known| Bounds::new(known.lower, known.upper))
            }
            Term::Sum(summands, constant) => sum(summands, constant, of),
            Term::Product(a, b) if a == b => of(a).abs().times(of(a).abs()),
            Term::Product(a, b) => of(a).times(of(b)),
            Term::Divide(a, b) => ratio(of(a), of(b), self.sort(b)),
            Term::Quotient(a, b) => ratio(of(a), of(b), Sort::Int).map(f64::trunc),
            Term::Remainder(a, b) => {
                let most = (of(b).magnitude() - 1.0).max(0.0);
                Bounds::new(of(a).lower.clamp(-most, 0.0), of(a).upper.clamp(0.0, most))
            }
            Term::Power(a, b) => power(of(a), of(b)),
            Term::Abs(a) => of(a).abs(),
            Term::Min(all) | Term::And(all) => fold(all, f64::min),
            Term::Max(all) | Term::Or(all) => fold(all, f64::max),
            Term::Apply(function, a) => apply(function, of(a)),
            Term::If(condition, then, otherwise) => match of(condition).fixed() {
                Some(holds) => of(if holds != 0.0 { then } else { otherwise }),
                None => of(then).hull(of(otherwise)),
            },
            Term::Element(index, choices) => {
                let at = |end: f64| (end as usize).min(choices.len() - 1);
                let open = choices.get(at(of(index).lower)..=at(of(index).upper)).unwrap_or_default();
                open.iter().map(|&choice| of(choice)).reduce(Bounds::hull).unwrap_or_else(|| of(choices[0]))
            }
            Term::Compare(a, relation, bound) => self.comparison_bounds(a, of(a), relation, bound),
            Term::Not(a) => of(a).negation(),
            Term::Iff(a, b) => {
                of(a).fixed().zip(of(b).fixed()).map_or(Bounds::EITHER, |(a, b)| Bounds::point((a == b).into()))
            }
            Term::AllDifferent(_) => Bounds::EITHER,
            Term::Whole(whole, _) => whole.global().bounds(self),
        }
    }

    /// A comparison is settled only if it is so both with the tolerance and without, as a problem may be exact.
    fn comparison_bounds(&self, term: TermId, values: Bounds, relation: Relation, bound: f64) -> Bounds {
        let within = |slack: f64| {
            let [low, high] = [values.lower, values.upper].map(|end| relation.holds(end, bound, slack));
            let straddled = matches!(relation, Relation::Equal | Relation::NotEqual)
                && values.contains(bound)
                && relation.holds(bound, bound, slack) != low;
            if low == high && !straddled { Bounds::point(low.into()) } else { Bounds::EITHER }
        };
        let tolerant = within(self.slack(term, |other| if other == term { bound } else { 0.0 }, TOLERANCE));
        if self.is_continuous(term) { tolerant.hull(within(0.0)) } else { tolerant }
    }
}

fn sum(summands: &[Summand], constant: f64, of: impl Fn(TermId) -> Bounds) -> Bounds {
    summands.iter().fold(Bounds::point(constant), |total, summand| {
        let part = Bounds::point(summand.coefficient).times(of(summand.term));
        Bounds::new(total.lower + part.lower, total.upper + part.upper).widened()
    })
}

fn ratio(dividend: Bounds, divisor: Bounds, sort: Sort) -> Bounds {
    let least = if sort == Sort::Float { f64::MIN_POSITIVE } else { 1.0 };
    let sides =
        [Bounds::new(divisor.lower, divisor.upper.min(-least)), Bounds::new(divisor.lower.max(least), divisor.upper)];
    let over = |side: Bounds| dividend.corners(side, |a, b| if b.is_infinite() { 0.0 } else { a / b });
    let unbounded = if dividend.is_finite() { Bounds::point(0.0) } else { Bounds::ALL };
    let sides = sides.into_iter().filter(|side| side.lower <= side.upper);
    sides.map(over).reduce(Bounds::hull).unwrap_or(unbounded).widened()
}

fn power(base: Bounds, exponent: Bounds) -> Bounds {
    let sizes = base.abs().corners(exponent, f64::powf).widened();
    let even = exponent.fixed().is_some_and(|exponent| exponent % 2.0 == 0.0);
    if base.lower >= 0.0 || even { sizes } else { Bounds::new(-sizes.upper, sizes.upper) }
}

fn apply(function: Function, argument: Bounds) -> Bounds {
    argument
        .map(|end| match function {
            Function::Floor if end.is_finite() => function.at(end),
            Function::Floor => end,
            Function::Sign => function.at(end),
            Function::Sqrt => end.max(0.0).sqrt(),
            Function::Exp => end.exp(),
            Function::Ln => end.max(f64::MIN_POSITIVE).ln(),
        })
        .widened()
}
