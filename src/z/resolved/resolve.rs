//! Resolves the names of paragraphs, predicates and expressions.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::schemas::{Part, Signature};
use super::scope::Scope;
use super::{Abstraction, Conjunct, Global, GlobalId, Grade, Kind, Meaning, Node, Program, Role, Slot, Statement};
use crate::source::{Context, Diagnostic, Limit, Span, closest};
use crate::value::Name;
use crate::z::eval::{Described, Labels, Value};
use crate::z::tree::{
    Expr, ExprKind, Fixity, Ident, Paragraph, ParagraphKind, Pred, PredKind, Relation, SchemaExpr, SchemaText,
    Specification, Toolkit,
};

pub(super) type Result<T> = std::result::Result<T, Diagnostic>;

/// Each inclusion of a schema and each use of a generic abbreviation is written out, which can double at every level.
const EXPANSION_COST: u64 = 50;

/// Turns a specification into a [`Program`] in which no global has a meaning yet.
pub(crate) struct Resolver<'s> {
    pub(super) cx: &'s Context,
    pub(super) specification: &'s Specification,
    pub(super) program: Program,
    /// Each global name, with the paragraph that declares it.
    globals: FxHashMap<Name, (usize, Entry<'s>)>,
    /// The last paragraph whose names are in scope.
    visible: usize,
    /// What each local name stands for, innermost last.
    pub(super) locals: Scope,
    pub(super) signatures: FxHashMap<Name, Signature<'s>>,
    nodes: u64,
}

/// What a global name is.
#[derive(Clone)]
pub(super) enum Entry<'s> {
    Global(GlobalId),
    /// A constant of a free type.
    Constant,
    Generic(&'s [Ident], &'s Expr),
    Schema(&'s [Ident], &'s SchemaExpr),
}

impl<'s> Resolver<'s> {
    /// Resolves every paragraph but the schemas, which are expanded where they are used.
    pub fn new(cx: &'s Context, specification: &'s Specification) -> Result<Self> {
        let mut resolver = Resolver {
            cx,
            specification,
            program: Program::default(),
            globals: FxHashMap::default(),
            visible: 0,
            locals: Scope::default(),
            signatures: FxHashMap::default(),
            nodes: 0,
        };
        for paragraph in &specification.paragraphs {
            resolver.paragraph(paragraph)?;
            resolver.visible += 1;
        }
        Ok(resolver)
    }

    /// Makes globals of the components of the problem schema, and returns its name: the one given, or else the last.
    /// The components stay in scope.
    pub fn problem(&mut self, wanted: Option<&str>) -> Result<&'s Ident> {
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
            components
                .push((component.name.clone(), Kind::Global(self.add_global(&component, true)).at(component.span)));
        }
        let (components, mut parts) = (Scope::from_iter(components), Vec::new());
        self.expand_named(name, &[], &components, &mut parts, &mut Vec::new())?;
        self.program.problem = self.conjuncts(parts);
        self.locals = components;
        Ok(name)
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

    pub fn finish(self) -> Program {
        self.program
    }

    fn paragraph(&mut self, paragraph: &'s Paragraph) -> Result<()> {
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

    fn enter(&mut self, name: &Ident, entry: Entry<'s>) {
        self.globals.insert(name.name.clone(), (self.visible, entry));
    }

    fn add_global(&mut self, name: &Ident, component: bool) -> GlobalId {
        self.program.globals.push(Global {
            name: name.name.clone(),
            span: name.span,
            component,
            declared: None,
            meaning: Meaning::Open,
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

    /// The entry of a global name that is in scope, with the paragraph that declares it.
    pub(super) fn entry(&self, name: &str) -> Option<(usize, Entry<'s>)> {
        self.globals.get(name).filter(|(paragraph, _)| *paragraph <= self.visible).cloned()
    }

    /// Resolves the body of a definition in its own scope. A parameter without an actual one admits anything.
    pub(super) fn within<T>(
        &mut self,
        paragraph: usize,
        generics: &[Ident],
        actuals: Vec<Node>,
        body: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let mut actuals = actuals.into_iter();
        let parameter =
            |generic: &Ident| (generic.name.clone(), actuals.next().unwrap_or_else(|| anything(generic.span)));
        let locals = std::mem::replace(&mut self.locals, generics.iter().map(parameter).collect());
        let visible = std::mem::replace(&mut self.visible, paragraph);
        let result = body(self);
        (self.locals, self.visible) = (locals, visible);
        result
    }

    /// Resolves `body` with more local names.
    pub(super) fn scoped<T>(
        &mut self,
        names: Vec<(Name, Node)>,
        body: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let mark = self.locals.entries().len();
        self.locals.extend(names);
        let result = body(self);
        self.locals.truncate(mark);
        result
    }

    pub(super) fn new_slot(&mut self, name: &Name) -> Slot {
        self.program.slots.push(name.clone());
        self.program.slots.len() - 1
    }

    pub(super) fn count(&mut self, nodes: u64, span: Span) -> Result<()> {
        self.nodes += nodes * EXPANSION_COST;
        let what = || "the size of the specification, with its schemas written out,".to_owned();
        self.cx.limits.check(Limit::GroundSize, self.nodes, what).map_err(|error| error.at(span))
    }

    pub(super) fn name(&mut self, name: &Name, actuals: &'s [Expr], span: Span) -> Result<Node> {
        if let Some(node) = self.locals.get(name) {
            let (node, mut size) = (Node { span, ..node.clone() }, 0);
            node.walk(&mut |_| size += 1);
            return self.count(size, span).map(|()| node);
        }
        Ok(match self.entry(name) {
            Some((_, Entry::Global(id))) => Kind::Global(id).at(span),
            Some((_, Entry::Constant)) => Kind::Literal(Value::text(name)).at(span),
            Some((paragraph, Entry::Generic(generics, value))) => {
                let actuals = self.expressions(actuals)?;
                Node { span, ..self.within(paragraph, generics, actuals, |this| this.expression(value))? }
            }
            Some((_, Entry::Schema(..))) => {
                let name = Ident { name: name.clone(), span };
                let signature = self.named_signature(&name)?;
                self.bindings(signature, span, |this, targets, parts| {
                    this.expand_named(&name, actuals, targets, parts, &mut Vec::new())
                })?
            }
            None => match Toolkit::named(name) {
                Some(function) => call(function, Vec::new()).at(span),
                None => return Err(Diagnostic::error("z::unknown_name", format!("`{name}` is not declared")).at(span)),
            },
        })
    }

    pub(super) fn expressions(&mut self, expressions: &'s [Expr]) -> Result<Vec<Node>> {
        expressions.iter().map(|expression| self.expression(expression)).collect()
    }

    pub(super) fn expression(&mut self, expression: &'s Expr) -> Result<Node> {
        let span = expression.span;
        self.count(1, span)?;
        let kind = match &expression.kind {
            ExprKind::Integer(value) => Kind::Literal(Value::Int(*value)),
            ExprKind::Real(value) => Kind::Literal(Value::real(*value)),
            ExprKind::String(text) => Kind::Literal(Value::text(text)),
            ExprKind::Name(name) => return self.name(name, &[], span),
            ExprKind::Instantiate(name, actuals) => return self.name(&name.name, actuals, span),
            ExprKind::Call(function, operands) => call(*function, self.expressions(operands)?),
            ExprKind::Apply(function, argument) => apply(self.expression(function)?, self.expression(argument)?),
            ExprKind::Sum(terms) => {
                Kind::Sum(terms.iter().map(|(sign, term)| Ok((*sign, self.expression(term)?))).collect::<Result<_>>()?)
            }
            ExprKind::Tuple(fields) => Kind::Tuple(self.expressions(fields)?),
            ExprKind::Binding(fields) => {
                let fields = fields.iter().map(|(name, field)| Ok((name.name.clone(), self.expression(field)?)));
                binding(fields.collect::<Result<_>>()?)
            }
            ExprKind::Component(tuple, position) => Kind::Component(Box::new(self.expression(tuple)?), *position),
            ExprKind::Select(binding, name) => Kind::Select(Box::new(self.expression(binding)?), name.name.clone()),
            ExprKind::Set(elements) => Kind::Set(self.expressions(elements)?),
            ExprKind::Sequence(elements) => Kind::Sequence(self.expressions(elements)?),
            ExprKind::Product(factors) => Kind::Product(self.expressions(factors)?),
            ExprKind::Comprehension(text, body) => comprehension(self.over(text, body.as_deref(), span)?),
            ExprKind::Lambda(text, body) => Kind::Lambda(Arc::new(self.over(text, Some(body), span)?)),
            ExprKind::Mu(text, body) => Kind::Mu(Arc::new(self.over(text, body.as_deref(), span)?)),
            ExprKind::Let(values, body) => self.define(values, |this| this.expression(body))?,
            ExprKind::Conditional(condition, then, otherwise) => Kind::Conditional(Box::new([
                self.predicate(condition)?,
                self.expression(then)?,
                self.expression(otherwise)?,
            ])),
            ExprKind::Schema(schema) => {
                let signature = self.signature(schema)?;
                return self.bindings(signature, span, |this, targets, parts| {
                    this.expand(schema, targets, parts, &mut Vec::new())
                });
            }
        };
        Ok(kind.at(span))
    }

    fn over(&mut self, text: &'s SchemaText, body: Option<&'s Expr>, span: Span) -> Result<Abstraction> {
        self.abstraction(text, span, |this| body.map(|body| this.expression(body)).transpose())
    }

    fn define(&mut self, values: &'s [(Ident, Expr)], body: impl FnOnce(&mut Self) -> Result<Node>) -> Result<Kind> {
        let (mut bound, mut names) = (Vec::new(), Vec::new());
        for (name, value) in values {
            let slot = self.new_slot(&name.name);
            bound.push((slot, self.expression(value)?));
            names.push((name.name.clone(), Kind::Local(slot).at(name.span)));
        }
        Ok(Kind::Let(bound, Box::new(self.scoped(names, body)?)))
    }

    fn predicates(&mut self, predicates: &'s [Pred]) -> Result<Vec<Node>> {
        predicates.iter().map(|predicate| self.predicate(predicate)).collect()
    }

    pub(super) fn predicate(&mut self, predicate: &'s Pred) -> Result<Node> {
        let span = predicate.span;
        self.count(1, span)?;
        let kind = match &predicate.kind {
            PredKind::Truth(truth) => Kind::Truth(*truth),
            PredKind::Relation(relation, left, right) => {
                Kind::Relation(*relation, Box::new([self.expression(left)?, self.expression(right)?]))
            }
            PredKind::Disjoint(family) => Kind::Disjoint(Box::new(self.expression(family)?)),
            PredKind::Not(inner) => Kind::Not(Box::new(self.predicate(inner)?)),
            PredKind::And(parts) => Kind::And(self.predicates(parts)?),
            PredKind::Or(parts) => Kind::Or(self.predicates(parts)?),
            PredKind::Implies(left, right) => Kind::Implies(Box::new([self.predicate(left)?, self.predicate(right)?])),
            PredKind::Iff(left, right) => Kind::Iff(Box::new([self.predicate(left)?, self.predicate(right)?])),
            PredKind::Quantified(quantifier, text, body) => {
                let inner = self.abstraction(text, span, |this| this.predicate(body).map(Some))?;
                Kind::Quantified(*quantifier, Arc::new(inner))
            }
            PredKind::Let(values, body) => self.define(values, |this| this.predicate(body))?,
            PredKind::Schema(reference) => self.schema_predicate(reference)?,
            PredKind::Statement(statement, body) => {
                let bindings =
                    statement.bindings.iter().map(|(name, value)| Ok((name.clone(), self.expression(value)?)));
                let bindings = bindings.collect::<Result<_>>()?;
                let (label, domain) = (statement.label.clone(), statement.domain);
                Kind::Statement(Box::new(Statement { label, bindings, domain, body: self.predicate(body)? }))
            }
        };
        Ok(kind.at(span))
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

pub(super) fn anything(span: Span) -> Node {
    Kind::Literal(Described::Anything.into()).at(span)
}

pub(super) fn binding(fields: Vec<(Name, Node)>) -> Kind {
    let (names, fields): (Vec<Name>, Vec<Node>) = fields.into_iter().unzip();
    let labels = Labels::new(&names);
    let fields = labels.arrange(fields);
    Kind::Binding(labels, fields)
}

fn call(function: Toolkit, operands: Vec<Node>) -> Kind {
    match function {
        _ if operands.is_empty() && function.fixity() != Fixity::Constant => {
            Kind::Literal(Described::Function(function).into())
        }
        Toolkit::Maplet => Kind::Tuple(operands),
        _ => Kind::Call(function, operands),
    }
}

/// An application, as a call if it is one of the toolkit to operands that are written out.
pub(super) fn apply(function: Node, argument: Node) -> Kind {
    if let Kind::Literal(Value::Described(described)) = &function.kind
        && let Described::Function(function) = **described
    {
        match argument.kind {
            _ if function.operands() == 1 => return call(function, vec![argument]),
            Kind::Tuple(operands) if operands.len() == function.operands() => return call(function, operands),
            _ => {}
        }
    }
    Kind::Apply(Box::new([function, argument]))
}

/// `{ x : S • x ↦ e }` is a `λ`, which can be applied without being listed.
fn comprehension(mut inner: Abstraction) -> Kind {
    fn same(a: &Node, b: &Node) -> bool {
        match (&a.kind, &b.kind) {
            (Kind::Local(a), Kind::Local(b)) => a == b,
            (Kind::Tuple(a), Kind::Tuple(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b)),
            _ => false,
        }
    }
    inner.plain |= same(&inner.body, &inner.tuple);
    match &inner.body.kind {
        Kind::Tuple(pair) if pair.len() == 2 && same(&pair[0], &inner.tuple) => {
            Kind::Lambda(Arc::new(Abstraction { body: pair[1].clone(), ..inner }))
        }
        _ => Kind::Comprehension(Arc::new(inner)),
    }
}
