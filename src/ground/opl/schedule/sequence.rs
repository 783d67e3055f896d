//! Sequence variables and `noOverlap`.
//!
//! A sequence that a `noOverlap` ties to time has no variables of its own: its order is that of the times. Members
//! get a *key* only where times cannot tell, which is when several may have no length, or when the sequence is not
//! tied to time. Members sort by key and then by position, so any values of the keys make an order.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::transitions::Transitions;
use crate::data::Host;
use crate::ground::opl::item::{Interval, Item, Owner};
use crate::ground::opl::{Grounder, Result, misfit};
use crate::ir::{Cell, TermId};
use crate::opl::typed::{Attribute, Builtin, Expr, ExprKind, Statement, StatementKind};
use crate::source::Span;

/// Up to this many members, being neighbours is "nobody is in between": pure logic, but cubic in all.
const MOST_FOR_CUBIC: usize = 40;

/// Up to this many members, gaps between neighbours are closed under shortest paths, which takes cubic time.
const MOST_FOR_PATHS: usize = 500;

#[derive(Debug)]
pub(super) struct Sequence {
    members: Vec<Interval>,
    types: Vec<i64>,
    timed: bool,
    keys: Vec<Option<TermId>>,
    /// How many present members come before each; -1 for an absent one.
    ranks: Vec<TermId>,
}

impl<'a> Grounder<'a> {
    /// Looks ahead for the sequences that a statement `noOverlap(s)` ties to time.
    pub(in crate::ground::opl) fn find_timed_sequences(&mut self) {
        if !self.schedule.order_apart {
            // An error here comes again, and is reported, when its statement is grounded.
            self.model.constraints.iter().for_each(|statement| drop(self.mark_timed(statement)));
        }
    }

    fn mark_timed(&mut self, statement: &'a Statement) -> Result<()> {
        let mark_all =
            |this: &mut Self, body: &'a [Statement]| body.iter().try_for_each(|inner| this.mark_timed(inner));
        match &statement.kind {
            _ if !statement.has_constraint(|expr| tied_sequence(expr).is_some()) => Ok(()),
            StatementKind::Forall(generators, body) => self.for_each(generators, |this| mark_all(this, body)),
            StatementKind::If(condition, then, otherwise) => {
                let chosen = if self.evaluator.truth(condition)? { then } else { otherwise };
                mark_all(self, chosen)
            }
            StatementKind::Constraint(expr) => {
                let (array, indices) = match tied_sequence(expr) {
                    Some(Expr { kind: ExprKind::Index(array, indices), .. }) => (&**array, &indices[..]),
                    other => (other.unwrap_or(expr), &[][..]),
                };
                if let (ExprKind::Global(decl), false) = (&array.kind, indices.iter().any(|index| index.variable)) {
                    let offset = if indices.is_empty() { 0 } else { self.evaluator.offset(*decl, indices)? };
                    self.schedule.timed.insert((*decl, offset));
                }
                Ok(())
            }
        }
    }

    pub(in crate::ground::opl) fn declare_sequence(
        &mut self,
        intervals: &'a Expr,
        types: Option<&'a Expr>,
        owner: Owner,
    ) -> Result<(Item, Cell)> {
        let members = self.distinct_intervals(intervals)?;
        let count = members.len();
        let types = match types {
            None => (0..count as i64).collect(),
            Some(expr) => {
                let types = self.evaluator.eval(expr)?;
                self.same_length((count, intervals.span), (types.cells().len(), expr.span))?;
                types.cells().iter().map(|ty| ty.as_int().ok_or_else(|| misfit(expr.span))).collect::<Result<_>>()?
            }
        };
        let timed = self.schedule.timed.contains(&(owner.decl, owner.offset));
        let loose = |member: &Interval| !timed || member.least_length == 0.0;
        let last_key = members.iter().filter(|member| loose(member)).count() as f64 - 1.0;
        let key = |member| (last_key > 0.0 && loose(member)).then(|| self.integer_variable(0.0, last_key, owner.key()));
        let keys = members.iter().map(key).collect();
        let mut sequence = Sequence { members, types, timed, keys, ranks: Vec::new() };
        for i in 0..count {
            self.make_room((count - i).saturating_mul(count), intervals.span)?;
            let ahead: Vec<TermId> = others(count, i).map(|j| self.is_ahead(&sequence, j, i)).collect();
            let (rank, none) = (self.terms.total(ahead), self.terms.constant(-1.0));
            sequence.ranks.push(self.terms.choose(sequence.members[i].present, rank, none));
        }
        let cell = Cell::Sequence(sequence.ranks.clone().into());
        self.schedule.sequences.push(Rc::new(sequence));
        Ok((Item::Sequence(self.schedule.sequences.len() - 1), cell))
    }

    fn distinct_intervals(&mut self, array: &'a Expr) -> Result<Vec<Interval>> {
        let members = self.intervals(array)?;
        let mut seen = FxHashSet::default();
        match members.iter().find(|member| !seen.insert(member.start)) {
            Some(&twice) => {
                let message = format!("`{}` comes twice among these intervals", self.interval_name(twice));
                Err(self.error("ground::repeated_interval", message, array.span))
            }
            None => Ok(members),
        }
    }

    fn interval_name(&self, interval: Interval) -> String {
        let owner = self.terms.as_variable(interval.start).and_then(|start| self.variables[start.index()].owner);
        owner.map_or_else(String::new, |(output, cell)| {
            let variable = &self.outputs[output as usize].variable;
            variable.shape.cell_name(&variable.name, cell as usize)
        })
    }

    fn sequence(&mut self, expr: &'a Expr) -> Result<Rc<Sequence>> {
        let Item::Sequence(at) = self.reference(expr)? else { return Err(misfit(expr.span)) };
        Ok(self.schedule.sequences[at].clone())
    }

    /// A sequence whose order is about to be read.
    fn ordered_sequence(&mut self, expr: &'a Expr) -> Result<Rc<Sequence>> {
        self.sequence(expr).inspect(|sequence| self.schedule.leans_on_times |= sequence.timed)
    }

    /// The positions in a sequence of an interval, or of an array of them.
    fn positions(&mut self, sequence: &Sequence, intervals: &'a Expr) -> Result<Vec<usize>> {
        let intervals = self.intervals(intervals)?.into_iter().map(|interval| (interval, intervals.span));
        let position = |(interval, span): (Interval, Span)| {
            sequence.members.iter().position(|member| member.is(interval)).ok_or_else(|| {
                let message = format!("`{}` is not a member of this sequence", self.interval_name(interval));
                self.error("ground::not_in_sequence", message, span)
            })
        };
        intervals.map(position).collect()
    }

    /// Whether member `i` comes before member `j`, supposing that both are present.
    fn precedes(&mut self, sequence: &Sequence, i: usize, j: usize) -> TermId {
        if i == j {
            return self.terms.truth(false);
        }
        let (a, b) = (sequence.members[i], sequence.members[j]);
        let Some((first, second)) = sequence.keys[i].zip(sequence.keys[j]) else {
            return self.no_later(a.end, 0.0, b.start);
        };
        let by_key = self.no_later(first, (i > j).into(), second);
        if !sequence.timed {
            return by_key;
        }
        let (in_time, apart) = (self.no_later(a.end, 0.0, b.start), self.no_later(a.start, 1.0, b.end));
        let decided = self.terms.or([apart, by_key]);
        self.terms.and([in_time, decided])
    }

    /// Whether `other` is present and comes before `member`, supposing that `member` is present.
    fn is_ahead(&mut self, sequence: &Sequence, other: usize, member: usize) -> TermId {
        let precedes = self.precedes(sequence, other, member);
        self.terms.and([sequence.members[other].present, precedes])
    }

    /// Whether a member, supposing that it is present, has none after it, or else none before it.
    fn is_outermost(&mut self, sequence: &Sequence, member: usize, last: bool) -> TermId {
        let behind = |other| {
            let (i, j) = if last { (other, member) } else { (member, other) };
            let precedes = self.precedes(sequence, i, j);
            self.terms.implies(sequence.members[other].present, precedes)
        };
        let parts: Vec<TermId> = others(sequence.members.len(), member).map(behind).collect();
        self.terms.and(parts)
    }

    /// Whether both members are present and `j` comes directly after `i`.
    fn adjacent(&mut self, sequence: &Sequence, i: usize, j: usize) -> TermId {
        let mut parts = vec![sequence.members[i].present, sequence.members[j].present, self.precedes(sequence, i, j)];
        if sequence.members.len() > MOST_FOR_CUBIC {
            // The `max` changes no rank that matters, and keeps the two sums from being copied into a third.
            let zero = self.terms.constant(0.0);
            let [first, second] = [i, j].map(|member| self.terms.max([sequence.ranks[member], zero]));
            parts.push(self.no_later(second, -1.0, first));
            return self.terms.and(parts);
        }
        for other in others(sequence.members.len(), i).filter(|&other| other != j) {
            let absent = self.terms.not(sequence.members[other].present);
            let outside = [absent, self.precedes(sequence, other, i), self.precedes(sequence, j, other)];
            parts.push(self.terms.or(outside));
        }
        self.terms.and(parts)
    }

    pub(super) fn no_overlap(&mut self, array: &'a Expr) -> Result<TermId> {
        let members = self.distinct_intervals(array)?;
        let apart = self.all_pairs(members.len(), array.span, |this, i, j| this.disjoint(members[i], members[j]))?;
        Ok(self.record_turns(&members, apart))
    }

    pub(super) fn disjoint(&mut self, a: Interval, b: Interval) -> TermId {
        let orders = [self.no_later(a.end, 0.0, b.start), self.no_later(b.end, 0.0, a.start)];
        let absent = [a, b].map(|interval| self.terms.not(interval.present));
        self.terms.or(orders.into_iter().chain(absent))
    }

    pub(super) fn no_overlap_in(&mut self, expr: &'a Expr, options: &'a [Expr]) -> Result<TermId> {
        let sequence = self.sequence(expr)?;
        let transitions = options.first().map_or(Ok(Transitions::default()), |set| self.transitions(set))?;
        let neighbours_only = options.get(1).map_or(Ok(false), |flag| self.flag_value(flag))?;
        let written = |i: usize, j: usize| transitions.gap(sequence.types[i], sequence.types[j]);
        let implied = neighbours_only.then(|| shortest_gaps(&sequence.members, written));
        let gap =
            |i: usize, j: usize| implied.as_ref().map_or(written(i, j), |gaps| gaps.get(i).map_or(0.0, |row| row[j]));
        let apart = self.all_pairs(sequence.members.len(), expr.span, |this, i, j| {
            let (mut orders, mut parts) = (Vec::new(), Vec::new());
            for (i, j) in [(i, j), (j, i)] {
                let (end, start) = (sequence.members[i].end, sequence.members[j].start);
                let mut order = vec![this.no_later(end, gap(i, j), start)];
                // Times alone settle the order, unless it is free of them or two points may fall together.
                if !sequence.timed || (gap(i, j) == 0.0 && gap(j, i) > 0.0) {
                    order.push(this.precedes(&sequence, i, j));
                }
                orders.push(this.terms.and(order));
                if written(i, j) > gap(i, j) {
                    let (adjacent, apart) = (this.adjacent(&sequence, i, j), this.no_later(end, written(i, j), start));
                    parts.push(this.terms.implies(adjacent, apart));
                }
            }
            orders.extend([i, j].map(|member| this.terms.not(sequence.members[member].present)));
            parts.push(this.terms.or(orders));
            this.terms.and(parts)
        })?;
        Ok(self.record_turns(&sequence.members, apart))
    }

    /// A constant that is a condition, or 0 or 1.
    pub(super) fn flag_value(&mut self, flag: &'a Expr) -> Result<bool> {
        Ok(self.evaluator.int(flag)? != 0)
    }

    pub(super) fn order_constraint(&mut self, builtin: Builtin, expr: &'a Expr, members: &'a [Expr]) -> Result<TermId> {
        let sequence = self.ordered_sequence(expr)?;
        let positions =
            members.iter().map(|member| self.positions(&sequence, member)).collect::<Result<Vec<_>>>()?.concat();
        let (&i, &j) = positions.first().zip(positions.last()).ok_or_else(|| misfit(expr.span))?;
        let holds = match builtin {
            Builtin::SequenceBefore => self.precedes(&sequence, i, j),
            Builtin::SequencePrev => self.adjacent(&sequence, i, j),
            _ => self.is_outermost(&sequence, i, builtin == Builtin::SequenceLast),
        };
        Ok(self.if_both(sequence.members[i], sequence.members[j], holds))
    }

    /// Paired members that are present in both sequences come in the same order; `whole` makes them present together.
    pub(super) fn same_order(&mut self, exprs: [&'a Expr; 2], paired: &'a [Expr], whole: bool) -> Result<TermId> {
        let (s, t) = (self.ordered_sequence(exprs[0])?, self.ordered_sequence(exprs[1])?);
        let (a, b) = match paired {
            [a, b] => (self.positions(&s, a)?, self.positions(&t, b)?),
            _ => ((0..s.members.len()).collect(), (0..t.members.len()).collect()),
        };
        self.same_length((a.len(), exprs[0].span), (b.len(), exprs[1].span))?;
        let presences = a.iter().zip(&b).map(|(&i, &j)| (s.members[i].present, t.members[j].present));
        let mut parts: Vec<TermId> = presences.filter(|_| whole).map(|(p, q)| self.terms.iff(p, q)).collect();
        parts.push(self.all_pairs(a.len(), exprs[0].span, |this, i, j| {
            let (first, second) = (this.precedes(&s, a[i], a[j]), this.precedes(&t, b[i], b[j]));
            let same = this.terms.iff(first, second);
            let same = this.if_both(s.members[a[i]], s.members[a[j]], same);
            this.if_both(t.members[b[i]], t.members[b[j]], same)
        })?);
        Ok(self.terms.and(parts))
    }

    /// `typeOfNext` and its kin.
    pub(in crate::ground::opl) fn of_neighbour(
        &mut self,
        builtin: Builtin,
        arguments: &'a [Expr],
        span: Span,
    ) -> Result<TermId> {
        let (Builtin::OfNext(attribute) | Builtin::OfPrev(attribute), [sequence, member, defaults @ ..]) =
            (builtin, arguments)
        else {
            return Err(misfit(span));
        };
        let (sequence, next) = (self.ordered_sequence(sequence)?, matches!(builtin, Builtin::OfNext(_)));
        let member = *self.positions(&sequence, member)?.first().ok_or_else(|| misfit(span))?;
        let (outermost, absent) = (self.number_or(defaults.first(), 0.0)?, self.number_or(defaults.get(1), 0.0)?);
        self.make_room(sequence.members.len(), span)?;
        let mut cases = vec![(self.is_outermost(&sequence, member, next), outermost)];
        for other in others(sequence.members.len(), member) {
            let neighbour = sequence.members[other];
            let value = match attribute {
                Attribute::Type => self.terms.constant(sequence.types[other] as f64),
                Attribute::Start => neighbour.start,
                Attribute::End => neighbour.end,
                Attribute::Length => self.terms.subtract(neighbour.end, neighbour.start),
                Attribute::Size => neighbour.size,
            };
            let (i, j) = if next { (member, other) } else { (other, member) };
            cases.push((self.adjacent(&sequence, i, j), value));
        }
        // A chain of choices, unlike a sum of them, keeps the value among those that it can take.
        let value =
            cases.into_iter().reduce(|(_, rest), (holds, value)| (holds, self.terms.choose(holds, value, rest)));
        Ok(self.terms.choose(sequence.members[member].present, value.map_or(outermost, |chain| chain.1), absent))
    }
}

fn others(count: usize, member: usize) -> impl Iterator<Item = usize> {
    (0..count).filter(move |&other| other != member)
}

fn tied_sequence(expr: &Expr) -> Option<&Expr> {
    if let ExprKind::Call(Builtin::NoOverlapSequence, arguments) = &expr.kind { arguments.first() } else { None }
}

/// The gaps that hold between any two members, neighbours or not, when the written ones hold between neighbours
/// (Floyd and Warshall). Empty for a long sequence.
fn shortest_gaps(members: &[Interval], written: impl Fn(usize, usize) -> f64) -> Vec<Vec<f64>> {
    let count = if members.len() > MOST_FOR_PATHS { 0 } else { members.len() };
    let mut gaps: Vec<Vec<f64>> = (0..count).map(|i| (0..count).map(|j| written(i, j)).collect()).collect();
    for (via, member) in members.iter().enumerate().take(count) {
        let onward = gaps[via].clone();
        for row in &mut gaps {
            let through = row[via] + member.least_length;
            row.iter_mut().zip(&onward).for_each(|(gap, rest)| *gap = gap.min(through + rest));
        }
    }
    gaps
}
