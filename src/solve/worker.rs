//! An engine's claim on a core. Engines count their work here, and so take turns and learn when to stop.
//!
//! Each engine has a thread, but only as many run as there are cores. The one that has had the least of its share
//! goes next. With one core, shares are counted in steps and not by the clock, so that a run repeats exactly.
//! An engine that has lately gained has a larger share. On several cores, one that overstays its turn loses its core.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::stops::Meter;
use crate::source::Deadline;

/// Steps of work in a millisecond, roughly. A step is one pass of a simple inner loop.
pub(crate) const MILLISECOND: u64 = 200_000;

/// The least work in one turn.
const TURN: u64 = 10 * MILLISECOND;
/// An engine that has gained in the last quarter of all the work so far has so many times its share.
const ZEAL: u64 = 3;
/// After this long, a turn is over whether or not the engine has noticed.
const OVERSTAY: Duration = Duration::from_millis(200);

thread_local!(static HAS_GAINED: Cell<bool> = const { Cell::new(false) });

/// Notes that the engine on this thread has found a better solution, or a much better bound.
pub(super) fn note_gain() {
    HAS_GAINED.set(true);
}

/// The steps that take about this long.
pub(crate) fn steps_in(time: Duration) -> u64 {
    (time.as_micros() as u64).saturating_mul(MILLISECOND / 1000)
}

/// What one engine runs with.
pub(crate) struct Worker {
    /// Passes at the time limit, and once the board is settled.
    pub deadline: Deadline,
    pub seed: u64,
    /// The count of steps at which to stop.
    budget: u64,
    spent: u64,
    seat: Option<Seat>,
    pub(super) meter: Option<Arc<Meter>>,
}

impl Worker {
    /// A worker for the caller's thread, which stops after `budget` steps.
    pub fn alone(deadline: Deadline, seed: u64, budget: u64) -> Self {
        Self { deadline, seed, budget, spent: 0, seat: None, meter: None }
    }

    /// Workers that share some cores in these proportions, and get their first turns in this order.
    pub(super) fn team(deadline: &Deadline, cores: usize, shares: &[u64]) -> Vec<Self> {
        let waiting = (0..shares.len()).map(|number| (0, number)).collect();
        let queue = Mutex::new(Queue { free: cores.max(1), waiting, holders: BTreeMap::new(), work: 0 });
        let table = Arc::new(Table { queue, changed: Condvar::new(), by_clock: cores > 1 });
        let worker = |(number, &share)| {
            let seat = Seat { table: table.clone(), place: (0, number), share, since: None, gained: None, owed: 0 };
            Self { seat: Some(seat), ..Self::alone(deadline.clone(), 0, u64::MAX) }
        };
        shares.iter().enumerate().map(worker).collect()
    }

    /// Counts work that was done, waits while it is another engine's turn, and says whether to go on.
    /// Call it about every millisecond.
    #[must_use]
    pub fn spend(&mut self, steps: u64) -> bool {
        self.spent = self.spent.saturating_add(steps);
        self.meter.iter().for_each(|meter| meter.count(steps));
        if let Some(seat) = &mut self.seat {
            seat.take_turns(self.spent, &self.deadline);
        }
        self.spent < self.budget && !self.deadline.passed()
    }

    /// Pays ahead for work that cannot be interrupted, waits until that is its due, and says whether to go on.
    #[must_use]
    pub fn book(&mut self, time: Duration) -> bool {
        let Some(seat) = &mut self.seat else { return self.spend(0) };
        seat.owed = steps_in(time);
        seat.take_turns(self.spent, &self.deadline);
        seat.since = seat.since.map(|(now, spent)| (now + time, spent.saturating_add(steps_in(time))));
        self.hold(time);
        self.spend(0)
    }

    /// Keeps the core for this much longer than a turn.
    pub fn hold(&self, time: Duration) {
        self.seat
            .iter()
            .for_each(|seat| _ = seat.table.lock().holders.entry(seat.place.1).and_modify(|until| *until += time));
    }

    /// Whether turns are timed, so that the run will not repeat anyway.
    pub fn goes_by_clock(&self) -> bool {
        self.seat.as_ref().is_some_and(|seat| seat.table.by_clock)
    }

    pub fn spent(&self) -> u64 {
        self.spent
    }

    /// The steps that are left.
    pub fn remaining(&self) -> u64 {
        self.budget.saturating_sub(self.spent)
    }

    /// Does some work with at most this many of the steps that are left.
    pub fn at_most<T>(&mut self, steps: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let budget = self.budget;
        self.limit(steps);
        let result = work(self);
        self.budget = budget;
        result
    }

    /// Leaves at most this many steps.
    pub fn limit(&mut self, steps: u64) {
        self.budget = self.budget.min(self.spent.saturating_add(steps));
    }
}

struct Table {
    queue: Mutex<Queue>,
    changed: Condvar,
    by_clock: bool,
}

struct Queue {
    /// The cores that nobody holds.
    free: usize,
    waiting: BTreeSet<Place>,
    /// By the number of a worker that holds a core, when its turn is over at the latest.
    holders: BTreeMap<usize, Instant>,
    /// What all have had.
    work: u64,
}

/// The work that a worker has had, over its share, and its number.
type Place = (u64, usize);

struct Seat {
    table: Arc<Table>,
    place: Place,
    share: u64,
    /// When its turn began, by the clock and in steps. `None` while it waits.
    since: Option<(Instant, u64)>,
    /// What all had had when it last gained.
    gained: Option<u64>,
    /// What it is about to have, and pays for now.
    owed: u64,
}

impl Queue {
    fn leave(&mut self, worker: usize) {
        self.free += usize::from(self.holders.remove(&worker).is_some());
    }
}

impl Table {
    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Seat {
    fn take_turns(&mut self, spent: u64, deadline: &Deadline) {
        let had = self.since.map(|(time, steps)| match self.table.by_clock {
            true => steps_in(time.elapsed()),
            false => spent.saturating_sub(steps),
        });
        let had = had.map(|had| had.saturating_add(std::mem::take(&mut self.owed)));
        if had.is_some_and(|had| had < TURN) {
            return;
        }
        let mut queue = self.table.lock();
        if let Some(had) = had {
            queue.work = queue.work.saturating_add(had);
            self.gained = HAS_GAINED.take().then_some(queue.work).or(self.gained);
            let is_gaining = self.gained.is_some_and(|then| queue.work - then <= queue.work / 4);
            self.place.0 = self.place.0.saturating_add(had / self.share / if is_gaining { ZEAL } else { 1 });
            queue.waiting.insert(self.place);
            queue.leave(self.place.1);
            self.since = None;
        }
        while queue.free == 0 || queue.waiting.first() != Some(&self.place) {
            let late = queue.holders.iter().find(|it| self.table.by_clock && *it.1 < Instant::now()).map(|it| *it.0);
            if let Some(late) = late {
                queue.leave(late);
                continue;
            }
            if queue.free > 0 {
                self.table.changed.notify_all();
            }
            if deadline.passed() {
                return;
            }
            queue = self
                .table
                .changed
                .wait_timeout(queue, Duration::from_millis(50))
                .unwrap_or_else(PoisonError::into_inner)
                .0;
        }
        queue.waiting.remove(&self.place);
        queue.free -= 1;
        queue.holders.insert(self.place.1, Instant::now() + OVERSTAY);
        self.since = Some((Instant::now(), spent));
        if queue.free > 0 {
            self.table.changed.notify_all();
        }
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        let mut queue = self.table.lock();
        queue.leave(self.place.1);
        queue.waiting.remove(&self.place);
        self.table.changed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn on_one_core_turns_follow_the_shares_and_not_the_clock() {
        let turns = Mutex::new(String::new());
        std::thread::scope(|scope| {
            for (mut worker, name) in Worker::team(&Deadline::default(), 1, &[2, 1]).into_iter().zip(['a', 'b']).rev() {
                let turns = &turns;
                scope.spawn(move || {
                    for steps in [0, TURN, TURN, TURN] {
                        assert!(worker.spend(steps));
                        turns.lock().unwrap().push(name);
                    }
                });
            }
        });
        assert_eq!(turns.into_inner().unwrap(), "abaababb");
    }
}
