//! Which types fit where, and the demands that contexts make of expressions.

use std::sync::Arc;

use super::{TypeChecker, classic, constant, invalid, node};
use crate::opl::ast;
use crate::opl::typed::{Aggregate, CompareOp, DeclKind, Domain, Expr, ExprKind, Field, TupleType, Type};
use crate::source::Diagnostic;
use crate::value::{Keys, MAX_INT, Value};

/// Whether a value of one type may stand for one of another. Tuples match by shape.
pub(super) fn fits(from: &Type, to: &Type) -> bool {
    match (from, to) {
        (Type::Unknown, _) | (_, Type::Unknown) => true,
        (Type::Bool, Type::Int | Type::Float) | (Type::Int, Type::Float) => true,
        (Type::Range, Type::Set(element)) => fits(&Type::Int, element),
        (Type::Set(from), Type::Set(to)) => fits(from, to),
        (Type::Array(a, from), Type::Array(b, to)) => a.len() == b.len() && fits(from, to),
        (Type::Tuple(from), Type::Tuple(to)) => Arc::ptr_eq(from, to) || all_fields(from, to, fits),
        _ => std::mem::discriminant(from) == std::mem::discriminant(to),
    }
}

fn all_fields(a: &TupleType, b: &TupleType, test: fn(&Type, &Type) -> bool) -> bool {
    a.fields.len() == b.fields.len() && a.fields.iter().zip(&b.fields).all(|(a, b)| test(&a.ty, &b.ty))
}

/// The type that both fit, if there is one. A declared tuple type wins over the shape of a literal.
pub(super) fn common(a: &Type, b: &Type) -> Option<Type> {
    match (a, b) {
        (Type::Unknown, other) | (other, Type::Unknown) => Some(other.clone()),
        (Type::Set(a), Type::Set(b)) => Some(Type::Set(Box::new(common(a, b)?))),
        (_, Type::Tuple(declared)) if declared.name.is_some() && fits(a, b) && !is_declared(a) => Some(b.clone()),
        _ if fits(b, a) => Some(a.clone()),
        _ if fits(a, b) => Some(b.clone()),
        (Type::Tuple(a), Type::Tuple(b)) if a.fields.len() == b.fields.len() => {
            let field = |(a, b): (&Field, &Field)| Some(Field { ty: common(&a.ty, &b.ty)?, ..a.clone() });
            let fields = a.fields.iter().zip(&b.fields).map(field).collect::<Option<_>>()?;
            Some(Type::Tuple(Arc::new(TupleType { name: None, fields, ..**a })))
        }
        _ => None,
    }
}

fn is_declared(ty: &Type) -> bool {
    matches!(ty, Type::Tuple(tuple) if tuple.name.is_some())
}

/// Whether values of two types that fit are stored alike, so that one needs no conversion to be the other.
fn stored_alike(from: &Type, to: &Type) -> bool {
    match (from, to) {
        (Type::Tuple(from), Type::Tuple(to)) => {
            Arc::ptr_eq(from, to)
                || from.keys == to.keys && all_fields(from, to, |a, b| fits(b, a) && stored_alike(a, b))
        }
        (Type::Set(from), Type::Set(to)) => stored_alike(from, to),
        _ => true,
    }
}

/// The type that `written` has when it looks up an `element`, if it or a tuple inside it is a key alone.
pub(super) fn key_type(written: &Type, element: &Type) -> Option<Type> {
    let (Type::Tuple(written), Type::Tuple(tuple)) = (written, element) else { return None };
    let whole = written.fields.len() == tuple.fields.len();
    let kept = tuple.fields.iter().enumerate().filter(|(at, _)| whole || tuple.keys.contains(*at));
    let mut fields: Vec<Field> = kept.map(|(_, field)| field.clone()).collect();
    let mut shortened = !whole;
    for (field, part) in fields.iter_mut().zip(&written.fields) {
        if let Some(key) = key_type(&part.ty, &field.ty) {
            (field.ty, shortened) = (key, true);
        }
    }
    let keys = if whole { tuple.keys } else { Keys::ALL };
    (shortened && fields.len() == written.fields.len())
        .then(|| Type::Tuple(Arc::new(TupleType { name: None, fields, keys, span: tuple.span })))
}

/// Gives an expression that fits `to` the keys and the float fields of `to`. Literals are retyped in place.
pub(super) fn convert(mut expr: Expr, to: &Type) -> Expr {
    if !matches!((&expr.ty, to), (Type::Tuple(_), Type::Tuple(_)) | (Type::Set(_), Type::Set(_))) {
        return expr;
    }
    let redo = |part: &mut Expr, to: &Type| *part = convert(std::mem::replace(part, invalid(expr.span)), to);
    match (&mut expr.kind, to) {
        (_, Type::Set(element)) if matches!(**element, Type::Unknown) => return expr,
        (ExprKind::Tuple(fields), Type::Tuple(tuple)) => {
            fields.iter_mut().zip(&tuple.fields).for_each(|(part, field)| redo(part, &field.ty));
        }
        (ExprKind::Set(elements), Type::Set(element)) => elements.iter_mut().for_each(|part| redo(part, element)),
        (ExprKind::Comprehension(_, body), Type::Set(element)) => redo(body, element),
        (ExprKind::SetOp(_, left, right), _) => [left, right].into_iter().for_each(|part| redo(part, to)),
        (ExprKind::Aggregate(Aggregate::Union | Aggregate::Inter, _, body), _) => redo(body, to),
        (ExprKind::Conditional(parts), _) => parts[1..].iter_mut().for_each(|part| redo(part, to)),
        _ if stored_alike(&expr.ty, to) => return expr,
        _ => {
            let span = expr.span;
            return node(ExprKind::Convert(Box::new(expr)), to.clone(), span);
        }
    }
    Expr { ty: to.clone(), ..expr }
}

/// A type with its article, for messages.
pub(super) fn described(ty: &Type) -> String {
    match ty {
        Type::Bool => "a condition".into(),
        Type::Int | Type::Interval => format!("an {ty}"),
        Type::Tuple(_) => format!("a tuple `{ty}`"),
        Type::Set(_) => format!("a set `{ty}`"),
        Type::Array(..) => format!("an array `{ty}`"),
        Type::FloatRange => "a range of floats".into(),
        Type::Label => "the label of a constraint".into(),
        Type::Unknown => "a value".into(),
        _ => format!("a {ty}"),
    }
}

impl TypeChecker<'_> {
    /// Reports that an expression is not what its place needs, unless it has an error already.
    pub(super) fn mismatch(&mut self, expr: &Expr, needed: &str) -> Expr {
        if matches!(expr.ty, Type::Unknown) {
            return invalid(expr.span);
        }
        let message = format!("{} is {}, but {needed} is needed here", self.quote(expr.span), described(&expr.ty));
        let error = Diagnostic::error("type::mismatch", message);
        let help = match (&expr.ty, &expr.kind, needed) {
            (Type::Float, ExprKind::Literal(Value::Float(value)), "an int") if value.abs() > MAX_INT as f64 => {
                "the largest int is `maxint`, which is 2^53 - 1"
            }
            (Type::Float, ExprKind::Literal(_), "an int") => "write a whole number, or use the type `float`",
            (Type::Float, _, "an int") if expr.variable => "`/`, `^` and `abs` give floats; `div` divides ints",
            (Type::Float, ExprKind::Global(_) | ExprKind::Index(..) | ExprKind::Field(..), "an int") => {
                "declare it as an `int`, or convert it with `ftoi(floor(...))` or `ftoi(ceil(...))`"
            }
            (Type::Set(_), _, "a range" | "a range of floats") => {
                "for a domain with holes, give a range that covers it, and a constraint such as `or(v in S) x == v`"
            }
            (Type::Array(..), _, _) if needed.starts_with("a set of tuples of three ints") => {
                "list the gaps as triples: `tuple Gap { int a; int b; int gap; } {Gap} Gaps = {<i, j, m[i][j]> | i, j in R};`"
            }
            (Type::Int | Type::Float | Type::String, _, _) if needed.starts_with("a tuple") => {
                "the set holds tuples: write `<i>` for one with a single field, or take a field, as in `{t.n | t in S}`"
            }
            (Type::Float, _, "an int") => {
                "`/`, `^`, `abs` and `round` give floats: divide with `div`, or convert with `ftoi(round(...))`"
            }
            (Type::Int | Type::Float, _, "a condition") => "compare it with something, as in `... >= 1`",
            (Type::Int, _, "a set or a range") => "for the numbers up to it, write `1..n`",
            (Type::Array(..), _, "a number" | "an int" | "a float" | "a condition") => {
                "give it an index for each dimension, or add up its cells with `sum(i in S)`"
            }
            (Type::Interval, _, "a number") => "use `startOf`, `endOf`, `lengthOf` or `presenceOf`",
            _ => return self.fail(expr.span, error),
        };
        self.fail(expr.span, error.help(help))
    }

    pub(super) fn coerce(&mut self, expr: Expr, to: &Type) -> Expr {
        match to {
            _ if fits(&expr.ty, to) => convert(expr, to),
            Type::Bool => self.as_condition(expr),
            Type::Int if self.classic && classic::is_integral(&expr) => classic::to_int(expr),
            _ => self.misfit(&expr, to),
        }
    }

    /// Blames the innermost part of a literal that does not fit.
    fn misfit(&mut self, expr: &Expr, to: &Type) -> Expr {
        let part = match (&expr.kind, to) {
            (ExprKind::Tuple(parts), Type::Tuple(tuple)) if parts.len() == tuple.fields.len() => {
                parts.iter().zip(tuple.fields.iter().map(|field| &field.ty)).find(|(part, ty)| !fits(&part.ty, ty))
            }
            (ExprKind::Tuple(parts), Type::Tuple(tuple)) => {
                let message = format!("`{to}` has {} fields, but this tuple has {}", tuple.fields.len(), parts.len());
                let error = Diagnostic::error("type::field_count", message).label(tuple.span, "declared here");
                return self.fail(expr.span, error);
            }
            (ExprKind::Set(parts), Type::Set(ty)) => {
                parts.iter().find(|part| !fits(&part.ty, ty)).map(|part| (part, &**ty))
            }
            (ExprKind::Comprehension(_, body), Type::Set(ty)) => Some((&**body, &**ty)),
            _ => None,
        };
        match part {
            Some((part, ty)) => self.misfit(part, ty),
            None => self.mismatch(expr, &described(to)),
        }
    }

    /// Coerces something to look up among values of this type. A key may stand for its tuple.
    pub(super) fn as_element(&mut self, expr: Expr, element: &Type) -> Expr {
        match key_type(&expr.ty, element) {
            Some(key) => self.coerce(expr, &key),
            None => self.coerce(expr, element),
        }
    }

    /// Checks an expression against the type that its place has.
    pub(super) fn expect(&mut self, tree: &ast::Expr, to: &Type) -> Expr {
        let expr = match (&tree.kind, to) {
            (ast::ExprKind::Record(fields), Type::Tuple(tuple)) => self.record(fields, tuple, tree.span),
            (ast::ExprKind::Set(elements), Type::Set(element)) if !matches!(**element, Type::Unknown) => {
                let elements = elements.iter().map(|tree| self.expect(tree, element)).collect();
                let set = node(ExprKind::Set(elements), to.clone(), tree.span);
                return self.fixed(set, "the elements of a set");
            }
            (_, Type::FloatRange) => return self.float_range(tree),
            (_, Type::Range) => match tree.operands(ast::Operator::Range) {
                Some([low, high]) => {
                    let bounds = [self.expect(low, &Type::Int), self.expect(high, &Type::Int)];
                    self.bounded(bounds, Type::Range, tree.span)
                }
                None => self.expr(tree),
            },
            _ => self.expr(tree),
        };
        self.coerce(expr, to)
    }

    /// Checks a constant of this type. `what` names its place, as in "the size of an interval".
    pub(super) fn expect_fixed(&mut self, tree: &ast::Expr, to: &Type, what: &str) -> Expr {
        let expr = self.expect(tree, to);
        self.fixed(expr, what)
    }

    pub(super) fn number(&mut self, tree: &ast::Expr) -> Expr {
        let expr = self.expr(tree);
        self.as_number(expr)
    }

    pub(super) fn as_number(&mut self, expr: Expr) -> Expr {
        if expr.ty.is_number() { expr } else { self.mismatch(&expr, "a number") }
    }

    pub(super) fn condition(&mut self, tree: &ast::Expr) -> Expr {
        self.expect(tree, &Type::Bool)
    }

    /// A `dvar boolean` is an int, and stands for `b == 1` where a condition is needed.
    fn as_condition(&mut self, expr: Expr) -> Expr {
        let whole = if let ExprKind::Index(array, _) = &expr.kind { array } else { &expr };
        let is_boolean = |id| matches!(self.model.decl(id).kind, DeclKind::Variable(Domain::Boolean { .. }));
        match (&whole.kind, &expr.ty) {
            (&ExprKind::Global(id), Type::Int) if is_boolean(id) => {
                let (span, one) = (expr.span, constant(Value::Int(1), Type::Int, expr.span));
                node(ExprKind::Compare(CompareOp::Equal, Box::new(expr), Box::new(one)), Type::Bool, span)
            }
            _ => self.mismatch(&expr, "a condition"),
        }
    }

    /// Demands that an expression not depend on a decision variable.
    pub(super) fn fixed(&mut self, expr: Expr, what: &str) -> Expr {
        self.fixed_or(expr, what, "only data may stand here; to tie values to variables, state a constraint")
    }

    pub(super) fn fixed_or(&mut self, expr: Expr, what: &str, help: &str) -> Expr {
        if !expr.variable {
            return expr;
        }
        let culprit = expr.find(&|part| part.variable && matches!(part.kind, ExprKind::Global(_))).unwrap_or(&expr);
        let kind = match culprit.kind {
            ExprKind::Global(id) if matches!(self.model.decl(id).kind, DeclKind::Variable(_)) => "variable",
            _ => "expression",
        };
        let message = format!("{what} cannot depend on the decision {kind} {}", self.quote(culprit.span));
        self.errors.push(Diagnostic::error("type::variable", message).at(culprit.span).help(help));
        Expr { variable: false, ..expr }
    }
}
