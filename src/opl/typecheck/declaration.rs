//! Declarations of data, of variables and of named expressions.

use super::coerce::{described, fits};
use super::types::Declared;
use super::{TypeChecker, references};
use crate::opl::ast::{self, Clause, Initialiser, Role};
use crate::opl::typed::{Data, Decl, DeclKind, Dim, Domain, Init, Type};
use crate::source::{Diagnostic, Limit, Span};

impl TypeChecker<'_> {
    /// Data between two blocks of constraints is post-processing if it reads a variable.
    pub(super) fn declaration(&mut self, tree: &ast::Declaration, below_constraints: bool) {
        let earlier = self.errors.clone();
        let mut decl = self.decl(tree);
        if below_constraints && !self.solved && tree.role == Role::Plain && self.errors.len() > earlier.len() {
            (self.errors, self.solved) = (earlier, true);
            decl = self.decl(tree);
        }
        self.declare(decl);
    }

    fn decl(&mut self, tree: &ast::Declaration) -> Decl {
        // A variable below the constraints is still a variable, and its domain is still needed before the solve.
        let solved = self.solved;
        self.solved &= tree.role != Role::Variable || matches!(tree.value, Initialiser::Expr(_));
        let declared = self.declared_type(&tree.ty, tree.name.span);
        let element = match (tree.role, &declared.ty) {
            (Role::Variable, Type::Bool) => Type::Int,
            (_, ty) => ty.clone(),
        };
        if tree.dims.len() as u64 > self.cx.limits.get(Limit::Nesting) {
            self.fail(tree.name.span, self.cx.limits.exceeded(Limit::Nesting, "the number of dimensions"));
        }
        let (dims, kind) = self.scoped(|this| {
            let dims = this.dims(&tree.dims);
            let kind = this.kind(tree, declared, &dims, &element);
            (dims, kind)
        });
        let after_solve = std::mem::replace(&mut self.solved, solved);
        let name = tree.name.name.clone();
        Decl { name, name_span: tree.name.span, span: tree.span, dims, element, kind, after_solve }
    }

    fn kind(&mut self, tree: &ast::Declaration, declared: Declared, dims: &[Dim], element: &Type) -> DeclKind {
        match (tree.role, &declared.ty, &tree.value) {
            (Role::Variable, _, Initialiser::Missing) | (Role::Plain, Type::States, Initialiser::Missing) => {
                DeclKind::Variable(self.domain(tree, declared))
            }
            (Role::Plain, Type::Label, Initialiser::Missing) => {
                self.no_clauses(tree);
                DeclKind::Label
            }
            (Role::Variable | Role::Expression, _, Initialiser::Expr(value))
            | (Role::Plain, Type::Cumul, Initialiser::Expr(value)) => {
                self.named_expression(tree, &declared);
                let init = self.initialiser(value, dims, element, None);
                if tree.role == Role::Variable && !self.solved && !has_variable(&init) {
                    let help = "give a domain with `in`, or leave out `dvar` if this is data";
                    return self.malformed(value.span, "a decision variable cannot be given a value", help);
                }
                DeclKind::Expression(init)
            }
            (Role::Plain, Type::Cumul, Initialiser::Missing) => DeclKind::Expression(Init::Default),
            (Role::Variable, _, Initialiser::External(span)) => {
                let help = "leave out `= ...`, or leave out `dvar` if this is data";
                self.malformed(*span, "a decision variable gets its value from the solver, not from a data file", help)
            }
            (Role::Expression, ..) | (Role::Plain, Type::Cumul, _) => {
                self.malformed(tree.name.span, "a named expression needs its definition", "write it after `=`")
            }
            (Role::Plain, Type::Interval | Type::Sequence, _) => {
                let message = format!("{} is a decision variable", described(element));
                self.malformed(tree.name.span, &message, "start its declaration with `dvar`")
            }
            (Role::Plain, Type::Label | Type::States, _) => {
                self.malformed(tree.name.span, &format!("a `{element}` has no initialiser"), "end it before the `=`")
            }
            (Role::Plain, ..) => DeclKind::Data(self.data(tree, &declared, dims)),
        }
    }

    /// A name for an expression constrains nothing, so its type must not promise a domain.
    fn named_expression(&mut self, tree: &ast::Declaration, declared: &Declared) {
        self.no_clauses(tree);
        let boolean = tree.role == Role::Variable && matches!(declared.ty, Type::Bool);
        if declared.non_negative || declared.within.is_some() || boolean {
            let message = format!("`{}` only names an expression, so it cannot have a domain", tree.name.name);
            self.malformed(tree.name.span, &message, "declare it as `dexpr int` or `dexpr float`, and constrain it");
        } else if tree.role == Role::Expression && !fits(&declared.ty, &Type::Float) {
            self.malformed(tree.name.span, "a `dexpr` is an int or a float", "for data, leave out `dexpr`");
        }
    }

    /// Reports a declaration that cannot be, and gives a kind to go on with.
    fn malformed(&mut self, span: Span, message: &str, help: &str) -> DeclKind {
        self.errors.push(Diagnostic::error("type::declaration", message).at(span).help(help));
        DeclKind::Variable(Domain::Number { non_negative: false, range: None })
    }

    pub(super) fn no_clauses(&mut self, tree: &ast::Declaration) {
        tree.clauses.iter().for_each(|(_, span)| self.misplaced_clause(tree, *span));
    }

    pub(super) fn misplaced_clause(&mut self, tree: &ast::Declaration, span: Span) {
        let clause = self.cx.text(span);
        let word = clause.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or_default();
        let message = format!("this `{word}` has no meaning in the declaration of `{}`", tree.name.name);
        let help = match word {
            "in" => "a `dvar` without an initialiser takes one `in`, for its domain",
            "with" => "`with` belongs to sets of tuples and to state functions",
            "types" => "`types` belongs to a `dvar sequence`",
            _ => "a `dvar interval` takes `optional`, `in`, `size` and `intensity`, once each",
        };
        self.errors.push(Diagnostic::error("type::declaration", message).at(span).help(help));
    }

    fn data(&mut self, tree: &ast::Declaration, declared: &Declared, dims: &[Dim]) -> Data {
        let mut with = Vec::new();
        for (clause, span) in &tree.clauses {
            match (clause, declared.ty.element()) {
                (Clause::Fields(groups), Some(element)) => with.extend(self.memberships(groups, &element, tree, *span)),
                _ => self.misplaced_clause(tree, *span),
            }
        }
        let init = match (&tree.value, &declared.ty) {
            (Initialiser::External(span), Type::Range | Type::FloatRange) if !self.classic => {
                self.malformed(
                    *span,
                    "a data file cannot give a range",
                    "read its bounds, and write `range R = 1..n;`",
                );
                Init::External
            }
            (Initialiser::External(_), _) => Init::External,
            (Initialiser::Missing, _) => Init::Default,
            (Initialiser::Expr(value), ty) => ty
                .element()
                .and_then(|element| self.written_with_keys(value, dims, &element, &with))
                .unwrap_or_else(|| self.initialiser(value, dims, ty, Some(&tree.name.name))),
        };
        let abbreviated = declared.ty.element().and_then(|element| references::abbreviated(&element, &with));
        Data { init, order: declared.order, with, abbreviated, within: declared.allowed(tree.name.span) }
    }
}

/// Whether an initialiser reads a variable. One that has an error counts, so that it gets no second message.
fn has_variable(init: &Init) -> bool {
    match init {
        Init::External | Init::Default => false,
        Init::Expr(expr) => expr.variable || matches!(expr.ty, Type::Unknown),
        Init::List(parts, _) | Init::Steps(parts) => parts.iter().any(has_variable),
        Init::Indexed { value, .. } => has_variable(value),
        Init::Entries(entries) => entries.iter().any(|(_, value)| has_variable(value)),
    }
}
