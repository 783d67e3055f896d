//! Finite sets. Each element has a position, and forms that follow a rule store no elements.

use std::borrow::Cow;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use indexmap::{Equivalent, IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::ordered::Ordered;
use super::{Tuple, Value};
use crate::value;

/// What a set costs to store beside its elements, counted in elements.
pub(in crate::judge) const SET_OVERHEAD: usize = 8;

/// A finite set whose size fits a `usize`.
#[derive(Debug)]
pub(crate) enum Set {
    /// The integers from the first to the second.
    Range(i64, i64),
    Listed(Listed),
    /// The last factor runs fastest.
    Product(Vec<Arc<Set>>),
    Table(Table),
    /// Every subset of a small set.
    Subsets(Arc<Set>),
    /// Every total function from the first set to the second.
    Functions(Arc<Set>, Arc<Set>),
}

/// Elements in the order in which they came.
#[derive(Debug, Default)]
pub(crate) struct Listed {
    elements: IndexSet<Value, FxBuildHasher>,
    /// For a relation, what each argument is related to. Built at the first application.
    images: OnceLock<IndexMap<Value, SmallVec<[Value; 1]>, FxBuildHasher>>,
}

/// A function, as one value for each position of its domain.
#[derive(Debug)]
pub(crate) struct Table {
    pub domain: Arc<Set>,
    /// Shared with the sequences that this one is a part of.
    cells: Arc<Vec<Value>>,
    start: usize,
    ordered: OnceLock<Option<Box<Ordered>>>,
}

impl Table {
    pub fn values(&self) -> &[Value] {
        &self.cells[self.start..self.start + self.domain.len()]
    }

    /// The index of its values, if they are whole. It is built when it is first asked for.
    pub(in crate::judge) fn ordered(&self) -> Option<&Ordered> {
        self.ordered.get_or_init(|| Ordered::of(&self.domain, self.values())).as_deref()
    }
}

impl FromIterator<Value> for Set {
    fn from_iter<I: IntoIterator<Item = Value>>(elements: I) -> Set {
        Set::Listed(Listed { elements: elements.into_iter().collect(), images: OnceLock::new() })
    }
}

impl From<IndexSet<Value, FxBuildHasher>> for Set {
    fn from(elements: IndexSet<Value, FxBuildHasher>) -> Set {
        Set::Listed(Listed { elements, images: OnceLock::new() })
    }
}

impl Set {
    pub fn empty() -> Set {
        Set::Range(1, 0)
    }

    /// `values` has one value for each position of `domain`.
    pub fn table(domain: Arc<Set>, values: Vec<Value>) -> Set {
        debug_assert_eq!(domain.len(), values.len());
        Set::Table(Table { domain, cells: Arc::new(values), start: 0, ordered: OnceLock::new() })
    }

    pub fn sequence(values: Vec<Value>) -> Set {
        Set::table(Arc::new(Set::Range(1, values.len() as i64)), values)
    }

    /// The product, unless it has more elements than can be counted.
    pub fn product(factors: Vec<Arc<Set>>) -> Option<Set> {
        if factors.iter().any(|factor| factor.is_empty()) {
            return Some(Set::empty());
        }
        let size = factors.iter().try_fold(1_i64, |size, factor| size.checked_mul(factor.len().try_into().ok()?));
        size.map(|_| Set::Product(factors))
    }

    #[inline]
    pub fn len(&self) -> usize {
        match self {
            Set::Range(low, high) if low > high => 0,
            Set::Range(low, high) => (high.abs_diff(*low) as usize).saturating_add(1),
            Set::Listed(listed) => listed.elements.len(),
            Set::Product(factors) => factors.iter().map(|factor| factor.len()).product(),
            Set::Table(table) => table.domain.len(),
            Set::Subsets(base) => 1 << base.len(),
            Set::Functions(source, target) => target.len().pow(source.len() as u32),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The element at a position, which is less than the size.
    #[inline]
    pub fn get(&self, position: usize) -> Value {
        match self {
            Set::Range(low, _) => Value::Int(low.wrapping_add(position as i64)),
            Set::Listed(listed) => listed.elements[position].clone(),
            Set::Product(factors) => Value::tuple(digits(factors.iter(), position)),
            Set::Table(table) => Value::pair(table.domain.get(position), table.values()[position].clone()),
            Set::Subsets(base) => {
                (0..base.len()).filter(|bit| position >> bit & 1 == 1).map(|bit| base.get(bit)).collect::<Set>().into()
            }
            Set::Functions(source, target) => {
                Set::table(source.clone(), digits(std::iter::repeat_n(target, source.len()), position)).into()
            }
        }
    }

    #[inline]
    pub fn position(&self, element: &Value) -> Option<usize> {
        match self {
            Set::Range(low, high) => {
                element.as_int().filter(|whole| low <= whole && whole <= high).map(|at| at.abs_diff(*low) as usize)
            }
            Set::Listed(listed) => listed.elements.get_index_of(element),
            Set::Product(_) | Set::Table(_) => self.position_of_tuple(element.fields()),
            Set::Subsets(base) => {
                element.as_set()?.iter().try_fold(0, |bits, member| Some(bits | 1 << base.position(&member)?))
            }
            Set::Functions(source, target) => {
                let function = element.as_set().filter(|function| function.len() == source.len())?;
                source.iter().try_fold(0, |position, argument| {
                    Some(position * target.len() + target.position(function.images(&argument).first()?)?)
                })
            }
        }
    }

    /// The position of the tuple with these fields, found without building it.
    #[inline]
    pub fn position_of_tuple(&self, fields: &[Value]) -> Option<usize> {
        match (self, fields) {
            (Set::Listed(listed), _) => listed.elements.get_index_of(&Fields(fields)),
            (Set::Product(factors), _) if factors.len() == fields.len() => (factors.iter().zip(fields))
                .try_fold(0, |position, (factor, field)| Some(position * factor.len() + factor.position(field)?)),
            (Set::Table(table), [argument, value]) => {
                table.domain.position(argument).filter(|&position| table.values()[position] == *value)
            }
            _ => None,
        }
    }

    #[inline]
    pub fn contains(&self, element: &Value) -> bool {
        self.position(element).is_some()
    }

    /// Whether the two are one set, as far as can be told at once.
    pub(in crate::judge) fn is_same(&self, other: &Set) -> bool {
        std::ptr::eq(self, other) || matches!((self, other), (Set::Range(a, b), Set::Range(c, d)) if (a, b) == (c, d))
    }

    pub fn is_subset(&self, other: &Set) -> bool {
        match (self, other) {
            _ if std::ptr::eq(self, other) || self.is_empty() => true,
            (Set::Range(low, high), Set::Range(least, most)) => least <= low && high <= most,
            (Set::Product(a), Set::Product(b)) if a.len() == b.len() => a.iter().zip(b).all(|(a, b)| a.is_subset(b)),
            _ => self.len() <= other.len() && self.iter().all(|element| other.contains(&element)),
        }
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Value> + ExactSizeIterator + Clone + '_ {
        (0..self.len()).map(|position| self.get(position))
    }

    /// The elements, least first.
    pub fn ascending(&self) -> Vec<Value> {
        let mut elements: Vec<Value> = self.iter().collect();
        elements.sort();
        elements
    }

    /// The elements of a relation.
    pub fn pairs(&self) -> impl Iterator<Item = (Value, Value)> + '_ {
        (0..self.len()).filter_map(move |position| match self {
            Set::Table(table) => Some((table.domain.get(position), table.values()[position].clone())),
            _ => self.get(position).as_pair().map(|(first, second)| (first.clone(), second.clone())),
        })
    }

    /// What a relation relates `argument` to.
    #[inline]
    pub fn images(&self, argument: &Value) -> Cow<'_, [Value]> {
        Cow::Borrowed(match self {
            Set::Table(table) => table.domain.position(argument).map_or(&[], |at| &table.values()[at..=at]),
            Set::Listed(listed) => {
                let images = listed.images.get_or_init(|| {
                    let mut images: IndexMap<Value, SmallVec<_>, _> = IndexMap::default();
                    self.pairs().for_each(|(argument, value)| images.entry(argument).or_default().push(value));
                    images
                });
                images.get(argument).map_or(&[], |values| values)
            }
            Set::Product(sides) if sides.len() == 2 && sides[0].contains(argument) => return sides[1].iter().collect(),
            _ => &[],
        })
    }

    /// The value of a table at the tuple with these fields.
    #[inline]
    pub fn cell(&self, fields: &[Value]) -> Option<&Value> {
        let Set::Table(table) = self else { return None };
        table.cells.get(table.start + table.domain.position_of_tuple(fields)?)
    }

    /// The values in order, if this is a sequence.
    pub fn as_sequence(&self) -> Option<Cow<'_, [Value]>> {
        if let Some(table) = self.dense_sequence() {
            return Some(Cow::Borrowed(table.values()));
        }
        (1..=self.len()).map(|position| self.images(&Value::Int(position as i64)).first().cloned()).collect()
    }

    /// A stretch of a sequence, counted from 0. A stretch of a table shares its values.
    pub fn stretch(&self, part: std::ops::Range<usize>) -> Option<Set> {
        let Some(table) = self.dense_sequence() else {
            return Some(Set::sequence(self.as_sequence()?.get(part)?.to_vec()));
        };
        let domain = Arc::new(Set::Range(1, table.values().get(part.clone())?.len() as i64));
        Some(Set::Table(Table {
            domain,
            cells: table.cells.clone(),
            start: table.start + part.start,
            ordered: OnceLock::new(),
        }))
    }

    fn dense_sequence(&self) -> Option<&Table> {
        match self {
            Set::Table(table) if matches!(*table.domain, Set::Range(1, _)) => Some(table),
            _ => None,
        }
    }

    /// How many elements it stores and shares with no larger set.
    pub(in crate::judge) fn stored(&self) -> usize {
        match self {
            Set::Listed(_) => self.len(),
            Set::Table(table) if table.cells.len() == self.len() => self.len(),
            _ => 0,
        }
    }

    /// What it takes to hold all its elements at once, counted in elements.
    pub fn bulk(&self) -> usize {
        self.len().saturating_mul(match self {
            Set::Subsets(base) => base.len() / 2 + SET_OVERHEAD,
            Set::Functions(source, _) => source.len() + SET_OVERHEAD,
            _ => 1,
        })
    }

    /// The ends of a set of consecutive integers.
    fn as_run(&self) -> Option<(i64, i64)> {
        let (low, high) = match *self {
            Set::Range(low, high) => (low, high),
            _ => self.iter().try_fold((i64::MAX, i64::MIN), |(low, high), element| {
                element.as_int().map(|whole| (low.min(whole), high.max(whole)))
            })?,
        };
        (low <= high && high.abs_diff(low) == self.len() as u64 - 1).then_some((low, high))
    }

    /// A hash that does not depend on the order or the form. That of a range takes no time.
    pub(in crate::judge) fn digest(&self) -> u64 {
        if let Some((low, high)) = self.as_run() {
            return Tuple::digest(&[Value::Int(low), Value::Int(high)]);
        }
        // Squaring keeps sets with the same total apart.
        let hash = |element| Tuple::digest(&[element]).rotate_left(23).wrapping_pow(2).rotate_left(29);
        self.iter().map(hash).fold(0, u64::wrapping_add)
    }

    /// The set as reports and layouts hold it.
    pub fn export(&self) -> value::Set {
        match *self {
            Set::Range(low, high) => value::Set::Range(low, high),
            _ => self.iter().map(|element| element.export()).collect(),
        }
    }
}

impl Value {
    /// What it costs to store, counted in elements.
    pub(in crate::judge) fn weight(&self) -> usize {
        match self {
            Value::Set(set) => set.stored() + SET_OVERHEAD,
            _ => 1 + self.fields().len(),
        }
    }
}

/// One element of each set, by the digits of `position` in their mixed radix.
fn digits<'a>(sets: impl DoubleEndedIterator<Item = &'a Arc<Set>>, mut position: usize) -> Vec<Value> {
    let digit = |set: &Arc<Set>| {
        let element = set.get(position % set.len());
        position /= set.len();
        element
    };
    let mut elements: Vec<Value> = sets.rev().map(digit).collect();
    elements.reverse();
    elements
}

struct Fields<'a>(&'a [Value]);

impl Hash for Fields<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(Tuple::digest(self.0));
    }
}

impl Equivalent<Value> for Fields<'_> {
    fn equivalent(&self, element: &Value) -> bool {
        element.fields() == self.0
    }
}
