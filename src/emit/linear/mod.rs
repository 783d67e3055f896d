//! LP and MPS files. Both are printed from one table, which keeps to what CPLEX, HiGHS, CBC and GLPK all read.

mod fit;
mod lp;
mod mps;

use super::legend::Legend;
use super::refusal;
use crate::ir::flat::{Col, Column};
use crate::ir::linear::Program;
use crate::ir::{Bounds, Cell, Problem, Relation};
use crate::opl::typed::Model;
use crate::source::{Context, Diagnostic};
use crate::value::{MAX_INT, Sense, Value};
use fit::{Fitted, INTEGRALITY, fit};

/// Which file to print.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Lp,
    Mps,
}

/// `implied` gives bounds that every solution keeps, which are used where the declared ones are too wide for a big-M.
/// `integrality` is the tolerance of the solver that will read the file.
pub(crate) fn emit(
    cx: &Context,
    model: &Model,
    problem: &Problem,
    implied: impl FnOnce() -> Vec<Bounds>,
    integrality: Option<f64>,
    form: Form,
) -> Result<String, Diagnostic> {
    if let Some(output) = problem.outputs.iter().find(|it| !it.cells.iter().all(|cell| matches!(cell, Cell::Number(_))))
    {
        return Err(refusal("intervals, sequences and state functions", output.variable.span));
    }
    if let Some(objective) = problem.objective.as_ref().filter(|it| it.criteria.len() > 1) {
        return Err(refusal("an objective of several criteria", objective.span));
    }
    let Fitted { program, margin } = fit(problem, implied, integrality.unwrap_or(INTEGRALITY), &cx.deadline)?;
    let mut legend = Legend::new(cx, model, problem);
    let place = |source| legend.span(source).unwrap_or_else(|| cx.file(model.file).line_span(1));
    if let Some(source) = curve(&program) {
        return Err(refusal("a term that is not linear", place(source)));
    }
    if let Some(row) = program.rows.iter().find(|row| row.indicator.is_some()) {
        let what =
            "logic on variables whose bounds are missing, or so wide that a solver's tolerance would switch it off";
        let help = "narrow the bounds; or lower the solver's integrality tolerance, and give it with `--integrality`";
        return Err(refusal(what, place(row.source)).help(help));
    }
    let mut table = Table::new(program, problem.objective.as_ref().map_or(Sense::Minimize, |it| it.sense));
    let mark = if form == Form::Lp { "\\" } else { "*" };
    let mut heading = legend.heading(model, mark);
    if let Some(margin) = margin {
        heading += &format!("{mark} Strict comparisons of floats hold by {}.\n", number(margin));
    }
    if let Some(tolerance) = integrality {
        heading += &format!("{mark} Solve this with an integrality tolerance of {} or less.\n", number(tolerance));
    }
    // CBC passes over a section OBJSENSE, and GLPK fails on it.
    if (form, table.sense) == (Form::Mps, Sense::Maximize) {
        heading +=
            "* The model maximises. This file minimises its objective negated, which every reader takes alike.\n";
        table.objective.iter_mut().for_each(|(_, weight)| *weight = 0.0 - *weight);
    }
    Ok(heading + &if form == Form::Lp { lp::print(&table, &mut legend) } else { mps::print(&table, &mut legend) })
}

/// If the program is not linear, the constraint that is not.
fn curve(program: &Program) -> Option<Option<u32>> {
    let curved = |column: &Col| program.functions.iter().any(|(defined, _)| defined == column);
    let rows = program
        .rows
        .iter()
        .filter(|row| !row.sum.quadratic.is_empty() || row.sum.linear.iter().any(|it| curved(&it.0)));
    (!program.is_linear()).then(|| rows.filter_map(|row| row.source).next())
}

/// A program in which every row has one relation, and every column is in a row or in the objective.
struct Table {
    sense: Sense,
    /// `None` for a column that is not printed.
    columns: Vec<Option<Column>>,
    objective: Vec<(usize, f64)>,
    rows: Vec<WrittenRow>,
}

struct WrittenRow {
    entries: Vec<(usize, f64)>,
    relation: Relation,
    bound: f64,
    source: Option<u32>,
}

impl Table {
    fn new(program: Program, sense: Sense) -> Table {
        let Program { mut columns, rows: ranges, criteria, .. } = program;
        // GLPK reads neither a constant in the objective nor a row without entries, so a column fixed at 1 stands in.
        let one = columns.len();
        columns.push(Column { integer: false, bounds: Bounds::point(1.0), values: None });
        let entries =
            |linear: &[(Col, f64)]| linear.iter().map(|&(column, weight)| (column.index(), weight)).collect::<Vec<_>>();

        let mut rows = Vec::new();
        for range in &ranges {
            let (entries, shift) =
                if range.sum.linear.is_empty() { (vec![(one, 1.0)], 1.0) } else { (entries(&range.sum.linear), 0.0) };
            let ends = if range.lower == range.upper {
                vec![(Relation::Equal, range.lower)]
            } else {
                vec![(Relation::AtLeast, range.lower), (Relation::AtMost, range.upper)]
            };
            let finite = ends.into_iter().filter(|(_, bound)| bound.is_finite());
            rows.extend(finite.map(|(relation, bound)| WrittenRow {
                entries: entries.clone(),
                relation,
                bound: bound + shift,
                source: range.source,
            }));
        }
        for (index, column) in columns.iter_mut().enumerate() {
            let widen = |bound: f64| {
                if column.integer && bound.abs() >= MAX_INT as f64 { bound * f64::INFINITY } else { bound }
            };
            column.bounds = Bounds { lower: widen(column.bounds.lower), upper: widen(column.bounds.upper) };
            // Readers take crossed bounds for a mistake in the file, and not for an infeasible problem.
            if column.bounds.lower > column.bounds.upper {
                rows.push(WrittenRow {
                    entries: vec![(index, 1.0)],
                    relation: Relation::AtMost,
                    bound: column.bounds.upper,
                    source: None,
                });
                column.bounds.upper = f64::INFINITY;
            }
        }
        if rows.is_empty() {
            rows.push(WrittenRow { entries: vec![(one, 1.0)], relation: Relation::Equal, bound: 1.0, source: None });
        }

        let criterion = criteria.into_iter().next().unwrap_or_default();
        let mut objective = entries(&criterion.sum.linear);
        if criterion.constant != 0.0 || objective.is_empty() {
            objective.push((one, criterion.constant));
        }
        let mut used = vec![false; columns.len()];
        rows.iter().flat_map(|row| &row.entries).chain(&objective).for_each(|&(index, _)| used[index] = true);
        Table {
            sense,
            columns: columns.into_iter().zip(used).map(|(column, used)| used.then_some(column)).collect(),
            objective,
            rows,
        }
    }

    fn columns(&self) -> impl Iterator<Item = (usize, &Column)> {
        self.columns.iter().enumerate().filter_map(|(index, column)| Some((index, column.as_ref()?)))
    }
}

fn number(value: f64) -> String {
    Value::Float(value).to_string()
}
