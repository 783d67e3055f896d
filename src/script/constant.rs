//! Typed expressions for values that scripts give.

use crate::opl::typed::{Expr, ExprKind, Type};
use crate::source::Span;
use crate::value::Value;

/// An expression for a value.
pub(super) fn constant(value: &Value, ty: &Type, span: Span) -> Expr {
    let kind = match (value, ty) {
        (Value::Tuple(tuple), Type::Tuple(ty)) => ExprKind::Tuple(
            tuple.fields().iter().zip(&ty.fields).map(|(value, field)| constant(value, &field.ty, span)).collect(),
        ),
        (Value::Set(set), Type::Set(element)) => {
            ExprKind::Set(set.iter().map(|it| constant(&it, element, span)).collect())
        }
        (Value::Array(array), Type::Array(_, element)) => {
            ExprKind::List(array.cells().iter().map(|it| constant(it, element, span)).collect())
        }
        _ => ExprKind::Literal(value.clone()),
    };
    fixed(kind, ty.clone(), span)
}

/// An expression without variables.
pub(super) fn fixed(kind: ExprKind, ty: Type, span: Span) -> Expr {
    Expr { kind, ty, span, variable: false }
}
