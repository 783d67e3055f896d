//! The type checker: a syntax tree to a typed model, without data.
//!
//! An expression with an error gets the type `Unknown`, which fits everything, so checking goes on and one slip
//! gets one message.

mod calls;
mod classic;
mod coerce;
mod declaration;
mod departures;
mod domain;
mod expr;
mod generators;
mod heights;
mod init;
mod initialize;
mod layout;
mod operators;
mod record;
mod references;
mod scope;
mod signatures;
mod statement;
mod types;

use rustc_hash::FxHashMap;

use super::ast;
use super::typed::{DeclId, Expr, ExprKind, LocalId, Model, Statement, Type, Using};
use crate::source::{Context, Diagnostic, Diagnostics, FileId, Index, Span};
use crate::value::Value;
use scope::Scope;
pub(crate) use signatures::{Function, functions};

/// Checks a model whose includes are expanded, and records its names if there is an index.
pub(super) fn survey(cx: &Context, file: FileId, tree: &ast::Model, index: Option<&mut Index>) -> (Model, Diagnostics) {
    let mut model = Model {
        file,
        using: Using::Cplex,
        tuples: Vec::new(),
        decls: Vec::new(),
        enums: Vec::new(),
        heights: Vec::new(),
        locals: Vec::new(),
        before: Vec::new(),
        objective: None,
        constraints: Vec::new(),
        after: Vec::new(),
        main: None,
        comments: tree.comments.clone(),
    };
    let mut checker = TypeChecker::new(cx, &mut model);
    checker.classic = tree.classic;
    checker.index = index;
    checker.items(&tree.items);
    checker.finish_index(&tree.items);
    if checker.model.using == Using::Cplex {
        departures::tolerate_constant_rows(&mut checker.model.constraints);
    }
    let errors = checker.errors;
    (model, errors)
}

/// Checks a number in the scope of a model's constraints.
pub(super) fn number(cx: &Context, model: &mut Model, tree: &ast::Expr) -> Result<Expr, Diagnostics> {
    let mut checker = TypeChecker::new(cx, model);
    let expr = checker.number(tree);
    checker.errors.or(expr)
}

/// Checks a statement in the scope of a model's constraints.
pub(super) fn statement(cx: &Context, model: &mut Model, tree: &ast::Statement) -> Result<Statement, Diagnostics> {
    let mut checker = TypeChecker::new(cx, model);
    let statement = checker.statement(tree);
    checker.errors.or(statement)
}

struct TypeChecker<'a> {
    cx: &'a Context,
    model: &'a mut Model,
    scope: Scope,
    /// Whether the model is in the dialect of 1999.
    classic: bool,
    /// Whether this is post-processing, where variables are data.
    solved: bool,
    /// The `enum` that an iterator runs over.
    local_enums: FxHashMap<LocalId, DeclId>,
    /// The types of the iterators round each label that has no declaration.
    label_indices: FxHashMap<DeclId, Vec<Type>>,
    /// How many times the expression being checked will be copied, as the set of `i, j in S` is.
    copies: u64,
    errors: Diagnostics,
    index: Option<&'a mut Index>,
}

impl<'a> TypeChecker<'a> {
    fn new(cx: &'a Context, model: &'a mut Model) -> Self {
        Self {
            cx,
            scope: Scope::of(model),
            model,
            classic: false,
            solved: false,
            local_enums: FxHashMap::default(),
            label_indices: FxHashMap::default(),
            copies: 1,
            errors: Diagnostics::default(),
            index: None,
        }
    }

    /// Records an error, and gives an expression to go on with.
    fn fail(&mut self, span: Span, error: Diagnostic) -> Expr {
        self.errors.push(error.at(span));
        invalid(span)
    }

    /// The text under a span for a message: in backticks if it is short.
    fn quote(&self, span: Span) -> String {
        let file = self.cx.file(span.file);
        let text = file.slice(span);
        if text.len() <= 40 && !text.contains('\n') { format!("`{text}`") } else { "this expression".into() }
    }
}

fn invalid(span: Span) -> Expr {
    constant(Value::Int(0), Type::Unknown, span)
}

fn constant(value: Value, ty: Type, span: Span) -> Expr {
    Expr { kind: ExprKind::Literal(value), ty, span, variable: false }
}

/// An expression that depends on a variable if a part of it does.
fn node(kind: ExprKind, ty: Type, span: Span) -> Expr {
    let mut expr = Expr { kind, ty, span, variable: false };
    let mut variable = false;
    expr.for_each_child(&mut |child| variable |= child.variable);
    expr.variable = variable;
    expr
}
