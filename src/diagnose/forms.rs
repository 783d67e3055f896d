//! What the declaration of a variable says by its form, as conditions that a specification must entail.

use std::sync::Arc;

use super::compare::{Comparison, Difference, Theory, freed};
use super::entail::{Entailment, entails};
use super::prover::Prover;
use crate::ir::{
    BindingId, Cell, Constraint, Function, Origin, Problem, Relation, Role, Sort, StatementInfo, Term, TermId, Variable,
};
use crate::source::{Deadline, Diagnostic};
use crate::value::{Kind, Name};

/// A model's variables cannot express a value that breaks the form of their declarations: an interval that is absent
/// though not optional or has another size than a fixed one, a fraction for an integer, or a member of another set. This
/// is a problem with free intervals and the `wider` kinds in their place, whose constraints say only that form; a
/// specification lowered over it must entail them. None if there is no such variable.
pub(crate) fn forms(model: &Problem, wider: &[(Name, Kind)]) -> Option<Problem> {
    let mut problem = Problem { constraints: Vec::new(), objective: None, ..model.clone() };
    let mut outputs = (*model.outputs).clone();
    for output in &mut outputs {
        let wider = wider.iter().find(|(name, _)| *name == output.variable.name).map(|(_, kind)| kind);
        if wider.is_none() && !matches!(output.variable.kind, Kind::Interval) {
            continue;
        }
        let info = StatementInfo { span: output.variable.span, label: None, names: Vec::new(), role: Role::Domain };
        let origin =
            Origin { statement: Arc::make_mut(&mut problem.origins).add_statement(info), bindings: BindingId::NONE };
        for cell in &mut output.cells {
            let term = match (cell, wider) {
                (Cell::Interval(parts), _) => free_interval(&mut problem, parts),
                (Cell::Number(number), Some(wider)) => widen(&mut problem, number, &output.variable.kind, wider),
                _ => continue,
            };
            problem.constraints.push(Constraint { term, origin });
        }
        output.variable.kind = wider.unwrap_or(&output.variable.kind).clone();
    }
    problem.outputs = Arc::new(outputs);
    (!problem.constraints.is_empty()).then_some(problem)
}

/// Replaces a cell by one of a wider kind, and returns when its value is of the old kind.
fn widen(problem: &mut Problem, cell: &mut TermId, own: &Kind, wider: &Kind) -> TermId {
    if let (Kind::Member(own), Kind::Member(all)) = (own, wider) {
        *cell =
            problem.add_variable(Variable { sort: Sort::Int, lower: 0.0, upper: all.len() as f64 - 1.0, owner: None });
        let (terms, positions) = (problem.terms_mut(), own.iter().filter_map(|member| all.position(&member)));
        let cases: Vec<TermId> = positions.map(|at| terms.compare_with(*cell, Relation::Equal, at as f64)).collect();
        return terms.or(cases);
    }
    *cell = problem.add_variable(Variable {
        sort: Sort::Float,
        lower: f64::NEG_INFINITY,
        upper: f64::INFINITY,
        owner: None,
    });
    let floor = problem.terms_mut().apply(Function::Floor, *cell);
    problem.terms_mut().compare(floor, Relation::Equal, *cell)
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

/// Whether a theory, lowered over [`forms`], keeps to those forms.
pub(crate) fn keeps_forms(mut forms: Problem, theory: &Theory, deadline: &Deadline) -> Result<Comparison, Diagnostic> {
    let (free, _) = freed(&mut forms);
    let goals: Vec<TermId> = forms.constraints.iter().map(|it| it.term).collect();
    let mut prover = Prover::new(forms);
    Ok(match entails(&mut prover, theory.premises.as_ref().unwrap_or(&theory.conditions), &goals, &free, deadline)? {
        Entailment::Holds => Comparison::Same,
        Entailment::Fails(point) => Comparison::Different(Difference { problem: prover.problem, point }),
        Entailment::Unknown => {
            Comparison::Unknown("whether the specification keeps the variables to the forms that the model declares")
        }
    })
}
