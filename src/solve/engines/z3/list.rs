//! Lists a problem's solutions, each once by its outputs, by ruling out each as it is found.

use rustc_hash::FxHashMap;

use super::optimise::{gave_up, lost_in_rounding};
use super::reasoner::{Reasoner, Reply};
use crate::ir::flat::{Affine, Col, Flat, Lit, Reading};
use crate::ir::{Point, Sort, TOLERANCE, TermId};
use crate::solve::task::Task;
use crate::solve::worker::{MILLISECOND, Worker};
use crate::source::Diagnostic;

/// The work that may go into learning whether a list that is as long as was asked for is also complete.
const LAST_LOOK: u64 = 200 * MILLISECOND;

/// How far apart floats are listed, once it is known that all the values between them are solutions too.
const STRIDE: f64 = 1e-3;

/// Gives `found` the solutions other than `first`, up to `most` with it, and says whether those are all.
pub(in crate::solve) fn list(
    task: &Task,
    first: &Point,
    most: Option<usize>,
    worker: &mut Worker,
    found: &mut dyn FnMut(Point),
) -> Result<bool, Diagnostic> {
    let (reading, tolerance) = (task.options.reading, task.problem.tolerance());
    let reading = Reading { slack: reading.slack.max(tolerance / 1e6), proportional: true, ..reading };
    let mut flattener = task.flatten(&task.problem, reading, &worker.deadline)?;
    let terms = task.problem.output_terms();
    let outputs = terms.iter().map(|&term| Ok((term, flattener.column(term)?))).collect::<Result<_, Diagnostic>>()?;
    let mut listing =
        Listing { task, flat: flattener.flat, outputs, seen: FxHashMap::default(), endless: false, floats_count: true };
    let mut reasoner = Reasoner::new(&listing.flat, worker.seed);
    listing.rule_out(first, &task.problem.terms.evaluate(first, tolerance));
    let mut count = 1;
    loop {
        let full = most.is_some_and(|most| count >= most);
        if full {
            worker.limit(LAST_LOOK);
        }
        let point = match reasoner.decide(&listing.flat, &[], worker) {
            Reply::Unsat(_) => return Ok(!listing.endless),
            Reply::Sat(point) if !full => point,
            Reply::GaveUp if !full => return Err(gave_up()),
            Reply::Sat(_) | Reply::Undecided | Reply::GaveUp => return Ok(false),
        };
        let values = task.problem.terms.evaluate(&point, tolerance);
        if task.board.judge(&point).is_none() {
            if task.has_floats() || task.board.state().objection.is_some() {
                return Err(lost_in_rounding());
            }
            debug_assert!(!task.is_exact_at(&point), "Z3's solution {point:?} fails:\n{}", task.problem);
            listing.rule_out_point(&point);
            continue;
        }
        if !listing.endless && listing.lies_on_a_segment(&point, &values) {
            listing.endless = true;
            listing.floats_count = most.is_some();
            task.board.warn(endless(most.is_some()));
        }
        if listing.rule_out(&point, &values) {
            count += 1;
            found(point);
        }
    }
}

fn endless(goes_on: bool) -> Diagnostic {
    let warning = Diagnostic::warning("solve::endless", "the float variables can take infinitely many values");
    if goes_on { warning } else { warning.help("the list has one solution for each way to set the other variables") }
}

struct Listing<'a> {
    task: &'a Task,
    flat: Flat,
    outputs: Vec<(TermId, Col)>,
    /// With float variables, the last solution for each value of the integer outputs.
    seen: FxHashMap<Vec<i64>, Point>,
    endless: bool,
    /// Whether solutions that differ only in floats are still told apart.
    floats_count: bool,
}

impl Listing<'_> {
    fn is_float(&self, term: TermId) -> bool {
        self.task.problem.terms.sort(term) == Sort::Float && self.task.problem.terms.is_continuous(term)
    }

    fn integer_outputs(&self, values: &[f64]) -> Vec<i64> {
        let integers = self.outputs.iter().filter(|output| !self.is_float(output.0));
        integers.map(|output| values[output.0.index()].to_bits() as i64).collect()
    }

    /// Whether a point on the way to an earlier solution with the same integer outputs is a solution too.
    fn lies_on_a_segment(&self, point: &Point, values: &[f64]) -> bool {
        let Some(earlier) = self.seen.get(&self.integer_outputs(values)) else { return false };
        // A solution half-way between two others can be one of a few; one at an odd fraction of the way cannot.
        let along = |((variable, &own), &other): ((&crate::ir::Variable, &f64), &f64)| {
            if variable.sort == Sort::Float { own + (other - own) * std::f64::consts::FRAC_1_PI } else { own }
        };
        let between: Point = self.task.problem.variables.iter().zip(point).zip(earlier).map(along).collect();
        self.task.problem.accepts(&between, self.task.problem.tolerance())
    }

    /// Rules out the outputs of a solution, and says whether it is one to list.
    fn rule_out(&mut self, point: &Point, values: &[f64]) -> bool {
        let mut other = Vec::new();
        for at in 0..self.outputs.len() {
            let (term, column) = self.outputs[at];
            if self.floats_count || !self.is_float(term) {
                other.extend(self.apart(column, values[term.index()]));
            }
        }
        self.flat.assert_any(other);
        !self.task.has_floats()
            || self.seen.insert(self.integer_outputs(values), point.clone()).is_none()
            || self.floats_count
    }

    fn rule_out_point(&mut self, point: &Point) {
        let other: Vec<Lit> = point.iter().zip(0..).flat_map(|(&value, at)| self.apart(Col(at), value)).collect();
        self.flat.assert_any(other);
    }

    /// The ways for a column to differ from a value.
    fn apart(&mut self, column: Col, value: f64) -> [Lit; 2] {
        let sum = Affine::from(column);
        if self.flat.column(column).integer {
            return [!self.flat.equal(&sum, value.round()), Lit::FALSE];
        }
        let margin = if self.endless { STRIDE } else { 2.0 * TOLERANCE }.max(1e-8 * value.abs());
        [self.flat.at_most(&sum, value - margin), self.flat.at_least(&sum, value + margin)]
    }
}
