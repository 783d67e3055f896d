//! Gomory's mixed-integer cuts (1960), before the search. A cut needs no rule of its own: it is a new sum, whose bound
//! follows on either side of a split on another.

use super::root::Root;
use super::simplex::{End, Simplex};
use super::{Effort, farkas};
use crate::judge::proof::{Literal, Number, Reason, Side, Terms, Var, Variables, merged};

const ROUNDS: usize = 25;
const EACH_ROUND: usize = 40;
/// The share of the gap that cuts must close to be kept.
const ENOUGH: f64 = 0.15;
/// A cut's weights are rounded up to this part of its constant.
const GRID: i64 = 1 << 16;

/// Adds cuts in rounds while they raise the objective, and keeps the bounds of those that still bind. Says whether
/// they have closed enough of the gap.
pub(super) fn add(root: &mut Root, effort: &mut Effort, until: u64) -> bool {
    let Some(gain) = root.log.theory.gain.filter(|&side| side > 1) else { return false };
    let (cutoff, mut objectives) = (-least(&root.log.variables, gain), Vec::new());
    rounds(root, gain ^ 1, &mut objectives, effort, until);
    objectives.first().zip(objectives.last()).is_some_and(|(first, last)| last - first > ENOUGH * (cutoff - first))
}

fn rounds(root: &mut Root, cost: Side, objectives: &mut Vec<f64>, effort: &mut Effort, until: u64) {
    let first = root.log.variables.len();
    let mut simplex = Simplex::new(&root.log.variables, Some(cost), |_| true, |side| least(&root.log.variables, side));
    for round in 0.. {
        simplex.bound(|side| least(&root.log.variables, side));
        match simplex.solve(effort, until) {
            End::Optimal => {}
            End::Infeasible(_) => return objectives.push(f64::INFINITY),
            End::Stopped => return,
        }
        let variables = &mut root.log.variables;
        for var in (first..variables.len()).filter(|&var| simplex.is_basic(var)) {
            variables.bounds[2 * var] = None;
        }
        objectives.push(simplex.objective().unwrap_or_default());
        let has_stalled =
            round >= 3 && objectives[round] - objectives[round - 3] <= 0.01 * (objectives[round] - objectives[0]);
        if round == ROUNDS || has_stalled || effort.spent > until {
            return;
        }
        let off = |var: usize| (simplex.value(var) - simplex.value(var).round()).abs();
        let is_integer = |var: usize| variables.whole[var] && variables.sums[var].is_none();
        let mut fractions: Vec<usize> = (0..first).filter(|&var| is_integer(var) && off(var) > 0.02).collect();
        fractions.sort_by(|&a, &b| off(b).total_cmp(&off(a)));
        for var in fractions.into_iter().take(EACH_ROUND) {
            if effort.spent < until && !effort.is_over() {
                cut(root, &simplex, var, effort);
            }
        }
        simplex.extend(&root.log.variables, |var| root.log.variables.least(2 * var as Side).is_some());
    }
}

fn least(variables: &Variables, side: Side) -> f64 {
    variables.least(side).map_or(f64::NEG_INFINITY, Number::to_f64)
}

/// A sum of variables as one of those without a definition, and the multipliers of the definitions that make it so.
fn flattened(variables: &Variables, sum: Terms) -> Option<(Terms, Terms)> {
    let defined: Terms = sum.iter().filter(|term| variables.sums[term.0 as usize].is_some()).cloned().collect();
    let flat = merged([variables.combine(&defined)?, sum].concat());
    Some((flat, defined.into_iter().map(|(var, weight)| (var, -&weight)).collect()))
}

/// Adds the cut from the row of a basic integer, if it is a good one.
fn cut(root: &mut Root, simplex: &Simplex, basic: usize, effort: &mut Effort) -> Option<()> {
    let variables = &root.log.variables;
    let (row, terms) = farkas::row(variables, &simplex.multipliers_of(basic), effort)?;
    let own = &terms.iter().find(|term| term.0 as usize == basic)?.1;
    // With each variable counted from its nearer bound, the row says that the weighted distances add up to `total`.
    let zero = Number::ZERO;
    let (mut total, mut distances) = (Number::ZERO, Vec::new());
    effort.spend(600 * terms.len());
    for (var, weight) in &terms {
        let (value, weight) = (simplex.value(*var as usize), weight / own);
        let is_upper = -least(variables, 2 * var + 1) - value < value - least(variables, 2 * var);
        let sign = Number::from(if is_upper { -1 } else { 1 });
        let needs_none = variables.whole[*var as usize] && weight.is_whole();
        let from = variables.least(2 * var + Side::from(is_upper)).or(needs_none.then_some(&zero))?;
        total = &total - &(&(&weight * &sign) * from);
        distances.push((*var, &weight * &sign, sign, from));
    }
    let below = &total - &total.floor();
    let (above, grid) = (&Number::ONE - &below, Number::from(GRID));
    if below.to_f64().min(above.to_f64()) < 0.01 {
        return None;
    }
    let [mut cut, mut split] = [(Terms::new(), grid.clone()), (Terms::new(), total.floor())];
    for (var, weight, sign, from) in distances {
        let whole = match variables.whole[var as usize] {
            true if &weight - &weight.floor() <= below => weight.floor(),
            true => weight.ceil(),
            false => Number::ZERO,
        };
        let rest = &weight - &whole;
        let share = &rest.abs() / if rest.is_negative() { &above } else { &below };
        for ((sum, constant), weight) in [(&mut cut, (&share * &grid).ceil()), (&mut split, whole)] {
            *constant = &*constant + &(&weight * from);
            sum.push((var, &weight * &sign));
        }
    }
    let (cut_sum, mut multipliers) = flattened(variables, merged(cut.0))?;
    let (split_sum, mut of_split) = flattened(variables, merged(split.0))?;
    let sizes = cut_sum.iter().map(|term| term.1.to_f64().abs());
    let (norm, smallest) = (sizes.clone().map(|size| size * size).sum::<f64>().sqrt(), sizes.fold(f64::MAX, f64::min));
    let miss = cut.1.to_f64() - cut_sum.iter().map(|(var, it)| it.to_f64() * simplex.value(*var as usize)).sum::<f64>();
    let is_good =
        miss > 1e-4 * norm && norm < 1e7 * smallest && norm < 1e12 && cut_sum.len() <= 200 + simplex.width() / 4;
    if !is_good || cut_sum.is_empty() || !variables.is_whole(&split_sum) {
        return None;
    }
    let own = own.clone();
    let variables = &mut root.log.variables;
    let [split_var, cut_var]: [Var; 2] = [split_sum, cut_sum].map(|sum| variables.define(sum.into()));
    multipliers.push((cut_var, Number::ONE));
    of_split.push((split_var, Number::ONE));
    of_split.extend(row.iter().map(|(var, multiplier)| (*var, -&(multiplier / &own))));
    let on_side = |factor: Number| {
        let parts = of_split.iter().map(|(var, multiplier)| (*var, multiplier * &factor));
        Reason::Sum(merged(parts.chain(multipliers.iter().cloned()).collect()))
    };
    let chain = vec![
        (Literal::new(2 * split_var, split.1, true), on_side(&grid / &below)),
        (Literal::FALSE, on_side(-&(&grid / &above))),
    ];
    let bound = Literal::new(2 * cut_var, cut.1, false);
    variables.impose(&bound);
    root.log.add(vec![bound], chain);
    Some(())
}
