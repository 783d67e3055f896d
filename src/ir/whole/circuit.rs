//! `circuit` and `subCircuit`: the successors, counted from 0, make one cycle.

use super::{Expanded, Expander, Global, Valuation};
use crate::ir::{Relation, TermId, Terms};

/// Other constraints make the successors a permutation.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Circuit {
    pub successors: Vec<TermId>,
    /// Whether a node may stay out, as its own successor.
    pub partial: bool,
}

impl Global for Circuit {
    fn name(&self) -> &'static str {
        if self.partial { "subCircuit" } else { "circuit" }
    }

    fn each_term(&mut self, visit: &mut dyn FnMut(&mut TermId)) {
        self.successors.iter_mut().for_each(visit);
    }

    fn value(&self, at: &mut Valuation) -> f64 {
        let next = |&node: &usize| self.successors.get(node).map(|&next| at.of(next) as usize);
        let mut visited = (0..self.successors.len()).filter(|node| !self.partial || next(node) != Some(*node));
        let Some(root) = visited.next() else { return 1.0 };
        std::iter::successors(Some(root), next).skip(1).take(visited.count()).all(|node| node != root).into()
    }

    fn expansion_size(&self, _: &Terms) -> f64 {
        (self.successors.len() as f64).powi(2)
    }

    /// A walk from a node of the cycle must not be back before it has had time to visit them all.
    fn expand(&self, to: &mut Expander) -> Expanded {
        let terms = &mut *to.terms;
        let (mut root, mut visited) = (terms.constant(0.0), Vec::new());
        for (node, &next) in self.successors.iter().enumerate().rev() {
            let node = terms.constant(node as f64);
            let moves = if self.partial { terms.compare(next, Relation::NotEqual, node) } else { terms.truth(true) };
            root = terms.choose(moves, node, root);
            visited.push(moves);
        }
        let (length, mut at, mut parts) = (terms.total(visited), root, Vec::new());
        for steps in 1..self.successors.len() {
            to.go_on()?;
            at = to.terms.element(at, &self.successors);
            let early = to.terms.compare_with(length, Relation::Greater, steps as f64);
            let away = to.terms.compare(at, Relation::NotEqual, root);
            parts.push(to.terms.implies(early, away));
        }
        Ok(to.terms.and(parts))
    }
}
