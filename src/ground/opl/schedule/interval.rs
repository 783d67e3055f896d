//! Interval variables, and the numbers that are read off them.

use crate::ground::opl::item::{Item, Owner, time_at};
use crate::ground::opl::{Grounder, Result, misfit};
use crate::ir::whole::Interval;
use crate::ir::{Bounds, Cell, TermId};
use crate::opl::typed::{Builtin, Expr, IntervalDomain, Type};
use crate::source::Span;

/// No time lies further from zero than this.
const HORIZON: f64 = ((1u64 << 52) - 2) as f64;

impl<'a> Grounder<'a> {
    /// A fixed length takes one variable, and any other two; presence takes one more.
    pub(in crate::ground::opl) fn declare_interval(
        &mut self,
        domain: &'a IntervalDomain,
        owner: Owner,
    ) -> Result<(Item, Cell)> {
        let optional = domain.optional.as_ref().map_or(Ok(false), |condition| self.evaluator.truth(condition))?;
        let (earliest, latest) = domain.window.as_ref().map_or(Ok((0.0, HORIZON)), |window| self.ends(window))?;
        let window = Bounds::new(earliest.max(-HORIZON), latest.min(HORIZON));
        let sizes = self.sizes(domain.size.as_ref())?;
        let last_start = window.upper - sizes.lower;
        let hopeless = optional && (window.lower > last_start || sizes.lower > sizes.upper);
        let start = self.integer_variable(window.lower, if hopeless { window.lower } else { last_start }, owner.key());
        let fixed = hopeless || (sizes.fixed().is_some() && domain.intensity.is_none());
        let end = match fixed {
            true => self.terms.offset(start, sizes.lower),
            false => self.integer_variable(window.lower + sizes.lower, window.upper, owner.key()),
        };
        let present = if optional && !hopeless { self.flag(owner.key()) } else { self.terms.truth(!optional) };
        let size = self.terms.subtract(end, start);
        let mut interval = Interval { present, start, end, size, least_length: sizes.lower, window };
        if !fixed {
            let longest =
                if domain.intensity.is_some() || sizes.upper >= HORIZON { f64::INFINITY } else { sizes.upper };
            let mut parts = vec![self.terms.within(size, sizes.lower, longest)];
            if let Some(intensity) = &domain.intensity {
                parts.push(self.apply_intensity(&mut interval, sizes, intensity, domain.granularity.as_ref())?);
            }
            let restriction = self.terms.and(parts);
            self.restrict(owner, restriction);
        }
        let zero = self.terms.constant(0.0);
        let [start, end, size] = [start, end, interval.size].map(|term| self.terms.choose(present, term, zero));
        Ok((Item::Interval(interval), Cell::Interval(Box::new([present, start, end, size]))))
    }

    fn sizes(&mut self, size: Option<&'a Expr>) -> Result<Bounds> {
        let Some(size) = size else { return Ok(Bounds::new(0.0, f64::INFINITY)) };
        let (least, most) = self.ends(size)?;
        if least < 0.0 {
            return Err(self.error(
                "ground::negative_size",
                format!("an interval cannot have the size {least}"),
                size.span,
            ));
        }
        Ok(Bounds::new(least.min(2.0 * HORIZON + 1.0), most))
    }

    pub(super) fn interval(&mut self, expr: &'a Expr) -> Result<Interval> {
        self.reference(expr)?.interval(expr.span)
    }

    pub(super) fn intervals(&mut self, expr: &'a Expr) -> Result<Vec<Interval>> {
        self.items(expr)?.into_iter().map(|item| item.interval(expr.span)).collect()
    }

    /// The stretch of time that the arguments begin with, as an interval or as two times; and the other arguments.
    pub(super) fn during(&mut self, arguments: &'a [Expr], span: Span) -> Result<(Interval, &'a [Expr])> {
        match arguments {
            [interval, rest @ ..] if matches!(interval.ty, Type::Interval) => Ok((self.interval(interval)?, rest)),
            [from, to, rest @ ..] => {
                let window = Bounds::new(self.time(from)?, self.time(to)?);
                if window.lower > window.upper {
                    let message =
                        format!("this stretch of time starts at {}, after its end at {}", window.lower, window.upper);
                    return Err(self.error("ground::reversed_times", message, from.span.to(to.span)));
                }
                Ok((self.stretch(window.lower, window.upper), rest))
            }
            _ => Err(misfit(span)),
        }
    }

    pub(super) fn stretch(&mut self, from: f64, to: f64) -> Interval {
        let [start, end, size] = [from, to, to - from].map(|time| self.terms.constant(time));
        Interval {
            present: self.terms.truth(true),
            start,
            end,
            size,
            least_length: to - from,
            window: Bounds::new(from, to),
        }
    }

    /// A constant time. One beyond the horizon is as good as one just past it.
    pub(super) fn time(&mut self, expr: &'a Expr) -> Result<f64> {
        if expr.variable {
            return Err(self.refuse(expr));
        }
        Ok(self.evaluator.float(expr)?.clamp(-HORIZON - 1.0, HORIZON + 1.0))
    }

    pub(in crate::ground::opl) fn interval_function(
        &mut self,
        builtin: Builtin,
        arguments: &'a [Expr],
        whole: &'a Expr,
    ) -> Result<TermId> {
        use Builtin as B;
        let [first, rest @ ..] = arguments else { return Err(self.refuse(whole)) };
        if !matches!(first.ty, Type::Interval) {
            return Err(self.refuse(whole));
        }
        let a = self.interval(first)?;
        let measure = match builtin {
            B::PointOf(point) | B::PointEval(point) => time_at(a, point),
            B::SizeOf | B::SizeEval => a.size,
            _ => self.terms.subtract(a.end, a.start),
        };
        let (present, value, rest) = match (builtin, rest) {
            (B::PointOf(_) | B::LengthOf | B::SizeOf, _) => (a.present, measure, rest),
            (B::PointEval(_) | B::LengthEval | B::SizeEval, [function, rest @ ..]) => {
                (a.present, self.apply(function, measure)?, rest)
            }
            (B::OverlapLength | B::OverlapWindow, _) => {
                let (b, rest) = self.during(rest, whole.span)?;
                let (start, end) = (self.terms.max([a.start, b.start]), self.terms.min([a.end, b.end]));
                let overlap = [self.terms.subtract(end, start), self.terms.constant(0.0)];
                (self.terms.and([a.present, b.present]), self.terms.max(overlap), rest)
            }
            _ => return Err(self.refuse(whole)),
        };
        let absent = self.number_or(rest.first(), 0.0)?;
        Ok(self.terms.choose(present, value, absent))
    }
}
