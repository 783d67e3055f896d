//! Takes out the variables that only name an expression, as in `end == start + length` or `cost == sum(...)`.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Ranges;
use crate::ir::{Linear, Problem, Relation, Sort, Term, TermId, Terms, VarId, Variable};
use crate::source::{Deadline, Span};
use crate::value::Sense;

/// How deep names may rest on names.
const ROUNDS: usize = 3;

/// A problem without those variables. They keep their numbers, and nothing depends on them.
pub(super) struct Plain {
    pub terms: Arc<Terms>,
    /// With the bounds that every solution keeps.
    pub variables: Vec<Variable>,
    pub values: Vec<Ranges>,
    /// The conditions that must hold, each once.
    pub facts: Vec<TermId>,
    /// What is minimised is the number times the term.
    pub cost: Option<(f64, TermId)>,
    pub defined: Vec<(VarId, TermId)>,
    /// Any place in the model.
    pub span: Span,
}

/// `None` if a variable has no value, or time is up.
pub(super) fn substituted(problem: &Problem, values: &[Ranges], deadline: &Deadline) -> Option<Plain> {
    let mut variables = problem.variables.clone();
    for (variable, ranges) in variables.iter_mut().zip(values).filter(|it| it.0.sort != Sort::Float) {
        variable.lower = variable.lower.max(ranges.first()?.0 as f64);
        variable.upper = variable.upper.min(ranges.last()?.1 as f64);
    }
    let cost = problem.objective.as_ref().and_then(|objective| {
        Some((if objective.sense == Sense::Minimize { 1.0 } else { -1.0 }, *objective.criteria.first()?))
    });
    let facts = conjuncts(&problem.terms, problem.constraints.iter().map(|constraint| constraint.term));
    let (terms, values) = (problem.terms.clone(), values.to_vec());
    let mut plain = Plain {
        terms,
        variables,
        values,
        facts,
        cost,
        defined: Vec::new(),
        span: problem.outputs.first()?.variable.span,
    };
    for _ in 0..ROUNDS {
        let names = plain.names();
        if names.is_empty() {
            break;
        }
        deadline.check().ok()?;
        plain.substitute(&names, &problem.variables);
    }
    for &fact in &plain.facts {
        let Term::Compare(term, relation, bound) = plain.terms.get(fact) else { continue };
        let Some(variable) = plain.terms.as_variable(term).filter(|_| plain.terms.sort(term) == Sort::Float) else {
            continue;
        };
        let Variable { lower, upper, .. } = &mut plain.variables[variable.index()];
        *lower = if matches!(relation, Relation::AtLeast | Relation::Equal) { lower.max(bound) } else { *lower };
        *upper = if matches!(relation, Relation::AtMost | Relation::Equal) { upper.min(bound) } else { *upper };
    }
    Some(plain)
}

pub(super) fn conjuncts(terms: &Terms, conditions: impl Iterator<Item = TermId>) -> Vec<TermId> {
    let mut facts = Vec::new();
    conditions.for_each(|condition| facts.extend_from_slice(terms.conjuncts(&condition)));
    facts.sort_unstable();
    facts.dedup();
    facts.retain(|&fact| terms.as_truth(fact) != Some(true));
    facts
}

/// A variable is a constant plus multiples of some terms.
struct Name {
    variable: VarId,
    parts: Vec<(f64, TermId)>,
    constant: f64,
}

impl Plain {
    /// Equalities that each define a variable, by others that none of them defines.
    fn names(&self) -> Vec<Name> {
        let terms = &*self.terms;
        let is_number = |variable: &VarId| {
            let Variable { lower, upper, sort, .. } = self.variables[variable.index()];
            lower < upper && (sort == Sort::Float || upper - lower > 1.0)
        };
        let goal = self.cost.and_then(|cost| terms.as_variable(cost.1));
        let (mut names, mut is_named) = (Vec::new(), vec![None; self.variables.len()]);
        for &fact in &self.facts {
            let Term::Compare(sum, Relation::Equal, bound) = terms.get(fact) else { continue };
            let Term::Sum(parts, _) = terms.get(sum) else { continue };
            let numbers = parts.iter().filter_map(|part| Some((terms.as_variable(part.term).filter(is_number)?, part)));
            let is_short = numbers.clone().count() <= 3;
            let own = numbers.filter(|it| it.1.coefficient.abs() == 1.0 && is_named[it.0.index()].is_none());
            let own = own.filter(|it| is_short || Some(it.0) == goal).max_by_key(|it| (Some(it.0) == goal, it.0));
            let Some((variable, own)) = own else { continue };
            let others = parts.iter().filter(|part| part.term != own.term);
            let parts: Vec<_> = others.map(|part| (-part.coefficient * own.coefficient, part.term)).collect();
            let is_whole = terms.sort(sum) != Sort::Float || terms.sort(own.term) == Sort::Float;
            // A look-up among variables is a step along a route, and no definition.
            let is_step =
                |term| matches!(terms.get(term), Term::Element(_, all) if terms.as_constant(all[0]).is_none());
            if !is_whole || parts.iter().any(|part| is_step(part.1)) {
                continue;
            }
            let used = terms.variables_of(&parts.iter().map(|part| part.1).collect::<Vec<_>>());
            if used.iter().all(|other| *other != variable && is_named[other.index()] != Some(true)) {
                used.iter().for_each(|other| is_named[other.index()] = Some(false));
                is_named[variable.index()] = Some(true);
                names.push(Name { variable, parts, constant: bound * own.coefficient });
            }
        }
        names
    }

    /// What the declarations of the named variables say becomes facts.
    fn substitute(&mut self, names: &[Name], declared: &[Variable]) {
        let (old, mut terms) = (&*self.terms, Terms::default());
        let own = |terms: &mut Terms, variable: VarId| terms.variable(variable, declared[variable.index()].sort);
        // Variables keep their order among the terms.
        (0..declared.len() as u32).for_each(|variable| _ = own(&mut terms, VarId(variable)));
        let parts: Vec<TermId> = names.iter().flat_map(|name| &name.parts).map(|part| part.1).collect();
        let (mut copies, mut meanings) = (terms.import(old, &parts, own).into_iter(), FxHashMap::default());
        let mut conditions = Vec::new();
        for Name { variable, parts, constant } in names {
            let mut sum: Linear = parts.iter().map(|part| part.0).zip(copies.by_ref()).collect();
            sum.add_constant(*constant);
            let (term, Variable { lower, upper, .. }) = (terms.sum(sum), &declared[variable.index()]);
            let [lower, upper] = [lower, upper].map(|end| if end.abs() < 1e15 { *end } else { end * f64::INFINITY });
            conditions.push(terms.within(term, lower, upper));
            meanings.insert(*variable, term);
        }
        let others = self.cost.iter_mut().map(|cost| &mut cost.1).chain(self.defined.iter_mut().map(|it| &mut it.1));
        let mut roots: Vec<&mut TermId> = self.facts.iter_mut().chain(others).collect();
        let copies = terms.import(old, &roots.iter().map(|root| **root).collect::<Vec<_>>(), |terms, variable| {
            meanings.get(&variable).copied().unwrap_or_else(|| own(terms, variable))
        });
        roots.iter_mut().zip(copies).for_each(|(root, copy)| **root = copy);
        self.facts = conjuncts(&terms, self.facts.iter().copied().chain(conditions));
        self.defined.extend(names.iter().map(|name| (name.variable, meanings[&name.variable])));
        self.terms = Arc::new(terms);
    }
}
