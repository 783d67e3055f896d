//! Turns results into answers, in the format that was asked for.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::answer::{Answer, NOT_STORED};
use super::args::Format;
use super::streams::drawn;
use crate::commands::Status;
use crate::report::{self, Background, Report};
use crate::source::{Context, Diagnostic, check_writable, has_extension};

/// The extensions of the files that oplz reads. None is the name of a web page.
const INPUTS: [&str; 8] = ["mod", "dat", "json", "tex", "csv", "xlsx", "xls", "sol"];

pub(super) struct Presenter {
    pub format: Format,
    /// Whether JSON has the values as tables too.
    pub tables: bool,
    /// Where the web page goes, if one is wanted.
    page: Option<PathBuf>,
    background: Mutex<Background>,
}

impl Presenter {
    pub fn new(format: Format, page: Option<PathBuf>) -> Presenter {
        let presenter = Presenter { format, tables: false, page, background: Mutex::default() };
        presenter.for_page(|page| page.command = command_line());
        presenter
    }

    /// Fails before a long run if its page could not be written after it, or if the page's name looks like a slip,
    /// as in `--report model.mod`.
    pub fn check_page(&self) -> Result<(), Diagnostic> {
        let Some(page) = &self.page else { return Ok(()) };
        if page.is_file() && INPUTS.iter().any(|extension| has_extension(page, extension)) {
            let message = format!("`{}` is named like an input, and would be overwritten", page.display());
            return Err(Diagnostic::error("file::exists", message).help("`--report` takes a name such as `plan.html`"));
        }
        check_writable(page)
    }

    /// Adds to what the page shows beside the result, if a page is wanted.
    pub fn for_page(&self, add: impl FnOnce(&mut Background)) {
        if self.page.is_some() {
            add(&mut self.background());
        }
    }

    fn background(&self) -> MutexGuard<'_, Background> {
        self.background.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The answer in text or JSON. For the formats that only `solve` has, its standard output is the caller's to fill.
    pub fn answer(&self, cx: &Context, result: &dyn Report) -> Answer {
        let stdout = match self.format {
            Format::Text => result.text(cx),
            Format::Json if self.tables => format!("{}\n", result.json_with_tables(cx)),
            Format::Json => format!("{:#}\n", result.json(cx)),
            Format::Dat | Format::Csv => String::new(),
        };
        let files = self.page.iter().map(|path| (path.clone(), report::page(cx, result, &self.background()))).collect();
        let mut answer = Answer { exit: result.status().exit_code(), stdout, files, ..Answer::with_warnings(cx) };
        let unstored: Vec<Diagnostic> = result.unstored().iter().map(|it| it.error.clone()).collect();
        answer.stderr += &drawn(cx, &unstored);
        if !unstored.is_empty() && result.status() != Status::Unknown {
            answer.exit = NOT_STORED;
        }
        answer.sparing_inputs(cx).unwrap_or_else(|error| self.failure(cx, &[error]))
    }

    /// Errors are drawn on standard error in every format, and are an object too where JSON was asked for.
    pub fn failure(&self, cx: &Context, errors: &[Diagnostic]) -> Answer {
        let object = (self.format == Format::Json).then(|| format!("{:#}\n", report::error_json(cx, errors)));
        Answer { stdout: object.unwrap_or_default(), ..Answer::failure(cx, errors) }
    }
}

/// The command of this process, as one would type it into a shell.
fn command_line() -> String {
    let is_plain =
        |word: &str| !word.is_empty() && word.chars().all(|it| it.is_alphanumeric() || "-_./=+,:".contains(it));
    let quoted = |word: String| if is_plain(&word) { word } else { format!("'{}'", word.replace('\'', "'\\''")) };
    let words = std::env::args_os().skip(1).map(|word| quoted(word.to_string_lossy().into_owned()));
    words.fold("oplz".to_owned(), |line, word| line + " " + &word)
}
