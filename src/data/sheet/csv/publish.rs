//! `CSVPublish`: values as rows that a spreadsheet shows as they are, and that `CSVRead` reads back.

use csv::{QuoteStyle, WriterBuilder};

use super::Options;
use crate::data::Result;
use crate::data::delimited::guarded;
use crate::source::Diagnostic;
use crate::value::Value;

/// The new contents of a file that holds `existing`.
pub(in crate::data::sheet) fn publish(
    existing: impl FnOnce() -> Result<Vec<u8>>,
    options: &Options,
    rows: &[Vec<Value>],
) -> Result<Vec<u8>> {
    let mut bytes = if options.append { existing()? } else { Vec::new() };
    if bytes.last().is_some_and(|&last| last != b'\n') {
        bytes.push(b'\n');
    }
    // A reader trims cells, and guesses the separator, unless quotes tell it otherwise.
    let misleads = |text: &str| text.trim() != text || text.contains([',', ';', '\t']);
    let quote_all = rows.iter().flatten().filter_map(Value::as_str).any(misleads);
    let mut writer = WriterBuilder::new()
        .delimiter(options.separator)
        .quote_style(if quote_all { QuoteStyle::NonNumeric } else { QuoteStyle::Necessary })
        .flexible(true)
        .from_writer(bytes);
    let cell = |value: &Value| value.as_str().map_or_else(|| value.to_string(), guarded);
    let fault = |error: String| Diagnostic::internal(format!("cannot write CSV to memory: {error}"));
    for row in rows {
        writer.write_record(row.iter().map(cell)).map_err(|error| fault(error.to_string()))?;
    }
    writer.into_inner().map_err(|error| fault(error.to_string()))
}
