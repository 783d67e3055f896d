//! A ground problem as logic over linear rows: the form that every back end starts from. Knows no solver.
//!
//! The first columns are the problem's variables. A term that is not linear gets a column of its own, tied to it only
//! from the side that its uses need: `max(x, y) <= z` asks for no disjunction. So a solution of the flat form is a
//! solution of the problem, and every solution of the problem extends to one of the flat form, with each column at
//! its term's true value. Comparisons of floats are as a [`Reading`] has them.

mod affine;
mod clauses;
mod formula;
mod logic;
mod narrow;
mod nonlinear;
mod numbers;
mod ray;
mod reading;

use std::hash::{Hash, Hasher};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(crate) use affine::{Affine, Entries, common_step, is_rounded, is_whole, rational};
pub(crate) use clauses::{Clauses, Enforcer};
pub(crate) use logic::{Flattener, Settings};
pub(crate) use reading::Reading;

use crate::ir::Bounds;

/// Which kind of solver the flat form is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    /// One that searches over truths: cases are spelled out, and small functions become tables.
    Logic,
    /// One that relaxes to a linear program: linear constraints stay as written, and values get 0/1 columns.
    Algebra,
}

/// A position in [`Flat::columns`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Col(pub u32);

impl Col {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A numeric unknown.
#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub integer: bool,
    /// Those of an added float column follow from the rest, and are good only up to rounding.
    pub bounds: Bounds,
    /// The only values that an added integer column can take, ascending, if they are known.
    pub values: Option<Box<[f64]>>,
}

impl Column {
    pub fn is_binary(&self) -> bool {
        self.integer && self.bounds == Bounds::new(0.0, 1.0)
    }

    /// How many values it can take.
    pub fn size(&self) -> f64 {
        match &self.values {
            Some(values) => values.len() as f64,
            None if self.integer => (self.bounds.upper - self.bounds.lower + 1.0).max(0.0),
            None => f64::INFINITY,
        }
    }

    /// Its values, ascending. Callers look at the size first.
    pub fn each_value(&self) -> Vec<f64> {
        let range = || (0..self.size() as usize).map(|step| self.bounds.lower + step as f64).collect();
        self.values.as_deref().map_or_else(range, Vec::from)
    }
}

/// A [`Node`] or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Lit(u32);

impl Lit {
    pub const TRUE: Lit = Lit(0);
    pub const FALSE: Lit = Lit(1);

    pub fn of(truth: bool) -> Lit {
        if truth { Lit::TRUE } else { Lit::FALSE }
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// The node's position, which is above those of its parts.
    pub fn index(self) -> usize {
        self.0 as usize / 2
    }
}

impl std::ops::Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

/// A formula. A disjunction is the negation of a conjunction.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    And(Box<[Lit]>),
    /// Only a row with whole coefficients on integer columns is ever negated.
    Row(Row),
}

/// `lower <= entries <= upper`; one end may be infinite.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Row {
    pub entries: Entries,
    pub lower: f64,
    pub upper: f64,
}

/// No number of a row is NaN.
impl Eq for Row {}

impl Hash for Row {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // Adding zero makes the two zeros one.
        let bits = |value: f64| (value + 0.0).to_bits().rotate_left(24);
        self.entries.iter().for_each(|&(column, coefficient)| (column, bits(coefficient)).hash(state));
        (bits(self.lower), bits(self.upper)).hash(state);
    }
}

/// What a column equals, where rows cannot say it. Each has a value everywhere within its operands' bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operation {
    Product(Col, Col),
    /// Of a column that is not negative, to an exponent between 0 and 1 or, in [`Style::Algebra`], any above 0.
    Power(Col, f64),
    /// In [`Style::Algebra`] only.
    Exp(Col),
    /// In [`Style::Algebra`] only.
    Ln(Col),
}

impl Operation {
    pub fn operands(self) -> [Col; 2] {
        match self {
            Self::Product(a, b) => [a, b],
            Self::Power(a, _) | Self::Exp(a) | Self::Ln(a) => [a, a],
        }
    }
}

/// A formula that must hold. It is never a conjunction.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Assertion {
    pub lit: Lit,
    /// The position of the problem's constraint that first needed it; `None` if none did, as for the objective.
    pub source: Option<u32>,
}

/// Columns, formulas over them, and what must hold. It only ever grows, so a solver can load it in steps.
#[derive(Clone, Debug)]
pub(crate) struct Flat {
    pub style: Style,
    /// How many of the columns are the problem's variables.
    pub variables: usize,
    pub columns: Vec<Column>,
    pub assertions: Vec<Assertion>,
    pub definitions: Vec<(Col, Operation)>,
    /// A float column that must be above zero, and not only at least that. It makes rows strict, in [`Style::Logic`].
    pub positive: Option<Col>,
    /// Whether some row keeps floats off a value, by a distance that a solver in floating point can hardly see.
    pub has_margins: bool,
    nodes: IndexSet<Node, FxBuildHasher>,
    /// The source of what is asserted now.
    source: Option<u32>,
    /// The column that stands for a sum, with the sum's constant in both ends of the key.
    named: FxHashMap<Row, Col>,
    /// For a column, a 0/1 column for each of its values.
    one_hot: FxHashMap<Col, Vec<(f64, Col)>>,
}
