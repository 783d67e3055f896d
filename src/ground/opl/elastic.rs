//! A model in which some constraints can give, with the least total of that as its objective.
//!
//! A comparison of numbers gives by an amount, in the units in which it is written. Any other constraint is given up
//! whole, which counts 1.

use rustc_hash::FxHashMap;

use super::statement::Leaf;
use super::{Grounder, Result, analyse};
use crate::data::{Datum, Instance};
use crate::ir::{Objective, Origin, Problem, Relation, Sort, TermId, VarId, Variable};
use crate::opl::typed::{CompareOp, DeclKind, Expr, ExprKind};
use crate::source::{Context, Diagnostics};
use crate::value::{Name, Sense};

/// One way in which an instance of a constraint can give.
#[derive(Clone, Debug)]
pub(crate) struct Give {
    pub origin: Origin,
    /// It is not negative.
    pub amount: VarId,
    pub way: Way,
    /// The side that is moved, if it is one number of the data.
    pub datum: Option<Datum>,
}

/// How a constraint gives. The bound of a comparison is its right side, unless only the left is constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Way {
    Raise,
    Lower,
    GiveUp,
}

/// What the grounder keeps while it makes such a model.
pub(super) struct Elastic<'a> {
    /// The labels that can give; all constraints if there are none.
    labels: &'a [Name],
    gives: Vec<Give>,
}

/// The problem, expanded, and all the ways in which it can give. Constraints with these labels can; without any, all do.
pub(crate) fn ground_elastic<'a>(
    cx: &'a Context,
    instance: &'a Instance,
    labels: &'a [Name],
) -> Result<(Problem, Vec<Give>), Diagnostics> {
    let prepare = |grounder: &mut Grounder<'a>| grounder.elastic = Some(Elastic { labels, gives: Vec::new() });
    let (analysis, grounder) = analyse(cx, instance, None, &prepare)?;
    let (mut problem, gives) = (analysis.problem, grounder.elastic.map(|it| it.gives).unwrap_or_default());
    let amount = |give: &Give| {
        let sort = problem.variables[give.amount.index()].sort;
        problem.terms_mut().variable(give.amount, sort)
    };
    let amounts: Vec<TermId> = gives.iter().map(amount).collect();
    let flags = gives.iter().zip(&amounts).filter(|(give, _)| give.way == Way::GiveUp);
    let flags: FxHashMap<Origin, TermId> = flags.map(|(give, &flag)| (give.origin, flag)).collect();
    for at in 0..problem.constraints.len() {
        let constraint = problem.constraints[at];
        if let Some(&flag) = flags.get(&constraint.origin) {
            let is_given_up = problem.terms_mut().compare_with(flag, Relation::AtLeast, 1.0);
            problem.constraints[at].term = problem.terms_mut().or([is_given_up, constraint.term]);
        }
    }
    let criteria = vec![problem.terms_mut().total(amounts)];
    let span = gives.first().map(|give| problem.origins.statement(give.origin.statement).span);
    problem.objective = span.map(|span| Objective { sense: Sense::Minimize, criteria, span });
    Ok((problem, gives))
}

/// Adds the comparisons of numbers that a constraint is the conjunction of, and says whether it is one.
fn comparisons<'e>(expr: &'e Expr, found: &mut Vec<(&'e Expr, CompareOp, &'e Expr)>) -> bool {
    let mut add = |left: &'e Expr, operator, right: &'e Expr| {
        found.push((left, operator, right));
        operator != CompareOp::NotEqual && left.ty.is_number() && right.ty.is_number()
    };
    match &expr.kind {
        ExprKind::Compare(operator, left, right) => add(left, *operator, right),
        ExprKind::Between(parts, [first, second]) => {
            add(&parts[0], *first, &parts[1]) && add(&parts[1], *second, &parts[2])
        }
        // Among constants, a later part may have a value only if the earlier ones hold.
        ExprKind::And(parts) => parts.iter().all(|part| part.variable && comparisons(part, found)),
        _ => false,
    }
}

impl<'a> Grounder<'a> {
    /// The constraint for the current bindings, if it is one that gives by amounts.
    pub(super) fn giving(&mut self, leaf: &Leaf<'a>, origin: Origin) -> Result<Option<TermId>> {
        let Some(Elastic { labels, .. }) = self.elastic else { return Ok(None) };
        let label = self.origins.statement(leaf.id).label.as_ref();
        if !labels.is_empty() && label.is_none_or(|label| !labels.contains(label)) {
            return Ok(None);
        }
        let mut found = Vec::new();
        if !comparisons(leaf.expr, &mut found) {
            self.give(origin, Sort::Int, Way::GiveUp, None);
            return Ok(None);
        }
        self.guards.clear();
        let mut parts = Vec::new();
        for (left, operator, right) in found {
            let (mut activity, mut relation, mut bound) = (left, super::condition::relation(operator), right);
            if right.variable && !left.variable {
                (activity, relation, bound) = (right, relation.mirrored(), left);
            }
            let mut excess = self.linear(activity)?;
            self.accumulate(bound, -1.0, &mut excess)?;
            if excess.constant().is_finite() {
                let (plain, datum) = (self.terms.sum(excess), self.datum(bound)?);
                let sort = if self.terms.sort(plain) == Sort::Float { Sort::Float } else { Sort::Int };
                excess = [(1.0, plain)].into_iter().collect();
                for (way, sign) in [(Way::Raise, 1.0), (Way::Lower, -1.0)] {
                    if !relation.holds(sign, 0.0, 0.0) {
                        excess.add(-sign, self.give(origin, sort, way, datum));
                    }
                }
            }
            parts.push(self.terms.compare_sum(excess, relation));
        }
        Ok(Some(self.terms.and(self.guards.drain(..).chain(parts))))
    }

    fn give(&mut self, origin: Origin, sort: Sort, way: Way, datum: Option<Datum>) -> TermId {
        let upper = if way == Way::GiveUp { 1.0 } else { f64::INFINITY };
        let amount = VarId(self.variables.len() as u32);
        self.elastic.iter_mut().for_each(|it| it.gives.push(Give { origin, amount, way, datum }));
        self.variable(Variable { sort, lower: 0.0, upper, owner: None })
    }

    /// The one number of the data that an expression is, if it is that.
    fn datum(&mut self, expr: &'a Expr) -> Result<Option<Datum>> {
        let is_data = |id| matches!(self.model.decl(id).kind, DeclKind::Data(_));
        Ok(match &expr.kind {
            _ if expr.variable => None,
            &ExprKind::Global(id) if is_data(id) => Some(Datum::cell(id, 0)),
            ExprKind::Index(array, indices) => match array.kind {
                ExprKind::Global(id) if is_data(id) => Some(Datum::cell(id, self.evaluator.offset(id, indices)?)),
                _ => None,
            },
            ExprKind::Field(tuple, field) => {
                let whole = match self.datum(tuple)? {
                    Some(cell) => Some(cell),
                    None => self.instance.element(&tuple.ty, &self.evaluator.eval(tuple)?),
                };
                whole.and_then(|whole| whole.with_field(*field))
            }
            _ => None,
        })
    }
}
