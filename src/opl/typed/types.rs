//! OPL's types.

use std::fmt::{Display, Formatter, Result};
use std::sync::Arc;

use super::Expr;
use crate::source::Span;
use crate::value::{Keys, Name};

/// The type of an expression.
#[derive(Clone, Debug)]
pub(crate) enum Type {
    /// A condition or a constraint. Counts as 0 or 1 in arithmetic.
    Bool,
    Int,
    Float,
    String,
    Tuple(Arc<TupleType>),
    Set(Box<Type>),
    Range,
    FloatRange,
    /// The types of the indices, and of a cell.
    Array(Vec<Type>, Box<Type>),
    Piecewise,
    Stepwise,
    Interval,
    Sequence,
    Cumul,
    States,
    /// The label of a constraint.
    Label,
    /// The elements of `{}`; while checking, also an expression that has an error. Fits every type.
    Unknown,
}

/// A declared tuple type, or the shape of a literal that nothing gave a type to. Types match by shape.
#[derive(Clone, Debug)]
pub(crate) struct TupleType {
    pub name: Option<Name>,
    pub fields: Vec<Field>,
    pub keys: Keys,
    pub span: Span,
}

/// A field of a tuple.
#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub name: Name,
    pub ty: Type,
    /// The index set of a field that is an array.
    pub index: Option<Expr>,
    /// The order of a field that is a set.
    pub order: SetOrder,
    /// The range or `enum` that served as the field's type in the 1999 dialect: each value lies in it.
    pub within: Option<Expr>,
}

/// The order in which a declared set keeps its elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SetOrder {
    /// Plain and `ordered` sets.
    Insertion,
    /// `sorted`.
    Ascending,
    /// `reversed`.
    Descending,
}

/// As OPL writes it.
impl Display for Type {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(match self {
            Type::Bool => "boolean",
            Type::Int => "int",
            Type::Float => "float",
            Type::String => "string",
            Type::Range => "range",
            Type::FloatRange => "range float",
            Type::Piecewise => "pwlFunction",
            Type::Stepwise => "stepFunction",
            Type::Interval => "interval",
            Type::Sequence => "sequence",
            Type::Cumul => "cumulFunction",
            Type::States => "stateFunction",
            Type::Label => "constraint",
            Type::Unknown => "",
            Type::Set(element) => return write!(f, "{{{element}}}"),
            Type::Array(indices, element) => {
                write!(f, "{element}")?;
                return indices.iter().try_for_each(|index| write!(f, "[{index}]"));
            }
            Type::Tuple(tuple) => match &tuple.name {
                Some(name) => name,
                None => {
                    let fields: Vec<String> = tuple.fields.iter().map(|field| field.ty.to_string()).collect();
                    return write!(f, "<{}>", fields.join(", "));
                }
            },
        })
    }
}

impl Type {
    /// Whether this is a boolean, an int or a float.
    pub fn is_number(&self) -> bool {
        matches!(self, Type::Bool | Type::Int | Type::Float)
    }

    /// The type of the elements of a set or of an integer range.
    pub fn element(&self) -> Option<Type> {
        match self {
            Type::Set(element) => Some((**element).clone()),
            Type::Range => Some(Type::Int),
            _ => None,
        }
    }
}
