//! Errors and warnings: as plain data, and as JSON.

use std::fmt::{Display, Formatter};

use serde_json::Value as Json;

use super::object::Object;
use crate::commands::Unstored;
use crate::source::{Context, Diagnostic};

/// An error or a warning. It displays as `file:line:column: message`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Message {
    /// Names the kind of fault, as in `data::row_too_long`. A refusal of valid input has `unsupported` in it.
    pub code: &'static str,
    /// The cause.
    pub message: String,
    /// The likely fix.
    pub help: Option<String>,
    /// The file at fault, as it was named.
    pub file: Option<String>,
    /// The line of that file, from 1.
    pub line: Option<usize>,
    /// The column of that line, in characters from 1.
    pub column: Option<usize>,
}

impl Message {
    pub(crate) fn new(cx: &Context, diagnostic: &Diagnostic) -> Message {
        let place = diagnostic.span.map(|span| (cx.file(span.file), span.start));
        Message {
            code: diagnostic.code,
            message: crate::source::without_passwords(&diagnostic.message),
            help: diagnostic.help.clone(),
            file: place.as_ref().map(|(file, _)| file.name()),
            line: place.as_ref().map(|(file, at)| file.line(*at)),
            column: place.as_ref().map(|(file, at)| file.column(*at)),
        }
    }
}

impl Display for Message {
    fn fmt(&self, f: &mut Formatter<'_>) -> std::fmt::Result {
        if let (Some(file), Some(line), Some(column)) = (&self.file, self.line, self.column) {
            write!(f, "{file}:{line}:{column}: ")?;
        }
        f.write_str(&self.message)
    }
}

fn to_json(cx: &Context, diagnostics: &[Diagnostic]) -> Json {
    let one = |diagnostic| {
        let Message { code, message, help, file, line, column } = Message::new(cx, diagnostic);
        let object = Object::default().with("code", code).with("message", message).with("file", file);
        Json::from(object.with("line", line).with("column", column).maybe("help", help))
    };
    diagnostics.iter().map(one).collect()
}

/// The report of a command that failed.
pub(crate) fn error_json(cx: &Context, errors: &[Diagnostic]) -> Json {
    Object::default().with("status", "error").with("errors", to_json(cx, errors)).and(warnings_json(cx)).into()
}

/// The report of `emit`.
pub(crate) fn emitted_json(cx: &Context, code: &str) -> Json {
    Object::default().with("status", "emitted").with("code", code).and(warnings_json(cx)).into()
}

/// The members `unstored` and `errors`, if some result was not stored.
pub(super) fn unstored_json(cx: &Context, unstored: &[Unstored]) -> Object {
    if unstored.is_empty() {
        return Object::default();
    }
    let (names, errors): (Vec<_>, Vec<_>) = unstored.iter().map(|it| (it.name.clone(), it.error.clone())).unzip();
    Object::default().with("unstored", names).with("errors", to_json(cx, &errors))
}

/// The member `warnings`, if the run has any.
pub(super) fn warnings_json(cx: &Context) -> Object {
    let warnings = cx.warnings();
    Object::default().maybe("warnings", (!warnings.is_empty()).then(|| to_json(cx, &warnings)))
}
