//! The verdict on an assignment that has every value.

use std::cell::OnceCell;
use std::sync::Arc;

use super::claim;
use crate::commands::options::VerifyOptions;
use crate::commands::solved::criteria;
use crate::commands::status::Status;
use crate::commands::subject::Subject;
use crate::commands::verdicts::against_specification;
use crate::ir::Problem;
use crate::judge::{Checker, Tolerance, Verdict, Violation};
use crate::solution::Given;
use crate::source::{Context, Diagnostic, Diagnostics};
use crate::value::{Assignment, Layout, Value};

/// The result of `verify`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Verification {
    pub status: Status,
    pub layout: Layout,
    /// The values that were judged: those of the file's first invalid solution, or of its last.
    pub assignment: Option<Assignment>,
    /// The recomputed criteria.
    pub objective: Vec<f64>,
    /// Whether the objective's value is a list.
    pub lexicographic: bool,
    pub violations: Vec<Violation>,
    /// How many instances of the model's constraints were checked.
    pub constraints: u64,
    /// Whether a written specification was asked too.
    pub specified: bool,
    /// How many values an engine supplied.
    pub completed: usize,
    /// Which solution of the file this is about, from 1, and how many the file has.
    pub number: usize,
    pub count: usize,
    /// If it was a certificate that was judged, and no solution.
    pub replayed: Option<crate::commands::Replayed>,
}

pub(super) struct Judge<'a> {
    pub cx: &'a Context,
    pub subject: Subject,
    pub checker: Arc<Checker>,
    pub options: &'a VerifyOptions,
    specification: Option<Arc<Checker>>,
    /// Ground only when values are missing, so that memory otherwise follows the data.
    problem: OnceCell<Result<Problem, Diagnostics>>,
}

impl<'a> Judge<'a> {
    pub fn new(
        cx: &'a Context,
        subject: Subject,
        specification: Option<Arc<Checker>>,
        options: &'a VerifyOptions,
    ) -> Result<Self, Diagnostics> {
        Ok(Judge { cx, checker: subject.checker(cx)?, subject, options, specification, problem: OnceCell::new() })
    }

    pub fn problem(&self) -> Result<&Problem, Diagnostics> {
        self.problem.get_or_init(|| self.subject.ground(self.cx)).as_ref().map_err(Clone::clone)
    }

    pub fn tolerance(&self) -> Tolerance {
        self.options.tolerance.map(Tolerance).unwrap_or_default()
    }

    /// `given` says how the file has written the values of `assignment`, and what it claims of them.
    pub fn whole(&self, given: &Given, assignment: Assignment) -> Result<Verification, Diagnostics> {
        let mut result = self.to_digits(&assignment, None)?;
        let rounded_to = given.digits.filter(|_| self.options.tolerance.is_none());
        if let Some(digits) = rounded_to.filter(|_| !result.violations.is_empty()) {
            result = self.to_digits(&assignment, Some(digits))?;
            if result.violations.is_empty() {
                self.cx.warn(rounding_warning(digits).at(given.span));
            } else if given.from_solver {
                check_integers(given, self.checker.layout(), digits)?;
            }
        }
        result.violations.extend(claim::check(self, given, &result.objective));
        let status = if result.violations.is_empty() { Status::Valid } else { Status::Invalid };
        Ok(Verification { status, assignment: Some(assignment), ..result })
    }

    /// The verdict on values that are exact, or were rounded to so many digits.
    fn to_digits(&self, assignment: &Assignment, digits: Option<u32>) -> Result<Verification, Diagnostics> {
        let options = crate::judge::Options { tolerance: self.tolerance(), digits, ..crate::judge::Options::default() };
        let (objective, constraints, mut violations) = match self.checker.verify(self.cx, assignment, &options)? {
            Verdict::Valid(verified) => (verified.objective().to_vec(), verified.checked(), Vec::new()),
            Verdict::Rejected(rejection) => (rejection.objective, rejection.checked, rejection.violations),
        };
        if let Some(specification) = &self.specification {
            violations.extend(against_specification(self.cx, specification, assignment, &objective, &options)?);
        }
        let (objective, specified) = (criteria(&objective), self.specification.is_some());
        Ok(Verification { objective, constraints, violations, specified, ..Verification::default() })
    }
}

/// Integers are judged exactly, so one that has lost digits in print may be all that is wrong with a solution.
fn check_integers(given: &Given, layout: &Layout, digits: u32) -> Result<(), Diagnostic> {
    let is_cut =
        |it: &i64| it.abs().checked_ilog10().is_some_and(|log| log >= digits && it % 10_i64.pow(log + 1 - digits) == 0);
    for (variable, cells) in layout.iter().zip(&given.cells) {
        if let Some(offset) = cells.iter().position(|cell| matches!(cell, Some(Value::Int(it)) if is_cut(it))) {
            let cell = variable.shape.cell_name(&variable.name, offset);
            let message = format!(
                "the values as printed are no solution, but this format keeps only {digits} digits of `{cell}`"
            );
            let help = "have the solver write all digits; `--tolerance` judges the values as they stand";
            return Err(Diagnostic::error("solution::digits_lost", message).at(given.span).help(help));
        }
    }
    Ok(())
}

fn rounding_warning(digits: u32) -> Diagnostic {
    let message = format!("this format keeps {digits} digits, and the constraints hold only to that precision");
    Diagnostic::warning("solution::rounded", message).help("`--tolerance` sets an exact limit")
}
