//! The groups of intervals that a model keeps from overlapping, such as the tasks of one machine, for a chart's rows.

use std::sync::Arc;

use crate::data::{Evaluator, Host, Instance, Sensitivity};
use crate::opl::typed::{Builtin, DeclKind, Domain, Expr, ExprKind, Statement, StatementKind};
use crate::source::{Diagnostic, Diagnostics};
use crate::value::{Assignment, Interval, Kind, Name, Value};

/// A sequence variable, or one instance of a `noOverlap` on an array.
#[derive(Clone, Debug)]
pub(crate) struct Resource {
    pub name: String,
    /// Each interval, as its variable and its offset in that.
    pub members: Vec<(Name, usize)>,
}

/// The sequences in the order of their declarations, and then the arrays in the order of their constraints.
pub(super) fn of(instance: &Instance) -> Result<Vec<Resource>, Diagnostics> {
    // In this stand-in for a solution, an interval starts at its position in `cells`.
    let (mut cells, mut numbered) = (Vec::new(), Assignment::new());
    for variable in instance.layout()?.iter().filter(|variable| matches!(variable.kind, Kind::Interval)) {
        let first = cells.len();
        cells.extend((0..variable.shape.cells()).map(|offset| (variable.name.clone(), offset)));
        let interval = |at| Value::Interval(Arc::new(Interval { start: at as i64, ..Interval::default() }));
        numbered.insert(variable.name.clone(), variable.value((first..cells.len()).map(interval).collect()));
    }
    if cells.is_empty() {
        return Ok(Vec::new());
    }
    let instance = instance.with_solution(&numbered, Sensitivity::default());
    let (model, mut evaluator) = (instance.model(), Evaluator::new(&instance));
    let mut search = Search { cells, found: Vec::new() };
    for (id, decl) in model.declarations() {
        if let DeclKind::Variable(Domain::Sequence { intervals, .. }) = &decl.kind {
            let shape = instance.shape(id)?;
            for offset in 0..shape.cells() {
                evaluator
                    .in_cell(id, offset, |cell| search.add(cell, shape.cell_name(&decl.name, offset), intervals))?;
            }
        }
    }
    search.statements(&mut evaluator, &model.constraints)?;
    Ok(search.found)
}

struct Search {
    cells: Vec<(Name, usize)>,
    found: Vec<Resource>,
}

impl Search {
    fn add<'a>(&mut self, evaluator: &mut Evaluator<'a>, name: String, intervals: &'a Expr) -> Result<(), Diagnostic> {
        let member = |cell: &Value| match cell {
            Value::Interval(interval) => self.cells.get(interval.start as usize).cloned(),
            _ => None,
        };
        let members = evaluator.eval(intervals)?.cells().iter().filter_map(member).collect();
        self.found.push(Resource { name, members });
        Ok(())
    }

    fn statements<'a>(&mut self, evaluator: &mut Evaluator<'a>, statements: &'a [Statement]) -> Result<(), Diagnostic> {
        for statement in
            statements.iter().filter(|statement| statement.has_constraint(|expr| kept_apart(expr).is_some()))
        {
            match &statement.kind {
                StatementKind::Forall(generators, body) => {
                    evaluator.for_each(generators, |inner| self.statements(inner, body))?
                }
                StatementKind::If(condition, then, otherwise) => {
                    let chosen = if evaluator.truth(condition)? { then } else { otherwise };
                    self.statements(evaluator, chosen)?
                }
                StatementKind::Constraint(expr) => {
                    if let Some(intervals) = kept_apart(expr) {
                        let name = name(evaluator, statement);
                        self.add(evaluator, name, intervals)?;
                    }
                }
            }
        }
        Ok(())
    }
}

/// `oneAtATime, m = 2`; without a label or indices, the line.
fn name(evaluator: &Evaluator, statement: &Statement) -> String {
    let instance = evaluator.instance();
    let label = statement.label.map(|label| instance.model().decl(label).name.to_string());
    let bindings = evaluator.bindings().into_iter().map(|(name, value)| format!("{name} = {value}"));
    match label.into_iter().chain(bindings).collect::<Vec<_>>() {
        parts if parts.is_empty() => format!("line {}", instance.context().line(statement.span)),
        parts => parts.join(", "),
    }
}

fn kept_apart(expr: &Expr) -> Option<&Expr> {
    match &expr.kind {
        ExprKind::Call(Builtin::NoOverlap, arguments) => arguments.first(),
        _ => None,
    }
}
