//! The types of Z.

use std::fmt::{Display, Formatter, Result};

use super::{Declaration, Expr, ExprKind, Ident, SchemaExpr, SchemaKind, SchemaText, Toolkit};
use crate::source::Span;
use crate::value::Name;

/// A type. Integers and reals mix in arithmetic.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Integer,
    Real,
    /// The prelude's set of all strings.
    String,
    /// A given set or a free type.
    Given(Name),
    /// A parameter of a generic definition.
    Generic(Name),
    Power(Box<Type>),
    Product(Vec<Type>),
    /// The components of a binding, in order of declaration.
    Schema(Vec<(Name, Type)>),
}

impl Type {
    /// The type of sets of this type.
    pub fn set(self) -> Type {
        Type::Power(Box::new(self))
    }

    /// The type of relations and functions from this type to another.
    pub fn to(self, target: Type) -> Type {
        Type::Product(vec![self, target]).set()
    }

    /// The type of a set's elements.
    pub fn element(&self) -> Option<&Type> {
        if let Type::Power(element) = self { Some(element) } else { None }
    }

    /// The set of all its values.
    pub fn carrier(&self, span: Span) -> Expr {
        match self {
            Type::Integer => ExprKind::Call(Toolkit::Integers, Vec::new()),
            Type::Real => ExprKind::Call(Toolkit::Reals, Vec::new()),
            Type::String => ExprKind::Call(Toolkit::Strings, Vec::new()),
            // The intersection of no sets is the whole type, whichever that is.
            Type::Generic(name) if &**name == "?" => {
                ExprKind::Call(Toolkit::BigIntersection, vec![ExprKind::Set(Vec::new()).at(span)])
            }
            Type::Given(name) | Type::Generic(name) => ExprKind::Name(name.clone()),
            Type::Power(element) => ExprKind::Call(Toolkit::Power, vec![element.carrier(span)]),
            Type::Product(parts) => ExprKind::Product(parts.iter().map(|part| part.carrier(span)).collect()),
            Type::Schema(fields) => {
                ExprKind::Schema(SchemaExpr { kind: SchemaKind::Text(Type::declarations(fields, span)), span }.into())
            }
        }
        .at(span)
    }

    /// A text that declares names by their types alone.
    pub fn declarations(names: &[(Name, Type)], span: Span) -> SchemaText {
        let declare =
            |(name, ty): &(Name, Type)| Declaration::Names(vec![Ident { name: name.clone(), span }], ty.carrier(span));
        SchemaText { declarations: names.iter().map(declare).collect(), predicates: Vec::new() }
    }

    /// The type with a given set for each generic parameter.
    pub fn made_given(&self) -> Type {
        match self {
            Type::Generic(name) => Type::Given(name.clone()),
            Type::Power(element) => element.made_given().set(),
            Type::Product(parts) => Type::Product(parts.iter().map(Type::made_given).collect()),
            Type::Schema(fields) => {
                Type::Schema(fields.iter().map(|(name, ty)| (name.clone(), ty.made_given())).collect())
            }
            Type::Integer | Type::Real | Type::String | Type::Given(_) => self.clone(),
        }
    }

    /// Whether values of the two can be compared.
    pub fn meets(&self, other: &Type) -> bool {
        match (self, other) {
            (Type::Integer | Type::Real, Type::Integer | Type::Real)
            | (Type::String | Type::Given(_), Type::String | Type::Given(_)) => true,
            (Type::Power(a), Type::Power(b)) => a.meets(b),
            (Type::Product(a), Type::Product(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.meets(b)),
            (Type::Schema(a), Type::Schema(b)) => {
                a.len() == b.len() && a.iter().all(|(name, a)| b.iter().any(|(other, b)| name == other && a.meets(b)))
            }
            _ => self == other,
        }
    }

    /// The source and the target of a relation.
    pub fn sides(&self) -> Option<(&Type, &Type)> {
        match self.element()? {
            Type::Product(sides) if sides.len() == 2 => Some((&sides[0], &sides[1])),
            _ => None,
        }
    }
}

impl Display for Type {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let operand = |ty: &Type| if matches!(ty, Type::Product(_)) { format!("({ty})") } else { ty.to_string() };
        match self {
            Type::Integer => f.write_str("ℤ"),
            Type::Real => f.write_str("ℝ"),
            Type::String => f.write_str("String"),
            Type::Given(name) | Type::Generic(name) => f.write_str(name),
            Type::Power(element) => write!(f, "ℙ {}", operand(element)),
            Type::Product(parts) => f.write_str(&parts.iter().map(operand).collect::<Vec<_>>().join(" × ")),
            Type::Schema(components) => {
                let components: Vec<String> = components.iter().map(|(name, ty)| format!("{name} : {ty}")).collect();
                write!(f, "[{}]", components.join("; "))
            }
        }
    }
}
