//! The lines of a solution file, with their places.

use std::sync::Arc;

use crate::source::{Context, Diagnostic, SourceFile, Span};

/// The error for a file in which a solver says that it found nothing.
pub(super) fn no_solution(span: Span) -> Diagnostic {
    Diagnostic::error("solution::none", "this file holds no solution").at(span)
}

/// A line that is not blank, trimmed.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub text: &'a str,
    pub span: Span,
}

impl<'a> Line<'a> {
    pub fn words(&self) -> Vec<&'a str> {
        self.text.split_whitespace().collect()
    }
}

pub(super) fn lines(file: &SourceFile) -> impl Iterator<Item = Line<'_>> {
    let mut start = 0;
    let line = move |whole: &'_ str| {
        let from = start + whole.len() - whole.trim_start().len();
        start += whole.len();
        let span = file.span(from, from + whole.trim().len());
        Line { text: file.slice(span), span }
    };
    file.text.split_inclusive('\n').map(line).filter(|line| !line.text.is_empty())
}

/// A copy of the file with the lines that are not wanted turned to spaces, so that places stay where they are.
pub(super) fn keeping(cx: &Context, file: &SourceFile, mut wanted: impl FnMut(&Line) -> bool) -> Arc<SourceFile> {
    let mut text = file.text.clone();
    for line in lines(file).filter(|line| !wanted(line)) {
        text.replace_range(line.span.start as usize..line.span.end as usize, &" ".repeat(line.text.len()));
    }
    cx.add(&file.path, text)
}
