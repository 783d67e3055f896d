//! A record of which data, and which cells of arrays, have been read.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::Instance;
use crate::opl::typed::DeclId;

/// What evaluators have read since the instance was loaded. Clones of the instance share it.
#[derive(Debug)]
pub(crate) struct Reads(Vec<Read>);

#[derive(Debug, Default)]
struct Read {
    whole: AtomicBool,
    cells: OnceLock<Vec<AtomicBool>>,
}

impl Reads {
    pub(super) fn new(declarations: usize) -> Reads {
        Reads((0..declarations).map(|_| Read::default()).collect())
    }

    /// Whether the datum, or any cell of it, was read.
    pub fn any(&self, id: DeclId) -> bool {
        let read = &self.0[id.0 as usize];
        read.whole.load(Relaxed) || read.cells.get().is_some()
    }

    /// Whether this cell was read, by itself or with its whole array.
    pub fn cell(&self, id: DeclId, offset: usize) -> bool {
        let read = &self.0[id.0 as usize];
        read.whole.load(Relaxed)
            || read.cells.get().and_then(|cells| cells.get(offset)).is_some_and(|it| it.load(Relaxed))
    }
}

impl Instance {
    /// The record, if [`DataSources::record_reads`](super::DataSources::record_reads) asked for one.
    pub fn reads(&self) -> Option<&Reads> {
        self.reads.as_deref()
    }

    /// Records that a cell, or else the whole datum, is read. An evaluator does so itself; [`Self::value`] does not.
    #[inline]
    pub fn note_read(&self, id: DeclId, offset: Option<usize>) {
        let Some(reads) = &self.reads else { return };
        let read = &reads.0[id.0 as usize];
        let unread = || (0..self.shape(id).map_or(0, |shape| shape.cells())).map(|_| AtomicBool::new(false)).collect();
        let flag = match offset {
            Some(offset) => read.cells.get_or_init(unread).get(offset),
            None => Some(&read.whole),
        };
        flag.inspect(|flag| flag.store(true, Relaxed));
    }
}
