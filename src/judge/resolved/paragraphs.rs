//! Makes globals and axioms of the paragraphs of a specification, and a problem of its schema.

use std::sync::OnceLock;

use super::resolver::{Entry, Resolver, Result};
use super::schemas::Part;
use super::scope::Scope;
use super::{Conjunct, Global, GlobalId, Grade, Kind, Meaning, Node, Role};
use crate::judge::value::Value;
use crate::source::{Diagnostic, Span, closest};
use crate::z::tree::{Expr, Ident, Paragraph, ParagraphKind, Pred, Relation, SchemaText, Specification};

impl<'s> Resolver<'s> {
    /// Makes globals of the components of the problem schema, and returns its name: the one given, or else the last.
    /// The components stay in scope.
    pub fn problem(&mut self, wanted: Option<&str>) -> Result<&'s Ident> {
        let (name, conjuncts) = self.pose(wanted, &Scope::default())?;
        self.program.problem = conjuncts;
        Ok(name)
    }

    /// Adds the constants of another document, and its problem schema as [the rival](super::Program::rival). A component
    /// that both schemas have is one global.
    pub fn rival(self, specification: &'s Specification, wanted: Option<&str>) -> Result<(Self, &'s Ident)> {
        let mut resolver = Resolver::extending(self.cx, specification, self.program)?;
        let (name, conjuncts) = resolver.pose(wanted, &self.locals)?;
        resolver.program.rival = conjuncts;
        Ok((resolver, name))
    }

    fn pose(&mut self, wanted: Option<&str>, shared: &Scope) -> Result<(&'s Ident, Vec<Conjunct>)> {
        let schemas = self.specification.paragraphs.iter().filter_map(|paragraph| match &paragraph.kind {
            ParagraphKind::Schema { name, .. } => Some(name),
            _ => None,
        });
        let wanted = wanted.map(|name| name.replace("\\_", "_"));
        let Some(name) = schemas.clone().rfind(|name| wanted.as_ref().is_none_or(|wanted| *name.name == **wanted))
        else {
            let names: Vec<&str> = schemas.map(|name| &*name.name).collect();
            return Err(no_schema(wanted.as_deref(), &names));
        };
        let mut components = Vec::new();
        for (component, _) in self.named_signature(name)? {
            let global = shared.get(&component.name).map(|node| node.kind.clone());
            let global = global.unwrap_or_else(|| Kind::Global(self.add_global(&component, true)));
            components.push((component.name.clone(), global.at(component.span)));
        }
        let (components, mut parts) = (Scope::from_iter(components), Vec::new());
        self.expand_named(name, &[], &components, &mut parts, &mut Vec::new())?;
        self.locals = components;
        Ok((name, self.conjuncts(parts)))
    }

    /// Makes an expression on the components the objective, in the place of any that the schema states.
    pub fn objective(&mut self, objective: &'s Expr) -> Result<()> {
        let value = self.expression(objective)?;
        let id = self.add_global(&Ident { name: "the objective".into(), span: objective.span }, true);
        self.program.globals[id].meaning = Meaning::Equal(value);
        self.program.objective = Some(id);
        Ok(())
    }

    pub fn claim(&mut self, claim: &'s Pred) -> Result<()> {
        self.program.claim = Some(self.predicate(claim)?);
        Ok(())
    }

    pub(super) fn paragraph(&mut self, paragraph: &'s Paragraph) -> Result<()> {
        match &paragraph.kind {
            ParagraphKind::Given(names) => names.iter().for_each(|name| drop(self.declare(name))),
            ParagraphKind::FreeType { name, constants } => {
                let elements =
                    constants.iter().map(|constant| Kind::Literal(Value::text(&constant.name)).at(constant.span));
                self.abbreviate(name, Kind::Set(elements.collect()).at(paragraph.span), paragraph.span);
                constants.iter().for_each(|constant| self.enter(constant, Entry::Constant));
            }
            ParagraphKind::Abbreviation { name, generics, value } if generics.is_empty() => {
                let value = self.expression(value)?;
                self.abbreviate(name, value, paragraph.span);
            }
            ParagraphKind::Abbreviation { name, generics, value } => self.enter(name, Entry::Generic(generics, value)),
            ParagraphKind::Schema { name, generics, body } => self.enter(name, Entry::Schema(generics, body)),
            ParagraphKind::Axiomatic { generics, text } => self.axiomatic(generics, text)?,
            ParagraphKind::Constraint(predicate) => {
                let part = Part::Holds(self.predicate(predicate)?);
                self.add_axioms(vec![part]);
            }
        }
        Ok(())
    }

    fn axiomatic(&mut self, generics: &'s [Ident], text: &'s SchemaText) -> Result<()> {
        let names = self.text_signature(text)?;
        let ids: Vec<GlobalId> = names.iter().map(|(name, _)| self.add_global(name, false)).collect();
        let targets: Scope = names
            .iter()
            .zip(&ids)
            .map(|((name, _), id)| (name.name.clone(), Kind::Global(*id).at(name.span)))
            .collect();
        let mut parts = Vec::new();
        self.within(self.visible, generics, Vec::new(), |this| {
            this.expand_text(text, &targets, &mut parts, &mut Vec::new())
        })?;
        names.iter().zip(ids).for_each(|((name, _), id)| self.enter(name, Entry::Global(id)));
        self.add_axioms(parts);
        Ok(())
    }

    fn abbreviate(&mut self, name: &Ident, value: Node, span: Span) {
        let sides = [self.declare(name), value];
        self.add_axioms(vec![Part::Holds(Kind::Relation(Relation::Equal, Box::new(sides)).at(span))]);
    }

    fn declare(&mut self, name: &Ident) -> Node {
        let id = self.add_global(name, false);
        self.enter(name, Entry::Global(id));
        Kind::Global(id).at(name.span)
    }

    fn add_global(&mut self, name: &Ident, component: bool) -> GlobalId {
        self.program.globals.push(Global {
            name: name.name.clone(),
            span: name.span,
            component,
            declared: None,
            meaning: Meaning::Open,
            loose: false,
            reads: Grade::Data,
            constant: OnceLock::new(),
        });
        self.program.globals.len() - 1
    }

    fn add_axioms(&mut self, parts: Vec<Part>) {
        let conjuncts = self.conjuncts(parts);
        self.program.axioms.extend(conjuncts);
    }

    fn conjuncts(&mut self, parts: Vec<Part>) -> Vec<Conjunct> {
        let mut conjuncts = Vec::new();
        for part in parts {
            let role = match &part {
                Part::Declares(Node { kind: Kind::Global(id), .. }, set) => {
                    self.program.globals[*id].declared.get_or_insert_with(|| set.clone());
                    Role::Declares(*id)
                }
                _ => Role::Constrains,
            };
            conjuncts.extend(part.into_node().into_conjuncts().into_iter().map(|node| Conjunct { node, role }));
        }
        conjuncts
    }
}

fn no_schema(wanted: Option<&str>, names: &[&str]) -> Diagnostic {
    let Some(wanted) = wanted else {
        return Diagnostic::error("z::no_schema", "the specification defines no schema")
            .help("the last schema states the problem: its components are the decision variables");
    };
    let error = Diagnostic::error("z::no_schema", format!("the specification has no schema `{wanted}`"));
    match closest(wanted, names.iter().copied()) {
        Some(near) => error.help(format!("did you mean `{near}`?")),
        None if names.is_empty() => error,
        None => error.help(format!("its schemas are `{}`", names.join("`, `"))),
    }
}
