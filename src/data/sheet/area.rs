//! Rectangles of cells, as Excel writes them: `B2`, `$B$2:D9`, `A:C`, `'gas data'!A2:A4`.

use std::fmt::{Display, Formatter};

const ROWS: u32 = 1 << 20;
const COLUMNS: u32 = 1 << 14;

/// A cell, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Address {
    pub row: u32,
    pub column: u32,
}

/// The cells from one corner to the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Area {
    pub first: Address,
    pub last: Address,
}

impl Address {
    pub fn parse(text: &str) -> Option<Address> {
        let (column, row) = coordinates(text)?;
        Some(Address { row: row?, column: column? })
    }
}

impl Display for Address {
    fn fmt(&self, f: &mut Formatter<'_>) -> std::fmt::Result {
        let digits = std::iter::successors(Some(self.column), |rest| (rest / 26).checked_sub(1));
        let letters: Vec<char> = digits.map(|digit| char::from(b'A' + (digit % 26) as u8)).collect();
        write!(f, "{}{}", letters.iter().rev().collect::<String>(), self.row + 1)
    }
}

/// The column and the row in `B2`, `B` or `2`.
fn coordinates(text: &str) -> Option<(Option<u32>, Option<u32>)> {
    let text = text.trim().replace('$', "").to_ascii_uppercase();
    let (letters, digits) = text.split_at(text.bytes().take_while(u8::is_ascii_uppercase).count());
    let column =
        letters.bytes().try_fold(0, |n, letter| Some(n * 26 + u32::from(letter - b'@')).filter(|&n| n <= COLUMNS))?;
    let row = if digits.is_empty() { 0 } else { digits.parse().ok().filter(|row| (1..=ROWS).contains(row))? };
    Some((column.checked_sub(1), row.checked_sub(1)))
}

impl Area {
    pub const SHEET: Area =
        Area { first: Address { row: 0, column: 0 }, last: Address { row: ROWS - 1, column: COLUMNS - 1 } };

    pub fn parse(text: &str) -> Option<Area> {
        let Some((from, to)) = text.split_once(':') else {
            return Address::parse(text).map(|cell| Area { first: cell, last: cell });
        };
        let (columns, rows) = match (coordinates(from)?, coordinates(to)?) {
            ((Some(left), Some(top)), (Some(right), Some(bottom))) => ((left, right), (top, bottom)),
            ((Some(left), None), (Some(right), None)) => ((left, right), (0, ROWS - 1)),
            ((None, Some(top)), (None, Some(bottom))) => ((0, COLUMNS - 1), (top, bottom)),
            _ => return None,
        };
        Some(Area {
            first: Address { row: rows.0.min(rows.1), column: columns.0.min(columns.1) },
            last: Address { row: rows.0.max(rows.1), column: columns.0.max(columns.1) },
        })
    }

    pub fn rows(&self) -> usize {
        (self.last.row - self.first.row) as usize + 1
    }

    pub fn columns(&self) -> usize {
        (self.last.column - self.first.column) as usize + 1
    }

    pub fn contains(&self, cell: Address) -> bool {
        (self.first.row..=self.last.row).contains(&cell.row)
            && (self.first.column..=self.last.column).contains(&cell.column)
    }

    /// Where each cell of a table of this size lies, by its offset, if the table fits. A table of one column flows
    /// through the area row by row. One that fits only on its side is turned.
    pub fn places(self, rows: usize, columns: usize) -> Option<impl Fn(usize) -> Address> {
        let (width, turned) = if columns == 1 && rows <= self.rows() * self.columns() {
            (self.columns(), false)
        } else if rows <= self.rows() && columns <= self.columns() {
            (columns.max(1), false)
        } else if (rows, columns) == (self.columns(), self.rows()) {
            (columns, true)
        } else {
            return None;
        };
        Some(move |offset: usize| {
            let (down, across) = ((offset / width) as u32, (offset % width) as u32);
            let (down, across) = if turned { (across, down) } else { (down, across) };
            Address { row: self.first.row + down, column: self.first.column + across }
        })
    }
}

/// The sheet's name, if one is written, and the rest of a reference.
pub(super) fn split_sheet(reference: &str) -> (Option<String>, &str) {
    let reference = reference.trim().trim_start_matches('=');
    let Some((sheet, rest)) = reference.rsplit_once('!') else { return (None, reference) };
    let quoted = sheet.strip_prefix('\'').and_then(|sheet| sheet.strip_suffix('\''));
    (Some(quoted.map_or_else(|| sheet.to_owned(), |sheet| sheet.replace("''", "'"))), rest.trim())
}
