//! One number of the data: what the model calls it, and where it was read from.

use super::sheet::SheetArea;
use super::{Document, Instance, NodeKind};
use crate::opl::typed::{DeclId, DeclKind, SetOrder, Type};
use crate::source::Span;
use crate::value::Value;

/// A cell of a declaration, or an element of the set that it is, or one field of either.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Datum {
    id: DeclId,
    /// The offset of the cell, or the position of the element.
    at: usize,
    is_element: bool,
    field: Option<usize>,
}

impl Datum {
    pub fn cell(id: DeclId, offset: usize) -> Datum {
        Datum { id, at: offset, is_element: false, field: None }
    }

    pub fn with_field(self, field: usize) -> Option<Datum> {
        self.field.is_none().then_some(Datum { field: Some(field), ..self })
    }
}

/// Where the value of a declaration came from.
#[derive(Clone, Debug, Default)]
pub(super) struct Source {
    /// Its name in a data file, or the statement that reads it.
    pub span: Option<Span>,
    pub sheet: Option<SheetArea>,
    /// The offsets of the cells that `-D` has set since.
    pub overridden: Vec<usize>,
}

impl Instance {
    /// A tuple as an element of the first given set that has it.
    pub fn element(&self, ty: &Type, tuple: &Value) -> Option<Datum> {
        self.model.declarations().find_map(|(id, decl)| {
            let is_alike = matches!((&decl.element, ty), (Type::Set(element), Type::Tuple(wanted))
                if matches!(&**element, Type::Tuple(own) if own.name == wanted.name));
            let slot = Some(self.slot(id)).filter(|slot| is_alike && slot.given && decl.dims.is_empty())?;
            let set = slot.value.get()?.as_set()?;
            let at = set.position(tuple)?;
            (set.get(at)?.as_tuple()?.fields() == tuple.as_tuple()?.fields()).then_some(Datum {
                id,
                at,
                is_element: true,
                field: None,
            })
        })
    }

    /// Its name, such as `capacity["Lyon"][3]` or `item(Orders, <"a">).due`, and its value.
    pub fn describe(&self, datum: Datum) -> Option<(String, f64)> {
        let (decl, whole) = (self.model.decl(datum.id), self.value(datum.id).ok()?);
        let (name, value, ty) = match &decl.element {
            Type::Set(element) if datum.is_element => {
                let value = whole.as_set()?.get(datum.at)?;
                let key = Value::tuple(value.as_tuple()?.key().cloned());
                (format!("item({}, {key})", decl.name), value, &**element)
            }
            ty => {
                (self.shape(datum.id).ok()?.cell_name(&decl.name, datum.at), whole.cells().get(datum.at)?.clone(), ty)
            }
        };
        match (datum.field, ty) {
            (Some(field), Type::Tuple(ty)) => Some((
                format!("{name}.{}", ty.fields.get(field)?.name),
                value.as_tuple()?.fields().get(field)?.as_float()?,
            )),
            _ => Some((name, value.as_float()?)),
        }
    }

    /// A cell of a sheet, or a line of a file; `None` if a script has changed the declaration.
    pub fn whence(&self, datum: Datum) -> Option<String> {
        let (decl, slot) = (self.model.decl(datum.id), self.slot(datum.id));
        let line = |span: Span| match self.cx.file(span.file).name() {
            name if name.starts_with("-D ") => "-D".to_owned(),
            name => format!("{name}:{}", self.cx.line(span)),
        };
        match &slot.source {
            _ if slot.before.is_some() || !matches!(decl.kind, DeclKind::Data(_)) => None,
            Source { overridden, .. } if !datum.is_element && overridden.contains(&datum.at) => Some("-D".to_owned()),
            Source { sheet: Some(sheet), .. } => Some(self.in_sheet(datum, sheet).unwrap_or_else(|| sheet.to_string())),
            Source { span: Some(span), .. } => Some(line(self.in_file(datum, *span).unwrap_or(*span))),
            Source { .. } => Some(line(decl.name_span)),
        }
    }

    fn in_sheet(&self, datum: Datum, sheet: &SheetArea) -> Option<String> {
        let (decl, shape) = (self.model.decl(datum.id), self.shape(datum.id).ok()?);
        let ty = if let Type::Set(element) = &decl.element { element } else { &decl.element };
        let is_plain = |ty: &Type| matches!(ty, Type::Bool | Type::Int | Type::Float | Type::String);
        let width = match ty {
            Type::Tuple(tuple) => tuple.fields.iter().all(|field| is_plain(&field.ty)).then_some(tuple.fields.len())?,
            _ => 1,
        };
        let offset = datum.at * width + datum.field.unwrap_or(0);
        if datum.is_element {
            return sheet.of_set(self.elements_as_read(datum.id)?, width, offset);
        }
        sheet.of_array(shape, width, offset)
    }

    /// The size of a set, unless its elements have been sorted since they were read.
    fn elements_as_read(&self, id: DeclId) -> Option<usize> {
        let is_in_order =
            matches!(&self.model.decl(id).kind, DeclKind::Data(data) if data.order == SetOrder::Insertion);
        Some(self.value(id).ok()?.as_set().filter(|_| is_in_order)?.len())
    }

    /// The text of the cell or the element, in the item that has its name here.
    fn in_file(&self, datum: Datum, name: Span) -> Option<Span> {
        let file = self.cx.file(name.file);
        let (document, _) = Document::recover(&self.cx, &file, super::dat::Syntax::of(&file));
        let item = document.items().find(|item| item.name_span == name)?;
        if datum.is_element {
            let (NodeKind::Set(mut elements) | NodeKind::List(mut elements)) = item.value.kind else { return None };
            let is_whole = Some(elements.clone().count()) == self.elements_as_read(datum.id);
            return elements.nth(datum.at).filter(|_| is_whole).map(|element| element.span);
        }
        let mut found = None;
        let mut look = |offset, node: super::Node| {
            found = found.or((offset == datum.at).then_some(node.span));
            Ok(())
        };
        item.value.cells(&item.name, self.shape(datum.id).ok()?, &mut look).ok()?;
        found
    }
}
