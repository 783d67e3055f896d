//! Why there is no solution, and what it would take to have one.

use std::time::Duration;

use super::{FOR_EXPLAINING, Inquiry, Repaired};
use crate::check::{self, Domains, Explanation, Group, Prover, share};
use crate::ir::{Problem, Variable};
use crate::run::engines::rejected;
use crate::run::pin;
use crate::run::subject::Subject;
use crate::solution::Given;
use crate::source::{Context, Diagnostics};
use crate::value::Kind;
use crate::z::{self, Fault, Verdict};
use crate::{ground, lower};

impl Inquiry<'_> {
    /// The problem in the form in which each constraint means what it says by itself.
    pub(super) fn analytic(&self) -> (Prover, Domains) {
        without_leaning(&self.cx, self.subject, self.prover.problem.clone())
    }

    pub(super) fn explain(&mut self, repairing: bool) -> Result<(), Diagnostics> {
        let (prover, domains) = self.analytic();
        let deadline = self.allowance(FOR_EXPLAINING);
        let narrowing = if repairing {
            share(&deadline, 3)
        } else {
            deadline.within(deadline.remaining().map(|left| left.mul_f64(0.9)))
        };
        let conflict = check::conflict(&prover, prover.stated(), domains, &narrowing)?;
        self.checked.conflict = Some(check::explain(&prover.problem, &conflict));
        let Some(repair) = repairing.then(|| check::repair(&prover, &conflict, &deadline)).transpose()?.flatten()
        else {
            return Ok(());
        };

        let given_up = Group::all(&prover.problem, &repair.given_up);
        let assignment = prover.problem.decode(&repair.point)?;
        if let Verdict::Rejected(rejection) = self.checker.verify(&self.cx, &assignment, &z::Options::default())? {
            let places = || given_up.iter().flat_map(|group| &group.instances);
            let is_given_up = |it: &&z::Violation| {
                let (span, bindings) = (it.place.span, &it.place.bindings);
                let overlaps = |other: crate::source::Span| {
                    other.file == span.file && other.start < span.end && span.start < other.end
                };
                let agrees = |(name, value): &(_, _)| {
                    bindings.iter().all(|(other, bound)| other != name || bound == value)
                        || bindings.contains(&(name.clone(), value.clone()))
                };
                it.fault != Fault::Domain
                    && places().any(|place| overlaps(place.span) && place.bindings.iter().all(agrees))
            };
            // In Z, a component that an equation fixes has no value once that equation is given up.
            if let Some(stray) = rejection.violations.iter().find(|it| !is_given_up(it) && it.fault != Fault::Undefined)
            {
                return Err(rejected(stray).into());
            }
            self.checked.violations = rejection.violations;
        }
        self.checked.repair = Some(Repaired { given_up, at_least: repair.at_least, assignment });
        Ok(())
    }
}

/// Lowering Z for the engines simplifies predicates by the bounds in declarations and in other predicates. This lowers
/// it again without that, with the declarations as constraints; where that fails, the domains cannot be taken away.
fn without_leaning(cx: &Context, subject: &Subject, problem: Problem) -> (Prover, Domains) {
    let Subject::Schema(checker) = subject else { return (Prover::new(problem), Domains::Removable) };
    let mut plain = problem.clone();
    let Ok(lowered) = lower::lower_over(cx, checker, &mut plain) else { return (Prover::new(problem), Domains::Fixed) };
    plain.constraints = lowered.constraints;
    for variable in &mut plain.variables {
        let kind = variable.owner.map(|(output, _)| &plain.outputs[output as usize].variable.kind);
        if matches!(kind, Some(Kind::Boolean | Kind::Int | Kind::Float)) {
            *variable = Variable { lower: f64::NEG_INFINITY, upper: f64::INFINITY, ..*variable };
        }
    }
    (Prover::new(plain), Domains::Fixed)
}

/// A minimal conflict of an infeasible problem, if one is found in a moment. `fixed` are the values of `--fix`.
pub(in crate::run) fn explain_cheaply(cx: &Context, subject: &Subject, fixed: Option<&Given>) -> Option<Explanation> {
    const MOMENT: Duration = Duration::from_millis(600);
    let cx = &cx.until(share(&cx.deadline, 2).within(Some(MOMENT)));
    let problem = match subject {
        Subject::Model(instance) => ground::ground_for_analysis(cx, instance, None).ok()?.problem,
        Subject::Schema(_) => subject.ground(cx).ok()?,
    };
    let (mut prover, domains) = without_leaning(cx, subject, problem);
    fixed.into_iter().for_each(|given| pin::hold(&mut prover.problem, given, 0.0));
    let conflict = check::conflict(&prover, prover.stated(), domains, &cx.deadline).ok()?;
    conflict.minimal.then(|| check::explain(&prover.problem, &conflict))
}
