//! One solve of one subject: the engines search, and the Z evaluator has the last word on what they find.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use super::options::{Engine, Listing, SolveOptions, Status};
use super::subject::Subject;
use super::watch::{Observer, Progress};
use crate::check::Explanation;
use crate::instance::Sensitivity;
use crate::ir::{Point, Problem, VarId};
use crate::solve::{self, Event, Outcome};
use crate::source::{Context, Deadline, Diagnostic, Diagnostics, deep_thread};
use crate::value::{Layout, Value};
use crate::z::{self, Checker, Verdict, Verified, Violation};

/// The result of `solve`. Every solution in it has passed the evaluator.
#[derive(Clone, Debug, Default)]
pub(crate) struct Solved {
    pub status: Status,
    pub layout: Layout,
    pub best: Option<Arc<Verified>>,
    /// The solutions that a listing asked for, and whether they are all that there are.
    pub listed: Option<(Vec<Verified>, bool)>,
    pub lexicographic: bool,
    pub bound: Vec<f64>,
    pub found_by: Option<&'static str>,
    /// Completes "proved by".
    pub proof: Option<String>,
    pub variables: usize,
    pub constraints: usize,
    pub sensitivity: Sensitivity,
    /// Whether a written specification accepted the solutions too.
    pub specified: bool,
    /// What a written specification has against the solution or the data.
    pub violations: Vec<Violation>,
    /// Why there is no solution, if that came cheaply.
    pub conflict: Option<Explanation>,
    pub history: Vec<Progress>,
}

impl Solved {
    /// The objective and its bound at the end.
    pub fn progress(&self) -> Progress {
        let best = self.best.as_ref().and_then(|best| best.objective().first()?.as_float());
        Progress {
            seconds: self.history.last().map_or(0.0, |last| last.seconds),
            best,
            bound: self.bound.first().copied(),
        }
    }
}

/// A subject, ground and ready for the engines.
pub(super) struct Posed<'a> {
    pub cx: &'a Context,
    pub subject: &'a Subject,
    pub problem: Problem,
    pub checker: Arc<Checker>,
    pub start: Vec<(VarId, f64)>,
    /// How long grounding took.
    pub grounding: Duration,
}

impl<'a> Posed<'a> {
    pub fn new(cx: &'a Context, subject: &'a Subject) -> Result<Self, Diagnostics> {
        let began = Instant::now();
        let problem = subject.ground(cx)?;
        Ok(Posed { cx, subject, problem, grounding: began.elapsed(), checker: subject.checker(cx)?, start: Vec::new() })
    }

    /// Solves until the context's deadline or `options.time_limit` from now, whichever is first.
    pub fn solve(&self, options: &SolveOptions, observer: &dyn Observer) -> Result<Solved, Diagnostics> {
        let engines = self.engine_options(options);
        let began = Instant::now();
        let mut history: Vec<Progress> = Vec::new();
        let (sender, candidates) = channel();
        let reviewing = Deadline::default();
        let outcome = std::thread::scope(|scope| {
            if observer.wants_provisional() {
                let review = || self.review(&self.cx.until(reviewing.clone()), candidates, options, observer);
                // Without the thread there are no provisional results, and the final one is the same.
                let _ = deep_thread().spawn_scoped(scope, review);
            }
            let outcome = solve::solve(&self.problem, &engines, &mut |event| {
                let mut now =
                    Progress { seconds: began.elapsed().as_secs_f64(), ..history.last().copied().unwrap_or_default() };
                match event {
                    Event::Incumbent { point, objective } => {
                        now.best = objective.first().copied();
                        let _ = sender.send((point.clone(), objective.to_vec(), now.bound));
                    }
                    Event::Bound { criterion: 0, value } => now.bound = Some(value),
                    Event::Bound { .. } => return,
                }
                observer.progress(now);
                history.push(now);
            });
            reviewing.cancel();
            drop(sender);
            outcome
        })?;
        history
            .push(Progress { seconds: began.elapsed().as_secs_f64(), ..history.last().copied().unwrap_or_default() });
        Ok(Solved { history, ..self.conclude(outcome, options)? })
    }

    fn engine_options(&self, options: &SolveOptions) -> solve::Options {
        // Checking the last solution takes about as long as grounding did, and must end soon after the limit.
        let reserve = self.grounding.mul_f64(1.5).saturating_sub(Duration::from_millis(300));
        let share = if options.listing == Listing::One { 1.0 } else { 0.9 };
        let left = self.cx.deadline.remaining().map(|left| left.mul_f64(share).saturating_sub(reserve.min(left / 2)));
        let defaults = solve::Options::default();
        solve::Options {
            deadline: self.cx.deadline.within(left.into_iter().chain(options.time_limit).min()),
            engine: match options.engine {
                Engine::Auto => solve::Engine::Auto,
                Engine::Z3 => solve::Engine::Z3,
                Engine::Search => solve::Engine::Search,
                Engine::Scip => solve::Engine::Scip,
            },
            threads: options.threads.unwrap_or(defaults.threads).max(1),
            seed: options.seed,
            gap: options.gap.unwrap_or(0.0),
            listing: match options.listing {
                Listing::One => solve::Listing::One,
                Listing::UpTo(most) => solve::Listing::UpTo(most),
                Listing::All => solve::Listing::All,
            },
            start: self.start.clone(),
            duals: true,
            ..defaults
        }
    }

    /// Checks the newest incumbent from time to time, so that there is a result if the run is cut off.
    fn review(&self, cx: &Context, candidates: Receiver<Candidate>, options: &SolveOptions, observer: &dyn Observer) {
        // Most solves end before the first pause does. Later pauses keep this thread to a tenth of a core.
        let mut pause = Duration::from_millis(100);
        let mut due = Instant::now() + pause;
        while let Ok(mut newest) = candidates.recv() {
            loop {
                match candidates.recv_timeout(due.saturating_duration_since(Instant::now())) {
                    Ok(newer) => newest = newer,
                    Err(RecvTimeoutError::Timeout) => break,
                    Err(RecvTimeoutError::Disconnected) => return,
                }
            }
            let (began, (point, objective, bound)) = (Instant::now(), newest);
            let Ok(best) = self.verify(cx, &point, &objective) else { return };
            let listed = (options.listing != Listing::One).then(|| (vec![best.clone()], false));
            let (best, bound) = (Some(Arc::new(best)), bound.into_iter().collect());
            observer.provisional(&Solved { status: Status::Feasible, best, listed, bound, ..self.described() });
            pause = pause.max(began.elapsed() * 9);
            due = Instant::now() + pause;
        }
    }

    fn described(&self) -> Solved {
        let ((variables, constraints), layout) = (self.problem.size(), self.checker.layout().clone());
        Solved { layout, lexicographic: self.subject.is_lexicographic(), variables, constraints, ..Solved::default() }
    }

    fn conclude(&self, outcome: Outcome, options: &SolveOptions) -> Result<Solved, Diagnostics> {
        outcome.warnings.iter().for_each(|warning| self.cx.warn(warning.clone()));
        // What the engines found in time is checked even if that takes the run past its deadline.
        let cx = self.cx.until(Deadline::default());
        let best = outcome.point.as_ref().map(|point| self.verify(&cx, point, &outcome.objective)).transpose()?;
        let mut listed = Vec::new();
        let mut overtime = None;
        for point in &outcome.solutions {
            if self.cx.deadline.passed()
                && overtime.get_or_insert_with(Instant::now).elapsed() > Duration::from_millis(200)
            {
                break;
            }
            listed.push(self.verify(&cx, point, &outcome.objective)?);
        }
        let complete = outcome.complete && listed.len() == outcome.solutions.len();
        let sensitivity = match (self.subject, &outcome.point) {
            (Subject::Model(instance), Some(point)) => {
                let duals = outcome.duals.as_ref().map(|it| (it.constraints.as_slice(), it.reduced_costs.as_slice()));
                crate::ground::sensitivity(
                    &cx,
                    &instance.clone().until(Deadline::default()),
                    &self.problem,
                    point,
                    duals,
                )?
            }
            _ => Sensitivity::default(),
        };
        let status = match outcome.status {
            solve::Status::Optimal => Status::Optimal,
            solve::Status::Feasible => Status::Feasible,
            solve::Status::Infeasible => Status::Infeasible,
            solve::Status::Unbounded => Status::Unbounded,
            solve::Status::Unknown => Status::Unknown,
        };
        let bound = match (&best, status) {
            (Some(best), Status::Optimal) => best.objective().iter().filter_map(Value::as_float).collect(),
            _ => outcome.bound,
        };
        Ok(Solved {
            status,
            best: best.map(Arc::new),
            listed: (options.listing != Listing::One).then_some((listed, complete)),
            bound,
            found_by: outcome.found_by.map(solve::Engine::name),
            proof: outcome.proof,
            sensitivity,
            ..self.described()
        })
    }

    fn verify(&self, cx: &Context, point: &Point, objective: &[f64]) -> Result<Verified, Diagnostic> {
        let continuous = self.problem.variables.iter().any(|variable| variable.sort == crate::ir::Sort::Float);
        let size = objective.iter().fold(1.0, |size: f64, value| size.max(value.abs()));
        let claim = z::Claim { criteria: objective.to_vec(), within: if continuous { 1e-6 * size } else { 0.0 } };
        let options = z::Options { claim: Some(claim), first_only: true, ..z::Options::default() };
        match self.checker.verify(cx, &self.problem.decode(point)?, &options)? {
            Verdict::Valid(verified) => Ok(verified),
            Verdict::Rejected(rejection) => Err(rejected(&rejection.violations[0])),
        }
    }
}

/// The engines and the evaluator read the same model, so a rejection is a fault in one of them.
pub(super) fn rejected(violation: &Violation) -> Diagnostic {
    Diagnostic::internal(format!("the Z evaluator rejects an engine's solution: {}", violation.message))
        .at(violation.place.span)
}

/// An incumbent, its objective, and the bound at the time.
type Candidate = (Point, Vec<f64>, Option<f64>);
