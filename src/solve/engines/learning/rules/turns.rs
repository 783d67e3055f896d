//! Jobs that take turns, with no literal for the order of each pair: a job that cannot end before another starts comes
//! after it (detectable precedences: Vilím 2004). This alone keeps the jobs apart.

use std::cell::RefCell;
use std::rc::Rc;

use super::job::Job;
use crate::solve::engines::learning::core::{Propagation, Rule, Trail, View};

/// The positions of pairs of jobs whose order has led to a conflict.
pub(crate) type Clashes = Rc<RefCell<Vec<[usize; 2]>>>;

pub(crate) struct Turns {
    /// The jobs, and their mirror images.
    jobs: [Vec<Job>; 2],
    /// By direction, the positions by latest start as they last were, which is nearly as they will be.
    sorted: [Vec<(i64, usize)>; 2],
    /// For each place in that order, the two present jobs up to there that end last: when, and which.
    last: Vec<[(i64, usize); 2]>,
    clashes: Clashes,
}

impl Turns {
    pub fn new(jobs: Vec<Job>, clashes: Clashes) -> Self {
        let mirrored = jobs.iter().map(|job| job.mirrored()).collect();
        let sorted: Vec<_> = (0..jobs.len()).map(|at| (0, at)).collect();
        Self { jobs: [jobs, mirrored], sorted: [sorted.clone(), sorted], last: Vec::new(), clashes }
    }

    fn sweep(&mut self, direction: usize, trail: &mut Trail) -> Propagation {
        let (jobs, sorted) = (&self.jobs[direction], &mut self.sorted[direction]);
        sorted.iter_mut().for_each(|entry| entry.0 = jobs[entry.1].start.upper(trail));
        sorted.sort_by_key(|entry| entry.0);
        trail.work += 10 * jobs.len() as u64;
        let mut last = [(i64::MIN, usize::MAX); 2];
        self.last.clear();
        for &(_, at) in sorted.iter() {
            let ending = (jobs[at].end.lower(trail), at);
            if trail.holds(jobs[at].present) && ending.0 > last[1].0 {
                last = if ending.0 > last[0].0 { [ending, last[0]] } else { [last[0], ending] };
            }
            self.last.push(last);
        }
        for (at, job) in jobs.iter().enumerate() {
            let end = job.end.lower(trail);
            let Some(last) = self.last[..sorted.partition_point(|entry| entry.0 < end)].last() else { continue };
            let (free, other) = last[usize::from(last[0].1 == at)];
            if free <= job.start.lower(trail) || trail.fails(job.present) {
                continue;
            }
            let first = &jobs[other];
            let [a, b, c, d] =
                [first.present, job.end.at_least(end), first.start.at_most(end - 1), first.end.at_least(free)];
            if trail.holds(job.present) {
                let pushed = trail.infer(job.start.at_least(free), &[a, b, c, d, job.present]);
                pushed.inspect_err(|_| self.clashes.borrow_mut().push([other, at]))?;
            } else if job.start.upper(trail) < free {
                trail.infer(!job.present, &[a, b, c, d, job.start.at_most(free - 1)])?;
            }
        }
        Ok(())
    }
}

impl Rule for Turns {
    fn triggers(&self) -> Vec<View> {
        self.jobs[0].iter().flat_map(Job::triggers).collect()
    }

    fn propagate(&mut self, trail: &mut Trail) -> Propagation {
        (0..2).try_for_each(|direction| self.sweep(direction, trail))
    }
}
