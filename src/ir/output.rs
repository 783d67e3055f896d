//! The way back from a point to the values of the model's decision variables.

use super::TermId;
use crate::value::Variable;

/// One declared decision variable, with the terms that give its cells.
#[derive(Clone, Debug)]
pub(crate) struct Output {
    pub variable: Variable,
    pub cells: Vec<Cell>,
}

/// The terms behind one cell. Each value of the cell has exactly one reading of them.
#[derive(Clone, Debug)]
pub(crate) enum Cell {
    /// A number, or the position of a member in its set.
    Number(TermId),
    /// For each element of the carrier, whether it is in the set.
    Subset(Box<[TermId]>),
    /// Present, start, end and size; all are 0 when it is absent.
    Interval(Box<[TermId; 4]>),
    /// For each member, a rank by which the present ones sort; -1 when it is absent.
    Sequence(Box<[TermId]>),
    /// Whether a segment exists, its start, its end and its state. Equal segments count once.
    States(Box<[[TermId; 4]]>),
}
