//! A decoded file, and positions in it.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// Names a file within its [`Context`](super::Context).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct FileId(pub(super) u32);

/// A range of bytes in a file's decoded text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The span from the start of this one to the end of `other`, or this one if `other` is in another file.
    pub fn to(self, other: Span) -> Span {
        if other.file != self.file {
            return self;
        }
        Span { file: self.file, start: self.start.min(other.start), end: self.end.max(other.end) }
    }

    /// Whether the two share a byte, or an empty one lies inside the other.
    pub fn overlaps(self, other: Span) -> bool {
        self.file == other.file && self.start < other.end && other.start < self.end
    }
}

/// The text of one input: UTF-8, without a byte-order mark, with `\n` ending every line.
#[derive(Debug)]
pub(crate) struct SourceFile {
    pub id: FileId,
    /// The path as the user gave it, or a name such as `-D n` for text from the command line.
    pub path: PathBuf,
    pub text: String,
    line_starts: OnceLock<Vec<u32>>,
}

impl SourceFile {
    pub(super) fn new(id: FileId, path: PathBuf, text: String) -> Self {
        Self { id, path, text, line_starts: OnceLock::new() }
    }

    /// The name to show in reports.
    pub fn name(&self) -> String {
        self.path.display().to_string()
    }

    /// The folder that paths inside this file are relative to.
    pub fn folder(&self) -> &Path {
        self.path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }

    /// The span of these bytes. Offsets fit in 32 bits because [`Context`](super::Context) reads no longer file.
    pub fn span(&self, start: usize, end: usize) -> Span {
        Span { file: self.id, start: start as u32, end: end as u32 }
    }

    /// The text under `span`.
    pub fn slice(&self, span: Span) -> &str {
        self.text.get(span.start as usize..span.end as usize).unwrap_or_default()
    }

    /// The line that holds the byte at `offset`, from 1.
    pub fn line(&self, offset: u32) -> usize {
        self.line_starts().partition_point(|&start| start <= offset)
    }

    /// The column of the byte at `offset`, in characters from 1.
    pub fn column(&self, offset: u32) -> usize {
        let start = self.line_starts()[self.line(offset) - 1] as usize;
        self.text.get(start..offset as usize).map_or(0, |before| before.chars().count()) + 1
    }

    /// The span of a line, counted from 1, without its line break.
    pub fn line_span(&self, line: usize) -> Span {
        let starts = self.line_starts();
        let start = starts.get(line.saturating_sub(1)).map_or(self.text.len(), |&start| start as usize);
        let end = starts.get(line.max(1)).map_or(self.text.len(), |&next| next as usize - 1);
        self.span(start, end)
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            std::iter::once(0).chain(self.text.match_indices('\n').map(|(at, _)| at as u32 + 1)).collect()
        })
    }
}
