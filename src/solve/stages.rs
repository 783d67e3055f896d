//! A whole solve: a task for each criterion in turn, and then the list of solutions.

use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};

use super::board::REFUTED;
use super::engines::z3;
use super::task::Task;
use super::threads::{Thread, detach};
use super::tolerance::{self, Stage};
use super::worker::Worker;
use super::{Event, Listing, Options, Outcome, Status, Stops, portfolio};
use crate::ir::{BindingId, Constraint, Origin, Point, Problem, Relation, Sort, StatementId, TermId, VarId};
use crate::source::Diagnostic;
use crate::value::Sense;

/// The relative slack with which a float criterion is held at its optimum: for the next criterion, where solvers have
/// a tolerance of their own, and for a list, which is made in exact arithmetic.
const STAGE_SLACK: f64 = 1e-13;
const LIST_SLACK: f64 = 1e-9;

pub(super) fn solve(
    problem: &Problem,
    options: &Options,
    events: &mut dyn FnMut(Event),
) -> Result<Outcome, Diagnostic> {
    let count = problem.objective.as_ref().map_or(1, |objective| objective.criteria.len().max(1));
    let (mut outcome, mut reading) = (Outcome::default(), options.reading);
    for criterion in 0..count {
        let mut options = Options { duals: options.duals && count == 1, reading, ..options.clone() };
        if let Some(point) = &outcome.point {
            options.stops = Stops { enough: None, cut_off: None, improvement: None, ..options.stops };
            options.start = point.iter().zip(0..).map(|(&value, at)| (VarId(at), value)).collect();
        }
        let mut herald = Herald { problem, criterion, cost: f64::INFINITY, bound: f64::NEG_INFINITY };
        let mut run = |part: Problem, options: Options| {
            let task = Arc::new(Task::new(part, options));
            portfolio::run(&task, &mut || herald.announce(&task, events))?;
            Ok(Stage::of(&task, problem))
        };
        let stage = tolerance::solve(&held(problem, &outcome.objective[..criterion], STAGE_SLACK), &options, &mut run)?;
        debug_assert!(stage.outcome.warnings.iter().all(|it| it.code != REFUTED), "{:?}", stage.outcome.warnings);
        (outcome, reading) = (merge(outcome, stage.outcome, criterion), stage.reading);
        // A stop at the gap goes on to the next criterion; one at the deadline does not.
        if outcome.point.is_none() || !stage.is_settled {
            break;
        }
    }
    if options.listing != Listing::One {
        list(problem, &Options { reading, ..options.clone() }, &mut outcome)?;
    }
    Ok(outcome)
}

/// The outcome after one more criterion.
fn merge(earlier: Outcome, mut stage: Outcome, criterion: usize) -> Outcome {
    if criterion == 0 {
        return stage;
    }
    // A later criterion is unbounded only if it is so at the optimum of the earlier ones.
    if stage.point.is_none() && (stage.status, earlier.status) != (Status::Unbounded, Status::Optimal) {
        return Outcome { status: Status::Feasible, ..earlier };
    }
    if earlier.status != Status::Optimal {
        stage.bound.clear();
        stage.proof = earlier.proof;
        stage.status = Status::Feasible;
    }
    if stage.point == earlier.point {
        stage.found_by = earlier.found_by;
    }
    stage.bound.splice(0..0, earlier.bound);
    stage.warnings.retain(|warning| !earlier.warnings.contains(warning) && warning.code != tolerance::LEANS);
    stage.warnings.splice(0..0, earlier.warnings);
    stage
}

/// The problem with its first criteria held at these values, and the next one, if any, as its objective.
fn held(problem: &Problem, values: &[f64], slack: f64) -> Problem {
    let mut held = problem.clone();
    let Some(mut objective) = held.objective.take() else { return held };
    let (relation, sign) =
        if objective.sense == Sense::Minimize { (Relation::AtMost, 1.0) } else { (Relation::AtLeast, -1.0) };
    for (&criterion, &value) in objective.criteria.iter().zip(values) {
        let slack = if held.terms.sort(criterion) == Sort::Float { slack * value.abs().max(1.0) } else { 0.0 };
        let slack = if held.terms.is_continuous(criterion) { slack } else { slack.min(STAGE_SLACK * value.abs()) };
        let term = held.terms_mut().compare_with(criterion, relation, value + sign * slack);
        // No report shows this constraint, and it belongs to no statement.
        held.constraints
            .push(Constraint { term, origin: Origin { statement: StatementId(u32::MAX), bindings: BindingId::NONE } });
    }
    objective.criteria = objective.criteria.get(values.len()).copied().into_iter().collect::<Vec<TermId>>();
    held.objective = Some(objective).filter(|objective| !objective.criteria.is_empty());
    held
}

/// Tells the caller what is new on a board.
struct Herald<'a> {
    problem: &'a Problem,
    criterion: usize,
    cost: f64,
    bound: f64,
}

impl Herald<'_> {
    fn announce(&mut self, task: &Task, events: &mut dyn FnMut(Event)) {
        // A task that only asks whether there is any solution has costs of its own.
        if task.goal.is_none() && self.problem.objective.is_some() {
            return;
        }
        if task.board.cost() < self.cost
            && let Some(incumbent) = task.board.incumbent()
        {
            self.cost = incumbent.cost;
            let objective = self.problem.objective_at(&incumbent.point);
            events(Event::Incumbent { point: &incumbent.point, objective: &objective });
        }
        let proved = Some(task.board.bound()).filter(|bound| bound.is_finite());
        let bound = proved.map_or(f64::NEG_INFINITY, |bound| bound.min(task.board.cost()));
        if let Some(goal) = task.goal.filter(|_| bound != self.bound && bound.is_finite()) {
            self.bound = bound;
            events(Event::Bound { criterion: self.criterion, value: goal.sign * bound + 0.0 });
        }
    }
}

fn list(problem: &Problem, options: &Options, outcome: &mut Outcome) -> Result<(), Diagnostic> {
    outcome.complete = outcome.status == Status::Infeasible;
    let Some(first) = outcome.point.clone() else { return Ok(()) };
    outcome.solutions.push(first.clone());
    if problem.objective.is_some() && outcome.status != Status::Optimal {
        return Ok(());
    }
    let mut plain = match held(problem, &outcome.objective, LIST_SLACK).fully_expanded(&mut [], &options.deadline) {
        Ok(plain) => plain.without_idle_values(),
        Err(error) => {
            outcome.warnings.extend((!error.is_stop()).then(|| cut_short(&error)));
            return Ok(());
        }
    };
    if !options.only.is_empty() {
        let outputs = Arc::make_mut(&mut plain.outputs).iter_mut().enumerate();
        outputs.filter(|(at, _)| !options.only.contains(at)).for_each(|(_, output)| output.cells.clear());
    }
    let task = Arc::new(Task::new(plain, options.clone()));
    let most = if let Listing::UpTo(most) = options.listing { Some(most) } else { None };
    let ((sender, news), shared) = (channel(), task.clone());
    let last = sender.clone();
    let work = move || {
        let mut worker = Worker::alone(shared.options.deadline.clone(), shared.options.seed, u64::MAX);
        z3::list(&shared, &first, most, &mut worker, &mut |point| drop(sender.send(News::Solution(point))))
    };
    detach(Thread::Fresh, work, move |result| drop(last.send(News::End(result))))?;
    while !task.options.deadline.passed() {
        match news.recv_timeout(portfolio::POLL) {
            Ok(News::Solution(point)) => outcome.solutions.push(point),
            Ok(News::End(Ok(complete))) => outcome.complete = complete,
            Ok(News::End(Err(error))) if error.is_internal() => return Err(error),
            Ok(News::End(Err(error))) if !error.is_stop() => outcome.warnings.push(cut_short(&error)),
            Ok(News::End(Err(_))) | Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    outcome.warnings.extend(task.board.state().warnings);
    Ok(())
}

fn cut_short(error: &Diagnostic) -> Diagnostic {
    Diagnostic::warning("solve::unlisted", format!("the list is cut short: {}", error.message))
}

enum News {
    Solution(Point),
    /// Whether the list is complete.
    End(Result<bool, Diagnostic>),
}
