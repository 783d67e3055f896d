//! Two questions about a function to integers, each answered in logarithmic time from an index that the function
//! keeps. Where an operand is anything else, or has no value, the general rules answer instead.

use std::cmp::{Reverse, max_by_key, min_by_key};

use super::{Machine, Set, Value};
use crate::judge::resolved::{Abstraction, Grade, Kind, Node};
use crate::z::tree::{Relation, Toolkit};

/// The index of a table whose values are whole.
#[derive(Debug)]
pub(super) struct Ordered {
    ascending: Vec<i64>,
    /// The arguments, ascending, with their values; none unless all are integers.
    pairs: Vec<(i64, i64)>,
    /// A segment tree of the positions of least and greatest values. Its second half stands for the pairs, and node
    /// `i` covers `2i` and `2i + 1`.
    extremes: Vec<[usize; 2]>,
}

impl Ordered {
    pub fn of(domain: &Set, values: &[Value]) -> Option<Box<Ordered>> {
        let mut ascending: Vec<i64> = values.iter().map(Value::as_int).collect::<Option<_>>()?;
        ascending.sort_unstable();
        let integers = |pair| if let (Value::Int(a), &Value::Int(b)) = pair { Some((a, b)) } else { None };
        let mut pairs: Vec<_> = domain.iter().zip(values).map(integers).collect::<Option<_>>().unwrap_or_default();
        pairs.sort_unstable();
        let count = pairs.len();
        let extremes = (0..count).chain(0..count).map(|position| [position; 2]).collect();
        let mut index = Ordered { ascending, pairs, extremes };
        for node in (1..count).rev() {
            index.extremes[node] = index.widen(index.extremes[2 * node], 2 * node + 1);
        }
        Some(Box::new(index))
    }

    /// The extremes of those found so far and of a node. Of equal values, the first wins.
    fn widen(&self, found: [usize; 2], node: usize) -> [usize; 2] {
        let ([least, greatest], value) = (self.extremes[node], |position: usize| self.pairs[position].1);
        [
            min_by_key(found[0], least, |&at| (value(at), at)),
            max_by_key(found[1], greatest, |&at| (value(at), Reverse(at))),
        ]
    }

    /// The pairs with the least and the greatest value, among those with an argument from `first` to `last`.
    fn extremes(&self, first: i64, last: i64) -> Option<[(i64, i64); 2]> {
        let ends = [self.pairs.partition_point(|it| it.0 < first), self.pairs.partition_point(|it| it.0 <= last)];
        let mut found = (ends[0] < ends[1]).then_some([ends[0]; 2])?;
        let [mut low, mut high] = ends.map(|end| end + self.pairs.len());
        while low < high {
            if low % 2 == 1 {
                found = self.widen(found, low);
            }
            if high % 2 == 1 {
                found = self.widen(found, high - 1);
            }
            (low, high) = (low.div_ceil(2), high / 2);
        }
        Some(found.map(|position| self.pairs[position]))
    }
}

impl Machine<'_> {
    /// `#{ k : dom f | f(k) < x }`, or with `≤`.
    pub(super) fn count_below(&mut self, inner: &Abstraction) -> Option<Value> {
        let ([(slot, domain)], [guard], true) = (&inner.binder.declared[..], &inner.binder.guards[..], inner.plain)
        else {
            return None;
        };
        let Kind::Relation(relation @ (Relation::Less | Relation::AtMost), sides) = &guard.kind else { return None };
        let [Node { kind: Kind::Apply(applied), .. }, bound] = &**sides else { return None };
        let [function, Node { kind: Kind::Local(argument), .. }] = &**applied else { return None };
        let is_exact = guard.grade.max(self.ambient) < Grade::Float;
        if !is_exact || argument != slot || function.free.contains(slot) || bound.free.contains(slot) {
            return None;
        }
        let (function, domain) = (self.value(function).ok()?, self.value(domain).ok()?);
        let (Set::Table(table), Value::Int(bound)) = (&**function.as_set()?, self.value(bound).ok()?) else {
            return None;
        };
        let values =
            &table.ordered().filter(|_| domain.as_set().is_some_and(|set| set.is_same(&table.domain)))?.ascending;
        let is_below = |&value: &i64| value < bound || (value == bound && *relation == Relation::AtMost);
        Some(Value::Int(values.partition_point(is_below) as i64))
    }

    /// `min (f ⦇ a .. b ⦈)` or `max (f ⦇ a .. b ⦈)`, after the first argument at which `f` has that value.
    pub fn extreme_between(&mut self, extreme: Toolkit, image: &[Node]) -> Option<(i64, i64)> {
        let [function, range @ Node { kind: Kind::Call(Toolkit::UpTo, _), .. }] = image else { return None };
        let (function, range) = (self.value(function).ok()?, self.value(range).ok()?);
        let (Set::Table(table), &Set::Range(first, last)) = (&**function.as_set()?, &**range.as_set()?) else {
            return None;
        };
        Some(table.ordered()?.extremes(first, last)?[usize::from(extreme == Toolkit::Max)])
    }
}
