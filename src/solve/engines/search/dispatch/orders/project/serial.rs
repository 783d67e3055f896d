//! A genetic search on the order of a project's tasks. An order becomes a schedule by serial generation, and is then
//! justified: pushed late, and early again (Valls, Ballestín and Quintanilla 2005).
//!
//! What is left of all the resources in one period is one integer, with a field for each and a guard bit above it, so
//! one subtraction tells whether a task fits.

use fastrand::Rng;

use crate::solve::worker::Worker;

/// The size of the first population. Each is followed, once it stops gaining, by one of twice the size.
const FIRST_SIZE: usize = 80;
const LARGEST_SIZE: usize = 500;
/// A population has stopped gaining after so many children in vain for each member.
const PATIENCE: usize = 60;
/// Two schedules are alike if their starts differ on average by this share of the makespan.
const NEAR: f64 = 0.01;
/// The most tasks that are shifted in a child, and by how many places.
const SHIFTS: usize = 10;
const REACH: usize = 40;

pub(crate) struct Project {
    pub lengths: Vec<u32>,
    pub releases: Vec<u32>,
    /// By task, the tasks before it and those after it, each with the least time between the two starts. Tasks are
    /// numbered in an order that follows these.
    pub before: Vec<Vec<(u32, u32)>>,
    pub after: Vec<Vec<(u32, u32)>>,
    /// Whether some task may start before the end of one that it waits for.
    has_overlaps: bool,
    needs: Vec<u128>,
    capacity: u128,
    guards: u128,
}

impl Project {
    /// `needs` goes by task and resource. `None` if the fields do not fit, or a task never does.
    pub fn new(
        lengths: Vec<u32>,
        releases: Vec<u32>,
        before: Vec<Vec<(u32, u32)>>,
        needs: &[Vec<u64>],
        capacities: &[u64],
    ) -> Option<Self> {
        let mut after = vec![Vec::new(); lengths.len()];
        for (task, links) in before.iter().enumerate() {
            links.iter().for_each(|&(other, gap)| after[other as usize].push((task as u32, gap)));
        }
        let has_overlaps = before.iter().flatten().any(|&(other, gap)| gap < lengths[other as usize]);
        let mut project = Self {
            has_overlaps,
            needs: vec![0; lengths.len()],
            lengths,
            releases,
            before,
            after,
            capacity: 0,
            guards: 0,
        };
        let mut shift = 0;
        for (resource, &capacity) in capacities.iter().enumerate() {
            let guard = 1u128.checked_shl(shift + u64::BITS - capacity.leading_zeros())?;
            needs.iter().all(|needs| needs[resource] <= capacity).then_some(())?;
            project.needs.iter_mut().zip(needs).for_each(|(all, own)| *all |= u128::from(own[resource]) << shift);
            (project.capacity, project.guards) =
                (project.capacity | u128::from(capacity) << shift | guard, project.guards | guard);
            shift = guard.trailing_zeros() + 1;
        }
        Some(project)
    }
}

#[derive(Clone, Default)]
pub(super) struct Schedule {
    pub starts: Vec<u32>,
    /// The tasks by their starts.
    pub order: Vec<u32>,
    pub span: u32,
}

pub(super) struct Evolution<'a> {
    project: &'a Project,
    left: Vec<u128>,
    members: Vec<Schedule>,
    size: usize,
    in_vain: usize,
    pub best: Schedule,
    counts: Vec<u32>,
    work: u64,
}

impl<'a> Evolution<'a> {
    pub fn new(project: &'a Project) -> Self {
        let best = Schedule { span: u32::MAX, ..Schedule::default() };
        Self {
            project,
            left: Vec::new(),
            members: Vec::new(),
            size: FIRST_SIZE,
            in_vain: 0,
            best,
            counts: Vec::new(),
            work: 0,
        }
    }

    /// Starts each task in turn where it first fits, and gives the makespan. Backwards, time runs from the end.
    fn generate(&mut self, order: &[u32], is_backwards: bool, starts: &mut [u32]) -> u32 {
        let (project, mut span, mut looks) = (self.project, 0, 0);
        self.left.clear();
        for task in order.iter().map(|&task| task as usize) {
            let (length, need) = (project.lengths[task], project.needs[task]);
            let mut start = if is_backwards {
                let clear = |&(other, gap): &(u32, u32)| {
                    (starts[other as usize] + project.lengths[other as usize] + gap).saturating_sub(length)
                };
                project.after[task].iter().map(clear).fold(0, u32::max)
            } else {
                project.before[task]
                    .iter()
                    .map(|&(other, gap)| starts[other as usize] + gap)
                    .fold(project.releases[task], u32::max)
            } as usize;
            let fits = |left: &u128| left.wrapping_sub(need) & project.guards == project.guards;
            // The periods from `start` up to `known` have room. The others are tried from the last one back.
            let mut known = start;
            loop {
                let end = (start + length as usize).min(self.left.len());
                let Some(full) = self.left.get(known..end).and_then(|open| open.iter().rposition(|left| !fits(left)))
                else {
                    break;
                };
                (start, known, looks) = (known + full + 1, end, looks + 1);
            }
            let end = start + length as usize;
            if end > self.left.len() {
                self.left.resize(end, project.capacity);
            }
            self.left[start..end].iter_mut().for_each(|left| *left = left.wrapping_sub(need));
            (starts[task], span) = (start as u32, span.max(end as u32));
            looks += (project.before[task].len() + length as usize) / 8;
        }
        self.work += 6 * order.len() as u64 + 2 * looks as u64;
        span
    }

    /// Turns a schedule round: the order becomes that of the ends, last first.
    fn turn(&mut self, order: &mut Vec<u32>, starts: &[u32], span: u32) {
        let key = |task: u32| (span - starts[task as usize] - self.project.lengths[task as usize]) as usize;
        sort_by_time(order, span, key, &mut self.counts, true);
    }

    /// The justified schedule of an order.
    fn develop(&mut self, mut order: Vec<u32>) -> Schedule {
        let mut starts = vec![0; order.len()];
        let mut span = 0;
        for is_backwards in [false, true, false] {
            if span > 0 {
                self.turn(&mut order, &starts, span);
                self.follow_links(&mut order, is_backwards);
            }
            span = self.generate(&order, is_backwards, &mut starts).max(1);
        }
        sort_by_time(&mut order, span, |task| starts[task as usize] as usize, &mut self.counts, false);
        self.work += 6 * order.len() as u64 + u64::from(span);
        Schedule { starts, order, span }
    }

    /// Where a task may end before one that it waits for, the order of the ends need not follow the links.
    fn follow_links(&self, order: &mut [u32], is_backwards: bool) {
        let Project { before, after, has_overlaps: true, .. } = self.project else { return };
        let mut ranks = vec![0; order.len()];
        order.iter().enumerate().for_each(|(rank, &task)| ranks[task as usize] = rank);
        let number = |task: usize| if is_backwards { order.len() - 1 - task } else { task };
        for task in (0..order.len()).map(number) {
            let causes = if is_backwards { &after[task] } else { &before[task] };
            ranks[task] = causes.iter().map(|link| ranks[link.0 as usize]).fold(ranks[task], usize::max);
        }
        let count = order.len();
        order.sort_by_key(|&task| {
            (ranks[task as usize], if is_backwards { count - task as usize } else { task as usize })
        });
    }

    /// Takes in the schedule that some times suggest.
    pub fn adopt(&mut self, times: &[f64]) {
        let mut times = times.to_vec();
        for (task, links) in self.project.before.iter().enumerate() {
            times[task] = links.iter().map(|link| times[link.0 as usize]).fold(times[task], f64::max);
        }
        let mut order: Vec<u32> = (0..times.len() as u32).collect();
        order.sort_by(|&a, &b| times[a as usize].total_cmp(&times[b as usize]));
        let schedule = self.develop(order);
        self.admit(schedule);
    }

    fn admit(&mut self, child: Schedule) {
        self.in_vain += 1;
        if child.span < self.best.span {
            self.best = child.clone();
        }
        let worst =
            (0..self.members.len()).max_by_key(|&at| self.members[at].span).filter(|_| self.members.len() >= self.size);
        self.work += self.members.len() as u64 / 2;
        if worst.is_some_and(|worst| child.span > self.members[worst].span) {
            return;
        }
        // A child that is much like a member can only take that one's place.
        let near = (NEAR * f64::from(child.span) * child.starts.len() as f64) as u32;
        let distance = |other: &Schedule| {
            other.starts.iter().zip(&child.starts).fold(0u32, |sum, (a, b)| sum.wrapping_add(a.abs_diff(*b)))
        };
        self.work += (self.members.len() * child.starts.len()) as u64 / 12;
        let twin = (0..self.members.len()).map(|at| (distance(&self.members[at]), at)).min().filter(|it| it.0 <= near);
        match twin.map(|twin| twin.1).or(worst) {
            Some(at) if child.span <= self.members[at].span => {
                self.in_vain = if child.span < self.members[at].span { 0 } else { self.in_vain };
                self.members[at] = child;
            }
            Some(_) => {}
            None => self.members.push(child),
        }
    }

    /// The start of one parent, a stretch in the order of the other, and the rest of the first (Hartmann 1998).
    fn breed(&mut self, rng: &mut Rng) -> Vec<u32> {
        let mut pick =
            || [0; 2].map(|_| &self.members[rng.usize(..self.members.len())]).into_iter().min_by_key(|it| it.span);
        let Some((mother, father)) = pick().zip(pick()) else { return Vec::new() };
        let count = mother.order.len();
        let mut cuts = [rng.usize(..=count), rng.usize(..=count)];
        cuts.sort_unstable();
        let (mut child, mut is_taken) = (Vec::with_capacity(count), vec![false; count]);
        for (parent, until) in [(mother, cuts[0]), (father, cuts[1]), (mother, count)] {
            let new = parent.order.iter().filter(|&&task| !std::mem::replace(&mut is_taken[task as usize], true));
            child.extend(new.take(until - child.len()));
        }
        for _ in 0..rng.usize(..=SHIFTS) {
            let (from, reach) = (rng.usize(..count), rng.usize(1..=count.min(REACH)));
            let (task, is_later) = (child[from] as usize, rng.bool());
            let links = if is_later { &self.project.after[task] } else { &self.project.before[task] };
            let is_free = |other: &&u32| links.iter().all(|link| link.0 != **other);
            if is_later {
                let room = child[from + 1..].iter().take(reach).take_while(is_free).count();
                child[from..=from + room].rotate_left(1);
            } else {
                let room = child[..from].iter().rev().take(reach).take_while(is_free).count();
                child[from - room..=from].rotate_right(1);
            }
        }
        self.work += 3 * count as u64;
        child
    }

    /// Searches until the worker has spent `until`.
    pub fn search(&mut self, until: u64, rng: &mut Rng, worker: &mut Worker) {
        let project = self.project;
        while worker.spend(std::mem::take(&mut self.work) + 50) && worker.spent() < until {
            if self.in_vain > PATIENCE * self.size {
                (self.size, self.in_vain) = ((2 * self.size).min(LARGEST_SIZE), 0);
                self.members.clear();
            }
            if self.members.len() >= self.size || self.in_vain > 3 * self.size {
                let order = self.breed(rng);
                let child = self.develop(order);
                self.admit(child);
                continue;
            }
            // By latest start, blurred.
            let mut times = vec![0.0; project.lengths.len()];
            for task in (0..times.len()).rev() {
                let latest = project.after[task].iter().map(|&(other, gap)| times[other as usize] - f64::from(gap));
                times[task] = latest.fold(-f64::from(project.lengths[task]), f64::min);
            }
            let blur = rng.f64() * times.iter().fold(1.0, |most: f64, time| most.max(-time));
            times.iter_mut().for_each(|time| *time += blur * rng.f64());
            self.work += 30 * times.len() as u64;
            self.adopt(&times);
        }
    }
}

/// A counting sort. Ties keep their order, or reverse it.
fn sort_by_time(
    order: &mut Vec<u32>,
    span: u32,
    time: impl Fn(u32) -> usize,
    counts: &mut Vec<u32>,
    is_reversed: bool,
) {
    counts.clear();
    counts.resize(span as usize + 2, 0);
    order.iter().for_each(|&task| counts[time(task) + 1] += 1);
    (1..counts.len()).for_each(|at| counts[at] += counts[at - 1]);
    let mut sorted = vec![0; order.len()];
    if is_reversed {
        order.reverse();
    }
    for &task in order.iter() {
        sorted[counts[time(task)] as usize] = task;
        counts[time(task)] += 1;
    }
    *order = sorted;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::tests::lifting::permutations;
    use crate::solve::tests::seeds;
    use crate::solve::worker::MILLISECOND;
    use crate::source::Deadline;

    #[test]
    fn the_search_finds_the_best_of_all_orders() {
        for seed in seeds(15) {
            let (mut rng, capacities) = (Rng::with_seed(seed), [7, 8]);
            let [lengths, releases]: [Vec<u32>; 2] = [6, 3].map(|most| (0..6).map(|_| rng.u32(..most)).collect());
            let needs: Vec<Vec<u64>> = (0..6).map(|_| vec![rng.u64(..=7), rng.u64(..=6)]).collect();
            let before: Vec<Vec<_>> =
                (0..6).map(|task| (task > 3).then(|| (rng.u32(..task), rng.u32(..6))).into_iter().collect()).collect();
            let fits = |starts: &[Option<u32>]| {
                let is_on = |task: usize, now: u32| {
                    starts[task].is_some_and(|start| (start..start + lengths[task]).contains(&now))
                };
                let load = |now, resource: usize| {
                    (0..6).filter(|&task| is_on(task, now)).map(|task| needs[task][resource]).sum::<u64>()
                };
                starts.iter().flatten().all(|&now| (0..2).all(|resource| load(now, resource) <= capacities[resource]))
            };
            let ready = |starts: &[Option<u32>], task: usize| {
                before[task]
                    .iter()
                    .try_fold(releases[task], |ready, &(other, gap)| Some(ready.max(starts[other as usize]? + gap)))
            };
            let span = |order: Vec<usize>| {
                let mut starts = [None; 6];
                for task in order {
                    starts[task] = Some(ready(&starts, task)?);
                    while !fits(&starts) {
                        starts[task] = starts[task].map(|start| start + 1);
                    }
                }
                (0..6).map(|task| starts[task].unwrap() + lengths[task]).max()
            };
            let project = Project::new(lengths.clone(), releases.clone(), before.clone(), &needs, &capacities).unwrap();
            let mut evolution = Evolution::new(&project);
            evolution.search(MILLISECOND, &mut rng, &mut Worker::alone(Deadline::default(), 0, u64::MAX));
            let starts: Vec<_> = evolution.best.starts.iter().copied().map(Some).collect();
            assert!(fits(&starts) && (0..6).all(|task| ready(&starts, task) <= starts[task]), "seed {seed}");
            assert_eq!(Some(evolution.best.span), permutations(6).into_iter().filter_map(span).min(), "seed {seed}");
        }
    }
}
