//! Constraints between intervals: precedences, `span`, `alternative`, `synchronize` and `isomorphism`.

use crate::ground::opl::item::time_at;
use crate::ground::opl::{Grounder, Result, misfit};
use crate::ir::whole::{Alternative, Isomorphism, Spanning};
use crate::ir::{Linear, Relation, TermId};
use crate::opl::typed::{Builtin, Expr};

impl<'a> Grounder<'a> {
    pub(super) fn precedence(
        &mut self,
        builtin: Builtin,
        a: &'a Expr,
        b: &'a Expr,
        delay: Option<&'a Expr>,
    ) -> Result<TermId> {
        let (Builtin::Before(from, to) | Builtin::At(from, to)) = builtin else { return Err(misfit(a.span)) };
        let relation = if matches!(builtin, Builtin::At(..)) { Relation::Equal } else { Relation::AtMost };
        let (a, b, delay) = (self.interval(a)?, self.interval(b)?, self.number_or(delay, 0.0)?);
        let holds = self
            .terms
            .compare_sum(Linear::from_iter([(1.0, time_at(a, from)), (1.0, delay), (-1.0, time_at(b, to))]), relation);
        Ok(self.terms.if_both(a, b, holds))
    }

    pub(super) fn span(&mut self, whole: &'a Expr, members: &'a Expr) -> Result<TermId> {
        let spanning = Spanning { whole: self.interval(whole)?, members: self.intervals(members)? };
        self.whole(spanning, members.span)
    }

    pub(super) fn alternative(&mut self, whole: &'a Expr, array: &'a Expr, count: Option<&'a Expr>) -> Result<TermId> {
        let (whole, members, count) = (self.interval(whole)?, self.intervals(array)?, self.number_or(count, 1.0)?);
        let alternative = Alternative { whole, members, count };
        // An analysis may drop the declarations that the lengths rest on.
        let long_enough = (!self.analysing).then(|| alternative.shortest_length(&mut self.terms));
        let chosen = self.whole(alternative, array.span)?;
        Ok(self.terms.and(long_enough.into_iter().chain([chosen])))
    }

    pub(super) fn synchronize(&mut self, whole: &'a Expr, members: &'a Expr) -> Result<TermId> {
        let whole = self.interval(whole)?;
        let mut parts = Vec::new();
        for member in self.intervals(members)? {
            let same = self.terms.coincide(whole, member);
            parts.push(self.terms.if_both(whole, member, same));
        }
        Ok(self.terms.and(parts))
    }

    /// The present intervals of two arrays pair off, and each pair coincides.
    pub(super) fn isomorphism(&mut self, first: &'a Expr, second: &'a Expr, map: &'a [Expr]) -> Result<TermId> {
        let (a, b) = (self.intervals(first)?, self.intervals(second)?);
        let [map, absent @ ..] = map else { return self.whole(Isomorphism { sides: [a, b] }, first.span) };
        let mut parts = Vec::new();
        self.make_room(a.len().saturating_mul(b.len()), first.span)?;
        let (indices, targets) = (self.table(first)?.indices(), self.items(map)?);
        self.same_length((b.len(), second.span), (targets.len(), map.span))?;
        let absent = self.number_or(absent.first(), 0.0)?;
        let mut takers = vec![Vec::new(); a.len()];
        for (target, &member) in targets.iter().zip(&b) {
            let mut cases = Vec::new();
            for ((index, &partner), takers) in indices.iter().zip(&a).zip(&mut takers) {
                let (named, same) = (self.item_is(target, &index, map.span)?, self.terms.coincide(member, partner));
                cases.push(self.terms.and([named, partner.present, same]));
                takers.push(self.terms.and([named, member.present]));
            }
            let paired = self.terms.or(cases);
            let unpaired = self.terms.compare(target.clone().number(map.span)?, Relation::Equal, absent);
            parts.push(self.terms.choose(member.present, paired, unpaired));
        }
        for (takers, partner) in takers.into_iter().zip(&a) {
            let count = self.terms.total(takers);
            parts.push(self.terms.compare(count, Relation::Equal, partner.present));
        }
        Ok(self.terms.and(parts))
    }
}
