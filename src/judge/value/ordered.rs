//! The index by which a function to integers says how many values are below a bound, and which are extreme in a stretch.

use std::cmp::{Reverse, max_by_key, min_by_key};

use super::{Set, Value};

/// The index of a table whose values are whole.
#[derive(Debug)]
pub(in crate::judge) struct Ordered {
    pub ascending: Vec<i64>,
    /// The arguments, ascending, with their values; none unless all are integers.
    pairs: Vec<(i64, i64)>,
    /// A segment tree of the positions of least and greatest values. Its second half stands for the pairs, and node
    /// `i` covers `2i` and `2i + 1`.
    extremes: Vec<[usize; 2]>,
}

impl Ordered {
    pub fn of(domain: &Set, values: &[Value]) -> Option<Box<Ordered>> {
        let mut ascending: Vec<i64> = values.iter().map(Value::as_int).collect::<Option<_>>()?;
        ascending.sort_unstable();
        let integers = |pair| if let (Value::Int(a), &Value::Int(b)) = pair { Some((a, b)) } else { None };
        let mut pairs: Vec<_> = domain.iter().zip(values).map(integers).collect::<Option<_>>().unwrap_or_default();
        pairs.sort_unstable();
        let count = pairs.len();
        let extremes = (0..count).chain(0..count).map(|position| [position; 2]).collect();
        let mut index = Ordered { ascending, pairs, extremes };
        for node in (1..count).rev() {
            index.extremes[node] = index.widen(index.extremes[2 * node], 2 * node + 1);
        }
        Some(Box::new(index))
    }

    /// The extremes of those found so far and of a node. Of equal values, the first wins.
    fn widen(&self, found: [usize; 2], node: usize) -> [usize; 2] {
        let ([least, greatest], value) = (self.extremes[node], |position: usize| self.pairs[position].1);
        [
            min_by_key(found[0], least, |&at| (value(at), at)),
            max_by_key(found[1], greatest, |&at| (value(at), Reverse(at))),
        ]
    }

    /// The pairs with the least and the greatest value, among those with an argument from `first` to `last`.
    pub fn extremes(&self, first: i64, last: i64) -> Option<[(i64, i64); 2]> {
        let ends = [self.pairs.partition_point(|it| it.0 < first), self.pairs.partition_point(|it| it.0 <= last)];
        let mut found = (ends[0] < ends[1]).then_some([ends[0]; 2])?;
        let [mut low, mut high] = ends.map(|end| end + self.pairs.len());
        while low < high {
            if low % 2 == 1 {
                found = self.widen(found, low);
            }
            if high % 2 == 1 {
                found = self.widen(found, high - 1);
            }
            (low, high) = (low.div_ceil(2), high / 2);
        }
        Some(found.map(|position| self.pairs[position]))
    }
}
