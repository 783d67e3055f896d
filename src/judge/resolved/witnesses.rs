//! Rewrites an `∃` over too large a set, so that equations can name its witnesses: the one-point rule.

use super::{Abstraction, Kind, Node, Slot};
use crate::judge::value::Value;
use crate::source::Span;
use crate::z::tree::{Quantifier, Relation, Toolkit};

/// One step, for an `∃` whose conditions are all among its guards. None if no step applies.
pub(super) fn simpler(mut inner: Abstraction, span: Span) -> Option<Kind> {
    let exists = |inner: Abstraction| Kind::Quantified(Quantifier::Exists, inner.into());
    let binder = &mut inner.binder;
    let slots: Vec<Slot> = binder.declared.iter().map(|(slot, _)| *slot).collect();
    let binds = |guard: &Node| guard.free.iter().any(|slot| slots.contains(slot));

    // `∃ x • P ∧ (∃ y • Q)` is `∃ x; y • P ∧ Q`.
    let is_nested = |guard: &Node| binds(guard) && matches!(guard.kind, Kind::Quantified(Quantifier::Exists, _));
    if let Some(at) = binder.guards.iter().position(is_nested)
        && let Kind::Quantified(_, nested) = binder.guards.remove(at).kind
    {
        binder.declared.extend(nested.binder.declared.iter().cloned());
        binder.guards.extend(nested.binder.guards.iter().cloned().chain(nested.body.clone().into_conjuncts()));
        return Some(exists(inner));
    }
    // `∃ x • P ∧ (Q ∨ R)` is `(∃ x • P ∧ Q) ∨ (∃ x • P ∧ R)`.
    if let Some(at) = binder.guards.iter().position(|guard| binds(guard) && matches!(guard.kind, Kind::Or(_)))
        && let Kind::Or(cases) = binder.guards.remove(at).kind
    {
        return Some(Kind::Or(
            cases.into_iter().map(|body| exists(Abstraction { body, ..inner.clone() }).at(span)).collect(),
        ));
    }
    // Where any natural number would do, 1 does.
    let has_one =
        |set: &Node| matches!(set.kind, Kind::Call(Toolkit::Naturals | Toolkit::Positives | Toolkit::Integers, _));
    let allows_one = |guard: &Node| matches!(&guard.kind, Kind::Relation(Relation::In, sides) if matches!(sides[0].kind, Kind::Local(_)) && has_one(&sides[1]));
    let (idle, _) = binder.declared.iter().find(|(slot, set)| {
        let is_used = binder.declared.iter().any(|(_, other)| other.free.contains(slot));
        has_one(set) && !is_used && binder.guards.iter().all(|guard| !guard.free.contains(slot) || allows_one(guard))
    })?;
    let sides = [Kind::Local(*idle).at(span), Kind::Literal(Value::Int(1)).at(span)];
    binder.guards.push(Kind::Relation(Relation::Equal, sides.into()).at(span));
    Some(exists(inner))
}
