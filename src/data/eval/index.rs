//! Positions in the set of a generator, and the indexes that find them by the hash of a key.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::value::Set;

/// Positions in a set, ascending.
pub(super) enum Positions {
    Run(Range<usize>),
    /// A stretch of a list.
    Listed(Rc<[u32]>, Range<usize>),
}

/// The indexes of one generator, by the address of their set.
#[derive(Default)]
pub(super) struct Indexes(FxHashMap<*const Set, Cached>);

struct Cached {
    /// Keeps the address from being used again.
    _set: Arc<Set>,
    /// Unset after the first visit, since a set that is run through once needs no index.
    index: Option<Option<Index>>,
}

/// Positions, grouped by the hash of their key.
pub(super) struct Index {
    groups: FxHashMap<u64, (u32, u32)>,
    positions: Rc<[u32]>,
}

impl Indexes {
    /// The positions with this hash in the index of a set, which `build` makes at the second visit.
    pub fn look_up(&mut self, set: &Arc<Set>, hash: u64, build: impl FnOnce() -> Option<Index>) -> Option<Positions> {
        let Some(cached) = self.0.get_mut(&Arc::as_ptr(set)) else {
            self.0.insert(Arc::as_ptr(set), Cached { _set: set.clone(), index: None });
            return None;
        };
        Some(cached.index.get_or_insert_with(build).as_ref()?.group(hash))
    }
}

impl Index {
    pub fn new(mut entries: Vec<(u64, u32)>) -> Index {
        entries.sort_unstable();
        entries.dedup();
        let (mut groups, mut end) = (FxHashMap::default(), 0);
        for group in entries.chunk_by(|a, b| a.0 == b.0) {
            let start = end;
            end += group.len() as u32;
            groups.insert(group[0].0, (start, end));
        }
        Index { groups, positions: entries.iter().map(|entry| entry.1).collect() }
    }

    fn group(&self, hash: u64) -> Positions {
        let (start, end) = self.groups.get(&hash).copied().unwrap_or_default();
        Positions::Listed(self.positions.clone(), start as usize..end as usize)
    }
}

impl Positions {
    pub fn len(&self) -> usize {
        match self {
            Positions::Run(range) | Positions::Listed(_, range) => range.len(),
        }
    }

    #[inline]
    pub fn get(&self, nth: usize) -> usize {
        match self {
            Positions::Run(range) => range.start + nth,
            Positions::Listed(list, range) => list[range.start + nth] as usize,
        }
    }

    /// Those that lie in `window`.
    pub fn within(self, window: Range<usize>) -> Positions {
        match self {
            Positions::Run(range) => Positions::Run(range.start.max(window.start)..range.end.min(window.end)),
            Positions::Listed(list, range) => {
                let below = |end: usize| range.start + list[range.clone()].partition_point(|&at| (at as usize) < end);
                let kept = below(window.start)..below(window.end);
                Positions::Listed(list, kept)
            }
        }
    }
}
