//! Paths as they are written in models from other systems, or mistyped.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::diagnostic::Diagnostic;
use super::suggest::closest;

/// Whether the path ends in this extension, in any letter case.
pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

/// The file that a model in `folder` means by `written`. Backslashes separate, and a part that does not exist
/// as written matches in any letter case. Parts that match nothing stay as written.
pub(crate) fn resolve(folder: &Path, written: &str) -> PathBuf {
    let written = written.replace('\\', "/");
    let mut path = if folder == Path::new(".") { PathBuf::new() } else { folder.to_owned() };
    for part in Path::new(&written).components() {
        let exact = path.join(part);
        path = if exact.exists() {
            exact
        } else {
            in_any_case(&path, &part.as_os_str().to_string_lossy()).unwrap_or(exact)
        };
    }
    path
}

/// A path without links and `..`, as far as it exists.
pub(crate) fn real_path(path: &Path) -> PathBuf {
    let path = Path::new(".").join(path);
    let real = path.ancestors().find_map(|part| Some(part.canonicalize().ok()?.join(path.strip_prefix(part).ok()?)));
    real.map_or(path.clone(), |real| real.components().collect())
}

fn in_any_case(folder: &Path, name: &str) -> Option<PathBuf> {
    let entries = std::fs::read_dir(Path::new(".").join(folder)).ok()?.flatten().map(|entry| entry.file_name());
    let found = entries.filter(|entry| entry.to_string_lossy().to_lowercase() == name.to_lowercase()).min()?;
    Some(folder.join(found))
}

/// The error for a file that cannot be read.
pub(crate) fn unreadable(path: &Path, error: &std::io::Error) -> Diagnostic {
    let (reason, help) = match error.kind() {
        ErrorKind::NotFound if path == Path::new("-") => {
            ("there is no such file".to_owned(), Some("standard input is called `/dev/stdin`".to_owned()))
        }
        ErrorKind::NotFound => {
            ("there is no such file".to_owned(), meant(path).map(|path| format!("did you mean `{}`?", path.display())))
        }
        ErrorKind::IsADirectory => ("it is a folder".to_owned(), None),
        kind => (kind.to_string(), None),
    };
    let error = Diagnostic::error("file::unreadable", format!("cannot read `{}`: {reason}", path.display()));
    help.into_iter().fold(error, Diagnostic::help)
}

/// The file beside a missing one whose name differs from it by a slip, or by an extension.
fn meant(path: &Path) -> Option<PathBuf> {
    let (folder, name) = (path.parent()?, path.file_name()?.to_str()?);
    let entries = std::fs::read_dir(Path::new(".").join(folder)).ok()?.flatten();
    let mut names: Vec<String> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    let names = || names.iter().map(String::as_str);
    let extended = || names().find(|other| Path::new(other).file_stem().is_some_and(|stem| stem == name));
    closest(name, names()).or_else(extended).map(|name| folder.join(name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_windows_path_finds_its_file() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("Data/Plants.dat");
        std::fs::create_dir(folder.path().join("Data")).unwrap();
        std::fs::write(&file, b"n = 1;").unwrap();
        assert_eq!(resolve(folder.path(), "data\\PLANTS.DAT"), file);
        assert_eq!(resolve(folder.path(), "data\\new.dat"), folder.path().join("Data/new.dat"));
    }
}
