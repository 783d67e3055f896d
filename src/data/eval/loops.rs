//! Runs generators by their plan.

use std::borrow::Cow;
use std::rc::Rc;
use std::sync::Arc;

use super::index::Positions;
use super::mentions::slices;
use super::plan::{Level, Plan};
use super::{Evaluator, Host, mistyped};
use crate::data::Result;
use crate::opl::typed::{ExprKind, Generator, Pattern};
use crate::source::{Diagnostic, Limit};
use crate::value::{Set, Value};

/// One run of a list of generators.
struct Run<'r, H> {
    host: &'r mut H,
    body: &'r mut dyn FnMut(&mut H) -> Result<bool>,
    /// How many more elements may be visited.
    budget: u64,
}

/// The set of a generator, for one pass.
enum Source<'s> {
    /// It outlives the pass, so an index of it is worth keeping.
    Stored(&'s Arc<Set>),
    Computed(Arc<Set>),
    Range(Set),
}

/// Runs `body` for each binding until it returns false. Returns whether it never did.
pub(super) fn run<'a, H: Host<'a>>(
    host: &mut H,
    generators: &'a [Generator],
    body: &mut dyn FnMut(&mut H) -> Result<bool>,
) -> Result<bool> {
    let evaluator = host.evaluator();
    let (plan, depth) = (evaluator.plan(generators)?, evaluator.scope.len());
    let budget = evaluator.instance.context().limits.get(Limit::GroundSize);
    let finished = match &plan.levels[..] {
        [] => body(host),
        [level, inner @ ..] => Run { host: &mut *host, body, budget }.level(level, inner, 0, true),
    };
    host.evaluator().scope.truncate(depth);
    finished
}

impl<'a, H: Host<'a>> Run<'_, H> {
    /// `previous` is the position of the generator before. Unless `planned`, filters are tested as written.
    fn level(&mut self, level: &Level<'a>, inner: &[Level<'a>], previous: usize, planned: bool) -> Result<bool> {
        let evaluator = self.host.evaluator();
        let source = evaluator.source(level)?;
        let (set, positions) = evaluator.candidates(level, &source, previous, planned);
        evaluator.warn_of_repeats(&level.generator.set, set);
        let count = positions.len();
        self.budget = self.budget.checked_sub(count as u64).ok_or_else(|| evaluator.too_long(level.generator))?;
        if matches!(positions, Positions::Run(_)) && (level.fixed.is_some() || matches!(set, Set::Range(..))) {
            evaluator.steps = evaluator.steps.saturating_add(count as u64);
        }
        let (depth, mut forecast) = (evaluator.scope.len(), evaluator.start_loop(count));
        evaluator.scope.extend_from_slice(&level.locals);
        for nth in 0..count {
            self.host.evaluator().count_pass(&mut forecast, level.generator.span)?;
            let position = positions.get(nth);
            let Some(planned) = self.host.evaluator().visit(level, set, position, planned)? else { continue };
            let go_on = match inner {
                [] => self.host.before_pass().and_then(|()| (self.body)(self.host))?,
                [next, rest @ ..] => self.level(next, rest, position, planned)?,
            };
            if !go_on {
                return Ok(false);
            }
        }
        self.host.evaluator().scope.truncate(depth);
        Ok(true)
    }
}

impl<'a> Evaluator<'a> {
    fn plan(&mut self, generators: &'a [Generator]) -> Result<Rc<Plan<'a>>> {
        let key = (generators.as_ptr(), generators.len());
        if let Some(plan) = self.plans.get(&key) {
            return Ok(plan.clone());
        }
        let plan = Rc::new(Plan::new(generators));
        self.check_product(&plan)?;
        self.plans.insert(key, plan.clone());
        Ok(plan)
    }

    /// The set of a generator, and the positions in it that are worth a visit.
    #[inline]
    fn candidates<'s>(
        &mut self,
        level: &Level<'a>,
        source: &'s Source,
        previous: usize,
        planned: bool,
    ) -> (&'s Set, Positions) {
        let (set, stored) = match source {
            Source::Stored(set) => (&***set, Some(*set)),
            Source::Computed(set) => (&**set, None),
            Source::Range(set) => (set, None),
        };
        let first = if level.generator.after_previous { previous + 1 } else { 0 };
        (set, if planned { self.narrow(level, set, stored, first) } else { Positions::Run(first..set.len()) })
    }

    /// Binds each generator to a random element. Returns the number of bindings that this one stands for, which is 0
    /// if a filter leaves it out.
    pub(super) fn bind_at_random(&mut self, generators: &'a [Generator], random: &mut fastrand::Rng) -> Result<f64> {
        let (mut bindings, mut position, mut planned) = (1.0, 0, true);
        self.tick()?;
        for level in &self.plan(generators)?.levels {
            let source = self.source(level)?;
            let (set, positions) = self.candidates(level, &source, position, planned);
            if positions.len() == 0 {
                return Ok(0.0);
            }
            position = positions.get(random.usize(..positions.len()));
            let Some(still_planned) = self.visit(level, set, position, planned)? else { return Ok(0.0) };
            (bindings, planned) = (bindings * positions.len() as f64, still_planned);
        }
        Ok(bindings)
    }

    /// Refuses at once a loop whose leading generators are sure to pass the limit.
    fn check_product(&mut self, plan: &Plan<'a>) -> Result<()> {
        let limit = self.instance.context().limits.get(Limit::GroundSize) as f64;
        let (mut product, mut ordered) = (1.0, 0.0);
        for level in &plan.levels {
            if level.fixed.is_none() || !level.tests.is_empty() || !slices(&level.generator.pattern).is_empty() {
                break;
            }
            let Ok(Source::Stored(set)) = self.source(level) else { break };
            ordered = if level.generator.after_previous { ordered + 1.0 } else { 0.0 };
            product *= (set.len() as f64 - ordered) / (ordered + 1.0);
            if product > limit {
                return Err(self.too_long(level.generator));
            } else if product <= 0.0 {
                break;
            }
        }
        Ok(())
    }

    #[cold]
    fn too_long(&self, generator: &Generator) -> Diagnostic {
        let limits = &self.instance.context().limits;
        limits.exceeded(Limit::GroundSize, "the number of iterations of this loop").at(generator.span)
    }

    fn source<'s>(&mut self, level: &'s Level<'a>) -> Result<Source<'s>> {
        let expr = &level.generator.set;
        if let Some(fixed) = &level.fixed {
            return Ok(Source::Stored(match fixed.get() {
                Some(set) => set,
                None => self.set(expr).map(|set| fixed.get_or_init(|| set))?,
            }));
        }
        if let ExprKind::Range(low, high) = &expr.kind {
            return Ok(Source::Range(Set::Range(self.int(low)?, self.int(high)?)));
        }
        match self.fetch(expr)? {
            Cow::Borrowed(Value::Set(set)) => Ok(Source::Stored(set)),
            Cow::Owned(Value::Set(set)) => Ok(Source::Computed(set)),
            _ => Err(mistyped(expr)),
        }
    }

    /// Binds one element. If it passes, returns whether the plan still holds for the generators inside.
    #[inline]
    fn visit(&mut self, level: &Level<'a>, set: &Set, position: usize, planned: bool) -> Result<Option<bool>> {
        self.tick()?;
        let pattern = &level.generator.pattern;
        let matched = match set {
            Set::Range(low, _) => self.matches(pattern, &Value::Int(low + position as i64))?,
            Set::Listed(elements) => {
                level.locals.iter().for_each(|&local| self.frame.get_mut(local).hint = position);
                self.matches(pattern, &elements[position])?
            }
        };
        if !matched {
            return Ok(None);
        }
        if planned {
            match level.tests.iter().map(|test| self.truth(test)).find(|outcome| !matches!(outcome, Ok(true))) {
                None => return Ok(Some(true)),
                Some(Ok(_)) => return Ok(None),
                Some(Err(error)) if error.is_stop() => return Err(error),
                // A test that has moved may fail where the text would never have reached it.
                Some(Err(_)) => {}
            }
        }
        let passes = level.generator.filter.as_ref().map_or(Ok(true), |filter| self.truth(filter))?;
        Ok(passes.then_some(false))
    }

    #[inline]
    fn matches(&mut self, pattern: &'a Pattern, value: &Value) -> Result<bool> {
        match pattern {
            Pattern::Bind(local) => self.bind(*local, value.clone()),
            Pattern::Equal(expr) => {
                return Ok(match self.peek(expr) {
                    Some(wanted) => wanted == value,
                    None => *self.fetch(expr)? == *value,
                });
            }
            Pattern::Tuple(patterns) => return self.fields_match(patterns, value),
        }
        Ok(true)
    }

    fn fields_match(&mut self, patterns: &'a [Pattern], tuple: &Value) -> Result<bool> {
        for (pattern, field) in patterns.iter().zip(tuple.as_tuple().map_or(&[][..], |tuple| tuple.fields())) {
            if !self.matches(pattern, field)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Binds the names of a pattern, whatever its slices say.
    pub(super) fn bind_pattern(&mut self, pattern: &Pattern, value: &Value) {
        match (pattern, value) {
            (Pattern::Bind(local), _) => self.bind(*local, value.clone()),
            (Pattern::Tuple(patterns), Value::Tuple(tuple)) => {
                patterns.iter().zip(tuple.fields()).for_each(|(pattern, field)| self.bind_pattern(pattern, field));
            }
            (Pattern::Equal(_) | Pattern::Tuple(_), _) => {}
        }
    }
}
