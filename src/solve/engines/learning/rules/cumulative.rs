//! A resource that several jobs share, by time-tabling: no job may lie where the parts of the others that are certain
//! leave it no room. Reasons speak of one moment where they can (Schutt, Feydy, Stuckey and Wallace, 2011).

use super::job::{Job, Quantity};
use crate::solve::engines::learning::core::{Literal, Propagation, Rule, Trail, View};

/// A job that would cross a stretch in more hops of its own length than this is moved over it in one.
const MOST_HOPS: i64 = 6;

pub(crate) struct Cumulative {
    /// The jobs, and their mirror images.
    jobs: [Vec<Job>; 2],
    capacity: Quantity,
    /// What each job is certain to take, if anything.
    parts: Vec<Option<Stretch>>,
    /// The sum of the parts, in order, where it is not zero.
    profile: Vec<Stretch>,
    events: Vec<(i64, i64)>,
    because: Vec<Literal>,
}

/// A load from one time up to another.
#[derive(Clone, Copy, Debug)]
struct Stretch {
    from: i64,
    to: i64,
    load: i64,
}

impl Stretch {
    fn covers(self, from: i64, to: i64) -> bool {
        self.from <= from && to <= self.to
    }

    fn mirror(&mut self) {
        (self.from, self.to) = (-self.to, -self.from);
    }
}

impl Rule for Cumulative {
    fn triggers(&self) -> Vec<View> {
        self.jobs[0].iter().flat_map(Job::triggers).chain([-self.capacity.view]).collect()
    }

    fn propagate(&mut self, trail: &mut Trail) -> Propagation {
        self.build_profile(trail);
        let Some(&peak) = self.profile.iter().max_by_key(|stretch| stretch.load) else { return Ok(()) };
        let needed = peak.load.min(self.capacity.upper(trail) + 1);
        if needed > self.capacity.lower(trail) {
            let middle = peak.from + (peak.to - peak.from) / 2;
            self.explain_load(0, None, Stretch { from: middle, to: middle + 1, load: needed });
            trail.infer(self.capacity.at_least(needed), &self.because)?;
        }
        for direction in 0..2 {
            for job in 0..self.parts.len() {
                let Job { present, start, height, .. } = self.jobs[direction][job];
                let may_clash = height.lower(trail) > self.capacity.upper(trail) - peak.load;
                let is_placed = trail.holds(present) && trail.is_fixed(start.view);
                if may_clash && !is_placed && !trail.fails(present) {
                    self.push(direction, job, trail)?;
                }
            }
            self.parts.iter_mut().flatten().chain(&mut self.profile).for_each(Stretch::mirror);
            self.profile.reverse();
        }
        Ok(())
    }
}

impl Cumulative {
    pub fn new(jobs: Vec<Job>, capacity: Quantity) -> Self {
        let mirrored = jobs.iter().map(|job| job.mirrored()).collect();
        let (parts, profile, events, because) = Default::default();
        Self { jobs: [jobs, mirrored], capacity, parts, profile, events, because }
    }

    fn build_profile(&mut self, trail: &mut Trail) {
        let certain = |job: &Job| {
            let part =
                Stretch { from: job.start.upper(trail), to: job.end.lower(trail), load: job.height.lower(trail) };
            (part.from < part.to && part.load > 0 && trail.holds(job.present)).then_some(part)
        };
        self.parts.clear();
        self.parts.extend(self.jobs[0].iter().map(certain));
        self.events.clear();
        self.events
            .extend(self.parts.iter().flatten().flat_map(|part| [(part.from, part.load), (part.to, -part.load)]));
        self.events.sort_unstable_by_key(|event| event.0);
        trail.work += (3 * self.parts.len() + 4 * self.events.len()) as u64;
        self.profile.clear();
        let mut load = 0;
        for pair in self.events.windows(2) {
            load += pair[0].1;
            if pair[0].0 < pair[1].0 && load > 0 {
                self.profile.push(Stretch { from: pair[0].0, to: pair[1].0, load });
            }
        }
    }

    /// Moves a job's start past each stretch where it does not fit. If its presence is open, it is left where it is,
    /// and is absent if it fits nowhere.
    fn push(&mut self, direction: usize, number: usize, trail: &mut Trail) -> Propagation {
        let job = self.jobs[direction][number];
        let (height, capacity) = (job.height.lower(trail), self.capacity.upper(trail));
        let first = self.profile.partition_point(|stretch| stretch.to <= job.start.lower(trail));
        // The other constraints would move the end along with the start, and will once this rule is through.
        let mut end = job.end.lower(trail);
        for at in first..self.profile.len() {
            let stretch = self.profile[at];
            trail.work += 2;
            if stretch.from >= end {
                break;
            }
            let is_own = self.parts[number].is_some_and(|part| part.covers(stretch.from, stretch.to));
            if is_own || stretch.load + height <= capacity {
                continue;
            }
            while job.start.lower(trail) < end.min(stretch.to) {
                let moment = end.min(stretch.to) - 1;
                let is_far = job.least_length > 0 && (stretch.to - moment) / MOST_HOPS > job.least_length;
                let past = if is_far { stretch.to } else { moment + 1 };
                self.explain_load(
                    direction,
                    Some(number),
                    Stretch { from: moment, to: past, load: capacity + 1 - height },
                );
                self.because.extend([job.height.at_least(height), self.capacity.at_most(capacity)]);
                self.because.push(
                    Some(job.end.at_least(moment + 1))
                        .filter(|&ends| trail.holds(ends))
                        .unwrap_or_else(|| job.start.at_least(moment + 1 - job.least_length)),
                );
                trail.work += self.parts.len() as u64;
                if !trail.holds(job.present) {
                    if job.start.upper(trail) >= past {
                        break;
                    }
                    self.because.push(job.start.at_most(past - 1));
                    return trail.infer(!job.present, &self.because);
                }
                self.because.push(job.present);
                trail.infer(job.start.at_least(past), &self.because)?;
                end = end.max(past + job.least_length);
            }
        }
        Ok(())
    }

    /// Starts a reason with jobs, other than one, that are certain to put at least some load on a stretch.
    fn explain_load(&mut self, direction: usize, except: Option<usize>, Stretch { from, to, load }: Stretch) {
        let covering = self.parts.iter().enumerate().filter_map(|(number, part)| {
            part.filter(|part| part.covers(from, to) && Some(number) != except).map(|part| (number, part.load))
        });
        let mut spare = covering.clone().map(|(_, height)| height).sum::<i64>() - load;
        self.because.clear();
        for (number, height) in covering {
            if height <= spare {
                spare -= height;
            } else {
                let job = &self.jobs[direction][number];
                self.because.extend([job.present, job.start.at_most(from), job.end.at_least(to)]);
                self.because.push(job.height.at_least(height));
            }
        }
    }
}
