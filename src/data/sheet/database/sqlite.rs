//! SQLite, which is embedded.

use std::path::Path;

use calamine::Data as Cell;
use rusqlite::limits::Limit;
use rusqlite::types::{Value as Sql, ValueRef};
use rusqlite::{Connection, OpenFlags, params_from_iter};

use super::{Driver, Outcome, wrong_count};
use crate::data::Result;
use crate::source::{Context, Diagnostic};
use crate::value::Value;

pub(super) fn open(cx: &Context, path: &Path, writes: bool) -> Result<Outcome<Box<dyn Driver>>> {
    if !path.is_file() && (!writes || path.is_symlink()) {
        return Err(Diagnostic::error(
            "file::unreadable",
            format!("cannot read `{}`: there is no such file", path.display()),
        ));
    }
    let flags = if writes {
        OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE
    } else {
        OpenFlags::SQLITE_OPEN_READ_ONLY
    };
    let deadline = cx.deadline.clone();
    // With `./` in front, no name is a URI or `:memory:`.
    let opened = Connection::open_with_flags(Path::new(".").join(path), flags).and_then(|mut connection| {
        // `ATTACH` and `VACUUM INTO` would reach any file.
        connection.set_limit(Limit::SQLITE_LIMIT_ATTACHED, 0)?;
        connection.progress_handler(100_000, Some(move || deadline.passed()))?;
        Ok(Box::new(connection) as Box<dyn Driver>)
    });
    Ok(opened.map_err(reason))
}

fn reason(error: rusqlite::Error) -> String {
    error.to_string()
}

impl Driver for Connection {
    fn query(&mut self, sql: &str, add: &mut dyn FnMut(Vec<Cell>) -> bool) -> Outcome<Vec<String>> {
        let mut statement = self.prepare(sql).map_err(reason)?;
        let names: Vec<String> = statement.column_names().map(Into::into).collect();
        let mut rows = statement.query([]).map_err(reason)?;
        while let Some(row) = rows.next().map_err(reason)? {
            let cell = |at| match row.get_ref(at).map_err(reason)? {
                ValueRef::Null => Ok(Cell::Empty),
                ValueRef::Integer(number) => Ok(Cell::Int(number)),
                ValueRef::Real(number) => Ok(Cell::Float(number)),
                ValueRef::Text(text) => String::from_utf8(text.to_vec())
                    .map(Cell::String)
                    .map_err(|_| format!("`{}` is not UTF-8", names[at])),
                ValueRef::Blob(_) => Err(format!("`{}` is a blob, and neither a number nor a text", names[at])),
            };
            if !add((0..names.len()).map(cell).collect::<Outcome<_>>()?) {
                break;
            }
        }
        Ok(names)
    }

    fn batch(&mut self, sql: &str) -> Outcome<()> {
        self.execute_batch(sql).map_err(reason)
    }

    fn each(&mut self, sql: &str, rows: &[Vec<Value>]) -> Outcome<()> {
        let mut statement = self.prepare(sql).map_err(reason)?;
        let bound = |value: &Value| match value {
            Value::Float(number) => Sql::Real(*number),
            _ => value
                .as_int()
                .map_or_else(|| Sql::Text(value.as_str().map_or_else(|| value.to_string(), Into::into)), Sql::Integer),
        };
        rows.iter().try_for_each(|row| match statement.parameter_count() {
            count if count != row.len() => Err(wrong_count(count, row.len())),
            _ => statement.execute(params_from_iter(row.iter().map(bound))).map(drop).map_err(reason),
        })
    }
}
