//! `CSVRead` and `CSVPublish`: a CSV file as a sheet with one table.

use std::path::Path;

use calamine::Data as Cell;

use super::area::{Address, Area};
use super::book::{Cells, same};
use super::write::unwritable;
use crate::instance::Result;
use crate::source::{Context, Diagnostic, has_extension};
use crate::value::Value;

/// What follows the `?` in `"file.csv?firstIsHeader=true&append=false"`.
pub(super) struct Options {
    header: bool,
    append: bool,
    separator: u8,
}

impl Options {
    pub fn parse(connection: &str) -> Result<Options> {
        let mut options = Options { header: false, append: true, separator: b',' };
        for option in connection.split(['?', '&']).skip(1).filter(|option| !option.is_empty()) {
            match option.split_once('=').unwrap_or((option, "")) {
                ("firstIsHeader", flag @ ("true" | "false")) => options.header = flag == "true",
                ("append", flag @ ("true" | "false")) => options.append = flag == "true",
                ("outputSeparator", text) if text.len() == 1 => options.separator = text.as_bytes()[0],
                ("outputOnly", _) => {}
                _ => {
                    return Err(Diagnostic::error(
                        "unsupported::feature",
                        format!("the option `{option}` is not supported"),
                    ));
                }
            }
        }
        Ok(options)
    }
}

/// The cells of the columns with these headings, or of all if none is named, and the area that holds the records.
pub(super) fn read(cx: &Context, path: &Path, options: &Options, columns: &str) -> Result<(Cells, Area)> {
    let file = cx.read(path)?;
    let wrong = |message: String| Diagnostic::error("sheet::unreadable", format!("`{}` {message}", file.name()));
    // Excel may name the separator on a line of its own.
    let (hint, text) = match file.text.split_once('\n') {
        Some((line, rest)) if line.starts_with("sep=") => (line, rest),
        _ => ("", &*file.text),
    };
    let first = hint.lines().chain(text.lines()).find(|line| !line.trim().is_empty()).unwrap_or_default();
    let unquoted: String = first.split('"').step_by(2).collect();
    let separator = [b';', b'\t'].into_iter().find(|&it| unquoted.as_bytes().contains(&it)).unwrap_or(b',');
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(separator).has_headers(options.header).flexible(true).trim(csv::Trim::All);
    let mut reader = reader.from_reader(text.as_bytes());
    let headings = reader.headers().map_err(|error| wrong(format!("is not CSV: {error}")))?.clone();
    let position = |name: &str| {
        let found = headings.iter().position(|it| it == name).or_else(|| headings.iter().position(|it| same(it, name)));
        let help = || format!("its first line has `{}`", headings.iter().collect::<Vec<_>>().join("`, `"));
        found.ok_or_else(|| wrong(format!("has no column `{name}`")).help(help()))
    };
    let chosen =
        columns.split(',').map(str::trim).filter(|name| !name.is_empty()).map(position).collect::<Result<Vec<_>>>()?;

    let top = Address { row: options.header.into(), column: 0 };
    let (mut cells, mut area) = (Cells::new(), Area { first: top, last: top });
    for (row, record) in (top.row..).zip(reader.records()) {
        let record = record.map_err(|error| wrong(format!("is not CSV: {error}")))?;
        let fields: Vec<&str> = match chosen.is_empty() {
            true => record.iter().collect(),
            false => chosen.iter().map(|&at| record.get(at).unwrap_or_default()).collect(),
        };
        for (column, field) in (0..).zip(fields).filter(|(_, field)| !field.is_empty()) {
            cells.insert(Address { row, column }, Cell::String(field.into()));
            area.last = Address { row, column: column.max(area.last.column) };
        }
        cx.deadline.check()?;
    }
    Ok((cells, area))
}

/// The new contents of a file to which these rows are published.
pub(super) fn write(cx: &Context, path: &Path, options: &Options, rows: &[Vec<Value>]) -> Result<Vec<u8>> {
    if !has_extension(path, "csv") {
        return Err(unwritable(path, "results are published only to a name that ends in `.csv`"));
    }
    let mut bytes = if options.append && path.exists() { cx.read_bytes(path)? } else { Vec::new() };
    if bytes.last().is_some_and(|&last| last != b'\n') {
        bytes.push(b'\n');
    }
    let field = |value: &Value| match value.as_str() {
        // A spreadsheet would run such text as a formula.
        Some(text) if text.starts_with(['=', '+', '-', '@', '\t', '\r']) => format!("'{text}"),
        Some(text) => text.to_owned(),
        None => value.to_string(),
    };
    let mut writer = csv::WriterBuilder::new().delimiter(options.separator).flexible(true).from_writer(bytes);
    rows.iter()
        .try_for_each(|row| writer.write_record(row.iter().map(field)))
        .map_err(|error| unwritable(path, error))?;
    writer.into_inner().map_err(|error| unwritable(path, error))
}
