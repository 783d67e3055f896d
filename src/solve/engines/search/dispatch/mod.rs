//! Construction and search on whole constraints. A list of activities and items, with a few preferences, is turned
//! into a solution by placing each in turn where it first fits (serial schedule generation: Kolisch 1996). Priority
//! rules give the first lists, and local search changes the best, in turns with a search on
//! [`orders`] if one suits the model.
//!
//! Nothing here is trusted: a constraint that placement misses makes a list score badly, and the board judges the rest.

mod blocks;
mod build;
mod fit;
mod justify;
mod model;
mod moves;
mod orders;
mod pack;
mod profile;
mod read;
mod rules;
#[cfg(test)]
mod tests;
mod timeline;
mod watch;

use fastrand::Rng;

use self::blocks::Blocks;
use self::build::{Builder, Score};
use self::model::Model;
use self::orders::Method;
use self::rules::Recipe;
use super::pace::Pace;
use crate::ir::whole::Whole;
use crate::solve::Engine;
use crate::solve::board::Offer;
use crate::solve::task::Task;
use crate::solve::worker::{MILLISECOND, Worker};

/// Construction may take a step for each term of the expansion that it may save, times this; and so much at most.
const WORK_PER_TERM: f64 = 100.0;
const LONGEST: u64 = 300 * MILLISECOND;
/// By this factor it may take longer while it has no solution.
const PERSISTENCE: u64 = 5;
/// A list is kept if it is no worse than the one of so many steps ago (late acceptance: Burke and Bykov 2017).
const MEMORY: usize = 30;
/// A search on orders gets so many times the work of the one on lists: the first while that gains, and up to the second.
const FOR_ORDERS: [u64; 2] = [4, 64];
/// It reports after so much work, or after so much for each operation if that is more.
const STINT_PER_OPERATION: u64 = 5000;
const STINT: u64 = 20 * MILLISECOND;

/// Whether there are whole constraints, and intervals or items to place.
pub(in crate::solve) fn applies(task: &Task) -> bool {
    let problem = &task.problem;
    let mut facts = problem.constraints.iter().flat_map(|constraint| problem.terms.conjuncts(&constraint.term));
    task.expansion_size.is_some()
        && !task.has_floats()
        && !task.structure.is_infeasible
        && (problem.has_intervals() || facts.any(|&fact| matches!(problem.terms.as_whole(fact), Some(Whole::Pack(_)))))
}

/// Offers what the priority rules give. The first is tried whatever it takes.
pub(super) fn construct(task: &Task, worker: &Worker) {
    let Some(size) = task.expansion_size.filter(|_| applies(task)) else { return };
    let work = ((WORK_PER_TERM * size) as u64).min(LONGEST);
    let mut worker = Worker::alone(worker.deadline.clone(), worker.seed, PERSISTENCE * work + 1);
    let model = Model::read(task);
    let blocks = Blocks::new(&model);
    let mut search = Search::new(task, &model, &blocks, worker.seed);
    search.try_rules(work, &mut worker);
    while task.board.cost() == f64::INFINITY && search.step(&mut worker).is_some() {}
}

/// Offers better and better solutions, until the worker must stop or there is little hope of more.
pub(in crate::solve) fn run(task: &Task, worker: &mut Worker) {
    let model = Model::read(task);
    let blocks = Blocks::new(&model);
    let mut search = Search::new(task, &model, &blocks, worker.seed);
    search.try_rules(u64::MAX, worker);
    let mut pace = Pace::new(task, worker);
    orders::with_method(task, &model, &blocks, |mut method| {
        let mut factor = FOR_ORDERS[0];
        while pace.goes_on(worker) {
            if let Some(method) = method.as_deref_mut() {
                pace.spell(worker, |work, worker| search.change_orders(method, factor * work.min(STINT), worker));
            }
            let work =
                |work: u64| if method.is_some() && task.board.cost().is_finite() { work.min(STINT) } else { work };
            let has_gained = pace.spell(worker, |most, worker| search.change_lists(work(most), worker)) == Some(true);
            factor = if has_gained { FOR_ORDERS[0] } else { (2 * factor).min(FOR_ORDERS[1]) };
        }
    });
}

/// Whether a search on orders suits the task.
pub(in crate::solve) fn has_method(task: &Task) -> bool {
    let model = Model::read(task);
    orders::with_method(task, &model, &Blocks::new(&model), |method| method.is_some())
}

struct Search<'a> {
    task: &'a Task,
    model: &'a Model<'a>,
    blocks: &'a Blocks,
    builder: Builder<'a>,
    current: Option<(Recipe, Score)>,
    /// The scores of the last steps, and the number of steps.
    history: [Score; MEMORY],
    steps: usize,
    best: Score,
    /// The least cost that the search on orders has been given or found, and the last that the lists have been given.
    reached: f64,
    seen: f64,
    is_justified: bool,
    rng: Rng,
}

impl<'a> Search<'a> {
    fn new(task: &'a Task, model: &'a Model<'a>, blocks: &'a Blocks, seed: u64) -> Self {
        let (builder, rng) = (Builder::new(task, model, blocks), Rng::with_seed(seed));
        let (history, best) = ([Score::WORST; MEMORY], Score::WORST);
        let is_justified = model.machines.is_empty() && !model.stocks.is_empty() && orders::is_makespan(task, model);
        let (reached, seen) = (f64::INFINITY, f64::INFINITY);
        Self { task, model, blocks, builder, current: None, history, steps: 0, best, reached, seen, is_justified, rng }
    }

    /// Makes the best that the rules give current. Once there is a solution, it stops after `enough` work.
    fn try_rules(&mut self, enough: u64, worker: &mut Worker) {
        let mut recipes = rules::recipes(self.model, self.blocks).peekable();
        let (given, mut start) = (&self.task.options.start, vec![f64::NAN; self.model.domains.len()]);
        given.iter().for_each(|&(variable, value)| start[variable.index()] = value);
        let started = recipes.peek().filter(|_| !given.is_empty()).map(|it| it.clone().following(self.model, &start));
        for recipe in started.into_iter().chain(recipes) {
            let Some((score, _)) = self.judge(&recipe, worker) else { return };
            self.keep_if_better(recipe, score);
            if worker.spent() > enough && self.task.board.cost() < f64::INFINITY {
                return;
            }
        }
    }

    /// Makes the recipe that was last built current, if it is better.
    fn keep_if_better(&mut self, recipe: Recipe, score: Score) {
        if self.current.as_ref().is_none_or(|current| score < current.1) {
            self.current = Some((self.builder.as_built(recipe), score));
            self.history.fill(score);
        }
    }

    /// Changes lists for about `work` steps, from the incumbent if that is new. Tells whether it improved on that.
    fn change_lists(&mut self, work: u64, worker: &mut Worker) -> bool {
        let (until, mut has_improved) = (worker.spent() + work, false);
        if let Some(incumbent) = self.task.board.incumbent().filter(|it| it.cost < self.seen)
            && let Some(recipe) = self.current.clone().map(|it| it.0.following(self.model, &incumbent.point))
            && let Some((score, is_better)) = self.judge(&recipe, worker)
        {
            self.keep_if_better(recipe, score);
            (self.seen, has_improved) = (incumbent.cost, is_better);
        }
        while let Some(is_better) = (worker.spent() <= until).then(|| self.step(worker)).flatten() {
            has_improved |= is_better;
        }
        has_improved
    }

    /// The same for a search on orders. Until there is a solution, it begins from a list that only the board has rejected.
    fn change_orders(&mut self, method: &mut dyn Method, work: u64, worker: &mut Worker) -> bool {
        let (until, mut has_improved) = (worker.spent() + work, false);
        if let Some((recipe, _)) = self.current.clone().filter(|_| self.task.board.cost() == f64::INFINITY)
            && self.builder.build(&recipe, worker).is_some_and(|score| score.is_solution())
        {
            method.load(self.builder.point());
            has_improved = method.spell(self, until, worker);
        }
        while let Some(incumbent) = self.task.board.incumbent().filter(|_| worker.spent() < until && worker.spend(1000))
        {
            if incumbent.cost < self.reached {
                self.reached = incumbent.cost;
                method.load(&incumbent.point);
            }
            let stint = STINT.max(STINT_PER_OPERATION * self.model.operations.len() as u64);
            has_improved |= method.spell(self, worker.spent() + stint, worker);
        }
        has_improved
    }

    /// Tries a neighbour of the current list, and tells whether that improved the incumbent. `None` if it must stop.
    fn step(&mut self, worker: &mut Worker) -> Option<bool> {
        let (mut recipe, current) = self.current.clone()?;
        moves::change(&mut recipe, self.model, &self.builder.flawed, &mut self.rng);
        let (mut score, mut has_improved) = self.judge(&recipe, worker)?;
        if self.is_justified && score.is_solution() {
            recipe = self.builder.justified(recipe);
            let verdict = self.judge(&recipe, worker)?;
            (score, has_improved) = (verdict.0, has_improved || verdict.1);
        }
        self.steps += 1;
        let earlier = &mut self.history[self.steps % MEMORY];
        if score <= current || score <= *earlier {
            *earlier = score;
            self.current = Some((self.builder.as_built(recipe), score));
        } else {
            *earlier = current;
        }
        Some(has_improved)
    }

    /// Builds a recipe, and offers the point if it seems to be the best solution yet.
    fn judge(&mut self, recipe: &Recipe, worker: &mut Worker) -> Option<(Score, bool)> {
        let (mut score, mut offer) = (self.builder.build(recipe, worker)?, Offer::NoBetter);
        if score.is_solution() && score < self.best && score.cost < self.task.board.cost() {
            offer = self.task.board.offer(self.builder.point(), Engine::Search);
            score.misses += u64::from(offer == Offer::Rejected);
        }
        if score < self.best {
            self.best = score;
        }
        Some((score, offer == Offer::Improved))
    }
}
