//! Sets that keep their order, and integer ranges, which are never listed.

use std::hash::{Hash, Hasher};

use indexmap::{Equivalent, IndexSet};
use rustc_hash::FxBuildHasher;

use super::{Tuple, Value};

/// A finite set in which each element has a position, counted from 0.
#[derive(Clone, Debug)]
pub(crate) enum Set {
    /// The integers from the first to the second, ascending. Empty if the first is greater.
    Range(i64, i64),
    Listed(IndexSet<Value, FxBuildHasher>),
}

impl Default for Set {
    fn default() -> Set {
        Set::Listed(IndexSet::default())
    }
}

/// Keeps the first of equal elements, in its place.
impl FromIterator<Value> for Set {
    fn from_iter<I: IntoIterator<Item = Value>>(elements: I) -> Set {
        Set::Listed(elements.into_iter().collect())
    }
}

impl Set {
    #[inline]
    pub fn len(&self) -> usize {
        match self {
            Set::Range(low, high) => high.saturating_sub(*low).saturating_add(1).max(0) as usize,
            Set::Listed(elements) => elements.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The element at a position.
    #[inline]
    pub fn get(&self, position: usize) -> Option<Value> {
        match self {
            Set::Range(low, _) => (position < self.len()).then(|| Value::Int(low + position as i64)),
            Set::Listed(elements) => elements.get_index(position).cloned(),
        }
    }

    /// The position of an element.
    #[inline]
    pub fn position(&self, element: &Value) -> Option<usize> {
        match self {
            Set::Range(low, high) => {
                let whole = match *element {
                    Value::Float(value) if value.fract() == 0.0 => value as i64,
                    _ => element.as_int()?,
                };
                (*low..=*high).contains(&whole).then(|| whole.abs_diff(*low) as usize)
            }
            Set::Listed(elements) => elements.get_index_of(element),
        }
    }

    /// The position of the tuple with this key, found without building a tuple.
    pub fn position_of_key(&self, key: &[Value]) -> Option<usize> {
        match self {
            Set::Range(..) => None,
            Set::Listed(elements) => elements.get_index_of(&Key(key)),
        }
    }

    pub fn contains(&self, element: &Value) -> bool {
        self.position(element).is_some()
    }

    /// The elements in order.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Value> + ExactSizeIterator + Clone + '_ {
        (0..self.len()).map(|position| match self {
            Set::Range(low, _) => Value::Int(low + position as i64),
            Set::Listed(elements) => elements[position].clone(),
        })
    }

    /// The elements, least first.
    pub fn ascending(&self) -> Vec<Value> {
        let mut elements: Vec<Value> = self.iter().collect();
        elements.sort();
        elements
    }
}

struct Key<'a>(&'a [Value]);

impl Hash for Key<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(Tuple::digest_of(self.0.iter()));
    }
}

impl Equivalent<Value> for Key<'_> {
    fn equivalent(&self, element: &Value) -> bool {
        element.as_tuple().is_some_and(|tuple| tuple.key().eq(self.0))
    }
}
