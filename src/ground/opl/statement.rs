//! Constraint statements: one constraint for each instance, with its origin.

use super::{Grounder, Result};
use crate::data::{Host, Task};
use crate::ir::{BindingId, Constraint, Origin, Role, StatementId, StatementInfo, TermId};
use crate::opl::typed::{Expr, Generator, LocalId, Statement, StatementKind};
use crate::source::Diagnostic;
use crate::value::Value;

/// A model that gets to `LARGE` constraints is given room for `MANY`.
const LARGE: usize = 1 << 14;
const MANY: usize = 1 << 20;

/// A constraint as it is written, without the statements around it.
pub(super) struct Leaf<'a> {
    pub expr: &'a Expr,
    pub id: StatementId,
    /// The names that are bound around it.
    pub locals: Vec<LocalId>,
    /// The nearest statement with a label: itself, or one around it.
    pub labelled: Option<&'a Statement>,
}

/// What to do with each instance of a constraint.
type Visit<'v, 'a> = dyn FnMut(&mut Grounder<'a>, &Leaf<'a>) -> Result<()> + 'v;

/// A statement whose constraints have their ids.
struct Plan<'a> {
    statement: &'a Statement,
    step: Step<'a>,
    /// One error is reported for a statement, however many of its instances have one.
    failed: bool,
}

enum Step<'a> {
    Constraint(Leaf<'a>),
    Forall(&'a [Generator], Vec<Plan<'a>>),
    If(&'a Expr, Vec<Plan<'a>>, Vec<Plan<'a>>),
}

/// The bindings of the latest constraint, outermost first. The next one shares as many as it can.
type Chain = Vec<(LocalId, Value, BindingId)>;

impl<'a> Grounder<'a> {
    /// Adds the constraints of the statements, and their errors.
    pub(super) fn statements(&mut self, statements: &'a [Statement]) {
        let mut chain = Chain::new();
        for statement in statements {
            self.for_each_instance(statement, &mut |this, leaf| {
                let origin = Origin { statement: leaf.id, bindings: this.bindings(&leaf.locals, &mut chain) };
                let term = this.giving(leaf, origin)?.map_or_else(|| this.instance_of(leaf.expr), Ok)?;
                this.constraints.push(Constraint { term, origin });
                if this.constraints.len() == LARGE {
                    this.expect_many();
                }
                if this.constraints.len().is_multiple_of(64) { this.make_room(0, leaf.expr.span) } else { Ok(()) }
            });
        }
    }

    /// Visits the instances of a statement in order, and keeps the errors.
    pub(super) fn for_each_instance(&mut self, statement: &'a Statement, visit: &mut Visit<'_, 'a>) {
        if !self.errors.is_full() && !self.errors.last().is_some_and(ends_grounding) {
            let mut plans = self.plan(std::slice::from_ref(statement), &[], None);
            let result = self.forecasting(Task::Statement(statement), 1, |this| this.run_plans(&mut plans, visit));
            self.errors.take(result);
        }
    }

    fn plan(&mut self, statements: &'a [Statement], locals: &[LocalId], outer: Option<&'a Statement>) -> Vec<Plan<'a>> {
        let plan = |statement: &'a Statement| {
            let labelled = statement.label.map(|_| statement).or(outer);
            let step = match &statement.kind {
                StatementKind::Constraint(expr) => {
                    let id = self.origins.add_statement(StatementInfo {
                        span: statement.span,
                        label: labelled.and_then(|labelled| labelled.label).map(|id| self.model.decl(id).name.clone()),
                        names: locals.iter().map(|&local| self.model.local(local).name.clone()).collect(),
                        role: Role::Written,
                    });
                    Step::Constraint(Leaf { expr, id, locals: locals.to_vec(), labelled })
                }
                StatementKind::Forall(generators, body) => {
                    let mut locals = locals.to_vec();
                    locals.extend(generators.iter().flat_map(|generator| generator.pattern.locals()));
                    Step::Forall(generators, self.plan(body, &locals, labelled))
                }
                StatementKind::If(condition, then, otherwise) => {
                    Step::If(condition, self.plan(then, locals, labelled), self.plan(otherwise, locals, labelled))
                }
            };
            Plan { statement, step, failed: false }
        };
        statements.iter().map(plan).collect()
    }

    /// Fails only when nothing more should be tried.
    fn run_plans(&mut self, plans: &mut [Plan<'a>], visit: &mut Visit<'_, 'a>) -> Result<()> {
        for plan in plans.iter_mut().filter(|plan| !plan.failed) {
            if let Err(error) = self.run_plan(plan, visit) {
                if ends_grounding(&error) {
                    return Err(error);
                }
                plan.failed = true;
                self.errors.push(error);
            }
        }
        Ok(())
    }

    fn run_plan(&mut self, plan: &mut Plan<'a>, visit: &mut Visit<'_, 'a>) -> Result<()> {
        let Statement { label, label_indices, .. } = plan.statement;
        if let (Some(label), [_, ..]) = (label, &label_indices[..]) {
            self.evaluator.offset(*label, label_indices)?;
        }
        match &mut plan.step {
            Step::Constraint(leaf) => visit(self, leaf),
            Step::Forall(generators, body) => {
                let run = |this: &mut Self| this.run_plans(body, visit).map(|()| body.iter().any(|plan| !plan.failed));
                self.for_each_while(generators, run).map(drop)
            }
            Step::If(condition, then, otherwise) => {
                let chosen = if self.evaluator.truth(condition)? { then } else { otherwise };
                self.run_plans(chosen, visit)
            }
        }
    }

    /// Room that is never written costs no memory, whereas tables that grow by doubling leave their old copies behind.
    fn expect_many(&mut self) {
        self.constraints.reserve(MANY);
        self.origins.reserve(MANY);
        self.terms.reserve(4 * MANY);
    }

    /// The constraint for the current bindings, with its guards.
    fn instance_of(&mut self, expr: &'a Expr) -> Result<TermId> {
        self.guards.clear();
        let term = match self.state_constraint(expr)? {
            Some(term) => term,
            None => self.condition(expr)?,
        };
        Ok(if self.guards.is_empty() { term } else { self.terms.and(self.guards.drain(..).chain([term])) })
    }

    fn bindings(&mut self, locals: &[LocalId], chain: &mut Chain) -> BindingId {
        let same = |((known, value, _), local): &(&(LocalId, Value, BindingId), &LocalId)| {
            known == *local && value == self.evaluator.local(**local)
        };
        chain.truncate(chain.iter().zip(locals).take_while(same).count());
        let mut innermost = chain.last().map_or(BindingId::NONE, |link| link.2);
        for &local in &locals[chain.len()..] {
            let value = self.evaluator.local(local);
            innermost = self.origins.bind(innermost, value.clone());
            // The innermost value changes with nearly every instance, so it is not worth keeping.
            if chain.len() + 1 < locals.len() {
                chain.push((local, value.clone(), innermost));
            }
        }
        innermost
    }
}

/// Whether the same error would meet every later statement, or would cost as much each time.
pub(super) fn ends_grounding(error: &Diagnostic) -> bool {
    error.is_stop() || error.code.starts_with("limit::")
}
