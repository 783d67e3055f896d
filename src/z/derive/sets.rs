//! Sets, seen either as Z's sets or, where OPL's order matters, as sequences without repeats.
//!
//! A declared set whose order is needed anywhere is a sequence everywhere, and its range serves as the set.

use rustc_hash::FxHashSet;

use super::Deriver;
use super::build::Build;
use super::types::{element_type, is_keyed};
use crate::opl::typed::{self as opl, Aggregate, Builtin, ExprKind as Opl, SetOp, Type as OplType};
use crate::value::Value;
use crate::z::tree::{Expr, ExprKind, Pred, PredKind, Toolkit};

impl Deriver<'_> {
    /// A set or a range, without its order.
    pub(super) fn set(&mut self, set: &opl::Expr) -> Expr {
        self.node(set, |this| match &set.kind {
            _ if is_keyed(element_type(&set.ty)) && can_repeat_keys(set) => this.listing(set).ran(),
            Opl::Convert(inner) => this.set(inner),
            Opl::Call(Builtin::AsSet, arguments) => this.set(&arguments[0]),
            Opl::Range(low, high) => this.term(low).up_to(this.term(high)),
            Opl::Set(elements) => ExprKind::Set(this.terms(elements)).at(set.span),
            Opl::Comprehension(generators, element) => {
                let (text, element) = this.aggregate(generators, |this| this.term(element));
                text.collect(element)
            }
            Opl::SetOp(op, left, right) => this.set_operation(*op, left, right),
            Opl::Aggregate(aggregate, generators, body) => {
                let (text, body) = this.aggregate(generators, |this| this.set(body));
                let union = *aggregate == Aggregate::Union;
                text.collect(body).call(if union { Toolkit::BigUnion } else { Toolkit::BigIntersection })
            }
            Opl::Conditional(parts) => this.conditional(parts, Self::set),
            _ if this.is_listed(set) => this.reference(set).ran(),
            _ => this.reference(set),
        })
    }

    fn set_operation(&mut self, op: SetOp, left: &opl::Expr, right: &opl::Expr) -> Expr {
        let (left, right) = (self.set(left), self.set(right));
        match op {
            SetOp::Union => left.op(Toolkit::Union, right),
            SetOp::Inter => left.op(Toolkit::Intersection, right),
            SetOp::Diff => left.op(Toolkit::Difference, right),
            SetOp::SymDiff => self.share("A", left, |this, a| {
                this.share("B", right, |_, b| {
                    a.op(Toolkit::Difference, b).op(Toolkit::Union, b.op(Toolkit::Difference, a))
                })
            }),
        }
    }

    /// The elements of a set or a range, in OPL's order.
    pub(super) fn listing(&mut self, set: &opl::Expr) -> Expr {
        let element = element_type(&set.ty);
        self.node(set, |this| match &set.kind {
            _ if ascends(set) => this.set(set).call(Toolkit::Ascending),
            Opl::Convert(inner) => this.listing(inner),
            Opl::Call(Builtin::AsSet, arguments) => this.listing(&arguments[0]),
            Opl::Set(elements) => {
                let listing = ExprKind::Sequence(this.terms(elements)).at(set.span);
                if are_distinct_literals(elements) { listing } else { listing.call(Toolkit::Distinct) }
            }
            Opl::Comprehension(generators, body) => {
                this.in_order(generators, |this| this.term(body)).call(Toolkit::Distinct)
            }
            Opl::SetOp(op, left, right) => {
                let (left, right) = (this.listing(left), this.listing(right));
                this.listed_operation(*op, left, right, element)
            }
            Opl::Aggregate(aggregate, generators, body) => {
                let listings = this.in_order(generators, |this| this.listing(body));
                if *aggregate == Aggregate::Union {
                    return this.without_repeats(listings.call(Toolkit::Flatten), element);
                }
                this.share("s", listings, |this, listings| this.common_elements(listings, element))
            }
            Opl::Conditional(parts) => this.conditional(parts, Self::listing),
            _ => {
                match holder(set) {
                    Some(id) => drop(this.wanted.listed.insert(id)),
                    None => this.wanted.listed_fields = true,
                }
                this.reference(set)
            }
        })
    }

    /// Whether a stored set is a sequence.
    fn is_listed(&self, set: &opl::Expr) -> bool {
        matches!(set.ty, OplType::Set(_))
            && holder(set).map_or(self.plan.listed_fields, |id| self.plan.listed.contains(&id))
    }

    fn listed_operation(&mut self, op: SetOp, left: Expr, right: Expr, element: &OplType) -> Expr {
        match op {
            SetOp::Union => self.without_repeats(left.op(Toolkit::Concatenate, right), element),
            SetOp::Inter => self.share("A", left, |this, a| this.sifted(a, &right, true, element)),
            SetOp::Diff => self.share("A", left, |this, a| this.sifted(a, &right, false, element)),
            SetOp::SymDiff => self.share("A", left, |this, a| {
                this.share("B", right, |this, b| {
                    this.sifted(a, b, false, element).op(Toolkit::Concatenate, this.sifted(b, a, false, element))
                })
            }),
        }
    }

    /// The elements of `listing` that are in the listing `other`, or those that are not.
    fn sifted(&mut self, listing: &Expr, other: &Expr, inside: bool, element: &OplType) -> Expr {
        let keys = self.keys_of(other, element);
        self.kept(listing, element, |_, _, key| if inside { key.within(keys) } else { key.within(keys).negation() })
    }

    /// The elements of the first of many listings that are in all of them.
    fn common_elements(&mut self, listings: &Expr, element: &OplType) -> Expr {
        self.kept(&listings.apply(1), element, |this, _, key| {
            this.each("other", listings.ran(), |this, other| key.within(this.keys_of(other, element)))
        })
    }

    fn keys_of(&mut self, listing: &Expr, element: &OplType) -> Expr {
        if !is_keyed(element) {
            return listing.ran();
        }
        self.over("t", listing.ran(), |this, text, tuple| text.collect(this.key(tuple.clone(), element)))
    }

    /// The subsequence whose positions and keys meet a condition.
    fn kept(&mut self, listing: &Expr, element: &OplType, keep: impl FnOnce(&mut Self, &Expr, Expr) -> Pred) -> Expr {
        self.over("k", listing.dom(), |this, text, position| {
            let key = this.key(listing.apply(position), element);
            text.such_that(keep(this, position, key)).lambda(listing.apply(position)).call(Toolkit::Flat)
        })
    }

    /// Where sets are joined, one key may come with different fields, and the first stays.
    fn without_repeats(&mut self, listing: Expr, element: &OplType) -> Expr {
        if !is_keyed(element) {
            return listing.call(Toolkit::Distinct);
        }
        self.share("s", listing, |this, listing| {
            this.kept(listing, element, |this, position, key| {
                this.over("j", listing.dom(), |this, text, other| {
                    let same = this.key(listing.apply(other), element).equals(key);
                    text.such_that(same).forall(position.at_most(other))
                })
            })
        })
    }

    /// The elements of a set, ascending or descending by key.
    pub(super) fn sorted(&mut self, set: Expr, element: &OplType, order: opl::SetOrder) -> Expr {
        let ascending = if is_keyed(element) {
            self.over("t", set, |this, text, tuple| {
                text.collect(this.key(tuple.clone(), element).op(Toolkit::Maplet, tuple)).call(Toolkit::Flat)
            })
        } else {
            set.call(Toolkit::Ascending)
        };
        if order == opl::SetOrder::Descending { ascending.call(Toolkit::Rev) } else { ascending }
    }

    /// A number that grows with the position of an element.
    pub(super) fn rank(&mut self, element: Expr, set: &opl::Expr) -> Expr {
        if ascends(set) { element } else { self.position(element, set) }
    }

    /// The position of an element, from 1.
    pub(super) fn position(&mut self, element: Expr, set: &opl::Expr) -> Expr {
        self.listing(set).inverse().apply(element)
    }

    pub(super) fn membership(&mut self, element: &opl::Expr, set: &opl::Expr) -> Pred {
        let value = self.term(element);
        if matches!(set.ty, OplType::FloatRange) {
            let (low, high) = self.ends(set);
            return self.share("x", value, |_, value| low.at_most(value).and(value.at_most(high)));
        }
        if is_keyed(element_type(&set.ty)) {
            return self
                .with_key(value, &element.ty, set, |this, text| text.exists(PredKind::Truth(true).at(this.span)));
        }
        value.within(self.set(set))
    }

    /// The least and the greatest value of a range, even of an empty one.
    pub(super) fn ends(&mut self, range: &opl::Expr) -> (Expr, Expr) {
        match (&range.kind, &range.ty) {
            (Opl::Range(low, high), _) => (self.term(low), self.term(high)),
            (_, OplType::FloatRange) => {
                let pair = self.term(range);
                ((&pair).part_of(0, 2), pair.part_of(1, 2))
            }
            _ => {
                let set = &self.set(range);
                let empty = set.equals(ExprKind::Set(Vec::new()).at(range.span));
                (empty.clone().choose(1, set.call(Toolkit::Min)), empty.choose(0, set.call(Toolkit::Max)))
            }
        }
    }

    /// `ord`, `item`, `first`, `next` and their kin.
    pub(super) fn by_position(&mut self, function: Builtin, arguments: &[opl::Expr]) -> Expr {
        let set = &arguments[0];
        let listing = self.listing(set);
        match function {
            Builtin::Item => return listing.apply(self.term(&arguments[1]).plus(1)),
            Builtin::First => return listing.apply(1),
            Builtin::Last => return self.share("s", listing, |_, listing| listing.apply(listing.size())),
            _ => {}
        }
        let element = self.element_named(&arguments[1], set);
        let steps = self.optional(arguments.get(2), 1);
        self.share("s", listing, |_, listing| {
            let position = listing.inverse().apply(element);
            let wrapped = |position: Expr| position.minus(1).op(Toolkit::Mod, listing.size()).plus(1);
            match function {
                Builtin::Next => listing.apply(position.plus(steps)),
                Builtin::Prev => listing.apply(position.minus(steps)),
                Builtin::NextCyclic => listing.apply(wrapped(position.plus(steps))),
                Builtin::PrevCyclic => listing.apply(wrapped(position.minus(steps))),
                _ => position.minus(1),
            }
        })
    }
}

/// Whether OPL's order is that of the integers.
pub(super) fn ascends(set: &opl::Expr) -> bool {
    match &set.kind {
        Opl::Call(Builtin::AsSet, arguments) => ascends(&arguments[0]),
        _ => matches!(set.ty, OplType::Range),
    }
}

/// The declaration that stores a set, unless a tuple does.
fn holder(set: &opl::Expr) -> Option<opl::DeclId> {
    match &set.kind {
        Opl::Global(id) => Some(*id),
        Opl::Index(array, _) => holder(array),
        _ => None,
    }
}

/// Whether a set is made from parts in which one key may stand with different fields.
fn can_repeat_keys(set: &opl::Expr) -> bool {
    matches!(set.kind, Opl::SetOp(..) | Opl::Aggregate(..))
}

/// Whether the text shows that no two elements are the same.
pub(super) fn are_distinct_literals(elements: &[opl::Expr]) -> bool {
    let mut seen = FxHashSet::default();
    elements.iter().all(|element| literal_key(element).is_some_and(|key| seen.insert(key)))
}

fn literal_key(element: &opl::Expr) -> Option<Value> {
    match (&element.kind, &element.ty) {
        (Opl::Literal(value), _) => Some(value.clone()),
        (Opl::Tuple(fields), OplType::Tuple(shape)) => {
            let keys = fields.iter().enumerate().filter(|(position, _)| shape.keys.contains(*position));
            keys.map(|(_, field)| literal_key(field)).collect::<Option<Vec<_>>>().map(Value::tuple)
        }
        _ => None,
    }
}
