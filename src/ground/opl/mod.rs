//! Grounding: a typed model and its data become a [`Problem`]. Whatever is constant is left to the instance's
//! evaluator; this module builds terms for the rest.
//!
//! An operation that is not defined everywhere leaves a *guard*, a condition that joins the constraint being built
//! however deep in it the operation stands.

mod array;
mod choice;
mod condition;
mod declare;
mod elastic;
mod forecast;
mod function;
mod global;
mod item;
mod number;
mod piecewise;
mod schedule;
mod sensitivity;
mod statement;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::elastic::{Give, Way, ground_elastic};
pub(crate) use self::sensitivity::{Rates, sensitivity};

use self::array::Store;
use self::item::Item;
use self::schedule::Schedule;
use crate::data::{Evaluator, Host, Instance, Task};
use crate::ir::whole::Whole;
use crate::ir::{
    BindingId, Constraint, Objective, Origin, Origins, Output, Problem, Role, Sort, StatementInfo, TermId, Terms,
    VarId, Variable,
};
use crate::opl::typed::{self, DeclId, Expr, Model, Statement};
use crate::source::{Context, Diagnostic, Diagnostics, Forecast, Limit, Span};

type Result<T, E = Diagnostic> = std::result::Result<T, E>;

/// The problem to solve, with its global constraints whole.
pub(crate) fn ground(cx: &Context, instance: &Instance) -> Result<Problem, Diagnostics> {
    Ok(Grounder::new(cx, instance, false).run(None)?.problem)
}

/// A problem to reason about, and a claim on its solutions.
#[derive(Clone, Debug)]
pub(crate) struct Analysis {
    pub problem: Problem,
    /// The instances of the claim. Their terms and origins are in `problem`, but they do not constrain it.
    pub claims: Vec<Constraint>,
}

/// As [`ground`], but expanded, and each constraint keeps its meaning when others are taken away. `ground` lets one constraint lean
/// on another where that is faster to solve: it reads the order of a sequence off the times that `noOverlap` keeps apart.
pub(crate) fn ground_for_analysis<'a>(
    cx: &'a Context,
    instance: &'a Instance,
    claim: Option<&'a Statement>,
) -> Result<Analysis, Diagnostics> {
    Ok(analyse(cx, instance, claim, &|_| {})?.0)
}

/// The same by a grounder that is prepared in some way, and is given back.
fn analyse<'a>(
    cx: &'a Context,
    instance: &'a Instance,
    claim: Option<&'a Statement>,
    prepare: &dyn Fn(&mut Grounder<'a>),
) -> Result<(Analysis, Grounder<'a>), Diagnostics> {
    let mut grounder = Grounder::new(cx, instance, true);
    prepare(&mut grounder);
    let mut analysis = grounder.run(claim)?;
    if grounder.schedule.leans_on_times() {
        grounder = Grounder::new(cx, instance, true);
        prepare(&mut grounder);
        grounder.schedule.keep_order_apart();
        analysis = grounder.run(claim)?;
    }
    let mut claimed: Vec<TermId> = analysis.claims.iter().map(|claim| claim.term).collect();
    analysis.problem = analysis.problem.fully_expanded(&mut claimed, &cx.deadline)?;
    analysis.claims.iter_mut().zip(claimed).for_each(|(claim, term)| claim.term = term);
    Ok((analysis, grounder))
}

struct Grounder<'a> {
    cx: &'a Context,
    instance: &'a Instance,
    model: &'a Model,
    evaluator: Evaluator<'a>,
    /// Whether the problem is for [`ground_for_analysis`].
    analysing: bool,
    elastic: Option<elastic::Elastic<'a>>,
    terms: Terms,
    variables: Vec<Variable>,
    constraints: Vec<Constraint>,
    origins: Origins,
    outputs: Vec<Output>,
    /// The cells of each decision variable, by [`DeclId`].
    stores: Vec<Store>,
    /// The cells of named expressions that have been used, each with its guard.
    expressions: FxHashMap<(DeclId, usize), (Item, TermId)>,
    /// The named expressions whose cells were all given at once.
    filled: FxHashSet<DeclId>,
    /// The guards of the constraint being built.
    guards: Vec<TermId>,
    /// What gives helper variables their meaning, by the place that needed them.
    definitions: Vec<(Span, TermId)>,
    schedule: Schedule,
    /// The tasks in progress, outermost first.
    forecasts: Vec<(Task<'a>, Forecast)>,
    /// The summands of the sum that a loop is building, which are no terms yet.
    open_summands: usize,
    errors: Diagnostics,
}

impl<'a> Host<'a> for Grounder<'a> {
    fn evaluator(&mut self) -> &mut Evaluator<'a> {
        &mut self.evaluator
    }

    #[inline]
    fn before_pass(&mut self) -> Result<()> {
        self.count_pass()
    }
}

impl<'a> Grounder<'a> {
    fn new(cx: &'a Context, instance: &'a Instance, analysing: bool) -> Self {
        Grounder {
            cx,
            instance,
            model: instance.model(),
            evaluator: Evaluator::new(instance),
            analysing,
            elastic: None,
            terms: Terms::default(),
            variables: Vec::new(),
            constraints: Vec::new(),
            origins: Origins::default(),
            outputs: Vec::new(),
            stores: Vec::new(),
            expressions: FxHashMap::default(),
            filled: FxHashSet::default(),
            guards: Vec::new(),
            definitions: Vec::new(),
            schedule: Schedule::new(),
            forecasts: Vec::new(),
            open_summands: 0,
            errors: Diagnostics::default(),
        }
    }

    fn run(&mut self, claim: Option<&'a Statement>) -> Result<Analysis, Diagnostics> {
        self.declare_variables()?;
        let conditional = Arc::new(self.chosen_heights()?);
        let objective = self.model.objective.as_ref().map(|objective| self.objective(objective));
        let objective = objective.and_then(|result| self.errors.take(result));
        self.statements(&self.model.constraints);
        let finished = self.finish_states();
        self.errors.take(finished);
        let first_claim = self.constraints.len();
        self.statements(claim.map(std::slice::from_ref).unwrap_or_default());
        let claims = self.constraints.split_off(first_claim);
        self.add_definitions();
        let problem = Problem {
            rounded: false,
            variables: std::mem::take(&mut self.variables),
            terms: Arc::new(std::mem::take(&mut self.terms)),
            constraints: std::mem::take(&mut self.constraints),
            objective,
            exact: false,
            origins: Arc::new(std::mem::take(&mut self.origins)),
            outputs: Arc::new(std::mem::take(&mut self.outputs)),
            conditional,
            limits: self.cx.limits.clone(),
        };
        std::mem::take(&mut self.errors).or(Analysis { problem, claims })
    }

    fn objective(&mut self, objective: &'a typed::Objective) -> Result<Objective> {
        let criterion = |expr| self.forecasting(Task::Expr(expr), 1, |this| this.number(expr));
        let criteria = objective.criteria.iter().map(criterion).collect::<Result<_>>()?;
        let defined = self.terms.and(self.guards.drain(..));
        if self.terms.as_truth(defined) != Some(true) {
            let origin = self.implicit_origin(objective.span, Role::Objective);
            self.constraints.push(Constraint { term: defined, origin });
        }
        Ok(Objective { sense: objective.sense, criteria, span: objective.span })
    }

    fn add_definitions(&mut self) {
        let mut origins = FxHashMap::default();
        for (span, term) in std::mem::take(&mut self.definitions) {
            let origin = *origins.entry(span).or_insert_with(|| self.implicit_origin(span, Role::Definition));
            self.constraints.push(Constraint { term, origin });
        }
    }

    fn implicit_origin(&mut self, span: Span, role: Role) -> Origin {
        let statement = self.origins.add_statement(StatementInfo { span, label: None, names: Vec::new(), role });
        Origin { statement, bindings: BindingId::NONE }
    }

    fn variable(&mut self, variable: Variable) -> TermId {
        let term = self.terms.variable(VarId(self.variables.len() as u32), variable.sort);
        self.variables.push(variable);
        term
    }

    fn integer_variable(&mut self, lower: f64, upper: f64, owner: Option<(u32, u32)>) -> TermId {
        self.variable(Variable { sort: Sort::Int, lower, upper, owner })
    }

    /// A new unknown condition.
    fn flag(&mut self, owner: Option<(u32, u32)>) -> TermId {
        let variable = self.integer_variable(0.0, 1.0, owner);
        self.terms.compare_with(variable, crate::ir::Relation::AtLeast, 1.0)
    }

    /// The term for a whole constraint. Those are on integers, so one with a float in it is expanded at once.
    fn whole(&mut self, whole: impl Into<Whole>, span: Span) -> Result<TermId> {
        let mut term = [self.terms.whole(whole)];
        if self.terms.get(term[0]).operands().any(|operand| self.terms.sort(operand) == Sort::Float) {
            let expanded = self.terms.expand(&mut term, &self.cx.limits, &self.cx.deadline);
            expanded.map_err(|error| self.evaluator.locate(error, span))?;
        }
        self.make_room(0, span).map(|()| term[0])
    }

    /// Fails if time is up, or if `more` terms would be too many.
    fn make_room(&self, more: usize, span: Span) -> Result<()> {
        let size = self.terms.size().max(self.constraints.len()).saturating_add(more) as u64;
        let what = || format!("a ground model of {size} terms or more");
        self.cx.limits.check(Limit::GroundSize, size, what).map_err(|error| self.evaluator.locate(error, span))?;
        self.cx.deadline.check()
    }

    /// An error in the model, with the values of the indices at this moment.
    fn error(&self, code: &'static str, message: impl Into<String>, span: Span) -> Diagnostic {
        self.evaluator.locate(Diagnostic::error(code, message), span)
    }

    /// The refusal of an expression that has no meaning here when it depends on a variable.
    fn refuse(&self, expr: &Expr) -> Diagnostic {
        let text = self.cx.text(expr.span);
        let what = match text.len() {
            0..=60 if !text.contains('\n') => format!("`{text}`"),
            _ => "this expression".to_owned(),
        };
        Diagnostic::unsupported(format!("the use of a decision variable in {what}"), expr.span)
    }
}

/// The arguments of a call do not fit its function, which the type checker rules out.
fn misfit(span: Span) -> Diagnostic {
    Diagnostic::internal("an expression does not have the form that its type promises").at(span)
}
