//! Quick ways to good integers for one block, by its linear program alone. Each takes milliseconds where a branch and
//! cut takes seconds.

use fastrand::Rng;

use super::super::library::Api;
use super::super::model::Model;
use super::super::run::End;
use super::super::simplex::{NO_PRESOLVING, QUICK_PRICING};
use super::layout::Layout;
use super::part::Part;
use crate::ir::Bounds;
use crate::solve::worker::Worker;
use crate::source::Diagnostic;

/// A value that is nearer than this to a whole number is one.
pub(super) const WHOLE: f64 = 1e-6;
const SCALINGS: usize = 8;
const SWEEPS: usize = 3;

/// Values of a part's columns, with whole integers, and the best floats for those.
pub(super) struct Shape {
    pub cost: f64,
    pub values: Vec<f64>,
    /// No step of an integer changes the cost by less than its rate says.
    rates: Vec<f64>,
}

pub(super) struct Shaper<'a> {
    part: &'a Part,
    model: Model,
    integers: Vec<usize>,
    worker: &'a mut Worker,
}

impl<'a> Shaper<'a> {
    pub fn new(api: &'static Api, part: &'a Part, worker: &'a mut Worker) -> Result<Self, Diagnostic> {
        let mut model = Model::new(api, &part.program, 1.0, false)?;
        model.set(&[NO_PRESOLVING, QUICK_PRICING])?;
        let integers = (0..part.columns.len()).filter(|&at| part.program.columns[at].integer).collect();
        Ok(Shaper { part, model, integers, worker })
    }

    fn solve(&mut self) -> Result<Option<Vec<f64>>, Diagnostic> {
        Ok((self.model.solve(self.worker)? == End::Optimal).then(|| self.model.values()))
    }

    fn shape(&mut self) -> Result<Option<Shape>, Diagnostic> {
        Ok(self.solve()?.map(|values| Shape { cost: self.model.cost(), values, rates: self.model.reduced_costs() }))
    }

    fn hold(&mut self, bounds: impl Fn(usize) -> Bounds) -> Result<(), Diagnostic> {
        self.integers.iter().try_for_each(|&at| self.model.set_bounds(at, bounds(at)))
    }

    /// The shape with the integers of these values, which it is left at.
    pub fn at(&mut self, values: &[f64]) -> Result<Option<Shape>, Diagnostic> {
        self.hold(|at| Bounds::point(values[at].round()))?;
        self.shape()
    }

    /// Rounds the relaxation up. Before that, each integer's cost is raised until the share of it that is used pays for
    /// all of it, so that flows gather in few (slope scaling: Kim and Pardalos 1999).
    pub fn afresh(&mut self) -> Result<Option<Shape>, Diagnostic> {
        let (part, costs) = (self.part, self.part.program.costs(1.0).0);
        self.hold(|at| part.bounds(at))?;
        let (mut best, mut last) = (None, f64::NAN);
        for _ in 0..SCALINGS {
            let Some(mut values) = self.solve()? else { break };
            for &at in &self.integers {
                let (used, whole) = (values[at], (values[at] - WHOLE).ceil());
                if used > WHOLE && costs[at] > 0.0 {
                    self.model.set_cost(at, costs[at] * whole / used.max(1e-3))?;
                }
                values[at] = whole;
            }
            let cost = part.cost(&values);
            if best.as_ref().is_none_or(|best: &(f64, Vec<f64>)| cost < best.0) {
                best = Some((cost, values));
            }
            if (std::mem::replace(&mut last, cost) - cost).abs() <= 1e-9 * cost.abs() {
                break;
            }
        }
        self.integers.iter().try_for_each(|&at| self.model.set_cost(at, costs[at]))?;
        let Some((_, values)) = best else { return Ok(None) };
        self.at(&values)?.map_or_else(|| self.dive(), |shape| Ok(Some(shape)))
    }

    /// Rounds the greatest fraction up, or else down, until there is none.
    fn dive(&mut self) -> Result<Option<Shape>, Diagnostic> {
        let part = self.part;
        self.hold(|at| part.bounds(at))?;
        let mut relaxed = self.solve()?;
        while let Some(values) = relaxed {
            let fraction = |at: &usize| (values[*at] + WHOLE).rem_euclid(1.0);
            let open = self.integers.iter().filter(|at| fraction(at) > 2.0 * WHOLE);
            let Some(&at) = open.max_by(|a, b| fraction(a).total_cmp(&fraction(b))) else { return self.at(&values) };
            relaxed = None;
            for whole in [values[at].ceil(), values[at].floor()] {
                if relaxed.is_none() {
                    self.model.set_bounds(at, Bounds::point(whole))?;
                    relaxed = self.solve()?;
                }
            }
        }
        Ok(None)
    }

    /// Lowers one integer at a time while that pays, from the shape that it was left at. With a layout it also raises
    /// them, and moves a unit from one to its neighbour.
    pub fn descend(&mut self, mut shape: Shape, layout: Option<&Layout>, rng: &mut Rng) -> Result<Shape, Diagnostic> {
        let mut order = self.integers.clone();
        for _ in 0..SWEEPS {
            let before = shape.cost;
            rng.shuffle(&mut order);
            for &at in &order {
                let mut moves = vec![vec![(at, -1.0)]];
                if let Some(layout) = layout {
                    let can_fall = shape.values[at].round() > self.part.bounds(at).lower;
                    let is_near =
                        |other: &&usize| layout.are_neighbours(self.part.columns[at], self.part.columns[**other]);
                    let near = order.iter().take_while(|_| can_fall).filter(is_near);
                    moves.extend(near.map(|&other| vec![(at, -1.0), (other, 1.0)]));
                    moves.push(vec![(at, 1.0)]);
                }
                for steps in moves {
                    if let Some(better) = self.after(&shape, &steps)? {
                        shape = better;
                        break;
                    }
                }
            }
            if shape.cost == before || !self.worker.spend(0) {
                break;
            }
        }
        Ok(shape)
    }

    /// The shape after some steps, if it costs less. Otherwise they are taken back.
    fn after(&mut self, shape: &Shape, steps: &[(usize, f64)]) -> Result<Option<Shape>, Diagnostic> {
        let (least_gain, value) = (1e-7 * shape.cost.abs().max(1.0), |at: usize| shape.values[at].round());
        if steps.iter().any(|&(at, step)| !self.part.bounds(at).contains(value(at) + step))
            || steps.iter().map(|&(at, step)| shape.rates[at] * step).sum::<f64>() > -least_gain
        {
            return Ok(None);
        }
        steps.iter().try_for_each(|&(at, step)| self.model.set_bounds(at, Bounds::point(value(at) + step)))?;
        let better = self.shape()?.filter(|other| other.cost < shape.cost - least_gain);
        if better.is_none() {
            steps.iter().try_for_each(|&(at, _)| self.model.set_bounds(at, Bounds::point(value(at))))?;
        }
        Ok(better)
    }
}
