//! Diagnostics in the editor's terms, with their quick fixes.

use std::path::PathBuf;
use std::sync::Arc;

use gen_lsp_types as lsp;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::documents::{Documents, range};
use crate::source::{Context, Diagnostic, Severity, SourceFile, Span, real_path, without_passwords};

/// A diagnostic, ready to be published.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Note {
    pub path: PathBuf,
    pub shown: lsp::Diagnostic,
    /// Each with its title.
    fixes: Vec<(String, lsp::TextEdit)>,
    /// The text that it was made for, and its place there.
    #[serde(skip)]
    anchor: Option<(Arc<SourceFile>, Span)>,
}

impl Note {
    /// A diagnostic that has no place in a file goes to the start of `home`.
    pub fn new(cx: &Context, documents: &Documents, diagnostic: &Diagnostic, home: &std::path::Path) -> Note {
        let anchor = diagnostic.span.map(|span| (cx.file(span.file), span));
        let anchor = anchor.filter(|(file, _)| documents.uri(&file.path).is_some());
        let help = diagnostic.help.as_ref().map(|help| format!("\n{help}")).unwrap_or_default();
        let label = |(span, message): &(Span, String)| {
            Some(lsp::DiagnosticRelatedInformation {
                location: documents.location(cx, *span)?,
                message: message.clone(),
            })
        };
        let related: Vec<_> = diagnostic.labels.iter().filter_map(label).collect();
        let shown = lsp::Diagnostic {
            range: anchor.as_ref().map(|(file, span)| range(file, *span)).unwrap_or_default(),
            severity: Some(match diagnostic.severity {
                Severity::Error => lsp::DiagnosticSeverity::Error,
                Severity::Warning => lsp::DiagnosticSeverity::Warning,
            }),
            code: Some(lsp::Code::String(diagnostic.code.to_owned())),
            source: Some("oplz".to_owned()),
            message: lsp::Message::String(without_passwords(&diagnostic.message) + &help),
            related_information: (!related.is_empty()).then_some(related),
            ..lsp::Diagnostic::default()
        };
        let fix = |(span, text): &(Span, String)| {
            let (file, _) = anchor.as_ref().filter(|(file, _)| file.id == span.file)?;
            let new_text = if diagnostic.code.starts_with("z::") { spelt_in(file, text) } else { text.clone() };
            let title = match file.slice(*span) {
                "" => format!("Add `{}`", text.trim()),
                old => format!("Change `{old}` to `{new_text}`"),
            };
            Some((title, lsp::TextEdit { range: range(file, *span), new_text }))
        };
        let fixes = diagnostic.fixes.iter().filter_map(fix).collect();
        let path = anchor.as_ref().map_or(home.to_owned(), |(file, _)| real_path(&file.path));
        Note { path, shown, fixes, anchor }
    }

    /// Moves the note along with an edit of its file. Fails if the edit touches its text.
    pub fn follow(&mut self, now: &Arc<SourceFile>) -> bool {
        let Some((then, span)) = self.anchor.take() else { return true };
        let (old, new) = (then.text.as_bytes(), now.text.as_bytes());
        let (before, after) = old.split_at((span.start as usize).min(old.len()));
        let start = match new.len().checked_sub(after.len()) {
            _ if old.get(..span.end as usize).is_some_and(|head| new.starts_with(head)) => before.len(),
            Some(start) if new.ends_with(after) => start,
            _ => return false,
        };
        let moved = now.span(start, start + (span.end - span.start) as usize);
        if start != before.len() {
            (self.shown.range, self.fixes) = (range(now, moved), Vec::new());
        }
        self.anchor = Some((now.clone(), moved));
        true
    }

    /// The quick fixes, unless the text has changed since they were worked out.
    pub fn actions(&self, documents: &Documents) -> Vec<Json> {
        let is_current =
            |(file, _): &(Arc<SourceFile>, Span)| documents.drafts.get(&self.path).is_some_and(|it| **it == file.text);
        let Some(uri) = documents.uri(&self.path).filter(|_| self.anchor.as_ref().is_none_or(is_current)) else {
            return Vec::new();
        };
        let action = |(title, edit): &(String, lsp::TextEdit)| {
            json!({
                "title": title,
                "kind": "quickfix",
                "diagnostics": [self.shown],
                "isPreferred": self.fixes.len() == 1,
                "edit": { "changes": { uri.as_str(): [edit] } },
            })
        };
        self.fixes.iter().map(action).collect()
    }
}

pub(super) fn is_latex(text: &str) -> bool {
    text.contains(r"\begin{")
}

/// A name as a Z document writes it.
pub(super) fn spelt_in(document: &SourceFile, name: &str) -> String {
    if is_latex(&document.text) && !name.starts_with('\\') { name.replace('_', r"\_") } else { name.to_owned() }
}
