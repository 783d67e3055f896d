//! The loops for the names that a quantifier, a comprehension or a `λ` declares.

use super::items::Item;
use super::terms::{Names, Term};
use super::text::Scalar;
use super::{Result, Writer};
use crate::judge::resolved::{Binder, Kind, Node, Slot};
use crate::z::tree::{Relation, Toolkit};

/// What is left of a binder.
#[derive(Clone)]
struct Rest<'p> {
    open: Vec<&'p (Slot, Node)>,
    guards: Vec<&'p Node>,
    names: Names<'p>,
}

impl Rest<'_> {
    fn knows(&self, node: &Node) -> bool {
        !self.open.iter().any(|(slot, _)| node.free.contains(slot))
    }
}

/// How a binder is read.
struct Reading<'a, 'p> {
    once: bool,
    /// As for [`Writer::condition`]. Without it, a guard must have a value.
    sure: Option<bool>,
    body: &'a Body<'a, 'p>,
}

/// Gives the element for a binding, and a condition on it.
pub(super) type Body<'a, 'p> = dyn Fn(&mut Writer<'p>, &Names<'p>) -> Result<Item<'p>> + 'a;

impl<'p> Writer<'p> {
    /// The value of an expression at each binding.
    pub fn instances(
        &mut self,
        binder: &'p Binder,
        names: &Names<'p>,
        once: bool,
        body: &'p Node,
    ) -> Result<Vec<Item<'p>>> {
        self.bound(binder, names, once, None, &|this, names| this.term(body, names).map(Item::of))
    }

    pub fn bound(
        &mut self,
        binder: &'p Binder,
        names: &Names<'p>,
        once: bool,
        sure: Option<bool>,
        body: &Body<'_, 'p>,
    ) -> Result<Vec<Item<'p>>> {
        let rest = Rest {
            open: binder.declared.iter().collect(),
            guards: binder.guards.iter().collect(),
            names: names.clone(),
        };
        self.given(&super::condition::Condition::truth(true), |this| this.bind(rest, &Reading { once, sure, body }))
    }

    fn bind(&mut self, mut rest: Rest<'p>, reading: &Reading<'_, 'p>) -> Result<Vec<Item<'p>>> {
        if let Some(at) = rest.guards.iter().position(|guard| rest.knows(guard)) {
            let guard = rest.guards.remove(at);
            let when = match reading.sure {
                Some(sure) => self.condition(guard, &rest.names, sure)?,
                None => self.test(guard, &rest.names)?,
            };
            return self.nest(vec![Item::when(when, Term::Listed(Vec::new()))], |this, _| {
                this.assume(guard, &rest.names, true);
                this.bind(rest.clone(), reading)
            });
        }
        if rest.open.is_empty() {
            return Ok(vec![(reading.body)(self, &rest.names)?]);
        }
        let mut refusal = None;
        for at in 0..rest.open.len() {
            let mut next = rest.clone();
            match self.attempt(|this| this.source(&mut next, at, reading.once)) {
                Ok((source, items)) => {
                    return self.nest(items, |this, it| this.enter(next.clone(), &source, it, reading));
                }
                Err(error) if error.is_stop() => return Err(error),
                Err(error) => refusal = refusal.or(Some(error)),
            }
        }
        Err(refusal.unwrap_or_else(|| self.refuse("this declaration")))
    }

    /// Gives some names their parts of an element of their source, and goes on with the others.
    fn enter(
        &mut self,
        mut rest: Rest<'p>,
        source: &Source<'p>,
        element: &Term<'p>,
        reading: &Reading<'_, 'p>,
    ) -> Result<Vec<Item<'p>>> {
        let mut item = Item::of(element.clone());
        let new = match source.tuple {
            Some(tuple) => self.take_apart(tuple, element, Vec::new())?,
            None => vec![(source.slot, element.clone())],
        };
        self.note(element, &source.set);
        for (slot, value) in new {
            for (_, declared) in rest.open.extract_if(.., |(open, _)| *open == slot) {
                if !source.is_declared {
                    let declared = self.term(declared, &rest.names)?;
                    item.require(self.member(&value, &declared)?);
                }
            }
            rest.names.push((slot, value));
        }
        self.nest(vec![item], |this, _| this.bind(rest.clone(), reading))
    }

    /// What an open name runs over: the value that an equation gives it, or its own set, or else what its guards allow.
    fn source(&mut self, rest: &mut Rest<'p>, at: usize, once: bool) -> Result<(Source<'p>, Vec<Item<'p>>)> {
        let &(slot, ref declared) = rest.open[at];
        let name = self.program.slots[slot].clone();
        let over = |this: &mut Self, set: Term<'p>, tuple, is_declared| {
            let items = this.named_items(&set, once, Some(&name))?;
            Ok((Source { slot, tuple, set, is_declared }, items))
        };
        if let Some((_, value)) = take_guard(rest, slot, &[Relation::Equal]) {
            let value = self.term(value, &rest.names)?;
            return over(self, Term::Listed(vec![value]), None, false);
        }
        let declared = self.term(declared, &rest.names)?;
        let refusal = match self.attempt(|this| over(this, declared.clone(), None, true)) {
            Ok(found) => return Ok(found),
            Err(error) => error,
        };
        let mut pairs = rest.guards.iter().enumerate().filter_map(|(at, guard)| match &guard.kind {
            Kind::Relation(Relation::In, sides) if rest.knows(&sides[1]) => Some((at, &**sides)),
            _ => None,
        });
        if let Some((guard, [tuple, set])) =
            pairs.find(|(_, [tuple, _])| tuple.free.contains(&slot) && is_pattern(tuple, rest))
        {
            rest.guards.remove(guard);
            let set = self.term(set, &rest.names)?;
            return over(self, set, Some(tuple), false);
        }
        let mut ends = match declared {
            Term::Call(Toolkit::Naturals, _) => [Some(Scalar::int(0)), None],
            Term::Call(Toolkit::Positives, _) => [Some(Scalar::int(1)), None],
            Term::Call(Toolkit::Integers, _) => [None, None],
            _ => return Err(refusal),
        };
        let signs = [[Relation::AtLeast, Relation::Greater], [Relation::AtMost, Relation::Less]];
        for (end, (signs, step)) in ends.iter_mut().zip(signs.iter().zip([Scalar::plus, Scalar::minus])) {
            if let Some((relation, bound)) = take_guard(rest, slot, signs) {
                *end = Some(step(&self.number(bound, &rest.names)?, &Scalar::int((relation == signs[1]).into())));
            }
        }
        let [Some(low), Some(high)] = ends else { return Err(refusal) };
        over(self, Term::range(low, high), None, false)
    }
}

/// The set that a name runs over, or a tuple of names with that one among them.
struct Source<'p> {
    slot: Slot,
    tuple: Option<&'p Node>,
    set: Term<'p>,
    is_declared: bool,
}

/// Takes out a guard that relates a name in one of these ways to a value that is known.
fn take_guard<'p>(rest: &mut Rest<'p>, slot: Slot, relations: &[Relation]) -> Option<(Relation, &'p Node)> {
    let read = |(at, guard): (usize, &&'p Node)| {
        let Kind::Relation(relation, sides) = &guard.kind else { return None };
        let mirrored = match relation {
            Relation::AtMost => Relation::AtLeast,
            Relation::AtLeast => Relation::AtMost,
            Relation::Less => Relation::Greater,
            Relation::Greater => Relation::Less,
            other => *other,
        };
        let fits = |(relation, name, value): &(Relation, &Node, &Node)| {
            relations.contains(relation) && matches!(name.kind, Kind::Local(it) if it == slot) && rest.knows(value)
        };
        let ways = [(*relation, &sides[0], &sides[1]), (mirrored, &sides[1], &sides[0])];
        ways.into_iter().find(fits).map(|(relation, _, value)| (at, relation, value))
    };
    let (at, relation, value) = rest.guards.iter().enumerate().find_map(read)?;
    rest.guards.remove(at);
    Some((relation, value))
}

/// Whether it is made of open names, each of them once.
fn is_pattern(node: &Node, rest: &Rest) -> bool {
    let (mut names, mut is_plain) = (0, true);
    node.walk(&mut |part| match part.kind {
        Kind::Local(_) if !rest.knows(part) => names += 1,
        Kind::Tuple(_) => {}
        _ => is_plain = false,
    });
    is_plain && names == node.free.len()
}
