//! Jobs that take turns, by edge finding (Carlier and Pinson, 1989): a job that cannot fit among those of a window
//! comes after them all. It only adds to the constraints on pairs, so it may rest when it has long found nothing.

use super::job::Job;
use crate::solve::engines::learning::core::{Literal, Propagation, Rule, Trail, View};

/// After this many runs in vain it sits out one call, after twice as many two, and so on up to a limit.
const PATIENCE: u32 = 16;
const LONGEST_REST: u32 = 32;

pub(crate) struct Disjunctive {
    /// The jobs, and their mirror images.
    jobs: [Vec<Job>; 2],
    /// The jobs that may be present, by their earliest start.
    windows: Vec<Window>,
    deadlines: Vec<i64>,
    because: Vec<Literal>,
    in_vain: u32,
    rest: u32,
}

/// Where a job can lie.
#[derive(Clone, Copy)]
struct Window {
    job: Job,
    from: i64,
    to: i64,
    is_present: bool,
    /// The length of the present jobs, from this one on, that are due by the deadline at hand.
    work: i64,
}

impl Window {
    fn is_due(&self, deadline: i64) -> bool {
        self.is_present && self.to <= deadline
    }

    /// When the jobs from this one on that are due can be done, if none starts before this one.
    fn finish(&self) -> i64 {
        self.from + self.work
    }
}

impl Rule for Disjunctive {
    fn triggers(&self) -> Vec<View> {
        self.jobs[0].iter().flat_map(|job| [job.present.view, job.start.view, -job.end.view]).collect()
    }

    fn propagate(&mut self, trail: &mut Trail) -> Propagation {
        if self.rest > 0 && trail.level() > 1 {
            self.rest -= 1;
            return Ok(());
        }
        let before = trail.changes().len();
        let result = (0..2).try_for_each(|direction| self.sweep(direction, trail));
        let has_found = result.is_err() || trail.changes().len() > before;
        self.in_vain = if has_found { self.in_vain / 2 } else { self.in_vain.saturating_add(1) };
        self.rest = (self.in_vain / PATIENCE).min(LONGEST_REST);
        result
    }
}

impl Disjunctive {
    /// Every job must have a length.
    pub fn new(jobs: Vec<Job>) -> Self {
        let mirrored = jobs.iter().map(|job| job.mirrored()).collect();
        let (windows, deadlines, because) = Default::default();
        Self { jobs: [jobs, mirrored], windows, deadlines, because, in_vain: 0, rest: 0 }
    }

    fn sweep(&mut self, direction: usize, trail: &mut Trail) -> Propagation {
        let window = |&job: &Job| {
            let (from, to) = (job.start.lower(trail), job.end.upper(trail));
            Window { job, from, to, is_present: trail.holds(job.present), work: 0 }
        };
        self.windows.clear();
        self.windows.extend(self.jobs[direction].iter().filter(|job| !trail.fails(job.present)).map(window));
        self.windows.sort_unstable_by_key(|window| window.from);
        self.deadlines.clear();
        self.deadlines.extend(self.windows.iter().filter(|window| window.is_present).map(|window| window.to));
        self.deadlines.sort_unstable();
        self.deadlines.dedup();
        trail.work += (self.windows.len() * (8 + self.deadlines.len() / 2)) as u64;
        (0..self.deadlines.len()).try_for_each(|at| self.meet(self.deadlines[at], trail))
    }

    /// Draws the consequences of the jobs that are due by a deadline.
    fn meet(&mut self, deadline: i64, trail: &mut Trail) -> Propagation {
        let count = self.windows.partition_point(|window| window.from < deadline);
        // The first job of the run of due jobs that finishes last.
        let (mut work, mut critical) = (0, None::<(i64, usize)>);
        for (at, window) in self.windows[..count].iter_mut().enumerate().rev() {
            work += if window.is_due(deadline) { window.job.least_length } else { 0 };
            window.work = work;
            if window.is_due(deadline) && critical.is_none_or(|(finish, _)| window.finish() > finish) {
                critical = Some((window.finish(), at));
            }
        }
        let Some((finish, critical)) = critical else { return Ok(()) };
        if finish > deadline {
            self.because.clear();
            self.explain(critical, deadline, finish - 1);
            return trail.infer(Literal::FALSE, &self.because);
        }
        // Of the runs that begin no later than the job at hand, the one that finishes last.
        let mut fullest = 0;
        for at in 0..count {
            let window = self.windows[at];
            if window.finish() >= self.windows[fullest].finish() {
                fullest = at;
            }
            let together = self.windows[fullest].finish() + window.job.least_length;
            if window.is_due(deadline) || together <= deadline {
                continue;
            }
            let is_excluded = !window.is_present && window.to <= deadline;
            let is_last = window.is_present && finish > window.job.start.lower(trail);
            if is_excluded || is_last {
                self.because.clear();
                self.explain(fullest, deadline, together - 1);
                self.because.push(window.job.start.at_least(self.windows[fullest].from));
            }
            if is_excluded {
                self.because.push(window.job.end.at_most(together - 1));
                trail.infer(!window.job.present, &self.because)?;
            } else if is_last {
                self.because.push(window.job.present);
                self.explain(critical, deadline, together - 1);
                trail.infer(window.job.start.at_least(finish), &self.because)?;
            }
        }
        Ok(())
    }

    /// Adds to the reason that the due jobs from one on lie between its earliest start and `end`.
    fn explain(&mut self, first: usize, deadline: i64, end: i64) {
        let from = self.windows[first].from;
        for Window { job, .. } in self.windows[first..].iter().filter(|window| window.is_due(deadline)) {
            self.because.extend([job.present, job.start.at_least(from), job.end.at_most(end)]);
        }
    }
}
