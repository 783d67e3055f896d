//! Sequence variables, for a proof.
//!
//! The judge goes along a sequence from place to place, which suits a sequence that is known. A proof is about all of
//! them at once, so it says the same of the members: each has a place, and of any two the earlier ends first.

use super::Deriver;
use super::build::Build;
use super::intervals::{end, present, start};
use super::sequences::{Cell, Companion};
use crate::opl::typed as opl;
use crate::z::tree::{Expr, Pred, Relation};

impl Deriver<'_> {
    /// The present members, and no others, have the places of the order between them.
    pub(super) fn places_of_members(&mut self, cell: &Cell, order: &Expr) -> Pred {
        let (members, ranks) = (&self.companion(cell, Companion::Members), &self.companion(cell, Companion::Ranks));
        let count = self.over("k", members.dom(), |_, text, k| text.sum(members.apply(k).select("present")));
        let placed = self.each("k", members.dom(), |_, k| {
            present(&members.apply(k)).implies(ranks.apply(k).at_least(1).and(ranks.apply(k).at_most(order.size())))
        });
        let apart = self.for_two(members, Relation::Less, |_, i, j| ranks.apply(i).differs(ranks.apply(j)));
        self.all([order.size().equals(count), placed, apart])
    }

    /// `noOverlap` on a sequence. No interval ends before it starts, so what holds of neighbours holds of any two.
    pub(super) fn chain_of_members(&mut self, cell: &Cell, arguments: &[opl::Expr]) -> Pred {
        let (members, ranks) = (&self.companion(cell, Companion::Members), &self.companion(cell, Companion::Ranks));
        self.for_two(members, Relation::NotEqual, |this, i, j| {
            let (earlier, later) = (end(&members.apply(i)), start(&members.apply(j)));
            let mut parts = vec![(&earlier).at_most(&later)];
            if let Some(transitions) = arguments.get(1) {
                let types = &this.companion(cell, Companion::Types);
                let gap = this.keeps_gap(transitions, [types.apply(i), types.apply(j)], earlier, later);
                parts.push(match arguments.get(2).map(|flag| this.predicate(flag)) {
                    Some(only) => only.implies(ranks.apply(j).at_most(ranks.apply(i).plus(1))).implies(gap),
                    None => gap,
                });
            }
            ranks.apply(i).less(ranks.apply(j)).implies(this.all(parts))
        })
    }

    /// A condition on any two present members whose numbers are in a relation.
    fn for_two(
        &mut self,
        members: &Expr,
        relation: Relation,
        body: impl FnOnce(&mut Self, &Expr, &Expr) -> Pred,
    ) -> Pred {
        self.over("i", members.dom(), |this, mut text, i| {
            let j = &this.declare(&mut text, "j", members.dom());
            let body = present(&members.apply(j)).implies(body(this, i, j));
            text.such_that(i.is(relation, j)).forall(present(&members.apply(i)).implies(body))
        })
    }
}
