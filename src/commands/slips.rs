//! Slips in naming the files of a problem, which would otherwise show as a page of syntax errors.

use std::path::Path;

use crate::source::{Diagnostic, SourceFile, foreign_format, has_extension};

const DATA: [&str; 2] = ["dat", "json"];
const MODELS: [&str; 2] = ["mod", "tex"];
/// What `emit` and other tools write, and oplz does not read.
const OTHER_LANGUAGES: [&str; 7] = ["lp", "mps", "mzn", "fzn", "smt2", "py", "rs"];

pub(super) fn usage(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error("usage::arguments", message)
}

/// Fails if a name shows that its file stands in the wrong place on the command line.
pub(super) fn check_names(model: &Path, data: &[impl AsRef<Path>], spec: Option<&Path>) -> Result<(), Diagnostic> {
    let wrong = |path: &Path, fault: &str| Err(usage(format!("`{}` {fault}", path.display())));
    if has_any(model, &DATA) {
        return wrong(model, "is a data file, but the model must come first");
    }
    if has_any(model, &OTHER_LANGUAGES) {
        return wrong(model, "is in another language: oplz reads OPL models and Z specifications");
    }
    if let Some(spec) = spec.filter(|spec| has_any(spec, &DATA)) {
        return wrong(spec, "is a data file, but `--spec` takes a Z specification or an OPL model");
    }
    for path in data.iter().map(AsRef::as_ref) {
        if has_any(path, &MODELS) {
            return wrong(path, "is no data file; give a specification with `--spec`");
        }
        if !path.exists() && path.to_string_lossy().contains('=') {
            return wrong(path, "is no file; to override a datum, put `-D` before it");
        }
    }
    Ok(())
}

/// Fails if a file is no plain text.
pub(super) fn check_is_text(file: &SourceFile) -> Result<(), Diagnostic> {
    let Some(format) = foreign_format(&file.text) else { return Ok(()) };
    Err(Diagnostic::error("file::binary", format!("`{}` is {format}, not plain text", file.name())))
}

/// The warning for a file with nothing in it, as a failed export leaves. It is valid all the same.
pub(super) fn emptiness(file: &SourceFile) -> Option<Diagnostic> {
    file.text.trim().is_empty().then(|| Diagnostic::warning("file::empty", format!("`{}` is empty", file.name())))
}

fn has_any(path: &Path, extensions: &[&str]) -> bool {
    extensions.iter().any(|extension| has_extension(path, extension))
}
