//! `oplz emit`: generated code to standard output, or to a file with its data beside it.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::answer::{Answer, Presenter, to_stderr};
use super::args::{Files, Format};
use crate::run::{self, EmitOptions, Loaded, Observer, Target};
use crate::source::{Context, has_extension, on_deep_stack};

#[derive(Debug, Args)]
pub(super) struct Emit {
    /// What to write
    #[arg(value_enum)]
    target: TargetName,
    #[command(flatten)]
    files: Files,
    /// Write to this file, and its data beside it under the same stem
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// For `z`: plain text instead of LaTeX
    #[arg(long)]
    unicode: bool,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum TargetName {
    /// A Z specification, as a LaTeX document
    Z,
    /// A MiniZinc model, with its .dzn
    Minizinc,
    /// A Python program for OR-Tools, with its JSON data
    Cpsat,
    /// A Rust module that checks solutions, with its JSON data
    Rust,
    /// SMT-LIB 2
    Smt2,
    /// A linear program in the LP format
    Lp,
    /// A linear program in free MPS
    Mps,
    /// The data, as JSON; in .dat syntax if the output's name ends in .dat
    Data,
}

pub(super) fn run(command: &Emit) -> Answer {
    let input = command.files.input();
    let cx = Context::new(input.limits.clone());
    let target = match command.target {
        TargetName::Z => Target::Z,
        TargetName::Minizinc => Target::MiniZinc,
        TargetName::Cpsat => Target::CpSat,
        TargetName::Rust => Target::Rust,
        TargetName::Smt2 => Target::Smt2,
        TargetName::Lp => Target::Lp,
        TargetName::Mps => Target::Mps,
        TargetName::Data => Target::Data,
    };
    let stem = command.output.as_ref().and_then(|path| Some(path.file_stem()?.to_string_lossy().into_owned()));
    let dat = command.output.as_ref().is_some_and(|path| has_extension(path, "dat"));
    let options = EmitOptions { unicode: command.unicode, stem, dat };
    let presenter = Presenter::plain(Format::Text);
    let emitted = match on_deep_stack(|| run::emit(&cx, &Loaded::read(&cx, &input)?, target, &options, &Aside)) {
        Ok(emitted) => emitted,
        Err(errors) => return presenter.failure(&cx, &errors),
    };
    let answer = Answer::with_warnings(&cx);
    let Some(path) = &command.output else { return Answer { stdout: emitted.text, ..answer } };
    let companion = emitted.companion.map(|(extension, text)| (path.with_extension(extension), text));
    let files = [(path.clone(), emitted.text)].into_iter().chain(companion).collect();
    presenter.sparing_inputs(&cx, Answer { files, ..answer })
}

/// Keeps what scripts print out of the generated code.
struct Aside;

impl Observer for Aside {
    fn print(&self, text: &str) {
        to_stderr(text);
    }
}
