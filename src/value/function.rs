//! Piecewise linear and step functions, as they were written.

/// `piecewise{slopes[0] -> breakpoints[0]; ...; slopes[n]}(anchor.0, anchor.1)`.
///
/// Breakpoints do not descend. Where one is repeated, the slope between the two is the height of a jump.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub(crate) struct Piecewise {
    /// One more than there are breakpoints.
    pub slopes: Vec<f64>,
    pub breakpoints: Vec<f64>,
    /// A point that the function passes through.
    pub anchor: (f64, f64),
}

/// `stepwise{values[0] -> breakpoints[0]; ...; values[n]}`: `values[i]` holds up to, but not at, `breakpoints[i]`.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub(crate) struct Stepwise {
    /// One more than there are breakpoints.
    pub values: Vec<f64>,
    pub breakpoints: Vec<f64>,
}
