//! Job shops, plain or flexible, with a makespan: [tabu search](tabu) on their [graph].

mod graph;
mod tabu;
#[cfg(test)]
mod tests;

use self::graph::{Link, Links, NONE, Plan, Shop, Way};
use self::tabu::Tabu;
use super::demands::Demands;
use super::{Method, Mode, deliveries, is_required, mode_at};
use crate::solve::engines::search::dispatch::Search;
use crate::solve::engines::search::dispatch::blocks::Blocks;
use crate::solve::engines::search::dispatch::model::{END, Model, START, Time};
use crate::solve::task::Task;
use crate::solve::worker::Worker;

/// Longer times could add up beyond the graph's integers.
const LONGEST: Time = 1 << 36;

/// `None` if the lags have a cycle, or something else than machines is shared.
pub(super) fn read(task: &Task, model: &Model, blocks: &Blocks, modes: &[Vec<Mode>]) -> Option<Shop> {
    let (count, mut numbers) = (modes.len(), vec![0; model.operations.len()]);
    let is_plain =
        |modes: &Vec<Mode>| is_required(model, modes[0].activity) && modes.iter().all(|it| it.length < LONGEST);
    (blocks.members.len() == count && count < 1 << 18 && model.stocks.is_empty() && modes.iter().all(is_plain))
        .then_some(())?;
    for (number, mode) in modes.iter().enumerate().flat_map(|(at, modes)| modes.iter().map(move |it| (at, it))) {
        numbers[mode.operation] = number;
    }
    modes.iter().enumerate().for_each(|(number, modes)| numbers[modes[0].activity] = number);
    let (mut before, mut after) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    for (at, operation) in model.operations.iter().enumerate() {
        for lag in operation.after.iter().filter(|lag| lag.to == START) {
            let [first, second] = [at, lag.other].map(|it| numbers[model.activity(it)]);
            let link = |other: usize| Link { other: other as u32, is_from_end: lag.from == END, gap: lag.gap };
            if first != second {
                (lag.gap.abs() < LONGEST).then_some(())?;
                after[first].push(link(second));
                before[second].push(link(first));
            }
        }
    }
    let deliveries = deliveries(task, model);
    let way = |mode: &Mode| {
        let (machine, kind) = mode.seat.map_or((NONE, 0), |(at, member)| (at, model.machines[at].kinds[member]));
        let (release, deadline) = (mode.window[0], mode.window[1] + mode.length);
        Way { machine, kind, length: mode.length, release, deadline, delivery: deliveries[mode.activity] }
    };
    let setups = model.machines.iter().map(|machine| {
        let is_known =
            machine.table.len() == machine.types.len().pow(2) && machine.table.iter().all(|&gap| gap < LONGEST);
        is_known.then(|| {
            (
                machine.types.len(),
                if machine.table.iter().any(|&gap| gap > 0) { machine.table.clone() } else { Vec::new() },
            )
        })
    });
    let ways = modes.iter().map(|modes| modes.iter().map(way).collect()).collect();
    Some(Shop { ways, before: Links::new(&before), after: Links::new(&after), setups: setups.collect::<Option<_>>()? })
}

pub(super) struct Critical<'a> {
    model: &'a Model<'a>,
    shop: &'a Shop,
    modes: Vec<Vec<Mode>>,
    tabu: Option<Tabu<'a>>,
    /// The least makespan that has been given or judged.
    known: Time,
}

impl<'a> Critical<'a> {
    pub fn new(model: &'a Model, shop: &'a Shop, modes: Vec<Vec<Mode>>) -> Self {
        Self { model, shop, modes, tabu: None, known: Time::MAX }
    }
}

impl Method for Critical<'_> {
    fn load(&mut self, point: &[f64]) {
        let mut plan = Plan { span: Time::MIN, ..Plan::default() };
        for (number, (modes, ways)) in self.modes.iter().zip(&self.shop.ways).enumerate() {
            let (way, start) = mode_at(self.model, modes, point).unwrap_or_default();
            plan.span = plan.span.max(start + ways[way].length + ways[way].delivery);
            plan.ways.push(way);
            plan.keys.push((start, number + if ways[way].length > 0 { self.modes.len() } else { 0 }));
        }
        self.known = self.known.min(plan.span);
        match &mut self.tabu {
            Some(tabu) => tabu.adopt(&plan),
            None => {
                self.tabu = Tabu::new(self.shop, &plan);
                self.tabu
                    .iter_mut()
                    .for_each(|it| it.demands = Demands::new(self.model, &self.modes, &self.model.watched));
            }
        }
    }

    fn spell(&mut self, search: &mut Search, until: u64, worker: &mut Worker) -> bool {
        let Some(tabu) = &mut self.tabu else { return false };
        tabu.search(until, &mut search.rng, worker);
        let Some(best) = Some(tabu.best()).filter(|best| best.span < self.known) else { return false };
        self.known = best.span;
        let mut order: Vec<usize> = (0..self.modes.len()).collect();
        order.sort_unstable_by_key(|&at| best.keys[at]);
        search
            .judge_order(order.into_iter().map(|at| self.modes[at][best.ways[at]]), worker)
            .is_some_and(|verdict| verdict.1)
    }
}
