//! Gives the start of an absent interval a use.
//!
//! That start means nothing, so it may as well be where it would be if the interval were present: at the start of the
//! operation that it is an alternative for. Bounds then reach the interval before its presence is decided, and can rule
//! it out. Every solution has a twin of the same cost that keeps these ties.

use rustc_hash::{FxHashMap, FxHashSet};

use super::core::{Network, View};
use crate::ir::{Cell, Problem, Relation, Term, TermId, Terms, VarId};

/// `start == leader + offset`, where the interval of `start` is present.
#[derive(Clone, Copy)]
struct Tie {
    start: VarId,
    leader: VarId,
    offset: i64,
}

/// Makes each tie hold whether or not its interval is present, as far as the interval's window allows.
pub(super) fn post(problem: &Problem, variables: &[View], network: &mut Network) {
    for Tie { start, leader, offset } in ties(problem) {
        let declared = &problem.variables[start.index()];
        let (start, leader) = (variables[start.index()], variables[leader.index()]);
        let outside =
            [!leader.at_least(declared.lower as i64 - offset), !leader.at_most(declared.upper as i64 - offset)];
        let inside = network.none_of(&outside);
        network.add_at_most(inside, &[(1, start), (-1, leader)], offset);
        network.add_at_most(inside, &[(-1, start), (1, leader)], -offset);
    }
}

/// At most one for each interval, and none whose leader has one.
fn ties(problem: &Problem) -> Vec<Tie> {
    let terms = &problem.terms;
    let starts = optional_starts(problem);
    let mut ties = FxHashMap::default();
    for &fact in problem.constraints.iter().flat_map(|constraint| terms.conjuncts(&constraint.term)) {
        let Term::Or(&[first, second]) = terms.get(fact) else { continue };
        for (absent, consequence) in [(first, second), (second, first)] {
            let Term::Compare(flag, Relation::AtMost, 0.0) = terms.get(absent) else { continue };
            let Some(&start) = starts.get(&flag) else { continue };
            if let Some(tie) = terms.conjuncts(&consequence).iter().find_map(|&part| as_tie(terms, part, start)) {
                ties.entry(start).or_insert(tie);
            }
        }
    }
    // The end of an absent interval moves with its start, so it cannot lead either.
    let moving: FxHashSet<_> = ties.keys().map(|start| problem.variables[start.index()].owner).collect();
    let mut ties: Vec<Tie> =
        ties.into_values().filter(|tie| !moving.contains(&problem.variables[tie.leader.index()].owner)).collect();
    ties.sort_unstable_by_key(|tie| tie.start);
    ties
}

/// By the 0/1 variable for the presence of an interval, its start.
fn optional_starts(problem: &Problem) -> FxHashMap<TermId, VarId> {
    let terms = &problem.terms;
    let start_of = |cell: &Cell| {
        let Cell::Interval(parts) = cell else { return None };
        match (terms.get(parts[0]), terms.get(parts[1])) {
            (Term::Compare(flag, Relation::AtLeast, 1.0), Term::If(_, start, _)) => {
                Some((flag, terms.as_variable(start)?))
            }
            _ => None,
        }
    };
    problem.outputs.iter().flat_map(|output| &output.cells).filter_map(start_of).collect()
}

fn as_tie(terms: &Terms, condition: TermId, start: VarId) -> Option<Tie> {
    let Term::Compare(sum, Relation::Equal, offset) = terms.get(condition) else { return None };
    let Term::Sum(&[plus, minus], 0.0) = terms.get(sum) else { return None };
    let pair = [terms.as_variable(plus.term)?, terms.as_variable(minus.term)?];
    match (plus.coefficient, minus.coefficient) {
        (1.0, -1.0) if pair[0] == start => Some(Tie { start, leader: pair[1], offset: offset as i64 }),
        (1.0, -1.0) if pair[1] == start => Some(Tie { start, leader: pair[0], offset: -offset as i64 }),
        _ => None,
    }
}
