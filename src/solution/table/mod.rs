//! Solutions as tables: a planner's CSV, long or as a matrix, and oplz's text report.

mod layout;

use super::Absent;
use super::collect::Collector;
use super::index::{number, outside_strings};
use super::read::{Line, lines, no_solution};
use super::write::{CHECKED, NO_CELL, WITHOUT_ZEROS};
use crate::source::{Diagnostic, SourceFile, Span};
use layout::{Marks, Tables};

/// One line of a table.
pub(super) struct Row {
    cells: Vec<String>,
    span: Span,
}

pub(super) fn read_csv(into: &mut Collector, file: &SourceFile) {
    into.current.absent = Absent::ZeroOrOpen;
    let delimiter = delimiter(file);
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(delimiter).has_headers(false).flexible(true);
    let mut rows = Vec::new();
    for record in reader.from_reader(file.text.as_bytes()).records().flatten() {
        // A record's position is that of the empty lines before it.
        let at = record.position().map_or(0, |position| position.byte() as usize);
        let start = file.text.len() - file.text.get(at..).unwrap_or_default().trim_start_matches('\n').len();
        let span = file.line_span(file.line(start as u32));
        let cells: Vec<String> = record.iter().map(|cell| cell.trim().to_owned()).collect();
        let is_note = cells.first().is_some_and(|first| first.starts_with('#') || first.starts_with("sep="));
        if !is_note && cells.iter().any(|cell| !cell.is_empty()) {
            rows.push(Row { cells, span });
        }
    }
    let is_decimal = |mark| rows.iter().flat_map(|row| &row.cells).any(|cell| has_decimal_mark(cell, mark));
    // Semicolons come from the locales in which a point groups thousands.
    let marks = Marks { comma: is_decimal(','), point: is_decimal('.') || (delimiter != b';' && !is_decimal(',')) };
    let mut tables = Tables::new(into, marks);
    rows.iter().for_each(|row| tables.row(row));
    if !tables.found_any() && into.errors.is_empty() {
        into.errors.push(
            Diagnostic::error("solution::unknown_format", "this is no solution in a format that oplz reads")
                .at(file.line_span(1))
                .help("a table needs the names of the decision variables, as in `variable,index1,value`"),
        );
    }
}

/// The separator that most lines have. Where decimal commas are as common as semicolons, it is the semicolon.
fn delimiter(file: &SourceFile) -> u8 {
    let outside_quotes =
        |line: &Line, mark: u8| line.text.split('"').step_by(2).any(|part| part.as_bytes().contains(&mark));
    let count = |mark: &u8| lines(file).take(200).filter(|line| outside_quotes(line, *mark)).count();
    [b',', b'|', b';', b'\t'].into_iter().filter(|mark| count(mark) > 0).max_by_key(count).unwrap_or(b',')
}

/// Whether a comma or a point in this number can only be a decimal one: `1,000` could group thousands.
fn has_decimal_mark(cell: &str, mark: char) -> bool {
    cell.split_once(mark).is_some_and(|(whole, part)| {
        let digits = whole.trim_start_matches('-');
        let groups = part.len() == 3 && (1..=3).contains(&digits.len()) && digits != "0";
        !groups && number(&format!("{whole}.{part}")).is_some()
    })
}

/// Whether the first line is Excel's `sep=;`.
pub(super) fn names_its_separator(text: &str) -> bool {
    text.lines().next().and_then(|line| line.strip_prefix("sep=")).is_some_and(|mark| mark.len() == 1)
}

/// Whether this is what `oplz solve` prints for a person.
pub(super) fn is_report(file: &SourceFile) -> bool {
    lines(file).any(|line| status(&line).is_some())
}

fn status<'a>(line: &Line<'a>) -> Option<&'a str> {
    let status = line.text.strip_prefix("status: ")?;
    ["optimal", "feasible", "infeasible", "unbounded", "unknown", "different"]
        .contains(&status.split(' ').next()?)
        .then_some(status)
}

/// Reads from the last status line to the line on what was checked; scripts may have printed anything around them.
pub(super) fn read_report(into: &mut Collector, file: &SourceFile) {
    let start = lines(file).filter(|line| status(line).is_some()).last().map_or(file.line_span(1), |line| line.span);
    let report = lines(file).skip_while(|line| line.span.start <= start.start);
    let report: Vec<Line> = report.take_while(|line| !line.text.starts_with(CHECKED)).collect();
    let body = report.iter().position(|line| !is_heading(line)).unwrap_or(report.len());
    let stated = report[..body].iter().find_map(|line| Some((line.text.strip_prefix("objective: ")?, line.span)));
    if ["infeasible", "unbounded", "unknown"].iter().any(|status| file.slice(start).contains(status)) {
        return into.errors.push(no_solution(start));
    }
    for solution in report[body..].split(|line| line.text.starts_with("solution ") && line.text.ends_with(':')) {
        if solution.is_empty() && !into.layout.is_empty() {
            continue;
        }
        into.next_solution();
        if let Some((text, span)) = stated {
            into.claim(text, span);
        }
        report_solution(into, file, solution);
    }
}

fn is_heading(line: &Line) -> bool {
    line.text.split_once(": ").is_some_and(|(name, _)| name.chars().all(|c| c.is_ascii_lowercase() || c == ' '))
}

fn report_solution(into: &mut Collector, file: &SourceFile, solution: &[Line]) {
    let mut sparse = Vec::new();
    let mut tables = Tables::new(into, Marks { comma: false, point: true });
    for line in solution {
        let indented = file.column(line.span.start) > 1;
        let cells = match line.text.split_once(" = ") {
            _ if indented => columns(line.text),
            Some((name, value)) => {
                tables.reset();
                vec![name.to_owned(), value.to_owned()]
            }
            None => {
                tables.reset();
                let name = line.text.split(['[', ' ']).next().unwrap_or(line.text);
                sparse.extend(line.text.ends_with(WITHOUT_ZEROS).then_some(name));
                vec![name.to_owned()]
            }
        };
        tables.row(&Row { cells, span: line.span });
    }
    let sparse: Vec<usize> = sparse.into_iter().filter_map(|name| into.variable(name)).collect();
    into.current.fill_zeros(into.layout, |variable, _| sparse.contains(&variable));
    into.begin();
}

/// The cells of a report's line, which two spaces or more separate.
fn columns(line: &str) -> Vec<String> {
    let (mut cells, mut start) = (Vec::new(), 0);
    for (at, _) in outside_strings(line) {
        if line[at..].starts_with("  ") {
            cells.push(line[start..at].trim());
            start = at;
        }
    }
    cells.push(line[start..].trim());
    let cells = cells.into_iter().filter(|cell| !cell.is_empty());
    cells.map(|cell| if cell == NO_CELL { String::new() } else { cell.to_owned() }).collect()
}
