//! An open workbook: its sheets, its named ranges and its cells.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};
use std::path::Path;
use std::sync::Arc;

use calamine::{Data, Reader, Sheets};

use super::area::{Address, Area, split_sheet};
use crate::instance::Result;
use crate::source::{Context, Diagnostic, Limit, closest};

/// The cells of a sheet that are not empty.
pub(super) type Cells = BTreeMap<Address, Data>;

pub(super) struct Book {
    name: String,
    pub bytes: Arc<[u8]>,
    reader: Sheets<Cursor<Arc<[u8]>>>,
    sheets: BTreeMap<String, Cells>,
}

impl Book {
    pub fn open(cx: &Context, path: &Path) -> Result<Book> {
        Book::from_bytes(cx, path, cx.read_bytes(path)?)
    }

    pub fn from_bytes(cx: &Context, path: &Path, bytes: Vec<u8>) -> Result<Book> {
        let (name, bytes) = (path.display().to_string(), Arc::<[u8]>::from(bytes));
        check_unpacked(cx, &name, &bytes)?;
        let reader = calamine::open_workbook_auto_from_rs(Cursor::new(bytes.clone())).map_err(|_| {
            Diagnostic::error("sheet::unreadable", format!("`{name}` is not a workbook that can be read"))
                .help("save it as `.xlsx`, without a password")
        })?;
        Ok(Book { name, bytes, reader, sheets: BTreeMap::new() })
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
            self.sheets.insert(sheet.to_owned(), cells);
        }
        Ok(&self.sheets[sheet])
    }

    fn read(&mut self, cx: &Context, sheet: &str) -> Result<Cells, calamine::Error> {
        let mut cells = Vec::new();
        let mut add = |(row, column), data: Data| {
            if !matches!(&data, Data::Empty) && !matches!(&data, Data::String(text) if text.is_empty()) {
                cells.push((Address { row, column }, data));
            }
            !cells.len().is_multiple_of(4096) || !cx.deadline.passed()
        };
        // Read cell by cell, a stray value in a far corner costs nothing.
        if let Sheets::Xlsx(book) = &mut self.reader {
            let mut reader = book.worksheet_cells_reader(sheet)?;
            while reader.next_cell()?.is_some_and(|cell| add(cell.get_position(), cell.get_value().clone().into())) {}
        } else {
            let range = self.reader.worksheet_range(sheet)?;
            let (top, left) = range.start().unwrap_or_default();
            range.used_cells().all(|(row, column, data)| add((top + row as u32, left + column as u32), data.clone()));
        }
        Ok(cells.into_iter().collect())
    }
}

/// Excel's names are the same in any letter case.
pub(super) fn same(a: &str, b: &str) -> bool {
    a.to_lowercase() == b.to_lowercase()
}

/// Measures a zipped workbook by unpacking it, since the sizes that it declares may be false.
fn check_unpacked(cx: &Context, name: &str, bytes: &[u8]) -> Result<()> {
    let Ok(mut archive) = zip::ZipArchive::new(Cursor::new(bytes)) else { return Ok(()) };
    let check = |size| cx.limits.check(Limit::FileSize, size, || format!("the size of `{name}` once unpacked"));
    check(archive.decompressed_size().map_or(0, |size| size.try_into().unwrap_or(u64::MAX)))?;
    let mut total = 0;
    for index in 0..archive.len() {
        let Ok(part) = archive.by_index(index) else { continue };
        let mut part = part.take(cx.limits.get(Limit::FileSize) + 1 - total);
        // A part that is damaged has still been measured as far as it goes; the reader reports it if it is needed.
        let before = part.limit();
        drop(std::io::copy(&mut part, &mut std::io::sink()));
        total += before - part.limit();
        check(total)?;
        cx.deadline.check()?;
    }
    Ok(())
}
