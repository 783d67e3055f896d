//! Everything that a command has to say at its end, and the saying of it.

use std::path::PathBuf;
use std::process::ExitCode;

use super::streams::{drawn, to_stderr, to_stdout};
use crate::source::{Context, Diagnostic, write_together};

/// The exit codes beside those of a [`Status`](crate::Status).
pub(super) const BAD_INPUT: u8 = 2;
pub(super) const NOT_STORED: u8 = 4;
pub(super) const FAULT: u8 = 70;

/// The output of a command. It is put together whole, so that a run which is cut off can give an earlier one.
#[derive(Clone, Debug, Default)]
pub(super) struct Answer {
    pub exit: u8,
    pub stdout: String,
    pub stderr: String,
    /// Files to write: all of them whole, or none.
    pub files: Vec<(PathBuf, String)>,
}

impl Answer {
    pub fn printing(stdout: String) -> Answer {
        Answer { stdout, ..Answer::default() }
    }

    /// An answer that has only the run's warnings so far.
    pub fn with_warnings(cx: &Context) -> Answer {
        Answer { stderr: drawn(cx, &cx.warnings()), ..Answer::default() }
    }

    /// The run's warnings, and then the errors that have ended it.
    pub fn failure(cx: &Context, errors: &[Diagnostic]) -> Answer {
        let exit = if errors.iter().any(Diagnostic::is_internal) { FAULT } else { BAD_INPUT };
        Answer { exit, stderr: drawn(cx, &[&cx.warnings(), errors].concat()), ..Answer::default() }
    }

    /// Fails if one of the answer's files would replace a file that the run has read.
    pub fn sparing_inputs(self, cx: &Context) -> Result<Answer, Diagnostic> {
        let Some((path, _)) = self.files.iter().find(|(path, _)| cx.has_read(path)) else { return Ok(self) };
        let message = format!("`{}` is an input, and would be overwritten", path.display());
        Err(Diagnostic::error("file::exists", message).help("choose another name for the output"))
    }

    /// A file that cannot be written changes the exit code, but the result is still printed.
    pub fn deliver(mut self) -> ExitCode {
        if let Err(error) = write_together(self.files.iter().map(|(path, text)| (path.as_path(), text.as_bytes()))) {
            self.stderr += &drawn(&Context::default(), &[error]);
            self.exit = BAD_INPUT;
        }
        to_stderr(&self.stderr);
        if let Err(error) = to_stdout(&self.stdout) {
            to_stderr(&format!("error: cannot write the output: {}\n", error.kind()));
            self.exit = BAD_INPUT;
        }
        ExitCode::from(self.exit)
    }
}
