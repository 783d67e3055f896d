//! The least time between two types of interval, or two states.

use rustc_hash::FxHashMap;

/// A pair that is missing has no gap; one that is repeated has the longest.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Transitions {
    gaps: FxHashMap<(i64, i64), i64>,
    longest: i64,
}

impl Transitions {
    pub fn add(&mut self, from: i64, to: i64, gap: i64) {
        let known = self.gaps.entry((from, to)).or_insert(0);
        *known = gap.max(*known);
        self.longest = self.longest.max(gap);
    }

    /// Never negative.
    pub fn gap(&self, from: i64, to: i64) -> i64 {
        self.gaps.get(&(from, to)).copied().unwrap_or(0)
    }

    pub fn longest(&self) -> i64 {
        self.longest
    }

    /// The greatest type that is mentioned.
    pub fn last_type(&self) -> i64 {
        self.gaps.keys().map(|&(from, to)| from.max(to)).max().unwrap_or(0)
    }
}
