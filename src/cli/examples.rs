//! `oplz example`: the worked examples of `specs/`, carried inside the program.

use std::path::Path;

use super::answer::{Answer, Presenter};
use super::args::Format;
use crate::source::{Context, Diagnostic};

struct Example {
    name: &'static str,
    /// The model, the data and the specification, each with its file name.
    files: [(&'static str, &'static str); 3],
}

macro_rules! example {
    ($name:literal, $data:literal) => {
        Example {
            name: $name,
            files: [example!($name / "model.mod"), example!($name / $data), example!($name / "spec.tex")],
        }
    };
    ($name:literal / $file:literal) => {
        ($file, include_str!(concat!("../../specs/", $name, "/", $file)))
    };
}

const EXAMPLES: [Example; 7] = [
    example!("frequency", "cells25.dat"),
    example!("colouring", "data.dat"),
    example!("diet", "data.dat"),
    example!("jobshop", "data.dat"),
    example!("knapsack", "data.dat"),
    example!("queens", "data.dat"),
    example!("roster", "data.dat"),
];

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    EXAMPLES.iter().map(|example| example.name)
}

pub(super) fn run(name: Option<&str>) -> Answer {
    let Some(example) = EXAMPLES.iter().find(|example| Some(example.name) == name) else {
        // Each model opens with a line that says what it is.
        let summary = |it: &Example| it.files[0].1.lines().next().unwrap_or_default().trim_start_matches("// ");
        return Answer {
            stdout: EXAMPLES.iter().map(|it| format!("{:<10} {}\n", it.name, summary(it))).collect(),
            ..Answer::default()
        };
    };
    write(example).unwrap_or_else(|error| Presenter::plain(Format::Text).failure(&Context::default(), &[error]))
}

fn write(example: &Example) -> Result<Answer, Diagnostic> {
    let folder = Path::new(example.name);
    let files = example.files.map(|(name, text)| (folder.join(name), text.to_owned()));
    if let Some((path, _)) =
        files.iter().find(|(path, text)| std::fs::read(path).is_ok_and(|old| old != text.as_bytes()))
    {
        let message = format!("`{}` exists, and differs from the example", path.display());
        return Err(Diagnostic::error("file::exists", message).help("move it away, or run this in another folder"));
    }
    std::fs::create_dir_all(folder).map_err(|error| {
        Diagnostic::error(
            "file::unwritable",
            format!("cannot make the folder `{}`: {}", folder.display(), error.kind()),
        )
    })?;
    let [model, data, spec] = files.each_ref().map(|(path, _)| path.display());
    let stdout = format!("Wrote {model}, {data} and {spec}. Try:\n\n  oplz solve {model} {data} --spec {spec}\n");
    Ok(Answer { stdout, files: files.into(), ..Answer::default() })
}
