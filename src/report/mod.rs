//! Results as text for a person and as JSON for a program. Pure printers: each returns what it wrote.

mod assurance;
mod audit;
mod check;
mod conflict;
mod diagnostics;
mod drawing;
mod html;
mod object;
mod obligations;
mod place;
mod planning;
mod relaxation;
mod solve;
mod tables;
mod verify;
mod violations;
mod words;

pub(crate) use audit::{Audited, audit_json, audit_page, audit_text};
pub use diagnostics::Message;
pub(crate) use diagnostics::{emitted_json, error_json};
pub(crate) use drawing::render;
pub(crate) use html::{Background, page};
use html::{Mark, Page};
use object::Object;
use serde_json::Value as Json;
pub(crate) use solve::{solved_csv, solved_dat, solved_summary};
pub(crate) use tables::Tables;
pub use tables::{Cell, Table};

use crate::commands::{Assurance, Status, Unstored};
use crate::source::Context;

/// The result of a command.
pub(crate) trait Report {
    fn status(&self) -> Status;

    /// What the status rests on, if it says that nothing better, or nothing at all, exists.
    fn assurance(&self) -> Option<&Assurance> {
        None
    }

    /// What follows the line with the status.
    fn details(&self, cx: &Context) -> String;

    /// The members beside `status` and `warnings`.
    fn members(&self, cx: &Context) -> Object;

    /// What a web page shows of it.
    fn page(&self, cx: &Context) -> Page<'_>;

    /// The results that the model asked to store, and that were not.
    fn unstored(&self) -> &[Unstored] {
        &[]
    }

    fn tables(&self, cx: &Context) -> Tables {
        Tables::new(self.page(cx).solution, Default::default(), &[])
    }

    /// As [`Report::json`], with the members `summary` and `tables`.
    fn json_with_tables(&self, cx: &Context) -> Json {
        let mut json = self.json(cx);
        json["summary"] = self.page(cx).summary.into();
        json["tables"] = self.tables(cx).json();
        json
    }

    fn text(&self, cx: &Context) -> String {
        format!("status: {}\n{}", self.status().name(), self.details(cx))
    }

    fn json(&self, cx: &Context) -> Json {
        let object = Object::default().with("status", self.status().name()).and(self.members(cx));
        let object = object.maybe("assurance", self.assurance().map(Assurance::name));
        object.and(diagnostics::unstored_json(cx, self.unstored())).and(diagnostics::warnings_json(cx)).into()
    }
}
