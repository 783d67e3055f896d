//! Reads a node as a value of a declared type.

use std::hash::BuildHasher;

use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::table::Table;
use super::untyped::{ArrayWalk, within_key};
use super::{Children, Entries, Node, NodeKind};
use crate::data::eval::{Elements, in_order, insert};
use crate::data::{Evaluator, Instance, Result, plural, whole};
use crate::opl::typed::{Data, DeclId, Field, TupleType, Type};
use crate::source::{Diagnostic, Diagnostics, Span, closest};
use crate::value::{MAX_INT, Set, Shape, Tuple, Value};

/// Turns nodes into values.
pub(in crate::data) struct Converter<'a> {
    pub(super) evaluator: Evaluator<'a>,
    /// Equal strings share their text, which saves memory and makes them quick to compare.
    strings: &'a mut HashTable<Arc<String>>,
}

impl<'a> Converter<'a> {
    pub fn new(instance: &'a Instance, strings: &'a mut HashTable<Arc<String>>) -> Self {
        Converter { evaluator: Evaluator::new(instance), strings }
    }

    /// The value of a whole datum.
    pub fn datum(&mut self, id: DeclId, data: &'a Data, node: Node) -> Result<Value, Diagnostics> {
        if let Some(table) = Table::of(&node) {
            return Ok(self.table(id, data, &table?)?);
        }
        let instance = self.evaluator.instance();
        let (decl, shape) = (instance.model().decl(id), instance.shape(id)?);
        self.array(&decl.name, shape, &decl.element, node, &mut |this, cell| match &decl.element {
            Type::Set(element) => Ok(in_order(this.set(cell, element, Some(data))?, data.order)),
            ty => {
                let value = this.value(cell, ty)?;
                this.evaluator.check_cell(&value, data, cell.span).map(|()| value)
            }
        })
    }

    fn array(
        &mut self,
        name: &str,
        shape: &Shape,
        element: &'a Type,
        node: Node,
        convert: &mut dyn FnMut(&mut Self, &Node) -> Result<Value>,
    ) -> Result<Value, Diagnostics> {
        let mut cells = vec![self.evaluator.default(element)?; shape.cells()];
        let cell = &mut |offset, node: Node| {
            let located = |error: Diagnostic| error.append(format!(", for `{}`", shape.cell_name(name, offset)));
            self.evaluator.tick()?;
            cells[offset] = convert(self, &node).map_err(located)?;
            Ok(())
        };
        let mut rows = ArrayWalk::new(name, shape, cell);
        rows.walk(node, 0, 0);
        let ArrayWalk { errors, warnings, .. } = rows;
        warnings.into_iter().for_each(|warning| self.evaluator.instance().context().warn(warning));
        errors.or(()).map(|()| whole(shape, cells))
    }

    pub(super) fn value(&mut self, node: &Node, ty: &'a Type) -> Result<Value> {
        match (ty, &node.kind) {
            (Type::Int, NodeKind::Int(value)) if value.unsigned_abs() <= MAX_INT as u64 => Ok(Value::Int(*value)),
            (Type::Int | Type::Float, NodeKind::Word(word @ ("true" | "false"))) if node.json => {
                let number = Node { kind: NodeKind::Int((*word == "true").into()), ..node.clone() };
                self.value(&number, ty)
            }
            (Type::Int, NodeKind::Int(_)) => Err(node.is_not("an int within `maxint`")),
            (Type::Int, NodeKind::Float(value))
                if node.json && value.fract() == 0.0 && value.abs() <= MAX_INT as f64 =>
            {
                Ok(Value::Int(*value as i64))
            }
            (Type::Int, NodeKind::Float(_)) => {
                Err(node.is_not("an int").help("write a whole number without a point, or declare the datum as `float`"))
            }
            (Type::Int, _) => Err(node.is_not("an int")),
            (Type::Float, NodeKind::Int(value)) => Ok(Value::Float(*value as f64)),
            (Type::Float, NodeKind::Float(value)) => Ok(Value::Float(*value)),
            (Type::Float, NodeKind::Text(text)) if node.json && matches!(&**text, "infinity" | "-infinity") => {
                Ok(Value::Float(if text.starts_with('-') { f64::NEG_INFINITY } else { f64::INFINITY }))
            }
            (Type::Float, _) => Err(node.is_not("a number")),
            (Type::Bool, NodeKind::Word("true") | NodeKind::Int(1)) => Ok(Value::Bool(true)),
            (Type::Bool, NodeKind::Word("false") | NodeKind::Int(0)) => Ok(Value::Bool(false)),
            (Type::Bool, _) => Err(node.is_not("`true` or `false`")),
            (Type::String, _) => node.text().map(|text| self.string(text)).ok_or_else(|| node.is_not("a string")),
            (Type::Set(element), _) => self.set(node, element, None),
            (Type::Tuple(tuple), _) => self.tuple(node, tuple),
            (Type::Range, NodeKind::List(members)) if node.json => {
                let members = members.clone().map(|it| Ok(self.value(&it, &Type::Int)?.as_int().unwrap_or_default()));
                let members: Vec<i64> = members.collect::<Result<_>>()?;
                let range = Set::Range(members.first().copied().unwrap_or(1), members.last().copied().unwrap_or(0));
                let is_range = members.windows(2).all(|pair| pair[0] + 1 == pair[1]);
                is_range
                    .then(|| range.into())
                    .ok_or_else(|| node.is_not("a range, with every integer between its ends"))
            }
            _ => Err(Diagnostic::unsupported(format!("a `{ty}` in a data file"), node.span)),
        }
    }

    fn string(&mut self, text: &str) -> Value {
        let hash = |text: &str| FxBuildHasher.hash_one(text);
        let entry = self.strings.entry(hash(text), |known| **known == text, |known| hash(known));
        Value::Str(entry.or_insert_with(|| Arc::new(text.to_owned())).get().clone())
    }

    pub(super) fn set(&mut self, node: &Node, element: &'a Type, data: Option<&'a Data>) -> Result<Value> {
        let children = match &node.kind {
            NodeKind::Set(children) => children.clone(),
            NodeKind::List(children) if node.json => children.clone(),
            _ => return Err(node.is_not(if node.json { "a list" } else { "a set, written `{...}`" })),
        };
        let mut elements = Elements::default();
        for child in children {
            self.evaluator.tick()?;
            let value = self.element(&child, element, data)?;
            data.map_or(Ok(()), |data| self.evaluator.check_cell(&value, data, child.span))?;
            insert(&mut elements, value).map_err(|error| error.at(child.span))?;
            self.evaluator.check_size(elements.len(), child.span)?;
        }
        Ok(Set::Listed(elements).into())
    }

    /// An element of a set, which may give the fields that `with` names by their keys.
    fn element(&mut self, node: &Node, ty: &'a Type, data: Option<&'a Data>) -> Result<Value> {
        if let Some(data @ Data { abbreviated: Some(short), .. }) = data
            && let Ok(keys) = self.value(node, short)
        {
            return self.evaluator.follow_keys(keys, data, node.span);
        }
        self.value(node, ty)
    }

    fn tuple(&mut self, node: &Node, ty: &'a TupleType) -> Result<Value> {
        let expected = || node.is_not(&format!("a tuple {}", outline(ty)));
        match &node.kind {
            NodeKind::Map(entries) => return self.by_name(entries.clone(), ty, node.span),
            NodeKind::Text(key) if node.json => {
                return within_key(key, node.span, |key| Some(self.tuple(key, ty))).ok_or_else(expected)?;
            }
            _ => {}
        }
        let mut nodes = Pending::new();
        push_all(&mut nodes, node.fields().ok_or_else(expected)?);
        let tuple = self.in_order(&mut nodes, ty, node.span)?;
        let Some(extra) = nodes.pop() else { return Ok(tuple) };
        let message = format!("this tuple has more than the {} of {}", plural(ty.fields.len(), "field"), outline(ty));
        Err(Diagnostic::error("data::wrong_fields", message).at(extra.span))
    }

    /// Takes one tuple's fields from `nodes`. Brackets within it may be left out, or put round several fields.
    fn in_order(&mut self, nodes: &mut Pending, ty: &'a TupleType, span: Span) -> Result<Value> {
        let mut fields = Vec::with_capacity(ty.fields.len());
        for field in &ty.fields {
            let flat = |node: &Node| node.fields().is_none() && !matches!(node.kind, NodeKind::Map(_));
            while !matches!(field.ty, Type::Tuple(_))
                && let Some(NodeKind::Tuple(group)) = nodes.last().map(|node| &node.kind)
            {
                let group = group.clone();
                nodes.pop();
                push_all(nodes, group);
            }
            fields.push(match &field.ty {
                Type::Tuple(inner) if nodes.last().is_some_and(flat) => self.in_order(nodes, inner, span)?,
                _ => self.field(nodes.pop().ok_or_else(|| missing_field(field, ty, span))?, field)?,
            });
        }
        Ok(Value::Tuple(Arc::new(Tuple::new(fields, ty.keys))))
    }

    fn by_name(&mut self, entries: Entries, ty: &'a TupleType, span: Span) -> Result<Value> {
        let mut fields = vec![None; ty.fields.len()];
        for (key, node) in entries {
            let name = key.text().ok_or_else(|| key.is_not("the name of a field"))?;
            let wrong = |message: String| Diagnostic::error("data::wrong_fields", message).at(key.span);
            let Some(at) = ty.fields.iter().position(|field| &*field.name == name) else {
                let error = wrong(format!("`{name}` is not a field of {}", outline(ty)));
                let meant = closest(name, ty.fields.iter().map(|field| &*field.name));
                return Err(meant.into_iter().fold(error, |error, meant| error.meant(meant)));
            };
            if fields[at].replace(self.field(node, &ty.fields[at])?).is_some() {
                return Err(wrong(format!("the field `{name}` is given twice")));
            }
        }
        let given = fields
            .into_iter()
            .zip(&ty.fields)
            .map(|(value, field)| value.ok_or_else(|| missing_field(field, ty, span)));
        Ok(Value::Tuple(Arc::new(Tuple::new(given.collect::<Result<Vec<_>>>()?, ty.keys))))
    }

    pub(super) fn field(&mut self, node: Node, field: &'a Field) -> Result<Value> {
        let span = node.span;
        let value = match (self.evaluator.field_shape(field)?, &field.ty) {
            (Some(shape), ty) => {
                let element = if let Type::Array(_, element) = ty { element } else { ty };
                let array = self.array(&field.name, &shape, element, node, &mut |this, cell| this.value(cell, element));
                array.map_err(|errors| errors[0].clone())?
            }
            (None, ty) => {
                self.value(&node, ty).map_err(|error| error.append(format!(", in the field `{}`", field.name)))?
            }
        };
        self.evaluator.conform_field(value, field, span)
    }
}

/// The nodes of a tuple that are still to be read, last first.
type Pending<'d> = smallvec::SmallVec<[Node<'d>; 8]>;

fn push_all<'d>(pending: &mut Pending<'d>, nodes: Children<'d>) {
    let before = pending.len();
    pending.extend(nodes);
    pending[before..].reverse();
}

fn missing_field(field: &Field, ty: &TupleType, span: Span) -> Diagnostic {
    let message = format!("this tuple lacks the field `{}` of {}", field.name, outline(ty));
    Diagnostic::error("data::wrong_fields", message).at(span)
}

/// A tuple type by the names of its fields.
fn outline(ty: &TupleType) -> String {
    format!("`<{}>`", ty.fields.iter().map(|field| &*field.name).collect::<Vec<_>>().join(", "))
}
