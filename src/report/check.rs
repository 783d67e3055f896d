//! The report of `check`.

use super::{Object, Page, Report, count, violations};
use crate::run::{Checked, Status};
use crate::source::Context;

impl Report for Checked {
    fn status(&self) -> Status {
        self.status
    }

    fn details(&self, cx: &Context) -> String {
        let size = match self.size {
            Some((variables, constraints)) => {
                format!("size: {} and {}\n", count(variables, "variable"), count(constraints, "constraint"))
            }
            None if self.status == Status::WellFormed => {
                "checked: syntax and types; give the data to check it too\n".into()
            }
            None => String::new(),
        };
        size + &violations::text(cx, &self.violations)
    }

    fn page(&self, cx: &Context) -> Page<'_> {
        Page { summary: self.details(cx), marks: violations::marks(&self.violations), ..Page::default() }
    }

    fn members(&self, cx: &Context) -> Object {
        Object::default()
            .maybe("variables", self.size.map(|size| size.0))
            .maybe("constraints", self.size.map(|size| size.1))
            .maybe("violations", (!self.violations.is_empty()).then(|| violations::json(cx, &self.violations)))
    }
}
