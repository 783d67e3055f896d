//! Constraint statements: one constraint for each instance, with its origin.

use super::{Grounder, Result};
use crate::instance::{Evaluator, Host};
use crate::ir::{BindingId, Constraint, Origin, Role, StatementId, StatementInfo, TermId};
use crate::opl::typed::{Expr, Generator, LocalId, Pattern, Statement, StatementKind};
use crate::source::{Diagnostic, Limit};
use crate::value::Value;

/// When a statement has used one part in `SHARE` of the limit on size, in at least `SAMPLE` constraints, the rest
/// are counted before any more are built.
const SHARE: u64 = 16;
const SAMPLE: usize = 32;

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
        let count_after = (self.cx.limits.get(Limit::GroundSize) / SHARE) as usize;
        for statement in statements {
            let (first, size) = (self.constraints.len(), self.terms.size());
            let mut foreseen = false;
            self.for_each_instance(statement, &mut |this, leaf| {
                let term = this.instance_of(leaf.expr)?;
                let origin = Origin { statement: leaf.id, bindings: this.bindings(&leaf.locals, &mut chain) };
                this.constraints.push(Constraint { term, origin });
                if this.constraints.len() == LARGE {
                    this.expect_many();
                }
                let (count, grown) = (this.constraints.len() - first, this.terms.size() - size);
                if !foreseen && count + grown > count_after && count >= SAMPLE {
                    foreseen = true;
                    this.foresee(statement, grown / count)?;
                }
                if count.is_multiple_of(64) { this.make_room(0, leaf.expr.span) } else { Ok(()) }
            });
        }
    }

    /// Visits the instances of a statement in order, and keeps the errors.
    pub(super) fn for_each_instance(&mut self, statement: &'a Statement, visit: &mut Visit<'_, 'a>) {
        if !self.errors.is_full() && !self.errors.last().is_some_and(ends_grounding) {
            let mut plans = self.plan(std::slice::from_ref(statement), &[], None);
            let result = self.run_plans(&mut plans, visit);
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
                    generators.iter().for_each(|generator| bound_names(&generator.pattern, &mut locals));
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

    /// Refuses a statement that is on course to pass the limit by far, before it takes the memory.
    fn foresee(&self, statement: &'a Statement, terms_each: usize) -> Result<()> {
        let limit = self.cx.limits.get(Limit::GroundSize);
        let most = limit.min(2 * limit / terms_each.max(1) as u64);
        let mut count = 0;
        match count_instances(&mut Evaluator::new(self.instance), statement, &mut count, most) {
            Err(error) if ends_grounding(&error) => Err(error),
            _ if count > most => {
                let what = format!("the size of this statement, which has over {most} constraints,");
                Err(self.cx.limits.exceeded(Limit::GroundSize, &what).at(statement.span))
            }
            // Any other error comes again when grounding gets that far.
            _ => Ok(()),
        }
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

fn bound_names(pattern: &Pattern, locals: &mut Vec<LocalId>) {
    match pattern {
        Pattern::Bind(local) => locals.push(*local),
        Pattern::Equal(_) => {}
        Pattern::Tuple(fields) => fields.iter().for_each(|field| bound_names(field, locals)),
    }
}

/// Adds the number of a statement's constraints to `count`. Stops, and returns false, once that is past `most`.
fn count_instances<'a>(
    evaluator: &mut Evaluator<'a>,
    statement: &'a Statement,
    count: &mut u64,
    most: u64,
) -> Result<bool> {
    // An innermost loop that skips nothing is counted without being run.
    if let StatementKind::Forall(generators, body) = &statement.kind
        && let [Generator { pattern: Pattern::Bind(_), filter: None, set, .. }] = &generators[..]
        && body.iter().all(|inner| matches!(inner.kind, StatementKind::Constraint(_)))
    {
        *count = count.saturating_add(evaluator.set(set)?.len().saturating_mul(body.len()) as u64);
        return Ok(*count <= most);
    }
    let mut count_all = |evaluator: &mut Evaluator<'a>, body: &'a [Statement]| {
        body.iter().try_fold(true, |go_on, inner| Ok(go_on && count_instances(evaluator, inner, count, most)?))
    };
    match &statement.kind {
        StatementKind::Constraint(_) => {
            *count += 1;
            Ok(*count <= most)
        }
        StatementKind::Forall(generators, body) => evaluator.for_each_while(generators, |inner| count_all(inner, body)),
        StatementKind::If(condition, then, otherwise) => {
            let chosen = if evaluator.truth(condition)? { then } else { otherwise };
            count_all(evaluator, chosen)
        }
    }
}
