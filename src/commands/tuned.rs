//! What a model's settings and scripts add to one solve: a start, reasons to stop, a cut-off and a pool.

use super::engines::Posed;
use super::options::{Listing, SolveOptions};
use super::solved::{Solved, criteria};
use super::status::Status;
use crate::ir::{BindingId, Constraint, Origin, Problem, Relation, StatementId};
use crate::script::Hint;
use crate::solve::Stops;
use crate::source::{Context, Diagnostic};
use crate::value::Sense;

pub(super) fn stops(options: &SolveOptions) -> Stops {
    let tuning = &options.tuning;
    Stops {
        // A list is of the optimal solutions, and so needs the proof.
        customary_gap: options.gap.is_none() && (options.listing == Listing::One || tuning.pool.wanted),
        absolute_gap: tuning.absolute_gap,
        work: tuning.work,
        solutions: tuning.solutions,
        enough: tuning.enough,
        cut_off: tuning.cut_off,
        improvement: tuning.improvement,
    }
}

fn sign(problem: &Problem) -> f64 {
    if problem.objective.as_ref().is_some_and(|it| it.sense == Sense::Maximize) { -1.0 } else { 1.0 }
}

/// Whether a first criterion is worse than the cut-off.
pub(super) fn is_cut_off(problem: &Problem, options: &SolveOptions, criteria: &[f64]) -> bool {
    options.tuning.cut_off.zip(criteria.first()).is_some_and(|(most, value)| sign(problem) * (value - most) > 0.0)
}

/// The result without a solution that is cut off. The model has solutions, so it is not infeasible.
pub(super) fn after_cut_off(cx: &Context, problem: &Problem, options: &SolveOptions, solved: Solved) -> Solved {
    let all_cut_off = is_cut_off(problem, options, &solved.bound);
    if !all_cut_off && !is_cut_off(problem, options, &solved.objective()) {
        return solved;
    }
    let message = if all_cut_off { "no solution is" } else { "no solution was found that is" };
    cx.warn(Diagnostic::warning("solve::cut_off", format!("{message} as good as the model's cut-off")));
    let (listed, earlier, sensitivity) = Default::default();
    Solved { status: Status::Unknown, best: None, proof: None, all_cut_off, listed, earlier, sensitivity, ..solved }
}

/// The problem whose solutions are those within the gaps of a pool, if a script asks for one.
pub(super) fn pool(problem: &Problem, options: &SolveOptions, solved: &Solved) -> Option<Problem> {
    let (gaps, best) = (&options.tuning.pool, criteria(solved.best.as_ref()?.objective()).first().copied()?);
    let (mut pool, sign) = (gaps.wanted.then(|| problem.clone())?, sign(problem));
    let criterion = pool.objective.take()?.criteria[0];
    let ends = [
        gaps.gap.map(|gap| gap * best.abs()),
        gaps.absolute_gap,
        options.tuning.cut_off.map(|most| sign * (most - best)),
    ];
    if let Some(room) = ends.into_iter().flatten().reduce(f64::min) {
        let relation = if sign > 0.0 { Relation::AtMost } else { Relation::AtLeast };
        let term = pool.terms_mut().compare_with(criterion, relation, best + sign * (room + 1e-9 * best.abs()));
        // No report shows this constraint, and it belongs to no statement.
        let origin = Origin { statement: StatementId(u32::MAX), bindings: BindingId::NONE };
        pool.constraints.push(Constraint { term, origin });
    }
    Some(pool)
}

impl Posed<'_> {
    /// Begins from a script's values. Those for cells that the problem does not have are left aside.
    pub fn hinted(mut self, hints: &[Hint]) -> Self {
        for Hint { name, offset, part, value } in hints {
            let outputs = &self.problem.outputs;
            let Some(output) = outputs.iter().position(|it| it.variable.name == *name && *offset < it.cells.len())
            else {
                continue;
            };
            match part {
                None => self.start.extend(self.problem.pin(output, *offset, value).known),
                Some(part) => {
                    let term = outputs[output].cells[*offset].terms().get(*part).copied();
                    self.start.extend(term.and_then(|term| self.problem.terms.as_variable(term)).zip(value.as_float()));
                }
            }
        }
        self
    }
}
