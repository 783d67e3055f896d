//! Replaces whole constraints by plain terms, for an engine or an emitter that does not know them.
//!
//! The arena only grows, so a term that has no whole constraint below it keeps its id.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::whole::Whole;
use super::{Cell, Problem, Term, TermId, Terms};
use crate::source::{Deadline, Diagnostic, Limit, Limits, Span};

/// A plain term, unless time or room has run out.
pub(super) type Expanded = Result<TermId, Diagnostic>;

/// An expansion in progress.
pub(super) struct Expander<'a> {
    pub terms: &'a mut Terms,
    /// By sequence and member.
    pub ranks: FxHashMap<(TermId, usize), TermId>,
    limits: &'a Limits,
    deadline: &'a Deadline,
}

impl Expander<'_> {
    /// Fails if time is up, or there are too many terms.
    pub fn go_on(&self) -> Result<(), Diagnostic> {
        check_size(self.limits, self.terms.size() as f64)?;
        self.deadline.check()
    }

    /// The conjunction of a condition on each pair `i < j` of positions.
    pub fn all_pairs(
        &mut self,
        count: usize,
        mut condition: impl FnMut(&mut Self, usize, usize) -> TermId,
    ) -> Expanded {
        let mut parts = Vec::new();
        for i in 0..count {
            for j in i + 1..count {
                let part = condition(self, i, j);
                parts.extend((self.terms.as_truth(part) != Some(true)).then_some(part));
            }
            self.go_on()?;
        }
        Ok(self.terms.and(parts))
    }
}

fn check_size(limits: &Limits, size: f64) -> Result<(), Diagnostic> {
    let what = || format!("a model of about {size:.0} terms, once its global constraints are spelled out,");
    limits.check(Limit::GroundSize, size as u64, what)
}

impl Terms {
    /// About how many terms and operands the expansion of each whole term below the roots adds.
    fn expansion_sizes(&self, roots: &[TermId]) -> Vec<(TermId, f64)> {
        let (mut sizes, mut shared) = (Vec::new(), FxHashMap::default());
        for id in if self.has_wholes() { self.reachable(roots) } else { Vec::new() } {
            let Some(whole) = self.as_whole(id) else { continue };
            sizes.push((id, whole.global().expansion_size(self)));
            if let Whole::Reading(reading) = whole {
                shared.extend(reading.shared_size(self).map(|size| (reading.sequence, size)));
            }
        }
        sizes.extend(shared);
        sizes
    }

    /// Makes the roots plain, and fails before it starts if they would be past the limit.
    pub fn expand(&mut self, roots: &mut [TermId], limits: &Limits, deadline: &Deadline) -> Result<(), Diagnostic> {
        check_size(limits, self.expansion_sizes(roots).iter().map(|size| size.1).sum())?;
        let needed = self.reachable(roots);
        let mut to = Expander { terms: self, ranks: FxHashMap::default(), limits, deadline };
        let mut copies: FxHashMap<TermId, TermId> = FxHashMap::default();
        for id in needed {
            let copy = |operand| copies.get(&operand).copied().unwrap_or(operand);
            let term = to.terms.get(id);
            let is_changed = term.operands().any(|operand| copies.contains_key(&operand));
            let plain = match term {
                Term::Whole(whole, _) => {
                    let mut whole = whole.clone();
                    if is_changed {
                        whole.each_term(&mut |operand| *operand = copy(*operand));
                    }
                    to.go_on()?;
                    whole.global().expand(&mut to)?
                }
                _ if is_changed => to.terms.rebuild_own(id, copy),
                _ => id,
            };
            if plain != id {
                copies.insert(id, plain);
            }
        }
        roots.iter_mut().for_each(|root| *root = copies.get(root).copied().unwrap_or(*root));
        Ok(())
    }

    /// [`Terms::rebuild`] for a plain term of this arena.
    fn rebuild_own(&mut self, id: TermId, copy: impl Fn(TermId) -> TermId) -> TermId {
        let (term, sort) = (self.get(id), self.sort(id));
        let operands: Vec<TermId> = term.operands().collect();
        let summands = if let Term::Sum(summands, _) = term { summands.to_vec() } else { Vec::new() };
        let detached = match term {
            Term::Truth(_) | Term::Const(_) | Term::Var(_) | Term::Whole(..) => return id,
            Term::Sum(_, constant) => Term::Sum(&summands, constant),
            Term::Product(a, b) => Term::Product(a, b),
            Term::Divide(a, b) => Term::Divide(a, b),
            Term::Quotient(a, b) => Term::Quotient(a, b),
            Term::Remainder(a, b) => Term::Remainder(a, b),
            Term::Power(a, b) => Term::Power(a, b),
            Term::Abs(a) => Term::Abs(a),
            Term::Min(_) => Term::Min(&operands),
            Term::Max(_) => Term::Max(&operands),
            Term::Apply(function, a) => Term::Apply(function, a),
            Term::If(condition, a, b) => Term::If(condition, a, b),
            Term::Element(index, _) => Term::Element(index, &operands[1..]),
            Term::Compare(a, relation, bound) => Term::Compare(a, relation, bound),
            Term::Not(a) => Term::Not(a),
            Term::And(_) => Term::And(&operands),
            Term::Or(_) => Term::Or(&operands),
            Term::Iff(a, b) => Term::Iff(a, b),
            Term::AllDifferent(_) => Term::AllDifferent(&operands),
        };
        self.rebuild(detached, sort, copy)
    }
}

impl Problem {
    /// About how many terms and operands [`Problem::expanded`] adds. `None` if it has nothing to do.
    pub fn expansion_size(&self) -> Option<f64> {
        let roots = if self.terms.has_wholes() { self.roots() } else { Vec::new() };
        self.terms.expansion_sizes(&roots).into_iter().map(|size| size.1).reduce(|all, one| all + one)
    }

    /// The same problem, with plain constraints and criteria.
    pub fn expanded(&self, deadline: &Deadline) -> Result<Problem, Diagnostic> {
        self.expanded_with(&mut [], deadline)
    }

    /// As [`Problem::expanded`], with plain outputs too, and with `others` made plain beside them.
    pub fn fully_expanded(&self, others: &mut [TermId], deadline: &Deadline) -> Result<Problem, Diagnostic> {
        if !self.terms.has_wholes() {
            return Ok(self.clone());
        }
        let mut terms = [&*others, &self.output_terms()].concat();
        let mut problem = self.expanded_with(&mut terms, deadline)?;
        let cells = Arc::make_mut(&mut problem.outputs).iter_mut().flat_map(|output| &mut output.cells);
        others.iter_mut().chain(cells.flat_map(Cell::terms_mut)).zip(terms).for_each(|(term, plain)| *term = plain);
        Ok(problem)
    }

    /// As [`Problem::expanded`], with `others` made plain beside the constraints.
    pub fn expanded_with(&self, others: &mut [TermId], deadline: &Deadline) -> Result<Problem, Diagnostic> {
        let mut problem = self.clone();
        if !self.terms.has_wholes() {
            return Ok(problem);
        }
        let mut roots = [&self.roots(), &*others].concat();
        if let Err(error) = problem.terms_mut().expand(&mut roots, &self.limits, deadline) {
            return Err(match self.largest_whole(others).filter(|_| !error.is_stop()) {
                Some(span) => error.at(span),
                None => error,
            });
        }
        let criteria = problem.objective.iter_mut().flat_map(|objective| &mut objective.criteria);
        let terms = problem.constraints.iter_mut().map(|constraint| &mut constraint.term).chain(criteria);
        terms.chain(others).zip(roots).for_each(|(term, plain)| *term = plain);
        Ok(problem)
    }

    /// Where the whole term with the largest expansion was written.
    fn largest_whole(&self, others: &[TermId]) -> Option<Span> {
        let sizes = self.terms.expansion_sizes(&[&self.roots(), others].concat());
        let (largest, _) = sizes.into_iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
        let mut is_above = vec![false; self.terms.len()];
        for id in self.terms.ids() {
            is_above[id.index()] = id == largest || self.terms.get(id).operands().any(|it| is_above[it.index()]);
        }
        let any = |terms: &[TermId]| terms.iter().any(|term| is_above[term.index()]);
        let constraint = self.constraints.iter().find(|constraint| any(&[constraint.term]));
        let statement = constraint.and_then(|it| self.origins.statements.get(it.origin.statement.0 as usize));
        let objective = self.objective.as_ref().filter(|objective| any(&objective.criteria));
        let output = self.outputs.iter().find(|output| output.cells.iter().any(|cell| any(cell.terms())));
        statement.map(|it| it.span).or(objective.map(|it| it.span)).or(output.map(|it| it.variable.span))
    }
}
