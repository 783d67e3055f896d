//! A first basis for a large linear program that falls apart without its few longest rows, as a plan does without the
//! capacities that its products share. The optima of the parts, with those rows loose, are a basis from which the dual
//! simplex has only them to mend. A step in a part takes a fraction of the time of one in the whole.

use super::library::Api;
use super::model::Model;
use super::run::End;
use super::simplex::{NO_PRESOLVING, QUICK_PRICING};
use crate::ir::flat::Col;
use crate::ir::linear::{Criterion, Polynomial, Program, Row};
use crate::solve::exact::Place;
use crate::solve::worker::Worker;
use crate::source::Diagnostic;

/// At most one row in so many is left out, and no part may have more than one column in so many.
const FEW_ROWS: usize = 20;
const SMALL_PART: usize = 8;
/// Parts are put together until they have this many columns, since each solve has its overhead.
const LEAST_COLUMNS: usize = 500;

/// Each part as a program that minimises, with the positions of its columns and then its rows among all of the whole's.
#[derive(Default)]
pub(super) struct Parts {
    parts: Vec<(Program, Vec<usize>)>,
    /// The places of the whole, before any part is solved.
    places: Vec<Place>,
}

/// Columns in sets, each with its size at its root.
struct Sets(Vec<(usize, usize)>);

impl Sets {
    fn root(&mut self, mut at: usize) -> usize {
        while self.0[at].0 != at {
            self.0[at].0 = self.0[self.0[at].0].0;
            at = self.0[at].0;
        }
        at
    }

    /// Joins a row's columns, unless that would make a set of more than `most`.
    fn join(&mut self, row: &Row, most: usize) -> bool {
        let mut roots: Vec<usize> = row.sum.linear.iter().map(|entry| self.root(entry.0.index())).collect();
        roots.sort_unstable();
        roots.dedup();
        let size = roots.iter().map(|&root| self.0[root].1).sum();
        if size <= most {
            roots.iter().for_each(|&root| self.0[root] = (roots[0], size));
        }
        size <= most && !roots.is_empty()
    }
}

impl Parts {
    /// None, if the program does not fall apart.
    pub fn of(program: &Program, sign: f64) -> Parts {
        let count = program.columns.len();
        let (mut sets, mut order) =
            (Sets((0..count).map(|at| (at, 1)).collect()), Vec::from_iter(0..program.rows.len()));
        order.sort_by_key(|&row| program.rows[row].sum.linear.len());
        order.retain(|&row| sets.join(&program.rows[row], count / SMALL_PART));
        if FEW_ROWS * (program.rows.len() - order.len()) > program.rows.len() {
            return Parts::default();
        }
        // The part of each set, and for each column its part and its position there.
        let (mut of_root, mut homes, mut promised) = (vec![None; count], Vec::with_capacity(count), LEAST_COLUMNS);
        let mut parts: Vec<(Program, Vec<usize>)> = Vec::new();
        for (at, cost) in program.costs(sign).0.into_iter().enumerate() {
            let root = sets.root(at);
            let home = *of_root[root].get_or_insert_with(|| {
                if promised >= LEAST_COLUMNS {
                    parts.push((Program { criteria: vec![Criterion::default()], ..Program::default() }, Vec::new()));
                    promised = 0;
                }
                promised += sets.0[root].1;
                parts.len() - 1
            });
            let (part, positions) = &mut parts[home];
            let column = Col(part.columns.len() as u32);
            part.columns.push(program.columns[at].clone());
            part.criteria[0].sum.linear.push((column, cost));
            positions.push(at);
            homes.push((home, column));
        }
        for at in order {
            let Row { sum, lower, upper, .. } = &program.rows[at];
            let (part, positions) = &mut parts[homes[sum.linear[0].0.index()].0];
            let linear = sum.linear.iter().map(|&(column, weight)| (homes[column.index()].1, weight)).collect();
            let sum = Polynomial { linear, quadratic: Vec::new() };
            part.rows.push(Row { sum, lower: *lower, upper: *upper, indicator: None, source: None });
            positions.push(count + at);
        }
        Parts { parts, places: [vec![Place::Lower; count], vec![Place::Basic; program.rows.len()]].concat() }
    }

    /// `None` if there are no parts, or one has no optimum by itself.
    pub fn basis(mut self, api: &'static Api, worker: &mut Worker) -> Result<Option<Vec<Place>>, Diagnostic> {
        for (part, positions) in &self.parts {
            let mut model = Model::new(api, part, 1.0, false)?;
            model.set(&[NO_PRESOLVING, QUICK_PRICING])?;
            if model.solve(worker)? != End::Optimal {
                return Ok(None);
            }
            positions.iter().zip(model.basis()).for_each(|(&at, place)| self.places[at] = place);
        }
        Ok((!self.parts.is_empty()).then_some(self.places))
    }
}
