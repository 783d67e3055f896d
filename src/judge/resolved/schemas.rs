//! Expands schemas and schema texts into declarations and predicates on names that are already resolved.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::build::{anything, binding};
use super::resolver::{Entry, Resolver, Result, Signature};
use super::scope::Scope;
use super::{Abstraction, Binder, Kind, Node};
use crate::source::{Diagnostic, Span};
use crate::value::Name;
use crate::z::tree::{
    Declaration, Expr, Ident, Relation, SchemaExpr, SchemaKind, SchemaRef, SchemaText, Toolkit, Type,
};

/// What each component of a schema stands for.
type Targets = Scope;

/// The schemas that a conjunction has included, each with the names that its components stood for.
type Included = Vec<(Name, Vec<Name>)>;

/// One conjunct of a schema.
pub(super) enum Part {
    /// A name, and the set that it is declared in.
    Declares(Node, Node),
    Holds(Node),
}

impl Part {
    pub fn into_node(self) -> Node {
        match self {
            Part::Declares(name, set) => {
                let span = name.span.to(set.span);
                Kind::Relation(Relation::In, Box::new([name, set])).at(span)
            }
            Part::Holds(node) => node,
        }
    }
}

impl<'s> Resolver<'s> {
    pub(super) fn signature(&mut self, schema: &'s SchemaExpr) -> Result<Signature<'s>> {
        match &schema.kind {
            SchemaKind::Reference(reference) => Ok(merge(vec![self.decorated_signature(reference)?])),
            SchemaKind::Text(text) => self.text_signature(text),
            SchemaKind::Not(inner) => self.signature(inner),
            SchemaKind::And(parts) | SchemaKind::Or(parts) => {
                parts.iter().map(|part| self.signature(part)).collect::<Result<_>>().map(merge)
            }
            SchemaKind::Implies(left, right) | SchemaKind::Iff(left, right) => {
                Ok(merge(vec![self.signature(left)?, self.signature(right)?]))
            }
            SchemaKind::Quantified(_, text, inner) => {
                let (hidden, mut all) = (self.text_signature(text)?, self.signature(inner)?);
                all.retain(|(name, _)| hidden.iter().all(|(other, _)| other.name != name.name));
                Ok(all)
            }
        }
    }

    pub(super) fn text_signature(&mut self, text: &'s SchemaText) -> Result<Signature<'s>> {
        let declared = |declaration: &'s Declaration| match declaration {
            Declaration::Names(names, _) => Ok(names.iter().map(|name| (name.clone(), None)).collect()),
            Declaration::Include(reference) => self.decorated_signature(reference),
        };
        text.declarations.iter().map(declared).collect::<Result<_>>().map(merge)
    }

    fn decorated_signature(&mut self, reference: &SchemaRef) -> Result<Signature<'s>> {
        let mut signature = self.named_signature(&reference.name)?;
        signature.iter_mut().for_each(|(name, _)| name.name = reference.component(&name.name));
        Ok(signature)
    }

    pub(super) fn named_signature(&mut self, name: &Ident) -> Result<Signature<'s>> {
        if let Some(signature) = self.signatures.get(&name.name) {
            return Ok(signature.clone());
        }
        let (paragraph, _, body) = self.schema(name)?;
        let mut signature = self.within(paragraph, &[], Vec::new(), |this| this.signature(body))?;
        if let Some(Type::Schema(types)) = self.specification.types.get(&name.name).and_then(Type::element) {
            for (component, ty) in &mut signature {
                *ty = types.iter().find(|(other, _)| *other == component.name).map(|(_, ty)| ty);
            }
        }
        self.signatures.insert(name.name.clone(), signature.clone());
        Ok(signature)
    }

    /// A schema, with the last paragraph that it can see.
    fn schema(&self, name: &Ident) -> Result<(usize, &'s [Ident], &'s SchemaExpr)> {
        match self.entry(&name.name) {
            Some((paragraph, Entry::Schema(generics, body))) => Ok((paragraph, generics, body)),
            _ => Err(Diagnostic::error("z::unknown_name", format!("`{}` is not a schema", name.name)).at(name.span)),
        }
    }

    /// Adds the conjuncts of a schema. One that is included twice in a conjunction counts once.
    pub(super) fn expand(
        &mut self,
        schema: &'s SchemaExpr,
        targets: &Targets,
        parts: &mut Vec<Part>,
        included: &mut Included,
    ) -> Result<()> {
        self.count(1, schema.span)?;
        let kind = match &schema.kind {
            SchemaKind::Reference(reference) => return self.expand_reference(reference, targets, parts, included),
            SchemaKind::Text(text) => return self.expand_text(text, targets, parts, included),
            SchemaKind::And(all) => return all.iter().try_for_each(|part| self.expand(part, targets, parts, included)),
            SchemaKind::Not(inner) => Kind::Not(Box::new(self.whole(inner, targets)?)),
            SchemaKind::Or(all) => Kind::Or(all.iter().map(|part| self.whole(part, targets)).collect::<Result<_>>()?),
            SchemaKind::Implies(a, b) => Kind::Implies(Box::new([self.whole(a, targets)?, self.whole(b, targets)?])),
            SchemaKind::Iff(a, b) => Kind::Iff(Box::new([self.whole(a, targets)?, self.whole(b, targets)?])),
            SchemaKind::Quantified(quantifier, text, inner) => {
                let outer = self.locals.entries().len();
                let inner = self.abstraction(text, schema.span, |this| {
                    let targets = targets.entries().iter().chain(&this.locals.entries()[outer..]).cloned().collect();
                    this.whole(inner, &targets).map(Some)
                })?;
                Kind::Quantified(*quantifier, Arc::new(inner))
            }
        };
        parts.push(Part::Holds(kind.at(schema.span)));
        Ok(())
    }

    /// A schema as one predicate.
    fn whole(&mut self, schema: &'s SchemaExpr, targets: &Targets) -> Result<Node> {
        let mut parts = Vec::new();
        self.expand(schema, targets, &mut parts, &mut Vec::new())?;
        Ok(conjunction(parts).at(schema.span))
    }

    pub(super) fn expand_text(
        &mut self,
        text: &'s SchemaText,
        targets: &Targets,
        parts: &mut Vec<Part>,
        included: &mut Included,
    ) -> Result<()> {
        for declaration in &text.declarations {
            match declaration {
                Declaration::Names(names, set) => {
                    for name in names {
                        parts.push(Part::Declares(
                            Node { span: name.span, ..target(targets, name)? },
                            self.expression(set)?,
                        ));
                    }
                }
                Declaration::Include(reference) => self.expand_reference(reference, targets, parts, included)?,
            }
        }
        let signature = self.text_signature(text)?;
        let names = signature.iter().map(|(name, _)| Ok((name.name.clone(), target(targets, name)?)));
        self.scoped(names.collect::<Result<_>>()?, |this| {
            text.predicates
                .iter()
                .try_for_each(|predicate| this.predicate(predicate).map(|node| parts.push(Part::Holds(node))))
        })
    }

    fn expand_reference(
        &mut self,
        reference: &'s SchemaRef,
        targets: &Targets,
        parts: &mut Vec<Part>,
        included: &mut Included,
    ) -> Result<()> {
        let (plain, decorated) = (self.named_signature(&reference.name)?, self.decorated_signature(reference)?);
        let inner = plain
            .iter()
            .zip(&decorated)
            .map(|((plain, _), (name, _))| Ok((plain.name.clone(), target(targets, name)?)));
        self.expand_named(&reference.name, &reference.actuals, &inner.collect::<Result<_>>()?, parts, included)
    }

    pub(super) fn expand_named(
        &mut self,
        name: &Ident,
        actuals: &'s [Expr],
        targets: &Targets,
        parts: &mut Vec<Part>,
        included: &mut Included,
    ) -> Result<()> {
        let stands_for = |(component, node): &(Name, Node)| match node.kind {
            Kind::Local(slot) => self.program.slots[slot].clone(),
            Kind::Global(id) => self.program.globals[id].name.clone(),
            _ => component.clone(),
        };
        let key = (name.name.clone(), targets.entries().iter().map(stands_for).collect());
        if actuals.is_empty() {
            if included.contains(&key) {
                return Ok(());
            }
            included.push(key);
        }
        let (paragraph, generics, body) = self.schema(name)?;
        let actuals = self.expressions(actuals)?;
        self.within(paragraph, generics, actuals, |this| this.expand(body, targets, parts, included))
    }

    /// A schema as a predicate on the names that are in scope.
    pub(super) fn schema_predicate(&mut self, reference: &'s SchemaRef) -> Result<Kind> {
        let mut targets = Vec::new();
        for (component, _) in self.decorated_signature(reference)? {
            targets.push((component.name.clone(), self.name(&component.name, &[], reference.name.span)?));
        }
        let mut parts = Vec::new();
        self.expand_reference(reference, &Scope::from_iter(targets), &mut parts, &mut Vec::new())?;
        Ok(conjunction(parts))
    }

    /// A schema as the set of its bindings.
    pub(super) fn bindings(
        &mut self,
        signature: Signature<'s>,
        span: Span,
        expand: impl FnOnce(&mut Self, &Targets, &mut Vec<Part>) -> Result<()>,
    ) -> Result<Node> {
        let (binder, targets) = self.binder(&signature, expand)?;
        let tuple = binding(targets.entries().to_vec()).at(span);
        Ok(Kind::Comprehension(Arc::new(Abstraction { binder, body: tuple.clone(), tuple, plain: true })).at(span))
    }

    /// A schema text with a body, which by default is the tuple of its names.
    pub(super) fn abstraction(
        &mut self,
        text: &'s SchemaText,
        span: Span,
        body: impl FnOnce(&mut Self) -> Result<Option<Node>>,
    ) -> Result<Abstraction> {
        let signature = self.text_signature(text)?;
        let (mut binder, targets) =
            self.binder(&signature, |this, targets, parts| this.expand_text(text, targets, parts, &mut Vec::new()))?;
        let tuple = self.characteristic_tuple(text, &targets, span)?;
        let body = self.scoped(targets.entries().to_vec(), body)?;
        binder.slots.end = self.program.slots.len();
        Ok(Abstraction { binder, plain: body.is_none(), body: body.unwrap_or_else(|| tuple.clone()), tuple })
    }

    fn characteristic_tuple(&mut self, text: &'s SchemaText, targets: &Targets, span: Span) -> Result<Node> {
        let (mut fields, mut seen) = (Vec::new(), Vec::new());
        for declaration in &text.declarations {
            match declaration {
                Declaration::Names(names, _) => {
                    for name in names {
                        if !seen.contains(&&name.name) {
                            seen.push(&name.name);
                            fields.push(target(targets, name)?);
                        }
                    }
                }
                Declaration::Include(reference) => {
                    let names =
                        self.named_signature(&reference.name)?.into_iter().zip(self.decorated_signature(reference)?);
                    let components = names.map(|((plain, _), (name, _))| Ok((plain.name, target(targets, &name)?)));
                    fields.push(binding(components.collect::<Result<_>>()?).at(reference.name.span));
                }
            }
        }
        Ok(if fields.len() == 1 { fields.remove(0) } else { Kind::Tuple(fields).at(span) })
    }

    /// Gives each component a slot. Its first declaration gives its set, and any other is a guard.
    fn binder(
        &mut self,
        signature: &Signature<'s>,
        expand: impl FnOnce(&mut Self, &Targets, &mut Vec<Part>) -> Result<()>,
    ) -> Result<(Binder, Targets)> {
        let start = self.program.slots.len();
        let targets: Targets = signature
            .iter()
            .map(|(name, _)| (name.name.clone(), Kind::Local(self.new_slot(&name.name)).at(name.span)))
            .collect();
        let mut parts = Vec::new();
        expand(self, &targets, &mut parts)?;
        let (mut sets, mut guards) = (vec![None; signature.len()], Vec::new());
        for part in parts {
            match part {
                Part::Declares(Node { kind: Kind::Local(slot), .. }, set) if sets[slot - start].is_none() => {
                    sets[slot - start] = Some(set);
                }
                part => guards.extend(part.into_node().into_conjuncts()),
            }
        }
        let mut declared = Vec::new();
        for (set, (name, ty)) in sets.into_iter().zip(signature) {
            declared.push((start + declared.len(), set.unwrap_or_else(|| self.carrier(*ty, name.span))));
        }
        Ok((Binder { declared, guards, slots: start..self.program.slots.len(), ..Binder::default() }, targets))
    }

    /// The set of all values of a type, for a component that is declared only under `¬` or `∨`.
    fn carrier(&self, ty: Option<&Type>, span: Span) -> Node {
        let kind = match ty {
            Some(Type::Integer) => Kind::Call(Toolkit::Integers, Vec::new()),
            Some(Type::Given(name)) => match self.entry(name) {
                Some((_, Entry::Global(id))) => Kind::Global(id),
                _ => return anything(span),
            },
            Some(Type::Power(element)) => Kind::Call(Toolkit::Power, vec![self.carrier(Some(element), span)]),
            Some(Type::Product(parts)) => {
                Kind::Product(parts.iter().map(|part| self.carrier(Some(part), span)).collect())
            }
            Some(Type::Real | Type::String | Type::Generic(_) | Type::Schema(_)) | None => return anything(span),
        };
        kind.at(span)
    }
}

fn merge(signatures: Vec<Signature>) -> Signature {
    let mut seen = FxHashSet::default();
    signatures.into_iter().flatten().filter(|(name, _)| seen.insert(name.name.clone())).collect()
}

fn target(targets: &Targets, name: &Ident) -> Result<Node> {
    let found = targets.get(&name.name).cloned();
    found.ok_or_else(|| {
        Diagnostic::internal(format!("`{}` is missing from its schema's signature", name.name)).at(name.span)
    })
}

fn conjunction(parts: Vec<Part>) -> Kind {
    Kind::And(parts.into_iter().flat_map(|part| part.into_node().into_conjuncts()).collect())
}
