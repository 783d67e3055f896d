//! One `check` in progress: the problem in both its readings, the time that is left, and the result so far.

use std::cell::OnceCell;
use std::sync::Arc;
use std::time::Duration;

use crate::commands::cause::plain;
use crate::commands::checked::Checked;
use crate::commands::status::Status;
use crate::commands::subject::Subject;
use crate::commands::verdicts;
use crate::diagnose::{Answer, Domains, Prover, portion};
use crate::ir::{Constraint, Point, Problem, Sort};
use crate::judge::{self, Checker, Coverage, Tolerance, Verdict, Verified};
use crate::source::{Context, Deadline, Diagnostic, Diagnostics};

pub(super) struct Inquiry<'a> {
    /// Has no deadline: what the engines found in time is confirmed even if that takes a little longer.
    pub cx: Context,
    /// For the proofs. It leaves time to report them.
    pub deadline: Deadline,
    pub subject: &'a Subject,
    pub checker: Arc<Checker>,
    pub prover: Prover,
    pub checked: Checked,
    /// The [`plain`] form of a schema, which up to three questions need.
    plain: OnceCell<Option<(Problem, Vec<Constraint>)>>,
}

impl<'a> Inquiry<'a> {
    pub fn new(cx: &Context, subject: &'a Subject, problem: Problem) -> Result<Self, Diagnostics> {
        let checker = subject.checker(cx)?;
        Ok(Inquiry {
            cx: cx.until(Deadline::default()),
            deadline: portion(&cx.deadline, 0.95),
            subject,
            checked: Checked {
                size: Some(problem.size()),
                coverage: [checker.coverage.clone(), Coverage::default()],
                layout: checker.layout().clone(),
                ..Checked::default()
            },
            checker,
            prover: Prover::new(problem),
            plain: OnceCell::new(),
        })
    }

    /// The time that is left, or `default` if there is no limit.
    pub fn allowance(&self, default: Duration) -> Deadline {
        self.deadline.within(self.deadline.remaining().is_none().then_some(default))
    }

    /// Sets the status, and returns a point that shows the constraints can be met.
    pub fn consistency(&mut self, deadline: &Deadline) -> Result<Option<Point>, Diagnostics> {
        match self.prover.consistent(deadline)? {
            Answer::Sat(point) => return self.witness(point, deadline),
            Answer::Unsat if self.is_believed(&self.prover.problem) => self.checked.status = Status::Inconsistent,
            Answer::Unsat | Answer::Unknown => {}
        }
        Ok(None)
    }

    fn witness(&mut self, mut point: Point, deadline: &Deadline) -> Result<Option<Point>, Diagnostics> {
        // A corner of the solutions may be a fraction that no double tells.
        if self.checker.program().written
            && self.prover.problem.variables.iter().any(|variable| variable.sort == Sort::Float)
            && let Verdict::Rejected(_) =
                self.checker.verify(&self.cx, &self.prover.problem.decode(&point)?, &exactly())?
            && let Answer::Sat(inside) = self.prover.well_inside(deadline)?
        {
            point = inside;
        }
        let Some(witness) = self.solution(&point)? else { return Ok(None) };
        (self.checked.witness, self.checked.status) = (Some(Arc::new(witness)), Status::Consistent);
        Ok(Some(point))
    }

    /// Whether a proof about a problem holds of what it was made from. If not, this says why.
    pub fn is_believed(&self, problem: &Problem) -> bool {
        if problem.rounded {
            self.cx.warn(verdicts::rounded());
        }
        !problem.rounded
    }

    /// Has the evaluator confirm a point at which the engines say that every constraint holds.
    pub fn solution(&self, point: &Point) -> Result<Option<Verified>, Diagnostic> {
        match verdicts::confirm(&self.cx, &self.checker, &self.prover.problem.decode(point)?, &exactly()) {
            Err(stop) if stop.is_stop() => Ok(None),
            result => result.map(Some),
        }
    }

    pub fn analytic(&self) -> Analytic {
        let problem = &self.prover.problem;
        let Subject::Schema(checker) = self.subject else {
            let mut prover = Prover::new(problem.clone());
            prover.ray = self.prover.ray.clone();
            return Analytic { prover, domains: Domains::Removable, relied: Vec::new() };
        };
        let plain = self.plain.get_or_init(|| plain(&self.cx, checker, problem)).clone();
        let (problem, relied) = plain.unwrap_or_else(|| (problem.clone(), Vec::new()));
        Analytic { prover: Prover::new(problem), domains: Domains::Fixed, relied }
    }
}

/// How a written specification judges the points of a proof.
pub(super) fn exactly() -> judge::Options {
    judge::Options { exact: true, ..judge::Options::default() }
}

/// How a model does: at its usual tolerance, and then up to rounding alone.
pub(super) fn tolerances() -> [judge::Options; 2] {
    [Tolerance::default(), Tolerance(0.0)].map(|tolerance| judge::Options { tolerance, ..judge::Options::default() })
}

/// A copy of the problem in the form in which each constraint means what it says by itself.
pub(super) struct Analytic {
    pub prover: Prover,
    /// Whether its domains can be taken away as its constraints can.
    pub domains: Domains,
    /// The bounds beyond which some constraint is left open.
    pub relied: Vec<Constraint>,
}
