//! What only the dialect of 1999 has: `enum`, and ints from `/` and `abs`.

use super::scope::Global;
use super::{TypeChecker, constant, node};
use crate::opl::ast::Ident;
use crate::opl::typed::{
    BinaryOp, Builtin, Data, Decl, DeclId, DeclKind, Domain, Expr, ExprKind, Init, SetOrder, Type,
};
use crate::source::{Diagnostic, Span};
use crate::value::Value;

/// Whether a number is an int by the rules of 1999, in which `abs` and `/` of ints are ints.
pub(super) fn is_integral(expr: &Expr) -> bool {
    match (&expr.ty, &expr.kind) {
        (Type::Int | Type::Bool, _) => true,
        (Type::Float, ExprKind::Sum(terms)) => terms.iter().all(|(_, term)| is_integral(term)),
        (Type::Float, ExprKind::Binary(BinaryOp::Multiply | BinaryOp::Divide, left, right)) => {
            is_integral(left) && is_integral(right)
        }
        (Type::Float, ExprKind::Call(Builtin::Abs | Builtin::MinOf | Builtin::MaxOf, parts)) => {
            parts.iter().all(is_integral)
        }
        (Type::Float, ExprKind::Aggregate(_, _, body)) => is_integral(body),
        (Type::Float, ExprKind::Conditional(parts)) => parts.iter().all(is_integral),
        _ => false,
    }
}

/// Retypes an expression that [`is_integral`].
pub(super) fn to_int(expr: Expr) -> Expr {
    if !matches!(expr.ty, Type::Float) {
        return expr;
    }
    let boxed = |part: Box<Expr>| Box::new(to_int(*part));
    let each = |parts: Vec<Expr>| parts.into_iter().map(to_int).collect();
    let kind = match expr.kind {
        ExprKind::Sum(terms) => ExprKind::Sum(terms.into_iter().map(|(sign, term)| (sign, to_int(term))).collect()),
        ExprKind::Binary(BinaryOp::Divide, left, right) => {
            ExprKind::Binary(BinaryOp::Quotient, boxed(left), boxed(right))
        }
        ExprKind::Binary(op, left, right) => ExprKind::Binary(op, boxed(left), boxed(right)),
        ExprKind::Call(Builtin::Abs, parts) => {
            ExprKind::Call(Builtin::Ftoi, vec![node(ExprKind::Call(Builtin::Abs, each(parts)), Type::Float, expr.span)])
        }
        ExprKind::Call(builtin, parts) => ExprKind::Call(builtin, each(parts)),
        ExprKind::Aggregate(aggregate, generators, body) => ExprKind::Aggregate(aggregate, generators, boxed(body)),
        ExprKind::Conditional(parts) => ExprKind::Conditional(Box::new(parts.map(to_int))),
        other => other,
    };
    node(kind, Type::Int, expr.span)
}

pub(super) fn division_warning(span: Span) -> Diagnostic {
    Diagnostic::warning("type::int_division", "`/` on ints truncates where an int is needed, and is exact elsewhere")
        .at(span)
        .help("write `div` to truncate, or make one side a float")
}

impl TypeChecker<'_> {
    /// An `enum` is a set of strings.
    pub(super) fn enum_declaration(&mut self, name: &Ident, constants: Option<&[Ident]>, span: Span) {
        let element = Type::Set(Box::new(Type::String));
        let literal = |ident: &Ident| constant(Value::string(&*ident.name), Type::String, ident.span);
        let init = constants.map_or(Init::External, |constants| {
            Init::Expr(node(ExprKind::Set(constants.iter().map(literal).collect()), element.clone(), span))
        });
        let id = self.declare(Decl {
            name: name.name.clone(),
            name_span: name.span,
            span,
            dims: Vec::new(),
            element,
            kind: DeclKind::Data(Data {
                init,
                order: SetOrder::Insertion,
                with: Vec::new(),
                abbreviated: None,
                within: None,
            }),
            after_solve: self.solved,
        });
        self.model.enums.push(id);
        constants.into_iter().flatten().for_each(|constant| self.define(constant, Global::Constant(id)));
    }

    /// The `enum` that a value, or the elements of a set, belong to.
    pub(super) fn enumeration(&self, expr: &Expr) -> Option<DeclId> {
        if self.model.enums.is_empty() {
            return None;
        }
        match &expr.kind {
            ExprKind::Literal(Value::Str(name)) => match self.scope.global(name) {
                Some(&Global::Constant(id)) => Some(id),
                _ => None,
            },
            ExprKind::Local(id) => self.local_enums.get(id).copied(),
            ExprKind::Global(id) if self.model.enums.contains(id) => Some(*id),
            ExprKind::Global(id) => match &self.model.decl(*id).kind {
                DeclKind::Data(Data { within: Some(set), .. }) | DeclKind::Variable(Domain::Members(set)) => {
                    self.enumeration(set)
                }
                _ => None,
            },
            ExprKind::Field(tuple, at) => match &tuple.ty {
                Type::Tuple(tuple) => self.enumeration(tuple.fields[*at].within.as_ref()?),
                _ => None,
            },
            ExprKind::Index(inner, _)
            | ExprKind::SetOp(_, inner, _)
            | ExprKind::Comprehension(_, inner)
            | ExprKind::Aggregate(_, _, inner) => self.enumeration(inner),
            ExprKind::Call(_, parts) | ExprKind::Set(parts) => self.enumeration(parts.first()?),
            ExprKind::Conditional(parts) => self.enumeration(&parts[1]),
            _ => None,
        }
    }

    /// The constants of an `enum` compare by position, where other strings compare by spelling.
    pub(super) fn in_enum_order<const N: usize>(&mut self, strings: [Expr; N]) -> [Expr; N] {
        let Some(id) = strings.iter().find_map(|string| self.enumeration(string)) else { return strings };
        strings.map(|string| {
            let span = string.span;
            node(ExprKind::Call(Builtin::Ord, vec![self.global(id, span), string]), Type::Int, span)
        })
    }

    /// `next(e)` on the constant of an `enum` is `next(E, e)`.
    pub(super) fn supply_enum(&mut self, function: &str, arguments: &mut Vec<Expr>) {
        if let Some(first @ Expr { ty: Type::String, .. }) = arguments.first()
            && matches!(function, "ord" | "next" | "prev" | "nextc" | "prevc")
            && let Some(id) = self.enumeration(first)
        {
            let set = self.global(id, first.span);
            arguments.insert(0, set);
        }
    }
}
