//! Refuses a set that is on course to pass `set-size`, before it takes the memory.

use fastrand::Rng;

use super::{Machine, Result, Set, Truth, Value};
use crate::judge::resolved::{Abstraction, Binder, Node, Step};
use crate::source::Limit;
use crate::source::sample::{self, Probed};

impl Machine<'_> {
    /// Fails if the set of an abstraction, which has just grown from one size to the other, is too large or is on
    /// course to be. Unless `distinct`, two bindings may give one element.
    #[inline]
    pub(super) fn check_growth(&mut self, sizes: [usize; 2], inner: &Abstraction, distinct: bool) -> Result<()> {
        let is_due = sample::became_large(sizes, self.cx.limits.get(Limit::SetSize));
        let foreseen = if is_due { self.foreseen_size(inner, distinct)? } else { 0 };
        self.check_size(foreseen.max(sizes[1] as u64))
    }

    /// The same for the transitive closure of a relation.
    pub(super) fn check_closure(&mut self, sizes: [usize; 2], relation: &Set, starts: &Set) -> Result<()> {
        if sample::became_large(sizes, self.cx.limits.get(Limit::SetSize)) {
            let reached = |machine: &mut Self, random: &mut Rng| {
                Ok(machine.reach(relation, [starts.get(random.usize(..starts.len()))])?.len() as f64)
            };
            let each = sample::mean(|random| self.probe(|machine| reached(machine, random)));
            self.check_size((each * starts.len() as f64) as u64)?;
        }
        self.afford(sizes[1])
    }

    fn check_size(&self, size: u64) -> Result<()> {
        Ok(self.cx.limits.check(Limit::SetSize, size, || "the size of this set".to_owned())?)
    }

    #[cold]
    fn foreseen_size(&mut self, inner: &Abstraction, distinct: bool) -> Result<u64> {
        let limit = self.cx.limits.get(Limit::SetSize);
        self.nested(inner.binder.slots.clone(), &[], |machine| {
            let mut draw = |random: &mut Rng| machine.probe(|machine| machine.draw(inner, random));
            let mut heaviest = 1;
            let size = sample::mean(|random| {
                let (drawn, steps) = draw(random);
                let (bindings, weight) = drawn.map_or((0.0, 0), |(bindings, element)| (bindings, element.weight()));
                heaviest = heaviest.max(weight as u64);
                (bindings * weight as f64, steps + weight as u64)
            }) as u64;
            Ok(if size <= limit || distinct || sample::are_many(limit / heaviest, draw) { size } else { 0 })
        })
    }

    /// What `work` finds, or nothing if it fails. Its steps are not held against the predicate.
    fn probe<T: Default>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Probed<T> {
        let (steps, range_steps) = (self.steps, self.range_steps);
        let found = work(self).unwrap_or_default();
        self.range_steps = range_steps;
        (found, 1 + std::mem::replace(&mut self.steps, steps).saturating_sub(steps))
    }

    /// The element for a random binding, with the number of bindings that it stands for.
    fn draw(&mut self, inner: &Abstraction, random: &mut Rng) -> Result<Option<(f64, Value)>> {
        let Binder { first, guards, steps, .. } = &inner.binder;
        let mut bindings = f64::from(self.all_hold(guards, first)?);
        for step in steps {
            let Some((choices, value)) = self.random_candidate(&inner.binder, step, random)? else { return Ok(None) };
            self.bind(inner.binder.declared[step.name].0, value);
            if !self.all_hold(guards, &step.guards)? {
                return Ok(None);
            }
            bindings *= choices;
        }
        Ok(Some((bindings, self.element(&inner.body)?)))
    }

    fn all_hold(&mut self, guards: &[Node], chosen: &[usize]) -> Result<bool> {
        chosen.iter().try_fold(true, |so_far, &guard| Ok(so_far && self.truth(&guards[guard])? == Truth::True))
    }

    /// A random value for the name of a step, with the number that it was chosen from.
    pub fn random_candidate(&mut self, binder: &Binder, step: &Step, random: &mut Rng) -> Result<Option<(f64, Value)>> {
        let (slot, set) = &binder.declared[step.name];
        let (candidates, declared) = self.candidates(*slot, set, &step.narrowing)?;
        if candidates.is_empty() {
            return Ok(None);
        }
        let value = candidates.get(random.usize(..candidates.len()));
        let belongs = declared.map_or(Ok(true), |declared| self.member(&value, &declared))?;
        Ok(belongs.then_some((candidates.len() as f64, value)))
    }
}
