//! Predicates.

use super::infer::Ty;
use super::{Typer, signatures};
use crate::source::{Diagnostic, Span};
use crate::z::syntax::{Form, Phrase};
use crate::z::tree::{Declaration, Expr, ExprKind, Ident, Pred, PredKind, Relation, SchemaExpr, SchemaKind};

impl Typer<'_> {
    pub(super) fn predicate(&mut self, phrase: &Phrase) -> Pred {
        let mut boxed = |part: &Phrase| Box::new(self.predicate(part));
        let kind = match &phrase.form {
            Form::Truth(truth) => PredKind::Truth(*truth),
            Form::Not(part) => PredKind::Not(boxed(part)),
            Form::Implies(pair) => PredKind::Implies(boxed(&pair[0]), boxed(&pair[1])),
            Form::Iff(pair) => PredKind::Iff(boxed(&pair[0]), boxed(&pair[1])),
            Form::Conditional(parts) => {
                let [then, otherwise] = [boxed(&parts[1]), boxed(&parts[2])];
                let condition = Box::new(self.repeated(&parts[0], Self::predicate));
                let denied = Box::new(PredKind::Not(condition.clone()).at(condition.span));
                let cases = [PredKind::Implies(condition, then), PredKind::Implies(denied, otherwise)];
                PredKind::And(cases.map(|case| case.at(phrase.span)).into())
            }
            Form::And(parts) if parts.len() == 1 => return self.predicate(&parts[0]),
            Form::And(parts) => PredKind::And(parts.iter().map(|part| self.predicate(part)).collect()),
            Form::Or(parts) => PredKind::Or(parts.iter().map(|part| self.predicate(part)).collect()),
            Form::Quantified(quantifier, text, body) => {
                let (text, names, body) = self.under(text, |this, _| this.predicate(body));
                self.bound.push((phrase.span, names));
                PredKind::Quantified(*quantifier, Box::new(text), Box::new(body))
            }
            Form::Let(values, body) => {
                let (values, scope) = self.named_values(values);
                PredKind::Let(values, Box::new(self.within(scope, |this| this.predicate(body))))
            }
            Form::Relations(first, links) => self.relations(first, links),
            Form::PrefixRelation(symbol, operand) => self.prefix_relation(symbol, operand),
            _ if self.is_schema(phrase) => {
                let (schema, components) = self.repeated(phrase, |this, phrase| match phrase.form {
                    Form::Truth(_) => {
                        (SchemaExpr { kind: SchemaKind::And(Vec::new()), span: phrase.span }, Default::default())
                    }
                    _ => this.schema(phrase),
                });
                components.iter().for_each(|(name, ty)| self.require_in_scope(name, ty, phrase.span));
                as_predicate(schema).kind
            }
            _ => self.not_a_predicate(phrase),
        };
        kind.at(phrase.span)
    }

    fn not_a_predicate(&mut self, phrase: &Phrase) -> PredKind {
        let before = self.errors.len();
        let (_, ty) = self.expression(phrase);
        if self.errors.len() == before {
            let (text, ty) = (self.quote(phrase.span), self.types.show(&ty));
            let message = format!("a predicate is needed here, but {text} is an expression, of type {ty}");
            let error = Diagnostic::error("z::not_a_predicate", message).at(phrase.span);
            self.errors.push(error.help("compare it with something, as in `x = 1`"));
        }
        PredKind::Truth(false)
    }

    /// A schema used as a predicate speaks of the names around it.
    pub(super) fn require_in_scope(&mut self, component: &str, ty: &Ty, span: Span) {
        if !self.is_declared(component) {
            let message = format!("{} has a component `{component}`, which is not declared here", self.quote(span));
            let help = "include the schema among the declarations, or quantify over it";
            return self.errors.push(Diagnostic::error("z::undeclared", message).at(span).help(help));
        }
        let (_, found) = self.instantiate(&Ident { name: component.into(), span }, &[]);
        if self.types.unify(&found, ty).is_none() {
            let (schema, ty, found) = (self.quote(span), self.types.show(ty), self.types.show(&found));
            let message = format!("`{component}` has type {found} here, but type {ty} in {schema}");
            self.errors.push(Diagnostic::error("z::type", message).at(span));
        }
    }

    fn relations(&mut self, first: &Phrase, links: &[(Ident, Phrase)]) -> PredKind {
        let mut left = self.expression(first);
        let mut parts = Vec::new();
        for (at, (symbol, operand)) in links.iter().enumerate() {
            let span = left.0.span.to(operand.span);
            if at + 1 == links.len() {
                let right = self.expression(operand);
                parts.push(self.relation(symbol, left, right).at(span));
                break;
            }
            let right = self.repeated(operand, Self::expression);
            parts.push(self.relation(symbol, left, right.clone()).at(span));
            left = right;
        }
        if parts.len() == 1 { parts.remove(0).kind } else { PredKind::And(parts) }
    }

    fn relation(&mut self, symbol: &Ident, left: (Expr, Ty), right: (Expr, Ty)) -> PredKind {
        let user = self.quote(symbol.span);
        let standard = Relation::ALL.iter().find(|row| row.1 == &*symbol.name).map(|row| row.0);
        let Some(relation) = standard.filter(|_| !self.is_declared(&symbol.name)) else {
            let span = left.0.span.to(right.0.span);
            let (_, ty) = self.instantiate(symbol, &[]);
            let sides = [self.types.fresh(), self.types.fresh()];
            self.require(symbol.span, &ty, &sides[0].clone().to(sides[1].clone()), "an infix relation");
            self.require(left.0.span, &left.1, &sides[0], &user);
            self.require(right.0.span, &right.1, &sides[1], &user);
            return membership(ExprKind::Tuple(vec![left.0, right.0]).at(span), symbol);
        };
        let mut wanted = signatures::of_relation(relation, &mut self.types);
        if matches!(relation, Relation::Less | Relation::AtMost | Relation::Greater | Relation::AtLeast) {
            let on_strings = matches!(self.types.head(&left.1), Ty::String);
            wanted.fill(if on_strings { Ty::String } else { Ty::Real });
        }
        self.require(left.0.span, &left.1, &wanted[0], &user);
        if self.types.unify(&wanted[1], &right.1).is_none() {
            let error = self.mismatch(right.0.span, &right.1, &wanted[1], &user);
            self.errors.push(error.label(left.0.span, format!("this has type {}", self.types.show(&left.1))));
        }
        PredKind::Relation(relation, Box::new(left.0), Box::new(right.0))
    }

    fn prefix_relation(&mut self, symbol: &Ident, operand: &Phrase) -> PredKind {
        let (operand, found) = self.expression(operand);
        let (user, element) = (self.quote(symbol.span), self.types.fresh());
        if &*symbol.name == r"\disjoint" && !self.is_declared(&symbol.name) {
            let family = self.types.fresh().to(element.set());
            self.require(operand.span, &found, &family, &user);
            return PredKind::Disjoint(Box::new(operand));
        }
        let (_, ty) = self.instantiate(symbol, &[]);
        self.require(symbol.span, &ty, &element.clone().set(), "a prefix relation");
        self.require(operand.span, &found, &element, &user);
        membership(operand, symbol)
    }
}

/// A schema, on the names that are in scope.
fn as_predicate(SchemaExpr { kind, span }: SchemaExpr) -> Pred {
    let boxed = |schema: Box<SchemaExpr>| Box::new(as_predicate(*schema));
    match kind {
        SchemaKind::Reference(reference) => PredKind::Schema(reference),
        SchemaKind::Not(inner) => PredKind::Not(boxed(inner)),
        SchemaKind::And(parts) => PredKind::And(parts.into_iter().map(as_predicate).collect()),
        SchemaKind::Or(parts) => PredKind::Or(parts.into_iter().map(as_predicate).collect()),
        SchemaKind::Implies(left, right) => PredKind::Implies(boxed(left), boxed(right)),
        SchemaKind::Iff(left, right) => PredKind::Iff(boxed(left), boxed(right)),
        SchemaKind::Quantified(quantifier, text, inner) => PredKind::Quantified(quantifier, text.into(), boxed(inner)),
        SchemaKind::Text(text) => PredKind::And(
            text.declarations.into_iter().flat_map(Declaration::into_predicates).chain(text.predicates).collect(),
        ),
    }
    .at(span)
}

fn membership(element: Expr, relation: &Ident) -> PredKind {
    let set = ExprKind::Name(relation.name.clone()).at(relation.span);
    PredKind::Relation(Relation::In, Box::new(element), Box::new(set))
}
