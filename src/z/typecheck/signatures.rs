//! The types of the toolkit.

use super::infer::{Ty, Unifier};
use crate::z::tree::{Relation, Toolkit};

/// The types of a symbol's operands and of its result.
pub(super) struct Signature {
    pub operands: Vec<Ty>,
    pub result: Ty,
    /// Whether its integer operands cannot be reals.
    pub whole: bool,
}

pub(super) fn of_function(function: Toolkit, unifier: &mut Unifier) -> Signature {
    use Toolkit::*;
    use Ty::{Integer, Real};
    let [x, y, z, number] = [(); 4].map(|()| unifier.fresh()).map(|ty| move || ty.clone());
    // An integer, until an operand widens it.
    unifier.unify(&number(), &Integer);
    let (operands, result) = match function {
        Naturals | Positives | Integers => (vec![], Integer.set()),
        Reals => (vec![], Real.set()),
        Strings => (vec![], Ty::String.set()),
        Infinity => (vec![], Real),
        Arrow(_) => (vec![x().set(), y().set()], x().to(y()).set()),
        Power | Power1 | Finite | Finite1 => (vec![x().set()], x().set().set()),
        Seq | Seq1 | Iseq => (vec![x().set()], x().seq().set()),
        Id => (vec![x().set()], x().to(x())),
        Maplet => (vec![x(), y()], x().pair(y())),
        UpTo => (vec![Integer, Integer], Integer.set()),
        Union | Difference | Intersection => (vec![x().set(), x().set()], x().set()),
        Concatenate => (vec![x().seq(), x().seq()], x().seq()),
        Times | Pow | Either => (vec![number(), number()], number()),
        Div | Mod | Quot | Rem => (vec![Integer, Integer], Integer),
        Divide => (vec![Real, Real], Real),
        Compose => (vec![x().to(y()), y().to(z())], x().to(z())),
        ComposeBack => (vec![y().to(z()), x().to(y())], x().to(z())),
        Filter => (vec![x().seq(), x().set()], x().seq()),
        Extract => (vec![Integer.set(), x().seq()], x().seq()),
        Override => (vec![x().to(y()), x().to(y())], x().to(y())),
        DomainRestrict | DomainSubtract => (vec![x().set(), x().to(y())], x().to(y())),
        RangeRestrict | RangeSubtract => (vec![x().to(y()), y().set()], x().to(y())),
        Image => (vec![x().to(y()), x().set()], y().set()),
        Inverse => (vec![x().to(y())], y().to(x())),
        Closure | ReflexiveClosure => (vec![x().to(x())], x().to(x())),
        Size => (vec![x().set()], Integer),
        Dom => (vec![x().to(y())], x().set()),
        Ran => (vec![x().to(y())], y().set()),
        BigUnion | BigIntersection => (vec![x().set().set()], x().set()),
        Flatten => (vec![x().seq().seq()], x().seq()),
        Min | Max => (vec![number().set()], number()),
        Succ => (vec![Integer], Integer),
        First => (vec![x().pair(y())], x()),
        Second => (vec![x().pair(y())], y()),
        Head | Last => (vec![x().seq()], x()),
        Tail | Front | Rev | Squash | Distinct | Sort => (vec![x().seq()], x().seq()),
        Abs => (vec![number()], number()),
        Sum | Product => (vec![x().to(number())], number()),
        Sign | Round | Floor | Ceil | Trunc => (vec![Real], Integer),
        Sqrt | Exp | Ln | Log10 | Log2 => (vec![Real], Real),
        Ascending => (vec![x().set()], x().seq()),
        Flat => (vec![x().to(y())], y().seq()),
        Running => (vec![Integer.pair(Integer).seq()], Integer.to(Integer)),
        Length | IntValue => (vec![Ty::String], Integer),
        Construct => (vec![Ty::String, x()], Ty::String),
        FloatValue => (vec![Ty::String], Real),
        MatchAt => (vec![Ty::String, Ty::String], Integer),
    };
    Signature { operands, result, whole: matches!(function, UpTo | Div | Mod | Quot | Rem | Succ) }
}

/// The types of the two sides. Those of an order are still to be held to numbers or strings.
pub(super) fn of_relation(relation: Relation, unifier: &mut Unifier) -> [Ty; 2] {
    use Relation::*;
    let x = unifier.fresh();
    match relation {
        Equal | NotEqual | Less | AtMost | Greater | AtLeast => [x.clone(), x],
        In | NotIn => [x.clone(), x.set()],
        Subset | ProperSubset => [x.clone().set(), x.set()],
        Partition => [unifier.fresh().to(x.clone().set()), x.set()],
        Prefix | Suffix | Infix => [x.clone().seq(), x.seq()],
    }
}
