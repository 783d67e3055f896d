//! Picks the elements of a generator's set that can pass its slices and filters.
//!
//! The choice may be too wide, since the loop still tests each element. That lets an index keep only hashes. Where
//! something fails to evaluate, every element is chosen, and the loop meets the error in its proper place.

use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHasher;

use super::Evaluator;
use super::index::{Index, Positions};
use super::plan::{IndexStep, Level, Member};
use crate::opl::typed::{CompareOp, Expr};
use crate::value::{Keys, Set, Value};

/// Scanning a set this small is as quick as a look-up.
const SMALL: usize = 8;

impl<'a> Evaluator<'a> {
    /// The positions from `first` on that are worth a visit. `stored` is the set again, if it lasts.
    pub(super) fn narrow(
        &mut self,
        level: &Level<'a>,
        set: &Set,
        stored: Option<&Arc<Set>>,
        first: usize,
    ) -> Positions {
        let all = first..set.len();
        if all.len() <= SMALL {
            return Positions::Run(all);
        }
        let Some(bounded) = self.bounded(level, set) else { return Positions::Run(all) };
        let window = bounded.start.max(first)..bounded.end;
        if window.len() <= SMALL || u32::try_from(set.len()).is_err() {
            return Positions::Run(window);
        }
        let chosen = match (&level.member, stored) {
            (Some(Member::Of(other)), _) => match self.set(other) {
                Ok(other) if other.len() < window.len() / 2 => Some(members(set, &other)),
                Ok(_) => stored.and_then(|set| self.by_steps(level, set)),
                Err(_) => None,
            },
            (Some(Member::FieldOf(tuples, fields, at)), Some(set)) => self.by_field(level, set, tuples, fields, *at),
            (None, Some(set)) => self.by_steps(level, set),
            (_, None) => None,
        };
        chosen.unwrap_or(Positions::Run(all)).within(window)
    }

    /// The positions that the bounds leave.
    fn bounded(&mut self, level: &Level<'a>, set: &Set) -> Option<Range<usize>> {
        let (mut low, mut high) = (i64::MIN, i64::MAX);
        for (op, bound) in &level.bounds {
            let bound = self.int(bound).ok()?;
            match op {
                CompareOp::Less => high = high.min(bound - 1),
                CompareOp::AtMost => high = high.min(bound),
                CompareOp::Greater => low = low.max(bound + 1),
                CompareOp::AtLeast => low = low.max(bound),
                CompareOp::Equal => (low, high) = (low.max(bound), high.min(bound)),
                CompareOp::NotEqual => {}
            }
        }
        Some(match *set {
            Set::Range(first, last) if low.max(first) > high.min(last) => 0..0,
            Set::Range(first, last) => (low.max(first) - first) as usize..(high.min(last) - first) as usize + 1,
            Set::Listed(_) if low == high => set.position(&Value::Int(low)).map_or(0..0, |at| at..at + 1),
            Set::Listed(_) => 0..set.len(),
        })
    }

    fn by_steps(&mut self, level: &Level<'a>, set: &Arc<Set>) -> Option<Positions> {
        if level.steps.is_empty() {
            return None;
        }
        let known = level.steps.iter().filter_map(|step| match step {
            IndexStep::Keep(_) => None,
            IndexStep::Key(_, known) | IndexStep::Slice(_, known) => Some(*known),
        });
        let hash = self.hash(known)?;
        self.look_up(level, set, hash, |this| this.index_by_steps(level, set))
    }

    fn index_by_steps(&mut self, level: &Level<'a>, set: &Set) -> Option<Index> {
        self.check_size(set.len(), level.generator.span).ok()?;
        let mut entries = Vec::new();
        'elements: for (position, element) in set.iter().enumerate() {
            self.tick().ok()?;
            self.bind_pattern(&level.generator.pattern, &element);
            let mut hasher = FxHasher::default();
            for step in &level.steps {
                match step {
                    IndexStep::Keep(test) if !self.truth(test).ok()? => continue 'elements,
                    IndexStep::Keep(_) => {}
                    IndexStep::Key(own, _) => self.fetch(own).ok()?.hash(&mut hasher),
                    IndexStep::Slice(path, _) => {
                        let field = path.iter().try_rfold(&element, |value, &at| value.as_tuple()?.fields().get(at));
                        field?.hash(&mut hasher);
                    }
                }
            }
            entries.push((hasher.finish(), position as u32));
        }
        Some(Index::new(entries))
    }

    fn by_field(
        &mut self,
        level: &Level<'a>,
        set: &Arc<Set>,
        tuples: &'a Expr,
        fields: &'a [Expr],
        at: usize,
    ) -> Option<Positions> {
        let hash = self.hash(fields[..at].iter().chain(&fields[at + 1..]))?;
        // An index for each of many sets would cost a pass over the tuples each.
        level.fixed.as_ref()?;
        self.look_up(level, set, hash, |this| {
            let mut entries = Vec::new();
            for tuple in this.set(tuples).ok()?.iter() {
                let tuple =
                    tuple.as_tuple().filter(|it| it.keys() == Keys::ALL && it.fields().len() == fields.len())?;
                let mut hasher = FxHasher::default();
                let values = tuple.fields();
                values[..at].iter().chain(&values[at + 1..]).for_each(|value| value.hash(&mut hasher));
                entries.extend(set.position(&values[at]).map(|position| (hasher.finish(), position as u32)));
            }
            Some(Index::new(entries))
        })
    }

    fn hash(&mut self, exprs: impl Iterator<Item = &'a Expr>) -> Option<u64> {
        let mut hasher = FxHasher::default();
        for expr in exprs {
            match self.peek(expr) {
                Some(value) => value.hash(&mut hasher),
                None => self.fetch(expr).ok()?.hash(&mut hasher),
            }
        }
        Some(hasher.finish())
    }

    fn look_up(
        &mut self,
        level: &Level<'a>,
        set: &Arc<Set>,
        hash: u64,
        build: impl FnOnce(&mut Self) -> Option<Index>,
    ) -> Option<Positions> {
        // No expression contains its own loop, so building an index never comes back to this level.
        level.indexes.try_borrow_mut().ok()?.look_up(set, hash, || build(self))
    }
}

/// The positions in `set` of the elements of `other`.
fn members(set: &Set, other: &Set) -> Positions {
    let mut positions: Vec<u32> = other.iter().filter_map(|element| Some(set.position(&element)? as u32)).collect();
    positions.sort_unstable();
    let count = positions.len();
    Positions::Listed(positions.into(), 0..count)
}
