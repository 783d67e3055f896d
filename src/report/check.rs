//! The report of `check`.

use serde_json::Value as Json;

use super::{Mark, Object, Page, Report, conflict, count, place, violations};
use crate::run::{Checked, Status};
use crate::solution::{self, CHECKED};
use crate::source::Context;
use crate::value::Assignment;
use crate::z::By;

impl Report for Checked {
    fn status(&self) -> Status {
        self.status
    }

    fn details(&self, cx: &Context) -> String {
        // A witness only backs the verdict, so the text leaves it to JSON and to `solve`.
        let values = shown(self).filter(|_| self.repair.is_some() || self.counterexample.is_some());
        summary(cx, self, &values.map(|assignment| solution::to_text(&self.layout, assignment)).unwrap_or_default())
    }

    fn page(&self, cx: &Context) -> Page<'_> {
        let finding = |it: &crate::check::Finding| Mark {
            span: it.place.span,
            severe: false,
            note: format!("{}: {}", it.kind.name(), it.message),
        };
        let mut marks = violations::marks(&self.violations);
        marks.extend(self.conflict.iter().flat_map(conflict::marks).chain(self.findings.iter().map(finding)));
        Page { summary: summary(cx, self, ""), solution: shown(self).map(|it| (&self.layout, it)), marks, history: &[] }
    }

    fn members(&self, cx: &Context) -> Object {
        let findings = self.findings.iter().map(|it| {
            Json::from(place::json(cx, &it.place).with("kind", it.kind.name()).with("message", it.message.as_str()))
        });
        let undecided = self
            .undecided
            .iter()
            .map(|it| Json::from(place::json(cx, &it.place).with("question", it.question.as_str())));
        let counterexample = self.counterexample.as_ref().map(|(assignment, by)| {
            let object = Object::default()
                .with("solution", solution::to_json(assignment))
                .with("accepted_by", violations::side(*by));
            object.with("violations", violations::json(cx, &self.violations))
        });
        let solution =
            self.repair.as_ref().map(|it| &it.assignment).or(self.witness.as_ref().map(|it| it.assignment()));
        Object::default()
            .maybe("variables", self.size.map(|size| size.0))
            .maybe("constraints", self.size.map(|size| size.1))
            .with("conflict", self.conflict.as_ref().map_or(Json::Array(Vec::new()), |it| conflict::json(cx, it)))
            .maybe("minimal", self.conflict.as_ref().map(|it| it.minimal))
            .maybe("repair", self.repair.as_ref().map(|it| conflict::places(cx, &it.given_up)))
            .maybe("repair_bound", self.repair.as_ref().map(|it| it.at_least))
            .with("findings", findings.collect::<Json>())
            .with("undecided", undecided.collect::<Json>())
            .maybe("counterexample", counterexample)
            .maybe("violations", (!self.violations.is_empty()).then(|| violations::json(cx, &self.violations)))
            .maybe("checked", solution.filter(|_| self.counterexample.is_none()).map(|_| true))
            .maybe("solution", solution.filter(|_| self.counterexample.is_none()).map(solution::to_json))
    }
}

fn shown(checked: &Checked) -> Option<&Assignment> {
    let counterexample = checked.counterexample.as_ref().map(|(assignment, _)| assignment);
    counterexample
        .or(checked.repair.as_ref().map(|it| &it.assignment))
        .or(checked.witness.as_ref().map(|it| it.assignment()))
}

/// The text, with `values` in the place of the assignment.
fn summary(cx: &Context, checked: &Checked, values: &str) -> String {
    let mut text = match checked.size {
        Some((variables, constraints)) => {
            format!("size: {} and {}\n", count(variables, "variable"), count(constraints, "constraint"))
        }
        None => String::new(),
    };
    text += &verdict(checked);
    text.extend(checked.conflict.as_ref().map(|it| conflict::text(cx, it)));
    if let Some(repair) = &checked.repair {
        let size = repair.given_up.iter().map(|group| group.instances.len()).sum();
        let proof = if size <= repair.at_least {
            "no fewer will do".to_owned()
        } else {
            format!("time ran out, and {} might do", repair.at_least)
        };
        text += &format!(
            "\nGive up {} ({proof}):\n{}",
            count(size, "constraint instance"),
            conflict::groups(cx, &repair.given_up)
        );
        text += "\nThese values then meet all the others:\n";
    }
    text += values;
    text += &violations::text(cx, &checked.violations);
    for finding in &checked.findings {
        let place = &finding.place;
        text += &format!("\nwarning ({}): {}: {}\n", finding.kind.name(), place::statement(cx, place), finding.message);
        text += &format!("  | {}\n", place::source(cx, place));
    }
    for undecided in &checked.undecided {
        text += &format!(
            "\nundecided: {}: it is not known {}\n",
            place::statement(cx, &undecided.place),
            undecided.question
        );
    }
    text
}

fn verdict(checked: &Checked) -> String {
    let accepted_by = checked.counterexample.as_ref().map(|(_, by)| *by);
    let mut text = String::new();
    if checked.witness.is_some() && accepted_by.is_none() {
        text += &format!("{CHECKED}with this data there is a solution, which the Z evaluator accepts\n");
    }
    if checked.agrees {
        text += "proved: with this data the model and the specification have the same solutions and objective\n";
    }
    text + match (checked.status, accepted_by) {
        (Status::WellFormed, _) if checked.size.is_none() => {
            "checked: syntax and types; give the data to check it too\n"
        }
        (Status::Proved, _) => "proved: with this data every solution satisfies the predicate\n",
        (Status::Refuted, _) => "\nWith this data, this solution does not satisfy the predicate:\n",
        (Status::Different, Some(By::Model)) => {
            "\nWith this data the model accepts these values, and the specification disagrees:\n"
        }
        (Status::Different, Some(By::Specification)) => {
            "\nWith this data the specification accepts these values, and the model does not:\n"
        }
        (Status::Different, None) if checked.size.is_none() => "\nThe specification does not fit the data.\n",
        _ => "",
    }
}
