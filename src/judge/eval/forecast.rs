//! Probes the loops of a comprehension or a `λ`, for a [`forecast`] of its size.

use fastrand::Rng;

use super::{Machine, Result, Set, Truth, Value};
use crate::judge::resolved::{Abstraction, Binder, Node, Step};
use crate::source::Limit;
use crate::source::forecast::{self, Draw, Probed};

impl Machine<'_> {
    /// Fails if the set of an abstraction, which has just grown from one size to the other, is too large or is on
    /// course to be. Unless `distinct`, two bindings may give one element.
    #[inline]
    pub(super) fn check_growth(&mut self, sizes: [usize; 2], inner: &Abstraction, distinct: bool) -> Result<()> {
        if forecast::became_large(&self.cx.limits, sizes) {
            self.forecast_size(inner, distinct)?;
        }
        Ok(self.cx.limits.check(Limit::SetSize, sizes[1] as u64, || "the size of this set".to_owned())?)
    }

    /// The same for the transitive closure of a relation.
    pub(super) fn check_closure(&mut self, sizes: [usize; 2], relation: &Set, starts: &Set) -> Result<()> {
        if forecast::became_large(&self.cx.limits, sizes) {
            let reached = |machine: &mut Self, random: &mut Rng| {
                Ok(machine.reach(relation, [starts.get(random.usize(..starts.len()))])?.len() as f64)
            };
            let each = forecast::mean(|random| self.probe(|machine| reached(machine, random)));
            forecast::check_size(&self.cx.limits, each * starts.len() as f64, "this set")?;
        }
        self.afford(sizes[1])
    }

    #[cold]
    fn forecast_size(&mut self, inner: &Abstraction, distinct: bool) -> Result<()> {
        let limits = &self.cx.limits;
        self.nested(inner.binder.slots.clone(), &[], |machine| {
            let size = forecast::size(limits, distinct, |random| machine.probe(|machine| machine.draw(inner, random)));
            Ok(forecast::check_size(limits, size, "this set")?)
        })
    }

    /// What `work` finds, or nothing if it fails. Its steps are not held against the predicate.
    fn probe<T: Default>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Probed<T> {
        let (steps, range_steps) = (self.steps, self.range_steps);
        let found = work(self).unwrap_or_default();
        self.range_steps = range_steps;
        (found, 1 + std::mem::replace(&mut self.steps, steps).saturating_sub(steps))
    }

    /// The element for a random binding.
    fn draw(&mut self, inner: &Abstraction, random: &mut Rng) -> Result<Option<Draw<Value>>> {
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
        let element = self.element(&inner.body)?;
        Ok(Some(Draw { bindings, weight: element.weight(), element }))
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
