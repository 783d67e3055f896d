//! Has the engines solve the dual of a linear program, for a proof. A wrong answer only costs that proof.

use std::collections::BTreeMap;

use crate::certify::Dual;
use crate::ir::{BindingId, Constraint, Linear, Objective, Origin, Problem, Relation, Sort, StatementId, Variable};
use crate::solve;
use crate::source::{Deadline, Span};
use crate::value::Sense;

/// A weight for each bound. `span` is any place in the model.
pub(super) fn weights(dual: &Dual, span: Span, deadline: Deadline) -> Option<Vec<f64>> {
    let (mut problem, mut value) = (Problem::default(), Linear::default());
    let mut rows: BTreeMap<u32, Linear> = BTreeMap::new();
    for (least, sum) in &dual.bounds {
        let weight =
            problem.add_variable(Variable { sort: Sort::Float, lower: 0.0, upper: f64::INFINITY, owner: None });
        value.add(*least, weight);
        sum.iter().for_each(|&(var, rate)| rows.entry(var).or_default().add(rate, weight));
    }
    dual.target.iter().for_each(|&(var, rate)| rows.entry(var).or_default().add_constant(-rate));
    let terms = problem.terms_mut();
    let value = terms.sum(value);
    let mut all: Vec<_> = rows.into_values().map(|row| terms.compare_sum(row, Relation::Equal)).collect();
    all.extend(dual.target.is_empty().then(|| terms.compare_with(value, Relation::AtMost, 1.0)));
    // No report shows these constraints, and they belong to no statement.
    let origin = Origin { statement: StatementId(u32::MAX), bindings: BindingId::NONE };
    problem.constraints = all.into_iter().map(|term| Constraint { term, origin }).collect();
    problem.objective = Some(Objective { sense: Sense::Maximize, criteria: vec![value], span });
    solve::solve(&problem, &solve::Options { deadline, ..solve::Options::default() }, &mut |_| {}).ok()?.point
}
