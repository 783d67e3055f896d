//! Refuses work and collections that are on course to pass a limit, before they take the time or the memory.
//! Nothing is estimated until it has grown large.

use fastrand::Rng;

use super::Evaluator;
use super::estimate::{Loops, Task};
use crate::data::Result;
use crate::opl::typed::{DeclId, Expr, Generator};
use crate::source::{Limit, Pace, Span, sample};
use crate::value::{Set, Value};

/// A task is estimated once it has taken one part in this many of `ground-size` steps.
const SHARE_OF_WORK: u64 = 32;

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
        self.tasks.push(Running { task, due: self.ticks + self.limit(Limit::GroundSize) / SHARE_OF_WORK });
    }

    fn limit(&self, limit: Limit) -> u64 {
        self.instance.context().limits.get(limit)
    }

    /// Fails if a task that has become long is running away. Only the innermost has bindings that are its own.
    pub(super) fn foresee_work(&mut self) -> Result<()> {
        let Some(&Running { task, .. }) = self.tasks.last().filter(|it| it.due <= self.ticks) else { return Ok(()) };
        let passes = self.passes(task, Loops::All);
        Pace::check_course(&self.instance.context().limits, passes).map_err(|error| error.at(self.span_of(task)))?;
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
        if sample::became_large(sizes, self.limit(Limit::SetSize)) {
            let size = self.foreseen_size(generators, gathering);
            self.check_foreseen(size, "this collection", span)?;
        }
        self.check_size(sizes[1], span)
    }

    /// The same for the elements of all the sets of an array, each of which is the value of `cell`.
    pub(in crate::data) fn check_sets(&mut self, sizes: [usize; 2], id: DeclId, cell: Option<&'a Expr>) -> Result<()> {
        let decl = self.model.decl(id);
        let what = || format!("the sets of `{}` together", decl.name);
        if let Some(cell) = cell.filter(|_| sample::became_large(sizes, self.limit(Limit::SetSize))) {
            let size = self.estimate(|this, random| {
                this.in_random_cell(id, random, |this, _| {
                    let value = this.eval(cell)?;
                    let listed = unshared_elements(&this.conform(value, &decl.element, cell.span)?);
                    this.steps += listed as u64;
                    Ok(listed as f64)
                })
            });
            self.check_foreseen(size, &what(), decl.name_span)?;
        }
        let within =
            self.instance.context().limits.check(Limit::SetSize, sizes[1] as u64, || format!("the size of {}", what()));
        within.map_err(|error| error.at(decl.name_span))
    }

    fn check_foreseen(&self, size: f64, what: &str, span: Span) -> Result<()> {
        let what = || format!("the size of {what}, on course for {size:.1e} elements,");
        self.instance.context().limits.check(Limit::SetSize, size as u64, what).map_err(|error| error.at(span))
    }

    #[cold]
    fn foreseen_size(&mut self, generators: &'a [Generator], gathering: Gathering<'a>) -> f64 {
        let given = self.estimate(|this, random| {
            let bindings = this.bind_at_random(generators, random)?;
            Ok(match gathering {
                Gathering::Cells(each) => bindings * each as f64,
                Gathering::Sets(set) if bindings > 0.0 => bindings * this.set(set)?.len() as f64,
                Gathering::Elements(_) | Gathering::Sets(_) => bindings,
            })
        });
        let is_sure = given <= self.limit(Limit::SetSize) as f64 || matches!(gathering, Gathering::Cells(_));
        let limit = self.limit(Limit::SetSize);
        let are_many = |this: &mut Self| {
            sample::are_many(limit, |random| this.probe(|this| this.draw(generators, gathering, random)))
        };
        if is_sure || self.aside(are_many) { given } else { 0.0 }
    }

    /// A random element, with the number that it was chosen from.
    fn draw(
        &mut self,
        generators: &'a [Generator],
        gathering: Gathering<'a>,
        random: &mut Rng,
    ) -> Result<Option<(f64, Value)>> {
        let bindings = self.bind_at_random(generators, random)?;
        Ok(match gathering {
            Gathering::Elements(element) if bindings > 0.0 => Some((bindings, self.eval(element)?)),
            Gathering::Sets(set) if bindings > 0.0 => {
                let set = self.set(set)?;
                set.get(random.usize(..set.len().max(1))).map(|element| (bindings * set.len() as f64, element))
            }
            _ => None,
        })
    }
}

/// How many elements a value lists, if it is a set that nothing else holds.
pub(in crate::data) fn unshared_elements(value: &Value) -> usize {
    match value {
        Value::Set(set) if std::sync::Arc::strong_count(set) == 1 && matches!(**set, Set::Listed(_)) => set.len(),
        _ => 0,
    }
}
