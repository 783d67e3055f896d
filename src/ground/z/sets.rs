//! The toolkit's operators on sets and relations.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::halt::{Halt, Result};
use super::lowerer::Lowerer;
use super::membership::{column, sides};
use super::symbol::{Entry, Finite, Overlap, Rule, Symbol};
use crate::ir::{Relation, TermId};
use crate::judge::eval::Value;
use crate::z::tree::Toolkit;

/// Whether an operator leaves its result as a rule, because it would have to list an operand that is one.
pub(super) fn waits(function: Toolkit, operands: &[Symbol]) -> bool {
    use Toolkit as T;
    match (function, operands) {
        (T::ReflexiveClosure | T::BigIntersection, _) => true,
        (T::Image | T::Ran | T::Closure | T::BigUnion, _) => false,
        (T::Union | T::Override, [a, b]) => !a.is_listed() || !b.is_listed(),
        (T::Intersection | T::DomainRestrict, [a, b]) => !a.is_listed() && !b.is_listed(),
        (T::DomainSubtract, [_, relation]) => !relation.is_listed(),
        _ => operands.first().is_none_or(|first| !first.is_listed()),
    }
}

impl Lowerer<'_> {
    pub fn on_sets(&mut self, function: Toolkit, operands: &[Symbol]) -> Result<Rc<Finite>> {
        use Toolkit as T;
        let (entries, overlap) = match (function, operands) {
            (T::Union, [a, b]) => ([&self.list(a)?.entries[..], &self.list(b)?.entries].concat(), Overlap::Any),
            (T::Intersection, [a, b]) => {
                let (listed, other) = if a.is_listed() || !b.is_listed() { (a, b) } else { (b, a) };
                return match self.restrict(listed, &[], other, true) {
                    Err(Halt::Unlistable(_)) => self.restrict(other, &[], listed, true),
                    result => result,
                };
            }
            (T::Difference, [a, b]) => return self.restrict(a, &[], b, false),
            (T::DomainRestrict, [set, relation]) => return self.restrict_domain(set, relation),
            (T::DomainSubtract, [set, relation]) => return self.restrict(relation, &[0], set, false),
            (T::RangeRestrict | T::RangeSubtract, [relation, set]) => {
                return self.restrict(relation, &[1], set, function == T::RangeRestrict);
            }
            (T::Override, [under, over]) => {
                let over = self.list(over)?;
                let replaced = self.set_of(column(&over, 0)?, Overlap::Any);
                let kept = self.restrict(under, &[0], &replaced, false)?;
                ([&kept.entries[..], &over.entries].concat(), kept.overlap.max(over.overlap))
            }
            (T::Id, [set]) => {
                let set = self.list(set)?;
                let pair =
                    |entry: &Entry| Entry { value: Symbol::pair(entry.value.clone(), entry.value.clone()), ..*entry };
                (
                    set.entries.iter().map(pair).collect(),
                    if set.overlap == Overlap::Any { Overlap::Any } else { Overlap::NoArgument },
                )
            }
            (T::Inverse, [relation]) => {
                let relation = self.list(relation)?;
                let turn =
                    |entry: &Entry| sides(&entry.value).map(|[a, b]| Entry { value: Symbol::pair(b, a), ..*entry });
                (relation.entries.iter().map(turn).collect::<Result<_>>()?, relation.overlap.max(Overlap::NoElement))
            }
            (T::Dom, [relation]) => {
                let relation = self.list(relation)?;
                (
                    column(&relation, 0)?,
                    if relation.overlap == Overlap::NoArgument { Overlap::NoElement } else { Overlap::Any },
                )
            }
            (T::Ran, [Symbol::Sequence(sequence)]) => (sequence.items.clone(), Overlap::Any),
            (T::Ran, [relation]) => (column(&*self.list(relation)?, 1)?, Overlap::Any),
            (T::Image, [relation, set]) => (column(&*self.restrict_domain(set, relation)?, 1)?, Overlap::Any),
            (T::Compose, [first, second]) => return self.compose(first, second),
            (T::Closure, [relation]) => {
                (self.list(relation).and_then(|relation| self.close_up(&relation))?, Overlap::Any)
            }
            (T::Running, [changes]) => (self.running(changes)?, Overlap::NoArgument),
            (T::BigUnion, [sets]) => (self.list(sets).and_then(|sets| self.elements_of(&sets.entries))?, Overlap::Any),
            (T::BigIntersection, [sets]) => {
                // The intersection of no sets is the whole type, which cannot be listed.
                let listed = self.list(sets)?;
                let some = self.any(&listed.entries);
                self.need(some)?;
                let all = self.elements_of(&listed.entries)?;
                let whole = Rule::Call(function, operands.to_vec()).into();
                (self.keep_members(all, &[], &whole, true)?, Overlap::Any)
            }
            _ => return Err(Halt::mistyped("an operator on sets")),
        };
        Ok(self.merged(entries, overlap))
    }

    /// Each time of a sequence of changes, once, with the total of the amounts up to and at that time.
    fn running(&mut self, changes: &Symbol) -> Result<Vec<Entry>> {
        let mut parts = Vec::new();
        for change in self.sequence(changes)? {
            let [time, amount] = sides(&change.value)?;
            parts.push((change.present, self.term(&time)?, self.term(&amount)?));
        }
        self.spend(parts.len().saturating_mul(parts.len()))?;
        let (zero, mut entries) = (self.terms.constant(0.0), Vec::new());
        for (position, &(present, time, _)) in parts.iter().enumerate() {
            let (mut first, mut amounts) = (vec![present], Vec::new());
            for (other, &(there, when, amount)) in parts.iter().enumerate() {
                let by_then = self.terms.compare(when, Relation::AtMost, time);
                let counts = self.both(there, by_then);
                amounts.push(self.terms.choose(counts, amount, zero));
                if other < position {
                    let apart = self.terms.compare(when, Relation::NotEqual, time);
                    first.push(self.terms.implies(there, apart));
                }
            }
            let (present, total) = (self.terms.and(first), self.terms.total(amounts));
            entries.push(Entry { present, value: Symbol::pair(self.number(time), self.number(total)) });
        }
        Ok(entries)
    }

    /// The entries whose part at `path` is `inside` a set, or else outside it.
    pub fn keep_members(
        &mut self,
        entries: Vec<Entry>,
        path: &[usize],
        set: &Symbol,
        inside: bool,
    ) -> Result<Vec<Entry>> {
        let mut kept = Vec::new();
        for Entry { present, value } in entries {
            let part = path
                .iter()
                .try_fold(value.clone(), |value, at| value.field(*at))
                .ok_or_else(|| Halt::mistyped("a pair"))?;
            let present = self.and_then(present, |this| this.side(&part, set, inside))?;
            kept.extend((present != self.no).then_some(Entry { present, value }));
        }
        Ok(kept)
    }

    fn restrict(&mut self, all: &Symbol, path: &[usize], set: &Symbol, inside: bool) -> Result<Rc<Finite>> {
        let all = self.list(all)?;
        let entries = match set.known().and_then(Value::as_set).filter(|set| inside && set.len() == 1) {
            Some(single) => all.matching(path, &Symbol::Known(single.get(0))).into_iter().cloned().collect(),
            None => all.entries.clone(),
        };
        Ok(Finite::new(self.keep_members(entries, path, set, inside)?, all.overlap))
    }

    fn restrict_domain(&mut self, set: &Symbol, relation: &Symbol) -> Result<Rc<Finite>> {
        if relation.is_listed() || !set.is_listed() {
            match self.restrict(relation, &[0], set, true) {
                Err(Halt::Unlistable(_)) => {}
                result => return result,
            }
        }
        self.list(set).and_then(|set| self.graph(relation, &set))
    }

    /// The part of a relation whose first components are in `arguments`.
    pub fn graph(&mut self, relation: &Symbol, arguments: &Finite) -> Result<Rc<Finite>> {
        let starts = arguments.entries.iter().map(|entry| (entry.present, entry.value.clone(), entry.value.clone()));
        self.follow(starts.collect(), relation, arguments.overlap != Overlap::Any)
    }

    fn compose(&mut self, first: &Symbol, second: &Symbol) -> Result<Rc<Finite>> {
        let first = self.list(first)?;
        let start = |entry: &Entry| sides(&entry.value).map(|[from, between]| (entry.present, from, between));
        self.follow(
            first.entries.iter().map(start).collect::<Result<_>>()?,
            second,
            first.overlap == Overlap::NoArgument,
        )
    }

    /// Pairs each start with the images of its way point. `apart` says that the starts which are present differ.
    fn follow(
        &mut self,
        starts: Vec<(TermId, Symbol, Symbol)>,
        relation: &Symbol,
        mut apart: bool,
    ) -> Result<Rc<Finite>> {
        let mut pairs = Vec::new();
        for (present, from, between) in starts {
            let images = self.when(present, |this| this.images(relation, &between))?.unwrap_or_default();
            apart &= images.len() < 2;
            for Entry { present, value } in self.only_if(present, images)? {
                let value = self.when(present, |this| this.settle(value))?;
                pairs.extend(value.map(|value| Entry { present, value: Symbol::pair(from.clone(), value) }));
            }
        }
        Ok(self.merged(pairs, if apart { Overlap::NoArgument } else { Overlap::Any }))
    }

    /// The transitive closure, by Warshall's algorithm on the first components.
    fn close_up(&mut self, relation: &Finite) -> Result<Vec<Entry>> {
        let (starts, ends) = (column(relation, 0)?, column(relation, 1)?);
        let nodes: IndexSet<&Symbol, FxBuildHasher> = starts.iter().map(|start| &start.value).collect();
        self.spend(nodes.len().saturating_pow(3))?;
        let mut leaving = vec![Vec::new(); nodes.len()];
        for (start, end) in starts.iter().zip(&ends) {
            nodes.get_index_of(&start.value).into_iter().for_each(|node| leaving[node].push(end));
        }
        // `reach[i][j]`: no steps, or some, lead from node i to node j.
        let mut reach = Vec::new();
        for (from, edges) in leaving.iter().enumerate() {
            let step = |(to, node): (usize, &&Symbol)| {
                if to == from { Ok(self.yes) } else { self.found(node, edges.iter().copied()) }
            };
            reach.push(nodes.iter().enumerate().map(step).collect::<Result<Vec<_>>>()?);
        }
        for via in 0..nodes.len() {
            self.spend(1 << 8)?;
            let onward = reach[via].clone();
            for row in &mut reach {
                let there = row[via];
                for (known, onward) in row.iter_mut().zip(&onward) {
                    let detour = self.both(there, *onward);
                    *known = self.terms.or([*known, detour]);
                }
            }
        }
        let mut pairs = Vec::new();
        for (from, row) in nodes.iter().zip(reach) {
            for (edges, reached) in leaving.iter().zip(row) {
                let last_steps = self.only_if(reached, edges.iter().copied().cloned().collect())?;
                pairs.extend(
                    last_steps.into_iter().map(|end| Entry { value: Symbol::pair((*from).clone(), end.value), ..end }),
                );
            }
        }
        Ok(pairs)
    }

    /// The elements of each set that is present.
    fn elements_of(&mut self, sets: &[Entry]) -> Result<Vec<Entry>> {
        let mut all = Vec::new();
        for Entry { present, value } in sets {
            let set = self.list(value)?;
            all.extend(self.only_if(*present, set.entries.clone())?);
        }
        Ok(all)
    }

    pub fn family_union(&mut self, family: &Symbol) -> Result<Symbol> {
        let sets = column(&*self.list(family)?, 1)?;
        self.elements_of(&sets).map(|all| self.set_of(all, Overlap::Any))
    }

    /// When no two sets of an indexed family overlap.
    pub fn disjoint(&mut self, family: &Symbol) -> Result<TermId> {
        let family = self.list(family).and_then(|family| self.distinct(&family))?;
        let mut all = Vec::new();
        for Entry { present, value } in column(&family, 1)? {
            let set = self.list(&value).and_then(|set| self.distinct(&set))?;
            all.extend(self.only_if(present, set.entries.clone())?);
        }
        self.all_different(&all)
    }

    pub fn size(&mut self, set: &Symbol) -> Result<Symbol> {
        let size = match (set, set.rule().as_deref()) {
            (Symbol::Sequence(sequence), _) => self.count(sequence.items.iter().map(|item| item.present)),
            (_, Some(Rule::Call(Toolkit::UpTo, ends))) => {
                let (low, high) = (self.term(&ends[0])?, self.term(&ends[1])?);
                let width = self.terms.subtract(high, low);
                let either = vec![self.terms.offset(width, 1.0), self.terms.constant(0.0)];
                self.extreme_term(true, either)
            }
            _ => {
                let set = self.list(set).and_then(|set| self.distinct(&set))?;
                self.count(set.entries.iter().map(|entry| entry.present))
            }
        };
        Ok(self.number(size))
    }

    /// The pairs of a relation, once each. They are undefined unless it is a function.
    pub fn function_pairs(&mut self, relation: &Symbol) -> Result<Rc<Finite>> {
        let pairs = self.list(relation).and_then(|pairs| self.distinct(&pairs))?;
        let is_function = self.is_function(&pairs)?;
        self.need(is_function).map(|()| pairs)
    }

    /// One value for each argument of a function.
    pub fn function_values(&mut self, function: &Symbol) -> Result<Vec<Entry>> {
        match function {
            Symbol::Sequence(sequence) => Ok(sequence.items.clone()),
            _ => column(&*self.function_pairs(function)?, 1),
        }
    }
}
