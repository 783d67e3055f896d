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

impl Stepwise {
    /// A state function, with -1 where it has no state. Segments that touch stay apart.
    pub fn of_states(segments: &[super::Segment]) -> Stepwise {
        const NO_STATE: f64 = -1.0;
        let (mut values, mut breakpoints) = (vec![NO_STATE], Vec::new());
        for segment in segments {
            if breakpoints.pop_if(|gap| *gap == segment.start as f64).is_some() {
                values.pop();
            }
            breakpoints.extend([segment.start as f64, segment.end as f64]);
            values.extend([segment.state as f64, NO_STATE]);
        }
        Stepwise { values, breakpoints }
    }
}
