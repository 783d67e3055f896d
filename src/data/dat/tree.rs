//! The values of a data file as they are written.
//!
//! They are kept as a flat list of marks into the text, one for each bracket, string or run of numbers, so that the
//! tree is smaller than the text for a table of numbers. A [`Node`] is made when it is visited.

use std::borrow::Cow;

use super::token::{first_number, number, unquote};
use crate::source::Span;

/// What a [`Mark`] marks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Numbers,
    Text,
    Word,
    List,
    Set,
    Tuple,
    Map,
}

/// A stretch of the text. The marks inside a bracket follow its own.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub form: Form,
    pub start: u32,
    pub end: u32,
    /// The number of marks inside.
    pub inside: u32,
}

/// The text that marks point into.
#[derive(Clone, Copy)]
pub(super) struct Source<'d> {
    pub text: &'d str,
    /// The whole file; or, if `inner`, the string of JSON whose contents are the text.
    pub span: Span,
    pub inner: bool,
    pub json: bool,
}

impl Source<'_> {
    pub fn span(&self, start: usize, end: usize) -> Span {
        if self.inner { self.span } else { Span { start: start as u32, end: end as u32, ..self.span } }
    }
}

/// A value as it is written.
#[derive(Clone)]
pub(crate) struct Node<'d> {
    pub kind: NodeKind<'d>,
    pub span: Span,
    /// Written in JSON, which has lists for sets and tuples, and only strings for keys.
    pub(super) json: bool,
}

/// The forms of a [`Node`].
#[derive(Clone)]
pub(crate) enum NodeKind<'d> {
    Int(i64),
    Float(f64),
    /// A quoted string.
    Text(Cow<'d, str>),
    /// A bare word, such as `Lyon`, `true` or JSON's `null`.
    Word(&'d str),
    /// `[a b]`.
    List(Children<'d>),
    /// `{a b}`.
    Set(Children<'d>),
    /// `<a b>`.
    Tuple(Children<'d>),
    /// `#[index: value]#`, `#<field: value>#` or an object of JSON.
    Map(Entries<'d>),
}

/// The nodes between two brackets.
#[derive(Clone)]
pub(crate) struct Children<'d> {
    source: &'d Source<'d>,
    marks: &'d [Mark],
    /// How far a run of numbers has been read.
    read: u32,
}

impl<'d> Children<'d> {
    pub(super) fn new(source: &'d Source<'d>, marks: &'d [Mark]) -> Self {
        Children { source, marks, read: 0 }
    }
}

impl<'d> Iterator for Children<'d> {
    type Item = Node<'d>;

    fn next(&mut self) -> Option<Node<'d>> {
        let (source, (mark, rest)) = (self.source, self.marks.split_first()?);
        let (mut start, mut end) = (mark.start.max(self.read) as usize, mark.end as usize);
        let (text, (inside, after)) = (&source.text[start..end], rest.split_at(mark.inside as usize));
        let children = || Children::new(source, inside);
        let kind = match mark.form {
            Form::Numbers => {
                let first = first_number(text);
                (start, end) = (start + first.start, start + first.end);
                number(&text[first])
            }
            // The reader has checked the escapes.
            Form::Text => NodeKind::Text(unquote(text, source.json).unwrap_or_default()),
            Form::Word => NodeKind::Word(text),
            Form::List => NodeKind::List(children()),
            Form::Set => NodeKind::Set(children()),
            Form::Tuple => NodeKind::Tuple(children()),
            Form::Map => NodeKind::Map(Entries(children())),
        };
        self.read = end as u32;
        if self.read == mark.end {
            self.marks = after;
        }
        Some(Node { kind, span: source.span(start, end), json: source.json })
    }
}

/// Keys with their values.
#[derive(Clone)]
pub(crate) struct Entries<'d>(Children<'d>);

impl<'d> Iterator for Entries<'d> {
    type Item = (Node<'d>, Node<'d>);

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next().zip(self.0.next())
    }
}

impl<'d> Node<'d> {
    /// The text of a string, quoted or bare. JSON has no bare strings.
    pub(in crate::data) fn text(&self) -> Option<&str> {
        match &self.kind {
            NodeKind::Text(text) => Some(text),
            NodeKind::Word(word) if !self.json => Some(word),
            _ => None,
        }
    }

    /// The fields of a tuple written in order.
    pub(super) fn fields(&self) -> Option<Children<'d>> {
        match &self.kind {
            NodeKind::Tuple(fields) => Some(fields.clone()),
            NodeKind::List(fields) if self.json => Some(fields.clone()),
            _ => None,
        }
    }

    /// What this is, for a message.
    pub(super) fn describe(&self) -> String {
        match &self.kind {
            NodeKind::Int(value) => format!("the number {value}"),
            NodeKind::Float(value) => format!("the float {value:?}"),
            NodeKind::Text(text) => format!("the string {:?}", text.chars().take(40).collect::<String>()),
            NodeKind::Word(word) => format!("`{word}`"),
            NodeKind::List(_) => "a list".into(),
            NodeKind::Set(_) => "a set".into(),
            NodeKind::Tuple(_) => "a tuple".into(),
            NodeKind::Map(_) if self.json => "an object".into(),
            NodeKind::Map(_) => "entries by name".into(),
        }
    }
}
