//! Makes typed expressions, and asks about types.

use crate::opl::typed::{Builtin, CompareOp, Expr, ExprKind, Sign, Type};
use crate::source::Span;
use crate::value::Value;

/// An expression that is variable if one of its parts is.
pub(super) fn node(kind: ExprKind, ty: Type, span: Span) -> Expr {
    let mut expr = Expr { kind, ty, span, variable: false };
    let mut variable = matches!(expr.ty, Type::Cumul);
    expr.for_each_child(&mut |child| variable |= child.variable);
    expr.variable = variable;
    expr
}

pub(super) fn int(value: i64, span: Span) -> Expr {
    node(ExprKind::Literal(Value::Int(value)), Type::Int, span)
}

pub(super) fn truth(value: bool, span: Span) -> Expr {
    node(ExprKind::Literal(Value::Bool(value)), Type::Bool, span)
}

pub(super) fn call(builtin: Builtin, arguments: Vec<Expr>, ty: Type, span: Span) -> Expr {
    node(ExprKind::Call(builtin, arguments), ty, span)
}

/// A conjunction, without the parts that are plainly true.
pub(super) fn all_of(parts: impl IntoIterator<Item = Expr>, span: Span) -> Expr {
    let flat = parts.into_iter().flat_map(|part| match part.kind {
        ExprKind::And(parts) => parts,
        _ => vec![part],
    });
    let mut parts: Vec<Expr> = flat.filter(|part| !is_true(part)).collect();
    match parts.len() {
        0 | 1 => parts.pop().unwrap_or_else(|| truth(true, span)),
        _ => node(ExprKind::And(parts), Type::Bool, span),
    }
}

pub(super) fn is_true(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Literal(Value::Bool(true)))
}

/// The value of a number that is written out, with its sign.
pub(in crate::emit) fn constant(expr: &Expr) -> Option<f64> {
    match &expr.kind {
        ExprKind::Literal(value) => value.as_float(),
        ExprKind::Sum(terms) if matches!(terms[..], [(Sign::Minus, _)]) => constant(&terms[0].1).map(|value| -value),
        _ => None,
    }
}

/// Whether an expression is this int, written out.
pub(in crate::emit) fn is_int(expr: &Expr, value: i64) -> bool {
    constant(expr) == Some(value as f64)
}

/// Int, unless one of the parts is a float.
pub(super) fn number_type<'e>(parts: impl IntoIterator<Item = &'e Expr>) -> Type {
    if parts.into_iter().any(|part| matches!(part.ty, Type::Float)) { Type::Float } else { Type::Int }
}

pub(super) fn compare(left: Expr, operator: CompareOp, right: Expr) -> Expr {
    let span = left.span;
    node(ExprKind::Compare(operator, Box::new(left), Box::new(right)), Type::Bool, span)
}

/// The comparison that says the same with its sides swapped.
pub(in crate::emit) fn mirrored(operator: CompareOp) -> CompareOp {
    match operator {
        CompareOp::Less => CompareOp::Greater,
        CompareOp::AtMost => CompareOp::AtLeast,
        CompareOp::Greater => CompareOp::Less,
        CompareOp::AtLeast => CompareOp::AtMost,
        CompareOp::Equal | CompareOp::NotEqual => operator,
    }
}

pub(super) fn add(left: Expr, sign: Sign, right: Expr) -> Expr {
    if is_int(&right, 0) {
        return left;
    }
    let (ty, span) = (number_type([&left, &right]), left.span);
    node(ExprKind::Sum(vec![(Sign::Plus, left), (sign, right)]), ty, span)
}

pub(super) fn choose(condition: Expr, then: Expr, otherwise: Expr) -> Expr {
    if is_true(&condition) {
        return then;
    }
    let (ty, span) = (number_type([&then, &otherwise]), then.span);
    node(ExprKind::Conditional(Box::new([condition, then, otherwise])), ty, span)
}

pub(super) fn implies(condition: Expr, consequence: Expr) -> Expr {
    if is_true(&condition) {
        return consequence;
    }
    let span = consequence.span;
    node(ExprKind::Implies(Box::new(condition), Box::new(consequence)), Type::Bool, span)
}

/// A field of a tuple or an interval, or an end of a range.
pub(super) fn field(whole: &Expr, position: usize) -> Expr {
    match &whole.kind {
        ExprKind::Tuple(parts) => parts[position].clone(),
        ExprKind::Range(low, high) => (**[low, high][position]).clone(),
        _ => node(ExprKind::Field(Box::new(whole.clone()), position), field_type(&whole.ty, position), whole.span),
    }
}

pub(in crate::emit) fn field_type(whole: &Type, position: usize) -> Type {
    match whole {
        Type::Tuple(tuple) => tuple.fields[position].ty.clone(),
        Type::Interval if position == 0 => Type::Bool,
        _ => Type::Int,
    }
}

/// The type of the elements of a set or a range. Those of `{}` are ints.
pub(in crate::emit) fn element_type(set: &Type) -> Type {
    set.element().filter(|ty| !matches!(ty, Type::Unknown)).unwrap_or(Type::Int)
}

/// The type of the cells of an array. Anything else is its own one cell.
pub(in crate::emit) fn cell_type(array: &Type) -> &Type {
    if let Type::Array(_, cell) = array { cell } else { array }
}

pub(super) fn list_of(cell: Type) -> Type {
    Type::Array(vec![Type::Int], Box::new(cell))
}

/// The value of a cell that nothing has set.
pub(in crate::emit) fn default_value(ty: &Type, span: Span) -> Expr {
    let kind = match ty {
        Type::Tuple(tuple) => {
            ExprKind::Tuple(tuple.fields.iter().map(|field| default_value(&field.ty, span)).collect())
        }
        Type::Set(_) => ExprKind::Set(Vec::new()),
        Type::Array(..) => ExprKind::List(Vec::new()),
        Type::Range => ExprKind::Range(Box::new(int(1, span)), Box::new(int(0, span))),
        Type::Cumul => ExprKind::Sum(Vec::new()),
        Type::String => ExprKind::Literal(Value::string("")),
        Type::Float => ExprKind::Literal(Value::Float(0.0)),
        Type::Bool => ExprKind::Literal(Value::Bool(false)),
        _ => ExprKind::Literal(Value::Int(0)),
    };
    node(kind, ty.clone(), span)
}

/// A text that two types share exactly if generated code has one type for both.
pub(in crate::emit) fn signature(ty: &Type) -> String {
    match ty {
        Type::Tuple(tuple) if tuple.name.is_none() => {
            let fields: Vec<String> = tuple.fields.iter().map(|field| signature(&field.ty)).collect();
            format!("<{}>{}", fields.join(","), tuple.keys.0)
        }
        Type::Set(_) => format!("{{{}}}", signature(&element_type(ty))),
        _ => ty.to_string(),
    }
}
