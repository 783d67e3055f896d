//! An open workbook: its sheets, its named ranges and its cells.

use std::collections::BTreeMap;
use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;

use calamine::{Data, Reader, Sheets, Xls, XlsError, XlsOptions};

use super::area::{Address, Area, split_sheet};
use super::grid::Cells;
use super::size::{CELL_BYTES, Room};
use crate::data::Result;
use crate::source::{Context, Diagnostic, closest, composed};

type Bytes = Cursor<Arc<[u8]>>;

pub(super) struct Book {
    name: String,
    pub bytes: Arc<[u8]>,
    reader: Sheets<Bytes>,
    sheets: BTreeMap<String, Cells>,
    /// What the cells of those sheets count for against the limit.
    size: u64,
}

impl Book {
    pub fn open(cx: &Context, path: &Path) -> Result<Book> {
        Book::from_bytes(cx, path, cx.read_bytes(path)?)
    }

    pub fn from_bytes(cx: &Context, path: &Path, bytes: Vec<u8>) -> Result<Book> {
        let (name, bytes) = (path.display().to_string(), Arc::<[u8]>::from(bytes));
        let reader = reader(Room { cx, name: &name }, &bytes)?;
        Ok(Book { name, bytes, reader, sheets: BTreeMap::new(), size: 0 })
    }

    pub fn is_xlsx(&self) -> bool {
        matches!(self.reader, Sheets::Xlsx(_))
    }

    pub fn sheet_names(&self) -> Vec<String> {
        self.reader.sheet_names()
    }

    /// The sheet and the area that a range or a name stands for. A range without a sheet is on the first.
    pub fn locate(&self, reference: &str) -> Result<(String, Area)> {
        let (sheet, rest) = split_sheet(reference);
        if let Some(area) = Area::parse(rest) {
            return Ok((self.sheet(sheet)?, area));
        }
        let named = self.reader.defined_names().iter().filter(|(name, _)| same(name, rest));
        let mut meanings: Vec<_> = named.map(|(_, formula)| split_sheet(formula)).collect();
        if let Some(sheet) = sheet.filter(|_| meanings.len() > 1) {
            meanings.retain(|(on, _)| on.as_ref().is_some_and(|on| same(on, &sheet)));
        }
        let wrong = |message: String| Diagnostic::error("sheet::bad_range", message);
        match &meanings[..] {
            [(sheet, area)] => {
                let area =
                    Area::parse(area).ok_or_else(|| wrong(format!("`{rest}` does not name one block of cells")))?;
                Ok((self.sheet(sheet.clone())?, area))
            }
            [] => {
                let meant = closest(rest, self.reader.defined_names().iter().map(|(name, _)| name.as_str()));
                let help =
                    meant.map_or("a range is written `Sheet1!B2:D9`".into(), |it| format!("did you mean `{it}`?"));
                Err(wrong(format!("`{reference}` is neither a range nor a name in `{}`", self.name)).help(help))
            }
            _ => {
                Err(wrong(format!("several sheets have a range named `{rest}`")).help(format!("write `Sheet!{rest}`")))
            }
        }
    }

    fn sheet(&self, written: Option<String>) -> Result<String> {
        let names = self.sheet_names();
        let found = names.iter().find(|name| written.as_ref().is_none_or(|written| same(name, written)));
        found.cloned().ok_or_else(|| {
            let message = format!("`{}` has no sheet `{}`", self.name, written.unwrap_or_default());
            Diagnostic::error("sheet::no_such_sheet", message).help(format!("its sheets are `{}`", names.join("`, `")))
        })
    }

    pub fn cells(&mut self, cx: &Context, sheet: &str) -> Result<&Cells> {
        if !self.sheets.contains_key(sheet) {
            let cells = self.read(cx, sheet).map_err(|error| {
                Diagnostic::error("sheet::unreadable", format!("cannot read `{sheet}` in `{}`: {error}", self.name))
            })?;
            cx.deadline.check()?;
            Room { cx, name: &self.name }.check(self.size)?;
            self.sheets.insert(sheet.to_owned(), cells.into_iter().collect());
        }
        Ok(&self.sheets[sheet])
    }

    /// The cells of a sheet, up to where time or room runs out.
    fn read(&mut self, cx: &Context, sheet: &str) -> Result<Vec<(Address, Data)>, calamine::Error> {
        let (room, mut cells) = (Room { cx, name: &self.name }.bytes(), Vec::new());
        let mut add = |(row, column), data: Data| {
            let text = if let Data::String(text) = &data { Some(text.len() as u64) } else { None };
            if data != Data::Empty && text != Some(0) {
                self.size += CELL_BYTES + text.unwrap_or(0);
                cells.push((Address { row, column }, data));
            }
            self.size <= room && (!cells.len().is_multiple_of(4096) || !cx.deadline.passed())
        };
        // Read cell by cell, a stray value in a far corner costs nothing.
        match &mut self.reader {
            Sheets::Xlsx(book) => {
                let mut reader = book.worksheet_cells_reader(sheet)?;
                while reader.next_cell()?.is_some_and(|it| add(it.get_position(), it.get_value().clone().into())) {}
            }
            Sheets::Xlsb(book) => {
                let mut reader = book.worksheet_cells_reader(sheet)?;
                while reader.next_cell()?.is_some_and(|it| add(it.get_position(), it.get_value().clone().into())) {}
            }
            whole => {
                let range = whole.worksheet_range(sheet)?;
                let (top, left) = range.start().unwrap_or_default();
                range.used_cells().all(|(row, column, it)| add((top + row as u32, left + column as u32), it.clone()));
            }
        }
        Ok(cells)
    }
}

fn reader(room: Room, bytes: &Arc<[u8]>) -> Result<Sheets<Bytes>> {
    room.check_archive(bytes)?;
    // The old format is read whole when it is opened, and each sheet is copied when it is asked for.
    let mut options = XlsOptions::default();
    options.max_cells = (room.bytes() / (2 * CELL_BYTES)) as usize;
    match Xls::new_with_options(Cursor::new(bytes.clone()), options) {
        Ok(book) => Ok(Sheets::Xls(book)),
        Err(XlsError::CellLimitExceeded { .. }) => Err(room.exceeded()),
        Err(_) => calamine::open_workbook_auto_from_rs(Cursor::new(bytes.clone())).map_err(|_| unreadable(room, bytes)),
    }
}

fn unreadable(Room { name, .. }: Room, bytes: &[u8]) -> Diagnostic {
    if bytes.is_empty() {
        return Diagnostic::error("sheet::unreadable", format!("`{name}` is empty"));
    }
    let is_text = !bytes.contains(&0);
    let help =
        if is_text { "it is text: read CSV with `CSVConnection`" } else { "save it as `.xlsx`, without a password" };
    Diagnostic::error("sheet::unreadable", format!("`{name}` is not a workbook that can be read")).help(help)
}

/// Excel's names are the same in any letter case, and however their accents are stored.
pub(super) fn same(a: &str, b: &str) -> bool {
    composed(a).to_lowercase() == composed(b).to_lowercase()
}
