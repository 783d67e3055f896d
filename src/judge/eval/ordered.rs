//! Two questions about a function to integers, each answered in logarithmic time from an index that the function
//! keeps. Where an operand is anything else, or has no value, the general rules answer instead.

use super::{Machine, Set, Value};
use crate::judge::resolved::{Abstraction, Grade, Kind, Node};
use crate::z::tree::{Relation, Toolkit};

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
