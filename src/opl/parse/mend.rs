//! Keeps what can be understood of an item or a statement that does not parse, for an editor.
//!
//! The text up to the error gets the brackets and the `;` that it lacks, if need be without its last few tokens. The
//! lines after the error are then tried in the same way.

use pest::Parser;
use pest::error::InputLocation;

use super::lexer::{Lexer, Token};
use super::scan::{AGGREGATES, starts_operand};
use super::{Builder, Grammar, Pair, Parsed, Rule};
use crate::source::Span;

/// How many tokens before an error may be given up.
const MOST_DROPPED: usize = 12;
/// How many pieces of one broken region are tried.
const MOST_PIECES: usize = 20;

impl Builder<'_> {
    /// What `build` makes of each piece of the region that can be made a `rule`.
    pub(super) fn mend<T>(
        &mut self,
        region: Span,
        rule: Rule,
        build: impl Fn(&mut Builder, Pair) -> Parsed<Option<T>>,
    ) -> Vec<T> {
        if !self.mends || self.broken.len() >= MOST_PIECES * MOST_PIECES {
            return Vec::new();
        }
        self.broken.push(region);
        let (mut start, end, mut built) = (region.start as usize, region.end as usize, Vec::new());
        for _ in 0..MOST_PIECES {
            let rest = self.text[start..end].trim_ascii_start();
            if rest.is_empty() {
                break;
            }
            start = end - rest.len();
            let (head, next) = split(rest, rule);
            if let Some((text, kept)) = completed(&rest[..head], rule) {
                let mut builder = Builder::new(self.cx, self.file, &text);
                builder.piece = Some((start, start + kept));
                let pairs = Grammar::parse(rule, &text).into_iter().flatten();
                let has_content = |pair: &Pair| !matches!(pair.as_rule(), Rule::search | Rule::display | Rule::foreign);
                built.extend(pairs.filter(has_content).filter_map(|pair| build(&mut builder, pair).ok().flatten()));
            }
            start += next;
        }
        built
    }
}

/// How much of the text belongs to its first piece, and where the next one starts.
fn split(text: &str, rule: Rule) -> (usize, usize) {
    let at = match Grammar::parse(rule, text) {
        Ok(mut pairs) => return pairs.next_back().map_or((0, 1), |last| (last.as_span().end(), last.as_span().end())),
        Err(error) => match error.location {
            InputLocation::Pos(at) | InputLocation::Span((at, _)) => at,
        },
    };
    // A `;` is often missing at the end of the line before, or the text of that line is not finished.
    let line = text[..at].rfind('\n').filter(|&line| rule == Rule::item || text[line..at].trim_ascii().is_empty());
    match line.filter(|&line| Grammar::parse(rule, text[line..].trim_ascii_start()).is_ok()) {
        Some(line) => (line, line),
        None => (at, text[at..].find('\n').map_or(text.len(), |length| at + length + 1)),
    }
}

/// The longest start of the text that can be finished, finished, and the length of that start.
fn completed(head: &str, rule: Rule) -> Option<(String, usize)> {
    let tokens: Vec<Token> = Lexer::new(head, 0).collect();
    (1..=tokens.len()).rev().take(MOST_DROPPED).find_map(|count| {
        let kept = tokens[count - 1].end();
        let text = format!("{}{};", &head[..kept], closers(&tokens[..count]));
        Grammar::parse(rule, &text).is_ok().then_some((text, kept))
    })
}

/// What closes the open brackets. Iterators get a body as well.
fn closers(tokens: &[Token]) -> String {
    let (mut open, mut previous) = (Vec::new(), "");
    for token in tokens {
        match token.text {
            "(" if matches!(previous, "forall" | "if" | "union" | "inter") || AGGREGATES.contains(&previous) => {
                open.push(") 0");
            }
            "(" => open.push(")"),
            "[" => open.push("]"),
            "{" => open.push("}"),
            "<" if starts_operand(previous) => open.push(">"),
            ")" | "]" | "}" | ">" => drop(open.pop_if(|closer| closer.starts_with(token.text))),
            _ => {}
        }
        previous = token.text;
    }
    open.into_iter().rev().collect()
}
