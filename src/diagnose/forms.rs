//! What the declaration of an interval says by its form, as conditions that a specification must entail.

use std::sync::Arc;

use super::compare::{Comparison, Difference, Theory, freed};
use super::entail::{Entailment, entails};
use super::prover::Prover;
use crate::ir::{
    BindingId, Cell, Constraint, Origin, Problem, Relation, Role, Sort, StatementInfo, Term, TermId, Variable,
};
use crate::source::{Deadline, Diagnostic};
use crate::value::Kind;

/// A model's variables cannot express an interval that breaks the form of its declaration: one that is absent though
/// not optional, or has another size than a fixed one. This is a problem with free intervals in their place, whose
/// constraints say only that form; a specification lowered over it must entail them. None if there is no interval.
pub(crate) fn interval_forms(model: &Problem) -> Option<Problem> {
    let mut problem = Problem { constraints: Vec::new(), objective: None, ..model.clone() };
    let mut outputs = (*model.outputs).clone();
    for output in outputs.iter_mut().filter(|output| matches!(output.variable.kind, Kind::Interval)) {
        let info = StatementInfo { span: output.variable.span, label: None, names: Vec::new(), role: Role::Domain };
        let origin =
            Origin { statement: Arc::make_mut(&mut problem.origins).add_statement(info), bindings: BindingId::NONE };
        for cell in &mut output.cells {
            let Cell::Interval(parts) = cell else { continue };
            let term = free_interval(&mut problem, parts);
            problem.constraints.push(Constraint { term, origin });
        }
    }
    problem.outputs = Arc::new(outputs);
    (!problem.constraints.is_empty()).then_some(problem)
}

/// Replaces the parts of an interval by free ones, and returns what the old ones said by their form alone.
fn free_interval(problem: &mut Problem, parts: &mut [TermId; 4]) -> TermId {
    let mut fresh = |lower, upper| problem.add_variable(Variable { sort: Sort::Int, lower, upper, owner: None });
    let flag = fresh(0.0, 1.0);
    let [start, end, size] = [(); 3].map(|()| fresh(f64::NEG_INFINITY, f64::INFINITY));
    let terms = problem.terms_mut();
    let [was_start, was_end, was_size] = [1, 2, 3].map(|at| match terms.get(parts[at]) {
        Term::If(_, present, _) => present,
        _ => parts[at],
    });
    let (was_length, length) = (terms.subtract(was_end, was_start), terms.subtract(end, start));
    let (was_slack, slack) = (terms.subtract(was_length, was_size), terms.subtract(length, size));
    let mut fixed = Vec::new();
    for (old, new) in [(was_size, size), (was_length, length), (was_slack, slack)] {
        fixed.extend(terms.as_constant(old).map(|value| terms.compare_with(new, Relation::Equal, value)));
    }
    let (present, fixed, zero) =
        (terms.compare_with(flag, Relation::AtLeast, 1.0), terms.and(fixed), terms.constant(0.0));
    let mut form = vec![terms.implies(present, fixed)];
    let presence = terms.as_constant(parts[0]).or(terms.as_truth(parts[0]).map(f64::from));
    form.extend(presence.map(|value| terms.compare_with(flag, Relation::Equal, value)));
    let [start, end, size] = [start, end, size].map(|part| terms.choose(present, part, zero));
    *parts = [present, start, end, size];
    terms.and(form)
}

/// Whether a theory, lowered over [`interval_forms`], keeps to those forms.
pub(crate) fn keeps_forms(mut forms: Problem, theory: &Theory, deadline: &Deadline) -> Result<Comparison, Diagnostic> {
    let (free, _) = freed(&mut forms);
    let goals: Vec<TermId> = forms.constraints.iter().map(|it| it.term).collect();
    let mut prover = Prover::new(forms);
    Ok(match entails(&mut prover, &theory.conditions, &goals, &free, deadline)? {
        Entailment::Holds => Comparison::Same,
        Entailment::Fails(point) => Comparison::Different(Difference { problem: prover.problem, point }),
        Entailment::Unknown => {
            Comparison::Unknown("whether the specification fixes the intervals' sizes as the model does")
        }
    })
}
