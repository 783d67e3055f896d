//! Step functions over time: how fast an interval works, and where it may not be.

use std::sync::Arc;

use crate::ground::opl::piecewise::Curve;
use crate::ground::opl::{Grounder, Result, misfit};
use crate::ir::whole::{Calendar, Interval};
use crate::ir::{Bounds, Relation, TermId};
use crate::opl::typed::{Expr, Point};
use crate::value::{Stepwise, Value};

impl<'a> Grounder<'a> {
    /// A step function whose breakpoints are whole, and which agrees with the written one at whole times.
    fn calendar(&mut self, expr: &'a Expr) -> Result<Stepwise> {
        let Value::Stepwise(function) = self.evaluator.eval(expr)? else { return Err(misfit(expr.span)) };
        let mut function = Arc::unwrap_or_clone(function);
        function.breakpoints.iter_mut().for_each(|at| *at = at.ceil());
        Ok(function)
    }

    /// Makes the size of an interval the whole part of the work done in it, and gives the condition that it is
    /// absent or this is one of `sizes`.
    pub(super) fn apply_intensity(
        &mut self,
        interval: &mut Interval,
        sizes: Bounds,
        intensity: &'a Expr,
        granularity: Option<&'a Expr>,
    ) -> Result<TermId> {
        let full = granularity.map_or(Ok(100.0), |granularity| self.evaluator.float(granularity))?;
        let function = self.calendar(intensity)?;
        let invalid = |value: &&f64| value.fract() != 0.0 || !(0.0..=full).contains(*value) || full < 1.0;
        if let Some(value) = function.values.iter().find(invalid) {
            let message = format!("an intensity is a whole number from 0 to {full}, but this function takes {value}");
            return Err(self.error("ground::intensity", message, intensity.span));
        }
        let Curve { slope: first_rate, bends: changes, .. } = Curve::integral(&function);
        let work = Bounds::new(sizes.lower * full, (sizes.upper + 1.0) * full - 1.0);
        let calendar = Calendar { interval: *interval, work, first_rate, changes };
        interval.size = match sizes.fixed() {
            Some(size) => self.terms.constant(size),
            None => {
                let (work, unit) = (calendar.work_done(&mut self.terms), self.terms.constant(full));
                self.terms.quotient(work, unit)
            }
        };
        self.whole(calendar, intensity.span)
    }

    /// Keeps one end of an interval, or else all of it, out of the stretches where the function is zero.
    pub(super) fn forbid(&mut self, interval: &'a Expr, point: Option<Point>, calendar: &'a Expr) -> Result<TermId> {
        let a = self.interval(interval)?;
        // The last unit of time that an interval takes is the one before its end.
        let (first, after_last) = match point {
            Some(Point::Start) => (a.start, self.terms.offset(a.start, 1.0)),
            Some(Point::End) => (self.terms.offset(a.end, -1.0), a.end),
            None => (a.start, a.end),
        };
        let mut parts = Vec::new();
        for (from, to) in zero_stretches(&self.calendar(calendar)?) {
            let before = self.terms.compare_with(after_last, Relation::AtMost, from);
            let after = self.terms.compare_with(first, Relation::AtLeast, to);
            parts.push(self.terms.or([before, after]));
        }
        let clear = self.terms.and(parts);
        Ok(self.terms.implies(a.present, clear))
    }
}

/// The longest stretches `[from, to)` in which a function is zero.
fn zero_stretches(function: &Stepwise) -> Vec<(f64, f64)> {
    let starts = std::iter::once(f64::NEG_INFINITY).chain(function.breakpoints.iter().copied());
    let ends = function.breakpoints.iter().copied().chain([f64::INFINITY]);
    let mut stretches: Vec<(f64, f64)> = Vec::new();
    for ((from, to), _) in
        starts.zip(ends).zip(&function.values).filter(|((from, to), value)| from < to && **value == 0.0)
    {
        let from = stretches.pop_if(|last| last.1 == from).map_or(from, |last| last.0);
        stretches.push((from, to));
    }
    stretches
}
