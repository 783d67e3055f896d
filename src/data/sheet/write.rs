//! `SheetWrite`: results into workbooks, after a solve. Values are laid out as `SheetRead` reads them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::area::{Area, split_sheet};
use super::book::{Book, same};
use super::database::Pending;
use super::edit::Changes;
use super::read::misfit;
use super::{Transfer, csv, package, stale};
use crate::data::{Instance, Result};
use crate::opl::typed::{DeclId, Type};
use crate::source::{Diagnostic, Diagnostics, Span, has_extension, real_path, write_together};
use crate::value::Value;

impl Instance {
    /// The file or the database of each `SheetWrite` and its kin, as the data name it.
    pub fn targets(&self) -> Vec<(String, Span)> {
        let name = |to: &Transfer| to.file.text(self).unwrap_or_else(|_| self.cx.text(to.connection));
        let files = self
            .exports
            .writes
            .iter()
            .map(|(_, to)| (name(to).split('?').next().unwrap_or_default().to_owned(), to.span));
        files.chain(self.exports.publications.iter().map(|it| (it.database.name(self, &it.to), it.to.span))).collect()
    }

    /// Runs every `SheetWrite` and its kin, and returns the files written. No file is touched unless the new
    /// contents of all are ready.
    pub fn write_sheets(&self) -> Result<Vec<PathBuf>, Diagnostics> {
        // One file may be spelt in several ways.
        let mut books = BTreeMap::<PathBuf, (PathBuf, Vec<_>)>::new();
        for write in &self.exports.writes {
            let path = write.1.path(self)?;
            books.entry(real_path(&path)).or_insert((path, Vec::new())).1.push(write);
        }
        let mut errors = Diagnostics::default();
        let prepared = books.values().filter_map(|(path, writes)| {
            errors.take(self.prepare(path, writes).map_err(|error| error.at(writes[0].1.span)))
        });
        let prepared: Vec<_> = prepared.collect();
        let prepared = errors.or(prepared)?;
        if self.cx.reach.rights().audited {
            return Ok(Vec::new());
        }
        let pending = Pending::new(self)?;
        write_together(prepared.iter().map(|(path, bytes)| (path.as_path(), bytes.as_slice())))?;
        pending.commit()?;
        Ok(prepared.into_iter().map(|(path, _)| path).collect())
    }

    /// The file to write for one workbook, with its new contents.
    fn prepare(&self, path: &Path, writes: &[&(DeclId, Transfer)]) -> Result<(PathBuf, Vec<u8>)> {
        let ranges = writes.iter().map(|(_, transfer)| transfer.range.text(self)).collect::<Result<Vec<_>>>()?;
        if writes[0].1.csv {
            if ranges.iter().any(|columns| !columns.is_empty()) {
                return Err(Diagnostic::unsupported("`CSVPublish` with a list of columns", writes[0].1.span));
            }
            return Ok((path.to_owned(), self.prepare_csv(path, writes)?));
        }
        let book = self.open_or_create(path, sheets_in(&ranges))?;
        let mut sheets = BTreeMap::<String, Changes>::new();
        for ((id, transfer), range) in writes.iter().zip(&ranges) {
            let (sheet, area) = book.locate(range).map_err(|error| error.at(transfer.span))?;
            self.lay_out(*id, area, sheets.entry(sheet).or_default()).map_err(|error| error.at(transfer.span))?;
        }
        let (path, book) = if book.is_xlsx() && !has_extension(path, "xls") {
            (path.to_owned(), book)
        } else {
            let beside = path.with_extension("results.xlsx");
            let message = format!("only `.xlsx` can be written, so the results go to `{}`", beside.display());
            self.cx.warn(Diagnostic::warning("sheet::written_beside", message).at(writes[0].1.span));
            writes[0].1.check_place(self, &beside)?;
            let book = self.open_or_create(&beside, book.sheet_names())?;
            (beside, book)
        };
        stale::mark(&book.bytes, &book.outline, &mut sheets).map_err(|reason| unwritable(&path, reason))?;
        let bytes =
            package::rewrite(&book.bytes, &book.outline, &sheets).map_err(|reason| unwritable(&path, &*reason))?;
        Ok((path, bytes))
    }

    fn prepare_csv(&self, path: &Path, writes: &[&(DeclId, Transfer)]) -> Result<Vec<u8>> {
        if !has_extension(path, "csv") {
            return Err(unwritable(path, "results are published only to a name that ends in `.csv`"));
        }
        let rows = writes.iter().map(|(id, _)| self.table(*id)).collect::<Result<Vec<_>>>()?.concat();
        let existing = || if path.exists() { self.cx.read_bytes(path) } else { Ok(Vec::new()) };
        csv::publish(existing, &writes[0].1.options(self)?, &rows)
    }

    fn open_or_create(&self, path: &Path, sheets: Vec<String>) -> Result<Book> {
        if path.exists() {
            return Book::open(&self.cx, path);
        } else if !has_extension(path, "xlsx") && !has_extension(path, "xls") {
            return Err(unwritable(path, "a new workbook needs a name that ends in `.xlsx`"));
        }
        let invalid = |name: &&String| {
            !(1..=31).contains(&name.chars().count()) || name.contains(['[', ']', ':', '*', '?', '/', '\\'])
        };
        if let Some(name) = sheets.iter().find(invalid) {
            return Err(unwritable(path, format!("a sheet cannot be called `{name}`")));
        }
        Book::from_bytes(&self.cx, path, package::blank(&sheets).map_err(|reason| unwritable(path, reason))?)
    }

    /// A declaration's value, in rows.
    pub(super) fn table(&self, id: DeclId) -> Result<Vec<Vec<Value>>> {
        let (decl, shape, value) = (self.model.decl(id), self.shape(id)?, self.value(id)?);
        Ok(match (value, &shape.0[..]) {
            (Value::Set(set), _) => set.iter().map(|element| flat([&element])).collect(),
            (_, [_, .., last]) if !matches!(decl.element, Type::Set(_)) => {
                value.cells().chunks(last.len().max(1)).map(flat).collect()
            }
            _ => value.cells().iter().map(|cell| flat([cell])).collect(),
        })
    }

    fn lay_out(&self, id: DeclId, area: Area, changes: &mut Changes) -> Result<()> {
        let (decl, rows) = (self.model.decl(id), self.table(id)?);
        let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
        let place = area.places(rows.len(), columns).ok_or_else(|| misfit(&decl.name, rows.len(), columns, area))?;
        changes.values.retain(|&cell, _| !area.contains(cell));
        changes.areas.push(area);
        for (row, values) in rows.into_iter().enumerate() {
            changes.values.extend((row * columns..).map(&place).zip(values));
        }
        Ok(())
    }
}

/// The numbers and strings in some values, in order. An interval gives its presence, start, end and size.
fn flat<'v>(values: impl IntoIterator<Item = &'v Value>) -> Vec<Value> {
    let parts = |value: &Value| match value {
        Value::Tuple(tuple) => flat(tuple.fields()),
        Value::Array(array) => flat(array.cells()),
        Value::Set(set) => set.iter().flat_map(|element| flat([&element])).collect(),
        Value::Interval(it) => [it.present.into(), it.start, it.end, it.size].map(Value::Int).into(),
        _ => vec![value.clone()],
    };
    values.into_iter().flat_map(parts).collect()
}

/// The sheets that a new workbook needs for these ranges.
fn sheets_in(ranges: &[String]) -> Vec<String> {
    let mut written: Vec<Option<String>> = ranges.iter().map(|range| split_sheet(range).0).collect();
    written.sort_by_key(Option::is_some);
    written.into_iter().map(|sheet| sheet.unwrap_or_else(|| "Sheet1".into())).fold(Vec::new(), |mut sheets, sheet| {
        if !sheets.iter().any(|other| same(other, &sheet)) {
            sheets.push(sheet);
        }
        sheets
    })
}

fn unwritable(path: &Path, reason: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error("sheet::unwritable", format!("`{}` is left as it was: {reason}", path.display()))
}
