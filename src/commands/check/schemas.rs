//! `check --spec` of one Z specification against another.
//!
//! Each has variables and carriers of its own, and may fix by an equation what the other leaves free. So each in turn is
//! the problem, and the other a predicate on all its components.

use std::sync::Arc;
use std::time::Duration;

use super::agree::{UNCONFIRMED, leave_open};
use super::inquiry::{Inquiry, exactly};
use crate::commands::status::Status;
use crate::commands::verdicts::violations;
use crate::data::DataSources;
use crate::diagnose::{self, Entailment, Prover, portion, share};
use crate::ground;
use crate::ir::{Point, Problem, TermId};
use crate::judge::bind::{self, Binding, Query};
use crate::judge::{By, Checker, Violation};
use crate::source::{Context, Diagnostic, Diagnostics};
use crate::z::Specification;

/// Whether every binding of one schema is one of the other.
struct Inclusion {
    /// The side whose bindings these are.
    side: By,
    own: Arc<Checker>,
    rival: Arc<Checker>,
    prover: Prover,
    goals: Vec<TermId>,
}

/// Settles whether two schemas have the same bindings, or notes that it cannot. `rival` is the second over the first.
pub(super) fn agree(
    inquiry: &mut Inquiry,
    rival: Arc<Checker>,
    [first, second]: [&Specification; 2],
    schema: Option<&str>,
    data: &DataSources,
) -> Result<(), Diagnostics> {
    // What there is to warn of in the data has been said, of both documents together.
    let (cx, deadline) = (inquiry.cx.fork(inquiry.deadline.clone()), portion(&inquiry.deadline, 0.8));
    let query = Query { schema: schema.map(str::to_owned), ..Query::default() };
    let other = fitting(bind::to_data(&cx, second, &query, data)?)?;
    let back = fitting(bind::rival(&cx, [second, first], schema, data)?)?;
    let with_objective = [&inquiry.checker, &other].iter().all(|checker| checker.program().objective.is_some());
    let mut open = vec![
        Inclusion::new(&cx, By::Model, inquiry.prover.problem.clone(), inquiry.checker.clone(), rival)?,
        Inclusion::new(&cx, By::Specification, ground::z::lower(&cx, &other)?, other, back)?,
    ];
    let (mut doubt, mut first_is_included) = (None, false);
    // A short round first, so that a hard proof in one direction does not hide a counterexample in the other.
    for patience in [Some(Duration::from_secs(3)), None] {
        let count = open.len();
        for (at, mut inclusion) in std::mem::take(&mut open).into_iter().enumerate() {
            let Inclusion { prover, goals, .. } = &mut inclusion;
            let premises: Vec<TermId> = prover.stated().iter().map(|constraint| constraint.term).collect();
            let (domains, deadline) = (prover.problem.variables.clone(), share(&deadline, count - at).within(patience));
            match diagnose::entails(prover, &premises, goals, &domains, &deadline)? {
                Entailment::Holds if inquiry.is_believed(&prover.problem) => {
                    first_is_included |= inclusion.side == By::Model
                }
                Entailment::Holds => doubt = Some("whether the two agree in the digits that the engines do not read"),
                Entailment::Fails(point) if inclusion.confirm(inquiry, &point)? => {
                    inquiry.checked.refines = first_is_included;
                    return Ok(());
                }
                Entailment::Fails(_) => doubt = Some(UNCONFIRMED),
                Entailment::Unknown => open.push(inclusion),
            }
        }
    }
    match open.first().map(Inclusion::question).or(doubt) {
        Some(question) => leave_open(inquiry, question),
        None => (inquiry.checked.agrees, inquiry.checked.with_objective) = (true, with_objective),
    }
    Ok(())
}

fn fitting(binding: Binding) -> Result<Arc<Checker>, Diagnostic> {
    match binding {
        Binding::Fits(checker) => Ok(Arc::new(checker)),
        Binding::Misfit(_) => Err(Diagnostic::internal("axioms that held of the data no longer do")),
    }
}

impl Inclusion {
    fn new(
        cx: &Context,
        side: By,
        mut problem: Problem,
        own: Arc<Checker>,
        rival: Arc<Checker>,
    ) -> Result<Self, Diagnostics> {
        let goals = ground::z::rival(cx, &rival, &mut problem)?;
        Ok(Inclusion { side, own, rival, prover: Prover::new(problem), goals })
    }

    fn question(&self) -> &'static str {
        match self.side {
            By::Model => "whether the second schema accepts every binding of the first",
            By::Specification => "whether the first schema accepts every binding of the second",
        }
    }

    /// Records the difference, if the evaluator accepts the point on this side and rejects it on the other.
    fn confirm(&self, inquiry: &mut Inquiry, point: &Point) -> Result<bool, Diagnostics> {
        let assignment = self.prover.problem.decode(point)?;
        if !violations(&inquiry.cx, &self.own, &assignment, &exactly())?.is_empty() {
            return Ok(false);
        }
        let against = violations(&inquiry.cx, &self.rival, &assignment, &exactly())?;
        if against.is_empty() {
            return Ok(false);
        }
        let (checked, by) = (&mut inquiry.checked, if self.side == By::Model { By::Specification } else { By::Model });
        checked.violations = against.into_iter().map(|violation| Violation { by, ..violation }).collect();
        (checked.status, checked.layout) = (Status::Different, self.own.layout().clone());
        checked.counterexample = Some((assignment, self.side));
        Ok(true)
    }
}
