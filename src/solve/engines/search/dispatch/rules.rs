//! Recipes, and the priority rules that give the first ones.

use rustc_hash::FxHashMap;

use super::blocks::Blocks;
use super::model::{END, FAR, Model, START, Time, time};
use crate::ir::VarId;

/// A list that looks ahead weighs about so many starts in all, and at least so many at each step.
const LOOKS: usize = 300_000;
const NARROWEST: usize = 8;

/// An operation that may end later than this has no deadline.
const SOME_DAY: Time = 1 << 50;

/// All that placement needs to make a point.
#[derive(Clone)]
pub(super) struct Recipe {
    /// The activities that lead their ties, and the items, numbered after the operations. The first goes first.
    pub list: Vec<usize>,
    /// For each choice the mode, and then for each item the bin, to take if it fits.
    pub picks: Vec<Option<usize>>,
    /// Values to try first: for the presence of activities, and for variables that belong to no operation.
    pub wishes: FxHashMap<VarId, Time>,
    pub style: Style,
}

/// What decides where a recipe is silent.
#[derive(Clone, Copy)]
pub(super) struct Style {
    /// Of so many that are ready and first in the list, the one that can start first is placed.
    pub lookahead: usize,
    /// Whether to take the mode that adds least to costs and transitions, and not the one that ends first; and the
    /// first bin with room, and not the one with most.
    pub is_thrifty: bool,
    /// Whether an optional activity is present if it can be, unless the cost shows a price for that.
    pub is_eager: bool,
    /// Whether an operation goes after all those on its machines, even if there is a gap for it.
    pub keeps_order: bool,
}

impl Recipe {
    /// This recipe, changed to follow the values of a point that are not NaN.
    pub fn following(mut self, model: &Model, point: &[f64]) -> Recipe {
        let known = |variable: VarId| Some(point[variable.index()]).filter(|value| !value.is_nan()).map(time);
        let mut starts = vec![FAR; model.operations.len()];
        for (at, operation) in model.operations.iter().enumerate() {
            let start = operation.start_at(point).filter(|_| operation.times[START].and_then(known).is_some());
            let own = &mut starts[model.activity(at)];
            *own = start.unwrap_or(FAR).min(*own);
        }
        self.list.sort_by_key(|&entry| starts.get(entry).copied().unwrap_or(FAR));
        for (pick, choice) in self.picks.iter_mut().zip(&model.choices) {
            *pick = choice.modes.iter().copied().find(|&mode| model.operations[mode].start_at(point).is_some());
        }
        for (packs, first) in &model.packings {
            let bin = |&place| packs[0].bins.position(point[model.terms.as_variable(place)?.index()]);
            self.picks[model.choices.len() + first..]
                .iter_mut()
                .zip(&packs[0].places)
                .for_each(|(it, at)| *it = bin(at));
        }
        // A variable that the cost pushes follows the schedule, and is no choice.
        let flags = model.operations.iter().filter(|it| it.parent.is_none()).filter_map(|it| it.flag);
        let chosen = flags.chain(model.free.iter().copied().filter(|it| model.slopes[it.index()] == 0.0));
        self.wishes = chosen.filter_map(|variable| Some((variable, known(variable)?))).collect();
        self.style = Style { lookahead: 1, keeps_order: model.has_setups(), ..self.style };
        self
    }
}

/// The recipes of all the rules that differ on this model, the most promising first.
pub(super) fn recipes<'a>(model: &'a Model, blocks: &'a Blocks) -> impl Iterator<Item = Recipe> + 'a {
    let operations = &model.operations;
    let widest = if model.ties.is_empty() {
        (LOOKS / operations.len().max(1)).max(NARROWEST).min(blocks.members.len())
    } else {
        1
    };
    let either = |first: bool, matters: bool| [first, !first].into_iter().take(1 + usize::from(matters));
    let mut styles = Vec::new();
    for is_eager in either(true, blocks.activities().any(|at| operations[at].flag.is_some())) {
        for is_thrifty in either(model.choices.is_empty(), !model.choices.is_empty() || model.items > 0) {
            let lookaheads =
                either(model.has_setups(), widest > 1).map(|is_wide| if is_wide { widest.max(1) } else { 1 });
            styles.extend(lookaheads.map(|lookahead| Style { lookahead, is_thrifty, is_eager, keeps_order: false }));
        }
    }
    let picks = vec![None; model.choices.len() + model.items];
    lists(model, blocks).into_iter().flat_map(move |list| {
        let (picks, wishes) = (picks.clone(), FxHashMap::default());
        styles.clone().into_iter().map(move |style| Recipe {
            list: list.clone(),
            picks: picks.clone(),
            wishes: wishes.clone(),
            style,
        })
    })
}

/// By latest start, which without deadlines is by most work remaining; by due date; by earliest start; and by earliest
/// end, which puts short ones first. Releases lead where there are no deadlines. Items go by falling weight.
fn lists(model: &Model, blocks: &Blocks) -> Vec<Vec<usize>> {
    let (operations, lengths) = (&model.operations, &blocks.lengths);
    let back_from = |end: &dyn Fn(usize) -> Time| {
        let mut starts: Vec<Time> = (0..operations.len()).map(|at| end(at) - lengths[at]).collect();
        for at in blocks.activities().rev() {
            let later = blocks.forward[at].iter().map(|&(next, gap)| starts[next] - gap);
            starts[at] = later.fold(starts[at], Time::min).max(-FAR);
        }
        starts
    };
    let latest = back_from(&|at| operations[at].latest[END]);
    let due = back_from(&|at| operations[at].due.unwrap_or(FAR).min(operations[at].latest[END]));
    let mut earliest: Vec<Time> = operations.iter().map(|operation| operation.earliest[START]).collect();
    for at in blocks.activities() {
        for &(next, gap) in &blocks.forward[at] {
            earliest[next] = earliest[next].max(earliest[at] + gap).min(FAR);
        }
    }
    let ends = earliest.iter().zip(lengths).map(|(start, length)| start + length).collect();
    let mut items: Vec<(Time, usize)> = Vec::new();
    for (packs, first) in &model.packings {
        let weights = packs[0].weights.iter().map(|weight| -time(model.bounds[weight.index()].lower));
        items.extend(weights.zip(operations.len() + first..));
    }
    items.sort_unstable();
    let mut lists: Vec<Vec<usize>> = Vec::new();
    let mut releases = blocks.activities().filter(|&at| operations[at].before.is_empty()).map(|at| earliest[at]);
    let has_releases = releases.next().is_some_and(|first| releases.any(|other| other != first));
    let by_release = has_releases && operations.iter().all(|operation| operation.latest[END] > SOME_DAY);
    for keys in [if by_release { &earliest } else { &latest }, &latest, &due, &earliest, &ends] {
        let mut activities: Vec<usize> = blocks.activities().collect();
        activities.sort_by_key(|&at| (keys[at], latest[at]));
        let mut is_listed = vec![false; operations.len()];
        let leaders = activities.into_iter().map(|at| blocks.leaders[at]);
        let leaders = leaders.filter(|&at| !std::mem::replace(&mut is_listed[at], true));
        let list = leaders.chain(items.iter().map(|item| item.1)).collect();
        if !lists.contains(&list) {
            lists.push(list);
        }
    }
    lists
}
