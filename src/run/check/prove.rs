//! `check --prove`: whether every solution satisfies a predicate.

use std::sync::Arc;
use std::time::Duration;

use super::{Checked, Inquiry, misfit};
use crate::check::{self, Answer, Entailment};
use crate::ir::{Problem, TermId};
use crate::opl::typed::Statement;
use crate::run::load::{Loaded, Text};
use crate::run::options::Status;
use crate::run::scripted;
use crate::run::subject::Subject;
use crate::run::watch::Observer;
use crate::source::{Context, Diagnostic, Diagnostics};
use crate::value::Assignment;
use crate::z::bind::{self, Query};
use crate::z::{self, By, Verdict, Violation};
use crate::{ground, lower, opl};

/// The time to spend on asking whether a proof holds only because there is no solution.
const FOR_VACUITY: Duration = Duration::from_secs(2);

pub(super) fn prove(
    cx: &Context,
    loaded: &Loaded,
    predicate: &str,
    observer: &dyn Observer,
) -> Result<Checked, Diagnostics> {
    let file = cx.add("--prove", predicate);
    let (subject, statement) = match &loaded.model {
        Text::Opl(model) => {
            let mut model = (**model).clone();
            let statement = opl::statement(cx, &mut model, &file)?;
            (Subject::Model(scripted::prepare(cx, &Arc::new(model), &loaded.data, observer)?), Some(statement))
        }
        Text::Z(text) => {
            let claim = Some(z::read_predicate(cx, text, loaded.schema.as_deref(), &file)?);
            let query = Query { schema: loaded.schema.clone(), objective: None, claim };
            match Subject::of_binding(bind::to_data(cx, text, &query, &loaded.data)?) {
                Ok(subject) => (subject, None),
                Err(violations) => return Ok(misfit(Status::Inconsistent, violations)),
            }
        }
    };
    observer.prepared(&subject);
    let (problem, goals) = with_claim(cx, &subject, statement.as_ref())?;
    let mut inquiry = Inquiry::new(cx, &subject, problem)?;
    let premises: Vec<TermId> = inquiry.prover.stated().iter().map(|it| it.term).collect();
    let domains = inquiry.prover.problem.variables.clone();
    match check::entails(&mut inquiry.prover, &premises, &goals, &domains, &inquiry.deadline)? {
        Entailment::Holds => {
            inquiry.checked.status = Status::Proved;
            if let Answer::Unsat = inquiry.prover.consistent(&inquiry.deadline.within(Some(FOR_VACUITY)))? {
                let message = "the model has no solution, so every predicate holds of all its solutions";
                cx.warn(
                    Diagnostic::warning("check::vacuous_proof", message)
                        .help("`oplz check` without `--prove` says why"),
                );
            }
        }
        Entailment::Fails(point) => {
            let assignment = inquiry.solution(&point)?.assignment().clone();
            let violations = refutation(&inquiry.cx, &subject, statement.as_ref(), &assignment)?;
            // Where the claim needs helper variables, an engine's point may only have chosen those badly.
            if !violations.is_empty() {
                let counterexample = Some((assignment, By::Model));
                return Ok(Checked { status: Status::Refuted, counterexample, violations, ..inquiry.checked });
            }
        }
        Entailment::Unknown => {}
    }
    Ok(inquiry.checked)
}

/// The problem, and the instances of the claim in its arena.
fn with_claim(
    cx: &Context,
    subject: &Subject,
    statement: Option<&Statement>,
) -> Result<(Problem, Vec<TermId>), Diagnostics> {
    match subject {
        Subject::Model(instance) => {
            let analysis = ground::ground_for_analysis(cx, instance, statement)?;
            Ok((analysis.problem, analysis.claims.iter().map(|claim| claim.term).collect()))
        }
        Subject::Schema(checker) => {
            let mut problem = subject.ground(cx)?;
            let claim = lower::claim(cx, checker, &mut problem)?;
            Ok((problem, vec![claim]))
        }
    }
}

/// The instances of the claim that the evaluator finds false.
fn refutation(
    cx: &Context,
    subject: &Subject,
    statement: Option<&Statement>,
    assignment: &Assignment,
) -> Result<Vec<Violation>, Diagnostics> {
    let options = z::Options::default();
    Ok(match (subject, statement) {
        (Subject::Model(instance), Some(statement)) => {
            match z::derive_statement(cx, instance, statement)?.verify(cx, assignment, &options)? {
                Verdict::Valid(_) => Vec::new(),
                Verdict::Rejected(rejection) => rejection.violations,
            }
        }
        _ => subject.checker(cx)?.refute(cx, assignment, &options)?,
    })
}
