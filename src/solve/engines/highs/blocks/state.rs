//! The plan that block search has in hand, and the steps that change it.

use fastrand::Rng;

use super::super::branch::settings;
use super::super::library::Api;
use super::super::model::{Model, Setting};
use super::super::run::End;
use super::layout::{Axis, Layout, SHARED};
use super::part::Part;
use super::shape::{Shaper, WHOLE};
use crate::ir::linear::Program;
use crate::solve::worker::Worker;
use crate::source::Diagnostic;

/// The share of a row's multiplier that a block pays. The multiplier holds only at the margin, and a block that paid all
/// of it would give up far too much. On lot sizing, 0.3 ends 1.4% below the plan without prices.
const PRICED: f64 = 0.3;
/// The floats of about this many columns are solved for at once. Where links bind, the simplex's time grows with the
/// square of that.
const REFITTED_TOGETHER: usize = 20_000;
/// The columns of a row that is longer than this are no neighbours.
const LONGEST_ROW: usize = 2000;

pub(super) struct State<'a> {
    api: &'static Api,
    pub program: &'a Program,
    pub layout: &'a Layout,
    /// By column. They meet the rows, but some integers may have fractions.
    pub values: Vec<f64>,
    /// By row.
    activities: Vec<f64>,
    pub prices: Vec<f64>,
    pub rng: Rng,
}

impl<'a> State<'a> {
    pub fn new(api: &'static Api, program: &'a Program, layout: &'a Layout, seed: u64) -> Self {
        let (activities, prices) = (Vec::new(), vec![0.0; program.rows.len()]);
        State { api, program, layout, values: Vec::new(), activities, prices, rng: Rng::with_seed(seed) }
    }

    /// A column that has no value here gets 0.
    pub fn set(&mut self, mut values: Vec<f64>) {
        values.resize(self.program.columns.len(), 0.0);
        let activity = |row: &crate::ir::linear::Row| row.sum.linear.iter().map(|it| it.1 * values[it.0.index()]).sum();
        self.activities = self.program.rows.iter().map(activity).collect();
        self.values = values;
    }

    pub fn cost(&self) -> f64 {
        self.layout.costs.iter().zip(&self.values).map(|(cost, value)| cost * value).sum::<f64>() + self.layout.constant
    }

    pub fn is_integer(&self, column: u32) -> bool {
        self.program.columns[column as usize].integer
    }

    pub fn has_fraction(&self, column: u32) -> bool {
        let value = self.values[column as usize];
        self.is_integer(column) && (value - value.round()).abs() > WHOLE
    }

    /// Some columns of an axis's blocks, and those of no block that share a row with them.
    pub fn with_shared(&self, axis: &Axis, mut columns: Vec<u32>) -> Vec<u32> {
        let entries = columns.iter().flat_map(|&column| &self.layout.entries[column as usize]);
        let mut links: Vec<u32> = entries.map(|entry| entry.0).filter(|&row| axis.is_link[row as usize]).collect();
        links.sort_unstable();
        links.dedup();
        let rows =
            links.iter().map(|&row| &self.program.rows[row as usize].sum.linear).filter(|it| it.len() <= LONGEST_ROW);
        columns.extend(rows.flatten().map(|entry| entry.0.0).filter(|&column| axis.of[column as usize] == SHARED));
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    fn part(&self, columns: Vec<u32>, prices: &[f64]) -> Part {
        Part::new(self.program, self.layout, columns, prices).beside(self.program, &self.values, &self.activities)
    }

    fn take(&mut self, part: &Part, values: &[f64]) {
        for (&column, &value) in part.columns.iter().zip(values) {
            let value = if self.is_integer(column) { value.round() } else { value };
            let change = value - std::mem::replace(&mut self.values[column as usize], value);
            self.layout.entries[column as usize].iter().for_each(|it| self.activities[it.0 as usize] += it.1 * change);
        }
    }

    /// Gives some columns the best shape that is quickly found, at the prices of their links. Gives what that saves, or
    /// `None` if they have fractions and keep them.
    pub fn reshape(
        &mut self,
        columns: Vec<u32>,
        is_thorough: bool,
        worker: &mut Worker,
    ) -> Result<Option<f64>, Diagnostic> {
        let is_whole = !columns.iter().any(|&column| self.has_fraction(column));
        let part = self.part(columns, &self.prices);
        let (old, mut shaper) = (part.values(&self.values), Shaper::new(self.api, &part, worker)?);
        let mut best = shaper.afresh()?.map(|shape| shaper.descend(shape, None, &mut self.rng)).transpose()?;
        if is_whole
            && best.as_ref().is_none_or(|fresh| fresh.cost >= part.cost(&old))
            && let Some(kept) = shaper.at(&old)?
        {
            best = Some(if is_thorough { kept } else { shaper.descend(kept, None, &mut self.rng)? });
        }
        if is_thorough {
            best = best.map(|shape| shaper.descend(shape, Some(self.layout), &mut self.rng)).transpose()?;
        }
        let Some(best) = best.filter(|best| !is_whole || best.cost < part.cost(&old)) else {
            return Ok(is_whole.then_some(0.0));
        };
        self.take(&part, &best.values);
        Ok(Some(part.cost(&old) - best.cost))
    }

    /// Solves for some columns by branch and cut, from their values if those are `sound`. Gives what that saves, if
    /// they end with a solution, and whether the search came to its end.
    pub fn branch(
        &mut self,
        columns: Vec<u32>,
        sound: bool,
        worker: &mut Worker,
    ) -> Result<(Option<f64>, bool), Diagnostic> {
        let part = self.part(columns, &[]);
        let (old, mut model) = (part.values(&self.values), Model::new(self.api, &part.program, 1.0, true)?);
        model.set(&settings(1e-6, worker))?;
        model.set(&[(c"mip_rel_gap", Setting::Real(1e-5)), (c"mip_allow_restart", Setting::Flag(false))])?;
        if sound {
            // These are searches of the same kind as this one, and cannot be interrupted.
            let searches = [
                c"mip_heuristic_run_rins",
                c"mip_heuristic_run_root_reduced_cost",
                c"mip_heuristic_run_feasibility_jump",
            ];
            model.set(&searches.map(|name| (name, Setting::Flag(false))))?;
            model.start_at(&old);
        }
        let has_ended = worker.spend(100 * model.size) && model.solve(worker)? != End::Stopped;
        let gain = model.has_solution().then(|| part.cost(&old) - model.cost()).filter(|&gain| !sound || gain > 0.0);
        gain.inspect(|_| self.take(&part, &model.values()));
        Ok((gain.or(sound.then_some(0.0)), has_ended))
    }

    /// Keeps the integers, solves for the floats, and moves the prices towards the multipliers of that: half way for each
    /// of the `rounds` that the blocks have had to answer them.
    pub fn refit(&mut self, rounds: f64, worker: &mut Worker) -> Result<(), Diagnostic> {
        // For each row, the total of its multipliers and their number.
        let mut seen = vec![(0.0, 0.0); self.prices.len()];
        for mut floats in self.groups() {
            floats.retain(|&column| !self.is_integer(column));
            let part = self.part(floats, &[]);
            let mut model = Model::new(self.api, &part.program, 1.0, false)?;
            if part.columns.is_empty() || !worker.spend(100 * model.size) || model.solve(worker)? != End::Optimal {
                continue;
            }
            self.take(&part, &model.values());
            for (&row, multiplier) in part.rows.iter().zip(model.multipliers()) {
                seen[row as usize] = (seen[row as usize].0 + multiplier, seen[row as usize].1 + 1.0);
            }
        }
        let values = std::mem::take(&mut self.values);
        self.set(values);
        let kept = if self.prices.iter().all(|&price| price == 0.0) { 0.0 } else { 0.5_f64.powf(rounds) };
        for (price, (total, count)) in self.prices.iter_mut().zip(seen).filter(|(_, seen)| seen.1 > 0.0) {
            *price = kept * *price + (1.0 - kept) * PRICED * total / count;
        }
        Ok(())
    }

    /// All the columns, or if they are many and the first axis is loose, its blocks in groups that are drawn anew.
    fn groups(&mut self) -> Vec<Vec<u32>> {
        let (axis, count) = (&self.layout.axes[0], self.values.len().div_ceil(REFITTED_TOGETHER));
        if count < 2 || !axis.is_loose() {
            return vec![(0..self.values.len() as u32).collect()];
        }
        let mut blocks: Vec<&Vec<u32>> = axis.blocks.iter().collect();
        self.rng.shuffle(&mut blocks);
        let groups = blocks.chunks(blocks.len().div_ceil(count).max(2));
        groups
            .map(|group| self.with_shared(axis, group.iter().flat_map(|block| block.iter().copied()).collect()))
            .collect()
    }
}
