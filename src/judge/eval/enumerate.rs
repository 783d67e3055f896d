//! Goes through the bindings of a binder, by its plan.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::expression::Operands;
use super::{Machine, Result, Set, Stop, Truth, UNBOUNDED, Value};
use crate::judge::resolved::{Binder, Lookup, Narrowing, Node, Slot, Step};
use crate::source::{Diagnostic, Forecast, Limit};

/// Takes one binding, and says whether to go on. It gets the reason if a guard is undefined, so that the binding may
/// or may not belong.
pub(crate) type Visit<'a, 'p> = dyn FnMut(&mut Machine<'p>, Option<&Stop>) -> Result<bool> + 'a;

/// The candidates of a [`Lookup`] by key, for one set.
pub(super) struct Index {
    set: Arc<Set>,
    state: Indexed,
}

enum Indexed {
    /// One search of a set is cheaper without an index.
    NotYet,
    /// A key is undefined or real.
    Never,
    Groups(FxHashMap<Value, Group>),
}

/// The candidates with one key. Most keys have one, and a set for each would take most of the memory.
enum Group {
    One(Value),
    Several(Arc<Set>),
}

/// One run through a binder.
struct Run<'a, 'p> {
    binder: &'a Binder,
    visit: &'a mut Visit<'a, 'p>,
    /// Why some bindings could not be listed.
    gap: Option<Stop>,
}

impl<'p> Machine<'p> {
    /// Visits each binding until `visit` says to stop, and returns whether it never did. If a set is undefined, the
    /// other bindings are visited before that is reported.
    pub fn each<'a>(&mut self, binder: &'a Binder, visit: &'a mut Visit<'a, 'p>) -> Result<bool> {
        let mut run = Run { binder, visit, gap: None };
        let finished = self.descend(&mut run, &binder.first, &binder.steps, None)?;
        run.gap.filter(|_| finished).map_or(Ok(finished), Err)
    }

    /// Visits every binding. An undefined guard makes the whole undefined.
    pub fn for_each(&mut self, binder: &Binder, mut visit: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        let mut visit = |machine: &mut Self, doubt: Option<&Stop>| match doubt {
            Some(doubt) => Err(doubt.clone()),
            None => visit(machine).map(|()| true),
        };
        self.each(binder, &mut visit).map(drop)
    }

    /// Tests the guards that have just become ready, and goes on with the loops that are left.
    #[inline]
    fn descend(
        &mut self,
        run: &mut Run<'_, 'p>,
        guards: &[usize],
        steps: &[Step],
        doubt: Option<&Stop>,
    ) -> Result<bool> {
        let mut new_doubt = None;
        for &guard in guards {
            if !self.passes(&run.binder.guards[guard], &mut new_doubt)? {
                return Ok(true);
            }
        }
        let doubt = doubt.or(new_doubt.as_ref());
        match steps {
            [] => (run.visit)(self, doubt),
            [step, inner @ ..] => self.run_step(run, step, inner, doubt),
        }
    }

    /// Whether a guard is not false. One that is not true either leaves a doubt.
    #[inline]
    pub(super) fn passes(&mut self, guard: &Node, doubt: &mut Option<Stop>) -> Result<bool> {
        match self.truth(guard) {
            Ok(Truth::True) => {}
            Ok(Truth::False) => return Ok(false),
            Ok(Truth::Either) => {
                *doubt = Some(Stop::undefined("it depends on the side taken at a jump").at(guard.span))
            }
            Err(undefined @ Stop::Undefined(_)) => *doubt = Some(undefined),
            Err(error) => return Err(error),
        }
        Ok(true)
    }

    fn run_step(&mut self, run: &mut Run<'_, 'p>, step: &Step, inner: &[Step], doubt: Option<&Stop>) -> Result<bool> {
        let (slot, set) = &run.binder.declared[step.name];
        let (candidates, declared) = match self.candidates(*slot, set, &step.narrowing) {
            Ok(found) => found,
            Err(undefined @ Stop::Undefined(_)) => {
                run.gap.get_or_insert(undefined);
                return Ok(true);
            }
            Err(error) => return Err(error.at(set.span)),
        };
        let count = candidates.len();
        if count as u64 > self.most_steps.min(self.cx.limits.get(Limit::GroundSize)) {
            let what = format!("a loop over {count} values of `{}`", self.program.slots[*slot]);
            return Err(self.cx.limits.exceeded(Limit::GroundSize, &what).at(set.span).into());
        }
        if let Set::Range(..) = *candidates {
            self.range_steps = self.range_steps.saturating_add(count as u64);
        }
        let cx = self.cx;
        let mut forecast = Forecast::of_loop(&cx.limits, count, self.range_steps);
        for position in 0..count {
            forecast.step(&cx.limits, self.range_steps).map_err(|error| error.at(set.span))?;
            self.spend(1)?;
            let candidate = candidates.get(position);
            if let Some(declared) = &declared
                && !self.member(&candidate, declared)?
            {
                continue;
            }
            self.bind(*slot, candidate);
            if !self.descend(run, &step.guards, inner, doubt)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The values to try for one name, with the declared set if they have yet to be held against it.
    pub fn candidates(&mut self, slot: Slot, set: &Node, narrowing: &Narrowing) -> Result<(Arc<Set>, Option<Value>)> {
        let declared = self.value(set)?;
        let undefined_bound = match self.narrow(slot, &declared, narrowing) {
            Ok(Some(candidates)) => {
                let inside = matches!((&*candidates, &declared), (Set::Range(..), Value::Set(all))
                    if matches!(**all, Set::Range(..)) && candidates.is_subset(all));
                return Ok((candidates, (!inside).then_some(declared)));
            }
            Ok(None) => None,
            Err(undefined @ Stop::Undefined(_)) => Some(undefined),
            Err(error) if error.is_unlistable() => None,
            Err(error) => return Err(error),
        };
        match (self.countable(&declared), undefined_bound) {
            (Ok(all), _) => Ok((all, None)),
            (Err(stop), Some(undefined)) if stop.is_unlistable() => Err(undefined),
            (Err(Stop::Error(error)), _) if error.code == UNBOUNDED => {
                let name = &self.program.slots[slot];
                let error =
                    Diagnostic::error(UNBOUNDED, format!("`{name}` ranges over {declared}, and nothing bounds it"));
                Err(error.help(format!("bound it in the predicate, as in `{name} ∈ 1 .. n` or `{name} = e`")).into())
            }
            (Err(stop), _) => Err(stop),
        }
    }

    fn narrow(&mut self, slot: Slot, declared: &Value, narrowing: &Narrowing) -> Result<Option<Arc<Set>>> {
        // Reals may be equal without being the same, so only a search finds them in a finite set.
        let searchable = declared.as_set();
        Ok(match narrowing {
            Narrowing::None => None,
            Narrowing::Equal(node) => match self.element(node)? {
                Value::Int(value) => Some(Arc::new(Set::Range(value, value))),
                value if searchable.is_some() && (inexact(&value) || holds_reals(declared)) => None,
                value => Some(Arc::new(value.choices().iter().cloned().collect())),
            },
            Narrowing::Within(node) => match (self.value(node)?, searchable) {
                (Value::Set(set), Some(all)) if set.len() < all.len() && !holds_reals(&Value::Set(set.clone())) => {
                    Some(set)
                }
                (_, Some(_)) => None,
                (set, None) => Some(self.countable(&set)?),
            },
            Narrowing::Between { low, high } => self.between(declared, low, high)?.map(Arc::new),
            Narrowing::Lookup(lookup) => self.look_up(slot, lookup, searchable.is_some())?,
        })
    }

    fn between(&mut self, declared: &Value, low: &[(Node, bool)], high: &[(Node, bool)]) -> Result<Option<Set>> {
        let Some([mut least, mut most]) = self.integer_bounds(declared)? else { return Ok(None) };
        for (node, strict) in low {
            least = least.max(self.bound(node, i64::from(*strict), f64::floor)?);
        }
        for (node, strict) in high {
            most = most.into_iter().chain(self.bound(node, -i64::from(*strict), f64::ceil)?).min();
        }
        Ok(least.zip(most).map(|(least, most)| Set::Range(least, most)))
    }

    /// An integer bound that loses no candidate.
    fn bound(&mut self, node: &Node, inwards: i64, outwards: fn(f64) -> f64) -> Result<Option<i64>> {
        Ok(match self.value(node)? {
            Value::Int(value) => Some(value.saturating_add(inwards)),
            other => other.as_real().and_then(|value| Value::real(outwards(value)).as_int()),
        })
    }

    fn look_up(&mut self, slot: Slot, lookup: &Lookup, searchable: bool) -> Result<Option<Arc<Set>>> {
        let set = match self.value(&lookup.set)? {
            Value::Set(set) => set,
            _ if searchable => return Ok(None),
            described => self.list(&described)?,
        };
        let state = match self.indexes.remove(&lookup.memo).filter(|index| index.set.is_same(&set)) {
            None if searchable && lookup.path.is_empty() => Indexed::NotYet,
            None | Some(Index { state: Indexed::NotYet, .. }) => self.index(slot, lookup, &set)?,
            Some(index) => index.state,
        };
        self.indexes.insert(lookup.memo, Index { set, state });
        let key = self.key(lookup.keys.iter().map(|(_, wanted)| wanted))?;
        Ok(match self.indexes.get(&lookup.memo).map(|index| &index.state) {
            Some(Indexed::Groups(groups)) if !(searchable && inexact(&key)) => Some(match groups.get(&key) {
                None => Arc::new(Set::empty()),
                Some(&Group::One(Value::Int(whole))) => Arc::new(Set::Range(whole, whole)),
                Some(Group::One(element)) => Arc::new(Set::from_iter([element.clone()])),
                Some(Group::Several(set)) => set.clone(),
            }),
            _ => None,
        })
    }

    fn index(&mut self, slot: Slot, lookup: &Lookup, set: &Set) -> Result<Indexed> {
        self.afford(set.len())?;
        let mut groups: FxHashMap<Value, SmallVec<[Value; 1]>> = FxHashMap::default();
        for element in set.iter() {
            self.spend(1)?;
            let candidate = lookup.path.iter().try_fold(&element, |value, at| value.fields().get(*at)).cloned();
            self.bind(slot, element);
            match (self.key(lookup.keys.iter().map(|(key, _)| key)), candidate) {
                (Ok(key), Some(candidate)) if !(lookup.path.is_empty() && inexact(&key)) => {
                    groups.entry(key).or_default().push(candidate);
                }
                (Err(Stop::Error(error)), _) if error.is_stop() => return Err(error.into()),
                // Other guards may keep the search itself away from this element.
                _ => return Ok(Indexed::Never),
            }
        }
        let group = |elements: SmallVec<[Value; 1]>| match elements.into_inner() {
            Ok([element]) => Group::One(element),
            Err(elements) => Group::Several(Arc::new(elements.into_iter().collect())),
        };
        Ok(Indexed::Groups(groups.into_iter().map(|(key, elements)| (key, group(elements))).collect()))
    }

    fn key<'a>(&mut self, parts: impl Iterator<Item = &'a Node>) -> Result<Value> {
        let mut values = parts.map(|part| self.element(part)).collect::<Result<Operands>>()?;
        Ok(if values.len() == 1 { values.remove(0) } else { Value::tuple(values.into_vec()) })
    }
}

fn inexact(value: &Value) -> bool {
    matches!(value, Value::Real(..) | Value::Either(_)) || value.fields().iter().any(inexact)
}

fn holds_reals(set: &Value) -> bool {
    set.as_set()
        .is_some_and(|set| matches!(**set, Set::Listed(_)) && set.iter().next().is_some_and(|first| inexact(&first)))
}
