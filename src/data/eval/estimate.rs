//! Estimates how much work a statement or an expression takes, by probes that do not do it.

use fastrand::Rng;

use super::mentions::Mentions;
use super::{Evaluator, Host};
use crate::data::Result;
use crate::opl::typed::{Aggregate, DeclId, Expr, ExprKind, Generator, Statement, StatementKind};
use crate::source::sample::{self, Probed};

/// A piece of work that is judged as a whole.
#[derive(Clone, Copy)]
pub(crate) enum Task<'a> {
    Statement(&'a Statement),
    Expr(&'a Expr),
    /// The cells of a declaration, which all have this expression.
    Cells(DeclId, &'a Expr),
}

/// Which loops an estimate is about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Loops {
    All,
    /// Those that grounding runs: a `forall`, or an aggregate of variables.
    OfVariables,
}

impl<'a> Evaluator<'a> {
    /// About how many times the loops of a task run their bodies. It errs on the low side.
    pub fn passes(&mut self, task: Task<'a>, loops: Loops) -> f64 {
        self.estimate(|this, random| {
            let mut probe = Probe { evaluator: this, random, loops };
            match task {
                Task::Statement(statement) => probe.statement(statement),
                Task::Expr(expr) => probe.inside(expr),
                Task::Cells(id, expr) => probe.cell(id, expr),
            }
        })
    }

    /// The mean of what `probe` gives. One that fails counts as 0: the work itself will meet the error.
    pub(super) fn estimate(&mut self, mut probe: impl FnMut(&mut Self, &mut Rng) -> Result<f64>) -> f64 {
        self.aside(|this| sample::mean(|random| this.probe(|this| probe(this, random))))
    }

    /// What `work` finds, with the steps that it takes.
    pub(super) fn probe<T: Default>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Probed<T> {
        let before = self.ticks + self.steps;
        (work(self).unwrap_or_default(), self.ticks + self.steps - before)
    }

    /// Does `work` in the middle of other work, which then goes on as if nothing had happened.
    pub(super) fn aside<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (frame, depth, ticks, steps) = (self.frame.clone(), self.scope.len(), self.ticks, self.steps);
        let (random, tasks) = (self.random.clone(), std::mem::take(&mut self.tasks));
        self.steps = 0;
        let result = work(self);
        self.scope.truncate(depth);
        (self.frame, self.ticks, self.steps, self.random, self.tasks) = (frame, ticks, steps, random, tasks);
        result
    }

    /// Runs `body` in a random cell of a declaration, and multiplies its result by the number of cells.
    pub(super) fn in_random_cell(
        &mut self,
        id: DeclId,
        random: &mut Rng,
        body: impl FnOnce(&mut Self, &mut Rng) -> Result<f64>,
    ) -> Result<f64> {
        match self.instance.shape(id)?.cells() {
            0 => Ok(0.0),
            cells => Ok(cells as f64 * self.in_cell(id, random.usize(..cells), |this| body(this, random))?),
        }
    }
}

struct Probe<'p, 'a> {
    evaluator: &'p mut Evaluator<'a>,
    random: &'p mut Rng,
    loops: Loops,
}

impl<'a> Probe<'_, 'a> {
    fn statement(&mut self, statement: &'a Statement) -> Result<f64> {
        let all = |this: &mut Self, body: &'a [Statement]| body.iter().map(|inner| this.statement(inner)).sum();
        match &statement.kind {
            StatementKind::Constraint(expr) => self.expr(expr),
            StatementKind::Forall(generators, body) => self.repeated(generators, |this| all(this, body)),
            StatementKind::If(condition, then, otherwise) => {
                let chosen = if self.evaluator.truth(condition)? { then } else { otherwise };
                all(self, chosen)
            }
        }
    }

    fn cell(&mut self, id: DeclId, expr: &'a Expr) -> Result<f64> {
        let loops = self.loops;
        self.evaluator.in_random_cell(id, self.random, |evaluator, random| {
            let mut probe = Probe { evaluator, random, loops };
            Ok(1.0 + probe.expr(expr)?)
        })
    }

    fn repeated(&mut self, generators: &'a [Generator], body: impl FnOnce(&mut Self) -> Result<f64>) -> Result<f64> {
        let bindings = self.evaluator.bind_at_random(generators, self.random)?;
        if bindings == 0.0 { Ok(0.0) } else { Ok(bindings * (1.0 + body(self)?)) }
    }

    fn expr(&mut self, expr: &'a Expr) -> Result<f64> {
        self.evaluator.tick()?;
        let has_loop = matches!(expr.kind, ExprKind::Aggregate(..) | ExprKind::Comprehension(..));
        // A loop over data that mentions no name around it is run once, however often it is met.
        if !expr.variable && (self.loops == Loops::OfVariables || (has_loop && Mentions::of(expr).is_constant())) {
            return Ok(0.0);
        }
        self.inside(expr)
    }

    fn inside(&mut self, expr: &'a Expr) -> Result<f64> {
        match &expr.kind {
            ExprKind::Conditional(parts) if !parts[0].variable => {
                self.evaluator.branch(parts).and_then(|chosen| self.expr(chosen))
            }
            // These stop as soon as their value is known.
            ExprKind::And(_)
            | ExprKind::Or(_)
            | ExprKind::Implies(..)
            | ExprKind::Aggregate(Aggregate::And | Aggregate::Or, ..)
                if !expr.variable =>
            {
                Ok(0.0)
            }
            ExprKind::Aggregate(_, generators, body) | ExprKind::Comprehension(generators, body) => {
                self.repeated(generators, |this| this.expr(body))
            }
            ExprKind::Function(_) => Ok(0.0),
            _ => {
                let mut total = Ok(0.0);
                expr.for_each_child(&mut |child| total = total.clone().and_then(|sum| Ok(sum + self.expr(child)?)));
                total
            }
        }
    }
}
