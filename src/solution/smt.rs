//! What an SMT solver prints for `get-value` or `get-model`.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::algebraic::Polynomial;
use super::collect::Collector;
use super::columns::Reader;
use super::export::{Column, PART_MARK};
use super::index::number;
use super::lines::no_solution;
use crate::source::{SourceFile, Span};
use crate::value::{Kind, Value};

pub(super) fn recognises(text: &str) -> bool {
    text.lines().next().is_some_and(|first| ["sat", "unsat", "unknown"].contains(&first.trim()))
}

pub(super) fn read(into: &mut Collector, file: &SourceFile) {
    let tokens = tokens(file);
    if tokens.first().is_none_or(|(word, _)| *word != "sat") {
        return into.errors.push(no_solution(file.line_span(1)));
    }
    let mut reader = Reader::new(into);
    let mut parts = BTreeMap::<(usize, usize), (Vec<(usize, i64)>, Span)>::new();
    let mut rest = &tokens[1..];
    while let [(first, span), after @ ..] = rest {
        let (name, mut value) = match (*first, after) {
            ("(", [("objectives" | "error", _), ..]) => {
                rest = &rest[extent(rest)..];
                continue;
            }
            ("(", [("define-fun", _), _, _, _, ("Bool", _), ..]) => {
                rest = &rest[extent(rest)..];
                continue;
            }
            ("(", [("define-fun", _), (name, _), ("(", _), (")", _), _, value @ ..]) => (name, value),
            ("(", [(name, _), value @ ..]) if !["(", ")", "model"].contains(name) => (name, value),
            _ => {
                rest = after;
                continue;
            }
        };
        let name = name.trim_matches('|');
        let text = arithmetic(&mut value, 0)
            .and_then(|value| value.as_constant())
            .map_or_else(|| "a term that is no number".to_owned(), |number| number.to_string());
        match name.rsplit_once(PART_MARK).and_then(|(cell, part)| Some((cell, part.parse().ok()?, text.parse().ok()?)))
        {
            Some((cell, part, number)) => {
                if let Some(Column::Cell { variable, offset }) = reader.resolve(cell, *span) {
                    parts.entry((variable, offset)).or_insert((Vec::new(), *span)).0.push((part, number));
                }
            }
            None => reader.column(name, &text, *span),
        }
        rest = &rest[extent(rest)..];
    }
    reader.finish();
    for ((variable, offset), (mut parts, span)) in parts {
        if let Kind::Sequence = into.layout[variable].kind {
            parts.sort_by_key(|&(_, rank)| rank);
            let order = parts.iter().filter(|(_, rank)| *rank >= 0).map(|(member, _)| *member).collect();
            into.set(variable, offset, Value::Sequence(Arc::new(order)), span);
        } else {
            parts.sort_unstable();
            into.set_text(
                variable,
                offset,
                &Value::tuple(parts.iter().map(|(_, number)| Value::Int(*number))).to_string(),
                span,
            );
        }
    }
}

type Token<'a> = (&'a str, Span);

fn tokens(file: &SourceFile) -> Vec<Token<'_>> {
    let (mut tokens, mut start) = (Vec::new(), 0);
    while let Some(skipped) = file.text[start..].find(|c: char| !c.is_whitespace()) {
        start += skipped;
        let rest = &file.text[start..];
        let length = match rest.as_bytes()[0] {
            b'(' | b')' => Some(1),
            quote @ (b'|' | b'"') => rest[1..].find(char::from(quote)).map(|end| end + 2),
            _ => rest.find(|c: char| c.is_whitespace() || "()".contains(c)),
        };
        let end = start + length.unwrap_or(rest.len());
        tokens.push((&file.text[start..end], file.span(start, end)));
        start = end;
    }
    tokens
}

/// How many tokens the bracket at the start takes in.
fn extent(tokens: &[Token]) -> usize {
    let mut depth = 0;
    let closes = |(text, _): &Token| {
        depth += i64::from(*text == "(") - i64::from(*text == ")");
        depth <= 0
    };
    tokens.iter().position(closes).map_or(tokens.len(), |last| last + 1)
}

/// Arithmetic on numerals, and on the `x` of `(root-obj p k)`, which is the `k`th real root of `p`.
fn arithmetic(tokens: &mut &[Token], depth: usize) -> Option<Polynomial> {
    let constant = |value| Polynomial(vec![value]);
    let mut next = || tokens.split_off_first().map(|(text, _)| *text);
    let operator = match next()? {
        "(" if depth < 8 => next()?,
        "x" => return Some(Polynomial(vec![0.0, 1.0])),
        // Z3 marks a decimal that it has cut short.
        numeral => return number(numeral.trim_end_matches('?')).map(constant),
    };
    let mut operands = Vec::new();
    while tokens.first()?.0 != ")" {
        operands.push(arithmetic(tokens, depth + 1)?);
    }
    tokens.split_off_first();
    let count = |it: &Polynomial| it.as_constant().filter(|&it| it >= 1.0).map(|it| it as usize);
    match (operator, &operands[..]) {
        ("-", [only]) => Some(constant(0.0).plus(-1.0, only)),
        ("-", [left, right]) => Some(left.clone().plus(-1.0, right)),
        ("+" | "to_real", all) => Some(all.iter().fold(constant(0.0), |sum, it| sum.plus(1.0, it))),
        ("*", all) => all.iter().try_fold(constant(1.0), |product, it| product.times(it)),
        ("/", [left, right]) => Some(constant(left.as_constant()? / right.as_constant()?)),
        ("^", [base, power]) => (0..count(power).filter(|&it| it <= Polynomial::MOST_DEGREE)?)
            .try_fold(constant(1.0), |product, _| product.times(base)),
        ("root-obj", [polynomial, which]) => polynomial.roots().get(count(which)? - 1).copied().map(constant),
        _ => None,
    }
}
