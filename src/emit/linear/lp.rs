//! The LP format of CPLEX.

use super::{Table, number};
use crate::emit::legend::Legend;
use crate::ir::Relation;
use crate::ir::flat::Column;
use crate::value::Sense;

const LINE: usize = 100;

pub(super) fn print(table: &Table, legend: &mut Legend) -> String {
    let mut text = String::from(if table.sense == Sense::Maximize { "Maximize\n" } else { "Minimize\n" });
    text += &wrapped("objective:", sum(&table.objective, legend));
    text += "Subject To\n";
    for row in &table.rows {
        text += &legend.introduce(row.source, "\\");
        let relation = if row.relation == Relation::Equal { "=" } else { row.relation.symbol() };
        let name = format!("{}:", legend.row(row.source));
        text += &wrapped(&name, sum(&row.entries, legend).chain([format!("{relation} {}", number(row.bound))]));
    }
    let bounds: String = table.columns().filter_map(|(index, column)| bounds(&legend.column(index), column)).collect();
    if !bounds.is_empty() {
        text += &format!("Bounds\n{bounds}");
    }
    for (section, binary) in [("Binaries", true), ("Generals", false)] {
        let mut names = table
            .columns()
            .filter(|(_, it)| it.integer && it.is_binary() == binary)
            .map(|(index, _)| legend.column(index));
        if let Some(first) = names.next() {
            text += &format!("{section}\n{}", wrapped(&first, names));
        }
    }
    text + "End\n"
}

fn sum<'a>(entries: &'a [(usize, f64)], legend: &'a Legend) -> impl Iterator<Item = String> + 'a {
    entries.iter().enumerate().map(|(position, &(index, weight))| {
        let sign = if weight < 0.0 {
            "- "
        } else if position > 0 {
            "+ "
        } else {
            ""
        };
        let factor = if weight.abs() == 1.0 { String::new() } else { format!("{} ", number(weight.abs())) };
        format!("{sign}{factor}{}", legend.column(index))
    })
}

/// The words after `first`, on as many indented lines as they need.
fn wrapped(first: &str, words: impl Iterator<Item = String>) -> String {
    let (mut text, mut start) = (format!(" {first}"), 0);
    for word in words {
        if text.len() - start + word.len() >= LINE {
            start = text.len();
            text += "\n  ";
        }
        text += &format!(" {word}");
    }
    text + "\n"
}

/// Nothing where the bounds are the format's default.
fn bounds(name: &str, column: &Column) -> Option<String> {
    let (lower, upper) = (column.bounds.lower, column.bounds.upper);
    Some(match (lower.is_finite(), upper.is_finite()) {
        _ if column.is_binary() || (lower == 0.0 && upper.is_infinite()) => return None,
        _ if lower == upper => format!(" {name} = {}\n", number(lower)),
        (false, false) => format!(" {name} free\n"),
        (true, false) => format!(" {name} >= {}\n", number(lower)),
        (false, true) => format!(" -inf <= {name} <= {}\n", number(upper)),
        (true, true) => format!(" {} <= {name} <= {}\n", number(lower), number(upper)),
    })
}
