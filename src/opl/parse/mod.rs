//! Text to syntax tree. pest's types go no further than this module.

mod errors;
mod expr;
mod items;
pub(super) mod lexer;
mod literal;
mod mend;
mod operand;
mod scan;
mod search;
mod statement;
mod traps;

use std::iter::Peekable;

use pest::Parser;
use rustc_hash::FxHashSet;

use super::ast::{Expr, Ident, Model, Statement};
use crate::source::{Context, Diagnostic, Diagnostics, Limit, SourceFile, Span};
use crate::value::Name;
pub(crate) use errors::RESERVED;
use grammar::{Grammar, Rule};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "../grammar/opl.pest"]
    pub(super) struct Grammar;
}

type Pair<'a> = pest::iterators::Pair<'a, Rule>;
type Parsed<T> = Result<T, Diagnostic>;

/// Parses one file of a model. With `mends`, the tree has what can be understood of broken text.
pub(super) fn model(cx: &Context, file: &SourceFile, mends: bool) -> (Model, Diagnostics) {
    let scan = scan::scan(cx, file);
    if scan.lost.is_some() && !mends {
        return (Model::default(), scan.errors);
    }
    let (model, errors) = parse(cx, file, &scan, Rule::model, |builder, parts| {
        builder.mends = mends;
        Ok(builder.model(parts))
    });
    let mut model = Model { comments: scan.comments, ..model.unwrap_or_default() };
    model.broken.extend(scan.lost);
    // Where the end of the text is lost, the grammar's errors are about that.
    (model, if scan.lost.is_some() { scan.errors } else { errors })
}

/// Parses a text that is one expression.
pub(super) fn expression(cx: &Context, file: &SourceFile) -> Result<Expr, Diagnostics> {
    lone(cx, file, Rule::lone_expression, |builder, mut parts| builder.expr(parts.need()?))
}

/// Parses a text that is one statement.
pub(super) fn statement(cx: &Context, file: &SourceFile) -> Result<Statement, Diagnostics> {
    lone(cx, file, Rule::lone_statement, |builder, mut parts| builder.statement(parts.need()?))
}

fn lone<T>(
    cx: &Context,
    file: &SourceFile,
    rule: Rule,
    build: impl FnOnce(&mut Builder, Parts) -> Parsed<T>,
) -> Result<T, Diagnostics> {
    let scan = scan::scan(cx, file);
    if scan.lost.is_some() {
        return Err(scan.errors);
    }
    match parse(cx, file, &scan, rule, build) {
        (Some(tree), errors) if errors.is_empty() => Ok(tree),
        (_, errors) => Err(errors),
    }
}

fn parse<T>(
    cx: &Context,
    file: &SourceFile,
    scan: &scan::Scan,
    rule: Rule,
    build: impl FnOnce(&mut Builder, Parts) -> Parsed<T>,
) -> (Option<T>, Diagnostics) {
    let mut builder = Builder::new(cx, file, &scan.text);
    builder.lexical = scan.errors.iter().filter_map(|error| error.span).collect();
    builder.errors = scan.errors.clone();
    let tree = match Grammar::parse(rule, &scan.text) {
        Ok(pairs) => {
            let built = build(&mut builder, Parts(pairs.peekable()));
            builder.errors.take(built)
        }
        Err(error) => {
            builder.report(&error, file.span(0, scan.text.len()));
            None
        }
    };
    (tree, in_order(builder.errors))
}

fn in_order(errors: Diagnostics) -> Diagnostics {
    let mut errors: Vec<Diagnostic> = errors.into_iter().collect();
    errors.sort_by_key(|error| error.span);
    let mut sorted = Diagnostics::default();
    errors.into_iter().for_each(|error| sorted.push(error));
    sorted
}

/// Makes the tree from pest's pairs.
struct Builder<'a> {
    cx: &'a Context,
    file: &'a SourceFile,
    /// The file's text without comments and scripts, at the same offsets.
    text: &'a str,
    /// Whether the file is plainly in today's dialect, so that today's errors are errors.
    modern: bool,
    /// The names declared with `constraint`, after which `=` gives a label.
    labels: FxHashSet<Name>,
    /// How many constructs enclose the one being built.
    depth: u64,
    /// The height of the tallest finished part of the expression being built.
    height: u64,
    /// The places of bad characters. A syntax error that follows from one is not reported.
    lexical: Vec<Span>,
    errors: Diagnostics,
    /// Whether to keep what can be understood of broken text, and the places of that text.
    mends: bool,
    broken: Vec<Span>,
    /// If `text` is a mended piece of the file: where it starts there, and where its own characters end.
    piece: Option<(usize, usize)>,
}

impl<'a> Builder<'a> {
    fn new(cx: &'a Context, file: &'a SourceFile, text: &'a str) -> Self {
        let (modern, labels, depth, height, lexical, errors, mends, broken, piece) = Default::default();
        Builder { cx, file, text, modern, labels, depth, height, lexical, errors, mends, broken, piece }
    }

    /// The span of a pair, without the blanks that pest skipped while it looked for more.
    fn span(&self, pair: &Pair) -> Span {
        let (base, limit) = self.piece.unwrap_or((0, usize::MAX));
        let start = base + pair.as_span().start();
        self.file.span(start.min(limit), (start + pair.as_str().trim_ascii_end().len()).min(limit))
    }

    fn ident(&self, pair: &Pair) -> Ident {
        Ident { name: pair.as_str().into(), span: self.span(pair) }
    }

    /// Builds something one level further in.
    fn nested<T>(&mut self, pair: &Pair, build: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth > self.cx.limits.get(Limit::Nesting) {
            return Err(too_deep(self.cx, self.span(pair)));
        }
        self.depth += 1;
        let built = build(self);
        self.depth -= 1;
        built
    }
}

fn too_deep(cx: &Context, span: Span) -> Diagnostic {
    cx.limits.exceeded(Limit::Nesting, "the depth of nesting here").at(Span { end: span.start, ..span })
}

/// The children of a pair, read from left to right.
struct Parts<'a>(Peekable<pest::iterators::Pairs<'a, Rule>>);

impl<'a> Parts<'a> {
    fn of(pair: Pair<'a>) -> Self {
        Self(pair.into_inner().peekable())
    }

    /// The next child, which the grammar guarantees.
    fn need(&mut self) -> Parsed<Pair<'a>> {
        self.0.next().ok_or_else(|| Diagnostic::internal("the parser lost a part of the model"))
    }

    /// The next child, if it is of this rule.
    fn take_if(&mut self, rule: Rule) -> Option<Pair<'a>> {
        self.0.next_if(|pair| pair.as_rule() == rule)
    }

    /// The next child of this rule, after any keywords.
    fn seek(&mut self, rule: Rule) -> Parsed<Pair<'a>> {
        while self.0.next_if(|pair| pair.as_rule() != rule).is_some() {}
        self.need()
    }

    fn peek(&mut self) -> Option<Rule> {
        self.0.peek().map(Pair::as_rule)
    }
}

impl<'a> Iterator for Parts<'a> {
    type Item = Pair<'a>;

    fn next(&mut self) -> Option<Pair<'a>> {
        self.0.next()
    }
}

fn unexpected(pair: &Pair) -> Diagnostic {
    Diagnostic::internal(format!("the parser does not know what to make of `{}`", pair.as_str()))
}
