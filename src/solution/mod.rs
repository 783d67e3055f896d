//! Solution files, read and written. Knows no engine.

mod algebraic;
mod collect;
mod columns;
mod export;
mod index;
mod lines;
mod minizinc;
mod nested;
mod nesting;
mod read;
mod smt;
mod table;
mod write;

#[cfg(test)]
mod tests;

pub(crate) use collect::MINIZINC_ANNOTATIONS;
pub(crate) use export::{PART_MARK, column_names, row_name};
pub(crate) use read::{read, read_earlier};
pub(crate) use write::{
    CHECKED, Grid, display_number, json_number, json_value, show, to_csv, to_dat, to_json, to_text,
};

use std::collections::BTreeMap;

use crate::source::{Diagnostic, Diagnostics, Span};
use crate::value::{Assignment, Kind, Layout, Value};

/// One solution as a file gives it, which may be in part.
#[derive(Clone, Debug)]
pub(crate) struct Given {
    /// For each variable of the layout, the value of each cell that the file names.
    pub cells: Vec<Vec<Option<Value>>>,
    pub absent: Absent,
    pub claim: Option<Claim>,
    /// How many significant digits the format keeps of a float, if it is known to round.
    pub digits: Option<u32>,
    /// Whether any value is not a whole number as written.
    pub inexact: bool,
    /// How far the value of an integer was from whole, by its variable and its cell.
    pub snapped: BTreeMap<(u32, u32), f64>,
    /// Whether a solver wrote the file, one value a column. It has no column for a variable that nothing uses.
    pub from_solver: bool,
    /// The start of the file.
    pub span: Span,
}

/// What it means that a file does not name a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Absent {
    /// The value is not known.
    Missing,
    /// The format leaves zeros out.
    Zero,
    /// The format leaves out zeros, and float variables whatever their values.
    ZeroOrFloat,
    /// A person's table: zeros are left out of a whole solution, but so is whatever a partial one leaves open.
    ZeroOrOpen,
}

/// The objective's value as a file states it.
#[derive(Clone, Debug)]
pub(crate) struct Claim {
    pub values: Vec<f64>,
    pub span: Span,
    pub caveat: Option<Caveat>,
}

/// A known way in which a solver's stated objective differs from the model's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Caveat {
    /// GLPK reads no constant in an objective, so users delete it.
    NoConstant,
    /// MiniZinc has one objective, which for `staticLex` is a weighted sum of the criteria.
    Weighted,
}

impl Given {
    /// Whether every cell has a value.
    pub fn is_whole(&self) -> bool {
        self.cells.iter().flatten().all(Option::is_some)
    }

    /// Whether an absent cell is zero, in a whole solution or a partial one, if its variable is an integer.
    pub fn omits_zeros(&self) -> bool {
        matches!(self.absent, Absent::Zero | Absent::ZeroOrFloat)
    }

    /// Gives zero to each absent number, but for the floats that the format leaves out.
    pub fn fill_zeros(&mut self, layout: &Layout) {
        let has_floats = self.absent != Absent::ZeroOrFloat;
        self.fill_zeros_of(layout, |at| has_floats || !matches!(layout[at].kind, Kind::Float));
    }

    /// The same for some variables, by their positions.
    fn fill_zeros_of(&mut self, layout: &Layout, wanted: impl Fn(usize) -> bool) {
        for (_, (variable, cells)) in layout.iter().zip(&mut self.cells).enumerate().filter(|&(at, _)| wanted(at)) {
            let zero = match variable.kind {
                Kind::Boolean | Kind::Int => Value::Int(0),
                Kind::Float => Value::Float(0.0),
                Kind::Member(_) | Kind::Subset(_) | Kind::Interval | Kind::Sequence | Kind::States => continue,
            };
            for cell in cells {
                cell.get_or_insert_with(|| zero.clone());
            }
        }
    }

    /// The whole assignment, or an error for each variable that lacks values.
    pub fn assignment(&self, layout: &Layout) -> Result<Assignment, Diagnostics> {
        let mut errors = Diagnostics::default();
        let mut assignment = Assignment::new();
        for (variable, cells) in layout.iter().zip(&self.cells) {
            let missing: Vec<usize> = (0..cells.len()).filter(|&offset| cells[offset].is_none()).collect();
            if missing.is_empty() {
                assignment.insert(variable.name.clone(), variable.value(cells.iter().flatten().cloned().collect()));
                continue;
            }
            let name = |offset: &usize| format!("`{}`", variable.shape.cell_name(&variable.name, *offset));
            let what = match missing.len() {
                all if all == cells.len() => format!("`{}`", variable.name),
                1..=3 => missing.iter().map(name).collect::<Vec<_>>().join(", "),
                many => format!("{}, {} and {} more", name(&missing[0]), name(&missing[1]), many - 2),
            };
            errors.push(
                Diagnostic::error("solution::missing_value", format!("the solution gives no value for {what}"))
                    .at(self.span)
                    .help("add the values, or use `--complete` to ask whether those given extend to a solution"),
            );
        }
        errors.or(assignment)
    }
}
