//! Runs the engines on one task until it is settled, they have all given up, or time is up.

use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use super::Engine;
use super::engines::{bounds, scip, search, z3};
use super::plan::{Job, Shape, has_room, jobs, wants_lifting};
use super::stops::Meter;
use super::task::Task;
use super::threads::{Thread, detach};
use super::worker::{MILLISECOND, Worker};
use crate::ir::Point;
use crate::source::Diagnostic;

/// The work for bounds and construction before any thread starts.
const QUICK: u64 = 50 * MILLISECOND;

/// An expansion of this size takes a tenth of a second.
const CHEAP: f64 = 1e6;

/// How often the caller's thread looks at the board and the deadline.
pub(super) const POLL: Duration = Duration::from_millis(5);

/// Calls `progress` now and then on this thread. Fails only if the engines all did, with nothing to show.
pub(super) fn run(task: &Arc<Task>, progress: &mut dyn FnMut()) -> Result<(), Diagnostic> {
    quick(task);
    progress();
    let is_wanted = |size| match task.options.engine {
        // It expands what it has no rule for, and only gains a little from the rest.
        Engine::Learning => size < CHEAP,
        Engine::Cpsat => false,
        _ => has_room(task, size) || !search::can_dispatch(task),
    };
    if task.expansion_size.is_some_and(is_wanted) && !task.options.deadline.passed() {
        // If it does not fit, the engines that need it sit out.
        task.expanded().into_iter().for_each(quick);
        progress();
    }
    if wants_lifting(task) {
        task.lift().into_iter().for_each(quick);
        progress();
    }
    let result = if task.options.deadline.passed() { Ok(()) } else { in_parallel(task, progress) };
    task.options.deadline.cancel();
    progress();
    result
}

/// What costs next to nothing, and settles many a problem.
fn quick(task: &Task) {
    let Task { options, board, .. } = task;
    if let Some(start) = whole_start(task) {
        board.offer(&start, options.engine);
    }
    let mut worker = Worker::alone(options.deadline.clone(), options.seed, QUICK);
    // Duals come from a simplex alone, so no solution must settle the board before that.
    let has_simplex = matches!(options.engine, Engine::Auto | Engine::Scip | Engine::Highs);
    if !options.repeated && has_simplex && task.is_linear_program() {
        if options.start.is_empty() && task.problem.terms.size() >= super::linear::LARGE {
            task.post_plain_bounds();
        }
        return;
    }
    task.post_plain_bounds();
    bounds::quick(task, &mut worker);
    if matches!(options.engine, Engine::Auto | Engine::Search) && !options.deadline.passed() {
        search::construct(task, &mut worker);
    }
    if options.repeated
        && matches!(options.engine, Engine::Auto | Engine::Z3)
        && task.expansion_size.is_none()
        && Shape::of(task).is_small()
        && !board.is_settled()
    {
        // If Z3 fails here, it will again in the portfolio, which reports it.
        let _ = z3::run(task, &mut Worker::alone(options.deadline.clone(), options.seed, QUICK));
    }
}

fn whole_start(task: &Task) -> Option<Point> {
    let mut point = vec![None; task.problem.variables.len()];
    task.options.start.iter().for_each(|&(variable, value)| point[variable.index()] = Some(value));
    point.into_iter().collect()
}

fn in_parallel(task: &Arc<Task>, progress: &mut dyn FnMut()) -> Result<(), Diagnostic> {
    let (jobs, shares): (Vec<Job>, Vec<u64>) = jobs(task).into_iter().unzip();
    let options = &task.options;
    let thread = if scip::differentiates(&task.problem) { Thread::Kept } else { Thread::Fresh };
    let (sender, results) = channel();
    let meter = Arc::new(Meter::new(task.clone()));
    for (at, mut worker) in Worker::team(&options.deadline, options.threads, &shares).into_iter().enumerate() {
        let (job, task, sender) = (jobs[at], task.clone(), sender.clone());
        let earlier = jobs[..at].iter().filter(|&&other| other == job).count();
        worker.meter = Some(meter.clone());
        worker.seed = options.seed.wrapping_add(earlier as u64 * 0x9e37_79b9);
        let work = move || if worker.spend(0) { job.run(&task, &mut worker) } else { Ok(()) };
        // Once the solve has returned, nobody listens.
        detach(thread, work, move |result| drop(sender.send((at, result))))?;
    }
    drop(sender);
    let mut failures = Vec::new();
    while !options.deadline.passed() {
        // An engine may be long in counting its work; on one thread, the stop must still come at the same step.
        if options.threads > 1 {
            meter.count(0);
        }
        match results.recv_timeout(POLL) {
            Ok((at, Err(failure))) if !failure.is_stop() => failures.push((at, failure)),
            Ok(_) | Err(RecvTimeoutError::Timeout) => progress(),
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    failures.sort_by_key(|failure| failure.0);
    if jobs.iter().all(|&job| job == Job::Energy) && !task.board.is_settled() {
        task.board.warn(
            Diagnostic::warning("solve::undecided", "search cannot work on this model").help("try `--engine auto`"),
        );
    }
    report(task, failures.into_iter().map(|failure| failure.1).collect())
}

/// An engine's failure is an error if it leaves nothing, a warning if it may have cost a proof, and otherwise no news.
fn report(task: &Task, failures: Vec<Diagnostic>) -> Result<(), Diagnostic> {
    let is_lost = !task.options.deadline.passed() && task.board.incumbent().is_none();
    // What the evaluator cannot work out, such as a number beyond its integers, is the reason why the engines stopped.
    let objection = task.board.state().objection.filter(|objection| !objection.is_stop());
    for failure in objection.into_iter().chain(failures) {
        if is_lost && failure.severity == crate::source::Severity::Error {
            return Err(failure);
        }
        if failure.code == scip::MISSING {
            task.board.warn(failure);
        } else if failure.is_internal() || !task.board.is_settled() {
            let warning = Diagnostic::warning(
                if failure.is_internal() { "solve::engine_failed" } else { "solve::undecided" },
                &failure.message,
            );
            task.board.warn(match failure.span {
                Some(span) => warning.at(span),
                None => warning,
            });
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::tests::models::problem;
    use crate::solve::{Options, Status};

    #[test]
    fn a_panic_is_an_error_only_if_there_is_nothing_to_show() {
        let (sender, results) = channel();
        detach::<()>(Thread::Fresh, || panic!("out of order"), move |result| sender.send(result).unwrap()).unwrap();
        let failure = results.recv().unwrap().unwrap_err();
        let task = Task::new(problem("dvar int x in 0..9; maximize x;"), Options::sequential());
        assert!(report(&task, vec![failure.clone()]).unwrap_err().is_internal());

        task.board.offer(&[4.0], Engine::Search);
        report(&task, vec![failure]).unwrap();
        let outcome = task.outcome(&task.problem);
        assert_eq!((outcome.status, outcome.point), (Status::Feasible, Some(vec![4.0])));
        assert_eq!(outcome.warnings[0].message, "an engine failed: out of order");
    }
}
