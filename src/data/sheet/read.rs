//! `SheetRead`: the value of a datum from an area of a sheet.
//!
//! A datum is a table. A tuple takes a row, with a column for each field; an array of several dimensions has its
//! last one across. An empty cell in an array is zero or the empty string, and a set passes over empty rows.

use std::sync::Arc;

use super::area::{Address, Area};
use super::grid::Grid;
use super::review;
use super::totals::{self, Lines};
use crate::data::eval::{Elements, insert};
use crate::data::{Evaluator, Instance, Result, plural, whole};
use crate::opl::typed::{Data, DeclId, Type};
use crate::source::{Diagnostic, Span};
use crate::value::{Set, Shape, Tuple, Value};

/// An area that is being read.
pub(super) struct Table<'a> {
    pub evaluator: Evaluator<'a>,
    pub grid: Grid<'a>,
    pub area: Area,
    pub span: Span,
}

impl<'a> Table<'a> {
    pub fn datum(mut self, instance: &'a Instance, id: DeclId, data: &'a Data) -> Result<Value> {
        let (decl, shape) = (instance.model().decl(id), instance.shape(id)?);
        let row_type = if let Type::Set(element) = &decl.element { element } else { &decl.element };
        review::check_headings(instance.context(), &self.grid, self.area, row_type, self.span)?;
        let values = match &decl.element {
            Type::Set(element) if shape.0.is_empty() => vec![self.lone_set(element, data)?],
            Type::Set(element) => self.sets(&decl.name, shape.cells(), element)?,
            element => self.array(&decl.name, shape, element)?,
        };
        // One field of a tuple may well be the sum of the others.
        let width = self.width(row_type)?;
        let lines: &[Lines] = match width {
            1 => &[Lines::Rows, Lines::Columns],
            _ if shape.0.is_empty() && !matches!(decl.element, Type::Set(_)) => &[],
            _ if self.area.columns() != width && self.area.rows() == width => &[Lines::Columns],
            _ => &[Lines::Rows],
        };
        lines.iter().try_for_each(|&lines| totals::check(instance.context(), &self.grid, self.area, lines))?;
        let stored = values.into_iter().map(|value| self.evaluator.store(value, &decl.element, data, self.span));
        Ok(whole(shape, stored.collect::<Result<_>>()?))
    }

    /// The same from a CSV file, of whose records a set or a list takes the leading fields, and a scalar the first.
    pub fn records(mut self, instance: &'a Instance, id: DeclId, data: &'a Data) -> Result<Value> {
        let decl = instance.model().decl(id);
        let element = match (&decl.element, decl.dims.len()) {
            (Type::Set(element), 0) => match &data.abbreviated {
                Some(short) if self.area.columns() < self.width(element)? => short,
                _ => element,
            },
            (Type::Set(_), _) | (_, 2..) => return self.datum(instance, id, data),
            (element, 0) => {
                self.area.last.row = self.area.first.row;
                element
            }
            (element, 1) => element,
        };
        let width = self.width(element)?;
        if self.area.columns() > width {
            let message = format!("`{}` takes only {width} of the {} columns", decl.name, self.area.columns());
            instance.context().warn(Diagnostic::warning("sheet::unused_columns", message).at(self.span));
        }
        self.area.last.column = width.saturating_sub(1) as u32;
        self.datum(instance, id, data)
    }

    /// The same from the `count` rows of a query, which `share` may part between a set and the arrays over it. A row may
    /// give an array its indices and then its value.
    pub fn rows(
        mut self,
        instance: &'a Instance,
        id: DeclId,
        data: &'a Data,
        count: usize,
        share: (usize, usize),
    ) -> Result<Value> {
        let (decl, shape) = (instance.model().decl(id), instance.shape(id)?);
        if let (Type::Set(element), true) = (&decl.element, share.0 > 1 && shape.0.is_empty()) {
            self.area.last.column = self.area.last.column.min(self.width(element)?.saturating_sub(1) as u32);
            return self.datum(instance, id, data);
        }
        let types: Vec<&Type> =
            decl.dims.iter().map(|dim| if let Type::Set(it) = &dim.set.ty { it } else { &Type::Int }).collect();
        let keys = types.iter().try_fold(0, |sum, ty| self.width(ty).map(|width| sum + width))?;
        let is_plain = matches!(decl.element, Type::Set(_)) || types.is_empty();
        let width = if is_plain { 0 } else { self.width(&decl.element)? };
        let (before, columns) = (share.1.saturating_sub(1) * width, keys + width * (share.0 - 1).max(1));
        // A matrix of as many columns is told from indices and values by its first column, or else by its number of rows.
        let is_matrix = types.len() > 1
            && count * self.area.columns() == shape.cells() * width
            && self.grid.text(self.area.first).is_none();
        if is_plain || self.area.columns() != columns || (is_matrix && share.0 == 1) {
            if share.0 > 1 || (!is_plain && count == 0 && shape.cells() > 0) {
                let message = format!(
                    "`{}` cannot take the {count} rows of {} columns that the query gives",
                    decl.name,
                    self.area.columns()
                );
                return Err(Diagnostic::error("sheet::wrong_size", message));
            }
            return self.records(instance, id, data);
        }
        let mut cells = vec![None; shape.cells()];
        for row in 1..=count as u32 {
            let (mut addresses, mut offset) = ((0..).map(|column| Address { row, column }), 0);
            for (ty, set) in types.iter().zip(&shape.0) {
                let index = self.value(ty, &mut addresses)?;
                let outside = || {
                    Diagnostic::error(
                        "data::index_out_of_range",
                        format!("index {index} is out of range: `{}` is over {}", decl.name, set.brief()),
                    )
                };
                offset = offset * set.len() + set.position(&index).ok_or_else(outside)?;
            }
            let value = self.value(&decl.element, &mut addresses.skip(before))?;
            if cells[offset].replace(value).is_some() {
                return Err(Diagnostic::error(
                    "data::duplicate_key",
                    format!("two rows give `{}`", shape.cell_name(&decl.name, offset)),
                ));
            }
        }
        let cells = cells.into_iter().map(|cell| {
            let value = cell.map_or_else(|| self.evaluator.default(&decl.element), Ok)?;
            self.evaluator.store(value, &decl.element, data, self.span)
        });
        Ok(whole(shape, cells.collect::<Result<_>>()?))
    }

    fn array(&mut self, name: &str, shape: &Shape, element: &'a Type) -> Result<Vec<Value>> {
        let (count, width) = (shape.cells(), self.width(element)?);
        let (rows, columns) = table_size(shape, width);
        // Where a row of tuples is not what the area holds, each tuple may have a row.
        let place = self.area.places(rows, columns).or_else(|| self.area.places(count, width).filter(|_| width > 1));
        let place = place.ok_or_else(|| self.misfit(name, rows, columns))?;
        let used = (0..count * width).filter(|&offset| self.grid.cells.contains_key(&place(offset))).count();
        if self.grid.filled(self.area).count() > used {
            return Err(self.misfit(name, rows, columns));
        }
        let mut addresses = (0..).map(place);
        (0..count).map(|_| self.value(element, &mut addresses)).collect()
    }

    /// An array of sets, one on each row.
    fn sets(&mut self, name: &str, count: usize, element: &'a Type) -> Result<Vec<Value>> {
        let Area { first, last } = self.area;
        if self.area.rows() != count {
            return Err(self.misfit(name, count, self.area.columns()));
        }
        let row = |row| Area { first: Address { row, ..first }, last: Address { row, ..last } };
        (first.row..=last.row).map(|number| self.set(row(number), element)).collect()
    }

    /// A set that has the area to itself. The number of columns says whether its tuples refer to others by key.
    fn lone_set(&mut self, element: &'a Type, data: &'a Data) -> Result<Value> {
        match &data.abbreviated {
            Some(short) if self.width(short)? == self.area.columns() => {
                let keys = self.set(self.area, short)?;
                let keys = keys.as_set().into_iter().flat_map(|set| set.iter());
                keys.map(|it| self.evaluator.follow_keys(it, data, self.span)).collect::<Result<Set>>().map(Value::from)
            }
            _ => self.set(self.area, element),
        }
    }

    fn set(&mut self, area: Area, element: &'a Type) -> Result<Value> {
        let width = self.width(element)?;
        let turned = width > 1 && area.columns() != width;
        if turned && area.rows() != width {
            let message = format!("each `{element}` takes {width} columns, but the range has {}", area.columns());
            return Err(Diagnostic::error("sheet::wrong_size", message));
        }
        let start = |cell: Address| match (width, turned) {
            (1, _) => cell,
            (_, false) => Address { column: area.first.column, ..cell },
            (_, true) => Address { row: area.first.row, ..cell },
        };
        let mut starts: Vec<Address> =
            self.grid.filled(area).chain(self.grid.marks.entering(area)).map(start).collect();
        starts.sort();
        starts.dedup();
        let (mut elements, mut repeats) = (Elements::default(), Vec::new());
        for Address { row, column } in starts {
            let step = |n| if turned { Address { row: row + n, column } } else { Address { row, column: column + n } };
            let value = self.value(element, &mut (0..).map(step))?;
            let (grid, cell) = (self.grid, step(0));
            let place = |error: Diagnostic| error.append(format!(", at {}", grid.name(cell))).at(grid.span(cell));
            let before = elements.len();
            insert(&mut elements, value).map_err(place)?;
            repeats.extend((elements.len() == before).then_some(cell));
        }
        if let [first, more @ ..] = &repeats[..] {
            let others = if more.is_empty() { String::new() } else { format!(", as are {} more", more.len()) };
            let message =
                format!("the element at {} repeats an earlier one, and is dropped{others}", self.grid.name(*first));
            let help = "a set has each element once; if each row counts, give the rows a field that tells them apart";
            let warning = Diagnostic::warning("sheet::repeated_row", message).at(self.grid.span(*first)).help(help);
            self.evaluator.instance().context().warn(warning);
        }
        Ok(Set::Listed(elements).into())
    }

    /// The number of cells that one value takes.
    fn width(&mut self, ty: &'a Type) -> Result<usize> {
        match ty {
            Type::Bool | Type::Int | Type::Float | Type::String => Ok(1),
            Type::Array(_, element) => self.width(element),
            Type::Tuple(tuple) => tuple.fields.iter().try_fold(0, |width, field| {
                let cells = self.evaluator.field_shape(field)?.map_or(1, |shape| shape.cells());
                Ok(width + cells * self.width(&field.ty)?)
            }),
            _ => Err(Diagnostic::unsupported(format!("reading a `{ty}` from a cell"), self.span)),
        }
    }

    fn value(&mut self, ty: &'a Type, addresses: &mut dyn Iterator<Item = Address>) -> Result<Value> {
        self.evaluator.tick()?;
        match ty {
            Type::Array(_, element) => self.value(element, addresses),
            Type::Tuple(tuple) => {
                let mut fields = Vec::new();
                for field in &tuple.fields {
                    let shape = self.evaluator.field_shape(field)?.unwrap_or_default();
                    let cells = (0..shape.cells()).map(|_| self.value(&field.ty, addresses)).collect::<Result<_>>()?;
                    fields.push(whole(&shape, cells));
                }
                Ok(Value::Tuple(Arc::new(Tuple::new(fields, tuple.keys))))
            }
            _ => {
                let address = addresses.next().unwrap_or(self.area.last);
                let value = self.grid.scalar(self.evaluator.instance().context(), ty, address)?;
                value.map_or_else(|| self.evaluator.default(ty), Ok)
            }
        }
    }

    fn misfit(&self, name: &str, rows: usize, columns: usize) -> Diagnostic {
        misfit(name, rows, columns, self.area)
    }
}

/// The rows and columns of an array whose elements take `width` cells each.
pub(super) fn table_size(shape: &Shape, width: usize) -> (usize, usize) {
    let across = if shape.0.len() > 1 { shape.0.last().map_or(1, |set| set.len().max(1)) } else { 1 };
    (shape.cells() / across, across * width)
}

/// The error for a table that an area cannot hold.
pub(super) fn misfit(name: &str, rows: usize, columns: usize, area: Area) -> Diagnostic {
    let size = |rows, columns| format!("{} by {}", plural(rows, "row"), plural(columns, "column"));
    let message =
        format!("`{name}` takes {}, but the range is {}", size(rows, columns), size(area.rows(), area.columns()));
    Diagnostic::error("sheet::wrong_size", message)
}
