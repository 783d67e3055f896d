//! 1999's `search`, which oplz does not run.
//!
//! A search that only makes choices (`generate`, `try`, `tryall`) guides the engine and can be left out. One that
//! posts a constraint outside a choice changes the set of solutions, so leaving it out could change the answer.

use super::Parsed;
use super::lexer::Lexer;
use crate::source::{Diagnostic, SourceFile, Span};

/// The warning for a search that can be left out, or the refusal of one that cannot.
pub(super) fn review(file: &SourceFile, text: &str, span: Span) -> Parsed<Diagnostic> {
    let mut depth = 0_usize;
    // Whether the next constraint is a branch of a choice, and whether this is the condition of a statement.
    let (mut chosen, mut in_condition) = (false, false);
    let mut posted = None;
    for token in Lexer::new(text, span.start as usize).take_while(|token| token.start < span.end as usize) {
        match token.text {
            "(" | "[" => depth += 1,
            ")" | "]" => depth = depth.saturating_sub(1),
            _ if depth > 0 => {}
            "if" | "while" | "when" | "let" => in_condition = true,
            "then" | "do" | "in" if in_condition => in_condition = false,
            _ if in_condition => {}
            "<" if text[token.end()..].starts_with('-') => {}
            "=" | "==" | "<>" | "!=" | "<" | "<=" | ">" | ">=" | "\\/" | "=>" | "<=>" | "in" | "fail"
            | "alldifferent" | "allDifferent" | "circuit" => posted = posted.or(Some(token)),
            "try" | "tryall" => chosen = true,
            ";" | "|" | "}" | "endtry" | "onFailure" | "endif" => {
                if let Some(token) = posted.take()
                    && !std::mem::take(&mut chosen)
                {
                    let at = file.span(token.start, token.end());
                    return Err(Diagnostic::unsupported("a `search` that posts a constraint of its own", at)
                        .help("move the constraint in with the others, or remove it"));
                }
                chosen = matches!(token.text, "|" | "onFailure");
            }
            _ => {}
        }
    }
    Ok(Diagnostic::warning("syntax::search_ignored", "`search` is not used: the engines choose their own order")
        .help("every value of each variable is tried, also those that this search would leave out"))
}
