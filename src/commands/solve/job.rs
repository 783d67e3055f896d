//! One solve of the top model: with the values of `--start` and `--fix`, held against `--spec`, and explained if it
//! has no solution.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crate::commands::cause::Infeasible;
use crate::commands::certificate::Claimed;
use crate::commands::engines::Posed;
use crate::commands::load::Loaded;
use crate::commands::options::{Goal, SolveOptions};
use crate::commands::slips::usage;
use crate::commands::solved::Solved;
use crate::commands::status::Status;
use crate::commands::subject::Subject;
use crate::commands::verdicts::against_specification;
use crate::commands::watch::{Observer, Revising};
use crate::commands::{near, pin};
use crate::judge::{self, Checker};
use crate::solve;
use crate::source::{Context, Deadline, Diagnostic, Diagnostics, closest};

/// The time for finding the variables that run away.
const FOR_RUNAWAYS: Duration = Duration::from_secs(10);

/// What the caller has asked of the top model.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub cx: &'a Context,
    pub loaded: &'a Loaded,
    pub options: &'a SolveOptions,
    pub observer: &'a dyn Observer,
}

/// The result of a solve, before it is explained. A `main` block may solve again and again, and only its last result
/// is worth that.
#[derive(Default)]
pub(super) struct Attempt {
    pub solved: Solved,
    infeasible: Option<Infeasible>,
    claimed: Option<Claimed>,
}

impl From<Solved> for Attempt {
    fn from(solved: Solved) -> Attempt {
        Attempt { solved, ..Attempt::default() }
    }
}

impl Job<'_> {
    pub fn solve(&self, subject: &Subject) -> Result<Solved, Diagnostics> {
        self.explain(self.attempt(subject)?)
    }

    /// Adds the conflict of an infeasible problem, and what the status rests on.
    pub fn explain(&self, Attempt { mut solved, infeasible, claimed }: Attempt) -> Result<Solved, Diagnostics> {
        if let Some(infeasible) = infeasible {
            self.observer.provisional(&solved);
            solved.conflict = infeasible.cause(self.cx);
        }
        self.assure(solved, claimed)
    }

    pub fn attempt(&self, subject: &Subject) -> Result<Attempt, Diagnostics> {
        let Job { cx, options, .. } = *self;
        self.observer.prepared(subject);
        let mut posed = Posed::new(cx, subject)?.hinted(&options.tuning.start);
        posed.with_sensitivity = self.observer.wants_sensitivity() || subject.has_sequel() || options.ranging;
        check_only(&posed, &options.only)?;
        let specification = match subject.specification(cx, self.loaded)? {
            Ok(specification) => specification,
            Err(violations) => return Ok(Solved { status: Status::Different, violations, ..Solved::default() }.into()),
        };
        let earlier = |path: &Option<PathBuf>| {
            path.as_ref().map(|it| pin::read_earlier(cx, it, posed.checker.layout())).transpose()
        };
        let (start, stay_near) = (earlier(&options.start)?, earlier(&options.stay_near)?);
        if let Some(given) = start.as_ref().or(stay_near.as_ref()) {
            posed.start = pin::known(&mut posed.problem, given);
        }
        let fixed = options.fix.as_ref().map(|path| pin::read(cx, path, posed.checker.layout())).transpose()?;
        if let Some(given) = &fixed {
            pin::hold(&mut posed.problem, given, 0.0);
        }

        let first = if stay_near.is_some() { &near::for_the_best(&posed, options) } else { options };
        let mut solved = match &specification {
            Some(specification) => Job { options: first, ..*self }.solve_against(&posed, specification)?,
            None => posed.solve(first, self.observer)?,
        };
        let claimed = self.claimed(subject, &posed, &solved);
        if let Some(given) = &stay_near {
            solved = near::nearest(&posed, solved, given, options)?;
            solved = specification.iter().try_fold(solved, |solved, it| self.cross_check(solved, it))?;
        }
        if options.ranging && solved.best.is_some() && solved.sensitivity.cost_ranges.is_empty() {
            let help = "ranges come from HiGHS, for the optimum of a model that is linear and has only float variables";
            cx.warn(Diagnostic::warning("solve::no_ranges", "`--ranging` has no ranges to give").help(help));
        }
        if solved.status == Status::Unbounded {
            let found = solve::runaway(&posed.problem, &cx.deadline.within(Some(FOR_RUNAWAYS))).into_iter();
            solved.runaway = found.filter_map(|(id, rises)| Some((posed.problem.cell_name(id)?, rises))).collect();
            solved.runaway.dedup();
        }
        solved.only = options.only.clone();
        let claimed = claimed.filter(|_| solved.status != Status::Feasible);
        let infeasible = (solved.status == Status::Infeasible).then(|| Infeasible::keep(subject, posed, fixed));
        Ok(Attempt { solved, infeasible: infeasible.flatten(), claimed })
    }

    /// Holds each solution, provisional ones too, against a written specification.
    fn solve_against(&self, posed: &Posed, specification: &Checker) -> Result<Solved, Diagnostics> {
        let revise = |solved| self.cross_check(solved, specification).ok();
        let solved = posed.solve(self.options, &Revising { observer: self.observer, revise })?;
        self.cross_check(solved, specification)
    }

    fn cross_check(&self, solved: Solved, specification: &Checker) -> Result<Solved, Diagnostics> {
        let cx = self.cx.until(Deadline::default());
        let listed = solved.listed.iter().flat_map(|(solutions, _)| solutions);
        for solution in solved.best.as_deref().into_iter().chain(listed) {
            // The specification knows nothing of an objective from the command line.
            let objective = if self.options.goal == Goal::AsWritten { solution.objective() } else { &[] };
            let violations = against_specification(
                &cx,
                specification,
                solution.assignment(),
                objective,
                &judge::Options::default(),
            )?;
            if !violations.is_empty() {
                let best = Some(Arc::new(solution.clone()));
                return Ok(Solved { status: Status::Different, best, listed: None, violations, ..solved });
            }
        }
        Ok(Solved { specified: true, ..solved })
    }
}

fn check_only(posed: &Posed, only: &[String]) -> Result<(), Diagnostic> {
    let names = || posed.problem.outputs.iter().map(|output| &*output.variable.name);
    let Some(stray) = only.iter().find(|name| names().all(|known| known != **name)) else { return Ok(()) };
    let error = usage(format!("`--only` names `{stray}`, which is not a decision variable"));
    Err(closest(stray, names()).into_iter().fold(error, |error, meant| error.help(format!("did you mean `{meant}`?"))))
}
