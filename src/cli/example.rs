//! `oplz example`: lists the worked examples, or writes one into a folder of its name.

use std::path::Path;

use super::answer::Answer;
use super::catalogue::{EXAMPLES, Example};
use crate::source::{Context, Diagnostic, write_together};

pub(super) fn run(name: Option<&str>) -> Answer {
    let printed = match EXAMPLES.iter().find(|example| Some(example.name) == name) {
        Some(example) => write(example),
        None => Ok(EXAMPLES.iter().map(|example| format!("{:<10} {}\n", example.name, example.summary())).collect()),
    };
    printed.map_or_else(|error| Answer::failure(&Context::default(), &[error]), Answer::printing)
}

/// Writes the example's files, unless the user has changed one of them, and says what to do next.
fn write(example: &Example) -> Result<String, Diagnostic> {
    let folder = Path::new(example.name);
    let files: Vec<_> = example.files.iter().map(|(name, text)| (folder.join(name), text)).collect();
    for (path, text) in &files {
        if path.exists() && !std::fs::read(path).is_ok_and(|old| old == **text) {
            return Err(in_the_way(path, "differs from the example"));
        }
    }
    if folder.exists() && !folder.is_dir() {
        return Err(in_the_way(folder, "is no folder"));
    }
    std::fs::create_dir_all(folder).map_err(|error| {
        let message = format!("cannot make the folder `{}`: {}", folder.display(), error.kind());
        Diagnostic::error("file::unwritable", message)
    })?;
    let missing = files.iter().filter(|(path, _)| !path.exists());
    write_together(missing.map(|(path, text)| (path.as_path(), **text)))?;
    Ok(match &files.iter().map(|(path, _)| path.display()).collect::<Vec<_>>()[..] {
        [model, data, spec, more @ ..] => {
            let more: String = more.iter().map(|file| format!(", {file}")).collect();
            format!("Wrote {model}, {data}{more} and {spec}. Try:\n\n  oplz solve {model} {data} --spec {spec}\n")
        }
        alone => format!("Wrote {0}. Try:\n\n  oplz check {0}\n", alone[0]),
    })
}

fn in_the_way(path: &Path, fault: &str) -> Diagnostic {
    Diagnostic::error("file::exists", format!("`{}` exists, and {fault}", path.display()))
        .help("move it away, or run this in another folder")
}
