//! A problem that lifting may rewrite: variables are taken out and put in, and each knows its way back.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Ranges, Solver};
use crate::ir::{Bounds, Linear, Problem, Relation, Sort, Term, TermId, Terms, VarId, Variable};
use crate::source::{Deadline, Span};
use crate::value::Sense;

/// How deep names may rest on names.
const ROUNDS: usize = 3;

/// Variables that have been taken out keep their numbers, and nothing depends on them. For each solution of the problem
/// as it was written, this has one that is at least as good.
#[derive(Clone)]
pub(super) struct Plain {
    pub terms: Arc<Terms>,
    /// With the bounds that every solution keeps.
    pub variables: Vec<Variable>,
    declared: Vec<Bounds>,
    pub values: Vec<Ranges>,
    /// The conditions that must hold, each once.
    pub facts: Vec<TermId>,
    /// What is minimised is the number times the term.
    pub cost: Option<(f64, TermId)>,
    pub defined: Vec<(VarId, TermId)>,
    /// Terms that are rewritten with the rest, and by variable whether it must stay.
    pub kept: Vec<TermId>,
    pub is_pinned: Vec<bool>,
    /// Any place in the model.
    pub span: Span,
    pub solver: Solver,
}

/// A variable is the greatest of some sums, and of `least`.
pub(super) struct Name {
    pub variable: VarId,
    pub cases: Vec<Case>,
    pub least: f64,
}

/// A constant plus multiples of some terms, which counts unless an excuse holds; and the fact that says so.
pub(super) struct Case {
    pub parts: Vec<(f64, TermId)>,
    pub constant: f64,
    pub excuses: Vec<TermId>,
    pub fact: TermId,
}

impl Plain {
    /// `None` if a variable has no value.
    pub fn new(problem: &Problem, values: &[Ranges], solver: Solver) -> Option<Plain> {
        let mut variables = problem.variables.clone();
        for (variable, ranges) in variables.iter_mut().zip(values).filter(|it| it.0.sort != Sort::Float) {
            variable.lower = variable.lower.max(ranges.first()?.0 as f64);
            variable.upper = variable.upper.min(ranges.last()?.1 as f64);
        }
        let cost = problem.objective.as_ref().and_then(|objective| {
            Some((if objective.sense == Sense::Minimize { 1.0 } else { -1.0 }, *objective.criteria.first()?))
        });
        let far = |end: f64| if end.abs() < 1e15 { end } else { end * f64::INFINITY };
        let mut plain = Plain {
            terms: problem.terms.clone(),
            declared: problem.variables.iter().map(|it| Bounds::new(far(it.lower), far(it.upper))).collect(),
            is_pinned: vec![false; variables.len()],
            variables,
            values: values.to_vec(),
            facts: problem.constraints.iter().map(|constraint| constraint.term).collect(),
            cost,
            defined: Vec::new(),
            kept: Vec::new(),
            span: problem.outputs.first()?.variable.span,
            solver,
        };
        plain.tidy();
        Some(plain)
    }

    pub fn terms_mut(&mut self) -> &mut Terms {
        Arc::make_mut(&mut self.terms)
    }

    pub fn declared(&self, variable: VarId) -> Bounds {
        self.declared[variable.index()]
    }

    pub fn bounds(&self, variable: VarId) -> Bounds {
        Bounds::new(self.variables[variable.index()].lower, self.variables[variable.index()].upper)
    }

    /// Gives an integer all the values between two ends.
    pub fn widen(&mut self, variable: VarId, Bounds { lower, upper }: Bounds) {
        let own = &mut self.variables[variable.index()];
        (own.lower, own.upper) = (lower.max(-1e15), upper.min(1e15));
        self.values[variable.index()] = [(own.lower as i64, own.upper as i64)].into();
    }

    /// Whether a variable was declared as one of 0 and 1.
    pub fn is_flag(&self, variable: VarId) -> bool {
        self.declared(variable) == Bounds::new(0.0, 1.0) && self.variables[variable.index()].sort != Sort::Float
    }

    /// Whether a variable has more values than two.
    pub fn is_number(&self, variable: VarId) -> bool {
        let Variable { lower, upper, sort, .. } = self.variables[variable.index()];
        lower < upper && (sort == Sort::Float || upper - lower > 1.0)
    }

    /// Which declaration a variable is a cell of.
    pub fn array(&self, variable: VarId) -> Option<u32> {
        self.variables[variable.index()].owner.map(|owner| owner.0)
    }

    pub fn add_variable(&mut self, sort: Sort, bounds: Bounds) -> TermId {
        let (variable, Bounds { lower, upper }) = (VarId(self.variables.len() as u32), bounds);
        self.variables.push(Variable { sort, lower, upper, owner: None });
        self.declared.push(bounds);
        self.is_pinned.push(false);
        self.values.push([(lower.max(-1e18) as i64, upper.min(1e18) as i64)].into_iter().collect());
        self.terms_mut().variable(variable, sort)
    }

    pub fn drop_facts(&mut self, facts: impl IntoIterator<Item = TermId>) {
        let facts: FxHashSet<TermId> = facts.into_iter().collect();
        self.facts.retain(|fact| !facts.contains(fact));
    }

    /// Splits conjunctions, and makes the facts on single floats their bounds.
    pub fn tidy(&mut self) {
        let (terms, mut facts) = (&*self.terms, Vec::new());
        self.facts.iter().for_each(|condition| facts.extend_from_slice(terms.conjuncts(condition)));
        facts.sort_unstable();
        facts.dedup();
        facts.retain(|&fact| terms.as_truth(fact) != Some(true));
        for &fact in &facts {
            let Term::Compare(term, relation, bound) = terms.get(fact) else { continue };
            let Some(variable) = terms.as_variable(term).filter(|_| terms.sort(term) == Sort::Float) else { continue };
            let Variable { lower, upper, .. } = &mut self.variables[variable.index()];
            *lower = if matches!(relation, Relation::AtLeast | Relation::Equal) { lower.max(bound) } else { *lower };
            *upper = if matches!(relation, Relation::AtMost | Relation::Equal) { upper.min(bound) } else { *upper };
        }
        self.facts = facts;
    }

    /// Takes out the variables that `find` names, none of them by another, for as long as it finds some. Tells whether it
    /// did; `None` if time is up.
    pub fn take_out(&mut self, find: impl Fn(&Plain) -> Vec<Name>, deadline: &Deadline) -> Option<bool> {
        let known = self.defined.len();
        for _ in 0..ROUNDS {
            let names = find(self);
            if names.is_empty() {
                break;
            }
            deadline.check().ok()?;
            self.substitute(&names);
        }
        Some(self.defined.len() > known)
    }

    /// What the declarations of the named variables say becomes facts.
    fn substitute(&mut self, names: &[Name]) {
        self.drop_facts(names.iter().flat_map(|name| &name.cases).map(|case| case.fact));
        let (terms, mut bounds, mut meanings) = (Arc::make_mut(&mut self.terms), Vec::new(), Vec::new());
        for Name { variable, cases, least } in names {
            let mut all = Vec::new();
            for Case { parts, constant, excuses, .. } in cases {
                let mut sum: Linear = parts.iter().copied().collect();
                sum.add_constant(*constant);
                let (sum, is_excused) = (terms.sum(sum), terms.or(excuses.iter().copied()));
                let otherwise = if least.is_finite() { terms.constant(*least) } else { sum };
                all.push(terms.choose(is_excused, otherwise, sum));
            }
            terms.extend_bounds(&self.variables, &mut bounds);
            if all.iter().all(|case| bounds[case.index()].lower < *least) {
                all.push(terms.constant(*least));
            }
            let (term, declared) = (terms.max(all), self.declared[variable.index()]);
            let is_within = terms.within(term, declared.lower, declared.upper);
            terms.extend_bounds(&self.variables, &mut bounds);
            self.facts.extend(terms.conjuncts(&is_within).iter().filter(|it| bounds[it.index()].lower < 1.0));
            meanings.push((*variable, term));
        }
        self.define(&meanings, &[]);
    }

    /// Puts terms in the place of variables and of other terms. None may depend on what it or another replaces.
    pub fn define(&mut self, variables: &[(VarId, TermId)], others: &[(TermId, TermId)]) {
        let (old, mut terms) = (&*self.terms, Terms::default());
        // Variables keep their order among the terms.
        let others_of = self.cost.iter().map(|cost| cost.1).chain(self.defined.iter().map(|it| it.1));
        let meanings: Vec<TermId> = variables.iter().map(|it| it.1).chain(others.iter().map(|it| it.1)).collect();
        let all: Vec<TermId> = self.facts.iter().chain(&self.kept).chain(&meanings).copied().chain(others_of).collect();
        let (mut images, mut copies) = (vec![TermId(0); self.variables.len()], vec![None; old.len()]);
        old.variables_of(&all)
            .into_iter()
            .for_each(|it| images[it.index()] = terms.variable(it, self.variables[it.index()].sort));
        let mut copy = |roots: &[TermId], images: &[TermId], copies: &mut [Option<TermId>]| {
            for id in old.reachable(roots) {
                copies[id.index()] = copies[id.index()].or_else(|| {
                    Some(match old.get(id) {
                        Term::Var(variable) => images[variable.index()],
                        term => terms.rebuild(term, old.sort(id), |it| copies[it.index()].unwrap_or(it)),
                    })
                });
            }
            roots.iter().filter_map(|root| copies[root.index()]).collect::<Vec<_>>()
        };
        let meanings = copy(&meanings, &images, &mut copies);
        variables.iter().zip(&meanings).for_each(|(named, &meaning)| images[named.0.index()] = meaning);
        others.iter().zip(&meanings[variables.len()..]).for_each(|(it, &meaning)| copies[it.0.index()] = Some(meaning));
        self.defined.extend(variables);
        let others = self.cost.iter_mut().map(|cost| &mut cost.1).chain(self.defined.iter_mut().map(|it| &mut it.1));
        let mut roots: Vec<&mut TermId> = self.facts.iter_mut().chain(&mut self.kept).chain(others).collect();
        let new = copy(&roots.iter().map(|root| **root).collect::<Vec<_>>(), &images, &mut copies);
        roots.iter_mut().zip(new).for_each(|(root, copy)| **root = copy);
        self.terms = Arc::new(terms);
        self.tidy();
    }
}

/// Gives their values to the variables that were taken out.
pub(super) fn complete_names(terms: &Terms, defined: &[(VarId, TermId)], point: &mut [f64]) {
    let values = terms.values_of(&defined.iter().map(|it| it.1).collect::<Vec<_>>(), point, 0.0);
    defined.iter().zip(values).for_each(|(it, value)| point[it.0.index()] = value);
}

/// Keeps the names of one round from resting on each other.
pub(super) struct Round {
    pub names: Vec<Name>,
    /// By variable: whether it is named, or else used in a name.
    is_named: Vec<Option<bool>>,
}

impl Round {
    pub fn new(plain: &Plain) -> Self {
        Self { names: Vec::new(), is_named: plain.is_pinned.iter().map(|&is| is.then_some(false)).collect() }
    }

    pub fn is_free(&self, variable: VarId) -> bool {
        self.is_named[variable.index()].is_none()
    }

    /// Adds a name, unless it rests on itself or on another.
    pub fn offer(&mut self, terms: &Terms, name: Name) {
        let parts = name.cases.iter().flat_map(|case| case.parts.iter().map(|it| it.1).chain(case.excuses.clone()));
        let used = terms.variables_of(&parts.collect::<Vec<_>>());
        if used.iter().all(|other| *other != name.variable && self.is_named[other.index()] != Some(true)) {
            used.iter().for_each(|other| self.is_named[other.index()] = Some(false));
            self.is_named[name.variable.index()] = Some(true);
            self.names.push(name);
        }
    }
}
