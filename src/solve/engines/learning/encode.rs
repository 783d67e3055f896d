//! Turns a task into a solver, with a variable for its cost.

use rustc_hash::FxHashMap;

use super::absence;
use super::core::{Literal, Network, Order, Solver, View, WIDEST};
use super::load::{fits, load, needed};
use super::pairs::Pairs;
use super::resources::Flattened;
use super::rules::Calendar;
use super::wholes::{Shifted, Taken, take};
use crate::ir::Problem;
use crate::ir::flat::{Affine, Flat, common_step};
use crate::ir::whole::Interval;
use crate::solve::plan::has_room;
use crate::solve::task::Task;
use crate::solve::worker::Worker;
use crate::source::Diagnostic;
use crate::value::{Kind, MAX_INT};

/// An added variable with no more steps than this between its bounds is worth deciding.
const NARROW: i64 = 16;

/// This engine has room for so many times the terms that all the engines together have.
const LEANER: f64 = 2.0;

pub(super) struct Encoding {
    pub solver: Solver,
    /// The problem's variables.
    pub variables: Vec<View>,
    pub cost: Cost,
    pub pairs: Pairs,
}

/// A variable that counts the cost in steps. It is never below the true count, and can always be as low.
#[derive(Clone, Copy)]
pub(super) struct Cost {
    pub view: View,
    step: f64,
    offset: f64,
}

impl Cost {
    /// The cost of a count, unless that is too large to convert exactly.
    pub fn of_count(self, count: i64) -> Option<f64> {
        let cost = count as f64 * self.step + self.offset;
        (count.abs() <= MAX_INT && cost.abs() <= MAX_INT as f64).then_some(cost)
    }

    /// The count of a cost that a solution has.
    pub fn count(self, cost: f64) -> i64 {
        (((cost - self.offset) / self.step).round() as i64).clamp(-WIDEST, WIDEST)
    }
}

pub(super) fn refusal() -> Diagnostic {
    Diagnostic::error(
        "unsupported::feature",
        "a model with floats, or with an unbounded objective, is not supported by this engine",
    )
    .help("try `--engine auto`")
}

/// `None` if the worker must stop, or what has no rule is too large to expand beside other engines.
pub(super) fn encode(task: &Task, pairs_at_once: usize, worker: &mut Worker) -> Result<Option<Encoding>, Diagnostic> {
    let Taken { resources, calendars, remainder } = take(&task.problem, pairs_at_once);
    // Plain terms show more of the domains, and of which variables are interchangeable.
    let task = match task.expansion() {
        Some(plain) => plain,
        None if has_room(task, remainder.expansion_size().unwrap_or(0.0) / LEANER) => task,
        None => return Ok(None),
    };
    let remainder = remainder.expanded(&worker.deadline)?;
    let mut flattener = task.flatten(&remainder, task.options.reading, &worker.deadline)?;
    let resources = resources.iter().map(|resource| Flattened::new(resource, &remainder, &mut flattener));
    let resources = resources.collect::<Result<Vec<_>, _>>()?;
    let mut timed = Vec::new();
    for calendar in calendars {
        let Interval { present, start, end, .. } = calendar.interval;
        let mut shifted = |term| Shifted::new(term, &remainder, &mut flattener);
        timed.push((calendar, [shifted(present)?, shifted(start)?, shifted(end)?]));
    }
    let (flat, cost) = task.finish_for_proof(flattener)?;
    let needed = needed(&flat);
    let step = step_of(&cost, &flat).filter(|_| fits(&flat, &needed)).ok_or_else(refusal)?;
    let Some((mut network, views)) = load(&flat, needed, worker) else { return Ok(None) };
    let mut pairs = Pairs::default();
    resources.iter().for_each(|resource| resource.post(&mut network, &views, &mut pairs));
    for (calendar, parts) in timed {
        network.add_rule(Calendar::new(&calendar, parts.map(|part| part.quantity(&views))));
    }

    let terms: Vec<(i64, View)> =
        cost.entries.iter().map(|&(column, weight)| ((weight / step).round() as i64, views[column.index()])).collect();
    let variables = views[..flat.variables].to_vec();
    absence::post(&remainder, &variables, &mut network);
    let mut order = order(&task.problem, &variables, &network);
    let cost = Cost { view: add_cost(&mut network, &terms), step, offset: cost.constant };
    // The first schedule gives each operation its shortest alternative.
    let presences: Vec<(View, i64)> = resources.iter().flat_map(|resource| resource.presences(&views)).collect();
    let lengths: FxHashMap<View, i64> = presences.iter().copied().collect();
    order.choices.sort_by_key(|view| lengths.get(view));
    let mut solver = Solver::new(network, order);
    presences.iter().for_each(|&(presence, _)| solver.branching.prefer(presence, 1));
    for &(weight, view) in &terms {
        let cheapest = if weight > 0 { view } else { -view };
        solver.branching.prefer(cheapest, solver.network.trail.lower(cheapest));
    }
    Ok(Some(Encoding { solver, variables, cost, pairs }))
}

/// The step between the values of a cost, if it has one and cannot fall without limit.
fn step_of(cost: &Affine, flat: &Flat) -> Option<f64> {
    let (numerator, denominator) = common_step(cost.entries.iter().map(|entry| entry.1))?;
    let weight: f64 = cost.entries.iter().map(|entry| entry.1.abs() * denominator / numerator).sum();
    let has_floor = cost.entries.iter().all(|&(column, weight)| {
        let bounds = flat.column(column).bounds;
        if weight > 0.0 { bounds.lower.is_finite() } else { bounds.upper.is_finite() }
    });
    (has_floor && weight <= MAX_INT as f64).then_some(numerator / denominator)
}

fn add_cost(network: &mut Network, terms: &[(i64, View)]) -> View {
    match *terms {
        [] => View::ZERO,
        [(1, view)] => view,
        [(-1, view)] => -view,
        _ => {
            // The top value stands for any cost from there up, so that the variable's range rules out no solution.
            let cost = network.add_variable(-WIDEST, WIDEST);
            let ends = |&(weight, view): &(i64, View)| {
                [network.trail.lower(view), network.trail.upper(view)].map(|end| weight as f64 * end as f64)
            };
            let magnitude: f64 = terms.iter().flat_map(ends).map(f64::abs).sum();
            let guard = if magnitude < MAX_INT as f64 { Literal::TRUE } else { cost.at_most(WIDEST - 1) };
            network.add_at_most(guard, &[terms, &[(-1, cost)]].concat(), 0);
            cost
        }
    }
}

fn order(problem: &Problem, variables: &[View], network: &Network) -> Order {
    let (mut order, mut added) = (Order::default(), Vec::new());
    for (variable, &view) in problem.variables.iter().zip(variables) {
        let kind = variable.owner.map(|(output, _)| &problem.outputs[output as usize].variable.kind);
        let is_flag = (variable.lower, variable.upper) == (0.0, 1.0);
        match kind {
            Some(Kind::Interval) if !is_flag => order.times.push(view),
            Some(Kind::Sequence | Kind::States) => order.helpers.push(view),
            None => added.push(view),
            Some(_) => order.choices.push(view),
        }
    }
    let trail = &network.trail;
    added.extend((variables.last().map_or(2, |last| last.index() + 2)..trail.views()).step_by(2).map(View::from_index));
    for view in added {
        if trail.upper(view) - trail.lower(view) <= NARROW { &mut order.helpers } else { &mut order.results }
            .push(view);
    }
    order
}
