//! `check --prove`: whether every solution satisfies a predicate.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::inquiry::{Inquiry, exactly, tolerances};
use crate::commands::checked::Checked;
use crate::commands::load::{Loaded, Text};
use crate::commands::prepare::{self, IfFitting};
use crate::commands::status::Status;
use crate::commands::subject::Subject;
use crate::commands::verdicts;
use crate::commands::watch::Observer;
use crate::diagnose::{self, Answer, Entailment};
use crate::ir::{Point, Problem, TermId};
use crate::judge::By;
use crate::judge::bind::Query;
use crate::opl::typed::Statement;
use crate::source::{Context, Diagnostic, Diagnostics};
use crate::z;
use crate::{ground, opl};

/// The time to spend on asking whether a proof holds only because there is no solution.
const FOR_VACUITY: Duration = Duration::from_secs(2);

pub(super) fn prove(
    cx: &Context,
    loaded: &Loaded,
    predicate: &str,
    certificate: Option<&Path>,
    observer: &dyn Observer,
) -> Result<Checked, Diagnostics> {
    let claim = match Claim::read(cx, loaded, predicate, observer)? {
        Ok(claim) => claim,
        Err(violations) => return Ok(Checked::misfit(Status::Inconsistent, violations)),
    };
    observer.prepared(&claim.subject);
    let (problem, goals) = claim.ground(cx)?;
    let mut inquiry = Inquiry::new(cx, &claim.subject, problem)?;
    let premises: Vec<TermId> = inquiry.prover.stated().iter().map(|constraint| constraint.term).collect();
    let domains = inquiry.prover.problem.variables.clone();
    for least_miss in [0.0, diagnose::PAST_ROUNDING] {
        (inquiry.prover.least_miss, inquiry.checked.up_to_rounding) = (least_miss, least_miss > 0.0);
        match diagnose::entails(&mut inquiry.prover, &premises, &goals, &domains, &inquiry.deadline)? {
            Entailment::Holds if inquiry.is_believed(&inquiry.prover.problem) => {
                inquiry.checked.status = Status::Proved;
                observer.provisional_check(&inquiry.checked);
                warn_if_vacuous(&inquiry)?;
                inquiry.assure_proved((predicate, claim.statement.clone()), &goals, certificate)?;
            }
            // A model's floats are rounded, so a miss that its evaluator cannot see is none.
            Entailment::Fails(point) => {
                if !claim.refute(&mut inquiry, &point)? && claim.statement.is_some() {
                    continue;
                }
            }
            Entailment::Holds | Entailment::Unknown => {}
        }
        break;
    }
    Ok(inquiry.checked)
}

fn warn_if_vacuous(inquiry: &Inquiry) -> Result<(), Diagnostic> {
    if let Answer::Unsat = inquiry.prover.consistent(&inquiry.deadline.within(Some(FOR_VACUITY)))? {
        let message = "the model has no solution, so every predicate holds of all its solutions";
        let help = "`oplz check` without `--prove` says why";
        inquiry.cx.warn(Diagnostic::warning("diagnose::vacuous_proof", message).help(help));
    }
    Ok(())
}

/// A problem, and a predicate on its solutions.
pub(in crate::commands) struct Claim {
    pub subject: Subject,
    /// The predicate, for an OPL model. The checker of a schema holds its own.
    pub statement: Option<Statement>,
}

impl Claim {
    pub fn read(
        cx: &Context,
        loaded: &Loaded,
        predicate: &str,
        observer: &dyn Observer,
    ) -> Result<IfFitting<Claim>, Diagnostics> {
        let file = cx.add("--prove", predicate);
        match &loaded.model {
            Text::Opl(model) => {
                let mut model = (**model).clone();
                let statement = Some(opl::statement(cx, &mut model, &file)?);
                let instance = prepare::instance(cx, &Arc::new(model), &loaded.data, observer)?;
                Ok(Ok(Claim { subject: Subject::Model(instance), statement }))
            }
            Text::Z(specification) => {
                let claim = Some(z::read_predicate(cx, specification, loaded.schema.as_deref(), &file)?);
                let query = Query { schema: loaded.schema.clone(), objective: None, claim };
                let subject = prepare::schema(cx, specification, &query, &loaded.data)?;
                Ok(subject.map(|subject| Claim { subject, statement: None }))
            }
        }
    }

    /// The problem, and the instances of the predicate in its arena.
    fn ground(&self, cx: &Context) -> Result<(Problem, Vec<TermId>), Diagnostics> {
        match &self.subject {
            Subject::Model(instance) => {
                let analysis = ground::opl::ground_for_analysis(cx, instance, self.statement.as_ref())?;
                Ok((analysis.problem, analysis.claims.iter().map(|claim| claim.term).collect()))
            }
            Subject::Schema(checker) => {
                let mut problem = self.subject.ground(cx)?;
                let [claim, _] = ground::z::claim(cx, checker, &mut problem)?;
                Ok((problem, vec![claim]))
            }
        }
    }

    /// Records a counterexample, if the evaluator finds the predicate false at this solution.
    fn refute(&self, inquiry: &mut Inquiry, point: &Point) -> Result<bool, Diagnostics> {
        let Some(solution) = inquiry.solution(point)? else { return Ok(false) };
        let (cx, assignment) = (&inquiry.cx, solution.assignment().clone());
        let mut violations = Vec::new();
        match (&self.subject, &self.statement) {
            (Subject::Model(instance), Some(statement)) => {
                let claim = crate::judge::derive_statement(cx, instance, statement)?;
                for options in tolerances() {
                    if violations.is_empty()
                        && verdicts::violations(cx, &inquiry.checker, &assignment, &options)?.is_empty()
                    {
                        violations = verdicts::violations(cx, &claim, &assignment, &options)?;
                    }
                }
            }
            _ => violations = inquiry.checker.refute(cx, &assignment, &exactly())?,
        }
        // Where the predicate needs helper variables, an engine's point may only have chosen those badly.
        if violations.is_empty() {
            return Ok(false);
        }
        (inquiry.checked.status, inquiry.checked.violations) = (Status::Refuted, violations);
        inquiry.checked.counterexample = Some((assignment, By::Model));
        Ok(true)
    }
}
