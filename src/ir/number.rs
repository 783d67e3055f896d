//! Integers and simple fractions among `f64`s.

use crate::value::MAX_INT;

const LARGEST: f64 = MAX_INT as f64;

/// Whether this is one of OPL's integers, all of which are exact.
#[inline]
pub(crate) fn is_integer(value: f64) -> bool {
    value.abs() <= LARGEST && value as i64 as f64 == value
}

/// `result`, unless it came from the integers `a` and `b` and may have been rounded, or is not finite.
#[inline]
pub(super) fn exact(result: f64, a: f64, b: f64) -> Option<f64> {
    (result.abs() <= LARGEST || (result.is_finite() && !(is_integer(a) && is_integer(b)))).then_some(result)
}

/// The sum, as [`exact`] has it. What is left when floats cancel, as in `0.1 + 0.2 - 0.3`, is zero.
#[inline]
pub(super) fn add(a: f64, b: f64) -> Option<f64> {
    let sum = a + b;
    let residue = sum != 0.0 && sum.abs() <= 4.0 * f64::EPSILON * a.abs() && !(is_integer(a) && is_integer(b));
    if residue && sum.is_finite() { Some(0.0) } else { exact(plus(a, b), a, b) }
}

/// The sum of the numbers that two floats were meant to be. Where most digits cancel, `1000.1 - 1000` is 0.1, which
/// an exact engine would tell from the 0.10000000000002274 of floating point.
#[inline]
pub(super) fn plus(a: f64, b: f64) -> f64 {
    let sum = a + b;
    if sum.abs() >= 0.5 * a.abs() || !sum.is_finite() || is_integer(sum) {
        return sum;
    }
    let places = 13 - a.abs().log10().floor() as i32;
    let unit = 10_f64.powi(places.clamp(0, 22));
    let decimal = |value: f64| Some((value * unit).round()).filter(|digits| digits / unit == value);
    if let Some((a, b)) = decimal(a).zip(decimal(b)) {
        return (a + b) / unit;
    }
    let over = |(p, q): (i64, i64), (r, s): (i64, i64)| {
        (i128::from(p) * i128::from(s) + i128::from(r) * i128::from(q)) as f64 / (q * s) as f64
    };
    fraction(a).zip(fraction(b)).map_or(sum, |(a, b)| over(a, b))
}

/// The whole number that `value` misses by rounding alone, or else `value`.
pub(super) fn snap(value: f64) -> f64 {
    let whole = value.round();
    if (value - whole).abs() <= (1e-12 * value.abs()).min(1e-4) { whole } else { value }
}

/// The numerator and the denominator, at most a million, of the fraction that `value` is the rounding of.
pub(crate) fn fraction(value: f64) -> Option<(i64, i64)> {
    if is_integer(value) {
        return Some((value as i64, 1));
    }
    // The convergents of the continued fraction.
    let (mut previous, mut current) = ((1.0, 0.0), (value.floor(), 1.0));
    let mut rest = value - value.floor();
    while current.1 <= 1e6 && is_integer(current.0) {
        if (current.0 / current.1 - value).abs() <= 4.0 * f64::EPSILON * value.abs() {
            return Some((current.0 as i64, current.1 as i64));
        }
        let step = rest.recip().floor();
        rest = rest.recip() - step;
        (previous, current) = (current, (step * current.0 + previous.0, step * current.1 + previous.1));
    }
    None
}

pub(crate) fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}
