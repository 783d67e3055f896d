//! Probes the quantifiers and sums of a predicate, for a forecast of its size when it is written out.

use fastrand::Rng;

use super::halt::Result;
use super::lowerer::Lowerer;
use super::symbol::Symbol;
use crate::judge::eval::Truth;
use crate::judge::resolved::{Abstraction, Kind, Node};
use crate::source::forecast::mean;
use crate::z::tree::Toolkit;

impl Lowerer<'_> {
    /// Counts one binding of a quantifier or a sum.
    #[inline]
    pub fn count_pass(&mut self) -> Result<()> {
        let size = self.work_done();
        if self.forecast.as_mut().is_some_and(|(_, it)| it.count_pass(size)) { self.check_forecast() } else { Ok(()) }
    }

    #[cold]
    fn check_forecast(&mut self) -> Result<()> {
        let Some((node, mut forecast)) = self.forecast.take() else { return Ok(()) };
        let passes = forecast.passes.unwrap_or_else(|| {
            mean(|random| {
                let before = self.steps;
                let found = self.passes(node, random).unwrap_or(0.0);
                (found, std::mem::replace(&mut self.steps, before) - before)
            })
        });
        forecast.check(&self.cx.limits, passes, "predicate").map_err(|error| error.at(node.span))?;
        self.forecast = Some((node, forecast));
        Ok(())
    }

    /// The bindings of the quantifiers and sums in a node, by one probe.
    fn passes(&mut self, node: &Node, random: &mut Rng) -> Result<f64> {
        self.steps += 1;
        match &node.kind {
            _ if self.is_data(node) => Ok(0.0),
            Kind::Quantified(_, inner) => self.passes_of(inner, random),
            Kind::Call(Toolkit::Sum, terms) if matches!(terms[..], [Node { kind: Kind::Lambda(_), .. }]) => {
                let Kind::Lambda(inner) = &terms[0].kind else { return Ok(0.0) };
                self.passes_of(inner, random)
            }
            Kind::Implies(sides) if self.is_settled(&sides[0], Truth::False)? => Ok(0.0),
            Kind::Conditional(parts) if self.is_data(&parts[0]) => {
                let chosen = if self.is_settled(&parts[0], Truth::True)? { &parts[1] } else { &parts[2] };
                self.passes(chosen, random)
            }
            Kind::And(parts) if self.any_settled(parts, Truth::False)? => Ok(0.0),
            Kind::Or(parts) if self.any_settled(parts, Truth::True)? => Ok(0.0),
            // These may never be listed, or bind names that a probe does not.
            Kind::Comprehension(_) | Kind::Lambda(_) | Kind::Mu(_) | Kind::Let(..) => Ok(0.0),
            _ => {
                let mut children = Vec::new();
                node.children(|child| children.push(child));
                children.into_iter().map(|child| self.passes(child, random)).sum()
            }
        }
    }

    fn passes_of(&mut self, Abstraction { binder, body, .. }: &Abstraction, random: &mut Rng) -> Result<f64> {
        let guards = |chosen: &[usize]| chosen.iter().map(|&guard| &binder.guards[guard]).collect::<Vec<_>>();
        self.nested(binder.slots.clone(), &[], |this| {
            let mut bindings = 1.0;
            if this.any_settled(guards(&binder.first), Truth::False)? {
                return Ok(0.0);
            }
            for step in &binder.steps {
                let (slot, set) = &binder.declared[step.name];
                let is_known = this.is_known_loop(*slot, set, &step.narrowing);
                let chosen = if is_known { this.machine.random_candidate(binder, step, random)? } else { None };
                let Some((choices, value)) = chosen else { return Ok(0.0) };
                this.bind(*slot, Symbol::Known(value));
                if this.any_settled(guards(&step.guards), Truth::False)? {
                    return Ok(0.0);
                }
                bindings *= choices;
            }
            Ok(bindings * (1.0 + this.passes(body, random)?))
        })
    }

    /// Whether the data alone give a predicate this value.
    fn is_settled(&mut self, predicate: &Node, truth: Truth) -> Result<bool> {
        Ok(self.is_data(predicate) && self.machine.truth(predicate)? == truth)
    }

    fn any_settled<'n>(&mut self, predicates: impl IntoIterator<Item = &'n Node>, truth: Truth) -> Result<bool> {
        predicates.into_iter().try_fold(false, |found, predicate| Ok(found || self.is_settled(predicate, truth)?))
    }
}
