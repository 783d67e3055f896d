//! `check`: puts the questions of [`crate::diagnose`], and has the evaluator confirm every point in the answers.

mod agree;
mod explain;
mod inquiry;
mod prove;
mod schemas;

use std::time::Duration;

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
use inquiry::Inquiry;

/// Without a time limit, the findings get this long in all.
const FOR_FINDINGS: Duration = Duration::from_secs(10);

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
        Err(violations) => return Ok(Checked::misfit(Status::Inconsistent, violations)),
    };
    let size = Some(subject.ground(cx)?.size());
    Ok(match subject.counterpart(cx, loaded)? {
        Ok(_) => Checked { size, ..well_formed },
        Err(violations) => Checked::misfit(Status::Different, violations),
    })
}

fn fully(cx: &Context, loaded: &Loaded, repairing: bool, observer: &dyn Observer) -> Result<Checked, Diagnostics> {
    let recording = Loaded { data: DataSources { record_reads: true, ..loaded.data.clone() }, ..loaded.clone() };
    let subject = match Subject::prepare(cx, &recording, observer)? {
        Ok(subject) => subject,
        Err(violations) => return Ok(Checked::misfit(Status::Inconsistent, violations)),
    };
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
        explain::explain(&mut inquiry, repairing, observer)?;
    }
    if !repairing {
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
