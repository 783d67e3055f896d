//! `check --spec`: a model against a Z specification, or against another model.

use super::inquiry::Inquiry;
use crate::commands::status::Status;
use crate::commands::subject::Subject;
use crate::commands::verdicts::against_specification;
use crate::data::Instance;
use crate::diagnose::{self, Comparison, Difference, Theory, Undecided, portion, share};
use crate::ground;
use crate::ir::{Objective, Problem};
use crate::judge::{self, By, Checker, Fault, Verdict, Violation};
use crate::source::{Context, Deadline, Diagnostics, Span};
use crate::value::{Place, Sense};

/// Settles whether the subject and its counterpart have the same solutions and objective, or notes that it cannot.
pub(super) fn agree(inquiry: &mut Inquiry, counterpart: &Subject) -> Result<(), Diagnostics> {
    let other = counterpart.checker(&inquiry.cx)?;
    let deadline = portion(&inquiry.deadline, 0.8);
    let (comparison, other_goal) = match counterpart {
        Subject::Model(instance) => compare_with_model(inquiry, instance, &deadline)?,
        Subject::Schema(checker) => (compare_with_schema(inquiry, checker, &deadline)?, None),
    };
    if let Comparison::Different(difference) = &comparison
        && confirm(inquiry, &other, difference)?
    {
        return Ok(());
    }
    match (other_goal, comparison) {
        (Some(violation), _) => {
            (inquiry.checked.status, inquiry.checked.violations) = (Status::Different, vec![violation])
        }
        (None, Comparison::Same) => inquiry.checked.agrees = true,
        (None, Comparison::Unknown(question)) => leave_open(inquiry, question),
        (None, Comparison::Different(_)) => leave_open(
            inquiry,
            "whether the two agree: the evaluator does not confirm the difference that an engine found",
        ),
    }
    Ok(())
}

/// How the solutions of two models compare, and how their goals differ, if they do.
fn compare_with_model(
    inquiry: &Inquiry,
    other: &Instance,
    deadline: &Deadline,
) -> Result<(Comparison, Option<Violation>), Diagnostics> {
    let mut ours = inquiry.analytic().prover.problem;
    let theirs = ground::opl::ground_for_analysis(&inquiry.cx.until(inquiry.deadline.clone()), other, None)?.problem;
    let other_goal = other_goal(&ours, &theirs);
    let theory = diagnose::import(&mut ours, theirs)?;
    Ok((diagnose::compare(ours, &theory, deadline)?, other_goal))
}

fn compare_with_schema(inquiry: &Inquiry, other: &Checker, deadline: &Deadline) -> Result<Comparison, Diagnostics> {
    let cx = inquiry.cx.until(inquiry.deadline.clone());
    let mut ours = inquiry.analytic().prover.problem;
    let theory = theory_of(&cx, other, &mut ours)?;
    // A schema's `objective` has no direction of its own, and only its value is compared.
    if let (Subject::Schema(own), None) = (inquiry.subject, &ours.objective) {
        let criteria = theory_of(&cx, own, &mut ours)?.criteria;
        ours.objective = Some(Objective { sense: Sense::Minimize, criteria, span: anywhere(inquiry) });
    }
    // The model has only well-formed intervals, so it is a second question whether the schema admits others.
    let Some(mut forms) = diagnose::interval_forms(&inquiry.prover.problem) else {
        return Ok(diagnose::compare(ours, &theory, deadline)?);
    };
    let comparison = diagnose::compare(ours, &theory, &share(deadline, 2))?;
    if !matches!(comparison, Comparison::Same) {
        return Ok(comparison);
    }
    let theory = theory_of(&cx, other, &mut forms)?;
    Ok(diagnose::keeps_forms(forms, &theory, deadline)?)
}

/// A schema's predicates over the variables of `problem`.
fn theory_of(cx: &Context, checker: &Checker, problem: &mut Problem) -> Result<Theory, Diagnostics> {
    let lowered = ground::z::lower_over(cx, checker, problem)?;
    let conditions = lowered.constraints.iter().map(|constraint| constraint.term).collect();
    Ok(Theory { conditions, criteria: lowered.objective, outputs: None })
}

/// Records the difference if the evaluator accepts it on one side, and on the other rejects it or its objective.
fn confirm(inquiry: &mut Inquiry, other: &Checker, difference: &Difference) -> Result<bool, Diagnostics> {
    let (assignment, options) = (difference.problem.decode(&difference.point)?, judge::Options::default());
    let against_other = |objective| against_specification(&inquiry.cx, other, &assignment, objective, &options);
    let (accepted_by, violations) = match inquiry.checker.verify(&inquiry.cx, &assignment, &options)? {
        Verdict::Valid(verified) => (By::Model, against_other(verified.objective())?),
        Verdict::Rejected(rejection) if against_other(&[])?.is_empty() => {
            let by_model = rejection.violations.into_iter().map(|violation| Violation { by: By::Model, ..violation });
            (By::Specification, by_model.collect())
        }
        Verdict::Rejected(_) => return Ok(false),
    };
    if violations.is_empty() {
        return Ok(false);
    }
    (inquiry.checked.status, inquiry.checked.violations) = (Status::Different, violations);
    inquiry.checked.counterexample = Some((assignment, accepted_by));
    Ok(true)
}

/// Two models that optimise in other directions, or of which one alone optimises, differ on no assignment.
fn other_goal(ours: &Problem, theirs: &Problem) -> Option<Violation> {
    let span = theirs.objective.as_ref().or(ours.objective.as_ref())?.span;
    let [first, second] = [ours, theirs].map(goal);
    (first != second).then(|| Violation {
        place: Place { span, label: None, bindings: Vec::new() },
        by: By::Specification,
        fault: Fault::Objective,
        miss: None,
        message: format!("the first model {first}, and the second {second}"),
    })
}

/// Completes "the model ...".
fn goal(problem: &Problem) -> String {
    let Some(objective) = &problem.objective else { return "has no objective".to_owned() };
    let verb = if objective.sense == Sense::Minimize { "minimises" } else { "maximises" };
    match objective.criteria.len() {
        1 => verb.to_owned(),
        count => format!("{verb} {count} criteria"),
    }
}

fn leave_open(inquiry: &mut Inquiry, question: &str) {
    let place = Place { span: anywhere(inquiry), label: None, bindings: Vec::new() };
    inquiry.checked.undecided.push(Undecided { place, question: question.to_owned() });
    if inquiry.checked.status == Status::Consistent {
        inquiry.checked.status = Status::Unknown;
    }
}

/// A place to hang remarks on that are about the whole model.
fn anywhere(inquiry: &Inquiry) -> Span {
    match (inquiry.subject, inquiry.checked.layout.first()) {
        (Subject::Model(instance), _) => inquiry.cx.file(instance.model().file).line_span(1),
        (Subject::Schema(_), Some(variable)) => variable.span,
        (Subject::Schema(_), None) => inquiry.cx.add("", "").line_span(1),
    }
}
