//! `check`: puts the questions of [`crate::check`], and has the evaluator confirm every point in the answers.

mod agree;
mod explain;
mod prove;

use std::sync::Arc;
use std::time::Duration;

pub(super) use explain::explain_cheaply;

use super::load::Loaded;
use super::options::{CheckMode, CheckOptions, Status};
use super::slips::usage;
use super::solve::or_unknown;
use super::subject::Subject;
use super::watch::Observer;
use crate::check::{self, Answer, Explanation, Finding, Group, Prover, Undecided, share};
use crate::ground::{self, Analysis};
use crate::instance::DataSources;
use crate::ir::{Point, Problem};
use crate::source::{Context, Deadline, Diagnostic, Diagnostics};
use crate::value::{Assignment, Layout};
use crate::z::{self, By, Checker, Verdict, Verified, Violation};

/// Without a time limit, the findings get this long in all, and the narrowing of a conflict or a repair this long.
const FOR_FINDINGS: Duration = Duration::from_secs(10);
const FOR_EXPLAINING: Duration = Duration::from_secs(60);

/// The result of `check`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Checked {
    pub status: Status,
    /// How many variables and constraints there are, if there was data to ground with.
    pub size: Option<(usize, usize)>,
    pub layout: Layout,
    /// A solution, which shows that the constraints can be met.
    pub witness: Option<Arc<Verified>>,
    pub conflict: Option<Explanation>,
    pub repair: Option<Repaired>,
    pub findings: Vec<Finding>,
    pub undecided: Vec<Undecided>,
    /// Whether the model and its specification are proved to have the same solutions and objective.
    pub agrees: bool,
    /// An assignment, and the side that accepts it.
    pub counterexample: Option<(Assignment, By)>,
    /// What rejects the counterexample or the repaired solution, or the axioms that are false of the data.
    pub violations: Vec<Violation>,
}

/// What to give up, and the values that then meet everything else.
#[derive(Clone, Debug)]
pub(crate) struct Repaired {
    pub given_up: Vec<Group>,
    /// No repair gives up fewer instances.
    pub at_least: usize,
    pub assignment: Assignment,
}

pub(crate) fn check(
    cx: &Context,
    loaded: &Loaded,
    options: &CheckOptions,
    observer: &dyn Observer,
) -> Result<Checked, Diagnostics> {
    or_unknown(match &options.mode {
        CheckMode::Static => statically(cx, loaded, observer),
        CheckMode::Prove(_) if loaded.spec.is_some() => {
            Err(usage("`--prove` is about one model, and takes no `--spec`").into())
        }
        CheckMode::Prove(predicate) => prove::prove(cx, loaded, predicate, observer),
        CheckMode::Consistency | CheckMode::Repair => fully(cx, loaded, options.mode == CheckMode::Repair, observer),
    })
}

fn statically(cx: &Context, loaded: &Loaded, observer: &dyn Observer) -> Result<Checked, Diagnostics> {
    let well_formed = Checked { status: Status::WellFormed, ..Checked::default() };
    if !loaded.can_ground() {
        return Ok(well_formed);
    }
    let subject = match Subject::prepare(cx, loaded, observer)? {
        Ok(subject) => subject,
        Err(violations) => return Ok(misfit(Status::Inconsistent, violations)),
    };
    let size = Some(subject.ground(cx)?.size());
    if let Some(Err(violations)) = subject.counterpart(cx, loaded)? {
        return Ok(misfit(Status::Different, violations));
    }
    Ok(Checked { size, ..well_formed })
}

/// The answer where the axioms of a specification are false of the data. Any one of them is a minimal conflict.
fn misfit(status: Status, violations: Vec<Violation>) -> Checked {
    let group =
        |it: &Violation| Group { instances: vec![it.place.clone()], common: it.place.bindings.clone(), out_of: 1 };
    let conflict =
        Explanation { groups: violations.iter().take(1).map(group).collect(), domains: Vec::new(), minimal: true };
    Checked { status, conflict: (status == Status::Inconsistent).then_some(conflict), violations, ..Checked::default() }
}

fn fully(cx: &Context, loaded: &Loaded, repairing: bool, observer: &dyn Observer) -> Result<Checked, Diagnostics> {
    let recording = Loaded { data: DataSources { record_reads: true, ..loaded.data.clone() }, ..loaded.clone() };
    let subject = match Subject::prepare(cx, &recording, observer)? {
        Ok(subject) => subject,
        Err(violations) => return Ok(misfit(Status::Inconsistent, violations)),
    };
    let (Analysis { problem, claims: conditions }, mut findings, model) = match &subject {
        Subject::Model(instance) => {
            let model = instance.model();
            let analysis = ground::ground_for_analysis(cx, instance, check::conditions(model).as_ref())?;
            (analysis, [check::unused_names(cx, model), check::ignored_data(instance)].concat(), Some(&**model))
        }
        Subject::Schema(_) => (Analysis { problem: subject.ground(cx)?, claims: Vec::new() }, Vec::new(), None),
    };
    let counterpart = match subject.counterpart(cx, loaded)? {
        Some(Err(violations)) => return Ok(misfit(Status::Different, violations)),
        other => other.and_then(Result::ok),
    };
    let mut inquiry = Inquiry::new(cx, &subject, problem)?;
    let first = share(&inquiry.deadline, if counterpart.is_some() { 2 } else { 1 });
    let witness = inquiry.consistency(&first)?;
    if let Some(counterpart) = &counterpart {
        inquiry.agree(counterpart)?;
    }
    if inquiry.checked.status == Status::Inconsistent {
        inquiry.explain(repairing)?;
    }
    if !repairing {
        let deadline = inquiry.allowance(FOR_FINDINGS);
        let mut prover = inquiry.analytic().0;
        if model.is_none() && inquiry.checker.program().objective.is_none() {
            findings.extend(check::unused_variables(&prover.problem));
        }
        let (dead, undecided) = check::dead_statements(&mut prover, model, &conditions, witness.as_ref(), &deadline)?;
        findings.extend(dead);
        findings.sort_by_key(|finding| finding.place.span);
        inquiry.checked.findings = findings;
        inquiry.checked.undecided.extend(undecided);
    }
    Ok(inquiry.checked)
}

/// One `check` in progress.
struct Inquiry<'a> {
    /// Has no deadline: what the engines found in time is confirmed even if that takes a little longer.
    cx: Context,
    /// For the proofs. It leaves time to report them.
    deadline: Deadline,
    subject: &'a Subject,
    checker: Arc<Checker>,
    prover: Prover,
    checked: Checked,
}

impl<'a> Inquiry<'a> {
    fn new(cx: &Context, subject: &'a Subject, problem: Problem) -> Result<Self, Diagnostics> {
        let checker = subject.checker(cx)?;
        Ok(Inquiry {
            cx: cx.until(Deadline::default()),
            deadline: cx.deadline.within(cx.deadline.remaining().map(|left| left.mul_f64(0.95))),
            subject,
            checked: Checked { size: Some(problem.size()), layout: checker.layout().clone(), ..Checked::default() },
            checker,
            prover: Prover::new(problem),
        })
    }

    /// The time that is left, or `default` if there is no limit.
    fn allowance(&self, default: Duration) -> Deadline {
        self.deadline.within(self.deadline.remaining().is_none().then_some(default))
    }

    /// Sets the status, and returns a point that shows the constraints can be met.
    fn consistency(&mut self, deadline: &Deadline) -> Result<Option<Point>, Diagnostics> {
        Ok(match self.prover.consistent(deadline)? {
            Answer::Sat(point) => {
                self.checked.witness = Some(Arc::new(self.solution(&point)?));
                self.checked.status = Status::Consistent;
                Some(point)
            }
            Answer::Unsat => {
                self.checked.status = Status::Inconsistent;
                None
            }
            Answer::Unknown => None,
        })
    }

    /// A point at which the engines say that every constraint holds.
    fn solution(&self, point: &Point) -> Result<Verified, Diagnostic> {
        match self.checker.verify(&self.cx, &self.prover.problem.decode(point)?, &z::Options::default())? {
            Verdict::Valid(verified) => Ok(verified),
            Verdict::Rejected(rejection) => Err(super::engines::rejected(&rejection.violations[0])),
        }
    }
}
