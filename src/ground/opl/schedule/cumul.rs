//! Cumul functions, and the bounds on them.

use crate::data::Host;
use crate::ground::opl::item::{Item, time_at};
use crate::ground::opl::statement::ends_grounding;
use crate::ground::opl::{Grounder, Result, misfit};
use crate::ir::whole::{Contribution, Cumul, Effect, Interval};
use crate::ir::{Relation, TermId, VarId};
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
        let ((interval, heights), effect) = match (builtin, arguments) {
            (Builtin::Pulse | Builtin::PulseWindow, _) => (self.during(arguments, whole.span)?, Effect::Pulse),
            (Builtin::StepAt(Point::Start), _) => (self.during(arguments, whole.span)?, Effect::StepAtStart),
            (Builtin::StepAt(Point::End), _) => (self.during(arguments, whole.span)?, Effect::StepAtEnd),
            (Builtin::Step, [time, height @ ..]) => {
                let time = self.time(time)?;
                ((self.stretch(time, time), height), Effect::StepAtStart)
            }
            _ => return Err(self.refuse(whole)),
        };
        let height = self.height(heights.first().ok_or_else(|| misfit(whole.span))?)?;
        Ok(Contribution { interval, effect, height, adds: true })
    }

    /// Each variable that is a chosen height, with the presence of its interval.
    pub(in crate::ground::opl) fn chosen_heights(&mut self) -> Result<Vec<(VarId, TermId)>> {
        let mut heights = Vec::new();
        for (decl, interval) in &self.model.heights {
            for offset in 0..self.instance.shape(*decl)?.cells() {
                let present = match self.in_cell(*decl, offset, |this| this.interval(interval)) {
                    Ok(interval) => interval.present,
                    Err(error) if ends_grounding(&error) => return Err(error),
                    // The call is not made for these bindings, or its statement reports the error.
                    Err(_) => self.terms.truth(false),
                };
                let height = self.cell(*decl, offset, interval.span)?.number(interval.span)?;
                heights.extend(self.terms.as_variable(height).map(|variable| (variable, present)));
            }
        }
        Ok(heights)
    }

    /// A variable here stands for a range of heights, and its domain keeps it from being negative.
    fn height(&mut self, expr: &'a Expr) -> Result<TermId> {
        let term = self.number(expr)?;
        let Some(height) = self.terms.as_constant(term).filter(|&height| height < 0.0) else { return Ok(term) };
        let error =
            self.error("ground::height", format!("a pulse or a step cannot have the height {height}"), expr.span);
        Err(error.help("subtract one of positive height instead"))
    }

    /// The level has this relation to a bound: whenever it moves towards it, or for as long as a window lasts.
    fn keep_level(
        &mut self,
        parts: &[Contribution],
        (relation, bound): (Relation, TermId),
        window: Option<Interval>,
        span: Span,
    ) -> Result<TermId> {
        self.whole(Cumul { parts: parts.to_vec(), relation, bound, window }, span)
    }

    /// Any constraint on a function also keeps it from going below zero.
    fn never_negative(&mut self, parts: &[Contribution], span: Span) -> Result<TermId> {
        if parts.iter().all(|part| part.adds) {
            return Ok(self.terms.truth(true));
        }
        let zero = self.terms.constant(0.0);
        self.keep_level(parts, (Relation::AtLeast, zero), None, span)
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
            Relation::AtMost | Relation::Equal => {
                checks.push(self.keep_level(&parts, (Relation::AtMost, bound), None, span)?)
            }
            Relation::Less => checks.push(self.keep_level(&parts, (relation, bound), None, span)?),
            Relation::NotEqual => return Err(Diagnostic::unsupported("`!=` on a cumul function", span)),
        }
        Ok(self.terms.and(checks))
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
        let below = self.keep_level(&parts, (Relation::AtMost, most), Some(window), span)?;
        let mut checks = vec![below, self.never_negative(&parts, span)?];
        if self.terms.as_constant(least).is_none_or(|least| least > 0.0) {
            checks.push(self.keep_level(&parts, (Relation::AtLeast, least), Some(window), span)?);
        }
        Ok(self.terms.and(checks))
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
        let level = self.terms.level(own, time_at(interval, point));
        let level = self.terms.sum(level);
        Ok(self.terms.choose(interval.present, level, absent))
    }
}
