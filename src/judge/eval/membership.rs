//! Membership, which is tested without listing a set that is known by a rule.

use std::sync::{Arc, OnceLock};

use super::{Closure, Described, Machine, Result, Set, Stop, Value};
use crate::judge::resolved::{Abstraction, Kind, Node};
use crate::z::tree::{Arrow, Toolkit};

impl Machine<'_> {
    /// A comprehension or a `λ`, as a rule.
    pub(super) fn closure(&self, node: &Node, inner: &Arc<Abstraction>) -> Value {
        let captured = node.free.iter().map(|&slot| (slot, self.frame[slot].clone())).collect();
        let closure = Closure { inner: inner.clone(), captured, listed: OnceLock::new() };
        if matches!(node.kind, Kind::Lambda(_)) {
            Described::Lambda(closure)
        } else {
            Described::Comprehension(closure)
        }
        .into()
    }

    pub(super) fn enter<T>(&mut self, closure: &Closure, call: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.nested(closure.inner.binder.slots.clone(), &closure.captured, call)
    }

    pub fn member(&mut self, element: &Value, set: &Value) -> Result<bool> {
        match (element, set) {
            (Value::Either(choices), _) => self.all(choices.values.iter().cloned(), set),
            (Value::Described(_) | Value::Set(_), Value::Set(listed)) => {
                let element = self.settle(element.clone())?;
                Ok(listed.contains(&element))
            }
            (_, Value::Set(listed)) => Ok(self.nearly_contains(listed, element)),
            (_, Value::Described(described)) => self.described_member(element, set, described),
            _ => Err(Stop::mistyped("a set", set)),
        }
    }

    fn described_member(&mut self, element: &Value, set: &Value, described: &Described) -> Result<bool> {
        match described {
            Described::Anything => Ok(true),
            Described::Reals(low, high) => {
                Ok(self.order(&Value::real(*low), element).is_le() && self.order(element, &Value::real(*high)).is_le())
            }
            Described::Call(function, operands) => self.call_member(element, set, *function, operands),
            Described::Product(factors) => {
                for (field, factor) in element.fields().iter().zip(factors) {
                    if !self.member(field, factor)? {
                        return Ok(false);
                    }
                }
                Ok(element.fields().len() == factors.len())
            }
            Described::Comprehension(closure) if closure.inner.plain => {
                self.enter(closure, |machine| machine.admits(&closure.inner, element))
            }
            Described::Comprehension(closure) => self.enter(closure, |machine| {
                let missing = machine.each(&closure.inner.binder, &mut |machine, doubt| {
                    let value = machine.value(&closure.inner.body)?;
                    let found = machine.equal(&value, element)?;
                    doubt.filter(|_| found).map_or(Ok(!found), |doubt| Err(doubt.clone()))
                });
                Ok(!missing?)
            }),
            Described::Holds(id, _) => self.holds(*id, element),
            Described::Function(_) | Described::Lambda(_) | Described::Clauses(..) | Described::Declared { .. } => {
                self.maps(set, element)
            }
        }
    }

    /// Whether a pair is in a relation, by what its first component is related to.
    fn maps(&mut self, relation: &Value, pair: &Value) -> Result<bool> {
        let Some((argument, value)) = pair.as_pair() else { return Ok(false) };
        for image in self.images(relation, argument)? {
            if self.equal(&image, value)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn call_member(&mut self, element: &Value, set: &Value, function: Toolkit, operands: &[Value]) -> Result<bool> {
        let pair = || element.as_pair().ok_or_else(|| Stop::mistyped("a pair", element));
        Ok(match (function, operands) {
            (Toolkit::Naturals, _) => element.as_int().is_some_and(|whole| whole >= 0),
            (Toolkit::Positives, _) => element.as_int().is_some_and(|whole| whole > 0),
            (Toolkit::Integers, _) => element.as_int().is_some(),
            (Toolkit::Reals, _) => element.as_real().is_some(),
            (Toolkit::Strings, _) => matches!(element, Value::Text(_)),
            (Toolkit::Power, [base]) => self.subset(element, base)?,
            (Toolkit::Power1, [base]) => self.subset(element, base)? && !self.equal(element, &Set::empty().into())?,
            (Toolkit::Finite | Toolkit::Finite1, [base]) => {
                if matches!(element, Value::Described(described) if described.is_infinite()) {
                    return Ok(false);
                }
                let listed = self.countable(element)?;
                (function == Toolkit::Finite || !listed.is_empty()) && self.subset(&Value::Set(listed), base)?
            }
            (Toolkit::Seq | Toolkit::Seq1 | Toolkit::Iseq, [base]) => {
                let listed = self.list(element)?;
                let Some(values) = listed.as_sequence() else { return Ok(false) };
                (function != Toolkit::Seq1 || !values.is_empty())
                    && (function != Toolkit::Iseq || listed.range().len() == values.len())
                    && self.all(values.iter().cloned(), base)?
            }
            (Toolkit::Arrow(arrow), [source, target]) => self.in_arrow(element, arrow, source, target)?,
            (Toolkit::Union, [a, b]) => self.member(element, a)? || self.member(element, b)?,
            (Toolkit::Intersection, [a, b]) => self.member(element, a)? && self.member(element, b)?,
            (Toolkit::Difference, [a, b]) => self.member(element, a)? && !self.member(element, b)?,
            (Toolkit::DomainRestrict | Toolkit::DomainSubtract, [kept, relation]) => {
                self.member(pair()?.0, kept)? == (function == Toolkit::DomainRestrict)
                    && self.member(element, relation)?
            }
            (Toolkit::RangeRestrict | Toolkit::RangeSubtract, [relation, kept]) => {
                self.member(pair()?.1, kept)? == (function == Toolkit::RangeRestrict)
                    && self.member(element, relation)?
            }
            (Toolkit::Inverse, [relation]) => {
                self.member(&Value::pair(pair()?.1.clone(), pair()?.0.clone()), relation)?
            }
            (Toolkit::Dom, [relation]) => !self.images(relation, element)?.is_empty(),
            (Toolkit::BigIntersection, _) => true,
            _ => self.maps(set, element)?,
        })
    }

    fn in_arrow(&mut self, element: &Value, arrow: Arrow, source: &Value, target: &Value) -> Result<bool> {
        if let (Arrow::Relation, Value::Described(_)) = (arrow, element) {
            return self.subset(element, &Described::product(vec![source.clone(), target.clone()]));
        }
        let relation = self.list(element)?;
        let domain = relation.domain();
        let within = match &*relation {
            Set::Table(table) => self.all(table.values().iter().cloned(), target)?,
            _ => self.all(relation.pairs().map(|(_, value)| value), target)?,
        };
        Ok(within
            && (!arrow.functional() || domain.len() == relation.len())
            && self.subset(&Value::Set(domain.clone()), source)?
            && (!arrow.total() || self.has_size(source, domain.len())?)
            && (!arrow.injective() || relation.range().len() == relation.len())
            && (!arrow.surjective() || self.has_size(target, relation.range().len())?))
    }

    fn has_size(&mut self, set: &Value, size: usize) -> Result<bool> {
        match set {
            Value::Described(described) if matches!(**described, Described::Anything) => Ok(true),
            Value::Described(described) if described.is_infinite() => Ok(false),
            _ => Ok(self.countable(set)?.len() == size),
        }
    }

    fn all(&mut self, elements: impl Iterator<Item = Value>, set: &Value) -> Result<bool> {
        for element in elements {
            if !self.member(&element, set)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn subset(&mut self, part: &Value, whole: &Value) -> Result<bool> {
        let rank = |set: &Value| {
            let numbers = [Toolkit::Positives, Toolkit::Naturals, Toolkit::Integers, Toolkit::Reals];
            set.as_call().and_then(|(function, _)| numbers.iter().position(|other| *other == function))
        };
        match (part, whole) {
            (Value::Set(a), Value::Set(b)) if matches!(**a, Set::Range(..) | Set::Product(_)) && a.is_subset(b) => {
                Ok(true)
            }
            (Value::Set(a), Value::Set(b)) if Arc::ptr_eq(a, b) => Ok(true),
            (Value::Set(a), Value::Set(b)) if matches!(**a, Set::Range(..)) && a.len() > b.len() => Ok(false),
            (Value::Set(a), _) if matches!(**a, Set::Range(..)) && rank(whole).is_some() => {
                self.all(a.iter().take(1), whole)
            }
            (Value::Described(a), Value::Described(b)) if a.same(b) => Ok(true),
            (_, Value::Described(b)) if matches!(**b, Described::Anything) => Ok(true),
            (Value::Described(a), Value::Set(_)) if a.is_infinite() => Ok(false),
            _ if rank(part).is_some() && rank(whole).is_some() => Ok(rank(part) <= rank(whole)),
            _ => match self.list(part) {
                Ok(part) => self.all(part.iter(), whole),
                Err(stop) => match self.superset(part)?.filter(|_| stop.is_unlistable()) {
                    Some(superset) if self.subset(&superset, whole)? => Ok(true),
                    _ => Err(stop),
                },
            },
        }
    }

    /// For a product or the bindings of a schema, the set of each field as it is written.
    pub fn field_sets(&mut self, set: &Value) -> Result<Vec<Value>> {
        match set {
            Value::Set(set) => Ok(if let Set::Product(factors) = &**set {
                factors.iter().cloned().map(Value::Set).collect()
            } else {
                Vec::new()
            }),
            Value::Described(set) => match &**set {
                Described::Product(factors) => Ok(factors.clone()),
                Described::Comprehension(closure) if closure.inner.plain => self.enter(closure, |machine| {
                    closure.inner.binder.declared.iter().map(|(_, set)| machine.value(set)).collect()
                }),
                _ => Ok(Vec::new()),
            },
            _ => Ok(Vec::new()),
        }
    }

    /// The set that a rule picks its elements from.
    pub fn superset(&mut self, set: &Value) -> Result<Option<Value>> {
        let Value::Described(described) = set else { return Ok(None) };
        Ok(match &**described {
            Described::Call(Toolkit::Difference | Toolkit::Intersection, sets) => Some(sets[0].clone()),
            Described::Comprehension(closure) if closure.inner.plain => match closure.inner.tuple.kind {
                Kind::Local(_) => self.field_sets(set)?.pop(),
                _ => None,
            },
            _ => None,
        })
    }

    /// For a set that holds only integers: a lower and an upper bound, where one is plain to see.
    pub fn integer_bounds(&mut self, set: &Value) -> Result<Option<[Option<i64>; 2]>> {
        Ok(match (set.as_set().map(|set| &**set), set.as_call()) {
            (Some(Set::Range(low, high)), _) => Some([Some(*low), Some(*high)]),
            (_, Some((Toolkit::Naturals, _))) => Some([Some(0), None]),
            (_, Some((Toolkit::Positives, _))) => Some([Some(1), None]),
            (_, Some((Toolkit::Integers, _))) => Some([None, None]),
            _ => return self.superset(set)?.map_or(Ok(None), |superset| self.integer_bounds(&superset)),
        })
    }
}
