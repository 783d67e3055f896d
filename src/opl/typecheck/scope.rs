//! What each name means, and what to say about a name that means nothing.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{TypeChecker, constant};
use crate::opl::ast::Ident;
use crate::opl::typed::{
    Data, Decl, DeclId, DeclKind, Expr, ExprKind, Generator, Init, Local, LocalId, Model, TupleType, Type,
};
use crate::source::{Diagnostic, Span, closest};
use crate::value::{Name, Value};

/// The meaning of a global name.
#[derive(Clone)]
pub(super) enum Global {
    Decl(DeclId),
    Tuple(Arc<TupleType>),
    /// A constant of this `enum`.
    Constant(DeclId),
}

#[derive(Default)]
pub(super) struct Scope {
    pub globals: IndexMap<Name, (Global, Span), FxBuildHasher>,
    /// The iterators in scope, innermost last.
    pub locals: Vec<LocalId>,
    /// What binds them, outermost first.
    pub loops: Vec<Generator>,
    /// Where each name of the model is declared, for a use that comes too early.
    pub upcoming: FxHashMap<Name, Span>,
}

impl Scope {
    /// The global names of a checked model.
    pub fn of(model: &Model) -> Scope {
        let mut scope = Scope::default();
        for (id, decl) in model.declarations() {
            scope.globals.insert(decl.name.clone(), (Global::Decl(id), decl.name_span));
        }
        for &id in &model.enums {
            if let DeclKind::Data(Data { init: Init::Expr(set), .. }) = &model.decl(id).kind {
                set.for_each_child(&mut |element| {
                    if let ExprKind::Literal(Value::Str(name)) = &element.kind {
                        scope.globals.insert(name.as_str().into(), (Global::Constant(id), element.span));
                    }
                });
            }
        }
        scope
    }

    pub fn global(&self, name: &str) -> Option<&Global> {
        self.globals.get(name).map(|(global, _)| global)
    }
}

impl TypeChecker<'_> {
    pub(super) fn define(&mut self, ident: &Ident, global: Global) {
        if let Some((_, first)) = self.scope.globals.get(&ident.name) {
            let error = Diagnostic::error("name::duplicate", format!("`{}` is declared twice", ident.name));
            let error = error.at(ident.span).label(*first, "first declared here");
            self.errors.push(error.help("declarations and labels each need a name of their own"));
        } else {
            self.scope.globals.insert(ident.name.clone(), (global, ident.span));
        }
    }

    pub(super) fn declare(&mut self, decl: Decl) -> DeclId {
        let id = DeclId(self.model.decls.len() as u32);
        self.define(&Ident { name: decl.name.clone(), span: decl.name_span }, Global::Decl(id));
        self.model.decls.push(decl);
        id
    }

    /// Makes an iterator that no name refers to.
    pub(super) fn hidden_local(&mut self, ident: &Ident, ty: Type) -> LocalId {
        self.model.locals.push(Local { name: ident.name.clone(), ty, span: ident.span });
        LocalId(self.model.locals.len() as u32 - 1)
    }

    /// Runs `check`, and then forgets the iterators that it brought into scope.
    pub(super) fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let (locals, loops) = (self.scope.locals.len(), self.scope.loops.len());
        let checked = check(self);
        self.scope.locals.truncate(locals);
        self.scope.loops.truncate(loops);
        checked
    }

    pub(super) fn local(&self, name: &str) -> Option<LocalId> {
        self.scope.locals.iter().rev().copied().find(|&id| &*self.model.local(id).name == name)
    }

    pub(super) fn name(&mut self, name: &Name, span: Span) -> Expr {
        self.note_name(name, span);
        if let Some(id) = self.local(name) {
            return Expr { kind: ExprKind::Local(id), ty: self.model.local(id).ty.clone(), span, variable: false };
        }
        match (self.scope.global(name), &**name) {
            (Some(&Global::Decl(id)), _) => self.global(id, span),
            (Some(Global::Constant(_)), _) => constant(Value::string(&**name), Type::String, span),
            (Some(Global::Tuple(_)), _) => self.fail(
                span,
                Diagnostic::error("name::not_a_value", format!("`{name}` is a tuple type, not a value"))
                    .help(format!("a set of such tuples is declared as `{{{name}}} S = ...;`")),
            ),
            (None, "true" | "false") => constant(Value::Bool(&**name == "true"), Type::Bool, span),
            (None, _) => {
                let error = self.unknown(name, span, &[]);
                self.fail(span, error)
            }
        }
    }

    pub(super) fn global(&mut self, id: DeclId, span: Span) -> Expr {
        let decl = self.model.decl(id);
        if decl.after_solve && !self.solved {
            let message = format!("`{}` is declared after the constraints, so it has no value yet", decl.name);
            return self.fail(span, Diagnostic::error("name::after_solve", message).help("declare it before them"));
        }
        let variable = !self.solved && matches!(decl.kind, DeclKind::Variable(_) | DeclKind::Expression(_));
        Expr { kind: ExprKind::Global(id), ty: self.declared_as(id), span, variable }
    }

    /// The type of a global's name.
    pub(super) fn declared_as(&self, id: DeclId) -> Type {
        let decl = self.model.decl(id);
        let indices = match self.label_indices.get(&id) {
            Some(indices) => indices.clone(),
            None => decl.dims.iter().map(|dim| dim.set.ty.element().unwrap_or(Type::Unknown)).collect(),
        };
        match decl.element.clone() {
            element if indices.is_empty() => element,
            element => Type::Array(indices, Box::new(element)),
        }
    }

    /// The error for a name that is not in scope. `words` are what else could stand in its place.
    pub(super) fn unknown(&self, name: &str, span: Span, words: &[&str]) -> Diagnostic {
        let mut error = Diagnostic::error("name::unknown", format!("`{name}` is not declared")).at(span);
        if self.errors.is_full() {
            return error;
        }
        if let Some(&declared) = self.scope.upcoming.get(name) {
            let error = Diagnostic::error("name::unknown", format!("`{name}` is used before it is declared")).at(span);
            return error.label(declared, "declared here").help("a declaration may refer only to those above it");
        }
        let locals: Vec<&str> = self.scope.locals.iter().map(|&id| &*self.model.local(id).name).collect();
        let globals = self.scope.globals.keys().map(|name| &**name);
        let mut hints = Vec::new();
        let extends = |local: &&str| local.strip_prefix(name).is_some_and(|rest| rest.len() == 1);
        let extensions: Vec<&str> = locals.iter().copied().filter(extends).collect();
        if extensions.len() > 1 {
            hints.push(format!("did you mean `{}`?", extensions.join("` or `")));
            error = extensions.iter().fold(error, |error, local| error.fix(span, *local));
        } else if let Some(near) = closest(name, locals.iter().copied().chain(globals).chain(words.iter().copied())) {
            hints.push(format!("did you mean `{near}`?"));
            error = error.fix(span, near);
        }
        if !locals.is_empty() {
            hints.push(format!("the iterators in scope are {}.", listed(&locals)));
        }
        let error = match self.ended_iterator(name, span) {
            Some(iterator) => {
                hints.push(
                    "a `sum` ends at the next `+` or `-`, and a `forall` governs one constraint or block.".into(),
                );
                error.label(iterator, "this iterator is no longer in scope")
            }
            None => error,
        };
        if hints.is_empty() { error } else { error.help(hints.join(" ").trim_end_matches('.')) }
    }

    /// An iterator of this name on this line or just above it.
    fn ended_iterator(&self, name: &str, span: Span) -> Option<Span> {
        let iterator = self.model.locals.iter().rev().find(|local| &*local.name == name)?.span;
        (iterator.file == span.file && self.cx.line(iterator) + 2 >= self.cx.line(span)).then_some(iterator)
    }
}

/// Names in backticks, as in "`a`, `b` and `c`".
pub(super) fn listed(names: &[&str]) -> String {
    match names {
        [] => "none".into(),
        [only] => format!("`{only}`"),
        [first @ .., last] => format!("`{}` and `{last}`", first.join("`, `")),
    }
}
