//! Where HiGHS and block search come into the portfolio.

use super::engines::{highs, scip};
use super::linear::LARGE;
use super::plan::{Job, LEAD, Shape};
use super::task::Task;

/// From the first of these sizes on, block search joins SCIP, and from the second HiGHS's branch and cut does. Below
/// them SCIP is as a rule done before either would be of use.
const FOR_BLOCKS: usize = 3000;
const FOR_HIGHS: usize = 10_000;
/// From here on, SCIP's first relaxation holds a core for so long that it needs one to spare.
const BEYOND_SCIP: usize = 200_000;

/// The jobs for `--engine highs`.
pub(super) fn alone(task: &Task) -> Vec<(Job, u64)> {
    let is_helped = Shape::of(task).size >= if task.is_linear_program() { LARGE } else { FOR_BLOCKS };
    [(Job::HighsFirst, LEAD)].into_iter().chain(is_helped.then_some((Job::Blocks, LEAD))).collect()
}

/// Adds to the provers that the portfolio would have without HiGHS, or takes their place.
pub(super) fn with_highs(task: &Task, mut jobs: Vec<(Job, u64)>) -> Vec<(Job, u64)> {
    let (shape, is_linear_program) = (Shape::of(task), task.is_linear_program());
    let may_be_quadratic = task.has_floats() && scip::differentiates(&task.problem);
    let is_mixed = shape.size >= FOR_BLOCKS && shape.is_mostly_linear() && (task.goal.is_some() || task.has_floats());
    jobs.iter_mut().filter(|job| may_be_quadratic && job.0 == Job::Z3).for_each(|job| job.0 = Job::Z3Late);
    if !(is_linear_program || may_be_quadratic || is_mixed) || highs::version().is_none() {
        return jobs;
    } else if is_linear_program {
        return alone(task);
    } else if may_be_quadratic {
        jobs.insert(0, (Job::Highs, 12));
        return jobs;
    }
    let scip_job = jobs.iter().position(|job| job.0 == Job::ScipThenZ3);
    if let Some(at) = scip_job.filter(|_| shape.size >= BEYOND_SCIP && task.options.threads < 3) {
        jobs[at].0 = Job::HighsFirst;
    } else if shape.size >= FOR_HIGHS {
        jobs.insert(0, (Job::Highs, if shape.logic == 0 { LEAD } else { 12 }));
    }
    if task.goal.is_some() || shape.size >= LARGE {
        // Without floats, local search does the same work, and often better.
        jobs.push((Job::Blocks, if task.has_floats() && shape.size >= FOR_HIGHS { 2 * LEAD } else { 8 }));
    }
    jobs
}
