//! Conditions: comparisons, membership and the connectives, which go no further than they need to.

use std::cmp::Ordering;

use super::mentions::Mentions;
use super::{Evaluator, mistyped};
use crate::data::Result;
use crate::opl::typed::{CompareOp, Expr, ExprKind, Type};
use crate::value::Value;

/// What rounding may do to a float, relative to its size.
const ROUNDING: f64 = 1e-9;
/// How near an engine brings a float variable to its true value.
const TOLERANCE: f64 = 1e-6;

impl<'a> Evaluator<'a> {
    pub fn truth(&mut self, expr: &'a Expr) -> Result<bool> {
        Ok(match &expr.kind {
            ExprKind::Compare(op, left, right) => self.compare(*op, left, right)?,
            ExprKind::Between(parts, [first, second]) => {
                let [low, middle, high] = &**parts;
                self.compare(*first, low, middle)? && self.compare(*second, middle, high)?
            }
            ExprKind::In(element, set) => self.member(element, set)?,
            ExprKind::Not(inner) => !self.truth(inner)?,
            ExprKind::And(parts) => !self.any_is(false, parts)?,
            ExprKind::Or(parts) => self.any_is(true, parts)?,
            ExprKind::Implies(premise, conclusion) => !self.truth(premise)? || self.truth(conclusion)?,
            _ => self.fetch(expr)?.as_float().ok_or_else(|| mistyped(expr))? != 0.0,
        })
    }

    fn any_is(&mut self, wanted: bool, parts: &'a [Expr]) -> Result<bool> {
        for part in parts {
            if self.truth(part)? == wanted {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn compare(&mut self, op: CompareOp, left: &'a Expr, right: &'a Expr) -> Result<bool> {
        let order = match (&left.ty, &right.ty) {
            (Type::Int | Type::Bool, Type::Int | Type::Bool) => self.int(left)?.cmp(&self.int(right)?),
            (Type::Cumul, _) | (_, Type::Cumul) => return self.compare_always(op, left, right),
            (Type::Float, _) | (_, Type::Float) => self.order_floats(left, right)?,
            _ => {
                return Ok(match self.peek(left).zip(self.peek(right)) {
                    Some((a, b)) => relates(op, a, b),
                    None => relates(op, &*self.fetch(left)?, &*self.fetch(right)?),
                });
            }
        };
        Ok(holds(op, order))
    }

    /// Data compares exactly. Values that come from a solution are equal if they are as near as a solver can tell.
    fn order_floats(&mut self, left: &'a Expr, right: &'a Expr) -> Result<Ordering> {
        let (a, b) = (self.float(left)?, self.float(right)?);
        if (left.variable || right.variable) && a != b && (a - b).is_finite() {
            let gap = (a - b).abs() - ROUNDING * a.abs().max(b.abs());
            let inexact = |side| Mentions::of(side).has_float_variable(self.model);
            if gap <= 0.0 || (gap <= TOLERANCE && (inexact(left) || inexact(right))) {
                return Ok(Ordering::Equal);
            }
        }
        a.partial_cmp(&b).ok_or_else(|| mistyped(left))
    }

    /// A cumul function against a number, at all times.
    fn compare_always(&mut self, op: CompareOp, left: &'a Expr, right: &'a Expr) -> Result<bool> {
        let levels = |value: Value| match value {
            Value::Stepwise(function) => function.values.clone(),
            number => number.as_float().into_iter().collect(),
        };
        let (left, right) = (levels(self.eval(left)?), levels(self.eval(right)?));
        Ok(left.iter().all(|&a| right.iter().all(|&b| relates(op, &Value::Float(a), &Value::Float(b)))))
    }

    fn member(&mut self, element: &'a Expr, set: &'a Expr) -> Result<bool> {
        if let (ExprKind::Range(low, high), Type::Int, Type::Range) = (&set.kind, &element.ty, &set.ty) {
            let value = self.int(element)?;
            return Ok((self.int(low)?..=self.int(high)?).contains(&value));
        }
        match &*self.fetch(set)? {
            Value::Set(set) => Ok(self.find(set, element)?.is_some()),
            Value::FloatRange(range) => Ok((range.0..=range.1).contains(&self.float(element)?)),
            _ => Err(mistyped(set)),
        }
    }
}

fn relates(op: CompareOp, a: &Value, b: &Value) -> bool {
    match op {
        CompareOp::Equal => a == b,
        CompareOp::NotEqual => a != b,
        CompareOp::Less | CompareOp::AtMost | CompareOp::Greater | CompareOp::AtLeast => holds(op, a.cmp(b)),
    }
}

#[inline]
fn holds(op: CompareOp, order: Ordering) -> bool {
    match op {
        CompareOp::Equal => order.is_eq(),
        CompareOp::NotEqual => order.is_ne(),
        CompareOp::Less => order.is_lt(),
        CompareOp::AtMost => order.is_le(),
        CompareOp::Greater => order.is_gt(),
        CompareOp::AtLeast => order.is_ge(),
    }
}
