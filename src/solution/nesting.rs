//! Holds the formats that are read without a parser of trees to the limit on nesting.

use crate::source::{Context, Diagnostic, Limit, SourceFile, Span};

/// How far a bracket reaches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    /// To the end of its line: a table's names may have brackets that never close.
    Line,
    File,
}

/// Fails at the first bracket that is nested past the limit.
pub(super) fn check_brackets(cx: &Context, file: &SourceFile, reach: Reach) -> Result<(), Diagnostic> {
    let mut depth = 0u64;
    for (at, byte) in file.text.bytes().enumerate() {
        match byte {
            b'(' | b'[' | b'{' | b'<' => {
                depth += 1;
                check_depth(cx, depth, file.span(at, at + 1))?;
            }
            b')' | b']' | b'}' | b'>' => depth = depth.saturating_sub(1),
            b'\n' if reach == Reach::Line => depth = 0,
            _ => {}
        }
    }
    Ok(())
}

pub(super) fn check_depth(cx: &Context, depth: u64, span: Span) -> Result<(), Diagnostic> {
    cx.limits.check(Limit::Nesting, depth, || "the depth of nesting here".into()).map_err(|error| error.at(span))
}
