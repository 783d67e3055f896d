//! What the library's methods return.

use std::fmt::{Display, Formatter};

use crate::commands::Status;
use crate::report::{Message, Report, Table, Tables};
use crate::source::{Context, Diagnostic};

/// The answer to a question about a model. It displays as the text that the command line prints.
#[derive(Clone, Debug)]
pub struct Outcome {
    status: Status,
    objective: Vec<f64>,
    json: serde_json::Value,
    text: String,
    tables: Tables,
    warnings: Vec<Message>,
    unstored: Vec<Message>,
    printed: String,
}

impl Outcome {
    pub(super) fn new(cx: &Context, report: &dyn Report, objective: Vec<f64>, printed: String) -> Outcome {
        let (status, json, text) = (report.status(), report.json(cx), report.text(cx));
        let unstored = report.unstored().iter().map(|it| Message::new(cx, &it.error)).collect();
        Outcome {
            status,
            objective,
            json,
            text,
            tables: report.tables(cx),
            warnings: messages(cx, &cx.warnings()),
            unstored,
            printed,
        }
    }

    /// The answer in a word.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The objective's value at the solution: one number, several for `staticLex`, or none.
    pub fn objective(&self) -> &[f64] {
        &self.objective
    }

    /// The number that the solution gives to a variable. Each index is written as its key in JSON: `3`, `Lyon` or
    /// `<1,"a">`. One more, such as `start`, picks a part of an interval.
    ///
    /// It is `None` if the model has no such cell, or the outcome has no `solution` in its [JSON](Outcome::to_json).
    ///
    /// ```
    /// let model = oplz::load(&oplz::Input::new("specs/queens/model.mod").define("n", "4"))?;
    /// let outcome = model.solve(&Default::default())?;
    /// assert!(matches!(outcome.value("column", &["1"]), Some(2.0 | 3.0)));
    /// assert_eq!(outcome.value("column", &["5"]), None);
    /// # Ok::<(), oplz::Error>(())
    /// ```
    pub fn value(&self, variable: &str, indices: &[&str]) -> Option<f64> {
        let cell =
            indices.iter().try_fold(self.json.get("solution")?.get(variable)?, |array, index| array.get(index))?;
        cell.as_f64().or_else(|| cell.as_bool().map(f64::from))
    }

    /// The values of a variable, a labelled constraint, a `dexpr` or a datum that is computed after the solve.
    ///
    /// ```
    /// use oplz::Cell;
    ///
    /// let model = oplz::load(&oplz::Input::new("specs/queens/model.mod").set("n", &4))?;
    /// let table = model.solve(&Default::default())?.table("column").unwrap();
    /// assert_eq!(table.columns[0].1, [1, 2, 3, 4].map(Cell::Int));
    /// assert!(matches!(table.column("value"), Some([Cell::Int(2 | 3), ..])));
    /// # Ok::<(), oplz::Error>(())
    /// ```
    pub fn table(&self, name: &str) -> Option<Table> {
        self.tables.get(name)?.ok()
    }

    /// The names that [`Outcome::table`] knows.
    pub fn tables(&self) -> impl Iterator<Item = &str> {
        self.tables.names()
    }

    /// The whole answer: the object that `--format json` prints.
    pub fn to_json(&self) -> String {
        self.json.to_string()
    }

    /// What is allowed in the files, but is likely not what their author meant.
    pub fn warnings(&self) -> &[Message] {
        &self.warnings
    }

    /// An error for each file that the model asked to store, and that was not. The command line exits with 4 if there
    /// is one.
    pub fn unstored(&self) -> &[Message] {
        &self.unstored
    }

    /// What the model's scripts printed.
    pub fn printed(&self) -> &str {
        &self.printed
    }
}

impl Display for Outcome {
    fn fmt(&self, f: &mut Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.text)
    }
}

/// Why there is no answer: faults in the input, something unsupported, or a fault in oplz.
///
/// ```
/// let error = oplz::load(&oplz::Input::new("tests/cases/conformance/error-unknown-name.mod")).unwrap_err();
/// assert_eq!(error.messages()[0].line, Some(6));
/// ```
#[derive(Clone, Debug)]
pub struct Error {
    messages: Vec<Message>,
    internal: bool,
}

impl Error {
    pub(super) fn new(cx: &Context, errors: &[Diagnostic]) -> Error {
        Error { messages: messages(cx, errors), internal: errors.iter().any(Diagnostic::is_internal) }
    }

    /// Each fault that was found; at least one.
    pub fn messages(&self) -> &[Message] {
        &self.messages
    }

    /// Whether the fault is in oplz, and not in the input.
    pub fn is_internal(&self) -> bool {
        self.internal
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.messages.iter().map(Message::to_string).collect::<Vec<_>>().join("\n"))
    }
}

impl std::error::Error for Error {}

fn messages(cx: &Context, diagnostics: &[Diagnostic]) -> Vec<Message> {
    diagnostics.iter().map(|diagnostic| Message::new(cx, diagnostic)).collect()
}
