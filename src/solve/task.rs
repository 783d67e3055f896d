//! What the engines are given: a problem with at most one criterion, and the board that they share.

use super::Options;
use super::board::Board;
use super::structure::Structure;
use crate::ir::{Problem, TermId};
use crate::value::Sense;

/// One stage of a solve. `staticLex` takes a stage for each criterion, with the earlier ones held by constraints.
pub(crate) struct Task {
    /// Its objective, if any, has exactly one criterion.
    pub problem: Problem,
    pub goal: Option<Goal>,
    /// Engines read the start, the margin and the gap here. The deadline and the seed come with their `Worker`.
    pub options: Options,
    pub structure: Structure,
    pub board: Board,
}

/// The criterion as a cost: `sign * term`, always minimised. The board speaks in costs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    pub term: TermId,
    /// 1 to minimise the term, -1 to maximise it.
    pub sign: f64,
}

impl Task {
    pub fn new(problem: Problem, options: Options) -> Self {
        let goal = problem.objective.as_ref().and_then(|objective| {
            let sign = if objective.sense == Sense::Minimize { 1.0 } else { -1.0 };
            Some(Goal { term: *objective.criteria.first()?, sign })
        });
        let board = Board::new(problem.clone(), goal, &options);
        let structure = Structure::analyse(&problem, &options.deadline);
        Self { problem, goal, options, structure, board }
    }
}
