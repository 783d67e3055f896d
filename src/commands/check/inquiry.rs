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
use crate::ir::{Constraint, Point, Problem};
use crate::judge::{self, Checker, Verified};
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
            checked: Checked { size: Some(problem.size()), layout: checker.layout().clone(), ..Checked::default() },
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
            Answer::Sat(point) => {
                self.checked.witness = Some(Arc::new(self.solution(&point)?));
                self.checked.status = Status::Consistent;
                return Ok(Some(point));
            }
            Answer::Unsat => self.checked.status = Status::Inconsistent,
            Answer::Unknown => {}
        }
        Ok(None)
    }

    /// Has the evaluator confirm a point at which the engines say that every constraint holds.
    pub fn solution(&self, point: &Point) -> Result<Verified, Diagnostic> {
        verdicts::confirm(&self.cx, &self.checker, &self.prover.problem.decode(point)?, &judge::Options::default())
    }

    pub fn analytic(&self) -> Analytic {
        let problem = &self.prover.problem;
        let Subject::Schema(checker) = self.subject else {
            return Analytic { prover: Prover::new(problem.clone()), domains: Domains::Removable, relied: Vec::new() };
        };
        let plain = self.plain.get_or_init(|| plain(&self.cx, checker, problem)).clone();
        let (problem, relied) = plain.unwrap_or_else(|| (problem.clone(), Vec::new()));
        Analytic { prover: Prover::new(problem), domains: Domains::Fixed, relied }
    }
}

/// A copy of the problem in the form in which each constraint means what it says by itself.
pub(super) struct Analytic {
    pub prover: Prover,
    /// Whether its domains can be taken away as its constraints can.
    pub domains: Domains,
    /// The bounds beyond which some constraint is left open.
    pub relied: Vec<Constraint>,
}
