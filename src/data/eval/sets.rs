//! Builds sets, and the aggregates that are not arithmetic.

use std::sync::Arc;

use super::conform::{Elements, insert};
use super::{Evaluator, Gathering, Host, list};
use crate::data::Result;
use crate::opl::typed::{Aggregate, Expr, ExprKind, Generator, SetOp, Type};
use crate::source::Diagnostic;
use crate::value::{Set, Value};

impl<'a> Evaluator<'a> {
    /// `{a, b}`.
    pub(super) fn listed(&mut self, expr: &'a Expr, written: &'a [Expr]) -> Result<Value> {
        let mut elements = Elements::default();
        self.check_size(written.len(), expr.span)?;
        written.iter().try_for_each(|element| self.add(expr, &mut elements, element))?;
        Ok(Set::Listed(elements).into())
    }

    /// IBM drops the repeats of a set of ints that is written in place only once the set is stored under a name.
    pub(super) fn warn_of_repeats(&self, expr: &Expr, set: &Set) {
        if let (ExprKind::Set(written), Type::Set(element)) = (&expr.kind, &expr.ty)
            && matches!(**element, Type::Int)
            && set.len() < written.len()
        {
            let message = "an element of this set is repeated: oplz counts it once, and IBM's OPL each time";
            self.instance.context().warn(Diagnostic::warning("data::repeated_element", message).at(expr.span));
        }
    }

    pub(super) fn comprehension(&mut self, expr: &'a Expr, loops: &'a [Generator], element: &'a Expr) -> Result<Value> {
        let mut elements = Elements::default();
        self.for_each(loops, |this| {
            let before = elements.len();
            this.add(expr, &mut elements, element)?;
            this.check_growth([before, elements.len()], loops, Gathering::Elements(element), expr.span)
        })?;
        Ok(Set::Listed(elements).into())
    }

    fn add(&mut self, set: &'a Expr, elements: &mut Elements, element: &'a Expr) -> Result<()> {
        let mut value = self.eval(element)?;
        if let Type::Set(ty) = &set.ty {
            value = self.conform(value, ty, element.span)?;
        }
        insert(elements, value).map_err(|error| self.locate(error, element.span))
    }

    pub(super) fn set_operation(&mut self, expr: &Expr, op: SetOp, left: &'a Expr, right: &'a Expr) -> Result<Value> {
        let (left, right) = (self.set(left)?, self.set(right)?);
        self.combine(expr, op, &left, &right).map(Value::from)
    }

    fn combine(&self, expr: &Expr, op: SetOp, left: &Set, right: &Set) -> Result<Set> {
        if op == SetOp::Inter && right.len() < left.len() / 4 {
            self.check_size(right.len(), expr.span)?;
            let mut shared: Vec<usize> = right.iter().filter_map(|element| left.position(&element)).collect();
            shared.sort_unstable();
            return Ok(shared.into_iter().filter_map(|position| left.get(position)).collect());
        }
        let added = if matches!(op, SetOp::Union | SetOp::SymDiff) { right.len() } else { 0 };
        self.check_size(left.len().max(added), expr.span)?;
        let set: Set = match op {
            SetOp::Union => left.iter().chain(right.iter()).collect(),
            SetOp::Inter => left.iter().filter(|element| right.contains(element)).collect(),
            SetOp::Diff => without(left, right).collect(),
            SetOp::SymDiff => without(left, right).chain(without(right, left)).collect(),
        };
        self.check_size(set.len(), expr.span).map(|()| set)
    }

    pub(super) fn aggregate(
        &mut self,
        expr: &'a Expr,
        kind: Aggregate,
        generators: &'a [Generator],
        body: &'a Expr,
    ) -> Result<Value> {
        match kind {
            Aggregate::Sum | Aggregate::Prod | Aggregate::Min | Aggregate::Max => {
                self.fold(expr, kind, generators, body)
            }
            Aggregate::And => self.for_each_while(generators, |this| this.truth(body)).map(Value::Bool),
            Aggregate::Or => Ok(Value::Bool(!self.for_each_while(generators, |this| Ok(!this.truth(body)?))?)),
            Aggregate::Union => {
                let mut elements = Elements::default();
                self.for_each(generators, |this| {
                    let set = this.set(body)?;
                    this.check_size(set.len(), expr.span)?;
                    this.count_listing(&set);
                    let before = elements.len();
                    elements.extend(set.iter());
                    this.check_growth([before, elements.len()], generators, Gathering::Sets(body), expr.span)
                })?;
                Ok(Set::Listed(elements).into())
            }
            Aggregate::Inter => self.intersection(expr, generators, body),
            Aggregate::All => {
                let mut cells = Vec::new();
                self.for_each(generators, |this| {
                    cells.push(this.eval(body)?);
                    this.check_growth([cells.len() - 1, cells.len()], generators, Gathering::Cells(1), expr.span)
                })?;
                Ok(list(cells))
            }
        }
    }

    fn intersection(&mut self, expr: &Expr, generators: &'a [Generator], body: &'a Expr) -> Result<Value> {
        let mut common: Option<Arc<Set>> = None;
        self.for_each(generators, |this| {
            let set = this.set(body)?;
            common = Some(match &common {
                Some(common) => Arc::new(this.combine(expr, SetOp::Inter, common, &set)?),
                None => set,
            });
            Ok(())
        })?;
        common.map(Value::Set).ok_or_else(|| self.error("data::empty_set", "`inter` runs over no set", expr.span))
    }
}

fn without<'s>(set: &'s Set, removed: &'s Set) -> impl Iterator<Item = Value> + 's {
    set.iter().filter(|element| !removed.contains(element))
}
