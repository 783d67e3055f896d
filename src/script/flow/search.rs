//! `next`: the solutions of a model one by one, each better than the last if it has an objective.

use std::time::{Duration, Instant};

use crate::data::Sensitivity;
use crate::script::Result;
use crate::script::host::{Hint, Solution, Tuning};
use crate::script::model::{Search, Solver};
use crate::script::session::Env;
use crate::value::{Ending, Sense, Value};

/// The work of the first stretch of a search. Each later one gets as much as those before it together.
const FIRST_STRETCH: Duration = Duration::from_millis(200);

fn identity(solution: &Solution) -> Vec<Value> {
    solution.values.values().cloned().collect()
}

impl Solver {
    /// Moves on to the next solution, if there is one.
    pub(super) fn next(&self, env: Env) -> Result<bool> {
        let (model, mut search, mut tuning) =
            (self.model(env)?, self.search.take().unwrap_or_default(), self.tuning(env)?);
        let is_wanted = tuning.solutions.take().is_none_or(|most| (search.given.len() as u64) < most);
        if is_wanted && search.waiting.is_empty() && !search.exhausted {
            match &model.definition.objective {
                Some(objective) => self.improve(env, &mut search, tuning, objective.sense)?,
                None => self.list(env, &mut search, tuning)?,
            }
        }
        let next = search.waiting.pop().filter(|_| is_wanted);
        match &next {
            Some(solution) => {
                search.given.insert(identity(solution));
                self.show(&model, Some(solution), Sensitivity::default());
            }
            None if search.cut_short && is_wanted => self.stop_if_hurried()?,
            // The script may still read the last one.
            None => search.best.iter().for_each(|best| self.show(&model, Some(best), Sensitivity::default())),
        }
        self.search.replace(Some(search));
        Ok(next.is_some())
    }

    fn list(&self, env: Env, search: &mut Search, tuning: Tuning) -> Result<()> {
        let batch = 8 * search.given.len().max(2);
        self.solve_for(env, Some(batch), tuning)?;
        let outcome = self.outcome.borrow();
        search.exhausted = outcome.solutions.len() < batch;
        search.cut_short = search.exhausted && !outcome.complete && !outcome.solutions.is_empty();
        search.waiting =
            outcome.solutions.iter().rev().filter(|it| !search.given.contains(&identity(it))).cloned().collect();
        Ok(())
    }

    /// Searches on from the best solution for a while, so that a script which has seen enough need not wait for a proof.
    fn improve(&self, env: Env, search: &mut Search, mut tuning: Tuning, sense: Sense) -> Result<()> {
        let (began, old) = (Instant::now(), search.best.as_ref().and_then(|best| best.objective.first().copied()));
        tuning.time_limit = tuning.time_limit.map(|limit| limit.saturating_sub(search.spent));
        tuning.work = tuning.work.map(|limit| limit.saturating_sub(search.work));
        let stretch = search.work.max(FIRST_STRETCH);
        tuning.improvement = Some((old, stretch));
        tuning.start = search.best.as_ref().map_or(tuning.start, |best| Hint::all(&best.values));
        let is_last = tuning.work.is_some_and(|left| left <= stretch);
        let (time_limit, gap) = (tuning.time_limit, tuning.gap);
        self.solve_for(env, None, tuning)?;
        (search.spent, search.work) = (search.spent + began.elapsed(), search.work + stretch);

        let outcome = self.outcome.borrow();
        let (earlier, last) = (outcome.earlier.iter(), outcome.solutions.first());
        for solution in earlier.chain(last) {
            let order = |best: &Solution| solution.objective.partial_cmp(&best.objective);
            let better = if sense == Sense::Minimize { std::cmp::Ordering::Less } else { std::cmp::Ordering::Greater };
            if search.best.as_ref().is_none_or(|best| order(best) == Some(better)) {
                search.waiting.insert(0, search.best.insert(solution.clone()).clone());
            }
        }
        let pair = last.and_then(|last| last.objective.first().zip(outcome.bound.first()));
        search.exhausted = is_last
            || search.waiting.is_empty()
            || outcome.ending != Ending::Feasible
            || time_limit.is_some_and(|limit| began.elapsed() >= limit)
            || gap.zip(pair).is_some_and(|(gap, (value, bound))| (value - bound).abs() <= gap * value.abs())
            || env.cx.deadline.passed();
        Ok(())
    }
}
