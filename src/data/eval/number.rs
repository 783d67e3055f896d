//! Arithmetic. Integers are exact up to `maxint` and an error beyond it; a float is never NaN.

use super::{Evaluator, Host, mistyped};
use crate::data::Result;
use crate::opl::typed::{Aggregate, BinaryOp, Expr, ExprKind, Generator, Sign, Type};
use crate::source::Diagnostic;
use crate::value::{MAX_INT, Value};

impl<'a> Evaluator<'a> {
    /// An int, or a condition as 0 or 1.
    #[inline]
    pub fn int(&mut self, expr: &'a Expr) -> Result<i64> {
        match self.peek(expr) {
            Some(Value::Int(value)) => Ok(*value),
            _ => self.compute_int(expr),
        }
    }

    fn compute_int(&mut self, expr: &'a Expr) -> Result<i64> {
        match (&expr.kind, &expr.ty) {
            (ExprKind::Sum(terms), Type::Int) => terms.iter().try_fold(0, |total, (sign, term)| {
                let term = self.int(term)?;
                self.exact(if *sign == Sign::Plus { term.checked_add(total) } else { total.checked_sub(term) }, expr)
            }),
            (ExprKind::Binary(op, left, right), Type::Int) => {
                let (a, b) = (self.int(left)?, self.int(right)?);
                match op {
                    BinaryOp::Multiply => self.exact(a.checked_mul(b), expr),
                    BinaryOp::Quotient => a.checked_div(b).ok_or_else(|| self.zero_divisor(expr, right)),
                    BinaryOp::Remainder => a.checked_rem(b).ok_or_else(|| self.zero_divisor(expr, right)),
                    BinaryOp::Power => self.exact(u32::try_from(b).ok().and_then(|b| a.checked_pow(b)), expr),
                    BinaryOp::Divide => Err(mistyped(expr)),
                }
            }
            _ => match *self.fetch(expr)? {
                Value::Float(value) if value.fract() == 0.0 => self.exact(Some(value as i64), expr),
                ref value => value.as_int().ok_or_else(|| mistyped(expr)),
            },
        }
    }

    /// An int whose outermost sums and products may pass `maxint`, within 64 bits.
    pub fn wide_int(&mut self, expr: &'a Expr) -> Result<i64> {
        match (&expr.kind, &expr.ty) {
            (ExprKind::Sum(terms), Type::Int) => terms.iter().try_fold(0_i64, |total, (sign, term)| {
                let term = self.wide_int(term)?;
                let total = if *sign == Sign::Plus { total.checked_add(term) } else { total.checked_sub(term) };
                total.ok_or_else(|| self.overflow(expr))
            }),
            (ExprKind::Binary(BinaryOp::Multiply, left, right), Type::Int) => {
                self.wide_int(left)?.checked_mul(self.wide_int(right)?).ok_or_else(|| self.overflow(expr))
            }
            _ => self.int(expr),
        }
    }

    /// Any number.
    #[inline]
    pub fn float(&mut self, expr: &'a Expr) -> Result<f64> {
        match self.peek(expr).and_then(Value::as_float) {
            Some(value) => Ok(value),
            None => self.compute_float(expr),
        }
    }

    fn compute_float(&mut self, expr: &'a Expr) -> Result<f64> {
        let value = match &expr.kind {
            _ if matches!(expr.ty, Type::Int) => self.compute_int(expr)? as f64,
            ExprKind::Sum(terms) => terms.iter().try_fold(0.0, |total, (sign, term)| {
                self.float(term).map(|term| if *sign == Sign::Plus { total + term } else { total - term })
            })?,
            ExprKind::Binary(op, left, right) => match (op, self.float(left)?, self.float(right)?) {
                (BinaryOp::Multiply, a, b) => a * b,
                (BinaryOp::Power, a, b) if a == 0.0 && b < 0.0 => return Err(self.zero_divisor(expr, left)),
                (BinaryOp::Power, a, b) => a.powf(b),
                (BinaryOp::Divide, a, 0.0) if a != 0.0 && self.may_be_infinite(right) => self.infinite(a, expr),
                (_, _, 0.0) => return Err(self.zero_divisor(expr, right)),
                (BinaryOp::Divide, a, b) => a / b,
                (BinaryOp::Quotient, a, b) => (a / b).trunc(),
                (BinaryOp::Remainder, a, b) => a % b,
            },
            _ => self.fetch(expr)?.as_float().ok_or_else(|| mistyped(expr))?,
        };
        self.defined(value, expr)
    }

    /// `sum`, `prod`, `min` or `max`.
    pub(super) fn fold(
        &mut self,
        expr: &'a Expr,
        kind: Aggregate,
        generators: &'a [Generator],
        body: &'a Expr,
    ) -> Result<Value> {
        type Steps = (i64, fn(i64, i64) -> Option<i64>, f64, fn(f64, f64) -> f64);
        let (mut int, int_step, mut float, float_step): Steps = match kind {
            Aggregate::Prod => (1, i64::checked_mul, 1.0, |a, b| a * b),
            Aggregate::Min => (MAX_INT, |a, b| Some(a.min(b)), f64::INFINITY, f64::min),
            Aggregate::Max => (-MAX_INT, |a, b| Some(a.max(b)), f64::NEG_INFINITY, f64::max),
            _ => (0, i64::checked_add, 0.0, |a, b| a + b),
        };
        if matches!(expr.ty, Type::Float) {
            self.for_each(generators, |this| this.float(body).map(|term| float = float_step(float, term)))?;
            return self.defined(float, expr).map(Value::Float);
        }
        self.for_each(generators, |this| {
            let term = this.int(body)?;
            this.exact(int_step(int, term), expr).map(|total| int = total)
        })?;
        Ok(Value::Int(int))
    }

    /// The result of integer arithmetic, if it is within `maxint`.
    #[inline]
    pub(super) fn exact(&self, result: Option<i64>, expr: &Expr) -> Result<i64> {
        result.filter(|value| (-MAX_INT..=MAX_INT).contains(value)).ok_or_else(|| self.overflow(expr))
    }

    /// The result of float arithmetic, if it is a number.
    #[inline]
    pub(super) fn defined(&self, result: f64, expr: &Expr) -> Result<f64> {
        if result.is_nan() {
            return Err(self.error("data::undefined", format!("`{}` has no value", self.written(expr)), expr.span));
        }
        Ok(result)
    }

    #[cold]
    fn overflow(&self, expr: &Expr) -> Diagnostic {
        self.error("data::overflow", format!("`{}` is beyond `maxint`", self.written(expr)), expr.span)
            .help(format!("an int lies within ±{MAX_INT}; compute larger numbers as floats"))
    }

    /// IBM refuses a zero divisor that it can fold as a constant. One that a cell or an iterator gives makes an infinite
    /// datum, such as the unused diagonal of `1 / distance[i][j]`.
    fn may_be_infinite(&self, divisor: &Expr) -> bool {
        let is_initialising = self.random.is_some();
        is_initialising && divisor.find(&|part| matches!(part.kind, ExprKind::Index(..) | ExprKind::Local(_))).is_some()
    }

    #[cold]
    fn infinite(&self, dividend: f64, quotient: &Expr) -> f64 {
        let message = format!("`{}` divides by zero, which gives infinity", self.written(quotient));
        self.instance.context().warn(self.locate(Diagnostic::warning("data::infinite", message), quotient.span));
        f64::INFINITY.copysign(dividend)
    }

    #[cold]
    fn zero_divisor(&self, expr: &Expr, divisor: &Expr) -> Diagnostic {
        self.error("data::division_by_zero", format!("division by zero in `{}`", self.written(expr)), expr.span)
            .label(divisor.span, "this is 0")
            .help("leave the case out with a filter, or choose a value for it with `?:`")
    }
}
