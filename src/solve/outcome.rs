//! What a solve reports while it runs, and when it ends.

use super::Engine;
use crate::ir::Point;
use crate::source::Diagnostic;
pub(crate) use crate::value::Ending as Status;
use crate::value::Leeway;

/// News from a running solve. Values are in the objective's own sense.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Event<'a> {
    /// A better solution, with one value for each criterion. Of several in quick succession, only the last may come.
    Incumbent { point: &'a Point, objective: &'a [f64] },
    /// No solution is better than `value` in this criterion, given the best values of the earlier ones.
    Bound { criterion: usize, value: f64 },
}

/// The result of a solve.
#[derive(Clone, Debug, Default)]
pub(crate) struct Outcome {
    pub status: Status,
    /// The best solution; there is one exactly when the status is `Optimal` or `Feasible`.
    pub point: Option<Point>,
    /// The value of each criterion at `point`.
    pub objective: Vec<f64>,
    /// The proved bound of each criterion, most important first, as far as there is one.
    pub bound: Vec<f64>,
    pub found_by: Option<Engine>,
    /// What proved the status or, failing that, the bound. It completes "proved by …".
    pub proof: Option<String>,
    /// The solutions asked for by a [`Listing`](super::Listing) other than `One`, each once by its outputs.
    /// If time ran out before the optimum was proved, the best one alone.
    pub solutions: Vec<Point>,
    /// Whether `solutions` is proved to hold all that there are.
    pub complete: bool,
    pub duals: Option<Duals>,
    /// If the linear relaxation has no solution: the multipliers with which its rows and bounds add up to `0 > 0`. One above
    /// zero takes the lower end. They may lean on the bounds that propagation has found for integers.
    pub ray: Option<Duals>,
    pub warnings: Vec<Diagnostic>,
}

/// The sensitivities of a linear program's optimum, with IBM's signs: each is the rate at which the objective's
/// value changes, whether it is minimised or maximised.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Duals {
    /// By position in the problem's constraints: the rate as the constant of its `Compare` rises. That is the
    /// IR's form, whose sides may be those of the text negated. For a range, the rate at the end that binds.
    pub constraints: Vec<f64>,
    /// By variable: the rate as it rises from its bound.
    pub reduced_costs: Vec<f64>,
    pub ranges: Option<Ranges>,
}

/// How far one number of a linear program may move, with the others as they are, while its basis stays optimal.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Ranges {
    /// By variable, of its coefficient in the objective.
    pub costs: Vec<Leeway>,
    /// By position in the problem's constraints, of the constant of its `Compare`.
    pub constraints: Vec<Option<Leeway>>,
}
