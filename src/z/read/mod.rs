//! Reads Z, in LaTeX or in Unicode: text to a type-checked [`Specification`].

mod calculus;
mod document;
mod library;
mod notation;
mod paragraph;
mod parser;
mod phrase;
#[cfg(test)]
mod tests;
mod token;

use document::{Part, Shape};
pub(crate) use library::is_library;
use notation::Notation;
use parser::Parser;
use token::Key;

use super::syntax::{Form, Item, Phrase};
use super::tree::{Expr, Pred, Specification};
use super::typecheck;
use crate::source::{Context, Diagnostic, Diagnostics, Index, SourceFile, Span};

/// Parses and type-checks a document.
pub(crate) fn read(cx: &Context, file: &SourceFile) -> Result<Specification, Diagnostics> {
    let (own, notation, unread) = parse(cx, file)?;
    let mut items = library::needed(cx, &notation.mentioned, &own)?;
    items.extend(own);
    Ok(Specification { unread, ..typecheck::specification(cx, &items)? })
}

/// The names of a document that may have errors, and those errors that do not follow from others.
pub(crate) fn survey(cx: &Context, file: &SourceFile) -> (Index, Vec<Diagnostic>) {
    let mut syntax = Diagnostics::default();
    let parts = document::parts(cx, file, &mut syntax);
    let parsed = parts.and_then(|parts| paragraphs(cx, parts, &mut syntax));
    let (own, notation, _) = syntax.take(parsed).unwrap_or_default();
    let mut items = syntax.take(library::needed(cx, &notation.mentioned, &own)).unwrap_or_default();
    items.extend(own);
    let (mut index, types) = typecheck::survey(cx, &items);
    // What was skipped starts at most a line before the token that did not fit.
    for line in syntax.iter().filter_map(|error| error.span).map(|span| file.line(span.start)) {
        let region = file.line_span(line.saturating_sub(1)).to(file.line_span(line));
        let mut start = region.start as usize;
        let words = file.slice(region).split_inclusive(|c: char| !c.is_alphanumeric()).filter_map(|part| {
            let (at, word) = (start, part.trim_end_matches(|c: char| !c.is_alphanumeric()));
            start += part.len();
            (!file.text[..at].ends_with(['\\', '_'])).then(|| (file.span(at, at + word.len()), word))
        });
        index.guess(region, words);
        index.broken.push(region);
    }
    let errors = syntax.into_iter().chain(index.without_echoes(cx, types)).collect();
    (index, errors)
}

/// The paragraphs, the syntax of the operators, and the boxes that are not to be read.
type Contents = (Vec<Item>, Notation, Vec<Span>);

fn parse(cx: &Context, file: &SourceFile) -> Result<Contents, Diagnostics> {
    let mut errors = Diagnostics::default();
    let parts = document::parts(cx, file, &mut errors)?;
    errors.clone().or(())?;
    let contents = paragraphs(cx, parts, &mut errors)?;
    // A paragraph that was not read would make false errors of the uses of its names.
    errors.or(contents)
}

fn paragraphs(
    cx: &Context,
    (parts, plain): (Vec<Part>, bool),
    errors: &mut Diagnostics,
) -> Result<Contents, Diagnostics> {
    let mut notation = Notation::default();
    for part in &parts {
        if let Part::Box(frame) = part {
            notation.note_names(&frame.tokens);
            notation.note_schemas(&frame.tokens, frame.shape == Shape::Schema);
        }
    }
    let (mut items, mut unread) = (Vec::new(), Vec::new());
    for part in parts {
        cx.deadline.check()?;
        let parsed = match part {
            Part::Unread(span) => {
                unread.push(span);
                continue;
            }
            Part::Directive(directive) => notation.obey(&directive).map(|()| Vec::new()),
            Part::Box(frame) => {
                let tokens = notation.prepare(frame.tokens, plain);
                Parser::new(cx, &mut notation, errors, tokens).frame(frame.shape, frame.span, frame.title)
            }
        };
        items.extend(errors.take(parsed).into_iter().flatten());
    }
    Ok((items, notation, unread))
}

/// Reads one predicate in the scope of a schema: the one named, or else the last.
pub(crate) fn read_predicate(
    cx: &Context,
    specification: &Specification,
    schema: Option<&str>,
    file: &SourceFile,
) -> Result<Pred, Diagnostics> {
    typecheck::predicate(cx, specification, schema, &lone_phrase(cx, specification, file)?)
}

/// Reads one number, or a sequence of numbers, in the scope of a schema: the one named, or else the last.
pub(crate) fn read_objective(
    cx: &Context,
    specification: &Specification,
    schema: Option<&str>,
    file: &SourceFile,
) -> Result<Expr, Diagnostics> {
    typecheck::objective(cx, specification, schema, &lone_phrase(cx, specification, file)?)
}

fn lone_phrase(cx: &Context, specification: &Specification, file: &SourceFile) -> Result<Phrase, Diagnostics> {
    // The tree keeps no trace of how its operators were written, so their syntax comes from the document again.
    let document = specification.paragraphs.last().map(|paragraph| cx.file(paragraph.span.file));
    let mut notation = document.map(|document| parse(cx, &document)).transpose()?.unwrap_or_default().1;
    let tokens = document::phrase_tokens(file)?;
    notation.note_names(&tokens);
    let tokens = notation.prepare(tokens, false);
    let mut errors = Diagnostics::default();
    let mut parser = Parser::new(cx, &mut notation, &mut errors, tokens);
    let start = parser.peek().span;
    let mut phrases = parser.separated(Parser::phrase)?;
    parser.expect(Key::End, "an operator, or the end")?;
    Ok(if phrases.len() == 1 { phrases.remove(0) } else { parser.finish(Form::And(phrases), start)? })
}
