//! Sums of columns, and arithmetic on them that never rounds an integer.

use smallvec::{SmallVec, smallvec};

use super::{Col, Column, Flat, Row};
use crate::ir::{Bounds, fraction, gcd, is_integer};
use crate::value::MAX_INT;

/// Past this, not every integer is an `f64`.
pub(super) const LARGEST: f64 = MAX_INT as f64;

/// Columns with their coefficients.
pub(crate) type Entries = SmallVec<[(Col, f64); 2]>;

/// A sum of columns and a constant.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Affine {
    pub entries: Entries,
    pub constant: f64,
}

impl From<f64> for Affine {
    fn from(constant: f64) -> Self {
        Self { entries: Entries::new(), constant }
    }
}

impl From<Col> for Affine {
    fn from(column: Col) -> Self {
        Self { entries: smallvec![(column, 1.0)], constant: 0.0 }
    }
}

impl Affine {
    pub fn as_constant(&self) -> Option<f64> {
        self.entries.is_empty().then_some(self.constant)
    }

    pub fn times(mut self, factor: f64) -> Affine {
        self.entries.iter_mut().for_each(|entry| entry.1 *= factor);
        self.constant *= factor;
        self
    }

    pub fn at(&self, value: impl Fn(Col) -> f64) -> f64 {
        self.entries.iter().fold(self.constant, |total, &(column, coefficient)| total + coefficient * value(column))
    }

    /// Sorts by column, and merges what can be merged exactly.
    pub fn tidy(&mut self) {
        self.entries.sort_by_key(|entry| entry.0);
        self.entries.dedup_by(|next, kept| {
            let merges = next.0 == kept.0 && (kept.1 + next.1).abs() <= LARGEST;
            kept.1 += if merges { next.1 } else { 0.0 };
            merges
        });
        self.entries.retain(|entry| entry.1 != 0.0);
    }
}

pub(crate) fn is_whole(value: f64) -> bool {
    value.fract() == 0.0
}

/// The greatest number of which all of these are whole multiples, as a numerator and a denominator of at most
/// a million. The multiples are exact integers.
pub(crate) fn common_step(values: impl IntoIterator<Item = f64> + Clone) -> Option<(f64, f64)> {
    let mut denominator = 1;
    for value in values.clone() {
        let (_, own) = fraction(value)?;
        denominator = Some(denominator / gcd(denominator, own) * own).filter(|&both| both <= 1_000_000)?;
    }
    let mut numerator = 0;
    for value in values {
        let scaled = Some((value * denominator as f64).round()).filter(|scaled| scaled.abs() <= LARGEST)?;
        numerator = if numerator == 1 { 1 } else { gcd(scaled as i64, numerator) };
    }
    Some((numerator.max(1) as f64, denominator as f64))
}

/// The numerator and the denominator, in decimal, of the number that a float was meant to be: a simple fraction if
/// it is the rounding of one, and otherwise its first 15 digits.
pub(crate) fn rational(value: f64) -> (String, String) {
    if let Some((numerator, denominator)) = fraction(value) {
        return (numerator.to_string(), denominator.to_string());
    }
    if is_whole(value) {
        return (format!("{value:.0}"), "1".to_owned());
    }
    let places = (14.0 - value.abs().log10().floor()).max(1.0) as usize;
    (format!("{value:.places$}").replace('.', ""), format!("1{}", "0".repeat(places)))
}

/// Whether a number has so many digits that it was computed, and not written.
pub(crate) fn is_rounded(value: f64) -> bool {
    let digits = || format!("{value:e}").bytes().take_while(|&byte| byte != b'e').filter(u8::is_ascii_digit).count();
    !is_integer(value) && digits() > 14
}

/// Gives up an end that is too large to have been computed exactly.
pub(super) fn trusted(bounds: Bounds) -> Bounds {
    let end = |value: f64, otherwise: f64| if value.abs() <= LARGEST { value } else { otherwise };
    Bounds::new(end(bounds.lower, f64::NEG_INFINITY), end(bounds.upper, f64::INFINITY))
}

impl Flat {
    pub fn column(&self, column: Col) -> &Column {
        &self.columns[column.index()]
    }

    pub(super) fn add_column(&mut self, integer: bool, bounds: Bounds) -> Col {
        let bounds = if integer { Bounds::new(bounds.lower.ceil(), bounds.upper.floor()) } else { bounds };
        self.columns.push(Column { integer, bounds, values: None });
        Col(self.columns.len() as u32 - 1)
    }

    pub(super) fn add_binary(&mut self) -> Col {
        self.add_column(true, Bounds::new(0.0, 1.0))
    }

    /// Whether the entries can only add up to an integer.
    pub fn are_integral(&self, entries: &[(Col, f64)]) -> bool {
        entries.iter().all(|&(column, coefficient)| self.column(column).integer && is_whole(coefficient))
    }

    pub fn is_integral(&self, sum: &Affine) -> bool {
        is_whole(sum.constant) && self.are_integral(&sum.entries)
    }

    /// What the entries can add up to, going by their columns' bounds.
    pub fn activity(&self, entries: &[(Col, f64)]) -> Bounds {
        entries.iter().fold(Bounds::point(0.0), |total, &(column, coefficient)| {
            let part = trusted(Bounds::point(coefficient).times(self.column(column).bounds));
            trusted(Bounds::new(total.lower + part.lower, total.upper + part.upper))
        })
    }

    pub fn range(&self, sum: &Affine) -> Bounds {
        let activity = self.activity(&sum.entries);
        trusted(Bounds::new(activity.lower + sum.constant, activity.upper + sum.constant))
    }

    /// Adds `factor * part` to `total`. What would round an integer goes into a column instead.
    pub(super) fn accumulate(&mut self, total: &mut Affine, factor: f64, part: &Affine) {
        let rounds = |value: f64| {
            (value * factor).abs() > LARGEST
                && [value, factor].iter().all(|&number| is_whole(number) && number.abs() != 1.0)
        };
        if rounds(part.constant) || part.entries.iter().any(|entry| rounds(entry.1)) {
            let column = self.name(part);
            return total.entries.push((column, factor));
        }
        total.entries.extend(part.entries.iter().map(|&(column, coefficient)| (column, coefficient * factor)));
        let constant = part.constant * factor;
        if (total.constant + constant).abs() > LARGEST && total.constant != 0.0 && constant != 0.0 {
            total.entries.push((self.name(&constant.into()), 1.0));
        } else {
            total.constant += constant;
        }
    }

    /// `base + factor * part`.
    pub fn plus(&mut self, base: &Affine, factor: f64, part: &Affine) -> Affine {
        let mut total = base.clone();
        self.accumulate(&mut total, factor, part);
        total
    }

    /// A column that equals the sum.
    pub fn name(&mut self, sum: &Affine) -> Col {
        let mut sum = sum.clone();
        sum.tidy();
        if let ([(column, 1.0)], 0.0) = (sum.entries.as_slice(), sum.constant) {
            return *column;
        }
        let key = Row { entries: sum.entries.clone(), lower: sum.constant, upper: sum.constant };
        if let Some(&column) = self.named.get(&key) {
            return column;
        }
        let bounds = sum.as_constant().map_or_else(|| self.range(&sum), Bounds::point);
        let column = self.add_column(self.is_integral(&sum), bounds);
        self.named.insert(key, column);
        sum.entries.push((column, -1.0));
        let tie = self.within(sum, 0.0, 0.0);
        self.assert(tie);
        column
    }
}
