//! Expressions, but for operators and application.

use super::infer::Ty;
use super::{Signature, Typer, schemas};
use crate::source::{Diagnostic, Span, closest};
use crate::z::syntax::{Entry, Form, Phrase, Text};
use crate::z::tree::{Expr, ExprKind, Ident, SchemaText, Sign};

/// The form of a checked expression, and its type.
pub(super) type Typed = (ExprKind, Ty);

impl Typer<'_> {
    pub(super) fn expression(&mut self, phrase: &Phrase) -> (Expr, Ty) {
        let (kind, ty) = match &phrase.form {
            Form::Integer(value) => (ExprKind::Integer(*value), Ty::Integer),
            Form::Real(value) => (ExprKind::Real(*value), Ty::Real),
            Form::String(text) => (ExprKind::String(text.as_str().into()), Ty::String),
            Form::Name(name, actuals) if self.is_plain(name, actuals) => self.named(name, actuals),
            Form::Generic(symbol, operands) if self.is_declared(&symbol.name) => self.named(symbol, operands),
            Form::Generic(symbol, operands) | Form::Operator(symbol, operands) => {
                let operands = operands.iter().map(|operand| self.expression(operand)).collect();
                self.operator(symbol, operands)
            }
            Form::Infix(first, rest) => self.infix(first, rest),
            Form::Negate(operand) => {
                let (operand, ty) = self.expression(operand);
                let ty = self.number(operand.span, &ty, "`-`");
                (ExprKind::Sum(vec![(Sign::Minus, operand)]), ty)
            }
            Form::Apply(pair) => self.application(&pair[0], &pair[1]),
            Form::Tuple(parts) => {
                let (parts, types) = parts.iter().map(|part| self.expression(part)).unzip();
                (ExprKind::Tuple(parts), Ty::tuple(types))
            }
            Form::Product(parts) => {
                let (parts, types) = parts.iter().map(|part| self.set(part, "a product")).unzip();
                (ExprKind::Product(parts), Ty::tuple(types).set())
            }
            Form::Set(parts) => self.display(parts),
            Form::Sequence(parts) => {
                let (parts, element) = self.alike(parts, "this sequence");
                (ExprKind::Sequence(parts), element.seq())
            }
            Form::Binding(fields) => {
                let (fields, signature) = self.named_values(fields);
                fields.iter().for_each(|(name, _)| self.note_component(name, std::iter::empty()));
                (ExprKind::Binding(fields), Ty::Schema(signature.into_iter().collect()))
            }
            Form::Theta(schema) => self.theta(schema),
            Form::Select(binding, field) => self.select(binding, field),
            Form::Component(tuple, position) => self.component(tuple, *position, phrase.span),
            Form::Comprehension(text, body) => {
                let (text, body, ty) = self.abstraction(text, body.as_deref());
                (ExprKind::Comprehension(text, body), ty.set())
            }
            Form::Mu(text, body) => {
                let (text, body, ty) = self.abstraction(text, body.as_deref());
                (ExprKind::Mu(text, body), ty)
            }
            Form::Lambda(text, body) => {
                let (text, _, (argument, (body, ty))) = self.under(text, |this, tuple| (tuple, this.expression(body)));
                (ExprKind::Lambda(text.into(), body.into()), argument.to(ty))
            }
            Form::Let(values, body) => {
                let (values, scope) = self.named_values(values);
                let (body, ty) = self.within(scope, |this| this.expression(body));
                (ExprKind::Let(values, body.into()), ty)
            }
            Form::Conditional(parts) => {
                let condition = self.predicate(&parts[0]);
                let [(then, first), (otherwise, second)] = [self.expression(&parts[1]), self.expression(&parts[2])];
                let ty = self.require(otherwise.span, &second, &first, r"to match the other branch, `\ELSE`");
                (ExprKind::Conditional(condition.into(), then.into(), otherwise.into()), ty)
            }
            _ if self.is_schema(phrase) => {
                let (schema, signature) = self.schema(phrase);
                (ExprKind::Schema(schema.into()), schemas::bindings(signature))
            }
            _ => {
                let message = format!("an expression is needed here, but {} is a predicate", self.quote(phrase.span));
                let error = Diagnostic::error("z::not_an_expression", message).at(phrase.span);
                (ExprKind::Integer(0), self.fail(error.help(r"to count it, write `\IF p \THEN 1 \ELSE 0`")))
            }
        };
        (kind.at(phrase.span), ty)
    }

    /// Whether a name is anything but a schema with a decoration or actuals.
    fn is_plain(&self, name: &Ident, actuals: &[Phrase]) -> bool {
        self.schema_named(&name.name).is_none_or(|(_, decoration)| decoration.is_empty() && actuals.is_empty())
    }

    /// An expression that must be a set, with the type of its elements.
    pub(super) fn set(&mut self, phrase: &Phrase, user: &str) -> (Expr, Ty) {
        let (expr, ty) = self.expression(phrase);
        let element = self.types.fresh();
        self.require(expr.span, &ty, &element.clone().set(), user);
        (expr, self.types.freeze(&element))
    }

    fn display(&mut self, parts: &[Phrase]) -> Typed {
        // As `fuzz` reads it, `\{ S \}` is the comprehension over the schema `S`.
        if let [only @ Phrase { form: Form::Name(name, actuals), bracketed: false, .. }] = parts
            && actuals.is_empty()
            && self.is_schema(only)
        {
            let included = Phrase { form: Form::Name(name.clone(), Vec::new()), ..*only };
            let text = Text { entries: vec![Entry::Include(included)], predicates: Vec::new() };
            let (text, body, ty) = self.abstraction(&text, None);
            return (ExprKind::Comprehension(text, body), ty.set());
        }
        let (parts, element) = self.alike(parts, "this set");
        (ExprKind::Set(parts), element.set())
    }

    fn alike(&mut self, parts: &[Phrase], user: &str) -> (Vec<Expr>, Ty) {
        let mut common = self.types.fresh();
        let mut exprs = Vec::with_capacity(parts.len());
        for part in parts {
            let (expr, ty) = self.expression(part);
            common = self.require(expr.span, &ty, &common, user);
            exprs.push(expr);
        }
        (exprs, common)
    }

    fn abstraction(&mut self, text: &Text, body: Option<&Phrase>) -> (Box<SchemaText>, Option<Box<Expr>>, Ty) {
        let (text, _, (body, ty)) = self.under(text, |this, tuple| match body.map(|body| this.expression(body)) {
            Some((body, ty)) => (Some(Box::new(body)), ty),
            None => (None, tuple),
        });
        (Box::new(text), body, ty)
    }

    /// The parts of a `\LET` or of a binding, which do not see each other.
    pub(super) fn named_values(&mut self, values: &[(Ident, Phrase)]) -> (Vec<(Ident, Expr)>, Signature) {
        let outer = self.pending.len();
        self.pending.extend(values.iter().map(|(name, _)| name.name.clone()));
        let mut scope = Signature::new();
        let mut checked = Vec::new();
        for (name, value) in values {
            let (value, ty) = self.expression(value);
            if scope.insert(name.name.clone(), self.types.freeze(&ty)).is_some() {
                let message = format!("`{}` is given two values", name.name);
                self.errors.push(Diagnostic::error("z::duplicate", message).at(name.span));
            }
            checked.push((name.clone(), value));
        }
        self.pending.truncate(outer);
        self.note_locals(values.iter().map(|(name, _)| name), &scope);
        (checked, scope)
    }

    fn select(&mut self, binding: &Phrase, field: &Ident) -> Typed {
        let (binding, ty) = self.expression(binding);
        let head = self.types.head(&ty);
        let fields = if let Ty::Schema(fields) = &head { &**fields } else { &[] };
        self.note_component(field, fields.iter().map(|(name, _)| &**name));
        let selected = match (fields.iter().find(|(name, _)| *name == field.name), &head) {
            (Some((_, ty)), _) => ty.clone(),
            (None, Ty::Unknown(_)) => self.types.fresh(),
            (None, _) => {
                let (text, shown) = (self.quote(binding.span), self.types.show(&ty));
                let message = format!("{text} has no component `{}`: its type is {shown}", field.name);
                let error = Diagnostic::error("z::component", message).at(field.span);
                self.fail(match closest(&field.name, fields.iter().map(|(name, _)| &**name)) {
                    Some(near) => error.meant(near),
                    None if matches!(head, Ty::Product(_)) => error.help("a tuple's components go by position: `t.1`"),
                    None => error,
                })
            }
        };
        (ExprKind::Select(binding.into(), field.clone()), selected)
    }

    fn component(&mut self, tuple: &Phrase, position: usize, span: Span) -> Typed {
        let (tuple, ty) = self.expression(tuple);
        let selected = match self.types.head(&ty) {
            Ty::Product(parts) if (1..=parts.len()).contains(&position) => parts[position - 1].clone(),
            Ty::Unknown(_) if position > 0 => self.types.fresh(),
            _ => {
                let (text, shown) = (self.quote(tuple.span), self.types.show(&ty));
                let message = format!("{text} has no component {position}: its type is {shown}");
                self.fail(Diagnostic::error("z::component", message).at(span))
            }
        };
        (ExprKind::Component(tuple.into(), position.saturating_sub(1), None), selected)
    }
}
