//! The texts that the editor has open, and places in them. The protocol counts lines, and UTF-16 units within a line.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use gen_lsp_types::{Location, Position, Range, TextDocumentContentChangeEvent as Change, TextDocumentItem, Uri};
use indexmap::IndexMap;
use serde_json::json;

use crate::source::{Context, Drafts, SourceFile, Span, has_extension, real_path};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Language {
    Model,
    Data,
    Z,
}

impl Language {
    pub fn of(path: &Path) -> Language {
        let is = |extensions: &[&str]| extensions.iter().any(|extension| has_extension(path, extension));
        match is(&["dat", "json"]) {
            true => Language::Data,
            false if is(&["tex", "z", "zed", "zed8"]) => Language::Z,
            false => Language::Model,
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Documents {
    /// The name and the version of each, by its real path, in the order of opening.
    pub open: IndexMap<PathBuf, (Uri, i32)>,
    pub drafts: Drafts,
}

impl Documents {
    pub fn open(&mut self, item: TextDocumentItem) {
        let path = item.uri.to_file_path().map(|path| real_path(&path)).unwrap_or_else(|()| {
            // A text that is not saved yet lies in a folder that does not exist.
            let extension = match json!(item.language_id).as_str() {
                Some("opl-data" | "opldata") => "dat",
                Some("latex" | "tex" | "z" | "z-notation") => "tex",
                _ => "mod",
            };
            let name = item.uri.as_str().replace(|c: char| !c.is_alphanumeric(), "-");
            real_path(Path::new(&format!("/oplz unsaved/{name}.{extension}")))
        });
        self.drafts.insert(path.clone(), Arc::new(with_plain_breaks(item.text)));
        self.open.insert(path, (item.uri, item.version));
    }

    pub fn change(&mut self, path: &Path, version: i32, changes: Vec<Change>) {
        let Some((text, open)) = self.drafts.get_mut(path).zip(self.open.get_mut(path)) else { return };
        open.1 = version;
        for change in changes {
            match change {
                Change::TextDocumentContentChangePartial(part) => {
                    let (start, end) = (offset(text, part.range.start), offset(text, part.range.end));
                    Arc::make_mut(text).replace_range(start..end.max(start), &with_plain_breaks(part.text));
                }
                Change::TextDocumentContentChangeWholeDocument(all) => *text = Arc::new(with_plain_breaks(all.text)),
            }
        }
    }

    pub fn close(&mut self, path: &Path) {
        self.open.shift_remove(path);
        self.drafts.remove(path);
    }

    pub fn path(&self, uri: &Uri) -> Option<PathBuf> {
        let open = self.open.iter().find(|(_, (known, _))| known == uri).map(|(path, _)| path.clone());
        open.or_else(|| Some(real_path(&uri.to_file_path().ok()?)))
    }

    /// The editor's own name for the file if it has it open; none for a text that is no file.
    pub fn uri(&self, path: &Path) -> Option<Uri> {
        let path = real_path(path);
        let open = self.open.get(&path).map(|(uri, _)| uri.clone());
        open.or_else(|| Uri::from_file_path(&path).ok().filter(|_| path.is_file()))
    }

    pub fn context(&self) -> Context {
        Context::with_drafts(self.drafts.clone())
    }

    pub fn location(&self, cx: &Context, span: Span) -> Option<Location> {
        let file = cx.file(span.file);
        Some(Location { uri: self.uri(&file.path)?, range: range(&file, span) })
    }

    pub fn cursor(&self, uri: &Uri, position: Position) -> Option<Cursor> {
        let path = self.path(uri)?;
        let text = self.drafts.get(&path)?.clone();
        Some(Cursor { offset: offset(&text, position), line: position.line, path, text })
    }
}

/// A place in an open text.
pub(super) struct Cursor {
    pub path: PathBuf,
    pub text: Arc<String>,
    pub offset: usize,
    line: u32,
}

impl Cursor {
    /// The name that the cursor is in or next to, which may be empty. In Z it may be a command.
    pub fn word(&self) -> std::ops::Range<usize> {
        let is_z = Language::of(&self.path) == Language::Z;
        let is_letter = |c: char| c.is_alphanumeric() || c == '_';
        let mut before = self.text[..self.offset].trim_end_matches(is_letter);
        while is_z && let Some(shorter) = before.strip_suffix('\\') {
            if !self.text[before.len()..].starts_with('_') {
                before = shorter;
                break;
            }
            before = shorter.trim_end_matches(is_letter);
        }
        before.len()..self.text.len() - self.text[self.offset..].trim_start_matches(is_letter).len()
    }

    /// The range of some bytes of the cursor's line.
    pub fn range(&self, bytes: std::ops::Range<usize>) -> Range {
        let start = self.text[..bytes.start].rfind('\n').map_or(0, |at| at + 1);
        let at = |offset: usize| Position { line: self.line, character: units(&self.text[start..offset]) };
        Range { start: at(bytes.start), end: at(bytes.end) }
    }
}

pub(super) fn range(file: &SourceFile, span: Span) -> Range {
    let position = |offset: u32| {
        let line = file.line(offset);
        Position { line: line as u32 - 1, character: units(file.slice(Span { end: offset, ..file.line_span(line) })) }
    };
    Range { start: position(span.start), end: position(span.end) }
}

fn units(text: &str) -> u32 {
    (if text.is_ascii() { text.len() } else { text.encode_utf16().count() }) as u32
}

/// A position beyond its line, or beyond the text, is the end of that.
fn offset(text: &str, position: Position) -> usize {
    let start = text.split_inclusive('\n').take(position.line as usize).map(str::len).sum::<usize>();
    let mut left = position.character as usize;
    let is_there = |c: char| c == '\n' || left.checked_sub(c.len_utf16()).map(|rest| left = rest).is_none();
    text[start..].find(is_there).map_or(text.len(), |at| start + at)
}

fn with_plain_breaks(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}
