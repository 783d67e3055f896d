//! Refuses a table that takes in its own totals, which would be counted twice.
//!
//! That one number is the sum of those before it may be chance, as in 1, 2, 3. So there must be more to go by: a label,
//! a formula, or so many sums or addends that chance is ruled out.

use std::collections::BTreeMap;

use super::area::{Address, Area};
use super::grid::Grid;
use crate::data::Result;
use crate::data::delimited::{is_total, mentions_total};
use crate::source::{Context, Diagnostic};

/// Which lines of a table are looked at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lines {
    Rows,
    Columns,
}

impl Lines {
    /// A cell's line, and its place along that.
    fn split(self, cell: Address) -> (u32, u32) {
        if self == Lines::Rows { (cell.row, cell.column) } else { (cell.column, cell.row) }
    }

    fn cell(self, line: u32, place: u32) -> Address {
        let (row, column) = self.split(Address { row: line, column: place });
        Address { row, column }
    }

    fn word(self) -> &'static str {
        if self == Lines::Rows { "row" } else { "column" }
    }
}

/// The numbers so far at one place of the lines.
#[derive(Clone, Default)]
struct Running {
    sum: f64,
    /// How many are not zero.
    addends: usize,
    /// The first few that differ.
    distinct: Vec<f64>,
    /// Whether the latest was itself the sum of those before it, as in 1, 1, 2, 4.
    doubles: bool,
}

impl Running {
    fn add(&mut self, number: f64) {
        self.doubles = self.is(number, EXACT);
        self.sum += number;
        self.addends += usize::from(number != 0.0);
        if self.distinct.len() < VARIED && number != 0.0 && !self.distinct.contains(&number) {
            self.distinct.push(number);
        }
    }

    fn is(&self, number: f64, share: f64) -> bool {
        self.addends > 0 && number != 0.0 && (self.sum - number).abs() <= share * number.abs()
    }
}

const EXACT: f64 = 1e-9;
/// Numbers that were rounded for show miss their total by about this share.
const SHOWN: f64 = 1e-3;
/// So many different addends do not give the last number by chance.
const VARIED: usize = 5;

pub(super) fn check(cx: &Context, grid: &Grid, area: Area, lines: Lines) -> Result<()> {
    let mut cells: Vec<(u32, u32)> = grid.filled(area).map(|cell| lines.split(cell)).collect();
    cells.sort_unstable();
    let table = Totals { grid, area, lines };
    let all: Vec<&[(u32, u32)]> = cells.chunk_by(|a, b| a.0 == b.0).collect();
    let [first, .., last] = all[..] else { return Ok(()) };
    // A total may stand above its addends too, but then only a label tells.
    if table.has_label(first[0].0, mentions_total) {
        let mut below = BTreeMap::new();
        all[1..].iter().for_each(|line| table.add(line, &mut below));
        table.refuse_labelled(first, &below)?;
    }
    let mut above = BTreeMap::new();
    for line in &all[..all.len() - 1] {
        table.refuse_labelled(line, &above)?;
        table.add(line, &mut above);
    }
    table.refuse_labelled(last, &above)?;
    table.judge_last(cx, last, &above)
}

struct Totals<'a> {
    grid: &'a Grid<'a>,
    area: Area,
    lines: Lines,
}

impl Totals<'_> {
    fn numbers(&self, line: &[(u32, u32)]) -> impl Iterator<Item = (Address, u32, f64)> {
        line.iter().filter_map(|&(line, place)| {
            let cell = self.lines.cell(line, place);
            Some((cell, place, self.grid.amount(cell)?))
        })
    }

    fn add(&self, line: &[(u32, u32)], running: &mut BTreeMap<u32, Running>) {
        self.numbers(line).for_each(|(_, place, number)| running.entry(place).or_default().add(number));
    }

    /// The label may stand outside the area: anywhere to its left, or just above it.
    fn has_label(&self, line: u32, is_label: fn(&str) -> bool) -> bool {
        let (first, last) = (self.lines.split(self.area.first).1, self.lines.split(self.area.last).1);
        let (first, last) = if self.lines == Lines::Rows { (0, last) } else { (first.saturating_sub(1), first) };
        let part = Area { first: self.lines.cell(line, first), last: self.lines.cell(line, last) };
        let unread = self.grid.marks.labels.get(&line).filter(|_| self.lines == Lines::Rows);
        self.grid.filled(part).filter_map(|cell| self.grid.text(cell)).chain(unread.map(String::as_str)).any(is_label)
    }

    fn refuse_labelled(&self, line: &[(u32, u32)], others: &BTreeMap<u32, Running>) -> Result<()> {
        let sums =
            |&(_, place, number): &(Address, u32, f64)| others.get(&place).is_some_and(|it| it.is(number, SHOWN));
        match self.numbers(line).find(sums) {
            Some((cell, ..)) if self.has_label(line[0].0, mentions_total) => Err(self.refusal(cell)),
            _ => Ok(()),
        }
    }

    fn judge_last(&self, cx: &Context, line: &[(u32, u32)], above: &BTreeMap<u32, Running>) -> Result<()> {
        let (mut sums, mut others) = (Vec::new(), 0);
        for (cell, place, number) in self.numbers(line) {
            match above.get(&place).filter(|it| it.is(number, EXACT)) {
                Some(running) if running.addends > 1 => sums.push((cell, running)),
                Some(_) => {}
                None => others += usize::from(number != 0.0),
            }
        }
        let telling: Vec<_> = sums.iter().filter(|(_, it)| others == 0 && it.addends > 2 && !it.doubles).collect();
        let computed = sums.iter().find(|(cell, _)| self.grid.marks.sums.contains(cell));
        let certain = telling.iter().copied().find(|(_, it)| telling.len() > 1 || it.distinct.len() == VARIED);
        if let Some(&(cell, _)) = computed.or(certain) {
            return Err(self.refusal(cell));
        }
        let (cell, doubt) = match telling.first() {
            Some(&&(cell, _)) => (cell, "is the sum of those before it"),
            None if self.has_label(line[0].0, is_total) => {
                (self.lines.cell(line[0].0, line[0].1), "is labelled as a total")
            }
            None => return Ok(()),
        };
        let word = self.lines.word();
        let message = format!("the {word} of {} {doubt}, and is read as data", self.grid.name(cell));
        let help = format!("if it only sums the other {word}s, leave it out");
        cx.warn(Diagnostic::warning("sheet::total_row", message).at(self.grid.span(cell)).help(help));
        Ok(())
    }

    fn refusal(&self, cell: Address) -> Diagnostic {
        let word = self.lines.word();
        let message = format!("{} is the total of the other {word}s, and would be counted twice", self.grid.name(cell));
        Diagnostic::error("sheet::total_row", message)
            .at(self.grid.span(cell))
            .help(format!("leave this {word} out; if the model needs it, read it into a datum of its own"))
    }
}
