//! One solve of one subject: the engines search, and the Z evaluator has the last word on what they find.

use std::sync::Arc;
use std::sync::mpsc::channel;
use std::time::{Duration, Instant};

use super::options::{Engine, Listing, SolveOptions};
use super::review::{Incumbent, Review};
use super::solved::{Progress, Solved, criteria};
use super::status::Status;
use super::subject::Subject;
use super::watch::Observer;
use super::{tuned, verdicts};
use crate::data::Sensitivity;
use crate::ground;
use crate::ir::{Point, Problem, Sort, VarId};
use crate::judge::{self, Checker, Verified};
use crate::solve::{self, Event, Outcome};
use crate::source::{Context, Deadline, Diagnostic, Diagnostics, deep_thread};

/// How long the checking of the best solution, and then that of a listing, may go on after the time limit.
pub(super) const OVERTIME_FOR_BEST: Duration = Duration::from_millis(300);
const OVERTIME_FOR_LISTING: Duration = Duration::from_millis(200);
/// How far an engine's value of an objective with floats may be from the evaluator's, as a fraction of it.
const OBJECTIVE_TOLERANCE: f64 = 1e-6;

/// A subject, ground and ready for the engines.
pub(super) struct Posed<'a> {
    pub cx: &'a Context,
    subject: &'a Subject,
    pub problem: Problem,
    pub checker: Arc<Checker>,
    /// Values to begin from.
    pub start: Vec<(VarId, f64)>,
    /// Whether to work out slacks and duals.
    pub with_sensitivity: bool,
    /// How long grounding took.
    pub grounding: Duration,
}

impl<'a> Posed<'a> {
    pub fn new(cx: &'a Context, subject: &'a Subject) -> Result<Self, Diagnostics> {
        let began = Instant::now();
        let problem = subject.ground(cx)?;
        let grounding = began.elapsed();
        Ok(Posed { grounding, with_sensitivity: true, ..Posed::of_ground(cx, subject, problem, subject.checker(cx)?) })
    }

    /// For a subject whose problem and checker are at hand.
    pub fn of_ground(cx: &'a Context, subject: &'a Subject, problem: Problem, checker: Arc<Checker>) -> Self {
        Posed { cx, subject, problem, checker, start: Vec::new(), with_sensitivity: false, grounding: Duration::ZERO }
    }

    /// Solves until the context's deadline or `options.time_limit` from now, whichever is first.
    pub fn solve(&self, options: &SolveOptions, observer: &dyn Observer) -> Result<Solved, Diagnostics> {
        let alone = SolveOptions { listing: Listing::One, ..options.clone() };
        let first = if options.tuning.pool.wanted && self.problem.objective.is_some() { &alone } else { options };
        let mut trail = Vec::new();
        let (outcome, history) = self.search(first, observer, &mut trail)?;
        if outcome.point.is_some() && self.subject.has_sequel() {
            observer.storing(true);
        }
        let mut solved = Solved { history, ..self.conclude(outcome, first)? };
        solved.earlier = trail.iter().map(|point| self.verify_as_it_is(point)).collect::<Result<_, _>>()?;
        solved = tuned::after_cut_off(self.cx, &self.problem, options, solved);
        if let Some(pool) = tuned::pool(&self.problem, options, &solved) {
            solved.listed = Some((self.populate(&pool, options, &solved)?, false));
        }
        Ok(solved)
    }

    /// The best solution, and then others of the pool.
    fn populate(&self, pool: &Problem, options: &SolveOptions, solved: &Solved) -> Result<Vec<Verified>, Diagnostic> {
        let asked = solve::Options { stops: solve::Stops::default(), duals: false, ..self.engine_options(options) };
        let mut listed: Vec<Verified> = solved.best.as_deref().cloned().into_iter().collect();
        for point in solve::solve(pool, &asked, &mut |_| {})?.solutions {
            let other = self.verify_as_it_is(&point)?;
            listed.extend((other.assignment() != listed[0].assignment()).then_some(other));
        }
        listed.truncate(if let Listing::UpTo(most) = options.listing { most } else { usize::MAX });
        Ok(listed)
    }

    pub fn verify_as_it_is(&self, point: &Point) -> Result<Verified, Diagnostic> {
        self.verify(&self.cx.until(Deadline::default()), point, &self.problem.objective_at(point))
    }

    /// Runs the engines, with a thread beside them that checks their incumbents. `trail` gets those, if a script wants them.
    fn search(
        &self,
        options: &SolveOptions,
        observer: &dyn Observer,
        trail: &mut Vec<Point>,
    ) -> Result<(Outcome, Vec<Progress>), Diagnostic> {
        let mut history = History { began: Instant::now(), states: Vec::new() };
        let (sender, incumbents) = channel();
        let asked = self.engine_options(options);
        let review = Review::new(self.cx, asked.deadline.clone());
        let outcome = std::thread::scope(|scope| {
            if observer.wants_provisional() {
                let work = || review.run(incumbents, |cx, newest| self.show(cx, newest, options, observer));
                // Without the thread there are no provisional results, and the final one is the same.
                let _ = deep_thread().spawn_scoped(scope, work);
            } else {
                // Or the channel would keep every point that is sent.
                drop(incumbents);
            }
            let outcome = solve::solve(&self.problem, &asked, &mut |event| {
                let Some(now) = history.record(event) else { return };
                if let Event::Incumbent { point, objective } = event
                    && !tuned::is_cut_off(&self.problem, options, objective)
                {
                    trail.extend(options.tuning.improvement.map(|_| point.clone()));
                    let _ = sender.send(Incumbent {
                        point: point.clone(),
                        objective: objective.to_vec(),
                        bound: now.bound,
                    });
                }
                observer.progress(now);
            });
            review.close();
            drop(sender);
            outcome
        })?;
        Ok((outcome, history.finish()))
    }

    pub fn engine_options(&self, options: &SolveOptions) -> solve::Options {
        let time = self.time_for_engines(options.listing).into_iter().chain(options.time_limit).min();
        let defaults = solve::Options::default();
        solve::Options {
            deadline: self.cx.deadline.within(time),
            engine: options.engine,
            threads: options.threads.unwrap_or(defaults.threads).max(1),
            seed: options.seed,
            gap: options.gap.unwrap_or(0.0),
            stops: tuned::stops(options),
            listing: match options.listing {
                Listing::One => solve::Listing::One,
                Listing::UpTo(most) => solve::Listing::UpTo(most),
                Listing::All => solve::Listing::All,
            },
            only: (0..self.problem.outputs.len())
                .filter(|&at| options.only.iter().any(|name| **name == *self.problem.outputs[at].variable.name))
                .collect(),
            start: self.start.clone(),
            ranging: options.ranging,
            bases: options.bases.clone(),
            duals: self.with_sensitivity,
            referee: Some(self.referee()),
            ..defaults
        }
    }

    /// The evaluator, for the engines to ask about points that their own arithmetic cannot be sure of.
    fn referee(&self) -> solve::Referee {
        let (cx, checker, problem) = (self.cx.until(Deadline::default()), self.checker.clone(), self.problem.clone());
        solve::Referee(Arc::new(move |point| {
            let options = claiming(&problem, &problem.objective_at(point));
            Ok(matches!(checker.verify(&cx, &problem.decode(point)?, &options)?, judge::Verdict::Valid(_)))
        }))
    }

    /// The time that is left, less what it will take to check the engines' solutions.
    fn time_for_engines(&self, listing: Listing) -> Option<Duration> {
        let left = self.cx.deadline.remaining()?;
        // Checking one solution takes about as long as grounding did. A listing gets a tenth of the time on top.
        let for_best = self.grounding.mul_f64(1.5).saturating_sub(OVERTIME_FOR_BEST).min(left / 2);
        let for_listing = if listing == Listing::One { Duration::ZERO } else { left / 10 };
        Some(left.saturating_sub(for_best + for_listing))
    }

    /// Checks an incumbent, and makes it the provisional result.
    fn show(&self, cx: &Context, incumbent: Incumbent, options: &SolveOptions, observer: &dyn Observer) -> Option<()> {
        let best = self.verify(cx, &incumbent.point, &incumbent.objective).ok()?;
        observer.provisional(&Solved {
            status: Status::Feasible,
            listed: (options.listing != Listing::One).then(|| (vec![best.clone()], false)),
            best: Some(Arc::new(best)),
            bound: incumbent.bound.into_iter().collect(),
            ..self.unsolved()
        });
        Some(())
    }

    /// What is known of the problem before it is solved.
    fn unsolved(&self) -> Solved {
        let ((variables, constraints), layout) = (self.problem.size(), self.checker.layout().clone());
        Solved { layout, lexicographic: self.subject.is_lexicographic(), variables, constraints, ..Solved::default() }
    }

    fn conclude(&self, mut outcome: Outcome, options: &SolveOptions) -> Result<Solved, Diagnostics> {
        let has_proof = outcome.proof.is_some() && matches!(self.subject, Subject::Model(_));
        if let Some(value) = has_proof.then(|| self.problem.rounding_edge()).flatten() {
            outcome.status = if outcome.point.is_some() { solve::Status::Feasible } else { solve::Status::Unknown };
            (outcome.bound, outcome.proof) = (Vec::new(), None);
            outcome.warnings.push(verdicts::on_an_edge(value));
        }
        outcome.warnings.iter().for_each(|warning| self.cx.warn(warning.clone()));
        // What the engines found in time is checked even if that takes the run past its deadline.
        let cx = self.cx.until(Deadline::default());
        let best = outcome.point.as_ref().map(|point| self.verify(&cx, point, &outcome.objective)).transpose()?;
        let listed = (options.listing != Listing::One).then(|| self.verify_listing(&cx, &outcome)).transpose()?;
        let sensitivity = self.sensitivity(&cx, &outcome)?;
        let status = match Status::of(outcome.status) {
            Status::Infeasible if self.problem.rounded => {
                self.cx.warn(verdicts::rounded());
                Status::Unknown
            }
            status => status,
        };
        let bound = match &best {
            Some(best) if status == Status::Optimal => criteria(best.objective()),
            _ => outcome.bound,
        };
        Ok(Solved {
            status,
            best: best.map(Arc::new),
            listed,
            bound,
            found_by: outcome.found_by.map(Engine::name),
            proof: outcome.proof,
            sensitivity,
            ..self.unsolved()
        })
    }

    /// As many of the listed solutions as there is time for, and whether they are all that there are.
    fn verify_listing(&self, cx: &Context, outcome: &Outcome) -> Result<(Vec<Verified>, bool), Diagnostic> {
        let (mut listed, mut late_since) = (Vec::new(), None);
        for point in &outcome.solutions {
            if self.cx.deadline.passed() && late_since.get_or_insert_with(Instant::now).elapsed() > OVERTIME_FOR_LISTING
            {
                return Ok((listed, false));
            }
            listed.push(self.verify(cx, point, &outcome.objective)?);
        }
        Ok((listed, outcome.complete))
    }

    /// The slacks at another point than the engines' best.
    pub fn slacks_at(&self, point: &Point) -> Result<Sensitivity, Diagnostics> {
        self.sensitivity(
            &self.cx.until(Deadline::default()),
            &Outcome { point: Some(point.clone()), ..Outcome::default() },
        )
    }

    fn sensitivity(&self, cx: &Context, outcome: &Outcome) -> Result<Sensitivity, Diagnostics> {
        let (Subject::Model(instance), Some(point), true) = (self.subject, &outcome.point, self.with_sensitivity)
        else {
            return Ok(Sensitivity::default());
        };
        let duals = outcome.duals.as_ref().map(|duals| ground::opl::Rates {
            duals: &duals.constraints,
            reduced_costs: &duals.reduced_costs,
            constant_ranges: duals.ranges.as_ref().map_or(&[], |ranges| &ranges.constraints),
            cost_ranges: duals.ranges.as_ref().map_or(&[], |ranges| &ranges.costs),
        });
        ground::opl::sensitivity(cx, &instance.clone().until(cx.deadline.clone()), &self.problem, point, duals)
    }

    /// Has the evaluator confirm a point, and the engine's value of the objective there.
    fn verify(&self, cx: &Context, point: &Point, objective: &[f64]) -> Result<Verified, Diagnostic> {
        verdicts::confirm(cx, &self.checker, &self.problem.decode(point)?, &claiming(&self.problem, objective))
    }
}

/// The options with which the evaluator checks an engine's point, and its value of the objective there.
fn claiming(problem: &Problem, objective: &[f64]) -> judge::Options {
    let has_floats = problem.variables.iter().any(|variable| variable.sort == Sort::Float);
    let size = objective.iter().fold(1.0, |size: f64, value| size.max(value.abs()));
    let within = if has_floats { OBJECTIVE_TOLERANCE * size } else { 0.0 };
    let claim = Some(judge::Claim { criteria: objective.to_vec(), within });
    judge::Options { claim, first_only: true, ..judge::Options::default() }
}

/// The course of the first criterion and its bound.
struct History {
    began: Instant,
    states: Vec<Progress>,
}

impl History {
    fn now(&self) -> Progress {
        Progress { seconds: self.began.elapsed().as_secs_f64(), ..self.states.last().copied().unwrap_or_default() }
    }

    /// The state after an event, unless that is only about a later criterion.
    fn record(&mut self, event: Event) -> Option<Progress> {
        let state = match event {
            Event::Incumbent { objective, .. } => Progress { best: objective.first().copied(), ..self.now() },
            Event::Bound { criterion: 0, value } => Progress { bound: Some(value), ..self.now() },
            Event::Bound { .. } => return None,
        };
        self.states.push(state);
        Some(state)
    }

    fn finish(mut self) -> Vec<Progress> {
        self.states.push(self.now());
        self.states
    }
}
