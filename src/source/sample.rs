//! Estimates the size of nested loops from a few random bindings.
//!
//! A *probe* goes down through the loops by one random binding, and multiplies the numbers of choices on its way.
//! The mean of many is the number of bindings (Knuth 1975), however unevenly the loops spread them. The seed is
//! fixed, so the same input always gets the same estimate.

use std::hash::Hash;

use fastrand::Rng;
use rustc_hash::FxHashMap;

/// A collection is estimated once it has one part in this many of `set-size` elements.
const SHARE_OF_SIZE: u64 = 256;

const BATCHES: usize = 4;
/// A batch ends after this many probes, or this many steps.
const PROBES: usize = 4096;
const STEPS: u64 = 200_000;

/// What a probe has found, and the steps that it took.
pub(crate) type Probed<T> = (T, u64);

/// Whether a collection has just become large enough to estimate, as it grew from one size to the other.
#[inline]
pub(crate) fn became_large([before, after]: [usize; 2], limit: u64) -> bool {
    (before..after).contains(&((limit / SHARE_OF_SIZE) as usize))
}

/// The mean of the probes, on the low side: a rare, large branch can inflate one mean, so this is the least of several.
pub(crate) fn mean(mut probe: impl FnMut(&mut Rng) -> Probed<f64>) -> f64 {
    let mut random = Rng::with_seed(0);
    let batch = |_| {
        let (mut total, mut count, mut spent) = (0.0, 0, 0);
        while count < PROBES && spent < STEPS {
            let (found, steps) = probe(&mut random);
            (total, count, spent) = (total + found, count + 1, spent + steps);
        }
        total / count as f64
    };
    (0..BATCHES).map(batch).fold(f64::INFINITY, f64::min)
}

/// Whether the values that loops give are about `many` or more, repeats aside. `draw` gives one with the number of
/// bindings that it stands for. Two draws from `m` values are equal once in `m` times.
pub(crate) fn are_many<T: Hash + Eq>(many: u64, mut draw: impl FnMut(&mut Rng) -> Probed<Option<(f64, T)>>) -> bool {
    // About 32 pairs of these are equal if the values are just `many`.
    let wanted = 8 * many.isqrt();
    let (mut random, mut seen) = (Rng::with_seed(0), FxHashMap::<T, f64>::default());
    let (mut drawn, mut spent, mut all, mut equal_pairs) = (0, 0, 0.0, 0.0);
    while drawn < wanted && spent < 100 * wanted {
        let (found, steps) = draw(&mut random);
        spent += steps.max(1);
        let Some((weight, value)) = found else { continue };
        let earlier = seen.entry(value).or_default();
        equal_pairs += weight * *earlier;
        *earlier += weight;
        (drawn, all) = (drawn + 1, all + weight);
    }
    drawn == wanted && all * all / 2.0 > equal_pairs * many as f64 / 2.0
}
