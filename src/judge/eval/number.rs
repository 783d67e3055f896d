//! Arithmetic. Integers are exact and their overflow is an error; where a real takes part the result is a real,
//! which is exact if the operands are and it is [a fraction](ratio).

use std::cmp::Ordering;

use super::{OVERFLOW, Result, Stop, Value, choice, ratio};
use crate::judge::resolved::Grade;
use crate::source::Diagnostic;
use crate::z::tree::{Sign, Toolkit};

/// The share of their terms by which two sides may differ through rounding.
const ROUNDING: f64 = 1e-9;
/// Without float variables that share is capped, so that `x < 1000000000.5` still holds at a billion.
const MOST_ROUNDING: f64 = 1e-4;
/// The share that the arithmetic itself may lose.
const CANCELLATION: f64 = 1e-12;
/// Below this size, rounding does not turn one whole number into another.
const EXACT: f64 = (1_u64 << 44) as f64;

/// How closely numbers that depend on float variables are compared.
#[derive(Clone, Copy)]
pub(super) struct Closeness {
    pub tolerance: f64,
    /// The values of the variables were written to a few digits.
    pub rounded: bool,
}

impl Value {
    /// A real that is right to this many significant digits.
    pub fn rounded(value: f64, digits: u32) -> Value {
        let error = 5.0 * 10.0_f64.powf(value.abs().log10().floor() - f64::from(digits));
        Value::Real(value, (value.abs() + error / ROUNDING) as f32)
    }

    pub fn plus(&self, other: &Value) -> Result<Value> {
        add(self, Sign::Plus, other)
    }

    pub fn times(&self, other: &Value) -> Result<Value> {
        multiply(self, other)
    }

    /// How far a number may be from its exact value.
    pub fn rounding(&self) -> f64 {
        if matches!(self, Value::Real(real, _) if real.is_finite()) { ROUNDING * magnitude(self) } else { 0.0 }
    }
}

#[inline]
pub(super) fn add(a: &Value, sign: Sign, b: &Value) -> Result<Value> {
    match (a, sign, b) {
        (Value::Int(x), Sign::Plus, Value::Int(y)) => whole(x.checked_add(*y)),
        (Value::Int(x), Sign::Minus, Value::Int(y)) => whole(x.checked_sub(*y)),
        _ => add_reals(a, sign, b),
    }
}

fn add_reals(a: &Value, sign: Sign, b: &Value) -> Result<Value> {
    if choice::among(a, b) {
        return choice::combine(a, b, |a, b| add(a, sign, b));
    }
    if let Some(sum) = ratio::add(a, sign, b) {
        return finite(sum);
    }
    let (x, y) = (real(a)?, real(b)?);
    checked(if sign == Sign::Plus { x + y } else { x - y }, magnitude(a) + magnitude(b), [x, y])
}

#[inline]
pub(super) fn multiply(a: &Value, b: &Value) -> Result<Value> {
    match (a, b) {
        (Value::Int(x), Value::Int(y)) => whole(x.checked_mul(*y)),
        _ => binary(Toolkit::Times, a, b),
    }
}

/// A function of the toolkit on two numbers. `Min` and `Max` are those of the two.
pub(super) fn binary(function: Toolkit, a: &Value, b: &Value) -> Result<Value> {
    if choice::among(a, b) {
        return choice::combine(a, b, |a, b| binary(function, a, b));
    }
    match (function, a, b) {
        (Toolkit::Min, ..) => return Ok(a.min(b).clone()),
        (Toolkit::Max, ..) => return Ok(a.max(b).clone()),
        (Toolkit::Times, Value::Int(_), Value::Int(_)) => return multiply(a, b),
        (Toolkit::Pow, Value::Int(base), Value::Int(exponent)) => {
            if let Some(power) = u32::try_from(*exponent).ok().and_then(|exponent| base.checked_pow(exponent)) {
                return Ok(Value::Int(power));
            }
        }
        _ => {}
    }
    if let Some(result) = ratio::binary(function, a, b) {
        return finite(result);
    }
    let (x, y) = (real(a)?, real(b)?);
    match function {
        // What each factor may be off by, beyond its own size, adds up.
        Toolkit::Times => checked(x * y, magnitude(a) * y.abs() + x.abs() * (magnitude(b) - y.abs()), [x, y]),
        Toolkit::Pow if x == 0.0 && y < 0.0 => Err(Stop::undefined("zero has no negative power")),
        Toolkit::Pow => checked(x.powf(y), x.powf(y).abs() * looseness(a) * y.abs(), [x, y]),
        _ if y == 0.0 => Err(Stop::undefined("the divisor is zero")),
        Toolkit::Divide => checked(x / y, (magnitude(a) / y.abs()).max((x / y).abs() * looseness(b)), [x, y]),
        _ => divide(function, integer(a)?, integer(b)?),
    }
}

/// Division, a power or a root as a written specification has it: a fraction of integers is exact.
pub(super) fn written(function: Toolkit, operands: &[Value], grade: Grade) -> Result<Value> {
    match (function, operands) {
        (Toolkit::Pow, [a, b @ Value::Int(0..)]) => match binary(function, a, b)? {
            Value::Real(..) => binary(function, &a.exactly(), b),
            exact => Ok(exact),
        },
        (_, [a, b]) => binary(function, &a.exactly(), b),
        _ => unary(function, &operands[0].exactly(), grade),
    }
}

fn divide(function: Toolkit, dividend: i64, divisor: i64) -> Result<Value> {
    let remainder = dividend.wrapping_rem(divisor);
    let rounded_up = remainder != 0 && (remainder < 0) != (divisor < 0);
    match function {
        Toolkit::Rem => Ok(Value::Int(remainder)),
        Toolkit::Mod => Ok(Value::Int(if rounded_up { remainder + divisor } else { remainder })),
        Toolkit::Div => whole(dividend.checked_div(divisor).map(|quotient| quotient - i64::from(rounded_up))),
        _ => whole(dividend.checked_div(divisor)),
    }
}

/// A function of the toolkit on one number.
#[inline]
pub(super) fn unary(function: Toolkit, a: &Value, grade: Grade) -> Result<Value> {
    match (function, a) {
        (Toolkit::Abs, Value::Int(x)) => whole(x.checked_abs()),
        (Toolkit::Round | Toolkit::Floor | Toolkit::Ceil | Toolkit::Trunc, Value::Int(_)) => Ok(a.clone()),
        (_, Value::Either(_)) => choice::combine(a, &Value::Int(0), |a, _| unary(function, a, grade)),
        _ => ratio::unary(function, a).map_or_else(|| unary_real(function, a, grade), Ok),
    }
}

fn unary_real(function: Toolkit, a: &Value, grade: Grade) -> Result<Value> {
    let x = real(a)?;
    // A step function compares its argument with the nearest step, so it allows for rounding as a comparison does.
    let stepped = |step: fn(f64) -> f64| {
        let nearest = (x * 2.0).round() / 2.0;
        let on_step = grade != Grade::Data && (x - nearest).abs() <= (CANCELLATION * magnitude(a)).min(MOST_ROUNDING);
        let result = Value::real(step(if on_step { nearest } else { x }));
        Ok(result.as_int().map_or(result, Value::Int))
    };
    match function {
        Toolkit::Abs => checked(x.abs(), magnitude(a), [x, x]),
        Toolkit::Succ if x < 0.0 => Err(Stop::undefined(format!("{a} is not in ℕ"))),
        Toolkit::Succ => add(a, Sign::Plus, &Value::Int(1)),
        Toolkit::Sign => stepped(|x| f64::from(i8::from(x > 0.0) - i8::from(x < 0.0))),
        Toolkit::Round => stepped(f64::round),
        Toolkit::Floor => stepped(f64::floor),
        Toolkit::Ceil => stepped(f64::ceil),
        Toolkit::Trunc => stepped(f64::trunc),
        Toolkit::Exp => checked(x.exp(), 0.0, [x, x]),
        Toolkit::Sqrt if x >= 0.0 => checked(x.sqrt(), x.sqrt() * looseness(a), [x, x]),
        Toolkit::Sqrt if grade != Grade::Data && -x <= CANCELLATION * magnitude(a) => Ok(Value::real(0.0)),
        Toolkit::Ln if x > 0.0 => Ok(Value::real(x.ln())),
        Toolkit::Log10 if x > 0.0 => Ok(Value::real(x.log10())),
        Toolkit::Log2 if x > 0.0 => Ok(Value::real(x.log2())),
        _ => Err(Stop::undefined(format!("`{}` has no value at {a}", function.unicode()))),
    }
}

/// The order of two numbers, in which they are equal if they are as close as `grade` allows. Anything else is
/// ordered exactly.
#[inline]
pub(super) fn order(a: &Value, b: &Value, grade: Grade, Closeness { tolerance, rounded }: Closeness) -> Ordering {
    let (x, y) = match (a, b) {
        (Value::Int(x), Value::Int(y)) => return x.cmp(y),
        _ if a.is_exact() && b.is_exact() => return a.cmp(b),
        _ => match a.as_real().zip(b.as_real()) {
            Some((x, y)) if grade != Grade::Data && x.is_finite() && y.is_finite() => (x, y),
            _ => return a.cmp(b),
        },
    };
    let terms = magnitude(a).max(magnitude(b));
    let rounding = match grade {
        _ if x.fract() == 0.0 && y.fract() == 0.0 && terms < EXACT && !(rounded && grade == Grade::Float) => 0.0,
        Grade::Float => ROUNDING * terms,
        _ => (ROUNDING * terms).min(MOST_ROUNDING).max(CANCELLATION * terms),
    };
    let allowed = rounding + if grade == Grade::Float { tolerance } else { 0.0 };
    if allowed > 0.0 && (x - y).abs() <= allowed { Ordering::Equal } else { a.cmp(b) }
}

pub(super) fn real(value: &Value) -> Result<f64> {
    value.as_real().ok_or_else(|| Stop::mistyped("a number", value))
}

#[inline]
pub(super) fn integer(value: &Value) -> Result<i64> {
    value.as_int().ok_or_else(|| match value {
        Value::Real(..) | Value::Ratio(_) => Stop::undefined(format!("{value} is not an integer")),
        _ => Stop::mistyped("an integer", value),
    })
}

/// How many times its own size the terms of a number come to, for a number that has not all but cancelled.
fn looseness(value: &Value) -> f64 {
    const MOST: f64 = 1e6;
    value.as_real().map_or(1.0, |real| (magnitude(value) / real.abs()).min(MOST))
}

fn magnitude(value: &Value) -> f64 {
    match *value {
        Value::Real(value, terms) if terms.is_finite() => value.abs().max(terms.into()),
        _ => value.as_real().map_or(0.0, f64::abs),
    }
}

#[inline]
fn whole(result: Option<i64>) -> Result<Value> {
    result.map(Value::Int).ok_or_else(|| overflow("an integer here does not fit in 64 bits"))
}

/// The result of exact arithmetic, unless no double is near it.
fn finite(result: Value) -> Result<Value> {
    if let Value::Real(real, _) = result { checked(real, 0.0, [0.0; 2]) } else { Ok(result) }
}

fn checked(result: f64, terms: f64, operands: [f64; 2]) -> Result<Value> {
    if result.is_nan() {
        let [a, b] = operands.map(Value::real);
        Err(Stop::undefined(format!("{a} and {b} give no number here")))
    } else if result.is_infinite() && operands.iter().all(|operand| operand.is_finite()) {
        Err(overflow("a real number here is too large"))
    } else {
        Ok(Value::Real(result, terms.max(result.abs()) as f32))
    }
}

#[cold]
fn overflow(what: &str) -> Stop {
    Diagnostic::error(OVERFLOW, format!("overflow: {what}")).into()
}
