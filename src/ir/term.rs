//! The forms of terms, and the normal form that each keeps.

use super::VarId;
use super::whole::Whole;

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
    /// With the terms that it is made of. Only those who know its kind can work with it; others ask for its expansion.
    Whole(&'a Whole, &'a [TermId]),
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

/// A function of one number. `Floor` and `Sign` have sort `Int`; the other roundings are built from them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Function {
    Floor,
    /// -1, 0 or 1. Unlike a comparison with zero, it has no tolerance.
    Sign,
    Sqrt,
    Exp,
    Ln,
}

impl<'a> Term<'a> {
    /// The terms that this one is made of.
    pub fn operands(self) -> impl Iterator<Item = TermId> + 'a {
        let none = [None; 3];
        let (single, listed, summands): ([Option<TermId>; 3], &[TermId], &[Summand]) = match self {
            Term::Truth(_) | Term::Const(_) | Term::Var(_) => (none, &[], &[]),
            Term::Sum(summands, _) => (none, &[], summands),
            Term::Abs(a) | Term::Apply(_, a) | Term::Compare(a, ..) | Term::Not(a) => ([Some(a), None, None], &[], &[]),
            Term::Product(a, b)
            | Term::Divide(a, b)
            | Term::Quotient(a, b)
            | Term::Remainder(a, b)
            | Term::Power(a, b)
            | Term::Iff(a, b) => ([Some(a), Some(b), None], &[], &[]),
            Term::If(a, b, c) => ([Some(a), Some(b), Some(c)], &[], &[]),
            Term::Element(index, choices) => ([Some(index), None, None], choices, &[]),
            Term::Min(all)
            | Term::Max(all)
            | Term::And(all)
            | Term::Or(all)
            | Term::AllDifferent(all)
            | Term::Whole(_, all) => (none, all, &[]),
        };
        single.into_iter().flatten().chain(listed.iter().copied()).chain(summands.iter().map(|summand| summand.term))
    }
}

impl TermId {
    /// The position in a table that has an entry for each term.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Relation {
    /// The relation that holds exactly when this one does not.
    pub fn negated(self) -> Relation {
        match self {
            Relation::Equal => Relation::NotEqual,
            Relation::NotEqual => Relation::Equal,
            Relation::Less => Relation::AtLeast,
            Relation::AtMost => Relation::Greater,
            Relation::Greater => Relation::AtMost,
            Relation::AtLeast => Relation::Less,
        }
    }

    /// The relation with its sides exchanged.
    pub fn mirrored(self) -> Relation {
        match self {
            Relation::Equal | Relation::NotEqual => self,
            Relation::Less => Relation::Greater,
            Relation::AtMost => Relation::AtLeast,
            Relation::Greater => Relation::Less,
            Relation::AtLeast => Relation::AtMost,
        }
    }

    /// Whether the relation holds when sides within `slack` of each other count as equal.
    #[inline]
    pub fn holds(self, left: f64, right: f64, slack: f64) -> bool {
        let equal = left == right || (left - right).abs() <= slack;
        match self {
            Relation::Equal => equal,
            Relation::NotEqual => !equal,
            Relation::Less => !equal && left < right,
            Relation::AtMost => equal || left < right,
            Relation::Greater => !equal && left > right,
            Relation::AtLeast => equal || left > right,
        }
    }

    /// As OPL writes it.
    pub fn symbol(self) -> &'static str {
        match self {
            Relation::Equal => "==",
            Relation::NotEqual => "!=",
            Relation::Less => "<",
            Relation::AtMost => "<=",
            Relation::Greater => ">",
            Relation::AtLeast => ">=",
        }
    }
}
