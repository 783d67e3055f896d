//! One run of HiGHS's branch and cut on a whole program.

use std::ffi::CStr;

use super::library::Api;
use super::model::{Model, Setting};
use super::run::{End, News};
use crate::ir::linear::Program;
use crate::solve::linear::{Candidates, Claims, Ending, FINE, Prepared};
use crate::solve::worker::Worker;
use crate::source::Diagnostic;

const PROOF: &str = "HiGHS";

/// How many nodes HiGHS may visit while it mends one candidate.
const PATIENCE: i32 = 200;

pub(super) fn settings(tolerance: f64, worker: &Worker) -> [(&'static CStr, Setting); 5] {
    [
        (c"mip_feasibility_tolerance", Setting::Real(tolerance)),
        (c"primal_feasibility_tolerance", Setting::Real(tolerance.min(1e-7))),
        (c"mip_rel_gap", Setting::Real(0.0)),
        (c"mip_abs_gap", Setting::Real(0.0)),
        (c"random_seed", Setting::Int((worker.seed % (1 << 30)) as i32)),
    ]
}

pub(super) fn briefly(api: &'static Api, program: &Program, sign: f64, worker: &Worker) -> Option<Vec<f64>> {
    let mut model = Model::new(api, program, sign, true).ok()?;
    model.set(&settings(FINE, worker)).and_then(|()| model.set(&[(c"mip_max_nodes", Setting::Int(PATIENCE))])).ok()?;
    model.run(&worker.deadline, &mut |_| !worker.deadline.passed()).ok()?;
    model.has_solution().then(|| model.values())
}

pub(super) fn and_cut(
    api: &'static Api,
    candidates: &Candidates,
    prepared: &Prepared,
    tolerance: f64,
    worker: &mut Worker,
) -> Result<Ending, Diagnostic> {
    let (board, unit) = (&candidates.task.board, prepared.scale.cost);
    let mut claims = Claims::new(candidates, prepared, PROOF);
    let mut model = Model::new(api, &prepared.scaled, candidates.sign, true)?;
    model.set(&settings(tolerance, worker))?;
    // The least cost that both HiGHS and the board have heard of.
    let mut shared = f64::INFINITY;
    let end = model.run(&worker.deadline.clone(), &mut |news| {
        match news {
            News::Work(steps) => return worker.spend(steps) && !claims.has_come_in_range(false),
            News::Solution(values, cost) => {
                shared = shared.min(cost / unit);
                claims.offer(values, worker);
            }
            News::Bound(bound) => claims.raise_bound(bound),
            News::Asking(answer) if board.cost() < shared - claims.error_at(board.cost()) => {
                (shared, *answer) = (board.cost(), claims.incumbent().map(|best| best.1));
            }
            News::Asking(_) => {}
        }
        true
    })?;
    let best = model.has_solution().then(|| model.values());
    best.iter().for_each(|values| claims.offer(values, worker));
    Ok(match end {
        End::NoLeast => Ending::Stuck("the relaxation of this model is unbounded"),
        _ if claims.has_come_in_range(true) => Ending::InRange,
        End::Stopped => Ending::Stuck("it met numerical trouble, or one of its limits"),
        End::Optimal => claims.conclude(model.cost() / unit, best, worker),
        End::Infeasible => claims.conclude(f64::INFINITY, None, worker),
    })
}
