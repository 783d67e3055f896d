//! Data in workbooks, CSV files and databases: `SheetConnection` and its kin, and what reads and writes through them.

mod area;
mod book;
mod csv;
mod database;
mod edit;
mod formula;
mod grid;
mod load;
mod package;
mod read;
mod review;
mod size;
mod stale;
#[cfg(test)]
mod tests;
mod totals;
mod whence;
mod write;

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::{Path, PathBuf};

use super::{Evaluator, Instance, Result};
use crate::opl::typed::{Data, DeclId};
use crate::source::{Diagnostic, Reach, Span, foreign_format, resolve};
use crate::value::Value;
pub(super) use database::{Database, Publication};
use grid::{Grid, Origin};
use read::Table;
pub(super) use whence::SheetArea;

/// A range of a workbook, to read or to write.
#[derive(Clone, Debug)]
pub(super) struct Transfer {
    pub file: Text,
    /// For a CSV file, the headings of the columns.
    pub range: Text,
    pub csv: bool,
    /// For a database, whose address is `file` and whose statement is `range`.
    pub database: Option<Database>,
    /// The statement that opens the file.
    pub connection: Span,
    pub span: Span,
}

/// A string argument.
#[derive(Clone, Debug)]
pub(super) enum Text {
    Literal(String),
    /// A string of the model, which is looked at only when it is needed.
    Datum(DeclId),
}

impl Text {
    fn text(&self, instance: &Instance) -> Result<String> {
        match self {
            Text::Literal(text) => Ok(text.clone()),
            Text::Datum(id) => Ok(instance.value(*id)?.as_str().unwrap_or_default().to_owned()),
        }
    }
}

impl Transfer {
    /// The workbook's path. It is looked for beside the data file, beside the model, then in the working folder.
    fn path(&self, instance: &Instance) -> Result<PathBuf> {
        let (written, folders) = (self.file.text(instance)?, self.folders(instance));
        let written = written.split('?').next().unwrap_or_default();
        let existing = |name: &str| folders.iter().map(|folder| resolve(folder, name)).find(|path| path.is_file());
        let path = existing(written).unwrap_or_else(|| {
            // The full path on its author's machine means the file that travels with the data.
            let name = written.rsplit(['/', '\\']).next().filter(|_| written.get(1..2) == Some(":"));
            let Some(name) = name else { return resolve(&folders[0], written) };
            let path = existing(name).unwrap_or_else(|| resolve(&folders[0], name));
            let message = format!("`{written}` is on another system, so `{}` is used", path.display());
            instance.cx.warn(Diagnostic::warning("sheet::moved", message).at(self.connection));
            path
        });
        self.check_place(instance, &path).map(|()| path)
    }

    fn options(&self, instance: &Instance) -> Result<csv::Options> {
        csv::Options::parse(&self.file.text(instance)?).map_err(|error| error.at(self.connection))
    }

    fn folders(&self, instance: &Instance) -> [PathBuf; 3] {
        let folder = |file| instance.cx.file(file).folder().to_owned();
        [folder(self.connection.file), folder(instance.model.file), ".".into()]
    }

    /// Keeps a stranger's model away from the user's other files. Links are followed first.
    fn check_place(&self, instance: &Instance, path: &Path) -> Result<()> {
        let real = Path::new(".").join(path).ancestors().find_map(|part| part.canonicalize().ok()).unwrap_or_default();
        if self.folders(instance).iter().flat_map(|folder| folder.canonicalize()).any(|folder| real.starts_with(folder))
            || instance.cx.reach.covers(&real)
        {
            return Ok(());
        }
        let message = format!("`{}` is outside the folders of the model and its data", path.display());
        Err(Diagnostic::error("sheet::outside", message).at(self.connection).help(Reach::remedy(path)))
    }
}

/// The workbooks that have been opened for reading.
#[derive(Default)]
pub(super) struct Books(BTreeMap<PathBuf, book::Book>);

impl Books {
    /// The value of a datum.
    pub fn read(&mut self, instance: &Instance, id: DeclId, data: &Data, from: &Transfer) -> Result<Value> {
        if let Some(database) = &from.database {
            return database.read(instance, id, data, from).map_err(|error| error.at(from.span));
        }
        let (path, range) = (from.path(instance)?, from.range.text(instance)?);
        let value = if from.csv {
            read_csv(instance, id, data, from, &path, &range)
        } else {
            let book = self.open(instance, path).map_err(|error| error.at(from.connection))?;
            read_sheet(instance, id, data, from.span, book, &range)
        };
        value.map_err(|error| error.at(from.span))
    }

    /// The area of a workbook that has been read.
    pub fn area(&self, instance: &Instance, from: &Transfer) -> Option<SheetArea> {
        let path = (!from.csv && from.database.is_none()).then(|| from.path(instance).ok())??;
        let (sheet, area) = self.0.get(&path)?.locate(&from.range.text(instance).ok()?).ok()?;
        Some(SheetArea { sheet, area })
    }

    fn open(&mut self, instance: &Instance, path: PathBuf) -> Result<&mut book::Book> {
        Ok(match self.0.entry(path) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let book = book::Book::open(&instance.cx, entry.key())?;
                entry.insert(book)
            }
        })
    }
}

fn read_sheet(
    instance: &Instance,
    id: DeclId,
    data: &Data,
    span: Span,
    book: &mut book::Book,
    range: &str,
) -> Result<Value> {
    let (sheet, area) = book.locate(range)?;
    let (cells, marks) = book.cells(&instance.cx, &sheet)?;
    let notation = Grid::notation_of(cells, area, false);
    let grid = Grid { cells, marks, origin: Origin::Sheet(&sheet, span), notation };
    Table { evaluator: Evaluator::new(instance), grid, area, span }.datum(instance, id, data)
}

fn read_csv(
    instance: &Instance,
    id: DeclId,
    data: &Data,
    from: &Transfer,
    path: &Path,
    columns: &str,
) -> Result<Value> {
    let cx = &instance.cx;
    let file = cx.read(path)?;
    if let Some(format) = foreign_format(&file.text) {
        let error = Diagnostic::error("sheet::unreadable", format!("`{}` is {format}, not CSV", file.name()));
        return Err(error.help("a workbook is read with `SheetConnection` and `SheetRead`"));
    }
    let records = csv::Records::find(cx, file, &from.options(instance)?, columns)?;
    let read = |sheet: &csv::Sheet| {
        let table =
            Table { evaluator: Evaluator::new(instance), grid: sheet.grid(), area: sheet.area, span: from.span };
        table.records(instance, id, data)
    };
    let sheet = records.sheet(cx, false)?;
    match read(&sheet) {
        // An empty row only parts the others, unless the array needs it as a row of zeros.
        Err(error) if sheet.has_empty_rows && error.code == "sheet::wrong_size" => {
            read(&records.sheet(cx, true)?).map_err(|_| error)
        }
        result => result,
    }
}
