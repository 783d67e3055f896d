//! The files that scripts may reach: those under the model's folder, the working folder or one that is allowed, once links and `..` are
//! resolved. What a script writes is kept in memory and stored whole, when the file is closed or the run ends well.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::fault::{Result, error};
use super::ledger::{Ledger, Wanted};
use crate::source::{Diagnostic, Reach, SourceFile};

pub(super) struct Sandbox {
    roots: Vec<PathBuf>,
    reach: Reach,
    /// There is one only where scripts may write.
    pub ledger: Option<Ledger>,
    /// The files that are open for writing, by number.
    pub drafts: RefCell<BTreeMap<usize, Draft>>,
    /// What an audited run has written, by real path, in place of the files.
    pub kept: RefCell<BTreeMap<PathBuf, Arc<SourceFile>>>,
    /// The last reading of each file, which a loop that reads it again can share.
    pub read: RefCell<BTreeMap<PathBuf, Arc<SourceFile>>>,
}

pub(super) struct Draft {
    pub wanted: Wanted,
    pub path: PathBuf,
    pub append: bool,
    pub text: String,
}

impl Sandbox {
    pub fn new(model_folder: &Path, reach: Reach, ledger: Option<Ledger>) -> Sandbox {
        let roots = [model_folder, Path::new(".")].into_iter().flat_map(Path::canonicalize).collect();
        Sandbox { roots, reach, ledger, drafts: RefCell::default(), kept: RefCell::default(), read: RefCell::default() }
    }

    pub fn permitted(&self, path: PathBuf) -> Result<PathBuf> {
        // A path that is not there yet is judged by the last part of it that is. Nothing creates folders.
        let real = Path::new(".").join(&path).ancestors().find_map(|part| part.canonicalize().ok()).unwrap_or_default();
        if !self.roots.iter().any(|root| real.starts_with(root)) && !self.reach.covers(&real) {
            let message = format!("`{}` is outside the model's folder and the working folder", path.display());
            return Err(Diagnostic::error("script::outside", message).help(Reach::remedy(&path)).into());
        } else if !real.is_file() && !real.is_dir() {
            return Err(error("script::outside", format!("`{}` is not an ordinary file", path.display())));
        }
        Ok(path)
    }

    /// Some file has been written, so every one must be read again.
    pub fn changed(&self) {
        self.read.take();
    }
}
