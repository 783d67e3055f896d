//! Expressions and conditions.
//!
//! An operation that is partial in a variable leaves a guard behind, which its statement takes as a conjunct. That
//! is how OPL's rule comes out that such an operation restricts the whole model, whatever logic stands around it.

use super::Deriver;
use super::build::{Build, tuple};
use super::types::is_keyed;
use crate::opl::typed::{self as opl, Aggregate, BinaryOp, Builtin, CompareOp, ExprKind as Opl, Type as OplType};
use crate::value::{MAX_INT, Value};
use crate::z::tree::{Expr, ExprKind, Pred, PredKind, Relation, Sign, Toolkit};

impl Deriver<'_> {
    /// The value of any expression. A condition is 0 or 1.
    pub(super) fn term(&mut self, expr: &opl::Expr) -> Expr {
        match expr.ty {
            OplType::Set(_) | OplType::Range => self.set(expr),
            OplType::Array(..) => self.function(expr),
            OplType::Cumul => self.changes(expr),
            _ => self.node(expr, |this| this.scalar(expr)),
        }
    }

    pub(super) fn terms(&mut self, exprs: &[opl::Expr]) -> Vec<Expr> {
        exprs.iter().map(|expr| self.term(expr)).collect()
    }

    /// An argument that may be left out.
    pub(super) fn optional(&mut self, argument: Option<&opl::Expr>, default: i64) -> Expr {
        match argument {
            Some(argument) => self.term(argument),
            None => self.int(default),
        }
    }

    /// A value as a declaration or a field holds it. `listed` says whether a set is a sequence there.
    pub(super) fn stored(&mut self, expr: &opl::Expr, order: opl::SetOrder, listed: bool) -> Expr {
        let (OplType::Set(element), true) = (&expr.ty, listed) else { return self.term(expr) };
        if order == opl::SetOrder::Insertion {
            return self.listing(expr);
        }
        let set = self.set(expr);
        self.sorted(set, element, order)
    }

    fn scalar(&mut self, expr: &opl::Expr) -> Expr {
        match &expr.kind {
            Opl::Literal(value) => self.literal(value),
            Opl::Local(_) | Opl::Global(_) | Opl::Index(..) | Opl::Field(..) => self.reference(expr),
            Opl::Tuple(fields) => self.tuple(fields, &expr.ty),
            Opl::Convert(inner) => self.term(inner),
            Opl::Range(low, high) => self.term(low).pair(self.term(high)),
            Opl::Sum(terms) => {
                let terms = terms.iter().map(|(sign, term)| (sign_of(*sign), self.term(term)));
                ExprKind::Sum(terms.collect()).at(expr.span)
            }
            Opl::Binary(op, left, right) => self.binary(*op, left, right),
            Opl::Conditional(parts) => self.conditional(parts, Self::term),
            Opl::Aggregate(aggregate, generators, body) if !matches!(aggregate, Aggregate::And | Aggregate::Or) => {
                self.fold(*aggregate, generators, body, &expr.ty)
            }
            Opl::Call(Builtin::PresenceOf, arguments) => self.term(&arguments[0]).select("present"),
            Opl::Call(function, arguments) if !matches!(expr.ty, OplType::Bool) || picks_element(*function) => {
                self.call(*function, arguments)
            }
            Opl::Function(pieces) => self.pieces(pieces, &expr.ty),
            Opl::Apply(function, argument) => self.function_at(function, argument),
            Opl::In(..)
            | Opl::Compare(..)
            | Opl::Between(..)
            | Opl::Not(_)
            | Opl::And(_)
            | Opl::Or(_)
            | Opl::Implies(..)
            | Opl::Aggregate(..)
            | Opl::Call(..) => self.predicate(expr).choose(1, 0),
            Opl::Set(_) | Opl::Comprehension(..) | Opl::List(_) | Opl::SetOp(..) => self.fault("a set as a scalar"),
        }
    }

    pub(super) fn literal(&mut self, value: &Value) -> Expr {
        match value {
            Value::Bool(truth) => self.int((*truth).into()),
            Value::Int(MAX_INT) => self.maxint(),
            Value::Int(integer) => self.int(*integer),
            Value::Float(real) if *real == f64::INFINITY => self.word(Toolkit::Infinity),
            Value::Float(real) if *real == f64::NEG_INFINITY => self.word(Toolkit::Infinity).negated(),
            Value::Float(real) => ExprKind::Real(*real).at(self.span),
            Value::Str(text) => ExprKind::String(text.as_str().into()).at(self.span),
            _ => self.fault("a literal that is no number and no string"),
        }
    }

    fn tuple(&mut self, fields: &[opl::Expr], ty: &OplType) -> Expr {
        let OplType::Tuple(shape) = ty else { return self.fault("a tuple of another type") };
        let listed = self.plan.listed_fields;
        let parts = fields.iter().zip(&shape.fields).map(|(value, field)| self.stored(value, field.order, listed));
        tuple(parts.collect(), self.span)
    }

    fn binary(&mut self, op: BinaryOp, left: &opl::Expr, right: &opl::Expr) -> Expr {
        let (first, second) = (self.term(left), self.term(right));
        let symbol = match op {
            BinaryOp::Multiply => return first.times(second),
            BinaryOp::Power => {
                self.guards.extend(power_guard((&first, left.variable), (&second, right.variable)));
                return first.op(Toolkit::Pow, second);
            }
            BinaryOp::Divide => Toolkit::Divide,
            BinaryOp::Quotient => Toolkit::Quot,
            BinaryOp::Remainder => Toolkit::Rem,
        };
        if right.variable {
            self.guards.push((&second).differs(0));
        }
        first.op(symbol, second)
    }

    /// `condition ? a : b`, with each branch seen through `view`.
    pub(super) fn conditional(&mut self, parts: &[opl::Expr; 3], view: fn(&mut Self, &opl::Expr) -> Expr) -> Expr {
        let [condition, yes, no] = parts;
        let test = self.predicate(condition);
        if condition.variable {
            return test.choose(view(self, yes), view(self, no));
        }
        let yes = self.when(&test, |this| view(this, yes));
        let no = self.when(&test.clone().negation(), |this| view(this, no));
        test.choose(yes, no)
    }

    fn fold(&mut self, aggregate: Aggregate, generators: &[opl::Generator], body: &opl::Expr, ty: &OplType) -> Expr {
        let (text, body) = self.aggregate(generators, |this| this.term(body));
        let mut greatest = || if matches!(ty, OplType::Float) { self.word(Toolkit::Infinity) } else { self.maxint() };
        let (symbol, of_nothing) = match aggregate {
            Aggregate::Sum => return text.sum(body),
            Aggregate::Prod => return text.lambda(body).call(Toolkit::Product),
            Aggregate::Min => (Toolkit::Min, greatest()),
            Aggregate::Max => (Toolkit::Max, greatest().negated()),
            Aggregate::And | Aggregate::Or | Aggregate::Union | Aggregate::Inter | Aggregate::All => {
                return self.fault("an aggregate that is no number");
            }
        };
        of_nothing.singleton().op(Toolkit::Union, text.collect(body)).call(symbol)
    }

    /// A condition or a constraint.
    pub(super) fn predicate(&mut self, expr: &opl::Expr) -> Pred {
        let kind = self.at(expr.span, |this| this.predicate_here(expr).kind);
        kind.at(expr.span)
    }

    fn predicate_here(&mut self, expr: &opl::Expr) -> Pred {
        let span = expr.span;
        match &expr.kind {
            Opl::Literal(Value::Bool(truth)) => PredKind::Truth(*truth).at(span),
            Opl::In(element, set) => self.membership(element, set),
            Opl::Compare(op, left, right) => self.comparison(*op, left, right),
            Opl::Between(parts, [first, second]) => {
                let [low, middle, high] = parts.each_ref().map(|part| self.term(part));
                self.share("e", middle, |_, middle| {
                    let (lower, upper) = (low.is(relation(*first), middle), middle.is(relation(*second), high));
                    lower.kind.at(span).and(upper.kind.at(span))
                })
            }
            Opl::Not(inner) => self.predicate(inner).negation(),
            Opl::And(parts) => PredKind::And(parts.iter().map(|part| self.predicate(part)).collect()).at(span),
            Opl::Or(parts) => PredKind::Or(parts.iter().map(|part| self.predicate(part)).collect()).at(span),
            Opl::Implies(premise, consequence) => self.predicate(premise).implies(self.predicate(consequence)),
            Opl::Aggregate(aggregate @ (Aggregate::And | Aggregate::Or), generators, body) => {
                let (text, body) = self.aggregate(generators, |this| this.predicate(body));
                if *aggregate == Aggregate::And { text.forall(body) } else { text.exists(body) }
            }
            Opl::Call(function, arguments) if matches!(expr.ty, OplType::Bool) && !picks_element(*function) => {
                self.global_constraint(*function, arguments)
            }
            _ if matches!(expr.ty, OplType::Bool) => self.term(expr).equals(1),
            _ => self.term(expr).differs(0),
        }
    }

    fn comparison(&mut self, op: CompareOp, left: &opl::Expr, right: &opl::Expr) -> Pred {
        let equality = matches!(op, CompareOp::Equal | CompareOp::NotEqual);
        let equal = match (&left.ty, &right.ty) {
            (OplType::Cumul, _) => {
                let limit = self.term(right);
                return self.at_all_times(left, limit, |level, limit| level.is(relation(op), limit));
            }
            (_, OplType::Cumul) => {
                let limit = self.term(left);
                return self.at_all_times(right, limit, |level, limit| limit.is(relation(op), level));
            }
            (OplType::Bool, OplType::Bool) if equality => self.predicate(left).iff(self.predicate(right)),
            (first, second) if equality && (is_keyed(first) || is_keyed(second)) => {
                let values = (self.term(left), self.term(right));
                self.same((values.0, first), (values.1, second))
            }
            _ => return self.term(left).is(relation(op), self.term(right)),
        };
        if op == CompareOp::Equal { equal } else { equal.negation() }
    }
}

/// What a power asks of its base and its exponent, each given with whether it is variable.
fn power_guard((base, variable_base): (&Expr, bool), (exponent, variable_exponent): (&Expr, bool)) -> Option<Pred> {
    match (variable_base, variable_exponent, &exponent.kind) {
        (false, false, _) | (true, false, ExprKind::Integer(_)) => None,
        (true, false, _) => Some(exponent.call(Toolkit::Floor).equals(exponent).or(base.at_least(0))),
        (true, true, _) => Some(base.is(Relation::Greater, 0)),
        (false, true, _) => Some(base.differs(0).or(exponent.at_least(0))),
    }
}

/// Whether a function gives an element of a set, which may be of any type.
fn picks_element(function: Builtin) -> bool {
    use Builtin::{First, Item, Last, Next, NextCyclic, Prev, PrevCyclic};
    matches!(function, Item | First | Last | Next | Prev | NextCyclic | PrevCyclic)
}

fn sign_of(sign: opl::Sign) -> Sign {
    match sign {
        opl::Sign::Plus => Sign::Plus,
        opl::Sign::Minus => Sign::Minus,
    }
}

fn relation(op: CompareOp) -> Relation {
    match op {
        CompareOp::Equal => Relation::Equal,
        CompareOp::NotEqual => Relation::NotEqual,
        CompareOp::Less => Relation::Less,
        CompareOp::AtMost => Relation::AtMost,
        CompareOp::Greater => Relation::Greater,
        CompareOp::AtLeast => Relation::AtLeast,
    }
}
