//! The report of `check`.

use indexmap::IndexSet;
use serde_json::Value as Json;

use super::words::count;
use super::{Mark, Object, Page, Report, assurance, conflict, obligations, place, relaxation, violations};
use crate::commands::{Assurance, Checked, Repaired, Status};
use crate::diagnose::{Finding, Undecided};
use crate::judge::{By, Coverage};
use crate::solution::{self, CHECKED};
use crate::source::{Context, Span};
use crate::value::{Assignment, Place};

impl Report for Checked {
    fn status(&self) -> Status {
        self.status
    }

    fn assurance(&self) -> Option<&Assurance> {
        assurance::of(self.status, &self.assurance)
    }

    fn details(&self, cx: &Context) -> String {
        // A witness only backs the verdict, so the text leaves it to JSON and to `solve`.
        let values = shown(self).filter(|_| self.repair.is_some() || self.counterexample.is_some());
        let tables = values.map(|assignment| solution::to_text(&self.layout, assignment)).unwrap_or_default();
        above_values(cx, self) + &tables + &below_values(cx, self)
    }

    fn page(&self, cx: &Context) -> Page<'_> {
        let mut marks = violations::marks(&self.violations);
        marks.extend(self.conflict.iter().flat_map(conflict::marks));
        marks.extend(self.relaxation.iter().flat_map(relaxation::marks));
        marks.extend(obligations::marks(&self.obligations));
        marks.extend(self.findings.iter().map(finding_mark));
        let summary = above_values(cx, self) + &below_values(cx, self);
        let solution = shown(self).map(|assignment| (&self.layout, assignment));
        let about_values = match (&self.counterexample, &self.repair) {
            (Some(_), _) => "These values are the counterexample.",
            (None, Some(_)) => "These values meet all the constraints but those that are given up.",
            (None, None) if self.relaxation.is_some() => "These values meet the constraints once those have given.",
            (None, None) => "These values show that there is a solution. They are not optimised.",
        };
        Page { summary, solution, about_values: Some(about_values.to_owned()), marks, ..Page::default() }
    }

    fn members(&self, cx: &Context) -> Object {
        let (variables, constraints) = self.size.unzip();
        let (conflict, repair) = (self.conflict.as_ref(), self.repair.as_ref());
        let solution = self.solution().filter(|_| self.counterexample.is_none());
        Object::default()
            .maybe("variables", variables)
            .maybe("constraints", constraints)
            .maybe("schema", self.coverage.iter().find_map(|it| Some(&*it.schema.as_ref()?.0)))
            .maybe(
                "agrees_on",
                self.agrees.then(|| ["solutions", "objective"][..=usize::from(self.with_objective)].to_vec()),
            )
            .maybe("scope", self.scope)
            .maybe(
                "instances",
                self.small.map(|it| Object::default().with("agreeing", it.agreeing).with("complete", it.complete)),
            )
            .maybe("refines", self.refines.then_some(true))
            .maybe("keeps_optimum", self.keeps_optimum)
            .maybe("obligations", (!self.obligations.is_empty()).then(|| obligations::json(cx, &self.obligations)))
            .maybe("sampled", spans_json(cx, self, |it| &it.sampled))
            .maybe("unread", spans_json(cx, self, |it| &it.unread))
            .with("conflict", conflict.map_or(Json::Array(Vec::new()), |conflict| conflict::json(cx, conflict)))
            .maybe("minimal", conflict.map(|conflict| conflict.minimal))
            .maybe("balance", conflict.and_then(|it| it.balance.as_ref()).map(|it| conflict::balance_json(cx, it)))
            .maybe("relaxation", self.relaxation.as_ref().map(|relaxed| relaxation::json(cx, relaxed)))
            .maybe("repair", repair.map(|repair| conflict::places(cx, &repair.given_up)))
            .maybe("repair_bound", repair.map(|repair| repair.at_least))
            .with("findings", self.findings.iter().map(|finding| finding_json(cx, finding)).collect::<Json>())
            .with("undecided", self.undecided.iter().map(|question| undecided_json(cx, question)).collect::<Json>())
            .maybe("counterexample", counterexample_json(cx, self))
            .maybe("violations", (!self.violations.is_empty()).then(|| violations::json(cx, &self.violations)))
            .maybe("checked", solution.map(|_| true))
            .maybe("solution", solution.map(solution::to_json))
    }
}

/// The values that the verdict is about.
fn shown(checked: &Checked) -> Option<&Assignment> {
    checked.counterexample.as_ref().map(|(assignment, _)| assignment).or(checked.solution())
}

/// The size, the verdict and its reasons.
fn above_values(cx: &Context, checked: &Checked) -> String {
    let mut text = String::new();
    if let Some((variables, constraints)) = checked.size {
        text += &format!("size: {} and {}\n", count(variables, "variable"), count(constraints, "constraint"));
    }
    for (name, span) in checked.coverage.iter().filter_map(|it| it.schema.as_ref()) {
        text += &format!("schema: {name}, at {}\n", place::statement(cx, &at(*span)));
    }
    if checked.witness.is_some() && checked.counterexample.is_none() {
        text += &format!("{CHECKED}with this data there is a solution, which the Z evaluator accepts\n");
    }
    if checked.agrees {
        let sides =
            if checked.coverage[0].schema.is_some() { "the two schemas" } else { "the model and the specification" };
        let objective = if checked.with_objective { " and objective" } else { "; no objectives were compared" };
        text += &format!("proved: with this data {sides} have the same solutions{objective}\n");
    }
    if checked.status == Status::Proved && checked.obligations.is_empty() {
        text += "proved: with this data every solution satisfies the predicate\n";
    }
    text += &assurance::line(checked.assurance());
    if checked.up_to_rounding && (checked.agrees || checked.status == Status::Proved) {
        text += "rounding: the proof passes over misses below 1e-8, as the model's floats are not exact\n";
    }
    if let Some(scope) = checked.scope {
        text += &format!("scope: what has no data was tried at sizes up to {scope}; `--scope` raises that\n");
    }
    text += &left_out(cx, checked);
    text += &obligations::text(cx, &checked.obligations);
    text.extend(checked.small.map(|small| match small.complete {
        true => format!("proved: the two agree on all {} within the scope\n", count(small.agreeing, "instance")),
        false => format!(
            "sampled: the two agree on {}, which are not all within the scope\n",
            count(small.agreeing, "instance")
        ),
    }));
    text.extend(checked.data.as_ref().map(|data| format!("\nThe two differ on this data:\n\n{data}\n")));
    if checked.refines {
        let optimum = checked
            .keeps_optimum
            .map_or("", |kept| if kept { ", and keeps the optimum" } else { ", and loses the optimum" });
        text += &format!(
            "refines: with this data the model refines the specification: it only has fewer solutions{optimum}\n"
        );
    }
    text += verdict(checked);
    text.extend(checked.conflict.as_ref().map(|conflict| conflict::text(cx, conflict)));
    text.extend(checked.repair.as_ref().map(|repair| repair_text(cx, repair)));
    text.extend(checked.relaxation.as_ref().map(|relaxed| relaxation::text(cx, relaxed)));
    text
}

/// The formal text that the verdict does not cover in full.
fn left_out(cx: &Context, checked: &Checked) -> String {
    let line = |part, words: &str| {
        let places: IndexSet<String> = spans(checked, part).map(|span| place::statement(cx, &at(span))).collect();
        if places.is_empty() { String::new() } else { format!("{words} {}\n", Vec::from_iter(places).join(", ")) }
    };
    line(|it| &it.sampled, "assumed: these axioms have too many instances to go through, and hold on a sample:")
        + &line(|it| &it.unread, "not checked: the formal text at")
}

fn spans(checked: &Checked, part: fn(&Coverage) -> &Vec<Span>) -> impl Iterator<Item = Span> {
    checked.coverage.iter().flat_map(part).copied().collect::<IndexSet<_>>().into_iter()
}

fn spans_json(cx: &Context, checked: &Checked, part: fn(&Coverage) -> &Vec<Span>) -> Option<Json> {
    let places: Vec<Json> = spans(checked, part).map(|span| place::json(cx, &at(span)).into()).collect();
    (!places.is_empty()).then(|| places.into())
}

fn at(span: Span) -> Place {
    Place { span, label: None, bindings: Vec::new() }
}

fn verdict(checked: &Checked) -> &'static str {
    let accepted_by = checked.counterexample.as_ref().map(|(_, by)| *by);
    match (checked.status, accepted_by) {
        (Status::WellFormed, _) if checked.size.is_none() => {
            "checked: syntax and types; give the data to check it too\n"
        }

        (Status::Refuted, Some(_)) => "\nWith this data, this solution does not satisfy the predicate:\n",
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

fn repair_text(cx: &Context, repair: &Repaired) -> String {
    let size = repair.given_up.iter().map(|group| group.instances.len()).sum();
    let proof = match repair.at_least {
        fewer if fewer < size => format!("time ran out, and {fewer} might do"),
        _ => "no fewer will do".to_owned(),
    };
    let (size, groups) = (count(size, "constraint instance"), conflict::groups(cx, &repair.given_up));
    format!("\nGive up {size} ({proof}):\n{groups}\nThese values then meet all the others:\n")
}

/// What the values break, the findings, and what is left open.
fn below_values(cx: &Context, checked: &Checked) -> String {
    let mut text = violations::text(cx, &checked.violations);
    for Finding { kind, place, message, .. } in &checked.findings {
        text += &format!("\nwarning ({}): {}: {message}\n", kind.name(), place::statement(cx, place));
        text += &format!("  | {}\n", place::source(cx, place));
    }
    for Undecided { place, question } in &checked.undecided {
        text += &format!("\nundecided: {}: it is not known {question}\n", place::statement(cx, place));
    }
    text
}

fn finding_mark(finding: &Finding) -> Mark {
    Mark { span: finding.place.span, severe: false, note: format!("{}: {}", finding.kind.name(), finding.message) }
}

fn finding_json(cx: &Context, finding: &Finding) -> Object {
    place::json(cx, &finding.place).with("kind", finding.kind.name()).with("message", finding.message.as_str())
}

fn undecided_json(cx: &Context, undecided: &Undecided) -> Object {
    place::json(cx, &undecided.place).with("question", undecided.question.as_str())
}

fn counterexample_json(cx: &Context, checked: &Checked) -> Option<Object> {
    let (assignment, accepted_by) = checked.counterexample.as_ref()?;
    let object = Object::default()
        .with("solution", solution::to_json(assignment))
        .maybe("data", checked.data.as_deref())
        .with("accepted_by", violations::side(*accepted_by))
        .with("violations", violations::json(cx, &checked.violations));
    Some(object)
}
