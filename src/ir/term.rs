//! Terms, kept once each in an arena. A term's operands have lower ids than it has.

use super::VarId;

/// A position in [`Terms`]. Equal ids mean equal terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct TermId(pub u32);

/// The values that a term takes. A `Bool` counts as 0 or 1 wherever a number is expected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Sort {
    Bool,
    Int,
    Float,
}

/// A view of one term.
///
/// Where a divisor is zero, an index is out of range or a function has no value, the term's value is unspecified:
/// the constraint that holds the term also has a conjunct that rules the case out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Term<'a> {
    Truth(bool),
    /// Finite.
    Const(f64),
    Var(VarId),
    /// The summands, by ascending id, plus a constant. A summand is itself a sum or a constant, or comes twice,
    /// only where merging would round an integer.
    Sum(&'a [Summand], f64),
    /// Neither factor is constant.
    Product(TermId, TermId),
    /// Real division by a term that is not constant.
    Divide(TermId, TermId),
    /// Integer division, towards zero.
    Quotient(TermId, TermId),
    /// What `Quotient` leaves: it has the dividend's sign.
    Remainder(TermId, TermId),
    /// A power that is not a small product.
    Power(TermId, TermId),
    Abs(TermId),
    Min(&'a [TermId]),
    Max(&'a [TermId]),
    Apply(Function, TermId),
    /// Condition, then, else; of numbers.
    If(TermId, TermId, TermId),
    /// The choice at an index, counted from 0.
    Element(TermId, &'a [TermId]),
    /// A term against a constant. If the term is a sum, it has no constant and its first coefficient is positive.
    /// On a term of sort `Int` the constant is whole and the relation is not strict.
    Compare(TermId, Relation, f64),
    /// Never of a comparison, which turns its relation instead.
    Not(TermId),
    And(&'a [TermId]),
    Or(&'a [TermId]),
    Iff(TermId, TermId),
    AllDifferent(&'a [TermId]),
}

/// A coefficient, which is not zero, times a term.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Summand {
    pub coefficient: f64,
    pub term: TermId,
}

/// How a term compares with a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Relation {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

/// A function of one number. `Floor` has sort `Int`; the other roundings are built from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Function {
    Floor,
    Sqrt,
    Exp,
    Ln,
}

/// The arena.
#[derive(Clone, Debug, Default)]
pub(crate) struct Terms {}
