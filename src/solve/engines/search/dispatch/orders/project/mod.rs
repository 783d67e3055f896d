//! Projects with a makespan, in which tasks of fixed lengths share constant capacities: [`serial`] generation.

mod serial;

use self::serial::{Evolution, Project};
use super::{Method, Mode, is_required, mode_at};
use crate::solve::engines::search::dispatch::Search;
use crate::solve::engines::search::dispatch::blocks::Blocks;
use crate::solve::engines::search::dispatch::model::{FAR, Model, Time};
use crate::solve::worker::Worker;

/// Each period has its own entry, so this is not for tasks that are longer on average.
const LONGEST: Time = 500;

/// `None` if the model has more to it. `modes` follows the forward lags.
pub(super) fn read(model: &Model, blocks: &Blocks, modes: &[Vec<Mode>]) -> Option<Project> {
    let (count, mut numbers) = (modes.len(), vec![0; model.operations.len()]);
    let constant = |term| {
        model.bounds[crate::ir::TermId::index(term)].fixed().filter(|&it| (0.0..1e18).contains(&it)).map(|it| it as u64)
    };
    let capacities = model.stocks.iter().map(|stock| match stock.ceilings[..] {
        [(stretch, bound, 0)] if stretch == [-FAR, FAR] && stock.sign == 1 && stock.fixed.is_empty() => constant(bound),
        _ => None,
    });
    let capacities =
        capacities.collect::<Option<Vec<u64>>>().filter(|all| !all.is_empty() && blocks.members.len() == count)?;
    let first = modes.iter().map(|modes| modes[0].window[0]).min()?;
    let small = |time: Time| u32::try_from(time).ok().filter(|_| time <= LONGEST * count as Time);
    let (mut lengths, mut releases, mut needs) = (Vec::new(), Vec::new(), Vec::new());
    for (number, modes) in modes.iter().enumerate() {
        let (&[mode], operation) = (&modes[..], &model.operations[modes[0].activity]) else { return None };
        (is_required(model, mode.activity) && mode.operation == mode.activity && operation.calendar.is_none())
            .then_some(())?;
        let mut own = vec![0; capacities.len()];
        for draw in operation.draws.iter().filter(|_| mode.length > 0) {
            own[draw.stock] += constant(draw.height?).filter(|_| draw.factors == [1, 0])?;
        }
        numbers[mode.activity] = number;
        lengths.push(small(mode.length)?);
        releases.push(small(mode.window[0] - first)?);
        needs.push(own);
    }
    let (mut before, mut total) = (vec![Vec::new(); count], 0);
    for (number, modes) in modes.iter().enumerate() {
        let later = &blocks.forward[modes[0].activity];
        total += later.iter().map(|link| link.1).fold(modes[0].length, Time::max).min(FAR >> 20);
        for &(other, gap) in later {
            before[numbers[other]].push((number as u32, small(gap)?));
        }
    }
    small(total).filter(|&total| total < 1 << 28)?;
    Project::new(lengths, releases, before, &needs, &capacities)
}

pub(super) struct Serial<'a> {
    model: &'a Model<'a>,
    modes: Vec<Vec<Mode>>,
    evolution: Evolution<'a>,
    /// The least makespan that has been judged.
    known: u32,
}

impl<'a> Serial<'a> {
    pub fn new(model: &'a Model, project: &'a Project, modes: Vec<Vec<Mode>>) -> Self {
        Self { model, modes, evolution: Evolution::new(project), known: u32::MAX }
    }
}

impl Method for Serial<'_> {
    fn load(&mut self, point: &[f64]) {
        let start = |modes: &Vec<Mode>| mode_at(self.model, modes, point).map_or(0.0, |it| it.1 as f64);
        self.evolution.adopt(&self.modes.iter().map(start).collect::<Vec<_>>());
    }

    fn spell(&mut self, search: &mut Search, until: u64, worker: &mut Worker) -> bool {
        self.evolution.search(until, &mut search.rng, worker);
        let Some(best) = Some(&self.evolution.best).filter(|best| best.span < self.known) else { return false };
        self.known = best.span;
        search
            .judge_order(best.order.iter().map(|&task| self.modes[task as usize][0]), worker)
            .is_some_and(|verdict| verdict.1)
    }
}
