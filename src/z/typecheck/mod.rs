//! The type checker of Z. It also tells predicates, expressions and schemas apart, and so builds the tree.
//!
//! A phrase with an error gets an unknown type, which fits everywhere, so that one slip is reported once.

mod calculus;
mod expressions;
mod infer;
mod names;
mod operators;
mod predicates;
mod record;
mod schemas;
mod signatures;

use indexmap::IndexMap;
use infer::{Ty, Unifier};
pub(super) use names::declared_by;
use names::{Global, Sort};
use record::Recorder;
pub(crate) use record::{Word, toolkit_words};

use super::syntax::{Form, Item, ItemKind, Phrase, Text};
use super::tree::{Conjecture, Expr, Ident, Paragraph, ParagraphKind, Pred, Specification};
use crate::source::{Context, Diagnostic, Diagnostics, Index, Span};
use crate::value::Name;

/// The names that a schema text declares, in order.
type Signature = IndexMap<Name, Ty>;

pub(super) fn specification(cx: &Context, items: &[Item]) -> Result<Specification, Diagnostics> {
    check(&mut Typer::new(cx), items)
}

/// The names of paragraphs that may have errors, and those errors.
pub(super) fn survey(cx: &Context, items: &[Item]) -> (Index, Diagnostics) {
    let mut typer = Typer::new(cx);
    typer.recorder = Some(Recorder::default());
    let errors = check(&mut typer, items).err().unwrap_or_default();
    (typer.recorder.unwrap_or_default().index, errors)
}

fn check<'a>(typer: &mut Typer<'a>, items: &'a [Item]) -> Result<Specification, Diagnostics> {
    typer.upcoming = items.iter().flat_map(names::declared_by).collect();
    let (mut paragraphs, mut conjectures) = (Vec::new(), Vec::new());
    for item in items {
        typer.cx.deadline.check()?;
        typer.unnamed = Some(Vec::new());
        typer.imply_changes(item);
        typer.generics = match &item.kind {
            ItemKind::Definition { generics, .. }
            | ItemKind::Axiomatic(generics, _)
            | ItemKind::Conjecture(_, generics, _) => generics.clone(),
            ItemKind::Given(_) | ItemKind::FreeType(..) | ItemKind::Constraint(_) => Vec::new(),
        };
        for (at, formal) in typer.generics.iter().enumerate() {
            if typer.generics[..at].iter().any(|earlier| earlier.name == formal.name) {
                let message = format!("`{}` is declared twice", formal.name);
                typer.errors.push(Diagnostic::error("z::duplicate", message).at(formal.span));
            }
        }
        let scope = parameters(&typer.generics);
        typer.note_locals(typer.generics.clone().iter(), &scope);
        let kind = typer.within(scope, |this| this.paragraph(item));
        typer.note_paragraph(item);
        let bound = std::mem::take(&mut typer.bound);
        paragraphs.extend(typer.unnamed.take().into_iter().flatten());
        match (&item.kind, kind) {
            (ItemKind::Conjecture(name, generics, _), ParagraphKind::Constraint(claim)) => {
                let bound = bound.into_iter().map(|(span, names)| (span, typer.settled(&names))).collect();
                conjectures.push(Conjecture {
                    name: name.clone(),
                    generics: generics.clone(),
                    claim,
                    span: item.span,
                    bound,
                });
            }
            (_, kind) => paragraphs.push(Paragraph { kind, span: item.span }),
        }
        typer.check_size(item.span)?;
    }
    let types = typer.globals.drain(..).map(|(name, global)| (name, global.ty)).collect();
    std::mem::take(&mut typer.errors).or(Specification { paragraphs, types, unread: Vec::new(), conjectures })
}

/// A predicate in the scope of a schema of a checked specification.
pub(super) fn predicate(
    cx: &Context,
    specification: &Specification,
    schema: Option<&str>,
    phrase: &Phrase,
) -> Result<Pred, Diagnostics> {
    let mut typer = Typer::inside(cx, specification, schema);
    let predicate = typer.predicate(phrase);
    typer.check_size(phrase.span)?;
    typer.errors.or(predicate)
}

/// A number, or a sequence of them, in the scope of a schema of a checked specification.
pub(super) fn objective(
    cx: &Context,
    specification: &Specification,
    schema: Option<&str>,
    phrase: &Phrase,
) -> Result<Expr, Diagnostics> {
    let mut typer = Typer::inside(cx, specification, schema);
    let (expr, ty) = typer.expression(phrase);
    if typer.types.unify(&ty, &Ty::Real.seq()).is_none() {
        typer.require(expr.span, &ty, &Ty::Real, "an objective");
    }
    typer.check_size(phrase.span)?;
    typer.errors.or(expr)
}

struct Typer<'a> {
    cx: &'a Context,
    errors: Diagnostics,
    types: Unifier,
    globals: IndexMap<Name, Global>,
    /// Innermost last.
    scopes: Vec<Signature>,
    /// The names of the declaration lists that are being read, which are not in scope yet.
    pending: Vec<Name>,
    /// Every global of the document, to tell a name that is used too early from one that is misspelt.
    upcoming: Vec<&'a Ident>,
    /// How many of the phrases around this one the tree holds twice.
    repeats: usize,
    /// The schemas that the paragraph in hand needs a name for, as paragraphs. A phrase on its own can have none.
    unnamed: Option<Vec<Paragraph>>,
    /// The generic parameters of that paragraph.
    generics: Vec<Ident>,
    /// The names that each of its quantifiers binds.
    bound: Vec<(Span, Signature)>,
    recorder: Option<Recorder>,
}

impl<'a> Typer<'a> {
    fn new(cx: &'a Context) -> Self {
        let (errors, types, globals, scopes, pending, upcoming, repeats, unnamed, generics, bound) = Default::default();
        Self {
            cx,
            errors,
            types,
            globals,
            scopes,
            pending,
            upcoming,
            repeats,
            unnamed,
            generics,
            bound,
            recorder: None,
        }
    }

    /// The scope at the end of a specification, with the components of one schema in it.
    fn inside(cx: &'a Context, specification: &Specification, schema: Option<&str>) -> Self {
        let mut typer = Self::new(cx);
        let mut components = None;
        for paragraph in &specification.paragraphs {
            for (name, generics, sort) in names::introduced_by(paragraph) {
                let Some(ty) = specification.types.get(&name.name) else { continue };
                if sort == Sort::Schema && schema.map_or(!name.is_auxiliary(), |wanted| wanted == &*name.name) {
                    components = ty.element();
                }
                typer.globals.insert(name.name.clone(), Global::new(name, generics, ty.clone(), sort));
            }
        }
        // The other globals have no parameters.
        for (name, ty) in &specification.types {
            typer.globals.entry(name.clone()).or_insert_with(|| Global::unplaced(ty.clone()));
        }
        if let Some(Ty::Schema(fields)) = components.map(|ty| Ty::of(ty, &[])) {
            typer.scopes.push(fields.iter().cloned().collect());
        }
        typer
    }

    fn check_size(&self, span: Span) -> Result<(), Diagnostic> {
        let error = || Diagnostic::error("limit::type", "a type here is too large to check").at(span);
        if self.types.exhausted.get() { Err(error()) } else { Ok(()) }
    }

    fn paragraph(&mut self, item: &Item) -> ParagraphKind {
        match &item.kind {
            ItemKind::Given(names) => {
                names.iter().for_each(|name| self.define(name, &[], &Ty::Given(name.name.clone()).set(), Sort::Value));
                ParagraphKind::Given(names.clone())
            }
            ItemKind::FreeType(name, branches) => {
                let ty = Ty::Given(name.name.clone());
                self.define(name, &[], &ty.clone().set(), Sort::Value);
                let sets: Vec<_> =
                    branches.iter().map(|(_, set)| set.as_ref().map(|set| self.set(set, "a constructor"))).collect();
                let (mut constants, mut constructors) = (Vec::new(), Vec::new());
                for ((branch, _), set) in branches.iter().zip(sets) {
                    self.define(
                        branch,
                        &[],
                        &set.as_ref().map_or(ty.clone(), |(_, source)| source.clone().to(ty.clone())),
                        Sort::Value,
                    );
                    match set {
                        Some((set, _)) => constructors.push((branch.clone(), set)),
                        None => constants.push(branch.clone()),
                    }
                }
                ParagraphKind::FreeType { name: name.clone(), constants, constructors }
            }
            ItemKind::Definition { name, generics, value, schema } => self.definition(name, generics, value, *schema),
            ItemKind::Axiomatic(generics, text) => self.axiomatic(generics, text, item.span),
            ItemKind::Constraint(phrase) | ItemKind::Conjecture(_, _, phrase) => {
                ParagraphKind::Constraint(self.predicate(phrase))
            }
        }
    }

    fn definition(&mut self, name: &Ident, generics: &[Ident], value: &Phrase, schema: bool) -> ParagraphKind {
        if schema || self.is_schema(value) {
            let (body, signature) = self.schema(value);
            self.define(name, generics, &schemas::bindings(signature), Sort::Schema);
            return ParagraphKind::Schema { name: name.clone(), generics: generics.to_vec(), body };
        }
        let (value, ty) = self.expression(value);
        self.define(name, generics, &ty, Sort::Value);
        ParagraphKind::Abbreviation { name: name.clone(), generics: generics.to_vec(), value }
    }

    fn axiomatic(&mut self, generics: &[Ident], text: &Text, span: Span) -> ParagraphKind {
        let (mut checked, signature) = self.declarations(text);
        // Within its own definition, a generic constant has just the one type.
        let own = if generics.is_empty() { Signature::new() } else { signature.clone() };
        for (name, ty) in signature {
            let written = names::written_in(text).find(|written| written.name == name);
            self.define(written.unwrap_or(&Ident { name, span }), generics, &ty, Sort::Value);
        }
        self.within(own, |this| checked.predicates.extend(text.predicates.iter().map(|phrase| this.predicate(phrase))));
        ParagraphKind::Axiomatic { generics: generics.to_vec(), text: checked }
    }

    fn within<T>(&mut self, scope: Signature, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.recorder.as_mut().map_or(0, |recorder| recorder.enter(&scope));
        self.scopes.push(scope);
        let result = check(self);
        self.scopes.pop();
        self.recorder.iter_mut().for_each(|recorder| recorder.leave(outer));
        result
    }

    /// Checks a phrase that the tree will hold twice, as the middle of `a < b < c`. Nested, these double it each time.
    fn repeated<T>(&mut self, phrase: &Phrase, check: impl FnOnce(&mut Self, &Phrase) -> T) -> T {
        const DEEPEST: usize = 8;
        if self.repeats == DEEPEST {
            let what = format!("nesting more than {DEEPEST} chains of relations, or the like, in each other");
            self.errors.push(Diagnostic::unsupported(what, phrase.span));
            return check(self, &Phrase { form: Form::Truth(true), ..*phrase });
        }
        self.repeats += 1;
        let result = check(self, phrase);
        self.repeats -= 1;
        result
    }

    /// The text under a span, on one line and short enough for a message.
    fn quote(&self, span: Span) -> String {
        let text = self.cx.text(span).split_whitespace().collect::<Vec<_>>().join(" ");
        match text.char_indices().nth(60) {
            Some((cut, _)) => format!("`{} ...`", &text[..cut]),
            None => format!("`{text}`"),
        }
    }

    /// Holds the phrase at `span` to the type that `user` needs.
    fn require(&mut self, span: Span, found: &Ty, wanted: &Ty, user: &str) -> Ty {
        if let Some(ty) = self.types.unify(wanted, found) {
            return ty;
        }
        self.fail(self.mismatch(span, found, wanted, user))
    }

    fn mismatch(&self, span: Span, found: &Ty, wanted: &Ty, user: &str) -> Diagnostic {
        let (phrase, found, wanted) = (self.quote(span), self.types.show(found), self.describe(wanted));
        Diagnostic::error("z::type", format!("{user} needs {wanted} here, but {phrase} has type {found}")).at(span)
    }

    fn describe(&self, ty: &Ty) -> String {
        match self.types.show(ty).as_str() {
            "ℝ" => "a number".to_owned(),
            "ℤ" => "an integer".to_owned(),
            "ℙ ?" => "a set".to_owned(),
            "ℙ ℙ ?" => "a set of sets".to_owned(),
            "? × ?" => "a pair".to_owned(),
            "ℙ (? × ?)" => "a relation or a function".to_owned(),
            "ℙ (ℤ × ?)" => "a sequence".to_owned(),
            "ℙ (? × ℤ)" => "a function or a sequence of numbers".to_owned(),
            shown => format!("type {shown}"),
        }
    }

    /// Records an error, and gives the type of the phrase that has it.
    fn fail(&mut self, error: Diagnostic) -> Ty {
        self.errors.push(error);
        self.types.fresh()
    }
}

fn parameters(generics: &[Ident]) -> Signature {
    generics.iter().map(|formal| (formal.name.clone(), Ty::Generic(formal.name.clone()).set())).collect()
}
