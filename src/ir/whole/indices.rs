//! The indices of an array that other variables point into.

use super::Expander;
use crate::ir::{Relation, TermId};
use crate::source::Diagnostic;

/// A different integer for each position.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Indices {
    labels: Vec<f64>,
    /// The positions, by ascending label.
    ascending: Vec<usize>,
}

impl Indices {
    pub fn new(labels: Vec<f64>) -> Self {
        let mut ascending: Vec<usize> = (0..labels.len()).collect();
        ascending.sort_by(|&a, &b| labels[a].total_cmp(&labels[b]));
        Self { labels, ascending }
    }

    pub fn label(&self, position: usize) -> f64 {
        self.labels[position]
    }

    pub fn position(&self, label: f64) -> Option<usize> {
        let at = self.ascending.partition_point(|&position| self.labels[position] < label);
        self.ascending.get(at).copied().filter(|&position| self.labels[position] == label)
    }

    /// For each pointer and each position, whether the one points to the other.
    pub(super) fn table(&self, to: &mut Expander, pointers: &[TermId]) -> Result<Vec<Vec<TermId>>, Diagnostic> {
        let row = |&pointer: &TermId| {
            to.go_on()?;
            Ok(self.labels.iter().map(|&label| to.terms.compare_with(pointer, Relation::Equal, label)).collect())
        };
        pointers.iter().map(row).collect()
    }
}
