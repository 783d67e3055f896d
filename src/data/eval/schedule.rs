//! What can be asked of intervals, sequences and cumul functions once there is a solution.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::builtin::{Call, reference};
use super::lookups::{Cumul, Order, address, recall};
use super::{Evaluator, Host, mistyped};
use crate::data::Result;
use crate::opl::typed::{Aggregate, Attribute, Builtin, DeclId, DeclKind, Domain, Expr, ExprKind, Init, Point, Sign};
use crate::value::{Interval, Stepwise, Value};

/// A change in the level of a cumul function.
struct Change {
    time: i64,
    amount: f64,
    /// The end of an interval at which it happens.
    cause: Option<(Arc<Interval>, Point)>,
}

impl<'a> Evaluator<'a> {
    pub(super) fn interval(&mut self, expr: &'a Expr) -> Result<Arc<Interval>> {
        match &*self.fetch(expr)? {
            Value::Interval(interval) => Ok(interval.clone()),
            _ => Err(mistyped(expr)),
        }
    }

    /// The argument that stands for the result when an interval is absent.
    fn if_absent(&mut self, call: Call<'a>, position: usize) -> Result<Value> {
        call.arguments.get(position).map_or(Ok(Value::Int(0)), |value| self.eval(value))
    }

    /// `startOf` and its kin.
    pub(super) fn measure(&mut self, call: Call<'a>) -> Result<Value> {
        let interval = self.interval(call.argument(0)?)?;
        if interval.present { Ok(Value::Int(measure(&interval, call.builtin))) } else { self.if_absent(call, 1) }
    }

    /// `startEval` and its kin.
    pub(super) fn measure_through(&mut self, call: Call<'a>) -> Result<Value> {
        let interval = self.interval(call.argument(0)?)?;
        if !interval.present {
            return self.if_absent(call, 2);
        }
        self.apply_to(call.argument(1)?, measure(&interval, call.builtin) as f64).map(Value::Float)
    }

    pub(super) fn overlap(&mut self, call: Call<'a>) -> Result<Value> {
        let (first, second) = (self.interval(call.argument(0)?)?, call.argument(1)?);
        let (other, fallback) = match call.builtin {
            Builtin::OverlapLength => (*self.interval(second)?, 2),
            _ => (Interval { present: true, start: self.int(second)?, end: self.int(call.argument(2)?)?, size: 0 }, 3),
        };
        if !(first.present && other.present) {
            return self.if_absent(call, fallback);
        }
        Ok(Value::Int((first.end.min(other.end) - first.start.max(other.start)).max(0)))
    }

    pub(super) fn precedence(&mut self, call: Call<'a>, from: Point, to: Point) -> Result<bool> {
        let (a, b) = (self.interval(call.argument(0)?)?, self.interval(call.argument(1)?)?);
        let slack = time(&b, to) - time(&a, from) - self.int_or(call, 2, 0)?;
        Ok(!(a.present && b.present) || slack == 0 || (slack > 0 && matches!(call.builtin, Builtin::Before(..))))
    }

    /// `typeOfNext` and its kin.
    pub(super) fn of_neighbour(&mut self, call: Call<'a>, attribute: Attribute, step: isize) -> Result<Value> {
        let (sequence, interval) = (call.argument(0)?, self.interval(call.argument(1)?)?);
        if !interval.present {
            return self.if_absent(call, 3);
        }
        let (id, indices) = reference(sequence)?;
        let offset = self.offset(id, indices)?;
        let order = self.order(id, offset)?.ok_or_else(|| mistyped(sequence))?;
        let Some(rank) = order.rank(&interval) else {
            let message = format!("`{}` is not in `{}`", self.written(call.argument(1)?), self.written(sequence));
            return Err(self.error("data::not_in_sequence", message, call.expr.span));
        };
        let Some((at, neighbour)) = rank.checked_add_signed(step).and_then(|rank| order.members.get(rank)) else {
            return self.eval(call.argument(2)?);
        };
        Ok(Value::Int(match attribute {
            Attribute::Type => order.type_of(*at).ok_or_else(|| mistyped(sequence))?,
            Attribute::Start => neighbour.start,
            Attribute::End => neighbour.end,
            Attribute::Length => neighbour.end - neighbour.start,
            Attribute::Size => neighbour.size,
        }))
    }

    /// The value of one cell of a variable, if that is a sequence.
    pub fn order(&mut self, id: DeclId, offset: usize) -> Result<Option<Arc<Order>>> {
        let (DeclKind::Variable(Domain::Sequence { intervals, types }), Some(Value::Sequence(order))) =
            (&self.model.decl(id).kind, self.instance.value(id)?.cells().get(offset))
        else {
            return Ok(None);
        };
        let kept = self.instance.lookups();
        let make = || {
            let all = self.in_cell(id, offset, |this| this.array(intervals))?;
            let types = types.as_ref().map(|types| self.in_cell(id, offset, |this| this.array(types))).transpose()?;
            let member = |&at: &usize| match all.cells().get(at) {
                Some(Value::Interval(member)) => Ok((at, member.clone())),
                _ => Err(mistyped(intervals)),
            };
            let members: Vec<_> = order.iter().map(member).collect::<Result<_>>()?;
            let ranks = members.iter().enumerate().rev().map(|(rank, (_, member))| (address(member), rank)).collect();
            Ok(Arc::new(Order { members, types, ranks }))
        };
        recall(kept.map(|it| &it.orders), (id, offset), make).map(Some)
    }

    /// The cell of an interval variable that has this very interval for its value.
    pub fn variable_of(&self, interval: &Arc<Interval>) -> Option<(DeclId, usize)> {
        let index = || {
            let variables = self.model.declarations().filter(|(_, it)| matches!(it.kind, DeclKind::Variable(_)));
            let cells = variables.flat_map(|(id, _)| {
                let cells = self.instance.value(id).map_or(&[][..], Value::cells).iter().enumerate();
                cells.map_while(move |(offset, cell)| match cell {
                    Value::Interval(interval) => Some((address(interval), (id, offset))),
                    _ => None,
                })
            });
            cells.collect()
        };
        self.instance.lookups()?.variables.get_or_init(index).get(&address(interval)).copied()
    }

    /// One cell of a cumul function or a state function, as a step function.
    pub fn steps(&mut self, id: DeclId, offset: usize) -> Result<Option<Value>> {
        let Some(function) = self.instance.value(id)?.cells().get(offset) else { return Ok(None) };
        let Value::States(segments) = function else { return Ok(Some(function.clone())) };
        let make = || Ok(Value::Stepwise(Arc::new(Stepwise::of_states(segments))));
        recall(self.instance.lookups().map(|it| &it.states), (id, offset), make).map(Some)
    }

    /// A cumul function, as the step function that it comes to.
    pub(super) fn cumul(&mut self, expr: &'a Expr) -> Result<Value> {
        Ok(self.whole_cumul(expr)?.levels.clone())
    }

    fn whole_cumul(&mut self, expr: &'a Expr) -> Result<Arc<Cumul>> {
        let cell = reference(expr).ok().map(|(id, indices)| self.offset(id, indices).map(|offset| (id, offset)));
        let (cell, kept) = (cell.transpose()?, self.instance.lookups().map(|it| &it.cumuls));
        let mut make = || {
            let mut changes = Vec::new();
            self.changes(expr, 1.0, &mut changes).map(|()| Arc::new(add_up(changes)))
        };
        match cell {
            Some(cell) => recall(kept, cell, make),
            None => make(),
        }
    }

    /// `heightAtStart` and `heightAtEnd`: what the interval adds to the function there.
    pub(super) fn height(&mut self, call: Call<'a>, point: Point) -> Result<Value> {
        let interval = self.interval(call.argument(0)?)?;
        if !interval.present {
            return self.if_absent(call, 2);
        }
        let heights = self.whole_cumul(call.argument(1)?)?.heights.get(&address(&interval)).copied();
        Ok(Value::Float(heights.unwrap_or_default()[usize::from(point == Point::End)]))
    }

    fn changes(&mut self, expr: &'a Expr, sign: f64, changes: &mut Vec<Change>) -> Result<()> {
        match &expr.kind {
            ExprKind::Sum(terms) => terms.iter().try_for_each(|(term_sign, term)| {
                self.changes(term, if *term_sign == Sign::Plus { sign } else { -sign }, changes)
            }),
            ExprKind::Aggregate(Aggregate::Sum, generators, body) => {
                self.for_each(generators, |this| this.changes(body, sign, changes))
            }
            ExprKind::Conditional(parts) => {
                let chosen = self.branch(parts)?;
                self.changes(chosen, sign, changes)
            }
            ExprKind::Call(builtin, arguments) => {
                self.elementary(Call { expr, builtin: *builtin, arguments }, sign, changes)
            }
            _ => self.named_changes(expr, sign, changes),
        }
    }

    fn named_changes(&mut self, expr: &'a Expr, sign: f64, changes: &mut Vec<Change>) -> Result<()> {
        let (id, indices) = reference(expr)?;
        let offset = self.offset(id, indices)?;
        if let DeclKind::Expression(Init::Expr(body)) = &self.model.decl(id).kind {
            return self.in_cell(id, offset, |this| this.changes(body, sign, changes));
        }
        let before = changes.len();
        self.for_each_cell(id, |this, cell, body| {
            if cell != offset {
                return Ok(());
            }
            changes.truncate(before);
            this.changes(body, sign, changes)
        })
    }

    /// `pulse`, `step` and their kin.
    fn elementary(&mut self, call: Call<'a>, sign: f64, changes: &mut Vec<Change>) -> Result<()> {
        let height = self.float(call.argument(call.arguments.len().saturating_sub(1))?)?;
        if matches!(call.builtin, Builtin::PulseWindow | Builtin::Step) {
            for (time, direction) in call.arguments[..call.arguments.len() - 1].iter().zip([sign, -sign]) {
                changes.push(Change { time: self.int(time)?, amount: direction * height, cause: None });
            }
            return Ok(());
        }
        let interval = self.interval(call.argument(0)?)?;
        if !interval.present {
            return Ok(());
        }

        let ends = match call.builtin {
            Builtin::StepAt(point) => vec![(point, sign)],
            _ => vec![(Point::Start, sign), (Point::End, -sign)],
        };
        changes.extend(ends.into_iter().map(|(point, direction)| Change {
            time: time(&interval, point),
            amount: direction * height,
            cause: Some((interval.clone(), point)),
        }));
        Ok(())
    }
}

fn add_up(mut changes: Vec<Change>) -> Cumul {
    let mut heights = FxHashMap::<usize, [f64; 2]>::default();
    for Change { amount, cause, .. } in &changes {
        let Some((interval, point)) = cause else { continue };
        let counted = &mut heights.entry(address(interval)).or_default()[usize::from(*point == Point::End)..];
        counted.iter_mut().for_each(|height| *height += amount);
    }
    changes.sort_by_key(|change| change.time);
    let mut function = Stepwise { values: vec![0.0], breakpoints: Vec::new() };
    let mut level = 0.0;
    for moment in changes.chunk_by(|a, b| a.time == b.time) {
        let amount: f64 = moment.iter().map(|change| change.amount).sum();
        if amount != 0.0 {
            level += amount;
            function.breakpoints.push(moment[0].time as f64);
            function.values.push(level);
        }
    }
    Cumul { levels: Value::Stepwise(Arc::new(function)), heights }
}

fn time(interval: &Interval, point: Point) -> i64 {
    match point {
        Point::Start => interval.start,
        Point::End => interval.end,
    }
}

fn measure(interval: &Interval, builtin: Builtin) -> i64 {
    match builtin {
        Builtin::PointOf(point) | Builtin::PointEval(point) => time(interval, point),
        Builtin::SizeOf | Builtin::SizeEval => interval.size,
        _ => interval.end - interval.start,
    }
}
