//! OPL's tuples match by shape, and those of generated code by name. This spells out the conversions.

use super::build::{call, default_value, element_type, field, node, signature, truth};
use super::simplify::Simplifier;
use crate::opl::typed::{Builtin, Expr, ExprKind, Field, SetOrder, Type};
use crate::source::Span;

/// Whether sets in this order descend, if they are sorted at all.
pub(in crate::emit) fn descends(order: SetOrder) -> Option<bool> {
    (order != SetOrder::Insertion).then_some(order == SetOrder::Descending)
}

/// A set in the order that its declaration asks for.
pub(super) fn in_order(set: Expr, order: SetOrder) -> Expr {
    let (ty, span) = (set.ty.clone(), set.span);
    match descends(order) {
        Some(descending) if matches!(ty, Type::Set(_)) => {
            call(Builtin::AsSet, vec![set, truth(descending, span)], ty, span)
        }
        _ => set,
    }
}

impl Simplifier<'_> {
    /// Gives a tuple or a set exactly the type `to`. Numbers are left to the printers.
    pub(super) fn coerce(&mut self, expr: Expr, to: &Type) -> Expr {
        let span = expr.span;
        match (&expr.ty, to) {
            _ if signature(&expr.ty) == signature(to) => expr,
            (Type::Tuple(from), Type::Tuple(_)) => {
                self.tuple((0..from.fields.len()).map(|position| field(&expr, position)).collect(), to, span)
            }
            (Type::Range, Type::Set(_)) => {
                self.coerce(call(Builtin::AsSet, vec![expr], Type::Set(Box::new(Type::Int)), span), to)
            }
            (Type::Set(_), Type::Set(_)) => {
                let element = element_type(to);
                let kind = match expr.kind {
                    ExprKind::Set(parts) => {
                        ExprKind::Set(parts.into_iter().map(|it| self.coerce(it, &element)).collect())
                    }
                    ExprKind::Comprehension(generators, body) => {
                        ExprKind::Comprehension(generators, Box::new(self.coerce(*body, &element)))
                    }
                    _ => {
                        let (generator, each, _) = self.generator(None, expr);
                        ExprKind::Comprehension(vec![generator], Box::new(self.coerce(each, &element)))
                    }
                };
                node(kind, to.clone(), span)
            }
            _ => expr,
        }
    }

    /// A tuple from all its fields, or from its keys alone.
    pub(super) fn tuple(&mut self, parts: Vec<Expr>, ty: &Type, span: Span) -> Expr {
        let Type::Tuple(tuple) = ty else { return default_value(ty, span) };
        let (whole, mut parts) = (parts.len() == tuple.fields.len(), parts.into_iter());
        let each = |(position, field): (usize, &Field)| {
            let part = if whole || tuple.keys.contains(position) { parts.next() } else { None };
            match (part, &field.index) {
                (None, _) => default_value(&field.ty, span),
                (Some(array), Some(index)) => {
                    call(Builtin::Reindex, vec![array, self.expr(index)], field.ty.clone(), span)
                }
                (Some(part), None) => in_order(self.coerce(part, &field.ty), field.order),
            }
        };
        node(ExprKind::Tuple(tuple.fields.iter().enumerate().map(each).collect()), ty.clone(), span)
    }
}
