//! Bounds that a program's rows imply, and the smaller big-Ms that those allow.

use std::collections::BTreeMap;

use super::{Polynomial, Program, Row};
use crate::ir::Bounds;
use crate::ir::flat::{Col, Operation};
use crate::ir::number::plus;

/// Bounds can creep for ever, and most of the gain comes early.
const ROUNDS: usize = 10;
/// Each bound that is derived moves out by this share of the numbers behind it, which is far more than their rounding.
const PADDING: f64 = 1e-9;
/// From this size on, the weight of a 0/1 column may be a big M.
const BIG: f64 = 1e3;

/// The values of a product of two columns.
pub(crate) fn product_range(bounds: &[Bounds], a: Col, b: Col) -> Bounds {
    let range = bounds[a.index()].times(bounds[b.index()]);
    if a == b { Bounds::new(range.lower.max(0.0), range.upper) } else { range }
}

impl Program {
    /// Bounds for each column that hold at every solution whose cost, the first criterion times `sign`, is at most
    /// `ceiling`. If there is no such solution, some may be empty.
    pub fn implied_bounds(&self, sign: f64, ceiling: f64) -> Vec<Bounds> {
        let bounds = self.columns.iter().map(|column| column.bounds).collect();
        let mut narrowing = Narrowing { program: self, bounds, changed: true };
        let mut switched: BTreeMap<Col, [Vec<&Row>; 2]> = BTreeMap::new();
        for row in &self.rows {
            if let Some((switch, truth)) = row.indicator {
                switched.entry(switch).or_default()[usize::from(truth)].push(row);
            }
        }
        switched.retain(|_, cases| cases.iter().all(|rows| !rows.is_empty()));
        for round in 0..ROUNDS {
            if !std::mem::take(&mut narrowing.changed) {
                break;
            }
            if let Some(criterion) = self.criteria.first().filter(|_| sign != 0.0) {
                let padding = PADDING * (ceiling.abs() + criterion.constant.abs());
                narrowing.row(&criterion.sum, sign, ceiling - sign * criterion.constant + padding);
            }
            for at in 0..self.rows.len() {
                // Going to and fro carries a bound along a chain in either direction.
                let row = &self.rows[if round % 2 == 0 { at } else { self.rows.len() - 1 - at }];
                if row.indicator.is_none() {
                    narrowing.both_ends(row);
                }
            }
            switched.values().for_each(|cases| narrowing.either(cases));
            self.functions.iter().for_each(|&(column, operation)| narrowing.function(column, operation));
        }
        narrowing.bounds
    }

    /// Shrinks each big M to what these bounds need. That keeps every solution within the bounds, and adds none.
    pub fn shrink_big_ms(&mut self, bounds: &[Bounds]) {
        for row in self.rows.iter_mut().filter(|row| row.indicator.is_none() && row.sum.quadratic.is_empty()) {
            shrink(row, bounds, |&(column, weight)| weight.abs() >= BIG && self.columns[column.index()].is_binary());
        }
    }
}

/// The row binds when each of its switches adds what it can. With one that does not, it need only be out of reach.
fn shrink(row: &mut Row, bounds: &[Bounds], is_switch: impl Fn(&(Col, f64)) -> bool) {
    let (sign, end) = match (row.lower, row.upper) {
        (f64::NEG_INFINITY, upper) => (1.0, upper),
        (lower, f64::INFINITY) => (-1.0, -lower),
        _ => return,
    };
    let (mut binding, mut reach, mut size, mut least, mut raising) = (end, 0.0, 0.0, f64::INFINITY, 0.0);
    for entry @ &(column, weight) in &row.sum.linear {
        if is_switch(entry) {
            binding = plus(binding, -(sign * weight).max(0.0));
            (least, raising) = (least.min(weight.abs()), raising + f64::from(sign * weight > 0.0));
        } else {
            let most = Bounds::point(sign * weight).times(bounds[column.index()]).upper;
            (reach, size) = (reach + most, size + most.abs());
        }
    }
    let big_m = (reach - binding + PADDING * (size + binding.abs())).ceil().max(1.0);
    if least.is_finite() && size.is_finite() && 10.0 * big_m <= least {
        row.sum.linear.iter_mut().filter(|entry| is_switch(entry)).for_each(|entry| entry.1 = big_m.copysign(entry.1));
        *(if sign > 0.0 { &mut row.upper } else { &mut row.lower }) = sign * (binding + raising * big_m);
    }
}

struct Narrowing<'a> {
    program: &'a Program,
    bounds: Vec<Bounds>,
    /// Whether some bound has moved by enough to matter.
    changed: bool,
}

impl Narrowing<'_> {
    fn both_ends(&mut self, row: &Row) {
        self.row(&row.sum, 1.0, row.upper);
        self.row(&row.sum, -1.0, -row.lower);
    }

    /// Narrows to what one of two sets of linear rows or the other allows.
    fn either(&mut self, cases: &[Vec<&Row>; 2]) {
        let entries = cases.iter().flatten().flat_map(|row| &row.sum.linear);
        let before: Vec<(Col, Bounds)> = entries.map(|entry| (entry.0, self.bounds[entry.0.index()])).collect();
        let changed = self.changed;
        let [off, on] = cases.each_ref().map(|rows| {
            rows.iter().for_each(|row| self.both_ends(row));
            let after: Vec<Bounds> = before.iter().map(|(column, _)| self.bounds[column.index()]).collect();
            before.iter().for_each(|&(column, bounds)| self.bounds[column.index()] = bounds);
            after
        });
        self.changed = changed;
        for ((&(column, _), off), on) in before.iter().zip(off).zip(on) {
            self.keep(column, Bounds::new(off.lower.min(on.lower), off.upper.max(on.upper)));
        }
    }

    /// Narrows by `sign * sum <= most`.
    fn row(&mut self, sum: &Polynomial, sign: f64, most: f64) {
        if !most.is_finite() {
            return;
        }
        let least = |weight: f64, range: Bounds| Bounds::point(sign * weight).times(range).lower;
        let linear = sum.linear.iter().map(|&(column, weight)| least(weight, self.bounds[column.index()]));
        let products = sum.quadratic.iter().map(|&(a, b, weight)| least(weight, product_range(&self.bounds, a, b)));
        let parts: Vec<f64> = linear.chain(products).collect();
        let finite = || parts.iter().filter(|part| part.is_finite());
        let open = parts.len() - finite().count();
        let room = most - finite().sum::<f64>() + PADDING * finite().fold(most.abs(), |size, part| size + part.abs());
        // The most that one part can be, with the others at their least.
        let share = |part: f64| match (open, part.is_finite()) {
            (0, _) => room + part,
            (1, false) => room,
            _ => f64::INFINITY,
        };
        for (&(column, weight), &part) in sum.linear.iter().zip(&parts) {
            let end = share(part) / (sign * weight);
            let range = if sign * weight > 0.0 { (f64::NEG_INFINITY, end) } else { (end, f64::INFINITY) };
            self.keep(column, Bounds::new(range.0, range.1));
        }
        for (&(a, b, weight), &part) in sum.quadratic.iter().zip(&parts[sum.linear.len()..]) {
            if a == b && sign * weight > 0.0 {
                let root = (share(part) / (sign * weight)).max(0.0).sqrt();
                self.keep(a, Bounds::new(-root, root));
            }
        }
    }

    /// Each function rises with its operand.
    fn function(&mut self, column: Col, operation: Operation) {
        let image = |end: f64, forwards: bool| match (operation, forwards) {
            (Operation::Power(_, exponent), _) => end.max(0.0).powf(if forwards { exponent } else { exponent.recip() }),
            (Operation::Exp(_), true) | (Operation::Ln(_), false) => end.exp(),
            (Operation::Exp(_), false) | (Operation::Ln(_), true) => end.max(0.0).ln(),
            (Operation::Product(..), _) => f64::NAN,
        };
        let operand = operation.operands()[0];
        for (from, to, forwards) in [(operand, column, true), (column, operand, false)] {
            let [lower, upper] =
                [self.bounds[from.index()].lower, self.bounds[from.index()].upper].map(|end| image(end, forwards));
            self.keep(to, Bounds::new(lower - PADDING * lower.abs(), upper + PADDING * upper.abs()));
        }
    }

    /// An end that is no number says nothing.
    fn keep(&mut self, column: Col, Bounds { mut lower, mut upper }: Bounds) {
        if self.program.columns[column.index()].integer {
            (lower, upper) = (lower.ceil(), upper.floor());
        }
        let known = &mut self.bounds[column.index()];
        let matters = |new: f64, old: f64| new > old && new.is_finite() && new - old > 0.05 * new.abs();
        if known.lower <= known.upper {
            self.changed |= matters(lower, known.lower) || matters(-upper, -known.upper);
            known.lower = if lower.is_finite() { known.lower.max(lower) } else { known.lower };
            known.upper = if upper.is_finite() { known.upper.min(upper) } else { known.upper };
        }
    }
}
