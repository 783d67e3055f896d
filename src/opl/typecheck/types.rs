//! The names of types, and the declarations of tuple types.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::coerce::described;
use super::scope::Global;
use super::{TypeChecker, constant, node};
use crate::opl::ast::{self, Ident, Scalar, TypeName};
use crate::opl::typed::{Expr, ExprKind, Field, SetOrder, TupleType, Type};
use crate::source::{Diagnostic, Limit, Span};
use crate::value::{Keys, MAX_INT, Value};

/// What a misspelt word at the start of a declaration may have been meant as.
const WORDS: [&str; 14] = [
    "int",
    "float",
    "string",
    "boolean",
    "range",
    "dvar",
    "dexpr",
    "tuple",
    "minimize",
    "maximize",
    "interval",
    "sequence",
    "constraint",
    "cumulFunction",
];

/// What the name of a type says.
pub(super) struct Declared {
    pub ty: Type,
    pub order: SetOrder,
    /// The `+` of `int+` and `float+`.
    pub non_negative: bool,
    /// The range or the set that serves as the type.
    pub within: Option<Expr>,
}

impl Declared {
    fn plain(ty: Type) -> Self {
        Self { ty, order: SetOrder::Insertion, non_negative: false, within: None }
    }

    /// The values that data of this type must lie in.
    pub fn allowed(&self, span: Span) -> Option<Expr> {
        if !self.non_negative {
            return self.within.clone();
        }
        let (low, high, bound, ty) = match self.ty.element().as_ref().unwrap_or(&self.ty) {
            Type::Int => (Value::Int(0), Value::Int(MAX_INT), Type::Int, Type::Range),
            _ => (Value::Float(0.0), Value::Float(f64::INFINITY), Type::Float, Type::FloatRange),
        };
        let [low, high] = [low, high].map(|value| Box::new(constant(value, bound.clone(), span)));
        Some(node(ExprKind::Range(low, high), ty, span))
    }
}

impl TypeChecker<'_> {
    /// `span` is the name being declared.
    pub(super) fn declared_type(&mut self, tree: &TypeName, span: Span) -> Declared {
        match tree {
            TypeName::Scalar(Scalar::Int, plus) => Declared { non_negative: *plus, ..Declared::plain(Type::Int) },
            TypeName::Scalar(Scalar::Float, plus) => Declared { non_negative: *plus, ..Declared::plain(Type::Float) },
            TypeName::Scalar(Scalar::String, false) => Declared::plain(Type::String),
            TypeName::Range(Scalar::Int) => Declared::plain(Type::Range),
            TypeName::Range(Scalar::Float) => Declared::plain(Type::FloatRange),
            TypeName::Scalar(Scalar::String, true) | TypeName::Range(Scalar::String) => {
                self.bad_type(span, "only numbers have a `+` or a range".into())
            }
            TypeName::Set(order, element) => {
                let element = self.declared_type(element, span);
                if !matches!(element.ty, Type::Int | Type::Float | Type::String | Type::Tuple(_) | Type::Unknown) {
                    let message = format!("a set holds numbers, strings or tuples, not {}", described(&element.ty));
                    return self.bad_type(span, message);
                }
                Declared { ty: Type::Set(Box::new(element.ty)), order: *order, ..element }
            }
            TypeName::Named(ident) => self.named_type(ident),
            TypeName::Values(tree) => {
                let values = self.expr(tree);
                self.values_as_type(values)
            }
        }
    }

    fn bad_type(&mut self, span: Span, message: String) -> Declared {
        self.errors.push(Diagnostic::error("type::not_a_type", message).at(span));
        Declared::plain(Type::Unknown)
    }

    fn named_type(&mut self, ident: &Ident) -> Declared {
        Declared::plain(match (self.scope.global(&ident.name), &*ident.name) {
            (Some(Global::Tuple(tuple)), _) => {
                let ty = Type::Tuple(tuple.clone());
                self.note_name(&ident.name, ident.span);
                ty
            }
            (Some(&Global::Decl(id)), name)
                if self.model.decl(id).element.element().is_some() || !WORDS.contains(&name) =>
            {
                self.note_name(&ident.name, ident.span);
                let values = self.global(id, ident.span);
                return self.values_as_type(values);
            }
            (_, "boolean") => Type::Bool,
            (_, "interval") => Type::Interval,
            (_, "sequence") => Type::Sequence,
            (_, "constraint") => Type::Label,
            (_, "cumulFunction") => Type::Cumul,
            (_, "stateFunction") => Type::States,
            (_, "pwlFunction") => Type::Piecewise,
            (_, "stepFunction") => Type::Stepwise,
            (_, name) => self.fail(ident.span, self.unknown(name, ident.span, &WORDS)).ty,
        })
    }

    fn values_as_type(&mut self, values: Expr) -> Declared {
        let ty = match &values.ty {
            Type::Unknown => return Declared::plain(Type::Unknown),
            Type::FloatRange => Some(Type::Float),
            ty => ty.element(),
        };
        match ty {
            Some(ty) => Declared { within: Some(self.fixed(values, "a type")), ..Declared::plain(ty) },
            None => self.bad_type(values.span, format!("{} is not a type", self.quote(values.span))),
        }
    }

    pub(super) fn tuple_type(&mut self, name: &Ident, trees: &[ast::Field]) {
        let mut keys = Keys::ALL;
        let mut names = FxHashSet::default();
        let mut fields: Vec<Field> = Vec::new();
        for (position, tree) in trees.iter().enumerate() {
            if !names.insert(&tree.name.name) {
                let message = format!("`{}` has two fields named `{}`", name.name, tree.name.name);
                self.errors.push(Diagnostic::error("name::duplicate", message).at(tree.name.span));
            }
            match tree.key {
                true if position < 64 => keys.0 |= 1 << position,
                true => self.errors.push(Diagnostic::unsupported("a key after the 64th field", tree.name.span)),
                false => {}
            }
            let field = self.tuple_field(tree);
            self.declare_field(name, &tree.name, &field);
            fields.push(field);
        }
        if fields.is_empty() {
            self.bad_type(name.span, format!("the tuple type `{}` has no field", name.name));
        }
        // Types are compared field by field, and a type may hold another one many times over.
        if fields.iter().map(|field| weight(&field.ty)).sum::<u64>() > 20 * self.cx.limits.get(Limit::Nesting) {
            self.fail(name.span, self.cx.limits.exceeded(Limit::Nesting, "the nesting of this tuple type"));
            fields.clear();
        }
        let tuple = Arc::new(TupleType { name: Some(name.name.clone()), fields, keys, span: name.span });
        self.model.tuples.push(tuple.clone());
        self.define(name, Global::Tuple(tuple));
    }

    fn tuple_field(&mut self, tree: &ast::Field) -> Field {
        let span = tree.name.span;
        let declared = self.declared_type(&tree.ty, span);
        let mut ty = declared.ty.clone();
        if !matches!(
            ty,
            Type::Bool | Type::Int | Type::Float | Type::String | Type::Tuple(_) | Type::Set(_) | Type::Unknown
        ) {
            ty = self.bad_type(span, format!("a field cannot be {}", described(&ty))).ty;
        }
        let mut dims = self.scoped(|this| this.dims(&tree.dims));
        let index = dims.pop().map(|dim| dim.set);
        if !dims.is_empty() {
            ty = self.bad_type(span, "an array in a tuple has one dimension".into()).ty;
        } else if let Some(index) = &index {
            ty = Type::Array(vec![index.ty.element().unwrap_or(Type::Unknown)], Box::new(ty));
        }
        Field { name: tree.name.name.clone(), ty, index, order: declared.order, within: declared.allowed(span) }
    }
}

/// The number of fields in a type, at every depth.
fn weight(ty: &Type) -> u64 {
    match ty {
        Type::Tuple(tuple) => 1 + tuple.fields.iter().map(|field| weight(&field.ty)).sum::<u64>(),
        Type::Set(inner) | Type::Array(_, inner) => weight(inner),
        _ => 1,
    }
}
