//! CSV as spreadsheets and people write it: rows with their places, numbers in any locale, and text that must not run
//! as a formula. Knows nothing of what a table means.

mod formula;
mod notation;

pub(crate) use formula::{guarded, unguarded};
pub(crate) use notation::Notation;

use crate::source::{Diagnostic, SourceFile, Span};

/// One record of a table.
pub(crate) struct Record {
    /// Without the spaces around them, unless those are inside quotes.
    pub cells: Vec<String>,
    pub span: Span,
}

impl Record {
    /// The text in a column, which is empty past the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// The cells that are not empty.
    pub fn filled(&self) -> impl Iterator<Item = &str> + Clone {
        self.cells.iter().map(String::as_str).filter(|cell| !cell.is_empty())
    }

    /// The number of columns up to the last that is not empty.
    pub fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// Fails with this code if the row, which is the last of its file, has swallowed the lines after an open quote.
    pub fn check_quotes(&self, file: &SourceFile, code: &'static str) -> Result<(), Diagnostic> {
        let text = file.slice(self.span);
        if !text.contains('\n') || text.matches('"').count().is_multiple_of(2) {
            return Ok(());
        }
        let error = Diagnostic::error(code, "a quote in this row is never closed");
        Err(error.at(file.line_span(file.line(self.span.start))).help("inside quotes, a quote is written twice"))
    }
}

/// The records from the byte at `start` on. Lines that have no character at all are left out, and so is the fence of
/// a code block, which stays on a table that is pasted from a message.
pub(crate) fn rows(file: &SourceFile, start: usize, separator: u8) -> impl Iterator<Item = Record> {
    let text = &file.text[start..];
    let mut reader =
        csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    std::iter::from_fn(move || {
        let before = reader.position().byte() as usize;
        // A flexible reader of text in memory has nothing to fail on.
        reader.read_record(&mut record).ok().filter(|&found| found)?;
        let consumed = &text[before..reader.position().byte() as usize];
        let written = consumed.trim_matches('\n');
        let from = start + before + consumed.len() - consumed.trim_start_matches('\n').len();
        let cells = record.iter().map(|cell| trimmed(cell, written).to_owned()).collect();
        Some(Record { cells, span: file.span(from, from + written.len()) })
    })
    .filter(|row| !is_fence(file.slice(row.span)))
}

/// Whether a line opens or closes a block of code in Markdown.
pub(crate) fn is_fence(line: &str) -> bool {
    line.trim().strip_prefix("```").is_some_and(|language| language.chars().all(char::is_alphanumeric))
}

fn trimmed<'c>(cell: &'c str, row: &str) -> &'c str {
    let is_quoted = || row.contains('"') && row.contains(&format!("\"{}\"", cell.replace('"', "\"\"")));
    if cell.trim().len() < cell.len() && is_quoted() { cell } else { cell.trim() }
}

/// The separator that Excel's first line `sep=;` names, and the offset of what follows that line.
pub(crate) fn declared_separator(text: &str) -> Option<(u8, usize)> {
    let line = text.lines().next()?;
    match line.strip_prefix("sep=")?.as_bytes() {
        [separator, rest @ ..] if separator.is_ascii() && rest.iter().all(|it| it == separator || *it == b' ') => {
            Some((*separator, line.len()))
        }
        _ => None,
    }
}

/// Whether a line has this separator outside quotes.
pub(crate) fn separates(line: &str, separator: u8) -> bool {
    line.split('"').step_by(2).any(|part| part.as_bytes().contains(&separator))
}

/// Whether a cell is the label that people give to a row of sums.
pub(crate) fn is_total(cell: &str) -> bool {
    const LABELS: [&str; 16] = [
        "total",
        "totals",
        "grand total",
        "subtotal",
        "sum",
        "summe",
        "gesamt",
        "somme",
        "totale",
        "totaal",
        "suma",
        "soma",
        "итого",
        "合计",
        "总计",
        "合計",
    ];
    LABELS.contains(&cell.trim().trim_end_matches(':').to_lowercase().as_str())
}

/// Whether a text has such a word in it, as `Total demand` and `Gesamtbedarf` do.
pub(crate) fn mentions_total(cell: &str) -> bool {
    const WORDS: [&str; 12] =
        ["all", "overall", "altogether", "combined", "tot", "ttl", "alle", "razem", "celkem", "toplam", "всего", "σ"];
    const PARTS: [&str; 8] = ["total", "gesamt", "totaal", "合计", "总计", "合計", "小计", "합계"];
    let text = cell.to_lowercase();
    PARTS.iter().any(|part| text.contains(part))
        || text
            .split(|c: char| !c.is_alphabetic())
            .any(|word| !word.is_empty() && (WORDS.contains(&word) || is_total(word)))
}
