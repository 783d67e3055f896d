//! A problem as placement sees it: operations with lags between them, the resources that they take, and the rest.

use crate::ir::whole::{Calendar, Pack, Segments, Sequence};
use crate::ir::{Bounds, TermId, Terms, VarId};

use super::timeline::Machine;

pub(super) type Time = i64;

/// Beyond every time that a variable can take, and so far from overflow that a few of them can be added.
pub(super) const FAR: Time = 1 << 56;

/// Indices into a pair of times.
pub(super) const START: usize = 0;
pub(super) const END: usize = 1;

pub(super) fn time(value: f64) -> Time {
    (value as Time).clamp(-FAR, FAR)
}

pub(super) struct Model<'a> {
    pub terms: &'a Terms,
    /// By term, within the domains that every solution keeps.
    pub bounds: Vec<Bounds>,
    pub domains: Vec<Bounds>,
    pub operations: Vec<Operation<'a>>,
    pub choices: Vec<Choice>,
    pub machines: Vec<Machine<'a>>,
    pub stocks: Vec<Stock>,
    /// Each group packs the same items into the same bins. Its first item has this number among all the items.
    pub packings: Vec<(Vec<&'a Pack>, usize)>,
    pub items: usize,
    /// The sequences that have keys, and the state functions, each with the operation of every member.
    pub sequences: Vec<(&'a Sequence, Vec<Option<usize>>)>,
    pub functions: Vec<(&'a Segments, Vec<Option<usize>>)>,
    /// Pairs of operations that share a place in the list, so that they keep one order on several machines.
    pub ties: Vec<[usize; 2]>,
    /// The plain constraints that are no lags. Every decision is tried against them.
    pub watched: Vec<TermId>,
    /// The constraints that placement may miss without noticing.
    pub checked: Vec<TermId>,
    /// The variables that belong to no operation, those with the fewest values first.
    pub free: Vec<VarId>,
    /// By variable, how the cost tends to change as it rises.
    pub slopes: Vec<f64>,
}

/// An interval variable. One that is no mode of another is an *activity*.
#[derive(Default)]
pub(super) struct Operation<'a> {
    pub flag: Option<VarId>,
    /// The variables of its start and, unless its length is fixed, of its end.
    pub times: [Option<VarId>; 2],
    pub earliest: [Time; 2],
    pub latest: [Time; 2],
    pub shortest: Time,
    pub longest: Time,
    /// When it begins to cost for being late, if the objective says.
    pub due: Option<Time>,
    pub calendar: Option<&'a Calendar>,
    /// By ascending end.
    pub holes: Vec<Hole>,
    /// Its machines, and its position among their members.
    pub seats: Vec<(usize, usize)>,
    pub draws: Vec<Draw>,
    /// The choices among its modes, and the operation that it is a mode of.
    pub choices: Vec<usize>,
    pub parent: Option<usize>,
    pub before: Vec<Lag>,
    pub after: Vec<Lag>,
    /// The operations that it spans, and those that span it.
    pub spanned: Vec<usize>,
    pub spans: Vec<usize>,
    /// A variable with few values that settles its times, and those of others.
    pub driver: Option<VarId>,
}

/// Where both operations are present, the time `to` of the later is at least `gap` after the time `from` of the earlier.
#[derive(Clone, Copy)]
pub(super) struct Lag {
    pub other: usize,
    pub from: usize,
    pub to: usize,
    pub gap: Time,
}

/// One time of an operation is at most `before`, or one is at least `after`. Each comes with which time that is.
#[derive(Clone, Copy)]
pub(super) struct Hole {
    pub before: (usize, Time),
    pub after: (usize, Time),
}

/// So many of these modes are present with their parent.
pub(super) struct Choice {
    pub modes: Vec<usize>,
    pub count: TermId,
}

/// A cumul function under its ceilings. One with floors is turned upside down.
pub(super) struct Stock {
    /// 1, or -1 if it is upside down.
    pub sign: i64,
    /// From when until when, the bound, and by how much the level must stay clear of it.
    pub ceilings: Vec<([Time; 2], TermId, i64)>,
    /// What constant stretches of time draw.
    pub fixed: Vec<([Time; 2], Draw)>,
}

/// What an operation takes from a stock: multiples of a height, while it lasts and ever after.
#[derive(Clone, Copy)]
pub(super) struct Draw {
    pub stock: usize,
    /// 1 if there is none.
    pub height: Option<TermId>,
    pub factors: [i64; 2],
}

impl Operation<'_> {
    /// Its start at a point, if it is present there.
    pub fn start_at(&self, point: &[f64]) -> Option<Time> {
        let start = self.times[START].filter(|_| self.flag.is_none_or(|flag| point[flag.index()] == 1.0))?;
        Some(time(point[start.index()]))
    }
}

impl Model<'_> {
    pub fn has_setups(&self) -> bool {
        self.machines.iter().any(Machine::has_setups)
    }

    /// The activity that an operation is, or is a mode of.
    pub fn activity(&self, operation: usize) -> usize {
        std::iter::successors(Some(operation), |&at| self.operations[at].parent).last().unwrap_or(operation)
    }
}
