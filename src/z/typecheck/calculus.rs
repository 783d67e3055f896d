//! `Δ`, `Ξ`, `θ`, renaming, and the operators that hide components. The tree has them as quantifiers and renamed names.

use super::expressions::Typed;
use super::infer::Ty;
use super::names::{Sort, UNDETERMINED, declared_by};
use super::schemas::bindings;
use super::{Signature, Typer};
use crate::source::{Diagnostic, Span};
use crate::value::Name;
use crate::z::syntax::{Combinator, Form, Item, Phrase};
use crate::z::tree::{
    Declaration, ExprKind, Ident, Paragraph, ParagraphKind, PredKind, Quantifier, Relation, SchemaExpr, SchemaKind,
    SchemaRef, SchemaText, Type,
};

impl Typer<'_> {
    /// Defines each `ΔS` and `ΞS` that a paragraph mentions, unless the document has done so.
    pub(super) fn imply_changes(&mut self, item: &Item) {
        for Ident { name: mention, span } in &item.changes {
            let (sign, state) = mention.split_at('Δ'.len_utf8());
            let Some((state, _)) = self.schema_named(state) else { continue };
            let name = Ident { name: format!("{sign}{state}").into(), span: *span };
            if !self.is_declared(&name.name) && declared_by(item).iter().all(|own| own.name != name.name) {
                self.define_change(name, Ident { name: state.into(), span: *span }, sign == "Ξ");
            }
        }
    }

    fn define_change(&mut self, name: Ident, state: Ident, keeps: bool) {
        let (span, global) = (name.span, &self.globals[&state.name]);
        let Some(Type::Schema(fields)) = global.ty.element().cloned() else { return };
        let generics: Vec<Ident> = global.generics.iter().map(|formal| Ident { name: formal.clone(), span }).collect();
        let named = |name: &Name| ExprKind::Name(name.clone()).at(span);
        let actuals = || generics.iter().map(|formal| named(&formal.name)).collect();
        let [before, after] = ["", "'"].map(|decoration| SchemaRef::new(state.clone(), decoration, actuals()));
        let typed = |side: &SchemaRef| {
            fields.iter().map(|(field, ty)| (side.component(field), Ty::of(ty, &[]))).collect::<Vec<_>>()
        };
        let mut components = Signature::new();
        self.merge(&mut components, [typed(&before), typed(&after)].concat(), span);
        let is_kept = |(field, _): &(Name, Type)| {
            PredKind::Relation(Relation::Equal, named(&after.component(field)).into(), named(field).into()).at(span)
        };
        let predicates = fields.iter().filter(|_| keeps).map(is_kept).collect();
        let text = SchemaText { declarations: [before, after].map(Declaration::Include).into(), predicates };
        self.define(&name, &generics, &bindings(components), Sort::Schema);
        let kind = ParagraphKind::Schema { name, generics, body: SchemaExpr { kind: SchemaKind::Text(text), span } };
        self.unnamed.get_or_insert_default().push(Paragraph { kind, span });
    }

    /// The binding of a schema's components to the names in scope.
    pub(super) fn theta(&mut self, phrase: &Phrase) -> Typed {
        let Some((reference, components)) = self.reference(phrase) else {
            let error = Diagnostic::error("z::not_a_schema", format!("{} is not a schema", self.quote(phrase.span)));
            return (ExprKind::Integer(0), self.fail(error.at(phrase.span)));
        };
        components.iter().for_each(|(name, ty)| self.require_in_scope(name, ty, phrase.span));
        let Some(Type::Schema(fields)) = self.globals[&reference.name.name].ty.element() else {
            return (ExprKind::Integer(0), self.types.fresh());
        };
        let field = |(name, _): &(Name, Type)| {
            let (component, span) = (reference.component(name), phrase.span);
            let ty = components.get(&component)?.clone();
            Some(((Ident { name: name.clone(), span }, ExprKind::Name(component).at(span)), (name.clone(), ty)))
        };
        let (values, types): (_, Vec<_>) = fields.iter().filter_map(field).unzip();
        (ExprKind::Binding(values), Ty::Schema(types.into()))
    }

    pub(super) fn renamed(&mut self, phrase: &Phrase, pairs: &[(Ident, Ident)]) -> Option<(SchemaRef, Signature)> {
        let (schema, components) = self.schema(phrase);
        for (at, (_, old)) in pairs.iter().enumerate() {
            self.require_component(&components, old, phrase.span);
            if pairs[..at].iter().any(|(_, earlier)| earlier.name == old.name) {
                let error = Diagnostic::error("z::duplicate", format!("`{}` is renamed twice", old.name));
                self.errors.push(error.at(old.span));
            }
        }
        let pairs: Vec<_> = pairs.iter().map(|(new, old)| (old.name.clone(), new.name.clone())).collect();
        self.rename(phrase, (schema, components), &pairs)
    }

    /// `pairs` has each old name with its new one.
    fn rename(
        &mut self,
        phrase: &Phrase,
        (schema, components): (SchemaExpr, Signature),
        pairs: &[(Name, Name)],
    ) -> Option<(SchemaRef, Signature)> {
        let new = |name: &Name| pairs.iter().find(|(old, _)| old == name).map_or(name, |(_, new)| new).clone();
        let mut renamed = Signature::new();
        self.merge(&mut renamed, components.iter().map(|(name, ty)| (new(name), ty.clone())), phrase.span);
        let mut reference = self.name_for(phrase, schema, components)?;
        reference.renames.values_mut().for_each(|name| *name = new(name));
        for (old, new) in pairs {
            reference.renames.entry(old.clone()).or_insert(new.clone());
        }
        Some((reference, renamed))
    }

    fn require_component(&mut self, components: &Signature, name: &Ident, schema: Span) {
        self.note_component(name, components.keys().map(|name| &**name));
        if !components.contains_key(&name.name) && !components.is_empty() {
            let message = format!("{} has no component `{}`", self.quote(schema), name.name);
            self.errors.push(Diagnostic::error("z::component", message).at(name.span));
        }
    }

    /// `pre`, hiding, projection, composition or piping.
    pub(super) fn hidden(&mut self, phrase: &Phrase) -> (SchemaExpr, Signature) {
        let span = phrase.span;
        let (schema, components, hidden): (_, _, Vec<Name>) = match &phrase.form {
            Form::Hide(inner, names) => {
                let (schema, components) = self.schema(inner);
                names.iter().for_each(|name| self.require_component(&components, name, inner.span));
                (schema, components, names.iter().map(|name| name.name.clone()).collect())
            }
            Form::Combined(how, operands) => self.combined(*how, operands, span),
            Form::Pre(inner) => {
                let (schema, components) = self.schema(inner);
                let hidden = components.keys().filter(|name| name.ends_with(['\'', '!'])).cloned().collect();
                (schema, components, hidden)
            }
            _ => return self.schema(phrase),
        };
        let (hidden, visible): (Signature, _) = components.into_iter().partition(|(name, _)| hidden.contains(name));
        if hidden.is_empty() {
            return (schema, visible);
        }
        let text = Type::declarations(&self.settled(&hidden), span);
        (SchemaExpr { kind: SchemaKind::Quantified(Quantifier::Exists, text, schema.into()), span }, visible)
    }

    /// The conjunction of two schemas, with one new name for each pair of components that meet, and the names to hide.
    fn combined(&mut self, how: Combinator, operands: &[Phrase; 2], span: Span) -> (SchemaExpr, Signature, Vec<Name>) {
        let (first, second) = (self.schema(&operands[0]), self.schema(&operands[1]));
        let partner = |name: &Name| match how {
            Combinator::Project => None,
            Combinator::Compose => name.strip_suffix('\'').map(Name::from),
            Combinator::Pipe => name.strip_suffix('!').map(|base| format!("{base}?").into()),
        };
        let (mut renames, mut hidden) = ([Vec::new(), Vec::new()], Vec::new());
        for name in first.1.keys() {
            if let Some(partner) = partner(name).filter(|partner| second.1.contains_key(partner)) {
                let between = Name::from(format!("{partner} in between"));
                renames[0].push((name.clone(), between.clone()));
                renames[1].push((partner, between.clone()));
                hidden.push(between);
            } else if how == Combinator::Project && !second.1.contains_key(name) {
                hidden.push(name.clone());
            }
        }
        let (mut parts, mut components) = (Vec::new(), Signature::new());
        for ((operand, checked), pairs) in operands.iter().zip([first, second]).zip(renames) {
            let reference =
                |(reference, own)| (SchemaExpr { kind: SchemaKind::Reference(reference), span: operand.span }, own);
            let renamed =
                if pairs.is_empty() { Some(checked) } else { self.rename(operand, checked, &pairs).map(reference) };
            let Some((part, own)) = renamed else { continue };
            self.merge(&mut components, own, operand.span);
            parts.push(part);
        }
        (SchemaExpr { kind: SchemaKind::And(parts), span }, components, hidden)
    }

    pub(super) fn settled(&self, names: &Signature) -> Vec<(Name, Type)> {
        names
            .iter()
            .map(|(name, ty)| (name.clone(), self.types.settle(ty, &Type::Generic(UNDETERMINED.into()))))
            .collect()
    }
}
