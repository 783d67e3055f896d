//! Lets the search see every variable as an integer.
//!
//! An integer of the model is itself. A real, or a sum, is the number of its rungs that it reaches: the bounds on it
//! that some clause mentions.

use std::ops::Not;

use crate::judge::proof::{Bound, Literal, Side, Variables};

/// Stands for no lower bound.
pub(super) const NONE: i64 = -(1 << 62);
/// No bound of the search is larger than this.
pub(super) const LARGEST: i64 = 1 << 60;

/// A side of the search's variable is at least a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Lit {
    pub side: Side,
    pub value: i64,
}

impl Lit {
    pub const FALSE: Lit = Lit { side: 1, value: 1 };

    pub fn var(self) -> usize {
        self.side as usize / 2
    }
}

impl Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        Lit { side: self.side ^ 1, value: 1 - self.value }
    }
}

/// One rung, as a bound from one side.
#[derive(Clone)]
pub(super) struct Rung {
    pub exact: Bound,
    pub near: f64,
}

/// By side, the rungs from the weakest to the strongest; none for an integer of the model.
#[derive(Default)]
pub(super) struct Ladders(Vec<Option<Box<[Rung]>>>);

impl Ladders {
    pub fn new<'a>(variables: &Variables, mentioned: impl Iterator<Item = &'a Literal>) -> Ladders {
        let has_rungs = |var: usize| !variables.whole[var] || variables.sums[var].is_some();
        let mut all: Vec<Vec<Bound>> = vec![Vec::new(); variables.len()];
        let mut add = |literal: &Literal| {
            if has_rungs(literal.var() as usize) {
                let upward = if literal.side % 2 == 1 { &!literal } else { literal };
                all[literal.var() as usize].push(variables.rounded(upward));
            }
        };
        mentioned.for_each(&mut add);
        for (side, bound) in (0..).zip(&variables.bounds) {
            bound.iter().for_each(|bound| add(&Literal { side, bound: bound.clone() }));
        }
        let rung = |exact: Bound| Rung { near: exact.value.to_f64(), exact };
        let both = all.into_iter().enumerate().flat_map(|(var, mut up)| {
            up.sort_unstable();
            up.dedup();
            let opposite =
                |bound: &Bound| variables.rounded(&!&Literal { side: 2 * var as Side, bound: bound.clone() });
            let down: Vec<Bound> = up.iter().rev().map(opposite).collect();
            [up, down].map(|rungs| has_rungs(var).then(|| rungs.into_iter().map(rung).collect()))
        });
        Ladders(both.collect())
    }

    pub fn has_rungs(&self, side: Side) -> bool {
        self.0[side as usize].is_some()
    }

    /// The value of a side that reaches none of its rungs.
    pub fn foot(&self, side: Side) -> i64 {
        self.0[side as usize].as_ref().map_or(NONE, |rungs| if side % 2 == 1 { -(rungs.len() as i64) } else { 0 })
    }

    /// The highest rung that a side with this value has reached.
    #[inline]
    pub fn rung(&self, Lit { side, value }: Lit) -> Option<&Rung> {
        self.0[side as usize].as_ref()?.get(usize::try_from(value - self.foot(side) - 1).ok()?)
    }

    /// The strongest that follows from a bound.
    pub fn below(&self, side: Side, bound: &Bound) -> Lit {
        let value = match &self.0[side as usize] {
            Some(rungs) => self.foot(side) + rungs.partition_point(|rung| rung.exact <= *bound) as i64,
            None => bound.value.as_int().filter(|value| (-LARGEST..LARGEST).contains(value)).unwrap_or(NONE),
        };
        Lit { side, value }
    }

    #[inline]
    pub fn bound(&self, lit: Lit) -> Option<Bound> {
        match self.has_rungs(lit.side) {
            true => self.rung(lit).map(|rung| rung.exact.clone()),
            false => (lit.value != NONE).then(|| Bound { value: lit.value.into(), strict: false }),
        }
    }

    /// The bound as an integer, for a side that is one.
    #[inline]
    pub fn whole(&self, lit: Lit) -> i64 {
        match self.has_rungs(lit.side) {
            true => self.rung(lit).and_then(|rung| rung.exact.value.as_int()).unwrap_or(NONE),
            false => lit.value,
        }
    }

    pub fn literal(&self, lit: Lit) -> Literal {
        match self.bound(lit) {
            _ if lit == Lit::FALSE => Literal::FALSE,
            Some(bound) => Literal { side: lit.side, bound },
            None => Literal::TRUE,
        }
    }
}
