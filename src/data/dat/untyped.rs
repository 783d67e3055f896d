//! Reads a node with no type to go by, or only the index sets of an array.

use std::iter::Peekable;

use super::parse::Reader;
use super::tree::Source;
use super::{Children, Node, NodeKind};
use crate::data::eval::list;
use crate::data::{Result, plural};
use crate::source::{Context, Diagnostic, Diagnostics, Span, composed, decomposed};
use crate::value::{Set, Shape, Tuple, Value};

/// A walk through the rows of an array.
pub(super) struct ArrayWalk<'w, 'd> {
    pub name: &'w str,
    pub shape: &'w Shape,
    pub cell: &'w mut dyn FnMut(usize, Node<'d>) -> Result<()>,
    pub errors: Diagnostics,
    pub warnings: Vec<Diagnostic>,
    /// If an index that the array does not have is no error, how many values have been passed over for that.
    pub gone: Option<usize>,
}

impl<'d> Node<'d> {
    /// The value without a type to go by: a word is a string, and a list is an array indexed from 0.
    pub fn to_value(&self) -> Result<Value> {
        let all = |children: &Children<'d>| children.clone().map(|child| child.to_value()).collect::<Result<Vec<_>>>();
        Ok(match &self.kind {
            NodeKind::Int(value) => Value::Int(*value),
            NodeKind::Float(value) => Value::Float(*value),
            NodeKind::Word(word @ ("true" | "false")) if self.json => Value::Bool(*word == "true"),
            NodeKind::Text(_) | NodeKind::Word(_) => Value::string(self.text().ok_or_else(|| self.is_not("a value"))?),
            NodeKind::List(cells) => list(all(cells)?),
            NodeKind::Set(elements) => Set::from_iter(all(elements)?).into(),
            NodeKind::Tuple(fields) => Value::tuple(all(fields)?),
            NodeKind::Map(_) => return Err(self.is_not("a value written in order")),
        })
    }

    pub(super) fn is_not(&self, expected: &str) -> Diagnostic {
        Diagnostic::error("data::wrong_type", format!("expected {expected}, found {}", self.describe())).at(self.span)
    }

    /// The position in `set` of the element that this names. A key of JSON is read as the set's elements are written.
    pub fn position_in(&self, set: &Set) -> Option<usize> {
        let sample = set.get(0)?;
        match (&self.kind, &sample) {
            (NodeKind::Text(key), Value::Int(_) | Value::Float(_)) if self.json => {
                set.position(&Value::Float(key.trim().parse().ok().filter(|key: &f64| !key.is_nan())?))
            }
            (NodeKind::Text(key), Value::Tuple(_)) if self.json => {
                within_key(key, self.span, |key| key.position_in(set))
            }
            _ => {
                let index = self.like(&sample)?;
                let in_form = |form| set.position(&respelt(&index, form));
                // An index that is no element as written may be one whose accents are stored the other way.
                set.position(&index).or_else(|| in_form(composed).xor(in_form(decomposed)))
            }
        }
    }

    /// The value, where `sample` shows how the fields of a tuple nest and which are keys.
    fn like(&self, sample: &Value) -> Option<Value> {
        let Value::Tuple(sample) = sample else { return self.to_value().ok() };
        [false, true].into_iter().find_map(|key_alone| {
            let mut nodes = self.fields()?.peekable();
            tuple_like(&mut nodes, sample, key_alone).filter(|_| nodes.peek().is_none())
        })
    }

    /// Calls `cell` with the offset and the node of each cell given for the array `name`, by lists or by index.
    /// Returns a warning for each list that is too short.
    pub fn cells(
        &self,
        name: &str,
        shape: &Shape,
        cell: &mut dyn FnMut(usize, Node<'d>) -> Result<()>,
    ) -> Result<Vec<Diagnostic>, Diagnostics> {
        let mut rows = ArrayWalk::new(name, shape, cell);
        rows.walk(self.clone(), 0, 0);
        rows.errors.or(rows.warnings)
    }

    /// The same, passing over the indices that the array does not have. Returns how many values those had.
    pub fn known_cells(
        &self,
        name: &str,
        shape: &Shape,
        cell: &mut dyn FnMut(usize, Node<'d>) -> Result<()>,
    ) -> Result<usize, Diagnostics> {
        let mut rows = ArrayWalk { gone: Some(0), ..ArrayWalk::new(name, shape, cell) };
        rows.walk(self.clone(), 0, 0);
        rows.errors.or(rows.gone.unwrap_or(0))
    }

    /// How many cells this gives, if it has so many dimensions.
    fn size(&self, dimensions: usize) -> usize {
        match &self.kind {
            NodeKind::List(children) if dimensions > 0 => children.clone().map(|it| it.size(dimensions - 1)).sum(),
            NodeKind::Map(entries) if dimensions > 0 => entries.clone().map(|it| it.1.size(dimensions - 1)).sum(),
            _ => 1,
        }
    }
}

/// Reads the contents of a key of JSON as `.dat` text.
pub(super) fn within_key<T>(key: &str, span: Span, read: impl FnOnce(&Node) -> Option<T>) -> Option<T> {
    thread_local! {
        static CONTEXT: Context = Context::default();
    }
    let source = Source { text: key, span, inner: true, json: false };
    let marks = CONTEXT.with(|cx| {
        let mut reader = Reader::new(cx, source);
        reader.only_value().ok().map(|()| reader.marks)
    })?;
    read(&Children::new(&source, &marks).next()?)
}

/// A key that nests as that of `sample` does.
pub(super) fn key_like<'n, 'd: 'n>(nodes: &mut impl Iterator<Item = &'n Node<'d>>, sample: &Value) -> Option<Value> {
    match sample.as_tuple() {
        Some(tuple) => tuple.key().map(|field| key_like(nodes, field)).collect::<Option<Vec<_>>>().map(Value::tuple),
        None => nodes.next()?.to_value().ok(),
    }
}

/// An index with each string in it put into one Unicode form.
fn respelt(index: &Value, form: fn(&str) -> String) -> Value {
    match index {
        Value::Str(text) => Value::string(form(text)),
        Value::Tuple(tuple) => Value::tuple(tuple.key().map(|field| respelt(field, form))),
        other => other.clone(),
    }
}

fn tuple_like(nodes: &mut Peekable<Children>, sample: &Tuple, key_alone: bool) -> Option<Value> {
    let mut fields = Vec::new();
    for (at, field) in sample.fields().iter().enumerate().filter(|(at, _)| !key_alone || sample.keys().contains(*at)) {
        let value = match field {
            Value::Tuple(inner) if nodes.peek()?.fields().is_none() => tuple_like(nodes, inner, key_alone)?,
            _ => nodes.next()?.like(field)?,
        };
        fields.extend(sample.keys().contains(at).then_some(value));
    }
    Some(Value::tuple(fields))
}

impl<'w, 'd> ArrayWalk<'w, 'd> {
    pub fn new(name: &'w str, shape: &'w Shape, cell: &'w mut dyn FnMut(usize, Node<'d>) -> Result<()>) -> Self {
        ArrayWalk { name, shape, cell, errors: Diagnostics::default(), warnings: Vec::new(), gone: None }
    }

    /// `row` is the offset that the dimensions before `dimension` would have by themselves.
    pub fn walk(&mut self, node: Node<'d>, dimension: usize, row: usize) {
        let Some(set) = self.shape.0.get(dimension) else {
            if let Err(error) = (self.cell)(row, node) {
                self.errors.push(error);
            }
            return;
        };
        match node.kind {
            NodeKind::List(children) => self.list(children, node.span, dimension, row),
            NodeKind::Map(entries) => {
                for (index, value) in entries {
                    match index.position_in(set) {
                        _ if self.errors.is_full() => return,
                        Some(position) => self.walk(value, dimension + 1, row * set.len() + position),
                        None => match self.spread(&index, dimension, row) {
                            Some(cell) => self.walk(value, self.shape.0.len(), cell),
                            None => match &mut self.gone {
                                Some(gone) => *gone += value.size(self.shape.0.len() - dimension - 1),
                                None => self.errors.push(self.unknown_index(&index, dimension, row)),
                            },
                        },
                    }
                }
            }
            _ => {
                let expected = format!("a list for `{}`", self.row_name(dimension, row));
                let dimensions = plural(self.shape.0.len(), "dimension");
                let help = format!("`{}` has {dimensions}, with a pair of `[ ]` for each", self.name);
                self.errors.push(node.is_not(&expected).help(help));
            }
        }
    }

    /// The cell that a key of JSON names with a tuple of all the indices that are left.
    fn spread(&self, index: &Node, dimension: usize, row: usize) -> Option<usize> {
        within_key(index.text().filter(|_| index.json)?, index.span, |key| {
            let nodes: Vec<Node> = key.fields()?.collect();
            let mut nodes = nodes.iter();
            let step = |row, set: &std::sync::Arc<Set>| {
                Some(row * set.len() + set.position(&key_like(&mut nodes, &set.get(0)?)?)?)
            };
            self.shape.0[dimension..].iter().try_fold(row, step).filter(|_| nodes.next().is_none())
        })
    }

    fn list(&mut self, mut children: Children<'d>, span: Span, dimension: usize, row: usize) {
        let size = self.shape.0[dimension].len();
        let nested = dimension + 1 < self.shape.0.len();
        let mut given = 0;
        for child in children.by_ref().take(size) {
            // One error is enough for a table that lacks its inner brackets.
            let flat = nested && !matches!(child.kind, NodeKind::List(_) | NodeKind::Map(_));
            self.walk(child, dimension + 1, row * size + given);
            if flat || self.errors.is_full() {
                return;
            }
            given += 1;
        }
        let unit = if nested { "row" } else { "value" };
        let message = |count| {
            let (name, set) = (self.row_name(dimension, row), self.shape.0[dimension].brief());
            format!("`{name}` is given {}, but has {size}, for {set}", plural(count, unit))
        };
        if let Some(extra) = children.next() {
            let error = Diagnostic::error("data::row_too_long", message(size + 1 + children.count()));
            self.errors.push(error.at(extra.span).label(extra.span, format!("this is {unit} {}", size + 1)));
        } else if given < size && self.warnings.len() < 20 {
            let warning = Diagnostic::warning("data::row_too_short", message(given)).help("the rest are zero or empty");
            self.warnings
                .insert(if nested { 0 } else { self.warnings.len() }, warning.at(Span { end: span.start + 1, ..span }));
        }
    }

    fn unknown_index(&self, index: &Node, dimension: usize, row: usize) -> Diagnostic {
        let shown = index.to_value().map_or_else(|_| index.describe(), |value| value.to_string());
        let (name, set) = (self.row_name(dimension, row), self.shape.0[dimension].brief());
        Diagnostic::error("data::index_out_of_range", format!("index {shown} is out of range: `{name}` is over {set}"))
            .at(index.span)
    }

    fn row_name(&self, dimension: usize, row: usize) -> String {
        Shape(self.shape.0[..dimension].to_vec()).cell_name(self.name, row)
    }
}
