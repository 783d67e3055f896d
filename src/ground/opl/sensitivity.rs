//! Slacks and duals of labelled linear constraints, as they are written.
//!
//! As in IBM's OPL, a row is the left side minus the right, unless the left is constant. Its slack is its constant
//! less its activity, which is negative for a loose `>=`; that of a range is the distance from its lower end.

use indexmap::IndexMap;

use super::statement::Leaf;
use super::{Grounder, Result};
use crate::data::{ConstraintSensitivity, Instance, Sensitivity, fields_of};
use crate::ir::{Cell, Output, Problem, Role, TOLERANCE, Term, TermId};
use crate::opl::typed::{CompareOp, Expr, ExprKind, LocalId, Statement, StatementKind, Type};
use crate::source::{Context, Diagnostics};
use crate::value::{Assignment, IndexType, Leeway, Name, Value};

/// What a simplex knows of a problem's optimum: for each of its constraints in their normal form, and each of its variables.
#[derive(Clone, Copy)]
pub(crate) struct Rates<'a> {
    pub duals: &'a [f64],
    pub reduced_costs: &'a [f64],
    /// Both are empty unless they were asked for.
    pub constant_ranges: &'a [Option<Leeway>],
    pub cost_ranges: &'a [Leeway],
}

/// What is known of each labelled row at a point. `problem` was grounded from `instance`.
pub(crate) fn sensitivity(
    cx: &Context,
    instance: &Instance,
    problem: &Problem,
    point: &[f64],
    duals: Option<Rates>,
) -> Result<Sensitivity, Diagnostics> {
    let reduced_costs = duals.map(|it| by_cell(problem, it.reduced_costs)).unwrap_or_default();
    let cost_ranges = duals.map(|it| cost_ranges(problem, it.cost_ranges)).unwrap_or_default();
    if problem.origins.statements.iter().all(|statement| statement.role != Role::Written || statement.label.is_none()) {
        return Ok(Sensitivity { reduced_costs, cost_ranges, ..Sensitivity::default() });
    }
    let written =
        |at: &usize| problem.origins.statement(problem.constraints[*at].origin.statement).role == Role::Written;
    let mut positions = (0..problem.constraints.len()).filter(written);
    let (mut rows, mut labels) = (Vec::new(), IndexMap::new());
    // The normal form has forgotten which side was which, so the labelled constraints are read again.
    let mut grounder = Grounder::new(cx, instance, false);
    grounder.declare_variables()?;
    // Duals go by position, so with them no statement can be passed over.
    for statement in instance.model().constraints.iter().filter(|it| duals.is_some() || may_have_rows(it, false)) {
        grounder.for_each_instance(statement, &mut |grounder, leaf| {
            let known = positions.next().zip(duals);
            let dual = known.and_then(|(at, rates)| rates.duals.get(at).copied());
            let range = known.and_then(|(at, rates)| *rates.constant_ranges.get(at)?);
            let Some(row) = grounder.row(leaf, point, dual, range)? else { return Ok(()) };
            labels.entry(row.label.clone()).or_insert_with(|| grounder.index_types(leaf));
            rows.push(row);
            Ok(())
        });
    }
    grounder.errors.or(Sensitivity { rows, reduced_costs, cost_ranges, labels })
}

/// Whether the statement has a labelled comparison with no logic and no function of variables in it.
fn may_have_rows(statement: &Statement, labelled: bool) -> bool {
    let labelled = labelled || statement.label.is_some();
    let is_curved =
        |part: &Expr| part.variable && (matches!(part.kind, ExprKind::Call(..)) || matches!(part.ty, Type::Bool));
    match &statement.kind {
        StatementKind::Constraint(expr) => {
            labelled
                && sides(expr)
                    .is_some_and(|(left, right, _)| [left, right].iter().all(|side| side.find(&is_curved).is_none()))
        }
        StatementKind::Forall(_, body) => body.iter().any(|inner| may_have_rows(inner, labelled)),
        StatementKind::If(_, then, otherwise) => {
            then.iter().chain(otherwise).any(|inner| may_have_rows(inner, labelled))
        }
    }
}

fn by_cell(problem: &Problem, by_variable: &[f64]) -> Assignment {
    let of = |terms: &[TermId]| by_variable.get(problem.terms.as_variable(*terms.first()?)?.index()).copied();
    let outputs = problem.outputs.iter().map(|output| {
        let cells = output.cells.iter().map(|cell| Value::Float(of(cell.terms()).unwrap_or(0.0) + 0.0));
        (output.variable.name.clone(), output.variable.value(cells.collect()))
    });
    outputs.collect()
}

fn cost_ranges(problem: &Problem, by_variable: &[Leeway]) -> IndexMap<Name, Vec<Leeway>> {
    let of = |cell: &Cell| by_variable.get(problem.terms.as_variable(*cell.terms().first()?)?.index()).copied();
    let ranges =
        |output: &Output| Some((output.variable.name.clone(), output.cells.iter().map(of).collect::<Option<_>>()?));
    problem.outputs.iter().filter(|_| !by_variable.is_empty()).filter_map(ranges).collect()
}

impl<'a> Grounder<'a> {
    fn row(
        &mut self,
        leaf: &Leaf<'a>,
        point: &[f64],
        dual: Option<f64>,
        range: Option<Leeway>,
    ) -> Result<Option<ConstraintSensitivity>> {
        let Some((statement, label)) = leaf.labelled.and_then(|statement| Some((statement, statement.label?))) else {
            return Ok(None);
        };
        let Some((activity, bound, direction)) = sides(leaf.expr) else { return Ok(None) };
        let mut excess = self.linear(activity)?;
        self.accumulate(bound, -1.0, &mut excess)?;
        self.guards.clear();
        let infinite = Some(excess.constant()).filter(|constant| constant.is_infinite());
        let excess = if infinite.is_some() { self.terms.constant(0.0) } else { self.terms.sum(excess) };
        let Some(orientation) = self.orientation(excess) else { return Ok(None) };
        let excess = infinite.unwrap_or_else(|| self.terms.values_of(&[excess], point, TOLERANCE)[0]);
        let indices = match &statement.label_indices[..] {
            [] => leaf.locals.iter().map(|&local| self.evaluator.local(local).clone()).collect(),
            written => written.iter().map(|index| self.evaluator.eval(index)).collect::<Result<_>>()?,
        };
        let (dual, slack) = (dual.map(|dual| orientation * dual + 0.0), Some(direction * excess + 0.0));
        let range = range.map(|range| range.times(orientation));
        Ok(Some(ConstraintSensitivity { label: self.model.decl(label).name.clone(), indices, dual, slack, range }))
    }

    /// The indices of a row, each under the name of its iterator.
    fn index_types(&self, leaf: &Leaf<'a>) -> Vec<IndexType> {
        let of_local = |local: LocalId| {
            let local = &self.model.locals[local.0 as usize];
            IndexType { set: Some(local.name.clone()), fields: fields_of(&local.ty) }
        };
        let of_written = |index: &Expr| match index.kind {
            ExprKind::Local(local) => of_local(local),
            _ => IndexType { set: None, fields: fields_of(&index.ty) },
        };
        match leaf.labelled.map_or(&[][..], |statement| &statement.label_indices[..]) {
            [] => leaf.locals.iter().copied().map(of_local).collect(),
            written => written.iter().map(of_written).collect(),
        }
    }

    /// For a linear term, the sign that gives it a positive first coefficient, as comparisons have.
    fn orientation(&self, term: TermId) -> Option<f64> {
        let declared = |term| self.terms.as_variable(term).is_some_and(|id| self.variables[id.index()].owner.is_some());
        match self.terms.get(term) {
            Term::Const(_) => Some(1.0),
            Term::Sum(summands, _) if summands.iter().all(|summand| declared(summand.term)) => {
                summands.first().map(|first| first.coefficient.signum())
            }
            _ => declared(term).then_some(1.0),
        }
    }
}

/// The activity of a row, the bound that its slack is measured from, and the sign of the slack when the activity
/// is the greater.
fn sides(constraint: &Expr) -> Option<(&Expr, &Expr, f64)> {
    let sides = match &constraint.kind {
        ExprKind::Compare(CompareOp::NotEqual, ..) => return None,
        ExprKind::Compare(_, left, right) if right.variable && !left.variable => (&**right, &**left, -1.0),
        ExprKind::Compare(_, left, right) => (&**left, &**right, -1.0),
        ExprKind::Between(parts, [CompareOp::AtMost | CompareOp::Less, _]) => (&parts[1], &parts[0], 1.0),
        ExprKind::Between(parts, _) => (&parts[1], &parts[2], 1.0),
        _ => return None,
    };
    (sides.0.ty.is_number() && sides.1.ty.is_number()).then_some(sides)
}
