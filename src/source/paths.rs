//! Paths as they are written in models from other systems, and safe writing.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::Diagnostic;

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

fn in_any_case(folder: &Path, name: &str) -> Option<PathBuf> {
    let entries = std::fs::read_dir(Path::new(".").join(folder)).ok()?.flatten().map(|entry| entry.file_name());
    let found = entries.filter(|entry| entry.to_string_lossy().to_lowercase() == name.to_lowercase()).min()?;
    Some(folder.join(found))
}

/// Writes a file whole or not at all. An existing file keeps its permissions, and a link its target.
pub(crate) fn write_whole(path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
    replace(path, bytes).map_err(|error| {
        Diagnostic::error("file::unwritable", format!("cannot write `{}`: {}", path.display(), error.kind()))
    })
}

fn replace(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    use std::os::unix::fs::PermissionsExt;

    let existing = std::fs::metadata(path).ok();
    // A device or a pipe cannot be replaced.
    if existing.as_ref().is_some_and(|found| !found.is_file()) {
        return std::fs::write(path, bytes);
    }
    let target = std::fs::canonicalize(path).unwrap_or_else(|_| Path::new(".").join(path));
    let folder = target.parent().unwrap_or(Path::new("."));
    let mut file = tempfile::Builder::new().permissions(PermissionsExt::from_mode(0o666)).tempfile_in(folder)?;
    if let Some(existing) = existing {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.write_all(bytes)?;
    file.persist(target)?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_windows_path_finds_its_file() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("Data/Plants.dat");
        std::fs::create_dir(folder.path().join("Data")).unwrap();
        write_whole(&file, b"n = 1;").unwrap();
        assert_eq!(resolve(folder.path(), "data\\PLANTS.DAT"), file);
        assert_eq!(resolve(folder.path(), "data\\new.dat"), folder.path().join("Data/new.dat"));
    }
}
