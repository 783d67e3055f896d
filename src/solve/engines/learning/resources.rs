//! Gives the resources of a problem their rules.

use super::core::{Network, View};
use super::pairs::Pairs;
use super::rules::{Cumulative, Disjunctive, Job, Turns};
use super::wholes::Shifted;
use crate::ir::flat::Flattener;
use crate::ir::whole::Interval;
use crate::ir::{Problem, Term, TermId};
use crate::source::Diagnostic;

/// Past this, the lengths or the heights of a resource's jobs might not add up within an `i64`.
const LARGEST_TOTAL: f64 = 1e18;

/// Edge finding takes quadratic time, so more jobs than this go without.
const MOST_FOR_EDGES: usize = 500;

/// The demands at any one time add up to no more than the capacity.
pub(super) struct Resource {
    pub demands: Vec<Demand>,
    pub capacity: TermId,
    pub sharing: Sharing,
}

/// While it is present, an interval takes `height`, which is not negative.
pub(super) struct Demand {
    pub interval: Interval,
    pub height: TermId,
}

/// What keeps a resource within its capacity.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sharing {
    /// The constraints on its pairs, which are among the problem's.
    Pairs,
    /// The rule for jobs that take turns.
    Turns,
    /// The rule that adds up heights.
    Levels,
}

impl Resource {
    /// Whether the rules can compute with its numbers.
    pub fn fits(&self, problem: &Problem) -> bool {
        let greatest = |term| match problem.terms.get(term) {
            Term::Const(value) => value,
            Term::Var(variable) => problem.variables[variable.index()].upper,
            _ => f64::INFINITY,
        };
        self.demands.iter().map(|it| it.interval.least_length + greatest(it.height)).sum::<f64>() < LARGEST_TOTAL
    }
}

/// A resource whose terms have columns.
pub(super) struct Flattened {
    /// For each job: presence, start, end and height; and its least length.
    jobs: Vec<([Shifted; 4], i64)>,
    capacity: Shifted,
    sharing: Sharing,
}

impl Flattened {
    pub fn new(resource: &Resource, problem: &Problem, flattener: &mut Flattener) -> Result<Self, Diagnostic> {
        let mut shifted = |term| Shifted::new(term, problem, flattener);
        let mut jobs = Vec::new();
        for &Demand { interval: Interval { present, start, end, least_length, .. }, height } in &resource.demands {
            jobs.push(([shifted(present)?, shifted(start)?, shifted(end)?, shifted(height)?], least_length as i64));
        }
        Ok(Self { jobs, capacity: shifted(resource.capacity)?, sharing: resource.sharing })
    }

    /// The 0/1 variable of each optional job, with the job's least length.
    pub fn presences(&self, views: &[View]) -> impl Iterator<Item = (View, i64)> {
        self.jobs.iter().filter_map(|&([present, ..], length)| Some((views[present.column?.index()], length)))
    }

    pub fn post(&self, network: &mut Network, views: &[View], pairs: &mut Pairs) {
        let quantity = |shifted: Shifted| shifted.quantity(views);
        let job = |&(parts, least_length): &([Shifted; 4], i64)| {
            let [present, start, end, height] = parts.map(quantity);
            Job { present: present.at_least(1), start, end, least_length, height }
        };
        let trail = &network.trail;
        let jobs: Vec<Job> = self.jobs.iter().map(job).filter(|job| job.height.upper(trail) > 0).collect();
        let capacity = quantity(self.capacity);
        // No two jobs that each take over half of the resource run together.
        let is_large = |job: &&Job| job.least_length > 0 && 2 * job.height.lower(trail) > capacity.upper(trail);
        let large: Vec<Job> = jobs.iter().filter(is_large).copied().collect();
        if self.sharing == Sharing::Turns {
            network.add_rule(Turns::new(jobs.clone(), pairs.add(jobs)));
        } else if self.sharing == Sharing::Levels {
            for job in jobs.iter().filter(|job| job.least_length > 0) {
                let terms = [(1, job.height.view), (-1, capacity.view)];
                network.add_at_most(job.present, &terms, capacity.offset - job.height.offset);
            }
            network.add_rule(Cumulative::new(jobs, capacity));
        }
        if (3..=MOST_FOR_EDGES).contains(&large.len()) {
            network.add_rule(Disjunctive::new(large));
        }
    }
}
