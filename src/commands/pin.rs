//! Puts the values of a solution file into a ground problem: to hold them, or to start from them.

use std::path::Path;
use std::sync::Arc;

use crate::ir::{BindingId, Constraint, Origin, Problem, Role, StatementInfo, VarId};
use crate::solution::{self, Given};
use crate::source::{Context, Diagnostic, Diagnostics};
use crate::value::{Layout, Value};

/// How far from a whole number a solver may leave an integer variable.
pub(super) const INTEGRALITY: f64 = 1e-5;

/// The last solution in a file. What a person's table leaves out stays open.
pub(super) fn read(cx: &Context, path: &Path, layout: &Layout) -> Result<Given, Diagnostics> {
    Ok(last(solution::read(cx, &*cx.read(path)?, layout, INTEGRALITY)?, layout))
}

/// The same of a plan that may have been made for other data. A warning says how much of it has gone, and how much is new.
pub(super) fn read_earlier(cx: &Context, path: &Path, layout: &Layout) -> Result<Given, Diagnostics> {
    let (solutions, gone) = solution::read_earlier(cx, &*cx.read(path)?, layout, INTEGRALITY)?;
    let given = last(solutions, layout);
    if gone > 0 {
        let kept = values(&given).count();
        let new = given.cells.iter().map(Vec::len).sum::<usize>() - kept;
        let message = format!("values for cells that the model no longer has are passed over: {gone}");
        let help = format!("cells that keep their values: {kept}; cells that have none, and are solved for: {new}");
        cx.warn(Diagnostic::warning("solution::gone", message).at(given.span).help(help));
    }
    Ok(given)
}

fn last(mut solutions: Vec<Given>, layout: &Layout) -> Given {
    let mut given = solutions.swap_remove(solutions.len() - 1);
    if given.omits_zeros() {
        given.fill_zeros(layout);
    }
    given
}

/// Each cell that has a value: its variable, its offset and the value.
pub(super) fn values(given: &Given) -> impl Iterator<Item = (usize, usize, &Value)> {
    let cells = given.cells.iter().enumerate();
    cells.flat_map(|(variable, cells)| {
        cells.iter().enumerate().filter_map(move |(at, it)| Some((variable, at, it.as_ref()?)))
    })
}

/// The values of the problem's variables that follow from those given.
pub(super) fn known(problem: &mut Problem, given: &Given) -> Vec<(VarId, f64)> {
    values(given).flat_map(|(variable, offset, value)| problem.pin(variable, offset, value).known).collect()
}

/// Adds a constraint for each given value, which reports name by its cell. A float may move by `slack`.
pub(super) fn hold(problem: &mut Problem, given: &Given, slack: f64) {
    let statement =
        StatementInfo { span: given.span, label: Some("fixed".into()), names: vec!["cell".into()], role: Role::Domain };
    let statement = Arc::make_mut(&mut problem.origins).add_statement(statement);
    for (variable, offset, value) in values(given) {
        let output = &problem.outputs[variable];
        let name = Value::string(output.variable.shape.cell_name(&output.variable.name, offset));
        let term = match (value, output.cells[offset].terms()) {
            (&Value::Float(number), &[cell]) if slack > 0.0 => {
                problem.terms_mut().within(cell, number - slack, number + slack)
            }
            _ => problem.pin(variable, offset, value).condition,
        };
        let bindings = Arc::make_mut(&mut problem.origins).bind(BindingId::NONE, name);
        problem.constraints.push(Constraint { term, origin: Origin { statement, bindings } });
    }
}
