//! Names in use, operators and application.

use super::expressions::Typed;
use super::infer::Ty;
use super::names::UNDETERMINED;
use super::{Typer, signatures};
use crate::source::{Diagnostic, Span};
use crate::z::syntax::{Form, Phrase};
use crate::z::tree::{Declaration, Expr, ExprKind, Fixity, Ident, PredKind, Relation, SchemaText, Sign, Toolkit, Type};

impl Typer<'_> {
    pub(super) fn named(&mut self, name: &Ident, actuals: &[Phrase]) -> Typed {
        if self.is_declared(&name.name) {
            let (actuals, ty) = self.instantiate(name, actuals);
            let plain = actuals.is_empty();
            return (
                if plain { ExprKind::Name(name.name.clone()) } else { ExprKind::Instantiate(name.clone(), actuals) },
                ty,
            );
        }
        // The toolkit means the same at every actual, so those only have to be sets.
        let mut elements: Vec<Ty> = actuals.iter().map(|actual| self.set(actual, "a generic parameter").1).collect();
        if &*name.name == r"\emptyset" {
            let element =
                if elements.len() > 1 { Some(self.wrong_actuals(name, 1, elements.len())) } else { elements.pop() };
            return (ExprKind::Set(Vec::new()), element.unwrap_or_else(|| self.types.fresh()).set());
        }
        if let Some(section) = on_integers(name) {
            return section;
        }
        if let Some(section) = self.relation_as_set(name) {
            return section;
        }
        let Some(function) = self.toolkit(&name.name) else { return (ExprKind::Integer(0), self.undeclared(name)) };
        // A generic symbol without operands stands for itself on the actuals, or else on whole types.
        if matches!(function.fixity(), Fixity::Prefix | Fixity::Arrow) {
            let mut operands: Vec<_> = actuals.iter().map(|actual| self.expression(actual)).collect();
            operands.resize_with(function.operands(), || (whole_type(name.span), self.types.fresh().set()));
            return self.call(function, name.span, operands);
        }
        let signature = signatures::of_function(function, &mut self.types);
        let ty = match function.fixity() {
            Fixity::Constant => signature.result,
            _ => Ty::tuple(signature.operands).to(signature.result),
        };
        (ExprKind::Call(function, Vec::new()), ty)
    }

    /// `(_ ⊆ _)` and its like, as the set of the pairs that they relate.
    fn relation_as_set(&mut self, Ident { name, span }: &Ident) -> Option<Typed> {
        let relation = Relation::ALL.iter().find(|row| row.1 == &**name)?.0;
        let names = ["a", "b"].map(|name| Ident { name: name.into(), span: *span });
        let [a, b] = names.each_ref().map(|name| Box::new(ExprKind::Name(name.name.clone()).at(*span)));
        let text = SchemaText {
            declarations: vec![Declaration::Names(names.into(), whole_type(*span))],
            predicates: vec![PredKind::Relation(relation, a, b).at(*span)],
        };
        let [left, right] = signatures::of_relation(relation, &mut self.types);
        Some((ExprKind::Comprehension(text.into(), None), left.to(right)))
    }

    /// An operator, of the toolkit or of the user's, with its operands.
    pub(super) fn operator(&mut self, symbol: &Ident, operands: Vec<(Expr, Ty)>) -> Typed {
        if let Some(function) = self.toolkit(&symbol.name).filter(|function| function.operands() == operands.len()) {
            return self.call(function, symbol.span, operands);
        }
        let (function, ty) = self.named(symbol, &[]);
        let span = operands.iter().map(|(operand, _)| operand.span).reduce(Span::to).unwrap_or(symbol.span);
        let (mut operands, types): (Vec<Expr>, _) = operands.into_iter().unzip();
        let argument = if operands.len() == 1 { operands.remove(0) } else { ExprKind::Tuple(operands).at(span) };
        self.apply((function.at(symbol.span), ty), (argument, Ty::tuple(types)))
    }

    fn call(&mut self, function: Toolkit, symbol: Span, operands: Vec<(Expr, Ty)>) -> Typed {
        let signature = signatures::of_function(function, &mut self.types);
        for ((operand, found), wanted) in operands.iter().zip(&signature.operands) {
            let too_wide = signature.whole && matches!(self.types.head(found), Ty::Real);
            if too_wide || self.types.unify(wanted, found).is_none() {
                let error = self.mismatch(operand.span, found, wanted, &self.quote(symbol));
                self.errors.push(match (function, &operand.kind) {
                    _ if too_wide => error.help("round it first, with `floor`, `ceil` or `round`"),
                    (_, ExprKind::Call(_, none)) if none.is_empty() => error.help(NESTED_APPLICATION),
                    (Toolkit::Sum, _) => error.help(r"a set would lose equal terms; write `sum(\lambda i : I @ e)`"),
                    _ => error,
                });
            }
        }
        (ExprKind::Call(function, operands.into_iter().map(|(operand, _)| operand).collect()), signature.result)
    }

    pub(super) fn infix(&mut self, first: &Phrase, rest: &[(Ident, Phrase)]) -> Typed {
        let mut left = self.expression(first);
        let mut in_sum = false;
        for (symbol, operand) in rest {
            let right = self.expression(operand);
            let span = left.0.span.to(operand.span);
            let sign = sign(&symbol.name).filter(|_| !self.is_declared(&symbol.name));
            let (kind, ty) = match sign {
                Some(sign) => {
                    let user = format!("`{}`", symbol.name);
                    let sides = [&left, &right].map(|(operand, ty)| self.number(operand.span, ty, &user));
                    let mut terms = match left.0.kind {
                        ExprKind::Sum(terms) if in_sum => terms,
                        _ => vec![(Sign::Plus, left.0)],
                    };
                    terms.push((sign, right.0));
                    (ExprKind::Sum(terms), self.require(span, &sides[0], &sides[1], &user))
                }
                None => self.operator(symbol, vec![left, right]),
            };
            in_sum = sign.is_some();
            left = (kind.at(span), ty);
        }
        (left.0.kind, left.1)
    }

    /// The type of an operand that must be a number.
    pub(super) fn number(&mut self, span: Span, found: &Ty, user: &str) -> Ty {
        self.types.unify(found, &Ty::Integer).unwrap_or_else(|| self.require(span, found, &Ty::Real, user))
    }

    pub(super) fn application(&mut self, function: &Phrase, argument: &Phrase) -> Typed {
        if let Form::Name(name, actuals) = &function.form
            && let Some(word) = self.toolkit(&name.name).filter(|_| actuals.is_empty())
        {
            let operands = match (word.operands(), &argument.form) {
                (1, _) => std::slice::from_ref(argument),
                (count, Form::Tuple(parts)) if parts.len() == count => parts,
                _ => &[],
            };
            if !operands.is_empty() {
                let operands = operands.iter().map(|operand| self.expression(operand)).collect();
                return self.call(word, name.span, operands);
            }
        }
        let before = self.errors.len();
        let function = self.expression(function);
        let (failed, argument) = (self.errors.len() > before, self.expression(argument));
        if failed { (ExprKind::Integer(0), self.types.fresh()) } else { self.apply(function, argument) }
    }

    fn apply(&mut self, (function, found): (Expr, Ty), (argument, given): (Expr, Ty)) -> Typed {
        let (source, target) = (self.types.fresh(), self.types.fresh());
        if self.types.unify(&source.clone().to(target.clone()), &found).is_none() {
            let (text, ty) = (self.quote(function.span), self.types.show(&found));
            let message =
                format!("{text} is applied to {}, but is no function: its type is {ty}", self.quote(argument.span));
            let error = Diagnostic::error("z::not_a_function", message).at(function.span);
            let runs_on =
                self.cx.line(argument.span) > self.cx.line(Span { start: function.span.end, ..function.span });
            self.errors.push(error.help(if runs_on {
                r"if a new predicate starts on the next line, end this one with `\\`"
            } else {
                "an operator may be missing between the two"
            }));
        } else if self.types.unify(&source, &given).is_none() {
            let error = self.mismatch(argument.span, &given, &source, &self.quote(function.span));
            let curried = matches!((self.types.head(&given), self.types.head(&target)), (Ty::Product(_), Ty::Power(_)));
            self.errors.push(match (self.types.head(&source), self.types.head(&given)) {
                (Ty::Product(_), Ty::Product(_)) => error,
                (Ty::Product(_), _) => error.help("it takes its arguments together, as in `f(i, j)`"),
                _ if curried => error.help("it takes its arguments one at a time, as in `f~i~j`"),
                _ => error,
            });
            return (ExprKind::Integer(0), self.types.fresh());
        }
        (ExprKind::Apply(function.into(), argument.into()), self.types.head(&target))
    }
}

/// `(_ + _)`, `(_ < _)` and their like, as the function or the relation on integers that they name.
fn on_integers(Ident { name, span }: &Ident) -> Option<Typed> {
    let names = ["a", "b"].map(|name| Ident { name: name.into(), span: *span });
    let [a, b] = names.each_ref().map(|name| ExprKind::Name(name.name.clone()).at(*span));
    let integers = ExprKind::Call(Toolkit::Integers, Vec::new()).at(*span);
    if &**name == r"\negate" {
        let text =
            SchemaText { declarations: vec![Declaration::Names(names[..1].into(), integers)], predicates: Vec::new() };
        let negated = ExprKind::Sum(vec![(Sign::Minus, a)]).at(*span);
        return Some((ExprKind::Lambda(text.into(), negated.into()), Ty::Integer.to(Ty::Integer)));
    }
    let mut text =
        SchemaText { declarations: vec![Declaration::Names(names.into(), integers)], predicates: Vec::new() };
    let pair = Ty::Integer.pair(Ty::Integer);
    if let Some(sign) = sign(name) {
        let sum = ExprKind::Sum(vec![(Sign::Plus, a), (sign, b)]).at(*span);
        return Some((ExprKind::Lambda(text.into(), sum.into()), pair.to(Ty::Integer)));
    }
    let orders = [Relation::Less, Relation::AtMost, Relation::Greater, Relation::AtLeast];
    let order = orders.into_iter().find(|order| order.latex() == &**name)?;
    text.predicates.push(PredKind::Relation(order, a.into(), b.into()).at(*span));
    Some((ExprKind::Comprehension(text.into(), None), pair.set()))
}

fn whole_type(span: Span) -> Expr {
    Type::Generic(UNDETERMINED.into()).carrier(span)
}

fn sign(symbol: &str) -> Option<Sign> {
    [("+", Sign::Plus), ("-", Sign::Minus)].into_iter().find(|(text, _)| *text == symbol).map(|(_, sign)| sign)
}

const NESTED_APPLICATION: &str = r"application groups to the left, so write `\# (\dom f)` and not `\# \dom f`";
