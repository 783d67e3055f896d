//! Shorthand for building Z trees. A node takes the span of its first operand.

use crate::source::Span;
use crate::value::Name;
use crate::z::tree::{
    Arrow, Declaration, Expr, ExprKind, Ident, Pred, PredKind, Quantifier, Relation, SchemaText, Sign, Toolkit,
};

/// An operand: an expression, one to copy, or an integer.
pub(super) trait Operand {
    fn near(self, span: Span) -> Expr;
}

impl Operand for Expr {
    fn near(self, _: Span) -> Expr {
        self
    }
}

impl Operand for &Expr {
    fn near(self, _: Span) -> Expr {
        self.clone()
    }
}

impl Operand for i64 {
    fn near(self, span: Span) -> Expr {
        ExprKind::Integer(self).at(span)
    }
}

/// Z's operators as methods, on expressions and on references to them.
pub(super) trait Build: Operand + Sized {
    fn span(&self) -> Span;

    fn own(self) -> Expr {
        let span = self.span();
        self.near(span)
    }

    fn wrap(self, form: impl FnOnce(Box<Expr>) -> ExprKind) -> Expr {
        let span = self.span();
        form(Box::new(self.own())).at(span)
    }

    /// A symbol of the toolkit with one operand.
    fn call(self, symbol: Toolkit) -> Expr {
        self.wrap(|operand| ExprKind::Call(symbol, vec![*operand]))
    }

    /// A symbol of the toolkit with two operands.
    fn op(self, symbol: Toolkit, right: impl Operand) -> Expr {
        let right = right.near(self.span());
        self.wrap(|left| ExprKind::Call(symbol, vec![*left, right]))
    }

    fn apply(self, argument: impl Operand) -> Expr {
        let argument = Box::new(argument.near(self.span()));
        self.wrap(|function| ExprKind::Apply(function, argument))
    }

    fn signed(self, sign: Sign, term: impl Operand) -> Expr {
        let term = term.near(self.span());
        self.wrap(|first| ExprKind::Sum(vec![(Sign::Plus, *first), (sign, term)]))
    }

    fn plus(self, term: impl Operand) -> Expr {
        self.signed(Sign::Plus, term)
    }

    fn minus(self, term: impl Operand) -> Expr {
        self.signed(Sign::Minus, term)
    }

    fn negated(self) -> Expr {
        self.wrap(|term| ExprKind::Sum(vec![(Sign::Minus, *term)]))
    }

    fn times(self, factor: impl Operand) -> Expr {
        self.op(Toolkit::Times, factor)
    }

    fn up_to(self, high: impl Operand) -> Expr {
        self.op(Toolkit::UpTo, high)
    }

    fn arrow(self, arrow: Arrow, target: Expr) -> Expr {
        self.op(Toolkit::Arrow(arrow), target)
    }

    fn pair(self, second: impl Operand) -> Expr {
        let second = second.near(self.span());
        self.wrap(|first| ExprKind::Tuple(vec![*first, second]))
    }

    /// `min {self, other}` or `max {self, other}`.
    fn extreme(self, symbol: Toolkit, other: impl Operand) -> Expr {
        let other = other.near(self.span());
        self.wrap(|first| ExprKind::Set(vec![*first, other])).call(symbol)
    }

    fn singleton(self) -> Expr {
        self.wrap(|element| ExprKind::Set(vec![*element]))
    }

    fn size(self) -> Expr {
        self.call(Toolkit::Size)
    }

    fn dom(self) -> Expr {
        self.call(Toolkit::Dom)
    }

    fn ran(self) -> Expr {
        self.call(Toolkit::Ran)
    }

    fn inverse(self) -> Expr {
        self.call(Toolkit::Inverse)
    }

    /// The component of a tuple, counted from 0.
    fn part(self, position: usize) -> Expr {
        self.wrap(|tuple| ExprKind::Component(tuple, position, None))
    }

    /// The same of a tuple with so many components, which a document needs to know.
    fn part_of(self, position: usize, count: usize) -> Expr {
        self.wrap(|tuple| ExprKind::Component(tuple, position, Some(count)))
    }

    fn select(self, component: &str) -> Expr {
        let component = Ident { name: component.into(), span: self.span() };
        self.wrap(|binding| ExprKind::Select(binding, component))
    }

    fn is(self, relation: Relation, right: impl Operand) -> Pred {
        let span = self.span();
        PredKind::Relation(relation, Box::new(self.own()), Box::new(right.near(span))).at(span)
    }

    fn equals(self, right: impl Operand) -> Pred {
        self.is(Relation::Equal, right)
    }

    fn differs(self, right: impl Operand) -> Pred {
        self.is(Relation::NotEqual, right)
    }

    fn less(self, right: impl Operand) -> Pred {
        self.is(Relation::Less, right)
    }

    fn at_most(self, right: impl Operand) -> Pred {
        self.is(Relation::AtMost, right)
    }

    fn at_least(self, right: impl Operand) -> Pred {
        self.is(Relation::AtLeast, right)
    }

    fn within(self, set: impl Operand) -> Pred {
        self.is(Relation::In, set)
    }
}

impl Build for Expr {
    fn span(&self) -> Span {
        self.span
    }
}

impl Build for &Expr {
    fn span(&self) -> Span {
        self.span
    }
}

impl Pred {
    pub(super) fn and(self, other: Pred) -> Pred {
        let span = self.span;
        conjunction([self, other], span)
    }

    pub(super) fn or(self, other: Pred) -> Pred {
        let span = self.span;
        PredKind::Or(vec![self, other]).at(span)
    }

    pub(super) fn implies(self, consequence: Pred) -> Pred {
        let span = self.span;
        PredKind::Implies(Box::new(self), Box::new(consequence)).at(span)
    }

    pub(super) fn iff(self, other: Pred) -> Pred {
        let span = self.span;
        PredKind::Iff(Box::new(self), Box::new(other)).at(span)
    }

    pub(super) fn negation(self) -> Pred {
        let span = self.span;
        match self.kind {
            PredKind::Relation(Relation::In, element, set) => PredKind::Relation(Relation::NotIn, element, set),
            _ => PredKind::Not(Box::new(self)),
        }
        .at(span)
    }

    /// `if self then yes else no`.
    pub(super) fn choose(self, yes: impl Operand, no: impl Operand) -> Expr {
        let span = self.span;
        ExprKind::Conditional(Box::new(self), Box::new(yes.near(span)), Box::new(no.near(span))).at(span)
    }
}

impl SchemaText {
    /// Adds `name : set`.
    pub(super) fn declare(&mut self, name: Name, set: Expr) {
        self.declarations.push(Declaration::Names(vec![Ident { name, span: set.span }], set));
    }

    pub(super) fn such_that(mut self, condition: Pred) -> SchemaText {
        self.predicates.push(condition);
        self
    }

    pub(super) fn forall(self, body: Pred) -> Pred {
        self.quantified(Quantifier::All, body)
    }

    pub(super) fn exists(self, body: Pred) -> Pred {
        self.quantified(Quantifier::Exists, body)
    }

    fn quantified(self, quantifier: Quantifier, body: Pred) -> Pred {
        let span = body.span;
        PredKind::Quantified(quantifier, Box::new(self), Box::new(body)).at(span)
    }

    pub(super) fn lambda(self, body: Expr) -> Expr {
        body.wrap(|body| ExprKind::Lambda(Box::new(self), body))
    }

    /// `sum(λ self • term)`.
    pub(super) fn sum(self, term: Expr) -> Expr {
        self.lambda(term).call(Toolkit::Sum)
    }

    /// `{ self • element }`.
    pub(super) fn collect(self, element: Expr) -> Expr {
        element.wrap(|element| ExprKind::Comprehension(Box::new(self), Some(element)))
    }

    /// `{ self }`.
    pub(super) fn set(self, span: Span) -> Expr {
        ExprKind::Comprehension(Box::new(self), None).at(span)
    }

    /// `(μ self)`.
    pub(super) fn the(self, span: Span) -> Expr {
        ExprKind::Mu(Box::new(self), None).at(span)
    }
}

/// What a `let` can stand around.
pub(super) trait Body {
    fn under(self, name: Ident, value: Expr) -> Self;
}

impl Body for Expr {
    fn under(self, name: Ident, value: Expr) -> Expr {
        self.wrap(|body| ExprKind::Let(vec![(name, value)], body))
    }
}

impl Body for Pred {
    fn under(self, name: Ident, value: Expr) -> Pred {
        let span = self.span;
        PredKind::Let(vec![(name, value)], Box::new(self)).at(span)
    }
}

/// A flat conjunction; one part stands for itself.
pub(super) fn conjunction(parts: impl IntoIterator<Item = Pred>, span: Span) -> Pred {
    let mut flat = Vec::new();
    for part in parts {
        match part.kind {
            PredKind::And(inner) => flat.extend(inner),
            PredKind::Truth(true) => {}
            _ => flat.push(part),
        }
    }
    match flat.len() {
        0 => PredKind::Truth(true).at(span),
        1 => flat.remove(0),
        _ => PredKind::And(flat).at(span),
    }
}

/// Z has no tuple of one component, so one part stands for itself.
pub(super) fn tuple(parts: Vec<Expr>, span: Span) -> Expr {
    several(parts, ExprKind::Tuple, span)
}

/// The set of the values that [`tuple`] makes.
pub(super) fn product(sets: Vec<Expr>, span: Span) -> Expr {
    several(sets, ExprKind::Product, span)
}

fn several(mut parts: Vec<Expr>, form: fn(Vec<Expr>) -> ExprKind, span: Span) -> Expr {
    if parts.len() == 1 { parts.remove(0) } else { form(parts).at(span) }
}

/// What is left of `room` after counting the nodes of `expr`, if they fit and none is a binder.
pub(super) fn fits(expr: &Expr, room: usize) -> Option<usize> {
    let room = room.checked_sub(1)?;
    match &expr.kind {
        ExprKind::Integer(_) | ExprKind::Real(_) | ExprKind::String(_) | ExprKind::Name(_) => Some(room),
        ExprKind::Component(inner, ..) | ExprKind::Select(inner, _) => fits(inner, room),
        ExprKind::Apply(function, argument) => fits(argument, fits(function, room)?),
        ExprKind::Call(_, parts) | ExprKind::Tuple(parts) => parts.iter().try_fold(room, |room, part| fits(part, room)),
        ExprKind::Sum(terms) => terms.iter().try_fold(room, |room, (_, term)| fits(term, room)),
        _ => None,
    }
}
