//! `CSVRead`: the records of a file, as the cells of a sheet.

use std::sync::Arc;

use calamine::Data as Cell;

use super::Options;
use super::header::{self, Candidate};
use crate::data::Result;
use crate::data::delimited::{self, Notation, Record};
use crate::data::sheet::area::{Address, Area};
use crate::data::sheet::grid::{Cells, Grid, Marks, Origin};
use crate::source::{Context, Diagnostic, SourceFile, Span};

/// The rows under the header of a file, and the columns to take from them.
pub(in crate::data::sheet) struct Records {
    file: Arc<SourceFile>,
    start: usize,
    separator: u8,
    /// Empty if the file has no header.
    headings: Vec<String>,
    /// `None` stands for all.
    columns: Option<Vec<usize>>,
}

/// Records as a sheet has them: from its second row on, under their headings.
pub(in crate::data::sheet) struct Sheet {
    cells: Cells,
    marks: Marks,
    /// Where each row stands in the file.
    lines: Vec<Span>,
    pub area: Area,
    pub has_empty_rows: bool,
    notation: Notation,
}

impl Records {
    /// `columns` lists headings with commas between them, or is empty.
    pub fn find(cx: &Context, file: Arc<SourceFile>, options: &Options, columns: &str) -> Result<Records> {
        let names: Vec<&str> = columns.split(',').map(str::trim).filter(|name| !name.is_empty()).collect();
        let candidates = header::candidates(&file);
        let chosen = if options.header { header::choose(&candidates, &names) } else { 0 };
        let Some(first) = candidates.get(chosen) else {
            let message = format!("`{}` is empty", file.name());
            if !names.is_empty() {
                return Err(Diagnostic::error("sheet::unreadable", message));
            }
            cx.warn(Diagnostic::warning("sheet::empty_file", message).at(file.line_span(1)));
            return Ok(Records { start: file.text.len(), file, separator: b',', headings: Vec::new(), columns: None });
        };
        if chosen > 0 {
            let message = format!("passed over this title: the header is on line {}", cx.line(first.row.span));
            cx.warn(Diagnostic::warning("sheet::title", message).at(candidates[0].row.span));
        }
        let columns = names.iter().map(|name| column(&file, first, name)).collect::<Result<Vec<_>>>()?;
        let (start, headings) = match options.header {
            true => (first.row.span.end as usize, first.row.cells.clone()),
            false => (delimited::declared_separator(&file.text).map_or(0, |(_, end)| end), Vec::new()),
        };
        let columns = (!columns.is_empty()).then_some(columns);
        Ok(Records { file, start, separator: first.separator, headings, columns })
    }

    /// Lays the records out, with or without the rows that have only empty cells.
    pub fn sheet(&self, cx: &Context, keep_empty_rows: bool) -> Result<Sheet> {
        let first = Address { row: 1, column: 0 };
        let (area, lines) = (Area { first, last: first }, vec![self.file.line_span(1)]);
        let (cells, marks) = (Cells::new(), Marks::default());
        let mut sheet = Sheet { cells, marks, lines, area, has_empty_rows: false, notation: Notation::default() };
        sheet.fill(0, self.taken(&self.headings));
        let (mut last, mut fitted, mut split) = (None, false, None);
        for row in delimited::rows(&self.file, self.start, self.separator) {
            cx.deadline.check()?;
            sheet.has_empty_rows |= row.width() == 0;
            if row.width() > 0 || keep_empty_rows {
                self.check_width(cx, &row)?;
                fitted |= row.width() == self.headings.len();
                split = split.or_else(|| self.splits_a_number(&row).then(|| self.too_long(&row, Diagnostic::error)));
                let label = row.filled().find(|cell| delimited::mentions_total(cell));
                sheet.marks.labels.extend(label.map(|label| (sheet.lines.len() as u32, label.to_owned())));
                sheet.push(row.span, self.taken(&row.cells));
                last = Some(row);
            }
        }
        if let Some(last) = last {
            last.check_quotes(&self.file, "sheet::unreadable")?;
        }
        if let Some(error) = split.filter(|_| fitted) {
            return Err(error);
        }
        sheet.notation = Grid::notation_of(&sheet.cells, sheet.area, self.separator == b';');
        Ok(sheet)
    }

    fn taken<'r>(&self, cells: &'r [String]) -> Vec<&'r str> {
        match &self.columns {
            Some(columns) => columns.iter().map(|&column| cells.get(column).map_or("", String::as_str)).collect(),
            None => cells.iter().map(String::as_str).collect(),
        }
    }

    /// A separator inside a value, such as a decimal comma, moves the cells after it under the wrong headings.
    fn check_width(&self, cx: &Context, row: &Record) -> Result<()> {
        let (width, headings) = (row.width(), self.headings.len());
        if headings == 0 || width <= headings {
            return Ok(());
        }
        if self.columns.is_some() && Notation::is_number(row.cell(width - 1)) {
            return Err(self.too_long(row, Diagnostic::error));
        }
        cx.warn(self.too_long(row, Diagnostic::warning));
        Ok(())
    }

    /// Whether a row is too long, and has what an unquoted `2,5` would leave.
    fn splits_a_number(&self, row: &Record) -> bool {
        let is_split = |at| Notation::is_number(row.cell(at - 1)) && row.cell(at).parse::<u64>().is_ok();
        self.separator == b',' && (2..row.width()).contains(&self.headings.len()) && (1..row.width()).any(is_split)
    }

    fn too_long(&self, row: &Record, make: fn(&'static str, String) -> Diagnostic) -> Diagnostic {
        let message = format!("this row has {} cells, but the header has {}", row.width(), self.headings.len());
        let help = "a value with the separator in it, such as a number with a decimal comma, needs quotes";
        make("sheet::row_too_long", message).at(row.span).help(help)
    }
}

impl Sheet {
    pub fn grid(&self) -> Grid<'_> {
        Grid { cells: &self.cells, marks: &self.marks, origin: Origin::Csv(&self.lines), notation: self.notation }
    }

    fn push(&mut self, line: Span, texts: Vec<&str>) {
        let row = self.lines.len() as u32;
        let widest = texts.iter().rposition(|text| !text.is_empty()).unwrap_or(0) as u32;
        self.area.last = Address { row, column: widest.max(self.area.last.column) };
        self.lines.push(line);
        self.fill(row, texts);
    }

    fn fill(&mut self, row: u32, texts: Vec<&str>) {
        for (column, text) in (0..).zip(texts).filter(|(_, text)| !text.is_empty()) {
            self.cells.insert(Address { row, column }, Cell::String(delimited::unguarded(text).to_owned()));
        }
    }
}

fn column(file: &SourceFile, header: &Candidate, name: &str) -> Result<usize> {
    header.column(name).ok_or_else(|| {
        let headings: Vec<&str> = header.row.filled().take(30).collect();
        Diagnostic::error("sheet::unreadable", format!("`{}` has no column `{name}`", file.name()))
            .help(format!("its header has `{}`", headings.join("`, `")))
    })
}
