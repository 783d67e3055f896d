//! The cells of a sheet or a CSV file, and what one cell means as a number or a string.

use std::collections::{BTreeMap, BTreeSet};

use calamine::{CellErrorType, Data as Cell};

use super::area::{Address, Area};
use crate::data::Result;
use crate::data::delimited::Notation;
use crate::opl::typed::Type;
use crate::source::{Context, Diagnostic, Span, decomposed_accent, is_decomposed};
use crate::value::{MAX_INT, Value};

/// The cells that are not empty.
pub(super) type Cells = BTreeMap<Address, Cell>;

/// The error value that stands for a formula which has no saved result.
pub(super) const NO_RESULT: &str = "#NO RESULT";

/// What is known of some cells beside their values.
#[derive(Default)]
pub(super) struct Marks {
    /// Each block of merged cells that has a value, under each of its columns and its first row.
    merged: BTreeMap<(u32, u32), Area>,
    /// The cells whose formula is a sum.
    pub sums: BTreeSet<Address>,
    /// For a row of a CSV file, the word of a total in any column, taken or not.
    pub labels: BTreeMap<u32, String>,
}

impl Marks {
    pub fn merge(&mut self, area: Area) {
        self.merged.extend((area.first.column..=area.last.column).map(|column| ((column, area.first.row), area)));
    }

    /// The first cell of the merged block in which this is another.
    pub fn covering(&self, cell: Address) -> Option<Address> {
        let (_, area) = self.merged.range((cell.column, 0)..=(cell.column, cell.row)).next_back()?;
        (area.contains(cell) && area.first != cell).then_some(area.first)
    }

    /// The first cell in an area of each merged block that begins outside it.
    pub fn entering(&self, area: Area) -> impl Iterator<Item = Address> {
        let blocks = self.merged.range((area.first.column, 0)..=(area.last.column, u32::MAX)).map(|(_, block)| block);
        blocks.filter_map(move |block| {
            let cell =
                Address { row: block.first.row.max(area.first.row), column: block.first.column.max(area.first.column) };
            (cell != block.first && block.contains(cell) && area.contains(cell)).then_some(cell)
        })
    }
}

/// Where cells come from, for messages.
#[derive(Clone, Copy)]
pub(super) enum Origin<'a> {
    /// The sheet of this name, read by the statement at this place.
    Sheet(&'a str, Span),
    /// A CSV file, with the line of each row. The first row has the headings, if there are any.
    Csv(&'a [Span]),
}

#[derive(Clone, Copy)]
pub(super) struct Grid<'a> {
    pub cells: &'a Cells,
    pub marks: &'a Marks,
    pub origin: Origin<'a>,
    /// That of the numbers which are held as text.
    pub notation: Notation,
}

impl<'a> Grid<'a> {
    pub fn notation_of(cells: &Cells, area: Area, semicolons: bool) -> Notation {
        Notation::of(within(cells, area).filter_map(|(_, cell)| as_text(cell)), semicolons)
    }

    /// The cells of an area that are not empty, row by row.
    pub fn filled(&self, area: Area) -> impl DoubleEndedIterator<Item = Address> + use<'a> {
        within(self.cells, area).map(|(address, _)| address)
    }

    pub fn text(&self, address: Address) -> Option<&'a str> {
        self.cells.get(&address).and_then(as_text)
    }

    /// The number in a cell, unless it is a date or in doubt.
    pub fn amount(&self, address: Address) -> Option<f64> {
        match self.cells.get(&address)? {
            Cell::Int(value) => Some(*value as f64),
            Cell::Float(value) => Some(*value),
            cell => self.notation.read(as_text(cell)?).ok()?,
        }
    }

    /// The value of a cell as a number, a truth value or a string; `None` if it is empty.
    pub fn scalar(&self, cx: &Context, ty: &Type, address: Address) -> Result<Option<Value>> {
        let Some(cell) = self.cells.get(&address) else {
            if let Some(first) = self.marks.covering(address) {
                return self.merged(cx, ty, address, first);
            }
            if !matches!(ty, Type::String) {
                let warning = Diagnostic::warning("sheet::empty_cell", format!("{} is empty", self.name(address)));
                cx.warn(warning.at(self.span(address)).help("an empty cell is read as 0"));
            }
            return Ok(None);
        };
        let value = match ty {
            Type::String => self.string(cx, cell, address),
            _ => self.number(cell, address)?.and_then(|number| of_type(number, ty)),
        };
        value.map(Some).ok_or_else(|| self.wrong_type(ty, cell, address))
    }

    /// A label that is merged down a column holds for each row. A number might as well be for all of them together.
    fn merged(&self, cx: &Context, ty: &Type, address: Address, first: Address) -> Result<Option<Value>> {
        if matches!(ty, Type::String) && first.column == address.column {
            return self.scalar(cx, ty, first);
        }
        let message = format!("{} is merged with `{first}`, and has no value of its own", self.name(address));
        let help = "unmerge the cells, and give each its value";
        Err(Diagnostic::error("sheet::merged_cell", message).at(self.span(address)).help(help))
    }

    fn string(&self, cx: &Context, cell: &Cell, address: Address) -> Option<Value> {
        if as_text(cell).is_some_and(is_decomposed) {
            cx.warn(decomposed_accent(&self.name(address)).at(self.span(address)));
        }
        (!matches!(cell, Cell::Error(_))).then(|| Value::string(cell.to_string()))
    }

    fn number(&self, cell: &Cell, address: Address) -> Result<Option<f64>> {
        let ambiguity = match cell {
            Cell::Int(value) => return Ok(Some(*value as f64)),
            Cell::Float(value) => return Ok(Some(*value).filter(|value| !value.is_nan())),
            Cell::Bool(value) => return Ok(Some(f64::from(*value))),
            Cell::DateTime(date) => return Ok(Some(date.as_f64())),
            Cell::DateTimeIso(_) | Cell::DurationIso(_) | Cell::Error(_) | Cell::Empty => return Ok(None),
            Cell::String(text) => match self.notation.read(text) {
                Ok(number) => return Ok(number),
                Err(ambiguity) => ambiguity,
            },
        };
        let error = ambiguity.diagnostic(|message| Diagnostic::error("data::wrong_type", message));
        Err(error.append(format!(", in {}", self.name(address))).at(self.span(address)))
    }

    fn wrong_type(&self, ty: &Type, cell: &Cell, address: Address) -> Diagnostic {
        if matches!(cell, Cell::Error(CellErrorType::Other(text)) if text == NO_RESULT) {
            let message = format!("{} holds a formula with no saved result", self.name(address));
            let help = "a program has written the formula, or a cell that it reads: open the workbook in a spreadsheet \
                and save it";
            return Diagnostic::error("sheet::no_result", message).at(self.span(address)).help(help);
        }
        let shown: String = cell.to_string().chars().take(60).collect();
        let message = format!("expected a value of type `{ty}`, but {} holds `{shown}`", self.name(address));
        let error = Diagnostic::error("data::wrong_type", message).at(self.span(address));
        let has_headings = self.cells.first_key_value().is_some_and(|(first, _)| first.row == 0);
        match self.origin {
            Origin::Csv(_) if address.row == 1 && !has_headings => {
                error.help("if this line is a header, add `?firstIsHeader=true` to the name of the file")
            }
            _ => error,
        }
    }

    /// The cell, as a message names it.
    pub fn name(&self, address: Address) -> String {
        match (self.origin, self.text(Address { row: 0, ..address })) {
            (Origin::Sheet(sheet, _), _) => format!("the cell `{sheet}!{address}`"),
            (Origin::Csv(_), Some(heading)) => format!("the cell under `{heading}`"),
            (Origin::Csv(_), None) => format!("the cell in column {}", address.column + 1),
        }
    }

    /// The text that a message about the cell points at.
    pub fn span(&self, address: Address) -> Span {
        match self.origin {
            Origin::Sheet(_, statement) => statement,
            Origin::Csv(lines) => lines[(address.row as usize).min(lines.len() - 1)],
        }
    }
}

fn within(cells: &Cells, area: Area) -> impl DoubleEndedIterator<Item = (Address, &Cell)> {
    let rows = cells.range(area.first..=area.last).map(|(&address, cell)| (address, cell));
    rows.filter(move |&(address, _)| area.contains(address))
}

fn as_text(cell: &Cell) -> Option<&str> {
    if let Cell::String(text) = cell { Some(text) } else { None }
}

fn of_type(number: f64, ty: &Type) -> Option<Value> {
    match ty {
        Type::Float => Some(Value::Float(number)),
        Type::Int if number.fract() == 0.0 && number.abs() <= MAX_INT as f64 => Some(Value::Int(number as i64)),
        Type::Bool if number == 0.0 || number == 1.0 => Some(Value::Bool(number == 1.0)),
        _ => None,
    }
}
