//! Narrows the bounds of integer columns by the rows that must hold.

use super::affine::LARGEST;
use super::{Col, Flat, Node};
use crate::ir::Bounds;

/// Bounds can creep for ever, and most of the gain comes early.
const ROUNDS: usize = 8;

impl Flat {
    /// Bounds for each column that hold at every solution.
    pub fn narrowed_bounds(&self) -> Vec<Bounds> {
        let mut bounds: Vec<Bounds> = self.columns.iter().map(|column| column.bounds).collect();
        for round in 0..ROUNDS {
            let mut changed = false;
            for at in 0..self.assertions.len() {
                // Going to and fro carries a bound along a chain in either direction.
                let lit = self.assertions[if round % 2 == 0 { self.assertions.len() - 1 - at } else { at }].lit;
                let Node::Row(row) = self.node(lit) else { continue };
                let (lower, upper) = match (lit.is_negated(), row.lower) {
                    (false, _) => (row.lower, row.upper),
                    (true, f64::NEG_INFINITY) => (row.upper + 1.0, f64::INFINITY),
                    (true, _) => continue,
                };
                if self.are_integral(&row.entries) {
                    changed |=
                        narrow(&mut bounds, &row.entries, 1.0, upper) | narrow(&mut bounds, &row.entries, -1.0, -lower);
                }
            }
            if !changed {
                break;
            }
        }
        bounds
    }
}

/// Narrows by `sign * entries <= most`, and says whether anything changed.
fn narrow(bounds: &mut [Bounds], entries: &[(Col, f64)], sign: f64, most: f64) -> bool {
    let least = |bounds: &[Bounds], (column, coefficient): (Col, f64)| {
        let known = bounds[column.index()];
        sign * coefficient * if sign * coefficient > 0.0 { known.lower } else { known.upper }
    };
    let (total, size) = entries.iter().fold((0.0, most.abs()), |(total, size), &entry| {
        (total + least(bounds, entry), size + least(bounds, entry).abs())
    });
    if size > LARGEST / 4.0 || total > most {
        return false;
    }
    let mut changed = false;
    for &(column, coefficient) in entries {
        let (known, room) = (&mut bounds[column.index()], ((most - total) / coefficient.abs()).floor());
        if known.upper - known.lower > room {
            changed = true;
            if sign * coefficient > 0.0 { known.upper = known.lower + room } else { known.lower = known.upper - room }
        }
    }
    changed
}
