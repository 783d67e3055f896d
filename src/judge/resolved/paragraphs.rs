//! Makes globals and axioms of the paragraphs of a specification, and a problem of its schema.

use super::resolver::{Entry, Resolver, Result};
use super::schemas::Part;
use super::scope::Scope;
use super::{Abstraction, Conjunct, FreeType, GlobalId, Kind, Meaning, Node, Role};
use crate::judge::value::Value;
use crate::source::{Diagnostic, Span, closest};
use crate::z::tree::{Expr, Ident, Paragraph, ParagraphKind, Pred, Relation, SchemaText, Specification, Toolkit};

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
        let Some(name) =
            schemas.clone().rfind(|name| wanted.as_ref().map_or(!name.is_auxiliary(), |wanted| *name.name == **wanted))
        else {
            let names: Vec<&str> = schemas.filter(|name| !name.is_auxiliary()).map(|name| &*name.name).collect();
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
            ParagraphKind::FreeType { name, constants, constructors } => {
                self.free_type(name, constants, constructors, paragraph.span)?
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

    /// An infinite free type is known only by its constructors: every value of its type is in it, and it cannot be listed.
    fn free_type(
        &mut self,
        name: &Ident,
        constants: &[Ident],
        constructors: &'s [(Ident, Expr)],
        span: Span,
    ) -> Result<()> {
        let (id, whole, mut is_finite) = (self.program.globals.len(), self.declare(name), true);
        let elements = constants.iter().map(|constant| Kind::Literal(Value::text(&constant.name)).at(constant.span));
        let mut elements = Kind::Set(elements.collect()).at(span);
        for (constructor, set) in constructors {
            let set = self.expression(set)?;
            is_finite &= !self.may_be_endless(&set, &name.name);
            let tag = Kind::Literal(Value::text(&constructor.name)).at(span);
            let function = self.program.over(set, |argument| Kind::Call(Toolkit::Construct, vec![tag, argument]));
            let function = Kind::Lambda(function.into()).at(constructor.span);
            elements =
                Kind::Call(Toolkit::Union, vec![elements, Kind::Call(Toolkit::Ran, vec![function.clone()]).at(span)])
                    .at(span);
            self.abbreviate(constructor, function, span);
        }
        if !is_finite {
            let constants = constants.iter().map(|constant| Value::text(&constant.name)).collect();
            let constructors = (id + 1..self.program.globals.len()).collect();
            self.program.endless.push(FreeType { id, constants, constructors });
            let all = self.program.over(Kind::Call(Toolkit::Strings, Vec::new()).at(span), |element| element.kind);
            elements = Kind::Comprehension(Abstraction { plain: true, ..all }.into()).at(span);
        }
        self.equate(whole, elements, span);
        constants.iter().for_each(|constant| self.enter(constant, Entry::Constant));
        Ok(())
    }

    /// Whether a set is built from an infinite one, or from the free type that is being defined.
    fn may_be_endless(&self, set: &Node, free_type: &str) -> bool {
        use Toolkit as T;
        let mut found = false;
        set.walk(&mut |node| {
        found |= match node.kind {
            Kind::Call(T::Naturals | T::Positives | T::Integers | T::Reals | T::Strings | T::Seq | T::Seq1, _) => true,
            Kind::Global(id) => {
                let abbreviates = |axiom: &&Conjunct| matches!(&axiom.node.kind, Kind::Relation(Relation::Equal, sides) if matches!(sides[0].kind, Kind::Global(other) if other == id));
                let mut values = self.program.axioms.iter().filter(abbreviates).filter_map(|axiom| match &axiom.node.kind {
                    Kind::Relation(_, sides) if sides[1].globals().iter().all(|used| *used < id) => Some(&sides[1]),
                    _ => None,
                });
                *self.program.globals[id].name == *free_type || values.any(|value| self.may_be_endless(value, free_type))
            }
            _ => false,
        }
    });
        found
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
        let name = self.declare(name);
        self.equate(name, value, span);
    }

    fn equate(&mut self, name: Node, value: Node, span: Span) {
        self.program.abbreviations.push(self.program.axioms.len());
        self.add_axioms(vec![Part::Holds(Kind::Relation(Relation::Equal, Box::new([name, value])).at(span))]);
    }

    fn declare(&mut self, name: &Ident) -> Node {
        let id = self.add_global(name, false);
        self.enter(name, Entry::Global(id));
        Kind::Global(id).at(name.span)
    }

    fn add_global(&mut self, name: &Ident, component: bool) -> GlobalId {
        self.program.add_global(name.name.clone(), name.span, component)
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
