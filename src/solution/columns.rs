//! The files of linear solvers, which give one value for each named column: CPLEX, HiGHS, CBC, GLPK, SCIP and Gurobi.

use quick_xml::events::{BytesStart, Event};

use super::collect::Collector;
use super::export::{Column, Names};
use super::index::number;
use super::lines::{Line, lines, no_solution};
use super::nesting::check_depth;
use super::{Absent, Caveat};
use crate::source::{Diagnostic, SourceFile, Span};

/// The code of the warning that columns were passed over.
pub(super) const HELPERS: &str = "solution::helper_columns";
const KEEP_NAMES: &str = "solve a file that keeps the model's names";

/// A solver's format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Cplex,
    HighsRaw,
    HighsPretty,
    Cbc,
    GlpkReport,
    GlpkRaw,
    /// `name value` on each line, under a line with the objective.
    Pairs(Absent),
}

impl Format {
    pub fn of(text: &str) -> Option<Format> {
        let mut lines = text
            .lines()
            .map(|line| line.trim().replace('\u{a0}', " ").replace('–', "-"))
            .filter(|line| !line.is_empty());
        let (first, second) = (lines.next()?, lines.next().unwrap_or_default());
        let starts = |prefix| first.starts_with(prefix);
        Some(match () {
            () if starts("<?xml") || starts("<CPLEXSolution") => Format::Cplex,
            () if first == "Model status" => Format::HighsRaw,
            () if first == "Columns" && second.starts_with("Index") => Format::HighsPretty,
            () if first.contains(" - objective value") => Format::Cbc,
            () if starts("Problem:") && second.starts_with("Rows:") => Format::GlpkReport,
            () if starts("c Problem:") || starts("s mip ") || starts("s bas ") || starts("s ipt ") => Format::GlpkRaw,
            () if starts("solution status:") || starts("objective value:") => Format::Pairs(Absent::Zero),
            () if starts("# Solution for") || starts("# Objective value") => Format::Pairs(Absent::Missing),
            () => return None,
        })
    }
}

pub(super) fn read(into: &mut Collector, file: &SourceFile, format: Format) {
    let mut reader = Reader::new(into);
    match format {
        Format::Cplex => reader.cplex(file),
        Format::HighsRaw => reader.highs_raw(file),
        Format::HighsPretty => reader.highs_pretty(file),
        Format::Cbc => reader.cbc(file),
        Format::GlpkReport => reader.glpk_report(file),
        Format::GlpkRaw => reader.nameless(file.line_span(1), "write the report with `glpsol -o`, not `-w`"),
        Format::Pairs(absent) => reader.pairs(file, absent),
    }
    reader.finish();
}

/// Takes columns by name.
pub(super) struct Reader<'a, 'b> {
    into: &'b mut Collector<'a>,
    names: Names,
    helpers: Vec<(String, Span)>,
}

impl<'a, 'b> Reader<'a, 'b> {
    pub fn new(into: &'b mut Collector<'a>) -> Self {
        into.current.from_solver = true;
        Reader { names: Names::new(into.layout), into, helpers: Vec::new() }
    }

    /// Says which columns were passed over.
    pub fn finish(self) {
        if let [(name, span), more @ ..] = self.helpers.as_slice() {
            let others = if more.is_empty() { String::new() } else { format!(" and {} more like it", more.len()) };
            let message =
                format!("passed over the column `{name}`{others}: no variable of the model, but an exporter's helper");
            self.into.cx.warn(Diagnostic::warning(HELPERS, message).at(*span));
        }
    }

    /// What a name stands for, or `None` after reporting that it is unknown.
    pub fn resolve(&mut self, name: &str, span: Span) -> Option<Column> {
        match self.names.resolve(self.into, name, span) {
            Ok(column) => return Some(column),
            Err(_) if is_made_up(name) => self.nameless(span, KEEP_NAMES),
            Err(error) if self.into.has_gone(&error) => {}
            Err(error) => self.into.errors.push(error),
        }
        None
    }

    pub fn column(&mut self, name: &str, value: &str, span: Span) {
        match self.resolve(name, span) {
            Some(Column::Cell { variable, offset }) => self.cell(variable, offset, value, span),
            Some(Column::Helper) => self.helpers.push((name.to_owned(), span)),
            None => {}
        }
    }

    /// A solver knows a member of a set by its position.
    fn cell(&mut self, variable: usize, offset: usize, value: &str, span: Span) {
        let crate::value::Kind::Member(set) = &self.into.layout[variable].kind else {
            return self.into.set_text(variable, offset, value, span);
        };
        match number(value).filter(|&position| position > -0.5).and_then(|position| set.get(position.round() as usize))
        {
            Some(member) => self.into.set(variable, offset, member, span),
            None => self.into.bad_value(variable, offset, value, span),
        }
    }

    fn nameless(&mut self, span: Span, help: &str) {
        if !self.into.errors.iter().any(|error| error.code == "solution::no_names") {
            let message = "this file has no names for its columns, only numbers, so it cannot be matched to the model";
            self.into.errors.push(Diagnostic::error("solution::no_names", message).at(span).help(help));
        }
    }

    fn malformed(&mut self, span: Span, expected: &str) {
        self.into.error("solution::syntax", format!("expected {expected}"), span);
    }

    fn cplex(&mut self, file: &SourceFile) {
        let mut xml = quick_xml::Reader::from_str(&file.text);
        let mut open = 0u64;
        loop {
            let start = xml.buffer_position() as usize;
            let event = xml.read_event();
            let span = file.span(start, xml.buffer_position() as usize);
            match event {
                Ok(Event::Start(tag)) => {
                    open += 1;
                    if let Err(error) = check_depth(self.into.cx, open, span) {
                        return self.into.errors.push(error);
                    }
                    self.element(&tag, span);
                }
                Ok(Event::Empty(tag)) => self.element(&tag, span),
                Ok(Event::End(_)) => open = open.saturating_sub(1),
                Ok(Event::Eof) if open == 0 => return,
                Ok(Event::Eof) => return self.malformed(span, "the rest of the XML: the file is cut short"),
                Ok(_) => {}
                Err(error) => return self.malformed(span, &format!("well-formed XML: {error}")),
            }
        }
    }

    fn element(&mut self, tag: &BytesStart, span: Span) {
        let attribute = |name: &str| {
            let found = tag.try_get_attribute(name).ok()??;
            Some(quick_xml::escape::unescape(&found.value).ok()?.into_owned())
        };
        match tag.name().as_ref() {
            "CPLEXSolution" => self.into.next_solution(),
            "header" => {
                self.into.claim(&attribute("objectiveValue").unwrap_or_default(), span);
                self.into.begin();
                // Levels 3 and 4 write the values that are not zero; 2 and 4 leave the float variables out.
                self.into.current.absent = match attribute("writeLevel").as_deref() {
                    Some("3") => Absent::Zero,
                    Some("4") => Absent::ZeroOrFloat,
                    _ => Absent::Missing,
                };
            }
            "variable" => match (attribute("name"), attribute("value")) {
                (Some(name), Some(value)) => self.column(&name, &value, span),
                (None, Some(_)) => self.nameless(span, KEEP_NAMES),
                (_, None) => self.malformed(span, "a `value` for this variable"),
            },
            _ => {}
        }
    }

    fn highs_raw(&mut self, file: &SourceFile) {
        let mut lines = lines(file);
        let (count, header) = loop {
            let Some(line) = lines.next().filter(|line| !line.text.starts_with("# Dual")) else {
                return self.into.errors.push(no_solution(file.line_span(2)));
            };
            match line.words().as_slice() {
                ["Objective", value] => self.into.claim(value, line.span),
                ["#", "Columns", count, ..] => break (count.parse::<i64>().unwrap_or(i64::MAX), line.span),
                _ => {}
            }
        };
        if count <= 0 {
            self.into.current.absent = Absent::Zero;
        }
        let mut seen = 0;
        for line in lines.take_while(|line| !line.text.starts_with('#')) {
            seen += 1;
            match line.words().as_slice() {
                [name, value] | [name, value, _] if number(name).is_none() => self.column(name, value, line.span),
                [_] | [_, _] => self.nameless(line.span, KEEP_NAMES),
                _ => self.malformed(line.span, "a column's name and its value"),
            }
        }
        if seen != count.unsigned_abs() {
            self.malformed(header, &format!("as many columns as this line says, but there are {seen}"));
        }
    }

    fn highs_pretty(&mut self, file: &SourceFile) {
        self.into.current.digits = Some(6);
        for line in lines(file).skip(2).take_while(|line| line.text != "Rows") {
            // The status, the dual and the type may each be blank, so the primal is the fourth number.
            let words = line.words();
            let numbers: Vec<&&str> = words.iter().filter(|word| word.parse::<f64>().is_ok()).collect();
            match (numbers.get(3), words.last()) {
                (Some(value), Some(name)) if number(name).is_none() => self.column(name, value, line.span),
                (Some(_), _) => self.nameless(line.span, KEEP_NAMES),
                (None, _) => return self.into.errors.push(no_solution(line.span)),
            }
        }
        if let Some((text, span)) = after(file, "Objective value:") {
            self.into.claim(text, span);
        }
    }

    fn cbc(&mut self, file: &SourceFile) {
        (self.into.current.absent, self.into.current.digits) = (Absent::Zero, Some(8));
        let mut lines = lines(file);
        if let Some(first) = lines.next() {
            self.into.claim(first.text.rsplit("value").next().unwrap_or_default(), first.span);
        }
        // `**` marks a value that is out of bounds.
        let lines: Vec<Line> = lines.map(|line| Line { text: line.text.trim_start_matches('*'), ..line }).collect();
        // With `printingOptions all` the rows come first, and the numbering starts again at the columns.
        let columns = lines.iter().rposition(|line| line.words().first() == Some(&"0")).unwrap_or(0);
        let rows_first = lines.first().is_some_and(|line| line.words().first() == Some(&"0"));
        for line in &lines[if rows_first { columns } else { 0 }..] {
            match line.words().as_slice() {
                [_, name, value] | [_, name, value, _] => self.column(name, value, line.span),
                _ => self.malformed(line.span, "a column's number, name and value"),
            }
        }
    }

    fn glpk_report(&mut self, file: &SourceFile) {
        self.into.current.digits = Some(6);
        if let Some((text, span)) = after(file, "Objective:") {
            self.into.claim(text.rsplit('=').next().unwrap_or_default(), span);
            self.caveat(Caveat::NoConstant);
        }
        let body = lines(file).skip_while(|line| !line.text.contains("Column name")).skip(2);
        let mut body = body
            .take_while(|line| line.words().first().is_some_and(|word| word.parse::<f64>().is_ok() || word.len() <= 2));
        while let Some(line) = body.next() {
            let mut words = line.words();
            // A long name pushes the rest to the next line.
            if words.len() == 2 {
                words.extend(body.next().map(|next| next.words()).unwrap_or_default());
            }
            match (words.get(1), words.iter().skip(2).find(|word| number(word).is_some())) {
                (Some(name), Some(value)) if number(name).is_none() && *name != "*" => {
                    self.column(name, value, line.span)
                }
                (Some(_), Some(_)) => self.nameless(line.span, KEEP_NAMES),
                _ => self.malformed(line.span, "a column's number, name and activity"),
            }
        }
    }

    fn pairs(&mut self, file: &SourceFile, absent: Absent) {
        self.into.current.absent = absent;
        for line in lines(file) {
            match line.words().as_slice() {
                ["objective", "value:", value] | ["#", "Objective", "value", "=", value] => {
                    self.into.claim(value, line.span)
                }
                ["no", "solution", ..] => self.into.errors.push(no_solution(line.span)),
                ["solution", "status:", ..] | ["#", ..] => {}
                [name, value, ..] => self.column(name, value, line.span),
                _ => self.malformed(line.span, "a column's name and its value"),
            }
        }
    }

    fn caveat(&mut self, caveat: Caveat) {
        if let Some(claim) = &mut self.into.current.claim {
            claim.caveat = Some(caveat);
        }
    }
}

/// Whether this is the kind of name that a solver makes up for a column that has none.
fn is_made_up(name: &str) -> bool {
    name.strip_prefix(['c', 'C']).is_some_and(|digits| digits.parse::<u64>().is_ok())
}

/// The rest of the first line that starts with `prefix`.
fn after<'a>(file: &'a SourceFile, prefix: &str) -> Option<(&'a str, Span)> {
    lines(file).find_map(|line| Some((line.text.strip_prefix(prefix)?, line.span)))
}
