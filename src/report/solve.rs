//! The report of `solve`.

use serde_json::{Map, Value as Json};

use super::words::{count, criteria_line};
use super::{Object, Page, Report, Tables, assurance, conflict, planning, violations};
use crate::commands::{Assurance, Solved, Status, Unstored};
use crate::data::ConstraintSensitivity;
use crate::judge::Verified;
use crate::solution::{self, CHECKED, json_number};
use crate::source::Context;
use crate::value::{Layout, Value, Variable};

/// How many lines of ranges a page has room for.
const RANGES_ON_A_PAGE: usize = 5000;

impl Report for Solved {
    fn status(&self) -> Status {
        self.status
    }

    fn assurance(&self) -> Option<&Assurance> {
        assurance::of(self.status, &self.assurance)
    }

    fn unstored(&self) -> &[Unstored] {
        &self.unstored
    }

    fn details(&self, cx: &Context) -> String {
        let mut text = heading(self);
        let is_shown =
            |variable: &&Variable| self.only.is_empty() || self.only.iter().any(|name| **name == *variable.name);
        let shown: Layout = self.layout.iter().filter(is_shown).cloned().collect();
        for (number, solution) in (1..).zip(self.solutions()) {
            // The tables open with a line break, which parts them from the heading or ends their number's line.
            let tables = solution::to_text(&shown, solution.assignment());
            text += &match self.listed {
                Some(_) => format!("\nsolution {number}:{}", if tables.is_empty() { "\n" } else { &tables }),
                None => tables,
            };
        }
        text.extend(
            planning::ranges(self, usize::MAX).into_iter().map(|(title, table)| format!("\n{title}:\n{table}")),
        );
        text + &checked(self) + &remarks(cx, self)
    }

    fn page(&self, cx: &Context) -> Page<'_> {
        let solutions = self.solutions();
        Page {
            summary: heading(self) + checked(self).trim_start() + &remarks(cx, self),
            solution: solutions.first().map(|first| (&self.layout, first.assignment())),
            about_values: (solutions.len() > 1).then(|| format!("This is solution 1 of {}.", solutions.len())),
            marks: self.conflict.as_ref().map_or_else(|| violations::marks(&self.violations), conflict::marks),
            history: self.history.iter().copied().chain(self.history.last().map(|_| self.progress())).collect(),
            appendices: planning::ranges(self, RANGES_ON_A_PAGE),
        }
    }

    fn tables(&self, _: &Context) -> Tables {
        let solution = self.best.as_ref().map(|best| (&self.layout, best.assignment()));
        Tables::new(solution, self.sensitivity.clone(), &self.computed)
    }

    fn members(&self, cx: &Context) -> Object {
        let mut object = Object::default()
            .with_criteria("objective", &self.objective(), self.lexicographic)
            .with_criteria("bound", &self.bound, self.lexicographic)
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
            .maybe("ranges", planning::ranges_json(self))
            .maybe("changes", self.changes.as_ref().map(planning::changes_json))
            .maybe("runaway", (!self.runaway.is_empty()).then(|| planning::runaway_json(&self.runaway)))
            .maybe("violations", (!self.violations.is_empty()).then(|| violations::json(cx, &self.violations)))
    }
}

/// The lines between the status and the tables.
fn heading(solved: &Solved) -> String {
    let mut text = criteria_line("objective", &solved.objective());
    if solved.status != Status::Optimal {
        text += &criteria_line("bound", &solved.bound);
        text.extend(solved.progress().gap().map(|gap| format!("gap: {:.2}%\n", 100.0 * gap)));
    }
    text.extend(solved.proof.as_ref().map(|proof| format!("proved by: {proof}\n")));
    text += &assurance::line(solved.assurance());
    if let Some((listed, complete)) = &solved.listed {
        let extent = if *complete { "which are all that there are" } else { "and there may be more" };
        text += &format!("solutions: {}, {extent}\n", listed.len());
    }
    text
}

/// The line on what the evaluator has accepted, if there is a solution.
fn checked(solved: &Solved) -> String {
    let Some(best) = &solved.best else { return String::new() };
    let (variables, constraints) = (count(solved.variables, "variable"), count(solved.constraints, "constraint"));
    let what = match best.objective() {
        [] => format!("the domains of {variables} and {constraints}"),
        _ => format!("the domains of {variables}, {constraints} and the objective's value"),
    };
    let and_spec = if solved.specified { "; so does the written specification" } else { "" };
    format!("\n{CHECKED}the Z evaluator accepts {what}{and_spec}\n")
}

/// What a verdict without a plain solution means.
fn remarks(cx: &Context, solved: &Solved) -> String {
    let has_reason = !solved.violations.is_empty() || solved.conflict.is_some();
    let remark = match solved.status {
        Status::Different if solved.best.is_none() => "\nThe specification does not fit the data.\n",
        Status::Different => "\nThe model accepts this solution, and the specification does not.\n",
        Status::Infeasible if !has_reason => "\n`oplz check` finds the constraints that conflict.\n",
        Status::Unbounded => "\nThe objective can be improved without end: a bound or a constraint is missing.\n",
        Status::Unknown => "\nNo solution was found, and none was ruled out.\n",
        _ => "",
    };
    let conflict = solved.conflict.as_ref().map(|conflict| conflict::text(cx, conflict)).unwrap_or_default();
    let unstored: String = solved.unstored.iter().map(|it| format!("not stored: {}\n", it.name)).collect();
    let (runaway, changes) = (planning::runaway(&solved.runaway), solved.changes.as_ref().map(planning::changes));
    let changes = changes.unwrap_or_default();
    format!("{remark}{runaway}{changes}{conflict}{}{unstored}", violations::text(cx, &solved.violations))
}

/// A number for each instance of each label, nested by index as a solution's arrays are.
fn by_label(rows: &[ConstraintSensitivity], number: impl Fn(&ConstraintSensitivity) -> Option<f64>) -> Option<Json> {
    let mut labels = Json::Object(Map::new());
    for (row, number) in rows.iter().filter_map(|row| Some((row, number(row)?))) {
        *slot(&mut labels, &row.label, &row.indices) = json_number(number);
    }
    labels.as_object().is_some_and(|labels| !labels.is_empty()).then_some(labels)
}

/// The member of nested objects for a name and its indices.
pub(super) fn slot<'a>(mut slot: &'a mut Json, name: &str, indices: &[Value]) -> &'a mut Json {
    let keys = indices.iter().map(|index| index.as_str().map_or_else(|| index.to_string(), str::to_owned));
    for key in std::iter::once(name.to_owned()).chain(keys) {
        // Instances of one label may have different numbers of indices; the later one wins.
        if !slot.is_object() {
            *slot = Json::Object(Map::new());
        }
        slot = &mut slot[key];
    }
    slot
}

/// The solutions as data, each under a heading like the one that OPL prints.
pub(crate) fn solved_dat(solved: &Solved) -> String {
    let status = solved.status.name();
    let numbers: Vec<String> = solved.objective().into_iter().map(|number| Value::Float(number).to_string()).collect();
    let stated = if numbers.is_empty() { String::new() } else { format!(" with objective {}", numbers.join("; ")) };
    let one = |solution: &&Verified| {
        format!("// solution by oplz ({status}){stated}\n{}", solution::to_dat(solution.assignment()))
    };
    match solved.solutions().as_slice() {
        [] => format!("// no solution ({status})\n"),
        solutions => solutions.iter().map(one).collect::<Vec<_>>().join("\n"),
    }
}

/// The solutions as one long table.
pub(crate) fn solved_csv(solved: &Solved) -> String {
    let solutions: Vec<_> = solved.solutions().into_iter().map(Verified::assignment).collect();
    if solutions.is_empty() { String::new() } else { solution::to_csv(&solved.layout, &solutions) }
}

/// The text without its tables.
pub(crate) fn solved_summary(cx: &Context, solved: &Solved) -> String {
    format!("status: {}\n{}{}", solved.status.name(), heading(solved), remarks(cx, solved))
}
