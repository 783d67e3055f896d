//! The answer of a command in one word.

use crate::source::Diagnostics;
use crate::value::Ending;

/// The statuses that a solve has by itself, beside `unknown`.
const ENDINGS: [(Ending, Status); 4] = [
    (Ending::Optimal, Status::Optimal),
    (Ending::Feasible, Status::Feasible),
    (Ending::Infeasible, Status::Infeasible),
    (Ending::Unbounded, Status::Unbounded),
];

/// The answer of a command, as its JSON report words it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// There is a solution, and a proof that none is better.
    Optimal,
    /// There is a solution, and either no objective or no proof that it is the best.
    Feasible,
    /// There is a proof that no solution exists.
    Infeasible,
    /// There are solutions of any objective value.
    Unbounded,
    /// A limit was reached first.
    #[default]
    Unknown,
    /// The model and its specification disagree.
    Different,
    /// The constraints can be met.
    Consistent,
    /// The constraints cannot be met.
    Inconsistent,
    /// The files have no error. No engine was run.
    WellFormed,
    /// Every solution satisfies the predicate.
    Proved,
    /// A solution does not satisfy the predicate.
    Refuted,
    /// The given values are a solution.
    Valid,
    /// The given values are no solution.
    Invalid,
}

impl Status {
    /// The value of `status` in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Feasible => "feasible",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::Unknown => "unknown",
            Self::Different => "different",
            Self::Consistent => "consistent",
            Self::Inconsistent => "inconsistent",
            Self::WellFormed => "well-formed",
            Self::Proved => "proved",
            Self::Refuted => "refuted",
            Self::Valid => "valid",
            Self::Invalid => "invalid",
        }
    }

    /// 0 for yes, 1 for no, and 3 for unknown.
    pub fn exit_code(self) -> u8 {
        match self {
            Self::Optimal | Self::Feasible | Self::Consistent | Self::WellFormed | Self::Proved | Self::Valid => 0,
            Self::Infeasible
            | Self::Unbounded
            | Self::Different
            | Self::Inconsistent
            | Self::Refuted
            | Self::Invalid => 1,
            Self::Unknown => 3,
        }
    }

    pub(super) fn of(ending: Ending) -> Status {
        ENDINGS.iter().find(|(known, _)| *known == ending).map_or(Status::Unknown, |(_, status)| *status)
    }

    pub(super) fn ending(self) -> Ending {
        ENDINGS.iter().find(|(_, status)| *status == self).map_or(Ending::Unknown, |(ending, _)| *ending)
    }
}

/// Writes [`Status::name`].
impl std::fmt::Display for Status {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}

/// A run that was stopped has no error: its answer is unknown, which is the default of every result.
pub(crate) fn or_unknown<T: Default>(result: Result<T, Diagnostics>) -> Result<T, Diagnostics> {
    result.or_else(|errors| {
        let mut real = Diagnostics::default();
        errors.into_iter().filter(|error| !error.is_stop()).for_each(|error| real.push(error));
        real.or(T::default())
    })
}
