//! Finds a solution, and a direction in which it stays one and improves for ever.

use super::simplex::{End, Simplex};
use super::{Effort, Found, Rules, farkas, refute};
use crate::judge::proof::{Number, Side, Step, Terms, Theory, Var, near_fraction};

/// The step that shows an objective to be unbounded. Its numbers are floats made exact, so it may not hold.
pub(crate) fn ray(theory: &Theory, effort: &mut Effort) -> Option<Step> {
    let (variables, gain) = (&theory.variables, theory.gain.filter(|_| theory.is_exact)?);
    let Found::Values(point) = refute(&Theory { gain: None, ..theory.clone() }, Rules::All, effort) else {
        return None;
    };
    let mut least: Vec<f64> =
        variables.bounds.iter().map(|it| if it.is_some() { 0.0 } else { f64::NEG_INFINITY }).collect();
    for fact in &theory.facts {
        let value = |side: Side| point[side as usize / 2] * if side % 2 == 1 { -1.0 } else { 1.0 };
        let met = fact
            .literals
            .iter()
            .find(|it| fact.literals.len() == 1 || value(it.side) > it.bound.value.to_f64() - 1e-7)?;
        least[met.side as usize] = 0.0;
    }
    least[gain as usize] = 1.0;
    let mut simplex = Simplex::new(variables, None, |_| true, |side| least[side as usize]);
    let End::Optimal = simplex.solve(effort, u64::MAX) else { return None };
    let plain = || (1..variables.len()).filter(|&var| variables.sums[var].is_none());
    let scale = farkas::denominator(plain().map(|var| simplex.value(var)))?;
    let direction = plain().map(|var| (var as Var, Number::from((simplex.value(var) * scale).round() as i64)));
    let fraction = |var: usize| {
        let (above, below) = near_fraction(point[var], 1e-11 * (1.0 + point[var].abs()), 1_000_000_000)?;
        Some((var as Var, &Number::from(above) / &below.into()))
    };
    let some = |terms: Terms| terms.into_iter().filter(|term| !term.1.is_zero()).collect();
    Some(Step::Ray { point: some(plain().map(fraction).collect::<Option<_>>()?), direction: some(direction.collect()) })
}
