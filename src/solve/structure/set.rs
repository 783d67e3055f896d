//! Sets of integers, as sorted ranges.

use smallvec::{SmallVec, smallvec};

/// Stands for infinity at the end of a range. It is far beyond OPL's integers, and a few of it add without overflow.
pub(crate) const FAR: i64 = 1 << 60;

/// The least and the greatest of some integers.
pub(crate) type Range = (i64, i64);

/// Ranges that ascend and do not touch.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct IntSet(SmallVec<[Range; 2]>);

impl IntSet {
    pub fn all() -> Self {
        Self::between(-FAR, FAR)
    }

    pub fn between(low: i64, high: i64) -> Self {
        Self(if low <= high { smallvec![(low, high)] } else { SmallVec::new() })
    }

    /// Adds a range that starts no lower than any before it.
    pub fn push(&mut self, (low, high): Range) {
        match self.0.last_mut() {
            _ if low > high => {}
            Some(last) if low <= last.1 + 1 => last.1 = last.1.max(high),
            _ => self.0.push((low, high)),
        }
    }

    pub fn ranges(&self) -> &[Range] {
        &self.0
    }

    /// The least and the greatest member; for the empty set, a range that holds nothing.
    pub fn hull(&self) -> Range {
        self.0.first().zip(self.0.last()).map_or((1, 0), |(first, last)| (first.0, last.1))
    }

    pub fn contains(&self, value: i64) -> bool {
        self.0.get(self.0.partition_point(|range| range.1 < value)).is_some_and(|range| range.0 <= value)
    }

    /// The number of members.
    pub fn size(&self) -> i64 {
        self.0.iter().map(|(low, high)| high - low + 1).sum()
    }

    pub fn complement(&self) -> Self {
        let (mut result, mut from) = (Self::default(), -FAR);
        for &(low, high) in &self.0 {
            result.push((from, low - 1));
            from = high + 1;
        }
        result.push((from, FAR));
        result
    }

    pub fn union(&self, other: &Self) -> Self {
        let (mut result, mut left, mut right) = (Self::default(), self.ranges(), other.ranges());
        loop {
            if left.first().is_none_or(|first| right.first().is_some_and(|other| other < first)) {
                std::mem::swap(&mut left, &mut right);
            }
            let Some((&first, rest)) = left.split_first() else { return result };
            result.push(first);
            left = rest;
        }
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let (mut result, mut left, mut right) = (Self::default(), self.ranges(), other.ranges());
        while let (Some(first), Some(second)) = (left.first(), right.first()) {
            result.push((first.0.max(second.0), first.1.min(second.1)));
            if first.1 < second.1 { left = &left[1..] } else { right = &right[1..] }
        }
        result
    }

    /// The negatives of the members.
    pub fn mirrored(&self) -> Self {
        Self(self.0.iter().rev().map(|&(low, high)| (-high, -low)).collect())
    }

    /// The nearest members below and above zero, if zero is no member.
    pub fn around_zero(&self) -> (Option<i64>, Option<i64>) {
        if self.contains(0) {
            return (None, None);
        }
        let (below, above) = self.0.split_at(self.0.partition_point(|range| range.1 < 0));
        (below.last().map(|range| range.1), above.first().map(|range| range.0))
    }
}

/// The integer that a number is, if it is one of OPL's.
pub(crate) fn whole(number: f64) -> Option<i64> {
    let integer = number as i64;
    (integer as f64 == number && integer.unsigned_abs() < 1 << 53).then_some(integer)
}

/// The integers between two numbers.
pub(crate) fn integers_between(low: f64, high: f64) -> Range {
    ((low.ceil() as i64).clamp(-FAR, FAR - 1), (high.floor() as i64).clamp(1 - FAR, FAR))
}
