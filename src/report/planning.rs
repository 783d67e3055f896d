//! What a solve says beside its solution: ranges, the changes from an earlier plan, and the variables that run away.

use serde_json::{Map, Value as Json};

use super::Object;
use super::words::count;
use crate::commands::{Changes, Solved};
use crate::solution::{display_number, json_number, json_value, show};
use crate::value::{Leeway, Value};

/// How many changes, and how many variables that run away, the text names.
const CHANGES: usize = 40;
const RUNAWAYS: usize = 10;

/// A label or a variable, with the indices of one of its rows or cells, and the range there.
type Range<'a> = (&'a str, Vec<Value>, Leeway);

fn costs(solved: &Solved) -> impl Iterator<Item = Range<'_>> {
    solved.layout.iter().flat_map(|variable| {
        let ranges = solved.sensitivity.cost_ranges.get(&variable.name).into_iter().flatten().enumerate();
        ranges.map(move |(offset, range)| (&*variable.name, variable.shape.indices(offset), *range))
    })
}

fn right_sides(solved: &Solved) -> impl Iterator<Item = Range<'_>> {
    solved.sensitivity.rows.iter().filter_map(|row| Some((&*row.label, row.indices.clone(), row.range?)))
}

/// A title and a table of at most `most` lines, for the costs and for the right-hand sides.
pub(super) fn ranges(solved: &Solved, most: usize) -> Vec<(&'static str, String)> {
    let tables = [
        ("Ranges of the costs", table(["variable", "cost"], costs(solved), most)),
        ("Ranges of the right-hand sides", table(["constraint", "side"], right_sides(solved), most)),
    ];
    tables.into_iter().filter(|(_, table)| !table.is_empty()).collect()
}

fn table<'a>(headings: [&str; 2], mut ranges: impl Iterator<Item = Range<'a>>, most: usize) -> String {
    let line = |(name, indices, range): Range| {
        let name = indices.iter().fold(name.to_owned(), |name, index| format!("{name}[{index}]"));
        [name, number(range.value), number(range.lower), number(range.upper)]
    };
    let header = [headings[0], headings[1], "from", "to"].map(String::from);
    let lines: Vec<[String; 4]> = [header].into_iter().chain(ranges.by_ref().take(most).map(line)).collect();
    let [first, second, third, last] =
        [0, 1, 2, 3].map(|at| lines.iter().map(|it| it[at].chars().count()).max().unwrap_or(0));
    let show = |[a, b, c, d]: &[String; 4]| format!("  {a:<first$}  {b:>second$}  {c:>third$}  {d:>last$}\n");
    let rest = Some(ranges.count()).filter(|&rest| rest > 0).map(|rest| format!("  and {}\n", count(rest, "other")));
    if lines.len() == 1 { String::new() } else { lines.iter().map(show).chain(rest).collect() }
}

fn number(number: f64) -> String {
    if number.is_finite() { display_number(number) } else { Value::Float(number).to_string() }
}

/// Nested by index, as a solution's arrays are. An end that there is none of is null.
pub(super) fn ranges_json(solved: &Solved) -> Option<Object> {
    let nest = |ranges: &mut dyn Iterator<Item = Range>| {
        let mut all = Json::Object(Map::new());
        for (name, indices, range) in ranges {
            let end = |end: f64| end.is_finite().then(|| json_number(end));
            let object = Object::default().with("value", json_number(range.value)).with("from", end(range.lower));
            *super::solve::slot(&mut all, name, &indices) = object.with("to", end(range.upper)).into();
        }
        all
    };
    let object = || {
        Object::default().with("costs", nest(&mut costs(solved))).with("constraints", nest(&mut right_sides(solved)))
    };
    (!solved.sensitivity.cost_ranges.is_empty()).then(object)
}

pub(super) fn changes(changes: &Changes) -> String {
    let Changes { cells, are_least } = changes;
    let proof = if *are_least || cells.is_empty() { "" } else { " (it is not proved that they are the least)" };
    let mut text = format!("\nchanges: {}{proof}\n", count(cells.len(), "value"));
    text.extend(
        cells.iter().take(CHANGES).map(|it| format!("  {}: {} -> {}\n", it.cell, show(&it.from), show(&it.to))),
    );
    text.extend((cells.len() > CHANGES).then(|| format!("  and {}\n", count(cells.len() - CHANGES, "other"))));
    text
}

pub(super) fn changes_json(changes: &Changes) -> Object {
    let cells = changes.cells.iter().map(|it| {
        Object::default()
            .with("cell", it.cell.as_str())
            .with("from", json_value(&it.from))
            .with("to", json_value(&it.to))
    });
    Object::default().with("least", changes.are_least).with("cells", cells.collect::<Json>())
}

pub(super) fn runaway(cells: &[(String, bool)]) -> String {
    let line =
        |(cell, rises): &(String, bool)| format!("  {cell} can {} for ever\n", if *rises { "rise" } else { "fall" });
    let rest =
        (cells.len() > RUNAWAYS).then(|| format!("  and {} with them\n", count(cells.len() - RUNAWAYS, "other")));
    cells.iter().take(RUNAWAYS).map(line).chain(rest).collect()
}

pub(super) fn runaway_json(cells: &[(String, bool)]) -> Json {
    let one = |(cell, rises): &(String, bool)| {
        Object::default().with("cell", cell.as_str()).with("direction", if *rises { "up" } else { "down" })
    };
    cells.iter().map(one).collect()
}
