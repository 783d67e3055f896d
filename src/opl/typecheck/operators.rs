//! The types of operators.

use super::coerce::{common, convert, described, key_type};
use super::{TypeChecker, classic, constant, invalid, node};
use crate::opl::ast::{self, Operator};
use crate::opl::typed::{BinaryOp, CompareOp, Expr, ExprKind, SetOp, Sign, Type};
use crate::source::{Diagnostic, Span};
use crate::value::Value;

/// The type of a sum, a product or an extreme of these numbers.
pub(super) fn arithmetic<'a>(numbers: impl IntoIterator<Item = &'a Expr>) -> Type {
    numbers.into_iter().fold(Type::Int, |ty, number| match (&ty, &number.ty) {
        (Type::Unknown, _) | (_, Type::Int | Type::Bool) => ty,
        (_, other) => other.clone(),
    })
}

impl TypeChecker<'_> {
    pub(super) fn sum(&mut self, trees: &[(Sign, ast::Expr)], span: Span) -> Expr {
        let terms: Vec<(Sign, Expr)> = trees.iter().map(|(sign, tree)| (*sign, self.expr(tree))).collect();
        if let [(Sign::Minus, Expr { kind: ExprKind::Literal(value), ty, .. })] = terms.as_slice() {
            match (value, ty) {
                (Value::Int(value), Type::Int) => return constant(Value::Int(-value), Type::Int, span),
                (Value::Float(value), _) => return constant(Value::Float(0.0 - value), Type::Float, span),
                _ => {}
            }
        }
        let cumul = terms.iter().any(|(_, term)| matches!(term.ty, Type::Cumul));
        let check = |(sign, term)| (sign, if cumul { self.coerce(term, &Type::Cumul) } else { self.as_number(term) });
        let terms: Vec<(Sign, Expr)> = terms.into_iter().map(check).collect();
        let ty = arithmetic(terms.iter().map(|(_, term)| term));
        node(ExprKind::Sum(terms), ty, span)
    }

    pub(super) fn binary(&mut self, operator: Operator, [left, right]: &[ast::Expr; 2], span: Span) -> Expr {
        let (left, right) = (self.expr(left), self.expr(right));
        match operator {
            Operator::Arithmetic(op) => self.arithmetic(op, left, right, span),
            Operator::Compare(op) => self.compare(op, left, right, span),
            Operator::Set(op) => self.set_operation(op, left, right, span),
            Operator::Range => self.range([left, right], span),
            Operator::In => self.membership(left, right, span),
            Operator::NotIn => node(ExprKind::Not(Box::new(self.membership(left, right, span))), Type::Bool, span),
            Operator::Implies | Operator::Equivalent => {
                let [left, right] = [left, right].map(|side| Box::new(self.coerce(side, &Type::Bool)));
                let kind = match operator {
                    Operator::Implies => ExprKind::Implies(left, right),
                    _ => ExprKind::Compare(CompareOp::Equal, left, right),
                };
                node(kind, Type::Bool, span)
            }
        }
    }

    pub(super) fn arithmetic(&mut self, op: BinaryOp, left: Expr, right: Expr, span: Span) -> Expr {
        let [left, right] = [left, right].map(|side| match op {
            BinaryOp::Quotient | BinaryOp::Remainder => self.coerce(side, &Type::Int),
            BinaryOp::Multiply | BinaryOp::Divide | BinaryOp::Power => self.as_number(side),
        });
        let ty = match (op, arithmetic([&left, &right])) {
            (BinaryOp::Divide, Type::Int) if self.classic => {
                self.cx.warn(classic::division_warning(span));
                Type::Float
            }
            (BinaryOp::Divide | BinaryOp::Power, Type::Int) => Type::Float,
            (_, ty) => ty,
        };
        node(ExprKind::Binary(op, Box::new(left), Box::new(right)), ty, span)
    }

    fn compare(&mut self, op: CompareOp, left: Expr, right: Expr, span: Span) -> Expr {
        let equality = matches!(op, CompareOp::Equal | CompareOp::NotEqual);
        let [left, right] = match (&left.ty, &right.ty) {
            (Type::Unknown, _) | (_, Type::Unknown) => [left, right],
            (a, b) if a.is_number() && b.is_number() => [left, right],
            (Type::Cumul, Type::Int | Type::Float) | (Type::Int | Type::Float, Type::Cumul) => [left, right],
            (Type::String, Type::String) if equality => [left, right],
            (Type::String, Type::String) => self.in_enum_order([left, right]),
            (Type::Tuple(_), Type::Tuple(_)) if equality => self.tuples_alike(left, right),
            (Type::Array(..) | Type::Interval, other) if other.is_number() => [self.as_number(left), right],
            (other, Type::Array(..) | Type::Interval) if other.is_number() => [left, self.as_number(right)],
            (a, b) => {
                let message = format!("{} cannot be compared with {}", described(a), described(b));
                let error = Diagnostic::error("type::comparison", message);
                let error = match (a, b) {
                    (Type::Tuple(_), Type::Tuple(_)) => error.help("tuples have only `==` and `!=`; compare a field"),
                    (Type::Set(_), Type::Set(_)) => error.help("two sets are equal if `card(A symdiff B) == 0`"),
                    _ => error.label(left.span, a.to_string()).label(right.span, b.to_string()),
                };
                return self.fail(span, error);
            }
        };
        node(ExprKind::Compare(op, Box::new(left), Box::new(right)), Type::Bool, span)
    }

    fn tuples_alike(&mut self, left: Expr, right: Expr) -> [Expr; 2] {
        if let Some(ty) = common(&left.ty, &right.ty) {
            [convert(left, &ty), convert(right, &ty)]
        } else if key_type(&left.ty, &right.ty).is_some() {
            [self.as_element(left, &right.ty), right]
        } else {
            let right = self.as_element(right, &left.ty);
            [left, right]
        }
    }

    pub(super) fn between(&mut self, trees: &[ast::Expr; 3], operators: [CompareOp; 2], span: Span) -> Expr {
        let parts = trees.each_ref().map(|tree| self.expr(tree));
        let parts = match parts[1].ty {
            Type::Cumul => {
                let [low, middle, high] = parts;
                let below = self.compare(operators[0], low, middle.clone(), span);
                let above = self.compare(operators[1], middle, high, span);
                return node(ExprKind::And(vec![below, above]), Type::Bool, span);
            }
            Type::String => {
                let parts = parts.map(|part| self.coerce(part, &Type::String));
                self.in_enum_order(parts)
            }
            _ => parts.map(|part| self.as_number(part)),
        };
        node(ExprKind::Between(Box::new(parts), operators), Type::Bool, span)
    }

    pub(super) fn as_set(&mut self, expr: Expr) -> Expr {
        match expr.ty.element() {
            Some(_) => self.fixed(expr, "a set"),
            None => self.mismatch(&expr, "a set or a range"),
        }
    }

    fn set_operation(&mut self, op: SetOp, left: Expr, right: Expr, span: Span) -> Expr {
        let (left, right) = (self.as_set(left), self.as_set(right));
        let (Some(a), Some(b)) = (left.ty.element(), right.ty.element()) else { return invalid(span) };
        let Some(element) = common(&a, &b) else { return self.mismatch(&right, &described(&left.ty)) };
        let ty = Type::Set(Box::new(element));
        node(ExprKind::SetOp(op, Box::new(convert(left, &ty)), Box::new(convert(right, &ty))), ty, span)
    }

    fn membership(&mut self, element: Expr, set: Expr, span: Span) -> Expr {
        let set = if let Type::FloatRange = set.ty { set } else { self.as_set(set) };
        self.warn_of_reversed_membership(&set, span);
        let element = match set.ty.element() {
            Some(ty) => self.as_element(element, &ty),
            None if matches!(set.ty, Type::FloatRange) => self.as_number(element),
            None => element,
        };
        node(ExprKind::In(Box::new(element), Box::new(set)), Type::Bool, span)
    }

    fn range(&mut self, bounds: [Expr; 2], span: Span) -> Expr {
        let bounds = bounds.map(|bound| match self.as_number(bound) {
            bound if self.classic && classic::is_integral(&bound) => classic::to_int(bound),
            bound => bound,
        });
        let ty = match arithmetic(&bounds) {
            Type::Int => Type::Range,
            Type::Float => Type::FloatRange,
            _ => Type::Unknown,
        };
        self.bounded(bounds, ty, span)
    }

    pub(super) fn bounded(&mut self, bounds: [Expr; 2], ty: Type, span: Span) -> Expr {
        let help = "run over a fixed range, and put the test inside: `sum(d in Days) (start <= d && d <= end) * ...`";
        let [low, high] = bounds.map(|bound| Box::new(self.fixed_or(bound, "the bounds of a range", help)));
        node(ExprKind::Range(low, high), ty, span)
    }

    /// The bounds of a float: a range of floats, or a named range of ints.
    pub(super) fn float_range(&mut self, tree: &ast::Expr) -> Expr {
        if let Some(bounds) = tree.operands(Operator::Range) {
            let bounds = bounds.each_ref().map(|bound| self.number(bound));
            return self.bounded(bounds, Type::FloatRange, tree.span);
        }
        let range = self.expr(tree);
        if matches!(range.ty, Type::Range | Type::FloatRange) { range } else { self.mismatch(&range, "a range") }
    }
}
