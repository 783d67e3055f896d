//! Names and binders. No name that the derivation introduces hides another, or a word of Z.

use super::build::{Body, Build, conjunction, fits};
use super::{Deriver, Local};
use crate::opl::typed::LocalId;
use crate::value::Name;
use crate::z::tree::{Expr, ExprKind, Ident, Paragraph, ParagraphKind, Pred, SchemaText, Toolkit};

/// The words that Z in Unicode keeps for itself, besides those of the toolkit.
const KEYWORDS: &[&str] = &[
    "if",
    "then",
    "else",
    "let",
    "partition",
    "prefix",
    "suffix",
    "infix",
    "disjoint",
    "seq",
    "iseq",
    "id",
    "objective",
];

/// An expression of up to this many nodes is written again wherever it is needed; a larger one gets a name.
const REPEATABLE: usize = 9;

impl Deriver<'_> {
    pub(super) fn int(&self, value: i64) -> Expr {
        ExprKind::Integer(value).at(self.span)
    }

    pub(super) fn word(&self, constant: Toolkit) -> Expr {
        ExprKind::Call(constant, Vec::new()).at(self.span)
    }

    pub(super) fn name(&self, name: &Name) -> Expr {
        ExprKind::Name(name.clone()).at(self.span)
    }

    pub(super) fn ident(&self, name: &Name) -> Ident {
        Ident { name: name.clone(), span: self.span }
    }

    pub(super) fn display(&self, elements: Vec<Expr>) -> Expr {
        ExprKind::Sequence(elements).at(self.span)
    }

    pub(super) fn all(&self, parts: impl IntoIterator<Item = Pred>) -> Pred {
        conjunction(parts, self.span)
    }

    fn is_free(&self, name: &str) -> bool {
        !self.globals.contains(name)
            && !self.scope.iter().any(|other| &**other == name)
            && !KEYWORDS.contains(&name)
            && Toolkit::named(name).is_none()
    }

    fn unused(&self, wanted: &str, allowed: impl Fn(&str) -> bool) -> Name {
        // OPL takes `_` for a name, but in Z it marks an operand.
        let wanted = if wanted.contains(char::is_alphanumeric) { wanted } else { "any" };
        let variant = |attempt| match attempt {
            0 => wanted.to_owned(),
            _ => format!("{wanted}_{attempt}"),
        };
        (0..).map(variant).find(|name| self.is_free(name) && allowed(name)).unwrap_or_default().into()
    }

    /// A new name, for the rest of the innermost [`Self::scoped`].
    pub(super) fn local_name(&mut self, wanted: &str) -> Name {
        let name = self.unused(wanted, |_| true);
        self.scope.push(name.clone());
        name
    }

    /// A new name for the whole specification, which no iterator of the model has either.
    pub(super) fn global_name(&mut self, wanted: &str) -> Name {
        let name = self.unused(wanted, |name| !self.iterators.contains(name));
        self.globals.insert(name.clone());
        name
    }

    /// Frees the names that `body` takes.
    pub(super) fn scoped<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.scope.len();
        let result = body(self);
        self.scope.truncate(depth);
        result
    }

    /// Declares a new name in `text`.
    pub(super) fn declare(&mut self, text: &mut SchemaText, wanted: &str, set: Expr) -> Expr {
        let name = self.local_name(wanted);
        text.declare(name.clone(), set);
        self.name(&name)
    }

    /// Gives `body` the text `wanted : set`, and the name that it declares.
    pub(super) fn over<T>(
        &mut self,
        wanted: &str,
        set: Expr,
        body: impl FnOnce(&mut Self, SchemaText, &Expr) -> T,
    ) -> T {
        self.scoped(|this| {
            let mut text = SchemaText::default();
            let variable = this.declare(&mut text, wanted, set);
            body(this, text, &variable)
        })
    }

    /// `∀ wanted : set • body`.
    pub(super) fn each(&mut self, wanted: &str, set: Expr, body: impl FnOnce(&mut Self, &Expr) -> Pred) -> Pred {
        self.over(wanted, set, |this, text, variable| text.forall(body(this, variable)))
    }

    /// `λ wanted : set • body`.
    pub(super) fn map(&mut self, wanted: &str, set: Expr, body: impl FnOnce(&mut Self, &Expr) -> Expr) -> Expr {
        self.over(wanted, set, |this, text, variable| text.lambda(body(this, variable)))
    }

    /// Lets `body` mention `value` many times without the tree growing. It must derive no guard that does.
    pub(super) fn share<T: Body>(&mut self, wanted: &str, value: Expr, body: impl FnOnce(&mut Self, &Expr) -> T) -> T {
        if fits(&value, REPEATABLE).is_some() { body(self, &value) } else { self.named(wanted, value, body) }
    }

    /// `let wanted == value • body`.
    pub(super) fn named<T: Body>(&mut self, wanted: &str, value: Expr, body: impl FnOnce(&mut Self, &Expr) -> T) -> T {
        self.scoped(|this| {
            let name = this.local_name(wanted);
            let variable = ExprKind::Name(name.clone()).at(value.span);
            body(this, &variable).under(this.ident(&name), value)
        })
    }

    pub(super) fn bind(&mut self, local: LocalId, value: Expr) {
        self.locals.insert(local, Local { value, source: None });
    }

    /// What an iterator or an index name stands for.
    pub(super) fn local(&mut self, local: LocalId) -> Expr {
        self.mentions.push(local);
        match self.locals.get(&local) {
            Some(bound) => Expr { kind: bound.value.kind.clone(), span: self.span },
            None => self.fault("a name that is not in scope"),
        }
    }

    /// The abbreviation `wanted == value`, which is added at its first use.
    pub(super) fn abbreviation(&mut self, wanted: &str, value: impl FnOnce(&mut Self) -> Expr) -> Expr {
        self.auxiliary(wanted, wanted, |this, name| ParagraphKind::Abbreviation {
            name,
            generics: Vec::new(),
            value: value(this),
        })
    }

    /// The name of a paragraph that mentions no datum, found by `key`, and added at its first use.
    pub(super) fn auxiliary(
        &mut self,
        key: &str,
        wanted: &str,
        paragraph: impl FnOnce(&mut Self, Ident) -> ParagraphKind,
    ) -> Expr {
        if let Some(name) = self.auxiliaries.get(key) {
            return self.name(name);
        }
        let name = self.global_name(wanted);
        self.auxiliaries.insert(key.to_owned(), name.clone());
        let outer = std::mem::take(&mut self.scope);
        let ident = self.ident(&name);
        let kind = paragraph(self, ident);
        self.scope = outer;
        self.parts.auxiliaries.push(Paragraph { kind, span: self.span });
        self.name(&name)
    }

    /// Runs `body`, and returns the guards that it derived instead of leaving them to the statement around it.
    pub(super) fn guarded<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> (T, Option<Pred>) {
        let outer = std::mem::take(&mut self.guards);
        let result = body(self);
        let guards = std::mem::replace(&mut self.guards, outer);
        (result, (!guards.is_empty()).then(|| self.all(guards)))
    }

    /// Runs `body`, whose guards count only where a constant condition holds.
    pub(super) fn when<T>(&mut self, condition: &Pred, body: impl FnOnce(&mut Self) -> T) -> T {
        let (result, guard) = self.guarded(body);
        self.guards.extend(guard.map(|guard| condition.clone().implies(guard)));
        result
    }

    /// Runs `body`, whose guards count for each binding of `text`.
    pub(super) fn throughout<T>(&mut self, text: &SchemaText, body: impl FnOnce(&mut Self) -> T) -> T {
        let (result, guard) = self.guarded(body);
        self.guards.extend(guard.map(|guard| text.clone().forall(guard)));
        result
    }

    /// OPL's `maxint`.
    pub(super) fn maxint(&mut self) -> Expr {
        self.abbreviation("maxint", |this| this.int(crate::value::MAX_INT))
    }

    /// `1 .. #sequence - 1`: the positions that have a successor.
    pub(super) fn all_but_last(&self, sequence: &Expr) -> Expr {
        self.int(1).up_to(sequence.size().minus(1))
    }
}
