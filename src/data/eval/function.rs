//! Piecewise linear and step functions. At a jump, a function has the value to its right.

use std::sync::Arc;

use super::{Evaluator, Gathering, Host, mistyped};
use crate::data::Result;
use crate::opl::typed::{Expr, Pieces, Type};
use crate::value::{Piecewise, Stepwise, Value};

impl<'a> Evaluator<'a> {
    pub(super) fn function(&mut self, expr: &Expr, pieces: &'a Pieces) -> Result<Value> {
        let (mut values, mut breakpoints) = (Vec::new(), Vec::<f64>::new());
        self.for_each(&pieces.generators, |this| {
            for (value, breakpoint) in &pieces.pieces {
                values.push(this.float(value)?);
                let next = this.float(breakpoint)?;
                if let Some(last) = breakpoints.last().filter(|&&last| next < last) {
                    let message = format!("breakpoints must ascend, but {next} comes after {last}");
                    return Err(this.error("data::breakpoints", message, breakpoint.span));
                }
                breakpoints.push(next);
            }
            let (each, count) = (pieces.pieces.len(), values.len());
            this.check_growth([count - each, count], &pieces.generators, Gathering::Cells(each), expr.span)
        })?;
        values.push(self.float(&pieces.last)?);
        if matches!(expr.ty, Type::Stepwise) {
            return Ok(Value::Stepwise(Arc::new(Stepwise { values, breakpoints })));
        }
        let anchor = match &pieces.anchor {
            Some((x, y)) => (self.float(x)?, self.float(y)?),
            None => (0.0, 0.0),
        };
        Ok(Value::Piecewise(Arc::new(Piecewise { slopes: values, breakpoints, anchor })))
    }

    pub(super) fn apply(&mut self, function: &'a Expr, argument: &'a Expr) -> Result<Value> {
        let x = self.float(argument)?;
        self.apply_to(function, x).map(Value::Float)
    }

    pub(super) fn apply_to(&mut self, function: &'a Expr, x: f64) -> Result<f64> {
        match &*self.fetch(function)? {
            Value::Stepwise(steps) => Ok(steps.values[steps.breakpoints.partition_point(|&at| at <= x)]),
            Value::Piecewise(pieces) => {
                let (x0, y0) = pieces.anchor;
                self.defined(if x < x0 { y0 - rise(pieces, x, x0) } else { y0 + rise(pieces, x0, x) }, function)
            }
            _ => Err(mistyped(function)),
        }
    }
}

/// How much the function gains between two points, the lower one first.
fn rise(function: &Piecewise, from: f64, to: f64) -> f64 {
    let gain = |(piece, &slope): (usize, &f64)| {
        let start = piece.checked_sub(1).map_or(f64::NEG_INFINITY, |before| function.breakpoints[before]);
        let end = function.breakpoints.get(piece).copied().unwrap_or(f64::INFINITY);
        let width = end.min(to) - start.max(from);
        if start == end && from < start && start <= to {
            slope
        } else if width > 0.0 && slope != 0.0 {
            slope * width
        } else {
            0.0
        }
    };
    function.slopes.iter().enumerate().map(gain).sum()
}

/// The function of this type that is 0 everywhere.
pub(super) fn zero(ty: &Type) -> Value {
    let (values, breakpoints) = (vec![0.0], Vec::new());
    match ty {
        Type::Piecewise => Value::Piecewise(Arc::new(Piecewise { slopes: values, breakpoints, anchor: (0.0, 0.0) })),
        _ => Value::Stepwise(Arc::new(Stepwise { values, breakpoints })),
    }
}
