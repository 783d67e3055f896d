//! Writes files whole or not at all.

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::{Diagnostic, real_path};

/// Writes a file whole or not at all. An existing file keeps its permissions, and a link its target. A link to
/// nothing is refused, as no check of where a file may lie can follow it.
pub(crate) fn write_whole(path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
    write_together([(path, bytes)])
}

/// The same for files that belong together: none is replaced until the new contents of all are on the disk.
pub(crate) fn write_together<'a>(files: impl IntoIterator<Item = (&'a Path, &'a [u8])>) -> Result<(), Diagnostic> {
    let mut drafts = Vec::new();
    for (path, bytes) in files {
        drafts.push((path, Draft::new(path, bytes).map_err(|error| unwritable(path, &error))?));
    }
    drafts.into_iter().try_for_each(|(path, draft)| draft.publish().map_err(|error| unwritable(path, &error)))
}

/// Fails if the file could not be written now, and leaves it as it is.
pub(crate) fn check_writable(path: &Path) -> Result<(), Diagnostic> {
    Draft::new(path, &[]).map(drop).map_err(|error| unwritable(path, &error))
}

/// The new contents of a file. Dropping it leaves no trace.
enum Draft<'a> {
    /// A hidden file beside the one that it is to replace.
    Beside(NamedTempFile, PathBuf),
    /// For a device or a pipe, which cannot be replaced.
    Stream(&'a Path, &'a [u8]),
}

impl<'a> Draft<'a> {
    fn new(path: &'a Path, bytes: &'a [u8]) -> std::io::Result<Self> {
        let existing = std::fs::metadata(path).ok();
        match &existing {
            Some(found) if found.is_dir() => return Err(ErrorKind::IsADirectory.into()),
            Some(found) if !found.is_file() || is_descriptor(path) => return Ok(Draft::Stream(path, bytes)),
            // Renaming would replace even a file that its owner has made read-only.
            Some(_) => drop(File::options().append(true).open(path)?),
            None if path.as_os_str().as_encoded_bytes().ends_with(b"/") => return Err(ErrorKind::IsADirectory.into()),
            None if path.is_symlink() => {
                return Err(std::io::Error::other("it is a link to a file that does not exist"));
            }
            None => {}
        }
        let target = real_path(path);
        let folder = target.parent().unwrap_or(Path::new("."));
        let mut file = tempfile::Builder::new().permissions(PermissionsExt::from_mode(0o666)).tempfile_in(folder)?;
        if let Some(existing) = existing {
            file.as_file().set_permissions(existing.permissions())?;
        }
        file.write_all(bytes)?;
        // A full disk or a quota may show only now.
        file.as_file().sync_data()?;
        Ok(Draft::Beside(file, target))
    }

    fn publish(self) -> std::io::Result<()> {
        match self {
            Draft::Beside(file, target) => file.persist(target).map(drop).map_err(|failure| failure.error),
            Draft::Stream(path, bytes) => File::options().append(true).open(path)?.write_all(bytes),
        }
    }
}

/// Whether the path names a stream that is open already, which the shell may have pointed at a plain file.
fn is_descriptor(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"].iter().any(|prefix| path.starts_with(prefix))
}

fn unwritable(path: &Path, error: &std::io::Error) -> Diagnostic {
    let reason = match error.kind() {
        ErrorKind::NotFound => "its folder does not exist".to_owned(),
        ErrorKind::IsADirectory => "it is a folder".to_owned(),
        ErrorKind::Other => error.to_string(),
        kind => kind.to_string(),
    };
    Diagnostic::error("file::unwritable", format!("cannot write `{}`: {reason}", path.display()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_file_changes_unless_all_can() {
        let folder = tempfile::tempdir().unwrap();
        let (first, second) = (folder.path().join("m.mzn"), folder.path().join("m.dzn"));
        write_whole(&first, b"old").unwrap();
        std::fs::create_dir(&second).unwrap();
        let error = write_together([(&*first, &b"new"[..]), (&second, b"new")]).unwrap_err();
        assert!(error.message.ends_with("m.dzn`: it is a folder"), "{}", error.message);
        assert_eq!(std::fs::read(&first).unwrap(), b"old");
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 2);
    }

    #[test]
    fn a_link_stays_a_link_and_one_to_nothing_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let link = folder.path().join("latest");
        std::os::unix::fs::symlink("plan", &link).unwrap();
        assert!(write_whole(&link, b"new").is_err() && !link.exists());
        std::fs::write(folder.path().join("plan"), b"old").unwrap();
        write_whole(&link, b"new").unwrap();
        assert!(link.is_symlink());
        assert_eq!(std::fs::read(folder.path().join("plan")).unwrap(), b"new");
    }
}
