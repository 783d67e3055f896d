//! Declaring names and looking them up.

use super::Typer;
use super::infer::Ty;
use crate::source::{Diagnostic, Span, closest};
use crate::value::Name;
use crate::z::syntax::{Entry, Item, ItemKind, Phrase, Text};
use crate::z::tree::{Declaration, Expr, Ident, Paragraph, ParagraphKind, STANDARD_WORDS, Toolkit, Type};

/// Stands for the parts of a global's type that nothing determines, as in `E == \emptyset`, or that an error hides.
pub(super) const UNDETERMINED: &str = "?";

pub(super) struct Global {
    pub ty: Type,
    pub generics: Vec<Name>,
    pub sort: Sort,
    span: Option<Span>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sort {
    Value,
    Schema,
}

impl Global {
    pub fn new(name: &Ident, generics: &[Ident], ty: Type, sort: Sort) -> Self {
        Self { ty, generics: generics.iter().map(|formal| formal.name.clone()).collect(), sort, span: Some(name.span) }
    }

    pub fn unplaced(ty: Type) -> Self {
        Self { ty, generics: Vec::new(), sort: Sort::Value, span: None }
    }
}

impl Typer<'_> {
    pub(super) fn define(&mut self, name: &Ident, generics: &[Ident], ty: &Ty, sort: Sort) {
        if let Some(earlier) = self.globals.get(&name.name) {
            let error = Diagnostic::error("z::duplicate", format!("`{}` is declared twice", name.name)).at(name.span);
            let error = earlier.span.into_iter().fold(error, |error, span| error.label(span, "first declared here"));
            return self.errors.push(error);
        }
        self.check_declarable(name);
        self.note_global(name, ty, sort);
        if STANDARD_WORDS.contains(&&*self.cx.text(name.span)) && !crate::z::is_library(self.cx, name.span) {
            let message = format!("`{}` hides the toolkit's function of that name", name.name);
            let help = "`fuzz` allows that for local names only";
            self.cx.warn(Diagnostic::warning("z::hides_toolkit", message).at(name.span).help(help));
        }
        let ty = self.types.settle(ty, &Type::Generic(UNDETERMINED.into()));
        self.globals.insert(name.name.clone(), Global::new(name, generics, ty, sort));
    }

    pub(super) fn check_declarable(&mut self, name: &Ident) {
        if matches!(&*name.name, "=" | r"\in") {
            self.errors.push(Diagnostic::unsupported(format!("a new meaning for `{}`", name.name), name.span));
        }
    }

    pub(super) fn local(&self, name: &str) -> Option<&Ty> {
        self.scopes.iter().rev().find_map(|scope| scope.get(name))
    }

    pub(super) fn is_declared(&self, name: &str) -> bool {
        self.local(name).is_some() || self.globals.contains_key(name)
    }

    /// The type of a declared name, at these actuals or at ones to be inferred.
    pub(super) fn instantiate(&mut self, name: &Ident, actuals: &[Phrase]) -> (Vec<Expr>, Ty) {
        self.note_use(name);
        // A generic constant may be given its own parameters within its definition.
        let is_generic = |name| self.globals.get(name).is_some_and(|global| !global.generics.is_empty());
        let local = self.local(&name.name).filter(|_| actuals.is_empty() || !is_generic(&name.name)).cloned();
        let global = self.globals.get(&name.name).filter(|_| local.is_none());
        let formals = global.map_or(Vec::new(), |global| global.generics.clone());
        if !actuals.is_empty() && actuals.len() != formals.len() {
            return (Vec::new(), self.wrong_actuals(name, formals.len(), actuals.len()));
        }
        let (exprs, mut types): (Vec<Expr>, Vec<Ty>) =
            actuals.iter().map(|actual| self.set(actual, "a generic parameter")).unzip();
        types.resize_with(formals.len() + 1, || self.types.fresh());
        let actuals: Vec<(Name, Ty)> = formals.into_iter().chain([UNDETERMINED.into()]).zip(types).collect();
        let ty = local.or_else(|| self.globals.get(&name.name).map(|global| Ty::of(&global.ty, &actuals)));
        (exprs, ty.unwrap_or_else(|| self.undeclared(name)))
    }

    pub(super) fn wrong_actuals(&mut self, name: &Ident, declared: usize, given: usize) -> Ty {
        let symbol = &name.name;
        let error = if declared == 0 {
            Diagnostic::error("z::generic", format!("`{symbol}` is not generic, so it takes no `[...]`"))
                .help(format!("a function is applied with round brackets, as in `{symbol}(i)`"))
        } else {
            let plural = if declared == 1 { "" } else { "s" };
            let message = format!("`{symbol}` has {declared} generic parameter{plural}, but is given {given}");
            Diagnostic::error("z::generic", message)
        };
        self.fail(error.at(name.span))
    }

    pub(super) fn undeclared(&mut self, name: &Ident) -> Ty {
        self.note_use(name);
        let word = &*name.name;
        let error = Diagnostic::error("z::undeclared", format!("`{word}` is not declared")).at(name.span);
        let error = if self.errors.is_full() {
            error
        } else if self.pending.contains(&name.name) {
            error.help(r"a name is not visible in the declarations beside its own, only after `|`, `@` or `\where`")
        } else if let Some(later) = self.upcoming.iter().find(|later| later.name == name.name) {
            error.label(later.span, "declared only here").help("Z needs a name declared before its first use")
        } else if let Some(schema) = self.schema_with(word) {
            error.help(format!("it is a component of `{schema}`; include that schema in the declarations"))
        } else if let Some(near) = closest(word, self.visible_names()) {
            error.meant(near)
        } else {
            error
        };
        self.fail(error)
    }

    fn schema_with(&self, component: &str) -> Option<&Name> {
        let has = |global: &Global| match global.ty.element() {
            Some(Type::Schema(fields)) => fields.iter().any(|(name, _)| &**name == component),
            _ => false,
        };
        self.globals
            .iter()
            .find(|(_, global)| global.sort == Sort::Schema && has(global))
            .map(|(name, _)| name)
            .filter(|name| !name.contains(' '))
    }

    fn visible_names(&self) -> impl Iterator<Item = &str> {
        let declared = self.scopes.iter().flat_map(|scope| scope.keys()).chain(self.globals.keys());
        declared.map(|name| &**name).chain(Toolkit::ALL.iter().map(|row| row.1))
    }

    /// The toolkit's meaning of a name that the specification leaves alone.
    pub(super) fn toolkit(&self, name: &str) -> Option<Toolkit> {
        if self.is_declared(name) {
            return None;
        }
        let command = |name: &str| Toolkit::ALL.iter().find(|row| row.1 == name).map(|row| row.0);
        // Some styles make commands of the toolkit's words, as in `\max` and `\head`.
        let word = || name.strip_prefix('\\').and_then(Toolkit::named);
        Toolkit::named(name).or_else(|| command(name)).or_else(word)
    }
}

/// The names that a schema text writes out.
pub(super) fn written_in(text: &Text) -> impl Iterator<Item = &Ident> {
    text.entries.iter().flat_map(|entry| match entry {
        Entry::Names(names, _) => names.as_slice(),
        Entry::Equal(name, _) => std::slice::from_ref(name),
        Entry::Include(_) => &[],
    })
}

/// The globals that a parsed paragraph writes out.
pub(in crate::z) fn declared_by(item: &Item) -> Vec<&Ident> {
    match &item.kind {
        ItemKind::Given(names) => names.iter().collect(),
        ItemKind::FreeType(name, branches) => branches.iter().map(|(branch, _)| branch).chain([name]).collect(),
        ItemKind::Definition { name, .. } => vec![name],
        ItemKind::Axiomatic(_, text) => written_in(text).collect(),
        ItemKind::Constraint(_) | ItemKind::Conjecture(..) => Vec::new(),
    }
}

/// The globals of a checked paragraph that are generic or are schemas, with their parameters.
pub(super) fn introduced_by(paragraph: &Paragraph) -> Vec<(&Ident, &[Ident], Sort)> {
    match &paragraph.kind {
        ParagraphKind::Abbreviation { name, generics, .. } => vec![(name, generics, Sort::Value)],
        ParagraphKind::Schema { name, generics, .. } => vec![(name, generics, Sort::Schema)],
        ParagraphKind::Axiomatic { generics, text } => {
            let names = text.declarations.iter().flat_map(|declaration| match declaration {
                Declaration::Names(names, _) => names.as_slice(),
                Declaration::Include(_) => &[],
            });
            names.map(|name| (name, generics.as_slice(), Sort::Value)).collect()
        }
        ParagraphKind::Given(_) | ParagraphKind::FreeType { .. } | ParagraphKind::Constraint(_) => Vec::new(),
    }
}
