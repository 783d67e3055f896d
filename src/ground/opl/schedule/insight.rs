//! Records the resources that `noOverlap` and cumul functions describe, the work that an intensity asks for, and the
//! lengths that `alternative` implies.

use crate::ground::opl::Grounder;
use crate::ground::opl::item::Interval;
use crate::ground::opl::piecewise::Curve;
use crate::ir::{Bounds, Demand, Lemma, Resource, TermId, Workload, is_integer};

/// Of the lengths that alternatives have, only so many of the shortest get a lemma.
const MOST_LENGTHS: usize = 8;

/// With greater rates, the work of an interval might not fit an engine's integers.
const GREATEST_RATE: f64 = 1e9;

impl Grounder<'_> {
    /// Records that `condition` keeps intervals, each with its height, within a capacity. `levels` is the part of the
    /// condition that adds up heights.
    pub(super) fn record_resource(
        &mut self,
        users: impl Iterator<Item = (Interval, TermId)>,
        capacity: TermId,
        condition: TermId,
        levels: &[TermId],
    ) {
        // An analysis may drop the declarations that the lengths rest on.
        if self.analysing {
            return;
        }
        let demand = |(Interval { present, start, end, least_length, .. }, height)| Demand {
            present,
            start,
            end,
            least_length,
            height,
        };
        let (conditions, levels) = (self.open_parts(&[condition]), self.open_parts(levels));
        let resource = Resource { demands: users.map(demand).collect(), capacity, conditions, levels };
        self.schedule.insights.resources.push(resource);
    }

    /// Records that `condition` keeps intervals from overlapping.
    pub(super) fn record_turns(&mut self, members: &[Interval], condition: TermId) -> TermId {
        let one = self.terms.constant(1.0);
        self.record_resource(members.iter().map(|&member| (member, one)), one, condition, &[]);
        condition
    }

    /// Records that under `condition`, which makes it one of its members, an interval is as long as the shortest member
    /// that is not absent.
    pub(super) fn record_lengths(&mut self, whole: Interval, members: &[Interval], condition: TermId) -> TermId {
        let mut lengths: Vec<f64> = members.iter().map(|member| member.least_length).collect();
        lengths.sort_by(f64::total_cmp);
        lengths.dedup();
        if self.analysing || lengths.len() < 2 {
            return condition;
        }
        let mut parts = Vec::new();
        for &length in lengths.iter().take(MOST_LENGTHS).skip(1) {
            let cases = [self.terms.not(whole.present), self.no_later(whole.start, length, whole.end)];
            let shorter = members.iter().filter(|member| member.least_length < length);
            parts.push(self.terms.or(shorter.map(|member| member.present).chain(cases)));
        }
        let lemma = Lemma { conditions: self.open_parts(&[condition]), consequence: self.terms.and(parts) };
        self.schedule.insights.lemmas.push(lemma);
        condition
    }

    /// Records that `condition` keeps the rise of a curve over an interval within bounds, if the interval is present.
    pub(super) fn record_work(&mut self, interval: Interval, curve: Curve, work: Bounds, condition: TermId) {
        let (Interval { present, start, end, .. }, Curve { slope: first_rate, bends: changes, .. }) = (interval, curve);
        let fits = first_rate <= GREATEST_RATE
            && changes.is_sorted_by_key(|change| change.0)
            && changes.iter().all(|&(at, change)| is_integer(at) && change.abs() <= GREATEST_RATE);
        if fits && !self.analysing {
            let conditions = self.open_parts(&[condition]);
            self.schedule.insights.workloads.push(Workload {
                present,
                start,
                end,
                work,
                first_rate,
                changes,
                conditions,
            });
        }
    }

    /// The conjuncts of conditions, except those that are plainly true.
    fn open_parts(&self, conditions: &[TermId]) -> Vec<TermId> {
        let parts = conditions.iter().flat_map(|condition| self.terms.conjuncts(condition));
        parts.copied().filter(|&part| self.terms.as_truth(part) != Some(true)).collect()
    }
}
