//! Free MPS.

use super::{Table, number};
use crate::emit::legend::Legend;
use crate::ir::Relation;
use crate::ir::flat::Column;

const OBJECTIVE: &str = "objective";

/// The objective is minimised.
pub(super) fn print(table: &Table, legend: &mut Legend) -> String {
    // CBC goes by the word after the name to tell free from fixed format.
    let mut text = String::from("NAME model FREE\n");
    text += &format!("ROWS\n N {OBJECTIVE}\n");
    let mut names = Vec::new();
    for row in &table.rows {
        let kind = if row.relation == Relation::Equal {
            'E'
        } else if row.relation == Relation::AtMost {
            'L'
        } else {
            'G'
        };
        let (comments, name) = (legend.introduce(row.source, "*"), legend.row(row.source));
        text += &format!("{comments} {kind} {name}\n");
        names.push(name);
    }

    let mut entries = vec![Vec::new(); table.columns.len()];
    let rows = names.iter().map(String::as_str).zip(table.rows.iter().map(|row| &row.entries));
    for (name, sum) in [(OBJECTIVE, &table.objective)].into_iter().chain(rows) {
        sum.iter().for_each(|&(index, weight)| entries[index].push((name, weight)));
    }
    text += "COLUMNS\n";
    for integer in [false, true] {
        let lines = |(index, _)| {
            let column = legend.column(index);
            entries[index]
                .iter()
                .map(|(row, weight)| format!("    {column} {row} {}\n", number(*weight)))
                .collect::<String>()
        };
        let block: String = table.columns().filter(|(_, column)| column.integer == integer).map(lines).collect();
        text += &if integer && !block.is_empty() {
            format!("    MARKER 'MARKER' 'INTORG'\n{block}    MARKER 'MARKER' 'INTEND'\n")
        } else {
            block
        };
    }

    text += "RHS\n";
    for (name, row) in names.iter().zip(&table.rows).filter(|(_, row)| row.bound != 0.0) {
        text += &format!("    RHS {name} {}\n", number(row.bound));
    }
    text += "BOUNDS\n";
    text.extend(table.columns().map(|(index, column)| bounds(&legend.column(index), column)));
    text + "ENDATA\n"
}

/// Both ends are always stated, as readers disagree on an integer column's defaults.
fn bounds(name: &str, column: &Column) -> String {
    let (lower, upper) = (column.bounds.lower, column.bounds.upper);
    let end = |bound: f64, finite, infinite| match bound.is_finite() {
        true => format!(" {finite} BND {name} {}\n", number(bound)),
        false => format!(" {infinite} BND {name}\n"),
    };
    if lower == upper {
        end(lower, "FX", "FR")
    } else if lower.is_infinite() && upper.is_infinite() {
        end(lower, "FR", "FR")
    } else {
        end(lower, "LO", "MI") + &end(upper, "UP", "PL")
    }
}
