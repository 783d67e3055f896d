//! What propagation and the symmetry test walk: the terms of the objective and of the constraints that are no mere
//! sets of values or differences, and the bounded differences.

use std::sync::Arc;

use super::facts::Facts;
use super::set::FAR;
use crate::ir::{Problem, Sort, TermId, Terms, VarId};

/// `low + gap <= high`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Precedence {
    pub low: VarId,
    pub high: VarId,
    pub gap: i64,
}

/// The part of a problem that ties variables together by more than keeping them apart.
pub(super) struct Network {
    pub terms: Arc<Terms>,
    /// The terms in use, ascending, so that operands come first.
    pub nodes: Vec<TermId>,
    /// By term, its position in `nodes`.
    positions: Vec<u32>,
    /// The number of nodes and operands.
    pub size: usize,
    pub criteria: Vec<TermId>,
    /// In the order of their `low` variables.
    pub precedences: Vec<Precedence>,
    /// By variable.
    pub is_float: Vec<bool>,
}

impl Network {
    pub fn new(problem: &Problem, facts: &Facts) -> Self {
        let criteria = problem.objective.as_ref().map_or(Vec::new(), |objective| objective.criteria.clone());
        let mut positions = vec![0; problem.terms.len()];
        let roots: Vec<TermId> = facts.rest.iter().map(|literal| literal.term).chain(criteria.clone()).collect();
        let nodes = problem.terms.reachable(&roots);
        let size = nodes.iter().map(|&term| 1 + problem.terms.get(term).operands().count()).sum();
        for (position, term) in nodes.iter().enumerate() {
            positions[term.index()] = position as u32;
        }
        let is_float = problem.variables.iter().map(|variable| variable.sort == Sort::Float).collect();
        let precedences = precedences(facts);
        Self { terms: problem.terms.clone(), nodes, positions, size, criteria, precedences, is_float }
    }

    /// The position in `nodes` of a term that is there.
    pub fn position(&self, term: TermId) -> usize {
        self.positions[term.index()] as usize
    }
}

fn precedences(facts: &Facts) -> Vec<Precedence> {
    let least: Vec<i64> = facts.labels.iter().map(|set| set.hull().0).collect();
    let mut precedences = Vec::new();
    for (low, row) in facts.rows.iter().enumerate() {
        precedences.extend(row.iter().filter(|edge| least[edge.1 as usize] > -FAR).map(|&(high, label)| Precedence {
            low: VarId(low as u32),
            high: VarId(high),
            gap: least[label as usize],
        }));
    }
    precedences
}
