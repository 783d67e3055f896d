//! Finds elements in sets, and cells in arrays.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::{Evaluator, Host, mistyped, part};
use crate::data::Result;
use crate::opl::typed::{DeclId, DeclKind, Expr, ExprKind, Init, LocalId, Type};
use crate::source::Diagnostic;
use crate::value::{Set, Shape, Value};

impl<'a> Evaluator<'a> {
    /// The offset of a cell of a declared array, from one constant index for each dimension.
    pub fn offset(&mut self, array: DeclId, indices: &'a [Expr]) -> Result<usize> {
        let shape = self.instance.shape(array)?;
        self.offset_in(shape, indices, |this| this.model.decl(array).name.to_string())
    }

    /// The position of a constant index in one dimension, counted from 0, of the array `name`.
    pub fn position(&mut self, name: &str, shape: &Shape, dimension: usize, index: &'a Expr) -> Result<usize> {
        let set = shape.0.get(dimension).ok_or_else(|| mistyped(index))?;
        self.find(set, index)?.ok_or_else(|| self.outside(name, shape, dimension, index))
    }

    #[inline]
    fn offset_in(&mut self, shape: &Shape, indices: &'a [Expr], name: impl Fn(&Self) -> String) -> Result<usize> {
        let mut offset = 0;
        for (dimension, (set, index)) in shape.0.iter().zip(indices).enumerate() {
            match self.find(set, index)? {
                Some(position) => offset = offset * set.len() + position,
                None => return Err(self.outside(&name(self), shape, dimension, index)),
            }
        }
        Ok(offset)
    }

    /// The position of the value of `element` in a set.
    #[inline]
    pub(super) fn find(&mut self, set: &Set, element: &'a Expr) -> Result<Option<usize>> {
        if let Some(value) = self.peek(element) {
            return Ok(self
                .guess(set, std::slice::from_ref(element), |it| it == value)
                .or_else(|| set.position(value)));
        }
        match (&element.kind, &element.ty) {
            (_, Type::Int) => Ok(set.position(&Value::Int(self.int(element)?))),
            (ExprKind::Tuple(fields), Type::Tuple(ty)) => {
                let mut key = SmallVec::<[Value; 6]>::new();
                for (at, field) in fields.iter().enumerate() {
                    let value = self.eval(field)?;
                    if ty.keys.contains(at) {
                        key.push(value);
                    }
                }
                let has_key = |it: &Value| it.as_tuple().is_some_and(|tuple| tuple.key().eq(&key));
                Ok(self.guess(set, fields, has_key).or_else(|| set.position_of_key(&key)))
            }
            _ => Ok(set.position(&*self.fetch(element)?)),
        }
    }

    /// An index is most often the element that the loop is at, which spares a look-up in a table that may be large.
    #[inline]
    fn guess(&self, set: &Set, parts: &[Expr], is_it: impl Fn(&Value) -> bool) -> Option<usize> {
        let Set::Listed(elements) = set else { return None };
        let locals =
            parts.iter().filter_map(|part| if let ExprKind::Local(it) = part.kind { Some(it.0) } else { None });
        let position = self.frame.get(LocalId(locals.max()?)).hint;
        elements.get_index(position).is_some_and(is_it).then_some(position)
    }

    /// The value of `array[indices]`.
    pub(super) fn cell(&mut self, array: &'a Expr, indices: &'a [Expr]) -> Result<Cow<'a, Value>> {
        let ExprKind::Global(id) = array.kind else {
            let whole = self.fetch(array)?;
            let shape = whole.as_array().ok_or_else(|| mistyped(array))?.shape();
            let offset = self.offset_in(shape, indices, |this| this.written(array))?;
            return part(whole, |value| value.cells().get(offset)).ok_or_else(|| mistyped(array));
        };
        let offset = self.offset(id, indices)?;
        // A named expression stands for its body, so a cell that has no value must not spoil the others.
        if let DeclKind::Expression(Init::Expr(body)) = &self.model.decl(id).kind
            && !matches!(body.ty, Type::Array(..))
            && self.instance.ready(id).is_none()
        {
            return self.in_cell(id, offset, |this| this.eval(body)).map(Cow::Owned);
        }
        self.instance.note_read(id, Some(offset));
        self.global(id, array.span)?.cells().get(offset).map(Cow::Borrowed).ok_or_else(|| mistyped(array))
    }

    #[cold]
    fn outside(&mut self, name: &str, shape: &Shape, dimension: usize, index: &'a Expr) -> Diagnostic {
        let value = match self.eval(index) {
            Ok(value) => value,
            Err(error) => return error,
        };
        let which = if shape.0.len() > 1 { format!("dimension {} of ", dimension + 1) } else { String::new() };
        let set = shape.0[dimension].brief();
        let message = format!("index {value} is out of range: {which}`{name}` is over {set}");
        let error = self.error("data::index_out_of_range", message, index.span);
        match self.scope.is_empty() {
            true => error,
            false => error.help("narrow the loop, or leave this case out with a filter after `:`"),
        }
    }
}
