//! Probes the loops of OPL for a [`forecast`]: of a statement or an expression, and of a collection.

use fastrand::Rng;

use super::mentions::Mentions;
use super::{Evaluator, Host};
use crate::data::Result;
use crate::opl::typed::{Aggregate, DeclId, Expr, ExprKind, Generator, Statement, StatementKind};
use crate::source::forecast::{self, Draw, Probed};
use crate::source::{Limit, Limits, Span};
use crate::value::{Set, Value};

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

/// A task in progress.
pub(super) struct Running<'a> {
    task: Task<'a>,
    /// The tick at which it is to be estimated.
    due: u64,
}

/// What the bindings of a loop put into a collection.
#[derive(Clone, Copy)]
pub(crate) enum Gathering<'a> {
    /// This many cells each.
    Cells(usize),
    /// This element each, unless it is there already.
    Elements(&'a Expr),
    /// The elements of this set each, but for those that are there already.
    Sets(&'a Expr),
}

impl<'a> Evaluator<'a> {
    pub(super) fn begin(&mut self, task: Task<'a>) {
        self.tasks.push(Running { task, due: self.ticks + forecast::long_work(self.limits()) });
    }

    pub(super) fn limits(&self) -> &'a Limits {
        &self.instance.context().limits
    }

    /// Fails if a task that has become long is running away. Only the innermost has bindings that are its own.
    pub(super) fn forecast_work(&mut self) -> Result<()> {
        let Some(&Running { task, .. }) = self.tasks.last().filter(|it| it.due <= self.ticks) else { return Ok(()) };
        let passes = self.passes(task, Loops::All);
        forecast::check_steps(self.limits(), passes).map_err(|error| error.at(self.span_of(task)))?;
        self.tasks.last_mut().into_iter().for_each(|running| running.due = u64::MAX);
        Ok(())
    }

    /// The place to blame for a task.
    pub fn span_of(&self, task: Task) -> Span {
        match task {
            Task::Statement(statement) => statement.span,
            Task::Expr(expr) => expr.span,
            Task::Cells(id, _) => self.model.decl(id).name_span,
        }
    }

    /// Fails if a collection that a loop fills, and that has just grown from one size to the other, is too large or
    /// is on course to be.
    #[inline]
    pub fn check_growth(
        &mut self,
        sizes: [usize; 2],
        generators: &'a [Generator],
        gathering: Gathering<'a>,
        span: Span,
    ) -> Result<()> {
        if forecast::became_large(self.limits(), sizes) {
            let (limits, distinct) = (self.limits(), matches!(gathering, Gathering::Cells(_)));
            let size = self.aside(|this| {
                forecast::size(limits, distinct, |random| this.probe(|this| this.draw(generators, gathering, random)))
            });
            forecast::check_size(limits, size, "this collection").map_err(|error| error.at(span))?;
        }
        self.check_size(sizes[1], span)
    }

    /// The same for the elements of all the sets of an array, each of which is the value of `cell`.
    pub(in crate::data) fn check_sets(&mut self, sizes: [usize; 2], id: DeclId, cell: Option<&'a Expr>) -> Result<()> {
        let decl = self.model.decl(id);
        let what = || format!("the sets of `{}` together", decl.name);
        if let Some(cell) = cell.filter(|_| forecast::became_large(self.limits(), sizes)) {
            let size = self.estimate(|this, random| {
                this.in_random_cell(id, random, |this, _| {
                    let value = this.eval(cell)?;
                    let listed = unshared_elements(&this.conform(value, &decl.element, cell.span)?);
                    this.steps += listed as u64;
                    Ok(listed as f64)
                })
            });
            forecast::check_size(self.limits(), size, &what()).map_err(|error| error.at(decl.name_span))?;
        }
        let within = self.limits().check(Limit::SetSize, sizes[1] as u64, || format!("the size of {}", what()));
        within.map_err(|error| error.at(decl.name_span))
    }

    /// What a random binding puts into a collection.
    fn draw(
        &mut self,
        generators: &'a [Generator],
        gathering: Gathering<'a>,
        random: &mut Rng,
    ) -> Result<Option<Draw<Value>>> {
        let bindings = self.bind_at_random(generators, random)?;
        Ok(match gathering {
            _ if bindings == 0.0 => None,
            Gathering::Cells(each) => Some((bindings * each as f64, Value::Int(0))),
            Gathering::Elements(element) => Some((bindings, self.eval(element)?)),
            Gathering::Sets(set) => {
                let set = self.set(set)?;
                set.get(random.usize(..set.len().max(1))).map(|element| (bindings * set.len() as f64, element))
            }
        }
        .map(|(bindings, element)| Draw { bindings, weight: 1, element }))
    }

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
    fn estimate(&mut self, mut probe: impl FnMut(&mut Self, &mut Rng) -> Result<f64>) -> f64 {
        self.aside(|this| forecast::mean(|random| this.probe(|this| probe(this, random))))
    }

    /// What `work` finds, with the steps that it takes.
    fn probe<T: Default>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Probed<T> {
        let before = self.ticks + self.steps;
        (work(self).unwrap_or_default(), self.ticks + self.steps - before)
    }

    /// Does `work` in the middle of other work, which then goes on as if nothing had happened.
    fn aside<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (frame, depth, ticks, steps) = (self.frame.clone(), self.scope.len(), self.ticks, self.steps);
        let (random, tasks) = (self.random.clone(), std::mem::take(&mut self.tasks));
        self.steps = 0;
        let result = work(self);
        self.scope.truncate(depth);
        (self.frame, self.ticks, self.steps, self.random, self.tasks) = (frame, ticks, steps, random, tasks);
        result
    }

    /// Runs `body` in a random cell of a declaration, and multiplies its result by the number of cells.
    fn in_random_cell(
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

/// How many elements a value lists, if it is a set that nothing else holds.
pub(in crate::data) fn unshared_elements(value: &Value) -> usize {
    match value {
        Value::Set(set) if std::sync::Arc::strong_count(set) == 1 && matches!(**set, Set::Listed(_)) => set.len(),
        _ => 0,
    }
}
