//! The values of data and of solutions. Containers only: no arithmetic lives here, because the solving path and
//! the Z evaluator both read these values and must share none.

mod array;
mod assignment;
mod display;
mod ending;
mod function;
mod leeway;
mod place;
mod set;
mod tuple;

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

pub(crate) use array::{Array, Shape};
pub(crate) use assignment::{Assignment, IndexType, Kind, Layout, Sense, Variable};
pub(crate) use ending::Ending;
pub(crate) use function::{Piecewise, Stepwise};
pub(crate) use leeway::Leeway;
pub(crate) use place::Place;
pub(crate) use set::Set;
pub(crate) use tuple::{Keys, Tuple};

/// A name from a model or a specification.
pub(crate) type Name = Arc<str>;

/// OPL's `maxint`. Every integer up to it in size is exact as an `f64`.
pub(crate) const MAX_INT: i64 = (1 << 53) - 1;

/// A value, two words wide and cheap to clone.
///
/// Equality, hashing and order are those of set elements: `Int(3)` equals `Float(3.0)`, and tuples go by their keys.
#[derive(Clone, Debug)]
pub(crate) enum Value {
    Bool(bool),
    Int(i64),
    /// Never NaN.
    Float(f64),
    Str(Arc<String>),
    Tuple(Arc<Tuple>),
    /// A set or an integer range.
    Set(Arc<Set>),
    FloatRange(Arc<(f64, f64)>),
    Array(Arc<Array>),
    Piecewise(Arc<Piecewise>),
    Stepwise(Arc<Stepwise>),
    /// The value of an interval variable.
    Interval(Arc<Interval>),
    /// The value of a sequence variable: its present members in order, as offsets into its array of intervals.
    Sequence(Arc<Vec<usize>>),
    /// The value of a state function: disjoint segments, ascending.
    States(Arc<Vec<Segment>>),
}

/// An interval that occupies `[start, end)`. An absent one has zeros.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Interval {
    pub present: bool,
    pub start: i64,
    pub end: i64,
    pub size: i64,
}

/// A stretch `[start, end)` in which a state function holds one state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Segment {
    pub start: i64,
    pub end: i64,
    pub state: i64,
}

impl Value {
    pub fn string(text: impl Into<String>) -> Value {
        Value::Str(Arc::new(text.into()))
    }

    /// A tuple without keys.
    pub fn tuple(fields: impl IntoIterator<Item = Value>) -> Value {
        Value::Tuple(Arc::new(Tuple::new(fields, Keys::ALL)))
    }

    /// An integer, with booleans as 0 and 1.
    pub fn as_int(&self) -> Option<i64> {
        match *self {
            Value::Int(value) => Some(value),
            Value::Bool(value) => Some(value.into()),
            _ => None,
        }
    }

    /// Any number, with booleans as 0 and 1.
    pub fn as_float(&self) -> Option<f64> {
        match *self {
            Value::Float(value) => Some(value),
            _ => self.as_int().map(|value| value as f64),
        }
    }

    pub fn as_str(&self) -> Option<&str> {
        if let Value::Str(text) = self { Some(text) } else { None }
    }

    pub fn as_tuple(&self) -> Option<&Tuple> {
        if let Value::Tuple(tuple) = self { Some(tuple) } else { None }
    }

    pub fn as_set(&self) -> Option<&Arc<Set>> {
        if let Value::Set(set) = self { Some(set) } else { None }
    }

    pub fn as_array(&self) -> Option<&Arc<Array>> {
        if let Value::Array(array) = self { Some(array) } else { None }
    }

    fn rank(&self) -> u8 {
        match self {
            Value::Bool(_) | Value::Int(_) | Value::Float(_) => 0,
            Value::Str(_) => 1,
            Value::Tuple(_) => 2,
            Value::Set(_) => 3,
            Value::FloatRange(_) => 4,
            Value::Array(_) => 5,
            Value::Piecewise(_) => 6,
            Value::Stepwise(_) => 7,
            Value::Interval(_) => 8,
            Value::Sequence(_) => 9,
            Value::States(_) => 10,
        }
    }
}

impl From<Set> for Value {
    fn from(set: Set) -> Value {
        Value::Set(Arc::new(set))
    }
}

impl From<Array> for Value {
    fn from(array: Array) -> Value {
        Value::Array(Arc::new(array))
    }
}

impl Ord for Value {
    fn cmp(&self, other: &Value) -> Ordering {
        let partial = match (self, other) {
            (Value::Int(a), Value::Int(b)) => return a.cmp(b),
            (Value::Str(a), Value::Str(b)) => return a.cmp(b),
            (Value::Tuple(a), Value::Tuple(b)) => return a.key().cmp(b.key()),
            (Value::Set(a), Value::Set(b)) => return a.ascending().cmp(&b.ascending()),
            (Value::Array(a), Value::Array(b)) => return a.cells().cmp(b.cells()),
            (Value::Interval(a), Value::Interval(b)) => return a.cmp(b),
            (Value::Sequence(a), Value::Sequence(b)) => return a.cmp(b),
            (Value::States(a), Value::States(b)) => return a.cmp(b),
            (Value::FloatRange(a), Value::FloatRange(b)) => a.partial_cmp(b),
            (Value::Piecewise(a), Value::Piecewise(b)) => a.partial_cmp(b),
            (Value::Stepwise(a), Value::Stepwise(b)) => a.partial_cmp(b),
            _ => self.as_float().zip(other.as_float()).and_then(|(a, b)| a.partial_cmp(&b)),
        };
        partial.unwrap_or_else(|| self.rank().cmp(&other.rank()))
    }
}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Value) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Value {
    #[inline]
    fn eq(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Int(a), Value::Int(b)) => a == b,
            (Value::Str(a), Value::Str(b)) => a == b,
            (Value::Tuple(a), Value::Tuple(b)) => {
                Arc::ptr_eq(a, b) || (a.digest() == b.digest() && a.key().eq(b.key()))
            }
            _ => self.cmp(other) == Ordering::Equal,
        }
    }
}

impl Eq for Value {}

impl Hash for Value {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Value::Bool(value) => state.write_i64((*value).into()),
            Value::Int(value) => state.write_i64(*value),
            Value::Float(value) if value.fract() == 0.0 => state.write_i64(*value as i64),
            Value::Float(value) => state.write_u64(value.to_bits()),
            Value::Str(text) => text.hash(state),
            Value::Tuple(tuple) => state.write_u64(tuple.digest()),
            Value::Set(set) => set.ascending().hash(state),
            Value::Array(array) => array.cells().hash(state),
            Value::Interval(interval) => interval.hash(state),
            Value::Sequence(order) => order.hash(state),
            Value::States(segments) => segments.hash(state),
            Value::FloatRange(_) | Value::Piecewise(_) | Value::Stepwise(_) => state.write_u8(self.rank()),
        }
    }
}
