//! Piecewise linear and step functions of a term: a line, plus a hinge for each bend and a step for each jump.

use super::{Grounder, Result, misfit};
use crate::ir::{Linear, Relation, TermId};
use crate::opl::typed::{Expr, Using};
use crate::source::Span;
use crate::value::{Piecewise, Stepwise, Value};

/// `constant + slope * x + sum(change * max(x - at, 0)) + sum(height * (x >= at))`.
#[derive(Default)]
pub(super) struct Curve {
    constant: f64,
    pub slope: f64,
    /// Where, and the change of slope.
    pub bends: Vec<(f64, f64)>,
    /// Where, and the height.
    jumps: Vec<(f64, f64)>,
}

impl Curve {
    fn piecewise(function: &Piecewise) -> Curve {
        let mut curve = Curve::slopes(&function.slopes, &function.breakpoints, true);
        let (x, y) = function.anchor;
        let bends: f64 = curve.bends.iter().map(|(at, change)| change * (x - at).max(0.0)).sum();
        let jumps: f64 = curve.jumps.iter().filter(|(at, _)| x >= *at).map(|(_, height)| height).sum();
        curve.constant = y - (curve.slope * x + bends + jumps);
        curve
    }

    /// A function whose differences are the integrals of a step function.
    pub fn integral(function: &Stepwise) -> Curve {
        Curve::slopes(&function.values, &function.breakpoints, false)
    }

    /// Where `jumping`, the slope between a breakpoint and its repetition is the height of a jump.
    fn slopes(slopes: &[f64], breakpoints: &[f64], jumping: bool) -> Curve {
        let mut current = slopes.first().copied().unwrap_or(0.0);
        let mut curve = Curve { slope: current, ..Curve::default() };
        for (piece, (&at, &next)) in breakpoints.iter().zip(slopes.iter().skip(1)).enumerate() {
            if at == f64::NEG_INFINITY {
                (curve.slope, current) = (next, next);
            } else if jumping && breakpoints.get(piece + 1) == Some(&at) {
                add_change(&mut curve.jumps, at, next);
            } else {
                add_change(&mut curve.bends, at, next - std::mem::replace(&mut current, next));
            }
        }
        curve
    }

    fn stepwise(function: &Stepwise) -> Curve {
        let Curve { slope, bends, .. } = Curve::integral(function);
        Curve { constant: slope, jumps: bends, ..Curve::default() }
    }
}

fn add_change(changes: &mut Vec<(f64, f64)>, at: f64, amount: f64) {
    let amount = amount + changes.pop_if(|last| last.0 == at).map_or(0.0, |last| last.1);
    if at.is_finite() && amount != 0.0 {
        changes.push((at, amount));
    }
}

impl<'a> Grounder<'a> {
    pub(super) fn apply(&mut self, function: &'a Expr, argument: TermId) -> Result<TermId> {
        if function.variable {
            return Err(self.refuse(function));
        }
        let curve = match self.evaluator.eval(function)? {
            Value::Piecewise(function) => Curve::piecewise(&function),
            Value::Stepwise(function) => Curve::stepwise(&function),
            _ => return Err(misfit(function.span)),
        };
        self.curve_at(&curve, argument, function.span)
    }

    fn curve_at(&mut self, curve: &Curve, argument: TermId, span: Span) -> Result<TermId> {
        let mut value = Linear::from_iter([(self.finite(curve.slope, span)?, argument)]);
        value.add_constant(self.finite(curve.constant, span)?);
        let zero = self.terms.constant(0.0);
        for &(at, change) in &curve.bends {
            let past = self.terms.offset(argument, -at);
            value.add(self.finite(change, span)?, self.terms.max([past, zero]));
        }
        for &(at, height) in &curve.jumps {
            value.add(self.finite(height, span)?, self.past_jump(argument, at, span));
        }
        Ok(self.terms.sum(value))
    }

    /// In CP a function has its right-hand value at a jump. In MP it may take either, so a helper says which.
    fn past_jump(&mut self, argument: TermId, at: f64, span: Span) -> TermId {
        let right = self.terms.compare_with(argument, Relation::AtLeast, at);
        if self.model.using == Using::Cp || self.terms.as_truth(right).is_some() {
            return right;
        }
        let (past, left) = (self.flag(None), self.terms.compare_with(argument, Relation::AtMost, at));
        self.definitions.push((span, self.terms.choose(past, right, left)));
        past
    }
}
