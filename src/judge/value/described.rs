//! Sets that are known by a rule: infinite ones, huge ones, and those that a definition gives.

use std::fmt::{self, Display, Formatter};
use std::sync::{Arc, OnceLock};

use super::{Set, Value};
use crate::judge::resolved::{Abstraction, GlobalId, Slot};
use crate::value::Name;
use crate::z::tree::{Fixity, Toolkit};

/// A set that is not listed.
#[derive(Debug)]
pub(crate) enum Described {
    /// A parameter of a generic definition.
    Anything,
    /// The reals from the first to the second.
    Reals(f64, f64),
    /// A constant of the toolkit, or an operator on sets with its operands.
    Call(Toolkit, Vec<Value>),
    /// A function of the toolkit.
    Function(Toolkit),
    Product(Vec<Value>),
    Comprehension(Closure),
    Lambda(Closure),
    /// A function defined by clauses, with the arguments that it has had so far.
    Clauses(GlobalId, Name, Vec<Value>),
    /// A set or a relation defined by an equivalence.
    Holds(GlobalId, Name),
    /// A function with the sets that its arguments and results are declared in.
    Declared {
        function: Value,
        source: Value,
        target: Value,
    },
}

/// A comprehension or a `λ`, with the values of the outer names that it uses.
#[derive(Debug)]
pub(crate) struct Closure {
    pub inner: Arc<Abstraction>,
    pub captured: Vec<(Slot, Value)>,
    /// Its elements, once they have been needed.
    pub(in crate::judge) listed: OnceLock<Arc<Set>>,
}

impl Described {
    pub fn product(factors: Vec<Value>) -> Value {
        let finite = factors.iter().map(|factor| factor.as_set().cloned()).collect::<Option<Vec<_>>>();
        finite.and_then(Set::product).map_or_else(|| Described::Product(factors).into(), Value::from)
    }

    /// `function`, checked at each use against the set of functions that it is declared in.
    pub(in crate::judge) fn within(function: Value, declared: &Value) -> Value {
        match declared.as_call() {
            Some((Toolkit::Arrow(arrow), [source, target])) if arrow.functional() && function.is_rule() => {
                Described::Declared { function, source: source.clone(), target: target.clone() }.into()
            }
            _ => function,
        }
    }

    /// Whether the two are plainly one set.
    pub(in crate::judge) fn same(&self, other: &Described) -> bool {
        let same = |(a, b): (&Value, &Value)| match (a, b) {
            (Value::Described(a), Value::Described(b)) => a.same(b),
            _ => a == b,
        };
        match (self, other) {
            (Described::Call(f, a), Described::Call(g, b)) => f == g && a.iter().zip(b).all(same),
            (Described::Product(a), Described::Product(b)) => a.len() == b.len() && a.iter().zip(b).all(same),
            (Described::Function(f), Described::Function(g)) => f == g,
            _ => std::ptr::eq(self, other),
        }
    }

    /// Whether it is plainly infinite.
    pub(in crate::judge) fn is_infinite(&self) -> bool {
        match self {
            Described::Call(_, operands) => operands.is_empty(),
            Described::Function(_) => true,
            Described::Reals(low, high) => low < high,
            _ => false,
        }
    }
}

impl Value {
    /// The operator and the operands of a set that is not listed.
    pub fn as_call(&self) -> Option<(Toolkit, &[Value])> {
        match self {
            Value::Described(set) => match &**set {
                Described::Call(function, operands) => Some((*function, operands)),
                _ => None,
            },
            _ => None,
        }
    }

    /// Whether it is a relation that says what an argument is related to without being listed.
    pub(in crate::judge) fn has_images(&self) -> bool {
        self.is_rule() || matches!(self.as_call(), Some((Toolkit::ReflexiveClosure, _)))
    }

    /// Whether it is a function that is applied without being listed.
    pub(in crate::judge) fn is_rule(&self) -> bool {
        let Value::Described(set) = self else { return false };
        match &**set {
            Described::Function(_) | Described::Lambda(_) | Described::Clauses(..) | Described::Declared { .. } => true,
            Described::Call(Toolkit::Id, _) => true,
            Described::Call(Toolkit::Compose | Toolkit::Override, both) => both.iter().all(|part| {
                part.is_rule() || part.as_set().is_some_and(|set| set.stored() == set.len() && set.is_function())
            }),
            Described::Call(Toolkit::DomainRestrict | Toolkit::DomainSubtract, operands) => operands[1].is_rule(),
            Described::Call(Toolkit::RangeRestrict | Toolkit::RangeSubtract, operands) => operands[0].is_rule(),
            _ => false,
        }
    }
}

impl Display for Described {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let operand = |value: &Value| match value {
            Value::Described(_) if value.to_string().contains(' ') => format!("({value})"),
            Value::Set(set) if matches!(**set, Set::Range(low, high) if low < high) => format!("({value})"),
            _ => value.to_string(),
        };
        match self {
            Described::Anything => f.write_str("a generic parameter"),
            Described::Reals(low, high) => write!(f, "the reals from {} to {}", Value::real(*low), Value::real(*high)),
            Described::Call(function, operands) => match &operands[..] {
                [a, b] => write!(f, "{} {} {}", operand(a), function.unicode(), operand(b)),
                [a] if function.fixity() == Fixity::Postfix => write!(f, "{}{}", operand(a), function.unicode()),
                [a] => write!(f, "{} {}", function.unicode(), operand(a)),
                _ => f.write_str(function.unicode()),
            },
            Described::Function(function) => f.write_str(function.unicode()),
            Described::Product(factors) => f.write_str(&factors.iter().map(operand).collect::<Vec<_>>().join(" × ")),
            Described::Comprehension(_) => f.write_str("{ ... }"),
            Described::Lambda(_) => f.write_str("(λ ...)"),
            Described::Clauses(_, name, _) | Described::Holds(_, name) => f.write_str(name),
            Described::Declared { function, .. } => write!(f, "{function}"),
        }
    }
}
