//! Constraints, `forall`, `if` and labels.

use super::scope::Global;
use super::{TypeChecker, constant};
use crate::opl::ast::{self, Ident};
use crate::opl::typed::{Decl, DeclId, DeclKind, Expr, ExprKind, Statement, StatementKind, Type};
use crate::source::Diagnostic;
use crate::value::Value;

impl TypeChecker<'_> {
    /// The statements of a block, or the one statement that is none.
    pub(super) fn statements(&mut self, tree: &ast::Statement) -> Vec<Statement> {
        match (&tree.kind, &tree.label) {
            (ast::StatementKind::Block(body), None) => body.iter().flat_map(|tree| self.statements(tree)).collect(),
            _ => vec![self.statement(tree)],
        }
    }

    pub(super) fn statement(&mut self, tree: &ast::Statement) -> Statement {
        let kind = match &tree.kind {
            ast::StatementKind::Constraint(expr) => StatementKind::Constraint(self.condition(expr)),
            ast::StatementKind::Block(body) => {
                let body = body.iter().flat_map(|tree| self.statements(tree)).collect();
                StatementKind::If(constant(Value::Bool(true), Type::Bool, tree.span), body, Vec::new())
            }
            ast::StatementKind::Forall(generators, body) => {
                self.scoped(|this| StatementKind::Forall(this.generators(generators), this.statements(body)))
            }
            ast::StatementKind::If(condition, then, otherwise) => {
                let condition = self.condition(condition);
                let help = "`if` chooses constraints before solving; write `condition => constraint`";
                let condition = self.fixed_or(condition, "the condition of `if`", help);
                let then = self.statements(then);
                StatementKind::If(condition, then, otherwise.as_ref().map_or(Vec::new(), |tree| self.statements(tree)))
            }
        };
        let (label, label_indices) = match &tree.label {
            Some((name, indices)) => self.label(name, indices),
            None => (None, Vec::new()),
        };
        Statement { kind, span: tree.span, label, label_indices }
    }

    fn label(&mut self, ident: &Ident, indices: &[ast::Expr]) -> (Option<DeclId>, Vec<Expr>) {
        let is_declared =
            |id| matches!(self.model.decl(id).kind, DeclKind::Label) && !self.label_indices.contains_key(&id);
        match self.scope.global(&ident.name) {
            Some(&Global::Decl(id)) if is_declared(id) => {
                self.note_name(&ident.name, ident.span);
                (Some(id), self.indices_of_label(id, ident, indices))
            }
            _ if indices.is_empty() => (Some(self.new_label(ident)), Vec::new()),
            _ => {
                let name = &ident.name;
                let error =
                    Diagnostic::error("name::unknown", format!("the label `{name}` has indices but no declaration"));
                let help =
                    format!("write `{name}:`, which `forall` indexes by itself, or declare `constraint {name}[S];`");
                self.errors.push(error.at(ident.span).help(help));
                (None, Vec::new())
            }
        }
    }

    fn new_label(&mut self, ident: &Ident) -> DeclId {
        let id = self.declare(Decl {
            name: ident.name.clone(),
            name_span: ident.span,
            span: ident.span,
            dims: Vec::new(),
            element: Type::Label,
            kind: DeclKind::Label,
            after_solve: false,
        });
        let indices = self.scope.locals.iter().map(|&local| self.model.local(local).ty.clone()).collect();
        self.label_indices.insert(id, indices);
        id
    }

    fn indices_of_label(&mut self, id: DeclId, ident: &Ident, trees: &[ast::Expr]) -> Vec<Expr> {
        if trees.is_empty() {
            return Vec::new();
        }
        let (array, indices) = (self.global(id, ident.span), self.exprs(trees));
        let cell = self.index(array, indices, ident.span);
        match self.fixed(cell, "the index of a label").kind {
            ExprKind::Index(_, indices) => indices,
            _ => Vec::new(),
        }
    }
}
