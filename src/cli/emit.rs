//! `oplz emit`: generated code to standard output, or to a file with its data beside it.

use std::path::Path;

use super::answer::Answer;
use super::args::Emit;
use super::streams::to_stderr;
use crate::commands::{self, EmitOptions, Loaded, Observer, Target};
use crate::emit::Code;
use crate::source::{Context, Diagnostic, has_extension, on_deep_stack};

pub(super) fn run(command: &Emit) -> Answer {
    let (input, target) = (command.files.input(), command.target());
    let cx = Context::new(input.limits.clone());
    if command.unicode && target != Target::Z {
        cx.warn(Diagnostic::warning("usage::ignored", "`--unicode` changes nothing but the target `z`"));
    }
    let output = command.output.as_deref().filter(|path| *path != Path::new("-"));
    let options = EmitOptions {
        unicode: command.unicode,
        stem: output.and_then(Path::file_stem).map(|stem| stem.to_string_lossy().into_owned()),
        dat: output.is_some_and(|path| has_extension(path, "dat")),
    };
    let answer = on_deep_stack(|| {
        let code = commands::emit(&cx, &Loaded::read(&cx, &input)?, target, &options, &Aside)?;
        Ok(match output {
            Some(path) => to_files(&cx, code, path)?,
            None => Answer { stdout: code.text, ..Answer::with_warnings(&cx) },
        })
    });
    answer.unwrap_or_else(|errors| Answer::failure(&cx, &errors))
}

fn to_files(cx: &Context, code: Code, path: &Path) -> Result<Answer, Diagnostic> {
    let mut files = vec![(path.to_owned(), code.text)];
    if let Some((extension, data)) = code.companion {
        if has_extension(path, extension) {
            let message = format!("`{}` is the name that the data get, so the code needs another", path.display());
            return Err(Diagnostic::error("usage::arguments", message));
        }
        files.push((path.with_extension(extension), data));
    }
    Answer { files, ..Answer::with_warnings(cx) }.sparing_inputs(cx)
}

/// Keeps what scripts print out of the generated code.
struct Aside;

impl Observer for Aside {
    fn print(&self, text: &str) {
        to_stderr(text);
    }
}
