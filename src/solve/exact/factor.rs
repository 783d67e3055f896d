//! Gaussian elimination on a sparse square matrix, in rationals or in floats.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use dashu_int::ops::BitTest;
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::Meter;

/// What elimination needs of a number. The default is zero.
pub(super) trait Number: Clone + Default {
    fn is_nil(&self) -> bool;
    fn over(&self, divisor: &Self) -> Self;
    /// Takes a product away.
    fn lose(&mut self, a: &Self, b: &Self);
    /// The steps of work in an operation that gave this.
    fn price(&self) -> u64;
    /// A pivot needs a tenth of the greatest merit in its column.
    fn merit(&self) -> f64;
}

impl Number for RBig {
    fn is_nil(&self) -> bool {
        self.is_zero()
    }

    fn over(&self, divisor: &Self) -> Self {
        self / divisor
    }

    fn lose(&mut self, a: &Self, b: &Self) {
        *self -= a * b;
    }

    fn price(&self) -> u64 {
        let words = (self.numerator().bit_len() + self.denominator().bit_len()) as u64 / 64;
        40 + 100 * words + words * words
    }

    fn merit(&self) -> f64 {
        1.0
    }
}

impl Number for f64 {
    fn is_nil(&self) -> bool {
        *self == 0.0
    }

    fn over(&self, divisor: &Self) -> Self {
        self / divisor
    }

    fn lose(&mut self, a: &Self, b: &Self) {
        let rest = *self - a * b;
        *self = if rest.abs() <= 1e-15 * self.abs() { 0.0 } else { rest };
    }

    fn price(&self) -> u64 {
        4
    }

    fn merit(&self) -> f64 {
        self.abs()
    }
}

/// A matrix as the steps that eliminate it.
pub(super) struct Factors<N> {
    steps: Vec<Step<N>>,
}

struct Step<N> {
    row: u32,
    column: u32,
    pivot: N,
    /// The rest of the pivot's row, by column.
    rest: Vec<(u32, N)>,
    /// How many times that row was taken from each other row.
    taken: Vec<(u32, N)>,
}

/// Why there are no factors.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Failure {
    Singular,
    TooDear,
}

/// The part of a matrix that is left.
struct Remainder<N> {
    rows: Vec<FxHashMap<u32, N>>,
    /// For each column, the rows that have or once had an entry there; and how many still have.
    holders: Vec<Vec<u32>>,
    counts: Vec<u32>,
    /// Columns by their counts, and rows with a single entry. Either may be out of date.
    by_count: BinaryHeap<Reverse<(u32, u32)>>,
    single: Vec<u32>,
}

impl<N: Number> Factors<N> {
    /// Factors the matrix with these columns. Pivots that cause no fill come first, then the shortest row of the
    /// shortest column (Markowitz 1957).
    pub fn new(columns: Vec<Vec<(u32, N)>>, meter: &mut Meter) -> Result<Self, Failure> {
        let size = columns.len();
        let (mut rows, mut holders) = (vec![FxHashMap::default(); size], vec![Vec::new(); size]);
        for (entries, column) in columns.into_iter().zip(0_u32..) {
            meter.spend(40 * (1 + entries.len() as u64)).ok_or(Failure::TooDear)?;
            for (row, value) in entries.into_iter().filter(|entry| !entry.1.is_nil()) {
                rows[row as usize].insert(column, value);
                holders[column as usize].push(row);
            }
        }
        let counts: Vec<u32> = holders.iter().map(|rows| rows.len() as u32).collect();
        let by_count = counts.iter().copied().zip(0..).map(Reverse).collect();
        let single = (0..size as u32).filter(|&row| rows[row as usize].len() == 1).collect();
        let mut remainder = Remainder { rows, holders, counts, by_count, single };
        let step = |_| {
            let (row, column) = remainder.choose().ok_or(Failure::Singular)?;
            remainder.eliminate(row, column, meter).ok_or(Failure::TooDear)
        };
        Ok(Self { steps: (0..size).map(step).collect::<Result<_, _>>()? })
    }

    /// The weights of the columns that add up to `target`.
    pub fn solve(&self, mut target: Vec<N>, meter: &mut Meter) -> Option<Vec<N>> {
        for step in &self.steps {
            let own = target[step.row as usize].clone();
            spread(&mut target, &step.taken, &own, meter)?;
        }
        let mut weights = vec![N::default(); target.len()];
        for step in self.steps.iter().rev() {
            let own = gather(std::mem::take(&mut target[step.row as usize]), &step.rest, &weights, meter)?;
            weights[step.column as usize] = own.over(&step.pivot);
        }
        Some(weights)
    }

    /// The weights of the rows that add up to `target`.
    pub fn solve_transposed(&self, mut target: Vec<N>, meter: &mut Meter) -> Option<Vec<N>> {
        let mut weights = vec![N::default(); target.len()];
        for step in &self.steps {
            let own = target[step.column as usize].over(&step.pivot);
            spread(&mut target, &step.rest, &own, meter)?;
            weights[step.row as usize] = own;
        }
        for step in self.steps.iter().rev() {
            let own = std::mem::take(&mut weights[step.row as usize]);
            weights[step.row as usize] = gather(own, &step.taken, &weights, meter)?;
        }
        Some(weights)
    }
}

/// Takes `factor` times some entries from a vector.
pub(super) fn spread<N: Number>(vector: &mut [N], entries: &[(u32, N)], factor: &N, meter: &mut Meter) -> Option<()> {
    for (at, value) in if factor.is_nil() { &[] } else { entries } {
        vector[*at as usize].lose(value, factor);
        meter.spend(vector[*at as usize].price())?;
    }
    Some(())
}

/// Takes the product of some entries and a vector from `total`.
pub(super) fn gather<N: Number>(mut total: N, entries: &[(u32, N)], vector: &[N], meter: &mut Meter) -> Option<N> {
    for (at, value) in entries.iter().filter(|entry| !vector[entry.0 as usize].is_nil()) {
        total.lose(value, &vector[*at as usize]);
        meter.spend(total.price())?;
    }
    Some(total)
}

impl<N: Number> Remainder<N> {
    fn choose(&mut self) -> Option<(u32, u32)> {
        while let Some(row) = self.single.pop() {
            let entries = &self.rows[row as usize];
            if entries.len() == 1 {
                return Some((row, *entries.keys().next()?));
            }
        }
        let column = loop {
            let Reverse((count, column)) = self.by_count.pop()?;
            if count == self.counts[column as usize] {
                break column;
            }
        };
        let entry = |&row: &u32| Some((row, self.rows[row as usize].get(&column)?.merit()));
        let entries = || self.holders[column as usize].iter().filter_map(entry);
        let best = entries().map(|entry| entry.1).fold(0.0, f64::max);
        let sound = entries().filter(|entry| entry.1 >= best / 10.0);
        Some((sound.min_by_key(|entry| self.rows[entry.0 as usize].len())?.0, column))
    }

    fn eliminate(&mut self, row: u32, column: u32, meter: &mut Meter) -> Option<Step<N>> {
        let mut entries = std::mem::take(&mut self.rows[row as usize]);
        let pivot = entries.remove(&column)?;
        let (rest, mut taken): (Vec<(u32, N)>, _) = (entries.into_iter().collect(), Vec::new());
        for other in std::mem::take(&mut self.holders[column as usize]) {
            let entries = &mut self.rows[other as usize];
            let Some(times) = entries.remove(&column).map(|value| value.over(&pivot)) else { continue };
            for (at, value) in &rest {
                let entry = entries.entry(*at).or_insert_with(|| {
                    self.holders[*at as usize].push(other);
                    self.counts[*at as usize] += 1;
                    N::default()
                });
                entry.lose(&times, value);
                meter.spend(entry.price())?;
                if entry.is_nil() {
                    entries.remove(at);
                    self.counts[*at as usize] -= 1;
                }
            }
            self.single.extend((entries.len() == 1).then_some(other));
            taken.push((other, times));
        }
        self.counts[column as usize] = u32::MAX;
        for &(at, _) in &rest {
            self.counts[at as usize] -= 1;
            self.by_count.push(Reverse((self.counts[at as usize], at)));
        }
        Some(Step { row, column, pivot, rest, taken })
    }
}
