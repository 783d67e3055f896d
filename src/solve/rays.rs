//! The two rays of linear programming, for those who explain an answer: multipliers that show that some rows cannot be
//! met, and a direction in which the objective improves for ever.

use rustc_hash::FxHashMap;

use super::engines::highs::{Highs, Method};
use super::engines::scip::Scip;
use super::linear::{Finding, LARGE, Relaxation, Solver, least_help, phase_one};
use super::worker::Worker;
use crate::ir::flat::{Col, Column, Reading};
use crate::ir::linear::{Choices, Polynomial, Program, Row, linearise};
use crate::ir::{Bounds, Problem, TermId, VarId};
use crate::source::Deadline;
use crate::value::Sense;

/// How many directions are looked for that have no variable in common.
const MOST_DIRECTIONS: usize = 5;

/// Multipliers with which some linear conditions and the domains add up to a contradiction, in exact arithmetic.
#[derive(Clone, Debug)]
pub(crate) struct Refutation {
    /// One for each condition. One above zero takes the lower end.
    pub weights: Vec<f64>,
    /// Whether the rest can be met, with fractions, once any one of the conditions and bounds that it uses is taken away.
    pub is_minimal: bool,
}

/// Which of the many refutations that there may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wanted {
    /// The quickest, which may add several contradictions up.
    Any,
    Minimal,
    /// The one that shows the least total by which the first so many conditions must fail, if the others hold.
    Shortfall(usize),
}

fn solver(method: Method) -> Option<Box<dyn Solver>> {
    let highs = Highs::new(method).map(|highs| Box::new(highs) as Box<dyn Solver>);
    highs.or_else(|_| Scip::new().map(|scip| Box::new(scip) as Box<dyn Solver>)).ok()
}

/// Shows that some conditions cannot hold together even if integers may take fractions. One that is not
/// [linear](crate::ir::Terms::as_row) takes no part.
pub(crate) fn refute(
    problem: &Problem,
    conditions: &[TermId],
    wanted: Wanted,
    deadline: &Deadline,
) -> Option<Refutation> {
    let (mut program, mut columns) = (Program::default(), FxHashMap::default());
    for (&condition, at) in conditions.iter().zip(0..) {
        let Some((entries, Bounds { lower, upper })) = problem.terms.as_row(condition) else { continue };
        let mut column = |id: VarId| {
            *columns.entry(id).or_insert_with(|| {
                let variable = &problem.variables[id.index()];
                let bounds = Bounds::new(variable.lower, variable.upper);
                program.columns.push(Column { integer: false, bounds, values: None });
                Col(program.columns.len() as u32 - 1)
            })
        };
        let linear = entries.into_iter().map(|(id, weight)| (column(id), weight)).collect();
        let sum = Polynomial { linear, quadratic: Vec::new() };
        program.rows.push(Row { sum, lower, upper, indicator: None, source: Some(at) });
    }
    if program.rows.is_empty() || super::linear::has_empty_ends(&program) {
        return None;
    }
    let worker = &mut Worker::alone(deadline.clone(), 0, u64::MAX);
    let is_large = program.size() >= LARGE;
    let solver = solver(match wanted {
        Wanted::Minimal => Method::Unpresolved,
        Wanted::Any | Wanted::Shortfall(_) if is_large => Method::Interior,
        Wanted::Any | Wanted::Shortfall(_) => Method::Simplex,
    })?;
    let ray_of =
        |finding| if let Ok(Finding::Infeasible { rates, .. }) = finding { Some((rates, false)) } else { None };
    let (rates, is_minimal) = match wanted {
        Wanted::Shortfall(count) => {
            let help = |row: &Row| [row.lower, row.upper].map(|end| end.is_finite() && row.source < Some(count as u32));
            ray_of(least_help(&*solver, &program, &help, worker))?
        }
        Wanted::Any if is_large => ray_of(phase_one(&*solver, &program, worker))?,
        Wanted::Any | Wanted::Minimal => Relaxation::new(&*solver, &program, 0.0).ok()?.ray(worker)?,
    };
    let mut weights = vec![0.0; conditions.len()];
    for (row, &rate) in program.rows.iter().zip(rates.get(program.columns.len()..)?) {
        weights[row.source? as usize] = rate;
    }
    Some(Refutation { weights, is_minimal })
}

/// Variables that can grow without end while the objective improves, each with whether it rises or falls. Those in
/// products and functions are held still and every conditional row is kept, so it may find none.
pub(crate) fn runaway(problem: &Problem, deadline: &Deadline) -> Vec<(VarId, bool)> {
    let choices = Choices { reading: Reading::PLAIN, big_m: 0.0, deadline: deadline.clone() };
    let program = problem.expanded(deadline).and_then(|plain| linearise(&plain, None, choices));
    let (Ok(program), Some(objective), Some(solver)) = (program, &problem.objective, solver(Method::Simplex)) else {
        return Vec::new();
    };
    let sign = if objective.sense == Sense::Minimize { 1.0 } else { -1.0 };
    let worker = &mut Worker::alone(deadline.clone(), 0, u64::MAX);
    let mut found = Vec::new();
    // Of several criteria, the first that is unbounded.
    for criterion in 0..program.criteria.len() {
        let mut cone = directions(&program, criterion, sign);
        for _ in 0..MOST_DIRECTIONS {
            let finding = Relaxation::new(&*solver, &cone, sign).and_then(|mut relaxation| relaxation.solve(worker));
            let Ok(Finding::Optimum(optimum)) = finding else { break };
            if optimum.bound > -0.5 {
                break;
            }
            for (at, &step) in optimum.values.iter().enumerate().filter(|(_, step)| **step != 0.0) {
                cone.columns[at].bounds = Bounds::point(0.0);
                found.extend((at < problem.variables.len()).then_some((VarId(at as u32), step > 0.0)));
            }
        }
        if !found.is_empty() {
            break;
        }
    }
    found
}

/// The directions that leave no row and no bound, cost the earlier criteria nothing, and gain at most 1 in this one.
fn directions(program: &Program, criterion: usize, sign: f64) -> Program {
    let end = |end: f64| if end.is_finite() { 0.0 } else { end };
    let mut cone = Program { functions: Vec::new(), ..program.clone() };
    cone.columns.iter_mut().for_each(|it| it.bounds = Bounds::new(end(it.bounds.lower), end(it.bounds.upper)));
    cone.rows.iter_mut().for_each(|row| (row.lower, row.upper, row.indicator) = (end(row.lower), end(row.upper), None));
    let sums = cone.rows.iter_mut().map(|row| &mut row.sum).chain(cone.criteria.iter_mut().map(|it| &mut it.sum));
    let factors: Vec<Col> =
        sums.flat_map(|sum| std::mem::take(&mut sum.quadratic)).flat_map(|it| [it.0, it.1]).collect();
    let operands = program.functions.iter().flat_map(|&(column, operation)| [column, operation.operands()[0]]);
    factors.into_iter().chain(operands).for_each(|column| cone.columns[column.index()].bounds = Bounds::point(0.0));
    cone.criteria.truncate(criterion + 1);
    for (at, earlier) in cone.criteria.iter_mut().enumerate() {
        let gain = -sign * f64::from(at == criterion);
        let (sum, lower, upper) = (earlier.sum.clone(), gain.min(0.0), gain.max(0.0));
        cone.rows.push(Row { sum, lower, upper, indicator: None, source: None });
        earlier.constant = 0.0;
    }
    cone.criteria.drain(..criterion);
    cone
}
