//! Declarations, and the schema calculus.

use super::infer::Ty;
use super::names::{Sort, written_in};
use super::{Signature, Typer};
use crate::source::{Diagnostic, Span};
use crate::value::Name;
use crate::z::syntax::{Entry, Form, Phrase, Text};
use crate::z::tree::{
    Declaration, ExprKind, Ident, Paragraph, ParagraphKind, PredKind, Quantifier, Relation, SchemaExpr, SchemaKind,
    SchemaRef, SchemaText,
};

/// The type of a schema with these components.
pub(super) fn bindings(signature: Signature) -> Ty {
    Ty::Schema(signature.into_iter().collect()).set()
}

impl Typer<'_> {
    /// Checks a schema text, and then `body` in its scope. `body` gets the type of the characteristic tuple.
    pub(super) fn under<T>(
        &mut self,
        text: &Text,
        body: impl FnOnce(&mut Self, Ty) -> T,
    ) -> (SchemaText, Signature, T) {
        let (mut checked, signature) = self.declarations(text);
        let tuple = self.characteristic(&checked, &signature);
        let result = self.within(signature.clone(), |this| {
            checked.predicates.extend(text.predicates.iter().map(|phrase| this.predicate(phrase)));
            body(this, tuple)
        });
        (checked, signature, result)
    }

    /// Each declared name once, and a binding for each included schema.
    fn characteristic(&self, text: &SchemaText, signature: &Signature) -> Ty {
        let mut seen = Vec::new();
        let mut parts = Vec::new();
        for declaration in &text.declarations {
            match declaration {
                Declaration::Names(names, _) => {
                    for name in names.iter().map(|name| &name.name) {
                        if !seen.contains(&name) {
                            seen.push(name);
                            parts.extend(signature.get(name).cloned());
                        }
                    }
                }
                Declaration::Include(reference) => {
                    let declared = self.globals.get(&reference.name.name).and_then(|global| global.ty.element());
                    let Some(Ty::Schema(fields)) = declared.map(|ty| Ty::of(ty, &[])) else { continue };
                    let field = |(name, _): &(Name, Ty)| {
                        Some((name.clone(), signature.get(&reference.component(name))?.clone()))
                    };
                    parts.push(Ty::Schema(fields.iter().filter_map(field).collect()));
                }
            }
        }
        Ty::tuple(parts)
    }

    /// The declarations of a text, in the scope around it, with the predicates that they imply.
    pub(super) fn declarations(&mut self, text: &Text) -> (SchemaText, Signature) {
        let outer = self.pending.len();
        self.pending.extend(written_in(text).map(|name| name.name.clone()));
        let (mut checked, mut signature) = (SchemaText::default(), Signature::new());
        for entry in &text.entries {
            match entry {
                Entry::Names(names, set) => {
                    let (set, element) = self.set(set, "a declaration");
                    for name in names {
                        self.check_declarable(name);
                        self.merge(&mut signature, [(name.name.clone(), element.clone())], name.span);
                    }
                    checked.declarations.push(Declaration::Names(names.clone(), set));
                }
                Entry::Equal(name, value) => {
                    let (value, ty) = self.repeated(value, Self::expression);
                    self.merge(&mut signature, [(name.name.clone(), ty)], name.span);
                    let span = name.span.to(value.span);
                    let only = ExprKind::Set(vec![value.clone()]).at(value.span);
                    checked.declarations.push(Declaration::Names(vec![name.clone()], only));
                    // The equation is what fixes a constant. It stands inside the scope, so it must not be captured.
                    if !written_in(text).any(|declared| self.is_declared(&declared.name)) {
                        let named = ExprKind::Name(name.name.clone()).at(name.span);
                        checked
                            .predicates
                            .push(PredKind::Relation(Relation::Equal, named.into(), value.into()).at(span));
                    }
                }
                Entry::Include(phrase) => {
                    let (schema, components) = self.schema(phrase);
                    self.merge(&mut signature, components.clone(), phrase.span);
                    checked.declarations.extend(self.name_for(phrase, schema, components).map(Declaration::Include));
                }
            }
        }
        self.pending.truncate(outer);
        self.note_locals(written_in(text), &signature);
        (checked, signature)
    }

    /// The tree includes and renames schemas by name only, so any other becomes a paragraph before the one in hand.
    pub(super) fn name_for(&mut self, phrase: &Phrase, schema: SchemaExpr, components: Signature) -> Option<SchemaRef> {
        let (span, generics) = (schema.span, self.generics.clone());
        let is_parameter = |local: &Name| generics.iter().any(|formal| formal.name == *local);
        let is_closed = !has_text(phrase) || self.scopes.iter().flat_map(Signature::keys).all(is_parameter);
        match schema.kind {
            SchemaKind::Reference(reference) => Some(reference),
            SchemaKind::Text(inner) if inner.declarations.is_empty() && inner.predicates.is_empty() => None,
            _ if is_closed && self.unnamed.is_some() => {
                let name = Ident { name: format!("the schema {}", self.globals.len()).into(), span };
                self.define(&name, &generics, &bindings(components), Sort::Schema);
                let actuals = generics.iter().map(|formal| ExprKind::Name(formal.name.clone()).at(span)).collect();
                let kind = ParagraphKind::Schema { name: name.clone(), generics, body: schema };
                self.unnamed.get_or_insert_default().push(Paragraph { kind, span });
                Some(SchemaRef::new(name, "", actuals))
            }
            _ => {
                let refusal = Diagnostic::unsupported("a schema expression in this place", span);
                self.errors.push(refusal.help(r"name it with `\defs`, and use the name"));
                None
            }
        }
    }

    pub(super) fn merge(&mut self, signature: &mut Signature, more: impl IntoIterator<Item = (Name, Ty)>, span: Span) {
        for (name, ty) in more {
            let Some(earlier) = signature.get(&name) else {
                signature.insert(name, ty);
                continue;
            };
            if self.types.unify(earlier, &ty).is_none() {
                let (earlier, ty) = (self.types.show(earlier), self.types.show(&ty));
                let message = format!("`{name}` has type {ty} here, but type {earlier} in what this is merged with");
                self.errors.push(Diagnostic::error("z::type", message).at(span));
            }
        }
    }

    /// The name of the schema that a name refers to, and its decoration.
    pub(super) fn schema_named<'n>(&self, name: &'n str) -> Option<(&'n str, &'n str)> {
        let cuts = name.char_indices().rev().filter(|(_, c)| matches!(c, '\'' | '?' | '!' | '_')).map(|(at, _)| at);
        let is_decoration =
            |text: &str| text.chars().all(|c| c.is_ascii_digit() || matches!(c, '\'' | '?' | '!' | '_'));
        let splits = std::iter::once(name.len()).chain(cuts).map(|at| name.split_at(at));
        let (base, decoration) =
            splits.take_while(|(_, decoration)| is_decoration(decoration)).find(|(base, _)| self.is_declared(base))?;
        (self.local(base).is_none() && self.globals.get(base)?.sort == Sort::Schema).then_some((base, decoration))
    }

    /// Whether a phrase is built from schemas, going by its first operand.
    pub(super) fn is_schema(&self, phrase: &Phrase) -> bool {
        match &phrase.form {
            Form::Schema(_) | Form::Pre(_) | Form::Hide(..) | Form::Combined(..) | Form::Renamed(..) => true,
            Form::Name(name, _) => self.schema_named(&name.name).is_some(),
            Form::Not(part) | Form::Quantified(_, _, part) => self.is_schema(part),
            Form::And(parts) | Form::Or(parts) => self.is_schema(&parts[0]),
            Form::Implies(pair) | Form::Iff(pair) => self.is_schema(&pair[0]),
            _ => false,
        }
    }

    pub(super) fn schema(&mut self, phrase: &Phrase) -> (SchemaExpr, Signature) {
        let mut signature = Signature::new();
        let mut operand = |this: &mut Self, part: &Phrase| {
            let (schema, components) = this.schema(part);
            this.merge(&mut signature, components, part.span);
            schema
        };
        let kind = match &phrase.form {
            Form::Not(part) => SchemaKind::Not(operand(self, part).into()),
            Form::And(parts) => SchemaKind::And(parts.iter().map(|part| operand(self, part)).collect()),
            Form::Or(parts) => SchemaKind::Or(parts.iter().map(|part| operand(self, part)).collect()),
            Form::Implies(pair) => SchemaKind::Implies(operand(self, &pair[0]).into(), operand(self, &pair[1]).into()),
            Form::Iff(pair) => SchemaKind::Iff(operand(self, &pair[0]).into(), operand(self, &pair[1]).into()),
            Form::Quantified(quantifier, text, body) => self.hiding(*quantifier, text, body, &mut signature),
            Form::Pre(_) | Form::Hide(..) | Form::Combined(..) => return self.hidden(phrase),
            Form::Schema(text) => {
                let (checked, declared, ()) = self.under(text, |_, _| ());
                self.note_components(text);
                signature = declared;
                SchemaKind::Text(checked)
            }
            _ => match self.reference(phrase) {
                Some((reference, components)) => {
                    signature = components;
                    SchemaKind::Reference(reference)
                }
                None => {
                    self.not_a_schema(phrase);
                    SchemaKind::Text(SchemaText::default())
                }
            },
        };
        (SchemaExpr { kind, span: phrase.span }, signature)
    }

    fn hiding(&mut self, quantifier: Quantifier, text: &Text, body: &Phrase, left: &mut Signature) -> SchemaKind {
        let span = body.span;
        let (checked, mut hidden, (body, components)) = self.under(text, |this, _| this.schema(body));
        self.note_components(text);
        let (shared, visible): (Signature, _) = components.into_iter().partition(|(name, _)| hidden.contains_key(name));
        self.merge(&mut hidden, shared, span);
        *left = visible;
        SchemaKind::Quantified(quantifier, checked, Box::new(body))
    }

    /// The schema that a phrase names, with its decorated components.
    pub(super) fn reference(&mut self, phrase: &Phrase) -> Option<(SchemaRef, Signature)> {
        if let Form::Renamed(schema, pairs) = &phrase.form {
            return self.renamed(schema, pairs);
        }
        let Form::Name(written, actuals) = &phrase.form else { return None };
        let (base, decoration) = self.schema_named(&written.name)?;
        let name = Ident { name: base.into(), span: written.span };
        let (actuals, ty) = self.instantiate(&name, actuals);
        let mut components = Signature::new();
        if let Ty::Power(element) = ty
            && let Ty::Schema(fields) = &*element
        {
            components.extend(fields.iter().map(|(name, ty)| (format!("{name}{decoration}").into(), ty.clone())));
        }
        Some((SchemaRef::new(name, decoration, actuals), components))
    }

    fn not_a_schema(&mut self, phrase: &Phrase) {
        let help = match &phrase.form {
            Form::Renamed(..) => return,
            Form::Name(name, _) if !self.is_declared(&name.name) => return drop(self.undeclared(name)),
            _ if phrase.is_logical() => r"a declaration is `x : S`; a predicate goes after `\where` or `|`",
            _ => "a declaration is `x : S`, or the name of a schema",
        };
        let message = format!("{} is neither a schema nor a declaration", self.quote(phrase.span));
        self.errors.push(Diagnostic::error("z::not_a_schema", message).at(phrase.span).help(help));
    }
}

/// Whether a schema expression has text of its own, which may use the local names around it.
fn has_text(phrase: &Phrase) -> bool {
    match &phrase.form {
        Form::Name(..) => false,
        Form::Not(part) | Form::Pre(part) | Form::Hide(part, _) | Form::Renamed(part, _) => has_text(part),
        Form::And(parts) | Form::Or(parts) => parts.iter().any(has_text),
        Form::Implies(pair) | Form::Iff(pair) | Form::Combined(_, pair) => pair.iter().any(has_text),
        _ => true,
    }
}
