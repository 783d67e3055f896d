//! Cumul functions. A level can pass a bound only at a time when it moves that way, so only those times are checked.

use crate::data::Host;
use crate::ground::opl::item::{Contribution, Interval, Item};
use crate::ground::opl::{Grounder, Result, misfit};
use crate::ir::{Linear, Relation, TermId, is_integer};
use crate::opl::typed::{Aggregate, Builtin, Expr, ExprKind, Point, Sign};
use crate::source::{Diagnostic, Span};

impl<'a> Grounder<'a> {
    pub(in crate::ground::opl) fn cumul(&mut self, expr: &'a Expr) -> Result<Vec<Contribution>> {
        let mut parts = Vec::new();
        self.add_cumul(expr, true, &mut parts)?;
        Ok(parts)
    }

    fn add_cumul(&mut self, expr: &'a Expr, adds: bool, parts: &mut Vec<Contribution>) -> Result<()> {
        match &expr.kind {
            ExprKind::Sum(terms) => {
                terms.iter().try_for_each(|(sign, term)| self.add_cumul(term, adds == (*sign == Sign::Plus), parts))
            }
            ExprKind::Aggregate(Aggregate::Sum, generators, body) => {
                self.for_each(generators, |this| this.add_cumul(body, adds, parts))?;
                self.make_room(parts.len(), expr.span)
            }
            ExprKind::Call(builtin, arguments) => {
                self.elementary(*builtin, arguments, expr).map(|part| parts.push(Contribution { adds, ..part }))
            }
            _ => {
                let Item::Cumul(named) = self.reference(expr)? else { return Err(misfit(expr.span)) };
                self.make_room(parts.len() + named.len(), expr.span)?;
                parts.extend(named.iter().map(|&part| Contribution { adds: part.adds == adds, ..part }));
                Ok(())
            }
        }
    }

    fn elementary(&mut self, builtin: Builtin, arguments: &'a [Expr], whole: &'a Expr) -> Result<Contribution> {
        let ((interval, heights), step) = match (builtin, arguments) {
            (Builtin::Pulse | Builtin::PulseWindow, _) => (self.during(arguments, whole.span)?, None),
            (Builtin::StepAt(point), _) => (self.during(arguments, whole.span)?, Some(point)),
            (Builtin::Step, [time, height @ ..]) => {
                let time = self.time(time)?;
                ((self.stretch(time, time), height), Some(Point::Start))
            }
            _ => return Err(self.refuse(whole)),
        };
        let height = self.height(heights.first().ok_or_else(|| misfit(whole.span))?)?;
        Ok(Contribution { interval, step, height, adds: true })
    }

    /// A variable here stands for a range of heights, and its domain keeps it from being negative.
    fn height(&mut self, expr: &'a Expr) -> Result<TermId> {
        let term = self.number(expr)?;
        let Some(height) = self.terms.as_constant(term).filter(|&height| height < 0.0) else { return Ok(term) };
        let error =
            self.error("ground::height", format!("a pulse or a step cannot have the height {height}"), expr.span);
        Err(error.help("subtract one of positive height instead"))
    }

    /// The sum of some contributions at a time.
    fn level(&mut self, parts: impl Iterator<Item = Contribution>, time: TermId) -> Linear {
        let zero = self.terms.constant(0.0);
        let share = |part: Contribution| {
            let begun = self.no_later(part.from(), 0.0, time);
            let lasting = if part.step.is_some() { begun } else { self.no_later(time, 1.0, part.interval.end) };
            let active = self.terms.and([part.interval.present, begun, lasting]);
            (if part.adds { 1.0 } else { -1.0 }, self.terms.choose(active, part.height, zero))
        };
        parts.map(share).collect()
    }

    fn level_is(
        &mut self,
        parts: impl Iterator<Item = Contribution>,
        time: TermId,
        relation: Relation,
        bound: TermId,
    ) -> TermId {
        let mut difference = self.level(parts, time);
        difference.add(-1.0, bound);
        self.terms.compare_sum(difference, relation)
    }

    /// The level has this relation to a bound each time it moves towards the bound: always, or strictly within a window.
    fn at_each_move(
        &mut self,
        parts: &[Contribution],
        (relation, bound): (Relation, TermId),
        window: Option<Interval>,
        span: Span,
    ) -> Result<TermId> {
        let up = matches!(relation, Relation::AtMost | Relation::Less);
        let moves: Vec<_> = parts.iter().filter_map(|part| Some((part.interval.present, part.moves(up)?))).collect();
        self.make_room(moves.len().saturating_mul(parts.len()), span)?;
        let mut checks = Vec::new();
        for (present, time) in moves {
            let inside =
                window.map(|window| [self.no_later(window.start, 1.0, time), self.no_later(time, 1.0, window.end)]);
            let relevant = self.terms.and(inside.into_iter().flatten().chain([present]));
            let holds = self.level_is(parts.iter().copied(), time, relation, bound);
            checks.push(self.terms.implies(relevant, holds));
            self.make_room(0, span)?;
        }
        Ok(self.terms.and(checks))
    }

    /// Any constraint on a function also keeps it from going below zero.
    fn never_negative(&mut self, parts: &[Contribution], span: Span) -> Result<TermId> {
        if parts.iter().all(|part| part.adds) {
            return Ok(self.terms.truth(true));
        }
        let zero = self.terms.constant(0.0);
        self.at_each_move(parts, (Relation::AtLeast, zero), None, span)
    }

    /// A function against a number at all times, which include those before anything happens.
    pub(in crate::ground::opl) fn bound_cumul(
        &mut self,
        function: &'a Expr,
        relation: Relation,
        bound: &'a Expr,
    ) -> Result<TermId> {
        let (parts, span) = (self.cumul(function)?, function.span);
        let bound = self.number(bound)?;
        let mut checks =
            vec![self.terms.compare_with(bound, relation.mirrored(), 0.0), self.never_negative(&parts, span)?];
        match relation {
            Relation::AtLeast | Relation::Greater => {}
            Relation::AtMost | Relation::Equal => checks.push(self.capacity(&parts, bound, span)?),
            Relation::Less => checks.push(self.at_each_move(&parts, (relation, bound), None, span)?),
            Relation::NotEqual => return Err(Diagnostic::unsupported("`!=` on a cumul function", span)),
        }
        Ok(self.terms.and(checks))
    }

    /// Two pulses that are too high together are simply disjoint, and leave each other's sums.
    fn capacity(&mut self, parts: &[Contribution], bound: TermId, span: Span) -> Result<TermId> {
        let users = parts.iter().map(|part| (part.interval, part.height));
        let Some((heights, most)) = self.plain_heights(parts).zip(self.terms.as_constant(bound)) else {
            let within = self.at_each_move(parts, (Relation::AtMost, bound), None, span)?;
            if parts.iter().all(|part| part.is_pulse()) {
                self.record_resource(users, bound, within, &[within]);
            }
            return Ok(within);
        };
        let used: Vec<usize> = (0..parts.len()).filter(|&at| heights[at] > 0.0).collect();
        let clash = |i: usize, j: usize| {
            i != j
                && heights[i] + heights[j] > most
                && parts[i].interval.least_length.min(parts[j].interval.least_length) > 0.0
        };
        let mut checks = vec![self.all_pairs(used.len(), span, |this, i, j| match clash(used[i], used[j]) {
            true => this.disjoint(parts[used[i]].interval, parts[used[j]].interval),
            false => this.terms.truth(true),
        })?];
        for &i in &used {
            let company = used.iter().copied().filter(|&j| !clash(i, j));
            if company.clone().map(|j| heights[j]).sum::<f64>() > most {
                let holds = self.level_is(company.map(|j| parts[j]), parts[i].from(), Relation::AtMost, bound);
                checks.push(self.terms.implies(parts[i].interval.present, holds));
                self.make_room(0, span)?;
            }
        }
        let within = self.terms.and(checks.iter().copied());
        self.record_resource(users, bound, within, &checks[1..]);
        Ok(within)
    }

    pub(super) fn cumul_always_in(
        &mut self,
        function: &'a Expr,
        during: &'a [Expr],
        least: &'a Expr,
        most: &'a Expr,
    ) -> Result<TermId> {
        let (parts, span) = (self.cumul(function)?, function.span);
        let (window, _) = self.during(during, span)?;
        let (least, most) = (self.number(least)?, self.number(most)?);
        let below = self.throughout(&parts, (Relation::AtMost, most), window, span)?;
        self.record_window(&parts, most, window, below);
        let mut checks = vec![below, self.never_negative(&parts, span)?];
        if self.terms.as_constant(least).is_none_or(|least| least > 0.0) {
            checks.push(self.throughout(&parts, (Relation::AtLeast, least), window, span)?);
        }
        Ok(self.terms.and(checks))
    }

    /// The level has this relation to a bound for as long as a window lasts.
    fn throughout(
        &mut self,
        parts: &[Contribution],
        (relation, bound): (Relation, TermId),
        window: Interval,
        span: Span,
    ) -> Result<TermId> {
        let at_first = self.level_is(parts.iter().copied(), window.start, relation, bound);
        let later = self.at_each_move(parts, (relation, bound), Some(window), span)?;
        let (applies, within) = (self.takes_time(window), self.terms.and([at_first, later]));
        Ok(self.terms.implies(applies, within))
    }

    /// A bound that holds during a window only is a resource with room for everything, of which the window takes
    /// what is too much.
    fn record_window(&mut self, parts: &[Contribution], most: TermId, window: Interval, condition: TermId) {
        let most = self.terms.as_constant(most).filter(|&most| most >= 0.0 && most.fract() == 0.0);
        let Some((heights, most)) = self.plain_heights(parts).zip(most) else { return };
        let total: f64 = heights.iter().sum();
        if most < total && is_integer(total) {
            let [capacity, excess] = [total, total - most].map(|height| self.terms.constant(height));
            let users = parts.iter().map(|part| (part.interval, part.height)).chain([(window, excess)]);
            self.record_resource(users, capacity, condition, &[condition]);
        }
    }

    /// The heights, if all contributions are pulses that add a constant.
    fn plain_heights(&self, parts: &[Contribution]) -> Option<Vec<f64>> {
        parts.iter().map(|part| self.terms.as_constant(part.height).filter(|_| part.is_pulse())).collect()
    }

    /// What an interval's own pulses and steps add to a function at one of its ends.
    pub(in crate::ground::opl) fn height_at(
        &mut self,
        point: Point,
        interval: &'a Expr,
        function: &'a Expr,
        absent: Option<&'a Expr>,
    ) -> Result<TermId> {
        let (interval, parts, absent) = (self.interval(interval)?, self.cumul(function)?, self.number_or(absent, 0.0)?);
        let present = self.terms.truth(true);
        let own = parts.into_iter().filter(|part| part.interval.is(interval));
        let own = own.map(|part| Contribution { interval: Interval { present, ..interval }, ..part });
        let level = self.level(own, interval.at(point));
        let level = self.terms.sum(level);
        Ok(self.terms.choose(interval.present, level, absent))
    }
}
