//! `check --spec`: a model against a Z specification, or against another model.

use super::Inquiry;
use crate::check::{self, Comparison, Difference, Theory, Undecided, share};
use crate::ir::Problem;
use crate::run::options::Status;
use crate::run::subject::Subject;
use crate::run::verify::against_specification;
use crate::source::{Context, Diagnostics, Span};
use crate::value::{Place, Sense};
use crate::z::{self, By, Checker, Fault, Verdict, Violation};
use crate::{ground, lower};

impl Inquiry<'_> {
    pub(super) fn agree(&mut self, counterpart: &Subject) -> Result<(), Diagnostics> {
        let other = counterpart.checker(&self.cx)?;
        let cx = self.cx.until(self.deadline.clone());
        let deadline = self.deadline.within(self.deadline.remaining().map(|left| left.mul_f64(0.8)));
        let mut problem = self.analytic().0.problem;
        let (theory, forms, goals) = match counterpart {
            Subject::Model(instance) => {
                let theirs = ground::ground_for_analysis(&cx, instance, None)?.problem;
                let goals = [&problem, &theirs].map(goal);
                (
                    check::import(&mut problem, theirs)?,
                    None,
                    Some(goals).filter(|[a, b]| a.map(|it| it.0) != b.map(|it| it.0)),
                )
            }
            Subject::Schema(checker) => {
                (lowered(&cx, checker, &mut problem)?, check::interval_forms(&self.prover.problem), None)
            }
        };
        if let (Subject::Schema(own), None) = (self.subject, &problem.objective) {
            let (criteria, span) = (lowered(&cx, own, &mut problem)?.criteria, self.anywhere());
            problem.objective = Some(crate::ir::Objective { sense: Sense::Minimize, criteria, span });
        }
        let mut comparison = check::compare(problem, &theory, &share(&deadline, if forms.is_some() { 2 } else { 1 }))?;
        if let (Comparison::Same, Some(mut forms)) = (&comparison, forms) {
            let theory = lowered(&cx, &other, &mut forms)?;
            comparison = check::keeps_forms(forms, &theory, &deadline)?;
        }
        let question = match (comparison, goals) {
            (Comparison::Different(difference), _) if self.confirm(&other, &difference)? => return Ok(()),
            (_, Some(goals)) => {
                self.other_goal(goals);
                return Ok(());
            }
            (Comparison::Same, None) => {
                self.checked.agrees = true;
                return Ok(());
            }
            (Comparison::Different(_), None) => {
                "whether the two agree: the evaluator does not confirm the difference that an engine found"
            }
            (Comparison::Unknown(question), None) => question,
        };
        let place = Place { span: self.anywhere(), label: None, bindings: Vec::new() };
        self.checked.undecided.push(Undecided { place, question: question.to_owned() });
        if self.checked.status == Status::Consistent {
            self.checked.status = Status::Unknown;
        }
        Ok(())
    }

    /// A place to hang remarks on that are about the whole model.
    fn anywhere(&self) -> Span {
        match self.subject {
            Subject::Model(instance) => self.cx.file(instance.model().file).line_span(1),
            Subject::Schema(_) => {
                self.checked.layout.first().map_or_else(|| self.cx.add("", "").line_span(1), |it| it.span)
            }
        }
    }

    /// Records the difference if the evaluator accepts it on one side, and on the other rejects it or its objective.
    fn confirm(&mut self, other: &Checker, difference: &Difference) -> Result<bool, Diagnostics> {
        let assignment = difference.problem.decode(&difference.point)?;
        let against =
            |objective| against_specification(&self.cx, other, &assignment, objective, &z::Options::default());
        let (accepted_by, violations) = match self.checker.verify(&self.cx, &assignment, &z::Options::default())? {
            Verdict::Valid(verified) => (By::Model, against(verified.objective())?),
            Verdict::Rejected(rejection) if against(&[])?.is_empty() => (
                By::Specification,
                rejection.violations.into_iter().map(|it| Violation { by: By::Model, ..it }).collect(),
            ),
            Verdict::Rejected(_) => return Ok(false),
        };
        if !violations.is_empty() {
            (self.checked.status, self.checked.violations) = (Status::Different, violations);
            self.checked.counterexample = Some((assignment, accepted_by));
        }
        Ok(self.checked.status == Status::Different)
    }

    /// Two models that optimise in other directions, or of which one alone optimises, differ on no assignment.
    fn other_goal(&mut self, goals: [Option<Goal>; 2]) {
        let [ours, theirs] = goals.map(|goal| match goal {
            None => "has no objective".to_owned(),
            Some(((sense, criteria), _)) => {
                let verb = if sense == Sense::Minimize { "minimises" } else { "maximises" };
                if criteria == 1 { verb.to_owned() } else { format!("{verb} {criteria} criteria") }
            }
        });
        let span = goals.iter().rev().flatten().next().map_or_else(|| self.anywhere(), |goal| goal.1);
        let (place, message) = (
            Place { span, label: None, bindings: Vec::new() },
            format!("the first model {ours}, and the second {theirs}"),
        );
        self.checked.violations =
            vec![Violation { place, by: By::Specification, fault: Fault::Objective, miss: None, message }];
        self.checked.status = Status::Different;
    }
}

/// The direction of an objective with the number of its criteria, and its place.
type Goal = ((Sense, usize), Span);

fn goal(problem: &Problem) -> Option<Goal> {
    problem.objective.as_ref().map(|it| ((it.sense, it.criteria.len()), it.span))
}

fn lowered(cx: &Context, checker: &Checker, problem: &mut Problem) -> Result<Theory, Diagnostics> {
    let lowered = lower::lower_over(cx, checker, problem)?;
    Ok(Theory {
        conditions: lowered.constraints.iter().map(|it| it.term).collect(),
        criteria: lowered.objective,
        outputs: None,
    })
}
