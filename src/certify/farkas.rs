//! Makes exact multipliers of a simplex's floats.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::Effort;
use crate::judge::proof::{Bound, Number, Side, Terms, Var, Variables, merged, near_fraction, side_of};

/// What the largest multiplier is scaled to, so that no digit of it is lost.
const FINE: f64 = (1_u64 << 52) as f64;

/// The same, so that products with small weights fit a machine word.
const COARSE: f64 = (1_u64 << 32) as f64;

/// A sum of definitions.
pub(super) struct Sum {
    pub multipliers: Terms,
    pub terms: Terms,
    /// How low it can go within the bounds.
    pub lowest: Bound,
}

/// Multipliers as shares of the largest, each for its definition divided by a unit that makes its weights small.
struct Shares(Vec<(Var, f64, Number)>);

impl Shares {
    fn new(variables: &Variables, floats: &[(Var, f64)]) -> Option<Shares> {
        let share = |&(var, multiplier): &(Var, f64)| {
            let size = variables.sums[var as usize].as_ref()?.first()?.1.to_f64().abs();
            let unit = if size > 1e6 { size.log2().floor().exp2() } else { 1.0 };
            Some((var, multiplier * unit, Number::meant(unit)?))
        };
        let mut shares: Vec<_> = floats.iter().map(share).collect::<Option<_>>()?;
        let largest = shares.iter().fold(0.0, |most: f64, share| most.max(share.1.abs()));
        shares.iter_mut().for_each(|share| share.1 /= largest);
        largest.is_normal().then_some(Shares(shares))
    }

    /// The multipliers, if the shares are simple fractions.
    fn simple(&self) -> Option<Terms> {
        denominator(self.0.iter().map(|share| share.1)).map(|scale| self.rounded(scale))
    }

    fn rounded(&self, scale: f64) -> Terms {
        let multiplier =
            |(var, share, unit): &(Var, f64, Number)| (*var, &Number::from((share * scale).round() as i64) / unit);
        merged(self.0.iter().map(multiplier).collect())
    }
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
    let shares = Shares::new(variables, floats)?;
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
    (shares.simple().and_then(|multipliers| attempt(multipliers, effort, 15)))
        .or_else(|| attempt(shares.rounded(COARSE), effort, 20))
        .or_else(|| attempt(shares.rounded(FINE), effort, 60))
        .or_else(|| attempt(cancelling(variables, shares.rounded(FINE), effort)?, effort, 150))
}

/// The multipliers of a row of the tableau, and its terms.
pub(super) fn row(variables: &Variables, floats: &[(Var, f64)], effort: &mut Effort) -> Option<(Terms, Terms)> {
    let shares = Shares::new(variables, floats)?;
    let multipliers = shares.simple().or_else(|| cancelling(variables, shares.rounded(FINE), effort))?;
    variables.combine(&multipliers).map(|terms| (multipliers, terms))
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
        f64::abs(sum)
            <= 1e-9 * size + 1e4 * equation.iter().map(|term| term.1.to_f64().abs().min(1e6)).fold(0.0, f64::max)
    };
    let mut open: Vec<Terms> = by_variable.into_values().filter(cancels).collect();
    // By unknown, the equations that have it or once had it.
    let (mut solved, mut uses) = (Vec::new(), vec![Vec::new(); multipliers.len()]);
    for (at, equation) in open.iter().enumerate() {
        equation.iter().for_each(|term| uses[term.0 as usize].push(at));
    }
    let mut shortest: BinaryHeap<_> = open.iter().enumerate().map(|(at, it)| Reverse((it.len(), at))).collect();
    while let Some(Reverse((length, at))) = shortest.pop() {
        let rarest = open[at].iter().min_by_key(|term| uses[term.0 as usize].len()).cloned();
        let Some((unknown, pivot)) = rarest.filter(|_| open[at].len() == length) else { continue };
        let equation = std::mem::take(&mut open[at]);
        for other in std::mem::take(&mut uses[unknown as usize]) {
            let mut terms = std::mem::take(&mut open[other]);
            if let Ok(place) = terms.binary_search_by_key(&unknown, |term| term.0) {
                let factor = -&(&terms[place].1 / &pivot);
                let new = equation.iter().filter(|new| terms.binary_search_by_key(&new.0, |term| term.0).is_err());
                new.for_each(|term| uses[term.0 as usize].push(other));
                terms.extend(equation.iter().map(|(unknown, weight)| (*unknown, weight * &factor)));
                effort.spend(100 * terms.len());
                terms = merged(terms);
                shortest.push(Reverse((terms.len(), other)));
            }
            open[other] = terms;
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
