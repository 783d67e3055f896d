//! Searches on orders alone, for models in which times follow from them. Each knows only a part of its model, and
//! prices moves by that part and by the [`demands`] on presences. What it finds becomes a recipe, and so is judged
//! against the rest.

mod demands;
mod flow;
mod network;
mod project;
mod routes;
mod shop;
mod tour;

use self::demands::Demands;
use super::Search;
use super::blocks::Blocks;
use super::model::{END, Model, START, Time, time};
use super::rules::Recipe;
use crate::ir::{Term, TermId};
use crate::solve::task::Task;
use crate::solve::worker::Worker;

/// A search on orders.
pub(super) trait Method {
    /// Goes on from a solution.
    fn load(&mut self, point: &[f64]);

    /// Searches until the worker has spent `until`, and tells whether it improved the incumbent.
    fn spell(&mut self, search: &mut Search, until: u64, worker: &mut Worker) -> bool;
}

/// Does some work with the method that suits a model, if any does.
pub(super) fn with_method<T>(
    task: &Task,
    model: &Model,
    blocks: &Blocks,
    work: impl FnOnce(Option<&mut dyn Method>) -> T,
) -> T {
    let modes = blocks.activities().map(|activity| modes(model, activity)).collect::<Option<Vec<_>>>();
    let Some(modes) = modes.filter(|modes| task.goal.is_some() && !modes.is_empty()) else { return work(None) };
    let is_makespan = is_makespan(task, model);
    if model.machines.is_empty() {
        let project = project::read(model, blocks, &modes).filter(|_| is_makespan);
        work(project.as_ref().map(|it| project::Serial::new(model, it, modes)).as_mut().map(|it| it as _))
    } else if !model.ties.is_empty() {
        work(flow::Flow::new(model, blocks, &modes).filter(|_| is_makespan).as_mut().map(|it| it as _))
    } else if let Some(network) = network::Network::new(task, model, &modes) {
        match tour::Tour::new(&network, is_makespan, &deliveries(task, model)) {
            Some(mut tour) => work(Some(&mut tour)),
            None => {
                let demands = Demands::new(model, &modes, &network.others);
                work(Some(&mut routes::Routes::new(network, demands)))
            }
        }
    } else {
        let shop = shop::read(task, model, blocks, &modes).filter(|_| is_makespan);
        work(shop.as_ref().map(|it| shop::Critical::new(model, it, modes)).as_mut().map(|it| it as _))
    }
}

/// Whether an activity is present in every solution.
fn is_required(model: &Model, activity: usize) -> bool {
    model.operations[activity].flag.is_none_or(|flag| model.domains[flag.index()].lower == 1.0)
}

/// Whether the cost is one time, or the latest of many, as far as its form shows.
pub(super) fn is_makespan(task: &Task, model: &Model) -> bool {
    let bare = |term: TermId| if let Term::Sum(&[only], _) = model.terms.get(term) { only.term } else { term };
    let is_single = |term| matches!(model.terms.get(bare(term)), Term::Max(_) | Term::Var(_));
    task.goal.is_some_and(|goal| is_single(goal.term)) && model.slopes.iter().all(|&slope| slope >= 0.0)
}

/// By operation, how much more its end counts in the latest of all than that of the one that counts least.
fn deliveries(task: &Task, model: &Model) -> Vec<Time> {
    let terms = model.terms;
    let shifted =
        |term| if let Term::Sum(&[only], shift) = terms.get(term) { (only.term, time(shift)) } else { (term, 0) };
    let mut shifts = vec![None; model.domains.len()];
    if let Some(Term::Max(all)) = task.goal.map(|goal| terms.get(shifted(goal.term).0)) {
        for (term, shift) in all.iter().map(|&term| shifted(term)) {
            terms.as_variable(term).into_iter().for_each(|it| shifts[it.index()] = shifts[it.index()].max(Some(shift)));
        }
    }
    let own = model.operations.iter().map(|operation| {
        let [start, end] = operation.times.map(|time| shifts[time?.index()]);
        end.or(start.map(|shift| shift - operation.shortest))
    });
    let least = own.clone().flatten().min().unwrap_or(0);
    own.map(|shift| shift.map_or(0, |shift| (shift - least).min(1 << 36))).collect()
}

/// One way to carry out an activity.
#[derive(Clone, Copy)]
struct Mode {
    activity: usize,
    /// The activity itself, if it has no other.
    operation: usize,
    /// Its machine, and its position among the members.
    seat: Option<(usize, usize)>,
    length: Time,
    /// Its first start and its last.
    window: [Time; 2],
}

/// `None` unless the activity takes one mode, and with that at most one machine.
fn modes(model: &Model, activity: usize) -> Option<Vec<Mode>> {
    let parent = &model.operations[activity];
    let operations = match parent.choices[..] {
        [] => std::slice::from_ref(&activity),
        [only] if model.terms.as_constant(model.choices[only].count) == Some(1.0) => &model.choices[only].modes,
        _ => return None,
    };
    let mode = |&operation: &usize| {
        let own = &model.operations[operation];
        let mut seats = own.seats.iter().chain(parent.seats.iter().filter(|_| operation != activity)).copied();
        let length = own.shortest.max(parent.shortest);
        let first = [own, parent].map(|it| it.earliest[START].max(it.earliest[END] - length));
        let last = [own, parent].map(|it| it.latest[START].min(it.latest[END] - length));
        let window = [first[0].max(first[1]), last[0].min(last[1])];
        let mode = Mode { activity, operation, seat: seats.next(), length, window };
        (seats.next().is_none() && (operation == activity || own.choices.is_empty())).then_some(mode)
    };
    let is_possible =
        |at: &&usize| model.operations[**at].flag.is_none_or(|flag| model.domains[flag.index()].upper == 1.0);
    operations
        .iter()
        .filter(|at| **at == activity || is_possible(at))
        .map(mode)
        .collect::<Option<Vec<_>>>()
        .filter(|modes| !modes.is_empty())
}

/// Which of its modes an activity has at a point, and its start there. `None` if it is absent.
fn mode_at(model: &Model, modes: &[Mode], point: &[f64]) -> Option<(usize, Time)> {
    modes.iter().enumerate().find_map(|(at, mode)| Some((at, model.operations[mode.operation].start_at(point)?)))
}

impl Search<'_> {
    /// Judges the schedule in which activities take these modes, in this order. All else is as in the current recipe.
    fn judge_order(&mut self, order: impl Iterator<Item = Mode>, worker: &mut Worker) -> Option<(f64, bool)> {
        let (mut recipe, mut ranks): (Recipe, _) =
            (self.current.clone()?.0, vec![usize::MAX; self.model.operations.len()]);
        for (rank, mode) in order.enumerate() {
            let (operation, leader) = (&self.model.operations[mode.activity], self.blocks.leaders[mode.activity]);
            ranks[leader] = ranks[leader].min(rank);
            operation.choices.iter().for_each(|&choice| recipe.picks[choice] = Some(mode.operation));
            recipe.wishes.extend(operation.flag.map(|flag| (flag, 1)));
        }
        for at in self.blocks.activities().filter(|&at| ranks[self.blocks.leaders[at]] == usize::MAX) {
            recipe.wishes.extend(self.model.operations[at].flag.map(|flag| (flag, 0)));
        }
        recipe.list.sort_by_key(|&entry| ranks.get(entry).copied().unwrap_or(usize::MAX));
        recipe.style.keeps_order = true;
        let (score, has_improved) = self.judge(&recipe, worker)?;
        let cost = if score.is_solution() { score.cost } else { f64::INFINITY };
        self.reached = self.reached.min(cost);
        Some((cost, has_improved))
    }
}
