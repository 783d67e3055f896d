//! Builds formulas in normal form, each once.

use super::affine::{LARGEST, common_step, is_whole};
use super::{Affine, Assertion, Col, Entries, Flat, Lit, Node, Row, Style};
use crate::ir::Bounds;
use crate::ir::number::plus;

/// The relative error that a float constant may carry from the arithmetic that made it.
pub(super) const FUZZ: f64 = 1e-12;

/// A test for one value gives a column with at most this many values a 0/1 column for each.
const FEW_VALUES: f64 = 64.0;

impl Flat {
    pub(super) fn new(style: Style, variables: impl Iterator<Item = (bool, Bounds)>) -> Flat {
        let mut flat = Flat {
            style,
            variables: 0,
            columns: Vec::new(),
            assertions: Vec::new(),
            definitions: Vec::new(),
            positive: None,
            has_margins: false,
            nodes: [Node::And(Box::default())].into_iter().collect(),
            source: None,
            named: Default::default(),
            one_hot: Default::default(),
        };
        for (integer, bounds) in variables {
            flat.add_column(integer, bounds);
        }
        flat.variables = flat.columns.len();
        flat
    }

    /// What a literal is, or is the negation of.
    pub fn node(&self, lit: Lit) -> &Node {
        &self.nodes[lit.index()]
    }

    /// The number of formulas.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn intern(&mut self, node: Node) -> Lit {
        Lit(self.nodes.insert_full(node).0 as u32 * 2)
    }

    pub fn assert(&mut self, lit: Lit) {
        match self.node(lit) {
            Node::And(parts) if !lit.is_negated() => parts.clone().iter().for_each(|&part| self.assert(part)),
            _ => self.assertions.push(Assertion { lit, source: self.source }),
        }
    }

    pub fn assert_any(&mut self, parts: impl IntoIterator<Item = Lit>) {
        let any = self.or(parts);
        self.assert(any);
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = Lit>) -> Lit {
        let mut all = Vec::new();
        for part in parts {
            match self.node(part) {
                Node::And(inner) if !part.is_negated() && inner.len() <= 8 => all.extend_from_slice(inner),
                _ => all.push(part),
            }
        }
        all.sort_unstable();
        all.dedup();
        if all.first() == Some(&Lit::FALSE) || all.windows(2).any(|pair| pair[0] == !pair[1]) {
            return Lit::FALSE;
        }
        if let [only] = all[..] { only } else { self.intern(Node::And(all.into())) }
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = Lit>) -> Lit {
        !self.and(parts.into_iter().map(|part| !part))
    }

    pub fn at_most(&mut self, sum: &Affine, bound: f64) -> Lit {
        self.within(sum.clone(), f64::NEG_INFINITY, bound)
    }

    pub fn at_least(&mut self, sum: &Affine, bound: f64) -> Lit {
        self.within(sum.clone(), bound, f64::INFINITY)
    }

    pub fn equal(&mut self, sum: &Affine, value: f64) -> Lit {
        self.within(sum.clone(), value, value)
    }

    /// `left - right` lies between two ends.
    pub fn difference(&mut self, left: &Affine, right: &Affine, lower: f64, upper: f64) -> Lit {
        let difference = self.plus(left, -1.0, right);
        self.within(difference, lower, upper)
    }

    /// `lower <= sum <= upper`. It may be negated if the sum is integral.
    pub fn within(&mut self, mut sum: Affine, lower: f64, upper: f64) -> Lit {
        let constant = sum.constant;
        if constant != 0.0
            && [lower, upper].iter().any(|&end| is_whole(end) && end != 0.0 && (end - constant).abs() > LARGEST)
        {
            sum.entries.push((self.name(&constant.into()), 1.0));
            sum.constant = 0.0;
        }
        sum.tidy();
        let fuzz = if is_whole(constant) { 0.0 } else { FUZZ * constant.abs() };
        let constant = sum.constant;
        let mut row = Row { lower: plus(lower, -constant), upper: plus(upper, -constant), entries: sum.entries };
        let Some(&(_, first)) = row.entries.first() else {
            return Lit::of(row.lower <= fuzz && row.upper >= -fuzz);
        };
        if first < 0.0 {
            row.entries.iter_mut().for_each(|entry| entry.1 = -entry.1);
            (row.lower, row.upper) = (-row.upper, -row.lower);
        }
        if self.scale_to_integers(&mut row, fuzz) { self.integer_row(row) } else { self.intern(Node::Row(row)) }
    }

    /// Makes the coefficients whole and coprime, and rounds the ends inwards, if the row allows it.
    fn scale_to_integers(&self, row: &mut Row, fuzz: f64) -> bool {
        if !row.entries.iter().all(|entry| self.column(entry.0).integer) {
            return false;
        }
        let Some((numerator, denominator)) = common_step(row.entries.iter().map(|entry| entry.1)) else {
            return false;
        };
        let floor = |end: f64| {
            let rounded = !is_whole(end) || denominator > 1.0;
            let error = fuzz + if rounded && end.is_finite() { 4.0 * f64::EPSILON * end.abs() } else { 0.0 };
            let whole = ((end + error) * denominator).floor();
            if whole.abs() < 1e30 { (whole as i128).div_euclid(numerator as i128) as f64 } else { whole / numerator }
        };
        (row.lower, row.upper) = (-floor(-row.lower), floor(row.upper));
        row.entries.iter_mut().for_each(|entry| entry.1 = (entry.1 * denominator).round() / numerator);
        true
    }

    fn integer_row(&mut self, Row { entries, lower, upper }: Row) -> Lit {
        let activity = self.activity(&entries);
        if lower > upper || lower > activity.upper || upper < activity.lower {
            return Lit::FALSE;
        }
        let (binds_below, binds_above) = (lower > activity.lower, upper < activity.upper);
        if !binds_below && !binds_above {
            return Lit::TRUE;
        }
        if let Some(lit) = self.by_style(&entries, lower, upper) {
            return lit;
        }
        if lower == upper && binds_below && binds_above {
            return self.intern(Node::Row(Row { entries, lower, upper }));
        }
        let below = match binds_below {
            false => Lit::TRUE,
            true if lower.abs() <= LARGEST => !self.capped(&entries, lower - 1.0, activity),
            true => self.intern(Node::Row(Row { entries: entries.clone(), lower, upper: f64::INFINITY })),
        };
        let above = if binds_above { self.capped(&entries, upper, activity) } else { Lit::TRUE };
        self.and([below, above])
    }

    /// An integer row with an upper end alone, as plain logic if only one assignment meets it or breaks it.
    fn capped(&mut self, entries: &Entries, upper: f64, activity: Bounds) -> Lit {
        if self.style == Style::Logic
            && entries.len() > 1
            && entries.iter().all(|entry| self.column(entry.0).is_binary())
        {
            let least = entries.iter().map(|entry| entry.1.abs()).fold(f64::INFINITY, f64::min);
            let low: Vec<Lit> = entries.iter().map(|&(column, weight)| self.is_set(column, weight < 0.0)).collect();
            if upper < activity.lower + least {
                return self.and(low);
            } else if upper >= activity.upper - least {
                return self.or(low);
            }
        }
        self.intern(Node::Row(Row { entries: entries.clone(), lower: f64::NEG_INFINITY, upper }))
    }

    /// A form of an integer row that suits the style better than the row itself.
    fn by_style(&mut self, entries: &Entries, lower: f64, upper: f64) -> Option<Lit> {
        match (self.style, entries.as_slice()) {
            (Style::Algebra, &[(column, _)]) if lower == upper && !self.column(column).is_binary() => {
                if self.column(column).size() <= FEW_VALUES {
                    self.spread(column);
                }
                let values = self.one_hot.get(&column)?;
                let found = values.binary_search_by(|(value, _)| (value + 0.0).total_cmp(&(lower + 0.0)));
                Some(found.map(|at| values[at].1).map_or(Lit::FALSE, |chosen| self.is_set(chosen, true)))
            }
            (Style::Logic, _) if (2..=4).contains(&entries.len()) => self.unswitched(entries, lower, upper),
            _ => None,
        }
    }

    /// Undoes a big-M: a bound or a difference with one or two 0/1 columns beside it, case by case.
    fn unswitched(&mut self, entries: &Entries, lower: f64, upper: f64) -> Option<Lit> {
        let (mut switches, mut rest): (Entries, Entries) =
            entries.iter().copied().partition(|entry| self.column(entry.0).is_binary());
        let simple = rest.len() == 1 || (rest.len() == 2 && rest[0].1 == -rest[1].1);
        let (switch, weight) = switches.pop().filter(|_| simple && switches.len() < 2)?;
        rest.extend(switches);
        let cases = [false, true].map(|set| {
            let sum = Affine { entries: rest.clone(), constant: if set { weight } else { 0.0 } };
            let parts = [self.is_set(switch, !set), self.within(sum, lower, upper)];
            self.or(parts)
        });
        Some(self.and(cases))
    }

    /// Gives an integer column a 0/1 column for each of its values.
    pub(super) fn spread(&mut self, column: Col) {
        if self.one_hot.contains_key(&column) || self.column(column).is_binary() {
            return;
        }
        let chosen: Vec<(f64, Col)> =
            self.column(column).each_value().into_iter().map(|value| (value, self.add_binary())).collect();
        let least = self.column(column).bounds.lower;
        let count = Affine { entries: chosen.iter().map(|&(_, one)| (one, 1.0)).collect(), constant: 0.0 };
        let mut total =
            Affine { entries: chosen.iter().map(|&(value, one)| (one, value - least)).collect(), constant: least };
        total.entries.push((column, -1.0));
        self.one_hot.insert(column, chosen);
        for tie in [self.equal(&count, 1.0), self.equal(&total, 0.0)] {
            self.assert(tie);
        }
    }

    /// That a 0/1 column is 1, or that it is 0.
    pub fn is_set(&mut self, column: Col, set: bool) -> Lit {
        let zero =
            self.intern(Node::Row(Row { entries: Affine::from(column).entries, lower: f64::NEG_INFINITY, upper: 0.0 }));
        if set { !zero } else { zero }
    }

    /// The inverse of [`Flat::is_set`].
    pub fn as_switch(&self, lit: Lit) -> Option<(Col, bool)> {
        let Node::Row(row) = self.node(lit) else { return None };
        match (row.entries.as_slice(), row.lower, row.upper) {
            (&[(column, 1.0)], f64::NEG_INFINITY, 0.0) if self.column(column).is_binary() => {
                Some((column, lit.is_negated()))
            }
            _ => None,
        }
    }

    /// The truth of a literal as a number, if that takes no new column.
    pub(super) fn as_number(&self, lit: Lit) -> Option<Affine> {
        if lit.index() == 0 {
            return Some(f64::from(lit == Lit::TRUE).into());
        }
        let (column, set) = self.as_switch(lit)?;
        Some(if set { column.into() } else { Affine { constant: 1.0, ..Affine::from(column).times(-1.0) } })
    }

    /// The truth of a literal that may be negated, as a number.
    pub(super) fn indicator(&mut self, lit: Lit) -> Affine {
        self.as_number(lit).unwrap_or_else(|| {
            let column = self.add_binary();
            let set = self.is_set(column, true);
            self.assert_any([!set, lit]);
            self.assert_any([set, !lit]);
            column.into()
        })
    }
}
