//! Cells of variables, named expressions and data, under constant and variable indices; and whole arrays.

use std::rc::Rc;
use std::sync::Arc;

use super::choice::Choice;
use super::item::Item;
use super::{Grounder, Result, misfit};
use crate::data::{Gathering, Host, Task};
use crate::ir::{Linear, TermId};
use crate::opl::typed::{Aggregate, Builtin, DeclId, DeclKind, Expr, ExprKind, Init, Type};
use crate::source::Span;
use crate::value::{Array, Set, Shape, Value};

/// The cells of one decision variable. Numbers, which are many, are kept bare.
#[derive(Debug, Default)]
pub(super) struct Store {
    numbers: Vec<TermId>,
    others: Vec<Item>,
}

impl Store {
    pub fn push(&mut self, item: Item) {
        match item {
            Item::Number(term) => self.numbers.push(term),
            other => self.others.push(other),
        }
    }
}

/// An array whose cells are grounded as they are asked for.
pub(super) struct Table {
    pub shape: Shape,
    source: Source,
    span: Span,
}

enum Source {
    Declared(DeclId),
    Data(Arc<Array>),
    Listed(Vec<Item>),
}

impl Table {
    /// What the cells go by: the indices of an array of one dimension, and otherwise their positions.
    pub fn indices(&self) -> Arc<Set> {
        match &self.shape.0[..] {
            [only] => only.clone(),
            _ => Arc::new(Set::Range(0, self.shape.cells() as i64 - 1)),
        }
    }
}

impl<'a> Grounder<'a> {
    /// Any expression that is not an array.
    pub(super) fn item(&mut self, expr: &'a Expr) -> Result<Item> {
        match expr.ty {
            Type::Bool => self.condition(expr).map(Item::Number),
            Type::Int | Type::Float => self.number(expr).map(Item::Number),
            Type::Cumul => Ok(Item::Cumul(self.cumul(expr)?.into())),
            Type::Interval | Type::Sequence | Type::States => self.reference(expr),
            _ => self.choice(expr).map(Item::Choice),
        }
    }

    /// A name, a cell of an array, or a choice between two by a constant.
    pub(super) fn reference(&mut self, expr: &'a Expr) -> Result<Item> {
        match &expr.kind {
            ExprKind::Global(decl) => self.cell(*decl, 0, expr.span),
            ExprKind::Index(array, indices) => match array.kind {
                ExprKind::Global(decl) if indices.iter().all(|index| !index.variable) => {
                    let offset = self.evaluator.offset(decl, indices)?;
                    self.cell(decl, offset, expr.span)
                }
                _ => self.select(array, indices, expr),
            },
            ExprKind::Conditional(parts) if !parts[0].variable => {
                let chosen = if self.evaluator.truth(&parts[0])? { &parts[1] } else { &parts[2] };
                self.item(chosen)
            }
            _ => Err(self.refuse(expr)),
        }
    }

    /// The term for a reference to a number.
    #[inline]
    pub(super) fn referenced_number(&mut self, expr: &'a Expr) -> Result<TermId> {
        if let ExprKind::Index(array, indices) = &expr.kind
            && let ExprKind::Global(decl) = array.kind
            && !self.stores[decl.0 as usize].numbers.is_empty()
            && indices.iter().all(|index| !index.variable)
        {
            let offset = self.evaluator.offset(decl, indices)?;
            return Ok(self.stores[decl.0 as usize].numbers[offset]);
        }
        self.reference(expr)?.number(expr.span)
    }

    pub(super) fn cell(&mut self, decl: DeclId, offset: usize, span: Span) -> Result<Item> {
        let store = &self.stores[decl.0 as usize];
        match &self.model.decl(decl).kind {
            DeclKind::Variable(_) => match store.numbers.get(offset) {
                Some(&term) => Ok(Item::Number(term)),
                None => store.others.get(offset).cloned().ok_or_else(|| misfit(span)),
            },
            DeclKind::Expression(init) => self.expression_cell(decl, init, offset),
            DeclKind::Data(_) => {
                let value = self.instance.value(decl)?.cells().get(offset).ok_or_else(|| misfit(span))?;
                self.constant_item(value, span)
            }
            DeclKind::Label => Err(misfit(span)),
        }
    }

    fn constant_item(&mut self, value: &Value, span: Span) -> Result<Item> {
        match value.as_float() {
            Some(number) => self.finite(number, span).map(|number| Item::Number(self.terms.constant(number))),
            None => Ok(Item::Choice(self.constant_choice(value.clone()))),
        }
    }

    /// A cell of a named expression is grounded at its first use, and brings its guard to every use.
    fn expression_cell(&mut self, decl: DeclId, init: &'a Init, offset: usize) -> Result<Item> {
        if !self.expressions.contains_key(&(decl, offset)) && !self.filled.contains(&decl) {
            match init {
                Init::Expr(body) if !matches!(body.ty, Type::Array(..)) => {
                    self.in_cell(decl, offset, |this| this.define(decl, offset, body))?;
                }
                _ => {
                    self.for_each_cell(decl, |this, offset, body| this.define(decl, offset, body))?;
                    self.filled.insert(decl);
                }
            }
        }
        let Some((item, guard)) = self.expressions.get(&(decl, offset)) else {
            let cumul = matches!(self.model.decl(decl).element, Type::Cumul);
            return Ok(if cumul { Item::Cumul(Rc::new([])) } else { Item::Number(self.terms.constant(0.0)) });
        };
        if self.terms.as_truth(*guard) != Some(true) {
            self.guards.push(*guard);
        }
        Ok(item.clone())
    }

    fn define(&mut self, decl: DeclId, offset: usize, body: &'a Expr) -> Result<()> {
        let outer = self.guards.len();
        let items = self.forecasting(Task::Expr(body), self.instance.shape(decl)?.cells(), |this| this.items(body))?;
        if let Type::Array(..) = body.ty {
            self.check_copy(decl, items.len(), body.span)?;
        }
        let guard = self.terms.and(self.guards.drain(outer..));
        self.expressions.extend((offset..).zip(items).map(|(offset, item)| ((decl, offset), (item, guard))));
        if self.expressions.len().is_multiple_of(256) { self.make_room(0, body.span) } else { Ok(()) }
    }

    /// An array is copied into a whole declaration, or into one of its rows.
    fn check_copy(&self, decl: DeclId, cells: usize, span: Span) -> Result<()> {
        let shape = self.instance.shape(decl)?;
        if (0..shape.0.len()).any(|dimension| Shape(shape.0[dimension..].to_vec()).cells() == cells) {
            return Ok(());
        }
        self.same_length((shape.cells(), self.model.decl(decl).name_span), (cells, span))
    }

    pub(super) fn table(&mut self, expr: &'a Expr) -> Result<Table> {
        let table = |shape: &Shape, source| Table { shape: shape.clone(), source, span: expr.span };
        let mut items = Vec::new();
        match &expr.kind {
            ExprKind::Global(decl) if !matches!(self.model.decl(*decl).kind, DeclKind::Data(_)) => {
                return Ok(table(self.instance.shape(*decl)?, Source::Declared(*decl)));
            }
            _ if !expr.variable => {
                let Value::Array(array) = self.evaluator.eval(expr)? else { return Err(misfit(expr.span)) };
                return Ok(table(array.shape(), Source::Data(array.clone())));
            }
            ExprKind::Conditional(parts) if !parts[0].variable => {
                let chosen = if self.evaluator.truth(&parts[0])? { &parts[1] } else { &parts[2] };
                return self.table(chosen);
            }
            ExprKind::List(cells) => items = cells.iter().map(|cell| self.item(cell)).collect::<Result<_>>()?,
            ExprKind::Aggregate(Aggregate::All, generators, body) => {
                self.for_each(generators, |this| {
                    items.push(this.item(body)?);
                    let sizes = [items.len() - 1, items.len()];
                    this.evaluator.check_growth(sizes, generators, Gathering::Cells(1), expr.span)
                })?;
            }
            ExprKind::Call(Builtin::Append, parts) => {
                for part in parts {
                    items.extend(self.items(part)?);
                }
            }
            ExprKind::Call(Builtin::Reindex, arguments) if arguments.len() == 2 => {
                let (items, indices) = (self.items(&arguments[0])?, self.evaluator.set(&arguments[1])?);
                self.same_length((indices.len(), arguments[1].span), (items.len(), arguments[0].span))?;
                return Ok(table(&Shape(vec![indices]), Source::Listed(items)));
            }
            _ => return Err(self.refuse(expr)),
        }
        Ok(table(&Shape(vec![Arc::new(Set::Range(0, items.len() as i64 - 1))]), Source::Listed(items)))
    }

    fn table_cell(&mut self, table: &Table, offset: usize) -> Result<Item> {
        match &table.source {
            Source::Declared(decl) => self.cell(*decl, offset, table.span),
            Source::Data(array) => self.constant_item(&array.cells()[offset], table.span),
            Source::Listed(items) => Ok(items[offset].clone()),
        }
    }

    pub(super) fn table_items(&mut self, table: &Table) -> Result<Vec<Item>> {
        self.make_room(table.shape.cells(), table.span)?;
        (0..table.shape.cells()).map(|offset| self.table_cell(table, offset)).collect()
    }

    /// The cells of an array, or anything else as its one cell.
    pub(super) fn items(&mut self, expr: &'a Expr) -> Result<Vec<Item>> {
        if !matches!(expr.ty, Type::Array(..)) {
            return Ok(vec![self.item(expr)?]);
        }
        let table = self.table(expr)?;
        self.table_items(&table)
    }

    pub(super) fn numbers(&mut self, expr: &'a Expr) -> Result<Vec<TermId>> {
        self.items(expr)?.into_iter().map(|item| item.number(expr.span)).collect()
    }

    /// The cell of an array that is not declared, or whose indices are not all constant.
    fn select(&mut self, array: &'a Expr, indices: &'a [Expr], whole: &'a Expr) -> Result<Item> {
        let table = self.table(array)?;
        // The cells that the constant indices leave open, and the position among them.
        let (mut offsets, mut at) = (vec![0], self.terms.constant(0.0));
        for (dimension, (index, set)) in indices.iter().zip(&table.shape.0).enumerate() {
            let open = if index.variable {
                self.make_room(offsets.len().saturating_mul(set.len()), whole.span)?;
                let position = self.guarded_position(index, set)?;
                at = self.terms.sum(Linear::from_iter([(set.len() as f64, at), (1.0, position)]));
                0..set.len()
            } else {
                let position = self.evaluator.position(&self.cx.text(array.span), &table.shape, dimension, index)?;
                position..position + 1
            };
            offsets =
                offsets.iter().flat_map(|outer| open.clone().map(move |inner| outer * set.len() + inner)).collect();
        }
        let numeric = matches!(whole.ty, Type::Bool | Type::Int | Type::Float);
        if let (Source::Data(data), false) = (&table.source, numeric) {
            return Ok(Item::Choice(Choice::listed(at, offsets.iter().map(|&offset| data.cells()[offset].clone()))));
        }
        let mut items: Vec<Item> =
            offsets.iter().map(|&offset| self.table_cell(&table, offset)).collect::<Result<_>>()?;
        match whole.ty {
            _ if numeric => {
                let choices: Vec<TermId> =
                    items.into_iter().map(|item| item.number(whole.span)).collect::<Result<_>>()?;
                Ok(Item::Number(self.element(at, &choices)))
            }
            Type::Interval | Type::Sequence | Type::States | Type::Cumul => {
                items.pop().filter(|_| items.is_empty()).ok_or_else(|| self.refuse(whole))
            }
            _ => {
                let choices: Vec<Choice> =
                    items.into_iter().map(|item| item.choice(whole.span)).collect::<Result<_>>()?;
                Ok(Item::Choice(self.choose_choice(at, &choices)))
            }
        }
    }
}
