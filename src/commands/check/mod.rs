//! `check`: puts the questions of [`crate::diagnose`], and has the evaluator confirm every point in the answers.

mod agree;
mod assure;
mod document;
mod explain;
mod inquiry;
mod prove;
mod relax;
mod schemas;
mod small;

use std::time::Duration;

use super::certificate;
use super::checked::Checked;
use super::load::{Loaded, Text};
use super::options::{CheckMode, CheckOptions};
use super::slips::usage;
use super::status::{Status, or_unknown};
use super::subject::Subject;
use super::watch::Observer;
use crate::data::DataSources;
use crate::diagnose::{self, Finding, share};
use crate::ground;
use crate::ground::opl::Analysis;
use crate::ir::{Constraint, Point};
use crate::source::{Context, Diagnostics};
use crate::z::questions::About;
use crate::z::{self, Specification};
use inquiry::Inquiry;
pub(super) use prove::Claim as Predicate;

/// Most faults show in small instances (Jackson, Software Abstractions).
const USUAL_SCOPE: usize = 3;
/// Without a time limit, the findings get this long in all.
const FOR_FINDINGS: Duration = Duration::from_secs(10);

pub(crate) fn check(
    cx: &Context,
    loaded: &Loaded,
    options: &CheckOptions,
    observer: &dyn Observer,
) -> Result<Checked, Diagnostics> {
    if let (CheckMode::Prove(_), Some(_)) = (&options.mode, &loaded.spec) {
        return Err(usage("`--prove` is about one model, and takes no `--spec`").into());
    }
    let certificate = options.certificate.as_deref();
    certificate::check_target(certificate)?;
    let on_its_data = || match &options.mode {
        CheckMode::Static => statically(cx, loaded, observer),
        CheckMode::Prove(predicate) => prove::prove(cx, loaded, predicate, certificate, observer),
        CheckMode::Consistency | CheckMode::Repair | CheckMode::Relax(_) => fully(cx, loaded, options, observer),
    };
    let checked: Checked = or_unknown(match (&loaded.model, &loaded.spec, &options.mode) {
        (Text::Z(specification), None, CheckMode::Consistency | CheckMode::Prove(_)) => {
            let is_whole =
                specification.is_system() && loaded.schema.is_none() && options.mode == CheckMode::Consistency;
            // Data that lacks a name is likelier to be a slip than a request for a scope.
            let lacks_data = |errors: &Diagnostics| {
                !loaded.can_ground() && errors.iter().any(|error| error.code == "z::unbound_name")
            };
            match (!is_whole && options.scope.is_none()).then(on_its_data) {
                Some(result) if !result.as_ref().is_err_and(lacks_data) => result,
                _ => within_scope(cx, loaded, specification, options, observer),
            }
        }
        (Text::Opl(model), Some(_), CheckMode::Consistency) if options.scope.is_some() => {
            let half = cx.until(share(&cx.deadline, 2));
            match if loaded.can_ground() {
                or_unknown(fully(&half, loaded, options, observer))?
            } else {
                Checked::default()
            } {
                different if different.status == Status::Different => Ok(different),
                at_hand => small::compare(cx, loaded, model, options.scope.unwrap_or(USUAL_SCOPE), at_hand),
            }
        }
        _ if options.scope.is_some() => {
            Err(usage("`--scope` is for a Z specification on its own, or for a model with `--spec`").into())
        }
        _ => on_its_data(),
    })?;
    if certificate.is_some() {
        certificate::warn_unless_tried(cx, &checked.assurance, checked.status);
    }
    Ok(checked)
}

fn within_scope(
    cx: &Context,
    loaded: &Loaded,
    specification: &Specification,
    options: &CheckOptions,
    observer: &dyn Observer,
) -> Result<Checked, Diagnostics> {
    let schema = loaded.schema.as_deref();
    let questions = match &options.mode {
        CheckMode::Prove(predicate) => {
            let claim = z::read_predicate(cx, specification, schema, &cx.add("--prove", predicate))?;
            Vec::from_iter(specification.question(schema, claim))
        }
        _ => specification.questions(schema),
    };
    if questions.iter().all(|question| question.about == About::Axioms) && (questions.is_empty() || schema.is_some()) {
        // This says that there is no such schema.
        Subject::prepare(cx, loaded, observer)?.ok();
    }
    let scope = options.scope.unwrap_or(USUAL_SCOPE);
    document::document(
        cx,
        specification,
        questions,
        (&loaded.data, scope),
        options.mode != CheckMode::Consistency,
        observer,
    )
}

fn statically(cx: &Context, loaded: &Loaded, observer: &dyn Observer) -> Result<Checked, Diagnostics> {
    let well_formed = Checked { status: Status::WellFormed, ..Checked::default() };
    if !loaded.can_ground() || matches!(&loaded.model, Text::Z(it) if it.is_system() && loaded.schema.is_none()) {
        return Ok(well_formed);
    }
    let subject = match Subject::prepare(cx, loaded, observer)? {
        Ok(subject) => subject,
        Err(violations) => return Ok(Checked::misfit(Status::Inconsistent, violations)),
    };
    let size = Some(subject.ground(cx)?.size());
    Ok(match subject.counterpart(cx, loaded)? {
        Ok(_) => Checked { size, ..well_formed },
        Err(violations) => Checked::misfit(Status::Different, violations),
    })
}

fn fully(
    cx: &Context,
    loaded: &Loaded,
    options: &CheckOptions,
    observer: &dyn Observer,
) -> Result<Checked, Diagnostics> {
    let mode = &options.mode;
    let recording = Loaded { data: DataSources { record_reads: true, ..loaded.data.clone() }, ..loaded.clone() };
    let subject = match Subject::prepare(cx, &recording, observer)? {
        Ok(subject) => subject,
        Err(violations) => return Ok(Checked::misfit(Status::Inconsistent, violations)),
    };
    let labels = if let CheckMode::Relax(named) = mode { Some(relax::labels(&subject, named)?) } else { None };
    let (Analysis { problem, claims: conditions }, unused) = analyse(cx, &subject)?;
    let counterpart = match subject.counterpart(cx, loaded)? {
        Ok(counterpart) => counterpart,
        Err(violations) => return Ok(Checked::misfit(Status::Different, violations)),
    };

    let mut inquiry = Inquiry::new(cx, &subject, problem)?;
    let witness = inquiry.consistency(&share(&inquiry.deadline, if counterpart.is_some() { 2 } else { 1 }))?;
    if let Some(counterpart) = &counterpart {
        if let Subject::Schema(checker) = counterpart {
            inquiry.checked.coverage[1] = checker.coverage.clone();
        }
        match (counterpart, &loaded.model, &loaded.spec) {
            (Subject::Schema(rival), Text::Z(first), Some(Text::Z(second))) => {
                schemas::agree(&mut inquiry, rival.clone(), [first, second], loaded.schema.as_deref(), &loaded.data)?
            }
            _ => agree::agree(&mut inquiry, counterpart)?,
        }
    }
    // The status is settled, and an engine that fails in what follows must not take it along.
    observer.provisional_check(&inquiry.checked);
    if inquiry.checked.status == Status::Inconsistent {
        inquiry.assure_inconsistent(options.certificate.as_deref())?;
        observer.provisional_check(&inquiry.checked);
    }
    match &labels {
        _ if inquiry.checked.status != Status::Inconsistent => {}
        Some(labels) => relax::relax(&mut inquiry, labels)?,
        None => explain::explain(&mut inquiry, *mode == CheckMode::Repair, observer)?,
    }
    if *mode == CheckMode::Consistency {
        inquiry.checked.findings = unused;
        find_dead(&mut inquiry, &conditions, witness.as_ref())?;
    }
    Ok(inquiry.checked)
}

/// The problem with the conditions in its constraints as claims, and what grounding it has left unused. That is
/// asked at once, since the evaluator reads the data too.
fn analyse(cx: &Context, subject: &Subject) -> Result<(Analysis, Vec<Finding>), Diagnostics> {
    let Subject::Model(instance) = subject else {
        return Ok((Analysis { problem: subject.ground(cx)?, claims: Vec::new() }, Vec::new()));
    };
    let analysis = ground::opl::ground_for_analysis(cx, instance, diagnose::conditions(instance.model()).as_ref())?;
    Ok((analysis, [diagnose::unused_names(cx, instance.model()), diagnose::ignored_data(instance)].concat()))
}

/// Adds the findings that need the ground problem.
fn find_dead(inquiry: &mut Inquiry, conditions: &[Constraint], witness: Option<&Point>) -> Result<(), Diagnostics> {
    // What follows from the rounding of a problem, or from all that its axioms leave possible, need not follow from it.
    let program = inquiry.checker.program();
    if inquiry.prover.problem.rounded || program.problem.iter().any(|it| program.rests_on_loose(&it.node)) {
        return Ok(());
    }
    let deadline = inquiry.allowance(FOR_FINDINGS);
    let mut prover = inquiry.analytic().prover;
    let model = match inquiry.subject {
        Subject::Model(instance) => Some(&**instance.model()),
        Subject::Schema(_) => None,
    };
    let checked = &mut inquiry.checked;
    if model.is_none() && inquiry.checker.program().objective.is_none() {
        checked.findings.extend(diagnose::unused_variables(&prover.problem));
    }
    let (dead, undecided) = diagnose::dead_statements(&mut prover, model, conditions, witness, &deadline)?;
    checked.findings.extend(dead);
    checked.findings.sort_by_key(|finding| finding.place.span);
    checked.undecided.extend(undecided);
    Ok(())
}
