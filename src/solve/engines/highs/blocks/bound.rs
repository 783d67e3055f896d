//! A bound above the relaxation's. With the links priced at their multipliers and dropped, the blocks are programs of
//! their own, and the least costs of their relaxations add up to that of the whole (Geoffrion 1974). So whatever a block
//! is shown to cost more, the whole does too.

use super::super::branch::settings;
use super::super::library::Api;
use super::super::model::{Model, Setting};
use super::super::root::prepared;
use super::super::run::End;
use super::super::simplex::NO_PRESOLVING;
use super::part::Part;
use super::paths::Network;
use super::{in_units, layout};
use crate::solve::linear::{Candidates, Claims, Optimum};
use crate::solve::worker::{MILLISECOND, Worker};
use crate::source::Diagnostic;

const PROOF: &str = "the relaxation, tightened block by block";

/// One go at every block.
#[derive(Clone, Copy)]
enum Pass {
    /// So many rounds of cuts, along paths of at most this length.
    Cuts(usize, usize),
    /// Branch and cut, for this much work.
    Tree(u64),
}

/// The cheapest come first. On lot sizing, the first closes two thirds of what can be.
const PASSES: [Pass; 3] = [Pass::Cuts(3, 4), Pass::Cuts(4, 8), Pass::Tree(200 * MILLISECOND)];

pub(in crate::solve::engines::highs) fn bound(
    api: &'static Api,
    candidates: &Candidates,
    optimum: &Optimum,
    worker: &mut Worker,
) -> Result<(), Diagnostic> {
    let prepared = prepared(candidates);
    if !prepared.is_reliable || !optimum.is_tight || optimum.rates.is_empty() || candidates.sign == 0.0 {
        return Ok(());
    }
    let (layout, whole) = (layout(candidates), &prepared.scaled);
    let Some(axis) = layout.axes.first().filter(|axis| axis.is_loose()) else { return Ok(()) };
    let (claims, (values, prices)) = (Claims::new(candidates, prepared, PROOF), in_units(prepared, optimum));
    let part = |columns: &Vec<u32>| Part::new(whole, layout, columns.clone(), &prices).alone(whole);
    // Each block, with the most that it is known to cost.
    let mut parts: Vec<(f64, Part)> =
        axis.blocks.iter().map(part).map(|it| (it.cost(&it.values(&values)), it)).collect();
    let mut total = optimum.bound * prepared.scale.cost;
    for pass in PASSES {
        for (known, part) in &mut parts {
            let least = match pass {
                Pass::Cuts(rounds, length) => with_cuts(api, part, rounds, length, worker)?,
                Pass::Tree(steps) => worker.at_most(steps, |worker| with_tree(api, part, worker))?,
            };
            // A block's cost may be far larger than the whole's, and its error with it.
            if let Some(least) = least.map(|least| least - 1e-6 * least.abs().max(1.0)).filter(|least| least > known) {
                total += least - std::mem::replace(known, least);
                claims.raise_bound(total);
            }
            if !worker.spend(100 * part.program.size() as u64) {
                return Ok(());
            }
        }
    }
    Ok(())
}

/// Adds cuts to a part, and keeps those that bind. Gives the least cost of its relaxation, if there were any.
fn with_cuts(
    api: &'static Api,
    part: &mut Part,
    rounds: usize,
    length: usize,
    worker: &mut Worker,
) -> Result<Option<f64>, Diagnostic> {
    let (program, written) = (&mut part.program, part.rows.len());
    let earlier = program.rows.split_off(written);
    let network = Network::new(program);
    program.rows.extend(earlier);
    let mut model = Model::new(api, program, 1.0, false)?;
    model.set(&[NO_PRESOLVING])?;
    for round in 0.. {
        if model.solve(worker)? != End::Optimal {
            return Ok(None);
        }
        let cuts = if round < rounds { network.cuts(&model.values(), length) } else { Vec::new() };
        if cuts.is_empty() {
            break;
        }
        model.add_rows(&cuts)?;
        program.rows.extend(cuts);
    }
    let mut is_kept =
        model.multipliers().into_iter().enumerate().map(|(at, multiplier)| at < written || multiplier != 0.0);
    program.rows.retain(|_| is_kept.next().unwrap_or(true));
    Ok(Some(model.cost()))
}

fn with_tree(api: &'static Api, part: &Part, worker: &mut Worker) -> Result<Option<f64>, Diagnostic> {
    let mut model = Model::new(api, &part.program, 1.0, true)?;
    model.set(&settings(1e-6, worker))?;
    // These look for solutions, at length, and cannot be interrupted.
    let searches = [c"mip_heuristic_run_rins", c"mip_heuristic_run_rens", c"mip_heuristic_run_root_reduced_cost"];
    model.set(&searches.map(|name| (name, Setting::Flag(false))))?;
    let mut least = None;
    let end = model.run(&worker.deadline.clone(), &mut |news| {
        if let super::super::run::News::Bound(bound) = news {
            least = Some(bound);
        }
        worker.spend(news.steps())
    })?;
    Ok(if end == End::Optimal { model.bound() } else { least.filter(|_| end == End::Stopped) })
}
