//! Takes out of a problem the constraints that have rules of their own, by what grounding knows of them.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::core::View;
use super::resources;
use super::rules::Quantity;
use crate::ir::flat::{Col, Flattener};
use crate::ir::{Constraint, Insights, Problem, Resource, Term, TermId, Workload};
use crate::source::Diagnostic;

/// The resources and workloads whose conditions a problem states outright.
pub(super) struct Extracted<'a> {
    pub resources: Vec<&'a Resource>,
    pub workloads: Vec<&'a Workload>,
    /// The problem without the conditions that their rules take over, and with the lemmas that apply.
    pub remainder: Cow<'a, Problem>,
}

pub(super) fn extract(problem: &Problem) -> Extracted<'_> {
    let Insights { resources, workloads, lemmas } = &*problem.insights;
    if resources.is_empty() && workloads.is_empty() && lemmas.is_empty() {
        return Extracted { resources: Vec::new(), workloads: Vec::new(), remainder: Cow::Borrowed(problem) };
    }
    let parts = problem.constraints.iter().flat_map(|constraint| {
        problem.terms.conjuncts(&constraint.term).iter().map(|&term| Constraint { term, ..*constraint })
    });
    let facts: FxHashMap<TermId, Constraint> = parts.clone().map(|part| (part.term, part)).collect();
    let are_facts = |conditions: &[TermId]| conditions.iter().all(|condition| facts.contains_key(condition));
    let resources: Vec<&Resource> =
        resources.iter().filter(|it| are_facts(&it.conditions) && resources::fits(it, problem)).collect();
    let workloads: Vec<&Workload> = workloads.iter().filter(|it| are_facts(&it.conditions)).collect();
    let taken = resources.iter().flat_map(|it| &it.levels).chain(workloads.iter().flat_map(|it| &it.conditions));
    let taken: FxHashSet<TermId> = taken.copied().collect();
    let consequences = lemmas.iter().filter(|lemma| are_facts(&lemma.conditions)).filter_map(|lemma| {
        lemma.conditions.first().map(|first| Constraint { term: lemma.consequence, ..facts[first] })
    });
    let constraints = parts.filter(|part| !taken.contains(&part.term)).chain(consequences).collect();
    Extracted { resources, workloads, remainder: Cow::Owned(Problem { constraints, ..problem.clone() }) }
}

/// A term of an insight as a column, if any, plus a constant.
#[derive(Clone, Copy)]
pub(super) struct Shifted {
    pub column: Option<Col>,
    offset: i64,
}

impl Shifted {
    pub fn new(term: TermId, problem: &Problem, flattener: &mut Flattener) -> Result<Self, Diagnostic> {
        let (term, offset) = match problem.terms.get(term) {
            Term::Const(value) => (None, value as i64),
            Term::Truth(truth) => (None, truth.into()),
            Term::Sum(&[part], offset) if part.coefficient == 1.0 => (Some(part.term), offset as i64),
            _ => (Some(term), 0),
        };
        Ok(Self { column: term.map(|term| flattener.column(term)).transpose()?, offset })
    }

    /// `views` has the variable of each column.
    pub fn quantity(self, views: &[View]) -> Quantity {
        Quantity { view: self.column.map_or(View::ZERO, |column| views[column.index()]), offset: self.offset }
    }
}
