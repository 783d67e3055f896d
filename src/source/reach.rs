//! What the user lets a model reach beyond its own folders.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::Diagnostic;
use super::paths::unreadable;

/// Clones share their state.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reach {
    folders: Arc<Mutex<Vec<PathBuf>>>,
    rights: Arc<Mutex<Rights>>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Rights {
    pub programs: bool,
    pub servers: bool,
    /// The run is a trial: it stores nothing, and names each setting that has no effect.
    pub audited: bool,
}

impl Reach {
    pub fn allow(&self, folder: &Path) -> Result<(), Diagnostic> {
        let real = folder.canonicalize().map_err(|error| unreadable(folder, &error))?;
        self.folders.lock().unwrap_or_else(PoisonError::into_inner).push(real);
        Ok(())
    }

    /// Whether a path without links lies in a folder that is allowed.
    pub fn covers(&self, real: &Path) -> bool {
        self.folders.lock().unwrap_or_else(PoisonError::into_inner).iter().any(|folder| real.starts_with(folder))
    }

    /// The remedy for a path that is not.
    pub fn remedy(path: &Path) -> String {
        let folder = if path.is_dir() { path } else { path.parent().unwrap_or(path) };
        format!("if you trust the model with that folder, give `--allow-path {}`", super::real_path(folder).display())
    }

    pub fn grant(&self, rights: Rights) {
        *self.rights.lock().unwrap_or_else(PoisonError::into_inner) = rights;
    }

    pub fn rights(&self) -> Rights {
        *self.rights.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
