//! State functions. Each `alwaysEqual` and `alwaysConstant` brings the segment that covers it; two segments are
//! the same or lie apart. No other segment is ever needed.

use crate::ground::opl::item::{Item, Owner};
use crate::ground::opl::{Grounder, Result, misfit};
use crate::ir::whole::{Interval, Segment, Segments, Transitions};
use crate::ir::{Bounds, Cell, Relation, TermId};
use crate::opl::typed::{Builtin, Expr, ExprKind, Type};
use crate::source::{Diagnostic, Span};
use crate::value::MAX_INT;

pub(super) struct StateFunction {
    owner: Owner,
    /// The gap from each state to each, row by row. Empty if there are no transitions.
    gaps: Vec<f64>,
    last_state: f64,
    segments: Vec<Segment>,
}

/// `alwaysIn` or `alwaysNoState`: a condition on every segment that meets a stretch of time.
pub(super) struct StateRule {
    /// Its position among the problem's constraints.
    constraint: usize,
    function: usize,
    during: Interval,
    /// The least and the greatest state allowed, if any is.
    allowed: Option<[TermId; 2]>,
}

impl<'a> Grounder<'a> {
    pub(in crate::ground::opl) fn declare_states(
        &mut self,
        transitions: Option<&'a Expr>,
        owner: Owner,
    ) -> Result<(Item, Cell)> {
        let mut function = StateFunction { owner, gaps: Vec::new(), last_state: MAX_INT as f64, segments: Vec::new() };
        if let Some(set) = transitions {
            let transitions = self.transitions(set)?;
            function.gaps = self.state_gaps(&transitions, set.span)?;
            function.last_state = transitions.last_type() as f64;
        }
        self.schedule.functions.push(function);
        Ok((Item::States(self.schedule.functions.len() - 1), Cell::States(Box::new([]))))
    }

    /// No detour through a third state may be quicker, so that gaps between neighbours hold between all segments.
    fn state_gaps(&self, transitions: &Transitions, span: Span) -> Result<Vec<f64>> {
        let count = usize::try_from(transitions.last_type() + 1).unwrap_or(0);
        self.make_room(count.saturating_mul(count), span)?;
        let pairs = || (0..count).flat_map(|from| (0..count).map(move |to| (from, to)));
        let gaps: Vec<f64> = pairs().map(|(from, to)| transitions.gap(from as i64, to as i64) as f64).collect();
        let gap = |from: usize, to: usize| gaps[from * count + to];
        for (from, to) in pairs().filter(|&(from, to)| gap(from, to) > 0.0) {
            self.cx.deadline.check()?;
            if let Some(via) = (0..count).find(|&via| gap(from, via) + gap(via, to) < gap(from, to)) {
                let message =
                    format!("going from state {from} to state {to} is quicker through state {via} than directly");
                let error = self.error("ground::transitions", message, span);
                return Err(error.help("the transitions of a state function must meet the triangle inequality"));
            }
        }
        Ok(gaps)
    }

    /// The term for a whole constraint that is about to be added, if it is one on a state function.
    pub(in crate::ground::opl) fn state_constraint(&mut self, expr: &'a Expr) -> Result<Option<TermId>> {
        let ExprKind::Call(builtin, arguments) = &expr.kind else { return Ok(None) };
        let [function @ Expr { ty: Type::States, .. }, rest @ ..] = &arguments[..] else { return Ok(None) };
        if self.schedule.rules.is_none() {
            return Err(Diagnostic::unsupported("a claim about a state function", expr.span));
        }
        let Item::States(function) = self.reference(function)? else { return Err(misfit(expr.span)) };
        let (during, rest) = self.during(rest, expr.span)?;
        let allowed = match (builtin, rest) {
            (Builtin::AlwaysEqual, [state, aligned @ ..]) => {
                return self.cover(function, during, Some(state), aligned).map(Some);
            }
            (Builtin::AlwaysConstant, aligned) => return self.cover(function, during, None, aligned).map(Some),
            (Builtin::AlwaysIn, [least, most]) => Some([self.number(least)?, self.number(most)?]),
            (Builtin::AlwaysNoState, []) => None,
            _ => return Err(misfit(expr.span)),
        };
        let rule = StateRule { constraint: self.constraints.len(), function, during, allowed };
        self.schedule.rules.get_or_insert_default().push(rule);
        Ok(Some(self.terms.truth(true)))
    }

    /// Adds a segment, and gives the condition that it covers a stretch of time.
    fn cover(
        &mut self,
        function: usize,
        during: Interval,
        state: Option<&'a Expr>,
        aligned: &'a [Expr],
    ) -> Result<TermId> {
        let StateFunction { owner, last_state, .. } = self.schedule.functions[function];
        let needed = self.terms.takes_time(during);
        // Without its constraint, a segment must be free not to exist.
        let exists = if self.analysing { self.flag(owner.key()) } else { needed };
        let [start, end] = [(); 2].map(|()| self.integer_variable(0.0, 0.0, owner.key()));
        let state = match state {
            Some(state) => self.number(state)?,
            None => self.integer_variable(0.0, last_state, owner.key()),
        };
        let mut parts = vec![exists];
        for (at, (earlier, later)) in [(start, during.start), (during.end, end)].into_iter().enumerate() {
            let flush = aligned.get(at).map_or(Ok(false), |flag| self.flag_value(flag))?;
            parts.push(self.terms.compare(earlier, if flush { Relation::Equal } else { Relation::AtMost }, later));
        }
        self.schedule.functions[function].segments.push(Segment { exists, start, end, state, covers: during });
        let covered = self.terms.and(parts);
        Ok(self.terms.implies(needed, covered))
    }

    /// Completes what had to wait for every segment to be known.
    pub(in crate::ground::opl) fn finish_states(&mut self) -> Result<()> {
        let functions = std::mem::take(&mut self.schedule.functions);
        for rule in self.schedule.rules.take().unwrap_or_default() {
            let StateFunction { owner, segments, .. } = &functions[rule.function];
            self.make_room(segments.len(), self.model.decl(owner.decl).span)?;
            let mut parts: Vec<TermId> = segments.iter().map(|segment| self.obeys(segment, &rule)).collect();
            parts.push(self.constraints[rule.constraint].term);
            self.constraints[rule.constraint].term = self.terms.and(parts);
        }
        functions.iter().try_for_each(|function| self.finish_function(function))
    }

    fn obeys(&mut self, segment: &Segment, StateRule { during, allowed, .. }: &StateRule) -> TermId {
        let overlap =
            [self.terms.no_later(segment.start, 1.0, during.end), self.terms.no_later(during.start, 1.0, segment.end)];
        let applies = self.terms.takes_time(*during);
        let meets = self.terms.and([segment.exists, applies, overlap[0], overlap[1]]);
        let Some([least, most]) = *allowed else { return self.terms.not(meets) };
        let within = [self.terms.no_later(least, 0.0, segment.state), self.terms.no_later(segment.state, 0.0, most)];
        let within = self.terms.and(within);
        self.terms.implies(meets, within)
    }

    fn finish_function(&mut self, function: &StateFunction) -> Result<()> {
        let StateFunction { owner, segments, last_state, .. } = function;
        let reach = segments.iter().map(|segment| segment.covers.window).reduce(Bounds::hull).unwrap_or(Bounds::ALL);
        let zero = self.terms.constant(0.0);
        let (mut parts, mut cells) = (Vec::new(), Vec::new());
        for &Segment { exists, start, end, state, covers } in segments {
            for time in [start, end].into_iter().filter_map(|time| self.terms.as_variable(time)) {
                let variable = &mut self.variables[time.index()];
                (variable.lower, variable.upper) = (reach.lower, reach.upper.max(reach.lower));
            }
            let sound = [
                self.terms.takes_time(covers),
                self.terms.no_later(start, 1.0, end),
                self.terms.within(state, 0.0, *last_state),
            ];
            let sound = self.terms.and(sound);
            parts.push(self.terms.implies(exists, sound));
            let [start, end, state] = [start, end, state].map(|term| self.terms.choose(exists, term, zero));
            cells.push([exists, start, end, state]);
        }
        let span = self.model.decl(owner.decl).span;
        let all = Segments { segments: segments.clone(), gaps: function.gaps[..].into(), last_state: *last_state };
        parts.push(self.whole(all, span)?);
        let restriction = self.terms.and(parts);
        self.restrict(*owner, restriction);
        self.outputs[owner.output].cells[owner.offset] = Cell::States(cells.into());
        Ok(())
    }
}
