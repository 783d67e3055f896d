//! Solves for scripts, which see only what the Z evaluator has accepted.

use super::cause;
use super::engines::Posed;
use super::options::{Listing, SolveOptions};
use super::solved::{Solved, criteria};
use super::subject::Subject;
use super::watch::Observer;
use crate::data::Instance;
use crate::emit::linear::Form;
use crate::ir::Role;
use crate::judge::Verified;
use crate::script::{Answer, Diagnosis, Host, Outcome, Request, Size, Solution, Tuning};
use crate::source::{Context, Deadline, Diagnostic, Diagnostics};
use crate::value::{Ending, Kind, Place};

/// Serves the scripts of a model in all but the solving of that model itself: it prints, and solves what they load.
pub(super) struct Helper<'a> {
    cx: &'a Context,
    observer: &'a dyn Observer,
    /// What the command has asked for, which holds for every solve of the run.
    pub options: SolveOptions,
    /// The latest result, or the latest with a solution if there is one.
    pub latest: Option<Solved>,
}

impl<'a> Helper<'a> {
    pub fn new(cx: &'a Context, observer: &'a dyn Observer) -> Self {
        Helper { cx, observer, options: SolveOptions::default(), latest: None }
    }
}

impl Host for Helper<'_> {
    fn print(&mut self, text: &str) {
        self.observer.print(text);
    }

    fn solve(&mut self, request: Request) -> Result<Answer, Diagnostics> {
        let options = options(
            &SolveOptions { listing: Listing::One, only: Vec::new(), ranging: false, ..self.options.clone() },
            &request,
        );
        answer(request, |subject| {
            self.observer.storing(false);
            let solved = Posed::new(self.cx, subject)?.hinted(&options.tuning.start).solve(&options, &())?;
            self.observer.storing(solved.best.is_some());
            let outcome = outcome(&solved);
            let is_news = solved.best.is_some() || self.latest.as_ref().is_none_or(|latest| latest.best.is_none());
            if is_news && !options.tuning.aside {
                self.latest = Some(Solved { listed: None, ..solved });
            }
            Ok(outcome)
        })
    }

    fn export(&mut self, instance: Instance, mps: bool) -> Result<String, Diagnostics> {
        let (cx, form) = (self.cx.until(Deadline::default()), if mps { Form::Mps } else { Form::Lp });
        super::emit::linear(&cx, &instance.until(cx.deadline.clone()), form, None)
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

    fn diagnose(&mut self, instance: Instance, wanted: Diagnosis) -> Option<Vec<Place>> {
        let groups = match wanted {
            Diagnosis::Conflict => cause::of_model(self.cx, &instance, None)?.groups,
            Diagnosis::Repair => cause::repair(self.cx, &instance)?,
        };
        Some(groups.into_iter().flat_map(|group| group.instances).collect())
    }
}

/// The options for a script's solve. Its time limit is for this solve and the command's for the whole run, so it may
/// have its own; a gap, a seed or a number of threads from the command line overrides its.
pub(super) fn options(asked: &SolveOptions, request: &Request) -> SolveOptions {
    let tuning = &request.tuning;
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    SolveOptions {
        time_limit: tuning.time_limit.or(asked.time_limit),
        gap: asked.gap.or(tuning.gap),
        threads: asked.threads.or(tuning.threads.map(|threads| threads.min(cores))),
        seed: if asked.seed == 0 { tuning.seed.unwrap_or(0) } else { asked.seed },
        tuning: Tuning { absolute_gap: tuning.absolute_gap.filter(|_| asked.gap.is_none()), ..tuning.clone() },
        listing: request.listing.map_or(asked.listing, Listing::UpTo),
        ..asked.clone()
    }
}

/// Lends the request's instance to `solve`, and hands it back with the outcome.
pub(super) fn answer(
    request: Request,
    solve: impl FnOnce(&Subject) -> Result<Outcome, Diagnostics>,
) -> Result<Answer, Diagnostics> {
    let subject = Subject::Model(request.instance);
    let outcome = solve(&subject)?;
    match subject {
        Subject::Model(instance) => Ok(Answer { instance, outcome }),
        Subject::Schema(_) => Err(Diagnostic::internal("a script has solved a Z schema").into()),
    }
}

/// A result, as scripts see it.
pub(super) fn outcome(solved: &Solved) -> Outcome {
    let solution = |verified: &Verified| Solution {
        values: verified.assignment().clone(),
        objective: criteria(verified.objective()),
    };
    Outcome {
        ending: if solved.all_cut_off { Ending::Infeasible } else { solved.status.ending() },
        earlier: solved.earlier.iter().map(solution).collect(),
        solutions: solved.solutions().into_iter().map(solution).collect(),
        complete: solved.listed.as_ref().is_some_and(|(_, complete)| *complete),
        bound: solved.bound.clone(),
        sensitivity: solved.sensitivity.clone(),
    }
}
