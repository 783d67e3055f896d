//! Arrays of any dimension, stored flat with the last index running fastest.

use std::sync::Arc;

use super::{Set, Value};

/// The index sets of an array. A scalar has none, and one cell.
#[derive(Clone, Debug, Default)]
pub(crate) struct Shape(pub Vec<Arc<Set>>);

impl Shape {
    /// The number of cells, or `usize::MAX` if that does not fit.
    pub fn cells(&self) -> usize {
        self.0.iter().fold(1, |cells, set| cells.saturating_mul(set.len()))
    }

    /// The offset of the cell with these indices, one for each dimension; or the first dimension, counted from 0,
    /// whose index is not in its set.
    pub fn offset(&self, indices: &[Value]) -> Result<usize, usize> {
        self.0.iter().zip(indices).enumerate().try_fold(0, |offset, (dimension, (set, index))| {
            Ok(offset * set.len() + set.position(index).ok_or(dimension)?)
        })
    }

    /// The indices of the cell at `offset`.
    pub fn indices(&self, mut offset: usize) -> Vec<Value> {
        let mut indices = Vec::with_capacity(self.0.len());
        for set in self.0.iter().rev().filter(|set| !set.is_empty()) {
            indices.extend(set.get(offset % set.len()));
            offset /= set.len();
        }
        indices.reverse();
        indices
    }

    /// The cell at `offset` as OPL writes it, such as `ship["Lyon"][4]`.
    pub fn cell_name(&self, array: &str, offset: usize) -> String {
        self.indices(offset).iter().fold(array.to_owned(), |name, index| format!("{name}[{index}]"))
    }
}

/// A value for each cell of a shape.
#[derive(Clone, Debug)]
pub(crate) struct Array {
    shape: Shape,
    cells: Vec<Value>,
}

impl Array {
    /// `cells` has one value for each cell of `shape`.
    pub fn new(shape: Shape, cells: Vec<Value>) -> Array {
        debug_assert_eq!(shape.cells(), cells.len());
        Array { shape, cells }
    }

    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    pub fn cells(&self) -> &[Value] {
        &self.cells
    }

    pub fn cells_mut(&mut self) -> &mut [Value] {
        &mut self.cells
    }
}
