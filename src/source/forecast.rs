//! Tells early that a part of a model is on course to pass `ground-size`, before it takes the memory: by the terms
//! that its latest passes have added, times the passes that it has left.

use super::{Diagnostic, Limit, Limits};

/// The rate is measured over stretches of one part in this many of the limit, and of at least `PASSES` passes.
const SHARE: u64 = 128;
const PASSES: u64 = 4;

/// Later passes may share the terms of earlier ones. So a forecast must be twice the limit, and more than that in
/// proportion until one part in this many of the limit has been built.
const MATURE_SHARE: f64 = 16.0;
const MARGIN: f64 = 2.0;

/// The growth of the model through the loops of one statement or expression.
#[derive(Clone, Copy)]
pub(crate) struct Forecast {
    limit: u64,
    first_size: u64,
    now: Progress,
    /// Where the current stretch began.
    since: Progress,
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
    /// For work that begins when the model has this size.
    pub fn new(limits: &Limits, size: u64) -> Forecast {
        let (limit, start) = (limits.get(Limit::GroundSize), Progress { size, ..Progress::default() });
        Forecast { limit, first_size: size, now: start, since: start, passes: None, room_in_definitions: 0.0 }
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
        size > self.since.size + self.limit / SHARE && self.now.passes >= self.since.passes + PASSES
    }

    /// Ends a stretch, and fails if so many passes in all are too many at its rate.
    #[cold]
    pub fn check(&mut self, limits: &Limits, passes: f64, what: &str) -> Result<(), Diagnostic> {
        let (since, now, limit) = (std::mem::replace(&mut self.since, self.now), self.now, self.limit as f64);
        self.passes = Some(passes);
        let (done, defined) = (now.passes - since.passes, now.defined - since.defined);
        let own = (now.size - since.size).saturating_sub(defined);
        let stretches = (passes - now.passes as f64).max(0.0) / done as f64;
        let likely = stretches * own as f64 + self.room_in_definitions.min(stretches * defined as f64);
        // However much the passes share, each leaves a term or a constraint.
        let least = stretches * own.min(done) as f64;
        let maturity = ((now.size - self.first_size) as f64 * MATURE_SHARE / limit).min(1.0);
        let too_large = likely * maturity > MARGIN * limit || (least > limit && maturity == 1.0);
        // Work that is done only once slows the first stretch.
        if since.passes == 0 || !too_large {
            return Ok(());
        }
        let what = format!("the size of this {what}, which is on course for {likely:.1e} terms,");
        Err(limits.exceeded(Limit::GroundSize, &what))
    }
}
