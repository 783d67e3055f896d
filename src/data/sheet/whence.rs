//! The area of a sheet that a datum was read from, and the cell of each of its numbers.

use std::fmt::{Display, Formatter};

use super::area::{Address, Area};
use crate::value::Shape;

#[derive(Clone, Debug)]
pub(in crate::data) struct SheetArea {
    pub(super) sheet: String,
    pub(super) area: Area,
}

impl SheetArea {
    fn name(&self, address: Address) -> String {
        match self.sheet.chars().all(|character| character.is_alphanumeric() || character == '_') {
            true => format!("{}!{address}", self.sheet),
            false => format!("'{}'!{address}", self.sheet.replace('\'', "''")),
        }
    }

    /// The cell at this offset among those of an array whose elements take `width` each.
    pub fn of_array(&self, shape: &Shape, width: usize, offset: usize) -> Option<String> {
        let (rows, columns) = super::read::table_size(shape, width);
        let place = self.area.places(rows, columns).or_else(|| self.area.places(shape.cells(), width))?;
        Some(self.name(place(offset)))
    }

    /// The same of a set, if its elements fill the area, a row each.
    pub fn of_set(&self, count: usize, width: usize, offset: usize) -> Option<String> {
        let place =
            self.area.places(count, width).filter(|_| (self.area.rows(), self.area.columns()) == (count, width))?;
        Some(self.name(place(offset)))
    }
}

impl Display for SheetArea {
    fn fmt(&self, f: &mut Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}", self.name(self.area.first), self.area.last)
    }
}
