//! Exact reals, as a written specification has them, and the ways in which a double becomes one.

use std::borrow::Cow;
use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::Value;
use crate::z::tree::{Sign, Toolkit};

/// A fraction with more bits than this goes on as a double.
const MOST_BITS: u64 = 1 << 14;
/// A double that a model has computed is taken for a decimal if it has no more digits than this.
const PLAINLY_DECIMAL: usize = 10;

impl Value {
    fn ratio(ratio: BigRational) -> Value {
        match ratio.to_f64() {
            Some(near) if near.is_finite() && ratio.numer().bits() + ratio.denom().bits() <= MOST_BITS => {
                Value::Ratio(Arc::new((ratio, near)))
            }
            near => Value::real(near.unwrap_or(f64::INFINITY)),
        }
    }

    /// The quotient of two integers, of which the second is not zero.
    pub fn fraction(numerator: i64, denominator: i64) -> Value {
        Value::ratio(BigRational::new(numerator.into(), denominator.into()))
    }

    /// The number that a text such as `-2.5e-3` spells.
    pub fn spelt(text: &str) -> Option<Value> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, places) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let exponent = i32::from(exponent.parse::<i16>().ok()?) - i32::from(i16::try_from(places.len()).ok()?);
        let digits: BigInt = format!("{whole}{places}").parse().ok()?;
        Some(Value::ratio(BigRational::from(digits) * BigRational::from(BigInt::from(10)).pow(exponent)))
    }

    /// A double from a data file: the shortest decimal that rounds to it.
    pub fn decimal(value: f64) -> Value {
        Value::spelt(&format!("{value:e}")).unwrap_or(Value::real(value))
    }

    /// A double that a model has computed: a short decimal, or else a number that is known only up to rounding.
    pub fn computed(value: f64) -> Value {
        if digits(value) <= PLAINLY_DECIMAL {
            return Value::decimal(value);
        }
        // What is left when terms cancel has few bits, of which the last shows how large the terms were.
        let spare = value.to_bits().trailing_zeros().min(52) as i32;
        let terms = if value.abs() < 1e-9 { value * 2_f64.powi(spare) } else { value };
        Value::Real(value, terms.abs() as f32)
    }

    /// A double from an engine: of the decimal and the fraction that round to it, the one with fewer digits.
    pub fn recovered(value: f64) -> Value {
        let simplest = BigRational::from_float(value).and_then(|exact| first_convergent(exact, value));
        let length = |part: &BigInt| part.magnitude().to_string().len();
        match simplest {
            Some(ratio) if length(ratio.numer()) + length(ratio.denom()) <= digits(value) => Value::ratio(ratio),
            _ => Value::decimal(value),
        }
    }

    /// Whether it is a number that was never rounded.
    pub fn is_exact(&self) -> bool {
        matches!(self, Value::Int(_) | Value::Ratio(_))
    }

    /// The denominator of an exact number, if it fits.
    pub fn denominator(&self) -> Option<i64> {
        self.as_ratio()?.denom().to_i64()
    }

    /// An integer as an exact real; anything else as it is.
    pub fn exactly(&self) -> Value {
        if let Value::Int(whole) = self { Value::fraction(*whole, 1) } else { self.clone() }
    }
}

fn digits(value: f64) -> usize {
    format!("{value:e}").bytes().take_while(|byte| *byte != b'e').filter(u8::is_ascii_digit).count()
}

/// The first convergent of the continued fraction of `rest` that rounds to `value`.
fn first_convergent(mut rest: BigRational, value: f64) -> Option<BigRational> {
    let (mut previous, mut current) = ((BigInt::zero(), BigInt::one()), (BigInt::one(), BigInt::zero()));
    loop {
        let step = rest.floor().to_integer();
        let next = (&step * &current.0 + previous.0, &step * &current.1 + previous.1);
        (previous, current) = (current, next);
        let convergent = BigRational::new_raw(current.0.clone(), current.1.clone());
        if convergent.to_f64()? == value {
            return Some(convergent);
        }
        rest = Some(rest - step).filter(|part| !part.is_zero())?.recip();
    }
}

/// Two exact numbers, of which one at least is a real.
fn operands<'v>(a: &'v Value, b: &'v Value) -> Option<[Cow<'v, BigRational>; 2]> {
    let has_real = matches!(a, Value::Ratio(_)) || matches!(b, Value::Ratio(_));
    has_real.then(|| Some([a.as_ratio()?, b.as_ratio()?]))?
}

pub(super) fn add(a: &Value, sign: Sign, b: &Value) -> Option<Value> {
    let [x, y] = operands(a, b)?;
    Some(Value::ratio(if sign == Sign::Plus { &*x + &*y } else { &*x - &*y }))
}

/// The result of a function on two exact numbers, if it has one that is exact too.
pub(super) fn binary(function: Toolkit, a: &Value, b: &Value) -> Option<Value> {
    let [x, y] = operands(a, b)?;
    Some(Value::ratio(match function {
        Toolkit::Times => &*x * &*y,
        Toolkit::Divide if !y.is_zero() => &*x / &*y,
        Toolkit::Pow if !(x.is_zero() && y.is_negative()) => {
            let (times, root) = (y.numer().to_i32()?, root(&x, y.denom().to_u32()?)?);
            let bits = (root.numer().bits() + root.denom().bits()) * u64::from(times.unsigned_abs());
            (bits <= MOST_BITS).then(|| root.pow(times))?
        }
        _ => return None,
    }))
}

/// The result of a function on an exact real, if it has one that is exact too.
pub(super) fn unary(function: Toolkit, a: &Value) -> Option<Value> {
    let Value::Ratio(ratio) = a else { return None };
    let x = &ratio.0;
    let whole = match function {
        Toolkit::Abs => return Some(Value::ratio(x.abs())),
        Toolkit::Sqrt => return root(x, 2).map(Value::ratio),
        Toolkit::Sign => x.signum(),
        Toolkit::Round => x.round(),
        Toolkit::Floor => x.floor(),
        Toolkit::Ceil => x.ceil(),
        Toolkit::Trunc => x.trunc(),
        _ => return None,
    };
    Some(whole.to_i64().map_or_else(|| Value::ratio(whole), Value::Int))
}

fn root(x: &BigRational, degree: u32) -> Option<BigRational> {
    let part = |whole: &BigInt| Some(whole.nth_root(degree)).filter(|root| root.pow(degree) == *whole);
    match degree {
        1 => Some(x.clone()),
        _ if x.is_negative() || degree > 64 => None,
        _ => Some(BigRational::new_raw(part(x.numer())?, part(x.denom())?)),
    }
}
