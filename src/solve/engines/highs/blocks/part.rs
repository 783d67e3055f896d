//! Some columns of a program, as a program of their own.

use rustc_hash::FxHashMap;

use super::layout::Layout;
use crate::ir::Bounds;
use crate::ir::flat::Col;
use crate::ir::linear::{Criterion, Polynomial, Program, Row};

pub(super) struct Part {
    /// Its criterion is the cost.
    pub program: Program,
    /// For each of its columns and rows, that of the whole.
    pub columns: Vec<u32>,
    pub rows: Vec<u32>,
}

impl Part {
    /// With each row that has one of the columns, and the whole of its ends. A row that has other columns too charges
    /// its price, if there are `prices`, for what these add to it.
    pub fn new(whole: &Program, layout: &Layout, columns: Vec<u32>, prices: &[f64]) -> Part {
        let (mut program, mut rows, mut positions) = (Program::default(), Vec::new(), FxHashMap::default());
        let mut costs = Vec::with_capacity(columns.len());
        for (&column, at) in columns.iter().zip(0..) {
            program.columns.push(whole.columns[column as usize].clone());
            costs.push(layout.costs[column as usize]);
            for &(row, weight) in &layout.entries[column as usize] {
                let position = *positions.entry(row).or_insert_with(|| {
                    let Row { lower, upper, .. } = whole.rows[row as usize];
                    program.rows.push(Row { sum: Polynomial::default(), lower, upper, indicator: None, source: None });
                    rows.push(row);
                    rows.len() - 1
                });
                program.rows[position].sum.linear.push((Col(at), weight));
            }
        }
        for (own, &row) in program.rows.iter().zip(&rows).filter(|_| !prices.is_empty()) {
            if own.sum.linear.len() < whole.rows[row as usize].sum.linear.len() {
                own.sum
                    .linear
                    .iter()
                    .for_each(|&(column, weight)| costs[column.index()] -= weight * prices[row as usize]);
            }
        }
        let linear = (0..).map(Col).zip(costs).filter(|entry| entry.1 != 0.0).collect();
        program.criteria.push(Criterion { sum: Polynomial { linear, quadratic: Vec::new() }, constant: 0.0 });
        Part { program, columns, rows }
    }

    /// Leaves each row the room that the other columns do, at these values and the activities that go with them.
    pub fn beside(mut self, whole: &Program, values: &[f64], activities: &[f64]) -> Part {
        for (own, &row) in self.program.rows.iter_mut().zip(&self.rows) {
            if own.sum.linear.len() < whole.rows[row as usize].sum.linear.len() {
                let part = |&(column, weight): &(Col, f64)| weight * values[self.columns[column.index()] as usize];
                let others = activities[row as usize] - own.sum.linear.iter().map(part).sum::<f64>();
                // What is left of a difference of equal numbers is rounding.
                let room = |end: f64| if (end - others).abs() < 1e-10 { 0.0 } else { end - others };
                (own.lower, own.upper) = (room(own.lower), room(own.upper));
            }
        }
        self
    }

    /// Without the rows that have other columns too.
    pub fn alone(mut self, whole: &Program) -> Part {
        let rows = std::mem::take(&mut self.program.rows).into_iter().zip(std::mem::take(&mut self.rows));
        let is_within = |(own, row): &(Row, u32)| own.sum.linear.len() == whole.rows[*row as usize].sum.linear.len();
        (self.program.rows, self.rows) = rows.filter(is_within).unzip();
        self
    }

    /// Its own columns' share of some values of the whole.
    pub fn values(&self, whole: &[f64]) -> Vec<f64> {
        self.columns.iter().map(|&column| whole[column as usize]).collect()
    }

    pub fn cost(&self, values: &[f64]) -> f64 {
        self.program.criteria[0].sum.linear.iter().map(|&(column, weight)| weight * values[column.index()]).sum()
    }

    pub fn bounds(&self, column: usize) -> Bounds {
        self.program.columns[column].bounds
    }
}
