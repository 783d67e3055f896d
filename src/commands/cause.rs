//! Why a solve has found no solution, if a moment is enough to tell. `check` takes as long as it needs.

use std::sync::Arc;
use std::time::Duration;

use super::engines::Posed;
use super::pin;
use super::subject::Subject;
use crate::data::Instance;
use crate::diagnose::{self, Domains, Explanation, Group, Prover, share};
use crate::ground;
use crate::ir::{Constraint, Problem, Variable};
use crate::judge::Checker;
use crate::solution::Given;
use crate::source::Context;
use crate::value::Kind;

const MOMENT: Duration = Duration::from_millis(600);

/// A problem that has no solution, kept until it is known whether anyone will read why.
pub(super) struct Infeasible {
    subject: Kept,
    /// The values that it holds for `--fix`.
    fixed: Option<Given>,
}

enum Kept {
    Model(Instance),
    Schema(Arc<Checker>, Box<Problem>),
}

impl Infeasible {
    /// `None` if the problem is too large to be read again in a moment.
    pub fn keep(subject: &Subject, posed: Posed, fixed: Option<Given>) -> Option<Infeasible> {
        let subject = match subject {
            _ if posed.grounding > MOMENT / 2 => return None,
            Subject::Model(instance) => Kept::Model(instance.clone()),
            Subject::Schema(checker) => Kept::Schema(checker.clone(), Box::new(posed.problem)),
        };
        Some(Infeasible { subject, fixed })
    }

    /// A minimal conflict. The form for the engines lets one constraint lean on another, so the subject is read again.
    pub fn cause(self, cx: &Context) -> Option<Explanation> {
        match self.subject {
            Kept::Model(instance) => of_model(&for_a_moment(cx), &instance, self.fixed.as_ref()),
            Kept::Schema(checker, lowered) => {
                let cx = for_a_moment(cx);
                match plain(&cx, &checker, &lowered) {
                    Some((plain, _)) => minimal_conflict(&cx, plain, Domains::Fixed, self.fixed.as_ref()),
                    None => minimal_conflict(&cx, *lowered, Domains::Fixed, None),
                }
            }
        }
    }
}

pub(super) fn of_model(cx: &Context, instance: &Instance, fixed: Option<&Given>) -> Option<Explanation> {
    minimal_conflict(cx, ground::opl::ground_for_analysis(cx, instance, None).ok()?.problem, Domains::Removable, fixed)
}

/// Few constraints of an infeasible model whose removal leaves a solution.
pub(super) fn repair(cx: &Context, instance: &Instance) -> Option<Vec<Group>> {
    let prover = Prover::new(ground::opl::ground_for_analysis(cx, instance, None).ok()?.problem);
    let conflict = diagnose::conflict(&prover, prover.stated(), Domains::Fixed, &share(&cx.deadline, 2)).ok()?;
    let repair = diagnose::repair(&prover, &conflict, &cx.deadline).ok()??;
    Some(Group::all(&prover.problem, &repair.given_up))
}

fn for_a_moment(cx: &Context) -> Context {
    cx.until(share(&cx.deadline, 2).within(Some(MOMENT)))
}

fn minimal_conflict(cx: &Context, problem: Problem, domains: Domains, to_hold: Option<&Given>) -> Option<Explanation> {
    let mut prover = Prover::new(problem);
    if let Some(given) = to_hold {
        pin::hold(&mut prover.problem, given, 0.0);
    }
    let mut conflict = diagnose::conflict(&prover, prover.stated(), domains, &cx.deadline).ok()?;
    if domains == Domains::Removable {
        diagnose::look_inside(&prover.problem, &mut conflict, &cx.deadline).ok()?;
    }
    (conflict.minimal || conflict.minimal_in_fractions).then(|| diagnose::explain(&prover.problem, &conflict))
}

/// Lowering Z for the engines simplifies predicates by the bounds in declarations and in other predicates. This lowers
/// a schema again without that, with its declarations as constraints, if it can. The bounds that it could not
/// do without come with it.
pub(super) fn plain(cx: &Context, checker: &Checker, lowered: &Problem) -> Option<(Problem, Vec<Constraint>)> {
    let mut plain = lowered.clone();
    let relied = ground::z::lower_apart(cx, checker, &mut plain).ok()?;
    for variable in &mut plain.variables {
        let kind = variable.owner.map(|(output, _)| &plain.outputs[output as usize].variable.kind);
        if matches!(kind, Some(Kind::Boolean | Kind::Int | Kind::Float)) {
            *variable = Variable { lower: f64::NEG_INFINITY, upper: f64::INFINITY, ..*variable };
        }
    }
    Some((plain, relied))
}
