//! Takes the cells of one sheet from a workbook, and marks those that are not what they seem.

use std::collections::BTreeSet;
use std::io::{Read, Seek};

use calamine::{CellErrorType, Data, DataType, Dimensions, Error, Reader, Sheets, Xlsx, XlsxFormulaMetadata};
use chrono::{NaiveDate, NaiveDateTime, NaiveTime};

use super::area::{Address, Area};
use super::grid::{Cells, Marks, NO_RESULT};
use super::size::CELL_BYTES;
use crate::source::Deadline;

/// A sheet that is being read. It ends early where time or room runs out.
pub(super) struct Load<'a> {
    pub cells: Vec<(Address, Data)>,
    /// What the cells of all sheets count for so far, and may count for.
    pub size: &'a mut u64,
    pub room: u64,
    pub deadline: &'a Deadline,
    /// Whether the program that wrote the workbook saves 0 for each formula.
    pub placeholders: bool,
}

impl Load<'_> {
    pub fn sheet(mut self, book: &mut Sheets<impl Read + Seek>, name: &str) -> Result<(Cells, Marks), Error> {
        let mut marks = Marks::default();
        // Read cell by cell, a stray value in a far corner costs nothing.
        let (merged, from_1904) = match book {
            Sheets::Xlsx(book) => {
                self.xlsx(book, name, &mut marks)?;
                (book.merge_cells_by_sheet_name(name)?, book.has_1904_epoch())
            }
            Sheets::Xlsb(book) => {
                let mut reader = book.worksheet_cells_reader(name)?;
                while reader.next_cell()?.is_some_and(|it| self.add(it.get_position(), it.get_value().clone().into())) {
                }
                drop(reader);
                (book.merge_cells_by_sheet_name(name)?, false)
            }
            whole => {
                self.whole(whole, name, &mut marks)?;
                (if let Sheets::Xls(book) = whole { book.merge_cells_by_sheet_name(name)? } else { Vec::new() }, false)
            }
        };
        let dated = |(cell, data)| (cell, serial(&data, from_1904).map_or(data, Data::Float));
        let mut cells: Cells = std::mem::take(&mut self.cells).into_iter().map(dated).collect();
        for Dimensions { start, end } in merged {
            let area = Area { first: address(start), last: address(end) };
            if cells.contains_key(&area.first) && start.0 <= end.0 && start.1 <= end.1 && *self.size <= self.room {
                *self.size += CELL_BYTES * area.columns() as u64;
                marks.merge(area);
            }
        }
        // A cell may keep a value that the merging hides.
        cells.retain(|&cell, _| marks.covering(cell).is_none());
        Ok((cells, marks))
    }

    /// Whether to go on.
    fn add(&mut self, at: (u32, u32), data: Data) -> bool {
        let text = if let Data::String(text) = &data { Some(text.len() as u64) } else { None };
        if data != Data::Empty && text != Some(0) {
            *self.size += CELL_BYTES + text.unwrap_or(0);
            self.cells.push((address(at), data));
        }
        *self.size <= self.room && (!self.cells.len().is_multiple_of(4096) || !self.deadline.passed())
    }

    fn xlsx(&mut self, book: &mut Xlsx<impl Read + Seek>, name: &str, marks: &mut Marks) -> Result<(), Error> {
        let mut reader = book.worksheet_cells_reader(name)?;
        let (mut shared_sums, mut zeros, mut calculated) = (BTreeSet::new(), Vec::new(), false);
        while let Some(cell) = reader.next_cell_with_formula_metadata()? {
            let mut data = Data::from(cell.value);
            if let Some(formula) = &cell.formula {
                let sums = match formula {
                    XlsxFormulaMetadata::Normal { formula } | XlsxFormulaMetadata::Shared { formula, .. } => {
                        is_sum(formula)
                    }
                    derived => shared_sums.contains(&derived.shared_index()),
                };
                if sums {
                    shared_sums.insert(formula.shared_index());
                    marks.sums.insert(address(cell.pos));
                }
                match data {
                    Data::Empty => data = no_result(),
                    Data::Float(0.0) => zeros.push(self.cells.len()),
                    Data::DateTime(date) if date.as_f64() == 0.0 => zeros.push(self.cells.len()),
                    _ => calculated = true,
                }
            }
            if !self.add(cell.pos, data) {
                break;
            }
        }
        if self.placeholders && !calculated {
            zeros.into_iter().for_each(|at| self.cells[at].1 = no_result());
        }
        Ok(())
    }

    fn whole(&mut self, book: &mut Sheets<impl Read + Seek>, name: &str, marks: &mut Marks) -> Result<(), Error> {
        let (values, formulas) = (book.worksheet_range(name)?, book.worksheet_formula(name)?);
        let from = |start: Option<(u32, u32)>, row: usize, column: usize| {
            start.map_or((0, 0), |(top, left)| (top + row as u32, left + column as u32))
        };
        values.used_cells().all(|(row, column, it)| self.add(from(values.start(), row, column), it.clone()));
        let formulas: Vec<_> =
            formulas.used_cells().map(|(row, column, text)| (from(formulas.start(), row, column), text)).collect();
        marks.sums.extend(formulas.iter().filter(|(_, text)| is_sum(text)).map(|&(at, _)| address(at)));
        // These formats save the empty text where there is no result, which a formula may also give in earnest.
        let is_blank = |at| values.get_value(at).is_none_or(|it| it.is_empty() || it.get_string() == Some(""));
        if formulas.iter().all(|&(at, _)| is_blank(at)) {
            formulas.iter().filter(|(_, text)| !text.contains("\"\"")).all(|&(at, _)| self.add(at, no_result()));
        }
        Ok(())
    }
}

fn address((row, column): (u32, u32)) -> Address {
    Address { row, column }
}

fn no_result() -> Data {
    Data::Error(CellErrorType::Other(NO_RESULT.to_owned()))
}

fn is_sum(formula: &str) -> bool {
    let function = formula.trim_start_matches("of:").trim_start_matches(['=', '+']).split('(').next();
    function.is_some_and(|name| ["SUM", "SUBTOTAL"].iter().any(|it| name.eq_ignore_ascii_case(it)))
}

/// The number that stands for a date or a time which is saved as ISO 8601 text, as it does for any other.
fn serial(cell: &Data, from_1904: bool) -> Option<f64> {
    let days = |time: chrono::TimeDelta| time.num_milliseconds() as f64 / 86_400_000.0;
    let (Data::DateTimeIso(text) | Data::DurationIso(text)) = cell else { return None };
    let text = text.trim().trim_end_matches('Z');
    if let Ok(time) =
        text.trim_start_matches('T').parse().or_else(|_| NaiveTime::parse_from_str(text, "PT%HH%MM%S%.fS"))
    {
        return Some(days(time - NaiveTime::MIN));
    }
    let moment = text.parse::<NaiveDateTime>().or_else(|_| text.parse::<NaiveDate>().map(Into::into)).ok()?;
    let since = |year, month, day| Some(days(moment - NaiveDateTime::from(NaiveDate::from_ymd_opt(year, month, day)?)));
    // Spreadsheets count a 29 February 1900.
    if from_1904 {
        since(1904, 1, 1)
    } else {
        since(1899, 12, 30).map(|it| if (2.0..61.0).contains(&it) { it - 1.0 } else { it })
    }
}
