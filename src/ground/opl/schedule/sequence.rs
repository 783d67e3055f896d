//! Sequence variables, what reads their order, and `noOverlap`.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::data::Host;
use crate::ground::opl::item::{Item, Owner};
use crate::ground::opl::{Grounder, Result, misfit};
use crate::ir::whole::{self, Interval, NoOverlap, Question, Reading, SameOrder, Sequence};
use crate::ir::{Cell, TermId};
use crate::opl::typed::{Attribute, Builtin, Expr, ExprKind, Statement, StatementKind};
use crate::source::Span;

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
        let sequence = self.whole(Sequence { members, types, timed, keys }, intervals.span)?;
        let rank = |member| self.terms.whole(Reading { sequence, member, question: Question::Rank });
        Ok((Item::Sequence(sequence), Cell::Sequence((0..count).map(rank).collect())))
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

    fn sequence(&mut self, expr: &'a Expr) -> Result<TermId> {
        let Item::Sequence(sequence) = self.reference(expr)? else { return Err(misfit(expr.span)) };
        Ok(sequence)
    }

    /// A sequence whose order is about to be read.
    fn ordered_sequence(&mut self, expr: &'a Expr) -> Result<(TermId, Arc<Sequence>)> {
        let id = self.sequence(expr)?;
        let sequence = self.terms.sequence(id).clone();
        self.schedule.leans_on_times |= sequence.timed;
        let positions = || sequence.members.iter().map(|member| member.start).zip(0..).collect();
        self.schedule.positions.entry(id).or_insert_with(positions);
        Ok((id, sequence))
    }

    /// The positions of an interval, or of an array of them, in a sequence whose order is read.
    fn positions(&mut self, sequence: TermId, expr: &'a Expr) -> Result<Vec<usize>> {
        let intervals = self.intervals(expr)?;
        let position = |interval: Interval| {
            self.schedule.positions[&sequence].get(&interval.start).copied().ok_or_else(|| {
                let message = format!("`{}` is not a member of this sequence", self.interval_name(interval));
                self.error("ground::not_in_sequence", message, expr.span)
            })
        };
        intervals.into_iter().map(position).collect()
    }

    pub(super) fn no_overlap(&mut self, array: &'a Expr) -> Result<TermId> {
        let members = self.distinct_intervals(array)?;
        let (types, keys) = (vec![0; members.len()], vec![None; members.len()]);
        let sequence = self.terms.whole(Sequence { members, types, timed: true, keys });
        self.whole(NoOverlap { sequence, transitions: Arc::default(), neighbours_only: false }, array.span)
    }

    pub(super) fn no_overlap_in(&mut self, expr: &'a Expr, options: &'a [Expr]) -> Result<TermId> {
        let sequence = self.sequence(expr)?;
        let transitions = options.first().map_or(Ok(Arc::default()), |set| self.transitions(set))?;
        let neighbours_only = options.get(1).map_or(Ok(false), |flag| self.flag_value(flag))?;
        self.whole(NoOverlap { sequence, transitions, neighbours_only }, expr.span)
    }

    /// A constant that is a condition, or 0 or 1.
    pub(super) fn flag_value(&mut self, flag: &'a Expr) -> Result<bool> {
        Ok(self.evaluator.int(flag)? != 0)
    }

    pub(super) fn order_constraint(&mut self, builtin: Builtin, expr: &'a Expr, members: &'a [Expr]) -> Result<TermId> {
        let (id, sequence) = self.ordered_sequence(expr)?;
        let positions = members.iter().map(|member| self.positions(id, member)).collect::<Result<Vec<_>>>()?.concat();
        let (&i, &j) = positions.first().zip(positions.last()).ok_or_else(|| misfit(expr.span))?;
        let question = match builtin {
            Builtin::SequenceBefore => {
                let holds = sequence.precedes(&mut self.terms, i, j);
                return Ok(self.terms.if_both(sequence.members[i], sequence.members[j], holds));
            }
            Builtin::SequencePrev => Question::Before(j),
            _ => Question::Outermost { last: builtin == Builtin::SequenceLast },
        };
        self.whole(Reading { sequence: id, member: i, question }, expr.span)
    }

    /// Paired members that are present in both sequences come in the same order; `whole` makes them present together.
    pub(super) fn same_order(&mut self, exprs: [&'a Expr; 2], paired: &'a [Expr], whole: bool) -> Result<TermId> {
        let ((first, s), (second, t)) = (self.ordered_sequence(exprs[0])?, self.ordered_sequence(exprs[1])?);
        let (a, b) = match paired {
            [a, b] => (self.positions(first, a)?, self.positions(second, b)?),
            _ => ((0..s.members.len()).collect(), (0..t.members.len()).collect()),
        };
        self.same_length((a.len(), exprs[0].span), (b.len(), exprs[1].span))?;
        let presences = a.iter().zip(&b).map(|(&i, &j)| (s.members[i].present, t.members[j].present));
        let mut parts: Vec<TermId> = presences.filter(|_| whole).map(|(p, q)| self.terms.iff(p, q)).collect();
        let paired = a.into_iter().zip(b).map(Into::into).collect();
        parts.push(self.whole(SameOrder { sequences: [first, second], paired }, exprs[0].span)?);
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
        let ((sequence, _), next) = (self.ordered_sequence(sequence)?, matches!(builtin, Builtin::OfNext(_)));
        let member = *self.positions(sequence, member)?.first().ok_or_else(|| misfit(span))?;
        let (outermost, absent) = (self.number_or(defaults.first(), 0.0)?, self.number_or(defaults.get(1), 0.0)?);
        let attribute = match attribute {
            Attribute::Type => whole::Attribute::Type,
            Attribute::Start => whole::Attribute::Start,
            Attribute::End => whole::Attribute::End,
            Attribute::Length => whole::Attribute::Length,
            Attribute::Size => whole::Attribute::Size,
        };
        let question = Question::Neighbour { next, attribute, outermost, absent };
        self.whole(Reading { sequence, member, question }, span)
    }
}

fn tied_sequence(expr: &Expr) -> Option<&Expr> {
    if let ExprKind::Call(Builtin::NoOverlapSequence, arguments) = &expr.kind { arguments.first() } else { None }
}
