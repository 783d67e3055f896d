//! The values of Z. Functions, relations and sequences are sets of pairs.
//!
//! They know nothing of the evaluator. A rule holds its syntax, and syntax its literals, so they do know `resolved`.

mod described;
mod ordered;
mod set;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt::{self, Display, Formatter};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use num_rational::BigRational;
use num_traits::ToPrimitive;

pub(crate) use described::{Closure, Described};
pub(super) use set::SET_OVERHEAD;
pub(crate) use set::Set;

use crate::value::{self, Name};

/// A value, two words wide and cheap to clone. `Int(3)` equals the real 3.
#[derive(Clone, Debug)]
pub(crate) enum Value {
    Int(i64),
    /// A number that is not NaN, and the total size of the terms that went into it, which bounds its rounding error.
    Real(f64, f32),
    /// An exact real, and the double that is nearest to it.
    Ratio(Arc<(BigRational, f64)>),
    /// A string, an element of a given set, or a constant of a free type.
    Text(Arc<String>),
    /// A tuple or a binding.
    Tuple(Arc<Tuple>),
    Set(Arc<Set>),
    /// A set that is not listed. It is never a part of another value, and is listed before it is compared.
    Described(Arc<Described>),
    /// A number that depends on the sides taken at jumps.
    Either(Arc<Choices>),
}

/// Two or more values, each of which some choice gives.
#[derive(Debug)]
pub(crate) struct Choices {
    /// Ascending.
    pub values: Vec<Value>,
    /// There were too many, and only the least and the greatest are kept.
    pub partial: bool,
}

/// The fields of a tuple, or those of a binding in the order of its labels.
#[derive(Debug)]
pub(crate) struct Tuple {
    pub fields: Box<[Value]>,
    pub labels: Option<Arc<Labels>>,
    digest: u64,
}

/// The names of a binding's fields.
#[derive(Debug)]
pub(crate) struct Labels {
    /// Sorted, so that bindings compare alike however their schemas were written.
    pub names: Vec<Name>,
    /// The position in `names` of each name as it was written.
    pub written: Vec<usize>,
}

impl Labels {
    pub fn new(written: &[Name]) -> Arc<Labels> {
        let mut names = written.to_vec();
        names.sort();
        let written = written.iter().map(|name| names.partition_point(|other| other < name)).collect();
        Arc::new(Labels { names, written })
    }

    /// Puts fields from the order in which they were written into that of the names.
    pub fn arrange<T>(&self, fields: Vec<T>) -> Vec<T> {
        let mut placed: Vec<(usize, T)> = self.written.iter().copied().zip(fields).collect();
        placed.sort_by_key(|(position, _)| *position);
        placed.into_iter().map(|(_, field)| field).collect()
    }
}

impl Tuple {
    pub(super) fn digest(fields: &[Value]) -> u64 {
        let mut hasher = rustc_hash::FxHasher::default();
        fields.iter().for_each(|field| field.hash(&mut hasher));
        hasher.finish()
    }

    /// The field of a binding with this name.
    pub fn select(&self, name: &str) -> Option<&Value> {
        self.fields.get(self.labels.as_ref()?.names.iter().position(|label| **label == *name)?)
    }

    /// The fields in the order in which they were written.
    pub fn written(&self) -> impl Iterator<Item = &Value> {
        (0..self.fields.len()).map(|at| &self.fields[self.labels.as_ref().map_or(at, |labels| labels.written[at])])
    }
}

impl Value {
    pub fn real(value: f64) -> Value {
        Value::Real(value, value.abs() as f32)
    }

    pub fn text(text: &str) -> Value {
        Value::Text(Arc::new(text.to_owned()))
    }

    pub fn tuple(fields: impl Into<Box<[Value]>>) -> Value {
        Value::labelled(None, fields)
    }

    /// A binding, with its fields in the order of the labels' names; or without labels a tuple.
    pub fn labelled(labels: Option<Arc<Labels>>, fields: impl Into<Box<[Value]>>) -> Value {
        let fields = fields.into();
        Value::Tuple(Arc::new(Tuple { digest: Tuple::digest(&fields), fields, labels }))
    }

    pub fn pair(first: Value, second: Value) -> Value {
        Value::tuple([first, second])
    }

    /// An integer, or a real that is one.
    #[inline]
    pub fn as_int(&self) -> Option<i64> {
        match *self {
            Value::Int(value) => Some(value),
            Value::Real(value, _) if value.fract() == 0.0 && value.abs() < i64::MAX as f64 => Some(value as i64),
            Value::Ratio(ref ratio) if ratio.0.is_integer() => ratio.0.numer().to_i64(),
            _ => None,
        }
    }

    #[inline]
    pub fn as_real(&self) -> Option<f64> {
        match *self {
            Value::Int(value) => Some(value as f64),
            Value::Real(value, _) => Some(value),
            Value::Ratio(ref ratio) => Some(ratio.1),
            _ => None,
        }
    }

    pub fn as_ratio(&self) -> Option<Cow<'_, BigRational>> {
        match self {
            Value::Int(whole) => Some(Cow::Owned(BigRational::from_integer((*whole).into()))),
            Value::Ratio(ratio) => Some(Cow::Borrowed(&ratio.0)),
            _ => None,
        }
    }

    pub fn as_set(&self) -> Option<&Arc<Set>> {
        if let Value::Set(set) = self { Some(set) } else { None }
    }

    /// The fields of a tuple or a binding; nothing else has any.
    pub fn fields(&self) -> &[Value] {
        if let Value::Tuple(tuple) = self { &tuple.fields } else { &[] }
    }

    pub fn as_pair(&self) -> Option<(&Value, &Value)> {
        if let [first, second] = self.fields() { Some((first, second)) } else { None }
    }

    /// The value as reports and solution files hold it. A binding becomes a tuple.
    pub fn export(&self) -> value::Value {
        match self {
            Value::Int(value) => value::Value::Int(*value),
            Value::Real(value, _) => value::Value::Float(*value),
            Value::Ratio(ratio) => value::Value::Float(ratio.1),
            Value::Text(text) => value::Value::Str(text.clone()),
            Value::Tuple(tuple) => value::Value::tuple(tuple.written().map(Value::export)),
            Value::Set(set) => set.export().into(),
            Value::Described(_) | Value::Either(_) => value::Value::string(self.to_string()),
        }
    }

    /// The whole value as Z writes it, with the elements of given sets bare. Equal values have one text.
    pub fn in_z(&self) -> String {
        let list = |values: &[Value]| values.iter().map(Value::in_z).collect::<Vec<_>>().join(", ");
        match self {
            Value::Text(text) => text.to_string(),
            Value::Tuple(tuple) => match (&tuple.labels, &tuple.fields[..]) {
                (Some(labels), fields) => {
                    let named =
                        labels.names.iter().zip(fields).map(|(name, field)| format!("{name} == {}", field.in_z()));
                    format!("⦉{}⦊", named.collect::<Vec<_>>().join(", "))
                }
                (None, [first, second]) if second.as_pair().is_none() => {
                    format!("{} ↦ {}", first.in_z(), second.in_z())
                }
                (None, fields) => format!("({})", list(fields)),
            },
            Value::Set(set) if set.is_empty() => "∅".to_owned(),
            Value::Set(set) => {
                match matches!(set.get(0), Value::Tuple(pair) if pair.labels.is_none() && pair.fields.len() == 2)
                    .then(|| set.as_sequence())
                    .flatten()
                {
                    Some(items) => format!("⟨{}⟩", list(&items)),
                    None => format!("{{{}}}", list(&set.ascending())),
                }
            }
            _ => self.as_int().map_or_else(|| self.to_string(), |whole| whole.to_string()),
        }
    }

    fn rank(&self) -> u8 {
        match self {
            Value::Int(_) | Value::Real(..) | Value::Ratio(_) => 0,
            Value::Text(_) => 1,
            Value::Tuple(_) => 2,
            Value::Set(_) => 3,
            Value::Described(_) => 4,
            Value::Either(_) => 5,
        }
    }
}

impl From<Set> for Value {
    fn from(set: Set) -> Value {
        Value::Set(Arc::new(set))
    }
}

impl From<Described> for Value {
    fn from(set: Described) -> Value {
        Value::Described(Arc::new(set))
    }
}

impl Ord for Value {
    fn cmp(&self, other: &Value) -> Ordering {
        match (self, other) {
            (Value::Int(a), Value::Int(b)) => a.cmp(b),
            (Value::Text(a), Value::Text(b)) => a.cmp(b),
            (Value::Tuple(a), Value::Tuple(b)) => a.fields.cmp(&b.fields),
            (Value::Set(a), Value::Set(b)) => a.ascending().cmp(&b.ascending()),
            (Value::Either(a), Value::Either(b)) => a.values.cmp(&b.values),
            (Value::Described(a), Value::Described(b)) => Arc::as_ptr(a).cmp(&Arc::as_ptr(b)),
            _ if self.is_exact() && other.is_exact() => self.as_ratio().cmp(&other.as_ratio()),
            _ => match self.as_int().zip(other.as_int()) {
                Some((a, b)) => a.cmp(&b),
                None => (self.as_real().zip(other.as_real()).and_then(|(a, b)| a.partial_cmp(&b)))
                    .unwrap_or_else(|| self.rank().cmp(&other.rank())),
            },
        }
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
            (Value::Text(a), Value::Text(b)) => a == b,
            (Value::Tuple(a), Value::Tuple(b)) => Arc::ptr_eq(a, b) || (a.digest == b.digest && a.fields == b.fields),
            (Value::Set(a), Value::Set(b)) => Arc::ptr_eq(a, b) || (a.len() == b.len() && a.is_subset(b)),
            _ => self.cmp(other) == Ordering::Equal,
        }
    }
}

impl Eq for Value {}

impl Hash for Value {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Value::Int(value) => state.write_i64(*value),
            Value::Real(value, _) => state.write_i64(self.as_int().unwrap_or(value.to_bits() as i64)),
            // It equals the double that is nearest to it.
            Value::Ratio(ratio) => self.as_int().map_or(Value::real(ratio.1), Value::Int).hash(state),
            Value::Text(text) => text.hash(state),
            Value::Tuple(tuple) => state.write_u64(tuple.digest),
            Value::Set(set) => state.write_u64(set.digest()),
            Value::Described(_) | Value::Either(_) => state.write_u8(self.rank()),
        }
    }
}

/// In Z's notation, with long sets cut short.
impl Display for Value {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Value::Int(value) => write!(f, "{value}"),
            Value::Real(value, _) => write!(f, "{}", value::Value::Float(*value)),
            Value::Ratio(ratio) => write!(f, "{}", value::Value::Float(ratio.1)),
            Value::Text(text) => write!(f, "{}", value::Value::Str(text.clone())),
            Value::Tuple(tuple) => write!(f, "({})", brief(tuple.written(), tuple.fields.len())),
            Value::Set(set) => match &**set {
                Set::Range(low, high) if low < high => write!(f, "{low} .. {high}"),
                _ if set.is_empty() => f.write_str("∅"),
                Set::Table(table) if matches!(*table.domain, Set::Range(1, _)) => {
                    write!(f, "⟨{}⟩", brief(table.values().iter(), set.len()))
                }
                _ => write!(f, "{{{}}}", brief(set.iter(), set.len())),
            },
            Value::Described(set) => write!(f, "{set}"),
            Value::Either(choices) => write!(f, "one of {{{}}}", brief(choices.values.iter(), choices.values.len())),
        }
    }
}

fn brief(items: impl Iterator<Item: Display>, count: usize) -> String {
    const SHOWN: usize = 8;
    let shown = items.take(SHOWN).map(|item| item.to_string()).collect::<Vec<_>>().join(", ");
    if count > SHOWN { format!("{shown}, ... {} more", count - SHOWN) } else { shown }
}
