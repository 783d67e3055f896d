//! Makes exact multipliers of a simplex's floats.

use rustc_hash::FxHashMap;

use super::Effort;
use crate::judge::proof::{Bound, Number, Side, Terms, Var, Variables, merged, near_fraction, side_of};

/// What the largest multiplier is scaled to, so that no digit of it is lost.
const FINE: f64 = (1_u64 << 52) as f64;

/// A sum of definitions.
pub(super) struct Sum {
    pub multipliers: Terms,
    pub terms: Terms,
    /// How low it can go within the bounds.
    pub lowest: Bound,
}

/// The exact sum that the floats stand for, if it is bounded and good enough. Multipliers that are simple fractions
/// are tried first, then rounded ones, and last those that cancel exactly what the floats all but cancel.
pub(super) fn exact(
    variables: &Variables,
    floats: &[(Var, f64)],
    bound: impl Fn(Side) -> Option<Bound>,
    is_enough: impl Fn(&Bound) -> bool,
    effort: &mut Effort,
) -> Option<Sum> {
    let largest = floats.iter().fold(0.0, |most: f64, entry| most.max(entry.1.abs()));
    if !largest.is_normal() {
        return None;
    }
    let entries: usize =
        floats.iter().flat_map(|entry| &variables.sums[entry.0 as usize]).map(|sum| sum.len() + 1).sum();
    let attempt = |multipliers: Terms, effort: &mut Effort, price: usize| {
        effort.spend(price * entries);
        let (terms, mut lowest) = (variables.combine(&multipliers)?, Bound { value: Number::ZERO, strict: false });
        for (var, weight) in &terms {
            let bound = bound(side_of(*var, weight))?;
            lowest =
                Bound { value: &lowest.value + &(&weight.abs() * &bound.value), strict: lowest.strict || bound.strict };
        }
        is_enough(&lowest).then_some(Sum { multipliers, terms, lowest })
    };
    let scaled = |scale: f64| scaled(floats, scale / largest);
    (denominator(floats.iter().map(|entry| entry.1 / largest)).and_then(|scale| attempt(scaled(scale), effort, 15)))
        .or_else(|| attempt(scaled((1_u64 << 32) as f64), effort, 20))
        .or_else(|| attempt(scaled(FINE), effort, 60))
        .or_else(|| attempt(cancelling(variables, scaled(FINE), effort)?, effort, 150))
}

/// The multipliers of a row of the tableau, and its terms.
pub(super) fn row(variables: &Variables, floats: &[(Var, f64)], effort: &mut Effort) -> Option<(Terms, Terms)> {
    let largest = floats.iter().fold(0.0, |most: f64, entry| most.max(entry.1.abs()));
    let multipliers = match denominator(floats.iter().map(|entry| entry.1 / largest)) {
        Some(scale) => scaled(floats, scale / largest),
        None => cancelling(variables, scaled(floats, FINE / largest), effort)?,
    };
    variables.combine(&multipliers).map(|terms| (multipliers, terms))
}

fn scaled(floats: &[(Var, f64)], scale: f64) -> Terms {
    merged(floats.iter().map(|&(var, multiplier)| (var, ((multiplier * scale).round() as i64).into())).collect())
}

/// What makes whole numbers of some that are all near simple fractions.
pub(super) fn denominator(mut numbers: impl Iterator<Item = f64>) -> Option<f64> {
    numbers.try_fold(1.0, |scale: f64, number| {
        let below = near_fraction(number * scale, 1e-11 * scale, (1e8 / scale) as i64)?.1;
        Some(scale * below as f64)
    })
}

/// Multipliers near the given ones, under which each variable that all but cancels does so exactly.
fn cancelling(variables: &Variables, multipliers: Terms, effort: &mut Effort) -> Option<Terms> {
    let mut by_variable: FxHashMap<Var, Terms> = FxHashMap::default();
    for (at, (row, _)) in (0..).zip(&multipliers) {
        for (var, weight) in variables.sums[*row as usize].as_deref()? {
            by_variable.entry(*var).or_default().push((at, weight.clone()));
        }
    }
    let cancels = |equation: &Terms| {
        let parts = equation.iter().map(|(at, weight)| weight.to_f64() * multipliers[*at as usize].1.to_f64());
        let (sum, size) = parts.fold((0.0, 0.0), |(sum, size), part| (sum + part, size + part.abs()));
        f64::abs(sum) <= 1e-9 * size + 1e4 * equation.iter().map(|term| term.1.to_f64().abs()).fold(0.0, f64::max)
    };
    let mut open: Vec<Terms> = by_variable.into_values().filter(cancels).collect();
    let (mut solved, mut uses) = (Vec::new(), vec![0_usize; multipliers.len()]);
    open.iter().flatten().for_each(|term| uses[term.0 as usize] += 1);
    while let Some(shortest) = (0..open.len()).min_by_key(|&at| open[at].len()) {
        let equation = open.swap_remove(shortest);
        let Some((unknown, pivot)) = equation.iter().min_by_key(|term| uses[term.0 as usize]).cloned() else {
            continue;
        };
        effort.spend(4 * open.len());
        for other in &mut open {
            let Ok(at) = other.binary_search_by_key(&unknown, |term| term.0) else { continue };
            let factor = -&(&other[at].1 / &pivot);
            other.extend(equation.iter().map(|(unknown, weight)| (*unknown, weight * &factor)));
            effort.spend(100 * other.len());
            *other = merged(std::mem::take(other));
            if effort.is_over() {
                return None;
            }
        }
        solved.push((unknown, pivot, equation));
    }
    let mut exact = multipliers.clone();
    for (unknown, pivot, equation) in solved.into_iter().rev() {
        let others = equation.iter().filter(|term| term.0 != unknown);
        let rest = others.fold(Number::ZERO, |sum, (at, weight)| &sum - &(weight * &exact[*at as usize].1));
        exact[unknown as usize].1 = &rest / &pivot;
    }
    Some(merged(exact))
}
