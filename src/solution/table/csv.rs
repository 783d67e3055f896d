//! A CSV file, with whatever separator and notation of numbers a spreadsheet has given it.

use super::reader::TableReader;
use crate::data::delimited::{self, Notation, Record};
use crate::solution::Absent;
use crate::solution::collect::Collector;
use crate::solution::lines::lines;
use crate::source::{Diagnostic, SourceFile};

/// How many lines decide the separator.
const SAMPLE: usize = 200;

pub(in crate::solution) fn read(into: &mut Collector, file: &SourceFile) {
    into.current.absent = Absent::ZeroOrOpen;
    let (separator, start) =
        delimited::declared_separator(&file.text).unwrap_or_else(|| (commonest_separator(file), 0));
    let rows: Vec<Record> = delimited::rows(file, start, separator).filter(|row| row.width() > 0).collect();
    if let Some(Err(error)) = rows.last().map(|last| last.check_quotes(file, "solution::syntax")) {
        return into.errors.push(error);
    }
    let notation = Notation::of(rows.iter().flat_map(Record::filled), separator == b';');
    let mut reader = TableReader::new(into, notation);
    rows.iter().for_each(|row| reader.row(row));
    let found_table = reader.found_table();
    if !into.errors.is_empty() || into.has_values() {
        return;
    }
    if found_table {
        into.cx.warn(Diagnostic::warning("solution::no_values", "this table has no values").at(file.line_span(1)));
    } else {
        into.errors.push(
            Diagnostic::error("solution::unknown_format", "this is no solution in a format that oplz reads")
                .at(file.line_span(1))
                .help("a table needs the names of the decision variables, as in `variable,index1,value`"),
        );
    }
}

/// The separator that most lines have. Of equals the later wins, since commas may be decimal ones.
fn commonest_separator(file: &SourceFile) -> u8 {
    let count = |&mark: &u8| lines(file).take(SAMPLE).filter(|line| delimited::separates(line.text, mark)).count();
    [b',', b'|', b';', b'\t'].into_iter().filter(|mark| count(mark) > 0).max_by_key(count).unwrap_or(b',')
}
