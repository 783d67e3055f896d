//! Lowers a bound Z specification to the IR.
//!
//! The constraints hold exactly when the evaluator finds the specification defined and true. They use no helper
//! variables, so they can be negated. Whatever depends on data alone is left to the evaluator.
//!
//! Where the axioms leave a function open, a problem and a premise admit every point that some choice of it might, and a
//! goal only those that every choice does. So what is proved holds for all choices.

mod apply;
mod binder;
mod choices;
mod clauses;
mod compare;
mod exact;
mod expression;
mod forecast;
mod halt;
mod listing;
mod logic;
mod lowerer;
mod membership;
mod numbers;
mod reliance;
mod sequences;
mod sets;
mod statements;
mod symbol;
#[cfg(test)]
mod tests;
mod unroll;
mod variables;

use std::sync::Arc;

use halt::Halt;
use lowerer::Lowerer;
use symbol::Symbol;

use crate::ir::{
    BindingId, Constraint, Objective, Origin, Origins, Problem, Relation, Role, Sort, StatementInfo, TermId, Variable,
};
use crate::judge::Checker;
use crate::judge::resolved::Meaning;
use crate::source::{Context, Diagnostic, Diagnostics};
use crate::value::Sense;

/// A specification, over the variables of a model.
pub(crate) struct Lowered {
    /// Those of its declarations too: they do not rely on the model's domains.
    pub constraints: Vec<Constraint>,
    /// Most important first; none if the specification states no objective.
    pub objective: Vec<TermId>,
}

/// The part that a specification has in a proof.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    Premise,
    Goal,
}

/// The problem that a specification poses with no model. It has an objective if the checker has a direction.
pub(crate) fn lower(cx: &Context, checker: &Checker) -> Result<Problem, Diagnostics> {
    let mut problem = variables::unconstrained(cx, checker.layout())?;
    problem.exact = checker.program().written;
    let (lowered, declared) = with_lowerer(cx, checker, &mut problem, true, |lowerer, origins| {
        lowerer.admits_open = true;
        let mut lowered = Lowered { constraints: lowerer.constraints(origins, true)?, objective: Vec::new() };
        if let Some(sense) = checker.sense() {
            lowerer.objective(sense, origins, &mut lowered)?;
        }
        Ok((lowered, std::mem::take(&mut lowerer.declared)))
    })?;
    let program = checker.program();
    let objective = checker.sense().zip(program.objective);
    problem.objective =
        objective.map(|(sense, id)| Objective { sense, criteria: lowered.objective, span: program.globals[id].span });
    problem.constraints = lowered.constraints;
    problem.variables = declared;
    Ok(problem)
}

/// Lowers a specification over the outputs of its model, whose arena and origins grow.
pub(crate) fn lower_over(
    cx: &Context,
    checker: &Checker,
    model: &mut Problem,
    part: Part,
) -> Result<Lowered, Diagnostics> {
    with_lowerer(cx, checker, model, false, |lowerer, origins| {
        (lowerer.exact, lowerer.admits_open) = (false, part == Part::Premise);
        let mut lowered = Lowered { constraints: lowerer.constraints(origins, false)?, objective: Vec::new() };
        lowerer.objective(checker.sense().unwrap_or(Sense::Minimize), origins, &mut lowered)?;
        Ok(lowered)
    })
}

/// Gives the problem that [`lower`] has made constraints that keep their meaning when others are taken away, with
/// the declarations among them.
///
/// A constraint that cannot do without a bound from another predicate is left open beyond it: an unknown of its own
/// says whether it holds there. Returns those bounds, as declarations.
pub(crate) fn lower_apart(
    cx: &Context,
    checker: &Checker,
    problem: &mut Problem,
) -> Result<Vec<Constraint>, Diagnostics> {
    /// Sets that are so much longer than they need be are still cheap to write out.
    const SLACK: f64 = 64.0;
    let mut attempt = |slack| {
        with_lowerer(cx, checker, problem, false, |lowerer, origins| {
            (lowerer.slack, lowerer.admits_open) = (Some(slack), true);
            let mut lowered = Lowered { constraints: lowerer.constraints(origins, false)?, objective: Vec::new() };
            lowerer.slack = None;
            lowerer.objective(checker.sense().unwrap_or(Sense::Minimize), origins, &mut lowered)?;
            Ok((lowered.constraints, std::mem::take(&mut lowerer.reliant)))
        })
    };
    let (constraints, reliant) = attempt(SLACK).or_else(|_| attempt(0.0))?;
    problem.constraints = constraints;
    let mut relied = Vec::<Constraint>::new();
    for (constraint, bounds) in reliant {
        leave_open(problem, constraint, bounds);
        if relied.last().is_none_or(|last| last.term != bounds) {
            let info = problem.origins.statement(constraint.origin.statement);
            let info = StatementInfo { role: Role::Domain, names: Vec::new(), ..info.clone() };
            let statement = Arc::make_mut(&mut problem.origins).add_statement(info);
            relied.push(Constraint { term: bounds, origin: Origin { statement, bindings: BindingId::NONE } });
        }
    }
    Ok(relied)
}

/// Adds a constraint that is known only within bounds.
fn leave_open(problem: &mut Problem, constraint: Constraint, bounds: TermId) {
    let unknown = problem.add_variable(Variable { sort: Sort::Int, lower: 0.0, upper: 1.0, owner: None });
    let terms = problem.terms_mut();
    let beyond = terms.compare_with(unknown, Relation::AtLeast, 1.0);
    let term = terms.choose(bounds, constraint.term, beyond);
    problem.constraints.push(Constraint { term, ..constraint });
}

/// When the claim of a specification is defined and true, and when it is false, at the solutions of the problem that [`lower`] made of it.
pub(crate) fn claim(cx: &Context, checker: &Checker, problem: &mut Problem) -> Result<[TermId; 2], Diagnostics> {
    let claim = checker.program().claim.as_ref().ok_or_else(|| Diagnostic::internal("there is no claim to lower"))?;
    let constraints = problem.constraints.clone();
    with_lowerer(cx, checker, problem, true, |lowerer, _| {
        constraints.iter().for_each(|constraint| drop(lowerer.learn_bounds(constraint.term, false)));
        let truth = lowerer.truth(claim).map_err(Diagnostic::from)?;
        Ok([truth.holds, lowerer.fails(truth)])
    })
}

/// When [a rival](crate::judge::bind::rival) holds, at the solutions of the problem that [`lower`] made of the first schema.
pub(crate) fn rival(cx: &Context, checker: &Checker, problem: &mut Problem) -> Result<Vec<TermId>, Diagnostics> {
    let constraints = problem.constraints.clone();
    with_lowerer(cx, checker, problem, true, |lowerer, origins| {
        constraints.iter().for_each(|constraint| drop(lowerer.learn_bounds(constraint.term, false)));
        Ok(lowerer.constraints(origins, false)?.iter().map(|constraint| constraint.term).collect())
    })
}

fn with_lowerer<T>(
    cx: &Context,
    checker: &Checker,
    problem: &mut Problem,
    trust_bounds: bool,
    work: impl FnOnce(&mut Lowerer, &mut Origins) -> Result<T, Diagnostics>,
) -> Result<T, Diagnostics> {
    let mut lowerer = Lowerer::new(cx, checker.program(), Arc::make_mut(&mut problem.terms), problem.variables.clone());
    if !trust_bounds {
        lowerer.forget_bounds();
    }
    lowerer.assign(checker, &problem.outputs).map_err(Diagnostic::from)?;
    let result = work(&mut lowerer, Arc::make_mut(&mut problem.origins));
    problem.rounded |= lowerer.rounded;
    result
}

impl Lowerer<'_> {
    /// Adds the criteria, and a constraint that keeps them defined unless there is one.
    fn objective(&mut self, sense: Sense, origins: &mut Origins, lowered: &mut Lowered) -> Result<(), Diagnostic> {
        let Some(id) = self.program.objective else { return Ok(()) };
        let span = self.program.globals[id].span;
        let definition = if let Meaning::Equal(node) = &self.program.globals[id].meaning { Some(node) } else { None };
        self.start_predicate(definition);
        let criteria = self.attempt(|this| this.global(id).and_then(|value| this.criteria(&value, sense)));
        let (criteria, defined) = criteria.map_err(|halt| Diagnostic::from(halt).at(span))?;
        if defined != self.yes && definition.is_some_and(|node| self.program.rests_on_loose(node)) {
            return Err(Diagnostic::unsupported("an objective that the axioms may leave open", span));
        }
        lowered.objective = criteria.unwrap_or_else(|| vec![self.terms.constant(0.0)]);
        if defined != self.yes && lowered.constraints.iter().all(|constraint| constraint.term != defined) {
            let statement =
                origins.add_statement(StatementInfo { span, label: None, names: Vec::new(), role: Role::Objective });
            lowered
                .constraints
                .push(Constraint { term: defined, origin: Origin { statement, bindings: BindingId::NONE } });
        }
        Ok(())
    }

    fn criteria(&mut self, objective: &Symbol, sense: Sense) -> Result<Vec<TermId>, Halt> {
        let values = if objective.is_set() {
            let items = self.sequence(objective)?;
            if items.iter().any(|item| item.present != self.yes) {
                return Err(Halt::unsupported("a sequence of criteria whose length depends on the variables"));
            }
            items.into_iter().map(|item| item.value).collect()
        } else {
            vec![objective.clone()]
        };
        // At a jump the objective takes the better side.
        let best = |value| {
            self.choices(value).map(|choices| self.extreme_term(sense == Sense::Maximize, choices.terms.clone()))
        };
        values.iter().map(best).collect()
    }
}
