//! Expressions other than operators and calls: literals, indices, fields, sets and aggregates.

use std::sync::Arc;

use super::coerce::{common, convert, described};
use super::scope::listed;
use super::{TypeChecker, constant, invalid, node};
use crate::opl::ast::{self, Ident};
use crate::opl::typed::{Aggregate, Builtin, Expr, ExprKind, Field, Pieces, SetOrder, TupleType, Type};
use crate::source::{Diagnostic, Span, closest};
use crate::value::{Keys, Value};

impl TypeChecker<'_> {
    pub(super) fn expr(&mut self, tree: &ast::Expr) -> Expr {
        use ast::ExprKind as Tree;
        let span = tree.span;
        match &tree.kind {
            Tree::Literal(value @ Value::Int(_)) => constant(value.clone(), Type::Int, span),
            Tree::Literal(value @ Value::Float(_)) => constant(value.clone(), Type::Float, span),
            Tree::Literal(value) => constant(value.clone(), Type::String, span),
            Tree::Name(name) => self.name(name, span),
            Tree::Index(array, indices) => {
                let array = self.expr(array);
                let indices = self.exprs(indices);
                self.index(array, indices, span)
            }
            Tree::Field(tuple, field) => self.field(tuple, field, span),
            Tree::Call(callee, arguments) => self.call(callee, arguments, span),
            Tree::Tuple(fields) => tuple(self.exprs(fields), span),
            Tree::Set(elements) => {
                let (elements, element) = self.alike(elements);
                self.set(ExprKind::Set(elements), element, span)
            }
            Tree::Comprehension(generators, body) => {
                let (generators, body) = self.scoped(|this| (this.generators(generators), this.expr(body)));
                self.warn_of_sorted_slices(&generators);
                let element = body.ty.clone();
                self.set(ExprKind::Comprehension(generators, Box::new(body)), element, span)
            }
            Tree::List(cells) => {
                let (cells, cell) = self.alike(cells);
                self.array(ExprKind::List(cells), cell, span)
            }
            Tree::Record(_) | Tree::Indexed(..) | Tree::Entries(_) => self.fail(
                span,
                Diagnostic::error("type::initialiser", "this form can only give a declared array or tuple its value")
                    .help("declare it under a name, and use the name here"),
            ),
            Tree::Not(inner) => node(ExprKind::Not(Box::new(self.condition(inner))), Type::Bool, span),
            Tree::Sum(terms) => self.sum(terms, span),
            Tree::And(parts) => node(ExprKind::And(self.conditions(parts)), Type::Bool, span),
            Tree::Or(parts) => node(ExprKind::Or(self.conditions(parts)), Type::Bool, span),
            Tree::Binary(operator, sides) => self.binary(*operator, sides, span),
            Tree::Between(parts, operators) => self.between(parts, *operators, span),
            Tree::Conditional(parts) => self.conditional(parts, span),
            Tree::Aggregate(aggregate, generators, body) => {
                self.scoped(|this| this.aggregate(*aggregate, generators, body, span))
            }
            Tree::Reindex(parts) => reindex(self.expr(&parts[0]), self.index_set(&parts[1]), span),
            Tree::Function(pieces) => self.function(pieces, span),
        }
    }

    pub(super) fn exprs(&mut self, trees: &[ast::Expr]) -> Vec<Expr> {
        trees.iter().map(|tree| self.expr(tree)).collect()
    }

    fn conditions(&mut self, trees: &[ast::Expr]) -> Vec<Expr> {
        trees.iter().map(|tree| self.condition(tree)).collect()
    }

    /// Expressions that must have one type, and that type.
    pub(super) fn alike(&mut self, trees: &[ast::Expr]) -> (Vec<Expr>, Type) {
        let exprs = self.exprs(trees);
        let ty = exprs.iter().fold(Type::Unknown, |ty, expr| common(&ty, &expr.ty).unwrap_or(ty));
        (exprs.into_iter().map(|expr| self.coerce(expr, &ty)).collect(), ty)
    }

    fn set(&mut self, kind: ExprKind, element: Type, span: Span) -> Expr {
        let element = match element {
            Type::Bool => Type::Int,
            Type::Int | Type::Float | Type::String | Type::Tuple(_) | Type::Unknown => element,
            _ => {
                let message = format!("a set holds numbers, strings or tuples, not {}", described(&element));
                let error = Diagnostic::error("type::set_element", message);
                let help = match element {
                    Type::Range => "for the elements of a range, write `asSet(a..b)`",
                    _ => "use an array, or a set of tuples",
                };
                return self.fail(span, error.help(help));
            }
        };
        self.fixed(node(kind, Type::Set(Box::new(element)), span), "the elements of a set")
    }

    /// An array of one dimension, indexed from 0.
    pub(super) fn array(&mut self, kind: ExprKind, cell: Type, span: Span) -> Expr {
        if let Type::Array(..) = cell {
            let error = Diagnostic::error("type::array_cell", "an array that is written in place has one dimension");
            return self
                .fail(span, error.help("declare it under a name, or list its cells with `all(i in S, j in T)`"));
        }
        node(kind, Type::Array(vec![Type::Int], Box::new(cell)), span)
    }

    pub(super) fn index(&mut self, array: Expr, indices: Vec<Expr>, span: Span) -> Expr {
        let Type::Array(dims, cell) = array.ty.clone() else {
            if let Type::Set(_) = array.ty {
                let error = Diagnostic::error("type::mismatch", format!("{} is a set", self.quote(array.span)));
                return self
                    .fail(span, error.append(", not an array").help("`item(S, k)` is the element at position k"));
            }
            return self.mismatch(&array, "an array");
        };
        if dims.len() != indices.len() {
            return self.index_count(&array, dims.len(), indices.len(), span);
        }
        let indices = indices.into_iter().zip(&dims).map(|(index, dim)| self.as_element(index, dim)).collect();
        node(ExprKind::Index(Box::new(array), indices), *cell, span)
    }

    pub(super) fn index_count(&mut self, array: &Expr, declared: usize, given: usize, span: Span) -> Expr {
        let plural = if declared == 1 { "" } else { "s" };
        let message =
            format!("{} has {declared} dimension{plural}, but is indexed with {given}", self.quote(array.span));
        let mut error = Diagnostic::error("type::index_count", message).help(match &array.ty {
            Type::Array(dims, _) if given > declared && dims.iter().any(|dim| matches!(dim, Type::Tuple(_))) => {
                "a tuple is one index, written as in `a[<i, j>]`"
            }
            _ => "give one index for each dimension",
        });
        if let ExprKind::Global(id) = array.kind {
            error = error.label(self.model.decl(id).name_span, "declared here");
        }
        self.fail(span, error)
    }

    fn field(&mut self, tuple: &ast::Expr, field: &Ident, span: Span) -> Expr {
        let tuple = self.expr(tuple);
        match (tuple.ty.clone(), &*field.name) {
            (Type::Tuple(ty), _) => match self.field_position(&ty, field) {
                Some(at) => node(ExprKind::Field(Box::new(tuple), at), ty.fields[at].ty.clone(), span),
                None => invalid(span),
            },
            (Type::Range, "low") if self.classic => node(ExprKind::Call(Builtin::First, vec![tuple]), Type::Int, span),
            (Type::Range, "up") if self.classic => node(ExprKind::Call(Builtin::Last, vec![tuple]), Type::Int, span),
            _ => self.mismatch(&tuple, &format!("a tuple with a field `{}`", field.name)),
        }
    }

    pub(super) fn field_position(&mut self, tuple: &Arc<TupleType>, field: &Ident) -> Option<usize> {
        self.note_field(tuple, field);
        let position = tuple.fields.iter().position(|declared| declared.name == field.name);
        if position.is_none() {
            let names: Vec<&str> = tuple.fields.iter().map(|field| &*field.name).collect();
            let message = format!("`{}` has no field `{}`", Type::Tuple(tuple.clone()), field.name);
            let error = Diagnostic::error("name::unknown_field", message).at(field.span);
            self.errors.push(match closest(&field.name, names.iter().copied()) {
                _ if names.contains(&"") => error.help("its fields have no names; give its set a declared tuple type"),
                Some(near) => error.meant(near),
                None => error.help(format!("its fields are {}", listed(&names))),
            });
        }
        position
    }

    /// `#<field: value, ...>#`.
    pub(super) fn record(&mut self, written: &[(Ident, ast::Expr)], tuple: &Arc<TupleType>, span: Span) -> Expr {
        let mut fields = vec![None; tuple.fields.len()];
        for (name, value) in written {
            let Some(at) = self.field_position(tuple, name) else { return invalid(span) };
            fields[at] = Some(self.expect(value, &tuple.fields[at].ty));
        }
        match fields.into_iter().collect::<Option<Vec<Expr>>>().filter(|fields| fields.len() == written.len()) {
            Some(fields) => node(ExprKind::Tuple(fields), Type::Tuple(tuple.clone()), span),
            None => self.fail(span, Diagnostic::error("type::field_count", "a tuple needs each of its fields once")),
        }
    }

    fn conditional(&mut self, parts: &[ast::Expr; 3], span: Span) -> Expr {
        let condition = self.condition(&parts[0]);
        let (then, otherwise) = (self.expr(&parts[1]), self.expr(&parts[2]));
        let Some(ty) = common(&then.ty, &otherwise.ty) else {
            return self.mismatch(&otherwise, &format!("{}, like the other branch,", described(&then.ty)));
        };
        let parts = [condition, convert(then, &ty), convert(otherwise, &ty)];
        node(ExprKind::Conditional(Box::new(parts)), ty, span)
    }

    fn aggregate(&mut self, aggregate: Aggregate, generators: &[ast::Generator], body: &ast::Expr, span: Span) -> Expr {
        let generators = self.generators(generators);
        if matches!(aggregate, Aggregate::All | Aggregate::Union) {
            self.warn_of_sorted_slices(&generators);
        }
        let body = self.expr(body);
        let body = match aggregate {
            Aggregate::Sum if matches!(body.ty, Type::Cumul) => body,
            Aggregate::Sum | Aggregate::Prod | Aggregate::Min | Aggregate::Max => self.as_number(body),
            Aggregate::And | Aggregate::Or => self.coerce(body, &Type::Bool),
            Aggregate::Union | Aggregate::Inter => self.as_set(body),
            Aggregate::All => body,
        };
        let ty = match (aggregate, &body.ty) {
            (Aggregate::And | Aggregate::Or, _) => Type::Bool,
            (Aggregate::All, cell) => {
                let cell = cell.clone();
                return self.array(ExprKind::Aggregate(aggregate, generators, Box::new(body)), cell, span);
            }
            (_, Type::Bool) => Type::Int,
            (_, Type::Range) => Type::Set(Box::new(Type::Int)),
            (_, ty) => ty.clone(),
        };
        node(ExprKind::Aggregate(aggregate, generators, Box::new(body)), ty, span)
    }

    fn function(&mut self, tree: &ast::Pieces, span: Span) -> Expr {
        let number =
            |this: &mut Self, tree: &ast::Expr| this.expect_fixed(tree, &Type::Float, "the pieces of a function");
        let pair = |this: &mut Self, (a, b): &(ast::Expr, ast::Expr)| (number(this, a), number(this, b));
        let (generators, pieces) = self.scoped(|this| {
            (this.generators(&tree.generators), tree.pieces.iter().map(|piece| pair(this, piece)).collect())
        });
        let last = number(self, &tree.last);
        let anchor: Option<(Expr, Expr)> = tree.anchor.as_ref().map(|anchor| pair(self, anchor));
        if let Some((x, _)) = anchor.as_ref().filter(|_| tree.stepwise) {
            return self
                .fail(x.span, Diagnostic::error("type::pieces", "a step function has no point to pass through"));
        }
        let ty = if tree.stepwise { Type::Stepwise } else { Type::Piecewise };
        node(ExprKind::Function(Box::new(Pieces { generators, pieces, last, anchor })), ty, span)
    }
}

/// The cells of an array of one dimension, indexed by a set.
pub(super) fn reindex(array: Expr, set: Expr, span: Span) -> Expr {
    let (Type::Array(_, cell), Some(index)) = (array.ty.clone(), set.ty.element()) else { return invalid(span) };
    node(ExprKind::Call(Builtin::Reindex, vec![array, set]), Type::Array(vec![index], cell), span)
}

/// A tuple literal, typed by its shape until its place gives it a type.
pub(super) fn tuple(fields: Vec<Expr>, span: Span) -> Expr {
    let field = |expr: &Expr| Field {
        name: "".into(),
        ty: expr.ty.clone(),
        index: None,
        order: SetOrder::Insertion,
        within: None,
    };
    let ty = TupleType { name: None, fields: fields.iter().map(field).collect(), keys: Keys::ALL, span };
    node(ExprKind::Tuple(fields), Type::Tuple(Arc::new(ty)), span)
}
