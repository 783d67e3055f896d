//! Asks the engines whether some conditions can hold together.
//!
//! Each question becomes a problem of its own, with only the variables and terms that it needs. So it costs what its
//! size warrants, and the engines find its cliques and symmetries afresh.

use std::sync::{Arc, OnceLock};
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
    /// By how much a comparison of floats must fail for [`entails`](super::entails) to count it.
    pub least_miss: f64,
    /// For each constraint, its multiplier in the proof that the problem has no solution, if that was a linear one.
    pub ray: OnceLock<Vec<f64>>,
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
        Prover { problem, least_miss: 0.0, ray: OnceLock::new(), definitions }
    }

    /// The constraints that the user wrote or declared, without those that only define helper variables.
    pub fn stated(&self) -> Vec<Constraint> {
        self.problem.constraints.iter().filter(|it| self.problem.role(it) != Role::Definition).copied().collect()
    }

    /// Whether the problem has a solution.
    pub fn consistent(&self, deadline: &Deadline) -> Result<Answer, Diagnostic> {
        let problem = Problem { objective: None, ..self.problem.clone() };
        if let Some((constraints, ray)) = super::farkas::at_a_glance(&problem, deadline) {
            // The multipliers are about exact solutions, and the engines know the tolerance too.
            let options = Options { deadline: share(deadline, 2), ..Options::default() };
            if solve::solve(&Problem { constraints, ..problem.clone() }, &options, &mut |_| {})?.status
                == Status::Infeasible
            {
                self.ray.get_or_init(|| ray);
                return Ok(Answer::Unsat);
            }
        }
        let outcome =
            solve::solve(&problem, &Options { deadline: deadline.clone(), ..Options::default() }, &mut |_| {})?;
        if let Some(ray) = outcome.ray {
            self.ray.get_or_init(|| ray.constraints);
        }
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
            exact: self.problem.exact,
            ..Problem::default()
        };
        Part { problem, variables }
    }

    /// A condition that holds where this one fails, and a comparison of floats by `margin` at least.
    pub fn breach(&mut self, condition: TermId, margin: f64) -> TermId {
        with_margin(self.problem.terms_mut(), condition, false, Margin { size: margin, all: false })
    }

    /// A point at which every inequality of floats has room to spare, so that rounding it does no harm.
    pub fn well_inside(&self, deadline: &Deadline) -> Result<Answer, Diagnostic> {
        let mut problem = self.problem.clone();
        let (terms, margin) = (Arc::make_mut(&mut problem.terms), Margin { size: PLAIN_MISS, all: true });
        problem.constraints.iter_mut().for_each(|it| it.term = with_margin(terms, it.term, true, margin));
        Prover::new(problem).consistent(deadline)
    }

    /// Which of the conditions hold at a point.
    pub fn truths(&self, conditions: &[TermId], point: &[f64]) -> Vec<bool> {
        self.problem
            .terms
            .values_of(conditions, point, self.problem.tolerance())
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

/// A miss that the evaluator sees at its usual tolerance, of which this is ten times.
pub(super) const PLAIN_MISS: f64 = 1e-5;
/// A miss that is more than the rounding of a model's floats.
pub(crate) const PAST_ROUNDING: f64 = 1e-8;

#[derive(Clone, Copy)]
struct Margin {
    size: f64,
    /// It is for all inequalities, and not the strict ones alone.
    all: bool,
}

/// That a condition has this truth, with its comparisons of floats met by a margin.
fn with_margin(terms: &mut Terms, condition: TermId, truth: bool, margin: Margin) -> TermId {
    let plainly = |terms: &mut Terms| if truth { condition } else { terms.not(condition) };
    match terms.get(condition) {
        _ if margin.size == 0.0 || !terms.is_continuous(condition) => plainly(terms),
        Term::Not(inner) => with_margin(terms, inner, !truth, margin),
        whole @ (Term::And(parts) | Term::Or(parts)) => {
            let (needs_all, parts) = (matches!(whole, Term::And(_)) == truth, parts.to_vec());
            let parts: Vec<TermId> = parts.into_iter().map(|part| with_margin(terms, part, truth, margin)).collect();
            if needs_all { terms.and(parts) } else { terms.or(parts) }
        }
        Term::Compare(term, relation, bound) => {
            let (above, below) = match if truth { relation } else { relation.negated() } {
                Relation::NotEqual => (true, true),
                Relation::Greater => (true, false),
                Relation::Less => (false, true),
                Relation::AtLeast if margin.all => (true, false),
                Relation::AtMost if margin.all => (false, true),
                Relation::Equal | Relation::AtLeast | Relation::AtMost => return plainly(terms),
            };
            let size = margin.size + PAST_ROUNDING * bound.abs();
            let above = above.then(|| terms.compare_with(term, Relation::AtLeast, bound + size));
            let below = below.then(|| terms.compare_with(term, Relation::AtMost, bound - size));
            terms.or(above.into_iter().chain(below))
        }
        _ => plainly(terms),
    }
}
