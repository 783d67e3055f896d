//! `CSVRead` and `CSVPublish`: a CSV file as a sheet with one table.

mod header;
mod publish;
mod records;

pub(super) use publish::publish;
pub(super) use records::{Records, Sheet};

use crate::data::Result;
use crate::source::Diagnostic;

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
                    let message = format!("the option `{option}` is not supported");
                    return Err(Diagnostic::error("unsupported::feature", message));
                }
            }
        }
        Ok(options)
    }
}
