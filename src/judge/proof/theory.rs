//! What a proof reasons about: variables, some of which are defined as sums of others, and clauses on their bounds.

use std::ops::Not;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Number;
use crate::source::Span;
use crate::value::Place;

pub(crate) type Var = u32;
/// Twice a variable for itself, and one more for its negative.
pub(crate) type Side = u32;
/// Variables with their weights.
pub(crate) type Terms = Vec<(Var, Number)>;
/// The terms of a sum that a variable stands for.
pub(crate) type Definition = Arc<[(Var, Number)]>;

/// A value to reach, or if `strict` to pass. The greater of two is the stronger.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Bound {
    pub value: Number,
    pub strict: bool,
}

/// A lower bound on a variable, or on its negative.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Literal {
    pub side: Side,
    pub bound: Bound,
}

impl Literal {
    /// Variable 0 is always zero.
    pub const TRUE: Literal = Literal { side: 0, bound: Bound { value: Number::ZERO, strict: false } };
    pub const FALSE: Literal = Literal { side: 1, bound: Bound { value: Number::ZERO, strict: true } };

    pub fn new(side: Side, value: Number, strict: bool) -> Literal {
        Literal { side, bound: Bound { value, strict } }
    }

    pub fn var(&self) -> Var {
        self.side / 2
    }
}

impl Not for &Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        Literal::new(self.side ^ 1, -&self.bound.value, !self.bound.strict)
    }
}

/// The side of a variable whose lower bound limits its product with a weight from below.
pub(crate) fn side_of(var: Var, weight: &Number) -> Side {
    2 * var + u32::from(weight.is_negative())
}

/// The same terms with each variable once, ascending, and no weight zero.
pub(crate) fn merged(mut terms: Terms) -> Terms {
    terms.sort_by_key(|term| term.0);
    terms.dedup_by(|later, earlier| {
        let is_same = later.0 == earlier.0;
        if is_same {
            earlier.1 = &earlier.1 + &later.1;
        }
        is_same
    });
    terms.retain(|term| !term.1.is_zero());
    terms
}

/// Variables, and what is known of each by itself.
#[derive(Clone, Debug, Default)]
pub(crate) struct Variables {
    /// Whether each takes whole values only.
    pub whole: Vec<bool>,
    /// The sum that each is defined as, if any.
    pub sums: Vec<Option<Definition>>,
    /// By side.
    pub bounds: Vec<Option<Bound>>,
}

impl Variables {
    pub fn len(&self) -> usize {
        self.whole.len()
    }

    pub fn add(&mut self, whole: bool) -> Var {
        self.whole.push(whole);
        self.sums.push(None);
        self.bounds.extend([None, None]);
        self.len() as Var - 1
    }

    /// A new variable that equals a sum of older ones.
    pub fn define(&mut self, sum: Definition) -> Var {
        let var = self.add(self.is_whole(&sum));
        self.sums[var as usize] = Some(sum);
        var
    }

    pub fn is_whole(&self, terms: &[(Var, Number)]) -> bool {
        terms.iter().all(|(var, weight)| self.whole[*var as usize] && weight.is_whole())
    }

    /// The strongest bound that says the same: a whole number above 2.5 is at least 3.
    #[inline]
    pub fn rounded(&self, Literal { side, bound }: &Literal) -> Bound {
        match (self.whole[*side as usize / 2], bound.strict) {
            (false, _) => bound.clone(),
            (true, false) => Bound { value: bound.value.ceil(), strict: false },
            (true, true) => Bound { value: &bound.value.floor() + &Number::ONE, strict: false },
        }
    }

    /// Whether the bounds imply a literal.
    #[inline]
    pub fn imply(&self, literal: &Literal) -> bool {
        self.bounds[literal.side as usize].as_ref().is_some_and(|known| *known >= literal.bound)
    }

    /// Makes a literal true. If that is news, it returns the bound that there was.
    #[inline]
    pub fn impose(&mut self, literal: &Literal) -> Option<Option<Bound>> {
        let bound = (!self.imply(literal)).then(|| self.rounded(literal))?;
        Some(self.bounds[literal.side as usize].replace(bound))
    }

    /// The least that a side can be.
    pub fn least(&self, side: Side) -> Option<&Number> {
        self.bounds[side as usize].as_ref().map(|bound| &bound.value)
    }

    /// How low a sum, or its negative, can go within the bounds.
    pub fn lowest(&self, terms: &[(Var, Number)], negated: bool) -> Option<Bound> {
        let mut total = Bound { value: Number::ZERO, strict: false };
        for (var, weight) in terms {
            let bound = self.bounds[(side_of(*var, weight) ^ u32::from(negated)) as usize].as_ref()?;
            total.value = &total.value + &(&weight.abs() * &bound.value);
            total.strict |= bound.strict;
        }
        Some(total)
    }

    /// The sum of each defined variable's definition less itself, times its multiplier. That is always zero.
    pub fn combine(&self, multipliers: &[(Var, Number)]) -> Option<Terms> {
        let mut terms = Terms::new();
        for (var, multiplier) in multipliers {
            let sum = self.sums.get(*var as usize)?.as_ref()?;
            terms.extend(sum.iter().map(|(var, weight)| (*var, weight * multiplier)));
            terms.push((*var, -multiplier));
            if terms.len() > 4 * self.len() {
                terms = merged(terms);
            }
        }
        Some(merged(terms))
    }
}

/// A clause that the model implies: one of its literals is true.
#[derive(Clone, Debug)]
pub(crate) struct Fact {
    pub literals: Box<[Literal]>,
    /// A position in [`Theory::places`].
    pub place: u32,
}

/// How many of some variables have one value.
#[derive(Clone, Debug)]
pub(crate) struct Tally {
    /// Ascending.
    pub among: Vec<Var>,
    pub value: i64,
}

/// A model, with the opposite of a claim about it. Every counterexample to the claim gives the variables values that
/// meet all bounds, definitions and facts; so if no values do, the claim is true.
#[derive(Clone, Debug, Default)]
pub(crate) struct Theory {
    /// Their bounds are those of the model's declarations.
    pub variables: Variables,
    pub facts: Vec<Fact>,
    /// The constraint instances that the facts come from.
    pub places: Vec<Place>,
    /// The variables that count.
    pub tallies: FxHashMap<Var, Tally>,
    /// The side that grows as the first criterion gets better.
    pub gain: Option<Side>,
    /// The first predicate that was left out, wholly or in part. Leaving one out only makes a proof harder.
    pub unread: Option<Span>,
    /// Whether, the other way round, all values that meet the theory are a solution of the model.
    pub is_exact: bool,
}

impl Theory {
    /// Whether it is more than a linear program.
    pub fn has_choices(&self) -> bool {
        self.facts.iter().any(|fact| fact.literals.len() > 1) || self.variables.whole[1..].contains(&true)
    }
}
