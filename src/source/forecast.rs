//! Tells early that work is on course to pass a limit, before it takes the time or the memory.
//!
//! A forecast is what one pass of some loops adds, times their passes. The passes are counted by *probes*: a probe goes
//! down through the loops by one random binding, and multiplies the numbers of choices on its way. The mean of many is
//! the number of bindings (Knuth 1975), however unevenly the loops spread them. The seed is fixed, so the same input
//! always gets the same forecast. Every threshold is here; the `forecast.rs` of an evaluator or a grounder only says
//! how to probe its own loops.

use std::hash::Hash;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::{Diagnostic, Limit, Limits};

/// A rate is measured over stretches of one part in this many of the limit, and of at least `PASSES` passes.
const STRETCH_SHARE: u64 = 128;
const PASSES: u64 = 4;

/// Later passes may share the terms of earlier ones. So a forecast must be twice the limit, and more than that in
/// proportion until one part in this many of the limit has been built.
const MATURE_SHARE: f64 = 16.0;
const MARGIN: f64 = 2.0;
/// Steps take no memory, so they may come to this many times the limit.
const STEP_MARGIN: f64 = 10.0;

/// Work is probed once it has taken one part in this many of `ground-size` steps.
const WORK_SHARE: u64 = 32;
/// A collection is probed once it has one part in this many of `set-size` elements.
const SIZE_SHARE: u64 = 256;

const BATCHES: usize = 4;
/// A batch ends after this many probes, or this many steps.
const PROBES: usize = 4096;
const STEPS: u64 = 200_000;

/// The growth of a count, of terms or of steps, through some loops.
#[derive(Clone, Copy)]
pub(crate) struct Forecast {
    limit: u64,
    margin: f64,
    first_size: u64,
    now: Progress,
    /// Where the current stretch began.
    since: Progress,
    /// What the last two stretches foretold. Work that is done only once slows a stretch, so the least of three counts.
    earlier: [f64; 2],
    /// How many passes there are in all, once that has been estimated.
    pub passes: Option<f64>,
    /// What the definitions in use would add if all their cells were like the latest.
    room_in_definitions: f64,
}

#[derive(Clone, Copy, Default)]
struct Progress {
    passes: u64,
    size: u64,
    /// The part of the size that went into the cells of definitions.
    defined: u64,
}

impl Forecast {
    /// For work that begins when the model has so many terms.
    #[inline]
    pub fn new(limits: &Limits, size: u64) -> Forecast {
        let (limit, now) = (limits.get(Limit::GroundSize), Progress { size, ..Progress::default() });
        let (earlier, passes, room_in_definitions) = Default::default();
        Forecast { limit, margin: MARGIN, first_size: size, now, since: now, earlier, passes, room_in_definitions }
    }

    /// For one loop of so many passes, which begins when a running count is at `steps`. Only steps through ranges and
    /// fixed sets should be counted: sets that differ from pass to pass may be large at first and small later.
    #[inline]
    pub fn of_loop(limits: &Limits, passes: usize, steps: u64) -> Forecast {
        // Passes are counted as they begin, so the first stretch begins with the first count.
        let since = Progress { passes: 1, size: steps, defined: 0 };
        Forecast { margin: STEP_MARGIN, since, passes: Some(passes as f64), ..Forecast::new(limits, steps) }
    }

    /// Notes that so many terms went into one of the `cells` of a definition, each of which is built only once.
    pub fn note_definition(&mut self, terms: u64, cells: usize) {
        self.now.defined += terms;
        self.room_in_definitions = terms as f64 * cells as f64;
    }

    /// Counts a pass. Returns whether it is time for [`Forecast::check`].
    #[inline]
    pub fn count_pass(&mut self, size: u64) -> bool {
        self.now = Progress { passes: self.now.passes + 1, size, ..self.now };
        size > self.since.size.saturating_add(self.limit / STRETCH_SHARE)
            && self.now.passes >= self.since.passes + PASSES
    }

    /// Counts a pass of the loop that [`Forecast::of_loop`] was given, and fails if that is running away.
    #[inline]
    pub fn step(&mut self, limits: &Limits, steps: u64) -> Result<(), Diagnostic> {
        let foretold = if self.count_pass(steps) { self.end_stretch(self.passes.unwrap_or(0.0)) } else { None };
        foretold.map_or(Ok(()), |steps| check_steps(limits, steps))
    }

    /// Ends a stretch, and fails if so many passes in all are too many at its rate.
    pub fn check(&mut self, limits: &Limits, passes: f64, what: &str) -> Result<(), Diagnostic> {
        let Some(terms) = self.end_stretch(passes) else { return Ok(()) };
        Err(limits.exceeded(
            Limit::GroundSize,
            &format!("the size of this {what}, which is on course for {terms:.1e} terms,"),
        ))
    }

    /// What the passes that are left will add, if that is too much.
    #[cold]
    fn end_stretch(&mut self, passes: f64) -> Option<f64> {
        let (since, now, limit) = (std::mem::replace(&mut self.since, self.now), self.now, self.limit as f64);
        self.passes = Some(passes);
        let (done, defined) = (now.passes - since.passes, now.defined - since.defined);
        let own = (now.size - since.size).saturating_sub(defined);
        let stretches = (passes - now.passes as f64).max(0.0) / done as f64;
        let latest = stretches * own as f64 + self.room_in_definitions.min(stretches * defined as f64);
        let likely = self.earlier.into_iter().fold(latest, f64::min);
        self.earlier = [self.earlier[1], latest];
        // However much the passes share, each leaves a term or a constraint.
        let least = likely.min(stretches * own.min(done) as f64);
        let maturity = ((now.size - self.first_size) as f64 * MATURE_SHARE / limit).min(1.0);
        let is_too_much = likely > limit * self.margin.max(MARGIN / maturity) || (least > limit && maturity == 1.0);
        is_too_much.then_some(likely)
    }
}

/// After how many steps a piece of work is worth probing.
pub(crate) fn long_work(limits: &Limits) -> u64 {
    limits.get(Limit::GroundSize) / WORK_SHARE
}

/// Fails if loops that are on course for so many steps are running away.
pub(crate) fn check_steps(limits: &Limits, steps: f64) -> Result<(), Diagnostic> {
    let what = || format!("the work of these nested loops, which are on course for {steps:.0e} steps,");
    limits.check(Limit::GroundSize, (steps / STEP_MARGIN) as u64, what)
}

/// Whether a collection has just become worth probing, as it grew from one size to the other.
#[inline]
pub(crate) fn became_large(limits: &Limits, [before, after]: [usize; 2]) -> bool {
    (before..after).contains(&((limits.get(Limit::SetSize) / SIZE_SHARE) as usize))
}

/// Fails if a collection is on course for too many elements.
pub(crate) fn check_size(limits: &Limits, size: f64, what: &str) -> Result<(), Diagnostic> {
    limits.check(Limit::SetSize, size as u64, || format!("the size of {what}, on course for {size:.1e} elements,"))
}

/// What a probe has found, and the steps that it took.
pub(crate) type Probed<T> = (T, u64);

/// What one random binding puts into a collection.
pub(crate) struct Draw<T> {
    /// How many bindings it stands for.
    pub bindings: f64,
    /// What it takes to store, counted in elements.
    pub weight: usize,
    pub element: T,
}

/// The size that a collection is on course for. Unless its elements are `distinct`, that may be 0 for a small one.
pub(crate) fn size<T: Hash + Eq>(
    limits: &Limits,
    distinct: bool,
    mut draw: impl FnMut(&mut Rng) -> Probed<Option<Draw<T>>>,
) -> f64 {
    let (limit, mut heaviest) = (limits.get(Limit::SetSize), 1);
    let size = mean(|random| {
        let (drawn, steps) = draw(random);
        let (bindings, weight) = drawn.map_or((0.0, 0), |drawn| (drawn.bindings, drawn.weight as u64));
        heaviest = heaviest.max(weight);
        (bindings * weight as f64, steps + weight)
    });
    if size <= limit as f64 || distinct || are_many(limit / heaviest, draw) { size } else { 0.0 }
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

/// Whether the values that loops give are about `many` or more, repeats aside.
/// Two draws from `m` values are equal once in `m` times.
fn are_many<T: Hash + Eq>(many: u64, mut draw: impl FnMut(&mut Rng) -> Probed<Option<Draw<T>>>) -> bool {
    // About 32 pairs of these are equal if the values are just `many`.
    let wanted = 8 * many.isqrt();
    let (mut random, mut seen) = (Rng::with_seed(0), FxHashMap::<T, f64>::default());
    let (mut drawn, mut spent, mut all, mut equal_pairs) = (0, 0, 0.0, 0.0);
    while drawn < wanted && spent < 100 * wanted {
        let (found, steps) = draw(&mut random);
        spent += steps.max(1);
        let Some(Draw { bindings: weight, element: value, .. }) = found else { continue };
        let earlier = seen.entry(value).or_default();
        equal_pairs += weight * *earlier;
        *earlier += weight;
        (drawn, all) = (drawn + 1, all + weight);
    }
    drawn == wanted && all * all / 2.0 > equal_pairs * many as f64 / 2.0
}
