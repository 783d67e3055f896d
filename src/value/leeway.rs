//! How far a number of a linear program may move before the optimum changes its shape.

/// A number, between the least and the most that it may be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Leeway {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Leeway {
    /// An end that rounding has put on the wrong side of the value is the value.
    pub fn around(value: f64, lower: f64, upper: f64) -> Leeway {
        Leeway { value: value + 0.0, lower: lower.min(value) + 0.0, upper: upper.max(value) + 0.0 }
    }

    /// The same of the number times a factor, which is not zero.
    pub fn times(self, factor: f64) -> Leeway {
        let (lower, upper) = (factor * self.lower, factor * self.upper);
        Leeway::around(factor * self.value, lower.min(upper), lower.max(upper))
    }
}
