//! Takes an OPL model through its steps, and solves for its scripts, which see only what the Z evaluator has accepted.

use std::sync::Arc;

use super::engines::{Posed, Solved};
use super::options::{Listing, SolveOptions, Status};
use super::solve::Job;
use super::subject::Subject;
use super::watch::{Observer, Progress};
use crate::instance::{DataSources, Instance};
use crate::ir::Role;
use crate::opl::typed::{DeclKind, Model};
use crate::script::{self, Answer, Ending, Host, Outcome, Request, Size, Solution};
use crate::source::{Context, Deadline, Diagnostic, Diagnostics, Span};
use crate::value::{Kind, Place, Value};
use crate::z::Verified;

/// The instance as it stands before the solve. Scripts write no files, and `main` is not run.
pub(super) fn prepare(
    cx: &Context,
    model: &Arc<Model>,
    data: &DataSources,
    observer: &dyn Observer,
) -> Result<Instance, Diagnostics> {
    script::prepare(cx, model, data, &mut Runner::new(cx, None, observer))
}

/// The result of the last solve of the top model.
pub(super) fn solve(cx: &Context, model: &Arc<Model>, job: &Job) -> Result<Solved, Diagnostics> {
    let mut runner = Runner::new(cx, Some(job), job.observer);
    let Some(main) = model.main.as_ref().filter(|_| !job.options.skip_main) else {
        let ended = script::solve(cx, model, &job.loaded.data, &mut runner);
        return has_finished(ended).map(|_| runner.top.unwrap_or_default());
    };
    runner.in_main = true;
    let finished = has_finished(script::main(cx, model, &job.loaded.data, &mut runner))?;
    let solved = runner.result_of_main(job, model, main.span, finished)?;
    if finished || solved.status == Status::Different {
        return Ok(solved);
    }
    cx.warn(Diagnostic::warning("script::stopped", "`main` was stopped before its end").at(main.span));
    Ok(tentative(solved))
}

/// Whether scripts ran to their end. Being stopped is no error.
fn has_finished(ended: Result<(), Diagnostics>) -> Result<bool, Diagnostics> {
    super::or_unknown(ended.map(|()| true))
}

/// What one solve says of a `main` block that might have solved again, with other data.
fn tentative(solved: Solved) -> Solved {
    let status = if solved.best.is_some() { Status::Feasible } else { Status::Unknown };
    if solved.status == Status::Different {
        solved
    } else {
        Solved { status, bound: Vec::new(), proof: None, ..solved }
    }
}

struct Runner<'a> {
    cx: &'a Context,
    /// Missing for the commands that do not solve the top model.
    job: Option<&'a Job<'a>>,
    observer: &'a dyn Observer,
    in_main: bool,
    /// The latest result of the top model.
    top: Option<Solved>,
    /// That of the other models: the latest with a solution, if there is one.
    other: Option<Solved>,
}

impl<'a> Runner<'a> {
    fn new(cx: &'a Context, job: Option<&'a Job<'a>>, observer: &'a dyn Observer) -> Self {
        Runner { cx, job, observer, in_main: false, top: None, other: None }
    }

    /// The command's options, and the script's where the command has none.
    fn options(&self, request: &Request) -> SolveOptions {
        let asked = self.job.map(|job| job.options.clone()).unwrap_or_default();
        // Under `main` the command's limit is for the whole run, and a script's is for one solve of many.
        let time_limit = request.time_limit.filter(|_| self.in_main || !request.top || asked.time_limit.is_none());
        let listing = request.listing.map_or(if request.top { asked.listing } else { Listing::One }, Listing::UpTo);
        SolveOptions { time_limit: time_limit.or(asked.time_limit), gap: asked.gap.or(request.gap), listing, ..asked }
    }

    fn solve_top(&mut self, job: &Job, subject: &Subject, options: &SolveOptions) -> Result<Outcome, Diagnostics> {
        let cautious = Cautious(self.observer);
        let job = Job { observer: if self.in_main { &cautious } else { self.observer }, ..*job };
        let mut solved = job.solve(self.cx, subject, options)?;
        let outcome = outcome(&solved);
        if options.listing != job.options.listing {
            solved.listed = None;
            // A script's listing is solved anew for each batch, and one that finds nothing in time undoes no other.
            solved = self.top.take().filter(|_| solved.status == Status::Unknown).unwrap_or(solved);
        }
        let has_more = matches!(subject, Subject::Model(instance) if !instance.model().after.is_empty());
        if (self.in_main || has_more) && job.observer.wants_provisional() {
            job.observer.provisional(&solved);
        }
        if self.top.insert(solved).status == Status::Different {
            return Err(Diagnostic::error("stopped::different", "the model and its specification differ").into());
        }
        Ok(outcome)
    }

    fn solve_other(&mut self, subject: &Subject, options: &SolveOptions) -> Result<Outcome, Diagnostics> {
        let solved = Posed::new(self.cx, subject)?.solve(options, &())?;
        let outcome = outcome(&solved);
        if solved.best.is_some() || self.other.as_ref().is_none_or(|other| other.best.is_none()) {
            self.other = Some(Solved { listed: None, ..solved });
        }
        Ok(outcome)
    }

    /// A top model without variables is only a frame for its script, which stands for what it has solved.
    fn result_of_main(self, job: &Job, model: &Model, main: Span, finished: bool) -> Result<Solved, Diagnostics> {
        let warn = |message| Diagnostic::warning("script::not_solved", message).at(main);
        let has_variables = model.decls.iter().any(|decl| matches!(decl.kind, DeclKind::Variable(_)));
        match (self.top, self.other) {
            (Some(solved), _) => Ok(solved),
            (None, Some(solved)) if !has_variables => {
                self.cx.warn(warn("the result is that of the last model that `main` has solved"));
                Ok(solved)
            }
            _ if !finished => Ok(Solved::default()),
            (None, None) if !has_variables && model.constraints.is_empty() && model.objective.is_none() => {
                let (decls, enums, before, after) = Default::default();
                let empty = Arc::new(Model { decls, enums, before, after, ..model.clone() });
                job.solve(
                    self.cx,
                    &Subject::Model(Instance::load(self.cx, empty, &DataSources::default())?),
                    job.options,
                )
            }
            (None, _) => {
                self.cx.warn(warn("`main` never solves this model").help("`--skip-main` solves it as it is declared"));
                Ok(Solved::default())
            }
        }
    }
}

impl Host for Runner<'_> {
    fn print(&mut self, text: &str) {
        self.observer.print(text);
    }

    fn solve(&mut self, request: Request) -> Result<Answer, Diagnostics> {
        let (options, job) = (self.options(&request), self.job.filter(|_| request.top));
        let subject = Subject::Model(request.instance);
        let outcome = match job {
            Some(job) => self.solve_top(job, &subject, &options)?,
            None => self.solve_other(&subject, &options)?,
        };
        match subject {
            Subject::Model(instance) => Ok(Answer { instance, outcome }),
            Subject::Schema(_) => Err(Diagnostic::internal("a script has solved a Z schema").into()),
        }
    }

    fn measure(&mut self, instance: Instance) -> Result<Size, Diagnostics> {
        let problem = Subject::Model(instance).ground(&self.cx.until(Deadline::default()))?;
        let of_kind = |wanted: fn(&Kind) -> bool| {
            problem.outputs.iter().filter(|it| wanted(&it.variable.kind)).map(|it| it.cells.len()).sum()
        };
        let written = problem.constraints.iter().filter(|it| problem.role(it) == Role::Written);
        let (variables, constraints) = problem.size();
        Ok(Size {
            variables,
            booleans: of_kind(|kind| matches!(kind, Kind::Boolean)),
            integers: of_kind(|kind| matches!(kind, Kind::Int)),
            constraints,
            occurrences: written.map(|it| problem.terms.variables_of(&[it.term]).len()).sum(),
        })
    }

    fn conflict(&mut self, instance: Instance) -> Option<Vec<Place>> {
        let conflict = super::check::explain_cheaply(self.cx, &Subject::Model(instance), None)?;
        Some(conflict.groups.into_iter().flat_map(|group| group.instances).collect())
    }
}

fn outcome(solved: &Solved) -> Outcome {
    let solution = |verified: &Verified| Solution {
        values: verified.assignment().clone(),
        objective: verified.objective().iter().filter_map(Value::as_float).collect(),
    };
    let solutions = match &solved.listed {
        Some((listed, _)) if !listed.is_empty() => listed.iter().map(solution).collect(),
        _ => solved.best.as_deref().into_iter().map(solution).collect(),
    };
    let ending = match solved.status {
        Status::Optimal => Ending::Optimal,
        Status::Feasible => Ending::Feasible,
        Status::Infeasible => Ending::Infeasible,
        Status::Unbounded => Ending::Unbounded,
        _ => Ending::Unknown,
    };
    let (bound, sensitivity) = (solved.bound.clone(), solved.sensitivity.clone());
    let complete = solved.listed.as_ref().is_some_and(|(_, complete)| *complete);
    Outcome { ending, solutions, complete, bound, sensitivity }
}

/// Passes on the results of one solve under `main` as [`tentative`] ones.
struct Cautious<'a>(&'a dyn Observer);

impl Observer for Cautious<'_> {
    fn prepared(&self, subject: &Subject) {
        self.0.prepared(subject);
    }

    fn progress(&self, progress: Progress) {
        self.0.progress(progress);
    }

    fn wants_provisional(&self) -> bool {
        self.0.wants_provisional()
    }

    fn provisional(&self, solved: &Solved) {
        self.0.provisional(&tentative(solved.clone()));
    }
}
