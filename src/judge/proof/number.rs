//! Fractions of any size, with a short way for the whole numbers that most of them are.

use std::cmp::Ordering;
use std::fmt::{self, Display, Formatter};
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Arc;

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

/// An exact number. Each has one form, so equal numbers hash alike.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Number {
    Small(i64),
    /// No whole number that fits the other form.
    Large(Arc<RBig>),
}

impl Number {
    pub const ZERO: Number = Number::Small(0);
    pub const ONE: Number = Number::Small(1);

    fn new(ratio: RBig) -> Number {
        match ratio.is_int().then(|| i64::try_from(ratio.numerator())) {
            Some(Ok(small)) => Number::Small(small),
            _ => Number::Large(Arc::new(ratio)),
        }
    }

    fn with<T>(&self, work: impl FnOnce(&RBig) -> T) -> T {
        match self {
            Number::Small(small) => work(&RBig::from(*small)),
            Number::Large(large) => work(large),
        }
    }

    /// What a finite double stands for: the simple fraction that it is the rounding of, or else its decimal.
    pub fn meant(value: f64) -> Option<Number> {
        if value.fract() == 0.0 {
            return RBig::try_from(value).ok().map(Number::new);
        }
        if let Some((above, below)) = near_fraction(value, 1e-15 * value.abs(), 100_000) {
            return Some(&Number::Small(above) / &Number::Small(below));
        }
        let text = format!("{value:e}");
        let (digits, power) = text.split_once('e')?;
        let power = power.parse::<isize>().ok()? - digits.split_once('.').map_or(0, |parts| parts.1.len()) as isize;
        let unit = Number::new(RBig::from(UBig::from(10_u8).pow(power.unsigned_abs())));
        let digits = Number::parse(&digits.replace('.', ""))?;
        Some(if power < 0 { &digits / &unit } else { &digits * &unit })
    }

    /// Reads `-12` or `7/3`.
    pub fn parse(text: &str) -> Option<Number> {
        if let Ok(small) = text.parse() {
            return Some(Number::Small(small));
        }
        let (above, below) = text.split_once('/').unwrap_or((text, "1"));
        let (above, below) = (above.parse::<IBig>().ok()?, below.parse::<UBig>().ok()?);
        (!below.is_zero()).then(|| Number::new(RBig::from_parts(above, below)))
    }

    pub fn as_int(&self) -> Option<i64> {
        if let Number::Small(small) = self { Some(*small) } else { None }
    }

    pub fn to_f64(&self) -> f64 {
        self.as_int().map_or_else(|| self.with(|ratio| ratio.to_f64().value()), |small| small as f64)
    }

    /// About how many times 32 bytes a term or a literal with this number takes.
    pub fn size(&self) -> u64 {
        let Number::Large(it) = self else { return 1 };
        3 + (it.numerator().as_sign_words().1.len() + it.denominator().as_words().len()) as u64 / 4
    }

    pub fn is_zero(&self) -> bool {
        matches!(self, Number::Small(0))
    }

    pub fn is_negative(&self) -> bool {
        self.as_int().map_or_else(|| self.with(|ratio| *ratio.numerator() < IBig::ZERO), |small| small < 0)
    }

    pub fn is_whole(&self) -> bool {
        matches!(self, Number::Small(_)) || self.with(RBig::is_int)
    }

    pub fn abs(&self) -> Number {
        if self.is_negative() { -self } else { self.clone() }
    }

    pub fn floor(&self) -> Number {
        if self.is_whole() { self.clone() } else { Number::new(self.with(RBig::floor).into()) }
    }

    pub fn ceil(&self) -> Number {
        if self.is_whole() { self.clone() } else { Number::new(self.with(RBig::ceil).into()) }
    }

    pub fn denominator(&self) -> Number {
        if self.is_whole() { Number::ONE } else { Number::new(self.with(|it| it.denominator().clone()).into()) }
    }

    /// The greatest number of which both are whole multiples. The other must not be zero.
    pub fn common_measure(&self, other: &Number) -> Number {
        &other.abs() / &(self / other).denominator()
    }
}

/// The first convergent of a number that is within a distance of it, unless its denominator would pass `most`.
pub(crate) fn near_fraction(value: f64, distance: f64, most: i64) -> Option<(i64, i64)> {
    let (mut rest, mut before, mut now) = (value, (0.0, 1.0), (1.0, 0.0));
    loop {
        let step = rest.floor();
        (before, now) = (now, (step * now.0 + before.0, step * now.1 + before.1));
        if !(now.1 <= most as f64 && now.0.abs() < 1e15) {
            return None;
        } else if (now.0 / now.1 - value).abs() <= distance {
            return Some((now.0 as i64, now.1 as i64));
        }
        rest = 1.0 / (rest - step);
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $short:expr) => {
        impl $name for &Number {
            type Output = Number;

            #[inline]
            fn $method(self, other: &Number) -> Number {
                if let (Number::Small(a), Number::Small(b)) = (self, other)
                    && let Some(small) = $short(*a, *b)
                {
                    return Number::Small(small);
                }
                Number::new(self.with(|a| other.with(|b| a.$method(b))))
            }
        }
    };
}

operator!(Add, add, i64::checked_add);
operator!(Sub, sub, i64::checked_sub);
operator!(Mul, mul, i64::checked_mul);
operator!(Div, div, |a: i64, b: i64| a.checked_div(b).filter(|_| a.checked_rem(b) == Some(0)));

impl Neg for &Number {
    type Output = Number;

    #[inline]
    fn neg(self) -> Number {
        &Number::ZERO - self
    }
}

impl From<i64> for Number {
    fn from(small: i64) -> Number {
        Number::Small(small)
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Number) -> Ordering {
        match (self, other) {
            (Number::Small(a), Number::Small(b)) => a.cmp(b),
            _ => self.with(|a| other.with(|b| a.cmp(b))),
        }
    }
}

impl PartialOrd for Number {
    #[inline]
    fn partial_cmp(&self, other: &Number) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Display for Number {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Number::Small(small) => small.fmt(f),
            Number::Large(large) => large.fmt(f),
        }
    }
}
