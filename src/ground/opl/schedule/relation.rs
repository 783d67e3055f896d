//! Constraints between intervals: precedences, `span`, `alternative`, `synchronize` and `isomorphism`.

use crate::ground::opl::item::Interval;
use crate::ground::opl::{Grounder, Result, misfit};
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
        let holds =
            self.terms.compare_sum(Linear::from_iter([(1.0, a.at(from)), (1.0, delay), (-1.0, b.at(to))]), relation);
        Ok(self.if_both(a, b, holds))
    }

    pub(super) fn span(&mut self, whole: &'a Expr, members: &'a Expr) -> Result<TermId> {
        let (whole, members) = (self.interval(whole)?, self.intervals(members)?);
        let (mut parts, mut opening, mut closing) = (Vec::new(), Vec::new(), Vec::new());
        for member in members {
            let inside = [
                whole.present,
                self.no_later(whole.start, 0.0, member.start),
                self.no_later(member.end, 0.0, whole.end),
            ];
            parts.extend(inside.map(|condition| self.terms.implies(member.present, condition)));
            let (opens, closes) =
                (self.no_later(member.start, 0.0, whole.start), self.no_later(whole.end, 0.0, member.end));
            opening.push(self.terms.and([member.present, opens]));
            closing.push(self.terms.and([member.present, closes]));
        }
        for cases in [opening, closing] {
            let touched = self.terms.or(cases);
            parts.push(self.terms.implies(whole.present, touched));
        }
        Ok(self.terms.and(parts))
    }

    fn coincide(&mut self, a: Interval, b: Interval) -> TermId {
        let ends = [(a.start, b.start), (a.end, b.end)].map(|(a, b)| self.terms.compare(a, Relation::Equal, b));
        self.terms.and(ends)
    }

    pub(super) fn alternative(
        &mut self,
        whole: &'a Expr,
        members: &'a Expr,
        count: Option<&'a Expr>,
    ) -> Result<TermId> {
        let (whole, members, count) = (self.interval(whole)?, self.intervals(members)?, self.number_or(count, 1.0)?);
        let (zero, chosen) = (self.terms.constant(0.0), self.terms.total(members.iter().map(|member| member.present)));
        let (wanted, any) =
            (self.terms.choose(whole.present, count, zero), self.terms.or(members.iter().map(|m| m.present)));
        let mut parts = vec![
            self.terms.compare(chosen, Relation::Equal, wanted),
            self.terms.compare_with(count, Relation::AtLeast, 0.0),
            self.terms.implies(whole.present, any),
        ];
        for &member in &members {
            let same = self.coincide(whole, member);
            parts.extend([whole.present, same].map(|condition| self.terms.implies(member.present, condition)));
        }
        // This follows, and bounds a schedule before any member is chosen.
        if let Some(shortest) =
            members.iter().map(|member| member.least_length).reduce(f64::min).filter(|_| !self.analysing)
        {
            let long_enough = self.no_later(whole.start, shortest, whole.end);
            parts.push(self.terms.implies(whole.present, long_enough));
        }
        let condition = self.terms.and(parts);
        Ok(self.record_lengths(whole, &members, condition))
    }

    pub(super) fn synchronize(&mut self, whole: &'a Expr, members: &'a Expr) -> Result<TermId> {
        let whole = self.interval(whole)?;
        let mut parts = Vec::new();
        for member in self.intervals(members)? {
            let same = self.coincide(whole, member);
            parts.push(self.if_both(whole, member, same));
        }
        Ok(self.terms.and(parts))
    }

    /// The present intervals of two arrays pair off, and each pair coincides.
    pub(super) fn isomorphism(&mut self, first: &'a Expr, second: &'a Expr, map: &'a [Expr]) -> Result<TermId> {
        let (a, b) = (self.intervals(first)?, self.intervals(second)?);
        self.make_room((a.len() + b.len()).saturating_pow(2), first.span)?;
        let mut parts = Vec::new();
        // They can pair off exactly when each stretch of time is taken equally often in both.
        for &sample in a.iter().chain(&b) {
            let mut balance = Linear::default();
            for (sign, other) in a.iter().map(|other| (1.0, other)).chain(b.iter().map(|other| (-1.0, other))) {
                let same = self.coincide(sample, *other);
                balance.add(sign, self.terms.and([other.present, same]));
            }
            let balanced = self.terms.compare_sum(balance, Relation::Equal);
            parts.push(self.terms.implies(sample.present, balanced));
        }
        if let [map, absent @ ..] = map {
            let (indices, targets) = (self.table(first)?.indices(), self.items(map)?);
            self.same_length((b.len(), second.span), (targets.len(), map.span))?;
            let absent = self.number_or(absent.first(), 0.0)?;
            let mut takers = vec![Vec::new(); a.len()];
            for (target, &member) in targets.iter().zip(&b) {
                let mut cases = Vec::new();
                for ((index, &partner), takers) in indices.iter().zip(&a).zip(&mut takers) {
                    let (named, same) = (self.item_is(target, &index, map.span)?, self.coincide(member, partner));
                    cases.push(self.terms.and([named, partner.present, same]));
                    takers.push(self.terms.and([named, member.present]));
                }
                let paired = self.terms.or(cases);
                let unpaired = self.terms.compare(target.clone().number(map.span)?, Relation::Equal, absent);
                parts.push(self.terms.choose(member.present, paired, unpaired));
            }
            for takers in takers {
                let count = self.terms.total(takers);
                parts.push(self.terms.compare_with(count, Relation::AtMost, 1.0));
            }
        }
        Ok(self.terms.and(parts))
    }
}
