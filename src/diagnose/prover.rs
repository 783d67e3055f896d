//! Asks the engines whether some conditions can hold together.
//!
//! Each question becomes a problem of its own, with only the variables and terms that it needs. So it costs what its
//! size warrants, and the engines find its cliques and symmetries afresh.

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{
    BindingId, Constraint, Origin, Point, Problem, Relation, Role, StatementId, Term, TermId, Terms, VarId, Variable,
};
use crate::solve::{self, Options, Status};
use crate::source::{Deadline, Diagnostic};

/// What is known of some conditions.
#[derive(Clone, Debug)]
pub(crate) enum Answer {
    /// They hold at this point of the whole problem.
    Sat(Point),
    Unsat,
    Unknown,
}

/// A deadline after one of `parts` equal shares of the time that is left.
pub(crate) fn share(deadline: &Deadline, parts: usize) -> Deadline {
    deadline.within(deadline.remaining().map(|left| left / parts.clamp(1, 1 << 20) as u32))
}

/// A deadline after this fraction of the time that is left.
pub(crate) fn portion(deadline: &Deadline, fraction: f64) -> Deadline {
    deadline.within(deadline.remaining().map(|left| left.mul_f64(fraction)))
}

/// Answers questions over the terms of one problem, whose arena grows as they are put.
pub(crate) struct Prover {
    pub problem: Problem,
    /// For each helper variable, the constraints that give it its meaning.
    definitions: FxHashMap<VarId, Vec<TermId>>,
}

/// A question as a problem of its own.
pub(super) struct Part {
    pub problem: Problem,
    /// For each of its variables, the one that it stands for.
    variables: Vec<VarId>,
}

impl Prover {
    pub fn new(problem: Problem) -> Prover {
        let mut definitions = FxHashMap::<_, Vec<_>>::default();
        for constraint in problem.constraints.iter().filter(|it| problem.role(it) == Role::Definition) {
            let helpers = problem.terms.variables_of(&[constraint.term]).into_iter();
            for helper in helpers.filter(|id| problem.variables[id.index()].owner.is_none()) {
                definitions.entry(helper).or_default().push(constraint.term);
            }
        }
        Prover { problem, definitions }
    }

    /// The constraints that the user wrote or declared, without those that only define helper variables.
    pub fn stated(&self) -> Vec<Constraint> {
        self.problem.constraints.iter().filter(|it| self.problem.role(it) != Role::Definition).copied().collect()
    }

    /// Whether the problem has a solution.
    pub fn consistent(&self, deadline: &Deadline) -> Result<Answer, Diagnostic> {
        let problem = Problem { objective: None, ..self.problem.clone() };
        let outcome =
            solve::solve(&problem, &Options { deadline: deadline.clone(), ..Options::default() }, &mut |_| {})?;
        Ok(answer(outcome.status, outcome.point))
    }

    /// Whether the conditions can hold within the declared domains.
    pub fn decide(&self, conditions: &[TermId], deadline: &Deadline) -> Result<Answer, Diagnostic> {
        self.decide_within(conditions, &self.problem.variables, deadline)
    }

    /// Whether the conditions can hold with the variables that they mention in these domains.
    pub fn decide_within(
        &self,
        conditions: &[TermId],
        domains: &[Variable],
        deadline: &Deadline,
    ) -> Result<Answer, Diagnostic> {
        if deadline.passed() {
            return Ok(Answer::Unknown);
        }
        let part = self.part(conditions, domains);
        Ok(match part.decide(deadline)? {
            Answer::Sat(point) => Answer::Sat(part.lift(&point, domains)),
            other => other,
        })
    }

    /// The conditions, followed by the definitions of the helper variables that they reach.
    pub(super) fn with_definitions(&self, conditions: &[TermId]) -> Vec<TermId> {
        let source = &self.problem.terms;
        let mut roots = conditions.to_vec();
        let (mut done, mut defined) = (0, FxHashSet::default());
        while !self.definitions.is_empty() && done < roots.len() {
            let reached = source.variables_of(&roots[done..]);
            done = roots.len();
            roots.extend(
                reached
                    .iter()
                    .filter_map(|id| self.definitions.get(id))
                    .flatten()
                    .filter(|&&term| defined.insert(term)),
            );
        }
        roots
    }

    pub(super) fn part(&self, conditions: &[TermId], domains: &[Variable]) -> Part {
        let (mut terms, mut variables) = (Terms::default(), Vec::new());
        let copies = terms.import(&self.problem.terms, &self.with_definitions(conditions), |terms, id| {
            variables.push(id);
            terms.variable(VarId(variables.len() as u32 - 1), domains[id.index()].sort)
        });
        let origin = self
            .problem
            .constraints
            .first()
            .map_or(Origin { statement: StatementId(0), bindings: BindingId::NONE }, |it| it.origin);
        let problem = Problem {
            variables: variables.iter().map(|id| Variable { owner: None, ..domains[id.index()] }).collect(),
            terms: Arc::new(terms),
            constraints: copies.into_iter().map(|term| Constraint { term, origin }).collect(),
            origins: self.problem.origins.clone(),
            ..Problem::default()
        };
        Part { problem, variables }
    }

    /// A condition that holds where this one fails by enough for the evaluator to say so too.
    pub fn breach(&mut self, condition: TermId) -> TermId {
        breach(self.problem.terms_mut(), condition)
    }

    /// Which of the conditions hold at a point.
    pub fn truths(&self, conditions: &[TermId], point: &[f64]) -> Vec<bool> {
        self.problem
            .terms
            .values_of(conditions, point, crate::ir::TOLERANCE)
            .into_iter()
            .map(|value| value != 0.0)
            .collect()
    }
}

impl Part {
    pub fn decide(&self, deadline: &Deadline) -> Result<Answer, Diagnostic> {
        match solve::solve(&self.problem, &options(deadline), &mut |_| {}) {
            Ok(outcome) => Ok(answer(outcome.status, outcome.point)),
            Err(error) if error.is_internal() => Err(error),
            // Without its domains, a part may be more than the engines take.
            Err(_) => Ok(Answer::Unknown),
        }
    }

    /// A text that is the same for two parts only if they are the same question.
    pub fn key(&self) -> String {
        let Problem { terms, constraints, variables, .. } = &self.problem;
        let roots: Vec<TermId> = constraints.iter().map(|it| it.term).collect();
        format!("{variables:?}{roots:?}{:?}", terms.ids().map(|id| terms.get(id)).collect::<Vec<_>>())
    }

    /// The point of the whole problem, with every other variable as near zero as its domain allows.
    pub fn lift(&self, point: &[f64], domains: &[Variable]) -> Point {
        let mut whole: Point = domains.iter().map(Variable::resting_value).collect();
        self.variables.iter().zip(point).for_each(|(id, &value)| whole[id.index()] = value);
        whole
    }
}

pub(super) fn options(deadline: &Deadline) -> Options {
    static CORES: std::sync::LazyLock<usize> = std::sync::LazyLock::new(|| Options::default().threads);
    Options { deadline: deadline.clone(), repeated: true, threads: *CORES, ..Options::sequential() }
}

/// A deadline after `time`, or with the outer one if that is sooner.
pub(super) fn after(deadline: &Deadline, time: Duration) -> Deadline {
    deadline.within(Some(time))
}

fn answer(status: Status, point: Option<Point>) -> Answer {
    match (point, status) {
        (Some(point), _) => Answer::Sat(point),
        (None, Status::Infeasible) => Answer::Unsat,
        (None, _) => Answer::Unknown,
    }
}

/// Engines meet a negated comparison of floats by IBM's wide margin, which would hide real differences from a proof.
/// This one is ten times the evaluator's tolerance.
fn breach(terms: &mut Terms, condition: TermId) -> TermId {
    if !terms.is_continuous(condition) {
        return terms.not(condition);
    }
    let each =
        |terms: &mut Terms, parts: Vec<TermId>| parts.into_iter().map(|part| breach(terms, part)).collect::<Vec<_>>();
    match terms.get(condition) {
        Term::And(parts) => {
            let parts = each(terms, parts.to_vec());
            terms.or(parts)
        }
        Term::Or(parts) => {
            let parts = each(terms, parts.to_vec());
            terms.and(parts)
        }
        Term::Compare(term, relation @ (Relation::AtMost | Relation::AtLeast | Relation::Equal), bound) => {
            let margin = 1e-5 + 1e-8 * bound.abs();
            let above =
                (relation != Relation::AtLeast).then(|| terms.compare_with(term, Relation::AtLeast, bound + margin));
            let below =
                (relation != Relation::AtMost).then(|| terms.compare_with(term, Relation::AtMost, bound - margin));
            terms.or(above.into_iter().chain(below))
        }
        _ => terms.not(condition),
    }
}
