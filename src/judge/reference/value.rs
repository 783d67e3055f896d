//! The reference evaluator's values, and its logic of three values.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::rc::Rc;

use crate::judge::eval;
use crate::value::Name;

/// A set with more elements is not listed.
pub(super) const MOST: usize = 5000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stop {
    Undefined,
    /// Z gives it a value, but this evaluator cannot work it out.
    Beyond,
}

pub(super) type Result<T> = std::result::Result<T, Stop>;

/// A conjunction: false if any part is, whether or not the others have values.
pub(super) fn all(parts: impl IntoIterator<Item = Result<bool>>) -> Result<bool> {
    let mut so_far = Ok(true);
    for part in parts {
        match part {
            Ok(false) => return part,
            Err(_) if so_far != Err(Stop::Beyond) => so_far = part,
            _ => {}
        }
    }
    so_far
}

pub(super) fn any(parts: impl IntoIterator<Item = Result<bool>>) -> Result<bool> {
    Ok(!all(parts.into_iter().map(|part| Ok(!part?)))?)
}

/// Never NaN, nor a negative zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Number(f64);

impl Eq for Number {}

impl Ord for Number {
    fn cmp(&self, other: &Number) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Number) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Value {
    Number(Number),
    Text(Rc<str>),
    /// A binding also has the names of its fields.
    Tuple(Rc<[Value]>, Rc<[Name]>),
    Set(Rc<BTreeSet<Value>>),
}

impl Value {
    /// A datum or the value of a variable.
    pub fn of(value: &eval::Value) -> Result<Value> {
        match value {
            eval::Value::Text(text) => Ok(Value::Text(text.as_str().into())),
            eval::Value::Tuple(tuple) => {
                let names = tuple.labels.iter().flat_map(|labels| labels.names.clone()).collect();
                Ok(Value::Tuple(tuple.fields.iter().map(Value::of).collect::<Result<_>>()?, names))
            }
            eval::Value::Set(set) if set.len() <= MOST => {
                Ok(Value::Set(Rc::new(set.iter().map(|element| Value::of(&element)).collect::<Result<_>>()?)))
            }
            _ => Value::real(value.as_real().ok_or(Stop::Beyond)?),
        }
    }

    /// Whether a datum that is a long range has an element.
    pub fn range_has(range: &eval::Value, element: &Value) -> Result<bool> {
        let number = element.number()?;
        match (range, range.as_set().map(|set| &**set)) {
            (_, Some(&eval::Set::Range(low, high))) => {
                Ok(number.fract() == 0.0 && (low..=high).contains(&(number as i64)))
            }
            (eval::Value::Described(set), _) => match **set {
                eval::Described::Reals(low, high) => Ok((low..=high).contains(&number)),
                _ => Err(Stop::Beyond),
            },
            _ => Err(Stop::Beyond),
        }
    }

    /// Whole numbers are exact up to 2⁵³, which is the greatest that OPL has.
    pub fn real(number: f64) -> Result<Value> {
        if number.is_nan() { Err(Stop::Undefined) } else { Ok(Value::Number(Number(number + 0.0))) }
    }

    pub fn count(count: usize) -> Value {
        Value::Number(Number(count as f64))
    }

    pub fn tuple(fields: impl Into<Rc<[Value]>>) -> Value {
        Value::Tuple(fields.into(), Rc::default())
    }

    pub fn set(elements: impl IntoIterator<Item = Value>) -> Value {
        Value::Set(Rc::new(elements.into_iter().collect()))
    }

    pub fn relation(pairs: impl IntoIterator<Item = (Value, Value)>) -> Value {
        Value::set(pairs.into_iter().map(|(first, second)| Value::tuple([first, second])))
    }

    pub fn sequence(items: impl IntoIterator<Item = Value>) -> Value {
        Value::relation((1..).map(Value::count).zip(items))
    }

    pub fn number(&self) -> Result<f64> {
        if let Value::Number(Number(number)) = self { Ok(*number) } else { Err(Stop::Beyond) }
    }

    pub fn integer(&self) -> Result<f64> {
        Some(self.number()?).filter(|number| number.fract() == 0.0).ok_or(Stop::Undefined)
    }

    pub fn fields(&self) -> &[Value] {
        if let Value::Tuple(fields, _) = self { fields } else { &[] }
    }

    pub fn select(&self, name: &Name) -> Result<Value> {
        let Value::Tuple(fields, names) = self else { return Err(Stop::Beyond) };
        Ok(fields[names.iter().position(|other| other == name).ok_or(Stop::Beyond)?].clone())
    }

    pub fn elements(&self) -> Result<&BTreeSet<Value>> {
        if let Value::Set(set) = self { Ok(set) } else { Err(Stop::Beyond) }
    }

    /// The elements of a relation, ascending.
    pub fn pairs(&self) -> Result<Vec<(Value, Value)>> {
        Ok(self.elements()?.iter().map(|pair| (pair.fields()[0].clone(), pair.fields()[1].clone())).collect())
    }

    pub fn images(&self, argument: &Value) -> Result<Vec<Value>> {
        let pairs = self.elements()?.iter().map(Value::fields);
        Ok(pairs.filter(|pair| pair[0] == *argument).map(|pair| pair[1].clone()).collect())
    }

    /// The values of a function, in the order of its arguments.
    pub fn values(&self) -> Result<Vec<Value>> {
        let (arguments, values): (BTreeSet<_>, Vec<_>) = self.pairs()?.into_iter().unzip();
        if arguments.len() == values.len() { Ok(values) } else { Err(Stop::Undefined) }
    }

    /// The same for a sequence.
    pub fn items(&self) -> Result<Vec<Value>> {
        Some(self.values()?).filter(|items| Value::sequence(items.clone()) == *self).ok_or(Stop::Undefined)
    }
}
