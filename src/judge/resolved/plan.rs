//! Orders the names of a binder, and finds in its guards the bounds that spare it a search of their sets.

use super::{Binder, Grade, Kind, Lookup, Narrowing, Node, Slot, Step};
use crate::judge::value::Value;
use crate::z::tree::{Relation, Toolkit};

/// How large a set is likely to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Extent {
    Small,
    /// Exponential in the size of another.
    Huge,
    Infinite,
}

/// A narrowing copies a part of a guard, so the binders nested in what it copies are limited.
const DEEPEST_COPY: usize = 6;

pub(super) struct Planner<'a> {
    /// One for each global.
    pub extents: &'a [Extent],
    pub memos: &'a mut usize,
}

/// The search for the narrowing of one name.
struct Search<'a> {
    slot: Slot,
    /// The names of the binder that have no value yet, `slot` among them.
    open: &'a [Slot],
    /// The guards that may be used, as relations.
    facts: Vec<(Relation, &'a Node, &'a Node)>,
}

impl Planner<'_> {
    /// Plans the loops over the names that are not `given`.
    pub fn plan(&mut self, binder: &mut Binder, given: &[Slot]) {
        let mut left: Vec<usize> =
            (0..binder.declared.len()).filter(|&name| !given.contains(&binder.declared[name].0)).collect();
        let mut waiting: Vec<usize> = (0..binder.guards.len()).collect();
        let slots = |left: &[usize]| left.iter().map(|&name| binder.declared[name].0).collect::<Vec<_>>();
        let mut ready =
            |open: &[Slot]| waiting.extract_if(.., |&mut guard| !uses(&binder.guards[guard], open)).collect();
        let first = ready(&slots(&left));
        let mut steps = Vec::new();
        while !left.is_empty() {
            let (open, mut best) = (slots(&left), None::<(Extent, usize, Narrowing)>);
            for (position, &name) in left.iter().enumerate() {
                let (slot, set) = &binder.declared[name];
                if uses(set, &open) {
                    continue;
                }
                let narrowing = self.narrowing(*slot, set, &binder.guards, &open);
                let extent = self.step_extent(set, &narrowing);
                if best.as_ref().is_none_or(|(least, ..)| extent < *least) {
                    best = Some((extent, position, narrowing));
                }
                if extent == Extent::Small {
                    break;
                }
            }
            let (_, position, narrowing) = best.unwrap_or((Extent::Infinite, 0, Narrowing::None));
            let name = left.remove(position);
            steps.push(Step { name, narrowing, guards: ready(&slots(&left)) });
        }
        (binder.first, binder.steps) = (first, steps);
    }

    fn narrowing(&mut self, slot: Slot, set: &Node, guards: &[Node], open: &[Slot]) -> Narrowing {
        let extent = self.extent(set);
        let usable = guards.iter().filter(|guard| guard.reads == Grade::Data || extent > Extent::Small);
        let search = Search { slot, open, facts: usable.filter_map(fact).collect() };
        if let Some(value) = search.equal() {
            return Narrowing::Equal(value);
        }
        let listable = |set: &Node| self.extent(set) == Extent::Small || self.extent(set) < extent;
        let lookup = search.in_relation(&listable).or_else(|| search.by_key(set).filter(|_| extent == Extent::Small));
        let within = search.within(&listable);
        match (lookup, within) {
            (Some(lookup), within) if !lookup.keys.is_empty() || (within.is_none() && extent > Extent::Small) => {
                *self.memos += 1;
                Narrowing::Lookup(Box::new(Lookup { memo: *self.memos - 1, ..lookup }))
            }
            (_, Some(set)) => Narrowing::Within(set),
            _ => match [false, true].map(|upper| search.bounds(slot, upper, &mut vec![slot])) {
                [low, high] if low.is_empty() && high.is_empty() => Narrowing::None,
                [low, high] => Narrowing::Between { low, high },
            },
        }
    }

    fn step_extent(&self, set: &Node, narrowing: &Narrowing) -> Extent {
        let bounded = match narrowing {
            Narrowing::None => false,
            Narrowing::Within(subset) => return self.extent(subset).min(self.extent(set)),
            Narrowing::Equal(_) | Narrowing::Lookup(_) => true,
            Narrowing::Between { low, high } => {
                !high.is_empty() && (!low.is_empty() || !matches!(set.kind, Kind::Call(Toolkit::Integers, _)))
            }
        };
        if bounded { Extent::Small } else { self.extent(set) }
    }

    pub fn binder_extent(&self, binder: &Binder) -> Extent {
        let steps = binder.steps.iter().map(|step| self.step_extent(&binder.declared[step.name].1, &step.narrowing));
        steps.max().unwrap_or(Extent::Small)
    }

    /// A guess, which decides only the order of loops and the choice of narrowings.
    pub fn extent(&self, set: &Node) -> Extent {
        use Toolkit as T;
        let most = |sets: &[Node]| sets.iter().map(|set| self.extent(set)).max().unwrap_or(Extent::Small);
        match &set.kind {
            Kind::Literal(Value::Described(_)) => Extent::Infinite,
            Kind::Global(id) => self.extents[*id],
            Kind::Product(factors) => most(factors),
            Kind::Comprehension(inner) | Kind::Lambda(inner) => self.binder_extent(&inner.binder),
            Kind::Call(function, sets) => match function {
                T::Naturals | T::Positives | T::Integers | T::Reals | T::Strings => Extent::Infinite,
                T::Seq | T::Seq1 | T::ReflexiveClosure => Extent::Infinite,
                T::Power | T::Power1 | T::Finite | T::Finite1 | T::Iseq | T::Arrow(_) => most(sets).max(Extent::Huge),
                T::Union | T::Override | T::Id | T::Inverse | T::Dom | T::Ran => most(sets),
                T::Intersection | T::DomainRestrict => self.extent(&sets[0]).min(self.extent(&sets[1])),
                T::Difference | T::RangeRestrict | T::RangeSubtract => self.extent(&sets[0]),
                T::DomainSubtract => self.extent(&sets[1]),
                _ => Extent::Small,
            },
            _ => Extent::Small,
        }
    }
}

impl Search<'_> {
    fn is_name(&self, node: &Node) -> bool {
        matches!(node.kind, Kind::Local(slot) if slot == self.slot)
    }

    /// Whether a node has a value before the name does.
    fn known(&self, node: &Node) -> bool {
        !uses(node, self.open) && nesting(node) <= DEEPEST_COPY
    }

    /// The sides of each equation, both ways round.
    fn equations(&self) -> impl Iterator<Item = (&Node, &Node)> {
        self.facts.iter().filter(|fact| fact.0 == Relation::Equal).flat_map(|&(_, a, b)| [(a, b), (b, a)])
    }

    /// `x = e`, or `(x, y) = e`.
    fn equal(&self) -> Option<Node> {
        self.equations()
            .filter(|(_, value)| self.known(value))
            .find_map(|(pattern, value)| Some(self.path(pattern)?.into_iter().fold(value.clone(), component)))
    }

    /// The components that lead from a tuple to the name in it.
    fn path(&self, pattern: &Node) -> Option<Vec<usize>> {
        match &pattern.kind {
            Kind::Tuple(parts) | Kind::Binding(_, parts) => {
                parts.iter().enumerate().find_map(|(position, part)| Some([vec![position], self.path(part)?].concat()))
            }
            _ => self.is_name(pattern).then(Vec::new),
        }
    }

    /// `x ∈ S`, or `x ⊆ S`.
    fn within(&self, listable: &dyn Fn(&Node) -> bool) -> Option<Node> {
        self.facts.iter().filter(|(_, name, set)| self.is_name(name) && self.known(set)).find_map(
            |&(relation, _, set)| {
                let set = match relation {
                    Relation::In if !matches!(set.kind, Kind::Call(Toolkit::UpTo, _)) => set.clone(),
                    Relation::Subset | Relation::ProperSubset => {
                        derived(Kind::Call(Toolkit::Power, vec![set.clone()]), set)
                    }
                    _ => return None,
                };
                listable(&set).then_some(set)
            },
        )
    }

    /// `(a, x, y) ∈ R`, where the components that are known are the keys. Of several, the one with most keys.
    fn in_relation(&self, listable: &dyn Fn(&Node) -> bool) -> Option<Lookup> {
        let memberships = self
            .facts
            .iter()
            .filter(|(relation, _, set)| *relation == Relation::In && self.known(set) && listable(set));
        let lookups = memberships.filter_map(|&(_, pattern, set)| {
            let path = self.path(pattern).filter(|path| !path.is_empty())?;
            let mut keys = Vec::new();
            let element = Node { free: Box::new([self.slot]), ..Kind::Local(self.slot).at(pattern.span) };
            self.keys(pattern, element, &mut keys);
            Some(Lookup { set: set.clone(), keys, path, memo: 0 })
        });
        lookups.rev().max_by_key(|lookup| lookup.keys.len())
    }

    fn keys(&self, pattern: &Node, element: Node, keys: &mut Vec<(Node, Node)>) {
        match &pattern.kind {
            _ if self.known(pattern) => keys.push((element, pattern.clone())),
            Kind::Tuple(parts) | Kind::Binding(_, parts) => {
                parts.iter().enumerate().for_each(|(at, part)| self.keys(part, component(element.clone(), at), keys));
            }
            _ => {}
        }
    }

    /// `f(x) = e`, where `f(x)` uses no other bound name.
    fn by_key(&self, set: &Node) -> Option<Lookup> {
        let is_key = |key: &Node| *key.free == [self.slot] && nesting(key) <= DEEPEST_COPY;
        let keys = self.equations().filter(|(key, wanted)| is_key(key) && self.known(wanted));
        let keys: Vec<_> = keys.map(|(key, wanted)| (key.clone(), wanted.clone())).collect();
        (!keys.is_empty() && self.known(set)).then(|| Lookup { set: set.clone(), keys, path: Vec::new(), memo: 0 })
    }

    /// The lower or upper bounds on a name, through other open names too: in `0 ≤ x < y ≤ n`, `n` bounds `x`.
    fn bounds(&self, slot: Slot, upper: bool, seen: &mut Vec<Slot>) -> Vec<(Node, bool)> {
        let is_slot = |node: &Node| matches!(node.kind, Kind::Local(other) if other == slot);
        let mut bounds = Vec::new();
        for &(relation, left, right) in &self.facts {
            let (lesser, greater) = match (relation, &right.kind) {
                (Relation::Less | Relation::AtMost, _) => (left, right),
                (Relation::Greater | Relation::AtLeast, _) => (right, left),
                (Relation::In, Kind::Call(Toolkit::UpTo, ends)) => {
                    if upper {
                        (left, &ends[1])
                    } else {
                        (&ends[0], left)
                    }
                }
                (Relation::In, Kind::Call(Toolkit::Naturals | Toolkit::Positives, _)) if is_slot(left) && !upper => {
                    bounds.push((Kind::Literal(Value::Int(0)).at(right.span), false));
                    continue;
                }
                _ => continue,
            };
            let (name, bound) = if upper { (lesser, greater) } else { (greater, lesser) };
            match bound.kind {
                _ if !is_slot(name) => {}
                _ if self.known(bound) => {
                    bounds.push((bound.clone(), matches!(relation, Relation::Less | Relation::Greater)))
                }
                Kind::Local(other) if !seen.contains(&other) => {
                    seen.push(other);
                    bounds.extend(self.bounds(other, upper, seen));
                }
                _ => {}
            }
        }
        bounds
    }
}

fn fact(guard: &Node) -> Option<(Relation, &Node, &Node)> {
    if let Kind::Relation(relation, sides) = &guard.kind { Some((*relation, &sides[0], &sides[1])) } else { None }
}

fn uses(node: &Node, slots: &[Slot]) -> bool {
    node.free.iter().any(|slot| slots.contains(slot))
}

/// A node that depends on just what `from` does.
fn derived(kind: Kind, from: &Node) -> Node {
    Node { free: from.free.clone(), reads: from.reads, ..kind.at(from.span) }
}

fn component(tuple: Node, position: usize) -> Node {
    derived(Kind::Component(Box::new(tuple.clone()), position), &tuple)
}

/// How deep the binders in a node are nested.
fn nesting(node: &Node) -> usize {
    let mut deepest = 0;
    node.children(|child| deepest = deepest.max(nesting(child)));
    deepest
        + usize::from(matches!(
            node.kind,
            Kind::Comprehension(_) | Kind::Lambda(_) | Kind::Mu(_) | Kind::Quantified(..)
        ))
}
