//! What goes on a page.

use crate::commands::{Progress, Resource};
use crate::source::{FileId, Span};
use crate::value::{Assignment, Layout};

/// What a result adds to a page, beside its status.
#[derive(Default)]
pub(crate) struct Page<'a> {
    /// The text of the verdict without any solution in it.
    pub summary: String,
    pub solution: Option<(&'a Layout, &'a Assignment)>,
    /// What the values are, where the status does not say.
    pub about_values: Option<String>,
    pub marks: Vec<Mark>,
    pub history: Vec<Progress>,
    /// Titles and plain texts, to follow the values.
    pub appendices: Vec<(&'static str, String)>,
}

/// A remark on a part of the source.
pub(crate) struct Mark {
    pub span: Span,
    /// A violation or a member of a conflict, and not only a finding.
    pub severe: bool,
    pub note: String,
}

/// What was asked about: the same for every result of one run.
#[derive(Default)]
pub(crate) struct Background {
    /// The command line.
    pub command: String,
    /// The model and its specification.
    pub files: Vec<FileId>,
    /// Each predicate that is derived from the model, in Z, with the text that it comes from.
    pub derived: Vec<(Span, String)>,
    /// The same for the paragraphs of written specifications.
    pub written: Vec<(Span, String)>,
    pub resources: Vec<Resource>,
    /// The start of what scripts have printed, and whether there was more.
    pub(super) printed: (String, bool),
}

impl Background {
    /// Keeps what a script prints, as far as a page has room for it.
    pub fn print(&mut self, text: &str) {
        const ROOM: usize = 200_000;
        let (kept, is_cut) = &mut self.printed;
        *is_cut |= kept.len() + text.len() > ROOM;
        if !*is_cut {
            kept.push_str(text);
        }
    }
}
