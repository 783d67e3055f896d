//! Gives a value the form of its declared type: floats where floats are due, the type's keys, a set's order.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Evaluator;
use crate::data::Result;
use crate::opl::typed::{Data, Expr, Field, SetOrder, Type};
use crate::source::{Diagnostic, Span};
use crate::value::{Array, Set, Shape, Tuple, Value};

/// The elements of a set that is being built.
pub(in crate::data) type Elements = IndexSet<Value, FxBuildHasher>;

impl<'a> Evaluator<'a> {
    /// A cell of a datum as it is stored, checked against `within` and `with`.
    pub(in crate::data) fn store(&mut self, value: Value, ty: &'a Type, data: &'a Data, at: Span) -> Result<Value> {
        if let (Value::Set(set), Type::Set(_)) = (&value, ty) {
            self.count_listing(set);
        }
        let value = in_order(self.conform(value, ty, at)?, data.order);
        self.check_cell(&value, data, at)?;
        Ok(value)
    }

    /// Checks a cell of a datum, or one element of a set, against `within` and `with`.
    pub(in crate::data) fn check_cell(&mut self, value: &Value, data: &'a Data, span: Span) -> Result<()> {
        if let Some(within) = &data.within {
            self.check_within(value, within, span)?;
        }
        for (field, set) in &data.with {
            each_element(value, |element| match element.as_tuple().and_then(|tuple| tuple.fields().get(*field)) {
                Some(part) => {
                    self.check_within(part, set, span).map_err(|error| error.append(format!(", in {element}")))
                }
                None => Ok(()),
            })?;
        }
        Ok(())
    }

    /// The tuple that one of the type `data.abbreviated` stands for: each key gives way to the tuple that has it.
    pub(in crate::data) fn follow_keys(&mut self, short: Value, data: &'a Data, span: Span) -> Result<Value> {
        self.check_cell(&short, data, span)?;
        let Some(tuple) = short.as_tuple() else { return Ok(short) };
        let mut fields = tuple.fields().to_vec();
        for (at, set) in &data.with {
            let set = self.set(set)?;
            if let Some(whole) = set.position(&fields[*at]).and_then(|position| set.get(position)) {
                fields[*at] = whole;
            }
        }
        Ok(Value::Tuple(Arc::new(Tuple::new(fields, tuple.keys()))))
    }

    fn check_within(&mut self, value: &Value, within: &'a Expr, span: Span) -> Result<()> {
        let allowed = self.fetch(within)?;
        each_element(value, |element| {
            let shown = match &*allowed {
                Value::Set(set) if !set.contains(element) => set.brief(),
                Value::FloatRange(range) if !element.as_float().is_some_and(|x| (range.0..=range.1).contains(&x)) => {
                    allowed.to_string()
                }
                _ => return Ok(()),
            };
            let error = self.error("data::not_allowed", format!("{element} is not in {shown}"), span);
            Err(error.label(within.span, "the declaration asks for this"))
        })
    }

    pub(in crate::data) fn conform(&mut self, value: Value, ty: &'a Type, span: Span) -> Result<Value> {
        if fits(&value, ty) {
            return Ok(value);
        }
        Ok(match (&value, ty) {
            (_, Type::Float) => value.as_float().map_or(value, Value::Float),
            (Value::Bool(truth), Type::Int) => Value::Int((*truth).into()),
            (Value::Tuple(tuple), Type::Tuple(ty)) if tuple.fields().len() == ty.fields.len() => {
                let fields = tuple.fields().iter().zip(&ty.fields);
                let fields = fields.map(|(value, field)| self.conform_field(value.clone(), field, span));
                Value::Tuple(Arc::new(Tuple::new(fields.collect::<Result<Vec<_>>>()?, ty.keys)))
            }
            (Value::Set(set), Type::Set(element)) => {
                self.check_size(set.len(), span)?;
                let mut elements = Elements::with_capacity_and_hasher(set.len(), FxBuildHasher);
                for value in set.iter() {
                    self.tick()?;
                    let value = self.conform(value, element, span)?;
                    insert(&mut elements, value).map_err(|error| self.locate(error, span))?;
                }
                Set::Listed(elements).into()
            }
            (Value::Set(set), Type::FloatRange) => match **set {
                Set::Range(low, high) => Value::FloatRange(Arc::new((low as f64, high as f64))),
                Set::Listed(_) => value,
            },
            (Value::Array(array), Type::Array(_, element)) => {
                let cells = array.cells().iter().map(|cell| self.conform(cell.clone(), element, span));
                Array::new(array.shape().clone(), cells.collect::<Result<_>>()?).into()
            }
            _ => value,
        })
    }

    pub(in crate::data) fn conform_field(&mut self, value: Value, field: &'a Field, span: Span) -> Result<Value> {
        let mut value = in_order(self.conform(value, &field.ty, span)?, field.order);
        if let (Some(shape), Value::Array(array)) = (self.field_shape(field)?, &value)
            && !matches!((&shape.0[..], &array.shape().0[..]), ([a], [b]) if Arc::ptr_eq(a, b))
        {
            let (wanted, given) = (shape.cells(), array.cells().len());
            if wanted != given {
                let message = format!("the field `{}` has {wanted} cells, but is given {given}", field.name);
                return Err(self.error("data::wrong_size", message, span));
            }
            value = Array::new(shape, array.cells().to_vec()).into();
        }
        if let Some(within) = &field.within {
            self.check_within(&value, within, span)?;
        }
        Ok(value)
    }

    /// The shape of a field that is an array.
    pub(in crate::data) fn field_shape(&mut self, field: &'a Field) -> Result<Option<Shape>> {
        let Some(index) = &field.index else { return Ok(None) };
        let set = self.once(index, |this| this.eval(index))?;
        let shape = Shape(set.as_set().into_iter().cloned().collect());
        self.check_size(shape.cells(), index.span)?;
        Ok(Some(shape))
    }

    /// What a cell holds when nothing is given for it.
    pub(in crate::data) fn default(&mut self, ty: &'a Type) -> Result<Value> {
        Ok(match ty {
            Type::Bool => Value::Bool(false),
            Type::Float => Value::Float(0.0),
            Type::String => Value::string(""),
            Type::Set(_) => Set::default().into(),
            Type::Range => Set::Range(0, -1).into(),
            Type::FloatRange => Value::FloatRange(Arc::new((0.0, -1.0))),
            Type::Array(_, element) => self.default(element)?,
            Type::Piecewise | Type::Stepwise | Type::Cumul => super::function::zero(ty),
            Type::Tuple(tuple) => {
                let mut fields = Vec::new();
                for field in &tuple.fields {
                    let value = self.default(&field.ty)?;
                    fields.push(match self.field_shape(field)? {
                        Some(shape) => Array::new(shape.clone(), vec![value; shape.cells()]).into(),
                        None => value,
                    });
                }
                Value::Tuple(Arc::new(Tuple::new(fields, tuple.keys)))
            }
            Type::Int | Type::Interval | Type::Sequence | Type::States | Type::Label | Type::Unknown => Value::Int(0),
        })
    }
}

/// Whether a value can be kept as it is.
fn fits(value: &Value, ty: &Type) -> bool {
    match (value, ty) {
        (Value::Int(_) | Value::Bool(_), Type::Float) | (Value::Bool(_), Type::Int) => false,
        (Value::Tuple(tuple), Type::Tuple(ty)) => {
            let plain =
                |field: &Field| field.index.is_none() && field.within.is_none() && field.order == SetOrder::Insertion;
            tuple.keys() == ty.keys
                && tuple.fields().iter().zip(&ty.fields).all(|(value, field)| plain(field) && fits(value, &field.ty))
        }
        (Value::Set(set), Type::Set(element)) => {
            matches!(&**set, Set::Listed(elements) if elements.iter().all(|value| fits(value, element)))
        }
        (Value::Set(_), Type::FloatRange) => false,
        (Value::Array(array), Type::Array(_, element)) => array.cells().iter().all(|cell| fits(cell, element)),
        _ => true,
    }
}

fn each_element(value: &Value, mut check: impl FnMut(&Value) -> Result<()>) -> Result<()> {
    match value {
        Value::Set(set) => set.iter().try_for_each(|element| check(&element)),
        _ => value.cells().iter().try_for_each(check),
    }
}

/// A set in the order that its declaration asks for. Any other value stays as it is.
pub(in crate::data) fn in_order(mut value: Value, order: SetOrder) -> Value {
    if order != SetOrder::Insertion
        && let Value::Set(set) = &mut value
        && let Set::Listed(elements) = Arc::make_mut(set)
    {
        elements.sort_by(|a, b| if order == SetOrder::Ascending { a.cmp(b) } else { b.cmp(a) });
    }
    value
}

/// Adds an element unless it is there. Another tuple with the same key is an error.
pub(in crate::data) fn insert(elements: &mut Elements, value: Value) -> Result<()> {
    let tuple = value.as_tuple().is_some().then(|| value.clone());
    match (elements.insert_full(value), tuple) {
        ((position, false), Some(tuple)) if !identical(&elements[position], &tuple) => {
            let message = format!("{tuple} has the same key as {}", elements[position]);
            Err(Diagnostic::error("data::duplicate_key", message)
                .help("the tuples of a set must differ in a `key` field"))
        }
        _ => Ok(()),
    }
}

fn identical(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Tuple(a), Value::Tuple(b)) => a.fields().iter().zip(b.fields()).all(|(a, b)| identical(a, b)),
        _ => a == b,
    }
}
