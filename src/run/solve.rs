//! `solve`: the model's own solve, with what the command line adds to it.

use std::sync::Arc;

use super::engines::{Posed, Solved};
use super::load::{Loaded, Text};
use super::options::{Goal, SolveOptions, Status};
use super::subject::{Subject, with_goal};
use super::watch::{Observer, Progress};
use super::{pin, scripted, verify};
use crate::source::{Context, Deadline, Diagnostics};
use crate::z::{self, Checker};

/// Solves until the context's deadline.
pub(crate) fn solve(
    cx: &Context,
    loaded: &Loaded,
    options: &SolveOptions,
    observer: &dyn Observer,
) -> Result<Solved, Diagnostics> {
    let job = Job { loaded, options, observer };
    let result = match &loaded.model {
        Text::Opl(model) => with_goal(cx, model, &options.goal).and_then(|model| scripted::solve(cx, &model, &job)),
        Text::Z(text) => Subject::of_schema(cx, loaded, text, &options.goal).and_then(|prepared| match prepared {
            Ok(subject) => job.solve(cx, &subject, options),
            Err(violations) => Ok(Solved { status: Status::Infeasible, violations, ..Solved::default() }),
        }),
    };
    or_unknown(result)
}

/// A run that was stopped has no error: its answer is unknown, which is the default of every result.
pub(crate) fn or_unknown<T: Default>(result: Result<T, Diagnostics>) -> Result<T, Diagnostics> {
    result.or_else(|errors| {
        let mut real = Diagnostics::default();
        errors.into_iter().filter(|error| !error.is_stop()).for_each(|error| real.push(error));
        real.or(T::default())
    })
}

/// What the caller asked of the top model.
pub(super) struct Job<'a> {
    pub loaded: &'a Loaded,
    pub options: &'a SolveOptions,
    pub observer: &'a dyn Observer,
}

impl Job<'_> {
    /// One solve of the top model. `options` are the caller's, with what scripts have set.
    pub fn solve(&self, cx: &Context, subject: &Subject, options: &SolveOptions) -> Result<Solved, Diagnostics> {
        self.observer.prepared(subject);
        let mut posed = Posed::new(cx, subject)?;
        let specification = match subject.counterpart(cx, self.loaded)? {
            Some(Err(violations)) => return Ok(Solved { status: Status::Different, violations, ..Solved::default() }),
            Some(Ok(counterpart)) => Some(counterpart.checker(cx)?),
            None => None,
        };
        if let Some(path) = &options.start {
            posed.start = pin::known(&mut posed.problem, &pin::read(cx, path, posed.checker.layout())?);
        }
        let fixed = options.fix.as_ref().map(|path| pin::read(cx, path, posed.checker.layout())).transpose()?;
        fixed.iter().for_each(|given| pin::hold(&mut posed.problem, given, 0.0));
        let mut solved = match specification {
            Some(checker) => {
                let (cx, objective) = (cx.until(Deadline::default()), options.goal == Goal::AsWritten);
                let check = CrossCheck { cx, checker, objective, observer: self.observer };
                check.apply(posed.solve(options, &check)?)?
            }
            None => posed.solve(options, self.observer)?,
        };
        if solved.status == Status::Infeasible {
            self.observer.provisional(&solved);
            solved.conflict = super::check::explain_cheaply(cx, subject, fixed.as_ref());
        }
        Ok(solved)
    }
}

/// Holds each solution, provisional ones too, against a written specification.
struct CrossCheck<'a> {
    cx: Context,
    checker: Arc<Checker>,
    /// Whether the objective is the model's own, which the specification's must equal.
    objective: bool,
    observer: &'a dyn Observer,
}

impl CrossCheck<'_> {
    fn apply(&self, solved: Solved) -> Result<Solved, Diagnostics> {
        let listed = solved.listed.iter().flat_map(|(solutions, _)| solutions);
        for solution in solved.best.as_deref().into_iter().chain(listed) {
            let objective = if self.objective { solution.objective() } else { &[] };
            let violations = verify::against_specification(
                &self.cx,
                &self.checker,
                solution.assignment(),
                objective,
                &z::Options::default(),
            )?;
            if !violations.is_empty() {
                let best = Some(Arc::new(solution.clone()));
                return Ok(Solved { status: Status::Different, best, listed: None, violations, ..solved });
            }
        }
        Ok(Solved { specified: true, ..solved })
    }
}

impl Observer for CrossCheck<'_> {
    fn progress(&self, progress: Progress) {
        self.observer.progress(progress);
    }

    fn wants_provisional(&self) -> bool {
        self.observer.wants_provisional()
    }

    fn provisional(&self, solved: &Solved) {
        if let Ok(solved) = self.apply(solved.clone()) {
            self.observer.provisional(&solved);
        }
    }
}
