//! Builds a first plan block by block from the relaxation, and then improves it: frees a few blocks, keeps the rest, and
//! solves that. It learns which axes and which ways of solving pay, and how many integers it can free at once.

use super::super::library::Api;
use super::super::root::prepared;
use super::layout::Axis;
use super::state::State;
use super::{in_units, layout};
use crate::solve::linear::{Candidates, Claims, Optimum};
use crate::solve::worker::{MILLISECOND, Worker};
use crate::source::Diagnostic;

/// The work for one branch and cut, and for one that a first plan hangs on.
const BRANCHING: u64 = 400 * MILLISECOND;
const RESCUE: u64 = 5000 * MILLISECOND;
/// How many integers are freed at first.
const FIRST_SIZE: f64 = 60.0;
/// One part in so many of the work goes to the moves that have paid least.
const EXPLORING: u64 = 12;
/// The moves get so many times the work of solving for all the floats, between two of those.
const BETWEEN_REFITS: u64 = 3;
/// The search ends when it has had this much work, and as much again as before, without a better plan.
const PATIENCE: u64 = 20_000 * MILLISECOND;
/// The most integers in a block that is given a shape.
const LARGEST_SHAPED: usize = 400;

/// A way to change the plan.
#[derive(Clone, Copy)]
enum Way {
    /// The next block of the first axis gets a new shape: a quick one in the first round, and then a thorough one.
    Reshape { rounds: u32 },
    /// Branch and cut on about this many integers along an axis.
    Branch { axis: usize, size: f64 },
}

/// A way, with what is known of it.
struct Move {
    way: Way,
    /// What it has saved and the work that it took, with the latest counting most.
    gain: f64,
    work: f64,
    spent: u64,
}

struct Search<'a> {
    state: State<'a>,
    candidates: &'a Candidates<'a>,
    claims: Claims<'a>,
    /// From a cost of the board's to one of the plan's.
    unit: f64,
    /// The blocks of the first axis that are still to get a new shape in this round.
    round: Vec<usize>,
    /// How many have got one since the last refit.
    reshaped: usize,
}

pub(in crate::solve::engines::highs) fn search(
    api: &'static Api,
    candidates: &Candidates,
    optimum: Option<&Optimum>,
    worker: &mut Worker,
) -> Result<(), Diagnostic> {
    let (prepared, layout) = (prepared(candidates), layout(candidates));
    if layout.axes.is_empty() || !worker.spend(300 * prepared.scaled.size() as u64) {
        return Ok(());
    }
    let state = State::new(api, &prepared.scaled, layout, worker.seed);
    let claims = Claims::new(candidates, prepared, "block search");
    let mut search = Search { state, candidates, claims, unit: prepared.scale.cost, round: Vec::new(), reshaped: 0 };
    let mut has_plan = search.adopt(worker)?;
    if let Some(optimum) = optimum.filter(|_| !has_plan || candidates.task.options.start.is_empty()) {
        has_plan = search.build(in_units(prepared, optimum), worker)?;
    }
    // Another engine may yet find a plan to begin from.
    while !has_plan && worker.spent() < PATIENCE && worker.spend(20 * MILLISECOND) {
        std::thread::sleep(std::time::Duration::from_millis(u64::from(worker.goes_by_clock()) * 10));
        has_plan = search.adopt(worker)?;
    }
    if has_plan { search.improve(worker) } else { Ok(()) }
}

impl<'a> Search<'a> {
    fn first_axis(&self) -> &'a Axis {
        &self.state.layout.axes[0]
    }

    fn integers(&self, columns: &[u32]) -> usize {
        columns.iter().filter(|&&column| self.state.is_integer(column)).count()
    }

    fn best(&self) -> f64 {
        self.candidates.task.board.cost() * self.unit
    }

    /// Takes over the board's solution, if there is one. The columns that the program has added are solved for.
    fn adopt(&mut self, worker: &mut Worker) -> Result<bool, Diagnostic> {
        let Some((_, values)) = self.claims.incumbent() else { return Ok(false) };
        let added: Vec<u32> = (values.len() as u32..self.state.program.columns.len() as u32).collect();
        self.state.set(values);
        Ok(added.is_empty() || worker.at_most(RESCUE, |worker| self.state.branch(added, false, worker))?.0.is_some())
    }

    /// Makes each block whole in turn, beside the earlier ones as they have become and the later ones as the relaxation
    /// has them. Those that find no room are then solved together, with all the floats and ever more of the others.
    fn build(&mut self, (values, prices): (Vec<f64>, Vec<f64>), worker: &mut Worker) -> Result<bool, Diagnostic> {
        let axis = self.first_axis();
        self.state.set(values);
        self.state.prices = prices;
        for block in &axis.blocks {
            if block.iter().any(|&column| self.state.has_fraction(column)) && worker.spend(0) {
                self.state.reshape(self.state.with_shared(axis, block.clone()), false, worker)?;
            }
        }
        self.state.prices.fill(0.0);
        let all = 0..self.state.values.len() as u32;
        let is_open = |block: &Vec<u32>| block.iter().any(|&column| self.state.has_fraction(column));
        let mut is_free: Vec<bool> = axis.blocks.iter().map(is_open).collect();
        while all.clone().any(|column| self.state.has_fraction(column)) {
            let is_wanted = |&column: &u32| {
                !self.state.is_integer(column) || is_free.get(axis.of[column as usize] as usize).is_none_or(|&it| it)
            };
            let columns = all.clone().filter(is_wanted).collect();
            if worker.at_most(RESCUE, |worker| self.state.branch(columns, false, worker))?.0.is_some() {
                break;
            }
            let count = is_free.iter().filter(|&&is_free| is_free).count();
            if 2 * count > is_free.len() || !worker.spend(0) {
                return Ok(false);
            }
            (0..=2 * count).for_each(|_| is_free[self.state.rng.usize(..axis.blocks.len())] = true);
        }
        self.offer(worker);
        Ok(true)
    }

    fn offer(&self, worker: &mut Worker) {
        let cost = self.state.cost();
        if cost < self.best() - 1e-9 * cost.abs() && worker.spend(10 * self.state.program.size() as u64) {
            self.claims.offer(&self.state.values, worker);
        }
    }

    fn moves(&self) -> Vec<Move> {
        let axis = self.first_axis();
        let (columns, integers) =
            axis.blocks.iter().fold((0, 0), |sum, it| (sum.0 + it.len(), sum.1 + self.integers(it)));
        let has_shapes = integers < columns && integers <= LARGEST_SHAPED * axis.blocks.len();
        let shapes = has_shapes.then_some(Way::Reshape { rounds: 0 }).into_iter();
        let branches = (0..self.state.layout.axes.len()).map(|axis| Way::Branch { axis, size: FIRST_SIZE });
        shapes.chain(branches).map(|way| Move { way, gain: 0.0, work: 1.0, spent: 0 }).collect()
    }

    fn improve(&mut self, worker: &mut Worker) -> Result<(), Diagnostic> {
        let (mut moves, mut explored) = (self.moves(), 0);
        // The least cost that the plan has had, and the work by then; and for how many rounds it has been no better.
        let (mut least, mut since, mut idle) = (f64::INFINITY, worker.spent(), 0.0);
        while worker.spend(0) && worker.spent() < 2 * since + PATIENCE {
            let before = worker.spent();
            let rounds = (std::mem::take(&mut self.reshaped) as f64 / self.first_axis().blocks.len() as f64).max(0.05);
            self.state.refit(rounds, worker)?;
            self.offer(worker);
            let (cost, due) = (self.state.cost(), worker.spent() + BETWEEN_REFITS * (worker.spent() - before));
            idle += rounds;
            if cost < least - 1e-7 * cost.abs() {
                (least, since, idle) = (cost, worker.spent(), 0.0);
            }
            // Prices may lead the plan astray, and another engine may have a better one.
            let is_behind = self.best() < cost - 1e-6 * cost.abs();
            if is_behind && (idle >= 2.0 || self.best() < least - 1e-6 * least.abs()) {
                (least, idle) = (self.best(), 0.0);
                self.state.prices.iter_mut().for_each(|price| *price /= 4.0);
                if !self.adopt(worker)? {
                    return Ok(());
                }
            }
            loop {
                let total: u64 = moves.iter().map(|it| it.spent).sum();
                let rate = |at: &usize| moves[*at].gain / moves[*at].work;
                let best = (0..moves.len()).max_by(|a, b| rate(a).total_cmp(&rate(b)));
                let best = best.filter(|best| rate(best) > 0.0 && explored * EXPLORING >= total);
                let chosen = best.or((0..moves.len()).min_by_key(|&at| moves[at].spent)).unwrap_or(0);
                let (chosen, before) = (&mut moves[chosen], worker.spent());
                let gain = self.make(&mut chosen.way, worker)?;
                let goes_on = worker.spend(MILLISECOND);
                let work = worker.spent() - before;
                // What a move did a second of its own work ago counts half.
                let kept = 0.5_f64.powf(work as f64 / (1000 * MILLISECOND) as f64);
                (chosen.gain, chosen.work) = (kept * chosen.gain + gain, kept * chosen.work + work as f64);
                (chosen.spent, explored) = (chosen.spent + work, explored + if best.is_some() { 0 } else { work });
                if !goes_on || worker.spent() >= due {
                    break;
                }
            }
            self.offer(worker);
        }
        Ok(())
    }

    /// Gives what the move has saved.
    fn make(&mut self, way: &mut Way, worker: &mut Worker) -> Result<f64, Diagnostic> {
        let gain = match way {
            Way::Reshape { rounds } => {
                let axis = self.first_axis();
                if self.round.is_empty() {
                    *rounds += 1;
                    self.round = (0..axis.blocks.len()).collect();
                    self.state.rng.shuffle(&mut self.round);
                }
                self.reshaped += 1;
                let block = axis.blocks[self.round.pop().unwrap_or(0)].clone();
                self.state.reshape(self.state.with_shared(axis, block), *rounds > 1, worker)?
            }
            Way::Branch { axis, size } => {
                let columns = self.choose(*axis, *size as usize);
                let (gain, has_ended) = worker.at_most(BRANCHING, |worker| self.state.branch(columns, true, worker))?;
                *size = (*size * if has_ended { 1.25 } else { 0.8 }).clamp(8.0, self.state.values.len().max(8) as f64);
                gain
            }
        };
        Ok(gain.unwrap_or(0.0))
    }

    /// The columns of two blocks or more, next to one another or not, with about `size` integers. Where that is far too
    /// many, only those that are also in some blocks of another axis.
    fn choose(&mut self, along: usize, size: usize) -> Vec<u32> {
        let axes = &self.state.layout.axes;
        let (axis, other) = (&axes[along], &axes[usize::from(along == 0) % axes.len()]);
        let mut order: Vec<usize> = (0..axis.blocks.len()).collect();
        if self.state.rng.bool() {
            self.state.rng.shuffle(&mut order);
        } else {
            order.rotate_left(self.state.rng.usize(..axis.blocks.len()));
        }
        let (mut columns, mut count) = (Vec::new(), 0);
        for (taken, block) in order.into_iter().map(|block| &axis.blocks[block]).enumerate() {
            if taken >= 2 && count >= size {
                break;
            }
            count += self.integers(block);
            columns.extend(block);
        }
        let mut columns = self.state.with_shared(axis, columns);
        if count > 2 * size && axes.len() > 1 {
            let mut is_kept = vec![false; other.blocks.len()];
            let kept = (other.blocks.len() * size).div_ceil(count).max(2);
            let (first, is_run) = (self.state.rng.usize(..is_kept.len()), along == 0);
            for step in 0..kept {
                let block = if is_run { first + step } else { self.state.rng.usize(..other.blocks.len()) };
                is_kept[block % other.blocks.len()] = true;
            }
            columns.retain(|&column| is_kept.get(other.of[column as usize] as usize).is_none_or(|&it| it));
        }
        columns
    }
}
