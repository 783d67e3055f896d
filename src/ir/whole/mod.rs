//! Constraints that stay whole: each is one term, of a size linear in its arguments.
//!
//! Each has one file, with its meaning at a point and its expansion into plain terms. The conjuncts of the expansion
//! are its parts, which a conflict names. No expansion adds a variable, so a point means the same before and after.

mod alternative;
mod calendar;
mod circuit;
mod cumul;
mod distance;
mod indices;
mod interval;
mod inverse;
mod isomorphism;
mod no_overlap;
mod pack;
mod reading;
mod same_order;
mod segments;
mod sequence;
mod span;
mod transitions;

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(crate) use self::alternative::Alternative;
pub(crate) use self::calendar::Calendar;
pub(crate) use self::circuit::Circuit;
pub(crate) use self::cumul::{Contribution, Cumul, Effect};
pub(crate) use self::distance::MinDistance;
pub(crate) use self::indices::Indices;
pub(crate) use self::interval::Interval;
pub(crate) use self::inverse::Inverse;
pub(crate) use self::isomorphism::Isomorphism;
pub(crate) use self::no_overlap::NoOverlap;
pub(crate) use self::pack::Pack;
pub(crate) use self::reading::{Attribute, Question, Reading};
pub(crate) use self::same_order::SameOrder;
pub(crate) use self::segments::{Segment, Segments};
pub(crate) use self::sequence::Sequence;
pub(crate) use self::span::Spanning;
pub(crate) use self::transitions::Transitions;
use super::expand::{Expanded, Expander};
use super::{Bounds, Sort, Term, TermId, Terms};

/// What each whole constraint says of itself. Its terms are integers or truths.
pub(super) trait Global {
    /// As OPL calls it.
    fn name(&self) -> &'static str;

    /// Visits each term that it is made of, always in one order.
    fn each_term(&mut self, visit: &mut dyn FnMut(&mut TermId));

    /// Its meaning, in time about linear in its size.
    fn value(&self, at: &mut Valuation) -> f64;

    /// About how many terms and operands its expansion has.
    fn expansion_size(&self, terms: &Terms) -> f64;

    /// A plain term that has its value wherever the declarations of its intervals and sequences hold.
    fn expand(&self, to: &mut Expander) -> Expanded;

    fn sort(&self) -> Sort {
        Sort::Bool
    }

    fn bounds(&self, _terms: &Terms) -> Bounds {
        Bounds::new(0.0, 1.0)
    }

    /// Tells apart many that are made of the same terms.
    fn salt(&self) -> usize {
        0
    }
}

macro_rules! wholes {
    ($($kind:ident),* $(,)?) => {
        /// A whole constraint, or a number that is read off a sequence.
        #[derive(Clone, Debug, PartialEq)]
        pub(crate) enum Whole {
            $($kind(Arc<$kind>)),*
        }

        impl Whole {
            pub(super) fn global(&self) -> &dyn Global {
                match self {
                    $(Whole::$kind(it) => &**it),*
                }
            }

            pub(super) fn each_term(&mut self, visit: &mut dyn FnMut(&mut TermId)) {
                match self {
                    $(Whole::$kind(it) => Arc::make_mut(it).each_term(visit)),*
                }
            }
        }

        $(impl From<$kind> for Whole {
            fn from(it: $kind) -> Whole {
                Whole::$kind(Arc::new(it))
            }
        })*
    };
}

wholes![
    Alternative,
    Calendar,
    Circuit,
    Cumul,
    Inverse,
    Isomorphism,
    MinDistance,
    NoOverlap,
    Pack,
    Reading,
    SameOrder,
    Segments,
    Sequence,
    Spanning,
];

/// The orders of the sequences that have been read at one point, so that each is sorted once.
#[derive(Default)]
pub(crate) struct Orders(FxHashMap<TermId, Rc<sequence::Order>>);

/// The values of terms at a point.
pub(super) struct Valuation<'a> {
    terms: &'a Terms,
    value: &'a dyn Fn(TermId) -> f64,
    orders: &'a mut Orders,
}

impl Valuation<'_> {
    fn of(&self, term: TermId) -> f64 {
        (self.value)(term)
    }

    fn integer(&self, term: TermId) -> i128 {
        (self.of(term) as i64).into()
    }

    fn holds(&self, term: TermId) -> bool {
        self.of(term) != 0.0
    }
}

impl Terms {
    /// The term for a whole constraint.
    pub fn whole(&mut self, whole: impl Into<Whole>) -> TermId {
        let (mut whole, mut operands) = (whole.into(), Vec::new());
        whole.each_term(&mut |term| operands.push(*term));
        self.intern(Term::Whole(&whole, &operands), whole.global().sort())
    }

    #[inline]
    pub fn as_whole(&self, id: TermId) -> Option<&Whole> {
        if let Term::Whole(whole, _) = self.get(id) { Some(whole) } else { None }
    }

    /// The value of a whole term, given those of all the terms below it.
    pub(super) fn whole_value(&self, whole: &Whole, value: &dyn Fn(TermId) -> f64, orders: &mut Orders) -> f64 {
        whole.global().value(&mut Valuation { terms: self, value, orders })
    }

    /// [`Terms::value_from`] for one of many terms at the same point.
    #[inline]
    pub fn value_among(
        &self,
        id: TermId,
        value: impl Fn(TermId) -> f64,
        point: &[f64],
        tolerance: f64,
        orders: &mut Orders,
    ) -> f64 {
        match self.as_whole(id) {
            Some(whole) => self.whole_value(whole, &value, orders),
            None => self.value_from(id, value, point, tolerance),
        }
    }
}

/// The number of pairs among so many things.
fn pairs(count: usize) -> f64 {
    count as f64 * (count as f64 - 1.0) / 2.0
}
