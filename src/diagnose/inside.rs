//! Narrows a conflict within its members: to the parts of a conjunction, the pairs of a resource or the items of an
//! `allDifferent` that it needs.

use std::time::Duration;

use indexmap::IndexSet;

use super::conflict::Conflict;
use super::prover::{Answer, Prover, after};
use crate::ir::{Problem, Role, Term, TermId, VarId, Variable};
use crate::source::{Deadline, Diagnostic};
use crate::value::Kind;

/// With more pieces than this, nobody would read the result.
const MOST_PIECES: usize = 20_000;
const PATIENCE: Duration = Duration::from_millis(500);
/// The longest text of a part that is shown.
const LONGEST: usize = 110;

/// The part of a constraint that a conflict needs.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    /// As a condition, if it is a short one on plain numbers.
    pub text: Option<String>,
    /// The cells that it is about.
    pub cells: Vec<String>,
}

/// What a constraint is made of, and how to put some of that together again.
struct Pieces {
    all: Vec<TermId>,
    are_different: bool,
    is_kept: Vec<bool>,
}

impl Pieces {
    fn of(problem: &Problem, term: TermId, is_split: bool) -> Pieces {
        let (all, are_different) = match problem.terms.get(term) {
            Term::AllDifferent(items) if is_split => (items.to_vec(), true),
            Term::And(parts) if is_split => (parts.to_vec(), false),
            _ => (vec![term], false),
        };
        Pieces { is_kept: vec![true; all.len()], all, are_different }
    }

    fn term(&self, problem: &mut Problem) -> TermId {
        let kept = self.all.iter().zip(&self.is_kept).filter(|it| *it.1).map(|it| *it.0);
        if self.are_different { problem.terms_mut().all_different(kept) } else { problem.terms_mut().and(kept) }
    }
}

/// Fills in the parts of a conflict whose domains are removable, and drops the domains that only the other parts mention.
pub(crate) fn look_inside(problem: &Problem, conflict: &mut Conflict, deadline: &Deadline) -> Result<(), Diagnostic> {
    let of = |it: &crate::ir::Constraint| {
        Pieces::of(problem, it.term, problem.role(it) == Role::Written && !has_guards(problem, it.term))
    };
    let mut members: Vec<Pieces> = conflict.constraints.iter().map(of).collect();
    let several = members.iter().enumerate().filter(|(_, member)| member.all.len() > 1);
    let pieces: Vec<(usize, usize)> =
        several.flat_map(|(at, it)| (0..it.all.len()).map(move |piece| (at, piece))).collect();
    if pieces.is_empty() || pieces.len() > MOST_PIECES || !conflict.minimal {
        return Ok(());
    }
    let (mut prover, domains) = (Prover::new(problem.clone()), listed_domains(problem, &conflict.domains));
    let mut runs = Vec::from(<[_; 2]>::from(pieces.split_at(pieces.len() / 2)));
    while let Some(run) = runs.pop().filter(|_| !deadline.passed()) {
        run.iter().for_each(|&(at, piece)| members[at].is_kept[piece] = false);
        let terms: Vec<TermId> = members.iter().map(|member| member.term(&mut prover.problem)).collect();
        if !matches!(prover.decide_within(&terms, &domains, &after(deadline, PATIENCE))?, Answer::Unsat) {
            run.iter().for_each(|&(at, piece)| members[at].is_kept[piece] = true);
            runs.extend(<[_; 2]>::from(run.split_at(run.len() / 2)).into_iter().filter(|_| run.len() > 1));
        }
    }
    let terms: Vec<TermId> = members.iter().map(|member| member.term(&mut prover.problem)).collect();
    let mentioned = prover.problem.terms.variables_of(&prover.with_definitions(&terms));
    conflict.domains.retain(|id| mentioned.binary_search(id).is_ok());
    for ((constraint, member), term) in conflict.constraints.iter().zip(&members).zip(terms) {
        if member.is_kept.contains(&false) {
            conflict.parts.insert(constraint.origin, describe(&prover.problem, term));
        }
    }
    Ok(())
}

/// Whether some part may be there to keep an operation in another defined, which then means nothing without it.
fn has_guards(problem: &Problem, term: TermId) -> bool {
    problem.terms.reachable(&[term]).into_iter().any(|id| {
        let term = problem.terms.get(id);
        matches!(term, Term::Divide(..) | Term::Quotient(..) | Term::Remainder(..) | Term::Power(..))
            || matches!(term, Term::Element(..) | Term::Apply(..))
    })
}

fn is_number(problem: &Problem, variable: &Variable) -> bool {
    let kind = variable.owner.map(|(output, _)| &problem.outputs[output as usize].variable.kind);
    matches!(kind, Some(Kind::Boolean | Kind::Int | Kind::Float))
}

/// The variables, with no bounds on the numbers that are not listed.
fn listed_domains(problem: &Problem, listed: &[VarId]) -> Vec<Variable> {
    let free = |it: &Variable| match is_number(problem, it) {
        true => Variable { lower: f64::NEG_INFINITY, upper: f64::INFINITY, ..*it },
        false => it.clone(),
    };
    let mut domains: Vec<Variable> = problem.variables.iter().map(free).collect();
    listed.iter().for_each(|id| domains[id.index()] = problem.variables[id.index()].clone());
    domains
}

fn describe(problem: &Problem, term: TermId) -> Part {
    let variables = problem.terms.variables_of(&[term]);
    let cells: IndexSet<String> = variables.iter().filter_map(|&id| problem.cell_name(id)).collect();
    let is_plain = variables.iter().all(|id| is_number(problem, &problem.variables[id.index()]));
    let text = is_plain.then(|| problem.terms.show(term, &|id| problem.cell_name(id).unwrap_or_default()));
    Part { text: text.filter(|text| text.len() <= LONGEST), cells: cells.into_iter().collect() }
}
