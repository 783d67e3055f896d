//! CP-SAT, from OR-Tools, on integer models. Its C interface has no way to report while it runs, so it solves in slices
//! of growing length, each from the best solution so far.

mod library;
mod proto;
mod translate;
mod wholes;

use std::time::Duration;

use self::proto::{FEASIBLE, Hint, INFEASIBLE, INVALID, Model, OPTIMAL, Objective, Parameters, Sum};
use self::translate::{Translator, integer};
use self::wholes::Wholes;
use crate::ir::flat::common_step;
use crate::ir::lift::Ranges;
use crate::ir::{Problem, Term, TermId};
use crate::solve::Engine;
use crate::solve::task::Task;
use crate::solve::worker::{Worker, steps_in};
use crate::source::Diagnostic;

const PROOF: &str = "CP-SAT";
/// The seconds of the first slice, and so many more for each term.
const FIRST_SLICE: [f64; 2] = [0.12, 8e-6];
/// How slices grow beside other engines, and alone.
const GROWTH: [f64; 2] = [4.0, 8.0];
/// One unit of CP-SAT's count of its work takes about so many seconds.
const SECONDS_PER_WORK: f64 = 5.0;
/// CP-SAT is slow on vast domains, so they are cut to this size until that leaves nothing more to find.
const NARROW: i64 = 1 << 31;

fn refusal() -> Diagnostic {
    Diagnostic::error("unsupported::feature", "a model with floats or vast numbers is not supported by CP-SAT")
        .help("try `--engine auto`")
}

/// A problem as CP-SAT has it.
struct Posed {
    model: Model,
    meanings: Vec<(i32, TermId)>,
    /// The cost is the first plus the second times CP-SAT's objective.
    scale: [f64; 2],
    /// Whether some domain was cut, so that nothing is proved.
    is_cut: bool,
}

/// Runs until the task is settled or the worker must stop. Fails if the task is not one of integers.
pub(in crate::solve) fn run(task: &Task, threads: usize, worker: &mut Worker) -> Result<(), Diagnostic> {
    let (mut problem, board) =
        (Some(task.problem.clone()).filter(|_| !task.has_floats()).ok_or_else(refusal)?, &task.board);
    // The best cost when the last slice began.
    let (mut wholes, mut seen) = (None, f64::INFINITY);
    let is_alone = task.options.engine == Engine::Cpsat;
    let (mut seconds, mut widest, mut has_ended) = (
        FIRST_SLICE[0] + FIRST_SLICE[1] * (problem.terms.size() as f64 + task.expansion_size.unwrap_or(0.0).min(1e5)),
        NARROW,
        false,
    );
    for slice in 0_u64.. {
        // The solve does not wait for an answer that comes after the time limit.
        let (deadline, is_timed) = (worker.deadline.clone(), worker.goes_by_clock());
        let left = || deadline.remaining().map_or(1e8, |left| (0.95 * left.as_secs_f64() - 0.02).max(0.01));
        seconds = if slice > 0 && is_timed && left() < 3.0 * seconds { left() } else { seconds.min(1e8) };
        let time = Duration::from_secs_f64(seconds);
        // Where others go on beside it, a later slice is paid for afterwards.
        if !(if slice > 0 && is_timed { worker.spend(0) } else { worker.book(time) }) {
            break;
        }
        worker.hold(time);
        let api = library::api()?;
        let wholes = match &mut wholes {
            Some(known) => known,
            none => none.insert(Wholes::expand(&mut problem, &worker.deadline)?),
        };
        let incumbent = board.incumbent();
        let most =
            incumbent.as_ref().filter(|_| board.grid.is_exact() && task.goal.is_some()).map(|best| best.cost as i64);
        let posed = pose(task, &problem, Wholes::clone(wholes), task.structure.values(most), widest);
        let Some(Posed { mut model, meanings, scale, is_cut }) = posed else {
            widest = Some(i64::MAX).filter(|_| widest == NARROW).ok_or_else(refusal)?;
            continue;
        };
        if let Some(best) = &incumbent {
            let values = problem.terms.evaluate(&best.point, 0.0);
            let known =
                (0..).zip(best.point.iter().copied()).chain(meanings.iter().map(|it| (it.0, values[it.1.index()])));
            let (variables, values) = known.filter_map(|(variable, value)| Some((variable, integer(value)?))).unzip();
            model.hint = Some(Hint { variables, values });
        }
        let is_moving = board.cost() < std::mem::replace(&mut seen, board.cost());
        let parameters = Parameters {
            seed: Some((worker.seed.wrapping_add(slice) % (1 << 31)) as i32),
            seconds: Some(if is_timed { seconds.min(left()) } else { left() }),
            work: (!is_timed).then_some(seconds / SECONDS_PER_WORK),
            threads: Some(threads as i32),
            // On one thread, every other slice takes its many searches in turn, while solutions get better and time is ample.
            interleaves: Some(threads == 1 && slice % 2 == 1 && is_moving && left() > 2.0 * seconds),
            // Beside other engines it leaves linear relaxations to them.
            linearization: (threads == 1 && !is_alone).then_some(0),
            presolve_rounds: (seconds < 10.0).then_some(1),
            probing: (seconds < 10.0).then_some(0),
            catches_interrupts: Some(false),
        };
        let response = api.solve(&model, &parameters, &worker.deadline)?;
        if [FEASIBLE, OPTIMAL].contains(&response.status) {
            board.offer(
                &response.solution.iter().take(problem.variables.len()).map(|&it| it as f64).collect::<Vec<_>>(),
                Engine::Cpsat,
            );
        }
        match response.status {
            INVALID if incumbent.is_some() || has_ended => break,
            INVALID => return Err(refusal()),
            OPTIMAL | INFEASIBLE if is_cut => (widest, has_ended) = (i64::MAX, true),
            INFEASIBLE if incumbent.is_none() => board.raise_bound(f64::INFINITY, PROOF),
            OPTIMAL | FEASIBLE if !is_cut && task.goal.is_some() && response.bound.abs() < 1e15 => {
                board.raise_bound((scale[0] + scale[1] * response.bound).min(board.cost()), PROOF);
            }
            _ => {}
        }
        let is_over = !is_cut && [OPTIMAL, INFEASIBLE].contains(&response.status);
        if is_over || left() < 0.05 || !worker.spend(steps_in(time)) {
            break;
        }
        seconds *= GROWTH[usize::from(is_alone)];
    }
    Ok(())
}

fn pose(task: &Task, problem: &Problem, wholes: Wholes, mut values: Vec<Ranges>, widest: i64) -> Option<Posed> {
    let mut is_cut = false;
    for (ranges, variable) in values.iter_mut().zip(&problem.variables) {
        let ends = [variable.lower as i64, variable.upper as i64];
        let [low, high] = [ends[0].max(-widest), ends[1].min(widest)];
        is_cut |= ranges.first()?.0.max(ends[0]) < low || ranges.last()?.1.min(ends[1]) > high;
        *ranges = ranges
            .iter()
            .map(|range| (range.0.max(low), range.1.min(high)))
            .filter(|range| range.0 <= range.1)
            .collect();
    }
    let terms = &*problem.terms;
    let mut translator = Translator::new(terms, &values, wholes)?;
    problem.constraints.iter().try_for_each(|constraint| translator.require(constraint.term, true, &[]))?;
    let mut scale = [0.0, 1.0];
    if let Some(goal) = task.goal {
        let (parts, constant): (Vec<(f64, TermId)>, _) = match terms.get(goal.term) {
            Term::Sum(parts, constant) => (parts.iter().map(|part| (part.coefficient, part.term)).collect(), constant),
            Term::Const(constant) => (Vec::new(), constant),
            _ => (vec![(1.0, goal.term)], 0.0),
        };
        let step =
            if parts.is_empty() { 1.0 } else { common_step(parts.iter().map(|part| part.0)).map(|it| it.0 / it.1)? };
        let add = |sum: Sum, &(weight, term): &(f64, TermId)| {
            sum.plus(integer((goal.sign * weight / step).round())?, &translator.number(term)?)
        };
        let Sum { variables, coefficients, offset } = parts.iter().try_fold(Sum::default(), add)?;
        translator.model.objective = Some(Objective { variables, coefficients });
        scale = [goal.sign * constant + step * offset as f64, step];
    }
    Some(Posed { model: translator.model, meanings: translator.meanings, scale, is_cut })
}
