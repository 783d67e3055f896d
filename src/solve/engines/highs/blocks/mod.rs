//! Works on a mixed-integer program a few blocks at a time: all the columns of some products, weeks or plants. The
//! blocks come from the indices of the model's integer variables, which a file of rows and columns has lost.
//!
//! Everything here is in the units of the prepared program, and minimises.

mod bound;
mod layout;
mod part;
mod paths;
mod search;
mod shape;
mod state;

pub(super) use bound::bound;
pub(super) use layout::Layout;
pub(super) use search::search;

use super::root::prepared;
use crate::solve::linear::{Candidates, Optimum, Prepared};

fn layout<'a>(candidates: &Candidates<'a>) -> &'a Layout {
    let Candidates { task, sign, .. } = *candidates;
    task.highs.layout.get_or_init(|| Layout::new(&task.problem, &prepared(candidates).scaled, sign))
}

/// The values of the columns and the multipliers of the rows at the relaxation's optimum.
fn in_units(prepared: &Prepared, optimum: &Optimum) -> (Vec<f64>, Vec<f64>) {
    let scale = &prepared.scale;
    let values = optimum.values.iter().zip(&scale.columns).map(|(value, unit)| value / unit).collect();
    let rate = |row: usize| optimum.rates.get(scale.columns.len() + row).copied().unwrap_or(0.0);
    (values, scale.rows.iter().enumerate().map(|(row, factor)| rate(row) * scale.cost / factor).collect())
}
