//! `inverse`: two arrays of one length point into each other, and each undoes the other.

use super::{Expanded, Expander, Global, Indices, Valuation};
use crate::ir::{TermId, Terms};

/// Another constraint keeps each cell among the indices of the other array.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Inverse {
    pub cells: [Vec<TermId>; 2],
    /// What the cells of each array point to.
    pub targets: [Indices; 2],
}

impl Global for Inverse {
    fn name(&self) -> &'static str {
        "inverse"
    }

    fn each_term(&mut self, visit: &mut dyn FnMut(&mut TermId)) {
        self.cells.iter_mut().flatten().for_each(visit);
    }

    fn value(&self, at: &mut Valuation) -> f64 {
        let follow = |side: usize, from: usize| self.targets[side].position(at.of(self.cells[side][from]));
        (0..self.cells[0].len()).all(|from| follow(0, from).and_then(|to| follow(1, to)) == Some(from)).into()
    }

    fn expansion_size(&self, _: &Terms) -> f64 {
        4.0 * (self.cells[0].len() as f64).powi(2)
    }

    fn expand(&self, to: &mut Expander) -> Expanded {
        let (forth, back) = (self.targets[0].table(to, &self.cells[0])?, self.targets[1].table(to, &self.cells[1])?);
        let mut parts = Vec::new();
        for (i, row) in forth.iter().enumerate() {
            to.go_on()?;
            parts.extend(row.iter().zip(&back).map(|(&points, column)| to.terms.iff(points, column[i])));
        }
        Ok(to.terms.and(parts))
    }
}
