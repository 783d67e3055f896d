//! Data in workbooks and CSV files: `SheetConnection`, `CSVConnection`, and what reads and writes through them.

mod area;
mod book;
mod delimited;
mod edit;
mod package;
mod read;
#[cfg(test)]
mod tests;
mod write;

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::{Path, PathBuf};

use super::{Evaluator, Instance, Result};
use crate::opl::typed::{Data, DeclId};
use crate::source::{Diagnostic, Span, resolve};
use crate::value::Value;

/// A range of a workbook, to read or to write.
#[derive(Clone, Debug)]
pub(super) struct Transfer {
    pub file: Text,
    /// For a CSV file, the headings of the columns.
    pub range: Text,
    pub csv: bool,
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

    fn options(&self, instance: &Instance) -> Result<delimited::Options> {
        delimited::Options::parse(&self.file.text(instance)?).map_err(|error| error.at(self.connection))
    }

    fn folders(&self, instance: &Instance) -> [PathBuf; 3] {
        let folder = |file| instance.cx.file(file).folder().to_owned();
        [folder(self.connection.file), folder(instance.model.file), ".".into()]
    }

    /// Keeps a stranger's model away from the user's other files. Links are followed first.
    fn check_place(&self, instance: &Instance, path: &Path) -> Result<()> {
        let real = Path::new(".").join(path).ancestors().find_map(|part| part.canonicalize().ok()).unwrap_or_default();
        if self.folders(instance).iter().flat_map(|folder| folder.canonicalize()).any(|folder| real.starts_with(folder))
        {
            return Ok(());
        }
        let message = format!("`{}` is outside the folders of the model and its data", path.display());
        let help = "move the workbook beside them, or run oplz from a folder that holds it";
        Err(Diagnostic::error("sheet::outside", message).at(self.connection).help(help))
    }
}

/// The workbooks that have been opened for reading.
#[derive(Default)]
pub(super) struct Books(BTreeMap<PathBuf, book::Book>);

impl Books {
    /// The value of a datum.
    pub fn read(&mut self, instance: &Instance, id: DeclId, data: &Data, from: &Transfer) -> Result<Value> {
        let (path, range) = (from.path(instance)?, from.range.text(instance)?);
        if from.csv {
            let table =
                delimited::read(&instance.cx, &path, &from.options(instance)?, &range).and_then(|(cells, area)| {
                    let (evaluator, name) =
                        (Evaluator::new(instance), path.file_name().unwrap_or_default().to_string_lossy());
                    read::Table { evaluator, sheet: &name, cells: &cells, area, span: from.span }
                        .records(instance, id, data)
                });
            return table.map_err(|error| error.at(from.span));
        }
        let book = match self.0.entry(path) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let book = book::Book::open(&instance.cx, entry.key()).map_err(|error| error.at(from.connection))?;
                entry.insert(book)
            }
        };
        let value = book.locate(&range).and_then(|(sheet, area)| {
            let (evaluator, cells) = (Evaluator::new(instance), book.cells(&instance.cx, &sheet)?);
            read::Table { evaluator, sheet: &sheet, cells, area, span: from.span }.datum(instance, id, data)
        });
        value.map_err(|error| error.at(from.span))
    }
}
