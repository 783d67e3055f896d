//! Where a comparison of floats ends. The evaluator takes sides for equal if they are within the tolerance and a
//! billionth of their terms, so a strict comparison must clear that, and no more. Signs and roundings have no tolerance.

use rustc_hash::FxHashSet;

use super::formula::FUZZ;
use super::numbers::Side;
use super::{Affine, Col, Flattener, Lit, Style, is_rounded};
use crate::ir::evaluate::MOST_ROUNDING;
use crate::ir::{Bounds, Problem, Sort, TOLERANCE, Term, TermId};
use crate::source::Diagnostic;

/// Just above the evaluator's tolerance, and the share of their terms by which it lets two sides differ.
const MARGIN: f64 = 1.00001 * TOLERANCE;
const ROUNDING: f64 = 1.01e-9;
/// Just above the share by which it takes the argument of a rounding to be on a step.
const STEP: f64 = 4e-12;

/// How comparisons of float variables are read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Reading {
    /// By how much a strict or negated one must hold. Signs and roundings keep what this has beyond the tolerance.
    pub margin: f64,
    /// By how much any other may fail.
    pub slack: f64,
    /// Whether a margin grows with the values that are compared, as the evaluator's does. That costs the rows their
    /// simple numbers, so it is for when a plainer reading has led to a point that the evaluator rejects.
    pub proportional: bool,
}

impl Reading {
    /// As the model is written.
    pub const PLAIN: Reading = Reading { margin: MARGIN, slack: 0.0, proportional: false };
    /// Leaves in every point that meets each constraint within the tolerance.
    pub const WIDEST: Reading = Reading { margin: TOLERANCE, slack: TOLERANCE, proportional: false };

    pub const fn with_margin(self, margin: f64) -> Reading {
        Reading { margin, ..self }
    }

    pub const fn with_slack(self, slack: f64) -> Reading {
        Reading { slack, ..self }
    }

    /// The domain of a float variable. A value outside it looks odd, so only the last of the slack goes there.
    pub fn domain(self, Bounds { lower, upper }: Bounds) -> Bounds {
        let slack = if self.slack > 0.9 * TOLERANCE { self.slack } else { 0.0 };
        Bounds::new(lower - slack, upper + slack)
    }

    /// The part of the margin that the evaluator does not ask for.
    fn spare(self) -> f64 {
        (self.margin - MARGIN).max(0.0)
    }
}

/// The terms that a constraint keeps from being zero, whatever else holds.
pub(super) fn nonzero(problem: &Problem) -> FxHashSet<TermId> {
    let terms = &problem.terms;
    let guarded = |&part: &TermId| {
        let Term::Compare(term, relation, bound) = terms.get(part) else { return None };
        (bound == 0.0 && !relation.holds(0.0, 0.0, 0.0)).then_some(term)
    };
    problem.constraints.iter().flat_map(|constraint| terms.conjuncts(&constraint.term)).filter_map(guarded).collect()
}

impl Flattener<'_> {
    /// The sizes of a term's coefficients.
    fn coefficients(&self, term: TermId) -> impl Iterator<Item = f64> {
        let parts = if let Term::Sum(parts, _) = self.terms.get(term) { parts } else { &[] };
        parts.iter().map(|part| part.coefficient.abs()).chain(parts.is_empty().then_some(1.0))
    }

    /// The least that the evaluator puts down to rounding, where a term has fractions and no float variable.
    fn rounding(&self, term: TermId, bound: f64) -> f64 {
        let size = bound.abs().max(self.coefficients(term).fold(f64::INFINITY, f64::min));
        if self.problem.exact { 2.0 * FUZZ * size } else { (ROUNDING * size).min(MOST_ROUNDING).max(2.0 * FUZZ * size) }
    }

    /// How far a term may pass a bound.
    pub(super) fn slack(&self, term: TermId, bound: f64) -> f64 {
        if self.terms.sort(term) != Sort::Float {
            return 0.0;
        } else if !self.terms.is_continuous(term) {
            return self.rounding(term, bound).max(FUZZ * self.coefficients(term).fold(0.0, f64::max));
        }
        let numbers = || self.coefficients(term).chain([bound.abs()]);
        // Exact arithmetic would hold the last digit of a computed number against the model.
        let is_noisy = self.settings.style == Style::Logic && !self.problem.exact && numbers().any(is_rounded);
        let noise = if is_noisy { FUZZ / 10.0 * numbers().fold(0.0, f64::max) } else { 0.0 };
        noise.max(self.settings.reading.slack * (1.0 + bound.abs() * ROUNDING / TOLERANCE))
    }

    /// That a term is strictly above a bound if `way` is 1, or below it if `way` is -1.
    pub(super) fn beyond(&mut self, term: TermId, bound: f64, way: f64) -> Result<Lit, Diagnostic> {
        let reading = self.settings.reading;
        if self.terms.sort(term) != Sort::Float {
            return self.past(term, bound, way);
        } else if !self.terms.is_continuous(term) {
            return self.past(term, bound, way * self.rounding(term, bound));
        } else if self.problem.exact {
            return self.strictly(term, bound, way);
        }
        let margin = reading.margin + if reading == Reading::WIDEST { 0.0 } else { ROUNDING * bound.abs() };
        let values = Bounds::point(way).times(self.domain(term));
        if values.upper <= way * bound || values.lower >= way * bound + 2.0 * margin {
            return Ok(Lit::of(values.upper > way * bound));
        }
        self.flat.has_margins = true;
        if reading.proportional {
            let (sum, size) = (self.number(term, Side::BOTH)?.times(way), self.size(term)?);
            let clear = self.flat.plus(&sum, -ROUNDING, &size);
            return Ok(self.flat.at_least(&clear, way * bound + margin));
        }
        self.past(term, bound, way * self.short_of_a_stop(term, bound, way, margin))
    }

    /// That a term is at least `step` away from a bound, on that side.
    fn past(&mut self, term: TermId, bound: f64, step: f64) -> Result<Lit, Diagnostic> {
        match step < 0.0 {
            true => self.between(term, f64::NEG_INFINITY, (bound + step).min(bound.next_down())),
            false => self.between(term, (bound + step).max(bound.next_up()), f64::INFINITY),
        }
    }

    /// The bounds of a term that is a variable.
    fn domain(&self, term: TermId) -> Bounds {
        self.terms.as_variable(term).map_or(Bounds::ALL, |it| self.flat.column(Col(it.0)).bounds)
    }

    /// A wide margin does not pass zero or the end of a variable's domain, so `x >= 0.0001` can be false at `x == 0`.
    fn short_of_a_stop(&self, term: TermId, bound: f64, way: f64, margin: f64) -> f64 {
        let domain = self.domain(term);
        let distances = [0.0, if way < 0.0 { domain.lower } else { domain.upper }].map(|stop| (stop - bound) * way);
        distances.into_iter().filter(|&it| it >= MARGIN + ROUNDING * bound.abs()).fold(margin, f64::min)
    }

    /// As [`Flattener::beyond`], with no tolerance.
    fn strictly(&mut self, term: TermId, bound: f64, way: f64) -> Result<Lit, Diagnostic> {
        let side = if way > 0.0 { Side::UNDER } else { Side::OVER };
        let sum = self.number(term, side)?.times(way);
        Ok(self.above(&sum, way * bound, 0.0))
    }

    /// That a sum is above a bound, by at least `clear`. In [`Style::Algebra`], which has no strict rows, the bound
    /// itself may be left in.
    fn above(&mut self, sum: &Affine, bound: f64, clear: f64) -> Lit {
        let clear = clear + self.settings.reading.spare();
        if self.flat.range(sum).lower > bound + clear {
            return Lit::TRUE;
        }
        self.flat.has_margins = true;
        if clear > 0.0 || self.settings.style == Style::Algebra {
            return self.flat.at_least(sum, bound + clear);
        }
        let positive = self.flat.positive.unwrap_or_else(|| self.flat.add_column(false, Bounds::new(0.0, 1.0)));
        self.flat.positive = Some(positive);
        self.flat.difference(sum, &positive.into(), bound, f64::INFINITY)
    }

    /// That a term has one of the signs that are allowed, of -1, 0 and 1.
    pub(super) fn signed(&mut self, term: TermId, allowed: [bool; 3]) -> Result<Lit, Diagnostic> {
        let end = |allowed: bool, end: f64| if allowed { end } else { 0.0 };
        match allowed {
            [true, true, true] => Ok(Lit::TRUE),
            [below, true, above] => self.between(term, end(below, f64::NEG_INFINITY), end(above, f64::INFINITY)),
            [below, false, above] => {
                let ways = [(below, -1.0), (above, 1.0)].into_iter().filter(|way| way.0);
                let either = ways.map(|way| self.strictly(term, 0.0, way.1)).collect::<Result<Vec<_>, _>>()?;
                Ok(self.flat.or(either))
            }
        }
    }

    /// Keeps `floor` from being too low for `argument`, which is the sum that stands for `term`.
    pub(super) fn within_a_step(&mut self, term: TermId, argument: &Affine, floor: &Affine) -> Result<Lit, Diagnostic> {
        let (reading, mut room) = (self.settings.reading, self.flat.plus(floor, -1.0, argument));
        if !self.terms.is_continuous(term) {
            return Ok(self.flat.at_least(&room, self.rounding(term, 1.0).min(1e-8) - 1.0));
        }
        let is_sharp = self.problem.exact || reading == Reading::WIDEST;
        if reading.proportional && !is_sharp {
            let size = self.size(term)?;
            self.flat.accumulate(&mut room, -STEP, &size);
        }
        Ok(self.above(&room, -1.0, if is_sharp { 0.0 } else { STEP }))
    }

    /// A sum that is at least the total of a term's parts without their signs.
    fn size(&mut self, term: TermId) -> Result<Affine, Diagnostic> {
        const DEEPEST: u32 = 4;
        let (mut total, mut open) = (Affine::default(), vec![(1.0, term, 0)]);
        while let Some((weight, term, depth)) = open.pop() {
            match self.terms.get(term) {
                Term::Sum(parts, constant) => {
                    total.constant += weight * constant.abs();
                    open.extend(parts.iter().map(|part| (weight * part.coefficient.abs(), part.term, depth)));
                }
                node @ (Term::Abs(_) | Term::Min(_) | Term::Max(_)) if depth < DEEPEST => {
                    open.extend(node.operands().map(|operand| (weight, operand, depth + 1)));
                }
                _ => {
                    let part = self.number(term, Side::BOTH)?;
                    let size = self.magnitude(part);
                    self.flat.accumulate(&mut total, weight, &size);
                }
            }
        }
        Ok(total)
    }

    fn magnitude(&mut self, sum: Affine) -> Affine {
        let range = self.flat.range(&sum);
        if range.lower >= 0.0 {
            return sum;
        }
        let column = self.flat.add_column(false, Bounds::new(0.0, range.magnitude())).into();
        self.tie_greatest(&column, &[sum.clone().times(-1.0), sum], Side::OVER);
        column
    }
}
