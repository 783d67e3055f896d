//! The label that a document gives a predicate: `\label{name}`, or a comment of one word, as `emit z` writes it.

use crate::source::{Context, Span};

/// A label within the predicate, or after it on its last line, or before it with no other formal text on the line.
pub(super) fn label(cx: &Context, span: Span) -> Option<String> {
    let text = &cx.file(span.file).text;
    let (start, end) = (span.start as usize, span.end as usize);
    let after = text[end..].lines().next().unwrap_or_default();
    let after = after.trim_start_matches([' ', ')', '\\']);
    let before = text[..start].trim_end_matches(|it: char| it.is_whitespace() || it == '(');
    let before = before.rsplit('\n').next().unwrap_or_default().trim();
    let leading = |text: &str| {
        let named = text.trim_start_matches('\\').strip_prefix("label{").and_then(|rest| rest.split('}').next());
        let word =
            || text.strip_prefix("% ").and_then(|rest| rest.lines().next()).map(str::trim).filter(|it| is_word(it));
        // `\label{eq:fits}` is `fits`.
        named.and_then(|name| name.rsplit(':').next()).or_else(word).map(str::to_owned)
    };
    let own = &text[start..end];
    let mut within = own.match_indices(['%', '\\']).map(|(at, _)| &own[at..]);
    within.find_map(leading).or_else(|| leading(after)).or_else(|| leading(before))
}

fn is_word(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|it| it.is_alphanumeric() || it == '_')
}
