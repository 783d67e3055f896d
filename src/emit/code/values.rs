//! The values of an instance as expressions.

use std::sync::Arc;

use super::build::{call, cell_type, element_type, int, node};
use super::{Item, Rows};
use crate::data::Instance;
use crate::opl::typed::{Builtin, Expr, ExprKind, Type};
use crate::source::Span;
use crate::value::{Set, Value};

/// The cells that a datum has in an instance, unless they cannot be worked out.
pub(super) fn rows_of(instance: &Instance, item: &Item) -> Option<Rows> {
    let value = instance.value(item.id).ok()?;
    let sets = value.as_array().map_or(&[][..], |array| &array.shape().0);
    Some(nest(sets, value.cells(), item))
}

fn nest(sets: &[Arc<Set>], cells: &[Value], item: &Item) -> Rows {
    let [first, rest @ ..] = sets else { return Rows::Cell(literal(&cells[0], &item.element, item.span)) };
    let width = cells.len().checked_div(first.len()).unwrap_or(0);
    Rows::List((0..first.len()).map(|row| nest(rest, &cells[row * width..][..width], item)).collect())
}

pub(super) fn literal(value: &Value, ty: &Type, span: Span) -> Expr {
    let kind = match (value, ty) {
        (Value::Tuple(tuple), Type::Tuple(ty)) => ExprKind::Tuple(
            tuple.fields().iter().zip(&ty.fields).map(|(it, field)| literal(it, &field.ty, span)).collect(),
        ),
        (Value::FloatRange(range), _) => {
            ExprKind::Tuple([range.0, range.1].map(|end| literal(&Value::Float(end), &Type::Float, span)).into())
        }
        (Value::Set(set), _) => match (&**set, ty) {
            (Set::Range(low, high), Type::Range) => {
                ExprKind::Range(Box::new(int(*low, span)), Box::new(int(*high, span)))
            }
            _ => ExprKind::Set(set.iter().map(|element| literal(&element, &element_type(ty), span)).collect()),
        },
        (Value::Array(array), Type::Array(indices, _)) => {
            let cells = array.cells().iter().map(|cell| literal(cell, cell_type(ty), span)).collect();
            let index =
                literal(&Value::Set(array.shape().0[0].clone()), &Type::Set(Box::new(indices[0].clone())), span);
            return call(
                Builtin::Reindex,
                vec![node(ExprKind::List(cells), ty.clone(), span), index],
                ty.clone(),
                span,
            );
        }
        (Value::Int(number), Type::Float) => ExprKind::Literal(Value::Float(*number as f64)),
        _ => ExprKind::Literal(value.clone()),
    };
    node(kind, ty.clone(), span)
}
