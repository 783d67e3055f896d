//! Rigorous bounds from multipliers that are only nearly right, for when an exact solve is too dear.

use dashu_ratio::RBig;

use super::factor::gather;
use super::simplex::basis_of;
use super::{Lp, Meter, Place, meant, nearest};
use crate::ir::Bounds;
use crate::ir::linear::Program;

/// No number of a solution may be larger, so this serves for an end that a variable does not have.
const FAR: f64 = 1e30;
/// Each round of refinement gains about ten digits, and the error must end far below the inverse of [`FAR`].
const ROUNDS: usize = 10;
const REFINED: f64 = 1e-52;

/// The least cost that some multipliers leave possible, without the constant of the criterion.
#[derive(Clone, Copy, Debug)]
pub(in crate::solve) struct Least {
    pub cost: f64,
    /// The total of the terms of that cost, without their signs.
    pub size: f64,
    /// How fast it falls as every end moves outwards.
    pub slope: f64,
}

impl Lp {
    /// The bound from some multipliers. Without the costs, one above zero shows that there is no solution.
    pub fn least(&self, ends: &[Bounds], multipliers: &[RBig], with_costs: bool, meter: &mut Meter) -> Option<Least> {
        let (mut total, mut size, mut slope, zero) = (RBig::ZERO, 0.0, 0.0, RBig::ZERO);
        for (variable, (cost, ends)) in self.costs.iter().zip(ends).enumerate() {
            let reduced = self.reduced(variable, if with_costs { cost } else { &zero }, multipliers, meter)?;
            if !reduced.is_zero() {
                let end = if reduced > RBig::ZERO { ends.lower } else { ends.upper };
                let end = if end.is_finite() { end } else { FAR.copysign(end) };
                let rate = reduced.to_f64_fast().abs();
                (size, slope) = (size + rate * end.abs(), slope + rate);
                total += reduced * meant(end);
                meter.spend(super::factor::Number::price(&total))?;
            }
        }
        Some(Least { cost: if total.is_zero() { 0.0 } else { nearest(&total).next_down() }, size, slope })
    }

    /// The multipliers of a basis to some fifty digits, by iterative refinement: the factors are in floats, and the
    /// errors are worked out exactly. `costs` has one for each variable, in place of the program's own.
    pub fn refine(&self, places: &[Place], costs: Option<&[f64]>, meter: &mut Meter) -> Option<Vec<RBig>> {
        let basis = basis_of(places);
        let factors = self.factor(&basis, nearest, meter).ok()?;
        let cost = |at: usize| costs.map_or_else(|| self.costs[at].clone(), |costs| meant(costs[at]));
        let mut multipliers = vec![RBig::ZERO; self.rows];
        for _ in 0..ROUNDS {
            let error = |&at: &usize| Some(nearest(&gather(cost(at), &self.columns[at], &multipliers, meter)?));
            let errors: Vec<f64> = basis.iter().map(error).collect::<Option<_>>()?;
            if errors.iter().all(|error| error.abs() < REFINED) {
                break;
            }
            for (multiplier, change) in multipliers.iter_mut().zip(factors.solve_transposed(errors, meter)?) {
                *multiplier += RBig::try_from(change).ok()?;
            }
        }
        Some(multipliers)
    }
}

/// As [`Lp::least`], in floating point with room for its errors (Neumaier and Shcherbina 2004). It is far quicker, and
/// of use only if the columns have both their ends. `costs` may be empty.
pub(in crate::solve) fn rounded_least(program: &Program, costs: &[f64], ends: &[Bounds], multipliers: &[f64]) -> Least {
    // For each column: its reduced cost, the total of the terms of that, and their number.
    let mut reduced = vec![(0.0, 0.0, 0.0); program.columns.len()];
    reduced.iter_mut().zip(costs).for_each(|(reduced, &cost)| *reduced = (cost, cost.abs(), 1.0));
    let mut least = Least { cost: 0.0, size: 0.0, slope: 0.0 };
    let mut add = |rates: Bounds, ends: Bounds| {
        let part = rates.times(ends).lower;
        least =
            Least { cost: least.cost + part, size: least.size + part.abs(), slope: least.slope + rates.magnitude() };
    };
    for ((row, &ends), &multiplier) in program.rows.iter().zip(&ends[reduced.len()..]).zip(multipliers) {
        if multiplier != 0.0
            && multiplier.is_finite()
            && (if multiplier > 0.0 { ends.lower } else { ends.upper }).is_finite()
        {
            add(Bounds::point(multiplier), ends);
            for &(column, weight) in &row.sum.linear {
                let (rate, size, count) = reduced[column.index()];
                reduced[column.index()] = (rate - weight * multiplier, size + (weight * multiplier).abs(), count + 1.0);
            }
        }
    }
    // An operation errs by half of `EPSILON`, and a number is within four of them from what it was meant to be.
    let error = |size: f64, count: f64| (count + 8.0) * f64::EPSILON * size;
    for (&(rate, size, count), &ends) in reduced.iter().zip(ends) {
        add(Bounds::new(rate - error(size, count), rate + error(size, count)), ends);
    }
    let cost = least.cost - error(least.size, ends.len() as f64);
    Least { cost: if cost.is_nan() { f64::NEG_INFINITY } else { cost }, ..least }
}
