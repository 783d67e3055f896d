//! How a solve ends, in the words that the engines and the scripts share.

/// What is known about a problem once a solve has ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Ending {
    Optimal,
    /// There is a solution, and either no objective or no proof that it is the best.
    Feasible,
    Infeasible,
    Unbounded,
    #[default]
    Unknown,
}
