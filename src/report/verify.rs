//! The report of `verify`.

use super::{Object, Page, Report, count, criteria, criteria_json, criteria_line, violations};
use crate::run::{Status, Verification};
use crate::solution::{self, CHECKED};
use crate::source::Context;

impl Report for Verification {
    fn status(&self) -> Status {
        self.status
    }

    fn details(&self, cx: &Context) -> String {
        let mut text = criteria_line("objective", &criteria(&self.objective));
        match (self.number, self.status) {
            ((_, all @ 2..), Status::Valid) => text += &format!("solutions: {all}, each of them valid\n"),
            ((number, all @ 2..), _) => text += &format!("solution: {number} of {all}\n"),
            _ => {}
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
        Page { summary: self.details(cx), solution, marks: violations::marks(&self.violations), history: &[] }
    }

    fn members(&self, cx: &Context) -> Object {
        let completion = self.assignment.as_ref().filter(|_| self.completed > 0);
        Object::default()
            .with("objective", criteria_json(&criteria(&self.objective), self.lexicographic))
            .with("violations", violations::json(cx, &self.violations))
            .maybe("count", Some(self.number.1).filter(|&all| all > 1))
            .maybe("number", Some(self.number.0).filter(|_| self.number.1 > 1 && self.status != Status::Valid))
            .maybe("solution", completion.map(solution::to_json))
    }
}
