//! Resolves the names of predicates and expressions.

use std::sync::Arc;

use super::build::{apply, binding, call, comprehension};
use super::resolver::{Entry, Resolver, Result};
use super::{Abstraction, Kind, Node, Statement};
use crate::judge::value::Value;
use crate::source::{Diagnostic, Span};
use crate::value::Name;
use crate::z::tree::{Expr, ExprKind, Ident, Pred, PredKind, SchemaText, Toolkit};

impl<'s> Resolver<'s> {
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
            ExprKind::Real(value) if self.program.written => {
                let spelt = Value::spelt(self.cx.text(span).trim_matches(['(', ')', ' ']));
                Kind::Literal(spelt.filter(|it| it.as_real() == Some(*value)).unwrap_or_else(|| Value::decimal(*value)))
            }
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
            ExprKind::Component(tuple, position, _) => Kind::Component(Box::new(self.expression(tuple)?), *position),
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
