//! The value that an initialiser gives to a datum, or its body to a named expression.

use super::eval::unshared_elements;
use super::{Evaluator, Host, Result, Task, plural, whole};
use crate::opl::typed::{Decl, DeclId, DeclKind, Expr, Init, Type};
use crate::source::Diagnostic;
use crate::value::{Shape, Value};

impl<'a> Evaluator<'a> {
    pub(super) fn initialise(&mut self, id: DeclId, shape: &Shape, init: &'a Init) -> Result<Value> {
        let cells = match init {
            Init::Expr(expr) if shape.0.is_empty() || matches!(expr.ty, Type::Array(..)) => {
                self.performing(Task::Expr(expr), |this| this.cells(id, shape, None))?
            }
            Init::Expr(expr) => self.performing(Task::Cells(id, expr), |this| this.cells(id, shape, Some(expr)))?,
            _ => self.cells(id, shape, None)?,
        };
        Ok(whole(shape, cells))
    }

    /// `common` is the expression of every cell, if they have the same.
    fn cells(&mut self, id: DeclId, shape: &Shape, common: Option<&'a Expr>) -> Result<Vec<Value>> {
        let decl = self.instance().model().decl(id);
        let mut cells = vec![self.default(&decl.element)?; shape.cells()];
        let mut elements = 0;
        self.for_each_cell(id, |this, offset, expr| {
            let value = this.eval(expr)?;
            if matches!(expr.ty, Type::Array(..)) {
                return this.copy_array(decl, shape, &mut cells, offset, value.cells(), expr);
            }
            let (value, before) = (this.cell_value(decl, value, expr)?, elements);
            elements += unshared_elements(&value);
            let replaced = std::mem::replace(&mut cells[offset], value);
            elements -= unshared_elements(&replaced).min(elements);
            if elements > before { this.check_sets([before, elements], id, common) } else { Ok(()) }
        })?;
        Ok(cells)
    }

    /// Copies an array into all the cells, or into the row that starts at `offset`.
    fn copy_array(
        &mut self,
        decl: &'a Decl,
        shape: &Shape,
        cells: &mut [Value],
        offset: usize,
        given: &[Value],
        expr: &Expr,
    ) -> Result<()> {
        let wanted = match &expr.ty {
            Type::Array(indices, _) if given.len() != cells.len() => {
                Shape(shape.0[shape.0.len().saturating_sub(indices.len())..].to_vec()).cells()
            }
            _ => cells.len(),
        };
        let Some(row) = cells.get_mut(offset..offset + wanted).filter(|_| given.len() == wanted) else {
            let message = format!("this array has {}, but `{}` needs {wanted}", plural(given.len(), "cell"), decl.name);
            return Err(self.locate(Diagnostic::error("data::wrong_size", message), expr.span));
        };
        for (cell, value) in row.iter_mut().zip(given) {
            *cell = self.cell_value(decl, value.clone(), expr)?;
        }
        Ok(())
    }

    fn cell_value(&mut self, decl: &'a Decl, value: Value, expr: &Expr) -> Result<Value> {
        match &decl.kind {
            DeclKind::Data(data) => self.store(value, &decl.element, data, expr.span),
            _ => self.conform(value, &decl.element, expr.span),
        }
    }
}
