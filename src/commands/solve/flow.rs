//! Takes an OPL model through its steps or its `main` block, and works out which of its solves is the result.

use std::sync::Arc;

use super::job::{Attempt, Job};
use crate::commands::host::{self, Helper};
use crate::commands::options::SolveOptions;
use crate::commands::solved::Solved;
use crate::commands::status::{Status, or_unknown};
use crate::commands::subject::Subject;
use crate::commands::watch::Revising;
use crate::data::{DataSources, Instance};
use crate::opl::typed::{DeclKind, Model};
use crate::script::{self, Answer, Diagnosis, Host, Ledger, Outcome, Request, Size};
use crate::source::{Deadline, Diagnostic, Diagnostics, Span};
use crate::value::Place;

const STOPPED: &str = "the run was stopped first";

/// The result of the last solve of the top model.
pub(super) fn solve(job: &Job, model: &Arc<Model>) -> Result<Solved, Diagnostics> {
    let main = model.main.as_ref().filter(|_| !job.options.skip_main);
    let mut helper = Helper::new(job.cx, job.observer);
    helper.options = job.options.clone();
    let ledger = Ledger::default();
    let mut flow = Flow {
        job,
        helper,
        in_main: main.is_some(),
        latest: None,
        ledger: ledger.clone(),
        expected: script::expected(job.cx, model, None),
    };
    let run = if main.is_some() { script::main } else { script::solve };
    // Being stopped is no error.
    let ended = or_unknown(run(job.cx, model, &job.loaded.data, &ledger, &mut flow).map(|left| (true, left)));
    let (finished, left) = ended.map_err(|mut errors| {
        ledger.unstored(&[], "the run has failed").into_iter().for_each(|unstored| errors.push(unstored.error));
        errors
    })?;
    let expected = if finished { Vec::new() } else { std::mem::take(&mut flow.expected) };
    let solved = match main {
        None => job.explain(flow.latest.unwrap_or_default())?,
        Some(main) => match flow.result_of_main(model, main.span, finished)? {
            solved if finished || solved.status == Status::Different => solved,
            solved => {
                job.cx.warn(Diagnostic::warning("script::stopped", "`main` was stopped before its end").at(main.span));
                tentative(solved)
            }
        },
    };
    let expected = if solved.best.is_some() { &expected[..] } else { &[] };
    let left = left.filter(|_| job.observer.wants_computed() && solved.best.is_some());
    let computed = left.map(|instance| instance.until(Deadline::default()).computed()).unwrap_or_default();
    Ok(Solved { unstored: ledger.unstored(expected, STOPPED), computed, ..solved })
}

/// What one solve says of a `main` block that might have solved again, with other data: nothing is proved.
fn tentative(solved: Solved) -> Solved {
    let status = match solved.status {
        Status::Different => return solved,
        _ if solved.best.is_some() => Status::Feasible,
        _ => Status::Unknown,
    };
    Solved { status, bound: Vec::new(), proof: None, ..solved }
}

/// The host of the top model's scripts.
struct Flow<'a> {
    job: &'a Job<'a>,
    /// Solves all models but the top one.
    helper: Helper<'a>,
    in_main: bool,
    /// The latest result of the top model.
    latest: Option<Attempt>,
    ledger: Ledger,
    /// The files that the top model would store.
    expected: Vec<(String, Span)>,
}

impl Host for Flow<'_> {
    fn print(&mut self, text: &str) {
        self.helper.print(text);
    }

    fn solve(&mut self, request: Request) -> Result<Answer, Diagnostics> {
        if !request.top {
            return self.helper.solve(request);
        }
        let mut options = host::options(self.job.options, &request);
        // Without `main` there is one solve, so both limits are for the same thing, and the command line wins.
        if !self.in_main {
            options.time_limit = self.job.options.time_limit.or(request.tuning.time_limit);
        }
        host::answer(request, |subject| self.solve_top(subject, &options))
    }

    fn export(&mut self, instance: Instance, mps: bool) -> Result<String, Diagnostics> {
        self.helper.export(instance, mps)
    }

    fn measure(&mut self, instance: Instance) -> Result<Size, Diagnostics> {
        self.helper.measure(instance)
    }

    fn diagnose(&mut self, instance: Instance, wanted: Diagnosis) -> Option<Vec<Place>> {
        self.helper.diagnose(instance, wanted)
    }
}

impl Flow<'_> {
    fn solve_top(&mut self, subject: &Subject, options: &SolveOptions) -> Result<Outcome, Diagnostics> {
        if let Subject::Model(instance) = subject {
            self.expected = script::expected(self.job.cx, instance.model(), Some(instance));
        }
        let (in_main, unstored) = (self.in_main, self.ledger.unstored(&self.expected, "the run was cut off"));
        let revise = |solved: Solved| {
            let unstored = if solved.best.is_some() { unstored.clone() } else { Vec::new() };
            Some(Solved { unstored, ..if in_main { tentative(solved) } else { solved } })
        };
        let job = Job { options, observer: &Revising { observer: self.job.observer, revise }, ..*self.job };
        job.observer.storing(false);
        let mut attempt = job.attempt(subject)?;
        let outcome = host::outcome(&attempt.solved);
        if options.listing != self.job.options.listing || options.tuning.improvement.is_some() {
            attempt.solved.listed = None;
            // A script's listing is solved anew for each batch, and one that finds nothing in time undoes no other.
            attempt = self.latest.take().filter(|_| attempt.solved.status == Status::Unknown).unwrap_or(attempt);
        }
        // A solve that the end of the run has left without an answer undoes no other.
        let deadline = &self.job.cx.deadline;
        if attempt.solved.status == Status::Unknown
            && (deadline.passed() || deadline.remaining().is_some_and(|left| left.as_secs() == 0))
        {
            attempt = self.latest.take().map_or(attempt, |latest| tentative(latest.solved).into());
        }
        // What comes after the solve may be cut off, and must not take the solution with it.
        if subject.has_sequel() && job.observer.wants_provisional() {
            job.observer.provisional(&attempt.solved);
        }
        if self.latest.insert(attempt).solved.status == Status::Different {
            return Err(Diagnostic::error("stopped::different", "the model and its specification differ").into());
        }
        Ok(outcome)
    }

    /// A top model without variables is only a frame for its script, and stands for what that has solved.
    fn result_of_main(self, model: &Model, main: Span, finished: bool) -> Result<Solved, Diagnostics> {
        let warning = |message| Diagnostic::warning("script::not_solved", message).at(main);
        let is_frame = !model.decls.iter().any(|decl| matches!(decl.kind, DeclKind::Variable(_)));
        match (self.latest, self.helper.latest) {
            (Some(attempt), _) if finished => self.job.explain(attempt),
            (Some(attempt), _) => Ok(attempt.solved),
            (None, Some(solved)) if is_frame => {
                self.job.cx.warn(warning("the result is that of the last model that `main` has solved"));
                Ok(solved)
            }
            _ if !finished => Ok(Solved::default()),
            (None, None) if is_frame && model.constraints.is_empty() && model.objective.is_none() => {
                solve_nothing(self.job, model)
            }
            (None, _) => {
                let help = "`--skip-main` solves it as it is declared";
                self.job.cx.warn(warning("`main` never solves this model").help(help));
                Ok(Solved::default())
            }
        }
    }
}

/// A script that solves nothing and has nothing to solve has done its work: it gets the result of an empty model.
fn solve_nothing(job: &Job, model: &Model) -> Result<Solved, Diagnostics> {
    let (decls, enums, before, after) = Default::default();
    let empty = Arc::new(Model { decls, enums, before, after, ..model.clone() });
    job.solve(&Subject::Model(Instance::load(job.cx, empty, &DataSources::default())?))
}
