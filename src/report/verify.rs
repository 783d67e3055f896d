//! The report of `verify`.

use super::words::{count, criteria_line};
use super::{Object, Page, Report, assurance, violations};
use crate::commands::{Status, Verification};
use crate::solution::{self, CHECKED};
use crate::source::Context;

impl Report for Verification {
    fn status(&self) -> Status {
        self.status
    }

    fn details(&self, cx: &Context) -> String {
        let mut text = criteria_line("objective", &self.objective);
        text.extend(self.replayed.as_ref().map(assurance::replayed_text));
        match self.status {
            _ if self.count < 2 => {}
            Status::Valid => text += &format!("solutions: {}, each of them valid\n", self.count),
            _ => text += &format!("solution: {} of {}\n", self.number, self.count),
        }
        if self.completed > 0 {
            text += &format!("completed: an engine supplied {}\n", count(self.completed, "value"));
        }
        text += &violations::text(cx, &self.violations);
        if self.assignment.is_some() {
            let cells = count(self.layout.iter().map(|variable| variable.shape.cells()).sum(), "variable");
            let constraints = count(self.constraints as usize, "constraint");
            let and_spec = if self.specified { ", and the written specification" } else { "" };
            text += &format!("\n{CHECKED}the domains of {cells}, {constraints}{and_spec}\n");
        }
        text
    }

    fn page(&self, cx: &Context) -> Page<'_> {
        let solution = self.assignment.as_ref().map(|assignment| (&self.layout, assignment));
        let about_values = (self.count > 1).then(|| format!("This is solution {} of {}.", self.number, self.count));
        let marks = violations::marks(&self.violations);
        Page { summary: self.details(cx), solution, about_values, marks, ..Page::default() }
    }

    fn members(&self, cx: &Context) -> Object {
        if let Some(replayed) = &self.replayed {
            return assurance::replayed_json(replayed);
        }
        let completion = self.assignment.as_ref().filter(|_| self.completed > 0);
        let is_one_of_many = self.count > 1;
        Object::default()
            .with_criteria("objective", &self.objective, self.lexicographic)
            .with("violations", violations::json(cx, &self.violations))
            .maybe("count", is_one_of_many.then_some(self.count))
            .maybe("number", (is_one_of_many && self.status != Status::Valid).then_some(self.number))
            .maybe("solution", completion.map(solution::to_json))
    }
}
