//! Reads `.dat` text and JSON into one kind of tree, without a model.

mod cell;
mod parse;
mod table;
mod token;
mod tree;
mod typed;
mod untyped;

use std::borrow::Cow;

pub(super) use cell::CellOverride;
use parse::Reader;
pub(crate) use tree::{Children, Entries, Node, NodeKind};
use tree::{Mark, Source};
pub(super) use typed::Converter;

use super::Result;
use crate::opl::typed::Script;
use crate::source::{Context, Diagnostic, Diagnostics, SourceFile, Span, has_extension};

/// A data file, read without a model.
pub(crate) struct Document<'t> {
    source: Source<'t>,
    marks: Vec<Mark>,
    /// Empty for JSON, whose one value is an object of items.
    statements: Vec<Statement<'t>>,
}

/// `name = value;`, or a member of the top object in JSON.
#[derive(Clone)]
pub(crate) struct Item<'d> {
    pub name: Cow<'d, str>,
    pub name_span: Span,
    pub value: Node<'d>,
}

#[derive(Clone)]
pub(super) enum Statement<'t> {
    /// A name, and the first mark of its value.
    Item(Named<'t>, usize),
    /// A statement with an error, by its first name.
    Faulty(Named<'t>),
    Link(Link<'t>),
    Prepare(Script),
    /// `invoke` after the statement that gives a datum: the datum, and the function.
    Invoke(Named<'t>, Span),
}

/// A name where it is written.
#[derive(Clone, Copy)]
pub(super) struct Named<'t> {
    pub text: &'t str,
    pub span: Span,
}

/// A statement about data that lives elsewhere.
#[derive(Clone)]
pub(super) struct Link<'t> {
    pub kind: LinkKind,
    pub function: Named<'t>,
    /// The connection that it opens, or the data that it reads or writes.
    pub names: Vec<Named<'t>>,
    pub arguments: Vec<Argument<'t>>,
    /// Whether a second list maps columns to fields.
    pub is_mapped: bool,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LinkKind {
    Connection,
    From,
    To,
    Call,
}

#[derive(Clone)]
pub(super) enum Argument<'t> {
    Text(String),
    Name(Named<'t>),
}

/// The syntax of a text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Syntax {
    Dat,
    Json,
    /// `name=value`, from the command line.
    Override,
}

impl Syntax {
    pub fn of(file: &SourceFile) -> Syntax {
        // A pipe has no name to go by, and no `.dat` text starts with a brace.
        if has_extension(&file.path, "json") || file.text.trim_start().starts_with('{') {
            Syntax::Json
        } else {
            Syntax::Dat
        }
    }
}

impl<'t> Document<'t> {
    /// Reads JSON or `.dat` text, whichever the file is.
    pub fn read(cx: &Context, file: &'t SourceFile) -> Result<Document<'t>, Diagnostics> {
        Self::read_plain(cx, file, Syntax::of(file))
    }

    pub fn read_dat(cx: &Context, file: &'t SourceFile) -> Result<Document<'t>, Diagnostics> {
        Self::read_plain(cx, file, Syntax::Dat)
    }

    pub fn read_json(cx: &Context, file: &'t SourceFile) -> Result<Document<'t>, Diagnostics> {
        Self::read_plain(cx, file, Syntax::Json)
    }

    /// Reads the value of `-D name=value` as a document with one item, where `file` holds `name=value`; or the
    /// file of an `--override`.
    pub fn read_override(cx: &Context, file: &'t SourceFile) -> Result<Document<'t>, Diagnostics> {
        Self::read_plain(cx, file, if Syntax::of(file) == Syntax::Json { Syntax::Json } else { Syntax::Override })
    }

    /// Reads a text that must have nothing but items.
    fn read_plain(cx: &Context, file: &'t SourceFile, syntax: Syntax) -> Result<Document<'t>, Diagnostics> {
        let (document, mut errors) = Self::recover(cx, file, syntax);
        for statement in &document.statements {
            let (what, span) = match statement {
                Statement::Item(..) | Statement::Faulty(_) => continue,
                Statement::Link(link) => (link.function.text, link.span),
                Statement::Prepare(script) => ("prepare", script.span),
                Statement::Invoke(_, function) => ("invoke", *function),
            };
            errors.push(Diagnostic::unsupported(format!("`{what}` outside the data of an OPL model"), span));
        }
        errors.or(document)
    }

    /// Reads as much as can be read.
    pub(super) fn recover(cx: &Context, file: &'t SourceFile, syntax: Syntax) -> (Document<'t>, Diagnostics) {
        let json = syntax == Syntax::Json;
        let source = Source { text: &file.text, span: file.span(0, file.text.len()), inner: false, json };
        let mut reader = Reader::new(cx, source);
        if !json {
            reader.statements(syntax == Syntax::Override);
        } else if let Err(error) = check_json(file).and_then(|()| reader.only_value()) {
            reader.errors.push(error);
            reader.marks.clear();
        }
        (Document { source, marks: reader.marks, statements: reader.statements }, reader.errors)
    }

    /// The items in order. A name that is given twice comes twice.
    pub fn items(&self) -> impl Iterator<Item = Item<'_>> {
        let written = self.statements.iter().filter_map(|statement| match statement {
            Statement::Item(name, mark) => {
                Some(Item { name: name.text.into(), name_span: name.span, value: self.node(*mark)? })
            }
            Statement::Faulty(_) | Statement::Link(_) | Statement::Prepare(_) | Statement::Invoke(..) => None,
        });
        let object = self.node(0).and_then(|top| match top.kind {
            NodeKind::Map(members) if self.source.json => Some(members),
            _ => None,
        });
        written.chain(object.into_iter().flatten().filter_map(|(key, value)| match key.kind {
            NodeKind::Text(name) => Some(Item { name, name_span: key.span, value }),
            _ => None,
        }))
    }

    pub(super) fn statements(&self) -> &[Statement<'t>] {
        &self.statements
    }

    pub(super) fn links(&self) -> impl Iterator<Item = &Link<'t>> {
        self.statements.iter().filter_map(|it| if let Statement::Link(link) = it { Some(link) } else { None })
    }

    fn node(&self, mark: usize) -> Option<Node<'_>> {
        Children::new(&self.source, &self.marks[mark..]).next()
    }
}

/// Our tokens admit more than JSON does, so a strict reader sees the text first.
fn check_json(file: &SourceFile) -> Result<()> {
    // A no-break space has two bytes, so two spaces leave every place where it is.
    let spaced = file.text.contains('\u{a0}').then(|| file.text.replace('\u{a0}', "  "));
    if let Err(error) = serde_json::from_str::<serde::de::IgnoredAny>(spaced.as_ref().unwrap_or(&file.text)) {
        let line = file.line_span(error.line());
        let at = (line.start as usize + error.column().saturating_sub(1)).min(line.end as usize);
        let at = (0..=at).rev().find(|&at| file.text.is_char_boundary(at)).unwrap_or(0);
        let found = file.text[at..].chars().next().map_or("", |found| &file.text[at..at + found.len_utf8()]);
        let pasted = token::unexpected(token::Rule::stray, found, "a value");
        let reason = error.to_string();
        let reason = reason.split(" at line ").next().unwrap_or_default();
        let error = match pasted.code {
            "data::pasted_character" => pasted,
            _ => Diagnostic::error("data::syntax", format!("this is not JSON: {reason}")),
        };
        return Err(error.at(file.span(at, at + found.len())));
    }
    let start = file.text.len() - file.text.trim_start().len();
    if file.text[start..].starts_with('{') {
        return Ok(());
    }
    let error = Diagnostic::error("data::syntax", "expected one object, with a member for each name");
    Err(error.at(file.span(start, start + 1)))
}
