//! A large linear program takes one sum, whose multipliers are the solution of its dual. Any solver can suggest them.

use super::root::Root;
use super::{Effort, Log, farkas};
use crate::judge::proof::{Bound, Number, Reason, Side, Theory, Var};

/// Up to this many variables and rows, the search's own simplex is as quick.
const SMALL: usize = 1000;

/// Weights, none negative, are wanted for the bounds. The weighted sides are to add up to `target`, and the weighted
/// values to as much as can be; or to 1, if there is no target.
pub(crate) struct Dual {
    /// For each bound: its value, and its side as a sum.
    pub bounds: Vec<(f64, Vec<(Var, f64)>)>,
    pub target: Vec<(Var, f64)>,
}

/// The proof for a large theory without choices, if `solve` finds weights that are good enough.
pub(crate) fn by_duality<'a>(
    theory: &'a Theory,
    solve: impl FnOnce(&Dual) -> Option<Vec<f64>>,
    effort: &mut Effort,
) -> Option<Log<'a>> {
    if theory.variables.len() < SMALL || theory.has_choices() {
        return None;
    }
    let mut root = Root::new(theory, effort);
    if root.log.is_complete() {
        return Some(root.log);
    }
    let (variables, cost) = (&root.log.variables, theory.gain.map(|side| side ^ 1));
    let sign = |side: Side| if side % 2 == 1 { -1.0 } else { 1.0 };
    let as_sum = |side: Side| match &variables.sums[side as usize / 2] {
        Some(sum) => sum.iter().map(|(var, weight)| (*var, sign(side) * weight.to_f64())).collect(),
        None => vec![(side / 2, sign(side))],
    };
    let bounded = (2..2 * variables.len() as Side).filter(|&side| Some(side) != theory.gain);
    let bounded: Vec<(Side, f64)> = bounded.filter_map(|side| Some((side, variables.least(side)?.to_f64()))).collect();
    let bounds = bounded.iter().map(|&(side, value)| (value, as_sum(side))).collect();
    let weights = solve(&Dual { bounds, target: cost.map(&as_sum).unwrap_or_default() })?;

    let mut multipliers = vec![0.0; variables.len()];
    for (side, weight) in bounded.iter().map(|bound| bound.0).zip(weights).chain(cost.map(|side| (side, -1.0))) {
        multipliers[side as usize / 2] -= sign(side) * weight;
    }
    let is_used = |&(var, multiplier): &(Var, f64)| multiplier != 0.0 && variables.sums[var as usize].is_some();
    let floats: Vec<(Var, f64)> = (0..).zip(multipliers).filter(is_used).collect();
    let is_enough = |lowest: &Bound| *lowest > Bound { value: Number::ZERO, strict: false };
    let sum = farkas::exact(variables, &floats, |side| variables.bounds[side as usize].clone(), is_enough, effort)?;
    root.conclude(None, Reason::Sum(sum.multipliers));
    Some(root.log)
}
