//! Finds the formulas whose saved results a write puts out of date, so that those results can be dropped.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Cursor;

use calamine::{DataRef, DataType, Reader, SheetType, Xlsx, XlsxError};

use super::area::Address;
use super::edit::Changes;
use super::formula::{Reference, references};
use super::package::Outline;
use crate::value::Value;

/// After so many sweeps through the formulas, those that are left are taken for stale.
const SWEEPS: usize = 100;

/// Cells by sheet, column and row.
type Changed = BTreeSet<(usize, u32, u32)>;

struct Formula {
    sheet: usize,
    cell: Address,
    reads: Option<Vec<Reference>>,
}

/// Adds to the changes of each sheet its formulas that read a changed cell, directly or through others.
pub(super) fn mark(bytes: &[u8], outline: &Outline, sheets: &mut BTreeMap<String, Changes>) -> Result<(), XlsxError> {
    let (mut changed, mut formulas) = survey(bytes, outline, sheets)?;
    for sweep in 1.. {
        let before = formulas.len();
        formulas.retain(|Formula { sheet, cell, reads }| {
            let touched = |reads: &Vec<Reference>| reads.iter().any(|reference| meets(&changed, reference));
            let is_stale = !changed.is_empty() && (sweep > SWEEPS || reads.as_ref().is_none_or(touched));
            if is_stale {
                changed.insert((*sheet, cell.column, cell.row));
                sheets.entry(outline.sheets[*sheet].clone()).or_default().stale.insert(*cell);
            }
            !is_stale
        });
        if formulas.len() == before {
            break;
        }
        // Chains of formulas run up a sheet as well as down.
        formulas.reverse();
    }
    Ok(())
}

/// The cells that get another value, and every formula.
fn survey(
    bytes: &[u8],
    outline: &Outline,
    sheets: &BTreeMap<String, Changes>,
) -> Result<(Changed, Vec<Formula>), XlsxError> {
    let mut book = Xlsx::new(Cursor::new(bytes))?;
    let (mut changed, mut formulas) = (Changed::new(), Vec::new());
    for (sheet, name) in outline.sheets.iter().enumerate() {
        if !book.sheets_metadata().iter().any(|it| it.name == *name && it.typ == SheetType::WorkSheet) {
            continue;
        }
        let changes = sheets.get(name);
        changed.extend(changes.iter().flat_map(|it| it.values.keys()).map(|cell| (sheet, cell.column, cell.row)));
        let mut reader = book.worksheet_cells_reader(name)?;
        while let Some(found) = reader.next_cell_with_formula()? {
            let cell = Address { row: found.pos.0, column: found.pos.1 };
            match changes.filter(|changes| changes.covers(cell)) {
                Some(changes) if holds(&found.value, changes.values.get(&cell)) => {
                    changed.remove(&(sheet, cell.column, cell.row));
                }
                Some(_) => drop(changed.insert((sheet, cell.column, cell.row))),
                None => {}
            }
            let formula = |text: String| Formula { sheet, cell, reads: references(outline, sheet, &text) };
            formulas.extend(found.formula.map(formula));
        }
    }
    Ok((changed, formulas))
}

fn holds(old: &DataRef, new: Option<&Value>) -> bool {
    match new {
        None => old.is_empty(),
        Some(Value::Str(text)) => old.get_string() == Some(text),
        Some(number) => old.get_float().is_some_and(|old| number.as_float() == Some(old)),
    }
}

/// Looks only at the columns that have a changed cell.
fn meets(changed: &Changed, &(sheet, area): &Reference) -> bool {
    let mut column = area.first.column;
    while let Some(&(_, found, row)) = changed.range((sheet, column, area.first.row)..(sheet + 1, 0, 0)).next() {
        if found > area.last.column {
            break;
        } else if area.contains(Address { row, column: found }) {
            return true;
        }
        column = if row < area.first.row { found } else { found + 1 };
    }
    false
}
