//! What `oplz solve` prints for a person: a status and other headings, then scalars and tables under their titles.

use super::reader::TableReader;
use crate::data::delimited::{Notation, Record};
use crate::solution::collect::Collector;
use crate::solution::index::outside_strings;
use crate::solution::lines::{Line, lines, no_solution};
use crate::solution::write::{CHECKED, NO_CELL, WITHOUT_ZEROS};
use crate::source::SourceFile;

const WITH_SOLUTION: [&str; 3] = ["optimal", "feasible", "different"];
const WITHOUT_SOLUTION: [&str; 3] = ["infeasible", "unbounded", "unknown"];

pub(in crate::solution) fn recognises(file: &SourceFile) -> bool {
    lines(file).any(|line| status(&line).is_some())
}

/// Reads from the last status line to the line on what was checked; scripts may have printed anything around them.
pub(in crate::solution) fn read(into: &mut Collector, file: &SourceFile) {
    let all: Vec<Line> = lines(file).collect();
    let Some(start) = all.iter().rposition(|line| status(line).is_some()) else { return };
    if status(&all[start]).is_some_and(|status| WITHOUT_SOLUTION.contains(&status)) {
        return into.errors.push(no_solution(all[start].span));
    }
    let report = all[start + 1..].split(|line| line.text.starts_with(CHECKED)).next().unwrap_or_default();
    let (headings, body) = report.split_at(report.iter().take_while(|line| is_heading(line)).count());
    let objective = headings.iter().find_map(|line| Some((line.text.strip_prefix("objective: ")?, line.span)));
    for solution in body.split(|line| line.text.starts_with("solution ") && line.text.ends_with(':')) {
        // Only a model without variables has an empty solution.
        if solution.is_empty() && !into.layout.is_empty() {
            continue;
        }
        into.next_solution();
        if let Some((text, span)) = objective {
            into.claim(text, span);
        }
        read_solution(into, file, solution);
    }
}

fn status<'a>(line: &Line<'a>) -> Option<&'a str> {
    let word = line.text.strip_prefix("status: ")?.split(' ').next()?;
    (WITH_SOLUTION.contains(&word) || WITHOUT_SOLUTION.contains(&word)).then_some(word)
}

/// A line such as `proved by: ...`.
fn is_heading(line: &Line) -> bool {
    line.text.split_once(": ").is_some_and(|(name, _)| name.chars().all(|c| c.is_ascii_lowercase() || c == ' '))
}

/// The rows of a table are indented. Any other line is a scalar, `name = value`, or the title of the next table.
fn read_solution(into: &mut Collector, file: &SourceFile, solution: &[Line]) {
    let mut without_zeros = Vec::new();
    let mut reader = TableReader::new(into, Notation::default());
    for line in solution {
        if file.column(line.span.start) > 1 {
            reader.row(&Record { cells: cells(line.text), span: line.span });
            continue;
        }
        reader.end_table();
        let cells = match line.text.split_once(" = ") {
            Some((name, value)) => vec![name.to_owned(), value.to_owned()],
            None => {
                let name = line.text.split(['[', ' ']).next().unwrap_or(line.text);
                without_zeros.extend(line.text.ends_with(WITHOUT_ZEROS).then_some(name));
                vec![name.to_owned()]
            }
        };
        reader.row(&Record { cells, span: line.span });
    }
    let sparse: Vec<usize> = without_zeros.into_iter().filter_map(|name| into.variable(name)).collect();
    into.current.fill_zeros_of(into.layout, |variable| sparse.contains(&variable));
    into.begin();
}

/// The cells of a table's row, which two spaces or more separate.
fn cells(line: &str) -> Vec<String> {
    let gaps = outside_strings(line).map(|(at, _)| at).filter(|&at| line[at..].starts_with("  "));
    let mut start = 0;
    let pieces = gaps.chain([line.len()]).map(|end| line[std::mem::replace(&mut start, end)..end].trim());
    let cells = pieces.filter(|piece| !piece.is_empty());
    cells.map(|cell| if cell == NO_CELL { String::new() } else { cell.to_owned() }).collect()
}
