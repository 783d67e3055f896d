//! The engine's only kind of fact: that an integer, or its negative, is at least some value.

use std::ops::{Neg, Not};

/// A variable or its negative, so that an upper bound is the lower bound of the other view.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct View(u32);

impl View {
    /// The variable that is always 0.
    pub const ZERO: View = View(0);

    pub fn from_index(index: usize) -> View {
        View(index as u32)
    }

    /// The position in a table with an entry for each view.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_negative(self) -> bool {
        self.0 & 1 == 1
    }

    /// The variable itself, whichever view of it this is.
    pub fn variable(self) -> View {
        View(self.0 & !1)
    }

    pub fn at_least(self, value: i64) -> Literal {
        Literal { view: self, value }
    }

    pub fn at_most(self, value: i64) -> Literal {
        (-self).at_least(-value)
    }
}

impl Neg for View {
    type Output = View;

    fn neg(self) -> View {
        View(self.0 ^ 1)
    }
}

/// `view >= value`. A truth is a variable from 0 to 1. Packed, since clauses are made of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(C, packed(4))]
pub(crate) struct Literal {
    pub view: View,
    pub value: i64,
}

impl Literal {
    pub const TRUE: Literal = Literal { view: View::ZERO, value: 0 };
    pub const FALSE: Literal = Literal { view: View::ZERO, value: 1 };
}

impl Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        self.view.at_most(self.value - 1)
    }
}
