//! The report of `solve`.

use serde_json::{Map, Value as Json};

use super::{Object, Page, Report, conflict, count, criteria, criteria_json, criteria_line, violations};
use crate::instance::Row;
use crate::run::{Solved, Status};
use crate::solution::{self, CHECKED, json_number};
use crate::source::Context;
use crate::value::Value;
use crate::z::Verified;

impl Report for Solved {
    fn status(&self) -> Status {
        self.status
    }

    fn details(&self, cx: &Context) -> String {
        let mut text = heading(self);
        let shown = shown(self);
        for (number, solution) in (1..).zip(&shown) {
            if self.listed.is_some() {
                text += &format!("\nsolution {number}:");
            }
            let tables = solution::to_text(&self.layout, solution.assignment());
            text += if self.listed.is_some() && tables.is_empty() { "\n" } else { &tables };
        }
        text + &checked(self) + &remarks(cx, self)
    }

    fn page(&self, cx: &Context) -> Page<'_> {
        Page {
            summary: heading(self) + checked(self).trim_start() + &remarks(cx, self),
            solution: self.best.as_ref().map(|best| (&self.layout, best.assignment())),
            marks: self.conflict.as_ref().map_or_else(|| violations::marks(&self.violations), conflict::marks),
            history: &self.history,
        }
    }

    fn members(&self, cx: &Context) -> Object {
        let mut object = Object::default()
            .with("objective", criteria_json(&objective(self), self.lexicographic))
            .with("bound", criteria_json(&self.bound, self.lexicographic))
            .with("gap", self.progress().gap().map(json_number))
            .with("checked", self.best.is_some())
            .maybe("engine", self.found_by)
            .maybe("proof", self.proof.as_deref())
            .with("variables", self.variables)
            .with("constraints", self.constraints)
            .with("solution", self.best.as_ref().map(|best| solution::to_json(best.assignment())));
        if let Some((listed, complete)) = &self.listed {
            let solutions: Json = listed.iter().map(|solution| solution::to_json(solution.assignment())).collect();
            object = object.with("solutions", solutions).with("count", listed.len()).with("complete", *complete);
        }
        let (rows, costs) = (&self.sensitivity.rows, &self.sensitivity.reduced_costs);
        object
            .maybe("conflict", self.conflict.as_ref().map(|it| conflict::json(cx, it)))
            .maybe("slacks", by_label(rows, |row| row.slack))
            .maybe("duals", by_label(rows, |row| row.dual))
            .maybe("reduced_costs", (!costs.is_empty()).then(|| solution::to_json(costs)))
            .maybe("violations", (!self.violations.is_empty()).then(|| violations::json(cx, &self.violations)))
    }
}

/// The lines between the status and the tables.
fn heading(solved: &Solved) -> String {
    let mut text = criteria_line("objective", &objective(solved));
    if solved.status != Status::Optimal {
        text += &criteria_line("bound", &solved.bound);
        text.extend(solved.progress().gap().map(|gap| format!("gap: {:.2}%\n", 100.0 * gap)));
    }
    text.extend(solved.proof.as_ref().map(|proof| format!("proved by: {proof}\n")));
    if let Some((listed, complete)) = &solved.listed {
        let extent = if *complete { "which are all that there are" } else { "and there may be more" };
        text += &format!("solutions: {}, {extent}\n", listed.len());
    }
    text
}

fn checked(solved: &Solved) -> String {
    let (variables, constraints) = (count(solved.variables, "variable"), count(solved.constraints, "constraint"));
    let what = match objective(solved).as_slice() {
        _ if solved.best.is_none() => return String::new(),
        [] => format!("the domains of {variables} and {constraints}"),
        _ => format!("the domains of {variables}, {constraints} and the objective's value"),
    };
    let and_spec = if solved.specified { "; so does the written specification" } else { "" };
    format!("\n{CHECKED}the Z evaluator accepts {what}{and_spec}\n")
}

/// What a verdict without a plain solution means.
fn remarks(cx: &Context, solved: &Solved) -> String {
    let mut text = String::new();
    match solved.status {
        Status::Different if solved.best.is_none() => text += "\nThe specification does not fit the data.\n",
        Status::Different => text += "\nThe model accepts this solution, and the specification does not.\n",
        Status::Infeasible if solved.violations.is_empty() && solved.conflict.is_none() => {
            text += "\n`oplz check` finds the constraints that conflict.\n"
        }
        Status::Unbounded => {
            text += "\nThe objective can be improved without end: a bound or a constraint is missing.\n"
        }
        Status::Unknown => text += "\nNo solution was found, and none was ruled out.\n",
        _ => {}
    }
    text.extend(solved.conflict.as_ref().map(|it| conflict::text(cx, it)));
    text + &violations::text(cx, &solved.violations)
}

fn objective(solved: &Solved) -> Vec<f64> {
    solved.best.as_ref().map(|best| criteria(best.objective())).unwrap_or_default()
}

/// The listed solutions, or else the best.
fn shown(solved: &Solved) -> Vec<&Verified> {
    match &solved.listed {
        Some((listed, _)) if !listed.is_empty() => listed.iter().collect(),
        _ => solved.best.as_deref().into_iter().collect(),
    }
}

/// A number for each instance of each label, nested by index as a solution's arrays are.
fn by_label(rows: &[Row], number: impl Fn(&Row) -> Option<f64>) -> Option<Json> {
    let mut labels = Json::Object(Map::new());
    for (row, number) in rows.iter().filter_map(|row| Some((row, number(row)?))) {
        let keys = row.indices.iter().map(|index| index.as_str().map_or_else(|| index.to_string(), str::to_owned));
        let mut slot = &mut labels;
        for key in std::iter::once(row.label.to_string()).chain(keys) {
            if !slot.is_object() {
                *slot = Json::Object(Map::new());
            }
            slot = &mut slot[key];
        }
        *slot = json_number(number);
    }
    labels.as_object().is_some_and(|labels| !labels.is_empty()).then_some(labels)
}

/// The solutions as data, each under a heading like the one that OPL prints.
pub(crate) fn solved_dat(solved: &Solved) -> String {
    let status = solved.status.name();
    let numbers: Vec<String> = objective(solved).into_iter().map(|number| Value::Float(number).to_string()).collect();
    let stated = if numbers.is_empty() { String::new() } else { format!(" with objective {}", numbers.join("; ")) };
    let one = |solution: &&Verified| {
        format!("// solution by oplz ({status}){stated}\n{}", solution::to_dat(solution.assignment()))
    };
    match shown(solved).as_slice() {
        [] => format!("// no solution ({status})\n"),
        solutions => solutions.iter().map(one).collect::<Vec<_>>().join("\n"),
    }
}

/// The solutions as one long table.
pub(crate) fn solved_csv(solved: &Solved) -> String {
    let solutions: Vec<_> = shown(solved).into_iter().map(Verified::assignment).collect();
    if solutions.is_empty() { String::new() } else { solution::to_csv(&solved.layout, &solutions) }
}

/// The text without its tables.
pub(crate) fn solved_summary(cx: &Context, solved: &Solved) -> String {
    format!("status: {}\n{}{}", solved.status.name(), heading(solved), remarks(cx, solved))
}
