//! A machine, and the operations that have been placed on it.

use rustc_hash::FxHashMap;

use super::model::{END, FAR, START, Time, time};
use crate::ir::TermId;
use crate::ir::whole::{NoOverlap, Segments, Sequence, Transitions};

/// A look for room passes so many places that are taken, and then goes on so many before the last.
pub(super) const REACH: usize = 128;
/// On a machine with more slots than this, it passes an eighth as many.
const CROWDED: usize = 2000;

/// Up to so many types, transitions are kept in a table.
const MOST_FOR_TABLE: usize = 1000;

/// A `noOverlap` or a state function.
#[derive(Default)]
pub(super) struct Machine<'a> {
    /// By member.
    pub operations: Vec<Option<usize>>,
    /// By member, its type as a position in `types`.
    pub kinds: Vec<usize>,
    pub types: Vec<i64>,
    /// The gaps by two kinds, if they are few, and otherwise by two types.
    pub table: Vec<Time>,
    pub transitions: Option<&'a Transitions>,
    /// For how long after its end a member may hold up others than the next.
    pub memory: Time,
    /// Whether members of one type may take the very same time.
    pub has_batches: bool,
    /// Whether a member goes after all those that were placed before it.
    pub keeps_list_order: bool,
    /// By member, the one that must come directly after it.
    pub followers: Vec<Option<usize>>,
    /// The members that must be first and last.
    pub ends: [Option<usize>; 2],
    pub sequence: Option<TermId>,
    /// The members whose times are constant.
    pub fixed: Vec<Slot>,
}

#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub times: [Time; 2],
    pub member: usize,
}

impl<'a> Machine<'a> {
    fn with_types(all: &[i64], gap: impl Fn(i64, i64) -> Time) -> Self {
        let (mut known, mut types) = (FxHashMap::default(), Vec::new());
        let mut kind = |&ty| {
            *known.entry(ty).or_insert_with(|| {
                types.push(ty);
                types.len() - 1
            })
        };
        let kinds = all.iter().map(&mut kind).collect();
        let rows = types.iter().filter(|_| types.len() <= MOST_FOR_TABLE);
        let table = rows.flat_map(|&from| types.iter().map(move |&to| (from, to))).map(|(a, b)| gap(a, b)).collect();
        Self { kinds, types, table, followers: vec![None; all.len()], ..Self::default() }
    }

    /// One with no transitions.
    pub fn plain(members: usize) -> Self {
        Self::with_types(&vec![0; members], |_, _| 0)
    }

    pub fn of(sequence: &Sequence, constraint: &'a NoOverlap) -> Self {
        let transitions = &*constraint.transitions;
        let types = if transitions.longest() > 0 { &sequence.types } else { &vec![0; sequence.types.len()] };
        let memory = if constraint.neighbours_only { 0 } else { transitions.longest() };
        let typed = Self::with_types(types, |from, to| transitions.gap(from, to));
        Self { transitions: Some(transitions), memory, sequence: Some(constraint.sequence), ..typed }
    }

    /// Each segment gets the times of what it covers, and the least state that it can have.
    pub fn of_states(function: &Segments, states: Vec<f64>, stretches: Vec<Option<[Time; 2]>>) -> Self {
        let slot = |(member, times): (usize, Option<[Time; 2]>)| Some(Slot { times: times?, member });
        let mut fixed: Vec<Slot> = stretches.into_iter().enumerate().filter_map(slot).collect();
        fixed.sort_unstable_by_key(|slot| slot.times[END]);
        let types: Vec<i64> = states.into_iter().map(time).collect();
        Self { fixed, has_batches: true, ..Self::with_types(&types, |a, b| time(function.gap(a as f64, b as f64))) }
    }

    pub fn has_setups(&self) -> bool {
        self.types.len() > 1
    }

    /// The least time from the end of one member to the start of another.
    #[inline]
    pub fn gap(&self, first: usize, second: usize) -> Time {
        let (from, to) = (self.kinds[first], self.kinds[second]);
        match self.table.get(from * self.types.len() + to) {
            Some(&gap) => gap,
            None => self.transitions.map_or(0, |all| all.gap(self.types[from], self.types[to])),
        }
    }
}

/// The slots of a machine, in order.
#[derive(Default)]
pub(super) struct Timeline(pub Vec<Slot>);

impl Timeline {
    /// The position that a member which starts at this time takes.
    fn position(&self, start: Time) -> usize {
        self.0.partition_point(|slot| slot.times[END] <= start)
    }

    /// When the last slot ends.
    pub fn end(&self) -> Time {
        self.0.last().map_or(-FAR, |last| last.times[END])
    }

    /// The first start, from this one on, at which a member of this length has room. `work` counts the slots passed.
    pub fn earliest(&self, machine: &Machine, member: usize, mut start: Time, length: Time, work: &mut u64) -> Time {
        let slots = &self.0[..];
        let (mut at, mut passed) = (self.position(start), 0);
        while start < FAR {
            *work += 4;
            at += slots[at..].iter().take_while(|slot| slot.times[END] <= start).count();
            let (earlier, later) = slots.split_at(at);
            let mut ready = start;
            for slot in earlier.iter().rev() {
                ready = ready.max(slot.times[END] + machine.gap(slot.member, member));
                if slot.times[END] + machine.memory <= ready {
                    break;
                }
            }
            if ready > start {
                start = ready;
                continue;
            }
            let Some(next) = later.first() else { break };
            let is_bound = earlier.last().is_some_and(|slot| machine.followers[slot.member] == Some(next.member));
            let near = later.iter().skip(1).take_while(|slot| slot.times[START] < start + length + machine.memory);
            let leaves_time = |slot: &Slot| start + length + machine.gap(member, slot.member) <= slot.times[START];
            if !is_bound && leaves_time(next) && near.into_iter().all(leaves_time) {
                break;
            }
            let is_alike = machine.has_batches && machine.kinds[next.member] == machine.kinds[member];
            if is_alike && next.times[START] >= start && next.times[END] - next.times[START] == length {
                return next.times[START];
            }
            passed += 1;
            let reach = if slots.len() > CROWDED { REACH / 8 } else { REACH };
            at = if passed == reach { at.max(slots.len() - reach) } else { at };
            start = start.max(slots[at].times[END]);
        }
        start
    }

    /// By how much a member that starts at this time adds to the transitions between neighbours.
    pub fn detour(&self, machine: &Machine, member: usize, start: Time) -> Time {
        let at = self.position(start);
        let previous = at.checked_sub(1).map(|at| self.0[at].member);
        let next = self.0.get(at).map(|slot| slot.member).or(machine.ends[END]);
        let gap = |from: Option<usize>, to: Option<usize>| from.zip(to).map_or(0, |(from, to)| machine.gap(from, to));
        gap(previous, Some(member)) + gap(Some(member), next) - gap(previous, next)
    }

    /// Gives the position that it takes.
    pub fn insert(&mut self, slot: Slot) -> usize {
        let at = self.position(slot.times[START]);
        self.0.insert(at, slot);
        at
    }

    /// The slot before that of a member which ends at this time.
    pub fn before(&self, member: usize, end: Time) -> Option<&Slot> {
        let own = self.0[..self.position(end)].iter().rposition(|slot| slot.member == member)?;
        self.0[..own].last()
    }
}
