//! Whether two theories over the same decision variables have the same solutions and the same objective.
//!
//! Neither side may lean on the other's domains, so the variables are freed and each side's domains become constraints.

use std::sync::Arc;

use super::entail::{Entailment, entails};
use super::prover::{PLAIN_MISS, Prover, options, share};
use crate::ir::{Output, Point, Problem, Relation, Sort, TermId, VarId, Variable};
use crate::solve::{self, Status};
use crate::source::{Deadline, Diagnostic};
use crate::value::{Kind, MAX_INT, Sense};

/// What one side says, in the arena that the two share.
#[derive(Clone, Debug, Default)]
pub(crate) struct Theory {
    pub conditions: Vec<TermId>,
    /// What may be assumed of its solutions, if that is less than the conditions.
    pub premises: Option<Vec<TermId>>,
    pub criteria: Vec<TermId>,
    /// How it reads a solution off a point, if not as the model does.
    pub outputs: Option<Arc<Vec<Output>>>,
}

/// A solution of one side that is none of the other, or has another objective there.
#[derive(Clone, Debug)]
pub(crate) struct Difference {
    /// Its outputs read the point as the side that accepts it does.
    pub problem: Problem,
    pub point: Point,
}

/// How two sides compare.
#[derive(Clone, Debug)]
pub(crate) enum Comparison {
    Same,
    Different(Difference),
    /// Completes "it is not known".
    Unknown(&'static str),
}

/// Compares a problem with a theory in its arena. See [`Prover::least_miss`].
pub(crate) fn compare(
    mut problem: Problem,
    other: &Theory,
    least_miss: f64,
    deadline: &Deadline,
) -> Result<Comparison, Diagnostic> {
    let (free, domains) = freed(&mut problem);
    let criteria = problem.objective.as_ref().map(|objective| objective.criteria.clone()).unwrap_or_default();
    let mut prover = Prover::new(problem);
    prover.least_miss = least_miss;
    let own: Vec<TermId> = domains.into_iter().chain(prover.stated().iter().map(|it| it.term)).collect();

    let problem = &mut prover.problem;
    let outputs = other.outputs.clone().unwrap_or_else(|| problem.outputs.clone());
    let theirs = Problem { outputs: outputs.clone(), ..Problem::default() }.output_terms();
    let same_reading = equalities(problem, &problem.output_terms(), &theirs);
    let same_objective = equalities(problem, &criteria, &other.criteria);
    let questions = [
        (
            &own,
            [other.conditions.as_slice(), &same_reading].concat(),
            problem.outputs.clone(),
            "whether the specification accepts every solution of the model",
        ),
        (
            other.premises.as_ref().unwrap_or(&other.conditions),
            [own.as_slice(), &same_reading].concat(),
            outputs,
            "whether the model accepts every solution of the specification",
        ),
        (&own, same_objective, problem.outputs.clone(), "whether the two objectives agree"),
    ];
    // A short round first, so that a hard proof in one direction does not hide a counterexample in the other.
    let mut open: Vec<_> = questions.into_iter().collect();
    for patience in [Some(std::time::Duration::from_secs(3)), None] {
        let count = open.len();
        for (at, question) in std::mem::take(&mut open).into_iter().enumerate() {
            match entails(&mut prover, question.0, &question.1, &free, &share(deadline, count - at).within(patience))? {
                Entailment::Holds => {}
                Entailment::Fails(point) => {
                    return Ok(Comparison::Different(Difference {
                        problem: Problem { outputs: question.2, ..prover.problem },
                        point,
                    }));
                }
                Entailment::Unknown => open.push(question),
            }
        }
    }
    Ok(open.first().map_or(Comparison::Same, |question| Comparison::Unknown(question.3)))
}

/// Whether it is proved that a theory accepts every solution of a problem, with the same objective.
pub(crate) fn refines(problem: Problem, other: &Theory, deadline: &Deadline) -> Result<bool, Diagnostic> {
    let criteria = problem.objective.as_ref().map(|objective| objective.criteria.clone()).unwrap_or_default();
    let mut prover = Prover::new(problem);
    let own: Vec<TermId> = prover.stated().iter().map(|it| it.term).collect();
    let problem = &mut prover.problem;
    let theirs =
        Problem { outputs: other.outputs.clone().unwrap_or_else(|| problem.outputs.clone()), ..Problem::default() };
    let same_reading = equalities(problem, &problem.output_terms(), &theirs.output_terms());
    let goals = [other.conditions.clone(), same_reading, equalities(problem, &criteria, &other.criteria)].concat();
    let domains = problem.variables.clone();
    Ok(matches!(entails(&mut prover, &own, &goals, &domains, deadline)?, Entailment::Holds))
}

/// Whether no solution of a theory beats the optimum of a problem with one criterion. If one does, this is its point.
pub(crate) fn keeps_optimum(
    mut problem: Problem,
    other: &Theory,
    deadline: &Deadline,
) -> Result<Entailment, Diagnostic> {
    let (Some(sense), &[criterion]) = (problem.objective.as_ref().map(|it| it.sense), &other.criteria[..]) else {
        return Ok(Entailment::Unknown);
    };
    let outcome = solve::solve(&problem, &options(&share(deadline, 2)), &mut |_| {})?;
    let (Status::Optimal, &[best]) = (outcome.status, &outcome.objective[..]) else { return Ok(Entailment::Unknown) };
    let (free, _) = freed(&mut problem);
    let relation = if sense == Sense::Minimize { Relation::AtLeast } else { Relation::AtMost };
    let goal = problem.terms_mut().compare_with(criterion, relation, best);
    let mut prover = Prover::new(problem);
    prover.least_miss = PLAIN_MISS;
    entails(&mut prover, other.premises.as_ref().unwrap_or(&other.conditions), &[goal], &free, deadline)
}

fn equalities(problem: &mut Problem, left: &[TermId], right: &[TermId]) -> Vec<TermId> {
    let pairs = left.iter().zip(right).filter(|(a, b)| a != b);
    pairs.map(|(&a, &b)| problem.terms_mut().compare(a, Relation::Equal, b)).collect()
}

/// The variables without the bounds that their declarations chose, and those bounds as conditions. Bounds that are
/// part of an encoding stay: of helpers, of flags, of a member's position.
pub(super) fn freed(problem: &mut Problem) -> (Vec<Variable>, Vec<TermId>) {
    let (mut free, mut conditions) = (problem.variables.clone(), Vec::new());
    for (index, variable) in free.iter_mut().enumerate() {
        let Some((output, cell)) = variable.owner else { continue };
        let id = VarId(index as u32);
        let output = &problem.outputs[output as usize];
        let chosen = match output.variable.kind {
            Kind::Boolean | Kind::Int | Kind::Float => true,
            Kind::Interval => !problem.terms.variables_of(&output.cells[cell as usize].terms()[..1]).contains(&id),
            _ => false,
        };
        if !chosen {
            continue;
        }
        // The variables of an absent interval show in no solution, so their bounds say nothing then.
        let presence = matches!(output.variable.kind, Kind::Interval).then(|| output.cells[cell as usize].terms()[0]);
        let terms = problem.terms_mut();
        let shown = presence.map_or(terms.truth(true), |present| terms.compare_with(present, Relation::NotEqual, 0.0));
        let term = terms.variable(id, variable.sort);
        for (bound, relation, none) in [
            (&mut variable.lower, Relation::AtLeast, f64::NEG_INFINITY),
            (&mut variable.upper, Relation::AtMost, f64::INFINITY),
        ] {
            // No solution holds an integer past `maxint`, so that bound says nothing.
            if bound.is_finite() && (variable.sort == Sort::Float || bound.abs() < MAX_INT as f64) {
                let within = terms.compare_with(term, relation, *bound);
                conditions.push(terms.implies(shown, within));
            }
            *bound = none;
        }
    }
    (free, conditions)
}
