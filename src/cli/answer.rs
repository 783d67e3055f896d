//! Everything that a command has to say at its end, and the saying of it.

use std::io::{ErrorKind, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::args::Format;
use crate::report::{self, Background, Report};
use crate::source::{Context, Diagnostic, write_whole};

const BAD_INPUT: u8 = 2;
pub(super) const FAULT: u8 = 70;

/// The output of a command. It is put together whole, so that a run which is cut off can give an earlier one.
#[derive(Clone, Debug, Default)]
pub(super) struct Answer {
    pub exit: u8,
    pub stdout: String,
    pub stderr: String,
    /// Files to write, each whole or not at all.
    pub files: Vec<(PathBuf, String)>,
}

impl Answer {
    /// An answer that has only the run's warnings so far.
    pub fn with_warnings(cx: &Context) -> Answer {
        Answer { stderr: report::render(cx, &cx.warnings(), colour()), ..Answer::default() }
    }

    pub fn deliver(mut self) -> ExitCode {
        for (path, text) in &self.files {
            if let Err(error) = write_whole(path, text.as_bytes()) {
                self.stderr += &report::render(&Context::default(), &[error], colour());
                self.exit = BAD_INPUT;
            }
        }
        to_stderr(&self.stderr);
        if let Err(error) = to_stdout(&self.stdout) {
            to_stderr(&format!("error: cannot write the output: {}\n", error.kind()));
            self.exit = BAD_INPUT;
        }
        ExitCode::from(self.exit)
    }
}

/// A reader that has gone, as `head` does, is no error.
pub(super) fn to_stdout(text: &str) -> std::io::Result<()> {
    let mut out = std::io::stdout().lock();
    out.write_all(text.as_bytes())
        .and_then(|()| out.flush())
        .or_else(|error| if error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })
}

pub(super) fn to_stderr(text: &str) {
    // There is nowhere left to report a failure of this.
    let _ = std::io::stderr().write_all(text.as_bytes());
}

fn colour() -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    std::io::stderr().is_terminal() && !is_set("NO_COLOR") && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

/// Turns results into answers in the format that was asked for.
pub(super) struct Presenter {
    pub format: Format,
    /// Where the web page goes.
    pub page: Option<PathBuf>,
    background: Mutex<Background>,
}

impl Presenter {
    pub fn plain(format: Format) -> Presenter {
        Presenter { format, page: None, background: Mutex::default() }
    }

    pub fn with_page(self, page: Option<PathBuf>) -> Presenter {
        Presenter { page, ..self }
    }

    /// What the page shows beside the result, which grows as the run goes on.
    pub fn background(&self) -> MutexGuard<'_, Background> {
        self.background.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The answer in text or JSON. For the formats that only `solve` has, its standard output is the caller's to fill.
    pub fn answer(&self, cx: &Context, result: &dyn Report) -> Answer {
        let stdout = match self.format {
            Format::Text => result.text(cx),
            Format::Json => format!("{:#}\n", result.json(cx)),
            Format::Dat | Format::Csv => String::new(),
        };
        let page = || report::page(cx, result, &self.background());
        let files = self.page.iter().map(|path| (path.clone(), page())).collect();
        self.sparing_inputs(
            cx,
            Answer { exit: result.status().exit_code(), stdout, files, ..Answer::with_warnings(cx) },
        )
    }

    /// The answer, unless one of its files would replace a file that the run has read.
    pub fn sparing_inputs(&self, cx: &Context, answer: Answer) -> Answer {
        let Some((path, _)) = answer.files.iter().find(|(path, _)| cx.has_read(path)) else { return answer };
        let error =
            Diagnostic::error("file::exists", format!("`{}` is an input, and would be overwritten", path.display()));
        self.failure(cx, &[error.help("choose another name for the output")])
    }

    pub fn failure(&self, cx: &Context, errors: &[Diagnostic]) -> Answer {
        Answer {
            exit: if errors.iter().any(Diagnostic::is_internal) { FAULT } else { BAD_INPUT },
            stdout: if self.format == Format::Json {
                format!("{:#}\n", report::error_json(cx, errors))
            } else {
                String::new()
            },
            stderr: report::render(cx, &[&cx.warnings(), errors].concat(), colour()),
            files: Vec::new(),
        }
    }
}
