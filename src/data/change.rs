//! What scripts may change: data, the elements of sets, and the bounds of variables.
//!
//! A change reaches whatever has not been evaluated yet. Errors have no place: the caller knows the script's line.

use std::sync::Arc;

use super::eval::{Elements, insert};
use super::{Evaluator, Instance, Result, Slot};
use crate::opl::typed::{Data, DeclId, DeclKind, Domain, ExprKind, SetOrder, Type};
use crate::source::{Diagnostic, Span};
use crate::value::{Set, Value};

/// Bounds that a script gave to one cell of a variable. Each replaces the declared one, and may be infinite.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Bounds {
    pub lower: Option<f64>,
    pub upper: Option<f64>,
}

impl Instance {
    /// Replaces one cell of a datum; a scalar has the one cell 0. The value has the cell's type, except that an int
    /// may stand for a float and a tuple need not know its keys. `span` is the place to blame.
    pub fn set_cell(&mut self, id: DeclId, offset: usize, value: Value, span: Span) -> Result<()> {
        let (decl, data) = (self.model.decl(id), self.datum(id, span)?);
        let value = Evaluator::new(self).store(value, &decl.element, data, span)?;
        if decl.dims.is_empty() && self.slot(id).value.get().is_none() {
            self.slot_mut(id).before = Some(None);
            self.slot_mut(id).value = value.into();
            return Ok(());
        }
        self.outgrow(id, offset, span)?;
        *self.cell_mut(id, offset)? = value;
        Ok(())
    }

    /// The value of a datum before any script changed it. One that the model itself starts as zero or empty is
    /// there for the scripts to fill, and has the value that they gave it.
    pub fn as_given(&self, id: DeclId) -> Result<Value> {
        let Some(before) = &self.slot(id).before else { return self.value(id).cloned() };
        let before = before.clone().map_or_else(|| self.compute(id), Ok);
        match before {
            Ok(before) if self.model.decl(id).is_external() || !is_blank(&before) => Ok(before),
            _ => self.value(id).cloned(),
        }
    }

    /// Whether scripts may have left a datum otherwise than [it was given](Instance::as_given).
    pub fn is_overwritten(&self, id: DeclId) -> bool {
        // Tuples are equal by their keys, and sets in any order, but their texts are not.
        let texts = || Some(format!("{:?}", self.as_given(id).ok()?) != format!("{:?}", self.value(id).ok()?));
        self.slot(id).before.is_some() && texts().unwrap_or(true)
    }

    /// Adds an element to the set in one cell, in its place if the set is sorted. Returns the element as stored.
    pub fn add_element(&mut self, id: DeclId, offset: usize, element: Value, span: Span) -> Result<Value> {
        let (decl, data) = (self.model.decl(id), self.datum(id, span)?);
        let Type::Set(ty) = &decl.element else { return Err(self.not_a_set(id).at(span)) };
        let (mut evaluator, order) = (Evaluator::new(self), data.order);
        let element = evaluator.store(element, ty, data, span)?;
        let set = self.cell(id, offset)?.as_set().ok_or_else(|| self.not_a_set(id))?;
        evaluator.check_size(set.len() + 1, span)?;
        if let Some(known) = set.position(&element).and_then(|position| set.get(position)) {
            return insert(&mut Elements::from_iter([known.clone()]), element).map(|()| known).map_err(|e| e.at(span));
        }
        drop(evaluator);
        let elements = self.elements_mut(id, offset, span)?;
        let position = match order {
            SetOrder::Insertion => elements.len(),
            SetOrder::Ascending => elements.partition_point(|other| *other < element),
            SetOrder::Descending => elements.partition_point(|other| *other > element),
        };
        elements.shift_insert(position, element.clone());
        Ok(element)
    }

    /// Removes an element from the set in one cell, if it is there. A tuple is found by its key.
    pub fn remove_element(&mut self, id: DeclId, offset: usize, element: &Value, span: Span) -> Result<()> {
        let set = self.cell(id, offset)?.as_set().ok_or_else(|| self.not_a_set(id).at(span))?;
        if let Some(position) = set.position(element) {
            self.elements_mut(id, offset, span)?.shift_remove_index(position);
        }
        Ok(())
    }

    /// Puts `new` in the place of `old` in the set in one cell, if `old` is there. No other element equals `new`.
    pub fn exchange_element(&mut self, id: DeclId, offset: usize, old: &Value, new: Value, span: Span) -> Result<()> {
        let (decl, data) = (self.model.decl(id), self.datum(id, span)?);
        let Type::Set(ty) = &decl.element else { return Err(self.not_a_set(id).at(span)) };
        if data.order != SetOrder::Insertion {
            self.remove_element(id, offset, old, span)?;
            return self.add_element(id, offset, new, span).map(drop);
        }
        let new = Evaluator::new(self).store(new, ty, data, span)?;
        let elements = self.elements_mut(id, offset, span)?;
        let Some(position) = elements.get_index_of(old) else { return Ok(()) };
        elements.replace_index(position, new).map(drop).map_err(|_| no_cell())
    }

    /// Sets the bounds of one cell of a variable that `bounds` names, and leaves the other as it is.
    pub fn set_bounds(&mut self, id: DeclId, offset: usize, bounds: Bounds, span: Span) -> Result<()> {
        let decl = self.model.decl(id);
        if !matches!(decl.kind, DeclKind::Variable(Domain::Boolean { .. } | Domain::Number { .. })) {
            return Err(Diagnostic::unsupported(format!("changing the bounds of `{}`", decl.name), span));
        }
        self.shape(id)?;
        let stored = self.slot_mut(id).bounds.entry(offset).or_default();
        *stored = Bounds { lower: bounds.lower.or(stored.lower), upper: bounds.upper.or(stored.upper) };
        Ok(())
    }

    /// The bounds that scripts gave to cells of a variable, by ascending offset.
    pub fn script_bounds(&self, id: DeclId) -> impl Iterator<Item = (usize, Bounds)> + '_ {
        self.slot(id).bounds.iter().map(|(&offset, &bounds)| (offset, bounds))
    }

    /// The bounds that scripts gave to one cell.
    pub fn cell_bounds(&self, id: DeclId, offset: usize) -> Bounds {
        self.slot(id).bounds.get(&offset).copied().unwrap_or_default()
    }

    fn datum(&self, id: DeclId, span: Span) -> Result<&Data> {
        let decl = self.model.decl(id);
        match &decl.kind {
            DeclKind::Data(data) if !matches!(decl.element, Type::Range | Type::FloatRange) => Ok(data),
            _ => Err(Diagnostic::error("data::read_only", format!("a script cannot change `{}`", decl.name)).at(span)),
        }
    }

    fn not_a_set(&self, id: DeclId) -> Diagnostic {
        Diagnostic::error("data::read_only", format!("`{}` is not a set", self.model.decl(id).name))
    }

    fn cell(&self, id: DeclId, offset: usize) -> Result<&Value> {
        self.value(id)?.cells().get(offset).ok_or_else(no_cell)
    }

    fn cell_mut(&mut self, id: DeclId, offset: usize) -> Result<&mut Value> {
        if self.slot(id).before.is_none() {
            self.slot_mut(id).before = Some(Some(self.value(id)?.clone()));
        }
        self.value(id)?;
        match self.slot_mut(id).value.get_mut() {
            Some(Value::Array(array)) => Arc::make_mut(array).cells_mut().get_mut(offset),
            scalar => scalar,
        }
        .ok_or_else(no_cell)
    }

    fn elements_mut(&mut self, id: DeclId, offset: usize, span: Span) -> Result<&mut Elements> {
        self.datum(id, span)?;
        self.outgrow(id, offset, span)?;
        let Value::Set(set) = self.cell_mut(id, offset)? else { return Err(no_cell()) };
        match Arc::make_mut(set) {
            Set::Listed(elements) => Ok(elements),
            Set::Range(..) => Err(no_cell()),
        }
    }

    /// Before a set changes: an array that was built over it no longer fits, and any later use of it is an error.
    fn outgrow(&mut self, id: DeclId, offset: usize, span: Span) -> Result<()> {
        let Some(set) = self.cell(id, offset)?.as_set().filter(|set| Arc::strong_count(set) > 1).cloned() else {
            return Ok(());
        };
        for (decl, slot) in self.model.decls.iter().zip(&mut self.slots) {
            let Some(shape) = slot.shape.get() else { continue };
            let over_it = decl.dims.iter().zip(&shape.0).any(|(dim, index)| {
                let named = if let ExprKind::Index(array, _) = &dim.set.kind { array } else { &dim.set };
                Arc::ptr_eq(index, &set) && matches!(named.kind, ExprKind::Global(named) if named == id)
            });
            if over_it {
                let built = slot.value.get().is_some() || !slot.bounds.is_empty();
                let message = format!("`{}` changed after `{}` was built over it", self.model.decl(id).name, decl.name);
                let fault = Diagnostic::error("data::outgrown", message).at(span).label(decl.name_span, "built before");
                let fault = fault.help("finish the set before anything uses the array");
                *slot = Slot { fault: built.then_some(fault), ..Slot::default() };
            }
        }
        Ok(())
    }
}

fn is_blank(value: &Value) -> bool {
    match value {
        Value::Array(array) => array.cells().iter().all(is_blank),
        Value::Tuple(tuple) => tuple.fields().iter().all(is_blank),
        Value::Set(set) => set.is_empty(),
        other => other.as_float() == Some(0.0) || other.as_str() == Some(""),
    }
}

fn no_cell() -> Diagnostic {
    Diagnostic::internal("a script changes a cell that is not there")
}
