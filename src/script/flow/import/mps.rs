//! Reads MPS, fixed or free, where no name has a space in it.

use rustc_hash::FxHashMap;

use super::{Program, beyond_linear, expected, number};
use crate::source::{Diagnostic, SourceFile};

type Result<T> = std::result::Result<T, Diagnostic>;

#[derive(Clone, Copy)]
enum Row {
    Objective,
    /// A further row without bounds.
    Free,
    /// Its position, and whether it has a lower and an upper end.
    Bounded(usize, [bool; 2]),
}

struct Reader<'t> {
    file: &'t SourceFile,
    program: Program,
    rows: FxHashMap<&'t str, Row>,
    has_objective: bool,
    integer: bool,
    /// The integer columns that have been given no bound, and are 0 or 1.
    plain: rustc_hash::FxHashSet<usize>,
}

pub(super) fn read(file: &SourceFile) -> Result<Program> {
    let (program, rows, plain) = Default::default();
    let (mut reader, mut section) = (Reader { file, program, rows, has_objective: false, integer: false, plain }, "");
    for line in file.text.lines().filter(|line| !line.trim().is_empty() && !line.starts_with('*')) {
        let mut words: Vec<&str> = line.split_whitespace().take_while(|word| !word.starts_with('$')).collect();
        if !line.starts_with([' ', '\t']) && !words.is_empty() {
            section = words.remove(0);
        }
        match (section, &words[..]) {
            ("ENDATA", _) => {
                reader.plain.iter().for_each(|&column| reader.program.columns[column].bounds[1] = 1.0);
                return Ok(reader.program);
            }
            ("NAME", _) | ("OBJSENSE" | "ROWS" | "LAZYCONS" | "COLUMNS" | "RHS" | "RANGES" | "BOUNDS", []) => {}
            ("OBJSENSE", [sense]) => reader.program.maximises = sense.to_uppercase().starts_with("MAX"),
            ("ROWS" | "LAZYCONS", [kind, name]) => reader.row(kind, name)?,
            ("COLUMNS", [_, "'MARKER'", mark]) => reader.integer = *mark == "'INTORG'",
            ("COLUMNS", [name, pairs @ ..]) if pairs.len() % 2 == 0 => reader.entries(name, pairs)?,
            ("RHS" | "RANGES", _) => reader.sides(&words[words.len() % 2..], section == "RANGES")?,
            ("BOUNDS", [kind, rest @ ..]) if !rest.is_empty() => reader.bound(kind, rest)?,
            ("OBJSENSE" | "ROWS" | "LAZYCONS" | "COLUMNS" | "BOUNDS" | "", _) => {
                return Err(expected(file, line, "a line of MPS"));
            }
            _ => return Err(beyond_linear(file, section)),
        }
    }
    Err(expected(file, &file.text[file.text.len()..], "`ENDATA`: the file is cut short"))
}

impl<'t> Reader<'t> {
    fn row(&mut self, kind: &'t str, name: &'t str) -> Result<()> {
        let ends = match kind {
            "N" => None,
            "G" | "L" | "E" => Some([kind != "L", kind != "G"]),
            _ => return Err(expected(self.file, kind, "`N`, `G`, `L` or `E`")),
        };
        let row = match ends {
            None if std::mem::replace(&mut self.has_objective, true) => Row::Free,
            None => Row::Objective,
            Some(ends) => {
                self.program
                    .rows
                    .push([if ends[0] { 0.0 } else { f64::NEG_INFINITY }, if ends[1] { 0.0 } else { f64::INFINITY }]);
                Row::Bounded(self.program.rows.len() - 1, ends)
            }
        };
        self.rows.insert(name, row).map_or(Ok(()), |_| Err(expected(self.file, name, "a new name")))
    }

    fn pair(&self, pair: &[&'t str]) -> Result<(Row, f64)> {
        let row = self.rows.get(pair[0]).ok_or_else(|| expected(self.file, pair[0], "the name of a row"))?;
        Ok((*row, number(pair[1]).ok_or_else(|| expected(self.file, pair[1], "a number"))?))
    }

    fn entries(&mut self, name: &str, pairs: &[&'t str]) -> Result<()> {
        let column = self.program.column(name);
        self.program.columns[column].integer = self.integer;
        self.plain.extend(self.integer.then_some(column));
        for pair in pairs.chunks_exact(2) {
            match self.pair(pair)? {
                (Row::Objective, cost) => self.program.columns[column].cost += cost,
                (Row::Free, _) => {}
                (Row::Bounded(row, _), weight) => *self.program.entries.entry((row, column)).or_default() += weight,
            }
        }
        Ok(())
    }

    fn sides(&mut self, pairs: &[&'t str], are_ranges: bool) -> Result<()> {
        for pair in pairs.chunks_exact(2) {
            match self.pair(pair)? {
                (Row::Objective, value) if !are_ranges => self.program.offset = -value,
                (Row::Objective | Row::Free, _) => {}
                (Row::Bounded(row, ends), value) => {
                    let [lower, upper] = &mut self.program.rows[row];
                    match ends {
                        _ if !are_ranges => {
                            (*lower, *upper) =
                                (if ends[0] { value } else { *lower }, if ends[1] { value } else { *upper })
                        }
                        [true, both] if !both || value >= 0.0 => *upper = *lower + value.abs(),
                        _ => *lower = *upper - value.abs(),
                    }
                }
            }
        }
        Ok(())
    }

    /// `rest` may begin with the name of the set of bounds.
    fn bound(&mut self, kind: &'t str, rest: &[&'t str]) -> Result<()> {
        let (name, value) = match (matches!(kind, "FR" | "MI" | "PL" | "BV"), rest) {
            (true, [name] | [_, name, ..]) => (name, 0.0),
            (false, [.., name, value]) => (name, number(value).ok_or_else(|| expected(self.file, value, "a number"))?),
            _ => return Err(expected(self.file, kind, "a column and its bound after this")),
        };
        let at = self
            .program
            .columns
            .get_index_of(*name)
            .ok_or_else(|| expected(self.file, name, "the name of a column"))?;
        let column = &mut self.program.columns[at];
        let [lower, upper] = column.bounds;
        self.plain.remove(&at);
        column.integer |= matches!(kind, "BV" | "LI" | "UI");
        column.bounds = match kind {
            "LO" | "LI" => [value, upper],
            "UP" | "UI" if value < 0.0 && lower == 0.0 => [f64::NEG_INFINITY, value],
            "UP" | "UI" => [lower, value],
            "FX" => [value, value],
            "FR" => [f64::NEG_INFINITY, f64::INFINITY],
            "MI" => [f64::NEG_INFINITY, upper],
            "PL" => [lower, f64::INFINITY],
            "BV" => [0.0, 1.0],
            _ => return Err(beyond_linear(self.file, kind)),
        };
        Ok(())
    }
}
