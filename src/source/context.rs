//! What the phases of one run share: its files, its warnings, its limits and its deadline.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::decode::{decode, normalise};
use super::paths::unreadable;
use super::{Deadline, Diagnostic, FileId, Limit, Limits, SourceFile, Span, real_path};

/// The texts that an editor has open, by their real paths.
pub(crate) type Drafts = FxHashMap<PathBuf, Arc<String>>;

/// A handle on one run. Clones share the files and the warnings.
#[derive(Clone, Debug, Default)]
pub(crate) struct Context {
    files: Arc<Mutex<Vec<Arc<SourceFile>>>>,
    /// The real path of every file that was read, as text or not.
    inputs: Arc<Mutex<Vec<PathBuf>>>,
    warnings: Arc<Mutex<Vec<Diagnostic>>>,
    pub limits: Limits,
    pub reach: super::Reach,
    pub deadline: Deadline,
    /// In an editor: what is read in the place of the files on disk.
    drafts: Option<Arc<Drafts>>,
}

impl Context {
    pub fn new(limits: Limits) -> Context {
        Context { limits, ..Context::default() }
    }

    /// A run on an editor's texts. It reads no pipe and no device, which could keep it waiting for ever.
    pub fn with_drafts(drafts: Drafts) -> Context {
        Context { drafts: Some(Arc::new(drafts)), ..Context::default() }
    }

    /// A new run on the same drafts.
    pub fn afresh(&self) -> Context {
        Context { drafts: self.drafts.clone(), ..Context::default() }
    }

    /// A context for one more run on the same files. It starts with the warnings so far, and keeps its own.
    pub fn fork(&self, deadline: Deadline) -> Context {
        Context { warnings: Arc::new(Mutex::new(self.warnings())), ..self.until(deadline) }
    }

    /// The same run, for a part of it that has another deadline.
    pub fn until(&self, deadline: Deadline) -> Context {
        Context { deadline, ..self.clone() }
    }

    /// Reads and decodes a text file.
    pub fn read(&self, path: &Path) -> Result<Arc<SourceFile>, Diagnostic> {
        let text = match self.drafts.as_ref().and_then(|drafts| drafts.get(&real_path(path))) {
            Some(draft) => normalise(String::clone(draft)),
            None => decode(self.read_bytes(path)?),
        };
        Ok(self.register(path.into(), text))
    }

    /// Reads a file as it is, within the limit on size.
    pub fn read_bytes(&self, path: &Path) -> Result<Vec<u8>, Diagnostic> {
        let failed = |error| unreadable(path, &error);
        let within = |size| self.limits.check(Limit::FileSize, size, || format!("the size of `{}`", path.display()));
        if self.drafts.is_some() && path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir()) {
            return Err(failed(std::io::ErrorKind::Unsupported.into()));
        }
        let file = std::fs::File::open(path).map_err(failed)?;
        let size = file.metadata().map_err(failed)?.len();
        within(size)?;
        // A pipe or a device has no size to go by.
        let mut bytes = Vec::with_capacity(size as usize + 1);
        file.take(self.limits.get(Limit::FileSize) + 1).read_to_end(&mut bytes).map_err(failed)?;
        within(bytes.len() as u64)?;
        lock(&self.inputs).extend(std::fs::canonicalize(path));
        Ok(bytes)
    }

    /// Adds text that comes from no file, under a name for reports.
    pub fn add(&self, name: impl Into<PathBuf>, text: impl Into<String>) -> Arc<SourceFile> {
        self.register(name.into(), normalise(text.into()))
    }

    fn register(&self, path: PathBuf, text: String) -> Arc<SourceFile> {
        let mut files = lock(&self.files);
        let file = Arc::new(SourceFile::new(FileId(files.len() as u32), path, text));
        files.push(file.clone());
        file
    }

    /// Whether this run has read the file at this path, under whatever name.
    pub fn has_read(&self, path: &Path) -> bool {
        std::fs::canonicalize(path).is_ok_and(|path| path.is_file() && lock(&self.inputs).contains(&path))
    }

    /// The real path of each file that has been read from disk.
    pub fn inputs(&self) -> Vec<PathBuf> {
        lock(&self.inputs).clone()
    }

    /// Every text so far.
    pub fn files(&self) -> Vec<Arc<SourceFile>> {
        lock(&self.files).clone()
    }

    /// The file that a span points into.
    pub fn file(&self, id: FileId) -> Arc<SourceFile> {
        lock(&self.files)[id.0 as usize].clone()
    }

    /// The text under a span.
    pub fn text(&self, span: Span) -> String {
        self.file(span.file).slice(span).to_owned()
    }

    /// The line that a span starts on, from 1.
    pub fn line(&self, span: Span) -> usize {
        self.file(span.file).line(span.start)
    }

    /// Records a warning: once for each code and place, and at most twenty of a code.
    pub fn warn(&self, warning: Diagnostic) {
        let mut warnings = lock(&self.warnings);
        let alike = || warnings.iter().filter(|other| other.code == warning.code);
        let repeats = |other: &Diagnostic| other == &warning || (other.span.is_some() && other.span == warning.span);
        if alike().count() < 20 && !alike().any(repeats) {
            warnings.push(warning);
        }
    }

    /// The warnings so far, oldest first.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        lock(&self.warnings).clone()
    }
}

/// The lists only grow, so they are whole even after a panic on another thread.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
