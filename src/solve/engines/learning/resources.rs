//! Gives the resources of a problem their own rules, in place of the sums that the IR spells them with.

use super::core::{Network, View};
use super::insights::Shifted;
use super::rules::{Cumulative, Disjunctive, Job};
use crate::ir::flat::Flattener;
use crate::ir::{Problem, Resource, Sort, Term};
use crate::source::Diagnostic;

/// Past this, the lengths or the heights of a resource's jobs might not add up within an `i64`.
const LARGEST_TOTAL: f64 = 1e18;

/// Whether the rules can compute with a resource's numbers.
pub(super) fn fits(resource: &Resource, problem: &Problem) -> bool {
    let greatest = |term| match problem.terms.get(term) {
        Term::Const(value) => value,
        Term::Var(variable) => problem.variables[variable.index()].upper,
        _ => f64::INFINITY,
    };
    let total: f64 = resource.demands.iter().map(|demand| demand.least_length + greatest(demand.height)).sum();
    let mut numbers = resource.demands.iter().map(|demand| demand.height).chain([resource.capacity]);
    total < LARGEST_TOTAL && numbers.all(|term| problem.terms.sort(term) != Sort::Float)
}

/// A resource whose terms have columns.
pub(super) struct Flattened {
    /// For each job: presence, start, end and height; and its least length.
    jobs: Vec<([Shifted; 4], i64)>,
    capacity: Shifted,
    has_levels: bool,
}

impl Flattened {
    pub fn new(resource: &Resource, problem: &Problem, flattener: &mut Flattener) -> Result<Self, Diagnostic> {
        let mut shifted = |term| Shifted::new(term, problem, flattener);
        let mut jobs = Vec::new();
        for demand in &resource.demands {
            let parts =
                [shifted(demand.present)?, shifted(demand.start)?, shifted(demand.end)?, shifted(demand.height)?];
            jobs.push((parts, demand.least_length as i64));
        }
        Ok(Self { jobs, capacity: shifted(resource.capacity)?, has_levels: !resource.levels.is_empty() })
    }

    /// The 0/1 variable of each optional job, with the job's least length.
    pub fn presences(&self, views: &[View]) -> impl Iterator<Item = (View, i64)> {
        self.jobs.iter().filter_map(|&([present, ..], length)| Some((views[present.column?.index()], length)))
    }

    pub fn post(&self, network: &mut Network, views: &[View]) {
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
        if self.has_levels {
            for job in jobs.iter().filter(|job| job.least_length > 0) {
                let terms = [(1, job.height.view), (-1, capacity.view)];
                network.add_at_most(job.present, &terms, capacity.offset - job.height.offset);
            }
            network.add_rule(Cumulative::new(jobs, capacity));
        }
        if large.len() > 2 {
            network.add_rule(Disjunctive::new(large));
        }
    }
}
