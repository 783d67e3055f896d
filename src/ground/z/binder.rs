//! Goes through the bindings of a binder, each with the condition under which it belongs.

use std::rc::Rc;
use std::sync::Arc;

use super::halt::{Halt, Result};
use super::logic::Truth;
use super::lowerer::Lowerer;
use super::symbol::{Closure, Entry, Finite, Overlap, Rule, Symbol};
use crate::ir::{self, Bounds, TermId};
use crate::judge::eval::{Set, Value};
use crate::judge::resolved::{Abstraction, Binder, Kind, Narrowing, Node, Slot, Step};
use crate::source::Forecast;
use crate::z::tree::Toolkit;

/// A name over a set no larger than this takes each value in turn, even if a guard ties it to a variable. Whatever
/// is computed from it is then data.
const FEW: usize = 1 << 10;

/// A comprehension or a `λ` with more bindings than this is listed only where its elements are needed.
const MANY: usize = 1 << 18;

/// Takes one binding with its guard, and says whether to go on.
type Visit<'v, 'a> = dyn FnMut(&mut Lowerer<'a>, Truth) -> Result<bool> + 'v;

struct Run<'v, 'a> {
    binder: &'v Binder,
    visit: &'v mut Visit<'v, 'a>,
    /// What it takes for every set that is reached to be defined.
    complete: Vec<TermId>,
}

impl<'a> Lowerer<'a> {
    /// Visits each binding that may belong, and gives the condition under which no undefined set hid any.
    pub fn each<'v>(&mut self, binder: &'v Binder, visit: &'v mut Visit<'v, 'a>) -> Result<TermId> {
        let mut run = Run { binder, visit, complete: Vec::new() };
        self.descend(&mut run, &binder.first, &binder.steps, self.yes.into())?;
        Ok(self.terms.and(run.complete))
    }

    /// What `make` gives for each binding. An undefined guard or value makes the whole undefined.
    pub fn gather(&mut self, binder: &Binder, mut make: impl FnMut(&mut Self) -> Result<Symbol>) -> Result<Vec<Entry>> {
        let mut entries = Vec::new();
        let complete = self.each(binder, &mut |this, guard| {
            let present = this.decided(guard)?;
            entries.extend(this.when(present, &mut make)?.map(|value| Entry { present, value }));
            Ok(true)
        })?;
        self.need(complete).map(|()| entries)
    }

    fn descend(&mut self, run: &mut Run<'_, 'a>, guards: &[usize], steps: &[Step], mut so_far: Truth) -> Result<bool> {
        for &guard in guards {
            let truth = self.truth(&run.binder.guards[guard])?;
            so_far = self.conjunction(&[so_far, truth]);
            if self.is_false(so_far) {
                return Ok(true);
            }
        }
        let [step, inner @ ..] = steps else { return self.count_pass().and_then(|()| (run.visit)(self, so_far)) };
        let (slot, set) = &run.binder.declared[step.name];
        let found = self.attempt(|this| this.candidates(*slot, set, &step.narrowing));
        let (candidates, defined) = found.map_err(|halt| halt.at(set))?;
        if defined != self.yes {
            let unreached = self.fails(so_far);
            run.complete.push(self.terms.or([unreached, defined]));
        }
        let (cx, candidates) = (self.cx, candidates.unwrap_or_default());
        let mut forecast = Forecast::of_loop(&cx.limits, candidates.len(), self.range_steps);
        for Entry { present, value } in candidates {
            forecast.step(&cx.limits, self.range_steps).map_err(|error| error.at(set.span))?;
            self.spend(1)?;
            let present = self.both(defined, present);
            let guard = if present == self.yes { so_far } else { self.conjunction(&[so_far, present.into()]) };
            self.bind(*slot, value);
            if !self.is_false(guard) && !self.descend(run, &step.guards, inner, guard)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The values that one name can take. No two that are present are equal.
    fn candidates(&mut self, slot: Slot, set: &Node, narrowing: &Narrowing) -> Result<Vec<Entry>> {
        if self.is_known_loop(slot, set, narrowing) {
            let (candidates, declared) = self.machine.candidates(slot, set, narrowing)?;
            let all = self.certain(&candidates)?;
            if let Set::Range(..) = *candidates {
                self.range_steps = self.range_steps.saturating_add(all.len() as u64);
            }
            return declared
                .map_or(Ok(all.clone()), |declared| self.keep_members(all, &[], &Symbol::Known(declared), true));
        }
        let declared = self.value(set)?;
        let few = match &declared {
            Symbol::Known(Value::Set(set)) => set.len() <= FEW,
            other => other.is_listed(),
        };
        let narrowed = if few { None } else { self.narrow(&declared, narrowing)? };
        let candidates = match narrowed {
            Some(narrowed) => {
                let inside = self.keep_members(narrowed.entries.clone(), &[], &declared, true)?;
                Finite::new(inside, narrowed.overlap)
            }
            None => self.list(&declared)?,
        };
        Ok(self.distinct(&candidates)?.entries.clone())
    }

    /// Whether the data alone say which values a name takes.
    pub fn is_known_loop(&self, slot: Slot, set: &Node, narrowing: &Narrowing) -> bool {
        let is_data = |node: &Node| self.is_data(node);
        let narrows_by_data = match narrowing {
            Narrowing::None => true,
            Narrowing::Equal(node) | Narrowing::Within(node) => is_data(node),
            Narrowing::Between { low, high } => low.iter().chain(high).all(|(node, _)| is_data(node)),
            Narrowing::Lookup(lookup) => {
                is_data(&lookup.set)
                    && lookup.keys.iter().all(|(key, wanted)| is_data(wanted) && self.reads_only(key, slot))
            }
        };
        narrows_by_data && is_data(set)
    }

    /// Whether a node is data once `slot` is.
    fn reads_only(&self, node: &Node, slot: Slot) -> bool {
        node.reads == Default::default()
            && node.free.iter().all(|&other| other == slot || self.local(other).known().is_some())
    }

    fn narrow(&mut self, declared: &Symbol, narrowing: &Narrowing) -> Result<Option<Rc<Finite>>> {
        let (narrowed, defined) = self.attempt(|this| match narrowing {
            Narrowing::None => Ok(None),
            Narrowing::Equal(node) => {
                let value = this.value(node)?;
                Ok(Some(Finite::new(vec![Entry { present: this.yes, value }], Overlap::NoElement)))
            }
            Narrowing::Within(node) => this.value(node).and_then(|set| this.list(&set)).map(Some),
            Narrowing::Between { low, high } => this.between(declared, low, high),
            Narrowing::Lookup(lookup) => {
                let set = this.value(&lookup.set).and_then(|set| this.list(&set))?;
                let part = |entry: &Entry| {
                    let value = lookup.path.iter().try_fold(entry.value.clone(), |value, at| value.field(*at))?;
                    Some(Entry { value, ..*entry })
                };
                Ok(Some(this.merged(set.entries.iter().filter_map(part).collect(), Overlap::Any)))
            }
        })?;
        // As in the evaluator, an undefined bound leaves the declared set, if that can be listed.
        if defined != self.yes && matches!(declared, Symbol::Known(Value::Set(_))) {
            return Ok(None);
        }
        self.insist((narrowed, defined))
    }

    fn between(
        &mut self,
        declared: &Symbol,
        low: &[(Node, bool)],
        high: &[(Node, bool)],
    ) -> Result<Option<Rc<Finite>>> {
        let ends = match (declared, declared.rule().as_deref()) {
            (Symbol::Known(declared), _) => self.machine.integer_bounds(declared)?,
            (_, Some(Rule::Call(Toolkit::UpTo, _))) => return self.list(declared).map(Some),
            _ => None,
        };
        let Some([least, most]) = ends else { return Ok(None) };
        let mut range = Bounds::ALL;
        range.lower = least.map_or(range.lower, |least| least as f64);
        range.upper = most.map_or(range.upper, |most| most as f64);
        for (node, _) in low {
            range.lower = range.lower.max(self.value(node).and_then(|bound| self.least(&bound))?);
        }
        for (node, _) in high {
            range.upper = range.upper.min(self.value(node).and_then(|bound| self.greatest(&bound))?);
        }
        self.integers(range).map(|all| Some(Finite::new(all, Overlap::NoElement)))
    }

    /// The integers within bounds.
    pub fn integers(&mut self, range: Bounds) -> Result<Vec<Entry>> {
        if range.lower <= range.upper && !range.is_finite() {
            return Err(Halt::unbounded());
        }
        self.certain(&Set::Range(range.lower.ceil() as i64, range.upper.floor() as i64))
    }

    pub fn closure(&self, node: &Node, inner: &Arc<Abstraction>) -> Symbol {
        let closure = Closure {
            inner: inner.clone(),
            captured: node.free.iter().map(|&slot| (slot, self.local(slot))).collect(),
        };
        if matches!(node.kind, Kind::Lambda(_)) { Rule::Lambda(closure) } else { Rule::Comprehension(closure) }.into()
    }

    pub fn enter<T>(&mut self, closure: &Closure, call: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.nested(closure.inner.binder.slots.clone(), &closure.captured, call)
    }

    /// A comprehension or a `λ`: listed if that is always defined, and otherwise its rule, which still answers for
    /// the elements that have values.
    pub fn abstraction(&mut self, node: &Node, inner: &Arc<Abstraction>) -> Result<Symbol> {
        let is_lambda = matches!(node.kind, Kind::Lambda(_));
        // A schema mostly serves as the type of a record.
        let is_schema = inner.plain && matches!(inner.tuple.kind, Kind::Binding(..));
        if is_schema || ((is_lambda || inner.plain) && self.search_size(&inner.binder)? > MANY) {
            return Ok(self.closure(node, inner));
        }
        match self.attempt(|this| this.list_abstraction(inner, is_lambda)) {
            Ok((Some(set), defined)) if defined == self.yes => Ok(self.set_symbol(set)),
            Ok(_) | Err(Halt::Unlistable(_)) => Ok(self.closure(node, inner)),
            Err(halt) => Err(halt),
        }
    }

    /// How many combinations the loops over whole sets have. As in the evaluator, each of those sets must be defined.
    fn search_size(&mut self, binder: &Binder) -> Result<usize> {
        let is_whole = |step: &&Step| matches!(step.narrowing, Narrowing::None | Narrowing::Between { .. });
        binder.steps.iter().filter(is_whole).try_fold(1_usize, |size, step| {
            let set = self.value(&binder.declared[step.name].1)?;
            Ok(size.saturating_mul(set.known().and_then(Value::as_set).map_or(1, |set| set.len())))
        })
    }

    pub fn list_abstraction(&mut self, inner: &Abstraction, is_lambda: bool) -> Result<Rc<Finite>> {
        let entries = self.gather(&inner.binder, |this| {
            let value = this.element(&inner.body)?;
            Ok(if is_lambda { Symbol::pair(this.element(&inner.tuple)?, value) } else { value })
        })?;
        let overlap = match (is_lambda, inner.plain) {
            (true, _) => Overlap::NoArgument,
            (_, true) => Overlap::NoElement,
            _ => Overlap::Any,
        };
        Ok(self.merged(entries, overlap))
    }

    /// The value of a `μ`.
    pub fn description(&mut self, inner: &Abstraction) -> Result<Symbol> {
        let witnesses = self.gather(&inner.binder, |this| this.value(&inner.body))?;
        self.the(witnesses)
    }

    /// The value of the one entry that is present. It is undefined unless there is just one.
    pub fn the(&mut self, entries: Vec<Entry>) -> Result<Symbol> {
        let one = match &entries[..] {
            [only] => only.present,
            _ => {
                let count = self.count(entries.iter().map(|entry| entry.present));
                self.terms.compare_with(count, ir::Relation::Equal, 1.0)
            }
        };
        self.need(one)?;
        self.pick(entries)
    }

    /// Binds the names of an abstraction to the parts of `element`, and says when that is one of its bindings.
    pub fn admits(&mut self, inner: &Abstraction, element: &Symbol) -> Result<TermId> {
        self.take_apart(&inner.tuple, element);
        let declared = self.declarations_hold(&inner.binder, true)?;
        self.and_then(declared, |this| {
            let mut so_far = this.yes.into();
            for guard in &inner.binder.guards {
                if !this.is_false(so_far) {
                    let truth = this.truth(guard)?;
                    so_far = this.conjunction(&[so_far, truth]);
                }
            }
            this.decided(so_far)
        })
    }

    fn take_apart(&mut self, tuple: &Node, value: &Symbol) {
        match &tuple.kind {
            Kind::Local(slot) => self.bind(*slot, value.clone()),
            Kind::Tuple(parts) | Kind::Binding(_, parts) => {
                parts.iter().zip(value.fields()).for_each(|(part, field)| self.take_apart(part, &field));
            }
            _ => {}
        }
    }

    /// When the names that no step binds, or else `all` names, are in their sets.
    pub fn declarations_hold(&mut self, binder: &Binder, all: bool) -> Result<TermId> {
        let mut so_far = self.yes;
        for (name, (slot, set)) in binder.declared.iter().enumerate() {
            if all || binder.steps.iter().all(|step| step.name != name) {
                so_far = self.and_then(so_far, |this| {
                    let set = this.value(set)?;
                    this.declared_member(&this.local(*slot), &set)
                })?;
            }
        }
        Ok(so_far)
    }
}
