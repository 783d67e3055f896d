//! One solve of the top model: with the values of `--start` and `--fix`, held against `--spec`, and explained if it
//! has no solution.

use std::sync::Arc;

use crate::commands::cause::Infeasible;
use crate::commands::certificate::Claimed;
use crate::commands::engines::Posed;
use crate::commands::load::Loaded;
use crate::commands::options::{Goal, SolveOptions};
use crate::commands::pin;
use crate::commands::solved::Solved;
use crate::commands::status::Status;
use crate::commands::subject::Subject;
use crate::commands::verdicts::against_specification;
use crate::commands::watch::{Observer, Revising};
use crate::judge::{self, Checker};
use crate::source::{Context, Deadline, Diagnostics};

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
        posed.with_sensitivity = self.observer.wants_sensitivity() || subject.has_sequel();
        let specification = match subject.specification(cx, self.loaded)? {
            Ok(specification) => specification,
            Err(violations) => return Ok(Solved { status: Status::Different, violations, ..Solved::default() }.into()),
        };
        if let Some(path) = &options.start {
            posed.start = pin::known(&mut posed.problem, &pin::read(cx, path, posed.checker.layout())?);
        }
        let fixed = options.fix.as_ref().map(|path| pin::read(cx, path, posed.checker.layout())).transpose()?;
        if let Some(given) = &fixed {
            pin::hold(&mut posed.problem, given, 0.0);
        }

        let solved = match &specification {
            Some(specification) => self.solve_against(&posed, specification)?,
            None => posed.solve(options, self.observer)?,
        };
        let claimed = self.claimed(subject, &posed, &solved);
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
