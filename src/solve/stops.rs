//! Reasons to end a search before its proof, other than the clock.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::task::Task;
use super::worker::MILLISECOND;

/// The gap at which IBM's engines stop by default, as a fraction and as a difference.
const CUSTOMARY_GAP: (f64, f64) = (1e-4, 1e-6);
/// The least work that a proof gets once the gap is that small.
const LAST_TRY: Duration = Duration::from_secs(5);
/// A limit on work is stretched so many times while there is no solution.
const FOR_A_SOLUTION: u32 = 10;

/// When to stop. Work is a time on several threads, and on one a count of steps that takes about that time, so that the
/// run repeats exactly. Values are those of the first criterion.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stops {
    /// Whether to stop within the customary gap, after as much work again as it took to get there.
    pub customary_gap: bool,
    pub absolute_gap: Option<f64>,
    pub work: Option<Duration>,
    /// So many solutions, each better than the one before.
    pub solutions: Option<u64>,
    /// A solution that is at least this good.
    pub enough: Option<f64>,
    /// A proof that no solution is this good.
    pub cut_off: Option<f64>,
    /// A solution that is better than this value, if there is one, once this much work is done.
    pub improvement: Option<(Option<f64>, Duration)>,
}

/// Counts the work of one task, and ends it when its [`Stops`] say so.
pub(super) struct Meter {
    task: Arc<Task>,
    began: Instant,
    steps: AtomicU64,
    seen: Mutex<Seen>,
}

#[derive(Default)]
struct Seen {
    cost: Option<f64>,
    solutions: u64,
    /// The work at which the customary gap was reached.
    near_since: Option<Duration>,
}

impl Meter {
    pub fn new(task: Arc<Task>) -> Meter {
        Meter { task, began: Instant::now(), steps: AtomicU64::new(0), seen: Mutex::default() }
    }

    pub fn count(&self, steps: u64) {
        let steps = self.steps.fetch_add(steps, Ordering::Relaxed).saturating_add(steps);
        let work = if self.task.options.threads > 1 {
            self.began.elapsed()
        } else {
            Duration::from_millis(steps / MILLISECOND)
        };
        if self.is_due(work) {
            self.task.board.stop();
        }
    }

    fn is_due(&self, work: Duration) -> bool {
        let (stops, cost, bound) = (&self.task.options.stops, self.task.board.cost(), self.task.board.bound());
        let as_cost = |value: f64| self.task.goal.map(|goal| goal.sign * value);
        if stops.cut_off.and_then(as_cost).is_some_and(|most| bound > most) {
            return true;
        } else if !cost.is_finite() {
            return stops.work.is_some_and(|most| work / FOR_A_SOLUTION >= most);
        }
        let mut seen = self.seen.lock().unwrap_or_else(PoisonError::into_inner);
        let is_wanted = stops.cut_off.and_then(as_cost).is_none_or(|most| cost <= most);
        seen.solutions += u64::from(seen.cost.replace(cost) != Some(cost) && is_wanted);
        if stops.customary_gap && cost - bound <= (CUSTOMARY_GAP.0 * cost.abs()).max(CUSTOMARY_GAP.1) {
            seen.near_since.get_or_insert(work);
        }
        let improves = |old: Option<f64>| old.and_then(as_cost).is_none_or(|old| cost < old - 1e-9 * old.abs());
        let is_good = seen.near_since.is_some_and(|since| work >= since + since.max(LAST_TRY))
            || stops.absolute_gap.is_some_and(|gap| cost - bound <= gap)
            || stops.solutions.is_some_and(|most| seen.solutions >= most)
            || stops.enough.and_then(as_cost).is_some_and(|enough| cost <= enough)
            || stops.improvement.is_some_and(|(old, least)| work >= least && improves(old));
        (is_good && is_wanted) || stops.work.is_some_and(|most| work >= most)
    }
}
