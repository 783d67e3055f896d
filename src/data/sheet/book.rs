//! An open workbook: its sheets, its named ranges and its cells.

use std::collections::BTreeMap;
use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;

use calamine::{Reader, Sheets, Xls, XlsError, XlsOptions};

use super::area::{Area, split_sheet};
use super::grid::{Cells, Marks};
use super::load::Load;
use super::package::{self, Name, Outline};
use super::size::{CELL_BYTES, Room};
use crate::data::Result;
use crate::source::{Context, Diagnostic, closest, composed};

type Bytes = Cursor<Arc<[u8]>>;

pub(super) struct Book {
    name: String,
    pub bytes: Arc<[u8]>,
    reader: Sheets<Bytes>,
    pub outline: Outline,
    sheets: BTreeMap<String, (Cells, Marks)>,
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
        let outline = if let Sheets::Xlsx(_) = reader {
            package::outline(&bytes).map_err(|_| unreadable(Room { cx, name: &name }, &bytes))?
        } else {
            // The other formats' readers do not tell which sheet a name belongs to.
            let names =
                reader.defined_names().iter().cloned().map(|(name, formula)| Name { name, scope: None, formula });
            Outline { sheets: reader.sheet_names(), names: names.collect(), ..Outline::default() }
        };
        Ok(Book { name, bytes, reader, outline, sheets: BTreeMap::new(), size: 0 })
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
        let named: Vec<&Name> = self.outline.names.iter().filter(|it| same(&it.name, rest)).collect();
        let wrong = |message: String| Diagnostic::error("sheet::bad_range", message);
        if named.is_empty() {
            let area = Area::parse(rest).ok_or_else(|| {
                let meant = closest(rest, self.outline.names.iter().map(|it| it.name.as_str()));
                let help =
                    meant.map_or("a range is written `Sheet1!B2:D9`".into(), |it| format!("did you mean `{it}`?"));
                wrong(format!("`{reference}` is neither a range nor a name in `{}`", self.name)).help(help)
            })?;
            return Ok((self.sheet(sheet)?, area));
        }
        let sheet = sheet.map(|sheet| self.sheet(Some(sheet))).transpose()?;
        match (&self.in_scope(&named, sheet.as_deref())[..], sheet) {
            ([name], _) => {
                let (sheet, area) = split_sheet(&name.formula);
                let area = Area::parse(area).filter(|_| sheet.as_ref().is_none_or(|sheet| !sheet.contains('!')));
                let area = area.ok_or_else(|| wrong(format!("`{rest}` does not name one block of cells")))?;
                Ok((self.sheet(sheet.or_else(|| self.outline.sheets.get(name.scope?).cloned()))?, area))
            }
            ([], Some(sheet)) => Err(wrong(format!("the sheet `{sheet}` has no range named `{rest}`"))
                .help(format!("elsewhere in the workbook, that name stands for `{}`", named[0].formula))),
            _ => {
                Err(wrong(format!("several sheets have a range named `{rest}`")).help(format!("write `Sheet!{rest}`")))
            }
        }
    }

    /// What a name may mean. After a sheet, that is the sheet's own name, or else the workbook's if its cells are on that
    /// sheet. Alone, it is the workbook's name, or else that of any sheet.
    fn in_scope<'n>(&self, named: &[&'n Name], sheet: Option<&str>) -> Vec<&'n Name> {
        let rank = |name: &Name| match (name.scope, sheet) {
            (Some(scope), Some(sheet)) => (self.outline.sheets.get(scope)? == sheet).then_some(0),
            (None, Some(sheet)) => same(&split_sheet(&name.formula).0?, sheet).then_some(1),
            (scope, None) => Some(u8::from(scope.is_some())),
        };
        let best = named.iter().filter_map(|name| rank(name)).min();
        named.iter().copied().filter(|name| best.is_some() && rank(name) == best).collect()
    }

    fn sheet(&self, written: Option<String>) -> Result<String> {
        let names = self.sheet_names();
        let found = names.iter().find(|name| written.as_ref().is_none_or(|written| same(name, written)));
        found.cloned().ok_or_else(|| {
            let message = format!("`{}` has no sheet `{}`", self.name, written.unwrap_or_default());
            Diagnostic::error("sheet::no_such_sheet", message).help(format!("its sheets are `{}`", names.join("`, `")))
        })
    }

    pub fn cells(&mut self, cx: &Context, sheet: &str) -> Result<&(Cells, Marks)> {
        if !self.sheets.contains_key(sheet) {
            let (room, placeholders) = (Room { cx, name: &self.name }, self.outline.placeholders);
            let load = Load {
                cells: Vec::new(),
                size: &mut self.size,
                room: room.bytes(),
                deadline: &cx.deadline,
                placeholders,
            };
            let cells = load.sheet(&mut self.reader, sheet).map_err(|error| {
                Diagnostic::error("sheet::unreadable", format!("cannot read `{sheet}` in `{}`: {error}", self.name))
            })?;
            cx.deadline.check()?;
            room.check(self.size)?;
            self.sheets.insert(sheet.to_owned(), cells);
        }
        Ok(&self.sheets[sheet])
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
