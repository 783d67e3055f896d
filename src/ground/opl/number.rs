//! Numeric expressions. Linear parts go straight into one sum, so that no term is built for a part of it.

use super::{Grounder, Result};
use crate::data::Host;
use crate::ir::{Linear, Relation, TermId, is_integer};
use crate::opl::typed::{Aggregate, BinaryOp, Builtin, Expr, ExprKind, Generator, Sign, Type};
use crate::source::Span;
use crate::value::{MAX_INT, Value};

/// The operands of a minimum or a maximum. An infinite one cannot be a term.
struct Extreme {
    greatest: bool,
    terms: Vec<TermId>,
    /// Whether an operand is the infinity that beats all others.
    unbounded: bool,
}

impl<'a> Grounder<'a> {
    pub(super) fn number(&mut self, expr: &'a Expr) -> Result<TermId> {
        let linear = self.linear(expr)?;
        self.finite(linear.constant(), expr.span)?;
        Ok(self.terms.sum(linear))
    }

    /// An argument that may be missing.
    pub(super) fn number_or(&mut self, expr: Option<&'a Expr>, default: f64) -> Result<TermId> {
        match expr {
            Some(expr) => self.number(expr),
            None => Ok(self.terms.constant(default)),
        }
    }

    /// A number as a sum whose constant may be infinite.
    pub(super) fn linear(&mut self, expr: &'a Expr) -> Result<Linear> {
        let mut linear = Linear::default();
        self.accumulate(expr, 1.0, &mut linear)?;
        Ok(linear)
    }

    pub(super) fn finite(&self, value: f64, span: Span) -> Result<f64> {
        if value.is_finite() {
            return Ok(value);
        }
        let error = self.error("ground::infinite", "an infinite number takes part in arithmetic on variables", span);
        Err(error.help("`infinity` can be a bound or one side of a comparison; here, use a filter or a finite number"))
    }

    /// Adds `coefficient` times the expression to a sum.
    pub(super) fn accumulate(&mut self, expr: &'a Expr, coefficient: f64, sum: &mut Linear) -> Result<()> {
        let term = match &expr.kind {
            _ if !expr.variable => {
                sum.add_product(coefficient, self.evaluator.float(expr)?);
                return Ok(());
            }
            ExprKind::Global(_) | ExprKind::Index(..) => self.referenced_number(expr)?,
            _ if matches!(expr.ty, Type::Bool) => self.condition(expr)?,
            ExprKind::Sum(parts) => {
                let signed = |sign| if sign == Sign::Plus { coefficient } else { -coefficient };
                return parts.iter().try_for_each(|(sign, part)| self.accumulate(part, signed(*sign), sum));
            }
            ExprKind::Binary(BinaryOp::Multiply, a, b) if !a.variable => return self.scaled(a, b, coefficient, sum),
            ExprKind::Binary(BinaryOp::Multiply, a, b) if !b.variable => return self.scaled(b, a, coefficient, sum),
            ExprKind::Binary(operator, a, b) => self.binary(*operator, a, b)?,
            ExprKind::Aggregate(aggregate, generators, body) => {
                return self.aggregate(*aggregate, generators, body, coefficient, sum);
            }
            ExprKind::Call(builtin @ (Builtin::MinOf | Builtin::MaxOf), arguments) => {
                let mut extreme = Extreme { greatest: *builtin == Builtin::MaxOf, terms: Vec::new(), unbounded: false };
                arguments.iter().try_for_each(|argument| self.add_operand(argument, &mut extreme))?;
                self.add_extreme(extreme, &expr.ty, coefficient, sum);
                return Ok(());
            }
            ExprKind::Call(builtin, arguments) => self.function(*builtin, arguments, expr)?,
            ExprKind::Conditional(parts) if !parts[0].variable => {
                let chosen = if self.evaluator.truth(&parts[0])? { &parts[1] } else { &parts[2] };
                return self.accumulate(chosen, coefficient, sum);
            }
            ExprKind::Conditional(parts) => {
                let (condition, then) = (self.condition(&parts[0])?, self.number(&parts[1])?);
                let otherwise = self.number(&parts[2])?;
                self.terms.choose(condition, then, otherwise)
            }
            ExprKind::Apply(function, argument) => {
                let argument = self.number(argument)?;
                self.apply(function, argument)?
            }
            ExprKind::Field(..) => {
                let choice = self.choice(expr)?;
                self.measured(&choice, Value::as_float, expr.span)?
            }
            _ => return Err(self.refuse(expr)),
        };
        sum.add(coefficient, term);
        Ok(())
    }

    fn scaled(&mut self, constant: &'a Expr, variable: &'a Expr, coefficient: f64, sum: &mut Linear) -> Result<()> {
        let factor = self.evaluator.float(constant)?;
        let product = self.finite(coefficient * factor, constant.span)?;
        if product.abs() <= MAX_INT as f64 || !is_integer(factor) {
            return self.accumulate(variable, product, sum);
        }
        let term = self.number(variable)?;
        sum.add(coefficient, self.terms.scale(factor, term));
        Ok(())
    }

    fn aggregate(
        &mut self,
        aggregate: Aggregate,
        generators: &'a [Generator],
        body: &'a Expr,
        coefficient: f64,
        sum: &mut Linear,
    ) -> Result<()> {
        match aggregate {
            Aggregate::Sum => {
                let (outer, first) = (self.open_summands, sum.len());
                self.for_each(generators, |this| {
                    this.accumulate(body, coefficient, sum).map(|()| this.open_summands = outer + sum.len() - first)
                })?;
                self.open_summands = outer;
            }
            Aggregate::Prod => {
                let mut product = self.terms.constant(1.0);
                self.for_each(generators, |this| {
                    this.number(body).map(|next| product = this.terms.multiply(product, next))
                })?;
                sum.add(coefficient, product);
            }
            Aggregate::Min | Aggregate::Max => {
                let mut extreme =
                    Extreme { greatest: aggregate == Aggregate::Max, terms: Vec::new(), unbounded: false };
                self.for_each(generators, |this| this.add_operand(body, &mut extreme))?;
                self.add_extreme(extreme, &body.ty, coefficient, sum);
            }
            Aggregate::And | Aggregate::Or | Aggregate::Union | Aggregate::Inter | Aggregate::All => {
                return Err(self.refuse(body));
            }
        }
        // Each loop has a limit of its own, but loops inside one another multiply.
        self.make_room(sum.len(), body.span)
    }

    fn add_operand(&mut self, operand: &'a Expr, extreme: &mut Extreme) -> Result<()> {
        let linear = self.linear(operand)?;
        if linear.constant().is_infinite() {
            extreme.unbounded |= (linear.constant() > 0.0) == extreme.greatest;
        } else {
            self.finite(linear.constant(), operand.span)?;
            extreme.terms.push(self.terms.sum(linear));
        }
        Ok(())
    }

    fn add_extreme(
        &mut self,
        Extreme { greatest, terms, unbounded }: Extreme,
        ty: &Type,
        coefficient: f64,
        sum: &mut Linear,
    ) {
        let direction = if greatest { 1.0 } else { -1.0 };
        if unbounded {
            sum.add_product(coefficient, direction * f64::INFINITY);
        } else if terms.is_empty() {
            sum.add_product(
                coefficient,
                -direction * if matches!(ty, Type::Float) { f64::INFINITY } else { MAX_INT as f64 },
            );
        } else {
            sum.add(coefficient, if greatest { self.terms.max(terms) } else { self.terms.min(terms) });
        }
    }

    fn binary(&mut self, operator: BinaryOp, left: &'a Expr, right: &'a Expr) -> Result<TermId> {
        let (a, b) = (self.number(left)?, self.number(right)?);
        if matches!(operator, BinaryOp::Divide | BinaryOp::Quotient | BinaryOp::Remainder) {
            if !right.variable && self.terms.as_constant(b) == Some(0.0) {
                let message = format!("division by zero: `{}` is 0", self.cx.text(right.span));
                return Err(self.error("ground::division_by_zero", message, right.span));
            }
            self.require(b, Relation::NotEqual);
        }
        Ok(match operator {
            BinaryOp::Multiply => self.terms.multiply(a, b),
            BinaryOp::Divide => self.terms.divide(a, b),
            BinaryOp::Quotient => self.terms.quotient(a, b),
            BinaryOp::Remainder => self.terms.remainder(a, b),
            BinaryOp::Power => self.power(a, b, right.variable),
        })
    }

    fn power(&mut self, base: TermId, exponent: TermId, variable_exponent: bool) -> TermId {
        match self.terms.as_constant(exponent).filter(|_| !variable_exponent) {
            Some(times) => {
                if times.fract() != 0.0 {
                    self.require(base, Relation::AtLeast);
                }
                if times < 0.0 {
                    self.require(base, Relation::NotEqual);
                }
            }
            None if self.terms.as_constant(base) == Some(0.0) => self.require(exponent, Relation::AtLeast),
            None => self.require(base, Relation::Greater),
        }
        self.terms.power(base, exponent)
    }

    /// Adds the guard that a term has this relation to zero.
    pub(super) fn require(&mut self, term: TermId, relation: Relation) {
        let guard = self.terms.compare_with(term, relation, 0.0);
        if self.terms.as_truth(guard) != Some(true) {
            self.guards.push(guard);
        }
    }
}
