//! Gives the resources of a problem their own rules, in place of the sums that the IR spells them with.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::core::{Network, View};
use super::rules::{Cumulative, Disjunctive, Job, Quantity};
use crate::flat::{Col, Flattener};
use crate::ir::{Constraint, Insights, Problem, Resource, Sort, Term, TermId};
use crate::source::Diagnostic;

/// Past this, the lengths or the heights of a resource's jobs might not add up within an `i64`.
const LARGEST_TOTAL: f64 = 1e18;

/// The resources whose conditions a problem states outright; and the problem without the conditions that their rules
/// take over, and with the lemmas that apply.
pub(super) fn extract(problem: &Problem) -> (Vec<&Resource>, Cow<'_, Problem>) {
    let Insights { resources, lemmas } = &*problem.insights;
    if resources.is_empty() && lemmas.is_empty() {
        return (Vec::new(), Cow::Borrowed(problem));
    }
    let parts = problem.constraints.iter().flat_map(|constraint| {
        problem.terms.conjuncts(&constraint.term).iter().map(|&term| Constraint { term, ..*constraint })
    });
    let facts: FxHashMap<TermId, Constraint> = parts.clone().map(|part| (part.term, part)).collect();
    let are_facts = |conditions: &[TermId]| conditions.iter().all(|condition| facts.contains_key(condition));
    let resources: Vec<&Resource> =
        resources.iter().filter(|resource| are_facts(&resource.conditions) && fits(resource, problem)).collect();
    let taken: FxHashSet<TermId> = resources.iter().flat_map(|resource| &resource.levels).copied().collect();
    let consequences = lemmas.iter().filter(|lemma| are_facts(&lemma.conditions)).filter_map(|lemma| {
        lemma.conditions.first().map(|first| Constraint { term: lemma.consequence, ..facts[first] })
    });
    let constraints = parts.filter(|part| !taken.contains(&part.term)).chain(consequences).collect();
    (resources, Cow::Owned(Problem { constraints, ..problem.clone() }))
}

/// Whether the rules can compute with a resource's numbers.
fn fits(resource: &Resource, problem: &Problem) -> bool {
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

/// A column, if any, plus a constant.
#[derive(Clone, Copy)]
struct Shifted(Option<Col>, i64);

impl Flattened {
    pub fn new(resource: &Resource, problem: &Problem, flattener: &mut Flattener) -> Result<Self, Diagnostic> {
        let mut shifted = |term: TermId| {
            let (term, offset) = match problem.terms.get(term) {
                Term::Const(value) => return Ok(Shifted(None, value as i64)),
                Term::Truth(truth) => return Ok(Shifted(None, truth.into())),
                Term::Sum(&[part], offset) if part.coefficient == 1.0 => (part.term, offset as i64),
                _ => (term, 0),
            };
            flattener.column(term).map(|column| Shifted(Some(column), offset))
        };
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
        self.jobs.iter().filter_map(|&([present, ..], length)| Some((views[present.0?.index()], length)))
    }

    pub fn post(&self, network: &mut Network, views: &[View]) {
        let quantity =
            |Shifted(column, offset)| Quantity { view: column.map_or(View::ZERO, |it| views[it.index()]), offset };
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
