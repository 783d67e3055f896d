//! `check --spec`: a model against a Z specification, or against another model.

use std::time::Duration;

use super::inquiry::{Inquiry, tolerances};
use crate::commands::status::Status;
use crate::commands::subject::Subject;
use crate::commands::verdicts::against_specification;
use crate::data::Instance;
use crate::diagnose::{self, Comparison, Difference, Entailment, Theory, Undecided, portion, share};
use crate::ground;
use crate::ground::z::{Lowered, Part};
use crate::ir::Problem;
use crate::judge::{self, By, Checker, Fault, Verdict, Violation};
use crate::source::{Context, Deadline, Diagnostics, Span};
use crate::value::{Place, Sense};

/// The verdict is settled by then, so the questions on refinement get no longer than this.
const FOR_REFINEMENT: Duration = Duration::from_secs(10);

/// Settles whether a model and its counterpart have the same solutions and objective, or notes that it cannot.
pub(super) fn agree(inquiry: &mut Inquiry, counterpart: &Subject) -> Result<(), Diagnostics> {
    let other = counterpart.checker(&inquiry.cx)?;
    let deadline = portion(&inquiry.deadline, 0.8);
    // A model's floats are rounded, so a miss that the evaluator cannot see is none.
    for least_miss in [0.0, diagnose::PAST_ROUNDING] {
        let (comparison, other_goal) = match counterpart {
            Subject::Model(instance) => compare_with_model(inquiry, instance, least_miss, &deadline)?,
            Subject::Schema(checker) => compare_with_schema(inquiry, checker, least_miss, &deadline)?,
        };
        if let Comparison::Different(difference) = &comparison {
            for options in tolerances() {
                if confirm(inquiry, &other, difference, &options)? {
                    return note_refinement(inquiry, counterpart, &other);
                }
            }
        }
        match (other_goal, comparison) {
            (Some(violation), _) => {
                (inquiry.checked.status, inquiry.checked.violations) = (Status::Different, vec![violation])
            }
            (None, Comparison::Same) => {
                (inquiry.checked.agrees, inquiry.checked.up_to_rounding) = (true, least_miss > 0.0);
                inquiry.checked.with_objective =
                    inquiry.prover.problem.objective.is_some() && other.program().objective.is_some();
            }
            (None, Comparison::Unknown(question)) => leave_open(inquiry, question),
            (None, Comparison::Different(_)) => continue,
        }
        return Ok(());
    }
    leave_open(inquiry, UNCONFIRMED);
    Ok(())
}

pub(super) const UNCONFIRMED: &str =
    "whether the two agree: the evaluator does not confirm the difference that an engine found";

/// Where the counterpart has a solution that the model lacks: whether that is all, and whether it costs the optimum.
fn note_refinement(inquiry: &mut Inquiry, counterpart: &Subject, other: &Checker) -> Result<(), Diagnostics> {
    if !matches!(inquiry.checked.counterexample, Some((_, By::Specification))) {
        return Ok(());
    }
    let deadline = share(&inquiry.deadline, 2).within(Some(FOR_REFINEMENT));
    let (cx, mut ours) = (inquiry.cx.until(Deadline::default()), inquiry.analytic().prover.problem);
    let theory = match counterpart {
        Subject::Schema(checker) => theory_of(&cx, checker, &mut ours)?,
        Subject::Model(instance) => {
            let theirs = ground::opl::ground_for_analysis(&cx, instance, None)?.problem;
            if other_goal(&ours, &theirs).is_some() {
                return Ok(());
            }
            diagnose::import(&mut ours, theirs)?
        }
    };
    inquiry.checked.refines = diagnose::refines(ours.clone(), &theory, &share(&deadline, 2))?;
    if !inquiry.checked.refines {
        return Ok(());
    }
    // Values of other forms than the model's are beyond these terms, so only a better solution is sure there.
    let is_whole = diagnose::forms(&ours, &other.coverage.wider).is_none();
    inquiry.checked.keeps_optimum = match diagnose::keeps_optimum(ours.clone(), &theory, &deadline)? {
        Entailment::Holds => is_whole.then_some(true),
        Entailment::Fails(point) => {
            let better = Problem { outputs: theory.outputs.unwrap_or(ours.outputs.clone()), ..ours }.decode(&point)?;
            against_specification(&cx, other, &better, &[], &judge::Options::default())?.is_empty().then_some(false)
        }
        Entailment::Unknown => None,
    };
    Ok(())
}

/// How the solutions of two models compare, and how their goals differ, if they do.
fn compare_with_model(
    inquiry: &Inquiry,
    other: &Instance,
    least_miss: f64,
    deadline: &Deadline,
) -> Result<(Comparison, Option<Violation>), Diagnostics> {
    let mut ours = inquiry.analytic().prover.problem;
    let theirs = ground::opl::ground_for_analysis(&inquiry.cx.until(inquiry.deadline.clone()), other, None)?.problem;
    let other_goal = other_goal(&ours, &theirs);
    let theory = diagnose::import(&mut ours, theirs)?;
    Ok((diagnose::compare(ours, &theory, least_miss, deadline)?, other_goal))
}

fn compare_with_schema(
    inquiry: &Inquiry,
    other: &Checker,
    least_miss: f64,
    deadline: &Deadline,
) -> Result<(Comparison, Option<Violation>), Diagnostics> {
    let cx = inquiry.cx.until(inquiry.deadline.clone());
    let mut ours = inquiry.analytic().prover.problem;
    let theory = theory_of(&cx, other, &mut ours)?;
    let objective = ours.objective.as_ref().filter(|it| ![0, it.criteria.len()].contains(&theory.criteria.len()));
    let other_goal = objective.map(|it| {
        let message =
            format!("the model has {} criteria, and the specification {}", it.criteria.len(), theory.criteria.len());
        goal_violation(it.span, message)
    });
    // The model has only values of the forms that it declares, so it is a second question whether the schema admits others.
    let Some(mut forms) = diagnose::forms(&inquiry.prover.problem, &other.coverage.wider) else {
        return Ok((diagnose::compare(ours, &theory, least_miss, deadline)?, other_goal));
    };
    let comparison = diagnose::compare(ours, &theory, least_miss, &share(deadline, 2))?;
    if !matches!(comparison, Comparison::Same) {
        return Ok((comparison, other_goal));
    }
    let theory = theory_of(&cx, other, &mut forms)?;
    Ok((diagnose::keeps_forms(forms, &theory, deadline)?, other_goal))
}

/// A schema's predicates over the variables of `problem`.
fn theory_of(cx: &Context, checker: &Checker, problem: &mut Problem) -> Result<Theory, Diagnostics> {
    let terms = |lowered: &Lowered| lowered.constraints.iter().map(|constraint| constraint.term).collect();
    let goal = ground::z::lower_over(cx, checker, problem, Part::Goal)?;
    let is_loose = checker.program().globals.iter().any(|global| global.loose);
    let premises = is_loose.then(|| ground::z::lower_over(cx, checker, problem, Part::Premise)).transpose()?;
    Ok(Theory {
        conditions: terms(&goal),
        premises: premises.as_ref().map(terms),
        criteria: goal.objective,
        outputs: None,
    })
}

/// Records the difference if the evaluator accepts it on one side, and on the other rejects it or its objective.
fn confirm(
    inquiry: &mut Inquiry,
    other: &Checker,
    difference: &Difference,
    options: &judge::Options,
) -> Result<bool, Diagnostics> {
    let assignment = difference.problem.decode(&difference.point)?;
    let against_other = |objective| against_specification(&inquiry.cx, other, &assignment, objective, options);
    let (accepted_by, violations) = match inquiry.checker.verify(&inquiry.cx, &assignment, options)? {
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
    (first != second).then(|| goal_violation(span, format!("the first model {first}, and the second {second}")))
}

fn goal_violation(span: Span, message: String) -> Violation {
    let place = Place { span, label: None, bindings: Vec::new() };
    Violation { place, by: By::Specification, fault: Fault::Objective, miss: None, message }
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

pub(super) fn leave_open(inquiry: &mut Inquiry, question: &str) {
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
