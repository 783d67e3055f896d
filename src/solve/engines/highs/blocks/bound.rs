//! A bound above the relaxation's. With the links priced at their multipliers and dropped, the blocks are programs of
//! their own, and the least costs of their relaxations add up to that of the whole (Geoffrion 1974). So whatever a block
//! is shown to cost more, the whole does too. Between passes the whole is solved with the cuts, for better prices.

use super::super::branch::settings;
use super::super::library::Api;
use super::super::model::{Model, Setting};
use super::super::root::prepared;
use super::super::run::{End, News};
use super::super::simplex::{NO_PRESOLVING, QUICK_PRICING};
use super::super::{Highs, Method};
use super::part::Part;
use super::paths::Network;
use super::{in_units, layout};
use crate::ir::flat::Col;
use crate::ir::linear::{Program, Row};
use crate::solve::linear::{Candidates, Claims, Guess, LARGE, Optimum, Relaxation};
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
const PASSES: [(Pass, Prices); 4] = [
    (Pass::Cuts(3, 4), Prices::Kept),
    (Pass::Cuts(2, 6), Prices::Renewed),
    (Pass::Cuts(4, 8), Prices::Renewed),
    (Pass::Tree(200 * MILLISECOND), Prices::Kept),
];

/// What becomes of the prices after a pass.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Prices {
    Kept,
    Renewed,
}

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
    let (claims, (mut values, mut prices)) = (Claims::new(candidates, prepared, PROOF), in_units(prepared, optimum));
    let (mut total, mut cuts) = (optimum.bound * prepared.scale.cost, vec![Vec::new(); axis.blocks.len()]);
    // How much more each block is known to cost than it does at `values`.
    let mut gains = vec![0.0; axis.blocks.len()];
    for (pass, after) in PASSES.into_iter().filter(|it| matches!(it.0, Pass::Cuts(..)) || whole.size() >= LARGE) {
        for ((columns, cuts), known) in axis.blocks.iter().zip(&mut cuts).zip(&mut gains) {
            let part = Part::new(whole, layout, columns.clone(), &prices).alone(whole);
            let least = match pass {
                Pass::Cuts(rounds, length) => with_cuts(api, &part.program, cuts, (rounds, length), worker)?,
                Pass::Tree(steps) => worker.at_most(steps, |worker| with_tree(api, &part.program, cuts, worker))?,
            };
            // A block's cost may be far larger than the whole's, and its error with it.
            let gain = least.map(|least| least - 1e-6 * least.abs().max(1.0) - part.cost(&part.values(&values)));
            if let Some(gain) = gain.filter(|&gain| gain > *known) {
                total += gain - std::mem::replace(known, gain);
                claims.raise_bound(total);
            }
            if !worker.spend(200 * part.program.size() as u64) {
                return Ok(());
            }
        }
        if after == Prices::Renewed && cuts.iter().any(|cuts| !cuts.is_empty()) {
            // With the cuts, the links bind, and the simplex is slow.
            let highs = Highs::new(Method::Interior)?;
            let tightened = with_all_cuts(whole, &axis.blocks, &cuts);
            let mut relaxation = Relaxation::new(&highs, &tightened, candidates.sign)?;
            let Guess::Optimal(new_values, new_prices) = relaxation.guess(worker)? else { return Ok(()) };
            (total, values, prices) = (relaxation.cost(&new_values), new_values, new_prices);
            gains.fill(0.0);
            claims.raise_bound(total);
        }
    }
    Ok(())
}

/// `cuts` are by block, and over its own columns.
fn with_all_cuts(whole: &Program, blocks: &[Vec<u32>], cuts: &[Vec<Row>]) -> Program {
    let mut tightened = whole.clone();
    for (columns, mut cut) in
        blocks.iter().zip(cuts).flat_map(|(columns, cuts)| cuts.iter().map(move |it| (columns, it.clone())))
    {
        cut.sum.linear.iter_mut().for_each(|entry| entry.0 = Col(columns[entry.0.index()]));
        tightened.rows.push(cut);
    }
    tightened
}

/// Adds to a block's cuts, and keeps those that bind. Gives the least cost of its relaxation.
fn with_cuts(
    api: &'static Api,
    block: &Program,
    cuts: &mut Vec<Row>,
    (rounds, length): (usize, usize),
    worker: &mut Worker,
) -> Result<Option<f64>, Diagnostic> {
    let (network, mut model) = (Network::new(block), Model::new(api, block, 1.0, false)?);
    model.set(&[NO_PRESOLVING, QUICK_PRICING])?;
    model.add_rows(cuts)?;
    for round in 0.. {
        if model.solve(worker)? != End::Optimal {
            return Ok(None);
        }
        let new = if round < rounds { network.cuts(&model.values(), length) } else { Vec::new() };
        if new.is_empty() {
            break;
        }
        model.add_rows(&new)?;
        cuts.extend(new);
    }
    let mut multipliers = model.multipliers().into_iter().skip(block.rows.len());
    cuts.retain(|_| multipliers.next() != Some(0.0));
    Ok(Some(model.cost()))
}

fn with_tree(api: &'static Api, block: &Program, cuts: &[Row], worker: &mut Worker) -> Result<Option<f64>, Diagnostic> {
    let mut model = Model::new(api, block, 1.0, true)?;
    model.add_rows(cuts)?;
    model.set(&settings(1e-6, worker))?;
    // These look for solutions, at length, and cannot be interrupted.
    let searches = [c"mip_heuristic_run_rins", c"mip_heuristic_run_rens", c"mip_heuristic_run_root_reduced_cost"];
    model.set(&searches.map(|name| (name, Setting::Flag(false))))?;
    let mut least = None;
    let end = model.run(&worker.deadline.clone(), &mut |news| {
        if let News::Bound(bound) = news {
            least = Some(bound);
        }
        worker.spend(news.steps())
    })?;
    Ok(if end == End::Optimal { model.bound() } else { least.filter(|_| end == End::Stopped) })
}
