//! What post-processing has worked out about a schedule, so that a question on each of n intervals does not go through
//! all n again. Each interval of a solution has an allocation of its own, and is known here by its address.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use crate::opl::typed::DeclId;
use crate::value::{Array, Interval, Value};

/// A declaration, and the offset of one of its cells.
pub(super) type Cell = (DeclId, usize);

/// All that is kept for one solution.
#[derive(Debug, Default)]
pub(in crate::data) struct Lookups {
    pub(super) orders: Kept<Arc<Order>>,
    pub(super) cumuls: Kept<Arc<Cumul>>,
    /// Each state function as a step function.
    pub(super) states: Kept<Value>,
    /// The variable of each interval.
    pub(super) variables: OnceLock<FxHashMap<usize, Cell>>,
}

#[derive(Debug)]
pub(super) struct Kept<T>(Mutex<FxHashMap<Cell, T>>);

impl<T> Default for Kept<T> {
    fn default() -> Self {
        Kept(Mutex::default())
    }
}

/// What is `kept` for a cell, which `make` works out the first time, or each time if nothing is kept.
pub(super) fn recall<T: Clone, E>(
    kept: Option<&Kept<T>>,
    cell: Cell,
    make: impl FnOnce() -> Result<T, E>,
) -> Result<T, E> {
    let Some(Kept(kept)) = kept else { return make() };
    let open = || kept.lock().unwrap_or_else(PoisonError::into_inner);
    let known = open().get(&cell).cloned();
    known.map_or_else(|| make().inspect(|made| drop(open().insert(cell, made.clone()))), Ok)
}

pub(super) fn address(interval: &Arc<Interval>) -> usize {
    Arc::as_ptr(interval).addr()
}

/// The value of a sequence variable.
#[derive(Debug)]
pub(crate) struct Order {
    /// The present intervals, each with its position among the declared ones.
    pub members: Vec<(usize, Arc<Interval>)>,
    pub(super) types: Option<Arc<Array>>,
    pub(super) ranks: FxHashMap<usize, usize>,
}

impl Order {
    /// Where an interval is among the `members`.
    pub fn rank(&self, interval: &Arc<Interval>) -> Option<usize> {
        self.ranks.get(&address(interval)).copied()
    }

    /// The type of the interval at this position among the declared ones.
    pub fn type_of(&self, position: usize) -> Option<i64> {
        self.types.as_ref().map_or(Some(position as i64), |types| types.cells().get(position)?.as_int())
    }
}

/// The value of a cumul function.
#[derive(Debug)]
pub(super) struct Cumul {
    /// A step function.
    pub levels: Value,
    /// What each interval adds at its start, and what it has added by its end.
    pub heights: FxHashMap<usize, [f64; 2]>,
}
